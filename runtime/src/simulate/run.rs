//! The result of a simulation.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::counts::Counts;
use super::history::{History, Shared, history_by_reference};
use super::samples::Samples;
use super::sensitivity::Variable;
use super::solution::Solution;
use super::source::Source;
use crate::error::{Error, Result};
use crate::model::{Model, Output, Read};
use crate::numerics::array::to_array;
use crate::timeline::{Breakpoint, Occurrence, SampleTimes};

/// A solution of the model `M`, which can be read at any time. It is cheap to clone.
///
/// A run is a [`History`], so `other.simulate(&run)` continues it with other parameters.
#[derive(Clone)]
pub struct Run<M, const N: usize> {
    solution: Arc<Solution>,
    events: OnceLock<Arc<[Occurrence<N>]>>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    pub(super) fn new(solution: Arc<Solution>) -> Self {
        Self { solution, events: OnceLock::new(), model: PhantomData }
    }

    /// The state at the end.
    pub fn end(&self) -> [f64; N] {
        to_array(self.solution.record.last().state)
    }

    /// The state at `time`, as accurate as the steps. At a jump it is the state after it.
    ///
    /// The history can be read too, as far back as the lags reached. If it is an earlier run, and
    /// this one is fully kept, all of it can.
    ///
    /// # Errors
    /// `OutOfRange` before that, past the end, or at a time that was not kept.
    pub fn at(&self, time: f64) -> Result<[f64; N]> {
        let mut state = [0.0; N];
        self.solution.read(time, &mut state)?;
        Ok(state)
    }

    /// A `pub let` of the model at `time`, with the parameters and inputs that held then.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Ramp {
    ///         dx/dt = 2;
    ///         pub let gain = x - x(t - 3);
    ///     }
    /// }
    ///
    /// let run = Ramp::default().simulate([0.0]).until(10.0)?;
    /// assert!((run.output(Ramp::gain, 5.0)? - 6.0).abs() < 1e-12);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`at`](Self::at), for every time that it reads, and `Breakdown` if it is not finite.
    pub fn output(&self, output: Output<M>, time: f64) -> Result<f64> {
        self.outputs(output.index, &[time]).sum()
    }

    /// The derivative of the state at `time` in a variable that was listed in
    /// [`sensitivities`](super::Simulation::sensitivities). At a jump it is the one after it.
    ///
    /// # Errors
    /// As [`at`](Self::at), and `InvalidInput` if the variable was not listed.
    pub fn sensitivity(&self, variable: impl Into<Variable<M>>, time: f64) -> Result<[f64; N]> {
        let mut slopes = [0.0; N];
        self.solution.sensitivity(variable.into().varied, time, &mut slopes)?;
        Ok(slopes)
    }

    /// The same for a `pub let`.
    ///
    /// # Errors
    /// As [`sensitivity`](Self::sensitivity) and [`output`](Self::output).
    pub fn output_sensitivity(
        &self,
        output: Output<M>,
        variable: impl Into<Variable<M>>,
        time: f64,
    ) -> Result<f64> {
        self.solution.output_sensitivity(output.index, variable.into().varied, time)
    }

    /// The output with this index at each of the `times`, such as those of the
    /// [`samples`](Self::samples). Of a time that stands twice, the first is before its jump.
    pub(crate) fn outputs(
        &self,
        output: usize,
        times: &[f64],
    ) -> impl Iterator<Item = Result<f64>> {
        self.solution.outputs(output, times)
    }

    /// The model as it was at the end, after any changes by events.
    pub fn model(&self) -> M {
        M::from_values(&self.solution.model.constants)
    }

    /// The time of the start.
    pub fn start_time(&self) -> f64 {
        self.solution.start
    }

    /// The time of the end. An event or a failure may have made it earlier than was asked.
    pub fn end_time(&self) -> f64 {
        self.solution.end_time()
    }

    /// The times between the start and the end whose steps were kept.
    pub fn span(&self) -> RangeInclusive<f64> {
        self.times()[0]..=self.end_time()
    }

    /// The ends of the kept steps. The time of a jump stands twice.
    ///
    /// Steps are long, often a quarter of an oscillation. To draw a run, use its
    /// [`samples`](Self::samples).
    pub fn times(&self) -> &[f64] {
        self.solution.record.times()
    }

    /// The state at each of the [`times`](Self::times).
    pub fn states(&self) -> &[[f64; N]] {
        self.solution.record.states().as_chunks().0
    }

    /// The samples asked for by [`keep_every`](super::Simulation::keep_every) or
    /// [`keep_at`](super::Simulation::keep_at). Without those, enough samples of each step for a
    /// smooth picture, with both sides of each jump.
    pub fn samples(&self) -> Samples<N> {
        Samples::from_table(self.solution.samples())
    }

    /// Samples that are `spacing` apart, from the beginning of the [`span`](Self::span) on.
    ///
    /// # Errors
    /// If the spacing is not positive, or the samples would take more than 2 GiB.
    pub fn sample_every(&self, spacing: f64) -> Result<Samples<N>> {
        self.solution.sample(SampleTimes::Every(spacing)).map(Samples::from_table)
    }

    /// Samples at `times`, in ascending order.
    ///
    /// # Errors
    /// As [`at`](Self::at).
    pub fn sample_at(&self, times: impl IntoIterator<Item = f64>) -> Result<Samples<N>> {
        self.solution.sample(SampleTimes::At(times.into_iter().collect())).map(Samples::from_table)
    }

    /// The events that happened, in order of time.
    pub fn events(&self) -> &[Occurrence<N>] {
        self.events.get_or_init(|| self.solution.log.occurrences().collect())
    }

    /// The work that the run took.
    pub fn counts(&self) -> Counts {
        self.solution.counts
    }
}

impl Error {
    /// The run of `model` up to this failure, if it arose on the way through a simulation of it.
    pub fn partial_run<M: Model<N>, const N: usize>(&self, model: &M) -> Option<Run<M, N>> {
        let solution = self.salvage::<Arc<Solution>>()?;
        (solution.model.id == std::any::Any::type_id(model)).then(|| Run::new(Arc::clone(solution)))
    }
}

impl<M: Model<N>, const N: usize> History<N> for Run<M, N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        let mut state = [0.0; N];
        Source::read(&*self.solution, Read::Point, time, &mut state);
        state
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        let mut slope = [0.0; N];
        Source::read(&*self.solution, Read::Slope, time, &mut slope).then_some(slope)
    }

    fn span(&self) -> RangeInclusive<f64> {
        self.solution.earliest()..=self.end_time()
    }

    fn breakpoints(&self) -> Vec<Breakpoint> {
        self.solution.breakpoints_since(f64::NEG_INFINITY)
    }

    fn __shared(&self) -> Option<Shared> {
        Some(Shared::of_run(&self.solution))
    }
}

history_by_reference!([M: Model<N>, const N: usize] &Run<M, N>);

impl<M, const N: usize> fmt::Display for Run<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)
    }
}

impl<M, const N: usize> fmt::Debug for Run<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Run({self})")
    }
}

/// The names of the states, the [`samples`](Run::samples), the events and the counts.
#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for Run<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Run", 5)?;
        record.serialize_field("model", M::OUTLINE.name)?;
        record.serialize_field("names", M::OUTLINE.states)?;
        record.serialize_field("samples", &self.samples())?;
        record.serialize_field("events", self.events())?;
        record.serialize_field("counts", &self.counts())?;
        record.end()
    }
}
