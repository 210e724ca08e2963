use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Special, Stop};

use crate::common::checks::{assert_close, assert_near};
use crate::milling::Milling;
use crate::models::{Mathieu, Measles};
use crate::orbits::response;

#[test]
fn the_zero_orbit_of_milling_loses_its_stability() {
    let rest = Milling::default().forced_orbit([0.0; 2]).unwrap();
    let branch = rest.branch(Milling::depth, 0.0..=5e-4).unwrap();
    let [chatter] = branch.special_points().collect::<Vec<_>>()[..] else { panic!("{branch}") };
    assert_eq!(chatter.special, Some(Special::Torus));
    // From a separate computation.
    assert_close(chatter.value, 4.086278e-4, 2e-7);
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
}

#[test]
fn a_branch_in_the_frequency_is_the_linear_response() {
    let model = Mathieu { epsilon: 0.0, drive: 1.0, tau: 1.0, b: 0.1, ..Default::default() };
    let branch = model.forced_orbit([0.0; 2]).unwrap().branch(Mathieu::omega, 0.5..=3.0).unwrap();
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::EndOfRange; 2]);
    for point in branch.points() {
        assert_close(point.period, TAU / point.value, 1e-13);
        assert_close(point.max[0], response(&point.orbit().model()).norm(), 1e-8);
        assert!(point.is_stable());
    }
}

#[test]
fn duffings_resonance_folds_twice() {
    let linear = Mathieu { epsilon: 0.0, b: 0.0, delta: 1.0, drive: 0.3, ..Default::default() };
    let orbit = Mathieu { cubic: 0.3, ..linear }.forced_orbit([0.0; 2]).unwrap();
    let branch = orbit.branch(Mathieu::omega, 0.9..=2.0).unwrap();
    assert_eq!(branch.special_points().count(), 2, "{branch}");
    for fold in branch.special_points() {
        assert_eq!(fold.special, Some(Special::Fold));
        // By Liouville's formula the product of the two is exp(−damping · period).
        let expected = [1.0, (-0.1 * fold.period).exp()];
        assert_near(&fold.orbit().multipliers().unwrap()[..2], expected, 1e-6);
    }
    assert_eq!(branch.orbits_at(1.33).unwrap().len(), 3);
}

#[test]
fn the_annual_orbit_grows_from_the_equilibrium_and_doubles() {
    let (steady, guess) = (Measles { epsilon: 0.0, ..Default::default() }, [0.056, 5e-4, 2e-4]);
    let rest = steady.forced_orbit(guess).unwrap();
    assert_close(rest.at(0.3), steady.equilibrium(guess).unwrap().state(), 1e-11);
    let annual = rest.branch(Measles::epsilon, -0.01..=0.2).unwrap();
    let [doubling] = annual.special_points().collect::<Vec<_>>()[..] else { panic!("{annual}") };
    assert_eq!(doubling.special, Some(Special::PeriodDoubling));

    let biennial = Measles { epsilon: 0.2, ..steady }.subharmonic_orbit(2, guess).unwrap();
    let branch = biennial.branch(Measles::epsilon, 0.0..=0.2).unwrap();
    assert_eq!(branch.stop_backwards(), &Stop::PeriodDoubling, "{branch}");
    assert_close(branch.points()[0].value, doubling.value, 1e-7);
}
