//! Sensitivities through jumps, events and inputs.

use delay_model::prelude::*;
use delay_model::{Data, Input};

use crate::common::checks::assert_close;
use crate::differences::assert_differentiates;

delay_model! {
    pub Ball {
        params { g = 9.81, e = 0.8, drag = 0 }
        delays { tau = 0.35 }
        dh/dt = v;
        dv/dt = -g - drag * v(t - tau);
        pub let loss = 1 - e^2;
        pub let energy = g * h + v^2 / 2 + drag * v(t - tau);
    }
}

delay_model! {
    pub Pond {
        params { k = 0.5, gain = 2 }
        inputs { rain = 0.3 }
        delays { tau = 0.77, late = 1.31 }
        dx/dt = gain * rain(t - late) * (1 + x / 10) - k * x(t - tau);
        pub let flow = k * x(t - tau) + rain(t - late);
    }
}

delay_model! {
    Zigzag {
        params { a = 1 }
        delays { tau = 0.7 }
        dx/dt = -a * sign(x(t - tau)) - x / 3;
        dy/dt = x - y;
    }
}

fn bounce([_, v]: &mut [f64; 2], ball: &mut Ball) {
    *v *= -ball.e;
}

/// After the first bounce, at T = √(2/g), the height is egT(t − T) − g(t − T)²/2.
#[test]
fn a_bounce_has_its_closed_form() {
    let floor = Event::level(Ball::h, 0.0).falling();
    let run = Ball::default().simulate([1.0, 0.0]).change_at(floor, bounce);
    let run = run.sensitivities([Ball::g, Ball::e]).until(0.8).unwrap();
    let (g, e, t) = (9.81f64, 0.8, 0.8);
    let by_g = (1.0 + e) * t / (2.0 * g).sqrt() - t * t / 2.0;
    assert_close(run.sensitivity(Ball::g, t).unwrap()[0], by_g, 1e-9);
    assert_close(run.sensitivity(Ball::e, t).unwrap()[0], (2.0 * g).sqrt() * t - 2.0, 1e-9);
}

#[test]
fn events_of_each_kind_that_change_the_state_and_the_model() {
    let (model, varied) = (Ball { drag: 0.3, ..Default::default() }, Ball::default().parameters());
    let set_up = |ball: &Ball| {
        let floor = Event::zero(|t, &[h, v]| h - 0.01 * (t + v).sin()).falling();
        let stiffen = |[h, _]: &mut [f64; 2], ball: &mut Ball| {
            (ball.drag, ball.tau) = (ball.drag * (1.0 + *h * *h), 0.9 * ball.tau);
        };
        let run = ball.simulate([1.0, -0.1]).change_at(floor, bounce);
        run.change_at(Event::maximum(Ball::h), stiffen)
    };
    assert_differentiates(model, set_up, &varied, &[Ball::energy], &[0.6, 1.0, 1.7]);
}

#[test]
fn doses_and_harvests_at_fixed_times() {
    let set_up = |pond: &Pond| {
        let harvest = Event::zero(|t, _| t - 2.5);
        let run = pond.simulate([1.0]).jump(0.0, |[x]| *x += 1.0).jump_by(1.0, [3.0]);
        run.change_at(harvest, |[x], _| *x *= 0.5)
    };
    let varied = Pond::default().parameters();
    assert_differentiates(Pond::default(), set_up, &varied, &[Pond::flow], &[1.5, 2.9, 6.0]);
}

#[test]
fn inputs_of_each_kind_and_their_lags() {
    let data = Data::new((-2..9).map(f64::from)).unwrap();
    let rain = data.with("rain", (0..11).map(|day| f64::from(day * day % 7))).unwrap();
    let column = rain.column("rain").unwrap();
    let shower = Input::from(|t: f64| if t < 2.0 { (3.0 * t).cos() } else { t }).with_jumps([2.0]);
    let signals =
        [column.clone().held().into(), column.clone().into(), column.cubic().into(), shower];
    for signal in signals {
        let set_up = |pond: &Pond| pond.simulate([1.0]).input(Pond::rain, signal.clone());
        let varied = [Pond::k, Pond::gain, Pond::tau, Pond::late];
        assert_differentiates(Pond::default(), set_up, &varied, &[Pond::flow], &[0.0, 3.5, 7.0]);
    }
}

#[test]
fn an_event_that_sets_an_input() {
    let set_up = |pond: &Pond| {
        let full = Event::level(Pond::x, 1.2).rising();
        pond.simulate([1.0]).change_at(full, |_, pond| pond.rain *= 0.1)
    };
    let model = Pond { k: 0.3, ..Default::default() };
    assert_differentiates(model, set_up, &model.parameters(), &[Pond::flow], &[1.0, 2.5, 6.0]);
}

#[test]
fn a_maximum_at_a_corner() {
    let set_up = |model: &Zigzag| {
        let kick = |[x, y]: &mut [f64; 2], _: &mut Zigzag| (*x, *y) = (0.8 * *x, *y + *x);
        model.simulate([-0.3, 0.0]).change_at(Event::maximum(Zigzag::x), kick)
    };
    assert_differentiates(Zigzag::default(), set_up, &[Zigzag::a, Zigzag::tau], &[], &[1.5, 6.0]);
}
