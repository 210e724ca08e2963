//! What is kept of each model's solution.

use super::piece::Piece;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::simulate::Simulation;

/// One kind of result, and the two ways to get it: from the steps of a lane, or from a single run.
pub(super) trait Readout<M, const N: usize>: Sync {
    type Output: Send;
    /// Whether steps in which a state may turn are of interest from the first time on.
    const NEEDS_TURNS: bool = false;
    /// What a lane gathers on the way.
    type Notes;

    /// The earliest time of interest, which is NaN if the request is not valid.
    fn first_time(&self) -> f64;

    fn end_time(&self) -> f64;

    fn begin(&self) -> Self::Notes;

    /// Takes note of a step. Returns the next time of interest.
    fn watch(&self, notes: &mut Self::Notes, pieces: &[Piece]) -> f64;

    fn conclude(&self, notes: Self::Notes, end: [f64; N]) -> Self::Output;

    /// Also gives the error of a request that is not valid.
    fn alone(&self, simulation: Simulation<'_, M, N>) -> Result<Self::Output>;
}

/// Asks for the state at this time.
pub(super) struct End(pub f64);

impl<M: Model<N>, const N: usize> Readout<M, N> for End {
    type Output = [f64; N];
    type Notes = ();

    fn first_time(&self) -> f64 {
        self.0
    }

    fn end_time(&self) -> f64 {
        self.0
    }

    fn begin(&self) {}

    fn watch(&self, _: &mut (), _: &[Piece]) -> f64 {
        f64::INFINITY
    }

    fn conclude(&self, _: (), end: [f64; N]) -> [f64; N] {
        end
    }

    fn alone(&self, simulation: Simulation<'_, M, N>) -> Result<[f64; N]> {
        Ok(simulation.keep_end().until(self.0)?.end())
    }
}

/// Asks for the states at some times.
pub(super) struct At<'a> {
    times: &'a [f64],
    valid: bool,
}

impl<'a> At<'a> {
    pub fn new(times: &'a [f64]) -> Self {
        Self { times, valid: times.is_sorted() && !times.is_empty() }
    }
}

impl<M: Model<N>, const N: usize> Readout<M, N> for At<'_> {
    type Output = Vec<[f64; N]>;
    type Notes = Vec<[f64; N]>;

    fn first_time(&self) -> f64 {
        if self.valid { self.times[0] } else { f64::NAN }
    }

    fn end_time(&self) -> f64 {
        self.times.last().copied().unwrap_or(f64::NAN)
    }

    fn begin(&self) -> Vec<[f64; N]> {
        Vec::with_capacity(self.times.len())
    }

    fn watch(&self, samples: &mut Vec<[f64; N]>, pieces: &[Piece]) -> f64 {
        for &time in &self.times[samples.len()..] {
            if time >= pieces[0].end {
                return time;
            }
            samples.push(std::array::from_fn(|i| pieces[i].at(time)));
        }
        f64::INFINITY
    }

    fn conclude(&self, mut samples: Vec<[f64; N]>, end: [f64; N]) -> Vec<[f64; N]> {
        samples.resize(self.times.len(), end);
        samples
    }

    fn alone(&self, simulation: Simulation<'_, M, N>) -> Result<Vec<[f64; N]>> {
        ensure!(self.valid, InvalidInput, "samples need at least one time, in rising order");
        let simulation = simulation.keep_at(self.times.iter().copied());
        Ok(simulation.until(self.times[self.times.len() - 1])?.samples().states().to_vec())
    }
}
