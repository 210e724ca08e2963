//! The result of a simulation on a domain.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

use super::earlier::Earlier;
use super::history::FieldHistory;
use super::solution::Solution;
use super::solution::outputs::Spot;
use super::solution::resolution::Resolution;
use crate::error::{Error, Result};
use crate::model::{Model, Output};
use crate::simulate::counts::Counts;
use crate::space::OnDomain;
use crate::timeline::{Breakpoint, Occurrence};

/// A solution in time and space, from [`FieldSimulation::until`](crate::FieldSimulation::until).
///
/// Cloning it is cheap.
#[derive(Clone)]
pub struct Field<M, const N: usize, const D: usize> {
    model: M,
    solution: Arc<Solution>,
    events: OnceLock<Arc<[Occurrence<N>]>>,
}

impl<M: Model<N>, const N: usize, const D: usize> Field<M, N, D> {
    pub(super) fn new(solution: Arc<Solution>) -> Self {
        Self {
            model: M::from_values(&solution.equations.constants),
            solution,
            events: OnceLock::new(),
        }
    }

    /// The state at a time and a place, as accurate as at the steps and the grid points. At a jump
    /// it is the state after it.
    ///
    /// # Errors
    /// `OutOfRange` for a place outside the domain, or a time outside the run or not kept.
    pub fn at(&self, time: f64, place: [f64; D]) -> Result<[f64; N]> {
        let mut state = [0.0; N];
        self.solution.at(time, &place, &mut state)?;
        Ok(state)
    }

    /// A `pub let` at a time and a place, with the parameters and inputs of that time.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Heat {
    ///         pub let cooling = u(t - 1) - u;
    ///         du/dt = laplacian(u);
    ///     }
    /// }
    ///
    /// let rod = Heat::default().on(Domain::interval(std::f64::consts::PI));
    /// let field = rod.simulate(|_: f64, [x]: [f64; 1]| [x.cos()]).until(2.0)?;
    /// assert!((field.output(Heat::cooling, 0.5, [0.0])? - (1.0 - (-0.5f64).exp())).abs() < 1e-6);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`at`](Self::at), also for the times that it reads. `Breakdown` if its value is not finite.
    pub fn output(&self, output: Output<M>, time: f64, place: [f64; D]) -> Result<f64> {
        let grid = &self.solution.grid;
        let (weights, place) =
            (grid.weights_at(&place)?, [0, 1].map(|k| *place.get(k).unwrap_or(&0.0)));
        self.solution.output(output.index, time)(Spot::Between(grid, &weights, place))
    }

    /// The output with this index at each point of the grid, in the order of [`on_grid`](Self::on_grid).
    pub(crate) fn output_on_grid(
        &self,
        output: usize,
        time: f64,
    ) -> impl Iterator<Item = Result<f64>> {
        self.solution.output_at_coordinates(output, time)
    }

    /// The state at each point of the grid. x runs fastest: the point (i, j) has the index
    /// `j * points()[0] + i`.
    ///
    /// # Errors
    /// `OutOfRange` for a time outside the run or not kept.
    pub fn on_grid(&self, time: f64) -> Result<Vec<[f64; N]>> {
        let mut states = vec![[0.0; N]; self.points().iter().product()];
        self.solution.on_grid(time, states.as_flattened_mut())?;
        Ok(states)
    }

    /// The coefficient of one eigenfunction in each state. On a rectangle the eigenfunction is the
    /// product of one for each side.
    ///
    /// | Boundary | Mode n |
    /// |---|---|
    /// | No flux | cos(nπx/L), so that mode 0 is the mean |
    /// | Fixed values | sin(nπx/L), in the state less its boundary value |
    /// | Periodic | cos(2nπx/L), and mode −n is sin(2nπx/L) |
    ///
    /// # Errors
    /// `OutOfRange` for a mode that the grid does not hold, or a time outside the run or not kept.
    pub fn amplitude(&self, time: f64, mode: [isize; D]) -> Result<[f64; N]> {
        let mut amplitudes = [0.0; N];
        self.solution.amplitude(time, &mode, &mut amplitudes)?;
        Ok(amplitudes)
    }

    /// How well the grid resolved the run.
    pub fn resolution(&self) -> Resolution {
        self.solution.resolution
    }

    /// The number of points along each side.
    pub fn points(&self) -> [usize; D] {
        self.coordinates().map(<[f64]>::len)
    }

    /// The points along each side. They are the midpoints of equal cells, or on a periodic domain
    /// the cells' left ends.
    pub fn coordinates(&self) -> [&[f64]; D] {
        let axes = &self.solution.grid.axes;
        std::array::from_fn(|index| &axes[index].coordinates[..])
    }

    /// The length of each side.
    pub fn lengths(&self) -> [f64; D] {
        std::array::from_fn(|index| self.solution.grid.axes[index].length)
    }

    /// The time of the start.
    pub fn start_time(&self) -> f64 {
        self.solution.record.start()
    }

