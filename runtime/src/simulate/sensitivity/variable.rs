//! What a solution can be differentiated in.

use std::fmt;
use std::marker::PhantomData;

use crate::model::{Outline, Parameter, State};

/// A number on which a run of the model `M` depends, for
/// [sensitivities](crate::Simulation::sensitivities) and [fits](crate::Fittable::fit).
///
/// The handle of a parameter, a delay or an input converts to it. So does that of a state, which
/// then means its [`history`](Self::history).
pub struct Variable<M> {
    pub(crate) varied: Varied,
    name: &'static str,
    model: PhantomData<fn() -> M>,
}

/// A [`Variable`] without its model's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Varied {
    Value(usize),
    History(usize),
    Start(usize),
}

impl<M> Variable<M> {
    /// The level of a state's history. The start moves with it, unless
    /// [`initial`](crate::Simulation::initial) gives that.
    pub fn history(state: State<M>) -> Self {
        Self { varied: Varied::History(state.index), name: state.name(), model: PhantomData }
    }

    /// One that is never printed.
    pub(crate) fn of(varied: Varied) -> Self {
        Self { varied, name: "", model: PhantomData }
    }

    /// A state at the start alone, after a history that stays as it is.
    pub fn start(state: State<M>) -> Self {
        Self { varied: Varied::Start(state.index), name: state.name(), model: PhantomData }
    }
}

impl Varied {
    fn spell(self, name: &str) -> String {
        match self {
            Self::Value(_) => name.to_owned(),
            Self::History(_) => format!("history of {name}"),
            Self::Start(_) => format!("start of {name}"),
        }
    }

    /// Such as `beta` or `history of I`.
    pub fn name(self, outline: &Outline) -> String {
        self.spell(match self {
            Self::Value(value) => outline.values[value],
            Self::History(state) | Self::Start(state) => outline.states[state],
        })
    }
}

impl<M> From<Parameter<M>> for Variable<M> {
    fn from(parameter: Parameter<M>) -> Self {
        Self { varied: Varied::Value(parameter.index), name: parameter.name(), model: PhantomData }
    }
}

impl<M> From<State<M>> for Variable<M> {
    fn from(state: State<M>) -> Self {
        Self::history(state)
    }
}

impl<M> Clone for Variable<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Variable<M> {}

impl<M> PartialEq for Variable<M> {
    fn eq(&self, other: &Self) -> bool {
        self.varied == other.varied
    }
}

impl<M> Eq for Variable<M> {}

impl<M> fmt::Display for Variable<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.varied.spell(self.name))
    }
}

impl<M> fmt::Debug for Variable<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
