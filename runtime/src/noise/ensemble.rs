//! Many paths of one model.

use std::fmt;

use super::equations::Equations;
use super::past::Prehistory;
use super::request::{Request, path_settings};
use super::sampling::{Batch, Paths, Question};
use super::scheme::Scheme;
use super::statistics::{Statistics, summarize};
use crate::error::{Result, ensure, error};
use crate::model::Model;
use crate::numerics::lanes::set_bits;
use crate::sweep::{InstructionSet, Shard};
use crate::timeline::MEMORY_LIMIT;

/// The most paths whose results are listed.
const MOST_LISTED: usize = 1 << 28;

/// Independent paths of the model `M`, from [`Realize::ensemble`](crate::Realize::ensemble).
///
/// A path depends on the seed and its index alone, to the last bit: not on the number of paths, the
/// threads, the shard or the instruction set. Path 0 is that of [`realize`](crate::Realize::realize).
#[must_use = "an ensemble does nothing before its results are asked for"]
pub struct Ensemble<'a, M, const N: usize> {
    model: M,
    paths: Paths<'a>,
    request: Request<'a>,
}

impl<'a, M: Model<N>, const N: usize> Ensemble<'a, M, N> {
    pub(super) fn new(model: M, history: Box<dyn Prehistory + Sync + 'a>, count: usize) -> Self {
        let paths = Paths { history, indices: 0..count, count, is_quiet: false };
        Self { model, paths, request: Request::new() }
    }

    path_settings!();

    /// Does only the paths of one shard: those of [`Shard::range`]. Their indices stay the same.
    pub fn shard(mut self, shard: Shard) -> Self {
        self.paths.indices = shard.range(self.paths.count);
        self
    }

    /// Shows no progress bar, even on a terminal.
    pub fn quiet(mut self) -> Self {
        self.paths.is_quiet = true;
        self
    }

    /// The instructions for the lanes, in place of the fastest that the processor has.
    pub fn instructions(mut self, set: InstructionSet) -> Self {
        self.request.instructions = set;
        self
    }

    /// The method and the step with which the paths run up to the time `end`.
    ///
    /// # Errors
    /// Those of [`ends`](Self::ends) that every path would have.
    pub fn scheme(&self, end: f64) -> Result<Scheme> {
        self.paths.scheme(self.equations()?, &self.request, end)
    }

    /// The state of each path at the time `end`.
    ///
    /// # Errors
    /// A path that fails has the error of [`Realization::until`](crate::Realization::until). A bad
    /// setting is the error of every path. For more than 2²⁸ paths the list is one such error.
    pub fn ends(&self, end: f64) -> Vec<Result<[f64; N]>> {
        self.list(&[end], |batch, lane| std::array::from_fn(|state| batch.rows[state].0[lane]))
    }

    /// The states of each path at `times`. The last of them is the end.
    ///
    /// # Errors
    /// As [`ends`](Self::ends), and unless there are times, in rising order from the start on.
    pub fn samples(&self, times: &[f64]) -> Vec<Result<Vec<[f64; N]>>> {
        self.list(times, |batch, lane| {
            batch.rows.as_chunks::<N>().0.iter().map(|rows| rows.map(|row| row.0[lane])).collect()
        })
    }

    /// The means, variances and quantiles of every state and `pub let` at `times`. No path is kept.
    ///
    /// Paths that fail are left out, and the result [lists them](Statistics::failures).
    ///
    /// # Errors
    /// As [`samples`](Self::samples), if fewer than two paths reach the end, or if the work is cancelled.
    pub fn statistics(&self, times: &[f64]) -> Result<Statistics<M, N>> {
        summarize(&self.paths, self.equations()?, &self.request, times).map(Statistics::new)
    }

    fn equations(&self) -> Result<Equations> {
        Equations::of(&self.model, self.request.instructions)
    }

    fn list<T>(&self, times: &[f64], read: impl Fn(&Batch, usize) -> T) -> Vec<Result<T>> {
        let count = self.paths.indices.len();
        if count > MOST_LISTED {
            return vec![Err(error!(
                LimitReached,
                "{count} paths are too many to list; use `statistics`"
            ))];
        }
        let mut results = Vec::with_capacity(count);
        let mut take = |batches: Vec<Batch>| {
            for mut batch in batches {
                for lane in set_bits(batch.lanes) {
                    results.push(
                        batch.failures[lane].take().map_or_else(|| Ok(read(&batch, lane)), Err),
                    );
                }
            }
        };
        let outcome = self.equations().and_then(|equations| {
            ensure!(
                count.saturating_mul(times.len() * N) <= MEMORY_LIMIT / size_of::<f64>(),
                LimitReached,
                "the samples would take more than 2 GiB; use `statistics`, shards or fewer times"
            );
            self.paths.sample(
                equations,
                &self.request,
                Question { times, quantities: N },
                &mut take,
            )
        });
        if let Err(error) = outcome {
            results.resize_with(count, || Err(error.clone()));
        }
        results
    }
}

impl<M: fmt::Debug, const N: usize> fmt::Debug for Ensemble<'_, M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Ensemble");
        fields.field("model", &self.model).field("paths", &self.paths.indices);
        fields.field("seed", &self.request.seed).field("step", &self.request.step);
        fields.finish_non_exhaustive()
    }
}
