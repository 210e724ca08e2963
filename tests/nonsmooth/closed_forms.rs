//! Piecewise linear models, whose orbits and multipliers follow from joining their pieces.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Complex64, Error, Stop};

use crate::common::checks::{assert_close, assert_near};
use crate::models::{Clock, Relay, Saturation};

/// The triangular wave with slopes ±1 that rises through zero at time 0.
fn triangle(time: f64, period: f64) -> f64 {
    period / 4.0 - ((time + period / 4.0).rem_euclid(period) - period / 2.0).abs()
}

#[test]
fn the_relay_has_its_orbit_of_period_four() -> Result<(), Error> {
    let orbit = Relay::default().simulate([0.3]).until(60.0)?.orbit()?;
    assert_near([orbit.period(), orbit.min()[0], orbit.max()[0]], [4.0, -1.0, 1.0], 1e-11);
    let phase = orbit.at(0.0)[0];
    for time in (0..100).map(|k| 0.0437 * f64::from(k)) {
        assert_near(orbit.at(time)[0], triangle(time + phase, 4.0), 1e-11);
    }
    // Every perturbation is a mere shift after one period.
    let multipliers = orbit.multipliers()?;
    assert_near(multipliers[0], 1.0, 1e-10);
    assert!(multipliers[1..].iter().all(|mu| mu.norm() < 1e-9) && orbit.is_stable()?);
    Ok(())
}

#[test]
fn a_fast_orbit_of_the_relay_is_unstable() -> Result<(), Error> {
    // Its zeros obey z(n + 1) + z(n) = 2 z(n − 2) + 2. The roots 1 and −1 ± i act twice in a period.
    let orbit = Relay::default().simulate(|t: f64| [triangle(t, 0.8)]).until(8.1)?.orbit()?;
    assert_near([orbit.period(), orbit.max()[0]], [0.8, 0.2], 1e-11);
    let expected = [Complex64::new(0.0, 2.0), Complex64::new(0.0, -2.0), Complex64::ONE];
    assert_near(&orbit.multipliers()?[..3], expected, 1e-9);
    Ok(())
}

#[test]
fn branches_of_the_relay_in_any_units() -> Result<(), Error> {
    for (time, size) in [(1.0, 1.0), (1e-6, 1e5), (3e4, 1e-7)] {
        let (gain, level) = (size / time, 20.0 * size);
        let model = Relay { gain, level, tau: time, ..Default::default() };
        let run = model.simulate([level + 0.3 * size]).until(60.0 * time)?;
        let biased = run.orbit()?.branch(Relay::bias, -0.8 * gain..=0.5 * gain)?;
        assert_eq!([biased.stop(), biased.stop_backwards()], [&Stop::EndOfRange; 2]);
        for point in biased.points() {
            assert_close(point.period, 4.0 * time / (1.0 - (point.value / gain).powi(2)), 1e-9);
            assert_close(point.max[0] - level, (gain + point.value) * time, 1e-9);
            assert!(point.is_stable());
        }
        let leaky = Relay { decay: 1.0 / time, ..model }.simulate([level + 0.3 * size]);
        let branch =
            leaky.until(60.0 * time)?.orbit()?.branch(Relay::tau, 0.2 * time..=5.0 * time)?;
        assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
        for point in branch.points() {
            let peak = 1.0 - (-point.value / time).exp();
            assert_close(point.period, 2.0 * (point.value + time * peak.ln_1p()), 1e-9);
            assert_close(point.max[0] - level, peak * size, 1e-9);
        }
    }
    Ok(())
}

#[test]
fn a_switch_of_the_present_state_counts_in_the_multipliers() -> Result<(), Error> {
    let orbit = Clock::default().simulate([1.0, 0.2]).until(200.0)?.orbit()?;
    let branch = orbit.branch(Clock::damping, 0.05..=0.5)?;
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
    for point in branch.points() {
        // Each half is a free swing about ±push, which shrinks by `kept`.
        let omega = (1.0 - point.value.powi(2)).sqrt();
        let kept = (-PI * point.value / omega).exp();
        assert_close(
            [point.period, point.max[0]],
            [TAU / omega, 0.5 * (1.0 + kept) / (1.0 - kept)],
            1e-9,
        );
        assert_near(point.orbit().multipliers()?, [1.0, kept * kept], 1e-8);
    }
    Ok(())
}

#[test]
fn a_saturated_feedback_has_the_orbits_of_kaplan_and_yorke() -> Result<(), Error> {
    // With y = x(t − 1) they solve a Hamiltonian system, whose quarter takes (amplitude + ½)/gain.
    let orbit = Saturation::default().simulate([0.3]).until(80.0)?.orbit()?;
    let branch = orbit.branch(Saturation::gain, 2.1..=8.0)?;
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
    for point in branch.points() {
        assert_close([point.period, point.max[0]], [4.0, point.value - 0.5], 1e-9);
        assert!(point.is_stable());
    }
    assert_near(orbit.refined(1e-12)?.max(), [2.5], 1e-11);
    Ok(())
}
