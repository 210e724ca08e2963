//! Stochastic delay equations: paths, ensembles, and what other analyses say of a model with noise.

#[path = "../common/mod.rs"]
pub mod common;

mod drift;
mod ensembles;
mod faults;
mod models;
mod orders;
mod steps;
mod terms;

use delay_model::Error;

/// The first state of each path.
fn firsts<const N: usize>(ends: Vec<Result<[f64; N], Error>>) -> Vec<f64> {
    ends.into_iter().map(|end| end.unwrap()[0]).collect()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
    sum / count
}
