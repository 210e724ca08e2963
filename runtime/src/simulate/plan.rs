//! What a simulation was asked to do, with its types erased.

use super::history::ErasedHistory;
use crate::timeline::{Jump, Listener, Settings, Watcher};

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

pub(super) type Change<'a> = Box<dyn FnOnce(&mut [f64]) + 'a>;

pub(super) struct Plan<'a> {
    pub history: ErasedHistory<'a>,
    pub settings: Settings,
    pub method: Method,
    pub initial: Option<Vec<f64>>,
    pub jumps: Vec<Jump<Change<'a>>>,
    pub listeners: Vec<Listener<'a>>,
    pub watcher: Option<Watcher<'a>>,
}

impl<'a> Plan<'a> {
    pub fn new(history: ErasedHistory<'a>) -> Self {
        Self {
            history,
            settings: Settings::WITHOUT_DOMAIN,
            method: Method::Auto,
            initial: None,
            jumps: Vec::new(),
            listeners: Vec::new(),
            watcher: None,
        }
    }
}
