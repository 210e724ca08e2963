//! The checks that need algebra: defaults, lags that look ahead, integrals, period, equilibria and size.

use proc_macro2::Span;
use syn::Error;

use super::lower::{Integral, LookBack, Lowered};
use super::placement::Misplaced;
use super::rest::{at_rest, at_state};
use super::seeds::{nearby, noise};
use super::system::{System, bodies_at_ends, means_in};
use super::{periodicity, placement};
use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Graph, Measure, Node, Symbol, fingerprint};
use crate::check::{Checked, Equilibrium};
use crate::limits;

type Verdict = Result<(), Vec<Error>>;

fn verdict(mistakes: impl Iterator<Item = Error>) -> Verdict {
    let mistakes: Vec<_> = mistakes.collect();
    if mistakes.is_empty() { Ok(()) } else { Err(mistakes) }
}

fn refuse_if(too_large: bool, checked: &Checked, message: String) -> Verdict {
    verdict(too_large.then(|| Error::new(checked.source.name.span(), message)).into_iter())
}

pub fn size(graph: &Graph, checked: &Checked) -> Verdict {
    let message = format!(
        "with its derivatives this model has over {} operands; make it smaller",
        limits::OPERANDS
    );
    refuse_if(graph.is_overgrown(), checked, message)
}

/// Refuses the first term that stands where the runtime cannot take it.
pub fn terms(graph: &mut Graph, lowered: &Lowered) -> Verdict {
    let mut first = placement::first_misplaced(graph, lowered).map(|Misplaced { term, advice }| {
        // An integral renames the terms within it, so there the first of its kind is shown.
        let kind = |symbol: Symbol| symbol.as_operator().map(|term| term.0);
        let sites = lowered.operators.iter().filter(|site| kind(site.0) == kind(term));
        let site = sites.min_by_key(|site| site.0 != term);
        site.map_or_else(|| Error::new(Span::call_site(), &advice), |site| site.1.error(&advice))
    });
    for look in &lowered.look_backs {
        first = first.or_else(|| Some(look.extent.error(misplaced_in_look(graph, lowered, look)?)));
    }
    for it in &lowered.integrals {
        first = first.or_else(|| Some(it.extent.error(misplaced_in_integral(graph, lowered, it)?)));
    }
    verdict(first.into_iter())
}

const MOVING_INPUT: &str = "the lag of an input may depend on the values and on `t` alone; give the \
                            input to a state, and delay that";

fn has_moving_input(graph: &Graph, roots: &[Expr]) -> bool {
    let is_read = |symbol: &Symbol| symbol.lag().is_some();
    let moves = |symbol| matches!(symbol, Symbol::Input { lag, .. } if graph.symbols(&[lag]).iter().any(is_read));
    graph.symbols_with_lags(roots).into_iter().any(moves)
}

fn misplaced_in_look(graph: &Graph, lowered: &Lowered, look: &LookBack) -> Option<&'static str> {
    let is_slope = matches!(graph.as_symbol(look.value), Some(Symbol::Slope { .. }));
    if is_slope && look.lag == Expr::ZERO {
        Some(
            "a derivative on the right must be delayed, as in `dx/dt(t - tau)`; to use a present rate, name it with `let`",
        )
    } else if !means_in(graph, &[look.lag]).is_empty() {
        Some("a lag cannot hold an integral; give the lag an equation of its own")
    } else if lowered.holds_place(graph, &[look.lag]) {
        Some("a lag cannot depend on the place; write it in the delays, or in a state")
    } else {
        has_moving_input(graph, &[look.value]).then_some(MOVING_INPUT)
    }
}

fn misplaced_in_integral(
    graph: &mut Graph,
    lowered: &Lowered,
    Integral { written, value, .. }: &Integral,
) -> Option<String> {
    let ([a, b], means) = (written.numbers, means_in(graph, &[*value]));
    let is_slope = |symbol: &Symbol| matches!(symbol, Symbol::Slope { .. });
    let is_constant = |number: &Expr| graph.dependence(*number).is_constant();
    let message = if graph.all_symbols(&[a, b, written.body]).iter().any(is_slope) {
        "an integral cannot hold a derivative; integrate by parts"
    } else if written.measure == Measure::Gamma && !written.numbers.iter().all(is_constant) {
        "the shape and the mean must be constant; write them in parameters and delays"
    } else if !means_in(graph, &[a, b]).is_empty() {
        "a limit cannot hold an integral; give the limit an equation of its own"
    } else if means.iter().any(|mean| lowered.holds_place(graph, &mean.numbers)) {
        "the span of an integral cannot depend on the place; write it in the delays"
    } else if means.iter().any(|mean| mean.variable >= limits::NESTED_INTEGRALS) {
        let limit = limits::NESTED_INTEGRALS;
        return Some(format!(
            "more than {limit} integrals stand inside one another; make one of them a state"
        ));
    } else {
        let edges: Vec<Expr> =
            means.into_iter().flat_map(|mean| bodies_at_ends(graph, mean)).collect();
        has_moving_input(graph, &edges).then_some(MOVING_INPUT)?
    };
    Some(message.to_owned())
}

