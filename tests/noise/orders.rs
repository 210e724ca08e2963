//! The Brownian path, and the strong and weak orders of the methods.

use delay_model::{Ensemble, NoiseMethod, prelude::*};

use crate::common::checks::{assert_close, assert_near};
use crate::models::{Area, Echo, Linear, Spring};
use crate::{firsts, mean};

#[test]
fn halving_the_step_refines_one_brownian_path() {
    for (unit, start) in [(1.0, 0.0), (1e-7, 0.0), (1e6, 3e7)] {
        let times = [0.0, 0.013, 0.3, 1.0, 7.77, 41.0].map(|time| start + unit * time);
        let paths = |step: f64| {
            let ensemble = Linear::BROWNIAN.ensemble([0.0], 3).starting_at(start).step(step * unit);
            let all = ensemble.samples(&times).into_iter().flat_map(Result::unwrap);
            all.map(|[w]| w / unit.sqrt()).collect::<Vec<_>>()
        };
        for step in [0.05, 3.2, 102.4] {
            assert_near(&paths(step)[..], &paths(0.1)[..], 1e-11);
        }
    }
}

#[test]
fn the_increments_are_independent_and_normal() {
    // The times lie on and off the grid, and on both sides of the intervals that are drawn whole.
    let (times, count) = ([0.0, 0.02, 0.07, 0.1, 0.8, 1.6, 3.0, 3.3, 12.8, 20.0], 8000);
    let paths = Linear::BROWNIAN.ensemble([0.0], count).seed(1).step(0.1).samples(&times);
    let scaled = |path: Vec<[f64; 1]>| -> [f64; 9] {
        std::array::from_fn(|k| (path[k + 1][0] - path[k][0]) / (times[k + 1] - times[k]).sqrt())
    };
    let paths: Vec<_> = paths.into_iter().map(|path| scaled(path.unwrap())).collect();
    let error = 4.0 / (count as f64).sqrt();
    for j in 0..9 {
        assert_near(mean(paths.iter().map(|z| z[j])), 0.0, error);
        assert_near(mean(paths.iter().map(|z| z[j].powi(2))), 1.0, 2f64.sqrt() * error);
        assert_near(mean(paths.iter().map(|z| z[j].powi(4))), 3.0, 96f64.sqrt() * error);
        (0..j).for_each(|k| assert_near(mean(paths.iter().map(|z| z[j] * z[k])), 0.0, error));
        // Paths eight apart take their deviates from one radius.
        let pairs = paths.iter().zip(&paths[8..]);
        assert_near(mean(pairs.map(|(y, z)| (y[j] * z[j]).powi(2))), 1.0, 3.0 * error);
    }
}

/// From the differences between paths with one step and with half of it, for steps 32 times apart.
fn strong_order<'a, M: Model<N>, const N: usize>(paths: impl Fn() -> Ensemble<'a, M, N>) -> f64 {
    let gap = |step: f64| {
        let [coarse, fine] = [step, step / 2.0].map(|step| paths().seed(3).step(step).ends(1.234));
        let gaps = coarse.into_iter().zip(fine).map(|(a, b)| (a.unwrap(), b.unwrap()));
        mean(gaps.map(|(a, b)| (0..N).map(|i| (a[i] - b[i]).abs()).sum()))
    };
    (gap(0.064) / gap(0.002)).log2() / 5.0
}

#[track_caller]
fn assert_order<M: Model<N>, const N: usize>(model: M, method: NoiseMethod) {
    let paths = || model.ensemble([1.0; N], 320);
    assert_eq!(paths().scheme(1.0).unwrap().method, method);
    assert_near(strong_order(paths), method.strong_order(), 0.1);
}

#[test]
fn the_strong_order_is_1_with_any_lag_in_the_drift() {
    for tau in [0.256, 0.3141, 1e-4, 0.0] {
        assert_order(Linear { tau, gain: 0.7, ..Linear::default() }, NoiseMethod::Milstein);
    }
    assert_order(Linear { tau: 0.3141, ..Linear::default() }, NoiseMethod::Milstein);
}

#[test]
fn the_method_is_the_best_that_the_noise_allows() {
    assert_order(Spring::default(), NoiseMethod::Milstein);
    assert_order(Echo { tau: 0.0, ..Echo::default() }, NoiseMethod::Milstein);
    assert_order(Echo::default(), NoiseMethod::EulerMaruyama);
    assert_order(Area::default(), NoiseMethod::EulerMaruyama);
    let said = Echo::default().realize([1.0]).until(1.0).unwrap().to_string();
    assert!(said.contains("Euler–Maruyama") && said.contains("`x` with the lag `tau`"), "{said}");
}

#[test]
fn geometric_brownian_motion_follows_its_closed_form() {
    let model = Linear { a: -0.5, sigma: 0.0, gain: 0.8, ..Linear::BROWNIAN };
    let ends = |model: Linear, from, step| firsts(model.ensemble([from], 64).step(step).ends(1.0));
    let exact = ends(Linear::BROWNIAN, 0.0, 1.0).into_iter().map(|w| (0.18 + 0.8 * w).exp());
    assert_close(&ends(model, 1.0, 1.0 / 4096.0)[..], &exact.collect::<Vec<_>>()[..], 1e-3);
}

#[test]
fn the_weak_order_is_1() {
    // Paths with two steps share their noise, so the difference of their means has little of it.
    let moment = |step| {
        mean(
            firsts(Echo { gain: 0.3, tau: 0.3 }.ensemble([1.0], 8000).step(step).ends(1.2))
                .iter()
                .map(|x| x * x),
        )
    };
    let [coarse, middle, fine] = [0.1, 0.05, 0.025].map(moment);
    assert_near(((coarse - middle) / (middle - fine)).log2(), 1.0, 0.2);
    // The mean follows the drift: e⁻ᵗ, with the error t·e⁻ᵗ·h/2.
    for step in [0.1, 0.05] {
        let found =
            mean(firsts(Echo { gain: 0.05, tau: 0.3 }.ensemble([1.0], 8000).step(step).ends(1.0)));
        assert_close(1.0 - found * 1f64.exp(), step / 2.0, 0.15);
    }
}

#[test]
fn the_stationary_variance_is_that_of_kuechler_and_mensch() {
    let times = linspace(20.0..=120.0, 101);
    let statistics = Linear::default().ensemble([0.0], 1000).seed(7).statistics(&times).unwrap();
    let variance = mean(statistics.state(Linear::x).variances());
    assert_close(variance, (1.0 + 1f64.sin()) / (2.0 * 1f64.cos()), 0.025);
}

#[test]
fn one_name_is_one_source() {
    let ends = Area::default().ensemble([0.0; 3], 4000).step(0.01).ends(1.0);
    let ends: Vec<_> = ends.into_iter().map(Result::unwrap).collect();
    ends.iter().for_each(|[x, _, z]| assert_near(*z, -2.0 * x, 1e-13));
    // With one source y would be (x² − 1)/2.
    assert_near(mean(ends.iter().map(|[x, y, _]| x * x * y)), 0.0, 0.15);
    assert_near(mean(ends.iter().map(|[_, y, _]| y * y)), 0.5, 0.06);
}
