//! The charts of the papers.
//!
//! Values of many digits are from a separate computation, not from the papers.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{CurveKind, Stop};

use crate::common::checks::assert_agrees;
use crate::common::models::{Disease, HollingTanner, LeslieGower, LotkaVolterra};
use crate::support::{assert_region, readings};

/// τ* of Chen, Shi and Wei, from λ² + Aλ + B + C e^(−λτ) in mode 0.
fn critical_delay(beta: f64) -> f64 {
    let (b, c) = (20.0 / (10.0 + beta), 2.0 * beta / (10.0 + beta));
    let half = 0.5 * (b * b + 1.0);
    let omega = ((half * half + c * c - b * b).sqrt() - half).sqrt();
    if beta > 10.0 { ((omega * omega - b) / c).acos() / omega } else { f64::INFINITY }
}

#[test]
fn figure_1_of_chen_shi_and_wei() {
    let rest = LeslieGower::default().on(Domain::interval(PI)).equilibrium([0.1, 0.1]).unwrap();
    let chart = rest.chart(LeslieGower::beta, 0.0..=50.0, LeslieGower::tau2, 0.0..=30.0).unwrap();

    let [edge] = chart.edges() else { panic!("{chart}") };
    assert_eq!((edge.kind(), edge.mode().index), (CurveKind::Hopf, [0, 0]));
    assert_eq!(edge.stops(), &[Stop::EndOfRange, Stop::EndOfRange]);
    for (beta, tau) in [
        (10.1, 29.496205942369),
        (12.0, 5.40740272018936),
        (15.0, 3.05539079485367),
        (20.0, 1.98914754415468),
        (50.0, 0.966680511637586),
    ] {
        assert_agrees(readings(chart.edges(), 0, beta), [tau], 1e-12);
    }
    assert!(edge.at(LeslieGower::beta, 10.0).unwrap().is_empty());
    for point in edge.points() {
        assert_agrees(point.values[1], critical_delay(point.values[0]), 1e-11);
        assert!(point.l1.unwrap() < 0.0 && point.unstable_roots == Some(0));
    }
    assert_region(&chart, &|beta, tau| tau < critical_delay(beta));

    let point = &edge.at(LeslieGower::tau2, 3.5).unwrap()[0];
    assert_eq!(point.values[1], 3.5);
    assert_agrees(point.values[0], 14.0274841749911, 1e-12);
    assert_agrees(point.omega, 0.57554108902304, 1e-12);
    assert_agrees(point.l1.unwrap(), -5.63534808853076 / 0.57554108902304, 1e-9);
    assert_agrees(point.state[0], 2.0 / 24.0274841749911, 1e-12);
    assert_eq!(point.model().beta, point.values[0]);
}

#[test]
fn the_curves_behind_the_edge_are_those_of_later_crossings_and_modes() {
    let pond = LeslieGower::default().on(Domain::interval(PI));
    let rest = pond.equilibrium(LeslieGower::coexistence).unwrap();
    let chart = rest.chart(LeslieGower::beta, 5.0..=16.0, LeslieGower::tau2, 0.0..=15.0).unwrap();
    let curves = chart.curves().unwrap();

    let expected = [3.05539079485367, 7.36339541139313, 13.0726507473983];
    assert_agrees(readings(&curves, 0, 15.0), expected, 1e-12);
    let in_mode_1 = curves.iter().find(|curve| curve.mode().index[0] == 1).unwrap();
    let point = &in_mode_1.at(LeslieGower::beta, 15.0).unwrap()[0];
    assert_agrees(point.l1.unwrap(), -2.3622918168965 / 0.340080974041673, 1e-9);
    assert_eq!(point.unstable_roots, Some(2));
}

#[test]
fn a_curve_climbs_its_asymptote_to_the_end_of_a_long_range() {
    let rest = LeslieGower::default().equilibrium([0.1, 0.1]).unwrap();
    let hopf = &rest.crossings(LeslieGower::tau2, 0.0..=5.0).unwrap()[0];
    let curve = hopf.curve(LeslieGower::beta, 0.0..=50.0, LeslieGower::tau2, 0.0..=1000.0).unwrap();

    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange]);
    let [beta, tau] = curve.points()[0].values;
    assert_eq!(tau, 1000.0);
    assert_agrees(critical_delay(beta), 1000.0, 1e-9);
}

#[test]
fn the_two_delays_of_xu_liao_and_he() {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence).unwrap();
    let chart = rest.chart(LotkaVolterra::tau1, 0.0..=4.0, LotkaVolterra::tau2, 0.0..=5.0).unwrap();

    for (tau2, tau1) in [
        (0.0, 2.64625528698436),
        (1.0, 1.90345820976493),
        (2.0, 1.41616361719193),
        (3.0, 0.722434278893063),
        (3.5, 0.211751788746807),
    ] {
        assert_agrees(readings(chart.edges(), 1, tau2), [tau1], 1e-12);
    }
    assert_agrees(readings(chart.edges(), 0, 0.0), [3.66857457922183], 1e-12);
    // The paper has both of these unstable.
    assert!(chart.is_stable_at([0.0, 3.5]).unwrap() && chart.is_stable_at([0.7, 3.0]).unwrap());
    assert!(chart.is_stable_at([0.722434278, 3.0]).unwrap());
    assert!(!chart.is_stable_at([0.722434279, 3.0]).unwrap());
    assert_region(&chart, &|tau1, tau2| {
        let model = LotkaVolterra { tau1: tau1.abs(), tau2: tau2.abs() };
        model.equilibrium(LotkaVolterra::coexistence).unwrap().is_stable().unwrap()
    });
}

#[test]
fn the_hopf_points_of_pan_and_of_zhou_lie_on_their_charts() {
    let pond = HollingTanner::default().on(Domain::interval(PI));
    let rest = pond.equilibrium([0.5, 0.5]).unwrap();
    let chart = rest.chart(HollingTanner::m, 0.0..=8.0, HollingTanner::tau2, 0.0..=20.0).unwrap();
    assert_agrees(readings(chart.edges(), 0, 4.0), [12.7526622549569], 1e-11);

    let rest = Disease::default().equilibrium(Disease::interior).unwrap();
    let chart = rest.chart(Disease::beta, 0.0..=0.002, Disease::tau, 0.0..=20.0).unwrap();
    assert_agrees(readings(chart.edges(), 0, 0.001), [3.50984415551905], 1e-11);
    assert_region(&chart, &|beta, tau| {
        let rest =
            Disease { beta, tau: tau.abs(), ..Default::default() }.equilibrium(Disease::interior);
        rest.and_then(|rest| rest.is_stable()).unwrap_or(false)
    });
}
