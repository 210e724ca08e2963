//! The times that cut a step in two, because the equations change there for every path.

use crate::error::Result;
use crate::model::{Arguments, ErasedModel, LagKind};
use crate::timeline::{Breakpoints, Cause, Inputs, Source, SwitchDetector, Timeline, Trajectory};
use crate::work;

/// The jumps of inputs at a constant lag, and the crossings of switches that read only the time.
pub(super) fn find(
    part: &ErasedModel,
    inputs: &Inputs<'_>,
    timeline: &Timeline,
) -> Result<Vec<f64>> {
    let (outline, span) = (part.outline, [timeline.start, timeline.end]);
    let mut times = Vec::new();
    for read in outline.input_reads.iter().filter(|read| read.kind == LagKind::Constant) {
        let lag = part.constant(read.lag);
        let knots = inputs.signals()[read.value].knots(span.map(|time| time - lag));
        times.extend(knots.filter(|knot| knot.order == 0).map(|knot| knot.time + lag));
    }
    let is_timed = |&switch: &usize| outline.switch_reads[switch].is_empty();
    let causes = (0..outline.switches.len()).filter(is_timed).map(Cause::Switch).collect();
    if !outline.autonomous
        && timeline.span() > 0.0
        && let Some(mut detector) = SwitchDetector::new(part, causes, timeline.tolerance)
    {
        let (slots, breakpoints) = (vec![0.0; outline.entry_count()], Breakpoints::new(&[], 0));
        let mut clock = Clock { part, breakpoints, slots, time: timeline.start };
        detector.search(&mut clock, span, None, &mut |_| work::check().is_err())?;
        work::check()?;
        times.extend(detector.crossings().iter().map(|crossing| crossing.time));
    }
    Ok(times)
}

/// A trajectory of which only the time is read.
struct Clock<'p> {
    part: &'p ErasedModel,
    breakpoints: Breakpoints,
    slots: Vec<f64>,
    time: f64,
}

impl Trajectory for Clock<'_> {
    fn model(&self) -> &ErasedModel {
        self.part
    }

    fn breakpoints(&self) -> &Breakpoints {
        &self.breakpoints
    }

    fn go_to(&mut self, time: f64) {
        self.time = time;
    }

    fn arguments(&self) -> Arguments<'_, f64> {
        self.part.arguments(self.time, &self.slots)
    }

    fn source(&self, _: usize) -> Source {
        Source::History
    }
}
