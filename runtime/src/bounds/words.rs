//! The argument in sentences. A printed bound is rounded outward, so that it is still true.

use super::argument::{Argument, Ending, Setting, Step};
use super::conclusion::{Conclusion, Verdicts};
use super::contraction::Contraction;
use super::equations::Equations;
use super::region::{Face, Side};
use super::sums::{Member, Sum, SumBound};
use crate::model::{LagKind, Measure};
use crate::numerics::digits::Digits;
use crate::numerics::interval::TINY;

/// Lists of steps and of names are cut off after this many.
const LONGEST_LIST: usize = 16;
/// Bounds that agree this closely count as the same.
const AGREEMENT: f64 = 1e-6;
/// A step that drives a state to zero ends where floating point does. Such a level prints as ε.
const NEGLIGIBLE: f64 = 1e-100;

pub(super) fn verdict(verdicts: &Verdicts) -> &'static str {
    match (verdicts.permanence, verdicts.global_stability) {
        (true, true) => "permanent and globally stable",
        (true, false) => "permanent; global stability not proved",
        (false, true) => "globally stable; permanence not proved",
        (false, false) => "permanence and global stability not proved",
    }
}

/// A parameter that stands in a lag counts as a delay.
fn is_delay(equations: &Equations, value: usize) -> bool {
    equations.outline.is_delay(value) || equations.table.in_lags.contains(&value)
}

/// The delays that stand in a coefficient.
pub(super) fn delays_in_rates(equations: &Equations) -> Vec<&'static str> {
    let outline = equations.outline;
    let delays = (0..outline.values.len())
        .filter(|&index| equations.table.in_rates.contains(&index) && is_delay(equations, index));
    delays.map(|index| outline.values[index]).collect()
}

/// The whole text, but for what carries over to a domain.
pub(super) fn argument(
    equations: &Equations,
    argument: &Argument,
    conclusion: &Conclusion,
    setting: Setting,
) -> String {
    let outline = equations.outline;
    let place = if setting == Setting::Domain { " on a domain without flux" } else { "" };
    let verdicts = &conclusion.verdicts;
    let extinct = states_where(equations, |state| {
        argument.region.positive[state] && conclusion.upper[state] == 0.0
    })
    .filter(|_| verdicts.global_stability);
    let heading =
        if extinct.is_some() { "globally stable, and not permanent" } else { verdict(verdicts) };
    let mut lines = vec![format!("{}{place}: {heading}.", outline.name)];
    let steps = steps(equations, argument);
    lines.extend(steps.iter().zip(1..).map(|(step, k)| format!("{k:>3}. {step}.")));
    if argument.steps.iter().take(LONGEST_LIST).flat_map(levels).any(is_negligible) {
        lines.push(
            "In each step, ε is a positive number with over a hundred zeros after the point."
                .to_owned(),
        );
    }
    lines.push("In the limit, for every positive history:".to_owned());
    for ((name, &lower), &upper) in
        outline.states.iter().zip(&conclusion.lower).zip(&conclusion.upper)
    {
        lines.push(match [outward(lower, Side::Lower), outward(upper, Side::Upper)] {
            [lower, upper] if lower == upper => format!("     {name} → {upper}"),
            [lower, upper] => format!("     {lower} ≤ {name} ≤ {upper}"),
        });
    }
    let gap = match (verdicts.permanence, verdicts.global_stability) {
        (true, _) => "Global stability is not proved",
        (_, true) => "Permanence is not proved",
        _ => "Not proved",
    };
    lines.extend(match extinct {
        Some(names) => Some(format!("Permanence fails, because {names} must die out.")),
        None => verdicts.reason.as_ref().map(|reason| format!("{gap}, because {reason}.")),
    });
    let delay_count = (0..outline.values.len()).filter(|&index| is_delay(equations, index)).count();
    lines.push(match &delays_in_rates(equations)[..] {
        [] => "This holds for every delay.".to_owned(),
        names => format!(
            "A delay stands in a coefficient, so this holds for the present value of {} only{}.",
            listed(names.iter()),
            if delay_count > names.len() { ", whatever the other delays are" } else { "" }
        ),
    });
    if outline.lags.iter().any(|lag| lag.kind != LagKind::Constant) {
        lines.push(
            "It assumes that the lags that vary stay defined and never turn negative.".to_owned(),
        );
    }
    if !outline.autonomous {
        lines.push("It assumes a start at t ≥ 0.".to_owned());
    }
    if outline.integrals.iter().any(|integral| !integral.has_constant_measure) {
        lines.push("It assumes that the limits of each integral stay in their order.".to_owned());
    }
    if outline.integrals.iter().any(|integral| matches!(integral.measure, Measure::Gamma { .. })) {
        lines.push(
            "It assumes that the whole history is bounded, and bounded away from zero.".to_owned(),
        );
    }
    if !outline.inputs.is_empty() {
        let held = outline.inputs.clone().map(|input| {
            format!("{} = {}", outline.values[input], Digits(equations.value_of(input)))
        });
        lines.push(format!(
            "Inputs count as parameters: it assumes {} at all times, and says nothing of a signal.",
            listed(held)
        ));
    }
    lines.join("\n")
}

