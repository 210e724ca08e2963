//! Closures and columns as inputs, against closed forms and the same terms written in `t`.

use std::thread;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Input};

use crate::common::Random;
use crate::common::checks::*;
use crate::support::*;

delay_model! {
    Driven {
        params { b = -1 }
        inputs { rain = 0 }
        delays { soak = 0 }
        dx/dt = b * x(t - 1) + rain(t - soak);
    }
}

delay_model! {
    /// An input in a switch, in a state's lag, and with a lag that varies.
    Tangled {
        inputs { u = 0 }
        dx/dt = -x(t - 1 - u^2 / 2) + if u > 0.5 { 1 } else { 0 } + u(t / 2 + sin(t) - 1);
    }
}

delay_model! {
    /// The same with the wave, or with the stairs, of the tests.
    Written {
        params { stairs = 0 }
        let u = if stairs > 0.5 { if t < 1 { 0.2 } else { if t < 2.5 { 1 } else { -0.4 } } } else { sin(2 * t) };
        dx/dt = -x(t - 1 - u^2 / 2) + if u > 0.5 { 1 } else { 0 } + u(t / 2 + sin(t) - 1);
    }
}

fn stairs(t: f64) -> f64 {
    [(1.0, 0.2), (2.5, 1.0)].into_iter().find(|&(end, _)| t < end).map_or(-0.4, |(_, value)| value)
}

#[test]
fn steps_land_on_the_knots_of_columns_and_their_echoes() {
    let mut random = Random(2);
    let times: Vec<f64> = (0..40).map(|k| 0.17 * f64::from(k) + random.uniform(0.0..0.1)).collect();
    let values: Vec<f64> =
        (0..40).map(|k| if k < 5 { 0.0 } else { random.uniform(-1.0..1.0) }).collect();
    for (method, soak) in METHODS.into_iter().flat_map(|method| [(method, 0.0), (method, 0.37)]) {
        // A sum of steps, or of ramps.
        let (mut held, mut linear, end) = (0.0, 0.0, 6.5);
        let slope = |k: usize| (values[k + 1] - values[k]) / (times[k + 1] - times[k]);
        for k in 1..39 {
            held += (values[k] - values[k - 1]) * response(1, 1.0, end - soak - times[k]);
            linear += (slope(k) - slope(k - 1)) * response(2, 1.0, end - soak - times[k]);
        }
        let gauge = column(&times, values.clone());
        for (signal, exact) in [(gauge.clone().held(), held), (gauge, linear)] {
            let simulation = Driven { soak, ..Default::default() }.simulate([0.0]).starting_at(0.5);
            let run = simulation
                .input(Driven::rain, signal)
                .method(method)
                .tolerance(1e-10)
                .until(end)
                .unwrap();
            assert_near(run.end(), [exact], 1e-10);
            assert!(run.counts().rejected < 20, "{run}");
        }
    }
}

#[test]
fn an_input_may_stand_in_switches_and_lags() {
    let written =
        |stairs| Written { stairs }.simulate([1.0]).tolerance(1e-12).until(12.0).unwrap().end();
    let fine = linspace(-3.0..=12.0, 6001);
    for method in METHODS {
        let given = |signal: Input| {
            let simulation = Tangled::default().simulate([1.0]).input(Tangled::u, signal);
            simulation.method(method).tolerance(1e-9).until(12.0).unwrap().end()
        };
        let wave = |t: f64| (2.0 * t).sin();
        assert_near(given(wave.into()), written(0.0), 1e-8);
        assert_near(
            given(column(&fine, fine.iter().map(|&t| wave(t))).cubic().into()),
            written(0.0),
            1e-8,
        );
        let held = column(&[-3.0, 1.0, 2.5, 12.0], [0.2, 1.0, -0.4, -0.4]).held();
        for signal in [held.into(), Input::from(stairs).with_jumps([2.5, 1.0]), stairs.into()] {
            assert_near(given(signal), written(1.0), 1e-8);
        }
    }
}

#[test]
fn an_undeclared_jump_or_corner_is_seen_wherever_it_lies() {
    for tolerance in [1e-6, 1e-9] {
        for (place, history) in
            (1..200).flat_map(|k| [0.0, 1.0].map(|x| (0.0101 * f64::from(k), x)))
        {
            let end = |signal: Input| {
                let simulation = Driven::default().simulate([history]).input(Driven::rain, signal);
                simulation.tolerance(tolerance).until(4.0).unwrap().end()[0]
                    - history * response(0, 1.0, 5.0)
            };
            let step = end((|t: f64| f64::from(t > place)).into());
            assert_within(step - response(1, 1.0, 4.0 - place), 10.0 * tolerance, place);
            let ramp = end((|t: f64| (t - place).max(0.0)).into());
            assert_within(ramp - response(2, 1.0, 4.0 - place), 10.0 * tolerance, place);
        }
    }
}

#[test]
fn a_square_wave_needs_no_declaration() {
    let square = |t: f64| f64::from(t.rem_euclid(1.0) < 0.3);
    let simulation = Driven { b: 0.0, ..Default::default() }.simulate([1.0]).max_step(0.25);
    assert_close(simulation.input(Driven::rain, square).until(500.0).unwrap().end(), [151.0], 1e-7);
}

