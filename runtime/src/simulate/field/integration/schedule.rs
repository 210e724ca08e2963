//! The times at which a step must end, as far as they are known before it is taken.

use crate::error::{Result, bail};
use crate::model::{Arguments, ErasedModel, LagKind};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::{Problem, Source as Change};
use crate::timeline::{
    Breakpoints, Cause, Crossing, Inputs, Jump, Source, SwitchDetector, Trajectory,
};

/// The highest derivative whose jumps are followed. Error control sees to the rest.
const USEFUL_ORDER: u32 = 6;

/// A step may be stretched by this part to reach a stop.
const STRETCH: f64 = 0.05;

pub(super) struct Schedule {
    pub breakpoints: Breakpoints,
    /// For the switches and the lags that depend on time alone.
    timed: Option<Box<SwitchDetector>>,
    /// The first of their crossings that the last search found.
    crossing: Option<Crossing>,
    /// So many of the problem's jumps are yet to happen.
    jumps_left: usize,
}

impl Schedule {
    /// It brings the `inputs` to the start.
    pub fn new(problem: &Problem, inputs: &mut Inputs) -> Result<Self> {
        let (model, Problem { timeline, setup, .. }) = (&problem.equations.model, problem);
        let mut breakpoints = Breakpoints::new(model.outline.lags, USEFUL_ORDER);
        breakpoints.inherit(&setup.breakpoints, timeline.start)?;
        let switches =
            (0..model.outline.switches.len()).filter(|&it| problem.equations.is_timed(it));
        let switches = switches.map(Cause::Switch);
        let lags =
            problem.lags_of(LagKind::Time).flat_map(|lag| [Cause::Behind(lag), Cause::Ahead(lag)]);
        let reads = (model.lag_count()..).zip(model.outline.input_reads);
        let lags =
            lags.chain(reads.filter(|(_, read)| read.kind == LagKind::Time).flat_map(
                |(read, _)| [Cause::Behind(read), Cause::Ahead(read), Cause::Future(read)],
            ));
        let timed = SwitchDetector::new(model, switches.chain(lags).collect(), timeline.tolerance);
        let mut schedule =
            Self { breakpoints, timed, crossing: None, jumps_left: setup.jumps.len() };
        arrive_at_knots(problem, inputs, timeline.start)?;
        schedule.take_up_lags(problem, inputs, timeline.start);
        Ok(schedule)
    }

    /// Measures the lags of a model that is new.
    pub fn take_up_lags(&mut self, problem: &Problem, inputs: &Inputs, now: f64) {
        problem
            .constant_lags()
            .for_each(|(lag, length)| self.breakpoints.set_length(lag, length, now));
        self.move_timed_lags(problem, inputs, now);
    }

    /// Takes the jumps that are due, in their order.
    pub fn due_jumps<'p, 'a>(
        &mut self,
        problem: &'p Problem<'a>,
        now: f64,
    ) -> impl ExactSizeIterator<Item = &'p Jump<Change<'a>>> + use<'p, 'a> {
        let waiting = &problem.setup.jumps[..self.jumps_left];
        self.jumps_left = waiting.partition_point(|jump| jump.time > now + problem.slack(now));
        waiting[self.jumps_left..].iter().rev()
    }

    /// Lists the breakpoint at `now`, if there is one, and returns its order. The caller gives that
    /// of its own changes.
    pub fn arrive(
        &mut self,
        problem: &Problem,
        inputs: &mut Inputs,
        now: f64,
        own: Option<u32>,
    ) -> Result<Option<u32>> {
        let slack = problem.slack(now);
        let crossed = self.crossing.take().filter(|crossing| crossing.time <= now + 2.0 * slack);
        if let Some(Crossing { cause: Cause::Future(read), .. }) = crossed {
            let text = problem.equations.outline.text_of_lag(read);
            bail!(
                Breakdown,
                "the lag of `{text}` turns negative at t = {}; it must stay zero or positive",
                Digits(now)
            );
        }
        let knot = arrive_at_knots(problem, inputs, now)?;
        let corner = crossed.is_some_and(|crossing| matches!(crossing.cause, Cause::Switch(_)));
        let echo = self.move_timed_lags(problem, inputs, now);
        let order = [own, corner.then_some(1), knot, echo].into_iter().flatten().min();
        if order.is_some_and(|order| self.breakpoints.add(now, order)) {
            // A lag that vanishes here passes the new breakpoint at once.
            self.move_timed_lags(problem, inputs, now);
        }
        Ok(order.into_iter().chain(self.breakpoints.arrive(now, slack)).min())
    }

