//! Switching and curves with integrals, moving lags, switches and diffusion.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{BranchPoint, Special, Stop};

use crate::common::checks::{assert_close, assert_near};
use crate::common::first_crossing;
use crate::models::next;

delay_model! {
    /// Mackey and Glass's equation with a lag that moves, and a loss that remembers.
    Moving {
        params { slope = 0.05, width = 0.1 }
        delays { tau = 1 }
        let past = x(t - tau - slope * x);
        dx/dt = 2 * past / (1 + past^10) - integral(x(t - s), s, 0, width) / width;
    }
}

fn doubling(model: Moving) -> BranchPoint<Moving, 1> {
    let hopf = first_crossing(model, [1.0], Moving::tau, 0.1..=1.0);
    next(&hopf.branch(0.1..=1.4).unwrap(), Special::PeriodDoubling)
}

#[test]
fn a_moving_lag_and_an_integral() {
    let first = doubling(Moving::default());
    let branch = first.switch(1.0..=first.value + 0.1).unwrap();
    let last = branch.points().last().unwrap();
    let settled = last.orbit().model().simulate([0.5]).until(400.0).unwrap().orbit().unwrap();
    assert_close([last.period, last.min[0]], [settled.period(), settled.min()[0]], 1e-8);

    let curve = first.curve(Moving::width, 0.08..=0.12, Moving::tau, 0.5..=1.5).unwrap();
    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange], "{curve}");
    let [width, tau] = curve.points()[0].values;
    assert_close(tau, doubling(Moving { width, ..Default::default() }).value, 1e-8);
}

#[test]
fn a_jump_of_the_rate() {
    delay_model! {
        Relay {
            params { height = 0.02 }
            delays { tau = 1.2 }
            let past = x(t - tau);
            dx/dt = 2 * past / (1 + past^10) - x - height * sign(past - 1);
        }
    }
    let settled = |model: Relay| model.simulate([0.5]).until(300.0).unwrap().orbit().unwrap();
    let doubling = |height: f64| {
        let orbit = settled(Relay { height, ..Default::default() });
        next(&orbit.branch(Relay::tau, 1.2..=1.35).unwrap(), Special::PeriodDoubling)
    };
    let first = doubling(0.02);
    let branch = first.switch(1.2..=1.42).unwrap();
    let last = branch.points().last().unwrap();
    assert_close(last.period, settled(last.orbit().model()).period(), 1e-8);

    let curve = first.curve(Relay::height, 0.02..=0.03, Relay::tau, 1.0..=2.0).unwrap();
    let [height, tau] = curve.points().last().unwrap().values;
    assert_close([height, tau], [0.03, doubling(0.03).value], 1e-8);
}

#[test]
fn a_pattern_forms_on_a_homogeneous_orbit() {
    delay_model! {
        /// The exponent of κ = 1 on its circles is zero at mu = 13/16.
        Spirals {
            params { mu = -1 }
            let square = x^2 + y^2;
            dx/dt = laplacian(x) - 1.5 * laplacian(y) + (mu - square) * x - (1 + 2 * square) * y;
            dy/dt = laplacian(y) + 1.5 * laplacian(x) + (mu - square) * y + (1 + 2 * square) * x;
        }
    }
    let rest = Spirals::default().on(Domain::interval(PI)).equilibrium([0.0; 2]).unwrap();
    let flat = rest.crossings(Spirals::mu, -1.0..=0.5).unwrap()[0].branch(-1.0..=0.9).unwrap();
    let branch = next(&flat, Special::Branching).switch(0.0..=0.85).unwrap();
    assert_eq!(
        [branch.stop_backwards(), branch.stop()],
        [&Stop::Branching, &Stop::EndOfRange],
        "{branch}"
    );
    assert_near(branch.points()[0].value, 13.0 / 16.0, 1e-8);

    let wave = branch.points().last().unwrap().orbit();
    let [left, right] = [0.0, PI].map(|x| wave.at_place(0.0, [x]).unwrap());
    assert!((left[0] - right[0]).hypot(left[1] - right[1]) > 0.1);
    let pond = wave.model().on(Domain::interval(PI));
    let field = pond.simulate(wave).tolerance(1e-8).until(3.0).unwrap();
    assert_near(field.at(3.0, [1.0]).unwrap(), wave.at_place(3.0, [1.0]).unwrap(), 1e-6);
}
