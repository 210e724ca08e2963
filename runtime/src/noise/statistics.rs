//! What the paths of an ensemble have in common over time.

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};

use super::equations::Equations;
use super::request::Request;
use super::sampling::{Batch, Paths, Question};
use super::scheme::Scheme;
use super::summary::{Sketch, Summary};
use crate::error::{Error, Result, ensure};
use crate::model::{Model, Output, State};
use crate::numerics::digits::Digits;
use crate::numerics::lanes::set_bits;
use crate::timeline::MEMORY_LIMIT;
use crate::work;

const MOST_FAILURES: usize = 100;

/// The distribution of an ensemble over time, from [`Ensemble::statistics`](crate::Ensemble::statistics).
///
/// It does not depend on the threads or the instruction set, to the last bit.
#[derive(Clone)]
pub struct Statistics<M, const N: usize> {
    erased: Erased,
    model: PhantomData<fn() -> M>,
}

/// A path that has not reached the end.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct FailedPath {
    /// Its index, with which [`Realization::index`](crate::Realization::index) runs it alone.
    pub index: usize,
    /// Why it failed.
    pub error: Error,
}

#[derive(Clone)]
pub(super) struct Erased {
    scheme: Scheme,
    times: Vec<f64>,
    count: usize,
    failure_count: usize,
    failures: Vec<FailedPath>,
    /// Of the states, and then of the outputs.
    summaries: Vec<Result<Summary>>,
}

pub(super) fn summarize(
    paths: &Paths<'_>,
    equations: Equations,
    request: &Request<'_>,
    times: &[f64],
) -> Result<Erased> {
    let (outline, total) = (equations.model.outline, paths.indices.len());
    let quantities = outline.states.len() + outline.outputs.len();
    ensure!(total >= 2, InvalidInput, "statistics need at least 2 paths, and there are {total}");
    ensure!(
        times.len() * quantities <= MEMORY_LIMIT / Sketch::bytes(total),
        LimitReached,
        "the statistics at {} times would take more than 2 GiB; take fewer times",
        times.len()
    );
    let sketches: Vec<_> =
        (0..times.len() * quantities).map(|_| Mutex::new(Sketch::new())).collect();
    let (mut count, mut failures, mut faults) = (0, Vec::new(), vec![None; quantities]);
    let mut take = |batches: Vec<Batch>| {
        let finished: Vec<u16> = batches.iter().map(Batch::finished).collect();
        work::map(sketches.len(), &|index| {
            let mut sketch = sketches[index].lock().unwrap_or_else(PoisonError::into_inner);
            for (batch, &lanes) in batches.iter().zip(&finished) {
                set_bits(lanes).for_each(|lane| sketch.add(batch.rows[index].0[lane]));
            }
        });
        count += finished.iter().map(|lanes| lanes.count_ones() as usize).sum::<usize>();
        for mut batch in batches {
            for lane in set_bits(batch.lanes) {
                if let Some(error) =
                    batch.failures[lane].take().filter(|_| failures.len() < MOST_FAILURES)
                {
                    failures.push(FailedPath { index: batch.first + lane, error });
                }
            }
            for (output, error) in batch.faults {
                faults[outline.states.len() + output].get_or_insert(error);
            }
        }
    };
    let scheme = paths.sample(equations, request, Question { times, quantities }, &mut take)?;
    if count < 2 {
        return Err(failures.swap_remove(0).error);
    }
    let mut summaries = vec![Summary { sketches: Vec::new() }; quantities];
    for (index, sketch) in sketches.into_iter().enumerate() {
        let sketch = sketch.into_inner().unwrap_or_else(PoisonError::into_inner);
        summaries[index % quantities].sketches.push(sketch);
    }
    // A fault on a path that has failed since spoils nothing.
    let checked = |(summary, fault): (Summary, Option<Error>)| match fault {
        Some(fault) if !summary.sketches.iter().all(Sketch::is_complete) => Err(fault),
        _ => Ok(summary),
    };
    let summaries = summaries.into_iter().zip(faults).map(checked).collect();
    Ok(Erased {
        scheme,
        times: times.to_vec(),
        count,
        failure_count: total - count,
        failures,
        summaries,
    })
}

impl<M: Model<N>, const N: usize> Statistics<M, N> {
    pub(super) fn new(erased: Erased) -> Self {
        Self { erased, model: PhantomData }
    }

    /// The means, variances and quantiles of a state.
    pub fn state(&self, state: State<M>) -> &Summary {
        self.erased.summaries[state.index].as_ref().expect("a path that ends has every state")
    }

    /// The same of a `pub let`.
    ///
    /// # Errors
    /// If it has no value on some path at some time.
    pub fn output(&self, output: Output<M>) -> Result<&Summary> {
        self.erased.summaries[N + output.index].as_ref().map_err(Error::clone)
    }

    /// The name and the summary of each state, and then of each output.
    pub(crate) fn summaries(&self) -> Vec<(&'static str, Option<&Summary>)> {
        let outputs = M::OUTLINE.outputs.iter().map(|output| output.name);
        let names = M::OUTLINE.states.iter().copied().chain(outputs);
        names.zip(self.erased.summaries.iter().map(|summary| summary.as_ref().ok())).collect()
    }

    /// The times that were asked for.
    pub fn times(&self) -> &[f64] {
        &self.erased.times
    }

    /// The number of paths that have reached the end. All statistics are of these, at every time.
    pub fn count(&self) -> usize {
        self.erased.count
    }

    /// The number of paths that have not.
    pub fn failure_count(&self) -> usize {
        self.erased.failure_count
    }

    /// The first hundred of those.
    pub fn failures(&self) -> &[FailedPath] {
        &self.erased.failures
    }

    /// The method that ran, and its step.
    pub fn scheme(&self) -> &Scheme {
        &self.erased.scheme
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for Statistics<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, end) = (M::OUTLINE.name, Digits(self.times()[self.times().len() - 1]));
        write!(f, "{} paths of {name}, by {}\nAt t = {end}:", self.count(), self.scheme())?;
        for (name, summary) in self.summaries() {
            match summary {
                Some(summary) => write!(f, "\n  {name} {}", summary.describe_end())?,
                None => write!(f, "\n  {name} has no value on some paths")?,
            }
        }
        self.failures().first().map_or(Ok(()), |FailedPath { index, error }| {
            let count = self.failure_count();
            write!(
                f,
                "\n{count} more failed and are left out, which biases these. Path {index}: {error}"
            )
        })
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Statistics<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Statistics({self})")
    }
}