    fn move_timed_lags(&mut self, problem: &Problem, inputs: &Inputs, now: f64) -> Option<u32> {
        let move_lag = |lag| {
            let mut clock = Clock::new(problem, &self.breakpoints, inputs);
            clock.go_to(just_after(problem, now));
            let time = (problem.equations.delayed_time)(lag, &clock.arguments());
            self.breakpoints.move_to(lag, time)
        };
        problem.lags_of(LagKind::Time).filter_map(move_lag).min()
    }

    /// The end of a step of about `length` from `now`.
    pub fn end_of_step(
        &mut self,
        problem: &Problem,
        inputs: &Inputs,
        now: f64,
        length: f64,
    ) -> Result<f64> {
        let jump =
            problem.setup.jumps[..self.jumps_left].last().map_or(f64::INFINITY, |jump| jump.time);
        let mut stop =
            problem.timeline.next_stop([jump, inputs.next_knot(), self.breakpoints.next_echo()]);
        if let Some(detector) = &mut self.timed {
            let (from, to) = (just_after(problem, now), stop.min(now + (1.0 + STRETCH) * length));
            let mut clock = Clock::new(problem, &self.breakpoints, inputs);
            let step = [from, just_after(problem, to.max(from))];
            self.crossing = detector.search(&mut clock, step, None, &mut |_| true)?;
            let found = self.crossing.map(|crossing| crossing.time);
            stop = found.filter(|&time| time + problem.slack(stop) < stop).unwrap_or(stop);
        }
        // Equal steps up to the next stop leave no sliver.
        let count = ((stop - now) / length - STRETCH).ceil();
        Ok(if count > 1.0 { now + (stop - now) / count } else { stop })
    }
}

/// Moves the inputs on, unless the run ends here, as their data may. Returns the order of a knot.
fn arrive_at_knots(problem: &Problem, inputs: &mut Inputs, now: f64) -> Result<Option<u32>> {
    if now < problem.timeline.end {
        inputs.arrive(&problem.equations, now, problem.slack(now))
    } else {
        Ok(None)
    }
}

/// The first time that is safely past whatever happens at `time`.
fn just_after(problem: &Problem, time: f64) -> f64 {
    time + 2.0 * problem.slack(time)
}

/// Time and the inputs alone, for the functions that read no state.
struct Clock<'a> {
    model: &'a ErasedModel,
    breakpoints: &'a Breakpoints,
    inputs: &'a Inputs<'a>,
    time: f64,
    entries: Vec<f64>,
}

impl<'a> Clock<'a> {
    fn new(problem: &'a Problem, breakpoints: &'a Breakpoints, inputs: &'a Inputs<'a>) -> Self {
        let (model, entries) = (&problem.equations.model, problem.equations.unknown_slots.clone());
        Self { model, breakpoints, inputs, time: f64::NAN, entries }
    }
}

impl Trajectory for Clock<'_> {
    fn model(&self) -> &ErasedModel {
        self.model
    }

    fn breakpoints(&self) -> &Breakpoints {
        self.breakpoints
    }

    fn around_input(&self, read: usize) -> [f64; 2] {
        self.inputs.around(read)
    }

    fn go_to(&mut self, time: f64) {
        self.time = time;
        for (read, entry) in self.entries[self.model.outline.first_input()..].iter_mut().enumerate()
        {
            *entry = self.inputs.peek(self.model, read, time);
        }
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        self.model.arguments(self.time, &self.entries)
    }

    fn source(&self, _: usize) -> Source {
        Source::History
    }
}
