//! Switches and events over long spans, where a calm solution would allow steps that pass them over.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind::LimitReached;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_within};
use crate::common::seeded;
use crate::support::*;

delay_model! {
    /// Doses by the clock, and by a state that is one. All times are in `day`s and amounts in `dose`s.
    Clinic {
        params { day = 1, dose = 1, edge = 0.5, loss = 0.1 }
        delays { tau = 0 }
        dx/dt = (-loss * x + if sin(2 * pi * t / day) > edge { dose } else { 0 }) / day;
        dphase/dt = 2 * pi / day;
        dy/dt = if sin(phase(t - tau)) > edge { dose / day } else { 0 };
    }
}

/// In closed form, x after whole days.
fn level_after(days: f64, edge: f64, loss: f64) -> f64 {
    let (on, off) = (edge.asin() / TAU, 0.5 - edge.asin() / TAU);
    let of_one_day = ((-loss * (1.0 - off)).exp() - (-loss * (1.0 - on)).exp()) / loss;
    of_one_day * (-loss * days).exp_m1() / (-loss).exp_m1()
}

#[test]
fn a_switch_of_time_is_found_however_long_the_span() {
    for method in METHODS {
        let run = Clinic::default().simulate([0.0; 3]).method(method).until(2000.0).unwrap();
        for days in [1.0, 7.0, 2000.0] {
            let error = run.at(days).unwrap()[0] / level_after(days, 0.5, 0.1) - 1.0;
            assert_within(error, 1e-8, (method, days));
        }
    }
    let models = Clinic::default().grid(Clinic::edge, [0.5, 0.999]);
    for (model, end) in models.iter().zip(sweep(&models, [0.0; 3]).ends(2000.0)) {
        assert_within(end.unwrap()[0] / level_after(2000.0, model.edge, 0.1) - 1.0, 1e-8, model);
    }
}

#[test]
fn a_switch_of_a_calm_state_is_found() {
    delay_model! {
        Counter {
            params { edge = 0.5 }
            dx/dt = 2 * pi;
            dy/dt = if sin(x) > edge { 1 } else { 0 };
        }
    }
    for (method, edge) in METHODS.into_iter().flat_map(|m| [(m, 0.5), (m, 0.999_999)]) {
        let run = Counter { edge }.simulate([0.0, 1.0]).method(method).until(300.0).unwrap();
        assert_within(run.end()[1] - 1.0 - 300.0 * edge.acos() / PI, 1e-7, (method, &run));
    }
}

#[test]
fn a_narrow_peak_in_a_switch_is_found() {
    delay_model! {
        Peak {
            dx/dt = 1;
            dy/dt = if exp(-(1000 * (x - 617))^2) > 1/2 { 1 } else { 0 };
        }
    }
    let run = Peak::default().simulate([0.0; 2]).until(1e4).unwrap();
    assert_within(run.end()[1] - 2e-3 * 2f64.ln().sqrt(), 1e-11, &run);
}

#[test]
fn a_switch_sees_a_brief_spike_in_the_past() {
    delay_model! {
        /// x is a tent of height 1 on [5, 5.002].
        Echo {
            dx/dt = if abs(t - 5.001) < 0.001 { -1000 * sign(t - 5.001) } else { 0 };
            dy/dt = if z(t - 300) > 1/2 { 1 } else { 0 };
            dz/dt = 1e6 * (x - z);
        }
    }
    let run = Echo::default().simulate([0.0; 3]).tolerance(1e-3).max_step(1e3).until(1e3).unwrap();
    assert_within(run.end()[1] - 1e-3, 1e-5, &run);
}

#[test]
fn a_switch_sees_the_swings_of_a_history() {
    delay_model! {
        Listener {
            dx/dt = 0;
            dy/dt = if x(t - 500) > 0.9 { 1 } else { 0 };
        }
    }
    let history = |t: f64| [(TAU * t).sin(), 0.0];
    let run = Listener::default().simulate(history).until(600.0).unwrap();
    assert_within(run.end()[1] - 500.0 * 0.9f64.acos() / PI, 1e-8, &run);
}

#[test]
fn equal_states_may_meet_in_any_switch() {
    delay_model! {
        Twins {
            dx/dt = cos(t) - x + min(tanh(x(t - 1)), tanh(y(t - 1))) / 3;
            dy/dt = 0.1 * (10 * cos(t) - 10 * y)
                + min(tanh(x(t - 1)), tanh(y(t - 1))) / 3;
        }
    }
    let run = Twins::default().simulate([0.5, 2.0]).until(300.0).unwrap();
    assert_within(run.end()[0] - run.end()[1], 1e-8, &run);
    assert!(run.counts().steps < 3000, "{run}");
}

