//! Periodic orbits. Periods, extremes and multipliers of many digits are from a separate
//! computation by Fourier collocation, unless a comment says otherwise.

use std::f64::consts::{FRAC_PI_2, TAU};

use delay_model::prelude::*;
use delay_model::{Crossing, ErrorKind, Orbit};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::common::models::{Disease, LeslieGower, LotkaVolterra, MackeyGlass};
use crate::models::{Circles, Hutchinson, MovingLag, Nicholson, OddFeedback, VanDerPol};

#[track_caller]
fn assert_orbit<M: Model<N>, const N: usize>(
    orbit: &Orbit<M, N>,
    [period, min, max, multiplier]: [f64; 4],
) {
    assert_near(orbit.period(), period, 1e-9);
    assert_near(orbit.min()[0], min, 1e-9);
    assert_near(orbit.max()[0], max, 1e-9);
    assert!(orbit.error() <= 1e-9);
    let multipliers = orbit.multipliers().unwrap();
    let trivial = usize::from(multiplier > 1.0);
    assert_near(multipliers[trivial], 1.0, 1e-8);
    assert_near(multipliers[1 - trivial].norm(), multiplier, 1e-7);
    assert!(multipliers.is_sorted_by(|a, b| a.norm() >= b.norm()));
    assert_eq!(orbit.is_stable().unwrap(), multiplier < 1.0);
}

/// A simulation that starts on the orbit stays on it for a period.
#[track_caller]
pub fn assert_solves<M: Model<N>, const N: usize>(orbit: &Orbit<M, N>, tolerance: f64) {
    let simulation = orbit.model().simulate(orbit).tolerance(1e-12).absolute_tolerance(1e-300);
    let run = simulation.until(orbit.period()).unwrap();
    for time in orbit.times() {
        for (i, simulated) in run.at(time).unwrap().into_iter().enumerate() {
            assert_near(
                simulated,
                orbit.at(time)[i],
                tolerance * (orbit.max()[i] - orbit.min()[i]),
            );
        }
    }
}

fn hutchinson() -> Crossing<Hutchinson, 1> {
    first_crossing(Hutchinson::default(), [1.0], Hutchinson::tau, 0.0..=2.0)
}

#[test]
fn known_orbits() {
    let hopf = first_crossing(LeslieGower::default(), [0.1; 2], LeslieGower::tau2, 0.0..=5.0);
    assert_orbit(
        &hopf.orbit_at(3.5).unwrap(),
        [11.2968156631, 0.028866623, 0.146133934, 0.7608581],
    );

    let hopf = first_crossing(LotkaVolterra::default(), [0.7, 0.2], LotkaVolterra::tau1, 0.0..=1.0);
    assert_orbit(
        &hopf.orbit_at(0.8).unwrap(),
        [23.3006825547, 0.551175793, 0.775884069, 0.9261962],
    );

    let orbit = hutchinson().orbit_at(2.0).unwrap();
    assert_orbit(&orbit, [8.8054873027, 0.068529589, 2.901814783, 0.0887689]);
    assert_eq!(orbit.model().tau, 2.0);

    let hopf = first_crossing(OddFeedback::default(), [0.0], OddFeedback::tau, 0.0..=2.0);
    assert_orbit(&hopf.orbit_at(1.4).unwrap(), [5.6, -0.401386253, 0.401386253, 1.7334871]);
}

#[test]
fn the_same_orbit_in_any_units() {
    for (r, size) in [(1e9, 1e-12), (1e-6, 1e9), (1.0, -3.0)] {
        let model = Hutchinson { r, K: size, tau: 1.0 / r };
        let hopf = first_crossing(model, [size], Hutchinson::tau, 0.0..=2.0 / r);
        let orbit = hopf.orbit_at(2.0 / r).unwrap();
        assert_close(orbit.period() * r, 8.8054873027, 1e-10);
        assert_close(
            (orbit.max()[0] - orbit.min()[0]) / size.abs(),
            2.901814783 - 0.068529589,
            1e-9,
        );
        assert_near(orbit.multipliers().unwrap()[1].norm(), 0.0887689, 1e-7);
    }
}

