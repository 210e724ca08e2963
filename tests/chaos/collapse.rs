//! Models that forget their past.

use delay_model::prelude::*;

use crate::assert_within_errors;
use crate::common::checks::assert_near;
use crate::models::{Lorenz, Relay};

const WIPED_OUT: f64 = f64::NEG_INFINITY;

/// After a crossing, the solution depends on the time of that crossing alone.
#[test]
fn a_relay_leaves_only_the_phase() {
    for decay in [0.0, 1.0] {
        let spectrum = Relay { decay, ..Default::default() }
            .simulate([0.5])
            .lyapunov(3, 20.0..=300.0)
            .unwrap();
        assert_within_errors(&spectrum, &[0.0, WIPED_OUT, WIPED_OUT], 0.01);
        assert_near(spectrum.dimension().unwrap(), 1.0, 1e-12);
    }
}

/// The feedback is saturated for the first ten lags, and linear at the equilibrium.
#[test]
fn tangents_that_the_transient_wipes_out_begin_anew() {
    let model = Relay { relay: 0.0, gain: 1.5, ..Default::default() };
    let spectrum = model.simulate([1e5]).lyapunov(4, 60.0..=300.0).unwrap();
    // The roots of λ + 1 + 1.5·e^(−λ), from the branches 0 and 1 of Lambert's function.
    let root = |guess: Complex64| {
        (0..50).fold(guess, |z, _| z - (z + 1.0 + 1.5 * (-z).exp()) / (1.0 - 1.5 * (-z).exp())).re
    };
    let [first, second] = [Complex64::new(-0.3, 2.0), Complex64::new(-1.6, 7.8)].map(root);
    assert_within_errors(&spectrum, &[first, first, second, second], 0.02);

    let early = model.simulate([1e5]).lyapunov(2, 4.0..=100.0).unwrap();
    assert_eq!((early.exponents[1], early.errors[1]), (WIPED_OUT, f64::INFINITY));
    assert!(early.to_string().contains("only in one half"), "{early}");
}

#[test]
fn a_lag_without_a_gain_adds_no_finite_exponent() {
    let model = Lorenz { rho: 0.0, tau: 2.0, ..Default::default() };
    let spectrum = model.simulate([1.0; 3]).lyapunov(4, 40.0..=100.0).unwrap();
    assert_within_errors(&spectrum, &[-1.0, -8.0 / 3.0, -10.0, WIPED_OUT], 1e-3);
}

delay_model! {
    Hutchinson {
        params { r = 3.5 }
        dx/dt = r * x * (1 - x(t - 1));
    }
}

/// Within a lag the population falls to 1e-11, or to 1e-20, and its tangent with it.
#[test]
fn a_deep_trough_does_not_wipe_out_the_phase() {
    for r in [3.5, 4.0] {
        let run = Hutchinson { r }.simulate([0.5]).tolerance(1e-6);
        assert_within_errors(&run.lyapunov(1, 100.0..=3000.0).unwrap(), &[0.0], 0.2);
    }
}