/// Each step relies on the ones before it, so that one mistake gives one error.
pub fn system(graph: &mut Graph, checked: &Checked, lowered: &Lowered, system: &System) -> Verdict {
    lag_count(checked, system)?;
    verdict(
        (0..checked.values.len())
            .filter_map(|value| default(checked, value, system.default(value))),
    )?;
    let at_defaults = |graph: &Graph, roots: &[Expr]| {
        evaluate(graph, roots, &|symbol| match symbol {
            Symbol::Value(value) => Estimate::of(system.default(value)),
            _ => Estimate::of(f64::NAN),
        })
    };
    // A `let` is lowered undelayed too, and its mistakes count there.
    let looks: Vec<&LookBack> =
        lowered.look_backs.iter().filter(|look| look.delay == Expr::ZERO).collect();
    let lengths = at_defaults(graph, &Vec::from_iter(looks.iter().map(|look| look.lag)));
    let ahead = |(look, length): (&LookBack, _)| {
        Some(look.extent.error(future(graph, checked, look.lag, length)?))
    };
    verdict(looks.into_iter().zip(lengths).filter_map(ahead))?;
    let of_integral =
        |it: &Integral| Some(it.extent.error(integral(graph, checked, it, &at_defaults)?));
    verdict(lowered.integrals.iter().find_map(of_integral).into_iter())?;
    verdict(periodicity::mistake(graph, checked, system).into_iter())?;
    let blocks = checked.equilibria.iter().zip(&system.equilibria);
    verdict(blocks.filter_map(|(block, state)| equilibrium(graph, checked, system, block, state)))
}

/// What `system` cannot see of the model: a term that stands in a part alone.
pub fn part(graph: &mut Graph, checked: &Checked, part: &System) -> Verdict {
    lag_count(checked, part)?;
    verdict(periodicity::mistake(graph, checked, part).into_iter())
}

fn lag_count(checked: &Checked, system: &System) -> Verdict {
    let message = format!(
        "this model has {} distinct lags; at most {} are allowed",
        system.lags.len(),
        limits::LAGS
    );
    refuse_if(system.lags.len() > limits::LAGS, checked, message)
}

fn default(checked: &Checked, index: usize, value: f64) -> Option<Error> {
    let definition = checked.values[index].definition;
    let name = &definition.name;
    let message = if !value.is_finite() {
        format!("the default of `{name}` is {value}; write a finite number")
    } else if value < 0.0 && index >= checked.inputs.end {
        format!("the delay `{name}` is negative; write zero or a positive default")
    } else {
        return None;
    };
    Some(definition.value.extent.error(message))
}

/// What is wrong with the numbers of an integral, at the default values.
fn integral(
    graph: &mut Graph,
    checked: &Checked,
    Integral { written, .. }: &Integral,
    at_defaults: &dyn Fn(&Graph, &[Expr]) -> Vec<Estimate>,
) -> Option<String> {
    let [a, b] = written.numbers;
    let length = graph.sub(b, a);
    let numbers = at_defaults(graph, &[a, b, length]);
    let is_negative = |number: Estimate| number.value < -number.slack;
    let with = "with the default values";
    if written.measure == Measure::Gamma {
        let [shape, mean] = [0, 1].map(|place| numbers[place].value);
        if !(shape > 0.0 && shape.is_finite()) {
            return Some(format!("{with} the shape is {shape}; it must be a positive number"));
        } else if !(mean >= 0.0 && mean.is_finite()) {
            return Some(format!(
                "{with} the mean is {mean}; it must be zero or a positive number"
            ));
        }
    } else if is_negative(numbers[2]) {
        return Some(format!(
            "{with} the limits are in the wrong order; write the lower one first"
        ));
    }
    let edges = bodies_at_ends(graph, *written);
    let lags: Vec<Expr> =
        graph.symbols_with_lags(&edges).into_iter().filter_map(Symbol::lag).collect();
    let mut lengths = lags.iter().zip(at_defaults(graph, &lags));
    let is_ahead = lengths.any(|(&lag, length)| future(graph, checked, lag, length).is_some());
    is_ahead.then(|| "this body reads the future at one of its limits; look back, as in `integral(x(t - s), s, 0, tau)`".to_owned())
}

