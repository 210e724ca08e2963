//! The last step to global stability: on the box, each state's own damping outweighs the rest.
//!
//! Let Fᵢ be the rate of state i, or its rate per capita, with ∂Fᵢ/∂xᵢ(t) ≤ −aᵢ on the box and the
//! sizes of its other derivatives by state k adding up to at most bᵢₖ. By the fluctuation lemma the
//! amounts dᵢ = limsup xᵢ − liminf xᵢ obey aᵢdᵢ ≤ Σ bᵢₖdₖ. If diag(a) − b is an M-matrix, they vanish.

use super::equations::{Equations, Function, Gradient};
use super::region::{Face, Region, Side};
use super::sums::Sum;
use crate::numerics::interval::Interval;
use crate::numerics::scalar::Scalar;

const NEWTON_STEPS: usize = 40;
/// A Newton step that leaves less than this share of a state has found that it is zero.
const CANCELLED: f64 = 1e-13;
/// A state this small would drive a solve into underflow.
const VANISHED: f64 = 1e-100;
/// The share of the damping that is set aside to cover the rounding of a linear solve.
const MARGIN: f64 = 1e-10;

type Matrix = Vec<Vec<f64>>;

/// The derivatives of one rate by each state: now, and then at each time in the past.
type Row = Vec<Vec<Interval>>;

/// The evidence that all solutions converge to one equilibrium.
pub(super) struct Contraction {
    /// v > 0 with aᵢvᵢ > Σ bᵢₖvₖ, and 0 for a state that dies out.
    pub weights: Vec<f64>,
    /// diag(a) − b, for the states that have a weight.
    matrix: Matrix,
    /// The state in whose place a sum stands, and that sum.
    pub replaced: Option<(usize, Sum)>,
    /// Ranges that hold the equilibrium.
    pub limit: Option<Vec<Interval>>,
}

impl Contraction {
    /// Weights for print: they have as few digits as will do, and serve as they are printed.
    ///
    /// Those of the proof follow the sizes of the box, which are minute for a state that tends to zero.
    pub fn short_weights(&self) -> Vec<f64> {
        let with_digits = |digits: usize| {
            // A share of the damping is set aside, to cover the rounding.
            let (mut weakened, spare) = (self.matrix.clone(), 10f64.powi(-(digits as i32)));
            weakened.iter_mut().enumerate().for_each(|(i, row)| row[i] *= 1.0 - spare);
            let damping = weakened.iter().enumerate().map(|(i, row)| row[i]).collect();
            let solution = solve(weakened, damping);
            let least = solution.iter().copied().reduce(f64::min)?;
            let round = |weight: f64| format!("{:.digits$e}", weight / least).parse().ok();
            let weights: Vec<f64> = solution.into_iter().map(round).collect::<Option<_>>()?;
            let decimals: Vec<Interval> = weights.iter().map(|&v| Interval::rounded(v)).collect();
            let holds = self.matrix.iter().all(|row| weighted(row, &decimals).lo > 0.0);
            (least > 0.0 && holds).then_some(weights)
        };
        let Some(short) = (1..f64::DIGITS as usize).find_map(with_digits) else {
            return self.weights.clone();
        };
        let mut weights = self.weights.clone();
        weights
            .iter_mut()
            .filter(|weight| **weight > 0.0)
            .zip(short)
            .for_each(|(old, new)| *old = new);
        weights
    }
}

fn weighted(row: &[f64], weights: &[Interval]) -> Interval {
    row.iter().zip(weights).fold(Interval::ZERO, |sum, (&m, &v)| sum + Interval::point(m) * v)
}

pub(super) fn contraction(
    equations: &Equations,
    region: &Region,
    sums: &[&Sum],
) -> Option<Contraction> {
    let (count, cell) = (equations.state_count(), region.cell(equations));
    let drift = |state| region.drift(equations, Face { state, side: Side::Upper });
    let drifts: Vec<Function> = (0..count).map(drift).collect();
    let living: Vec<usize> = (0..count).filter(|&state| !region.dies_out(state)).collect();
    let is_settled = |entry: &usize| region.recedes[entry / count];
    if !region.ranges.iter().all(|range| range.is_bounded())
        || !drifts.iter().all(|drift| drift.reads.iter().all(is_settled))
    {
        return None;
    }
    let rows: Vec<Row> =
        drifts.iter().map(|drift| row(&equations.gradient(drift, &cell), count)).collect();
    let sizes: Vec<f64> = region.ranges.iter().map(|range| range.magnitude()).collect();
    let is_timed = living.iter().any(|&state| equations.is_timed(&drifts[state], &cell));
    equations.spend(count.pow(3) / 16);

    let matrix = comparison_matrix(&rows, &living);
    if let Some(weights) = weights(&matrix, &sizes, &living) {
        let limit = enclose_limit(equations, region, &drifts, &matrix, &living);
        // Rates that change with time need not share a zero, unless it is seen exactly.
        let is_exact = |limit: &Vec<Interval>| limit.iter().all(|range| range.lo == range.hi);
        return (!is_timed || limit.as_ref().is_some_and(is_exact)).then_some(Contraction {
            weights,
            matrix,
            replaced: None,
            limit,
        });
    }
    for &sum in sums.iter().filter(|sum| sum.is_simultaneous() && !is_timed) {
        let Some(sum_row) = sum_row(equations, sum, &cell) else { continue };
        for state in sum.states().filter(|state| living.contains(state)) {
            if equations.is_exhausted() {
                return None;
            }
            equations.spend(count.pow(3) / 16 + count * count * equations.slot_count());
            let mut rows = rows.clone();
            rows[state].clone_from(&sum_row);
            rows.iter_mut().flatten().for_each(|slopes| substitute(slopes, sum, state));
            let matrix = comparison_matrix(&rows, &living);
            if let Some(weights) = weights(&matrix, &sizes, &living) {
                return Some(Contraction {
                    weights,
                    matrix,
                    replaced: Some((state, sum.clone())),
                    limit: None,
                });
            }
        }
    }
    None
}

