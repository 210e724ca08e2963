//! Solutions that end, and input that is wrong.

use delay_model::ErrorKind::{Breakdown, InvalidInput, LimitReached, OutOfRange};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_at, assert_within};
use crate::support::*;

#[test]
fn a_blow_up_is_reported_quickly_with_the_run_so_far() {
    // x′ = x + x², which is 1/(2e⁻ᵗ − 1) from 1.
    let model = Hutchinson { r: 1.0, K: -1.0, tau: 0.0 };
    for (method, tolerance) in settings() {
        let outcome = model.simulate([1.0]).method(method).tolerance(tolerance).until(2.0);
        let error = assert_fails_at(outcome, Breakdown, "`x` blows up", Some(2f64.ln()));
        let run = error.partial_run(&model).unwrap();
        assert_within(
            run.at(0.5).unwrap()[0] * (2.0 * (-0.5f64).exp() - 1.0) - 1.0,
            tolerance,
            &run,
        );
        assert!(run.counts().steps + run.counts().rejected < 400, "{run}");
    }
    let growth = Linear { a: 1.0, b: 0.0, ..Default::default() };
    let error = growth.simulate([1.0]).until(1000.0).unwrap_err();
    assert!(error.to_string().contains("blows up") && error.time() > Some(700.0), "{error}");
}

delay_model! {
    Edge {
        params { inflow = 0 }
        dx/dt = inflow - 50 * x;
        dy/dt = sqrt(x) + ln(x);
    }
}

#[test]
fn a_trial_outside_the_domain_only_shortens_the_step() {
    for (method, tolerance) in settings() {
        let simulation = Edge::default().simulate([1.0, 0.0]).method(method).tolerance(tolerance);
        let run = simulation.until(1.0).unwrap();
        let exact = (1.0 - (-25f64).exp()) / 25.0 - 25.0;
        assert_within(run.end()[1] / exact - 1.0, tolerance, (method, &run));
    }
}

#[test]
fn a_solution_that_leaves_the_domain_is_named() {
    for (method, tolerance) in settings() {
        let simulation = Edge { inflow: -50.0 }.simulate([1.0, 0.0]).method(method);
        let outcome = simulation.tolerance(tolerance).until(1.0);
        assert_fails_at(outcome, Breakdown, "rate of `y` is not finite", Some(2f64.ln() / 50.0));
    }
    assert_fails_at(
        Edge::default().simulate([-1.0, 0.0]).until(1.0),
        Breakdown,
        "x = -1",
        Some(0.0),
    );
}

delay_model! {
    Trapped {
        params { sense = 1 }
        dy/dt = 5 - y(t - 2 - sense * y^2);
    }
}

/// By the method of steps, y = 5.5(t − 1) from t = 1, so t − 2 − y² is back at −1 at t = 125/121.
#[test]
fn a_lag_that_is_caught_at_a_jump_ends_the_solution() {
    let history = |t: f64| [if t < -1.0 { 4.5 } else { -0.5 }];
    for (method, tolerance) in settings() {
        let model = Trapped::default();
        for simulation in [model.simulate(history), model.simulate(history.with_jumps([-1.0]))] {
            let outcome = simulation.method(method).tolerance(tolerance).until(2.0);
            assert_fails_at(outcome, Breakdown, "the solution ends", Some(125.0 / 121.0));
        }
    }
}

