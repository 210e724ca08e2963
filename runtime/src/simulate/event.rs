//! Moments that a simulation looks out for.

use std::fmt;
use std::marker::PhantomData;

use crate::model::{Model, State};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;

/// A moment at which a function of time and state crosses zero.
///
/// Pass it to [`record`](super::Simulation::record), [`stop_at`](super::Simulation::stop_at) or
/// [`change_at`](super::Simulation::change_at). A function that starts at zero, or that a jump
/// carries across zero, has not crossed.
#[must_use]
pub struct Event<'a, M, const N: usize> {
    pub(super) trigger: Trigger<'a>,
    model: PhantomData<fn() -> M>,
}

/// An [`Event`] with its types erased.
pub(super) struct Trigger<'a> {
    pub signal: Signal<'a>,
    /// The one direction that counts, or `None` for both.
    pub direction: Option<Direction>,
    pub name: &'static str,
}

type Function<'a> = Box<dyn FnMut(f64, &[f64]) -> f64 + 'a>;

pub(super) enum Signal<'a> {
    Function(Function<'a>),
    /// The rate of this state.
    Rate(usize),
}

/// The way in which a function crosses zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Direction {
    /// From negative to positive.
    Rising,
    /// From positive to negative.
    Falling,
}

impl<'a, M: Model<N>, const N: usize> Event<'a, M, N> {
    fn new(signal: Signal<'a>, name: &'static str) -> Self {
        Self { trigger: Trigger { signal, direction: None, name }, model: PhantomData }
    }

    /// `function` of the time and the state crosses zero.
    pub fn zero(mut function: impl FnMut(f64, &[f64; N]) -> f64 + 'a) -> Self {
        let erased = move |time, state: &[f64]| function(time, &to_array(state));
        Self::new(Signal::Function(Box::new(erased)), "zero")
    }

    /// `state` crosses `value`. With a direction, this is a Poincaré section.
    pub fn level(state: State<M>, value: f64) -> Self {
        Self::zero(move |_, x| x[state] - value).named("level")
    }

    /// `state` has a local maximum. Ripples within the tolerance do not count.
    pub fn maximum(state: State<M>) -> Self {
        Self::new(Signal::Rate(state.index), "maximum").falling()
    }

    /// `state` has a local minimum. Ripples within the tolerance do not count.
    pub fn minimum(state: State<M>) -> Self {
        Self::new(Signal::Rate(state.index), "minimum").rising()
    }

    /// Counts only crossings from negative to positive.
    pub fn rising(mut self) -> Self {
        self.trigger.direction = Some(Direction::Rising);
        self
    }

    /// Counts only crossings from positive to negative.
    pub fn falling(mut self) -> Self {
        self.trigger.direction = Some(Direction::Falling);
        self
    }

    /// The name that its occurrences and errors carry.
    pub fn named(mut self, name: &'static str) -> Self {
        self.trigger.name = name;
        self
    }
}

impl<M, const N: usize> fmt::Debug for Event<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Trigger { name, direction, .. } = &self.trigger;
        f.debug_struct("Event").field("name", name).field("direction", direction).finish()
    }
}

/// One time that an [`Event`] happened.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Occurrence<const N: usize> {
    /// Which event, counted from 0 in the order in which they were added.
    pub event: usize,
    /// The event's name.
    pub name: &'static str,
    /// When it happened.
    pub time: f64,
    /// The state then, before any change.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub state: [f64; N],
    /// How the event's function crossed zero.
    pub direction: Direction,
}

impl<const N: usize> fmt::Display for Occurrence<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = self.state.map(|value| Digits(value).to_string()).join(", ");
        write!(f, "{} at t = {}: ({state})", self.name, Digits(self.time))
    }
}