#[test]
fn a_small_oscillation_far_from_zero() {
    let model = OddFeedback { offset: 1e4, ..Default::default() };
    let orbit = first_crossing(model, [1e4], OddFeedback::tau, 0.0..=2.0).orbit_at(1.4).unwrap();
    assert_orbit(&orbit, [5.6, 1e4 - 0.401386253, 1e4 + 0.401386253, 1.7334871]);
}

#[test]
fn a_relaxation_oscillation_keeps_the_digits_of_its_trough() {
    for tau in [3.5, 5.0, 6.0] {
        let orbit = hutchinson().orbit_at(tau).unwrap();
        assert!(orbit.min()[0] > 0.0 && orbit.min()[0] < 1e-10);
        assert!(orbit.is_stable().unwrap());
        assert_solves(&orbit, 1e-7);
        // The mean of x is 1, since ln x returns to where it was.
        let mean = (0..8000).map(|k| orbit.at(orbit.period() * f64::from(k) / 8000.0)[0] / 8000.0);
        assert_close(mean.sum::<f64>(), 1.0, 1e-9);
    }
}

#[test]
fn van_der_pol_relaxes() {
    let run = VanDerPol { mu: 10.0, a: 0.0 }.simulate([1.0, 0.0]).until(200.0).unwrap();
    let orbit = run.orbit().unwrap();
    // Both agree with SciPy's DOP853 at a tolerance of 1e-13.
    assert_close(orbit.period(), 19.0783695669, 1e-10);
    assert_close(orbit.max()[0], 2.0142853609, 1e-9);
    assert_eq!(orbit.multipliers().unwrap().len(), 2);
}

#[test]
fn without_lags_all_multipliers_are_exact() {
    let model = Circles { threshold: 0.5, ..Default::default() };
    let orbit = first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.7).orbit_at(0.25).unwrap();
    assert_close(orbit.period(), TAU, 1e-12);
    assert_close(orbit.max()[0], 0.5, 1e-10);
    let second = (TAU * Complex64::new(-0.25, 0.3)).exp();
    let expected = [Complex64::ONE, second, second.conj(), (-0.5 * TAU).exp().into()];
    let multipliers = orbit.multipliers().unwrap();
    assert_eq!(multipliers.len(), 4);
    multipliers
        .into_iter()
        .zip(expected)
        .for_each(|(found, exact)| assert_near(found, exact, 1e-9));
}

#[test]
fn a_huge_multiplier_does_not_drown_the_rest() {
    let model = Circles { threshold: 0.01, nu: 0.0, follows: 60.0, ..Default::default() };
    let hopf = first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.7);
    let multipliers = hopf.orbit_at(0.25).unwrap().multipliers().unwrap();
    // The second oscillator grows at the rate r² − threshold + follows · mu, with r² = mu.
    assert_close(multipliers[1], (15.24 * TAU).exp(), 1e-6);
    assert_near(multipliers[3], (-0.5 * TAU).exp(), 1e-9);
}

#[test]
fn a_lag_longer_than_the_period() {
    // An orbit of period T at the delay τ is one at τ + 2T too, on the third Hopf point's branch.
    let short = hutchinson().orbit_at(1.7).unwrap();
    let rest = Hutchinson::default().equilibrium([1.0]).unwrap();
    let third = &rest.crossings(Hutchinson::tau, 0.0..=15.0).unwrap()[2];
    let long = third.orbit_at(1.7 + 2.0 * short.period()).unwrap();
    assert_close(long.period(), short.period(), 1e-10);
    assert_close(long.max()[0], short.max()[0], 1e-9);

    // Very near that point its multipliers are e^(λT) for the roots λ of the equilibrium.
    let small = third.orbit_at(third.value + 1e-9).unwrap();
    let roots = third.equilibrium().rightmost(12).unwrap();
    for (root, multiplier) in roots.iter().zip(&small.multipliers().unwrap()[..12]) {
        assert_close(multiplier.norm(), (root.value.re * TAU).exp(), 1e-7);
    }
}