fn steps(equations: &Equations, argument: &Argument) -> Vec<String> {
    let positive = states_where(equations, |state| argument.region.positive[state]);
    let exists = !matches!(argument.ending, Ending::Undefined(_) | Ending::BlowUp(_));
    let mut steps = Vec::from_iter(match (positive, exists) {
        (Some(names), true) => {
            Some(format!("Solutions exist for all time, and keep {names} positive"))
        }
        (Some(names), false) => Some(format!("While they exist, solutions keep {names} positive")),
        (None, _) => exists.then(|| "Solutions exist for all time".to_owned()),
    });
    steps.extend(argument.steps.iter().take(LONGEST_LIST).map(|step| sentence(equations, step)));
    if argument.steps.len() > LONGEST_LIST {
        steps.push(format!(
            "{} more steps of these kinds follow",
            argument.steps.len() - LONGEST_LIST
        ));
    }
    if argument.rounds > 1 && !argument.steps.is_empty() {
        steps.push(format!(
            "These comparisons are repeated, each within the box so far, for {} rounds",
            argument.rounds
        ));
    }
    if let Ending::Contracts(proof) = &argument.ending {
        steps.push(contracts(equations, proof));
    }
    steps
}

/// The levels that the sentence of a step gives for faces.
fn levels(step: &Step) -> Vec<f64> {
    match step {
        Step::Comparison { level: TINY, .. } => Vec::new(),
        Step::Comparison { level, .. } => vec![*level],
        Step::Together(ends) | Step::Sum { ends, .. } => ends.iter().map(|end| end.1).collect(),
    }
}

fn is_negligible(level: f64) -> bool {
    level > 0.0 && level < NEGLIGIBLE
}

fn sentence(equations: &Equations, step: &Step) -> String {
    let name = |face: Face| equations.outline.states[face.state];
    let epsilon = levels(step).into_iter().filter(|&level| is_negligible(level)).reduce(f64::min);
    let printed = |face: Face, level: f64| match epsilon.filter(|_| is_negligible(level)) {
        Some(epsilon) if epsilon == level => "ε".to_owned(),
        Some(epsilon) => format!("{} ε", outward(level / epsilon, face.side)),
        None => outward(level, face.side),
    };
    let bound = |face: Face, level: f64| {
        format!("{} {} {}", name(face), within(face.side), printed(face, level))
    };
    match *step {
        Step::Comparison { face, level: TINY } => {
            format!(
                "{0}′ < 0 wherever {0} > 0{1}, so {0} dies out",
                name(face),
                own_past(equations, face)
            )
        }
        Step::Comparison { face, level } => format!(
            "{0}′ {1} 0 wherever {0} {2} {3}{4}, so in the end {5}",
            name(face),
            if face.side == Side::Upper { '<' } else { '>' },
            within(face.side.opposite()),
            printed(face, level),
            own_past(equations, face),
            bound(face, level)
        ),
        Step::Together(ref ends) => format!(
            "In the end {}: solutions cross these faces inward only, and so too when all are moved out in proportion",
            listed(ends.iter().map(|&(face, level)| bound(face, level)))
        ),
        Step::Sum { ref sum, side, bound: SumBound { level, decay, feedback }, ref ends } => {
            let past = if feedback > 0.0 {
                format!(" + {:.7} max W", Digits(feedback))
            } else {
                String::new()
            };
            let own = format!("W {} {}", within(side), outward(level, side));
            format!(
                "Terms cancel in W = {}: W′ + {:.7} W {} {}{past}, so in the end {}",
                formula(equations, sum),
                Digits(decay),
                within(side),
                outward((decay - feedback) * level, side),
                listed([own].into_iter().chain(ends.iter().map(|&(face, end)| bound(face, end))))
            )
        }
    }
}

/// The condition under which a state that reads its own past is compared.
fn own_past(equations: &Equations, face: Face) -> &'static str {
    let (table, count) = (equations.table, equations.state_count());
    let mut reads = table.reads[table.balances[face.state].rate].iter();
    match (reads.any(|&entry| entry >= count && entry % count == face.state), face.side) {
        (false, _) => "",
        (true, Side::Upper) => " and its past is no higher",
        (true, Side::Lower) => " and its past is no lower",
    }
}

