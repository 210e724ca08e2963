//! The branches of orbits in a diagram, each once.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::attractors::Departure;
use super::erased::ErasedDiagram;
use crate::bifurcation::branch::{Branch, BranchPoint, Special};
use crate::bifurcation::orbit::Orbit;
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, error};
use crate::model::{Model, Parameter};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::stability::{Crossing, Effect};
use crate::work::{self, Progress};

/// Orbits are followed from so many Hopf points, those with the fewest unstable roots first.
const HOPF_LIMIT: usize = 32;
/// The ends of two branches are the same point if their numbers agree to this part.
const SAME_END: f64 = 1e-5;
/// Branches are switched so often in a row, which in a cascade leads to eight times the period.
const SWITCH_LIMIT: usize = 3;

pub(super) struct Orbits<'a, M, const N: usize> {
    pub varied: Parameter<M>,
    pub range: RangeInclusive<f64>,
    pub progress: &'a Progress,
    pub branches: Vec<Branch<M, N>>,
    pub omissions: &'a mut Vec<Error>,
}

/// Where a branch of orbits starts.
enum Origin<M, const N: usize> {
    Hopf(Box<Crossing<M, N>>),
    Run(Orbit<M, N>),
    /// A doubling or a branching.
    Switch(Box<BranchPoint<M, N>>),
}

impl<M: Model<N>, const N: usize> Orbits<'_, M, N> {
    pub fn add_from_hopf_points(
        &mut self,
        diagram: &ErasedDiagram,
        mut points: Vec<Crossing<M, N>>,
    ) {
        points.retain(|at| {
            let root = Complex64::new(0.0, at.omega);
            diagram.has_feasible_orbits(&at.rest, root, at.mode.wavenumber_squared)
        });
        points.sort_by_key(|hopf| hopf.unstable_others);
        if points.len() > HOPF_LIMIT {
            self.omissions.push(error!(
                LimitReached,
                "orbits are followed from {HOPF_LIMIT} of the {} Hopf points only",
                points.len()
            ));
            points.truncate(HOPF_LIMIT);
        }
        // A branch that joins two Hopf points mostly joins one of each effect.
        let (first, second): (Vec<_>, Vec<_>) =
            points.into_iter().partition(|hopf| hopf.effect == Effect::Destabilizing);
        for group in [first, second] {
            self.add(group.into_iter().map(Box::new).map(Origin::Hopf).collect());
        }
        self.add_from_switches(0);
    }

    pub fn add_from_runs(&mut self, diagram: &ErasedDiagram) {
        let places = diagram.unstable_places();
        let reached = work::map(places.len(), &|index| {
            let departures = diagram.departures(&places[index]).unwrap_or_default();
            departures.iter().map(Departure::orbit::<M, N>).collect::<Result<Vec<_>>>()
        });
        let mut failure = None;
        // Most of them lie on the branch of the first.
        for (place, outcome) in places.iter().zip(reached) {
            let first_new = self.branches.len();
            match outcome {
                Ok(orbits) => self.add(orbits.into_iter().flatten().map(Origin::Run).collect()),
                Err(cause) => failure = failure.or(Some((place[0], cause))),
            }
            self.add_from_switches(first_new);
        }
        self.omissions.extend(failure.map(|(value, cause)| {
            let text = format!(
                "the oscillation at {} = {:.6} is left out: {cause}",
                self.varied,
                Digits(value)
            );
            Error::new(cause.kind(), text)
        }));
    }

    /// Adds what branches off where the orbits of the branches from `first` on lose their stability.
    fn add_from_switches(&mut self, mut first: usize) {
        for _ in 0..SWITCH_LIMIT {
            let points = self.branches[first..].iter().flat_map(Branch::special_points);
            let switches = points.filter(|point| {
                matches!(point.special, Some(Special::PeriodDoubling | Special::Branching))
                    && point.is_stable()
                    && point.orbit().is_feasible()
            });
            let origins = switches.cloned().map(Box::new).map(Origin::Switch).collect();
            first = self.branches.len();
            self.add(origins);
        }
    }

    /// Follows the branches that are new, side by side.
    fn add(&mut self, mut origins: Vec<Origin<M, N>>) {
        origins.retain(|origin| !self.is_known(origin));
        let (varied, range, progress) = (self.varied, &self.range, self.progress);
        let followed = work::map(origins.len(), &|index| -> Result<_> {
            work::check()?;
            let branch = match &origins[index] {
                Origin::Hopf(hopf) => hopf.branch(range.clone()),
                Origin::Run(orbit) => orbit.branch(varied, range.clone()),
                Origin::Switch(point) => point.switch(range.clone()),
            };
            progress.advance(1);
            branch
        });
        for (origin, outcome) in origins.iter().zip(followed) {
            if self.is_known(origin) {
                continue;
            }
            let (noun, value) = match origin {
                Origin::Hopf(hopf) => ("Hopf point", hopf.value),
                Origin::Run(orbit) => ("stable orbit", orbit.model().value(varied)),
                Origin::Switch(point) => ("doubling or branching", point.value),
            };
            let which = format!("the orbits from the {noun} at {varied} = {:.6}", Digits(value));
            match outcome {
                Ok(branch) => {
                    let ends = [branch.stop_backwards(), branch.stop()];
                    let early = ends.into_iter().filter(|stop| is_early(stop));
                    self.omissions
                        .extend(early.map(|stop| stop.as_error(&format!("{which} end early"))));
                    self.branches.push(branch);
                }
                Err(cause) => {
                    self.omissions
                        .push(Error::new(cause.kind(), format!("{which} are left out: {cause}")));
                }
            }
        }
    }

    fn is_known(&self, origin: &Origin<M, N>) -> bool {
        let meeting = |special: Option<Special>, value: f64, max: &[f64; N]| {
            let span = self.range.end() - self.range.start();
            let there = self.branches.iter().flat_map(|branch| {
                let swings: [f64; N] = std::array::from_fn(|i| {
                    largest(branch.points().iter().map(|at| at.max[i] - at.min[i]))
                });
                branch.special_points().filter(move |at| {
                    at.special == special
                        && agree(at.value, value, span)
                        && (0..N).all(|i| agree(at.max[i], max[i], swings[i]))
                })
            });
            there.map(|at| at.period).collect::<Vec<f64>>()
        };
        match origin {
            Origin::Hopf(hopf) => meeting(Some(Special::Hopf), hopf.value, &hopf.state)
                .iter()
                .any(|&period| agree(period, TAU / hopf.omega, 0.0)),
            // One of them is the point itself.
            Origin::Switch(point) => meeting(point.special, point.value, &point.max).len() > 1,
            Origin::Run(orbit) => self.branches.iter().any(|branch| {
                let there = branch.orbits_at(orbit.model().value(self.varied)).unwrap_or_default();
                there.iter().any(|known| known.cycle.resembles(&orbit.cycle))
            }),
        }
    }
}

fn agree(a: f64, b: f64, size: f64) -> bool {
    (a - b).abs() <= SAME_END * size.max(a.abs())
}

/// Whether a branch may go on past a stop.
fn is_early(stop: &Stop) -> bool {
    match stop {
        // As where a species dies out.
        Stop::Failed(error) => error.kind() != ErrorKind::Degenerate,
        _ => matches!(stop, Stop::StepLimit | Stop::Grazing),
    }
}
