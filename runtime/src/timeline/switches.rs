//! Finds where a model's own functions change sign: its switches, and its delayed times against the
//! breakpoints. They are enclosed, so none of their zeros is missed.

use super::breakpoints::Breakpoints;
use super::crossing::{Cause, Crossing};
use super::search::{Functions, Search, Unresolved};
use crate::error::{Error, Result, error};
use crate::model::{Arguments, ErasedModel, Functional, Moment, NoMemory};
use crate::numerics::chebyshev::{ChebyshevModel, POINTS, points};
use crate::numerics::digits::Digits;
use crate::numerics::scalar::Scalar;

/// What a slot was read from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    History,
    /// The polynomial of a step, by its place among those that are held.
    Step(usize),
}

/// A solution during a step, with its past.
pub(crate) trait Trajectory {
    fn model(&self) -> &ErasedModel;

    fn breakpoints(&self) -> &Breakpoints;

    /// The knots before and after a read of an input, if its crossings are searched for.
    fn around_input(&self, _read: usize) -> [f64; 2] {
        [f64::NEG_INFINITY, f64::INFINITY]
    }

    /// Reads the slots at a time.
    fn go_to(&mut self, time: f64);

    /// Those of the time last gone to.
    fn arguments(&self) -> Arguments<'_, f64>;

    /// What a lag read at that time.
    fn source(&self, lag: usize) -> Source;

    /// An error of a state that its polynomials do not show.
    fn noise(&self, _state: usize) -> f64 {
        0.0
    }
}

#[derive(Clone)]
pub(crate) struct SwitchDetector {
    search: Search,
    scratch: Scratch,
    /// How far below zero a lag may seem to be through the error of the solution.
    pub lag_slack: f64,
}

#[derive(Clone)]
struct Scratch {
    causes: Vec<Cause>,
    /// The entries of the slots that the functions read, each with its samples.
    reads: Vec<(usize, [f64; POINTS])>,
    /// For each lag, the earliest and the latest source of those samples.
    sources: Vec<[Source; 2]>,
    constants: Vec<ChebyshevModel>,
    sides: Vec<ChebyshevModel>,
    slots: Vec<ChebyshevModel>,
    switches: Vec<ChebyshevModel>,
    values: Vec<f64>,
}

impl SwitchDetector {
    /// `None` if there are no `causes`. Switches come first among them.
    pub fn new(model: &ErasedModel, causes: Vec<Cause>, tolerance: f64) -> Option<Box<Self>> {
        causes.first()?;
        let outline = model.outline;
        let reads_of = |cause: &Cause| match *cause {
            Cause::Switch(switch) => outline.switch_reads[switch],
            _ => outline.lags.get(cause.index()).map_or(&[][..], |lag| lag.depends_on),
        };
        let mut reads: Vec<usize> = causes.iter().flat_map(reads_of).copied().collect();
        reads.sort_unstable();
        reads.dedup();
        let search = Search::new(causes.iter().copied(), tolerance);
        let scratch = Scratch {
            causes,
            reads: reads.into_iter().map(|entry| (entry, [0.0; POINTS])).collect(),
            sources: vec![[Source::History; 2]; model.lag_count()],
            constants: Vec::new(),
            sides: Vec::new(),
            slots: Vec::new(),
            switches: vec![ChebyshevModel::exact(0.0); outline.switches.len()],
            values: vec![0.0; outline.switches.len()],
        };
        Some(Box::new(Self { search, scratch, lag_slack: 0.0 }))
    }

    /// Searches a step up to the first crossing that `is_final`, and returns that, or else the
    /// `earlier` one of another search.
    pub fn search(
        &mut self,
        trajectory: &mut dyn Trajectory,
        step: [f64; 2],
        earlier: Option<Crossing>,
        is_final: &mut dyn FnMut(&Crossing) -> bool,
    ) -> Result<Option<Crossing>> {
        let Self { search, scratch, lag_slack } = self;
        trajectory.go_to(step[0]);
        let at = trajectory.arguments();
        for (models, values) in
            [(&mut scratch.constants, at.constants), (&mut scratch.sides, at.sides.unwrap_or(&[]))]
        {
            models.clear();
            models.extend(values.iter().copied().map(ChebyshevModel::exact));
        }
        // An input that was given no signal has no entry.
        scratch.slots.resize(at.slots.len(), ChebyshevModel::UNDEFINED);
        (trajectory.model().routines.switches)(&at, &mut scratch.values);
        search.begin(step, earlier);
        for sign in &mut search.signs {
            sign.side = match sign.cause {
                Cause::Switch(switch) => {
                    let side = at.side(switch, scratch.values[switch]);
                    if side.abs() > 0.0 { side.signum() } else { 0.0 }
                }
                _ => 1.0,
            };
        }
        let mut along = Along { trajectory, scratch, lag_slack: *lag_slack, is_final };
        let outcome = search.scan(&mut along, step);
        outcome.map_err(|unresolved| explain(trajectory.model(), unresolved))?;
        search.finish();
        Ok(search.last)
    }

    /// Of the last search.
    pub fn first_true_crossing(&self) -> Option<f64> {
        self.search.first_true_crossing()
    }

    /// Those of the last search, in order of time.
    pub fn crossings(&self) -> &[Crossing] {
        &self.search.crossings
    }
}

