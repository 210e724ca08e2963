//! Lyapunov exponents.

#[path = "../common/mod.rs"]
pub mod common;
mod models;

mod collapse;
mod faults;
mod published;
mod regular;
mod results;

use delay_model::LyapunovSpectrum;

/// Asserts that each exponent is within its own error of what is expected, and that no error is above `most`.
#[track_caller]
fn assert_within_errors(spectrum: &LyapunovSpectrum, expected: &[f64], most: f64) {
    println!("{spectrum}\nexpected {expected:?}");
    assert_eq!(spectrum.exponents.len(), expected.len());
    for ((found, error), expected) in spectrum.exponents.iter().zip(&spectrum.errors).zip(expected)
    {
        assert!(
            found == expected || (found - expected).abs() <= *error,
            "{found} is not {expected}"
        );
        assert!(*error <= most, "{found} has the error {error}");
    }
}
