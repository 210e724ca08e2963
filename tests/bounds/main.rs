//! Eventual bounds, permanence and global stability.

#[path = "../common/mod.rs"]
pub mod common;
pub mod zoo;

mod caution;
mod kinds;
mod papers;
mod random;
mod sums;
mod text;

use delay_model::Bounds;

/// Asserts that the box holds the true one, and is no more than 1e-6 larger in relative terms.
#[track_caller]
fn assert_box<const N: usize>(bounds: &Bounds<N>, lower: [f64; N], upper: [f64; N]) {
    for i in 0..N {
        for (found, expected, sign) in
            [(bounds.lower[i], lower[i], -1.0), (bounds.upper[i], upper[i], 1.0)]
        {
            let excess =
                if found == expected { 0.0 } else { sign * (found - expected) / expected.abs() };
            // The expected values carry rounding of their own.
            assert!((-1e-14..1e-6).contains(&excess), "{found} for {expected} in\n{bounds}");
        }
    }
}

#[track_caller]
fn assert_converges<const N: usize>(bounds: &Bounds<N>, equilibrium: [f64; N]) {
    assert!(bounds.proves_global_stability(), "{bounds}");
    assert_box(bounds, equilibrium, equilibrium);
}

#[track_caller]
fn assert_unproved<const N: usize>(bounds: &Bounds<N>, reason: &str) {
    assert!(!bounds.proves_permanence() && !bounds.proves_global_stability(), "{bounds}");
    assert!(bounds.reason().is_some_and(|given| given.contains(reason)), "{bounds}");
}
