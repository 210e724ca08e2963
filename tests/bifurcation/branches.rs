use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Branch, ErrorKind, Special, Stop};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::common::models::MackeyGlass;
use crate::models::{Circles, Neurons, Nicholson, OddFeedback, SaddleLoop, VanDerPol};

/// The special points must be these, at these values.
#[track_caller]
pub fn assert_specials<M: Model<N>, const N: usize>(
    branch: &Branch<M, N>,
    expected: &[(Special, f64)],
) {
    assert_eq!(branch.special_points().count(), expected.len(), "{branch}");
    for (point, &(special, value)) in branch.special_points().zip(expected) {
        assert_eq!(point.special, Some(special), "{branch}");
        assert_near(point.value, value, 1e-8);
    }
}

#[test]
fn round_a_fold_and_through_a_torus_point() {
    // The circles have mu = r⁴ − r², and the second oscillator starts at r² = 1.2.
    let model = Circles { a: 1.0, b: -1.0, threshold: 1.2, ..Default::default() };
    let branch =
        first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.7).branch(-1.0..=1.0).unwrap();
    assert_specials(
        &branch,
        &[(Special::Hopf, 0.0), (Special::Fold, -0.25), (Special::Torus, 0.24)],
    );
    assert_eq!((branch.stop(), branch.varied()), (&Stop::EndOfRange, Circles::mu));
    assert_eq!(branch.points().last().unwrap().value, 1.0);
    for point in branch.points().iter().filter(|point| point.special.is_none()) {
        let square = point.max[0].powi(2);
        assert_near(point.value, square * square - square, 1e-9);
        assert_close(point.period, TAU, 1e-10);
        let unstable = usize::from(square < 0.5) + 2 * usize::from(square > 1.2);
        assert_eq!(point.unstable_multipliers, Some(unstable));
    }
    let fold = branch.special_points().nth(1).unwrap();
    assert_close(fold.max[0], 0.5_f64.sqrt(), 1e-7);
    assert_near(fold.orbit().multipliers().unwrap()[1], 1.0, 1e-6);

    let mut squares: Vec<f64> =
        branch.orbits_at(-0.16).unwrap().iter().map(|o| o.max()[0].powi(2)).collect();
    squares.sort_by(f64::total_cmp);
    assert_eq!(squares.len(), 2);
    assert_close(squares[0], 0.2, 1e-9);
    assert_close(squares[1], 0.8, 1e-9);
    assert!(branch.orbits_at(-0.3).unwrap().is_empty());
    assert_fails(branch.orbits_at(2.0), ErrorKind::OutOfRange, "outside");

    assert!(
        branch.to_string().contains("  fold at -0.25, period 6.283185307\n    stable\n"),
        "{branch}"
    );
    assert_eq!(serde_json::to_value(&branch).unwrap()["points"][0]["special"], "Hopf");
}

#[test]
fn a_real_multiplier_passes_one_without_a_fold() {
    let model = Circles { threshold: 0.5, nu: 0.0, ..Default::default() };
    let branch =
        first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.7).branch(0.0..=1.0).unwrap();
    assert_specials(&branch, &[(Special::Hopf, 0.0), (Special::Branching, 0.5)]);
}

#[test]
fn mackey_glass_doubles_its_period() {
    let model = MackeyGlass { beta: 2.0, gamma: 1.0, tau: 1.0 };
    let branch =
        first_crossing(model, [1.0], MackeyGlass::tau, 0.0..=1.0).branch(0.0..=1.45).unwrap();
    let doubling = branch.special_points().nth(1).unwrap();
    assert_eq!(doubling.special, Some(Special::PeriodDoubling));
    assert!(doubling.orbit().multipliers().unwrap().iter().any(|mu| (mu + 1.0).norm() < 1e-8));

    for (tau, doubled) in [(doubling.value - 0.01, false), (doubling.value + 0.01, true)] {
        let single = &branch.orbits_at(tau).unwrap()[0];
        assert_eq!(single.is_stable().unwrap(), !doubled);
        let run = MackeyGlass { tau, ..model }.simulate([0.5]).until(4000.0).unwrap();
        let change = |k: i32| {
            let time = 3990.0 + f64::from(k) / 4.0;
            (run.at(time).unwrap()[0] - run.at(time - single.period()).unwrap()[0]).abs()
        };
        let change = crate::common::largest((0..40).map(change));
        assert!(if doubled { change > 1e-2 } else { change < 1e-5 }, "{change}");
        let turns = run.orbit().unwrap().period() / single.period();
        assert_near(turns, if doubled { 2.0 } else { 1.0 }, if doubled { 1e-2 } else { 1e-9 });
    }
}

#[test]
fn from_one_hopf_point_to_another() {
    let hopf = first_crossing(Nicholson::default(), [3.7], Nicholson::tau, 0.0..=12.0);
    let branch = hopf.branch(0.0..=12.0).unwrap();
    assert_eq!(branch.stop(), &Stop::HopfPoint);
    let last = branch.points().last().unwrap();
    assert_eq!(last.special, Some(Special::Hopf));
    // The second Hopf point and its frequency are from a separate computation.
    assert_close(last.value, 9.33286093029392, 1e-9);
    assert_close(last.period, TAU / 0.30490558492765, 1e-9);
    assert_close(last.max[0], 50.0_f64.ln() - last.value / 5.0, 1e-9);
}

