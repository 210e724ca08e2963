use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Orbit};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::models::*;
use crate::{assert_same_multipliers, assert_same_orbit};

fn gamma_orbit(shape: f64, m: f64) -> Orbit<Gamma, 1> {
    let model = Gamma { shape, ..Gamma::default() };
    first_crossing(model, [1.0], Gamma::m, 1.0..=6.0).orbit_at(m).unwrap()
}

#[test]
fn a_whole_shape_is_its_chain() {
    for m in [4.2, 6.0] {
        let chain =
            first_crossing(Chain::default(), [1.0; 3], Chain::m, 1.0..=6.0).orbit_at(m).unwrap();
        let orbit = gamma_orbit(2.0, m);
        assert_same_orbit(&orbit, &chain);
        assert_same_multipliers(&orbit, &chain, (-1.8 / m * orbit.period()).exp(), 2);
    }
}

#[test]
fn a_fractional_shape_is_its_kernel() {
    let kernel =
        first_crossing(Truncated { m: 3.0 }, [1.0], Truncated::m, 3.0..=3.2).orbit_at(3.3).unwrap();
    let orbit = gamma_orbit(2.5, 3.3);
    assert_same_orbit(&orbit, &kernel);
    assert_same_multipliers(&orbit, &kernel, 0.1, 2);
}

#[test]
fn stages_and_quadrature_agree_where_they_meet() {
    let [below, whole, above] =
        [32.0 - 1e-9, 32.0, 32.0 + 1e-9].map(|shape| gamma_orbit(shape, 2.0));
    for other in [below, above] {
        assert_same_orbit(&other, &whole);
        assert_same_multipliers(&other, &whole, 0.01, 2);
    }
}

#[test]
fn a_narrow_density_is_nearly_a_point() {
    // Hutchinson's equation at the delay 2, by Fourier collocation.
    let orbit = gamma_orbit(1e6, 2.0);
    assert_near(
        [orbit.period(), orbit.multipliers().unwrap()[1].re],
        [8.8054873027, 0.0887689],
        1e-5,
    );
}

#[test]
fn a_window_lacks_the_false_multiplier_of_its_derivative() {
    let orbit = first_crossing(Blowflies::default(), [2.4], Blowflies::tau, 1.0..=3.0)
        .orbit_at(4.0)
        .unwrap();
    let hopf = first_crossing(Differentiated::default(), [2.4; 2], Differentiated::tau, 1.0..=3.0);
    let other = hopf.orbit_at(4.0).unwrap();
    assert_same_orbit(&orbit, &other);
    let mut expected = other.multipliers().unwrap();
    expected.retain(|mu| (mu - (-orbit.period() / 20.0).exp()).norm() > 1e-8);
    assert_near(&orbit.multipliers().unwrap()[..4], &expected[..4], 1e-7);
}

/// A run from the orbit stays on it. One from beside it returns at the rate of the largest multiplier.
#[track_caller]
fn check_against_runs<M: Model<N>, const N: usize>(orbit: &Orbit<M, N>) {
    let (model, period) = (orbit.model(), orbit.period());
    let run = model.simulate(orbit).tolerance(1e-11).until(2.3 * period).unwrap();
    assert_near(run.end(), orbit.at(2.3 * period), 1e-7);

    let beside = |t: f64| orbit.at(t).map(|x| x * 1.0001);
    let run = model.simulate(beside).tolerance(1e-12).until(12.0 * period).unwrap();
    let [a, b, c] = [6.0, 7.0, 8.0].map(|turns| run.at(turns * period).unwrap()[0]);
    assert_close((c - b) / (b - a), orbit.multipliers().unwrap()[1].re, 1e-2);
    assert_same_orbit(&run.orbit().unwrap(), orbit);
}

#[test]
fn runs_confirm_orbits_and_multipliers() {
    check_against_runs(&gamma_orbit(2.5, 3.3));
    let hopf = first_crossing(Averaged::default(), [1.0], Averaged::tau, 1.0..=6.0);
    check_against_runs(&hopf.orbit_at(5.3).unwrap());
    let hopf = first_crossing(Neutral::default(), [1.0, 0.0], Neutral::tau, 1.0..=3.0);
    let orbit = hopf.orbit_at(1.85).unwrap();
    let run = orbit.model().simulate(&orbit).tolerance(1e-11).until(100.0).unwrap();
    assert_near(run.end(), orbit.at(100.0), 1e-7);
    assert_same_orbit(&run.orbit().unwrap(), &orbit);
}

#[test]
fn multipliers_stop_short_of_a_neutral_essential_spectrum() {
    let model = Neutral { passive: 0.8, echo: 9.9, ..Neutral::default() };
    let orbit = first_crossing(model, [1.0, 0.0], Neutral::tau, 1.0..=3.0).orbit_at(1.9).unwrap();
    let (multipliers, period) = (orbit.multipliers().unwrap(), orbit.period());
    // The state y is on its own, with the exponents that solve e^(λτ) = (0.8λ − 9.9)/(λ + 10).
    let exponent = |turn: i32| {
        let start = Complex64::I * f64::from(2 * turn + 1) * PI / 1.9;
        (0..50).fold(start, |z, _| start + ((9.9 - 0.8 * z) / (z + 10.0)).ln() / 1.9)
    };
    let least = 0.8_f64.powf(0.5 * period / 1.9);
    let all = (-50..50).map(|turn| (exponent(turn) * period).exp());
    let expected: Vec<_> = all.filter(|mu| mu.norm() >= least).collect();
    assert!(expected.len() >= 6 && multipliers.len() == expected.len() + 2, "{multipliers:?}");
    for mu in expected {
        assert!(multipliers.iter().any(|found| (found - mu).norm() < 1e-7), "{mu}");
    }

    let branch = orbit.branch(Neutral::passive, 0.8..=1.2).unwrap();
    let orbit = branch.points().last().unwrap().orbit();
    assert_fails(orbit.multipliers(), ErrorKind::NotApplicable, "essential spectrum");
    assert_fails(orbit.is_stable(), ErrorKind::NotApplicable, "delayed derivative");
}

#[test]
fn outputs_hold_integrals() {
    let orbit =
        first_crossing(Averaged::default(), [1.0], Averaged::tau, 1.0..=6.0).orbit_at(6.0).unwrap();
    let other = gamma_orbit(2.5, 4.0);
    for t in [-3.0, 0.0, 7.7, 1e3] {
        let slope = |x: &dyn Fn(f64) -> [f64; 1]| (x(t + 1e-4)[0] - x(t - 1e-4)[0]) / 2e-4;
        assert_near(orbit.output(Averaged::growth, t).unwrap(), slope(&|t| orbit.at(t)), 1e-7);
        let remembered = 1.0 - slope(&|t| other.at(t).map(f64::ln));
        assert_near(other.output(Gamma::remembered, t).unwrap(), remembered, 1e-7);
    }
    let growth = orbit.output(Averaged::growth, 2.0).unwrap();
    assert_near(orbit.slope_at(2.0).unwrap(), [growth], 1e-8);
    assert_fails(orbit.output(Averaged::growth, f64::NAN), ErrorKind::InvalidInput, "finite");
}
