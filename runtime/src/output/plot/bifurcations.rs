//! Plots of what happens as one value changes.

use std::ops::RangeInclusive;

use super::{Colour, Drawing, GAP, Mark, Plot, Point, Scale, Style, stretches};
use crate::bifurcation::{Branch, BranchPoint, Special};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Parameter, State};
use crate::output::check_paired;
use crate::stability::{Crossing, Crossings, Equilibrium};
use crate::sweep::Extremes;
use crate::work::{self, Progress};

/// An equilibrium that would stretch the scale by this factor as it ends has a pole, and leaves the frame.
const POLE_STRETCH: f64 = 4.0;

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The bifurcation diagram of one state: this equilibrium over `range`, its crossings, and the
    /// least and greatest values of the orbits. Unstable stretches are dashed, and those where a
    /// `positive` state is below zero are left out.
    ///
    /// Orbits are followed from each Hopf point at which the equilibrium gains or loses stability,
    /// unless that point is degenerate or of a kind that [`branch`](Crossing::branch) does not cover.
    ///
    /// # Errors
    /// As [`crossings`](Self::crossings), and the other errors of [`branch`](Crossing::branch).
    pub fn bifurcation_diagram(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
        state: State<M>,
    ) -> Result<Plot> {
        let crossings = self.crossings(varied, range)?;
        let (mut branches, mut is_cut_short) = (Vec::new(), false);
        let (points, _all_branches) =
            (switching_hopf_points(&crossings), Progress::counting("orbits"));
        for outcome in work::map(points.len(), &|index| points[index].branch(crossings.covered())) {
            match outcome {
                Ok(branch) => branches.push(branch),
                Err(error)
                    if matches!(error.kind(), ErrorKind::Degenerate | ErrorKind::NotApplicable) => {
                }
                Err(error) if error.kind() == ErrorKind::Cancelled => is_cut_short = true,
                Err(error) => return Err(error),
            }
        }
        let mut plot = crossings.diagram(&branches, state);
        if is_cut_short {
            plot.note_interruption();
        }
        Ok(plot)
    }
}

impl<M: Model<N>, const N: usize> Crossings<M, N> {
    pub(in crate::output) fn diagram(&self, branches: &[Branch<M, N>], state: State<M>) -> Plot {
        let mut plot = Plot::new(self.varied().name(), state.name());
        plot.ranges[0] = Some([*self.covered().start(), *self.covered().end()]);

        let path = self.path();
        for part in path.split(|at| !at.is_feasible) {
            let curve = Vec::from_iter(part.iter().map(|at| [at.value, at.state[state.index]]));
            plot.add_by_stability("equilibrium", Colour::BLACK, &curve, &|segment| {
                Some(part[segment].is_stable_after)
            });
        }
        if path.iter().any(|at| !at.is_feasible) {
            plot.notes.push("The equilibrium is left out where it is not feasible.".to_owned());
        }

        for branch in branches {
            branch.draw_where(&mut plot, state, &|point| point.orbit().is_feasible());
        }
        let place = |crossing: &Crossing<M, N>| [crossing.value, crossing.state[state]];
        let (hopf, real): (Vec<_>, Vec<_>) =
            self.feasible().partition(|crossing| crossing.omega > 0.0);
        plot.add(
            Special::Hopf,
            Drawing::Marks(Mark::Dot),
            Colour::RED,
            hopf.into_iter().map(place),
        );
        plot.add(
            "real crossing",
            Drawing::Marks(Mark::Square),
            Colour::GREEN,
            real.into_iter().map(place),
        );

        let calm = path
            .iter()
            .filter(|at| at.is_feasible && !at.is_beside_end)
            .map(|at| at.state[state.index]);
        let orbits = branches.iter().flat_map(Branch::points);
        let extremes = orbits.flat_map(|point| [point.min[state], point.max[state]]);
        let (Scale { low, high, .. }, whole) =
            (Scale::covering(calm.chain(extremes), 0.05), plot.scale(1));
        if whole.high - whole.low > POLE_STRETCH * (high - low) {
            plot.ranges[1] = Some([low, high]);
        }
        plot
    }
}

/// The feasible Hopf points at the ends of the stable ranges.
pub(in crate::output) fn switching_hopf_points<M: Model<N>, const N: usize>(
    crossings: &Crossings<M, N>,
) -> Vec<&Crossing<M, N>> {
    let ends: Vec<f64> =
        crossings.stable_ranges().iter().flat_map(|range| [*range.start(), *range.end()]).collect();
    crossings
        .feasible()
        .filter(|crossing| crossing.omega > 0.0 && ends.contains(&crossing.value))
        .collect()
}