fn row(gradient: &Gradient, count: usize) -> Row {
    let (mut row, mut slot) = (vec![vec![Interval::ZERO; count]], 0);
    for &(entry, slope) in &gradient.slopes {
        if std::mem::replace(&mut slot, entry / count) != slot {
            row.push(vec![Interval::ZERO; count]);
        }
        let last = row.len() - 1;
        row[last][entry % count] = slope;
    }
    row
}

/// `None` if the rate of the sum depends on time.
fn sum_row(equations: &Equations, sum: &Sum, cell: &[Interval]) -> Option<Row> {
    let count = equations.state_count();
    let mut whole = vec![vec![Interval::ZERO; count]];
    for (shift, frame) in sum.frames(equations) {
        let mut part = row(&equations.gradient(&frame, cell), count);
        if equations.is_timed(&frame, cell) {
            return None;
        } else if shift.is_empty() {
            whole[0] = part.remove(0);
        }
        whole.extend(part);
    }
    Some(whole)
}

/// Turns derivatives by the states into those in coordinates where `sum` stands for `state`.
fn substitute(slopes: &mut [Interval], sum: &Sum, state: usize) {
    let Some(own) = sum.members.iter().find(|member| member.state == state) else { return };
    slopes[state] = slopes[state] / Interval::point(own.weight);
    for other in sum.members.iter().filter(|member| member.state != state) {
        slopes[other.state] = slopes[other.state] - slopes[state] * Interval::point(other.weight);
    }
}

/// diag(a) − b for the living states. A row is NaN if it is not Lipschitz in every state.
fn comparison_matrix(rows: &[Row], living: &[usize]) -> Matrix {
    let entry = |i: usize, k: usize| {
        let size = |slope: Interval| Interval::point(slope.magnitude());
        let now = if i == k { rows[i][0][k] } else { size(rows[i][0][k]) };
        let total = rows[i][1..].iter().fold(now, |sum, past| sum + size(past[k]));
        if rows[i].iter().flatten().all(|slope| slope.is_bounded()) { -total.hi } else { f64::NAN }
    };
    living.iter().map(|&i| living.iter().map(|&k| entry(i, k)).collect()).collect()
}

/// v with Mv > 0, for every state, which shows M to be an M-matrix.
fn weights(matrix: &Matrix, sizes: &[f64], living: &[usize]) -> Option<Vec<f64>> {
    let pull = |(i, &state): (usize, &usize)| matrix[i][i] * sizes[state].max(VANISHED);
    let pulls: Vec<f64> = living.iter().enumerate().map(pull).collect();
    let solution = dominate(matrix, &pulls).filter(|_| pulls.iter().all(|&pull| pull > 0.0))?;
    let mut weights = vec![0.0; sizes.len()];
    living.iter().zip(solution).for_each(|(&state, weight)| weights[state] = weight);
    Some(weights)
}

/// v ≥ 0 for which Mv ≥ `least` is proved.
fn dominate(matrix: &Matrix, least: &[f64]) -> Option<Vec<f64>> {
    let mut weakened = matrix.clone();
    weakened.iter_mut().enumerate().for_each(|(i, row)| row[i] *= 1.0 - MARGIN);
    let solution = solve(weakened, least.to_vec());
    let points: Vec<Interval> = solution.iter().map(|&v| Interval::point(v)).collect();
    let holds = |(row, &least): (&Vec<f64>, &f64)| weighted(row, &points).lo >= least;
    (solution.iter().all(|&v| v >= 0.0) && matrix.iter().zip(least).all(holds)).then_some(solution)
}