#[test]
fn no_zero_of_a_closure_is_lost() {
    let calm = Hutchinson { r: 0.1, ..Default::default() };
    let zeros =
        |event, end| calm.simulate([0.5]).record(event).until(end).unwrap().events().to_vec();
    let halves = zeros(Event::zero(|t, _| (PI * t).sin()), 3000.5);
    assert_eq!(halves.len(), 3000);
    for (event, time) in halves.iter().zip(1..) {
        assert_within(event.time - f64::from(time), 1e-9, event);
    }
    assert_eq!(zeros(Event::zero(|t, _| (TAU * t).sin() - 0.9999), 5000.0).len(), 10_000);
    assert_eq!(zeros(Event::zero(|t, _| (PI * t).sin().powi(200) - 0.5), 2000.0).len(), 4000);
    let hourly = Event::zero(|t, _| if t % 24.0 < 1.0 { 1.0 } else { -1.0 }).rising();
    assert_eq!(zeros(hourly, 24_000.5).len(), 1000);
}

#[test]
fn an_event_may_settle_on_zero() {
    let calm = Hutchinson { r: 0.3, ..Default::default() };
    let simulation = calm.simulate([0.5]).record(Event::level(Hutchinson::x, 1.0));
    let run = simulation.record(Event::zero(|_, x| x[0] * x[0] - 1.0)).until(1e5).unwrap();
    assert!(run.events().iter().all(|event| (event.state[0] - 1.0).abs() < 1e-12));
    assert_within(run.end()[0] - 1.0, 1e-12, &run);
}

#[test]
fn a_closure_that_cannot_be_followed_is_an_error() {
    let mut random = crate::common::Random(1);
    let dice = Event::zero(move |_, _| random.uniform(-1.0..1.0)).named("dice");
    let error = Hutchinson::default().simulate([0.5]).record(dice).until(10.0).unwrap_err();
    assert!(error.kind() == LimitReached && error.to_string().contains("`dice`"), "{error}");
}

#[test]
fn a_switch_may_span_many_powers_of_ten() {
    delay_model! {
        Gates {
            let c = 1 + sin(2 * pi * t);
            dx/dt = if exp(40 * sin(2 * pi * t)) < 1/2 { 1 } else { 0 };
            dy/dt = if c^10 / (0.03^10 + c^10) < 1/2 { 1 } else { 0 };
            dz/dt = if 1 / sin(2 * pi * t) > 50 { 1 } else { 0 };
        }
    }
    // The part of each period in which the sine is below a level.
    let below = |level: f64| 0.5 + level.asin() / PI;
    let shares = [below(-2f64.ln() / 40.0), below(-0.97), below(0.02) - 0.5];
    for end in [16.0, 1000.0] {
        let run = Gates::default().simulate([0.0; 3]).until(end).unwrap();
        assert_close(run.end(), shares.map(|share| share * end), 1e-9);
    }
}

#[test]
fn a_switch_may_come_to_rest_at_zero() {
    delay_model! {
        Rest {
            dx/dt = if max(sin(t), 0) > 0 { 1 } else { 0 };
        }
    }
    assert_close(
        Rest::default().simulate([0.0]).until(50.0 * TAU).unwrap().end(),
        [50.0 * PI],
        1e-9,
    );
}

#[test]
fn an_elastic_ball_bounces_for_ever() {
    let ball = Oscillator { stiffness: 0.0, gravity: 1.0, ..Default::default() };
    for (method, tolerance) in settings() {
        let simulation = ball.simulate([0.0, 1.0]).method(method).tolerance(tolerance);
        let floor = Event::level(Oscillator::x, 0.0);
        let run = simulation.change_at(floor, |x, _| x[1] = -x[1]).until(1000.5).unwrap();
        assert_eq!(run.events().len(), 500, "{run}");
        assert_within(run.end()[0] - 0.375, 1e-6, &run);
    }
}

#[test]
fn a_closure_that_jumps_changes_the_run_each_time() {
    let decay = Linear { a: -0.1, b: 0.0, ..Default::default() };
    let doses = |event, end| {
        let simulation = decay.simulate([1.0]).change_at(event, |x, _| x[0] += 1.0);
        simulation.until(end).unwrap().events().len()
    };
    assert_eq!(
        doses(Event::zero(|t, _| if t % 24.0 < 12.0 { -1.0 } else { 1.0 }).rising(), 240.0),
        10
    );
    assert_eq!(doses(Event::zero(|t, _| t % 24.0 - 12.0).falling(), 241.0), 10);
    assert_eq!(doses(Event::zero(|t, _| (PI * t).sin()), 1000.5), 1000);
    // At 10 ln 2, and then every 10 ln 3.
    assert_eq!(doses(Event::zero(|_, x| if x[0] < 0.5 { 1.0 } else { -1.0 }).rising(), 100.0), 9);
}

