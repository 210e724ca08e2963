//! Piecewise right-hand sides, with no hint from the user.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_at, assert_within};
use crate::support::*;

#[test]
fn steps_land_on_a_delayed_switch() {
    delay_model! {
        /// Enright and Hayashi's problem B2.
        Relay {
            dy/dt = -1 - y + if y(t / 2) < 0 { 2 } else { 0 };
        }
    }
    let [first, second, end] = [2f64, 6.0, 66.0].map(|x| 2.0 * x.ln());
    let exact = |t: f64| match t {
        _ if t < first => 2.0 * (-t).exp() - 1.0,
        _ if t < second => 1.0 - 6.0 * (-t).exp(),
        _ => 66.0 * (-t).exp() - 1.0,
    };
    for (method, tolerance) in settings() {
        let simulation = Relay::default().simulate([1.0]).method(method).tolerance(tolerance);
        let run = simulation.until(end).unwrap();
        assert_within(worst_error(&run, exact), 10.0 * tolerance, (method, &run));
        assert!(run.counts().steps + run.counts().rejected < 25, "{run}");
    }
}

delay_model! {
    Kinks {
        params { edge = 0.999 }
        da/dt = abs(sin(t));
        db/dt = max(sin(t), 0) + min(0, cos(t));
        dc/dt = sign(sin(t));
        dpulses/dt = if sin(t) > edge { 1 } else { 0 };
    }
}

#[test]
fn every_kind_of_switch_is_found_and_so_are_brief_pulses() {
    for (method, tolerance) in settings() {
        for edge in [0.999, 1.0 - 1e-7] {
            let simulation = Kinks { edge }.simulate([0.0; 4]).method(method).tolerance(tolerance);
            let run = simulation.until(10.0 * TAU + 1.0).unwrap();
            let (tail, pulse) = (1.0 - 1f64.cos(), 2.0 * f64::acos(edge));
            for (value, exact) in run.end().into_iter().zip([40.0 + tail, tail, 1.0, 10.0 * pulse])
            {
                assert_within(value - exact, 10.0 * tolerance, (method, edge, &run));
            }
        }
    }
}

#[test]
fn pulses_are_found_while_the_state_rests() {
    delay_model! {
        Seasons {
            dx/dt = if sin(2 * pi * t) > 0.99 { 1 } else { 0 };
        }
    }
    for method in METHODS {
        let run = Seasons::default().simulate([0.0]).method(method).until(1000.0).unwrap();
        assert_within(run.end()[0] - 1000.0 * f64::acos(0.99) / PI, 1e-8, (method, &run));
    }
}

#[test]
fn a_relay_with_a_lag_oscillates() {
    delay_model! {
        Thermostat {
            delays { tau = 1 }
            dx/dt = -sign(x(t - tau));
        }
    }
    let triangle = |t: f64| (t.rem_euclid(4.0) - 2.0).abs() - 1.0;
    for method in METHODS {
        let simulation = |tau| Thermostat { tau }.simulate([1.0]).method(method);
        let run = simulation(1.0).until(100.0).unwrap();
        assert_within(worst_error(&run, triangle), 1e-10, (method, &run));
        let quick = simulation(1e-3).until(2.0).unwrap();
        assert_within(worst_over(1.0..=2.0, |t| quick.at(t).unwrap()[0]), 1.0001e-3, &quick);
        assert_fails_at(simulation(0.0).until(5.0), ErrorKind::Breakdown, "chatters", Some(1.0));
    }
}

#[test]
fn a_branch_may_be_undefined_past_its_edge() {
    delay_model! {
        Tanks {
            dx/dt = -1;
            dy/dt = if x > 0 { sqrt(x) } else { 0 };
            dz/dt = -sqrt(max(z, 0));
            dw/dt = if x > 0 { abs(ln(x + 0.5)) } else { 0 };
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Tanks::default().simulate([1.0, 0.0, 1.0, 0.0]).method(method);
        let run = simulation.tolerance(tolerance).until(5.0).unwrap();
        let area = 1.5 * 1.5f64.ln() + 0.5 * 0.5f64.ln();
        for (value, exact) in run.end().into_iter().zip([-4.0, 2.0 / 3.0, 0.0, area]) {
            assert_within(value - exact, 10.0 * tolerance, (method, &run));
        }
        assert!(run.counts().steps + run.counts().rejected < 700, "{run}");
    }
}

#[test]
fn a_switch_between_equal_states_is_no_chatter() {
    delay_model! {
        Twins {
            dx/dt = cos(t) - x;
            dy/dt = 0.1 * (10 * cos(t) - 7 * y - 3 * max(x, y));
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Twins::default().simulate([0.5, 2.0]).method(method).tolerance(tolerance);
        let run = simulation.until(200.0).unwrap();
        let exact = 0.5 * (200f64.cos() + 200f64.sin());
        assert_within(run.end()[1] - exact, tolerance, (method, &run));
        assert!(run.counts().steps < 2000, "{run}");
    }
}
