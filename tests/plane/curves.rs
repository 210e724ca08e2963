//! Single curves and their special points, against closed forms.

use std::f64::consts::{FRAC_PI_2, PI};

use delay_model::prelude::*;
use delay_model::{CurveKind, Degeneracy, ErrorKind, Stop};

use crate::common::checks::assert_agrees;
use crate::support::{Blowflies, Disc, Scalar, Spring, only, readings};

#[test]
fn l1_changes_sign_where_the_cubic_term_balances_the_quadratic() {
    let rest = Scalar { q: 1.0, ..Default::default() }.equilibrium([0.0]).unwrap();
    let hopf = &rest.crossings(Scalar::tau, 0.0..=2.0).unwrap()[0];
    let curve = hopf.curve(Scalar::tau, 0.0..=2.0, Scalar::k, -2.0..=1.0).unwrap();

    let bautin = only(curve.special_points(), Degeneracy::GeneralizedHopf);
    assert_agrees(bautin.values, [FRAC_PI_2, (0.8 * PI - 7.2) / 6.0], 1e-12);
    for point in curve.points() {
        let l1 = (3.6 + 3.0 * point.values[1] - 0.4 * PI) / (1.0 + FRAC_PI_2.powi(2));
        assert_agrees(point.l1.unwrap(), l1, 1e-10);
    }
}

#[test]
fn a_fold_curve_passes_through_its_cusp_in_any_units() {
    for (second, unit) in [(1.0, 1.0), (1e-9, 1e9), (1e6, 1e-12)] {
        let model =
            Scalar { a: 2.0, b: -0.5, k: -1.0, second, unit, tau: second, ..Default::default() };
        let rest = model.equilibrium([unit]).unwrap();
        let curves = rest.fold_curves(Scalar::c, -2.0..=2.0, Scalar::a, -1.0..=3.0).unwrap();

        let [curve] = &curves[..] else { panic!("{curves:?}") };
        assert_eq!(curve.kind(), CurveKind::Fold);
        assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange]);
        let cusp = only(curve.special_points(), Degeneracy::Cusp);
        assert_agrees(
            [cusp.values[0], cusp.values[1], cusp.state[0] / unit],
            [0.0, 0.5, 0.0],
            1e-12,
        );
        let c = (4.0 / 27.0_f64).sqrt();
        assert_agrees(readings(&curves, 1, 1.5), [-c, c], 1e-12);
    }
}

#[test]
fn a_hopf_curve_ends_on_the_fold_at_a_bogdanov_takens_point() {
    // On the fold c = b²/4, and zero is double where bτ = −1.
    let rest = Scalar { b: -2.0, q: 1.0, ..Default::default() }.equilibrium([0.0]).unwrap();
    let hopf = &rest.crossings(Scalar::c, -3.0..=0.5).unwrap()[0];
    let hopf = hopf.curve(Scalar::b, -3.0..=0.0, Scalar::c, -3.0..=3.0).unwrap();
    let folds = rest.fold_curves(Scalar::c, -3.0..=3.0, Scalar::b, -3.0..=0.0).unwrap();

    assert_eq!(hopf.stops()[1], Stop::ZeroFrequency);
    let end = only(hopf.special_points(), Degeneracy::BogdanovTakens);
    assert_agrees(
        [end.values[0], end.values[1], end.state[0], end.omega],
        [-1.0, 0.25, 0.5, 0.0],
        1e-12,
    );
    let on_fold = only(folds[0].special_points(), Degeneracy::BogdanovTakens);
    assert_agrees(on_fold.values, [0.25, -1.0], 1e-12);
    // Next to the end, b = −ω / sin ω still holds.
    let near = &hopf.at(Scalar::b, -1.00001).unwrap()[0];
    assert_agrees(near.omega / near.omega.sin(), 1.00001, 1e-13);
}

/// |Δ(iω)| of a spring at rest at `x`.
fn residual(spring: Spring, x: f64, omega: f64) -> f64 {
    let stiffness = 1.0 - 2.0 * spring.q * x;
    let feedback = spring.gain * Complex64::cis(-omega * spring.tau);
    (Complex64::new(stiffness - omega * omega, spring.damping * omega) + feedback).norm()
}

