//! The sign that a branch has come to crawl, and would only use up its steps.

use super::problem::{SURE_MOTION, StepSettings};
use super::step::Step;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;

/// A sharp fold is passed in fewer short steps than this.
const CRAWL_STEPS: usize = 25;

/// Fails if the last steps together go less far than one may, both in length and in the value.
///
/// `lost` is the number of orbits at the branch's end that have no multipliers. Only these count: short
/// steps between orbits that are well conditioned show a detail of the branch, and lead out of it.
/// So do those in a canard explosion, where the value stands still.
pub(super) fn check_headway(steps: &[Step], lost: usize, settings: &StepSettings) -> Result<()> {
    let Some(last) = steps.last_chunk::<CRAWL_STEPS>().filter(|_| lost >= CRAWL_STEPS) else {
        return Ok(());
    };
    let motion = |step: &Step| (step.end.value() - step.path.start.point.value).abs();
    let stands =
        |step: &Step| motion(step) < SURE_MOTION * step.end.distance * step.path.metric.value_scale;
    let length: f64 = last.iter().map(|step| step.end.distance).sum();
    let end = &last[CRAWL_STEPS - 1].end;
    ensure!(
        length >= settings.longest_step
            || last.iter().map(motion).sum::<f64>() >= settings.value_step
            || last.iter().any(stands),
        LimitReached,
        "the orbits have become too sensitive to follow past {:.7}, where the period is {:.5}: their \
         multipliers are lost, and {CRAWL_STEPS} steps together went less far than one usually does",
        Digits(end.value()),
        Digits(end.solution.point.period())
    );
    Ok(())
}
