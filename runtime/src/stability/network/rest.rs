//! An equilibrium of a network with the model's type erased, split into modes or coupled.

use std::fmt;
use std::sync::Arc;

use super::modal::Modal;
use super::newton::{FROM_GUESS, sizes};
use super::setup::Setup;
use crate::error::{Error, ErrorKind, Result, error};
use crate::model::Named;
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::stability::equilibrium::continuum::{BESIDE, displaced};
use crate::stability::large::LargeMatrix;
use crate::stability::roots::RootCount;
use crate::stability::steady_state::SteadyState;

/// Nodes whose states differ by less than this part are tried as sharing one.
const SAME_STATE: f64 = 1e-10;

#[derive(Clone)]
pub(crate) struct NetworkRest {
    pub(super) setup: Arc<Setup>,
    pub(super) form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Split(Box<SteadyState>),
    Coupled(Coupled),
}

#[derive(Clone)]
pub(super) struct Coupled {
    /// Those that the nodes share.
    pub values: Vec<f64>,
    pub state: Vec<f64>,
    /// Why it does not split, as a clause.
    pub reason: Error,
}

impl NetworkRest {
    /// From one guess for all nodes.
    pub(super) fn from_shared(setup: Arc<Setup>, guess: &[f64]) -> Result<Self> {
        let is_symmetric = setup.is_alike() && setup.degrees.len() == 1;
        let reason = match setup.shared_rest(guess) {
            Ok(rest) => match setup.split(&rest, Some(guess)) {
                Ok(split) => return Ok(Self { setup, form: Form::Split(Box::new(split)) }),
                Err(reason) => reason,
            },
            // The coupled iteration would take the same steps.
            Err(error) if is_symmetric => return Err(error),
            Err(_) => setup.difference(),
        };
        crate::work::check()?;
        setup.check_size(&reason)?;
        let guess = guess.repeat(setup.graph.nodes);
        Self::from_each(setup, &guess)
    }

    /// From a guess for each node. If they come to share a state, it may split all the same.
    pub(super) fn from_each(setup: Arc<Setup>, guess: &[f64]) -> Result<Self> {
        let (n, values) = (setup.parts.n, setup.setting.system.values().to_vec());
        let mut reason = setup.difference();
        setup.check_size(&reason)?;
        let state = setup.solve(&values, guess, FROM_GUESS)?;
        let scales = sizes(&state, n);
        let agrees = |shared: &[f64]| {
            let gap = |at: usize| (state[at] - shared[at % n]).abs();
            (0..state.len()).all(|at| gap(at) <= SAME_STATE * scales[at % n])
        };
        if agrees(&state[..n])
            && let Some(rest) = setup.shared_rest(&state[..n]).ok().filter(|it| agrees(&it.state))
        {
            match setup.split(&rest, None) {
                Ok(split) => return Ok(Self { setup, form: Form::Split(Box::new(split)) }),
                Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
                Err(error) => reason = error,
            }
        }
        Ok(Self { setup, form: Form::Coupled(Coupled { values, state, reason }) })
    }

    pub(super) fn values(&self) -> &[f64] {
        match &self.form {
            Form::Split(rest) => rest.system.values(),
            Form::Coupled(coupled) => &coupled.values,
        }
    }

    pub(super) fn state_of(&self, node: usize) -> &[f64] {
        match &self.form {
            Form::Split(rest) => &rest.state,
            Form::Coupled(it) => &it.state[node * self.setup.parts.n..][..self.setup.parts.n],
        }
    }

