//! Normal forms, orbits, multipliers, branches and charts with integrals and delayed derivatives.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod charts;
mod domains;
mod models;
mod normal_forms;
mod orbits;

use delay_model::Orbit;
use delay_model::prelude::*;

use common::checks::assert_near;

/// Asserts that two forms of a model have the same period, and the same extremes of the first state.
#[track_caller]
fn assert_same_orbit<A: Model<N>, B: Model<K>, const N: usize, const K: usize>(
    one: &Orbit<A, N>,
    other: &Orbit<B, K>,
) {
    let expected = [other.period(), other.min()[0], other.max()[0]];
    common::checks::assert_agrees([one.period(), one.min()[0], one.max()[0]], expected, 1e-8);
}

/// Asserts that they have the same multipliers above a modulus, and at least so many.
#[track_caller]
fn assert_same_multipliers<A: Model<N>, B: Model<K>, const N: usize, const K: usize>(
    one: &Orbit<A, N>,
    other: &Orbit<B, K>,
    modulus: f64,
    fewest: usize,
) {
    let [one, other] = [one.multipliers(), other.multipliers()]
        .map(|all| Vec::from_iter(all.unwrap().into_iter().filter(|mu| mu.norm() > modulus)));
    assert!(one.len() >= fewest, "{one:?}");
    assert_near(one, other, 1e-7);
}