/// Says so if a lag is constant and negative.
fn future(graph: &Graph, checked: &Checked, lag: Expr, length: Estimate) -> Option<String> {
    if !graph.dependence(lag).is_constant() || lag == Expr::ZERO {
        return None;
    }
    let never_negative = |expr| {
        expr == Expr::ONE
            || matches!(graph[expr], Node::Symbol(Symbol::Value(value)) if value >= checked.inputs.end)
    };
    let message = if graph
        .terms(lag)
        .iter()
        .all(|term| term.coefficient.is_negative() && never_negative(term.expr))
    {
        "this time lies in the future; subtract the delay: `t - …`".to_owned()
    } else if length.value < -length.slack || !length.value.is_finite() {
        format!(
            "with the default values this lag is {}; write a time that lies in the past",
            length.value
        )
    } else {
        return None;
    };
    Some(message)
}

fn equilibrium(
    graph: &mut Graph,
    checked: &Checked,
    system: &System,
    block: &Equilibrium,
    state: &[Expr],
) -> Option<Error> {
    let name = &block.source.name;
    let state_name = |index: usize| &checked.states[index].definition.name;
    if let Some(open) = state.iter().position(|&form| graph.dependence(form).state) {
        let message = format!(
            "in `{name}`, `{}` is given in terms of itself; write it in the parameters",
            state_name(open)
        );
        return Some(Error::new(name.span(), message));
    }
    if !means_in(graph, state).is_empty() {
        let message = format!(
            "`{name}` holds an integral with no closed form; remove the block and search from a guess"
        );
        return Some(Error::new(name.span(), message));
    }
    let substituted = at_state(graph, &system.rates, state);
    let proved = fingerprint::vanishing(graph, &substituted);
    let rates = &if system.means.is_empty() {
        system.rates.clone()
    } else {
        at_rest(graph, &system.rates, state.len())
    };
    let trial = Trial { graph, system, rates, state };
    // An integral with no closed form is left to the check at run time.
    let can_try = |row: usize| means_in(graph, &rates[row..=row]).is_empty();
    let failing =
        (0..state.len()).find(|&row| !proved[row] && can_try(row) && !trial.vanishes(row))?;

    let rate = trial.rate(failing, 0, |value| system.default(value));
    let problem = if rate.may_be_zero() {
        "vanishes for the default values only; write the state in the parameters".to_owned()
    } else {
        format!(
            "is {:.3e} there with the default values; correct the state, or remove the block and search from a guess",
            rate.value
        )
    };
    let message = format!("`{name}` is no equilibrium: d{}/dt {problem}", state_name(failing));
    Some(Error::new(name.span(), message))
}

/// A claimed equilibrium, tried at seeded values of the parameters.
struct Trial<'a> {
    graph: &'a Graph,
    system: &'a System,
    rates: &'a [Expr],
    state: &'a [Expr],
}

impl Trial<'_> {
    const NEAR_POINTS: usize = 8;
    const FAR_POINTS: usize = 64;

    /// A formula that vanishes at a random point vanishes around it, so one success is enough.
    /// Failures prove less: a closed form may hold in only a part of the parameter space.
    fn vanishes(&self, row: usize) -> bool {
        let at = |seed: usize, spread: f64| {
            self.rate(row, seed, |value| nearby(self.system.default(value), spread, seed, value))
        };
        let near: Vec<Estimate> = (0..Self::NEAR_POINTS).map(|seed| at(seed, 0.02)).collect();
        let may_hold_elsewhere =
            !self.system.switches.is_empty() || near.iter().all(|rate| !rate.value.is_finite());
        near.iter().any(|rate| rate.may_be_zero())
            || may_hold_elsewhere && (0..Self::FAR_POINTS).any(|seed| at(seed, 3.0).may_be_zero())
    }

    fn rate(&self, row: usize, seed: usize, value: impl Fn(usize) -> f64) -> Estimate {
        let constant = |symbol| match symbol {
            Symbol::Value(index) | Symbol::Input { value: index, .. } => Estimate::of(value(index)),
            Symbol::Slope { .. } => Estimate::of(0.0),
            _ => Estimate::of(5.0 + 5.0 * noise(seed, usize::MAX)),
        };
        let state = evaluate(self.graph, self.state, &constant);
        evaluate(self.graph, &[self.rates[row]], &|symbol| match symbol {
            Symbol::State { state: index, .. } => state[index],
            _ => constant(symbol),
        })[0]
    }
}
