//! Fluxes that act at once.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_fails_with_all};
use crate::is_inside;
use crate::models::{KellerSegel, Uneven};

#[test]
fn cells_aggregate_at_the_threshold_of_their_mass() {
    let rest = KellerSegel::default().on(Domain::interval(PI)).equilibrium([0.5, 0.1]).unwrap();
    assert_eq!((rest.state(), rest.conserved()[0].to_string()), ([0.5, 0.5], "u = 0.5".into()));
    assert!(rest.is_stable().unwrap());
    assert_eq!(rest.diffusion(), [[1.0, -0.5], [0.0, 0.5]]);
    // Mode n has a root at zero where χu = decay + dn².
    let crossings = rest.crossings(KellerSegel::chi, 0.0..=12.0).unwrap();
    assert_close(Vec::from_iter(crossings.iter().map(|at| at.value)), vec![3.0, 6.0, 11.0], 1e-12);
    assert!(crossings.iter().all(|at| at.omega == 0.0));

    let chart = rest.chart(KellerSegel::chi, 0.0..=8.0, KellerSegel::decay, 0.5..=2.0).unwrap();
    assert!(
        is_inside(chart.stable_region(), [3.99, 1.5])
            && !is_inside(chart.stable_region(), [4.01, 1.5])
    );
}

#[test]
fn the_dispersion_relation_needs_no_domain() {
    let rest =
        KellerSegel { chi: 4.0, d: 1.0, ..Default::default() }.equilibrium([1.0; 2]).unwrap();
    // λ = −κ − 1/2 + √(1/4 + 4κ) is greatest at κ = 15/16.
    let fastest = rest.dispersion(0.0..=4.0).unwrap().fastest();
    assert_close(fastest.root.re, 9.0 / 16.0, 1e-12);
}

#[test]
fn diffusion_that_a_flux_turns_backwards_is_named() {
    let rest = KellerSegel::default().on(Domain::interval(PI)).equilibrium([0.5; 2]).unwrap();
    assert_fails(
        rest.crossings(KellerSegel::d_cells, -1.0..=1.0),
        ErrorKind::NotApplicable,
        "backwards",
    );
}

#[test]
fn coefficients_of_the_place_point_to_steady_state() {
    let words = ["depends on the place `x`", "steady_state"];
    let pond = Uneven::default().on(Domain::interval(PI));
    assert_fails_with_all(pond.equilibrium([1.0]), ErrorKind::NotApplicable, &words);
    let alone = Uneven::default().equilibrium([1.0]).unwrap();
    assert!(alone.is_stable().unwrap());
    assert_fails_with_all(alone.growth(1.0), ErrorKind::NotApplicable, &words);
    assert!(Uneven::default().formulas().general().characteristic().is_none());
}
