//! A simulation that the caller's own loop advances.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::counts::Counts;
use super::integrator::Integrator;
use super::run::Run;
use crate::error::Result;
use crate::model::{Model, Output, Parameter};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::timeline::{Given, Input, Occurrence};

/// A simulation that advances call by call, from [`Simulation::stepper`](super::Simulation::stepper).
///
/// Between calls its state and its model can be changed. A change echoes through the lags as a jump
/// does.
///
/// ```
/// use delay_model::prelude::*;
///
/// delay_model! {
///     Tank {
///         params { valve = 0 }
///         d(level)/dt = valve - level(t - 1) / 2;
///     }
/// }
///
/// let mut tank = Tank::default().simulate([0.0]).stepper()?;
/// for tick in 1..=400 {
///     let [level] = tank.advance_to(0.1 * f64::from(tick))?;
///     tank.set(Tank::valve, 0.5 + (1.0 - level))?;
/// }
/// assert!((tank.into_run().end()[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), delay_model::Error>(())
/// ```
///
/// # Clones and threads
/// A stepper is `Send` and `Sync`, and a clone goes on by itself, at the cost of a copy of the steps
/// that are kept.
///
/// A history that is a closure or a type of your own is copied when the stepper is made, as far back
/// as the lags reach then, or as [`longest_lag`](super::Simulation::longest_lag) says. Only the
/// thread that made the stepper can read it further back.
///
/// The closures of jumps, events and a watcher need be neither `Send` nor `Clone`. So clones share
/// them, and a stepper that has any advances only on the thread that made it.
#[derive(Clone)]
pub struct Stepper<'a, M, const N: usize> {
    integrator: Box<Integrator<'a>>,
    model: PhantomData<fn() -> M>,
}

impl<'a, M: Model<N>, const N: usize> Stepper<'a, M, N> {
    pub(super) fn new(integrator: Box<Integrator<'a>>) -> Self {
        Self { integrator, model: PhantomData }
    }

    /// Advances to `time`, and returns the state there. An event given to
    /// [`stop_at`](super::Simulation::stop_at) ends the call earlier, as [`time`](Self::time) shows.
    ///
    /// # Errors
    /// `InvalidInput` if `time` is not finite or has passed, and otherwise as
    /// [`until`](super::Simulation::until). The stepper then stands at the end of its last good
    /// step, which is the error's [time](crate::Error::time). It can be read, changed, and advanced
    /// again.
    pub fn advance_to(&mut self, time: f64) -> Result<[f64; N]> {
        self.integrator.advance_to(time)?;
        Ok(self.state())
    }

    /// Gives a parameter, a delay or an input this value from now on. Delayed reads of an input
    /// still see its earlier values.
    ///
    /// # Errors
    /// `InvalidInput` if the value is not finite, or if a lag would be negative or would reach steps
    /// that were not kept. The stepper is then unchanged.
    pub fn set(&mut self, parameter: Parameter<M>, value: f64) -> Result<()> {
        self.integrator.set(parameter.index, value)
    }

    /// Lets an input follow another signal from now on, as [`input`](super::Simulation::input) does
    /// from the first.
    ///
    /// # Errors
    /// `InvalidInput` if it is no input, or a declared jump is not finite.
    pub fn set_input(&mut self, input: Parameter<M>, signal: impl Into<Input<'a>>) -> Result<()> {
        self.integrator.set_input(Given { value: input.index, input: signal.into() })
    }

    /// Lets the state jump now. Its past stays as it was.
    ///
    /// # Errors
    /// `InvalidInput` if the state is not finite. The stepper is then unchanged.
    pub fn set_state(&mut self, state: [f64; N]) -> Result<()> {
        self.integrator.set_state(&state)
    }

    /// The time that it has reached.
    pub fn time(&self) -> f64 {
        self.integrator.now()
    }

    /// The state now.
    pub fn state(&self) -> [f64; N] {
        to_array(self.integrator.state())
    }

    /// The model with its present values.
    pub fn model(&self) -> M {
        M::from_values(self.integrator.values())
    }

    /// The state at an earlier time, or in the history. At a jump it is the state after it.
    ///
    /// # Errors
    /// `OutOfRange` at a time that is still to come, was not kept, or is outside the history.
    pub fn at(&self, time: f64) -> Result<[f64; N]> {
        let mut state = [0.0; N];
        self.integrator.read(time, &mut state)?;
        Ok(state)
    }

    /// A `pub let` of the model now or at an earlier time, with the parameters and inputs that held
    /// then.
    ///
    /// # Errors
    /// As [`at`](Self::at), for every time that it reads, and `Breakdown` if it is not finite.
    pub fn output(&self, output: Output<M>, time: f64) -> Result<f64> {
        self.integrator.output(output.index, time)
    }

    /// The events so far, in order of time.
    pub fn events(&self) -> Vec<Occurrence<N>> {
        self.integrator.log().occurrences().collect()
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        self.integrator.counts()
    }

    /// The run from the start up to now.
    pub fn into_run(self) -> Run<M, N> {
        Run::new(Arc::new(self.integrator.into_solution()))
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Stepper<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, time) = (M::OUTLINE.name, Digits(self.time()));
        write!(f, "Stepper({name} at t = {time} after {}: {:?})", self.counts(), self.state())
    }
}
