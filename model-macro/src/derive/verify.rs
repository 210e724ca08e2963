//! The checks that need algebra: defaults, lags that look ahead, equilibria and size.

use syn::Error;

use super::System;
use super::lower::{LookBack, Lowered};
use super::system::at_state;
use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Graph, Node, Symbol, fingerprint};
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

/// Each step relies on the ones before it, so that one mistake gives one error.
pub fn system(graph: &mut Graph, checked: &Checked, lowered: &Lowered, system: &System) -> Verdict {
    let message = format!(
        "this model has {} distinct lags; at most {} are allowed",
        system.lags.len(),
        limits::LAGS
    );
    refuse_if(system.lags.len() > limits::LAGS, checked, message)?;
    verdict(
        (0..checked.values.len())
            .filter_map(|value| default(checked, value, system.defaults[value])),
    )?;
    let lags: Vec<Expr> = lowered.look_backs.iter().map(|look| look.lag).collect();
    let lengths = evaluate(graph, &lags, &|symbol| match symbol {
        Symbol::Value(value) => Estimate::of(system.defaults[value]),
        _ => Estimate::of(f64::NAN),
    });
    let looks = lowered.look_backs.iter().zip(lengths);
    verdict(looks.filter_map(|(look, length)| look_back(graph, checked, look, length)))?;
    let blocks = checked.equilibria.iter().zip(&system.equilibria);
    verdict(blocks.filter_map(|(block, state)| equilibrium(graph, checked, system, block, state)))
}

fn default(checked: &Checked, index: usize, value: f64) -> Option<Error> {
    let definition = checked.values[index].definition;
    let name = &definition.name;
    let message = if !value.is_finite() {
        format!("the default of `{name}` is {value}; write a finite number")
    } else if value < 0.0 && index >= checked.parameter_count {
        format!("the delay `{name}` is negative; write zero or a positive default")
    } else {
        return None;
    };
    Some(definition.value.extent.error(message))
}

fn look_back(graph: &Graph, checked: &Checked, look: &LookBack, length: Estimate) -> Option<Error> {
    if !graph.dependence(look.lag).is_constant() || look.lag == Expr::ZERO {
        return None;
    }
    let never_negative = |expr| {
        expr == Expr::ONE
            || matches!(graph[expr], Node::Symbol(Symbol::Value(value)) if value >= checked.parameter_count)
    };
    let message = if graph
        .terms(look.lag)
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
    Some(look.extent.error(message))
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
    let substituted = at_state(graph, &system.rates, state);
    let proved = fingerprint::vanishing(graph, &substituted);
    let trial = Trial { graph, system, state };
    let failing = (0..state.len()).find(|&row| !proved[row] && !trial.vanishes(row))?;

    let rate = trial.rate(failing, 0, |value| system.defaults[value]);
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
    state: &'a [Expr],
}

/// A seeded number in (−1, 1).
fn noise(seed: usize, stream: usize) -> f64 {
    (fingerprint::scatter((seed, stream)) % (1 << 40)) as f64 / (1u64 << 39) as f64 - 1.0
}

impl Trial<'_> {
    const NEAR_POINTS: usize = 8;
    const FAR_POINTS: usize = 64;

    /// A formula that vanishes at a random point vanishes around it, so one success is enough.
    /// Failures prove less: a closed form may hold in only a part of the parameter space.
    fn vanishes(&self, row: usize) -> bool {
        let at = |seed: usize, spread: f64| {
            self.rate(row, seed, |value| match self.system.defaults[value] {
                0.0 => spread * noise(seed, value).abs(),
                default => default * (spread * noise(seed, value)).exp(),
            })
        };
        let near: Vec<Estimate> = (0..Self::NEAR_POINTS).map(|seed| at(seed, 0.02)).collect();
        let may_hold_elsewhere =
            !self.system.switches.is_empty() || near.iter().all(|rate| !rate.value.is_finite());
        near.iter().any(|rate| rate.may_be_zero())
            || may_hold_elsewhere && (0..Self::FAR_POINTS).any(|seed| at(seed, 3.0).may_be_zero())
    }

    fn rate(&self, row: usize, seed: usize, value: impl Fn(usize) -> f64) -> Estimate {
        let constant = |symbol| match symbol {
            Symbol::Value(index) => Estimate::of(value(index)),
            _ => Estimate::of(5.0 + 5.0 * noise(seed, usize::MAX)),
        };
        let state = evaluate(self.graph, self.state, &constant);
        evaluate(self.graph, &[self.system.rates[row]], &|symbol| match symbol {
            Symbol::State { state: index, .. } => state[index],
            _ => constant(symbol),
        })[0]
    }
}
