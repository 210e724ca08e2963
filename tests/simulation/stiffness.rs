//! The stiff method, and the default method's changes to it and back.

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::assert_within;
use crate::support::*;

delay_model! {
    Robertson {
        delays { tau = 1e-16 }
        dx/dt = -0.04 * x + 1e4 * y(t - tau) * z;
        dy/dt = 0.04 * x - 1e4 * y(t - tau) * z - 3e7 * y^2;
        dz/dt = 3e7 * y^2;
    }
}

#[test]
fn robertsons_kinetics_ignore_a_lag_of_nothing() {
    // From Hairer and Wanner's test set.
    let known = [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505];
    for (method, tolerance) in settings().filter(|setting| setting.0 != Method::Explicit) {
        let [without, with] = [0.0, 1e-16].map(|tau| {
            let simulation = Robertson { tau }.simulate([1.0, 0.0, 0.0]).method(method);
            simulation.tolerance(tolerance).until(1e11).unwrap()
        });
        for (value, known) in with.end().into_iter().zip(known) {
            assert_within(value / known - 1.0, 10.0 * tolerance, (method, &with));
        }
        assert_eq!(with.at(0.0).unwrap(), [1.0, 0.0, 0.0]);
        assert!(with.counts().steps <= without.counts().steps * 11 / 10, "{with} {without}");
        assert!(with.counts().steps + with.counts().rejected < 250, "{with}");
    }
}

#[test]
fn the_explicit_method_agrees_at_first_and_then_says_why_it_is_slow() {
    let simulation = |method| Robertson::default().simulate([1.0, 0.0, 0.0]).method(method);
    let [explicit, stiff] =
        [Method::Explicit, Method::Stiff].map(|m| simulation(m).until(1.0).unwrap());
    let error =
        worst_over(1e-3..=1.0, |t| explicit.at(t).unwrap()[1] / stiff.at(t).unwrap()[1] - 1.0);
    assert_within(error, 1e-8, &explicit);
    let error = simulation(Method::Explicit).max_steps(2000).until(1e5).unwrap_err();
    assert!(error.kind() == ErrorKind::LimitReached && error.to_string().contains("stiff"));
}

delay_model! {
    /// Prothero and Robinson's problem with a delayed term. x = sin t solves it.
    Tracking {
        params { rate = 1e6, feedback = 0, fading = 0, pace = 1 }
        delays { tau = 1 }
        let pull = x - sin(pace * t) - feedback * (x(t - tau) - sin(pace * (t - tau)));
        dx/dt = pace * cos(pace * t) - rate * exp(-fading * t) * pull;
    }
}

#[test]
fn stiff_steps_hold_the_tolerance_between_their_nodes() {
    for (method, tolerance) in settings().filter(|setting| setting.0 != Method::Explicit) {
        // With feedback and a short lag, Newton's method needs the delayed Jacobian.
        for (feedback, tau) in [(0.0, 1.0), (0.5, 3.0), (0.99, 0.0), (0.9, 0.01), (-0.9, 0.2)] {
            for rate in [1e3, 1e6, 1e12] {
                let model = Tracking { rate, feedback, tau, ..Default::default() };
                let simulation = model.simulate(|t: f64| [t.sin()]).method(method);
                let run = simulation.tolerance(tolerance).until(30.0).unwrap();
                assert_within(worst_error(&run, f64::sin), 10.0 * tolerance, (model, method, &run));
                assert!(run.counts().steps + run.counts().rejected < 200, "{model:?} {run}");
            }
        }
    }
}

#[test]
fn a_fast_transient_is_resolved_and_then_damped() {
    for (method, tolerance) in settings().filter(|setting| setting.0 != Method::Explicit) {
        let simulation = Tracking::default().simulate([0.0]).jump(5.0, |x| x[0] += 1.0);
        let run = simulation.method(method).tolerance(tolerance).until(10.0).unwrap();
        let error = |t: f64| run.at(t).unwrap()[0] - t.sin() - (-1e6 * (t - 5.0)).exp();
        assert_within(worst_over(5.0..=5.0001, error), 3.0 * tolerance, (method, &run));
        assert_within(worst_over(5.0..=10.0, error), 3.0 * tolerance, (method, &run));
        assert!(run.counts().steps < 150, "{run}");
    }
}