    /// Its modes, or else the matrix of the coupled problem.
    pub(super) fn problem(&self) -> Result<Problem<'_>> {
        match &self.form {
            Form::Split(rest) => {
                rest.modal().map(Problem::Split).ok_or_else(|| self.unsplit("roots"))
            }
            Form::Coupled(it) => {
                self.setup.matrix(&it.values, &it.state).map(Box::new).map(Problem::Coupled)
            }
        }
    }

    /// For `analyses` that need modes, in the plural.
    pub(super) fn modal(&self, analyses: &str) -> Result<Modal<'_>> {
        let split = if let Form::Split(rest) = &self.form { rest.modal() } else { None };
        split.ok_or_else(|| self.unsplit(analyses))
    }

    fn unsplit(&self, analyses: &str) -> Error {
        let reason = match &self.form {
            Form::Coupled(coupled) => coupled.reason.clone(),
            Form::Split(_) => self.setup.difference(),
        };
        refusal(analyses, &reason)
    }

    /// The steady state of all modes, which stays one over a rectangle of two values.
    pub fn for_chart(&self, varied: [usize; 2], ends: [[f64; 2]; 2]) -> Result<SteadyState> {
        let Form::Split(rest) = &self.form else { return Err(self.unsplit("charts")) };
        (0..2).try_for_each(|k| self.setup.check_range(self.values(), varied[k], ends[k]))?;
        let corner = |k: usize| vec![(varied[0], ends[0][k % 2]), (varied[1], ends[1][k / 2])];
        let split = self.setup.split_towards(rest, &(0..4).map(corner).collect::<Vec<_>>());
        crate::work::check()?;
        split.map_err(|reason| refusal("charts", &reason))
    }

    pub(super) fn root_count(&self) -> Result<RootCount> {
        match self.problem()? {
            Problem::Split(modal) => modal.root_count(),
            Problem::Coupled(matrix) => matrix.root_count(),
        }
    }

    pub(super) fn is_stable(&self) -> Result<bool> {
        let RootCount { unstable, on_axis } = self.root_count()?;
        Ok(unstable == 0 && (on_axis == 0 || on_axis <= self.neutral_roots()?))
    }

    /// The roots at zero that lead along a continuum of equilibria.
    fn neutral_roots(&self) -> Result<usize> {
        let Form::Coupled(Coupled { values, state, .. }) = &self.form else {
            return self.modal("roots")?.neutral_roots();
        };
        let guess = displaced(state);
        let Ok(other) = self.setup.solve(values, &guess, FROM_GUESS) else {
            return crate::work::check().map(|()| 0);
        };
        let gap = |at: usize| (other[at] - state[at]) / (guess[at] - state[at]);
        if largest((0..state.len()).map(gap)) <= BESIDE {
            return Ok(0);
        }
        let zero = self.setup.matrix(values, &other)?.root_near(0.0.into());
        Ok(zero.ok().filter(|it| it.value.norm() <= it.error).map_or(0, |it| it.multiplicity))
    }
}

pub(super) enum Problem<'a> {
    Split(Modal<'a>),
    Coupled(Box<LargeMatrix>),
}

fn refusal(analyses: &str, reason: &Error) -> Error {
    error!(
        NotApplicable,
        "{analyses} need a network whose stability splits into modes, and this one does not, since \
         {reason}; ask for `rightmost` or `crossings`"
    )
}

impl fmt::Display for NetworkRest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Setup { setting, parts, description, .. } = &*self.setup;
        let (system, digits) = (&setting.system, f.precision().unwrap_or(10));
        let Form::Coupled(Coupled { state, reason, .. }) = &self.form else {
            write!(f, "{:.digits$} all over {description}", Named(system, self.state_of(0)))?;
            let Ok(Modal { modes, .. }) = self.modal("") else { return Ok(()) };
            let plural = if modes.list.len() == 1 { "" } else { "s" };
            return write!(f, ", with {} mode{plural} of {}", modes.list.len(), modes.matrix);
        };
        for (k, name) in system.outline.states.iter().enumerate() {
            let own = || state[k..].iter().step_by(parts.n).copied();
            let (low, high) = (own().fold(f64::MAX, f64::min), own().fold(f64::MIN, f64::max));
            write!(f, "{}{name} ", if k > 0 { ", " } else { "" })?;
            match low == high {
                true => write!(f, "= {:.digits$}", Digits(low))?,
                false => write!(f, "in [{:.digits$}, {:.digits$}]", Digits(low), Digits(high))?,
            }
        }
        write!(f, " over {description}, as one coupled problem since {reason}")
    }
}
