//! Decides whether an expression is identically zero, without multiplying it out.
//!
//! It is evaluated exactly, modulo a prime of 61 bits, at a point that hashing picks. A rational
//! function of degree d that is not zero vanishes there with a chance of d/2⁶¹ (Schwartz and Zippel).
//! Other functions count as unknown ones, so identities between them go unseen.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::modular::{PRIME, power};
use super::{Expr, Graph, Node};

/// For each root, whether algebra shows it to be zero.
pub fn vanishing(graph: &Graph, roots: &[Expr]) -> Vec<bool> {
    let residues = graph.fold(roots, None, |expr, known| residue(graph, expr, known));
    residues.into_iter().map(|residue| residue == Some(0)).collect()
}

/// Whether no combination of sparse rows, which pair columns with entries, is zero.
///
/// The columns are mixed into as many as there are rows, which keeps the rank.
pub fn are_independent(graph: &Graph, rows: &[Vec<(Expr, Expr)>]) -> bool {
    let entries = Vec::from_iter(rows.iter().flatten().map(|&(_, entry)| entry));
    let residues = graph.fold(&entries, None, |expr, known| residue(graph, expr, known));
    let (mut residues, mut square) = (residues.into_iter(), vec![vec![0; rows.len()]; rows.len()]);
    for (row, mixed) in rows.iter().zip(&mut square) {
        for ((column, _), residue) in row.iter().zip(&mut residues) {
            let (mut term, ratio) = (residue.unwrap_or(0), scatter(column));
            for sum in mixed.iter_mut() {
                (*sum, term) = ((*sum + term) % PRIME, term * ratio % PRIME);
            }
        }
    }
    while let Some(pivot) = square.pop() {
        let Some(column) = pivot.iter().position(|&entry| entry != 0) else { return false };
        for row in square.iter_mut().filter(|row| row[column] != 0) {
            let factor = PRIME - row[column];
            for (entry, own) in row.iter_mut().zip(&pivot) {
                *entry = (*entry * pivot[column] + factor * own) % PRIME;
            }
        }
    }
    true
}

/// `None` after a division by zero.
fn residue(graph: &Graph, expr: Expr, known: &[Option<u128>]) -> Option<u128> {
    let of = |operand: Expr| known[operand.index()];
    let operands =
        || graph.operands(expr).iter().map(|&operand| of(operand)).collect::<Option<Vec<_>>>();
    match &graph[expr] {
        Node::Number(number) => number.residue(),
        Node::Symbol(symbol) => Some(scatter(symbol)),
        Node::Sum(terms) => terms.iter().try_fold(0, |sum, term| {
            Some((sum + term.coefficient.residue()? * of(term.expr)?) % PRIME)
        }),
        Node::Product(factors) => factors.iter().try_fold(1, |product, factor| {
            Some(product * power(of(factor.base)?, factor.exponent.into())? % PRIME)
        }),
        Node::Guarded([guard, factor]) => Some(of(*guard)? * of(*factor)? % PRIME),
        Node::Quotient([above, below]) => Some(of(*above)? * power(of(*below)?, -1)? % PRIME),
        Node::Call(function, _) => Some(scatter((function, operands()?))),
        Node::Binary(function, _) => Some(scatter((function, operands()?))),
        Node::Power(_) | Node::Branch { .. } => Some(scatter(operands()?)),
    }
}

/// A residue other than zero that looks random, and is the same in every build.
pub fn scatter(seed: impl Hash) -> u128 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    u128::from(hasher.finish()) % (PRIME - 1) + 1
}
