use delay_model::prelude::*;
use delay_model::{ErrorKind, Special, Stop};

use crate::common::checks::assert_near;
use crate::workloads::*;

#[test]
fn the_resonator_joins_its_hopf_points() {
    let rest = Resonator::default().equilibrium([0.0; 2]).unwrap();
    let crossings = rest.crossings(Resonator::tau, 0.0..=18.08).unwrap();
    let branch = crossings[3].branch(0.0..=18.08).unwrap();
    assert_eq!(branch.stop(), &Stop::HopfPoint);
    assert_near(branch.points().last().unwrap().value, crossings[5].value, 1e-9);
    assert!(branch.points().len() <= 50);
    assert!(branch.points().iter().all(|point| point.unstable_multipliers.is_some()));
}

#[test]
fn two_moving_lags_give_four_torus_points() {
    let branch = two_moving_lags().unwrap();
    assert_eq!(branch.stop(), &Stop::EndOfRange);
    assert!(branch.points().len() <= 35);
    let tori = branch.special_points().filter(|point| point.special == Some(Special::Torus));
    let values: Vec<f64> = tori.map(|point| point.value).collect();
    assert_eq!(values.len(), 4);
    // From all eigenvalues of the dense monodromy matrix.
    assert_near([values[0], values[1]], [5.3771175, 6.6793166], 1e-6);

    // A run from beside the last orbit returns to it at the rate of its second multiplier.
    let orbit = branch.points().last().unwrap().orbit();
    let beside = |t: f64| orbit.at(t).map(|u| u + 1e-6);
    let run = orbit.model().simulate(beside).tolerance(1e-13).until(20.0 * orbit.period()).unwrap();
    let [a, b, c] = [16.0, 17.0, 18.0].map(|turns| run.at(turns * orbit.period()).unwrap()[0]);
    assert_near(orbit.multipliers().unwrap()[1], (c - b) / (b - a), 0.02);
}

#[test]
fn a_branch_that_crawls_says_so() {
    let branch = nested_lags().unwrap();
    let Stop::Failed(cause) = branch.stop() else { panic!("{}", branch.stop()) };
    assert_eq!(cause.kind(), ErrorKind::LimitReached);
    assert!(cause.to_string().contains("too sensitive to follow"), "{cause}");
    assert!(branch.points().len() <= 100, "{}", branch.points().len());
    assert!(branch.points().last().unwrap().value < 1.02);
}

#[test]
fn a_report_says_where_it_leaves_a_long_branch() {
    let page = stem_cell_report().unwrap().to_html();
    assert_eq!(page.matches("The report follows it no further").count(), 2);
}
