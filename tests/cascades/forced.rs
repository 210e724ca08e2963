//! Switching and curves for orbits that a term in `t` drives.

use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{BranchPoint, Special, Stop};

use crate::common::checks::{assert_close, assert_near};
use crate::models::next;

delay_model! {
    /// In the turning frame its orbits are at rest, with s (1 + (1 + s − omega)²) = force² for s = x² + y².
    Resonator {
        params { omega = 2, force = 2 }
        period = 2 * pi / omega;
        let frequency = 1 + x^2 + y^2;
        dx/dt = -x - frequency * y + force * cos(omega * t);
        dy/dt = -y + frequency * x + force * sin(omega * t);
    }
}

delay_model! {
    /// The delayed Mathieu equation with a stiffening spring.
    Mathieu {
        params { stiffness = 0.25, depth = 0, gain = 0.02 }
        period = 2 * pi;
        dx/dt = v;
        dv/dt = -0.2 * v - (stiffness + depth * cos(t)) * x - x^3 + gain * x(t - 2 * pi);
    }
}

#[test]
fn the_folds_of_a_resonance_meet_in_a_cusp_as_the_period_changes() {
    let orbit = Resonator::default().forced_orbit([0.0; 2]).unwrap();
    let fold = next(&orbit.branch(Resonator::omega, 2.0..=7.0).unwrap(), Special::Fold);
    let curve = fold.curve(Resonator::omega, 1.0..=7.0, Resonator::force, 0.5..=2.5).unwrap();
    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange], "{curve}");
    let cusps: Vec<[f64; 2]> = curve.special_points().map(|point| point.values).collect();
    assert_near(cusps, [[1.0 + 3f64.sqrt(), (8.0 / 27f64.sqrt()).sqrt()]], 1e-8);
    for point in curve.points() {
        let ([omega, force], s) = (point.values, point.max[0].powi(2));
        let detuning = 1.0 + s - omega;
        assert_close(s * (1.0 + detuning * detuning), force * force, 1e-8);
        assert_near(1.0 + detuning * (detuning + 2.0 * s), 0.0, 1e-7);
        assert_close(point.period, TAU / omega, 1e-10);
    }
}

fn loss_of_rest(stiffness: f64, special: Special) -> BranchPoint<Mathieu, 2> {
    let rest =
        Mathieu { stiffness, depth: 0.01, ..Default::default() }.forced_orbit([0.0; 2]).unwrap();
    next(&rest.branch(Mathieu::depth, 0.01..=1.5).unwrap(), special)
}

#[test]
fn parametric_resonance_sets_out_from_rest() {
    for (stiffness, special, periods) in
        [(0.25, Special::PeriodDoubling, 2.0), (1.0, Special::Branching, 1.0)]
    {
        let onset = loss_of_rest(stiffness, special);
        let branch = onset.switch(0.0..=1.2 * onset.value).unwrap();
        let last = branch.points().last().unwrap();
        assert_eq!((branch.stop(), last.is_stable()), (&Stop::EndOfRange, true), "{branch}");
        assert_close(last.period, periods * TAU, 1e-12);
        let run = last.orbit().model().simulate(last.orbit()).tolerance(1e-11).until(50.0).unwrap();
        assert_near(run.at(50.0).unwrap(), last.orbit().at(50.0), 1e-7);
        assert!(last.max[0] - last.min[0] > 0.1);
    }
}

#[test]
fn a_tongue_agrees_with_branches_in_one_parameter() {
    let onset = loss_of_rest(0.25, Special::PeriodDoubling);
    let curve = onset.curve(Mathieu::stiffness, 0.0..=0.5, Mathieu::depth, 0.0..=0.6).unwrap();
    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange], "{curve}");
    for stiffness in [0.15, 0.4] {
        let [_, depth] = curve.at(Mathieu::stiffness, stiffness).unwrap()[0].values;
        assert_close(depth, loss_of_rest(stiffness, Special::PeriodDoubling).value, 1e-8);
    }
}
