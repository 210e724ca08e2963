//! `pub let`s along runs and steppers, on a solution that is known: x = sin t for all t.

use std::f64::consts::FRAC_PI_2;

use delay_model::prelude::*;
use delay_model::{ErrorKind, History, Output, Simulation};

use crate::common::checks::*;
use crate::support::*;

delay_model! {
    Watched {
        params { gain = 1 }
        inputs { noise = 0 }
        delays { old = 7 }
        dx/dt = -x(t - pi / 2);
        pub let scaled = gain * x;
        pub let before = x(t - old);
        pub let swinging = x(t - 3 - 2 * sin(2 * t));
        pub let speed = dx/dt(t - 2);
        pub let total = integral(x(t - s), s, 0, 4);
        pub let heard = x + noise(t - 1);
        pub let recalled = gamma_delay(x, 2, 1);
        pub let root = sqrt(x);
    }
}

fn known(t: f64) -> [(Output<Watched>, f64); 7] {
    [
        (Watched::scaled, t.sin()),
        (Watched::before, (t - 7.0).sin()),
        (Watched::swinging, (t - 3.0 - 2.0 * (2.0 * t).sin()).sin()),
        (Watched::speed, (t - 2.0).cos()),
        (Watched::total, (t - 4.0).cos() - t.cos()),
        // The kernel multiplies e^(it) by (1 + i/2)⁻².
        (Watched::recalled, 0.48 * t.sin() - 0.64 * t.cos()),
        (Watched::heard, t.sin() + (3.0 * (t - 1.0)).cos()),
    ]
}

fn simulation(frequency: &f64) -> Simulation<'_, Watched, 1> {
    let simulation = Watched::default().simulate(|t: f64| [t.sin()]).tolerance(1e-10);
    simulation.input(Watched::noise, move |t: f64| (frequency * t).cos())
}

#[track_caller]
fn check(
    times: Vec<f64>,
    output: impl Fn(Output<Watched>, f64) -> Result<f64, delay_model::Error>,
) {
    for (t, (name, exact)) in times.into_iter().flat_map(|t| known(t).map(|known| (t, known))) {
        assert_within(output(name, t).unwrap() - exact, 1e-8, (name, t));
    }
}

#[test]
fn outputs_read_what_the_rates_do_not() {
    let run = {
        let frequency = Box::new(3.0);
        simulation(&frequency).until(20.0).unwrap()
    };
    check(linspace(0.0..=20.0, 301), |name, t| run.output(name, t));
    assert_fails(run.output(Watched::scaled, 21.0), ErrorKind::OutOfRange, "outside");
    assert_fails(
        run.output(Watched::before, *History::span(&run).start()),
        ErrorKind::OutOfRange,
        "`before`",
    );
    assert_fails(run.output(Watched::root, 4.0), ErrorKind::Breakdown, "`root` is NaN");

    let later = Watched::default().simulate(&run).input(Watched::noise, |t: f64| (3.0 * t).cos());
    let later = later.tolerance(1e-10).until(21.0).unwrap();
    check(linspace(0.0..=21.0, 43), |name, t| later.output(name, t));

    let mut stepper = simulation(&3.0).stepper().unwrap();
    for t in linspace(0.0..=9.0, 31) {
        stepper.advance_to(t).unwrap();
        check(vec![t / 2.0, t], |name, t| stepper.output(name, t));
    }
}

#[test]
fn outputs_outlast_what_is_not_kept() {
    let end = simulation(&3.0).keep_end().until(600.0).unwrap();
    assert!(*end.span().start() > 600.0 - FRAC_PI_2 - 2.0);
    check(linspace(*end.span().start()..=600.0, 9), |name, t| end.output(name, t));
    assert_fails(end.output(Watched::scaled, 300.0), ErrorKind::OutOfRange, "not kept");

    for first in [3.0, 300.0] {
        let late = simulation(&3.0).keep_from(first).until(600.0).unwrap();
        check(linspace(first..=600.0, 99), |name, t| late.output(name, t));
    }
    let sampled = simulation(&3.0).keep_every(0.7).until(600.0).unwrap();
    check(sampled.samples().times().to_vec(), |name, t| sampled.output(name, t));
}

#[test]
fn outputs_use_the_values_of_their_time() {
    let doubled =
        simulation(&3.0).change_at(Event::maximum(Watched::x), |_, model| model.gain *= 2.0);
    let run = doubled.until(10.0).unwrap();
    for (t, gain) in [(1.0, 1.0), (2.0, 2.0), (7.0, 2.0), (8.0, 4.0)] {
        assert_near(run.output(Watched::scaled, t).unwrap(), gain * f64::sin(t), 1e-9);
    }

    let gauge = column(&[-1.0, 5.0], [0.0, 6.0]);
    let mut stepper = simulation(&3.0).input(Watched::noise, gauge).stepper().unwrap();
    stepper.advance_to(2.0).unwrap();
    stepper.set(Watched::old, 12.0).unwrap();
    stepper.set(Watched::noise, -1.0).unwrap();
    stepper.advance_to(8.0).unwrap();
    let run = stepper.clone().into_run();
    for (t, old, noise) in [(1.5, 7.0, 1.5), (2.0, 12.0, 2.0), (3.0, 12.0, -1.0), (8.0, 12.0, -1.0)]
    {
        for (name, exact) in
            [(Watched::before, f64::sin(t - old)), (Watched::heard, t.sin() + noise)]
        {
            assert_near(
                [stepper.output(name, t).unwrap(), run.output(name, t).unwrap()],
                [exact; 2],
                1e-9,
            );
        }
    }
}
