//! What a simulation was asked to do, with its types erased.

use std::ops::ControlFlow;

use super::history::ErasedHistory;
use super::sensitivity::Request;
use crate::numerics::dense::add_scaled;
use crate::timeline::{Given, Jump, Listener, Local, Settings};

/// How the equations of a step are solved. Every method has order 15 at the ends of a step and
/// order 8 inside it, and every feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Method {
    /// Explicit, and stiff for as long as that pays.
    #[default]
    Auto,
    /// Fixed-point iteration on the eight nodes of Radau collocation. The quickest unless the model
    /// is stiff.
    Explicit,
    /// Radau IIA with eight stages, by Newton's method on the derived Jacobians. It is L-stable.
    Stiff,
}

/// Changes the state. It does so once only, and returns whether it has.
type Once<'a> = Local<dyn Fn(&mut [f64]) -> bool + 'a>;

/// What a jump does to the state.
#[derive(Clone)]
pub(super) enum Change<'a> {
    Closure(Once<'a>),
    Add(Vec<f64>),
}

impl Change<'_> {
    /// Returns whether it could be made.
    pub fn apply(&self, state: &mut [f64]) -> bool {
        match self {
            Self::Closure(change) => return change.get().is_some_and(|change| change(state)),
            Self::Add(amounts) => add_scaled(state, 1.0, amounts),
        }
        true
    }

    /// Whether this thread can make it.
    pub fn is_here(&self) -> bool {
        !matches!(self, Self::Closure(change) if !change.is_here())
    }
}

/// Is given the time and the state after each step.
pub(super) type Watcher<'a> = Local<dyn Fn(f64, &[f64]) -> ControlFlow<()> + 'a>;

pub(super) struct Plan<'a> {
    pub history: ErasedHistory<'a>,
    pub settings: Settings,
    pub method: Method,
    pub initial: Option<Vec<f64>>,
    pub inputs: Vec<Given<'a>>,
    pub jumps: Vec<Jump<Change<'a>>>,
    pub listeners: Vec<Listener<'a>>,
    pub watcher: Option<Watcher<'a>>,
    pub sensitivities: Option<Request>,
}

impl<'a> Plan<'a> {
    pub fn new(history: ErasedHistory<'a>) -> Self {
        Self {
            history,
            settings: Settings::WITHOUT_DOMAIN,
            method: Method::Auto,
            initial: None,
            inputs: Vec::new(),
            jumps: Vec::new(),
            listeners: Vec::new(),
            watcher: None,
            sensitivities: None,
        }
    }
}
