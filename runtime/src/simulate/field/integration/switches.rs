//! Switches that depend on the state or the place, and so flip at another time at each point.
//!
//! A step is not ended for each point, but each is searched. No step may hold a *pulse*, in which a
//! switch flips there and back, since the nodes may all miss it. And where a rate jumps, the nodes do
//! not tell when, so its jump times the step's length counts as an error.

use crate::error::Result;
use crate::model::{Arguments, ErasedModel};
use crate::simulate::field::problem::equations::Equations;
use crate::simulate::field::solution::record::Record;
use crate::simulate::field::space::array::peak;
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::Stepper;
use crate::simulate::field::step::tolerance::Worst;
use crate::timeline::{Breakpoints, Cause, Crossing, Source, SwitchDetector, Trajectory};

pub(super) struct PointSwitches {
    detector: Box<SwitchDetector>,
    /// For each switch, when it has first flipped at the point at hand.
    flips: Vec<Option<f64>>,
    /// Whether all flip everywhere at once, so that a point with no crossing speaks for all.
    are_uniform: bool,
}

/// What the switches do within a step.
#[derive(Default)]
pub(super) struct Switching {
    /// The middle of the pulse that ends first.
    pub pulse: Option<f64>,
    /// The error from rates that jump.
    pub error: Worst,
}

impl PointSwitches {
    /// `None` for a model with no such switch.
    pub fn new(model: &Equations, tolerance: f64) -> Option<Self> {
        let switches = 0..model.outline.switches.len();
        let may_flip =
            |it: usize| !model.outline.autonomous || !model.outline.switch_reads[it].is_empty();
        let of_state =
            switches.clone().filter(|&switch| !model.is_timed(switch) && may_flip(switch));
        let are_uniform = of_state.clone().all(|switch| model.is_uniform(switch));
        let detector =
            SwitchDetector::new(model, of_state.map(Cause::Switch).collect(), tolerance)?;
        Some(Self { detector, flips: vec![None; switches.len()], are_uniform })
    }

    /// Searches the step just solved.
    pub fn find(
        &mut self,
        stepper: &Stepper,
        grid: &Grid,
        record: &Record,
        breakpoints: &Breakpoints,
    ) -> Result<Switching> {
        let equations = &stepper.problem.equations;
        let (slots, sources) =
            (equations.unknown_slots.clone(), vec![Source::History; equations.lag_count()]);
        let mut point = Point { stepper, record, breakpoints, row: 0, time: 0.0, slots, sources };
        let (step, mut first) = ([stepper.piece.start, stepper.piece.end], None);
        let mut switching = Switching::default();
        for row in grid.inner_rows() {
            point.row = row;
            self.flips.fill(None);
            let mut ends_pulse = |crossing: &Crossing| {
                let flip = &mut self.flips[crossing.cause.index()];
                !crossing.is_noise
                    && crossing.from != 0.0
                    && *flip.get_or_insert(crossing.time) < crossing.time
            };
            let found = self.detector.search(&mut point, step, first, &mut ends_pulse)?;
            if let Some(end) = found.filter(|end| first.is_none_or(|first| end.time < first.time)) {
                first = found;
                switching.pulse =
                    self.flips[end.cause.index()].map(|begin| 0.5 * begin + 0.5 * end.time);
            }
            for crossing in self.detector.crossings() {
                for (of, (before, after)) in point.rates_across(crossing).enumerate() {
                    let jump = (after - before).abs();
                    if of < equations.state_count() {
                        let error = jump * stepper.piece.length();
                        switching.error.include(of, stepper.tolerance.ratio(of, error));
                    } else if jump > 0.0 {
                        // A part of a flux or an average may change any motion by as large a share.
                        let share = jump / before.abs().max(after.abs());
                        for &state in &equations.all_states {
                            let error = share * peak(stepper.piece.slope(state, 0));
                            switching.error.include(state, stepper.tolerance.ratio(state, error));
                        }
                    }
                }
            }
            if self.are_uniform && self.detector.crossings().iter().all(|it| it.is_noise) {
                break;
            }
        }
        Ok(switching)
    }
}

/// The solution at one point of the grid.
struct Point<'s, 'a> {
    stepper: &'s Stepper<'a>,
    record: &'s Record,
    breakpoints: &'s Breakpoints,
    row: usize,
    time: f64,
    slots: Vec<f64>,
    sources: Vec<Source>,
}

impl Point<'_, '_> {
    /// Each row before and after a crossing. It is NaN where a branch has no value past its edge.
    fn rates_across(&mut self, crossing: &Crossing) -> impl Iterator<Item = (f64, f64)> + use<> {
        self.go_to(crossing.time);
        let (model, at) = (self.model(), self.arguments());
        let mut sides = vec![0.0; model.outline.switches.len()];
        (model.routines.switches)(&at, &mut sides);
        let [before, after] = [crossing.from, crossing.to].map(|side| {
            let mut rates = vec![0.0; model.state_count()];
            sides[crossing.cause.index()] = side;
            (model.routines.rates)(&Arguments { sides: Some(&sides), ..at }, &mut rates);
            rates
        });
        before.into_iter().zip(after)
    }
}

impl Trajectory for Point<'_, '_> {
    fn model(&self) -> &ErasedModel {
        &self.stepper.problem.equations
    }

    fn breakpoints(&self) -> &Breakpoints {
        self.breakpoints
    }

    fn go_to(&mut self, time: f64) {
        self.time = self.stepper.read_point(
            self.record,
            self.row,
            time,
            &mut self.slots,
            &mut self.sources,
        );
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        self.stepper.problem.equations.arguments_at(self.row, self.time, &self.slots)
    }

    fn source(&self, lag: usize) -> Source {
        self.sources[lag]
    }

    /// A state is known relative to its largest magnitude, not to its value at the point.
    fn noise(&self, state: usize) -> f64 {
        let Stepper { problem, tolerance, .. } = self.stepper;
        match state < problem.equations.state_count() {
            true => tolerance.allowed(state),
            false => problem.timeline.tolerance * self.slots[state].abs(),
        }
    }
}
