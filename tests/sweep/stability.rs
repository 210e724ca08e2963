//! Stability over a grid.
//!
//! The critical delay and the rightmost root are from a separate computation.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::assert_near;
use crate::common::models::LeslieGower;

#[test]
fn a_grid_of_two_delays_is_stable_where_their_sum_is_short() {
    let delays = linspace(0.0..=2.8, 8);
    let grid = LeslieGower::default().grid(LeslieGower::tau1, delays.clone());
    let grid = grid.by(LeslieGower::tau2, delays);
    let named = sweep(&grid, LeslieGower::coexistence).stability();
    let guessed = sweep(&grid, [0.1, 0.1]).stability();
    for ((model, named), guessed) in grid.iter().zip(named).zip(guessed) {
        let stable = model.tau1 + model.tau2 < 3.055_390_794_853_67;
        for found in [named.unwrap(), guessed.unwrap()] {
            assert_eq!(found.is_stable(), stable, "{model:?}");
            assert_eq!(found.unstable_roots, if stable { 0 } else { 2 });
            assert_near(found.state, [0.08; 2], 1e-12);
        }
    }
}

#[test]
fn a_domain_adds_its_modes_and_a_bad_model_fails_alone() {
    let grid = LeslieGower::default().grid(LeslieGower::tau2, [3.5, -1.0, 8.0]);
    let found = sweep(&grid, LeslieGower::coexistence).stability_on(Domain::interval(PI));
    let first = found[0].clone().unwrap();
    let root = first.rightmost.value;
    assert_near([root.re, root.im.abs()], [0.010_916_767_113_180_5, 0.574_042_646_856_653], 1e-10);
    assert!(
        format!("{first:.3}")
            .starts_with("(0.08, 0.08) is unstable, with the rightmost root 0.0109")
    );
    assert_eq!(found[1].clone().unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(found[2].clone().unwrap().unstable_roots, 4);
}
