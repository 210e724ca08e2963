//! A drift along the place, whose potential has a slope at the boundary.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::checks::*;
use crate::models::River;

/// With no flux at all, u is a multiple of exp(speed·x/d), and keeps its mass.
#[test]
fn closed_ends_stop_the_whole_flux_in_any_units() {
    for [length, time, size] in [[1.0, 1.0, 0.7], [1e4, 1e-6, 1e-20], [1e-5, 1e7, 0.5]] {
        let (d, speed) = (length * length / time, 2.0 * length / time);
        let river = River { d, speed, ..Default::default() }.on(Domain::interval(length));
        let field = river.simulate([size]).tolerance(1e-9).until(5.0 * time).unwrap();
        for share in [0.0, 0.3, 1.0f64] {
            let exact = size * 2.0 * (2.0 * share).exp() / 2f64.exp_m1();
            assert_close(field.at(5.0 * time, [share * length]).unwrap(), [exact], 1e-9);
            assert_close(field.output(River::stock, share * time, [0.0]).unwrap(), size, 1e-14);
        }
        assert!(field.points()[0] <= 64 && field.counts().steps < 60, "{field}");
    }
}

#[test]
fn a_thin_layer_at_the_outflow_leaves_the_steps_long() {
    let river = River { d: 0.004, ..Default::default() }.on(Domain::interval(1.0));
    let field = river.simulate([0.5]).points(128).tolerance(1e-4).until(1000.0).unwrap();
    assert_close(field.at(1000.0, [1.0]).unwrap(), [250.0], 1e-4);
    assert!(field.counts().steps < 80, "{field}");
}

#[test]
fn terms_with_other_factors_share_the_boundary() {
    let river = River { widening: 3.0, ..Default::default() }.on(Domain::interval(1.0));
    let field = river.simulate([0.7]).tolerance(1e-9).until(1.0).unwrap();
    let u = |x: f64| field.at(1.0, [x]).unwrap()[0];
    let slope = |x: f64, h: f64| (4.0 * u(x + h) - 3.0 * u(x) - u(x + 2.0 * h)) / (2.0 * h);
    assert_close([slope(0.0, 1e-4), 4.0 * slope(1.0, -1e-4)], [2.0 * u(0.0), 2.0 * u(1.0)], 1e-6);
}

#[test]
fn a_wave_travels_round_a_ring() {
    let ring = River { d: 0.01, ..Default::default() }.on(Domain::interval(1.0).periodic());
    let exact =
        |t: f64, [x]: [f64; 1]| [0.5 + (-0.01 * TAU * TAU * t).exp() * (TAU * (x - 2.0 * t)).cos()];
    let field = ring.simulate(exact).tolerance(1e-8).until(1.1).unwrap();
    assert_near(field.at(1.1, [0.1]).unwrap(), exact(1.1, [0.1]), 1e-8);
    assert!(field.points()[0] <= 32, "{field}");
}

#[test]
fn a_switch_reads_an_average() {
    let river = River { harvest: 1.0, speed: 0.0, ..Default::default() }.on(Domain::interval(1.0));
    let field = river.simulate(|_: f64, [x]: [f64; 1]| [2.0 + (PI * x).cos()]).until(3.0).unwrap();
    let stocks = [0.5, 3.0].map(|time| field.output(River::stock, time, [0.0]).unwrap());
    assert_near(stocks, [1.5, 1.0], 1e-6);
}

#[test]
fn a_switch_of_time_stops_the_stream() {
    let ring =
        River { d: 0.0, dam: 0.125, ..Default::default() }.on(Domain::interval(1.0).periodic());
    let field = ring.simulate(|_: f64, [x]: [f64; 1]| [0.5 + (TAU * x).cos()]).until(1.0).unwrap();
    assert_near(field.at(1.0, [0.1]).unwrap(), [0.5 + (TAU * 0.1).sin()], 1e-6);
}

#[test]
fn an_event_turns_the_stream() {
    let run = River::default().on(Domain::interval(1.0)).simulate([0.5]);
    let run = run.change_at(Event::level(River::u, 1.0).at([1.0]), |_, river| river.speed = -2.0);
    assert_close(run.until(5.0).unwrap().at(5.0, [1.0]).unwrap(), [1.0 / 2f64.exp_m1()], 1e-6);
}

/// At rest, ln u rises by speed/d in each patch.
#[test]
fn a_jump_in_diffusion_is_not_passed_off_as_resolved() {
    let river = River { patch: 30.0, ..Default::default() }.on(Domain::interval(1.0));
    let field = river.simulate([0.7]).points(200).allow_unresolved().until(5.0).unwrap();
    let [left, right] = [0.0, 1.0].map(|x| field.at(5.0, [x]).unwrap()[0]);
    assert_close(
        right / left,
        (0.8f64 / 31.0 + 1.2).exp(),
        field.resolution().error_at_end.min(0.1),
    );
    assert!(!field.resolution().is_resolved());
    assert_fails(river.simulate([0.7]).points(32).until(5.0), ErrorKind::NotConverged, "`u`");
}
