//! Jumps, events, steppers and inputs in models with integrals.

use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::gamma::Linear;
use crate::windows::Window;

delay_model! {
    Soil {
        inputs { rain = 1 }
        dwindow/dt = integral(rain(t - s), s, 1, 3);
        dgamma/dt = gamma_delay(rain, 1, 1);
        dbell/dt = integral(sin(s) * rain(t - s), s, 0, pi);
    }
}

#[test]
fn a_stepper_agrees_with_a_run() {
    let history = |t: f64| [t.cos()];
    let window = Window { b: -0.5, d: 0.3, lower: 0.0, upper: 3.0, a: 0.0 };
    let gamma = Linear { shape: 2.5, mean: 2.0, ..Linear::default() };
    let (mut first, mut second) =
        (window.simulate(history).stepper().unwrap(), gamma.simulate(history).stepper().unwrap());
    for call in 1..=3000 {
        first.advance_to(0.01 * f64::from(call)).unwrap();
        second.advance_to(0.01 * f64::from(call)).unwrap();
    }
    assert_near(first.into_run().end(), window.simulate(history).until(30.0).unwrap().end(), 1e-7);
    assert_near(second.into_run().end(), gamma.simulate(history).until(30.0).unwrap().end(), 1e-7);
}

#[test]
fn a_changed_kernel_reads_the_whole_past_anew() {
    let (before, after) =
        (Linear::default(), Linear { shape: 0.7, mean: 3.0, ..Linear::default() });
    let mut stepper = before.simulate([1.0]).jump(1.0, |x| x[0] += 1.0).stepper().unwrap();
    stepper.advance_to(4.0).unwrap();
    stepper.set(Linear::shape, 0.7).unwrap();
    stepper.set(Linear::mean, 3.0).unwrap();
    let first = before.simulate([1.0]).jump(1.0, |x| x[0] += 1.0).until(4.0).unwrap();
    let joined = |t: f64| if t < 0.0 { [1.0] } else { first.at(t).unwrap() };
    let second =
        after.simulate(joined.with_jumps([0.0, 1.0])).starting_at(4.0).until(10.0).unwrap();
    assert_near(stepper.advance_to(10.0).unwrap(), second.end(), 1e-7);
}

#[test]
fn an_event_cuts_a_step_without_harm() {
    let model = Linear { shape: 2.5, mean: 2.0, ..Linear::default() };
    let cut = model
        .simulate([1.0])
        .change_at(Event::level(Linear::x, 0.0), |_, _| {})
        .until(40.0)
        .unwrap();
    assert!(cut.events().len() > 5);
    assert_near(cut.end(), model.simulate([1.0]).until(40.0).unwrap().end(), 1e-7);
}

#[test]
fn an_integral_reads_the_past_of_an_input() {
    let shower = |t: f64| f64::from((1.0..2.0).contains(&t));
    let end = Soil::default()
        .simulate([0.0; 3])
        .input(Soil::rain, shower)
        .max_step(0.5)
        .until(10.0)
        .unwrap()
        .end();
    assert_close(end, [2.0, 1.0 - (-8f64).exp() + (-9f64).exp(), 2.0], 1e-7);
    assert_close(
        Soil::default().simulate([0.0; 3]).until(10.0).unwrap().end(),
        [20.0, 10.0, 20.0],
        1e-9,
    );
}

#[test]
fn a_run_goes_on_with_a_wider_density() {
    let (narrow, wide) = (
        Linear { shape: 4.0, ..Linear::default() },
        Linear { shape: 0.5, mean: 9.0, ..Linear::default() },
    );
    let first = narrow.simulate([1.0]).until(2.0).unwrap();
    let joined = |t: f64| if t < 0.0 { [1.0] } else { first.at(t).unwrap() };
    let by_hand = wide.simulate(joined.with_jumps([0.0])).starting_at(2.0).until(5.0).unwrap();
    assert_near(wide.simulate(&first).until(5.0).unwrap().end(), by_hand.end(), 1e-7);
}
