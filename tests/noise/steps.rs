//! The step that is chosen, and those that are refused.

use delay_model::{ErrorKind, prelude::*};

use crate::common::checks::{assert_close, assert_fails};
use crate::models::{Linear, Mixed, Quiet, Root, Shaken, Spring};

#[test]
fn the_chosen_step_follows_the_units() {
    let step = |time: f64, size: f64| {
        let model = Linear {
            a: 3.0 / time,
            b: 1.0 / time,
            sigma: size / time.sqrt(),
            gain: 0.0,
            tau: 0.7 * time,
        };
        model.realize([size]).until(20.0 * time).unwrap().scheme().step / time
    };
    assert_close([step(1.0, 1.0), step(1e-6, 1e23), step(1e6, 1e-12)], [0.7 / 512.0; 3], 1e-12);
    // A lag that is too short to matter does not shorten it.
    let brief = Linear { tau: 1e-9, ..Linear::default() }.ensemble([1.0], 1).scheme(10.0).unwrap();
    assert!((0.005..=0.01).contains(&brief.step), "{brief}");
}

#[test]
fn the_chosen_step_keeps_a_weak_damping() {
    // Steps take ω²h from the damping.
    let model = Spring { omega: 2.0, damping: 0.1, shake: 0.0, ..Spring::default() };
    let step = model.ensemble([0.0; 2], 1).scheme(50.0).unwrap().step;
    assert!((0.005..0.03).contains(&(4.0 * step / 0.1)), "{step}");
}

#[test]
fn the_chosen_step_follows_an_input_and_a_forcing() {
    let path = Mixed { sigma: 0.0, ..Mixed::default() }.realize([0.0]);
    let path =
        path.input(Mixed::feed, |t: f64| 40.0 * (40.0 * (t + 0.25)).cos()).until(3.0).unwrap();
    assert_close(path.end(), [120f64.sin()], 5e-3);
    // The period of this forcing is the step that is tried first.
    assert_close(Shaken::default().realize([1.0]).until(2.0).unwrap().end(), [1.0], 1e-6);
}

#[test]
fn an_unstable_step_is_an_error() {
    let assert_unstable = |result: Result<_, _>| {
        assert_fails(
            result.map(|_: [f64; 1]| ()),
            ErrorKind::NotConverged,
            "makes the method unstable",
        );
    };
    let linear = |model: Linear, step, end| model.ensemble([1.0], 1).step(step).ends(end).remove(0);
    let decay = Linear { a: 21.0, ..Linear::BROWNIAN };
    assert_unstable(linear(decay, 0.1, 0.2));
    assert!(linear(decay, 0.09, 50.0).is_ok());
    // The delay is stable up to b·τ = π/2, and steps add half their length to it.
    let delayed = Linear { b: 1.5, ..Linear::default() };
    assert_unstable(linear(delayed, 0.25, 200.0));
    assert!(linear(delayed, 0.05, 200.0).is_ok());
    assert!(linear(Linear { b: 1.7, ..delayed }, 0.01, 200.0).is_ok());
    assert_unstable(linear(Linear { b: 30.0, tau: 0.01, ..delayed }, 0.2, 5.0));
    // The mean square decays, since 2a > gain².
    assert_unstable(linear(
        Linear { a: 3.0, gain: 2.0, sigma: 0.0, ..Linear::BROWNIAN },
        0.4,
        20.0,
    ));

    let spring = Spring { omega: 10.0, damping: 0.1, shake: 0.0, ..Spring::default() };
    assert_unstable(spring.realize([1.0, 0.0]).step(0.01).until(20.0).map(|_| [0.0]));
    // Nor does an equilibrium matter that the path does not come near.
    assert!(Quiet::default().realize([1e-30]).step(0.9).until(45.0).is_ok());
    // Stiffness that comes late, and that the rule for positive states would hide.
    let late = Root { cubic: -0.1, ..Root::default() }.realize([1.0]).jump_by(30.0, [40.0]);
    assert_unstable(late.step(0.01).until(40.0).map(|path| path.end()));
}

#[test]
fn a_model_without_noise_gives_its_deterministic_path() {
    let exact = Quiet::default().simulate([0.1]).until(6.0).unwrap().end();
    assert_close(
        Quiet::default().realize([0.1]).step(1e-4).keep_end().until(6.0).unwrap().end(),
        exact,
        2e-4,
    );
    assert_close(Quiet::default().realize([0.1]).until(6.0).unwrap().end(), exact, 1e-2);
}

delay_model! {
    /// Each dose kills for a moment.
    Dosed {
        params { kill = 100 }
        dx/dt = -(if rem(t, 10) < 0.01 { kill } else { 0 }) * x + 1e-6 * noise(w);
    }
}

#[test]
fn a_rate_that_acts_only_in_brief_pulses() {
    let path = |kill| Dosed { kill }.realize([1.0]).starting_at(1.0).keep_end();
    assert_close(path(100.0).until(25.0).unwrap().end(), [(-2f64).exp()], 0.12);
    assert_fails(
        path(300.0).step(0.1).until(25.0).map(|path| path.end()),
        ErrorKind::NotConverged,
        "makes the method unstable",
    );
}
