//! What makes time stepping hard: forcing, switches, varying lags, stiffness and tiny states.

use delay_model::ErrorKind::{Breakdown, Cancelled, LimitReached};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::{Growth, Linear, pond};

delay_model! {
    /// u = 2 + e^(−t) cos x solves the equation of u, and v = t + cos x that of v.
    Varying {
        params { shortest = 0.2, feed = 0 }

        du/dt = laplacian(u) - u(t/2) + 2 + exp(t/2) * (u - 2);
        let lag = shortest + (v - t)^2;
        dv/dt = laplacian(v) + 1 + v - t - (v(t - lag) - v + lag);
        dw/dt = laplacian(w) + if sin(t) > 0.9999 { feed } else { 0 } - if w > 1 { 3 } else { 1 };
    }
}

delay_model! {
    /// u follows a moving target, as fast as the fixed profile w says.
    Chase {
        du/dt = cos(t) - w * (u - 2 - sin(t));
        dw/dt = 0;
    }
}

fn varying(t: f64, [x]: [f64; 1]) -> [f64; 3] {
    [2.0 + (-t).exp() * x.cos(), t + x.cos(), 5.0]
}

#[test]
fn lags_that_depend_on_time_and_on_the_state() {
    let field = Varying::default().on(pond()).simulate(varying).tolerance(1e-9).until(2.0).unwrap();
    for (t, x) in [(0.1, 0.0), (0.9, 1.0), (2.0, 2.5)] {
        let [u, v, _] = varying(t, [x]);
        let w = if t < 4.0 / 3.0 { 5.0 - 3.0 * t } else { 7.0 / 3.0 - t };
        assert_near(field.at(t, [x]).unwrap(), [u, v, w], 1e-8);
    }
    let negative = Varying { shortest: -0.1, ..Default::default() }.on(pond());
    assert_fails_with_all(negative.simulate(varying).until(1.0), Breakdown, &["the lag", "x = 1."]);
}

#[test]
fn a_brief_switch_in_time_is_not_passed_over() {
    let model = Varying { feed: 10.0, ..Default::default() }.on(pond());
    let history = |t: f64, _: [f64; 1]| [2.0, t, 0.0];
    let field = model.simulate(history).max_step(10.0).tolerance(1e-9).until(3.0).unwrap();
    assert_near(field.at(3.0, [1.0]).unwrap(), [2.0, 3.0, 20.0 * 0.9999f64.acos() - 3.0], 1e-9);
    assert!(field.counts().steps < 25, "{field}");
}

#[test]
fn stiff_kinetics_allow_long_steps() {
    // u and v exchange so fast that their mean diffuses with the mean coefficient.
    let k = 1e9;
    let model =
        Linear { d11: 0.1, d22: 0.3, a11: -k, a12: k, a21: k, a22: -k, ..Default::default() };
    let history = |_: f64, [x]: [f64; 1]| [2.0 * x.cos(), 0.0];
    let field = model.on(pond()).simulate(history).until(5.0).unwrap();
    assert_near(field.at(5.0, [0.0]).unwrap(), [(-1f64).exp(); 2], 1e-6);
    assert!(field.counts().steps < 60, "{field}");
}

#[test]
fn stiffness_in_part_of_the_domain_does_not_freeze_the_rest() {
    let model = Chase::default().on(pond());
    let run = |rate: f64| {
        let history = move |_: f64, [x]: [f64; 1]| [2.0, if x < 2.8 { rate } else { 0.0 }];
        model.simulate(history).points(16).max_steps(3000).until(1.0)
    };
    for [u, _] in run(300.0).unwrap().on_grid(1.0).unwrap() {
        assert_near([u], [2.0 + 1f64.sin()], 3e-6);
    }
    assert_fails_with_all(run(1e13), LimitReached, &["stiff"]);
}

#[test]
fn states_of_vastly_different_sizes_keep_their_digits() {
    let model = Linear { d11: 0.1, d12: 1e19, d21: 1e-22, d22: 0.1, ..Default::default() };
    let history = |_: f64, [x]: [f64; 1]| [1e9 * x.cos(), 0.0];
    let field = model.on(pond()).simulate(history).points(80).tolerance(1e-10).until(1.0).unwrap();
    let ([u, v], coupling) = (field.at(1.0, [0.0]).unwrap(), 1e-3f64.sqrt());
    let exact =
        [coupling.cosh(), -0.1 * coupling.sinh() / coupling].map(|part| part * (-0.1f64).exp());
    assert_near([u / 1e9, v / 1e-12], exact, 1e-10);
}

