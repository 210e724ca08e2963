//! Moments that a simulation looks out for.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use super::local::Local;
use crate::model::{Model, State};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;

/// A moment at which a function of time and state crosses zero.
///
/// Pass it to [`record`](crate::Simulation::record), [`stop_at`](crate::Simulation::stop_at) or
/// [`change_at`](crate::Simulation::change_at). A function that starts at zero, or that a jump
/// carries across zero, has not crossed.
#[must_use]
pub struct Event<'a, M, const N: usize> {
    trigger: Trigger<'a>,
    model: PhantomData<fn() -> M>,
    /// Its closure is of use on this thread only.
    thread: PhantomData<*const ()>,
}

/// An [`Event`] with its types erased.
#[derive(Clone)]
pub(crate) struct Trigger<'a> {
    pub signal: Signal<'a>,
    /// The one direction that counts, or `None` for both.
    pub direction: Option<Direction>,
    pub name: &'static str,
}

type Function<'a> = Local<dyn Fn(f64, &[f64]) -> f64 + 'a>;

/// The function that crosses zero.
#[derive(Clone)]
pub(crate) enum Signal<'a> {
    Function(Function<'a>),
    Level {
        state: usize,
        value: f64,
    },
    /// The rate of this state.
    Rate(usize),
}

impl Signal<'_> {
    /// Its value at a time and a state, unless it is a rate, which the state alone does not give.
    /// Getting this checks the thread, so take it once for many values.
    pub fn of_state(&self) -> impl Fn(f64, &[f64]) -> f64 {
        let function = if let Self::Function(function) = self { function.get() } else { None };
        move |time, states| match self {
            Self::Level { state, value } => states[*state] - *value,
            _ => function.map_or(f64::NAN, |function| function(time, states)),
        }
    }
}

/// Changes the state and the model's constants.
type Change<'a> = Local<dyn Fn(&mut [f64], &mut [f64]) + 'a>;

/// What a run does at an event, besides recording it.
#[derive(Clone)]
pub(crate) enum Response<'a> {
    Record,
    Stop,
    Change(Change<'a>),
}

impl<'a> Response<'a> {
    pub fn change<M: Model<N>, const N: usize>(
        change: impl FnMut(&mut [f64; N], &mut M) + 'a,
    ) -> Self {
        let change = RefCell::new(change);
        Self::Change(Local::new(Box::new(move |state: &mut [f64], constants: &mut [f64]| {
            let mut model = M::from_values(constants);
            change.borrow_mut()(&mut state.as_chunks_mut().0[0], &mut model);
            constants.copy_from_slice(model.constants().as_ref());
        })))
    }
}

/// An event, and what is done about it.
#[derive(Clone)]
pub(crate) struct Listener<'a> {
    pub trigger: Trigger<'a>,
    pub response: Response<'a>,
}

impl Listener<'_> {
    pub fn stops(&self) -> bool {
        matches!(self.response, Response::Stop)
    }

    /// Whether it changes the run at a maximum or a minimum.
    pub fn changes_at_turn(&self) -> bool {
        self.changes() && matches!(self.trigger.signal, Signal::Rate(_))
    }

    pub fn changes(&self) -> bool {
        matches!(self.response, Response::Change(_))
    }

    /// Makes its change, if it has one.
    pub fn change(&mut self, state: &mut [f64], constants: &mut [f64]) {
        if let Response::Change(change) = &self.response
            && let Some(change) = change.get()
        {
            change(state, constants);
        }
    }

    /// Whether this thread can call its closures.
    pub fn is_here(&self) -> bool {
        !matches!(&self.trigger.signal, Signal::Function(function) if !function.is_here())
            && !matches!(&self.response, Response::Change(change) if !change.is_here())
    }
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
        let trigger = Trigger { signal, direction: None, name };
        Self { trigger, model: PhantomData, thread: PhantomData }
    }

    /// `function` of the time and the state crosses zero.
    pub fn zero(function: impl FnMut(f64, &[f64; N]) -> f64 + 'a) -> Self {
        let function = RefCell::new(function);
        let erased = move |time, state: &[f64]| function.borrow_mut()(time, &to_array(state));
        Self::new(Signal::Function(Local::new(Box::new(erased))), "zero")
    }

    /// `state` crosses `value`. With a direction, this is a Poincaré section.
    pub fn level(state: State<M>, value: f64) -> Self {
        Self::new(Signal::Level { state: state.index, value }, "level")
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

    pub(crate) fn answered_by(self, response: Response<'a>) -> Listener<'a> {
        Listener { trigger: self.trigger, response }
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
    /// The state then, before any change. On a domain it is the means, or the state at the event's place.
    /// On a network it is the means, or the state of the event's node.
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
