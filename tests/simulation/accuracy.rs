//! The error follows the tolerance, between the steps too, at any scale.

use std::f64::consts::FRAC_PI_2;

use delay_model::prelude::*;

use crate::common::checks::assert_within;
use crate::common::models::{Disease, LotkaVolterra, MackeyGlass};
use crate::support::*;

#[test]
fn error_follows_the_tolerance_between_steps() {
    let exact = hutchinson_by_series(1.0, 1.2, 20);
    for method in METHODS {
        for digits in 3..=13 {
            let tolerance = 10f64.powi(-digits);
            let simulation = Hutchinson::default().simulate([1.2]).method(method);
            let run = simulation.tolerance(tolerance).until(20.0).unwrap();
            assert_within(worst_error(&run, &exact), tolerance, (method, tolerance));
        }
    }
}

#[test]
fn benchmark_problems_end_at_their_known_states() {
    fn check<M: Model<N>, const N: usize>(
        history: [f64; N],
        end: f64,
        known: [f64; N],
        steps: usize,
    ) {
        for (method, tolerance) in settings().chain([(Method::Auto, 1e-12)]) {
            let simulation = M::default().simulate(history).method(method);
            let run = simulation.tolerance(tolerance).until(end).unwrap();
            for (value, known) in run.end().into_iter().zip(known) {
                assert_within(value / known - 1.0, 10.0 * tolerance, (&run, method, tolerance));
            }
            if (method, tolerance) == (Method::Auto, 1e-9) {
                assert!(run.counts().steps <= steps && run.counts().stiff_steps == 0, "{run}");
            }
        }
    }
    // The end states are from a separate computation.
    check::<MackeyGlass, 1>([1.2], 500.0, [1.06345030691509], 280);
    check::<LotkaVolterra, 2>([0.2, 0.2], 500.0, [0.601585516787769, 0.117509006161668], 300);
    let known = [139.673271616460, 7.33106878040274, 13.4827363942171];
    check::<Disease, 3>([15.0, 10.0, 20.0], 2000.0, known, 360);
}

/// The slope of log error against log steps, by least squares.
fn order(points: &[(f64, f64)]) -> f64 {
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(steps, error)| of(steps.ln(), error.ln())).sum::<f64>()
            / points.len() as f64
    };
    let (x, y) = (mean(&|x, _| x), mean(&|_, y| y));
    -mean(&|a, b| (a - x) * (b - y)) / mean(&|a, _| (a - x) * (a - x))
}

#[test]
fn every_method_has_order_eight_at_least_between_steps_too() {
    // x = sin t solves x′ = −x(t − π/2).
    let model = Linear { tau: FRAC_PI_2, ..Default::default() };
    for method in METHODS {
        let (mut at_ends, mut between) = (Vec::new(), Vec::new());
        for digits in 4..=12 {
            let simulation = model.simulate(|t: f64| [t.sin()]).method(method);
            let run = simulation.tolerance(10f64.powi(-digits)).until(300.0).unwrap();
            let ends = run.times().iter().zip(run.states()).map(|(t, x)| (x[0] - t.sin()).abs());
            at_ends.push((run.counts().steps as f64, crate::common::largest(ends)));
            between.push((run.counts().steps as f64, worst_error(&run, f64::sin)));
        }
        assert!(order(&at_ends) > 8.0 && order(&between) > 8.0, "{at_ends:?} {between:?}");
    }
}

#[test]
fn stiff_steps_have_order_fifteen_at_their_ends_and_nine_inside() {
    // Newton's method solves a linear model exactly, so only the collocation errs. The loose
    // tolerance leaves the length of the steps to `max_step`.
    let errors = |steps: u32| {
        let simulation = Oscillator::default().simulate([0.0, 1.0]).method(Method::Stiff);
        let simulation = simulation.absolute_tolerance(1.0).max_step(600.0 / f64::from(steps));
        let run = simulation.until(600.0).unwrap();
        let [x, v] = run.end();
        let at_end = (x - 600f64.sin()).hypot(v - 600f64.cos());
        [at_end, worst_error(&run, f64::sin)].map(|error| (f64::from(steps), error))
    };
    let (coarse, fine) = (errors(200), errors(300));
    assert_within(order(&[coarse[0], fine[0]]) - 15.0, 0.5, (coarse, fine));
    assert_within(order(&[coarse[1], fine[1]]) - 9.0, 0.5, (coarse, fine));
}

#[test]
fn units_of_time_and_state_change_nothing() {
    let exact = hutchinson_by_series(1.0, 1.2, 20);
    for (method, tolerance) in settings() {
        let run_in = |time: f64, size: f64| {
            let model = Hutchinson { r: 1.0 / time, K: size, tau: time };
            let simulation = model.simulate([1.2 * size]).method(method).tolerance(tolerance);
            simulation.until(20.0 * time).unwrap()
        };
        let steps = run_in(1.0, 1.0).counts().steps;
        for (time, size) in [(1e-9, 1.0), (1e6, 1.0), (1.0, 1e-12), (1e-9, 1e9), (1e100, 1e-100)] {
            let run = run_in(time, size);
            let error = worst_over(0.0..=20.0, |t| run.at(t * time).unwrap()[0] / size - exact(t));
            assert_within(error, tolerance, (method, time, size));
            assert!(run.counts().steps.abs_diff(steps) <= 2, "{run} against {steps}");
        }
    }
}

#[test]
fn a_late_start_costs_no_digits() {
    let exact = hutchinson_by_series(1.0, 1.2, 20);
    for start in [-1e9, -10.0, 1.7e9] {
        let simulation = Hutchinson::default().simulate([1.2]).starting_at(start);
        let run = simulation.tolerance(1e-10).until(start + 20.0).unwrap();
        assert_within(run.end()[0] - exact(20.0), 1e-10, &run);
    }
}

