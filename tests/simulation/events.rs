//! Events that are recorded, stop the run or change it, and the watcher.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::ControlFlow;

use delay_model::prelude::*;
use delay_model::{Direction, ErrorKind};

use crate::common::checks::{assert_fails_at, assert_within};
use crate::support::*;

#[test]
fn the_rocking_suitcase_falls_over() {
    delay_model! {
        /// Shampine and Thompson's example.
        Suitcase {
            params { side = 1 }
            let push = 0.75 * sin(1.37 * t + asin(0.248 / 0.75));
            d(tilt)/dt = spin;
            d(spin)/dt = sin(tilt) - 0.248 * side * cos(tilt) - tilt(t - 0.1) + push;
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Suitcase::default().simulate([0.0, 0.0]).method(method);
        let run = simulation
            .tolerance(tolerance)
            .change_at(Event::level(Suitcase::tilt, 0.0), |x, model| {
                model.side = -model.side;
                x[Suitcase::spin] *= 0.913;
            })
            .stop_at(Event::zero(|_, x| x[Suitcase::tilt].abs() - FRAC_PI_2).named("fallen"))
            .until(12.0)
            .unwrap();
        let names: Vec<_> = run.events().iter().map(|event| event.name).collect();
        assert_eq!(names, ["level", "level", "fallen"]);
        // The times of Shampine and Thompson's example. Published solvers differ by 5e-5.
        for (event, published) in run.events().iter().zip([4.516757, 9.751053, 11.670393]) {
            assert_within(event.time - published, 100.0 * tolerance + 5e-7, (method, event));
        }
        assert_eq!(run.end_time(), run.events()[2].time);
        assert_eq!(run.model().side, 1.0);
    }
}

#[test]
fn extrema_and_sections_are_recorded_in_order() {
    for (method, tolerance) in settings() {
        let run = Oscillator::default()
            .simulate([0.0, 1.0])
            .method(method)
            .tolerance(tolerance)
            .record(Event::maximum(Oscillator::x))
            .record(Event::level(Oscillator::x, 0.0).falling())
            .record(Event::minimum(Oscillator::x))
            .record(Event::level(Oscillator::x, 0.0).rising())
            .until(10.0 * TAU + 1.0)
            .unwrap();
        assert_eq!(run.events().len(), 40);
        for (k, event) in run.events().iter().enumerate() {
            let time = FRAC_PI_2 * (k + 1) as f64;
            assert_eq!(event.event, k % 4);
            assert_eq!(event.direction == Direction::Falling, k % 4 < 2);
            assert_within(event.time - time, 30.0 * tolerance, (method, event));
            assert_within(event.state[0] - time.sin(), tolerance, (method, event));
        }
    }
}

#[test]
fn close_and_frequent_crossings_within_one_step_are_all_found() {
    let simulation = || Oscillator::default().simulate([0.0, 1.0]).tolerance(1e-10);
    let grazing = simulation().record(Event::level(Oscillator::x, 1.0 - 1e-7));
    assert_eq!(grazing.until(10.0 * TAU).unwrap().events().len(), 20);
    let missing = simulation().record(Event::level(Oscillator::x, 1.0 + 1e-7));
    assert_eq!(missing.until(10.0 * TAU).unwrap().events().len(), 0);

    let still = Linear { b: 0.0, ..Default::default() };
    let clock = Event::zero(|t, _| (16.0 * PI * t).sin());
    let run = still.simulate([1.0]).record(clock).until(100.01).unwrap();
    assert_eq!(run.events().len(), 1600);
    let stairs = Event::zero(|t, _| if t % 2.0 < 0.7 { 1.0 } else { -1.0 });
    assert_eq!(still.simulate([1.0]).record(stairs).until(99.0).unwrap().events().len(), 99);
}

#[test]
fn a_ball_bounces_until_its_bounces_pile_up() {
    let ball = Oscillator { stiffness: 0.0, gravity: 2.0, ..Default::default() };
    for (method, bounce) in METHODS.into_iter().flat_map(|m| [(m, 0.9), (m, 0.1)]) {
        let floor = Event::level(Oscillator::x, 5.0).named("floor");
        let simulation = ball.simulate([6.0, 0.0]).method(method);
        let outcome = simulation.change_at(floor, |x, _| x[1] *= -bounce).until(100.0);
        let at_rest = 1.0 + 2.0 * bounce / (1.0 - bounce);
        let error =
            assert_fails_at(outcome, ErrorKind::Breakdown, "(`floor`) chatters", Some(at_rest));
        let run = error.partial_run(&ball).unwrap();
        assert_within(run.events()[2].time - 1.0 - 2.0 * bounce * (1.0 + bounce), 1e-10, &run);
    }
}

#[test]
fn a_change_echoes_through_the_lag() {
    for (method, tolerance) in settings() {
        let run = Dose::default()
            .simulate([0.0, 0.0])
            .method(method)
            .tolerance(tolerance)
            .change_at(Event::zero(|t, _| t - 12.0), |x, _| x[Dose::u] += 20.0)
            .change_at(Event::zero(|t, _| t - 13.0), |_, model| model.tau = 25.0)
            .record(Event::maximum(Dose::v))
            .keep_end()
            .until(50.0)
            .unwrap();
        assert_within(run.at(37.0).unwrap()[1], 1e-12, &run);
        let peak = 37.0 + 45f64.ln() / (1.5 - 1.0 / 30.0);
        assert_eq!(run.events().len(), 3);
        assert_within(run.events()[2].time - peak, 100.0 * tolerance, (method, &run));
        assert_eq!(run.model().tau, 25.0);
    }
}

#[test]
fn a_neuron_fires_and_resets() {
    let neuron = Linear { a: -1.0, b: 0.0, c: 2.0, tau: 1.0 };
    let simulation = neuron.simulate([0.0]).record(Event::level(Linear::x, 1.0));
    let run =
        simulation.change_at(Event::level(Linear::x, 1.0), |x, _| x[0] = 0.0).until(70.0).unwrap();
    assert_eq!(run.events().len(), 200);
    assert_within(run.events()[199].time - 100.0 * 2f64.ln(), 1e-7, &run);
}

#[test]
fn a_state_at_rest_has_no_extrema() {
    let model = Hutchinson { r: 0.3, ..Default::default() };
    for method in METHODS {
        let simulation = model.simulate([0.5]).method(method).record(Event::maximum(Hutchinson::x));
        let run = simulation.until(2000.0).unwrap();
        assert!(run.events().is_empty(), "{:?}", run.events());
    }
}

#[test]
fn a_watcher_sees_every_step_and_can_cancel() {
    let (model, mut seen) = (Hutchinson::default(), Vec::new());
    let watcher = |time, state: &[f64; 1]| {
        seen.push((time, *state));
        if time < 10.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let error = model.simulate([1.2]).watch(watcher).until(1e9).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    let run = error.partial_run(&model).unwrap();
    assert!(run.times().iter().copied().zip(run.states().iter().copied()).skip(1).eq(seen));
    assert!(error.partial_run(&Linear::default()).is_none());
}

#[test]
fn a_jump_does_not_hide_an_event_at_its_own_time() {
    let simulation = Hutchinson::default().simulate([0.5]).jump(5.0, |x| x[0] *= 2.0);
    let run = simulation.stop_at(Event::zero(|t, _| t - 5.0)).until(10.0).unwrap();
    assert_within(run.end_time() - 5.0, 1e-12, &run);
}
