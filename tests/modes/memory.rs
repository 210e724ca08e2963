//! Movement along a remembered gradient.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Equilibrium, ErrorKind};
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::seeded;
use crate::is_inside;
use crate::models::{Memory, Remembering};

/// The Hopf point of mode 1, from a separate computation in many digits.
const HOPF: [f64; 2] = [5.103283268216, 0.3275905792367];

fn rest(model: Memory) -> Equilibrium<Memory, 2> {
    model.on(Domain::interval(TAU)).equilibrium([0.5, 2.5]).unwrap()
}

#[test]
fn the_hopf_point_is_found_in_the_delay_and_in_a_coefficient_of_the_flux() {
    let crossings = rest(Memory::default()).crossings(Memory::tau, 0.0..=8.0).unwrap();
    assert_close([crossings[0].value, crossings[0].omega], HOPF, 1e-11);
    assert_eq!((crossings[0].mode.index, crossings[0].unstable_after), ([1, 0], 2));

    let there = rest(Memory { tau: HOPF[0], ..Default::default() });
    let by_flux = there.crossings(Memory::d21, 0.0..=4.0).unwrap();
    assert_close([by_flux[0].value, by_flux[0].omega], [3.6, HOPF[1]], 1e-10);
    // This one moves the equilibrium, and with it the coefficient of the flux.
    let by_death = there.crossings(Memory::death, 0.09..=0.11).unwrap();
    let hopf = by_death.iter().find(|at| at.mode.index == [1, 0]).unwrap();
    assert_close(hopf.value, 0.1, 1e-10);
    let root = |death| {
        let moved = rest(Memory { death, tau: HOPF[0], ..Default::default() });
        moved.growth(0.25).unwrap().root
    };
    assert_near(hopf.speed, (root(0.100001) - root(0.099999)) / 2e-6, 1e-7);
}

#[test]
fn the_hopf_point_is_the_same_in_other_units() {
    for (rate, length, unit) in [(1e-6, 1e4, 1e9), (1e5, 1e-5, 1e-8)] {
        let (spread, tau) = (rate * length * length, 1.0 / rate);
        let [d11, d22, d21] = [0.6, 0.8, 3.6 / unit].map(|d| d * spread);
        let model = Memory { d11, d22, d21, rate, unit, tau, death: 0.1 };
        let domain = Domain::interval(TAU * length);
        let rest = model.on(domain).equilibrium([0.4 * unit, 2.4 * unit]).unwrap();
        let hopf = &rest.crossings(Memory::tau, 0.0..=8.0 / rate).unwrap()[0];
        assert_close([hopf.value * rate, hopf.omega / rate], HOPF, 1e-10);
    }
}

#[test]
fn every_domain_with_that_mode_has_that_point() {
    let model = Memory::default();
    let listed = Domain::from_eigenvalues((0..40).map(|n| f64::from(n * n) / 4.0));
    let all = [
        (model.on(Domain::interval(2.0 * TAU).periodic()).equilibrium([0.5, 2.5]), 2),
        (model.on(Domain::interval(TAU).dirichlet([0.5, 2.5])).equilibrium([0.5, 2.5]), 1),
        (model.on(Domain::rectangle(TAU, TAU)).equilibrium([0.5, 2.5]), 2),
        (model.on(listed).equilibrium([0.5, 2.5]), 1),
    ];
    for (rest, multiplicity) in all {
        let crossings = rest.unwrap().crossings(Memory::tau, 0.0..=6.0).unwrap();
        let hopf = crossings.iter().find(|at| at.mode.wavenumber_squared == 0.25).unwrap();
        assert_close(hopf.value, HOPF[0], 1e-11);
        assert_eq!(hopf.multiplicity, multiplicity);
    }
}

#[test]
fn without_a_domain_the_flux_is_zero() {
    let rest = Memory { tau: 9.0, ..Default::default() }.equilibrium([0.5, 2.5]).unwrap();
    assert!(rest.is_stable_for_every(Memory::tau).unwrap());
    assert!(rest.crossings(Memory::d21, 0.0..=9.0).unwrap().is_empty());
    assert!(rest.growth(0.25).unwrap().root.re > 0.0);
}

#[test]
fn weak_memory_is_stable_for_every_delay() {
    let is_stable =
        |d21| rest(Memory { d21, ..Default::default() }).is_stable_for_every(Memory::tau);
    assert!(is_stable(1.0).unwrap());
    assert!(!is_stable(3.6).unwrap());
}

#[test]
fn charts_curves_sweeps_and_diagrams_agree_with_the_crossing() {
    let rest = rest(Memory::default());
    let chart = rest.chart(Memory::d21, 2.0..=5.0, Memory::tau, 0.0..=8.0).unwrap();
    assert!(
        is_inside(chart.stable_region(), [3.6, HOPF[0] - 0.01])
            && !is_inside(chart.stable_region(), [3.6, HOPF[0] + 0.01])
    );

    let pond = Memory::default().on(Domain::interval(TAU));
    let diagram = pond.diagram(Memory::tau, 0.0..=6.0, [0.1..=0.9, 0.1..=5.0]).unwrap();
    assert_close(diagram.special_points()[0].value, HOPF[0], 1e-10);

    let models = [5.1, 5.11].map(|tau| Memory { tau, ..Default::default() });
    let verdicts = delay_model::sweep(&models, [0.5, 2.5]).stability_on(Domain::interval(TAU));
    let counts: Vec<_> = verdicts.into_iter().map(|it| it.unwrap().unstable_roots).collect();
    assert_eq!(counts, [0, 2]);
}

#[test]
fn a_value_that_is_no_equilibrium_at_the_boundary_points_to_steady_state() {
    let pond = Memory::default().on(Domain::interval(PI).dirichlet([0.0, 0.0]));
    assert_fails(pond.equilibrium([0.5, 2.5]), ErrorKind::NotApplicable, "steady_state");
}

proptest! {
    #![proptest_config(seeded(12))]

    /// With p = r + κd and q = κm, roots cross at ω² = q² − p² and ωτ = arccos(−p/q). A growing
    /// reaction leaves |q| > |p| in a few modes, although |m| < d.
    #[test]
    fn the_crossings_of_one_species_have_their_closed_form(
        m in 0.2..0.9, r in -3.0..-0.5, length in 2.0..9.0,
    ) {
        let model = Remembering { m, r, ..Default::default() };
        let rest = model.on(Domain::interval(length)).equilibrium([1.0]).unwrap();
        let mut expected = Vec::new();
        for kappa in (1..200).map(|n| (f64::from(n) * PI / length).powi(2)) {
            let (p, q) = (r + kappa, kappa * m);
            let omega = (q * q - p * p).sqrt();
            let lags = (0..).map(|turn| ((-p / q).acos() + TAU * f64::from(turn)) / omega);
            expected.extend(lags.take_while(|&tau| tau < 3.0));
        }
        expected.sort_by(f64::total_cmp);
        let found = rest.crossings(Remembering::tau, 0.0..=3.0).unwrap();
        assert_close(Vec::from_iter(found.iter().map(|at| at.value)), expected, 1e-10);
    }
}
