//! A run that is still under way, as the user and the outputs read it.

use super::dynamics::Dynamics;
use super::past::{Fault, Past};
use crate::error::Result;
use crate::model::Read;
use crate::simulate::outputs::{Earliest, Outputs, Trace};
use crate::simulate::solution::not_held;

/// Where the lags of outputs vary, so many times as much is kept as they were seen to read.
pub(super) const OUTPUT_MARGIN: f64 = 2.0;
/// Such lags are sampled at the ends of so many first steps, and of as many through the whole run.
const PROBES: usize = 64;

impl Trace for Dynamics<'_> {
    fn read(&self, read: Read, time: f64, rounding: f64, values: &mut [f64]) -> Result<()> {
        let Past { record, start, history, .. } = &self.past;
        let (first, now, pick) = (record.times()[0], record.last().time, time + rounding);
        if !time.is_finite() || time > now + rounding || (*start..first).contains(&pick) {
            return Err(not_held(time, *start, first, now));
        } else if pick >= first && record.read_from(pick, read, time, values) {
            return Ok(());
        } else if pick >= first {
            self.past.guess_first_slopes(values);
            return Ok(());
        }
        match self.past.peek(read, time, values) {
            Ok(_) => Ok(()),
            Err(Fault::OutsideHistory(_)) => {
                Err(not_held(time, *start, *history.span.start(), now))
            }
            Err(fault @ Fault::NoSlope(_)) => {
                let copy = self.past.transcribe_closely(time);
                let copy = copy.ok_or_else(|| self.past.describe(fault, self.model.outline))?;
                copy.read_from(time, read, time, values);
                Ok(())
            }
            Err(fault) => Err(self.past.describe(fault, self.model.outline)),
        }
    }

    fn knots(&self, times: [f64; 2], knots: &mut Vec<f64>) {
        let Past { record, start, history, .. } = &self.past;
        knots.extend(record.knots(times));
        let earlier = [times[0], times[1].min(*start)];
        match history.run() {
            Some(run) => run.knots(earlier, knots),
            None => {
                let list = self.breakpoints.list();
                let later = list[list.partition_point(|point| point.time <= earlier[0])..].iter();
                knots.extend(later.map(|point| point.time).take_while(|&time| time < earlier[1]));
            }
        }
    }
}

impl Dynamics<'_> {
    pub fn outputs(&self, tolerance: f64) -> Outputs<'_> {
        Outputs::new(&self.model, self, self.inputs.signals(), self.past.start, tolerance)
    }

    /// How far back the outputs read anywhere from the time `first` on: with a margin unless their lags
    /// are constant, and as was seen.
    pub fn reach_of_outputs(&self, first: f64, tolerance: f64) -> [Earliest; 2] {
        let (mut outputs, record) = (self.outputs(tolerance), &self.past.record);
        let times = &record.times()[record.find(first)..];
        let at_first = outputs.earliest(times[0]);
        let has_moved_along = |time: &f64| {
            let moved = (outputs.earliest(*time).of_all() - at_first.of_all()) - (time - times[0]);
            at_first.of_all().is_infinite() || moved.abs() <= tolerance * (time - at_first.of_all())
        };
        let later = [times[times.len() / 2], times[times.len() - 1]];
        let mut seen = at_first;
        if !(self.inputs.is_unchanged() && later.iter().all(has_moved_along)) {
            let spread = times.iter().step_by(times.len().div_ceil(PROBES));
            let probes = times.iter().take(PROBES).chain(spread);
            seen = probes.fold(at_first, |all, &time| all.min(outputs.earliest(time)));
        }
        let widened = |time: f64| time.min(times[0] - OUTPUT_MARGIN * (times[0] - time));
        let wide = Earliest { state: widened(seen.state), input: widened(seen.input), ..seen };
        [if seen == at_first && !seen.has_integral { seen } else { wide }, seen]
    }
}
