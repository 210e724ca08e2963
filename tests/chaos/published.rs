//! Chaotic solutions whose exponents are known.

use delay_model::prelude::*;

use crate::common::checks::{assert_near, assert_within};
use crate::common::models::MackeyGlass;
use crate::models::{Duffing, Lorenz};

/// JiTCDDE 1.8.3 gives 0.0052 ± 0.0002, 0 and −0.0391 over the same window. That is one run too, and
/// between histories its third exponent scatters by 0.0002.
#[test]
fn mackey_and_glass() {
    let spectrum = MackeyGlass::default().simulate([1.2]).lyapunov(3, 1e3..=1e5).unwrap();
    println!("{spectrum}");
    for (index, known) in [0.0052, 0.0, -0.0391].into_iter().enumerate() {
        assert_near(spectrum.exponents[index], known, 3.0 * spectrum.errors[index].hypot(2e-4));
    }
    assert!(spectrum.errors.iter().all(|error| (1e-6..3e-4).contains(error)));
    assert_within(spectrum.exponents[1], spectrum.errors[1], "the direction of the flow");
    assert_near(spectrum.dimension().unwrap(), 2.133, 0.01);
    assert!(spectrum.is_expanding());
}

/// The value that is usually quoted for this delay, after Farmer, is 3.58 ± 0.04.
#[test]
fn a_longer_delay_needs_more_exponents() {
    let run = || MackeyGlass { tau: 30.0, ..Default::default() }.simulate([1.2]).tolerance(1e-5);
    assert_eq!(run().lyapunov(3, 1e3..=1e4).unwrap().dimension(), None);
    assert_near(run().lyapunov(5, 1e3..=1e5).unwrap().dimension().unwrap(), 3.58, 0.05);
}

#[test]
fn the_errors_match_the_scatter_between_histories() {
    let of = |index: i32| {
        let run = MackeyGlass::default().simulate([0.5 + 0.02 * f64::from(index)]).tolerance(1e-5);
        let spectrum = run.lyapunov(1, 1e3..=2e4).unwrap();
        [spectrum.exponents[0], spectrum.errors[0]]
    };
    let found: Vec<_> = (0..16).map(of).collect();
    let mean = |value: &dyn Fn(&[f64; 2]) -> f64| found.iter().map(value).sum::<f64>() / 16.0;
    let middle = mean(&|own| own[0]);
    let ratio = mean(&|own| own[1]) / mean(&|own| (own[0] - middle).powi(2)).sqrt();
    println!("{ratio}");
    assert!((0.8..3.0).contains(&ratio), "{ratio}");
}

/// The values are Sprott's. Their sum is the trace of the Jacobian. A lag without a gain changes
/// nothing, although the third tangent shrinks by e⁷³ within it.
#[test]
fn lorenz_in_any_units() {
    for (small, large, tau) in [(1.0, 1.0, 0.0), (1e-12, 1e15, 0.0), (1.0, 1.0, 5.0)] {
        let model = Lorenz { small, large, tau, ..Default::default() };
        let run = model.simulate([1.0 / small, 0.0, 0.0]).tolerance(1e-6);
        let spectrum = run.lyapunov(3, 50.0..=600.0).unwrap();
        println!("{spectrum}");
        for (index, known) in [0.9056, 0.0, -14.5723].into_iter().enumerate() {
            assert_near(spectrum.exponents[index], known, 3.0 * spectrum.errors[index]);
            assert!(spectrum.errors[index] < 0.04);
        }
        assert_near(spectrum.exponents.iter().sum::<f64>(), -41.0 / 3.0, 1e-5);
        assert_near(spectrum.dimension().unwrap(), 2.062, 4e-3);
    }
}

/// The sum is the mean of the trace.
#[test]
fn a_forced_oscillator_with_an_input() {
    let run =
        Duffing::default().simulate([1.0, 0.0]).input(Duffing::extra, |t: f64| 0.02 * t.sin());
    let spectrum = run.tolerance(1e-7).lyapunov(2, 100.0..=2000.0).unwrap();
    println!("{spectrum}");
    let mean = 0.02 * (100f64.cos() - 2000f64.cos()) / 1900.0;
    assert_near(spectrum.exponents.iter().sum::<f64>(), -0.1 - mean, 1e-7);
    assert!(spectrum.is_expanding());
}
