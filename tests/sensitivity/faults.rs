//! Where there is no sensitivity, the error says why.

use delay_model::ErrorKind::{Breakdown, Degenerate, InvalidInput, NotApplicable, OutOfRange};
use delay_model::prelude::*;

use crate::changes::{Ball, Pond};
use crate::common::checks::assert_fails;
use crate::exact::Decay;

delay_model! {
    Neutral {
        params { c = 0.5 }
        dx/dt = -x + c * dx/dt(t - 1);
    }
}

delay_model! {
    Corner {
        params { p = 1, q = 1 }
        dx/dt = sqrt(p) + abs(y - q);
        dy/dt = 0;
    }
}

#[test]
fn what_was_not_asked_for() {
    let asked = || Decay::default().simulate([1.0]).sensitivities([Decay::a]);
    let sampled = asked().keep_every(100.0).until(500.0).unwrap();
    assert_eq!(sampled.sensitivity(Decay::a, 0.0).unwrap(), [0.0]);
    let run = asked().keep_end().until(500.0).unwrap();
    assert_eq!(run.sensitivity(Decay::a, 499.5), sampled.sensitivity(Decay::a, 499.5));
    assert_fails(run.sensitivity(Decay::a, 0.0), OutOfRange, "kept");
    assert_fails(run.sensitivity(Decay::tau, 1.0), InvalidInput, "no sensitivity in `tau`");
    assert_fails(run.sensitivity(Decay::a, 501.0), OutOfRange, "outside the run");
    assert_fails(run.sensitivity(Decay::a, f64::NAN), OutOfRange, "outside the run");
    assert_fails(asked().stepper(), NotApplicable, "stepper");
}

#[test]
fn terms_and_closures_that_are_not_covered() {
    let neutral = Neutral::default().simulate([1.0]).sensitivities([Neutral::c]);
    assert_fails(neutral.until(1.0), NotApplicable, "delayed derivative `dx/dt`");

    let pond = || Pond::default().simulate([1.0]).sensitivities([Pond::k, Pond::rain]);
    assert_fails(pond().input(Pond::rain, f64::sin).until(1.0), InvalidInput, "follows a signal");
    assert_fails(pond().jump(1.0, |[x]| *x *= 2.0).until(2.0), NotApplicable, "`jump_by`");

    let mut count = 0.0;
    let counting = pond().change_at(Event::zero(|t, _| t - 1.0), |[x], _| {
        count += 1.0;
        *x += count;
    });
    assert_fails(counting.until(2.0), NotApplicable, "many times");

    let stair = Event::zero(|_, &[h, _]: &[f64; 2]| (2.0 * h).floor() - 0.5);
    let ball = Ball::default().simulate([1.0, 0.0]).change_at(stair, |[_, v], _| *v = 0.0);
    assert_fails(ball.sensitivities([Ball::g]).until(0.5), Degenerate, "its function jumps");
}

#[test]
fn points_without_a_derivative() {
    let run = |model: Corner, varied| model.simulate([0.0, 1.0]).sensitivities([varied]).until(1.0);
    assert_fails(run(Corner { p: 0.0, q: 0.0 }, Corner::p), Breakdown, "sensitivity in `p`");
    assert_fails(run(Corner::default(), Corner::q), Degenerate, "rests on the switch");
    assert!(run(Corner::default(), Corner::p).is_ok());
}
