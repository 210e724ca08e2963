//! The branches that set out from period doublings and branching points.

use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Branch, ErrorKind, Special, Stop};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::models::{Guest, Twisted, mackey_glass, next, untwisted};

/// From orbits that simulations led to. The ratios of their gaps approach Feigenbaum's constant.
const DOUBLINGS: [f64; 4] = [1.3249215259, 1.5792961943, 1.6312657553, 1.6433031228];

#[test]
fn a_cascade_by_switching_alone() {
    let mut branch = mackey_glass(2.0, 0.0..=1.65);
    for expected in DOUBLINGS {
        let doubling = next(&branch, Special::PeriodDoubling);
        assert_near(doubling.value, expected, 1e-9);
        branch = doubling.switch(1.0..=1.65).unwrap();
        let [origin, first] = [0, 1].map(|index| &branch.points()[index]);
        assert_eq!((origin.value, origin.special), (doubling.value, doubling.special));
        assert_close(origin.period, 2.0 * doubling.period, 1e-12);
        assert!(first.is_stable() && first.value > origin.value, "{branch}");
        assert_eq!(
            [branch.stop_backwards(), branch.stop()],
            [&Stop::PeriodDoubling, &Stop::EndOfRange]
        );
    }
    // Feigenbaum's constant predicts the fifth.
    let gap = next(&branch, Special::PeriodDoubling).value - DOUBLINGS[3];
    assert_close((DOUBLINGS[3] - DOUBLINGS[2]) / gap, 4.6692, 0.02);
}

#[test]
fn a_doubled_branch_has_the_orbits_that_runs_settle_on_and_leads_back() {
    let doubling = next(&mackey_glass(2.0, 0.0..=1.5), Special::PeriodDoubling);
    let branch = doubling.switch(1.0..=1.5).unwrap();
    let orbit = &branch.orbits_at(1.45).unwrap()[0];
    let settled = orbit.model().simulate([0.5]).until(500.0).unwrap().orbit().unwrap();
    assert_close([orbit.period(), orbit.max()[0]], [settled.period(), settled.max()[0]], 1e-8);

    let back = branch.points()[0].switch(1.2..=1.4).unwrap();
    let again = next(&back, Special::PeriodDoubling);
    assert_close([again.value, again.period], [doubling.value, doubling.period], 1e-9);
}

#[test]
fn a_subcritical_doubling_folds_back() {
    // The doubled orbits have mu = 1 − a² + a⁴.
    let model = Twisted { cubic: 1.0, quintic: 1.0, ..Default::default() };
    let doubling = next(&untwisted(model, 0.0..=2.0), Special::PeriodDoubling);
    let branch = doubling.switch(0.0..=2.0).unwrap();
    assert_near(next(&branch, Special::Fold).value, 0.75, 1e-9);
    assert_eq!(branch.special_points().count(), 2, "{branch}");
    for point in branch.points().iter().filter(|point| point.special.is_none()) {
        let square = point.max[2].powi(2);
        assert_near(point.value, 1.0 - square + square * square, 1e-8);
        assert_close(point.period, 2.0 * TAU, 1e-9);
        assert_eq!(point.is_stable(), square > 0.5);
    }
    // Within the first step, and in ranges that end at the point or just beside it.
    assert_close(
        branch.orbits_at(1.0 - 1e-6).unwrap().iter().map(|it| it.max()[2]).fold(1.0, f64::min),
        1e-3,
        1e-4,
    );
    assert_eq!(doubling.switch(doubling.value..=2.0).unwrap().points().len(), 1);
    let short = doubling.switch(1.0 - 1e-6..=2.0).unwrap();
    assert_eq!(
        (short.points().last().unwrap().value, short.stop()),
        (1.0 - 1e-6, &Stop::EndOfRange)
    );
}

fn invaded(model: Guest) -> Branch<Guest, 3> {
    let orbit = model.simulate([1.0, 0.0, 0.0]).until(100.0).unwrap().orbit().unwrap();
    let point = next(&orbit.branch(Guest::mu, 0.0..=1.0).unwrap(), Special::Branching);
    point.switch(0.0..=1.0).unwrap()
}

