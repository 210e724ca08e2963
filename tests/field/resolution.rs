//! The choice of the grid, and runs that it does not resolve.

use delay_model::ErrorKind::NotConverged;
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::common::models::LeslieGower;
use crate::{Growth, Linear, noise, pond, waves};

/// Nagumo's equation has the front u = tanh((x − 1.5)/w), with w² = 2d. It stands still.
fn nagumo(width: f64) -> Growth {
    Growth { d: 0.5 * width * width, cube: -1.0, ..Default::default() }
}

fn slope(_: f64, [x]: [f64; 1]) -> [f64; 1] {
    [-x.cos()]
}

#[test]
fn the_grid_is_refined_as_a_front_sharpens() {
    let front = |x: f64| ((x - std::f64::consts::FRAC_PI_2) / 0.05).tanh();
    let model = nagumo(0.05).on(pond());
    let [loose, tight] = [1e-4, 1e-8].map(|tolerance| {
        let field = model.simulate(slope).tolerance(tolerance).until(20.0).unwrap();
        for x in [0.0, 1.5, 1.56, 1.6] {
            assert_near(field.at(20.0, [x]).unwrap(), [front(x)], tolerance);
        }
        field.points()[0]
    });
    assert!(loose < tight && tight <= 1024, "{loose} and {tight} points");
}

#[test]
fn each_side_gets_its_own_points() {
    let model = nagumo(0.3).on(Domain::rectangle(5.0, std::f64::consts::PI));
    let field = model.simulate(|t: f64, [_, y]: [f64; 2]| slope(t, [y])).until(5.0).unwrap();
    assert!(matches!(field.points(), [16, 64..=128]), "{field}");
}

#[test]
fn a_grid_that_is_far_too_coarse_is_an_error() {
    let model = nagumo(0.05).on(pond());
    let error = assert_fails_with_all(
        model.simulate(slope).points(16).until(20.0),
        NotConverged,
        &["16 points do not resolve `u`", "x = 1."],
    );
    assert_eq!(error.partial_field(&model).unwrap().end_time(), error.time().unwrap());
    let field = model.simulate(slope).points(16).allow_unresolved().until(20.0).unwrap();
    assert!(field.resolution().error > 0.01);
}

#[test]
fn a_grid_that_is_a_little_too_coarse_warns() {
    let model = LeslieGower::default().on(pond());
    let field = model.simulate(waves).points(16).tolerance(1e-7).until(5.0).unwrap();
    let resolution = field.resolution();
    assert!(!resolution.is_resolved() && resolution.state == "v" && resolution.layer == 0.0);
    assert!(field.to_string().contains("warning: the grid does not resolve"), "{field}");
    // Confirmed by collocation in 36 cosines and SciPy's DOP853.
    let truth = [0.0758848192767, 0.0695049218120];
    assert_near(field.at(5.0, [0.0]).unwrap(), truth, 0.07 * resolution.error);
}

#[test]
fn short_waves_do_not_pass_for_long_ones() {
    // On 16 points cos 32x is a constant.
    let rod = Linear { d11: 1e-3, ..Default::default() }.on(pond());
    let ripple = |_: f64, [x]: [f64; 1]| [(32.0 * x).cos(), 0.0];
    assert_fails_with_all(
        rod.simulate(ripple).points(16).until(1.0),
        NotConverged,
        &["the history of `u`", "at least 44"],
    );
    let field = rod.simulate(ripple).until(1.0).unwrap();
    assert_near(field.at(1.0, [0.0]).unwrap(), [(-1.024f64).exp(), 0.0], 1e-6);

    // And the square of cos 8x is one too.
    let logistic = Growth { d: 0.0, square: -1.0, ..Default::default() }.on(pond());
    let field = logistic.simulate(|_: f64, [x]: [f64; 1]| [0.5 + 0.3 * (8.0 * x).cos()]).until(1.0);
    assert_near(field.unwrap().at(1.0, [0.0]).unwrap(), [1.0 / (1.0 + 0.25 / 1f64.exp())], 1e-6);
}

#[test]
fn noise_is_taken_as_sampled_on_a_given_grid() {
    let history = |_: f64, place: [f64; 2]| [0.1 * noise(place)];
    let sheet = nagumo(1.0).on(Domain::rectangle(12.0, 12.0).periodic());
    let field = sheet.simulate(history).points(48).tolerance(1e-4).until(10.0).unwrap();
    let ([xs, ys], resolution) = (field.coordinates(), field.resolution());
    assert_eq!(field.on_grid(0.0).unwrap()[48 + 5], history(0.0, [xs[5], ys[1]]));
    assert!(resolution.time == 0.0 && resolution.error_at_end < 0.01, "{resolution}");
    assert!(field.on_grid(10.0).unwrap().iter().any(|[u]| u.abs() > 0.9));
}

#[test]
fn no_grid_is_chosen_for_a_step() {
    let step = |_: f64, [x]: [f64; 1]| [f64::from(x < 1.0)];
    let words = ["16384 points do not resolve `u`", "give `points`"];
    assert_fails_with_all(
        Growth::default().on(pond()).simulate(step).until(1.0),
        NotConverged,
        &words,
    );
}

#[test]
fn a_spike_does_not_fall_between_the_first_points() {
    let rod = Linear { d11: 1.0, ..Default::default() }.on(Domain::interval(10.0));
    let spike = |x: f64| (-1e4 * (x - 5.0).powi(2)).exp();
    let spread = [1.0 + 40001f64.powf(-0.5), 0.0];
    let field = rod.simulate(|_: f64, [x]: [f64; 1]| [1.0 + spike(x), 0.0]).until(1.0).unwrap();
    assert_near(field.at(1.0, [5.0]).unwrap(), spread, 1e-6);
    let field = rod.simulate([1.0, 0.0]).jump_by_place(1.0, |[x], u| u[0] += spike(x)).until(2.0);
    assert_near(field.unwrap().at(2.0, [5.0]).unwrap(), spread, 1e-6);
}