/// The functions along one trajectory.
struct Along<'s> {
    trajectory: &'s mut dyn Trajectory,
    scratch: &'s mut Scratch,
    lag_slack: f64,
    is_final: &'s mut dyn FnMut(&Crossing) -> bool,
}

impl Along<'_> {
    /// The function of a cause, from the switches and the delayed times.
    fn function<S: Scalar>(
        &self,
        cause: Cause,
        at: &Arguments<'_, S>,
        switches: &[S],
        delayed_time: fn(usize, &Arguments<'_, S>) -> S,
        functional: Functional<S>,
    ) -> S {
        let outline = self.trajectory.model().outline;
        let around = |lag: usize| match lag.checked_sub(outline.lags.len()) {
            Some(read) => self.trajectory.around_input(read).map(S::exact),
            None => self.trajectory.breakpoints().around(lag).map(S::exact),
        };
        let delayed_time =
            |lag: usize, at: &Arguments<'_, S>| match lag.checked_sub(outline.lags.len()) {
                Some(read) => {
                    let moment = Moment::new(at.constants, at.time);
                    at.time - functional(outline.input_reads[read].lag, &moment, &mut NoMemory)
                }
                None => delayed_time(lag, at),
            };
        match cause {
            Cause::Switch(switch) => switches[switch],
            Cause::Behind(lag) => delayed_time(lag, at) - around(lag)[0],
            Cause::Ahead(lag) => around(lag)[1] - delayed_time(lag, at),
            Cause::Future(lag) => at.time - delayed_time(lag, at) + S::exact(self.lag_slack),
            Cause::Event(_) => S::exact(f64::NAN),
        }
    }

    /// Encloses the slots. Samples suffice where they come from one polynomial, or two that meet. The
    /// history is a function like any other, which they must resolve.
    fn enclose_slots(&mut self, interval: [f64; 2]) {
        let Scratch { reads, sources, slots, .. } = self.scratch;
        let given = reads.partition_point(|(entry, _)| *entry < slots.len());
        let reads = &mut reads[..given];
        for (point, time) in points(interval).into_iter().enumerate() {
            self.trajectory.go_to(time);
            let values = self.trajectory.arguments().slots;
            reads.iter_mut().for_each(|(entry, samples)| samples[point] = values[*entry]);
            for (lag, [first, last]) in sources.iter_mut().enumerate() {
                let source = self.trajectory.source(lag);
                [*first, *last] =
                    if point == 0 { [source; 2] } else { [source.min(*first), source.max(*last)] };
            }
        }
        let n = self.trajectory.model().state_count();
        for (entry, samples) in &*reads {
            let is_state = entry / n <= sources.len();
            let noise = if is_state { self.trajectory.noise(entry % n) } else { 0.0 };
            let count = |source| if let Source::Step(index) = source { index + 1 } else { 0 };
            // What follows the slots is a function like any other too.
            let of_lag = |lag: usize| sources.get(lag).map_or([0; 2], |ends| ends.map(count));
            slots[*entry] = match (entry / n).checked_sub(1).map(of_lag) {
                Some([first, last]) if last > first + 1 => ChebyshevModel::ENTIRE,
                Some([first, last]) if first < last || last == 0 => {
                    ChebyshevModel::interpolate(interval, samples, noise)
                        .unwrap_or(ChebyshevModel::ENTIRE)
                }
                _ => ChebyshevModel::of_polynomial(interval, samples, noise),
            };
        }
    }
}

impl Functions for Along<'_> {
    fn enclose(&mut self, interval: [f64; 2], models: &mut [ChebyshevModel]) {
        let Some(enclosures) = self.trajectory.model().enclosures else { return };
        if !self.scratch.reads.is_empty() {
            self.enclose_slots(interval);
        }
        let mut switches = std::mem::take(&mut self.scratch.switches);
        let Scratch { causes, constants, sides, slots, .. } = &*self.scratch;
        let sides = Some(&sides[..]).filter(|sides| !sides.is_empty());
        let at = Arguments { constants, time: ChebyshevModel::variable(interval), slots, sides };
        if matches!(causes[0], Cause::Switch(_)) {
            (enclosures.switches)(&at, &mut switches);
        }
        for (model, &cause) in models.iter_mut().zip(causes) {
            *model = self.function(
                cause,
                &at,
                &switches,
                enclosures.delayed_time,
                enclosures.functional,
            );
        }
        self.scratch.switches = switches;
    }

    fn value(&mut self, index: usize, time: f64) -> f64 {
        self.trajectory.go_to(time);
        let (model, at) = (self.trajectory.model(), self.trajectory.arguments());
        let cause = self.scratch.causes[index];
        if matches!(cause, Cause::Switch(_)) {
            (model.routines.switches)(&at, &mut self.scratch.values);
        }
        self.function(cause, &at, &self.scratch.values, model.delayed_time, model.functional)
    }

    fn is_final(&mut self, crossing: &Crossing) -> bool {
        (self.is_final)(crossing)
    }
}

fn explain(model: &ErasedModel, Unresolved { cause, time }: Unresolved) -> Error {
    let (kind, text) = match cause {
        Cause::Switch(switch) => ("switch", model.outline.switches[switch]),
        _ => ("lag", model.outline.text_of_lag(cause.index())),
    };
    error!(
        LimitReached,
        "the {kind} `{text}` varies too quickly to be followed at t = {}; smooth it, or if it only \
         swings millions of times within a step, give a shorter `max_step`",
        Digits(time)
    )
}
