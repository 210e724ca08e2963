//! Lanes against single runs and closed forms.

use delay_model::InstructionSet;
use delay_model::prelude::*;

use crate::common::Random;
use crate::common::checks::assert_near;
use crate::common::models::{LeslieGower, LotkaVolterra, MackeyGlass};
use crate::{Pliable, lane_sets};

delay_model! {
    Functions {
        params { n = 2.5 }
        delays { tau = 1 }

        dx/dt = exp(-y(t - tau)) * tanh(2 - x) + sin(y) / (1 + x(t - 2 * tau)^n) - sinh(x) / 4;
        dy/dt = ln(1 + x(t - tau)) + atan(x) - y * cosh(cos(x));
    }
}

/// Also checks that the lanes did the work: a single run would give the same bits as `simulate`.
fn assert_agreement<M: Model<N>, const N: usize>(models: &[M], history: [f64; N], end: f64) {
    let alone = |model: &M, tolerance| {
        model.simulate(history).tolerance(tolerance).keep_end().until(end).unwrap().end()
    };
    let truths: Vec<_> = models.iter().map(|model| alone(model, 1e-13)).collect();
    for tolerance in [1e-4, 1e-7, 1e-10] {
        let singles: Vec<_> = models.iter().map(|model| alone(model, tolerance)).collect();
        for set in InstructionSet::available() {
            let ends = sweep(models, history).tolerance(tolerance).instructions(set).ends(end);
            for ((end, truth), single) in ends.into_iter().zip(&truths).zip(&singles) {
                let (end, size) = (end.unwrap(), truth.iter().fold(0.0, |a, b| b.abs().max(a)));
                assert_near(end, *truth, 5.0 * tolerance * size);
                assert_eq!(end == *single, set == InstructionSet::Scalar, "{set}, {tolerance}");
            }
        }
    }
}

#[test]
fn lanes_agree_with_single_runs_where_parameters_and_delays_differ() {
    let mut random = Random(1);
    let mut draw = |range| random.uniform(range);
    let blood =
        [(); 37].map(|()| MackeyGlass { beta: draw(0.15..0.25), gamma: 0.1, tau: draw(5.0..25.0) });
    assert_agreement(&blood, [1.2], 100.0);
    let pairs = [(); 21].map(|()| LotkaVolterra { tau1: draw(0.3..1.0), tau2: draw(0.3..3.0) });
    assert_agreement(&pairs, [0.2, 0.2], 60.0);
}

#[test]
fn lags_may_be_zero_tiny_equal_or_longer_than_the_run() {
    let lags = [0.0, 1e-16, 0.7, 1.4, 50.0];
    let grid = LeslieGower::default().grid(LeslieGower::tau1, lags).by(LeslieGower::tau2, lags);
    assert_agreement(&grid, [0.1, 0.1], 8.0);
}

#[test]
fn lanes_agree_on_elementary_functions() {
    let grid = Functions::default()
        .grid(Functions::n, [0.5, 2.0, 2.5, 9.65])
        .by(Functions::tau, linspace(0.5..=3.0, 5));
    assert_agreement(&grid, [0.5, 0.3], 20.0);
}

#[test]
fn a_chaotic_workload_meets_its_known_end() {
    let ends = sweep(&[MackeyGlass::default()], [1.2]).tolerance(1e-11).ends(500.0);
    // From a separate computation.
    assert_near(ends[0].clone().unwrap(), [1.063_450_306_915_09], 1e-9);
}

/// The value at t = 10 is by the method of steps.
#[test]
fn a_jump_at_the_start_is_followed_through_its_echoes() {
    let models = [Pliable::default()];
    for set in InstructionSet::available() {
        let sweep = sweep(&models, [0.0]).initial([1.0]).tolerance(1e-10).instructions(set);
        assert_near(sweep.ends(10.0)[0].clone().unwrap(), [19223.0 / 362880.0], 1e-10);
    }
    let ends =
        sweep(&models, |t: f64| [if t < 0.0 { 0.0 } else { 1.0 }]).tolerance(1e-10).ends(10.0);
    assert_near(ends[0].clone().unwrap(), [19223.0 / 362880.0], 1e-10);
}

#[test]
fn each_model_has_its_own_history() {
    // cos(ωt + φ) solves x′ = −ω x(t − π/2ω).
    let omegas = linspace(0.5..=4.0, 23);
    let model = |&omega: &f64| Pliable {
        b: -omega,
        tau: std::f64::consts::FRAC_PI_2 / omega,
        ..Default::default()
    };
    let models: Vec<_> = omegas.iter().map(model).collect();
    let wave = |index: usize, model: &Pliable| {
        let omega = -model.b;
        move |t: f64| [(omega * t + index as f64).cos()]
    };
    for set in InstructionSet::available() {
        let ends = sweep_with(&models, wave).starting_at(-3.0).instructions(set).ends(7.0);
        for (index, end) in ends.into_iter().enumerate() {
            assert_near(end.unwrap(), wave(index, &models[index])(7.0), 2e-8);
        }
    }
}

#[test]
fn a_forced_model_sees_the_time() {
    let base = Pliable { b: 0.0, push: 1.0, ..Default::default() };
    let grid = base.grid(Pliable::omega, linspace(0.5..=9.0, 18));
    for (model, end) in grid.iter().zip(sweep(&grid, [2.0]).ends(5.0)) {
        assert_near(end.unwrap(), [2.0 + (5.0 * model.omega).sin() / model.omega], 2e-8);
    }
}

#[test]
fn units_of_time_and_state_do_not_matter() {
    let end = |time: f64, size: f64, set| {
        let model = Pliable { a: -0.3 / time, b: -1.0 / time, tau: time, ..Default::default() };
        let ends = sweep(&[model], [size]).instructions(set).ends(12.0 * time);
        ends[0].clone().unwrap().map(|x| x / size)
    };
    for set in lane_sets() {
        for (time, size) in [(1e-9, 1e9), (1e6, 1e-12), (1e-30, 1.0), (1e40, 1e-200)] {
            assert_near(end(time, size, set), end(1.0, 1.0, set), 1e-9);
        }
    }
}

#[test]
fn an_absolute_tolerance_relaxes_the_control_of_a_small_state() {
    let models = [Pliable { a: -1.0, b: 0.0, tau: 0.0, push: 0.0, ..Default::default() }];
    let error = |sweep: delay_model::Sweep<_, _, 1>| {
        (sweep.ends(200.0)[0].clone().unwrap()[0] / (-200f64).exp() - 1.0).abs()
    };
    assert!(error(sweep(&models, [1.0])) < 1e-6);
    assert!(error(sweep(&models, [1.0]).absolute_tolerance(1e-6)) > 1e-3);
}

#[test]
fn a_history_may_hide_a_jump() {
    let models = [Pliable::default(); 100];
    let place = |index: usize| 0.0099 * (index + 1) as f64;
    let history = |index, _: &Pliable| move |t: f64| [if t < -place(index) { 2.0 } else { 1.0 }];
    let ends = sweep_with(&models, history).tolerance(1e-9).ends(1.0);
    for (index, end) in ends.into_iter().enumerate() {
        assert_near(end.unwrap(), [place(index) - 1.0], 1e-9);
    }
}
