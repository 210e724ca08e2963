//! The times at which a step must end, as far as they are known before it is taken.

use crate::error::Result;
use crate::model::{Arguments, ErasedModel, LagKind};
use crate::simulate::field::problem::{Problem, Source as Change};
use crate::timeline::{Breakpoints, Cause, Crossing, Jump, Source, SwitchDetector, Trajectory};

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
    pub fn new(problem: &Problem) -> Result<Self> {
        let (model, Problem { timeline, setup, .. }) = (&problem.equations.model, problem);
        let mut breakpoints = Breakpoints::new(model.outline.lags, USEFUL_ORDER);
        breakpoints.inherit(&setup.breakpoints, timeline.start)?;
        let is_timed = |&switch: &usize| model.outline.switch_reads[switch].is_empty();
        let switches = (0..model.outline.switches.len()).filter(is_timed).map(Cause::Switch);
        let lags =
            problem.lags_of(LagKind::Time).flat_map(|lag| [Cause::Behind(lag), Cause::Ahead(lag)]);
        let timed = SwitchDetector::new(model, switches.chain(lags).collect(), timeline.tolerance);
        let mut schedule =
            Self { breakpoints, timed, crossing: None, jumps_left: setup.jumps.len() };
        schedule.take_up_lags(problem, timeline.start);
        Ok(schedule)
    }

    /// Measures the lags of a model that is new.
    pub fn take_up_lags(&mut self, problem: &Problem, now: f64) {
        problem
            .constant_lags()
            .for_each(|(lag, length)| self.breakpoints.set_length(lag, length, now));
        self.move_timed_lags(problem, now);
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
    pub fn arrive(&mut self, problem: &Problem, now: f64, own: Option<u32>) -> Option<u32> {
        let slack = problem.slack(now);
        let crossed = self.crossing.take().filter(|crossing| crossing.time <= now + 2.0 * slack);
        let corner = crossed.is_some_and(|crossing| matches!(crossing.cause, Cause::Switch(_)));
        let echo = self.move_timed_lags(problem, now);
        let order = [own, corner.then_some(1), echo].into_iter().flatten().min();
        if order.is_some_and(|order| self.breakpoints.add(now, order)) {
            // A lag that vanishes here passes the new breakpoint at once.
            self.move_timed_lags(problem, now);
        }
        order.into_iter().chain(self.breakpoints.arrive(now, slack)).min()
    }

    fn move_timed_lags(&mut self, problem: &Problem, now: f64) -> Option<u32> {
        let equations = &problem.equations;
        let at = equations.arguments(just_after(problem, now), &equations.unknown_slots);
        let lags = problem.lags_of(LagKind::Time);
        lags.filter_map(|lag| self.breakpoints.move_to(lag, (equations.delayed_time)(lag, &at)))
            .min()
    }

    /// The end of a step of about `length` from `now`.
    pub fn end_of_step(&mut self, problem: &Problem, now: f64, length: f64) -> Result<f64> {
        let jump =
            problem.setup.jumps[..self.jumps_left].last().map_or(f64::INFINITY, |jump| jump.time);
        let mut stop = problem.timeline.next_stop([jump, self.breakpoints.next_echo()]);
        if let Some(detector) = &mut self.timed {
            let (from, to) = (just_after(problem, now), stop.min(now + (1.0 + STRETCH) * length));
            let (model, slots) = (&problem.equations.model, &problem.equations.unknown_slots[..]);
            let mut clock = Clock { model, breakpoints: &self.breakpoints, time: from, slots };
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

/// The first time that is safely past whatever happens at `time`.
fn just_after(problem: &Problem, time: f64) -> f64 {
    time + 2.0 * problem.slack(time)
}

/// Time alone, for the functions that read no state.
struct Clock<'a> {
    model: &'a ErasedModel,
    breakpoints: &'a Breakpoints,
    time: f64,
    slots: &'a [f64],
}

impl Trajectory for Clock<'_> {
    fn model(&self) -> &ErasedModel {
        self.model
    }

    fn breakpoints(&self) -> &Breakpoints {
        self.breakpoints
    }

    fn go_to(&mut self, time: f64) {
        self.time = time;
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        self.model.arguments(self.time, self.slots)
    }

    fn source(&self, _: usize) -> Source {
        Source::History
    }
}
