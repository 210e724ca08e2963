//! A forcing of zero amplitude.

use std::f64::consts::FRAC_PI_2;

use delay_model::ErrorKind::NotApplicable;
use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_close, assert_fails};
use crate::models::Seasons;

const STILL: Seasons =
    Seasons { period: 5.0, a: 0.0, wobble: 0.0, window: 0.0, memory: 0.0, r: 1.0, tau: 0.8 };

#[test]
fn what_is_left_is_hutchinsons_equation() {
    let rest = STILL.equilibrium([0.9]).unwrap();
    let hopf = &rest.crossings(Seasons::tau, 0.0..=2.0).unwrap()[0];
    assert_accurate([hopf.value, hopf.omega], [FRAC_PI_2, 1.0]);
    // The period at τ = 2 is that of the autonomous model's tests.
    assert_close(hopf.orbit_at(2.0).unwrap().period(), 8.8054873, 1e-7);
    let run = Seasons { tau: 2.0, ..STILL }.simulate([0.5]).until(200.0).unwrap();
    assert_close(run.orbit().unwrap().period(), 8.8054873, 1e-7);

    let rest = Seasons { window: 0.3, memory: 0.2, ..STILL }.equilibrium([0.9]).unwrap();
    assert_accurate(rest.state(), [1.0 / 1.5]);
    let (root, period) = (rest.rightmost(1).unwrap()[0].value, STILL.period);
    let multiplier = rest.model().forced_orbit([0.7]).unwrap().multipliers().unwrap()[0];
    assert_close(multiplier.norm(), (root.re * period).exp(), 1e-7);
}

#[test]
fn nothing_may_switch_the_forcing_on() {
    for forced in [Seasons { a: 1e-300, ..STILL }, Seasons { wobble: 0.1, ..STILL }] {
        assert_fails(forced.equilibrium([0.9]), NotApplicable, "depends on `t`");
    }
    let (rest, words) = (STILL.equilibrium([0.9]).unwrap(), "depend on `t`");
    assert_fails(rest.crossings(Seasons::a, 0.0..=1.0), NotApplicable, words);
    assert_fails(rest.crossings(Seasons::wobble, 0.0..=0.1), NotApplicable, words);
    assert_fails(rest.chart(Seasons::tau, 0.0..=2.0, Seasons::a, 0.0..=1.0), NotApplicable, words);
    assert_fails(rest.sensitivity(Seasons::a), NotApplicable, words);
    let orbit = rest.crossings(Seasons::tau, 0.0..=2.0).unwrap()[0].orbit_at(1.7).unwrap();
    assert_fails(orbit.branch(Seasons::a, 0.0..=1.0), NotApplicable, words);
}

#[test]
fn equal_seasons_are_no_forcing() {
    delay_model! {
        Terms {
            params { high = 2, low = 2, pulse = 0 }
            let rate = if sin(t) > 0 { high } else { low };
            dx/dt = 1 - rate * x + pulse * exp(-1e12 * (t - 77)^2);
        }
    }
    let model = Terms::default();
    assert_accurate(model.equilibrium([0.0]).unwrap().rightmost(1).unwrap()[0].value, -2.0);
    for forced in [Terms { low: 1.0, ..model }, Terms { pulse: 1.0, ..model }] {
        assert_fails(forced.equilibrium([0.0]), NotApplicable, "depends on `t`");
    }
}
