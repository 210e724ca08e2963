//! Histories and sources that do not fit the boundary, against Fourier series.

use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::checks::assert_near;
use crate::common::models::LeslieGower;
use crate::{Linear, pond};

const HEAT: f64 = 0.3;

fn heat() -> Linear {
    Linear { d11: HEAT, ..Default::default() }
}

/// Σ term(k) over the odd k.
fn odd_series(term: impl Fn(f64) -> f64) -> f64 {
    (1..400).step_by(2).map(|k| term(f64::from(k))).sum()
}

/// The temperature of a rod that starts at 1 with its ends held at 0.
fn cooling(t: f64, x: f64) -> f64 {
    odd_series(|k| 4.0 / (k * PI) * (k * x).sin() * (-HEAT * k * k * t).exp())
}

#[test]
fn a_history_that_misses_the_boundary_values() {
    let rod = heat().on(pond().dirichlet([2.0, 0.0]));
    let field = rod.simulate([3.0, 7.0]).tolerance(1e-7).until(2.0).unwrap();
    let resolution = field.resolution();
    assert!(resolution.is_resolved() && (1e-4..=0.02).contains(&resolution.layer), "{resolution}");
    for t in [resolution.layer, 0.1, 2.0] {
        for x in [0.0, 0.004, 0.05, 1.0, 3.1] {
            // v does not diffuse, so the boundary does not hold it.
            assert_near(field.at(t, [x]).unwrap(), [2.0 + cooling(t, x), 7.0], 3e-7);
        }
    }
    assert_near(field.at(0.0, [0.01]).unwrap(), [3.0, 7.0], 1e-12);
}

#[test]
fn a_plate_cools_like_two_rods() {
    let plate = heat().on(Domain::rectangle(PI, PI).dirichlet([0.0, 0.0]));
    let field = plate.simulate([1.0, 0.0]).points([40, 32]).until(1.0).unwrap();
    for [x, y] in [[0.03, 0.03], [0.02, 1.5], [1.0, 2.0], [3.0, 0.4]] {
        assert_near(field.at(1.0, [x, y]).unwrap(), [cooling(1.0, x) * cooling(1.0, y), 0.0], 5e-6);
    }
}

#[test]
fn a_source_at_a_fixed_boundary_converges_at_fourth_order() {
    let rod = Linear { source: 1.0, a11: -1.2, ..heat() }.on(pond().dirichlet([0.0, 0.0]));
    let steady = |x: f64| (1.0 - (2.0 * x - PI).cosh() / PI.cosh()) / 1.2;
    let [coarse, fine] = [24, 48].map(|points| {
        let field = rod.simulate([0.0, 0.0]).points(points).tolerance(1e-8).until(20.0).unwrap();
        let error_at = |x: f64| (field.at(20.0, [x]).unwrap()[0] - steady(x)).abs();
        let error = crate::common::largest((0..=300).map(|j| error_at(PI * f64::from(j) / 300.0)));
        let estimate = field.resolution().error_at_end * steady(0.5 * PI);
        assert!((error..10.0 * error).contains(&estimate), "{estimate:e} for {error:e}");
        error
    });
    assert!(coarse > 13.0 * fine && fine < 1e-5, "{coarse:e} and {fine:e}");
}

#[test]
fn a_history_with_a_slope_where_there_is_no_flux() {
    let exact = |t: f64, x: f64| {
        0.5 * PI - odd_series(|k| 4.0 / (k * k * PI) * (k * x).cos() * (-HEAT * k * k * t).exp())
    };
    let rod = heat().on(pond());
    let history = |_: f64, [x]: [f64; 1]| [x, 0.0];
    let chosen = rod.simulate(history).tolerance(1e-8).until(1.0).unwrap();
    let given = rod.simulate(history).points(64).tolerance(1e-8).until(1.0).unwrap();
    for x in [0.0, 0.1, 2.0] {
        assert_near(chosen.at(0.02, [x]).unwrap(), [exact(0.02, x), 0.0], 3e-8);
        // Plain samples would be 1e-4 off.
        assert_near(given.at(1.0, [x]).unwrap(), [exact(1.0, x), 0.0], 3e-7);
    }
}

/// On the boundary the predator's rate is 0/0.
#[test]
fn a_rate_that_has_only_a_limit_on_the_boundary() {
    let model = LeslieGower::default().on(pond().dirichlet([0.0, 0.0]));
    let history = |_: f64, [x]: [f64; 1]| [0.08 * x.sin(), 0.05 * x.sin()];
    let chosen = model.simulate(history).until(8.0).unwrap();
    let fine = model.simulate(history).points(600).tolerance(1e-8).until(8.0).unwrap();
    for x in [0.01, 0.2, 1.5] {
        assert_near(chosen.at(8.0, [x]).unwrap(), fine.at(8.0, [x]).unwrap(), 1e-7);
    }
    assert_eq!(chosen.at(8.0, [PI]).unwrap(), [0.0, 0.0]);
}
