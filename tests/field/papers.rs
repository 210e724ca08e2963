//! The papers' models.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::common::models::{HollingTanner, LeslieGower};
use crate::{pond, waves};

// Leslie–Gower at x = 0. These values agree with a separate computation, by collocation in 36
// cosines and SciPy's DOP853.
const AT_5: [f64; 2] = [0.0758848192767, 0.0695049218120];
const AT_100: [f64; 2] = [0.0894801872208, 0.0657705733448];

#[test]
fn leslie_gower_follows_the_tolerance() {
    let model = LeslieGower::default().on(pond());
    for tolerance in [1e-3, 1e-5, 1e-7, 1e-9, 1e-11] {
        let field = model.simulate(waves).tolerance(tolerance).until(100.0).unwrap();
        assert_near(field.at(5.0, [0.0]).unwrap(), AT_5, 0.1 * tolerance);
        assert_near(field.at(100.0, [0.0]).unwrap(), AT_100, 0.1 * tolerance);
        assert!(field.resolution().is_resolved());
    }
}

#[test]
fn the_steps_do_not_grow_with_the_points() {
    let model = LeslieGower::default().on(pond());
    let [few, many] = [64, 1000].map(|points| {
        let field = model.simulate(waves).points(points).tolerance(1e-8).until(100.0).unwrap();
        assert_near(field.at(100.0, [0.0]).unwrap(), AT_100, 1e-10);
        field.counts().steps
    });
    assert!(few < 90 && many <= few + 2, "{few} and {many} steps");
}

#[test]
fn no_unit_is_special() {
    for (time, length, u) in [(1e-9, 1e6, 1e-12), (1e6, 1e-9, 1e9)] {
        let diffusion = length * length / time;
        let model = LeslieGower {
            p: 2.0 / time,
            alpha: 10.0 / (time * u),
            beta: 15.0 / (time * u),
            mu: 1.0 / time,
            d1: 0.1 * diffusion,
            d2: 0.2 * diffusion,
            tau1: 0.0,
            tau2: 3.5 * time,
        };
        let history = |_: f64, [x]: [f64; 1]| waves(0.0, [x / length]).map(|state| state * u);
        let pond = model.on(Domain::interval(PI * length));
        let field = pond.simulate(history).tolerance(1e-8).until(100.0 * time).unwrap();
        assert_near(field.at(100.0 * time, [0.0]).unwrap().map(|state| state / u), AT_100, 1e-10);
        assert!(field.points() == [32] && field.counts().steps < 90, "{field}");
    }
}

#[test]
fn a_uniform_history_stays_exactly_uniform() {
    let model = LeslieGower { tau2: 9.0, ..Default::default() };
    let run = model.simulate([0.1, 0.1]).tolerance(1e-11).until(40.0).unwrap();
    let lake = model.on(Domain::rectangle(3.0, 2.0));
    let field = lake.simulate([0.1, 0.1]).points([67, 9]).tolerance(1e-9).until(40.0).unwrap();
    let states = field.on_grid(40.0).unwrap();
    assert!(states.iter().all(|state| *state == states[0]));
    assert_near(states[0], run.end(), 1e-9);
}

/// The history has a slope at the boundary, so the error falls only like n⁻³.
#[test]
fn holling_tanner_settles_from_a_history_with_flux() {
    let history = |t: f64, [x]: [f64; 1]| [0.1 + 0.01 * t * x.sin(), 0.5 + 0.01 * t * x.cos()];
    let model = HollingTanner { tau2: 1.5, ..Default::default() }.on(pond());
    let given = model.simulate(history).points(64).tolerance(1e-8).until(150.0).unwrap();
    // The equilibrium, from a separate computation.
    assert_near(given.at(150.0, [1.0]).unwrap(), [0.483611620543907; 2], 1e-8);
    let chosen = model.simulate(history).tolerance(1e-8).until(1.0).unwrap();
    assert!(chosen.resolution().is_resolved() && !given.resolution().is_resolved());
    let most = 0.5 * given.resolution().error;
    assert_near(given.at(1.0, [0.0]).unwrap(), chosen.at(1.0, [0.0]).unwrap(), most);
}

#[test]
fn the_misprinted_history_ends_with_state_time_and_place() {
    let misprint = |_: f64, [x]: [f64; 1]| [0.08 + 0.45 * (2.0 * x).cos(), 0.08 + 0.45 * x.cos()];
    let model = LeslieGower::default().on(pond());
    let words = ["`v`", "t = 0.", "x = "];
    let given = assert_fails_with_all(
        model.simulate(misprint).points(64).until(100.0),
        ErrorKind::NotConverged,
        &words,
    );
    let chosen =
        assert_fails_with_all(model.simulate(misprint).until(100.0), ErrorKind::Breakdown, &words);
    assert!(given.time().unwrap() < 0.2 && chosen.time().unwrap() < 0.2);
}
