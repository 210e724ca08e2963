//! Linear equations, against closed forms.

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::*;
use crate::settings;

delay_model! {
    Linear {
        params { a = 0, c = 0.5, d = 0, force = 0 }
        delays { tau = 1, sigma = 1 }
        dx/dt = a * x + c * dx/dt(t - tau) + d * dx/dt(t - sigma) + force;
    }
}

delay_model! {
    /// The lag vanishes at t = 2, where the echoes of the start pile up. x′ is piecewise constant.
    Closing {
        dx/dt = 1 + dx/dt(t - (t - 2)^2 / 4) / 2;
    }
}

/// x(t) − x(0) for x′ = 1 + c·x′(t − τ) + d·x′(t − σ) from rest: a ramp for each series of lags.
fn ramps(Linear { c, d, tau, sigma, .. }: Linear, t: f64) -> f64 {
    let mut total = 0.0;
    for j in (0..).take_while(|&j| f64::from(j) * tau < t) {
        let mut weight = c.powi(j);
        for k in (0..).take_while(|&k| f64::from(j) * tau + f64::from(k) * sigma < t) {
            total += weight * (t - f64::from(j) * tau - f64::from(k) * sigma);
            weight *= d * f64::from(j + k + 1) / f64::from(k + 1);
        }
    }
    total
}

#[test]
fn every_jump_is_landed_on_and_equal_times_are_one() {
    for (method, tolerance) in settings() {
        for (tau, sigma, most) in [(0.1, 0.3, 320), (1.0, 2f64.sqrt(), 400)] {
            let model = Linear { c: 0.6, d: -0.39, tau, sigma, force: 1.0, ..Default::default() };
            let run =
                model.simulate([1.0]).method(method).tolerance(tolerance).until(30.0).unwrap();
            // The sum alternates, so for the short lags it has digits only early on.
            assert_close(run.at(30.0 * tau).unwrap(), [1.0 + ramps(model, 30.0 * tau)], 1e-11);
            assert!(run.counts().steps < most && run.counts().rejected == 0, "{run}");
        }
    }
}

#[test]
fn a_lag_may_be_zero_or_far_shorter_than_a_step() {
    for (method, tolerance) in settings() {
        for (c, tau) in [(0.9, 0.0), (-3.0, 0.0), (0.5, 1e-4), (-0.9, 1e-3)] {
            // e^(λt) solves it for this a.
            let rate: f64 = -0.7;
            let model = Linear {
                a: rate * (1.0 - c * (-rate * tau).exp()),
                c,
                tau,
                sigma: tau,
                ..Default::default()
            };
            let simulation = model.simulate(|t: f64| [(rate * t).exp()]).method(method);
            let run = simulation.tolerance(tolerance).until(10.0).unwrap();
            assert_close(run.end(), [(10.0 * rate).exp()], 10.0 * tolerance);
            assert!(run.counts().steps < 500, "{run}");
        }
    }
}

#[test]
fn echoes_pile_up_where_a_lag_vanishes() {
    // Each echo solves t − (t − 2)²/4 = the last, and adds half as much to the slope as that did.
    let echoes =
        std::iter::successors(Some(0.0), |last: &f64| Some(4.0 - (12.0 - 4.0 * last).sqrt()));
    let exact: f64 = echoes.zip(0..60).map(|(echo, k)| 0.5f64.powi(k) * (3.0 - echo)).sum();
    for (method, tolerance) in settings() {
        let run = Closing::default()
            .simulate([0.0])
            .method(method)
            .tolerance(tolerance)
            .until(3.0)
            .unwrap();
        assert_close(run.end(), [exact], tolerance);
    }
}

#[test]
fn stiff_steps_read_slopes() {
    // After each transient x = −(force + c·x′(t − 1))/a, and x′ is again nothing.
    let model = Linear { a: -1e6, c: 0.5, force: 1e6, ..Default::default() };
    let run = model.simulate([0.0]).until(5.5).unwrap();
    assert_close(run.end(), [1.0], 1e-8);
    assert!(run.counts().steps < 2000, "{run}");
    // In the second transient x − 1 = 0.5·(1e6·s)·e^(−1e6·s).
    assert_close(run.at(1.0 + 1e-6).unwrap(), [1.0 + 0.5 * (-1f64).exp()], 1e-7);
}

#[test]
fn the_slope_of_a_history_is_derived_unless_it_is_given() {
    // Over the first lag x(t) − x(0) = (history(t − 1) − history(−1))/2.
    let check = |history: &dyn delay_model::History<1>, most: f64| {
        let run = Linear::default().simulate(history).tolerance(1e-11).until(1.0).unwrap();
        for t in linspace(0.0..=1.0, 41) {
            let [[now], [first], [last]] = [t - 1.0, -1.0, 0.0].map(|t| history.state_at(t));
            assert_within(run.at(t).unwrap()[0] - last - 0.5 * (now - first), most, (t, &run));
        }
    };
    let samples = Samples::new([-1.0, -0.7, -0.2, 0.0], [[1.0], [3.0], [2.0], [2.5]]).unwrap();
    check(&samples, 1e-14);
    check(&samples.clone().linear(), 1e-14);
    let earlier = Linear { a: -2.0, ..Default::default() }.simulate([1.0]).starting_at(-1.5);
    check(&earlier.until(0.0).unwrap(), 1e-11);
    check(&|t: f64| [2.0 + (9.0 * t).sin()], 1e-11);
    check(&|t: f64| [(t + 1.0).powf(1.5) + 1.0], 1e-9);
    for corner in [0.5, 0.3, 0.7321] {
        check(&|t: f64| [t.exp() + (t + corner).abs()], 1e-10);
    }

    let given = Linear::default().simulate([1.0].with_slope(|t: f64| [t])).until(1.0).unwrap();
    assert_near(given.end(), [0.75], 1e-12);
    let broken = Linear::default().simulate(|t: f64| [((t + 0.5).abs() - 0.1).sqrt()]).until(1.0);
    assert_fails(broken, ErrorKind::InvalidInput, "with_slope");
}

#[test]
fn a_jump_of_the_state_gives_no_impulse() {
    let model = Linear { force: 1.0, ..Default::default() };
    let history = |t: f64| [if t < -0.3 { 5.0 } else { 0.0 }];
    let run = model.simulate(history).jump(0.4, |x| x[0] += 2.0).until(3.5).unwrap();
    assert_near(run.end(), [2.0 + ramps(model, 3.5)], 1e-12);
}

#[test]
fn changes_of_a_stepper_and_chains_of_runs_echo() {
    let model = Linear { c: -0.8, ..Default::default() };
    let mut stepper = model.simulate([0.0]).keep_end().stepper().unwrap();
    let (mut run, mut exact) = (model.simulate([0.0]).until(0.0).unwrap(), 0.0);
    for call in 1..=100 {
        let force = f64::from(call % 3);
        exact += (force - stepper.model().force) * ramps(model, 13.7 - stepper.time());
        stepper.set(Linear::force, force).unwrap();
        stepper.advance_to(0.137 * f64::from(call)).unwrap();
        run = stepper.model().simulate(run).until(stepper.time()).unwrap();
    }
    assert_near([stepper.state(), run.end()], [[exact]; 2], 1e-10);
}
