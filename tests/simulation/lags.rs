//! Lags that are zero, short, many, or that vary.

use delay_model::prelude::*;

use crate::common::Random;
use crate::common::checks::assert_within;
use crate::common::models::LotkaVolterra;
use crate::support::*;

#[test]
fn a_lag_of_nothing_gives_the_equation_without_it() {
    let logistic = |t: f64| 1.0 / (1.0 + 9.0 * (-t).exp());
    for (method, tolerance) in settings() {
        for (tau, start) in [(0.0, 0.0), (1e-16, 0.0), (1e-16, 5.0), (1e-300, 0.0)] {
            let model = Hutchinson { tau, ..Default::default() };
            let simulation = model.simulate([7.0]).initial([0.1]).starting_at(start).method(method);
            let run = simulation.tolerance(tolerance).until(start + 20.0).unwrap();
            assert_within(worst_error(&run, |t| logistic(t - start)), tolerance, (method, tau));
            assert!(run.counts().steps <= 22, "{run}");
        }
    }
}

#[test]
fn equal_lags_cost_no_more_than_one() {
    delay_model! {
        OneLag {
            dx/dt = x * (0.5 - 0.5 * x(t - 0.3) - y(t - 0.3));
            dy/dt = y * (-0.5 + x(t - 0.3) - y(t - 0.3));
        }
    }
    let one = OneLag::default().simulate([0.2, 0.2]).until(50.0).unwrap();
    for tau2 in [0.3, 0.1 * 3.0] {
        let two = LotkaVolterra { tau1: 0.3, tau2 }.simulate([0.2, 0.2]).until(50.0).unwrap();
        assert_within(worst_error(&two, |t| one.at(t).unwrap()[0]), 1e-9, &two);
        assert_eq!(two.counts().steps, one.counts().steps);
    }
}

#[test]
fn steps_pass_a_short_lag() {
    for (method, tolerance) in settings() {
        for tau in [1e-9, 1e-4, 0.1] {
            // x = exp(−t) solves this.
            let model = Linear { b: -f64::exp(-tau), tau, ..Default::default() };
            let simulation = model.simulate(|t: f64| [(-t).exp()]).method(method);
            let run = simulation.tolerance(tolerance).until(20.0).unwrap();
            let error = worst_over(0.0..=20.0, |t| run.at(t).unwrap()[0] * t.exp() - 1.0);
            assert_within(error, tolerance, (method, tau));
            assert!(run.counts().steps < 40, "{run}");
        }
    }
}

#[test]
fn twelve_unrelated_lags_have_few_breakpoints() {
    delay_model! {
        Twelve {
            let early = x(t - sqrt(2)) + x(t - sqrt(3)) + x(t - sqrt(5)) + x(t - sqrt(7));
            let middle = x(t - ln(2)) + x(t - ln(3)) + x(t - ln(5)) + x(t - ln(7));
            let late = x(t - pi) + x(t - exp(1)) + x(t - sin(1)) + x(t - tan(1));
            dx/dt = -(early + middle + late) / 15;
        }
    }
    let simulation = || Twelve::default().simulate([1.0]);
    let fine = simulation().tolerance(1e-13).max_step(0.02).until(50.0).unwrap();
    for (method, tolerance) in settings() {
        let run = simulation().method(method).tolerance(tolerance).until(50.0).unwrap();
        assert_within(worst_error(&run, |t| fine.at(t).unwrap()[0]), tolerance, &run);
        assert!(run.counts().steps < 400, "{run}");
    }
}

