//! The changes of sign of one function along a step.
//!
//! Steps are long, so a function may cross zero twice between two samples. The curvature that the
//! samples show tells where that is possible, and those gaps are sampled again, more finely.

use std::convert::Infallible;
use std::ops::ControlFlow;

use crate::numerics::bracket::{Bracket, Probe};
use crate::simulate::collocation::radau::{AT_START, PLACES};
use crate::simulate::collocation::{NODES, Nodes};

pub(super) const SAMPLES: usize = NODES + 1;
const DEPTH_LIMIT: u32 = 10;
/// The most gaps that are sampled again in one step, for one function.
pub(super) const REFINEMENT_LIMIT: u32 = 256;

/// The start and the nodes of the interval from `from` to `to`.
pub(super) fn sample_times(from: f64, to: f64) -> [f64; SAMPLES] {
    std::array::from_fn(|k| if k == NODES { to } else { from + (to - from) * place(k) })
}

fn place(sample: usize) -> f64 {
    sample.checked_sub(1).map_or(0.0, |node| PLACES.0[node])
}

pub(super) struct Scan<'s> {
    pub function: &'s mut dyn FnMut(f64) -> f64,
    /// Gets the first time on each new side, and that side. It may end the scan.
    pub crossed: &'s mut dyn FnMut(f64, f64) -> ControlFlow<()>,
    /// The sign of the function so far. A value of exactly zero keeps it.
    pub side: f64,
    /// While `side` is zero, values up to this size leave it so.
    pub dead_band: f64,
    /// How closely crossings are located.
    pub width: f64,
    pub refinements: u32,
}

impl Scan<'_> {
    /// Walks through the function's `values` at the [`sample_times`].
    pub fn run(&mut self, times: &[f64; SAMPLES], values: &[f64; SAMPLES]) -> ControlFlow<()> {
        if self.margin(values[0]) < 0.0 {
            self.cross(times[0], values[0])?;
        }
        self.walk(times, values, 0)
    }

    /// Positive on the present side, and negative past it. NaN counts as no change.
    fn margin(&self, value: f64) -> f64 {
        let margin =
            if self.side == 0.0 { self.dead_band - value.abs() } else { value * self.side };
        if margin == 0.0 || margin.is_nan() { f64::MIN_POSITIVE } else { margin }
    }

    fn cross(&mut self, time: f64, value: f64) -> ControlFlow<()> {
        self.side = value.signum();
        (self.crossed)(time, self.side)
    }

    fn walk(
        &mut self,
        times: &[f64; SAMPLES],
        values: &[f64; SAMPLES],
        depth: u32,
    ) -> ControlFlow<()> {
        let curvature = curvature(values);
        for k in 0..NODES {
            let (left, right) = (values[k], values[k + 1]);
            // Four times what a parabola of that curvature needs to turn, or to reach zero.
            let sag = 2.0 * curvature * (place(k + 1) - place(k)).powi(2);
            let clear = left * right.signum() > 0.25 * sag && right.abs() > 0.25 * sag;
            let doubtful = !clear && (right - left).abs() < sag;
            let can_refine = depth < DEPTH_LIMIT && self.refinements < REFINEMENT_LIMIT;
            if doubtful && can_refine && times[k + 1] - times[k] > 64.0 * self.width {
                self.refinements += 1;
                let finer = sample_times(times[k], times[k + 1]);
                let values = std::array::from_fn(|m| match m {
                    0 => left,
                    NODES => right,
                    _ => (self.function)(finer[m]),
                });
                self.walk(&finer, &values, depth + 1)?;
            } else if self.margin(right) < 0.0 {
                let before = Probe { at: times[k], value: self.margin(left) };
                let after = Probe { at: times[k + 1], value: self.margin(right) };
                let Ok(bracket) = Bracket { before, after }.narrow(self.width, &mut |time| {
                    let value = (self.function)(time);
                    Ok::<_, Infallible>(self.margin(value))
                });
                self.cross(bracket.after.at, right)?;
            }
        }
        ControlFlow::Continue(())
    }
}

/// A bound on the second derivative in θ. It is infinite where the samples do not resolve the
/// function, and zero where they stay so far from zero that it does not matter, or are not finite.
fn curvature(values: &[f64; SAMPLES]) -> f64 {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    let most = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let range = most - least;
    if !values.iter().all(|value| value.is_finite()) || least.max(-most) >= 2.0 * range {
        return 0.0;
    }
    let at_nodes = Nodes(std::array::from_fn(|node| values[node + 1]));
    if (AT_START.dot(at_nodes) - values[0]).abs() > 0.05 * range {
        return f64::INFINITY;
    }
    let slope = |k: usize| (values[k + 1] - values[k]) / (place(k + 1) - place(k));
    let bend = |k: usize| 2.0 * (slope(k) - slope(k - 1)).abs() / (place(k + 1) - place(k - 1));
    (1..NODES).map(bend).fold(0.0, f64::max)
}
