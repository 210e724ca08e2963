//! Switches, events and declared jumps on a domain, against closed forms and runs without one.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind::{Breakdown, InvalidInput, OutOfRange};
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::common::models::LeslieGower;
use crate::common::seeded;
use crate::{Linear, pond, waves};

delay_model! {
    /// All times are in `day`s and amounts in `dose`s.
    Dosed {
        params { day = 1, dose = 1, edge = 0.9 }
        du/dt = (laplacian(u) + if sin(2 * pi * t / day) > edge { dose } else { 0 }) / day;
    }
}

/// u = e^(−t) cos x + t where there is no flux.
fn heated() -> Linear {
    Linear { d11: 1.0, source: 1.0, ..Default::default() }
}

fn cosine(_: f64, [x]: [f64; 1]) -> [f64; 2] {
    [x.cos(), 0.0]
}

#[test]
fn a_switch_of_time_is_found_however_long_the_span() {
    let rod = Dosed::default().on(Domain::interval(1.0));
    let field = rod.simulate([1.0]).keep_end().until(1000.0).unwrap();
    assert_near(field.at(1000.0, [0.5]).unwrap(), [1.0 + 1000.0 * 0.9f64.acos() / PI], 1e-8);
}

#[test]
fn a_switch_of_a_calm_state_is_found_at_each_place() {
    delay_model! {
        Counter {
            params { edge = 0.5 }
            delays { tau = 0 }
            dx/dt = 2 * pi;
            dy/dt = if sin(x(t - tau)) > edge { 1 } else { 0 };
        }
    }
    for (edge, tau, tilt) in [(0.5, 0.0, 0.0), (0.999, 2.5, 0.0), (0.99, 0.0, 0.3)] {
        let history = |t: f64, [x]: [f64; 1]| [TAU * t + tilt * x.cos(), 1.0];
        let simulation = Counter { edge, tau }.on(pond()).simulate(history).points(8);
        let field = simulation.allow_unresolved().until(20.0).unwrap();
        let exact = 1.0 + 20.0 * edge.acos() / PI;
        for [_, y] in field.on_grid(20.0).unwrap() {
            assert_near([y], [exact], 1e-5 * exact);
        }
    }
}

#[test]
fn events_see_the_means_or_a_place() {
    let simulation = heated().on(pond()).simulate(cosine).tolerance(1e-9);
    let field = simulation
        .record(Event::minimum(Linear::u).at([0.5]))
        .record(Event::maximum(Linear::u))
        .record(Event::level(Linear::u, 0.0).at([PI]))
        .record(Event::zero(|t, _| (PI * t).sin()).named("hour"))
        .stop_at(Event::level(Linear::u, 2.5))
        .until(1e3)
        .unwrap();
    // t = e^(−t) at the omega constant.
    let expected = [(2, 0.567_143_290_409_783_8), (3, 1.0), (3, 2.0), (4, 2.5)];
    assert_eq!(field.events().len(), expected.len(), "{:?}", field.events());
    for (event, (index, time)) in field.events().iter().zip(expected) {
        assert_eq!(event.event, index);
        assert_near([event.time], [time], 1e-8);
    }
    assert_near(field.events()[1].state, [1.0, 0.0], 1e-8);
    assert_near([field.end_time()], [2.5], 1e-8);
    assert_near(field.at(2.4, [1.0]).unwrap(), [2.4 + (-2.4f64).exp() * 1f64.cos(), 0.0], 1e-8);
    let outside =
        heated().on(pond()).simulate(cosine).record(Event::level(Linear::u, 1.0).at([4.0]));
    assert_fails_with_all(outside.until(1.0), OutOfRange, &["x = 4"]);
}

#[test]
fn the_mean_between_fixed_ends_is_that_of_the_whole_profile() {
    // u = 1 + e^(−t) sin x has the mean 1 + 2e^(−t)/π.
    let rod = Linear { d11: 1.0, ..Default::default() }.on(pond().dirichlet([1.0, 0.0]));
    let simulation = rod.simulate(|_: f64, [x]: [f64; 1]| [1.0 + x.sin(), 0.0]).tolerance(1e-9);
    let field = simulation.stop_at(Event::level(Linear::u, 1.25)).until(9.0).unwrap();
    assert_near([field.end_time()], [(8.0 / PI).ln()], 1e-8);
}

