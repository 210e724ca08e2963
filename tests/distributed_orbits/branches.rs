use delay_model::{Special, Stop};

use crate::assert_same_orbit;
use crate::common::checks::assert_close;
use crate::common::first_crossing;
use crate::models::*;

#[test]
fn the_shape_varies_through_whole_numbers_down_to_a_hopf_point() {
    let gamma =
        |shape| first_crossing(Gamma { shape, ..Gamma::default() }, [1.0], Gamma::m, 1.0..=6.0);
    let branch = gamma(2.5).orbit_at(4.0).unwrap().branch(Gamma::shape, 1.0..=3.5).unwrap();
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::HopfPoint, &Stop::EndOfRange]);
    assert_close(branch.points()[0].value, 2.0, 1e-9);
    assert!(branch.points()[1..].iter().all(|point| point.unstable_multipliers == Some(0)));
    assert_same_orbit(&branch.orbits_at(3.0).unwrap()[0], &gamma(3.0).orbit_at(4.0).unwrap());
}

#[test]
fn a_window_ends_at_the_hopf_point_of_its_derivative() {
    let hopf = first_crossing(Blowflies::default(), [2.4], Blowflies::tau, 1.0..=3.0);
    let other = first_crossing(Differentiated::default(), [2.4; 2], Differentiated::tau, 1.0..=3.0);
    let (branch, expected) = (hopf.branch(1.0..=12.0).unwrap(), other.branch(1.0..=12.0).unwrap());
    assert_eq!(branch.stop(), &Stop::HopfPoint);
    let ends = [branch.points().last().unwrap().value, expected.points().last().unwrap().value];
    assert_close(ends[0], ends[1], 1e-8);
}

#[test]
fn orbits_with_a_moving_limit_turn_stable_at_a_fold() {
    let hopf = first_crossing(Moving::default(), [1.0], Moving::tau, 1.0..=3.0);
    let branch = hopf.branch(2.0..=2.3).unwrap();
    let specials: Vec<_> = branch.special_points().map(|point| point.special.unwrap()).collect();
    assert_eq!(specials, [Special::Hopf, Special::Fold]);
    assert_eq!(branch.points()[0].unstable_multipliers, Some(1));
    assert!(branch.points().last().unwrap().is_stable());
}

#[test]
fn a_memory_shrinks_to_nothing_and_no_further() {
    let hopf = first_crossing(Remembering::default(), [0.0; 2], Remembering::mu, -1.0..=1.0);
    let orbit = hopf.orbit_at(0.1).unwrap();
    let branch = orbit.branch(Remembering::m, 0.0..=1.0).unwrap();
    assert_eq!(branch.stop_backwards(), &Stop::EndOfRange);

    let forgetful = branch.points()[0].orbit();
    let back = forgetful.branch(Remembering::m, 0.0..=1.0).unwrap();
    assert_same_orbit(&back.orbits_at(1.0).unwrap()[0], &orbit);

    let closing = forgetful.branch(Remembering::from, 0.0..=1.0).unwrap();
    assert!(closing.points().iter().all(|point| point.value <= 0.2));
    assert!(matches!(closing.stop(), Stop::Failed(error) if error.to_string().contains("window")));
}
