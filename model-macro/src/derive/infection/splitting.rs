//! The rates of the infected states, as new infections less transitions.

use super::radius::spectral_radius;
use super::summands::{Expander, Summand};
use crate::algebra::{Expr, Graph, Node, Purpose, Symbol};
use crate::derive::rest::{at_rest, at_state};
use crate::derive::system::System;

/// Van den Driessche and Watmough's x′ = 𝓕 − 𝓥, for each infected state.
pub struct Splitting {
    pub states: Vec<usize>,
    pub infections: Vec<Expr>,
    pub transitions: Vec<Expr>,
    /// R0 in the values and the other states, if it has a closed form.
    number: Option<Expr>,
}

impl Splitting {
    /// `None` if no state is infected.
    pub fn new(graph: &mut Graph, system: &System, states: &[usize]) -> Option<Self> {
        states.first()?;
        let mut expander = Expander::new(graph, &system.defaults);
        let parts = states.iter().map(|&state| split_rate(&mut expander, system.rates[state]));
        let (infections, transitions) = parts.unzip();
        let mut splitting = Self { states: states.to_vec(), infections, transitions, number: None };
        splitting.number =
            system.autonomous.then(|| splitting.closed_form(graph, system)).flatten();
        Some(splitting)
    }

    /// R0 at the closed form of an equilibrium, or else at any state without infection.
    pub fn number_at(&self, graph: &mut Graph, state: Option<&[Expr]>) -> Option<Expr> {
        let mut number = self.number?;
        if let Some(state) = state {
            self.states.iter().all(|&infected| state[infected] == Expr::ZERO).then_some(())?;
            number = at_state(graph, &[number], state)[0];
        }
        // A division by a state that is zero leaves a coefficient that is not finite.
        let is_finite = |expr| graph.terms(expr).iter().all(|t| t.coefficient.value().is_finite());
        graph.reachable(&[number]).into_iter().all(is_finite).then_some(number)
    }

    fn closed_form(&self, graph: &mut Graph, system: &System) -> Option<Expr> {
        let infections = self.jacobian(graph, system, &self.infections)?;
        let transitions = self.jacobian(graph, system, &self.transitions)?;
        spectral_radius(graph, &infections, &transitions)
    }

    /// The rows of a part's derivative in the infected states, where those stay at zero.
    fn jacobian(
        &self,
        graph: &mut Graph,
        system: &System,
        part: &[Expr],
    ) -> Option<Vec<Vec<Expr>>> {
        let part = at_rest(graph, part, system.rates.len());
        // No derivative reaches a state that is left within an integral.
        let hides_state = |expr: Expr| {
            matches!(graph[expr], Node::Symbol(Symbol::Mean(_))) && graph.dependence(expr).state
        };
        (!graph.reachable(&part).into_iter().any(hides_state)).then_some(())?;
        let now = |&state: &usize| Symbol::State { state, lag: Expr::ZERO };
        let infected: Vec<Symbol> = self.states.iter().map(now).collect();
        let columns = graph.partials(&part, Purpose::Reading, &infected);
        let row = |row: usize| {
            let entries: Vec<Expr> = columns.iter().map(|column| column[row]).collect();
            graph.substitute(&entries, |_, symbol| infected.contains(&symbol).then_some(Expr::ZERO))
        };
        Some((0..part.len()).map(row).collect())
    }
}

/// The new infections in a rate, and its transitions, whose sign is that of a loss.
///
/// New infections are the gains that are nonlinear in the states. A loss of the same shape, at any
/// lag, is taken off them: it is those who were infected a fixed time ago, and now move on.
fn split_rate(expander: &mut Expander, rate: Expr) -> (Expr, Expr) {
    let terms = expander.summands(rate);
    let shapes: Vec<_> = terms.iter().map(|term| nonlinear_shapes(expander, term.expr)).collect();
    let is_gained =
        |shape: &Summand| shapes.iter().flatten().any(|it| it.is_gain && it.expr == shape.expr);
    let (mut infections, mut others) = (Vec::new(), Vec::new());
    for (term, shapes) in terms.iter().zip(&shapes) {
        if shapes.iter().any(is_gained) { &mut infections } else { &mut others }.push(term.expr);
    }
    let others = expander.graph.total(others);
    (expander.graph.total(infections), expander.graph.neg(others))
}

/// How a term depends on the states, whenever it reads them, and but for what is linear.
fn nonlinear_shapes(expander: &mut Expander, term: Expr) -> Vec<Summand> {
    let undelayed = expander.graph.rewrite(&[term], |graph, old, new| {
        // What a sum or a product has collapsed to is rewritten already.
        match (&graph[old], graph[new].clone()) {
            (Node::Symbol(_), Node::Symbol(Symbol::State { state, .. })) => {
                Some(graph.state(state))
            }
            (Node::Symbol(_), Node::Symbol(Symbol::Mean(mean))) => Some(mean.body),
            (_, Node::Guarded([guard, factor])) => Some(graph.mul(guard, factor)),
            _ => None,
        }
    });
    let mut shapes = expander.summands(undelayed[0]);
    shapes.iter_mut().for_each(|summand| summand.expr = expander.shape(summand.expr));
    shapes.retain(|shape| !matches!(expander.graph[shape.expr], Node::Symbol(_) | Node::Number(_)));
    shapes
}