#[test]
fn however_near_the_hopf_point() {
    let hopf = hutchinson();
    let form = hopf.normal_form().unwrap();
    for distance in [1e-4, 1e-6, 3e-7, 1e-8, 1e-12] {
        let value = hopf.value + distance;
        let orbit = hopf.orbit_at(value).unwrap();
        let amplitude = 0.5 * (orbit.max()[0] - orbit.min()[0]);
        assert_close(amplitude, form.amplitude_at(value).unwrap()[0], distance + 1e-15 / distance);
        assert_close(orbit.period(), form.period_at(value).unwrap(), 1e-7);
        assert_near(orbit.multipliers().unwrap()[1], 1.0, 5.0 * distance + 1e-10);
    }
    assert_fails(hopf.orbit_at(hopf.value), ErrorKind::OutOfRange, "the Hopf point itself");
}

#[test]
fn however_near_the_hopf_point_at_the_far_end() {
    let rest = Nicholson::default().equilibrium([3.7]).unwrap();
    let crossings = rest.crossings(Nicholson::tau, 0.0..=12.0).unwrap();
    let (first, last) = (&crossings[0], &crossings[crossings.len() - 1]);
    for value in [9.0, last.value - 1e-6] {
        let [from_first, from_last] = [first, last].map(|hopf| hopf.orbit_at(value).unwrap());
        assert_close(from_first.max()[0], from_last.max()[0], 1e-9);
    }
    assert_fails(first.orbit_at(9.5), ErrorKind::OutOfRange, "shrink to a Hopf point");
}

#[test]
fn the_wrong_side_is_an_error_unless_the_branch_folds_back() {
    assert_fails(hutchinson().orbit_at(1.5), ErrorKind::OutOfRange, "born for tau > 1.570796327");
    assert_fails(hutchinson().orbit_at(-1.0), ErrorKind::InvalidInput, "zero or positive");
    let hopf = first_crossing(OddFeedback::default(), [0.0], OddFeedback::tau, 0.0..=2.0);
    assert_fails(hopf.orbit_at(1.6), ErrorKind::OutOfRange, "born for tau < 1.570796327");

    // mu + r² − r⁴ = 0 sets out towards mu < 0, and folds at −1/4.
    let model = Circles { a: 1.0, b: -1.0, ..Default::default() };
    let hopf = first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.7);
    assert_close(hopf.orbit_at(2.0).unwrap().max()[0], 2.0_f64.sqrt(), 1e-10);
    assert_close(hopf.orbit_at(-0.25 + 1e-8).unwrap().max()[0].powi(2), 0.5 - 1e-4, 1e-7);
}

#[test]
fn where_l1_is_zero_the_orbit_still_exists() {
    let quintic = OddFeedback { cubic: 0.0, quintic: 1e20, ..Default::default() };
    let orbit = first_crossing(quintic, [0.0], OddFeedback::tau, 0.0..=2.0).orbit_at(1.5).unwrap();
    assert_close(orbit.period(), 6.0, 1e-10);
    assert_solves(&orbit, 1e-8);

    let linear = OddFeedback { cubic: 0.0, ..Default::default() };
    let hopf = first_crossing(linear, [0.0], OddFeedback::tau, 0.0..=2.0);
    assert_fails(hopf.orbit_at(FRAC_PI_2 + 0.1), ErrorKind::Degenerate, "linear");
}

#[test]
fn lags_that_depend_on_the_state_are_followed() {
    let model = MovingLag { curve: 0.3, nested: 0.2, ..Default::default() };
    let hopf = first_crossing(model, [0.0], MovingLag::tau, 0.5..=3.0);
    let orbit = hopf.orbit_at(hopf.value + 0.5).unwrap();
    assert_solves(&orbit, 1e-8);
    assert_near(orbit.multipliers().unwrap()[0], 1.0, 1e-8);
}