#[test]
fn a_lag_that_turns_negative_ends_the_run() {
    delay_model! {
        Shrinking {
            delays { a = 1, b = 0 }
            dx/dt = -x(2 * t - 1) + x(t - a + b);
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Shrinking::default().simulate([1.0]).method(method).tolerance(tolerance);
        assert_fails_at(simulation.until(2.0), Breakdown, "turns negative", Some(1.0));
        let simulation = Trapped { sense: -1.0 }.simulate([0.0]).method(method);
        let error = simulation.tolerance(tolerance).until(2.0).unwrap_err();
        let run = error.partial_run(&Trapped::default()).unwrap();
        assert!(error.to_string().contains("turns negative"), "{error}");
        assert_within(run.end()[0] - 2f64.sqrt(), 1e-5, &error);
    }
    let backwards = Shrinking { a: 1.0, b: 2.0 }.simulate([1.0]).until(1.0);
    assert_fails_at(backwards, InvalidInput, "the lag `a - b` is -1", None);
}

#[test]
fn bad_settings_are_named() {
    let simulation = || Linear::default().simulate([1.0]);
    let cases = [
        (simulation().tolerance(0.0), "tolerance"),
        (simulation().tolerance(f64::NAN), "tolerance"),
        (simulation().absolute_tolerance(-1.0), "absolute"),
        (simulation().starting_at(2.0), "forwards"),
        (simulation().starting_at(f64::NAN), "finite"),
        (simulation().initial([f64::INFINITY]), "initial `x`"),
        (simulation().max_step(0.0), "max_step"),
        (simulation().longest_lag(-1.0), "longest_lag"),
        (simulation().keep_every(-1.0), "spacing"),
        (simulation().keep_from(f64::NAN), "keep_from"),
        (simulation().jump(-1.0, |_| ()), "jump"),
        (simulation().jump(f64::NAN, |_| ()), "jump"),
        (Linear { tau: -1.0, ..Default::default() }.simulate([1.0]), "`tau`"),
        (Linear { a: f64::NAN, ..Default::default() }.simulate([1.0]), "`a`"),
    ];
    for (simulation, words) in cases {
        assert_fails_at(simulation.until(1.0), InvalidInput, words, None);
    }
    assert_fails_at(simulation().until(f64::INFINITY), InvalidInput, "finite", None);
    assert_fails_at(simulation().keep_at([2.0]).until(1.0), OutOfRange, "t = 2", None);
    assert_fails_at(simulation().max_steps(0).until(1.0), LimitReached, "max_steps", Some(0.0));
}

#[test]
fn bad_callbacks_are_named() {
    let simulation = || Linear::default().simulate([1.0]);
    let poison = simulation().jump(0.5, |x| x[0] = f64::NAN);
    assert_fails_at(poison.until(1.0), InvalidInput, "makes `x` NaN", Some(0.5));
    let rewind = simulation().change_at(Event::level(Linear::x, 0.5), |_, model| model.tau = -1.0);
    assert_fails_at(rewind.until(1.0), InvalidInput, "`tau`", Some(0.5));
    let mute = simulation().record(Event::zero(|_, _| f64::NAN).named("mute"));
    assert_fails_at(mute.until(1.0), InvalidInput, "`mute`", Some(0.0));
}

#[test]
fn no_step_passes_a_singularity() {
    delay_model! {
        Singular {
            params { pole = 1, fold = 0 }
            dx/dt = pole / (1 - t) - fold / x;
        }
    }
    for (method, tolerance) in settings().chain([(Method::Auto, 1e-14)]) {
        for (pole, fold) in [(1.0, 0.0), (0.0, 0.5)] {
            let simulation = Singular { pole, fold }.simulate([1.0]).method(method);
            assert_fails_at(
                simulation.tolerance(tolerance).until(2.1),
                Breakdown,
                "`x`",
                Some(1.0),
            );
        }
    }
}

#[test]
fn a_population_that_returns_from_below_the_depth_is_an_error() {
    // Its troughs are about exp(−exp(r)): 1e-60 at r = 5, and 1e-170 at r = 6.
    for (method, tolerance) in settings() {
        let run = |r| {
            let model = Hutchinson { r, ..Default::default() };
            model.simulate([0.5]).method(method).tolerance(tolerance).until(300.0)
        };
        assert!(run(5.0).unwrap().end()[0] > 0.0);
        for error in [6.0, 7.0].map(|r| run(r).unwrap_err()) {
            assert_eq!(error.kind(), Breakdown);
            assert!(error.to_string().contains("`x` fell below 1e-100 of its peak"), "{error}");
        }
    }
}

#[test]
fn a_state_that_has_died_away_may_be_fed_again() {
    delay_model! {
        Refilled {
            dx/dt = max(t - 400, 0)^3 - x;
        }
    }
    let run = Refilled::default().simulate([1.0]).until(401.0).unwrap();
    assert_within(run.end()[0] - (6.0 / 1f64.exp() - 2.0), 1e-8, &run);
    let seeded = Linear { a: -1.0, b: 0.0, ..Default::default() }.simulate([1.0]);
    let run = seeded.jump(400.0, |x| x[0] = 1.0).until(401.0).unwrap();
    assert_within(run.end()[0] - (-1f64).exp(), 1e-8, &run);
}

#[test]
fn a_run_that_cannot_reach_its_end_fails_at_once() {
    let simulation = || Hutchinson::default().simulate([0.5]).max_step(1e-9);
    assert_fails_at(simulation().until(5.0), LimitReached, "`max_step`", Some(0.0));
    assert_fails_at(
        simulation().max_steps(usize::MAX).until(5.0),
        LimitReached,
        "2 GiB",
        Some(0.0),
    );
    // An event may end it in time.
    let run = simulation().stop_at(Event::zero(|t, _| t - 1e-6)).until(5.0).unwrap();
    assert_within(run.end_time() - 1e-6, 1e-15, &run);
}

#[test]
fn a_blow_up_names_the_largest_state() {
    delay_model! {
        Follower {
            dx/dt = y;
            dy/dt = y^2;
        }
    }
    let outcome = Follower::default().simulate([1.0, 1.0]).until(2.0);
    assert_fails_at(outcome, Breakdown, "`y` blows up", Some(1.0));
}

#[test]
fn an_overflow_is_not_blamed_on_a_root() {
    delay_model! {
        Explosive {
            dx/dt = exp(x);
        }
    }
    let outcome = Explosive::default().simulate([800.0]).until(1.0);
    let error = assert_fails_at(outcome, Breakdown, "overflows", Some(0.0));
    assert!(!error.to_string().contains("root"), "{error}");
}