#[test]
fn a_smooth_pulse_is_met() {
    let pulse = |t: f64| (-(t - 61.3).powi(2)).exp();
    let simulation = Driven { b: 0.0, ..Default::default() }.simulate([1.0]);
    let run = simulation.input(Driven::rain, pulse).until(100.0).unwrap();
    assert_close(run.end(), [1.0 + std::f64::consts::PI.sqrt()], 1e-8);
}

#[test]
fn many_samples_take_about_a_step_each() {
    let times = linspace(0.0..=20.0, 100_003);
    let mut random = Random(3);
    let values: Vec<f64> = times.iter().map(|t| t.sin() + random.uniform(-0.1..0.1)).collect();
    let simulation = Driven::default()
        .simulate([0.0])
        .input(Driven::rain, column(&times, values.clone()).held());
    let run = simulation.keep_end().until(20.0).unwrap();
    let rises = values.iter().zip([&0.0].into_iter().chain(&values)).map(|(new, old)| new - old);
    let exact: f64 = rises.zip(&times).map(|(rise, t)| rise * response(1, 1.0, 20.0 - t)).sum();
    assert_near(run.end(), [exact], 1e-7);
    assert!(run.counts().steps + run.counts().rejected < 250_000, "{run}");
}

#[test]
fn a_delayed_read_sees_what_was_set_before() {
    let model = Driven { soak: 0.6, ..Default::default() };
    let mut stepper = model.simulate([0.0]).tolerance(1e-10).keep_end().stepper().unwrap();
    let (mut random, mut exact) = (Random(4), 0.0);
    for _ in 0..500 {
        let rain = random.uniform(0.0..1.0);
        exact += (rain - stepper.model().rain) * response(1, 1.0, 8.0 - 0.6 - stepper.time());
        stepper.set(Driven::rain, rain).unwrap();
        stepper.advance_to(stepper.time() + 0.013).unwrap();
    }
    assert_fails(stepper.set(Driven::soak, 6.0), ErrorKind::OutOfRange, "longest_lag");
    // A ramp goes on from the last value, until that value is set again.
    let (now, last) = (stepper.time(), stepper.model().rain);
    stepper.set_input(Driven::rain, move |t: f64| last + (t - now)).unwrap();
    let end = thread::spawn(move || {
        stepper.advance_to(7.0)?;
        stepper.set(Driven::rain, last)?;
        stepper.advance_to(8.0)
    });
    exact +=
        response(2, 1.0, 7.4 - now) - response(2, 1.0, 0.4) - (7.0 - now) * response(1, 1.0, 0.4);
    assert_near(end.join().unwrap().unwrap(), [exact], 1e-9);
}

#[test]
fn an_event_sets_an_input_from_then_on() {
    let simulation = Driven { b: 0.0, rain: 1.0, soak: 0.5 }.simulate([0.0]);
    let run = simulation.change_at(Event::level(Driven::x, 2.0), |_, model| model.rain = 0.0);
    assert_near(run.until(5.0).unwrap().end(), [2.5], 1e-12);
}

#[test]
fn bad_inputs_are_named() {
    let gauge = column(&[0.0, 1.0, 3.0], [1.0, 2.0, 0.0]);
    let given = |soak, signal: Input<'static>| {
        Driven { soak, ..Default::default() }.simulate([0.0]).input(Driven::rain, signal)
    };
    let (outside, invalid) = (ErrorKind::OutOfRange, ErrorKind::InvalidInput);
    assert!(given(0.0, (&gauge).into()).until(3.0).is_ok());
    assert_fails_at(
        given(0.0, (&gauge).into()).until(4.0),
        outside,
        "`rain` is needed from t = 3",
        Some(3.0),
    );
    assert_fails_at(
        given(0.5, (&gauge).into()).until(1.0),
        outside,
        "`rain` is needed at t = -0.5",
        Some(0.0),
    );
    let root = |t: f64| (2.0 - t).sqrt();
    assert_fails_at(
        given(0.0, root.into()).until(4.0),
        invalid,
        "`rain` is not finite at t = 2",
        Some(2.0),
    );
    assert_fails(
        given(0.0, Input::from(root).with_jumps([f64::NAN])).until(1.0),
        invalid,
        "`rain`",
    );
    assert_fails(
        Driven::default().simulate([0.0]).input(Driven::b, root).until(1.0),
        invalid,
        "no input",
    );

    // A stepper goes on when more data have come.
    let mut stepper = given(0.0, gauge.into()).stepper().unwrap();
    assert_fails_at(stepper.advance_to(4.0), outside, "rain", Some(3.0));
    stepper.set_input(Driven::rain, column(&[3.0, 4.0], [0.0, 0.0])).unwrap();
    let exact = response(1, 1.0, 4.0) + response(2, 1.0, 4.0) - 2.0 * response(2, 1.0, 3.0)
        + response(2, 1.0, 1.0);
    assert_near(stepper.advance_to(4.0).unwrap(), [exact], 1e-8);
}
