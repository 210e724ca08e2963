//! The reference values are from numerical differentiation of each functional at 60 digits.

use std::f64::consts::TAU;

use delay_model::Crossing;
use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::common::first_crossing;
use crate::models::*;

/// Checks c1, mu2 and t2, and that a small orbit has the size, period and multiplier that they predict.
#[track_caller]
fn check<M: Model<N>, const N: usize>(hopf: Crossing<M, N>, [re, im, mu2, t2]: [f64; 4]) {
    let form = hopf.normal_form().unwrap();
    assert_close(form.c1, Complex64::new(re, im), 1e-10);
    assert_close([form.mu2, form.t2], [mu2, t2], 1e-10);

    // The predictions are off by a multiple of this, which is large where a fold lies near.
    let square = 2e-6;
    let orbit = hopf.orbit_at(hopf.value + mu2 * square).unwrap();
    assert_close(orbit.max()[0] - orbit.min()[0], 4.0 * square.sqrt(), 1e-2);
    assert_close(orbit.period() * hopf.omega / TAU - 1.0, t2 * square, 1e-2);
    let exponents =
        orbit.multipliers().unwrap().into_iter().map(|mu| mu.norm().ln() / orbit.period());
    assert_close(exponents.take(2).sum::<f64>(), form.beta2 * square, 1e-2);
}

#[test]
fn even_window() {
    let hopf = first_crossing(Averaged::default(), [1.0], Averaged::tau, 1.0..=6.0);
    check(hopf, [-0.07731080726985, -0.09843517705138, 2.467401100272, 0.5]);
}

#[test]
fn whole_shape() {
    let hopf = first_crossing(Gamma::default(), [1.0], Gamma::m, 1.0..=6.0);
    check(hopf, [-0.025, -0.09166666666667, 1.0, 1.0 / 3.0]);
}

#[test]
fn fractional_shape_as_a_density_and_as_a_kernel() {
    let expected = [-0.04044315739642, -0.1129766966052, 0.8712931036039, 0.3666035627037];
    check(
        first_crossing(Gamma { shape: 2.5, ..Gamma::default() }, [1.0], Gamma::m, 1.0..=6.0),
        expected,
    );
    let form =
        first_crossing(Truncated { m: 3.0 }, [1.0], Truncated::m, 3.0..=3.2).normal_form().unwrap();
    assert_close([form.c1.re, form.c1.im, form.mu2, form.t2], expected, 1e-9);
}

#[test]
fn nonlinear_body_with_a_kernel() {
    let hopf = first_crossing(Blowflies::default(), [2.4], Blowflies::tau, 1.0..=3.0);
    check(hopf, [-0.08138299175732, -0.01364353899922, 3.150285927798, 0.8894152603916]);
}

#[test]
fn limit_that_moves_with_the_state() {
    let hopf = first_crossing(Moving::default(), [1.0], Moving::tau, 1.0..=3.0);
    check(hopf, [0.01119716352498, -0.6928501097977, -0.03620827385069, 0.4837005501362]);
}

#[test]
fn delayed_derivative() {
    let hopf = first_crossing(Neutral::default(), [1.0, 0.0], Neutral::tau, 1.0..=3.0);
    check(hopf, [-0.3347485338329, -0.2848733816213, 1.112266101542, 8.0 / 9.0]);
}

#[test]
fn the_unit_of_time_does_not_matter() {
    for rate in [1e-6, 1e6] {
        let model = Gamma { shape: 2.5, m: 1.0 / rate, rate };
        let hopf = first_crossing(model, [1.0], Gamma::m, 1.0 / rate..=6.0 / rate);
        check(
            hopf,
            [
                -0.04044315739642 * rate,
                -0.1129766966052 * rate,
                0.8712931036039 / rate,
                0.3666035627037,
            ],
        );
    }
}
