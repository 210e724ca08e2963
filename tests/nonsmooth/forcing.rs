//! Switches in time, and switches of the state under a forcing.

use std::f64::consts::FRAC_PI_2;

use delay_model::prelude::*;
use delay_model::{Error, ErrorKind, Orbit, Stop};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::models::{Friction, Terms};

/// Against the two exponentials, joined.
fn assert_terms(orbit: &Orbit<Terms, 1>) -> Result<(), Error> {
    let Terms { p, share, start, inflow } = orbit.model();
    let (during, between) = ((-2.0 * share * p).exp(), (-(1.0 - share) * p).exp());
    let peak = 0.5 * inflow * (1.0 - during) / (1.0 - during * between);
    assert_near([orbit.at(start + share * p), orbit.max()], [[peak]; 2], 1e-10);
    assert_near([orbit.at(start), orbit.min()], [[peak * between]; 2], 1e-10);
    assert_close(orbit.multipliers()?, [during * between], 1e-8);
    Ok(())
}

#[test]
fn terms_that_begin_at_any_time() -> Result<(), Error> {
    for start in [0.0, 1e-10, -3e-13, 0.7, 0.85] {
        for inflow in [1.0, 0.0] {
            assert_terms(&Terms { start, inflow, ..Default::default() }.forced_orbit([0.2])?)?;
        }
    }
    assert_terms(&Terms { share: 1e-5, ..Default::default() }.forced_orbit([0.2])?)
}

#[test]
fn branches_in_values_that_move_the_switches() -> Result<(), Error> {
    let orbit = Terms::default().forced_orbit([0.2])?;
    for (varied, range) in
        [(Terms::share, 0.05..=0.9), (Terms::start, -0.5..=1.0), (Terms::p, 0.5..=3.0)]
    {
        let branch = orbit.branch(varied, range)?;
        assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
        assert!(branch.points().len() < 120, "{branch}");
        branch.points().iter().try_for_each(|point| assert_terms(point.orbit()))?;
    }
    Ok(())
}

#[test]
fn dry_friction_is_followed_until_it_sticks() -> Result<(), Error> {
    // x rises through zero where sin t = −kπ/2. There the slope falls from `force` + k to `force` − k.
    let force = |k: f64| (1.0 - (FRAC_PI_2 * k).powi(2)).sqrt();
    let orbit = Friction::default().simulate([0.1]).until(100.0)?.orbit()?;
    assert_near(orbit.at(-(FRAC_PI_2 * 0.3).asin()), [0.0], 1e-10);
    assert_close(orbit.multipliers()?, [((force(0.3) - 0.3) / (force(0.3) + 0.3)).powi(2)], 1e-8);

    let branch = orbit.branch(Friction::k, 0.1..=0.9)?;
    assert!(
        matches!(branch.stop(), Stop::Failed(cause) if cause.to_string().contains("slides")),
        "{branch}"
    );
    assert_near(branch.points().last().unwrap().value, 1.0 / FRAC_PI_2.hypot(1.0), 1e-4);
    let sticking = Friction { k: 0.8, ..Default::default() };
    assert_fails(sticking.forced_orbit([0.1]), ErrorKind::Breakdown, "chatter");
    Ok(())
}

#[test]
fn an_orbit_that_lies_on_a_switch_has_no_multipliers() {
    let still = Friction { force: 0.0, ..Default::default() }.forced_orbit([0.0]);
    assert_fails(
        still.and_then(|orbit| orbit.multipliers()),
        ErrorKind::Degenerate,
        "stays on the switch",
    );
}