#[test]
fn a_state_stays_exactly_zero_until_the_lag_has_passed() {
    let model = Linear {
        d11: 1.0,
        d22: 1.0,
        a11: -1.5,
        b21: 1.5,
        a22: -1.0 / 30.0,
        tau: 10.0,
        ..Default::default()
    };
    let dosed = model.on(pond()).simulate([0.0, 0.0]).jump(12.0, |x| x[0] += 20.0);
    let field = dosed.tolerance(1e-9).until(30.0).unwrap();
    assert_eq!(field.at(22.0, [1.0]).unwrap()[1], 0.0);
    let v = 30.0 / (1.5 - 1.0 / 30.0) * ((-8.0f64 / 30.0).exp() - (-12f64).exp());
    let [u_end, v_end] = field.at(30.0, [1.0]).unwrap();
    assert_near([u_end / (20.0 * (-27f64).exp()), v_end / v], [1.0, 1.0], 1e-8);
}

#[test]
fn a_state_that_decays_into_rounding_noise_calls_for_no_more_work() {
    // u settles at 1, where the rate of v is a difference of equal terms.
    let model = Linear {
        d11: 0.1,
        a11: -1.0,
        source: 1.0,
        a21: 1.0,
        b21: -1.0,
        a22: -1.0,
        ..Default::default()
    };
    let history = |_: f64, [x]: [f64; 1]| [1.0 + x.cos(), 0.0];
    let field = model.on(pond()).simulate(history).until(1000.0).unwrap();
    assert_near(field.at(1000.0, [1.0]).unwrap(), [1.0, 0.0], 1e-14);
    assert!(field.points() == [16] && field.counts().steps < 200, "{field}");
}

#[test]
fn a_blow_up_names_its_time_and_place() {
    let model = Growth { r: 0.0, square: 1.0, ..Default::default() }.on(pond());
    let error =
        assert_fails_with_all(model.simulate([1.0]).until(2.0), Breakdown, &["blows up", "`u`"]);
    assert_near([error.time().unwrap()], [1.0], 1e-6);
    assert_near(error.partial_field(&model).unwrap().at(0.5, [1.0]).unwrap(), [2.0], 1e-6);
    // Collocation in 256 cosines with SciPy blows up at t = 0.68107, at the end x = π.
    let bump = |_: f64, [x]: [f64; 1]| [1.0 - 0.5 * x.cos()];
    assert_fails_with_all(
        model.simulate(bump).tolerance(1e-4).until(2.0),
        Breakdown,
        &["t = 0.681", "x = 3.1"],
    );
}

#[test]
fn a_solution_that_leaves_the_domain_of_its_equation() {
    let model = Growth { r: 0.0, root: 1.0, ..Default::default() }.on(pond());
    let error = assert_fails_with_all(
        model.simulate([1.0]).until(2.0),
        Breakdown,
        &["the rate of `u` is not finite"],
    );
    assert_near([error.time().unwrap()], [2.0 - 2.0 * 2f64.ln()], 1e-6);
}

#[test]
fn a_run_can_be_watched_cancelled_and_capped() {
    let model = Growth::default().on(pond());
    let history = |_: f64, [x]: [f64; 1]| [1.0 + x.cos()];
    let watched = model.simulate(history).watch(|t, &[mean]| {
        assert_near([mean / t.exp()], [1.0], 1e-6);
        if t > 3.0 { std::ops::ControlFlow::Break(()) } else { std::ops::ControlFlow::Continue(()) }
    });
    let error = assert_fails_with_all(watched.until(50.0), Cancelled, &["cancelled"]);
    assert!((3.0..6.0).contains(&error.partial_field(&model).unwrap().end_time()));
    assert_fails_with_all(
        model.simulate(history).max_steps(3).until(50.0),
        LimitReached,
        &["`max_steps`"],
    );
}

#[test]
fn a_chain_that_leaves_zero_asks_for_no_more_points() {
    delay_model! {
        Chain {
            du/dt = 0.1 * laplacian(u) - 0.01 * u;
            dv/dt = 0.1 * laplacian(v) + u(t - 1)^2 - v;
            dw/dt = v^3;
        }
    }
    let dose = |x: &mut [f64; 3]| x[0] = 1.0;
    let flat = Chain::default().simulate([0.0; 3]).jump(2.0, dose).until(6.0).unwrap();
    for tolerance in [1e-3, 1e-4, 1e-6] {
        let simulation = Chain::default().on(pond()).simulate([0.0; 3]).jump(2.0, dose);
        let field = simulation.tolerance(tolerance).until(6.0).unwrap();
        assert_near(field.at(6.0, [1.0]).unwrap(), flat.end(), tolerance);
        assert_eq!(field.points(), [16]);
    }
}
