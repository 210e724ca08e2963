//! Histories, jumps, inputs, switches, moving lags, integrals and positive states.

use delay_model::{Input, prelude::*};

use crate::common::checks::{assert_close, assert_near};
use crate::models::{Linear, Mixed, Root};
use crate::{firsts, mean};

const NOTHING: Mixed = Mixed {
    sigma: 0.0,
    pulse: 0.0,
    moving: 0.0,
    window: 0.0,
    fading: 0.0,
    bent: 0.0,
    shape: 2.5,
    feed: 0.0,
};

#[test]
fn each_term_converges_to_its_run() {
    let models = [
        Mixed { moving: 1.0, ..NOTHING },
        Mixed { window: 2.0, ..NOTHING },
        Mixed { fading: 1.0, ..NOTHING },
        Mixed { fading: 1.0, shape: 0.4, ..NOTHING },
        Mixed { bent: 9.0, ..NOTHING },
    ];
    for model in models {
        let history = |t: f64| [t.cos()];
        let exact = model.simulate(history).until(4.0).unwrap().end()[0];
        let error =
            |step| model.ensemble(history, 1).step(step).ends(4.0).remove(0).unwrap()[0] - exact;
        let [coarse, fine] = [0.02, 0.0025].map(error);
        assert!(
            fine.abs() < 2e-3 && fine.abs() < 0.3 * coarse.abs(),
            "{model:?}: {coarse}, {fine}"
        );
    }
}

#[test]
fn terms_outside_the_lanes_keep_the_strong_order() {
    let model = Mixed { sigma: 1.0, moving: 0.5, window: 1.0, fading: 1.0, bent: 3.0, ..NOTHING };
    let ends = |step| firsts(model.ensemble([1.0], 48).step(step).ends(1.5));
    let gap = |step: f64| mean(ends(step).iter().zip(ends(step / 2.0)).map(|(a, b)| (a - b).abs()));
    assert_near((gap(0.064) / gap(0.004)).log2() / 4.0, 1.0, 0.2);
}

#[test]
fn pulses_within_a_step_are_not_missed() {
    let dose = Input::from(|t: f64| if (2.01..2.02).contains(&t) { 100.0 } else { 0.0 });
    let (model, dose) =
        (Mixed { sigma: 1.0, pulse: 1e4, ..NOTHING }, dose.with_jumps([2.01, 2.02]));
    let end = model.realize([0.0]).input(Mixed::feed, dose).step(0.1).until(3.0).unwrap().end()[0];
    let noise = Linear::BROWNIAN.realize([0.0]).step(0.1).until(3.0).unwrap().end()[0];
    assert_near(end - noise, 3.0, 1e-9);
}

#[test]
fn a_jump_happens_at_its_own_time() {
    let paths = || Linear::BROWNIAN.ensemble([0.0], 20).step(0.1);
    let jumped =
        paths().jump(0.234, |x| x[0] *= 3.0).jump_by(0.5, [1.0]).samples(&[0.234, 0.5, 1.0]);
    for (jumped, free) in jumped.into_iter().zip(paths().samples(&[0.234, 0.5, 1.0])) {
        let w = free.unwrap().concat();
        let expected = [3.0 * w[0], 2.0 * w[0] + w[1] + 1.0, 2.0 * w[0] + w[2] + 1.0];
        assert_near(&jumped.unwrap().concat()[..], expected, 1e-13);
    }
}

#[test]
fn a_path_has_outputs_and_can_be_continued() {
    let path =
        Mixed::default().realize(|t: f64| [t]).initial([2.0]).step(0.005).until(4.0).unwrap();
    let x = |time| path.at(time).unwrap()[0];
    assert_near(path.output(Mixed::rise, 1.0).unwrap(), x(1.0) + 0.5, 1e-12);
    assert_near(path.output(Mixed::rise, 3.5).unwrap(), x(3.5) - x(2.0), 1e-12);

    let model = Linear { sigma: 0.0, ..Linear::default() };
    let first = model.realize([1.0]).step(0.01).keep_end().until(2.0).unwrap();
    let second = model.realize(&first).step(0.01).until(5.0).unwrap();
    assert_near(second.end(), model.realize([1.0]).step(0.01).until(5.0).unwrap().end(), 1e-13);
    // The noise is new.
    let first = Linear::BROWNIAN.realize([0.0]).step(0.1).until(1.0).unwrap();
    let second = Linear::BROWNIAN.realize(&first).step(0.1).until(2.0).unwrap();
    assert!((second.end()[0] - 2.0 * first.end()[0]).abs() > 1e-3);
}

#[test]
fn a_positive_state_stays_so() {
    // Zero is reached, since σ² > 2·rate·level. The stationary law is a gamma one.
    let model = Root { sigma: 2.0, ..Root::default() };
    let statistics = model.ensemble([1.0], 1000).statistics(&linspace(5.0..=15.0, 11)).unwrap();
    let x = statistics.state(Root::x);
    assert!(x.quantiles(0.0).unwrap().iter().all(|&least| least >= 0.0));
    assert_close([mean(x.means()), mean(x.variances())], [1.0, 2.0], 0.1);

    // Feller's branching diffusion has died out by t with the chance exp(−2x₀/(σ²t)).
    let ends = firsts(Root { rate: 0.0, ..model }.ensemble([1.0], 2000).step(0.002).ends(1.0));
    assert_near(mean(ends.iter().map(|&x| f64::from(x == 0.0))), (-0.5f64).exp(), 0.035);
}
