//! Whether the nodes share an equilibrium, and by which matrix its stability splits into modes.
//!
//! With equal degrees it always does. Otherwise a node of each degree is compared with one of the
//! largest, since how its linearisation depends on the degree decides the matrix.

use std::sync::Arc;

use super::alike::{Alike, Operators, Term, View};
use super::parts::{Depth, Request, ZERO, add_scaled};
use super::setup::Setup;
use crate::error::{Error, Result, error};
use crate::model::Number;
use crate::network::{CouplingMatrix, Modes};
use crate::numerics::scalar::Scalar;
use crate::stability::steady_state::{Setting, SteadyState};
use crate::work;

const MATRICES: [CouplingMatrix; 3] =
    [CouplingMatrix::Weights, CouplingMatrix::Laplacian, CouplingMatrix::Normalized];

/// The parts of the way to another value at which a splitting is tried again. The first are short,
/// since the equilibrium may soon end, and none is round.
const TRIED_PARTS: [f64; 5] = [1.3e-4, 0.017, 0.382, 0.739, 1.0];

impl Setup {
    /// Whether the nodes have the same values, and the links the same lag.
    pub fn is_alike(&self) -> bool {
        self.per_node.is_empty() && self.graph.common_lag().is_some()
    }

    /// What keeps the nodes from being treated as one, as a clause.
    pub fn difference(&self) -> Error {
        let names = self.setting.system.outline.values;
        match self.per_node.first() {
            Some(list) => error!(NotApplicable, "`{}` differs by node", names[list.index]),
            None if !self.is_alike() => error!(NotApplicable, "the lags of the links differ"),
            None if self.degrees.len() > 1 => error!(NotApplicable, "the degrees differ"),
            None => error!(NotApplicable, "the states of the nodes differ"),
        }
    }

    /// The least and the greatest degree, the one with the larger modulus first.
    fn extreme_degrees(&self) -> [f64; 2] {
        let [low, high] = [self.degrees[0], self.degrees[self.degrees.len() - 1]];
        if -low > high { [low, high] } else { [high, low] }
    }

    /// The equilibrium near `guess` of nodes that share their state, and have the largest degree.
    pub fn shared_rest(&self, guess: &[f64]) -> Result<SteadyState> {
        self.rest_of_degree(self.extreme_degrees()[0], guess)
    }

    fn rest_of_degree(&self, degree: f64, guess: &[f64]) -> Result<SteadyState> {
        let lag = self.graph.common_lag().filter(|_| self.per_node.is_empty());
        let (parts, lag) = (Arc::clone(&self.parts), lag.ok_or_else(|| self.difference())?);
        let network = Some(Alike { parts, degree, lag, modes: None, view: View::Uniform });
        Setting { network, ..self.setting.clone() }.rest_near(guess)
    }

    /// Gives a shared equilibrium its modes. The error says why it has none, as a clause.
    ///
    /// If it comes from a `guess`, nodes of the least degree must reach it from there too.
    pub fn split(&self, rest: &SteadyState, guess: Option<&[f64]>) -> Result<SteadyState> {
        if let [degree] = self.degrees[..] {
            // Any would serve, but a coupling through differences is known by its Laplacian.
            let matrix = MATRICES[..2].iter().find(|&&it| splits_by(rest, it, &[2.0 * degree]));
            return self.with_modes(rest, *matrix.unwrap_or(&CouplingMatrix::Weights));
        }
        let is_same = |other: SteadyState| {
            other.rounded_state().iter().zip(rest.rounded_state()).all(|(&a, b)| (a - b).is_zero())
        };
        let least = |guess| self.rest_of_degree(self.extreme_degrees()[1], guess);
        if !guess.is_none_or(|guess| least(guess).is_ok_and(is_same)) {
            return Err(self.difference());
        }
        self.with_modes(rest, self.matrix_for(std::slice::from_ref(rest))?)
    }

