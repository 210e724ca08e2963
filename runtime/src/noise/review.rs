//! Why a path has stopped being finite, and whether one that overshoots is unstable.

use std::ops::Range;

use super::frozen::{Frozen, unstable};
use super::reader::Reader;
use super::steps::Track;
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::causes_of;

/// The halvings of a step in the search for the place where its drift turns.
const HALVINGS: usize = 24;

/// Looks into these `steps` of the reader's path. The ring holds both ends of each.
pub(super) fn review(
    reader: &mut Reader<'_, '_>,
    tracks: &[Track],
    steps: Range<usize>,
) -> Result<()> {
    let lane = reader.lane;
    let broken = steps.clone().find_map(|step| {
        let state =
            (0..tracks.len()).find(|&state| !reader.at_point(step + 1, state).is_finite())?;
        Some((step, state))
    });
    if let Some((last, state)) = broken {
        (steps.start..=last).try_for_each(|step| check_step(reader, step, None))?;
        return explain(reader, last, state);
    }
    for state in (0..tracks.len()).filter(|&state| tracks[state].persistence.0[lane] < 0.0) {
        let change = |step: usize| reader.at_point(step + 1, state) - reader.at_point(step, state);
        let turn = |step: usize| change(step) * change(step + 1);
        let sharpest = (steps.start..steps.end - 1).min_by(|&a, &b| turn(a).total_cmp(&turn(b)));
        if let Some(step) = sharpest {
            check_step(reader, step, None)?;
            check_step(reader, step + 1, None)?;
            check_step(reader, step, Some(state))?;
        }
    }
    Ok(())
}

/// Fails if the method is unstable at the beginning of a step, or else where the drift of a state is
/// `turning` on its way. A drift that saturates is steep only there.
pub(super) fn check_step(
    reader: &mut Reader<'_, '_>,
    step: usize,
    turning: Option<usize>,
) -> Result<()> {
    reader.go_to(step);
    let Ok(mut entries) = reader.entries() else { return Ok(()) };
    let mesh = reader.reading.mesh;
    if let Some(state) = turning {
        let part = &mesh.problem.equations.part;
        let mut rows = vec![0.0; part.state_count()];
        let mut is_rising = |share: f64| {
            for (index, entry) in entries[..mesh.problem.initial.len()].iter_mut().enumerate() {
                let [from, to] = [step, step + 1].map(|point| reader.at_point(point, index));
                *entry = from + share * (to - from);
            }
            (part.routines.rates)(&part.arguments(reader.time, &entries), &mut rows);
            rows[state] > 0.0
        };
        let (mut shares, at_first) = ([0.0, 1.0], is_rising(0.0));
        for _ in 0..HALVINGS {
            let middle = f64::midpoint(shares[0], shares[1]);
            shares[usize::from(is_rising(middle) != at_first)] = middle;
        }
    }
    let (length, time) =
        (mesh.grid.step.min(mesh.problem.timeline.span()), mesh.grid.time(step as f64));
    check_length(reader, &entries, length, time)
}

/// Fails if the method is unstable in a step of this `length`, from this `time` and these `entries`.
pub(super) fn check_length(
    reader: &mut Reader<'_, '_>,
    entries: &[f64],
    length: f64,
    time: f64,
) -> Result<()> {
    let mesh = reader.reading.mesh;
    match Frozen::new(reader, entries, length).and_then(|frozen| frozen.overshot_rate(length)) {
        Some(rate) => {
            let cause =
                format!("at t = {} the drift has the rate {:.3}", Digits(time), Digits(rate));
            let advice = format!("well below {:.3}, or look for a blow-up", Digits(1.0 / rate));
            Err(unstable(mesh, &cause, &advice).at_time(time))
        }
        None => Ok(()),
    }
}

fn explain(reader: &mut Reader<'_, '_>, step: usize, state: usize) -> Result<()> {
    let mesh = reader.reading.mesh;
    let (outline, time) = (mesh.problem.equations.model.outline, mesh.grid.time(step as f64));
    let (value, name) = (reader.at_point(step + 1, state), outline.states[state]);
    let is_unmarked = |&index: &usize| reader.at_point(step, index) < 0.0 && value.is_nan();
    let advice = (0..outline.states.len()).find(is_unmarked).map_or(String::new(), |index| {
        let name = outline.states[index];
        format!(". `{name}` is negative there; if it must not be, declare `positive {{ {name} }}`")
    });
    let cause = causes_of(value);
    Err(error!(Breakdown, "`{name}` is {value} after t = {}: {cause}{advice}", Digits(time))
        .at_time(time))
}
