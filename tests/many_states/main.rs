//! Crossings of models with many written-out states, against the closed forms of a ring's waves.

#[macro_use]
mod ring;

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use delay_model::Crossings;
use delay_model::prelude::*;

const N: usize = 16;
ring!(Ring: x0 [x1 x2 x3 x4 x5 x6 x7 x8 x9 x10 x11 x12 x13 x14] x15);

/// Each wave at the state `x` has λ + 1 = b e^(−λτ), with one of these b.
fn gains(model: Ring, x: f64) -> impl Iterator<Item = Complex64> {
    let waves = (0..N).map(|k| Complex64::cis(TAU * k as f64 / N as f64));
    waves.map(move |wave| (model.ahead * wave + model.behind * wave.conj()) / x.cosh().powi(2))
}

/// The lags below `top` at which a wave has a pair of roots on the axis.
fn hopf_lags(model: Ring, x: f64, top: f64) -> Vec<f64> {
    let mut lags = Vec::new();
    for b in gains(model, x).filter(|b| b.norm() > 1.0) {
        let omega = (b.norm_sqr() - 1.0).sqrt();
        let angle = (b / Complex64::new(1.0, omega)).arg().rem_euclid(TAU);
        let all = (0..).map(|turn| (angle + TAU * f64::from(turn)) / omega);
        lags.extend(all.take_while(|&lag| lag < top));
    }
    lags.sort_by(f64::total_cmp);
    lags
}

/// Each crossing is a root of a wave, and the counts between them are those of the waves.
fn assert_complete(found: &Crossings<Ring, N>, at: impl Fn(f64) -> Ring) {
    for crossing in found {
        let (model, root) = (crossing.model(), Complex64::new(0.0, crossing.omega));
        let residual = |b: Complex64| (root + 1.0 - b * (-root * model.tau).exp()).norm();
        assert!(gains(model, crossing.state[0]).any(|b| residual(b) < 1e-11), "{crossing}");
    }
    let (low, high) = found.covered().into_inner();
    for value in (0..200).map(|k| low + (high - low) * (f64::from(k) + 0.5) / 200.0) {
        let Some(before) = found.iter().rfind(|crossing| crossing.value < value) else { continue };
        let model = at(value);
        // The uniform state solves x = drive + (ahead + behind) tanh x, and the zero state stays where it is.
        let step = |x: f64, _| x.midpoint(model.drive + (model.ahead + model.behind) * x.tanh());
        let x = (0..200).fold(0.0, step);
        // Without a lag the root of a wave is b − 1, and each Hopf point adds a pair.
        let at_first = gains(model, x).filter(|b| b.re > 1.0).count();
        assert_eq!(before.unstable_after, at_first + 2 * hopf_lags(model, x, model.tau).len());
    }
}

#[test]
fn the_lag_crosses_where_the_waves_do_with_exact_speeds() {
    for behind in [0.3, -1.2] {
        let model = Ring { behind, ..Ring::default() };
        let found = model.equilibrium([0.0; N]).unwrap().crossings(Ring::tau, 0.0..=5.0).unwrap();
        let lags: Vec<_> = found.iter().flat_map(|at| vec![at.value; at.multiplicity]).collect();
        assert_abs_diff_eq!(lags[..], hopf_lags(model, 0.0, 5.0)[..], epsilon = 1e-12);
        for at in &found {
            let root = Complex64::new(0.0, at.omega);
            let speed = -root * (root + 1.0) / (1.0 + at.value * (root + 1.0));
            let tolerance = if at.multiplicity == 1 { 1e-12 } else { 1e-9 };
            assert!((at.speed - speed).norm() < tolerance, "{at}");
        }
    }
}

#[test]
fn a_value_that_moves_the_equilibrium_has_all_its_crossings() {
    let model = Ring { tau: 3.0, ..Ring::default() };
    let found = model.equilibrium([0.0; N]).unwrap().crossings(Ring::drive, -2.0..=2.0).unwrap();
    assert!(found.len() >= 8, "{found}");
    assert_complete(&found, |drive| Ring { drive, ..model });
}

#[test]
fn real_roots_cross_among_the_pairs() {
    let model = Ring { tau: 2.0, ahead: 0.0, ..Ring::default() };
    let found = model.equilibrium([0.0; N]).unwrap().crossings(Ring::ahead, -2.0..=1.5).unwrap();
    let real: Vec<_> = found.iter().filter(|at| at.omega == 0.0).map(|at| at.value).collect();
    assert_abs_diff_eq!(real[..], [-1.3, 0.7][..], epsilon = 1e-12);
    assert_complete(&found, |ahead| Ring { ahead, ..model });
}
