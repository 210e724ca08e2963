//! The ground ahead of an invading front.
//!
//! The transforms leave noise at every point. Where a state is absent and would grow, that noise
//! would become a population of its own, long before the front arrives. So it is cleared after each
//! step. That also clears the front's true tip, which slows the front in the end, and a second run
//! that clears more shows by how much.

use nalgebra::DMatrix;

use crate::numerics::eigen::eigenvalues;
use crate::numerics::rounding::ROUNDING;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::linearization::Influence;
use crate::simulate::field::solution::piece::Piece;
use crate::simulate::field::space::array::{GridArray, peak};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::space::grid::scattered;
use crate::simulate::field::step::Stepper;
use crate::timeline::Timeline;

/// Noise is cleared if it would grow by this share of the e-folds between it and the tolerance.
const MARGIN: f64 = 0.75;

/// So many points in a row are bare ground. Fewer may be a change of sign.
const LEAST_WIDTH: usize = 3;

/// The places on bare ground at which growth is looked for.
const PROBES: usize = 3;

/// The times at which two runs are compared.
const CHECKPOINTS: usize = 16;

/// What clearing did to a run.
#[derive(Default)]
pub(crate) struct Clearing {
    /// The share of the span for which the grid's ripples, not rounding, set how much was cleared.
    pub rippled: f64,
    /// The state at each checkpoint since the first clearing.
    checkpoints: Vec<(f64, GridArray)>,
}

impl Clearing {
    pub fn has_happened(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    /// The relative gap from another run in each state at each checkpoint, with its time and state.
    pub fn gaps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (f64, f64, usize)> {
        let partner = |time: f64| other.checkpoints.iter().find(|other| other.0 == time);
        let pairs =
            self.checkpoints.iter().rev().filter_map(move |own| Some((own, partner(own.0)?)));
        pairs.flat_map(|((time, own), (_, other))| {
            (0..own.ncols()).map(move |state| {
                let (own, other) = (own.col_as_slice(state), other.col_as_slice(state));
                let gap = own.iter().zip(other).fold(0.0, |gap, (a, b)| (a - b).abs().max(gap));
                (gap / peak(own).max(f64::MIN_POSITIVE), *time, state)
            })
        })
    }
}

pub(crate) struct FrontFilter<'a> {
    timeline: &'a Timeline,
    grid: &'a Grid,
    /// How many times the noise is cleared.
    excess: f64,
    /// The rate of growth from which on noise matters.
    harmful_growth: f64,
    /// Each state's noise in the last step.
    levels: Vec<f64>,
    /// The rows at which some state is no more than noise.
    bare: Vec<usize>,
    has_cleared: bool,
    passed_checkpoints: usize,
    clearing: Clearing,
}

impl<'a> FrontFilter<'a> {
    pub fn new(problem: &'a Problem<'a>, grid: &'a Grid, excess: f64) -> Self {
        let Problem { timeline, setup, .. } = problem;
        // A run that goes on from another may be one of many, whose growths add up.
        let folds = match setup.earlier {
            Some(_) => 0.0,
            None => MARGIN * (timeline.tolerance / ROUNDING).ln(),
        };
        Self {
            timeline,
            grid,
            excess,
            harmful_growth: folds.max(0.1) / timeline.span(),
            levels: vec![0.0; problem.equations.state_count()],
            bare: Vec::new(),
            has_cleared: false,
            passed_checkpoints: 0,
            clearing: Clearing::default(),
        }
    }

    /// Clears the noise from a step and from the `values` at its end, if it would grow.
    pub fn tend(&mut self, stepper: &mut Stepper, values: &mut GridArray) {
        let timeline = self.timeline;
        let is_rippled = self.find_bare_ground(values);
        if !self.bare.is_empty() && self.is_fertile(stepper, values) {
            self.has_cleared = true;
            self.clearing.rippled +=
                f64::from(is_rippled) * stepper.piece.length() / timeline.span();
            self.clear(&mut stepper.piece, values);
        }
        let piece = &stepper.piece;
        while self.passed_checkpoints < CHECKPOINTS {
            let left = (CHECKPOINTS - self.passed_checkpoints - 1) as f64 / CHECKPOINTS as f64;
            let time = timeline.end - left * timeline.span();
            if time > piece.end {
                break;
            }
            self.passed_checkpoints += 1;
            if self.has_cleared {
                self.clearing.checkpoints.push((time, piece.state_at(time)));
            }
        }
    }

