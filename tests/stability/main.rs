//! Equilibria, roots and crossings, against closed forms, reference values and second methods.

#[path = "../common/mod.rs"]
pub mod common;

mod characteristic;
mod crossings;
mod diagrams;
mod equilibria;
mod estimates;
mod extremes;
mod families;
mod following;
mod large;
mod models;
mod modes;
mod properties;
mod roots;
mod singular;
mod units;

use std::fmt::Debug;

use delay_model::{Complex64, Error, ErrorKind};

type Outcome = Result<(), Error>;

fn complex(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}

/// Asserts that two real or complex numbers agree to a relative tolerance.
#[track_caller]
fn assert_within(found: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!((found - expected).norm() <= tolerance * expected.norm(), "{found} is not {expected}");
}

#[track_caller]
fn assert_close(found: impl Into<Complex64>, expected: impl Into<Complex64>) {
    assert_within(found, expected, 1e-11);
}

#[track_caller]
fn assert_all_close(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    assert_eq!(found.len(), expected.len(), "{found:?} is not {expected:?}");
    for (&found, &expected) in found.iter().zip(expected) {
        assert_close(found, expected);
    }
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = result.expect_err("it should have failed");
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.to_string().contains(words), "`{words}` is not in: {error}");
}