#[test]
fn two_hopf_curves_meet_with_both_pairs_on_the_axis() {
    let rest = Spring::default().equilibrium([0.0, 0.0]).unwrap();
    let hopf = &rest.crossings(Spring::tau, 0.0..=4.0).unwrap()[1];
    let curve = hopf.curve(Spring::tau, 0.0..=8.0, Spring::gain, 0.0..=0.9).unwrap();

    let meeting = only(curve.special_points(), Degeneracy::DoubleHopf);
    let other = meeting.partner.unwrap().value.im;
    assert!((other - meeting.omega).abs() > 0.5);
    assert!(residual(meeting.model(), 0.0, meeting.omega) < 1e-13);
    assert!(residual(meeting.model(), 0.0, other) < 1e-12);
    // The least gain that can destabilise is a point of the curve.
    let least = curve.points().iter().map(|point| point.values[1]).fold(1.0, f64::min);
    // In closed form it is c√(1 − c²/4), for the damping c.
    assert_agrees(least, 0.1 * 0.9975_f64.sqrt(), 1e-14);
    assert_eq!(curve.at(Spring::gain, least + 1e-9).unwrap().len(), 2);
}

#[test]
fn a_fold_and_a_hopf_curve_agree_on_where_they_meet() {
    let spring = Spring { gain: -0.5, q: 1.0, tau: 3.0, ..Default::default() };
    let rest = spring.equilibrium([0.0, 0.0]).unwrap();
    let folds = rest.fold_curves(Spring::force, -1.0..=1.0, Spring::tau, 0.5..=5.0).unwrap();
    let on_fold = only(folds[0].special_points(), Degeneracy::FoldHopf);
    assert_agrees(on_fold.values[0], 1.0 / 16.0, 1e-14);
    assert!(residual(on_fold.model(), 0.25, on_fold.partner.unwrap().value.im) < 1e-12);

    let chart = rest.chart(Spring::force, -1.0..=1.0, Spring::tau, 0.5..=5.0).unwrap();
    let curves = chart.curves().unwrap();
    let hopfs = curves.iter().filter(|curve| curve.kind() == CurveKind::Hopf);
    let on_hopf = only(hopfs.flat_map(|curve| curve.special_points()), Degeneracy::FoldHopf);
    assert_agrees(on_hopf.values, on_fold.values, 1e-11);
    // l1 has a pole there, which is no zero.
    assert!(curves.iter().flat_map(|curve| curve.special_points()).all(|point| {
        point.special != Some(Degeneracy::GeneralizedHopf) || point.l1.unwrap().abs() < 1e-8
    }));
}

#[test]
fn a_curve_turns_back_where_the_delay_moves_the_equilibrium() {
    let rest = Blowflies::default().equilibrium([4.0]).unwrap();
    let hopf = &rest.crossings(Blowflies::tau, 0.0..=5.0).unwrap()[0];
    let curve = hopf.curve(Blowflies::tau, 0.0..=20.0, Blowflies::births, 1.0..=100.0).unwrap();
    // From a separate computation.
    assert_agrees(readings(&[curve], 1, 50.0), [0.75431348949722, 9.33286093029392], 1e-12);
}

#[test]
fn a_closed_curve_is_gone_round_once() {
    let rest = Disc::default().equilibrium([10.0]).unwrap();
    let hopf = &rest.crossings(Disc::p, 0.0..=2.0).unwrap()[0];
    let curve = hopf.curve(Disc::p, -2.0..=2.0, Disc::q, -3.0..=1.5).unwrap();

    assert_eq!(curve.stops(), &[Stop::Closed, Stop::Closed]);
    assert_eq!(curve.points()[0].values, curve.points().last().unwrap().values);
    let curves = [curve];
    assert_agrees(readings(&curves, 0, 0.6), [-0.8, 0.8], 1e-13);
    assert_agrees(readings(&curves, 1, 0.0), [-1.0, 1.0], 1e-13);
}

