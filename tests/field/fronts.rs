//! Fronts that invade ground on which noise would grow.

use delay_model::prelude::*;

use crate::common::checks::assert_near;

delay_model! {
    Fisher { du/dt = laplacian(u) + u * (1 - u(t - 0.3)); }
    Nicholson { du/dt = laplacian(u) - u + 5 * u(t - 1) * exp(-u(t - 1)); }
}

fn colony(_: f64, [x]: [f64; 1]) -> [f64; 1] {
    [(-x * x / 4.0).exp()]
}

/// The values are from finite differences of order 14, which keep the digits of the tip.
#[test]
fn a_front_is_where_it_should_be_or_the_field_says_how_far_off() {
    for (end, place, truth, is_resolved) in
        [(40.0, 74.0, 0.725692, true), (80.0, 153.0, 0.727807, false)]
    {
        let model = Fisher::default().on(Domain::interval(200.0));
        let field = model.simulate(colony).tolerance(1e-4).until(end).unwrap();
        let resolution = field.resolution();
        assert_near(field.at(end, [place]).unwrap(), [truth], resolution.error.max(1e-4));
        assert_near(field.at(end, [200.0]).unwrap(), [0.0], 1e-6);
        assert!(resolution.is_resolved() == is_resolved && resolution.error < 0.01, "{resolution}");
        assert_eq!(field.to_string().contains("tip of an invading front"), !is_resolved);
    }
}

#[test]
fn noise_does_not_come_back_through_a_lag() {
    let model = Nicholson::default().on(Domain::interval(300.0));
    let field = model.simulate(colony).tolerance(1e-3).points(1024).until(100.0).unwrap();
    assert_near(field.at(100.0, [50.0]).unwrap(), [5f64.ln()], 1e-3);
    assert_near(field.at(100.0, [250.0]).unwrap(), [0.0], 1e-6);
}

#[test]
fn noise_does_not_grow_over_many_short_runs() {
    let model = Fisher::default().on(Domain::interval(200.0));
    let mut field = model.simulate(colony).tolerance(1e-4).points(512).until(5.0).unwrap();
    while field.end_time() < 60.0 {
        let next = model.simulate(&field).tolerance(1e-4).points(512);
        field = next.until(field.end_time() + 5.0).unwrap();
    }
    assert_near(field.at(60.0, [180.0]).unwrap(), [0.0], 1e-6);
}