#[test]
fn an_orbit_passes_a_kink() {
    let model = OddFeedback { cap: 0.45, ..Default::default() };
    let hopf = first_crossing(model, [0.0], OddFeedback::tau, 0.0..=2.0);
    assert_near(hopf.orbit_at(1.4).unwrap().max()[0], 0.401386253, 1e-9);
    assert_solves(&hopf.orbit_at(1.2).unwrap(), 1e-8);

    let grazed =
        first_crossing(OddFeedback { cap: 0.401386, ..model }, [0.0], OddFeedback::tau, 0.0..=2.0);
    assert_near(grazed.orbit_at(1.4).unwrap().max()[0], 0.401386253, 1e-8);
}

#[test]
fn the_error_estimate_holds_and_can_be_lowered() {
    let orbit = hutchinson().orbit_at(3.0).unwrap();
    let finer = orbit.refined(1e-12).unwrap();
    assert!(finer.error() <= 1e-12);
    assert_close(orbit.period(), finer.period(), orbit.error());
    assert_close(orbit.min()[0], finer.min()[0], orbit.error());
    assert_fails(orbit.refined(0.0), ErrorKind::InvalidInput, "tolerance");
}

#[test]
fn from_a_simulation() {
    let run =
        Hutchinson { tau: 2.0, ..Default::default() }.simulate([0.5]).tolerance(1e-4).until(90.0);
    assert_orbit(
        &run.unwrap().orbit().unwrap(),
        [8.8054873027, 0.068529589, 2.901814783, 0.0887689],
    );

    let run = Disease::default().simulate([15.0, 10.0, 20.0]).until(2000.0).unwrap();
    let hopf = first_crossing(Disease::default(), [83.0, 83.0, 167.0], Disease::tau, 0.0..=10.0);
    assert_close(run.orbit().unwrap().period(), hopf.orbit_at(8.0).unwrap().period(), 1e-9);
}

#[test]
fn a_run_without_an_orbit_says_why() {
    let end_of = |tau: f64, end: f64| {
        MackeyGlass { tau, ..Default::default() }.simulate([1.2]).until(end).unwrap()
    };
    assert_fails(end_of(2.0, 1000.0).orbit(), ErrorKind::NotApplicable, "settles");
    assert_fails(end_of(4.68, 500.0).orbit(), ErrorKind::NotConverged, "no orbit was found");
    assert_fails(end_of(60.0, 3000.0).orbit(), ErrorKind::NotConverged, "does not repeat");
}

#[test]
fn an_orbit_prints_and_serializes() {
    let orbit = hutchinson().orbit_at(2.0).unwrap();
    assert!(orbit.to_string().starts_with("Orbit of period 8.805487303"), "{orbit}");
    assert!(orbit.to_string().ends_with("x from 0.068529589 to 2.9018148"), "{orbit}");
    fn shared<T: Send + Sync>(_: &T) {}
    shared(&(&orbit, hutchinson().normal_form(), hutchinson().branch(1.0..=1.6)));
    let json = serde_json::to_value(&orbit).unwrap();
    assert_eq!(json["states"][7][0], orbit.at(orbit.times()[7])[0]);
    assert_near(orbit.at(-1.0)[0], orbit.at(5.0 * orbit.period() - 1.0)[0], 1e-13);
}

#[test]
fn a_trough_at_another_level_than_zero() {
    delay_model! {
        /// Hutchinson's equation, with the state and the time in Wright's units.
        Wright {
            params { a = 1 }
            dx/dt = -a * x(t - 1) * (1 + x);
        }
    }
    let wright = first_crossing(Wright::default(), [0.0], Wright::a, 1.0..=2.0);
    let same = first_crossing(Hutchinson::default(), [1.0], Hutchinson::tau, 1.0..=2.0);
    for a in [3.0, 5.0] {
        let (orbit, expected) = (wright.orbit_at(a).unwrap(), same.orbit_at(a).unwrap());
        assert_close(orbit.period() * a, expected.period(), 1e-8);
        assert_close(orbit.max()[0] + 1.0, expected.max()[0], 1e-8);
        assert_near(orbit.min()[0] + 1.0, expected.min()[0], 1e-12);
    }
}
