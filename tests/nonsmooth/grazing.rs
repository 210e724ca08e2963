//! Branches that end where the orbits touch a switch.

use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Branch, Error, Special, Stop};

use crate::common::checks::assert_near;
use crate::common::first_crossing;
use crate::models::Wall;
use crate::runs::assert_agrees_with_runs;

/// The circle of radius ½ touches the wall.
#[track_caller]
fn assert_grazes(branch: &Branch<Wall, 2>, stop: &Stop, index: usize) {
    assert_eq!(stop, &Stop::Grazing, "{branch}");
    let point = &branch.points()[index];
    assert_eq!(point.special, Some(Special::Grazing));
    assert_near([point.value, point.max[0], point.period], [0.25, 0.5, TAU], 1e-9);
}

fn walls() -> [Wall; 3] {
    let plain = Wall::default();
    [
        Wall { spring: 0.5, ..plain },
        Wall { spring: 0.5, left: -0.5, ..plain },
        Wall { drag: 0.1, ..plain },
    ]
}

#[test]
fn a_branch_from_a_hopf_point_ends_at_the_first_touch() -> Result<(), Error> {
    for model in walls() {
        let branch = first_crossing(model, [0.0; 2], Wall::mu, -1.0..=1.0).branch(-1.0..=1.0)?;
        assert_grazes(&branch, branch.stop(), branch.points().len() - 1);
        assert_near(branch.orbits_at(0.24999)?[0].max()[0], 0.24999_f64.sqrt(), 1e-9);
    }
    Ok(())
}

#[test]
fn a_branch_ends_where_two_crossings_meet() -> Result<(), Error> {
    for model in walls() {
        let orbit = Wall { mu: 0.6, ..model }.simulate([0.5, 0.0]).until(150.0)?.orbit()?;
        let branch = orbit.branch(Wall::mu, 0.1..=0.7)?;
        assert_grazes(&branch, branch.stop_backwards(), 0);
        assert_eq!(branch.stop(), &Stop::EndOfRange);
    }
    Ok(())
}

delay_model! {
    Band {
        delays { tau = 0.3 }
        dx/dt = -x + if x(t - tau) > 0.3 && x(t - tau) < 0.7 { 1.2 } else { 0 };
    }
}

#[test]
fn a_corner_of_the_orbit_grazes() -> Result<(), Error> {
    // The trough lies a lag after x has fallen through 0.7, so it is 0.7 e^(−τ).
    let orbit = Band::default().simulate([0.5]).until(40.0)?.orbit()?;
    let branch = orbit.branch(Band::tau, 0.1..=2.0)?;
    assert_eq!(branch.stop(), &Stop::Grazing);
    assert_near(branch.points().last().unwrap().value, (0.7_f64 / 0.3).ln(), 1e-9);
    Ok(())
}

#[test]
fn orbits_go_on_past_the_grazing_of_a_kink() -> Result<(), Error> {
    let hopf = first_crossing(walls()[0], [0.0; 2], Wall::mu, -1.0..=1.0);
    let beyond = hopf.orbit_at(0.4)?;
    assert_agrees_with_runs(&beyond)?;
    let first = hopf.branch(-1.0..=1.0)?;
    let second = first.points().last().unwrap().orbit().branch(Wall::mu, 0.1..=0.4)?;
    assert_eq!([second.stop(), second.stop_backwards()], [&Stop::EndOfRange; 2]);
    assert_near(second.points().last().unwrap().max, beyond.max(), 1e-9);
    Ok(())
}

#[test]
fn a_switch_that_does_nothing_ends_no_branch() -> Result<(), Error> {
    let hopf = first_crossing(Wall::default(), [0.0; 2], Wall::mu, -1.0..=1.0);
    let branch = hopf.branch(-1.0..=1.0)?;
    assert_eq!(branch.stop(), &Stop::EndOfRange);
    assert_near(branch.points().last().unwrap().max, [1.0; 2], 1e-9);
    Ok(())
}