#[test]
fn a_transcritical_point_has_a_branch_to_each_side_in_any_unit() {
    for (scale, shift) in [(1.0, 0.0), (1.0, 0.7), (1e6, 0.0), (1e-6, 0.0)] {
        let branch = invaded(Guest { square: 1.0, shift, scale, ..Default::default() });
        assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::EndOfRange; 2], "{branch}");
        assert_eq!(branch.special_points().count(), 1, "{branch}");
        assert_near(next(&branch, Special::Branching).value, 0.25, 1e-8);
        assert!(branch.points().is_sorted_by(|a, b| a.value < b.value));
        for point in branch.points().iter().filter(|point| point.special.is_none()) {
            assert_near(point.max[2] / scale, point.value - 0.25 + shift * point.value, 1e-7);
            assert_eq!(point.is_stable(), point.value > 0.25);
        }
    }
}

#[test]
fn a_pitchfork_has_both_mirror_images_and_leads_back() {
    let branch = invaded(Guest { cube: 1.0, ..Default::default() });
    let ends = [0, branch.points().len() - 1].map(|index| branch.points()[index].max[2]);
    assert_close(ends[0] * ends[1], -0.75, 1e-9);
    assert_eq!(branch.special_points().count(), 1, "{branch}");
    assert!(branch.points().iter().all(|point| point.is_stable()));

    let back = next(&branch, Special::Branching).switch(0.0..=1.0).unwrap();
    assert_eq!([back.points()[0].value, back.points().last().unwrap().value], [0.0, 1.0]);
    assert!(back.points().iter().all(|point| point.max[2].abs() < 1e-8));
}

#[test]
fn a_symmetry_in_time_breaks() {
    delay_model! {
        /// Its first orbits change their sign after half a period.
        Ikeda {
            params { gain = 1 }
            dx/dt = -x - gain * sin(x(t - 2));
        }
    }
    let hopf = first_crossing(Ikeda::default(), [0.0], Ikeda::gain, 0.0..=4.0);
    let breaking = next(&hopf.branch(0.0..=3.5).unwrap(), Special::Branching);
    let branch = breaking.switch(0.0..=3.7).unwrap();
    let [one, other] = [0, branch.points().len() - 1].map(|index| &branch.points()[index]);
    assert_close(one.max[0], -other.min[0], 1e-9);
    assert!((one.max[0] + one.min[0]).abs() > 0.01);
    let settled = one.orbit().model().simulate([0.5]).until(400.0).unwrap().orbit().unwrap();
    assert_close(one.period, settled.period(), 1e-8);
}

#[test]
fn a_branch_between_two_pitchforks_closes() {
    // The mean growth is positive between 0.35 and 0.875.
    let arch = 1.0 / (0.35 + 0.875);
    let branch = invaded(Guest { cube: 1.0, wobble: 1.0, arch, ..Default::default() });
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::Closed; 2], "{branch}");
    let values: Vec<f64> = branch.special_points().map(|point| point.value).collect();
    assert_near(values, [0.35, 0.875], 1e-8);
}

#[test]
fn an_invader_that_is_declared_positive_stays_so() {
    delay_model! {
        /// Hutchinson's cycle has the mean 1, so the guest lasts for gain > 1/2.
        Invaded {
            params { gain = 0.2 }
            positive { z }
            dx/dt = 1.8 * x * (1 - x(t - 1) - z / 10);
            dz/dt = z * (gain * x - 0.5 - z);
        }
    }
    let orbit = Invaded::default().simulate([0.5, 0.0]).until(200.0).unwrap().orbit().unwrap();
    let invasion = next(&orbit.branch(Invaded::gain, 0.2..=0.8).unwrap(), Special::Branching);
    let branch = invasion.switch(0.2..=0.8).unwrap();
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::Branching, &Stop::EndOfRange]);
    assert_near(branch.points()[0].value, 0.5, 1e-8);
    let last = branch.points().last().unwrap();
    let settled = last.orbit().model().simulate([0.5; 2]).until(600.0).unwrap().orbit().unwrap();
    assert_close(last.min, settled.min(), 1e-7);
}

#[test]
fn mistakes_are_named() {
    let linear = untwisted(Twisted { cubic: 0.0, ..Default::default() }, 0.0..=2.0);
    let doubling = next(&linear, Special::PeriodDoubling);
    assert_fails(doubling.switch(0.0..=2.0), ErrorKind::Degenerate, "any amplitude");
    assert_fails(doubling.switch(1.5..=2.0), ErrorKind::InvalidInput, "starts at mu = 1");
    assert_fails(doubling.switch(0.0..=f64::NAN), ErrorKind::InvalidInput, "mu");
    assert_fails(linear.points()[0].switch(0.0..=2.0), ErrorKind::NotApplicable, "ordinary point");
}
