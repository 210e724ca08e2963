//! Histories from closures, samples and earlier runs.

use std::cell::Cell;
use std::f64::consts::FRAC_PI_2;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_at, assert_within};
use crate::support::*;

#[test]
fn a_closure_is_read_only_where_the_lag_reaches() {
    for (method, tolerance) in settings() {
        let history = |t: f64| {
            assert!((-40.0..=0.0).contains(&t), "the history was read at {t}");
            [1.0]
        };
        let model = Linear { b: 0.1, tau: 40.0, ..Default::default() };
        let simulation = model.simulate(history).method(method).tolerance(tolerance);
        let run = simulation.keep_every(0.1).until(80.0).unwrap();
        let samples = run.samples();
        assert_eq!(samples.times().len(), 801);
        for (&t, x) in samples.times().iter().zip(samples.states()) {
            let exact = 1.0 + 0.1 * t + 0.005 * (t - 40.0).max(0.0).powi(2);
            assert_within(x[0] / exact - 1.0, tolerance, (method, t));
        }
    }
}

#[test]
fn a_jump_of_the_history_is_landed_on_whether_declared_or_not() {
    let history = |t: f64| [if t < -0.3 { 2.0 } else { 1.0 }];
    let exact = |t: f64| 1.0 - 2.0 * t + (t - 0.7).max(0.0);
    for (method, tolerance) in settings() {
        let declared = Linear::default().simulate(history.with_jumps([-0.3]));
        for simulation in [declared, Linear::default().simulate(history)] {
            let run = simulation.method(method).tolerance(tolerance).until(1.0).unwrap();
            assert_within(worst_error(&run, exact), 1e-13, (method, &run));
            assert_eq!([-0.31, -0.29].map(|t| run.at(t).unwrap()), [[2.0], [1.0]]);
        }
    }
    let run = Linear::default().simulate(history.with_jumps([-0.3])).until(1.0).unwrap();
    assert_eq!(run.counts().rejected, 0);
}

#[test]
fn samples_are_joined_by_cubics_or_lines() {
    let model = Linear { tau: FRAC_PI_2, ..Default::default() };
    let error = |count: u32, linear: bool| {
        let times = (0..=count).map(|k| 3.0 + 2.0 * (f64::from(k) / f64::from(count)).powf(1.2));
        let samples = Samples::new(times.clone(), times.map(|t| [t.sin()])).unwrap();
        let samples = if linear { samples.linear() } else { samples };
        let run = model.simulate(&samples).tolerance(1e-12).until(10.0).unwrap();
        assert_eq!(run.start_time(), 5.0);
        worst_error(&run, f64::sin)
    };
    assert_within(error(40, false), 1e-7, "cubics");
    assert!(error(20, false) > 12.0 * error(40, false));
    assert_within(error(20, true) / error(40, true) - 4.0, 0.3, "lines");

    let step = Samples::new([-1.0, -0.3, -0.3, 0.0], [[2.0], [2.0], [1.0], [1.0]]).unwrap();
    assert_within(
        Linear::default().simulate(step).until(1.0).unwrap().end()[0] + 0.7,
        1e-14,
        "step",
    );
}

#[test]
fn a_run_goes_on_as_if_it_had_not_stopped() {
    let exact = hutchinson_by_series(1.0, 1.2, 20);
    for (method, tolerance) in settings() {
        // The first legs are shorter than the lag, so they must hand their own history on.
        let mut run = Hutchinson::default().simulate([1.2]).until(0.0).unwrap();
        for end in [0.3, 0.7, 1.5, 10.0, 20.0] {
            let simulation = Hutchinson::default().simulate(run).method(method);
            run = simulation.tolerance(tolerance).keep_end().until(end).unwrap();
            assert_within(run.end()[0] - exact(end), tolerance, (method, &run));
        }
    }
}

#[test]
fn a_run_goes_on_with_other_parameters_and_keeps_its_breakpoints() {
    let first =
        Dose::default().simulate([0.0, 0.0]).jump(12.0, |x| x[0] += 20.0).until(15.0).unwrap();
    let second = Dose { tau: 5.0 }.simulate(&first).until(18.0).unwrap();
    assert_eq!((second.start_time(), second.at(17.0).unwrap()[1]), (15.0, 0.0));
    let exact = 30.0 / (1.5 - 1.0 / 30.0) * ((-1.0f64 / 30.0).exp() - (-1.5f64).exp());
    assert_within(second.end()[1] / exact - 1.0, 1e-8, &second);
}

#[test]
fn a_run_outlives_its_history_and_can_still_read_it() {
    let run = {
        let phase = Cell::new(0.5);
        Linear::default().simulate(|t: f64| [(20.0 * t + phase.get()).sin()]).until(1.0).unwrap()
    };
    let error = worst_over(-1.0..=0.0, |t| run.at(t).unwrap()[0] - (20.0 * t + 0.5).sin());
    assert_within(error, 1e-8, &run);
}

#[test]
fn bad_histories_are_named() {
    let (model, invalid) = (Linear::default(), ErrorKind::InvalidInput);
    assert_fails_at(model.simulate([f64::NAN]).until(1.0), invalid, "history of `x`", None);
    let hole = |t: f64| [if t > -0.5 && t < -0.2 { f64::NAN } else { 1.0 }];
    assert_fails_at(model.simulate(hole).until(1.0), invalid, "not finite at t = -0.5", Some(0.5));
    let short = Samples::new([-0.5, 0.0], [[1.0], [1.0]]).unwrap();
    assert_fails_at(model.simulate(&short).until(1.0), invalid, "covers -0.5 to 0", Some(0.0));
    assert_fails_at(model.simulate(&short).starting_at(1.0).until(2.0), invalid, "covers", None);
    assert_fails_at(model.simulate([1.0].with_jumps([f64::NAN])).until(1.0), invalid, "jump", None);

    assert_fails_at(Samples::<1>::new([], []), invalid, "at least one", None);
    assert_fails_at(Samples::new([0.0, 1.0], [[1.0]]), invalid, "2 times and 1 states", None);
    assert_fails_at(Samples::new([1.0, 0.0], [[1.0], [1.0]]), invalid, "sort", None);
    assert_fails_at(Samples::new([0.0], [[f64::INFINITY]]), invalid, "finite", None);
}

#[test]
fn an_undeclared_corner_is_seen_wherever_it_lies() {
    for tolerance in [1e-6, 1e-9] {
        for place in (1..500).map(|k| 0.002 * f64::from(k)) {
            let simulation = Linear::default().simulate(|t: f64| [1.0 + (t + place).abs()]);
            let [end] = simulation.tolerance(tolerance).until(1.0).unwrap().end();
            let exact = place - 0.5 * (place.powi(2) + (1.0 - place).powi(2));
            assert_within(end - exact, 3.0 * tolerance, place);
        }
    }
}