    /// Ends a run that was to go up to `last`, with its last step.
    pub fn finish(mut self, piece: &Piece, last: f64) -> Clearing {
        if self.has_cleared && last < self.timeline.end && last <= piece.end {
            self.clearing.checkpoints.push((last, piece.state_at(last)));
        }
        self.clearing
    }

    /// Noise that stayed in the `piece` would come back through the lags.
    fn clear(&self, piece: &mut Piece, values: &mut GridArray) {
        for (state, level) in self.levels.iter().enumerate() {
            let (level, first) = (self.excess * level, state * (piece.stages + 1));
            for row in self.grid.inner_rows() {
                if values[(row, state)].abs() < level {
                    values[(row, state)] = 0.0;
                    if piece.array[(row, first)].abs() < level {
                        (first..=first + piece.stages).for_each(|k| piece.array[(row, k)] = 0.0);
                    }
                }
            }
        }
    }

    /// Returns whether ripples are the larger part of the noise on some bare ground.
    fn find_bare_ground(&mut self, values: &GridArray) -> bool {
        self.bare.clear();
        let mut is_rippled = false;
        for (state, level) in self.levels.iter_mut().enumerate() {
            let column = &values.col_as_slice(state)[..self.grid.len()];
            let [low, high] = column.iter().fold([0.0; 2], |[l, h], u| [u.min(l), u.max(h)]);
            // A state that has one sign shows its ripples by the values with the other.
            let (size, ripple) = (high.max(-low), high.min(-low));
            let allowed = self.timeline.tolerance * size;
            let ripple = if ripple < allowed { 4.0 * ripple } else { 0.0 };
            *level = ripple.max(ROUNDING * size).min(allowed);
            let (before, mut width) = (self.bare.len(), 0);
            for (row, value) in column.iter().enumerate() {
                width = if value.abs() < *level && !self.grid.is_edge(row) { width + 1 } else { 0 };
                if width >= LEAST_WIDTH {
                    self.bare.push(row);
                }
            }
            is_rippled |= self.bare.len() > before && *level > 16.0 * ROUNDING * size;
        }
        is_rippled
    }

    fn is_fertile(&self, stepper: &Stepper, values: &GridArray) -> bool {
        let mut rows = scattered(PROBES).map(|share| (share * self.bare.len() as f64) as usize);
        rows.any(|index| self.grows_at(stepper, values, self.bare[index]))
    }

    /// Whether the states that are absent from a row would grow there at a harmful rate.
    fn grows_at(&self, stepper: &Stepper, values: &GridArray, row: usize) -> bool {
        let (equations, n) = (&stepper.problem.equations, self.levels.len());
        let absent: Vec<_> = (0..n).filter(|&i| values[(row, i)].abs() < self.levels[i]).collect();
        let mut slots = equations.unknown_slots.clone();
        let width = equations.width();
        let mut jacobians = vec![0.0; equations.slots_len() * width];
        stepper.gather_end(row, &mut slots);
        let at = equations.arguments_at(row, stepper.end_time(), &slots);
        (equations.routines.jacobians)(&at, &mut jacobians);
        // A population that grows at this rate was smaller by these factors a lag ago.
        let delayed = (0..equations.outline.lags.len()).map(|lag| (equations.lag)(lag, &at));
        let weights = delayed.map(|length| (-self.harmful_growth * length).exp());
        let weights: Vec<_> = std::iter::once(1.0).chain(weights).collect();
        let mut matrix = DMatrix::from_fn(absent.len(), absent.len(), |i, k| {
            let entries =
                jacobians.iter().skip(absent[i] * width + absent[k]).step_by(width * width);
            entries.zip(&weights).map(|(entry, weight)| entry * weight).sum()
        });
        equations.through_integrals(&at, &mut |Influence { rate, state, lag, derivative }| {
            if let [Ok(i), Ok(k)] = [rate, state].map(|index| absent.binary_search(&index)) {
                matrix[(i, k)] += derivative * (-self.harmful_growth * lag).exp();
            }
        });
        eigenvalues(&matrix).is_ok_and(|rates| rates.iter().any(|z| z.re > self.harmful_growth))
    }
}
