//! A gamma density as linear equations, which are collocated as the orbit is.
//!
//! Its transform is (1 + θλ)^(−k). A *stage* θz′ = u − z has the transform 1/(1 + θλ), so a whole
//! shape is k stages in a row. What is left of the shape, α, is a weighted sum of stages side by side:
//!
//! (1 + θλ)^(−α) = sin(πα)/π ∫ r^(−α) v / (1 + vθλ) dr over r > 0, with v = 1/(1 + r).

use std::array::from_fn;
use std::f64::consts::PI;
use std::iter::zip;

use super::element::{DEGREE, ELEMENT};
use super::{Mesh, Profile};
use crate::numerics::dense::{add_scaled, dot};

/// Above this shape a density is narrow, and quadrature is cheaper than its stages.
pub const LARGEST_SHAPE: f64 = 32.0;

/// The step of the trapezoidal rule in ln r. Its error is about exp(−π²/step), which is 5e-15.
const STEP: f64 = 0.3;
/// Below this r, stages are so alike that those at the nodes of an element interpolate the rest.
/// That holds to rounding on the imaginary axis, and to 1e-8 for decay at nine tenths of 1/θ.
const LOW_TAIL: f64 = 0.1;

/// Times are in periods.
#[derive(Clone)]
pub struct Chain {
    pub shape: f64,
    /// θ
    pub time: f64,
    /// For the fraction of the shape. It is empty if there is none.
    mixture: Vec<Term>,
}

#[derive(Clone, Copy)]
struct Term {
    /// v
    part: f64,
    weight: f64,
}

impl Chain {
    /// It is accurate for all that a mesh can resolve.
    pub fn new(shape: f64, time: f64, mesh: &Mesh) -> Self {
        let shortest = (0..mesh.intervals())
            .filter(|&k| !mesh.is_at_jump(k))
            .map(|k| mesh.length(k))
            .fold(1.0, f64::min);
        let unresolved = (shortest / DEGREE as f64 / time).clamp(f64::EPSILON, 0.5);
        Self { shape, time, mixture: mixture(shape.fract(), unresolved) }
    }

    pub fn stages(&self) -> usize {
        self.shape as usize + self.mixture.len()
    }

    /// What it makes of a periodic input.
    pub fn periodic(&self, input: &Profile) -> Profile {
        let whole = (0..self.shape as usize).fold(input.clone(), |u, _| relaxed(&u, self.time));
        if self.mixture.is_empty() {
            return whole;
        }
        // The weights add up to 1, but their rounding must not scale a large constant part.
        let mut sum = whole.clone();
        for term in &self.mixture {
            let stage = relaxed(&whole, term.part * self.time);
            for (sum, (z, u)) in zip(&mut sum.values, zip(&stage.values, &whole.values)) {
                *sum += term.weight * (z - u);
            }
        }
        sum
    }

    /// Turns `rows`, the input at the collocation points of an interval, into the output. Each stage at
    /// the interval's start has a column, from `first` on. Its row at the end is added to `ends`.
    pub fn advance(&self, length: f64, first: usize, ends: &mut [f64], rows: &mut [f64]) {
        let (width, mut output) = (rows.len() / DEGREE, vec![0.0; rows.len()]);
        let mut stages = zip(first.., ends.chunks_mut(width));
        let whole = Stage::new(self.time / length);
        for (column, end) in stages.by_ref().take(self.shape as usize) {
            end[column] = 1.0;
            whole.advance(end, rows, &mut output);
            rows.copy_from_slice(&output);
        }
        if self.mixture.is_empty() {
            return;
        }
        // Stages side by side have the same input, so their matrices are added before they act on it.
        let mut sum = [[0.0; DEGREE]; DEGREE];
        output.fill(0.0);
        for ((column, end), term) in zip(stages, &self.mixture) {
            let stage = Stage::new(term.part * self.time / length);
            add_scaled(sum.as_flattened_mut(), term.weight, stage.0.as_flattened());
            for (node, row) in output.chunks_mut(width).enumerate() {
                row[column] = term.weight * stage.kept(node);
            }
            end[column] = stage.kept(DEGREE - 1);
            zip(stage.0[DEGREE - 1], rows.chunks(width)).for_each(|(w, u)| add_scaled(end, w, u));
        }
        for (row, weights) in zip(output.chunks_mut(width), sum) {
            zip(weights, rows.chunks(width)).for_each(|(weight, u)| add_scaled(row, weight, u));
        }
        rows.copy_from_slice(&output);
    }
}

