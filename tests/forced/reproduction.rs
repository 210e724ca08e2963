//! The periodic R0.

use std::f64::consts::TAU;

use delay_model::ErrorKind::NotApplicable;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::models::Measles;

/// A second method: the power iteration on the Fourier coefficients of the new cases. `transform` is
/// that of the infectiousness of one case, and the contacts are 1 + ε cos(2πt).
fn by_fourier_series(epsilon: f64, transform: impl Fn(Complex64) -> Complex64) -> f64 {
    const MOST: usize = 40;
    let gain = |k: usize| transform(Complex64::new(0.0, TAU * (k as f64 - MOST as f64)));
    let gains: Vec<Complex64> = (0..=2 * MOST).map(gain).collect();
    let (mut cases, mut number) = (vec![Complex64::ZERO; gains.len()], 0.0);
    cases[MOST] = Complex64::ONE;
    for _ in 0..2000 {
        let at = |k: usize| cases.get(k).map_or(Complex64::ZERO, |case| case * gains[k]);
        let next = |k: usize| at(k) + 0.5 * epsilon * (at(k.wrapping_sub(1)) + at(k + 1));
        number = next(MOST).re;
        cases = (0..gains.len()).map(|k| next(k) / number).collect();
    }
    number
}

#[test]
fn seasons_change_the_number_of_measles() {
    for (epsilon, tau, beta) in [(0.0, 0.0, 1800.0), (0.3, 0.0, 1800.0), (0.9, 0.3, 40.0)] {
        let model = Measles { epsilon, tau, beta, ..Default::default() };
        let Measles { sigma, gamma, mu, .. } = model;
        let expected = by_fourier_series(epsilon, |z| {
            beta * sigma * (-z * tau).exp() / ((z + sigma + mu) * (z + gamma + mu))
        });
        let healthy = model.forced_orbit([1.0, 0.0, 0.0]).unwrap();
        assert_close(healthy.reproduction_number().unwrap(), expected, 1e-8);
    }
}

delay_model! {
    /// The total is conserved, the contacts are switched, and cases begin after a gamma delay.
    School {
        params { beta = 6, holiday = 0.4, epsilon = 0.5, gamma = 4 }
        period = 1;
        infected { I }
        let contacts = beta * (1 + epsilon * cos(2 * pi * t)) * if sin(2 * pi * t) > 0 { 1 } else { holiday };
        let cases = gamma_delay(contacts * S * I, 2, 0.1);
        dS/dt = R - cases;
        dI/dt = cases - gamma * I;
        dR/dt = gamma * I - R;
    }
}

#[test]
fn the_number_is_that_of_the_guess_s_population() {
    let model = School { holiday: 1.0, ..Default::default() };
    let healthy = model.forced_orbit([2.0, 0.0, 0.0]).unwrap();
    let expected = by_fourier_series(0.5, |z| 12.0 / ((z + 4.0) * (1.0 + 0.05 * z).powi(2)));
    assert_close(healthy.reproduction_number().unwrap(), expected, 1e-8);
}

#[test]
fn the_number_is_the_threshold_of_a_run() {
    let model = School::default();
    let number = model.forced_orbit([1.0, 0.0, 0.0]).unwrap().reproduction_number().unwrap();
    let critical = School { beta: model.beta / number, ..model };
    let run = critical.simulate([1.0, 1e-10, 0.0]).tolerance(1e-10).until(12.0).unwrap();
    assert_close(run.end()[1], run.at(11.0).unwrap()[1], 1e-6);

    let endemic = School { beta: 10.0, ..model }.forced_orbit([0.6, 0.1, 0.3]).unwrap();
    assert_near(endemic.at(0.4).iter().sum::<f64>(), 1.0, 1e-9);
    assert_fails(endemic.reproduction_number(), NotApplicable, "`I` is not zero");
}

#[test]
fn broken_assumptions_are_named() {
    let number = |model: Measles| model.forced_orbit([1.0, 0.0, 0.0])?.reproduction_number();
    let mild = Measles { beta: 100.0, ..Default::default() };
    assert_fails(number(Measles { epsilon: 1.5, ..mild }), NotApplicable, "negative at some time");
    assert_fails(number(Measles { gamma: -1.0, ..mild }), NotApplicable, "would not die out");
    assert_fails(number(Measles { mu: -0.1, ..mild }), NotApplicable, "even without infection");
    assert_eq!(number(Measles { beta: 0.0, ..mild }).unwrap(), 0.0);
}
