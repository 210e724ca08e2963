//! The spectral radius of F V⁻¹ in closed form, for a matrix with no negative entry.

use crate::algebra::fingerprint::vanishing;
use crate::algebra::{Expr, Factor, Form, Function, Graph, Number};
use crate::limits;

type Matrix = Vec<Vec<Expr>>;

/// It is the largest radius of the irreducible blocks. Each must be a cycle, or of rank one or two.
pub fn spectral_radius(graph: &mut Graph, f: &Matrix, v: &Matrix) -> Option<Expr> {
    let [f, v] = [f, v].map(|matrix| with_exact_zeros(graph, matrix));
    // A state from which no new infection follows has no part in the radius.
    let (n, moves) = (f.len(), reach(&v));
    let infects = |state: usize| f.iter().any(|row| row[state] != Expr::ZERO);
    let spreading = Vec::from_iter((0..n).filter(|&k| (0..n).any(|i| moves[i][k] && infects(i))));
    (spreading.len() <= limits::DETERMINANT_STATES).then_some(())?;
    let generation = quotient(graph, cut(&f, &spreading), cut(&v, &spreading))?;

    let (reaches, mut radii) = (reach(&generation), Vec::new());
    for (state, reached) in reaches.iter().enumerate() {
        let joined = |&other: &usize| reached[other] && reaches[other][state];
        let block: Vec<usize> = (0..generation.len()).filter(joined).collect();
        if block[0] == state {
            let radius = radius_of_block(graph, &cut(&generation, &block))?;
            radii.extend((radius != Expr::ZERO && !radii.contains(&radius)).then_some(radius));
        }
    }
    let radius = radii.into_iter().reduce(|a, b| graph.piecewise(Form::Max, &[a, b]))?;
    (graph.size(radius) <= limits::PRINTED).then_some(radius)
}

fn radius_of_block(graph: &mut Graph, block: &Matrix) -> Option<Expr> {
    let n = block.len();
    let entries: Vec<Expr> = block.concat().into_iter().filter(|&x| x != Expr::ZERO).collect();
    if entries.len() == n {
        let product = graph.product(entries.iter().map(|&base| Factor { base, exponent: 1 }));
        let root = graph.number(Number::ratio(1, n as i128));
        return Some(graph.power(product, root));
    }
    let trace = graph.total((0..n).map(|i| block[i][i]));
    let once = eliminated(graph, block);
    if is_zero(&once) {
        return Some(trace);
    }
    is_zero(&eliminated(graph, &once)).then_some(())?;

    // The two eigenvalues that are not zero solve λ² − trace·λ + (the principal 2 × 2 minors) = 0.
    let (mut spread, mut loops) = (trace, Vec::new());
    for (i, k) in (0..n).flat_map(|i| (i + 1..n).map(move |k| (i, k))) {
        let (across, along) =
            (graph.mul(block[i][k], block[k][i]), graph.mul(block[i][i], block[k][k]));
        if n == 2 {
            spread = graph.sub(block[i][i], block[k][k]);
        }
        loops.push(if n == 2 { across } else { graph.sub(across, along) });
    }
    let loops = with_exact_zeros(graph, &vec![loops]).concat();
    let loops = graph.total(loops);
    if trace == Expr::ZERO {
        return Some(graph.call(Function::SQRT, loops));
    }
    let terms = [graph.powi(spread, 2), graph.scale(Number::whole(4), loops)];
    let discriminant = graph.total(terms);
    let root = graph.call(Function::SQRT, discriminant);
    let sum = graph.add(trace, root);
    Some(graph.scale(Number::ratio(1, 2), sum))
}

/// F V⁻¹, by operations on the columns of both. The diagonal of an M-matrix needs no exchanges.
fn quotient(graph: &mut Graph, f: Matrix, v: Matrix) -> Option<Matrix> {
    let n = v.len();
    let mut rows = [v, f].concat();
    for pivot in 0..n {
        let pivot_row = rows[pivot].clone();
        (!vanishing(graph, &[pivot_row[pivot]])[0]).then_some(())?;
        for row in rows[pivot + 1..].iter_mut().filter(|row| row[pivot] != Expr::ZERO) {
            let share = graph.over(row[pivot], pivot_row[pivot]);
            subtract(graph, row, share, &pivot_row);
            row[pivot] = share;
        }
    }
    Some(with_exact_zeros(graph, &rows.split_off(n)))
}

/// What is left after one step of Gauss's elimination, whose rank is less by one.
fn eliminated(graph: &mut Graph, matrix: &Matrix) -> Matrix {
    let mut rest = matrix.clone();
    let first = |row: &Vec<Expr>| row.iter().position(|&entry| entry != Expr::ZERO);
    if let Some((pivot_row, column)) = matrix.iter().find_map(|row| Some((row, first(row)?))) {
        for row in &mut rest {
            let share = graph.over(row[column], pivot_row[column]);
            subtract(graph, row, share, pivot_row);
        }
    }
    with_exact_zeros(graph, &rest)
}

fn subtract(graph: &mut Graph, row: &mut [Expr], factor: Expr, other: &[Expr]) {
    for (entry, &other) in row.iter_mut().zip(other) {
        let part = graph.mul(factor, other);
        *entry = graph.sub(*entry, part);
    }
}

fn with_exact_zeros(graph: &Graph, matrix: &Matrix) -> Matrix {
    let mut vanishes = vanishing(graph, &matrix.concat()).into_iter();
    let mut exact = |&entry| if vanishes.next() == Some(true) { Expr::ZERO } else { entry };
    matrix.iter().map(|row| row.iter().map(&mut exact).collect()).collect()
}

fn is_zero(matrix: &Matrix) -> bool {
    matrix.iter().flatten().all(|&entry| entry == Expr::ZERO)
}

fn cut(matrix: &Matrix, kept: &[usize]) -> Matrix {
    kept.iter().map(|&i| kept.iter().map(|&k| matrix[i][k]).collect()).collect()
}

/// Whether a chain of entries, perhaps of none, leads from each column to each row.
fn reach(matrix: &Matrix) -> Vec<Vec<bool>> {
    let n = matrix.len();
    let row = |i: usize| (0..n).map(|k| i == k || matrix[i][k] != Expr::ZERO).collect();
    let mut reaches: Vec<Vec<bool>> = (0..n).map(row).collect();
    for via in 0..n {
        let through = reaches[via].clone();
        for row in reaches.iter_mut().filter(|row| row[via]) {
            row.iter_mut().zip(&through).for_each(|(own, other)| *own |= other);
        }
    }
    reaches
}
