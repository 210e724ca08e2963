//! The stable orbits that runs reach from beside unstable equilibria.

use std::f64::consts::TAU;

use nalgebra::DVector;
use num_complex::Complex64;

use super::erased::{ErasedBranch, ErasedDiagram};
use super::survey::Interval;
use super::window::Place;
use crate::bifurcation::orbit::{Orbit, orbit_near};
use crate::error::{ErrorKind, Result};
use crate::model::Model;
use crate::numerics::dense::largest;
use crate::numerics::linear::null_vectors;
use crate::simulate::{Run, Simulate};
use crate::space::Geometry;
use crate::stability::{Setting, SteadyState};
use crate::work;

/// A run starts this far from the equilibrium, in the window's scales.
const PUSH: f64 = 1e-3;
/// Its first leg lasts for so many times the longest lag, or the time in which the push grows by e.
const FIRST_LEG: f64 = 20.0;
/// Each leg is longer by this factor, since other time scales may be far slower. There are so many.
const LEG_GROWTH: f64 = 3.0;
const LEG_LIMIT: usize = 10;
/// The most steps of one leg, which is some hundreds of periods.
const STEP_LIMIT: usize = 6000;
/// The run only has to come near the orbit.
const TOLERANCE: f64 = 1e-6;
/// A run has settled once each state moves by less than this part of what it has moved.
const SETTLED: f64 = 1e-3;
/// It may be near an orbit if its swing keeps this part of its size over a quarter of a leg.
const STEADY: f64 = 0.9;

/// The start of a run on the fastest way out of an unstable equilibrium.
pub(super) struct Departure {
    /// It has the diagram's level of what is conserved, which a run keeps only roughly.
    setting: Setting,
    state: Vec<f64>,
    root: Complex64,
    push: DVector<Complex64>,
    first_leg: f64,
}

impl ErasedDiagram {
    /// Three places on each unstable stretch. An orbit that is born outside the range passes one of
    /// its ends, so those are among them.
    pub fn unstable_places(&self) -> Vec<Place> {
        let (window, mut places) = (&self.window, Vec::new());
        if window.setting.geometry != Geometry::Point {
            return places;
        }
        for ErasedBranch { track, surveys } in &self.branches {
            for survey in surveys {
                let is_alike = |a: &Interval, b: &Interval| (a.unstable > 0) == (b.unstable > 0);
                for stretch in survey.intervals.chunk_by(is_alike).filter(|all| all[0].unstable > 0)
                {
                    let (low, high) = (stretch[0].values[0], stretch[stretch.len() - 1].values[1]);
                    let end_or = |end: f64, part: f64| match window.range_ends().contains(&end) {
                        true => end,
                        false => low + part * (high - low),
                    };
                    for value in [low.midpoint(high), end_or(low, 0.2), end_or(high, 0.8)] {
                        let mut place = track.at(window, track.position_of(value, survey.turns));
                        place[0] = value;
                        places.push(place);
                    }
                }
            }
        }
        places
    }

    /// Whether the orbits that are born at a Hopf point mean anything. They do not if they swing a
    /// state about zero that the box keeps from below it.
    pub fn has_feasible_orbits(&self, rest: &SteadyState, root: Complex64, kappa: f64) -> bool {
        rest.linear().is_ok_and(|linear| {
            let vector = null_vectors(&linear.matrix(root, kappa)).right;
            self.window.allows(&self.window.place_of(rest), |i| -vector[i].norm())
        })
    }

    /// A real root leads away to two sides, of which one may be outside the box.
    pub fn departures(&self, place: &Place) -> Option<Vec<Departure>> {
        let rest = self.window.rest_at(place);
        let (root, linear) = (rest.dominant().ok()?.value, rest.linear().ok()?);
        (root.re > 0.0).then_some(())?;
        let (vector, scales) =
            (null_vectors(&linear.matrix(root, 0.0)).right, self.window.scales(place));
        let size =
            largest(vector.iter().zip(scales.iter().skip(1)).map(|(q, scale)| q.norm() / scale));
        let turn = if root.im > 0.0 { TAU / root.im } else { 0.0 };
        let first_leg = FIRST_LEG * root.re.recip().max(linear.longest_lag()).max(turn);
        let departure = |sign: &f64| {
            let push = vector.scale(sign * PUSH / size);
            self.window.allows(place, |i| push[i].re).then(|| Departure {
                setting: self.window.setting_at(place[0]),
                state: rest.state.clone(),
                root,
                push,
                first_leg,
            })
        };
        Some(
            [1.0, -1.0].iter().filter_map(departure).take(if turn > 0.0 { 1 } else { 2 }).collect(),
        )
    }
}

impl Departure {
    /// The stable orbit that the run comes to, if it does. It fails if orbits do not cover that.
    pub fn orbit<M: Model<N>, const N: usize>(&self) -> Result<Option<Orbit<M, N>>> {
        let model = M::from_values(self.setting.system.values());
        let history = |t: f64| -> [f64; N] {
            std::array::from_fn(|i| self.state[i] + (self.push[i] * (self.root * t).exp()).re)
        };
        let (mut last, mut reach) = (None::<Run<M, N>>, [0.0; N]);
        for leg in 0..LEG_LIMIT {
            work::check()?;
            let start =
                last.take().map_or_else(|| model.simulate(history), |run| model.simulate(run));
            let end = self.first_leg * LEG_GROWTH.powi(leg as i32);
            let (run, is_last) = match start.tolerance(TOLERANCE).max_steps(STEP_LIMIT).until(end) {
                Ok(run) => (run, leg + 1 == LEG_LIMIT),
                Err(error) => match error.partial_run(&model) {
                    Some(run) if error.kind() == ErrorKind::LimitReached => (run, true),
                    _ => break,
                },
            };
            let trend = Trend::of(run.times(), run.states().as_flattened(), &mut reach);
            if trend == Trend::Steady {
                let read = |time: f64| run.at(time).map(Vec::from);
                match orbit_near(self.setting.clone(), run.times(), &read).map(Orbit::new) {
                    Ok(orbit) if orbit.is_stable() == Ok(true) => return Ok(Some(orbit)),
                    Err(cause) if is_last && cause.kind() == ErrorKind::NotApplicable => {
                        return Err(cause);
                    }
                    _ => {}
                }
            }
            if is_last || trend == Trend::Settled {
                break;
            }
            last = Some(run);
        }
        Ok(None)
    }
}

/// What the swing of a run does towards its end.
#[derive(PartialEq)]
enum Trend {
    Settled,
    Falling,
    Steady,
}

impl Trend {
    /// `reach` holds the greatest swing of each state in the legs so far.
    fn of(times: &[f64], states: &[f64], reach: &mut [f64]) -> Self {
        let (n, first, last) = (reach.len(), times[0], times[times.len() - 1]);
        let swing = |i: usize, from: f64, to: f64| {
            let row =
                |part: f64| times.partition_point(|&time| time <= first + part * (last - first));
            let values = (row(from).saturating_sub(1)..row(to)).map(|row| states[row * n + i]);
            let [low, high] =
                values.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
            high - low
        };
        reach.iter_mut().enumerate().for_each(|(i, reach)| *reach = reach.max(swing(i, 0.0, 2.0)));
        let moving: Vec<usize> =
            (0..n).filter(|&i| swing(i, 0.75, 2.0) > SETTLED * reach[i]).collect();
        if moving.is_empty() {
            Self::Settled
        } else if moving.iter().any(|&i| swing(i, 0.75, 2.0) >= STEADY * swing(i, 0.5, 0.75)) {
            Self::Steady
        } else {
            Self::Falling
        }
    }
}
