//! The determinant of a matrix of quasi-polynomials: sums of c λᵃ κᵇ e^(−λ·lag).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Expr, Graph, Number, Term, fingerprint};
use crate::limits;

/// λᵃ κᵇ e^(−λ·lag).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Monomial {
    pub lag: Expr,
    pub lambda: usize,
    pub kappa: usize,
}

impl Monomial {
    pub const ONE: Self = Self { lag: Expr::ZERO, lambda: 0, kappa: 0 };
}

pub type QuasiPolynomial = BTreeMap<Monomial, Expr>;

pub struct Determinant {
    /// No coefficient is identically zero.
    pub terms: QuasiPolynomial,
    /// For each total lag, lags of the matrix that add up to it.
    pub summands: FxHashMap<Expr, Vec<Expr>>,
}

/// Expands by minors, each computed once. `None` past the budget.
pub fn determinant(graph: &mut Graph, rows: &[Vec<QuasiPolynomial>]) -> Option<Determinant> {
    if rows.len() > limits::DETERMINANT_STATES {
        return None;
    }
    let mut lags = TotalLags::default();
    lags.summands.insert(Expr::ZERO, Vec::new());
    let mut products = 0;
    // The minors of the rows so far, by the set of their columns.
    let mut minors = BTreeMap::from([(0u32, QuasiPolynomial::from([(Monomial::ONE, Expr::ONE)]))]);
    for row in rows {
        let mut larger: BTreeMap<u32, BTreeMap<Monomial, Vec<Term>>> = BTreeMap::new();
        for (&columns, minor) in &minors {
            let free = row
                .iter()
                .enumerate()
                .filter(|(column, entry)| columns >> column & 1 == 0 && !entry.is_empty());
            for (column, entry) in free {
                products += minor.len() * entry.len();
                if products > limits::DETERMINANT_PRODUCTS {
                    return None;
                }
                let coefficient = Number::MINUS_ONE.pow((columns >> column).count_ones() as i32);
                let sums = larger.entry(columns | 1 << column).or_default();
                for (a, &left) in minor {
                    for (b, &right) in entry {
                        let lag = lags.add(graph, a.lag, b.lag);
                        let monomial =
                            Monomial { lag, lambda: a.lambda + b.lambda, kappa: a.kappa + b.kappa };
                        sums.entry(monomial)
                            .or_default()
                            .push(Term { coefficient, expr: graph.mul(left, right) });
                    }
                }
            }
        }
        let mut add_up = |sums: BTreeMap<Monomial, Vec<Term>>| {
            sums.into_iter().map(|(key, terms)| (key, graph.sum(terms))).collect()
        };
        minors = larger.into_iter().map(|(columns, sums)| (columns, add_up(sums))).collect();
    }
    let mut terms = minors.into_values().next()?;
    let coefficients: Vec<Expr> = terms.values().copied().collect();
    let mut vanishing = fingerprint::vanishing(graph, &coefficients).into_iter();
    terms.retain(|_, _| vanishing.next() == Some(false));
    Some(Determinant { terms, summands: lags.summands })
}

#[derive(Default)]
struct TotalLags {
    sums: FxHashMap<[Expr; 2], Expr>,
    summands: FxHashMap<Expr, Vec<Expr>>,
}

impl TotalLags {
    fn add(&mut self, graph: &mut Graph, total: Expr, lag: Expr) -> Expr {
        if lag == Expr::ZERO {
            return total;
        }
        *self.sums.entry([total, lag]).or_insert_with(|| {
            let sum = graph.add(total, lag);
            let summands = [&self.summands[&total][..], &[lag]].concat();
            self.summands.entry(sum).or_insert(summands);
            sum
        })
    }
}