fn contracts(equations: &Equations, proof: &Contraction) -> String {
    let mut names: Vec<String> =
        equations.outline.states.iter().map(|&name| name.to_owned()).collect();
    if let Some((state, sum)) = &proof.replaced {
        names[*state] = formula(equations, sum);
    }
    if proof.weights.iter().all(|&weight| weight == 0.0) {
        return "Every state dies out, so all solutions converge to zero".to_owned();
    }
    let weights = proof.short_weights().into_iter().zip(names).filter(|(weight, _)| *weight > 0.0);
    format!(
        "On that box each rate's own damping outweighs its other derivatives, with weight {}, so all solutions converge to one equilibrium",
        listed(weights.map(|(weight, name)| format!("{:.17} on {name}", Digits(weight))))
    )
}

fn formula(equations: &Equations, sum: &Sum) -> String {
    let term = |member: &Member| {
        let shift = member.shift.iter().map(|(&lag, &times)| {
            let (sign, text) =
                (if times > 0 { '−' } else { '+' }, equations.outline.lags[lag].text);
            let text = if text.contains(' ') { format!("({text})") } else { text.to_owned() };
            if times.abs() == 1 {
                format!(" {sign} {text}")
            } else {
                format!(" {sign} {}·{text}", times.abs())
            }
        });
        let time = if member.shift.is_empty() {
            String::new()
        } else {
            format!("(t{})", shift.collect::<String>())
        };
        let (weight, name) =
            (format!("{:.7}", Digits(member.weight)), equations.outline.states[member.state]);
        if weight == "1" { format!("{name}{time}") } else { format!("{weight} {name}{time}") }
    };
    sum.members.iter().map(term).collect::<Vec<_>>().join(" + ")
}

/// A last line, on what carries over to a domain without flux.
pub(super) fn on_a_domain(
    equations: &Equations,
    mixed: &Conclusion,
    spread: Option<&Conclusion>,
) -> String {
    if let Some(transport) = equations.outline.transport {
        return format!(
            "\nNone of it is shown for a domain: the comparison does not cover `{}`.",
            transport.text()
        );
    }
    let Some(spread) = spread else {
        return "\nNone of it carries over to a domain: cross-diffusion or a negative rate of diffusion breaks the comparison.".to_owned();
    };
    let is_lost = |state: usize| {
        let kept = |a: f64, b: f64, side: Side| !side.is_beyond(b, a) || agree(a, b);
        !kept(mixed.lower[state], spread.lower[state], Side::Lower)
            || !kept(mixed.upper[state], spread.upper[state], Side::Upper)
    };
    match states_where(equations, is_lost) {
        None if verdict(&mixed.verdicts) == verdict(&spread.verdicts) => {
            let caveat = if equations.diffusion.iter().all(|&rate| rate == 0.0) {
                ", if all states diffuse alike"
            } else {
                ""
            };
            format!("\nIt carries over to a domain without flux{caveat}.")
        }
        lost => format!(
            "\nOn a domain without flux a sum needs equal diffusion, so {} not carry over. There: {}.",
            lost.map_or("the verdict does".to_owned(), |names| format!("the bounds of {names} do")),
            verdict(&spread.verdicts)
        ),
    }
}

pub(super) fn agree(a: f64, b: f64) -> bool {
    a == b || ((a - b) / a.abs().min(b.abs())).abs() <= AGREEMENT
}

fn within(side: Side) -> char {
    if side == Side::Upper { '≤' } else { '≥' }
}

/// Ten digits of `level`, rounded toward `side`.
pub(super) fn outward(level: f64, side: Side) -> String {
    if level.is_infinite() {
        return if level > 0.0 { "∞" } else { "−∞" }.to_owned();
    }
    let nearest = Digits(level).to_string();
    match nearest.parse::<f64>() {
        Ok(printed) if side.is_beyond(level, printed) => {
            let last_digit = 10f64.powf(level.abs().log10().floor() - 9.0);
            Digits(printed + side.sign() * last_digit).to_string()
        }
        _ => nearest,
    }
}

/// The names of the states that pass the test, if any does.
pub(super) fn states_where(equations: &Equations, test: impl Fn(usize) -> bool) -> Option<String> {
    let states = equations.outline.states.iter().enumerate().filter(|(state, _)| test(*state));
    Some(listed(states.map(|(_, name)| name))).filter(|names| !names.is_empty())
}

/// "a, b and c".
fn listed(items: impl Iterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.map(|item| item.to_string()).collect();
    if items.len() > LONGEST_LIST {
        let more = items.split_off(LONGEST_LIST).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