/// Gaussian elimination. With a dominant diagonal it needs no pivoting, and so no choice of units matters.
fn solve(mut matrix: Matrix, mut right: Vec<f64>) -> Vec<f64> {
    for i in 0..right.len() {
        let (done, below) = matrix.split_at_mut(i + 1);
        for (k, row) in below.iter_mut().enumerate() {
            let factor = row[i] / done[i][i];
            row.iter_mut()
                .zip(&done[i])
                .skip(i)
                .for_each(|(entry, above)| *entry -= factor * above);
            right[i + 1 + k] -= factor * right[i];
        }
    }
    for i in (0..right.len()).rev() {
        let known: f64 = matrix[i].iter().zip(&right).skip(i + 1).map(|(entry, x)| entry * x).sum();
        right[i] = (right[i] - known) / matrix[i][i];
    }
    right
}

/// For any point c of the box, every solution ends within M⁻¹|F(c)| of c.
fn enclose_limit(
    equations: &Equations,
    region: &Region,
    drifts: &[Function],
    matrix: &Matrix,
    living: &[usize],
) -> Option<Vec<Interval>> {
    let point = near_equilibrium(equations, region, drifts, living);
    let cell = point.cell(equations);
    let residual = |&state: &usize| {
        let value = equations.value(&drifts[state], &cell);
        if is_absent(equations, &point, state, value) { 0.0 } else { value.magnitude() }
    };
    let radii = dominate(matrix, &living.iter().map(residual).collect::<Vec<_>>())?;
    let mut limit = point.ranges.clone();
    for (&state, radius) in living.iter().zip(radii) {
        let around = limit[state] + Interval::point(radius) * Interval::new(-1.0, 1.0);
        limit[state] = region.ranges[state].intersection(around)?;
    }
    for state in vanishing_together(equations, region, drifts, &point) {
        limit[state] = Interval::ZERO;
    }
    Some(limit)
}

/// A state that sits at zero and cannot grow is at rest, whatever its rate per capita.
fn is_absent(equations: &Equations, point: &Region, state: usize, drift: Interval) -> bool {
    point.is_per_capita(equations, state)
        && point.ranges[state] == Interval::ZERO
        && drift.hi <= 0.0
}

/// The region shrunk to a point, by Newton's method kept inside it. Any point would be sound.
fn near_equilibrium(
    equations: &Equations,
    region: &Region,
    drifts: &[Function],
    living: &[usize],
) -> Region {
    let (mut point, count) = (region.clone(), drifts.len());
    let middle = |range: Interval| range.lo.midpoint(range.hi);
    for (state, range) in point.ranges.iter_mut().enumerate() {
        let has_vanished =
            region.dies_out(state) || range.lo <= 0.0 && (0.0..VANISHED).contains(&range.hi);
        *range = Interval::point(if has_vanished { 0.0 } else { middle(*range) });
    }
    for _ in 0..NEWTON_STEPS {
        let (cell, before) = (point.cell(equations), point.ranges.clone());
        let (mut jacobian, mut residuals) = (Matrix::new(), Vec::new());
        for &state in living {
            let (gradient, mut slopes) =
                (equations.gradient(&drifts[state], &cell), vec![0.0; count]);
            if is_absent(equations, &point, state, gradient.value) {
                slopes[state] = 1.0;
                residuals.push(0.0);
            } else {
                gradient
                    .slopes
                    .iter()
                    .for_each(|&(entry, slope)| slopes[entry % count] += middle(slope));
                residuals.push(middle(gradient.value));
            }
            jacobian.push(living.iter().map(|&other| slopes[other]).collect());
        }
        for (&state, step) in living.iter().zip(solve(jacobian, residuals)) {
            let (old, range) = (before[state].lo, region.ranges[state]);
            let new = if (old - step).abs() < CANCELLED * old.abs() { 0.0 } else { old - step };
            point.ranges[state] = Interval::point(new.max(range.lo).min(range.hi));
        }
        if point.ranges == before {
            break;
        }
    }
    point
}

/// Of the states that are zero at `point`, those whose rates are zero whenever all of them are.
///
/// The other states do not enter their part of the contraction, so they tend to exactly zero.
fn vanishing_together(
    equations: &Equations,
    region: &Region,
    drifts: &[Function],
    point: &Region,
) -> Vec<usize> {
    let mut states: Vec<usize> =
        (0..drifts.len()).filter(|&state| point.ranges[state] == Interval::ZERO).collect();
    // Each round but the last gives up a state.
    loop {
        let (mut without, count) = (region.clone(), states.len());
        states.iter().for_each(|&state| without.ranges[state] = Interval::ZERO);
        let cell = without.cell(equations);
        states.retain(|&state| {
            region.dies_out(state) || equations.value(&drifts[state], &cell) == Interval::ZERO
        });
        if states.len() == count {
            return states;
        }
    }
}
