//! Where there are no exponents, the error says why.

use std::time::Duration;

use delay_model::ErrorKind::{Cancelled, InvalidInput, LimitReached, NotApplicable, NotConverged};
use delay_model::Supervisor;
use delay_model::prelude::*;

use crate::common::checks::assert_fails;
use crate::common::models::MackeyGlass;
use crate::models::{Duffing, Lorenz};

delay_model! {
    Neutral {
        dx/dt = -x + dx/dt(t - 1) / 2;
    }
}

delay_model! {
    /// Two modes that decay at the rates 1 and 21, and a state that only listens to them.
    Listener {
        du/dt = -11 * u + 10 * v;
        dv/dt = 10 * u - 11 * v;
        dw/dt = u(t - 5) - 2 * w;
    }
}

#[test]
fn bad_counts_and_windows() {
    let run = || MackeyGlass::default().simulate([1.2]);
    assert_fails(run().lyapunov(0, 0.0..=1e3), InvalidInput, "at least one");
    assert_fails(run().lyapunov(usize::MAX, 0.0..=1e3), LimitReached, "the most is 1000");
    for [first, last] in
        [[5.0, 5.0], [9.0, 1.0], [-1.0, 1e3], [0.0, f64::INFINITY], [f64::NAN, 1e3]]
    {
        assert_fails(run().lyapunov(1, first..=last), InvalidInput, "the window");
    }
    assert_fails(run().lyapunov(1, 0.0..=20.0), InvalidInput, "many lags");
    assert_eq!(run().lyapunov(1, 0.0..=1e3).unwrap().window, 34.0..=1e3);
    let stopped = run().stop_at(Event::level(MackeyGlass::x, 0.6));
    assert_fails(stopped.lyapunov(1, 0.0..=1e3), InvalidInput, "has stopped the run");
}

#[test]
fn more_exponents_than_states_without_a_lag() {
    let without = Duffing::default().simulate([1.0, 0.0]).lyapunov(3, 0.0..=10.0);
    assert_fails(without, InvalidInput, "at most 2");
    assert_fails(
        Lorenz::default().simulate([1.0; 3]).lyapunov(4, 0.0..=10.0),
        InvalidInput,
        "at most 3",
    );
}

#[test]
fn what_is_not_covered() {
    let neutral = Neutral::default().simulate([1.0]).lyapunov(1, 0.0..=100.0);
    assert_fails(
        neutral,
        NotApplicable,
        "Lyapunov exponents do not cover the delayed derivative `dx/dt`",
    );
    let jump = MackeyGlass::default().simulate([1.2]).jump(5.0, |[x]| *x *= 2.0);
    assert_fails(jump.lyapunov(1, 0.0..=1e3), NotApplicable, "`jump_by`");
}

/// The third tangent shrinks by e¹⁰⁵ within the lag, so rounding would pass for its exponent.
#[test]
fn an_exponent_that_is_lost_within_a_lag() {
    let run = || Listener::default().simulate([1.0; 3]);
    assert_fails(run().lyapunov(3, 50.0..=200.0), NotConverged, "ask for 2");
    crate::assert_within_errors(&run().lyapunov(2, 50.0..=200.0).unwrap(), &[-1.0, -2.0], 0.01);
}

#[test]
fn a_time_limit_is_obeyed() {
    let endless = || MackeyGlass::default().simulate([1.2]).lyapunov(3, 0.0..=1e12);
    let limit = Supervisor::new().time_limit(Duration::from_millis(10));
    assert_fails(limit.run(endless), Cancelled, "time limit");
}