impl<M: Model<N>, const N: usize> Branch<M, N> {
    /// The least and greatest value of one state along the branch. Unstable stretches are dashed.
    pub fn plot(&self, state: State<M>) -> Plot {
        let mut plot = Plot::new(self.varied().name(), state.name());
        self.draw_where(&mut plot, state, &|_| true);
        plot
    }

    pub(super) fn draw_where(
        &self,
        plot: &mut Plot,
        state: State<M>,
        is_shown: &dyn Fn(&BranchPoint<M, N>) -> bool,
    ) {
        plot.note_stops([self.stop_backwards(), self.stop()]);
        let points = self.points();
        // A special point has a multiplier on the circle, so a segment takes after its other end.
        let stable = |segment: usize| {
            let ordinary =
                points[segment..=segment + 1].iter().find(|point| point.special.is_none());
            Some(ordinary.unwrap_or(&points[segment]).unstable_multipliers? == 0)
        };
        let place = |point: &BranchPoint<M, N>, extreme: [f64; N]| {
            if is_shown(point) { [point.value, extreme[state]] } else { GAP }
        };
        let lowest: Vec<Point> = points.iter().map(|point| place(point, point.min)).collect();
        let highest: Vec<Point> = points.iter().map(|point| place(point, point.max)).collect();
        for side in [&lowest, &highest] {
            plot.add_by_stability("orbit", Colour::BLUE, side, &stable);
        }
        for (index, point) in points.iter().enumerate() {
            let Some(special) = point.special else { continue };
            let (mark, colour) = symbol(special);
            plot.add(special, Drawing::Marks(mark), colour, [lowest[index], highest[index]]);
        }
    }
}

/// The same in every plot.
pub(super) fn symbol(special: Special) -> (Mark, Colour) {
    match special {
        Special::Hopf => (Mark::Dot, Colour::RED),
        Special::Fold => (Mark::Triangle, Colour::GREEN),
        Special::PeriodDoubling => (Mark::Diamond, Colour(3)),
        Special::Torus => (Mark::Ring, Colour(4)),
        Special::Branching => (Mark::Square, Colour(5)),
        Special::Grazing => (Mark::Triangle, Colour(6)),
    }
}

impl Plot {
    /// The orbit diagram of a sweep: the local maxima of one state against the varied value.
    ///
    /// A model that has settled shows its last state, and one that failed a mark at the foot.
    ///
    /// # Errors
    /// Unless there is one result for each model.
    pub fn orbit_diagram<M: Model<N>, const N: usize>(
        models: &[M],
        extremes: &[Result<Extremes<M, N>, Error>],
        varied: Parameter<M>,
        state: State<M>,
    ) -> Result<Self> {
        check_paired(models.len(), extremes.len())?;
        let (mut peaks, mut failed) = (Vec::new(), Vec::new());
        for (model, extremes) in models.iter().zip(extremes) {
            let value = model.value(varied);
            match extremes {
                Ok(extremes) if extremes.maxima(state).is_empty() => {
                    peaks.push([value, extremes.end()[state]])
                }
                Ok(extremes) => {
                    peaks.extend(extremes.maxima(state).iter().map(|peak| [value, peak.value]))
                }
                Err(_) => failed.push(value),
            }
        }
        let mut plot = Self::new(varied.name(), &format!("maxima of {state}"));
        let drawing = if models.len() < 100 { Drawing::Marks(Mark::Dot) } else { Drawing::Dust };
        plot.add("", drawing, Colour::BLUE, peaks);
        let foot = plot.scale(1).low;
        plot.add(
            "failed",
            Drawing::Marks(Mark::Triangle),
            Colour::RED,
            failed.into_iter().map(|value| [value, foot]),
        );
        Ok(plot)
    }

    /// Draws each segment of a curve as stable, unstable, or of unknown stability.
    pub(super) fn add_by_stability(
        &mut self,
        noun: &str,
        colour: Colour,
        curve: &[Point],
        stable: &dyn Fn(usize) -> Option<bool>,
    ) {
        let kinds = [
            (Some(true), "stable ", Style::Solid),
            (Some(false), "unstable ", Style::Dashed),
            (None, "", Style::Dotted),
        ];
        for (kind, adjective, style) in kinds {
            let points = stretches(curve, |segment| stable(segment) == kind);
            self.add(format!("{adjective}{noun}"), Drawing::Line(style), colour, points);
        }
    }
}