#[test]
fn the_default_method_turns_explicit_again_when_stiffness_fades() {
    let model = Tracking { fading: 0.5, ..Default::default() };
    let run = model.simulate(|t: f64| [t.sin()]).until(1000.0).unwrap();
    assert_within(worst_error(&run, f64::sin), 1e-8, &run);
    assert!((10..150).contains(&run.counts().stiff_steps), "{run}");
    assert!((400..1000).contains(&run.counts().steps), "{run}");
}

#[test]
fn a_relaxation_oscillator_ends_at_its_known_state() {
    delay_model! {
        VanDerPol {
            dx/dt = v;
            dv/dt = ((1 - x^2) * v - x) / 1e-6;
        }
    }
    for (method, tolerance) in settings().filter(|setting| setting.0 != Method::Explicit) {
        let simulation = VanDerPol::default().simulate([2.0, 0.0]).method(method);
        let simulation = simulation.tolerance(tolerance).record(Event::minimum(VanDerPol::x));
        let run = simulation.until(2.0).unwrap();
        // From Hairer and Wanner's test set.
        assert_within(run.end()[0] - 1.706167732170483, 10.0 * tolerance, (method, &run));
        assert!(run.counts().steps + run.counts().rejected < 700, "{run}");
        assert_eq!(run.events().len(), 1, "{:?}", run.events());
    }
}

#[test]
fn a_transient_briefer_than_the_rounding_of_time_is_passed() {
    for method in [Method::Auto, Method::Stiff] {
        let model = Linear { a: -1e14, b: 0.5e14, c: 1e14, tau: 1.0 };
        let simulation = model.simulate([2.0]).initial([3.0]).starting_at(1000.0).method(method);
        let simulation = simulation.jump(1002.0, |x| x[0] = 7.0).keep_at([1000.5, 1002.5]);
        let run = simulation.until(1010.0).unwrap();
        assert_within(run.samples().states()[1][0] - 2.0, 1e-8, &run);
        assert_within(run.end()[0] - 2.0, 1e-8, &run);
    }
}

#[test]
fn stiffness_is_found_in_a_model_with_many_time_scales() {
    delay_model! {
        /// Heat flows round a ring, and its mean obeys x′ = −x(t − π/2).
        Ring {
            params { k = 1e4 }
            delays { tau = pi / 2 }
            da/dt = k * (f - 2 * a + b) - a(t - tau);
            db/dt = k * (a - 2 * b + c) - b(t - tau);
            dc/dt = k * (b - 2 * c + d) - c(t - tau);
            dd/dt = k * (c - 2 * d + e) - d(t - tau);
            de/dt = k * (d - 2 * e + f) - e(t - tau);
            df/dt = k * (e - 2 * f + a) - f(t - tau);
        }
    }
    for tolerance in [1e-6, 1e-12] {
        let simulation = Ring::default().simulate(|t: f64| [t.cos(); 6]).tolerance(tolerance);
        let run = simulation.initial([6.0, 0.0, 0.0, 0.0, 0.0, 0.0]).until(20.0).unwrap();
        assert_within(run.end()[3] - 20f64.cos(), 10.0 * tolerance, &run);
        assert!(run.counts().steps < 1000, "{run}");
    }
}

#[test]
fn the_rounding_of_a_pinned_state_does_not_shrink_the_steps() {
    delay_model! {
        Follower { dx/dt = -1e7 * (x - sin(t)) + cos(t); }
    }
    for (start, tolerance) in [(0.0, 1e-14), (1e6, 1e-11)] {
        let simulation = Follower::default().simulate(|t: f64| [t.sin()]).starting_at(start);
        let run = simulation.tolerance(tolerance).max_steps(5000).until(start + 200.0).unwrap();
        assert_within(worst_error(&run, f64::sin), 10.0 * f64::EPSILON * run.end_time(), start);
    }
}
