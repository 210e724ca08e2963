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

use std::fmt::Debug;
use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{Crossing, Error, ErrorKind, Parameter};

/// The first crossing in a range.
fn first_crossing<M: Model<N>, const N: usize>(
    model: M,
    guess: [f64; N],
    varied: Parameter<M>,
    range: RangeInclusive<f64>,
) -> Crossing<M, N> {
    model.equilibrium(guess).unwrap().crossings(varied, range).unwrap()[0].clone()
}

/// Asserts a relative error.
#[track_caller]
fn assert_close(found: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!((found - expected).norm() <= tolerance * expected.norm(), "{found} is not {expected}");
}

/// Asserts an absolute error.
#[track_caller]
fn assert_near(found: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!((found - expected).norm() <= tolerance, "{found} is not {expected}");
}

#[track_caller]
fn assert_refused<T: Debug>(outcome: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}
