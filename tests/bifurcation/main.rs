//! Normal forms, periodic orbits and their branches.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod domains;
mod ends;
mod models;
mod normal_forms;
mod orbits;
mod predictions;
mod units;

use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{Crossing, Parameter};

/// The first crossing in a range.
fn first_crossing<M: Model<N>, const N: usize>(
    model: M,
    guess: [f64; N],
    varied: Parameter<M>,
    range: RangeInclusive<f64>,
) -> Crossing<M, N> {
    model.equilibrium(guess).unwrap().crossings(varied, range).unwrap()[0].clone()
}