#[test]
fn a_flat_field_has_the_events_of_a_run() {
    let model = LeslieGower::default();
    let (peak, low) =
        (|| Event::maximum(LeslieGower::u), || Event::level(LeslieGower::v, 0.07).falling());
    let change = |x: &mut [f64; 2], model: &mut LeslieGower| {
        x[1] *= 1.2;
        model.tau2 += 0.25;
    };
    let run = model.simulate([0.1, 0.1]).tolerance(1e-11).record(peak()).change_at(low(), change);
    let run = run.until(60.0).unwrap();
    let field = model.on(pond()).simulate([0.1, 0.1]).tolerance(1e-9).record(peak());
    let field = field.change_at(low(), change).keep_end().until(60.0).unwrap();
    assert!(run.events().len() > 8 && run.model().tau2 > 4.0, "{run}");
    assert_eq!((field.events().len(), field.model()), (run.events().len(), run.model()));
    for (a, b) in field.events().iter().zip(run.events()) {
        assert_eq!(a.event, b.event);
        assert_near([a.time], [b.time], 1e-5);
    }
    assert_near(field.at(60.0, [1.0]).unwrap(), run.end(), 1e-8);
}

#[test]
fn a_change_may_leave_the_state_as_it_is() {
    // The source turns round at each level, so the mean is a triangular wave.
    let simulation = heated().on(pond()).simulate(cosine);
    let turn = |_: &mut [f64; 2], model: &mut Linear| model.source *= -1.0;
    let field =
        simulation.change_at(Event::zero(|_, x| x[0].abs() - 1.0), turn).until(20.0).unwrap();
    assert_eq!(field.events().len(), 10);
    assert_near(field.amplitude(20.0, [0]).unwrap(), [0.0; 2], 1e-6);
}

#[test]
fn a_bad_change_is_an_error() {
    let simulation = || heated().on(pond()).simulate(cosine);
    let event = || Event::level(Linear::u, 1.0).named("full");
    let uneven = simulation().change_at(event(), |x, model| model.source = x[0]);
    assert_fails_with_all(uneven.until(2.0), InvalidInput, &["`full`", "each place"]);
    let poison = simulation().change_at(event(), |x, _| x[0] = f64::NAN);
    assert!(
        assert_fails_with_all(poison.until(2.0), InvalidInput, &["makes `u` NaN"]).time().is_some()
    );
    let backwards = simulation().change_at(event(), |_, model| model.d11 = -1.0);
    assert_fails_with_all(backwards.until(2.0), InvalidInput, &["backwards"]);
    // The history of u is the gravity.
    let ball = Linear { a12: 1.0, b21: -2.0, tau: 1e3, ..Default::default() }.on(pond());
    let bounces =
        ball.simulate([1.0, 0.0]).change_at(Event::level(Linear::u, 0.5), |x, _| x[1] *= -0.5);
    assert_fails_with_all(bounces.until(10.0), Breakdown, &["chatters"]);
}

#[test]
fn steps_land_on_the_echoes_of_a_historys_jumps() {
    // By the method of steps, with the jump at −0.3: u(1) = 1 − 0.7·3 − 0.3.
    let model = Linear { d11: 1.0, b11: -1.0, ..Default::default() };
    let level = |t: f64| [if t < -0.3 { 3.0 } else { 1.0 }, 0.0];
    let history = move |t: f64, _: [f64; 1]| level(t);
    let field = model.on(pond()).simulate(history.with_jumps([-0.3])).until(3.0).unwrap();
    let run = model.simulate(level.with_jumps([-0.3])).until(3.0).unwrap();
    assert_near(field.at(1.0, [1.0]).unwrap(), [-1.4, 0.0], 1e-13);
    assert_near(field.at(3.0, [1.0]).unwrap(), run.end(), 1e-12);
    assert_eq!(field.counts().rejected, 0);
    let never = model.on(pond()).simulate(history.with_jumps([f64::NAN]));
    assert_fails_with_all(never.until(1.0), InvalidInput, &["not finite"]);
}