#[test]
fn a_population_recovers_on_time_from_nearly_nothing() {
    let exact = hutchinson_by_series(3.5, 1.2, 40);
    assert!(worst_over(0.0..=40.0, |t| 1.0 / exact(t)) > 1e9);
    for (method, tolerance) in settings() {
        let model = Hutchinson { r: 3.5, ..Default::default() };
        let run = model.simulate([1.2]).method(method).tolerance(tolerance).until(40.0).unwrap();
        let error = worst_over(0.0..=40.0, |t| run.at(t).unwrap()[0] / exact(t) - 1.0);
        assert_within(error, 100.0 * tolerance, (method, tolerance));
    }
}

#[test]
fn deep_troughs_stay_positive_at_loose_tolerances_too() {
    for (method, tolerance) in METHODS.into_iter().flat_map(|m| [(m, 0.1), (m, 1e-5)]) {
        for k in 0..=32 {
            let model = Hutchinson { tau: 1.0 + f64::from(k) / 8.0, ..Default::default() };
            let run =
                model.simulate([0.5]).method(method).tolerance(tolerance).until(400.0).unwrap();
            assert!(run.states().iter().all(|x| x[0] > 0.0), "{model:?} at {tolerance}");
        }
    }
}

#[test]
fn the_first_step_is_safe_where_the_rate_is_small_or_zero() {
    for (method, tolerance) in settings() {
        let exact = hutchinson_by_series(1e-3, 1.2, 3000);
        let model = Hutchinson { r: 1e-3, ..Default::default() };
        let run = model.simulate([1.2]).method(method).tolerance(tolerance).until(3000.0).unwrap();
        assert_within(worst_error(&run, exact), tolerance, (method, tolerance));
        assert!(run.counts().steps < 30, "{run}");

        // By the method of steps.
        let simulation = Linear::default().simulate([0.0]).initial([1.0]).method(method);
        let run = simulation.tolerance(tolerance).until(10.0).unwrap();
        assert_within(run.end()[0] - 19223.0 / 362880.0, tolerance, (method, tolerance));
    }
}

delay_model! {
    /// Rates in which rounding, or a high power of time, defeats a purely relative control.
    Awkward {
        params { power = 12 }
        dw/dt = 1 - exp(w(t - 1));
        dx/dt = cos(t);
        dy/dt = (x + 0.1) * 3 - 3 * x - 0.3;
        dz/dt = t^power;
    }
}

#[test]
fn rounding_noise_and_slow_births_do_not_stall_the_steps() {
    for (method, tolerance) in settings() {
        for power in [0.5, 12.0] {
            let simulation = Awkward { power }.simulate([0.5, 0.0, 0.0, 0.0]).method(method);
            let run = simulation.tolerance(tolerance).until(300.0).unwrap();
            let [w, x, y, z] = run.end();
            assert_within(w, tolerance, &run);
            assert_within(x - 300f64.sin(), tolerance, &run);
            assert_within(y, 1e-12, &run);
            assert_within(z * (power + 1.0) / 300f64.powf(power + 1.0) - 1.0, tolerance, &run);
            assert!(run.counts().steps + run.counts().rejected < 1000, "{run}");
        }
    }
}

#[test]
fn an_absolute_tolerance_lets_a_small_state_go() {
    let model = Oscillator { damping: 0.5, ..Default::default() };
    let relative = model.simulate([1.0, 0.0]).until(200.0).unwrap();
    let absolute = model.simulate([1.0, 0.0]).absolute_tolerance(1e-6).until(200.0).unwrap();
    let omega = 0.9375f64.sqrt();
    let exact =
        |t: f64| (-0.25 * t).exp() * ((omega * t).cos() + (omega * t).sin() / (4.0 * omega));
    assert_within(relative.end()[0] / exact(200.0) - 1.0, 1e-7, &relative);
    assert_within(worst_error(&absolute, exact), 1e-6, &absolute);
    assert!(2 * absolute.counts().steps < relative.counts().steps, "{absolute} {relative}");
}

#[test]
fn a_state_that_starts_at_zero_may_have_tiny_units() {
    delay_model! {
        Trace {
            params { unit = 1, k = 100 }
            dx/dt = 1 - k * x;
            dy/dt = unit * x(t - 0.7)^2 - y;
        }
    }
    let term = |rate: f64| ((-rate * 2.3).exp() - (-2.3f64).exp()) / (1.0 - rate);
    for (k, tolerance) in [(100.0, 1e-9), (100.0, 1e-12), (1e4, 1e-9)] {
        let exact = (term(0.0) - 2.0 * term(k) + term(2.0 * k)) / (k * k);
        for unit in [1.0, 1e-9, 1e-20] {
            let run = Trace { unit, k }.simulate([0.0; 2]).tolerance(tolerance).until(3.0).unwrap();
            assert_within(run.end()[1] / unit / exact - 1.0, tolerance, unit);
        }
    }
}

#[test]
fn a_state_that_gathers_only_rounding_costs_few_steps() {
    delay_model! {
        Twins {
            params { r = 1 }
            dx/dt = -r * x(t - 1);
            dy/dt = -r * y(t - 1);
            d(gap)/dt = x - y;
        }
    }
    for (r, tolerance) in [1.0, 0.01, 1e-6].into_iter().flat_map(|r| [(r, 1e-8), (r, 1e-13)]) {
        let simulation = Twins { r }.simulate([0.3, 0.1 + 0.2, 0.0]).tolerance(tolerance);
        assert_within(simulation.max_steps(2000).until(50.0).unwrap().end()[2], 1e-12, r);
    }
}
