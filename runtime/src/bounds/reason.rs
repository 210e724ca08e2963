//! Why a verdict is missing.

use super::argument::{Argument, Ending};
use super::conclusion::Conclusion;
use super::equations::Equations;
use super::region::Region;
use super::words::{agree, states_where};
use crate::numerics::interval::HUGE;

pub(super) fn reason(
    equations: &Equations,
    argument: &Argument,
    conclusion: &Conclusion,
) -> Option<String> {
    if conclusion.verdicts.permanence && conclusion.verdicts.global_stability {
        return None;
    }
    let region = &argument.region;
    let mut causes = Vec::from_iter(cause(
        equations,
        "{} may reach zero or turn negative from a positive history",
        |state| !region.positive[state],
    ));
    match &argument.ending {
        Ending::Undefined(fault) => causes.extend(cause(
            equations,
            "the rate of {} may be undefined or infinite at values that solutions can take",
            |state| state == *fault,
        )),
        Ending::BlowUp(states) => causes.extend(cause(
            equations,
            "nothing found keeps {} from blowing up in finite time",
            |state| states.contains(&state),
        )),
        ending => {
            let missing = missing_bounds(equations, region, conclusion);
            let is_small =
                conclusion.lower.iter().zip(&conclusion.upper).all(|(&lo, &hi)| agree(lo, hi));
            let last = match ending {
                Ending::OutOfWork => Some("the box was still shrinking at the limit of work"),
                Ending::Stopped if is_small => {
                    Some("the box is small, but the test of contraction fails on it")
                }
                Ending::Stopped if missing.is_empty() => {
                    Some("the upper and lower bounds stop before they meet")
                }
                _ => None,
            };
            causes.extend(missing.into_iter().chain(last.map(str::to_owned)));
        }
    }
    Some(causes.join("; "))
}

/// `sentence` with the states that pass the test in the place of its braces, if any does.
fn cause(equations: &Equations, sentence: &str, test: impl Fn(usize) -> bool) -> Option<String> {
    states_where(equations, test).map(|names| sentence.replace("{}", &names))
}

fn missing_bounds(equations: &Equations, region: &Region, conclusion: &Conclusion) -> Vec<String> {
    let Conclusion { lower, upper, .. } = conclusion;
    let escapes = |state: usize| lower[state] >= HUGE.next_down();
    let is_unbounded = |state: usize| !region.ranges[state].is_bounded() && !escapes(state);
    let is_late = |state| limits_itself_late(equations, region, state);
    let late = "the growth of {} is checked only after a delay, which gives no bound that holds for every delay";
    let of_states = [
        cause(equations, "{} must grow without bound", escapes),
        cause(equations, late, |state| is_unbounded(state) && is_late(state)),
        cause(equations, "no comparison gives a finite bound for {}", |state| {
            is_unbounded(state) && !is_late(state)
        }),
        cause(equations, "{} must die out", |state| region.positive[state] && upper[state] == 0.0),
        cause(equations, "no comparison keeps {} away from zero", |state| {
            region.positive[state] && lower[state] == 0.0 && upper[state] > 0.0
        }),
    ];
    let stuck =
        equations.outline.lags.iter().zip(&region.recedes[1..]).filter(|(_, recedes)| !**recedes);
    let of_lags =
        stuck.map(|(lag, _)| format!("the lag {} may look back to early times for ever", lag.text));
    of_states.into_iter().flatten().chain(of_lags).collect()
}

/// Whether the state's rate per capita falls with its past, but not with its present.
fn limits_itself_late(equations: &Equations, region: &Region, state: usize) -> bool {
    let (balance, count) = (&equations.table.balances[state], equations.state_count());
    let reads = equations.table.reads[balance.per_capita];
    let cell = region.cell(equations);
    let gradient = equations.gradient(&equations.signed(1.0, balance.per_capita), &cell);
    let checks = |&entry: &usize| entry % count == state && gradient.slope(entry).lo < 0.0;
    !checks(&state) && reads.iter().any(checks)
}