#[test]
fn a_field_that_goes_on_knows_the_earlier_jumps() {
    let model = Linear { d11: 1.0, b11: -1.0, ..Default::default() }.on(pond());
    let simulation = || model.simulate([1.0, 0.0]).jump(1.6, |x| x[0] += 2.0);
    let later = model.simulate(&simulation().until(2.0).unwrap()).until(4.0).unwrap();
    let whole = simulation().until(4.0).unwrap();
    assert_near(later.at(4.0, [1.0]).unwrap(), whole.at(4.0, [1.0]).unwrap(), 1e-12);
}

#[test]
fn samples_and_late_steps_are_kept_together() {
    let simulation = || LeslieGower::default().on(pond()).simulate(waves).points(32);
    let whole = simulation().until(30.0).unwrap();
    let orders = [
        simulation().keep_from(20.0).keep_every(7.0),
        simulation().keep_every(7.0).keep_from(20.0),
    ];
    for field in orders.map(|simulation| simulation.until(30.0).unwrap()) {
        for t in [7.0, 14.0, 20.0, 25.3] {
            assert_eq!(field.on_grid(t).unwrap(), whole.on_grid(t).unwrap());
        }
        assert_fails_with_all(field.at(12.0, [0.0]), OutOfRange, &["not kept"]);
    }
}

#[test]
fn a_far_end_does_not_blur_an_early_event() {
    let decay = Linear { d11: 1.0, a11: -1.0, ..Default::default() }.on(pond());
    // The history of u is the gravity.
    let ball = Linear { a12: 1.0, b21: -1.0, tau: 1e40, ..Default::default() }.on(pond());
    for end in [1e5, 1e12, 1e30] {
        let field = decay.simulate([1.0, 0.0]).stop_at(Event::level(Linear::u, 0.5)).until(end);
        assert_near(field.unwrap().end_time(), 2f64.ln(), 1e-6);
    }
    let thrown =
        ball.simulate([1.0, 0.0]).initial([0.0, 1.0]).stop_at(Event::level(Linear::u, 0.0));
    assert_near(thrown.until(1e9).unwrap().end_time(), 2.0, 1e-9);
}

#[test]
fn a_longer_lag_sees_a_brief_pulse_in_an_earlier_field() {
    delay_model! {
        Memory {
            delays { tau = 0 }
            dx/dt = 0;
            dy/dt = if x(t - tau) > 0.9 { 1 } else { 0 };
        }
    }
    let first = Memory::default().on(pond()).simulate([0.0; 2]);
    let first = first.jump(377.0, |x| x[0] = 1.0).jump(378.0, |x| x[0] = 0.0).until(1e3).unwrap();
    let later = Memory { tau: 1e3 }.on(pond()).simulate(&first).until(2e3).unwrap();
    assert_near(later.at(2e3, [1.0]).unwrap(), [0.0, 2.0], 1e-9);
}

#[test]
fn a_switch_may_come_to_rest_at_zero() {
    delay_model! {
        Rest {
            dx/dt = 1;
            dy/dt = if abs(sin(x)) - sin(x) > 0 { 1 } else { 0 };
        }
    }
    let problem = Rest::default().on(pond()).simulate([0.0, 1.0]).points(8).tolerance(1e-9);
    let field = problem.until(20.0 * TAU + 1.0).unwrap();
    assert_near(field.at(20.0 * TAU + 1.0, [1.0]).unwrap()[1], 1.0 + 20.0 * PI, 1e-6);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn neither_units_nor_the_span_change_a_field(
        edge in 0.0..0.9999f64, time in -1..=1, amount in -1..=1, days in 3..60,
    ) {
        let (day, dose) = (1e12f64.powi(time), 1e12f64.powi(amount));
        let rod = Dosed { day, dose, edge }.on(pond());
        let simulation = rod.simulate(|_: f64, [x]: [f64; 1]| [dose * (1.0 + x.cos())]);
        let simulation = simulation.record(Event::zero(|t, _| (PI * t / day).cos()));
        let field = simulation.until(f64::from(days) * day).unwrap();
        let exact = 1.0 + (-2f64).exp() + 2.0 * edge.acos() / PI;
        prop_assert!((field.at(2.0 * day, [0.0]).unwrap()[0] / dose - exact).abs() < 1e-6);
        prop_assert_eq!(field.events().len(), days as usize);
    }
}
