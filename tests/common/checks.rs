//! Assertions on numbers and errors. None passes on a NaN, or on lists of unequal length.

use std::fmt::Debug;

use delay_model::{Complex64, Error, ErrorKind};

/// One real or complex number, or a list of them.
pub trait Numbers: Debug {
    fn list(&self) -> Vec<Complex64>;
}

impl Numbers for f64 {
    fn list(&self) -> Vec<Complex64> {
        vec![self.into()]
    }
}

impl Numbers for Complex64 {
    fn list(&self) -> Vec<Complex64> {
        vec![*self]
    }
}

impl<T: Numbers> Numbers for [T] {
    fn list(&self) -> Vec<Complex64> {
        self.iter().flat_map(T::list).collect()
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    fn list(&self) -> Vec<Complex64> {
        self[..].list()
    }
}

impl<T: Numbers> Numbers for Vec<T> {
    fn list(&self) -> Vec<Complex64> {
        self[..].list()
    }
}

impl<T: Numbers + ?Sized> Numbers for &T {
    fn list(&self) -> Vec<Complex64> {
        T::list(self)
    }
}

/// `allowed` gives the largest error from the size of what is expected.
#[track_caller]
fn compare(found: impl Numbers, expected: impl Numbers, allowed: impl Fn(f64) -> f64) {
    let (ours, theirs) = (found.list(), expected.list());
    assert_eq!(ours.len(), theirs.len(), "{found:?} is not {expected:?}");
    for (ours, theirs) in ours.into_iter().zip(theirs) {
        let (error, most) = ((ours - theirs).norm(), allowed(theirs.norm()));
        assert!(error <= most, "{found:?} is not {expected:?}: off by {error:e}, not {most:e}");
    }
}

/// Asserts an absolute error.
#[track_caller]
pub fn assert_near(found: impl Numbers, expected: impl Numbers, tolerance: f64) {
    compare(found, expected, |_| tolerance);
}

/// Asserts a relative error.
#[track_caller]
pub fn assert_close(found: impl Numbers, expected: impl Numbers, tolerance: f64) {
    compare(found, expected, |size| tolerance * size);
}

/// Asserts an error that is relative above 1, and absolute below.
#[track_caller]
pub fn assert_agrees(found: impl Numbers, expected: impl Numbers, tolerance: f64) {
    compare(found, expected, |size| tolerance * size.max(1.0));
}

/// Asserts the eleven digits that roots and crossings have.
#[track_caller]
pub fn assert_accurate(found: impl Numbers, expected: impl Numbers) {
    assert_close(found, expected, 1e-11);
}

#[track_caller]
pub fn assert_all_accurate(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    assert_accurate(Vec::from_iter(found), expected);
}

/// Asserts `|value| <= bound`, and shows both with the context if not.
#[track_caller]
pub fn assert_within(value: f64, bound: f64, context: impl Debug) {
    assert!(value.abs() <= bound, "{value:e} exceeds {bound:e} for {context:?}");
}

/// The error of a call, which must be of this kind and hold these words.
#[track_caller]
pub fn assert_fails<T: Debug>(result: Result<T, Error>, kind: ErrorKind, words: &str) -> Error {
    assert_fails_with_all(result, kind, &[words])
}

#[track_caller]
pub fn assert_fails_with_all<T: Debug>(
    result: Result<T, Error>,
    kind: ErrorKind,
    words: &[&str],
) -> Error {
    let error = result.expect_err("it should have failed");
    assert_eq!(error.kind(), kind, "{error}");
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "{words:?} is not in: {error}"
    );
    error
}

/// As [`assert_fails`], for a simulation that fails near this time, or before it starts.
#[track_caller]
pub fn assert_fails_at<T: Debug>(
    result: Result<T, Error>,
    kind: ErrorKind,
    words: &str,
    time: Option<f64>,
) -> Error {
    let error = assert_fails(result, kind, words);
    assert_near(error.time().as_slice(), time.as_slice(), 1e-5);
    error
}