#[test]
fn an_isolated_loop_closes() {
    // growth = 1 − (mu − ½)² − (r² − 2)²
    let model =
        Circles { mu: 0.5, arch: 1.0, offset: -3.25, a: 4.0, b: -1.0, ..Default::default() };
    let orbit = model.simulate([2.0, 0.0, 0.1, 0.0]).until(80.0).unwrap().orbit().unwrap();
    let branch = orbit.branch(Circles::mu, -2.0..=2.0).unwrap();
    assert_eq!([branch.stop(), branch.stop_backwards()], [&Stop::Closed; 2]);
    assert_specials(&branch, &[(Special::Fold, 1.5), (Special::Fold, -0.5)]);
    assert_eq!(branch.orbits_at(0.5).unwrap().len(), 2);
}

#[test]
fn an_orbit_is_followed_both_ways_in_another_parameter() {
    let hopf = first_crossing(Circles::default(), [0.0; 4], Circles::mu, -1.0..=0.7);
    let orbit = hopf.orbit_at(0.25).unwrap();
    let branch = orbit.branch(Circles::offset, -1.0..=0.75).unwrap();
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::HopfPoint, &Stop::EndOfRange]);
    assert_specials(&branch, &[(Special::Hopf, -0.25)]);
    assert!(branch.points().is_sorted_by(|a, b| a.value < b.value));
    assert_close(branch.points().last().unwrap().max[0], 1.0, 1e-10);
    assert_fails(
        orbit.branch(Circles::offset, 1.0..=2.0),
        ErrorKind::InvalidInput,
        "starts at offset = 0",
    );
    assert_fails(hopf.branch(0.0..=f64::INFINITY), ErrorKind::InvalidInput, "finite");
}

#[test]
fn the_period_grows_without_bound_at_a_saddle_loop() {
    let hopf = first_crossing(SaddleLoop::default(), [1.0, 0.0], SaddleLoop::mu, -1.5..=-0.5);
    let branch = hopf.branch(-1.5..=-0.5).unwrap();
    assert_eq!(branch.stop(), &Stop::UnboundedPeriod);
    assert_specials(&branch, &[(Special::Hopf, -1.0)]);
    // Shooting along the saddle's two manifolds with SciPy closes the loop at −0.864545.
    assert_near(branch.points().last().unwrap().value, -0.8645, 1e-4);
    assert_fails(hopf.orbit_at(-0.8), ErrorKind::OutOfRange, "the period grows without bound");
}

#[test]
fn the_neurons_fold_and_then_end_at_two_saddles() {
    let hopf = first_crossing(Neurons::default(), [0.0; 2], Neurons::a, 0.5..=1.5);
    let branch = hopf.branch(0.0..=3.0).unwrap();
    assert_eq!(branch.stop(), &Stop::UnboundedPeriod);
    let fold = branch.special_points().nth(1).unwrap();
    assert_eq!(fold.special, Some(Special::Fold));
    assert!(branch.points().iter().all(|point| point.value <= fold.value));
    assert_near(fold.orbit().multipliers().unwrap()[1], 1.0, 1e-4);
}

#[test]
fn the_amplitude_grows_without_bound() {
    let hopf = first_crossing(OddFeedback::default(), [0.0], OddFeedback::tau, 0.0..=2.0);
    let branch = hopf.branch(0.0..=2.0).unwrap();
    assert_eq!(branch.stop(), &Stop::UnboundedAmplitude);
    branch.points().iter().for_each(|point| assert_close(point.period, 4.0 * point.value, 1e-9));
    assert!(branch.points().iter().all(|point| point.unstable_multipliers == Some(1)));
}

#[test]
fn a_branch_that_meets_a_kink_keeps_what_it_has() {
    let model = OddFeedback { cap: 0.45, ..Default::default() };
    let branch =
        first_crossing(model, [0.0], OddFeedback::tau, 0.0..=2.0).branch(0.0..=2.0).unwrap();
    assert_eq!(branch.stop(), &Stop::Grazing);
    assert_near(branch.points().last().unwrap().max[0], 0.45, 1e-9);
}

#[test]
fn through_a_canard_explosion() {
    // Perturbations grow by some e¹⁰⁰ along the repelling stretch of these orbits.
    let model = VanDerPol { mu: 10.0, a: 1.1 };
    let hopf = first_crossing(model, [1.1, 0.6], VanDerPol::a, 0.5..=1.5);
    let orbit = hopf.orbit_at(0.9).unwrap();
    let simulated = orbit.model().simulate([2.0, 0.0]).until(300.0).unwrap().orbit().unwrap();
    assert_close(orbit.period(), simulated.period(), 1e-9);
}

#[test]
fn a_step_that_leaps_past_a_sharp_fold_is_taken_back() {
    delay_model! {
        Ikeda {
            params { mu = 2 }
            dx/dt = mu * sin(x(t - 1)) - x;
        }
    }
    let hopf = first_crossing(Ikeda::default(), [2.0], Ikeda::mu, 2.0..=6.0);
    let branch = hopf.branch(0.0..=6.0).unwrap();
    assert_eq!(*branch.stop(), Stop::EndOfRange, "{branch}");
    let folds = branch.special_points().filter(|point| point.special == Some(Special::Fold));
    assert_eq!(folds.count(), 2, "{branch}");
}
