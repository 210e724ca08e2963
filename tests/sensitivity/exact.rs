//! Sensitivities that have a closed form, or come from a separate computation at 40 digits.

use delay_model::prelude::*;
use delay_model::{Method, Variable};

use crate::common::checks::{assert_close, assert_near};
use crate::common::models::MackeyGlass;
use crate::differences::assert_differentiates;

delay_model! {
    pub Decay {
        params { a = 1.2 }
        delays { tau = 1 }
        dx/dt = -a * x(t - tau);
    }
}

delay_model! {
    Tracker {
        params { k = 1e6, w = 2, amplitude = 1 }
        delays { tau = 0.7 }
        dx/dt = k * (amplitude * sin(w * t) + y(t - tau) / 2 - x);
        dy/dt = -x;
    }
}

delay_model! {
    Logistic {
        params { r = 1, K = 1, season = 0 }
        delays { tau = 1 }
        dx/dt = r * x * (1 - x(t - tau) / K) + season * cos(5 * t);
    }
}

#[test]
fn a_linear_equation_in_any_units() {
    for (time, size) in [(1.0, 1.0), (1e-6, 6e23), (86_400.0, 1e-12)] {
        let model = Decay { a: 1.2 / time, tau: time };
        let cases = [
            (size, [-0.026977103474441, 0.8286984239791, -1.6465359564988]),
            // The echo of the jump at the start moves with the delay.
            (0.0, [-0.30148105767965, -1.1434277475686, -1.8645834428621]),
        ];
        for (history, expected) in cases {
            let simulation = model.simulate([history]).initial([size]);
            let run = simulation.sensitivities([Decay::a, Decay::tau]).until(7.3 * time).unwrap();
            let [a, tau] =
                [Decay::a, Decay::tau].map(|p| run.sensitivity(p, 7.3 * time).unwrap()[0]);
            assert_near([run.end()[0] / size, a / size / time, tau / size * time], expected, 1e-7);
        }
    }
}

#[test]
fn mackey_and_glass() {
    let varied = [MackeyGlass::beta, MackeyGlass::tau];
    let run = MackeyGlass::default().simulate([1.2]).tolerance(1e-10).sensitivities(varied);
    let run = run.until(100.0).unwrap();
    let found = varied.map(|parameter| run.sensitivity(parameter, 100.0).unwrap()[0]);
    assert_close(found, [-29.112983, 0.29689930], 1e-7);
}

/// The equation is linear, so the solution is the sum of what its history and its start give.
#[test]
fn the_history_and_the_start() {
    let (history, start) = (Variable::history(Decay::x), Variable::start(Decay::x));
    let run = Decay::default().simulate([3.0]).sensitivities([history, start]).until(7.3).unwrap();
    assert_near(run.sensitivity(Decay::x, 7.3).unwrap(), [-0.026977103474441], 1e-8);
    assert_near(run.sensitivity(start, 7.3).unwrap(), [-0.30148105767965], 1e-8);
    assert_eq!([history, start].map(|of| run.sensitivity(of, -0.5).unwrap()), [[1.0], [0.0]]);

    let apart = Decay::default().simulate([0.0]).initial([0.0]).sensitivities([history]);
    let found = apart.until(7.3).unwrap().sensitivity(history, 7.3).unwrap();
    assert_near(found, [-0.026977103474441 + 0.30148105767965], 1e-8);
}

/// For a small delay x = e^(−at)(1 − a²τt), times 1 + aτ after a history of zero.
#[test]
fn a_delay_of_zero_has_its_derivative_from_above() {
    let model = Decay { a: 1.2, tau: 0.0 };
    for (history, first) in [(1.0, 0.0), (0.0, 1.2)] {
        let run = model.simulate([history]).initial([1.0]).sensitivities([Decay::tau]).until(2.0);
        let expected = (first - 1.44 * 2.0) * (-2.4f64).exp();
        assert_close(run.unwrap().sensitivity(Decay::tau, 2.0).unwrap(), [expected], 1e-7);
    }
}

/// The state stays at its equilibrium, so only the tangent can keep the steps short.
#[test]
fn the_error_of_a_tangent_is_controlled() {
    let model = Logistic { tau: 0.0, ..Default::default() };
    let run = model.simulate([1.0]).sensitivities([Logistic::season]).until(200.0).unwrap();
    // s′ = −s + cos 5t
    let expected = (1000f64.cos() + 5.0 * 1000f64.sin()) / 26.0;
    assert_near(run.sensitivity(Logistic::season, 200.0).unwrap(), [expected], 1e-8);
}

#[test]
fn tangents_that_die_away_do_not_keep_the_steps_short() {
    let (model, varied) = (Logistic::default(), [Logistic::r, Logistic::K, Logistic::tau]);
    let run = model.simulate([0.3]).sensitivities(varied).until(1e4).unwrap();
    let found = varied.map(|parameter| run.sensitivity(parameter, 1e4).unwrap());
    assert_near(found, [0.0, 1.0, 0.0], 1e-7);
    assert!(run.counts().steps < 150, "{run}");
}

#[test]
fn stiff_steps() {
    let varied = [Tracker::w, Tracker::amplitude, Tracker::tau];
    for method in [Method::Auto, Method::Stiff] {
        let set_up = |model: &Tracker| model.simulate([0.0, 1.0]).method(method);
        assert_differentiates(Tracker::default(), set_up, &varied, &[], &[0.5, 3.3, 10.0]);
        let run = set_up(&Tracker::default()).sensitivities(varied).until(10.0).unwrap();
        assert!(run.counts().steps < 2000, "{run}");
    }
}

#[test]
fn a_history_that_varies_and_jumps() {
    let history = |t: f64| [if t < -0.4 { t.sin() } else { 1.0 + t * t }];
    let varied = [Decay::a, Decay::tau];
    let declared = |model: &Decay| model.simulate(history.with_jumps([-0.4]));
    assert_differentiates(Decay::default(), declared, &varied, &[], &[0.3, 0.9, 5.1]);
    assert_differentiates(Decay::default(), |model| model.simulate(history), &varied, &[], &[5.1]);
}
