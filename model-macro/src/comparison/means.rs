//! The equations with each mean in the form that the mean value theorem gives it.
//!
//! If a kernel K has one sign, the mean of K(s)·g(t − s) is the mean of K, its *mass*, times g at
//! some lag within the window. So a comparison can take that for one more lag that varies.

use crate::algebra::{Expr, Graph, Mean, Measure, Node, Number, Symbol, fingerprint};
use crate::derive::{Lag, Read, Separation, System, ends, means_in, moving_lags, split};

/// The highest order of a kernel's zero at an end of its window that is recognised.
const HIGHEST_ZERO: usize = 6;

/// A system without means and inputs.
pub struct Pointwise {
    /// Each mean has added two values, its mass and its *tail*, and some lags.
    pub system: System,
    pub means: Vec<Result<Split, Obstacle>>,
    /// For each added lag, the slots of the lags that vary at the ends of its window.
    pub spans: Vec<Vec<usize>>,
}

/// As the runtime's `Obstacle`, whose names it prints as.
#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    Nested,
    Mixed,
    Moving,
}

pub struct Split {
    /// `None` if it is 1.
    pub kernel: Option<Kernel>,
    pub source: Expr,
}

/// Its expressions take the time for a place in the window, from 0 to 1.
pub struct Kernel {
    pub value: Expr,
    /// For each end, the first derivative inwards that does not vanish there.
    pub onsets: [Expr; 2],
}

impl Pointwise {
    pub fn of(graph: &mut Graph, original: &System) -> Self {
        let (mut system, mut added) = (original.clone(), Vec::new());
        let (mut means, mut stand_ins) = (Vec::new(), Vec::new());
        for (index, &mean) in original.means.iter().enumerate() {
            let [mass, tail] =
                [0, 1].map(|k| graph.symbol(Symbol::Value(system.defaults.len() + k)));
            system.defaults.extend([1.0, 0.0]);
            // Each mean has a lag of its own, and so a variable that no other has.
            let mean = renumbered(graph, mean, usize::MAX - index);
            let outcome = Split::of(graph, mean).and_then(|split| {
                for lag in moving_lags(graph, mean) {
                    added.push((
                        lag,
                        slots_at_ends(graph, original, mean, lag).ok_or(Obstacle::Mixed)?,
                    ));
                }
                Ok(split)
            });
            stand_ins.push(match &outcome {
                Ok(Split { source, .. }) => {
                    let recent = graph.mul(mass, *source);
                    graph
                        .add(recent, if mean.measure == Measure::Gamma { tail } else { Expr::ZERO })
                }
                Err(_) => mass,
            });
            means.push(outcome);
        }
        added.sort_unstable();
        let lag = |&(length, _): &(Expr, _)| Lag { length, read: Read::Point, reads: Vec::new() };
        system.lags.extend(added.iter().map(lag));
        let rates = graph.substitute(&original.rates, |_, symbol| {
            Some(stand_ins[original.means.iter().position(|&mean| Symbol::Mean(mean) == symbol)?])
        });
        (system.rates, system.means, system.inputs) =
            (undriven(graph, &rates), Vec::new(), Vec::new());
        Self { system, means, spans: added.into_iter().map(|(_, slots)| slots).collect() }
    }
}

impl Split {
    fn of(graph: &mut Graph, mean: Mean) -> Result<Self, Obstacle> {
        if !means_in(graph, &[mean.body, mean.numbers[0], mean.numbers[1]]).is_empty() {
            return Err(Obstacle::Nested);
        }
        let (separation, body) = (Separation::of(graph, mean), undriven(graph, &[mean.body])[0]);
        let [kernel, source] = split(graph, body, |graph, base| graph.dependence(base).state);
        let is_bent =
            moving_lags(graph, mean).into_iter().any(|lag| separation.slope(graph, lag).is_none());
        if is_bent || graph.symbols(&[source]).contains(&separation.variable) {
            return Err(Obstacle::Mixed);
        } else if !graph.holds(kernel, separation.variable) {
            return Ok(Self { kernel: None, source: body });
        }
        let [lower, length] = [0, 1].map(|k| undriven(graph, &[mean.numbers[k]])[0]);
        let is_fixed = [lower, length].iter().all(|&number| graph.dependence(number).is_constant());
        if !is_fixed || graph.dependence(kernel).time || mean.measure == Measure::Gamma {
            return Err(Obstacle::Moving);
        }
        let place = graph.symbol(Symbol::Time);
        let offset = graph.mul(length, place);
        let variable = graph.add(lower, offset);
        let value = graph.with(kernel, separation.variable, variable);
        let onsets = [(Expr::ZERO, Number::ONE), (Expr::ONE, Number::MINUS_ONE)];
        let onsets = onsets.map(|(end, inwards)| onset(graph, value, end, inwards));
        Ok(Self { kernel: Some(Kernel { value, onsets }), source })
    }
}

/// Where this has one sign next to the `end`, so has the kernel, although rounding hides it.
fn onset(graph: &mut Graph, kernel: Expr, end: Expr, inwards: Number) -> Expr {
    let is_branch = |node: Expr| {
        matches!(graph[node], Node::Branch { .. } | Node::Binary(..)) && graph.dependence(node).time
    };
    // Taylor's theorem does not hold across a jump.
    if graph.reachable(&[kernel]).into_iter().any(is_branch) {
        return kernel;
    }
    let mut derivative = kernel;
    for _ in 0..HIGHEST_ZERO {
        let at_end = graph.with(derivative, Symbol::Time, end);
        if graph.is_overgrown() || !fingerprint::vanishing(graph, &[at_end])[0] {
            break;
        }
        let slope = graph.partial(derivative, Symbol::Time);
        derivative = graph.scale(inwards, slope);
    }
    derivative
}

fn renumbered(graph: &mut Graph, mean: Mean, variable: usize) -> Mean {
    let new = graph.symbol(Symbol::Variable(variable));
    Mean { variable, body: graph.with(mean.body, Symbol::Variable(mean.variable), new), ..mean }
}

/// The slots that a `lag` in a mean comes to at the ends of its range, but for constant ones.
fn slots_at_ends(graph: &mut Graph, system: &System, mean: Mean, lag: Expr) -> Option<Vec<usize>> {
    let mut slots = Vec::new();
    for end in ends(graph, mean) {
        let at_end = graph.with(lag, Symbol::Variable(mean.variable), end);
        let length = graph.distribute(at_end);
        if !graph.dependence(length).is_constant() {
            slots.push(1 + system.lags.iter().position(|known| known.length == length)?);
        }
    }
    Some(slots)
}

/// Puts its value in place of each input.
fn undriven(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    graph.substitute(roots, |graph, symbol| match symbol {
        Symbol::Input { value, .. } => Some(graph.symbol(Symbol::Value(value))),
        _ => None,
    })
}