#[test]
fn a_curve_that_cannot_go_on_keeps_its_points_and_says_why() {
    let rest = Disc { wall: -0.6, ..Default::default() }.equilibrium([1.0]).unwrap();
    let hopf = &rest.crossings(Disc::p, 0.0..=2.0).unwrap()[0];
    let curve = hopf.curve(Disc::p, -2.0..=2.0, Disc::q, -2.0..=2.0).unwrap();

    for stop in curve.stops() {
        let Stop::Failed(error) = stop else { panic!("{curve}") };
        assert_eq!(error.kind(), ErrorKind::NotConverged);
        assert!(error.to_string().contains("cannot be followed past p = -0."), "{error}");
    }
    assert_agrees(curve.points()[0].values[0], -0.6, 1e-5);
    assert_agrees(readings(&[curve], 0, 0.0), [-1.0, 1.0], 1e-13);
}

#[test]
fn a_real_crossing_of_a_moving_equilibrium_gives_a_branching_curve() {
    // The population dies out where τ = 5 ln(births).
    let rest = Blowflies::default().equilibrium([4.0]).unwrap();
    let crossings = rest.crossings(Blowflies::tau, 15.0..=25.0).unwrap();
    let curve =
        crossings[0].curve(Blowflies::tau, 0.0..=25.0, Blowflies::births, 2.0..=100.0).unwrap();

    assert_eq!(curve.kind(), CurveKind::Branching);
    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange]);
    for point in curve.points() {
        assert_agrees(point.values[0], 5.0 * point.values[1].ln(), 1e-12);
    }
}

#[test]
fn what_rounding_leaves_of_l1_is_no_generalized_hopf_point() {
    delay_model! {
        /// Mackey's stem cells. The Hopf curve ends at kappa = 0, where every state is at rest.
        StemCells {
            params { kappa = 0.022, gamma = 0.1, theta = 0.08086, f = 8, s = 2 }
            delays { tau = 2.8 }
            let beta = f * theta^s / (theta^s + Q^s);
            dQ/dt = -(kappa + beta) * Q + 2 * exp(-gamma * tau) * beta(t - tau) * Q(t - tau);
        }
    }
    let rest = StemCells::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(StemCells::kappa, 0.0..=3.0, StemCells::tau, 0.0..=7.0).unwrap();
    assert!(only(chart.special_points(), Degeneracy::GeneralizedHopf).values[0] > 0.4);

    delay_model! {
        /// Van der Pol's oscillator, which is linear all along its Hopf curve.
        Triode {
            params { mu = -0.5, onset = 0.3 }
            dx/dt = v;
            dv/dt = (mu * exp(mu) - onset) * (1 - x^2) * v - x;
        }
    }
    let rest = Triode::default().equilibrium([0.0; 2]).unwrap();
    let hopf = &rest.crossings(Triode::mu, -0.9..=2.0).unwrap()[0];
    let curve = hopf.curve(Triode::mu, -0.5..=2.0, Triode::onset, -0.2..=3.0).unwrap();
    assert!(curve.points().len() > 50 && curve.special_points().count() == 0, "{curve}");
    assert!(curve.points().iter().all(|point| point.l1 == Some(0.0)));
}

#[test]
fn a_curve_crosses_a_very_short_range() {
    let rest = Scalar::default().equilibrium([0.0]).unwrap();
    let hopf = &rest.crossings(Scalar::tau, 0.0..=2.0).unwrap()[0];
    let curve = hopf.curve(Scalar::a, 0.0..=1e-300, Scalar::tau, 0.0..=2.0).unwrap();
    assert_agrees(readings(&[curve], 0, 1e-300), [FRAC_PI_2], 1e-14);
    let chart = rest.chart(Scalar::a, 0.0..=1e-300, Scalar::tau, 0.0..=2.0).unwrap();
    assert_agrees(readings(chart.edges(), 0, 1e-300), [FRAC_PI_2], 1e-14);
    let folds = rest.fold_curves(Scalar::a, 0.0..=1e-300, Scalar::tau, 0.0..=2.0);
    assert!(folds.unwrap().is_empty());
    let error = rest.chart(Scalar::b, -1.0..=(-1.0_f64).next_up(), Scalar::tau, 0.0..=2.0);
    assert!(error.unwrap_err().to_string().contains("a millionth of its values"));
}