#[test]
fn a_lag_may_vanish() {
    delay_model! {
        /// Enright and Hayashi's problem B1.
        Vanishing {
            dy/dt = 1 - y(exp(1 - 1/t));
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Vanishing::default().simulate(|t: f64| [t.ln()]).starting_at(0.1);
        let run = simulation.method(method).tolerance(tolerance).until(10.0).unwrap();
        assert_within(worst_error(&run, f64::ln), 3.0 * tolerance, (method, &run));
    }
}

#[test]
fn a_proportional_lag_needs_no_history() {
    delay_model! {
        Pantograph {
            dy/dt = y / 2 + exp(t / 2) * y(t / 2) / 2;
        }
    }
    let history = |t: f64| if t == 0.0 { [1.0] } else { panic!("the history was read at {t}") };
    for (method, tolerance) in settings() {
        let simulation = Pantograph::default().simulate(history).method(method);
        let run = simulation.tolerance(tolerance).until(10.0).unwrap();
        let error = worst_over(0.0..=10.0, |t| run.at(t).unwrap()[0] / t.exp() - 1.0);
        assert_within(error, tolerance, (method, &run));
    }
}

#[test]
fn breakpoints_of_a_state_dependent_lag_are_located() {
    delay_model! {
        /// Paul's problem 1.3.10.
        Paul {
            dy/dt = y(y);
        }
    }
    for (method, tolerance) in settings() {
        let simulation = Paul::default().simulate([0.5]).starting_at(2.0).initial([1.0]);
        let run = simulation.method(method).tolerance(tolerance).until(5.5).unwrap();
        // The last piece of the solution is 4 − 2 ln(5 + 2 ln 2 − t).
        assert_within(run.end()[0] / 4.241412295056518 - 1.0, 10.0 * tolerance, (method, &run));
        for breakpoint in [4.0, 4.0 + 2.0 * 2f64.ln()] {
            let is_near = |t: &f64| (t - breakpoint).abs() < 10.0 * tolerance;
            assert!(run.times().iter().any(is_near), "{:?}", run.times());
        }
    }
}

delay_model! {
    /// Forced so that x = sin(ωt) solves it. One lag depends on time and may vanish, one on the
    /// state, and one on a delayed state.
    Manufactured {
        params { omega = 1, a = -1, b = 0.3, c = 0.3, d = 0.1, base = 0, swing = 1, pace = 1 }

        let exact = sin(omega * t);
        let by_time = base + swing * sin(pace * t)^2;
        let late = x(t - by_time) - sin(omega * (t - by_time));
        let state_late = x(t - base - swing * x^2) - sin(omega * (t - base - swing * exact^2));
        let inner = sin(omega * (t - 1));
        let nested = x(t - 2 - x(t - 1)) - sin(omega * (t - 2 - inner));
        dx/dt = omega * cos(omega * t) + a * (x - exact) + b * late + c * state_late + d * nested;
    }
}

#[test]
fn manufactured_problems_with_varying_lags_are_solved() {
    let mut random = Random(5);
    for case in 0..24 {
        let model = Manufactured {
            omega: random.uniform(0.3..2.0),
            a: -(10f64.powf(random.uniform(0.3..if case % 4 == 0 { 3.0 } else { 0.6 }))),
            b: random.uniform(-0.5..0.5),
            c: random.uniform(-0.3..0.3),
            d: random.uniform(-0.2..0.2),
            base: if case % 2 == 0 { 0.0 } else { random.uniform(0.0..2.0) },
            swing: random.uniform(0.0..1.0),
            pace: random.uniform(0.2..3.0),
        };
        let exact = |t: f64| (model.omega * t).sin();
        for (method, tolerance) in settings() {
            let simulation = model.simulate(|t: f64| [exact(t)]).method(method);
            let run = simulation.tolerance(tolerance).until(15.0).unwrap();
            assert_within(worst_error(&run, exact), 3.0 * tolerance, (model, method, &run));
        }
    }
}

delay_model! {
    /// Problem D1 of Enright and Hayashi. Its lag touches zero at t = 1.
    Touching {
        du/dt = v;
        dv/dt = -v(exp(1 - v)) * v^2 * exp(1 - v);
    }

    /// Its delayed time touches the start once in every period.
    Grazing { dy/dt = cos(t) * y(y - 2); }

    /// Past each switch, the branch before it has a negative lag.
    Bouncing { dx/dt = cos(t) + sin(t - abs(sin(t))) - x(t - abs(sin(t))); }
}

#[test]
fn lags_may_touch_zero_or_a_breakpoint_at_loose_tolerances() {
    for method in METHODS {
        for tolerance in [1e-3, 1e-4, 1e-5, 1e-6] {
            let context = (method, tolerance);
            let touching = Touching::default().simulate(|t: f64| [t.ln(), 1.0 / t]);
            let run = touching.starting_at(0.1).method(method).tolerance(tolerance).until(5.0);
            assert_within(worst_error(&run.unwrap(), f64::ln), tolerance, context);

            let grazing = Grazing::default().simulate([1.0]).max_steps(300);
            let run = grazing.method(method).tolerance(tolerance).until(50.0).unwrap();
            assert_within(worst_error(&run, |t| 1.0 + t.sin()), tolerance, context);

            let bouncing = Bouncing::default().simulate(|t: f64| [t.sin()]);
            let run = bouncing.method(method).tolerance(tolerance).until(50.0).unwrap();
            assert_within(worst_error(&run, f64::sin), tolerance, context);
        }
    }
}
