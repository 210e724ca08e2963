//! Setting up one path, or many.

use std::fmt;

use super::ensemble::Ensemble;
use super::equations::Equations;
use super::past::{Prehistory, Typed};
use super::path::SamplePath;
use super::record::record;
use super::request::{Request, path_settings};
use crate::error::Result;
use crate::model::Model;
use crate::simulate::History;
use crate::timeline::keep_settings;

/// Solves a model with its `noise`, in Itô's sense.
pub trait Realize<const N: usize>: Model<N> {
    /// Sets up one path from `history`. [`until`](Realization::until) runs it.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Langevin {
    ///         dx/dt = -x(t - 1) + noise(w);
    ///     }
    /// }
    ///
    /// let path = |step| Langevin::default().realize([0.0]).seed(7).step(step).until(10.0);
    /// let (coarse, fine) = (path(0.01)?, path(0.005)?);
    /// assert!((coarse.end()[0] - fine.end()[0]).abs() < 0.05);
    /// println!("{fine}");
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    fn realize<'a>(&self, history: impl History<N> + 'a) -> Realization<'a, Self, N> {
        Realization {
            model: *self,
            history: Box::new(Typed(history)),
            request: Request::new(),
            index: 0,
        }
    }

    /// Sets up `count` independent paths from `history`, to be run in SIMD lanes and on all cores.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Langevin {
    ///         dx/dt = -x(t - 1) + noise(w);
    ///     }
    /// }
    ///
    /// // Up to the time 1 this is Brownian motion.
    /// let ensemble = Langevin::default().ensemble([0.0], 2000).seed(7).step(0.01);
    /// let statistics = ensemble.statistics(&[0.5, 1.0])?;
    /// assert!((statistics.state(Langevin::x).variances()[1] - 1.0).abs() < 0.1);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    fn ensemble<'a>(
        &self,
        history: impl History<N> + Sync + 'a,
        count: usize,
    ) -> Ensemble<'a, Self, N> {
        Ensemble::new(*self, Box::new(Typed(history)), count)
    }
}

impl<M: Model<N>, const N: usize> Realize<N> for M {}

/// A path that has not run yet, from [`Realize::realize`].
#[must_use = "a realization does nothing before `until` is called"]
pub struct Realization<'a, M, const N: usize> {
    model: M,
    history: Box<dyn Prehistory + 'a>,
    request: Request<'a>,
    index: usize,
}

impl<'a, M: Model<N>, const N: usize> Realization<'a, M, N> {
    path_settings!();
    keep_settings!(request.settings);

    /// Takes the path that has this index in an [`Ensemble`] with the same seed. By default it is 0.
    pub fn index(mut self, index: usize) -> Self {
        self.index = index;
        self
    }

    /// Runs the path up to the time `end`.
    ///
    /// # Errors
    /// - `InvalidInput` or `OutOfRange` for a bad setting, parameter, history or input.
    /// - `NotConverged` if the method is unstable at the step that was given.
    /// - `Breakdown` if the path blows up or leaves the domain of its equations, or a lag turns negative.
    /// - `NotApplicable` for a delayed derivative.
    /// - `LimitReached` past the limit of steps or memory, and `Cancelled` by a
    ///   [`Supervisor`](crate::Supervisor).
    ///
    /// An error that arises on the way has a [time](crate::Error::time).
    pub fn until(self, end: f64) -> Result<SamplePath<M, N>> {
        let equations = Equations::of(&self.model, self.request.instructions)?;
        record(equations, &self.request, &*self.history, self.index, end).map(SamplePath::new)
    }
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for Realization<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Realization");
        fields.field("model", &self.model).field("seed", &self.request.seed);
        fields.field("step", &self.request.step).finish_non_exhaustive()
    }
}