    /// A split equilibrium with modes that hold on the way to each of these sets of values too.
    pub fn split_towards(
        &self,
        rest: &SteadyState,
        targets: &[Vec<(usize, f64)>],
    ) -> Result<SteadyState> {
        if self.degrees.len() == 1 {
            return Ok(rest.clone());
        }
        let mut tried = vec![rest.clone()];
        for target in targets {
            work::check()?;
            let mut state = rest.state.clone();
            // A jump to another branch further on can only make the test stricter.
            let on_way = |part: f64| {
                let toward = |&(index, to): &(usize, f64)| {
                    (index, (1.0 - part) * rest.system.values()[index] + part * to)
                };
                let there = rest.moved(&Vec::from_iter(target.iter().map(toward)), &state).ok()?;
                state.clone_from(&there.state);
                Some(there)
            };
            tried.extend(TRIED_PARTS.into_iter().map_while(on_way));
        }
        // At a kink or a pole nothing is learnt, and the search itself ends there.
        tried.retain(|there| there.linear().is_ok());
        let matrix = self.matrix_for(&tried)?;
        match rest.modal().is_some_and(|modal| modal.modes.matrix == matrix) {
            true => Ok(rest.clone()),
            false => self.with_modes(rest, matrix),
        }
    }

    /// The first matrix by which all of these split.
    fn matrix_for(&self, rests: &[SteadyState]) -> Result<CouplingMatrix> {
        let serves = |&matrix: &CouplingMatrix| {
            let is_defined = matrix != CouplingMatrix::Normalized || !self.degrees.contains(&0.0);
            is_defined && rests.iter().all(|rest| splits_by(rest, matrix, &self.degrees))
        };
        MATRICES.into_iter().find(serves).ok_or_else(|| self.difference())
    }

    fn with_modes(&self, rest: &SteadyState, matrix: CouplingMatrix) -> Result<SteadyState> {
        let modes = Some(Arc::new(Modes::new(&self.graph, matrix, self.parts.has_averages())?));
        let alike = rest.network.clone().map(|alike| Alike { modes, view: View::Whole, ..alike });
        Ok(alike.map_or_else(|| rest.clone(), |alike| rest.viewed(alike)))
    }
}

/// Whether nodes of these degrees are at rest too, and linearised as `matrix` needs them.
fn splits_by(rest: &SteadyState, matrix: CouplingMatrix, degrees: &[f64]) -> bool {
    let Some(alike) = &rest.network else { return false };
    let (values, layout) = (rest.system.values(), Some(&rest.layout));
    let at = |degree: f64| {
        let request = Request { values, depth: Depth::Slots, layout };
        Alike { degree, ..alike.clone() }.at_rest(request, &rest.rounded_state()).ok()
    };
    let Some(first) = at(alike.degree) else { return false };
    // An average acts on the uniform pattern, which is no mode of the weights where degrees differ.
    let may_average = matrix != CouplingMatrix::Weights || degrees.len() == 1;
    degrees.iter().all(|&degree| {
        at(degree).is_some_and(|other| {
            let [own, reference] = [degree, alike.degree].map(Number::rounded);
            let one = Number::exact(1.0);
            // The share of F in the change of L, and the factors that make both F the same.
            let (share, factors) = match matrix {
                CouplingMatrix::Weights => (ZERO, [one, one]),
                CouplingMatrix::Laplacian => (reference - own, [one, one]),
                CouplingMatrix::Normalized => (ZERO, [own, reference]),
            };
            other.rates.iter().all(|rate| rate.value.is_zero())
                && cancel([&other, &first], &|sum, [a, b]| {
                    add_scaled(sum, one, &a.local);
                    add_scaled(sum, -one, &b.local);
                    add_scaled(sum, -share, &b.far);
                })
                && cancel([&other, &first], &|sum, [a, b]| {
                    add_scaled(sum, factors[0], &a.far);
                    add_scaled(sum, -factors[1], &b.far);
                })
                && cancel([&other, &first], &|sum, [a, b]| {
                    add_scaled(sum, one, &a.average);
                    add_scaled(sum, if may_average { -one } else { ZERO }, &b.average);
                })
        })
    })
}

/// Adds to a matrix what it makes of the same term of two nodes.
type Combination<'a> = dyn Fn(&mut [Number], [&Term; 2]) + 'a;

/// Whether a combination is zero within rounding, over the terms that read the past in each one way.
fn cancel([first, second]: [&Operators; 2], combine: &Combination<'_>) -> bool {
    let value = |x: Number| x.value.value;
    let way = |term: &Term| (term.past.reading(&value), value(term.past.lag));
    first.terms.iter().all(|term| {
        let mut sum = vec![ZERO; term.local.len()];
        let pairs = first.terms.iter().zip(&second.terms).filter(|pair| way(pair.0) == way(term));
        pairs.for_each(|(a, b)| combine(&mut sum, [a, b]));
        sum.iter().all(|entry| entry.value.is_zero())
    })
}