    /// The time of the end. An event or a failure may have made it earlier than was asked.
    pub fn end_time(&self) -> f64 {
        self.solution.record.end()
    }

    /// The times of the snapshots and steps that were kept, ascending. Each can be read.
    ///
    /// Steps are long, so a picture needs more times than these where it can have them.
    pub fn times(&self) -> Vec<f64> {
        self.solution.record.times()
    }

    /// The time from which on every time can be read. Before it, only [`times`](Self::times) can.
    pub fn continuous_from(&self) -> f64 {
        self.solution.continuous_from()
    }

    /// The work on the final grid. One evaluation covers every point at every node of a step, and a
    /// stiff step is one that solved for all states together.
    pub fn counts(&self) -> Counts {
        self.solution.counts
    }

    /// The events that happened, in order of time.
    pub fn events(&self) -> &[Occurrence<N>] {
        self.events.get_or_init(|| self.solution.log.occurrences().collect())
    }

    /// The model as it was at the end, after any changes by events.
    pub fn model(&self) -> M {
        self.model
    }
}

/// The nodes of a side are its points, and then its two ends if the boundary is fixed.
#[cfg(feature = "plots")]
impl<M, const N: usize, const D: usize> Field<M, N, D> {
    pub(crate) fn nodes(&self) -> [&[f64]; D] {
        std::array::from_fn(|side| &self.solution.grid.axes[side].places[..])
    }

    /// One state at every node, with x running fastest.
    pub(crate) fn on_nodes(&self, time: f64, state: usize) -> Result<Vec<f64>> {
        Ok(self.solution.state_at(time)?.col_as_slice(state)[..self.solution.grid.len()].to_vec())
    }

    /// The output with this index at every node, with x running fastest.
    pub(crate) fn output_on_nodes(
        &self,
        output: usize,
        time: f64,
    ) -> impl Iterator<Item = Result<f64>> {
        (0..self.solution.grid.len()).map(Spot::Row).map(self.solution.output(output, time))
    }

    /// The weight of each node of a side in the value at a place.
    pub(crate) fn weights_at(&self, side: usize, place: f64) -> Vec<f64> {
        self.solution.grid.axes[side].weights_at(place)
    }
}

/// A run from a field starts at its end, on its grid or a finer one. The models may differ.
impl<M: Model<N>, const N: usize, const D: usize> FieldHistory<N, D> for &Field<M, N, D> {
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N] {
        self.at(time, place).unwrap_or([f64::NAN; N])
    }

    fn as_earlier(&self) -> Option<Earlier> {
        Some(Earlier(Arc::clone(&self.solution)))
    }

    fn declared_jumps(&self) -> &[Breakpoint] {
        &self.solution.breakpoints
    }
}

impl Error {
    /// The field up to this failure, if it arose on the way through a simulation of `model`.
    pub fn partial_field<M: Model<N>, const N: usize, const D: usize>(
        &self,
        model: &OnDomain<M, N, D>,
    ) -> Option<Field<M, N, D>> {
        let solution = self.salvage::<Arc<Solution>>()?;
        let matches =
            solution.equations.id == Any::type_id(&model.model) && solution.grid.axes.len() == D;
        matches.then(|| Field::new(Arc::clone(solution)))
    }
}

impl<M: Model<N>, const N: usize, const D: usize> fmt::Display for Field<M, N, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.describe(f)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> fmt::Debug for Field<M, N, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Field");
        fields.field("model", &self.model).field("points", &self.points());
        fields.field("span", &(self.start_time()..=self.end_time()));
        fields.field("resolution", &self.resolution()).finish_non_exhaustive()
    }
}

/// `values` holds, for each of the `times`, what [`Field::on_grid`] gives.
#[cfg(feature = "serde")]
impl<M: Model<N> + serde::Serialize, const N: usize, const D: usize> serde::Serialize
    for Field<M, N, D>
{
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::{Error as _, SerializeStruct};

        /// Reads the grid only when its turn comes.
        struct Frame<'a, M, const N: usize, const D: usize>(&'a Field<M, N, D>, f64);

        impl<M: Model<N>, const N: usize, const D: usize> serde::Serialize for Frame<'_, M, N, D> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let states = self.0.on_grid(self.1).map_err(S::Error::custom)?;
                serializer.collect_seq(states.iter().map(|state| &state[..]))
            }
        }

        let times = self.times();
        let mut record =
            serializer.serialize_struct("Field", 6 + usize::from(!self.events().is_empty()))?;
        record.serialize_field("model", &self.model)?;
        record.serialize_field("states", M::OUTLINE.states)?;
        record.serialize_field("coordinates", &self.coordinates()[..])?;
        record.serialize_field("times", &times)?;
        record.serialize_field(
            "values",
            &times.iter().map(|&time| Frame(self, time)).collect::<Vec<_>>(),
        )?;
        record.serialize_field("resolution", &self.resolution())?;
        match self.events() {
            [] => record.skip_field("events")?,
            events => record.serialize_field("events", events)?,
        }
        record.end()
    }
}