#[test]
fn a_closure_may_start_at_zero_or_have_no_value_in_places() {
    let still = Linear { b: 0.0, ..Default::default() };
    let count = |event, end| still.simulate([1.0]).record(event).until(end).unwrap().events().len();
    assert_eq!(count(Event::zero(|t, _| if t > 5.0 && t < 10.0 { 1.0 } else { -1.0 }), 1e9), 2);
    assert_eq!(count(Event::zero(|t, _| t * (t - 1.0) * (t - 2.0)), 1e3), 2);
    assert_eq!(count(Event::zero(|t, _| (TAU * t).sin() * (0.1 * t).exp()), 1000.25), 2000);
    assert_eq!(count(Event::zero(|t, _| (TAU * t).cos().sqrt() - 0.9), 200.0), 400);
    assert_eq!(count(Event::zero(|t, _| (TAU * t).cos().max(0.0).ln() + 0.1), 200.0), 400);
}

#[test]
fn a_far_end_does_not_blur_an_early_event() {
    delay_model! {
        Cubic {
            dx/dt = 3 * t^2 - 6 * t + 2;
            dy/dt = 1;
        }
    }
    for end in [1e3, 1e12, 1e30] {
        let simulation = Cubic::default().simulate([0.0; 2]).record(Event::maximum(Cubic::x));
        let run = simulation.stop_at(Event::level(Cubic::y, 5.0)).until(end).unwrap();
        let times: Vec<_> = run.events().iter().map(|event| event.time).collect();
        assert_close(times, [1.0 - 3f64.sqrt().recip(), 5.0], 1e-11);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_longer_span_changes_nothing_before_it(
        edge in -0.9..0.9999f64, loss in 0.001..2.0f64, tau in 0.0..30.0f64, factor in 10.0..60.0f64,
    ) {
        let run = |end: f64| {
            let simulation = Clinic { edge, loss, tau, ..Default::default() }.simulate(|t: f64| [0.0, TAU * t, 1.0]);
            let simulation = simulation.record(Event::zero(|t, _| (2.3 * t).cos() - edge));
            simulation.record(Event::maximum(Clinic::x)).until(end).unwrap()
        };
        let (short, long) = (run(20.0), run(20.0 * factor));
        for (a, b) in short.end().into_iter().zip(long.at(20.0).unwrap()) {
            prop_assert!((a - b).abs() <= 1e-7 * a.abs(), "{a} and {b}");
        }
        let earlier: Vec<_> = long.events().iter().take_while(|event| event.time < 20.0).collect();
        prop_assert_eq!(earlier.len(), short.events().len());
        for (a, b) in short.events().iter().zip(earlier) {
            prop_assert!(a.event == b.event && (a.time - b.time).abs() < 1e-7, "{a} and {b}");
        }
        let ticks = long.events().iter().filter(|event| event.event == 0).count() as f64;
        prop_assert!((ticks - 2.3 * 20.0 * factor / PI).abs() <= 1.0);
    }

    #[test]
    fn units_change_no_run(
        edge in 0.0..0.9999f64, tau in 0.0..3.0f64, time in -1..=1, amount in -1..=1,
    ) {
        let (day, dose) = (1e12f64.powi(time), 1e12f64.powi(amount));
        let model = Clinic { day, dose, edge, tau: tau * day, ..Default::default() };
        let simulation = model.simulate(|t: f64| [0.0, TAU * t / day, 0.0]);
        let simulation = simulation.record(Event::zero(|t, _| (PI * t / day).cos()));
        let run = simulation.record(Event::minimum(Clinic::x)).until(40.0 * day).unwrap();
        let [x, _, y] = run.end().map(|value| value / dose);
        prop_assert!((x / level_after(40.0, edge, 0.1) - 1.0).abs() < 1e-7, "{run}");
        prop_assert!((y * PI / (40.0 * edge.acos()) - 1.0).abs() < 1e-7, "{run}");
        prop_assert_eq!(run.events().len(), 40 + 39);
    }

    #[test]
    fn units_change_no_run_with_a_lag(r in 0.2..1.5f64, time in -1..=1, amount in -1..=1) {
        let (tau, size) = (1e12f64.powi(time), 1e12f64.powi(amount));
        let model = Hutchinson { r: r / tau, K: size, tau };
        let exact = hutchinson_by_series(r, 0.3, 20)(20.0);
        let alone = model.simulate([0.3 * size]).until(20.0 * tau).unwrap().end();
        let in_lane = sweep(&[model], [0.3 * size]).ends(20.0 * tau).remove(0).unwrap();
        for [x] in [alone, in_lane] {
            prop_assert!((x / size - exact).abs() < 1e-7, "{} and {exact}", x / size);
        }
    }
}