/// The terms for the fraction α of a shape. Those with a part below `unresolved` are so fast that
/// they too are interpolated.
fn mixture(alpha: f64, unresolved: f64) -> Vec<Term> {
    if alpha == 0.0 {
        return Vec::new();
    }
    let factor = STEP * (PI * alpha.min(1.0 - alpha)).sin() / PI;
    let weight = |r: f64| factor * r.powf(1.0 - alpha) / (1.0 + r);
    let [first, last] =
        [f64::EPSILON, 1.0 / (f64::EPSILON * unresolved)].map(|r| (r.ln() / STEP) as i32);
    let at = |step: i32| (STEP * f64::from(step)).exp();
    // Beyond the steps taken the weights fall geometrically, and the stages do not differ.
    let [mut low, mut high] = [[0.0; DEGREE + 1]; 2];
    low[0] = weight(at(first)) / (STEP * (1.0 - alpha)).exp_m1();
    high[0] = weight(at(last)) / (STEP * alpha).exp_m1();
    let mut terms = Vec::new();
    for r in (first..=last).map(at) {
        let (part, weight) = (1.0 / (1.0 + r), weight(r));
        if r < LOW_TAIL {
            add_scaled(&mut low, weight, &ELEMENT.basis(r / LOW_TAIL).values);
        } else if part < unresolved {
            add_scaled(&mut high, weight, &ELEMENT.basis(part / unresolved).values);
        } else {
            terms.push(Term { part, weight });
        }
    }
    for (node, (low, high)) in zip(ELEMENT.nodes, zip(low, high)) {
        terms.push(Term { part: 1.0 / (1.0 + node * LOW_TAIL), weight: low });
        terms.push(Term { part: node * unresolved, weight: high });
    }
    terms
}

/// The periodic solution of time · z′ = input − z.
pub fn relaxed(input: &Profile, time: f64) -> Profile {
    let (mesh, width) = (&input.mesh, input.components);
    let stages: Vec<_> = (0..mesh.intervals()).map(|k| Stage::new(time / mesh.length(k))).collect();
    let kept: f64 = stages.iter().map(|stage| stage.kept(DEGREE - 1)).product();
    let (means, mut output) = (input.means(), input.clone());
    let mut go_round = |start: &mut [f64]| {
        let blocks =
            zip(input.values.chunks(DEGREE * width), output.values.chunks_mut(DEGREE * width));
        zip(&stages, blocks)
            .for_each(|(stage, (input, output))| stage.advance(start, input, output));
    };
    // From the mean, a slow stage has but a little way to go, and so loses no digits.
    let mut start = means.clone();
    go_round(&mut start);
    zip(&mut start, means).for_each(|(start, mean)| *start = mean + (*start - mean) / (1.0 - kept));
    go_round(&mut start);
    output
}

/// One stage on one interval. Its matrix takes the input at the collocation points to the output,
/// both counted from the value at the interval's start.
struct Stage([[f64; DEGREE]; DEGREE]);

impl Stage {
    /// `time` is in lengths of the interval. Radau's method is algebraically stable, so the
    /// inversion needs no pivots.
    fn new(time: f64) -> Self {
        let entry =
            |i: usize, k: usize| f64::from(i == k) + time * ELEMENT.differentiation[i + 1][k + 1];
        let mut matrix: [[f64; DEGREE]; DEGREE] = from_fn(|i| from_fn(|k| entry(i, k)));
        for pivot in 0..DEGREE {
            let divisor = std::mem::replace(&mut matrix[pivot][pivot], 1.0);
            let own = matrix[pivot].map(|entry| entry / divisor);
            for row in &mut matrix {
                let factor = std::mem::take(&mut row[pivot]);
                add_scaled(row, -factor, &own);
            }
            matrix[pivot] = own;
        }
        Self(matrix)
    }

    /// The part of the value at the interval's start that is left at a collocation point.
    fn kept(&self, node: usize) -> f64 {
        1.0 - self.0[node].iter().sum::<f64>()
    }

    fn advance(&self, starts: &mut [f64], input: &[f64], output: &mut [f64]) {
        let width = starts.len();
        for (column, start) in starts.iter_mut().enumerate() {
            let excess: [f64; DEGREE] = from_fn(|node| input[node * width + column] - *start);
            for (node, weights) in self.0.iter().enumerate() {
                output[node * width + column] = *start + dot(weights, &excess);
            }
            *start = output[(DEGREE - 1) * width + column];
        }
    }
}
