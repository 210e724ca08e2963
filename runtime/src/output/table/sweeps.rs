//! Tables of sweeps.

use super::Table;
use crate::error::{Error, Result, ensure};
use crate::model::Model;
use crate::output::check_paired;
use crate::sweep::{Extremes, Stability};

/// Each of these has a row for each model: its parameters and delays, its results, and `error`.
/// A model that failed has no results, and the reason under `error`.
///
/// They fail unless there is one result for each model.
impl Table {
    /// The results of [`ends`](crate::Sweep::ends): each state.
    pub fn of_ends<M: Model<N>, const N: usize>(
        models: &[M],
        ends: &[Result<[f64; N], Error>],
    ) -> Result<Self> {
        of_sweep(models, ends, |table| table.columns(M::OUTLINE.states), |end| vec![end.to_vec()])
    }

    /// The results of [`samples`](crate::Sweep::samples) at `times`: `t` and each state, with a row
    /// for each time.
    pub fn of_samples<M: Model<N>, const N: usize>(
        models: &[M],
        times: &[f64],
        samples: &[Result<Vec<[f64; N]>, Error>],
    ) -> Result<Self> {
        let fitting = samples.iter().flatten().all(|states| states.len() == times.len());
        ensure!(
            fitting,
            InvalidInput,
            "the samples were not taken at {} times; give the times of the sweep",
            times.len()
        );
        let rows = |states: &Vec<[f64; N]>| {
            times.iter().zip(states).map(|(&time, state)| [&[time], &state[..]].concat()).collect()
        };
        of_sweep(models, samples, |table| table.columns(&["t"]).columns(M::OUTLINE.states), rows)
    }

    /// The results of [`extremes`](crate::Sweep::extremes): each state with `_min` and with `_max`.
    pub fn of_extremes<M: Model<N>, const N: usize>(
        models: &[M],
        extremes: &[Result<Extremes<M, N>, Error>],
    ) -> Result<Self> {
        let columns = |table: Self| {
            table
                .columns_ending(M::OUTLINE.states, "_min")
                .columns_ending(M::OUTLINE.states, "_max")
        };
        of_sweep(models, extremes, columns, |extremes| {
            vec![[extremes.min(), extremes.max()].concat()]
        })
    }

    /// The results of [`stability`](crate::Sweep::stability): each state, `unstable_roots`, and the
    /// rightmost root as `root_re` and `root_im`.
    pub fn of_stability<M: Model<N>, const N: usize>(
        models: &[M],
        stability: &[Result<Stability<N>, Error>],
    ) -> Result<Self> {
        let columns = |table: Self| {
            table.columns(M::OUTLINE.states).columns(&["unstable_roots", "root_re", "root_im"])
        };
        of_sweep(models, stability, columns, |found| {
            let root = found.rightmost.value;
            vec![[&found.state[..], &[found.unstable_roots as f64, root.re, root.im]].concat()]
        })
    }
}

/// A NaN in the `rows` is an empty cell.
pub(super) fn of_sweep<M: Model<N>, T, const N: usize>(
    models: &[M],
    results: &[Result<T>],
    columns: impl FnOnce(Table) -> Table,
    rows: impl Fn(&T) -> Vec<Vec<f64>>,
) -> Result<Table> {
    check_paired(models.len(), results.len())?;
    let value_count = M::OUTLINE.values.len();
    let mut table = columns(Table::new().columns(M::OUTLINE.values)).columns(&["error"]);
    let result_count = table.columns.len() - value_count - 1;
    for (model, result) in models.iter().zip(results) {
        let constants = model.constants();
        let values = constants.as_ref()[..value_count].iter().copied();
        match result {
            Ok(result) => rows(result).into_iter().for_each(|row| {
                table.numbers(values.clone()).known(row);
                table.blanks(1);
            }),
            Err(error) => _ = table.numbers(values).blanks(result_count).text(error),
        }
    }
    Ok(table)
}
