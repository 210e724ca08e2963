//! Means over the domain, which act in the uniform mode only.

use std::f64::consts::PI;

use delay_model::ErrorKind;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_fails_with_all};
use crate::common::seeded;
use crate::is_inside;
use crate::models::{Mixing, Nonlocal, Rivals};

#[test]
fn a_mean_steadies_the_uniform_mode_only() {
    let rest = Nonlocal::default().on(Domain::interval(PI)).equilibrium([1.0]).unwrap();
    let crossings = rest.crossings(Nonlocal::tau, 0.0..=20.0).unwrap();
    // ω² = 1 − (κ/20)², and ωτ = arccos(−κ/20).
    assert_close(
        [crossings[0].value, crossings[0].omega],
        [1.622847011802, 0.9987492177719],
        1e-11,
    );
    assert_eq!(crossings[0].mode.index, [1, 0]);
    assert!(crossings.iter().all(|at| at.mode.index != [0, 0]));
    assert!(!rest.is_stable_for_every(Nonlocal::tau).unwrap());
    assert!(
        Nonlocal::default().equilibrium([1.0]).unwrap().is_stable_for_every(Nonlocal::tau).unwrap()
    );

    let by_mean = rest.crossings(Nonlocal::sigma, 0.0..=3.0).unwrap();
    assert!(!by_mean.is_empty() && by_mean.iter().all(|at| at.mode.index == [0, 0]));
}

#[test]
fn curves_follow_each_case_of_a_mean() {
    let rest = Nonlocal::default().on(Domain::interval(PI)).equilibrium(Nonlocal::full).unwrap();
    let chart = rest.chart(Nonlocal::a, 0.0..=2.0, Nonlocal::tau, 0.1..=2.5).unwrap();
    let lag = |p: f64, q: f64| (-p / q).acos() / (q * q - p * p).sqrt();
    for a in [0.01, 1.5] {
        let u = 2.5 / (a + 1.0);
        let first = lag(a * u, u).min(lag(0.05, u));
        assert!(
            is_inside(chart.stable_region(), [a, 0.998 * first])
                && !is_inside(chart.stable_region(), [a, 1.002 * first])
        );
    }
}

#[test]
fn a_mean_that_couples_the_modes_is_refused() {
    let held = |value: f64| Nonlocal::default().on(Domain::interval(PI).dirichlet([value]));
    let rest = held(1.0).equilibrium([1.0]).unwrap();
    let words = ["`mean(u(t - sigma))` couples the modes", "steady_state"];
    assert_fails_with_all(rest.is_stable(), ErrorKind::NotApplicable, &words);
    assert_fails_with_all(
        rest.crossings(Nonlocal::tau, 0.0..=2.0),
        ErrorKind::NotApplicable,
        &words,
    );
    let chart = rest.chart(Nonlocal::d, 0.1..=1.0, Nonlocal::tau, 0.0..=2.0);
    assert_fails_with_all(chart, ErrorKind::NotApplicable, &words);
    let listed = Nonlocal::default().on(Domain::from_eigenvalues([0.0, 0.0, 99.0]));
    assert_fails(
        listed.equilibrium([1.0]).unwrap().is_stable(),
        ErrorKind::NotApplicable,
        "one zero",
    );

    // At zero the mean has no linear effect, and mode n has the root r − dn².
    let empty = held(0.0).equilibrium([0.0]).unwrap();
    assert_eq!(empty.unstable_roots().unwrap(), 7);
    assert_close(empty.crossings(Nonlocal::r, 0.0..=0.1).unwrap()[0].value, 0.05, 1e-12);
}

#[test]
fn an_epidemic_with_means_keeps_its_population_and_has_its_r0() {
    let town = Mixing::default().on(Domain::rectangle(3.0, 2.0));
    let healthy = town.equilibrium([4.0, 0.0]).unwrap();
    assert_eq!(healthy.conserved()[0].to_string(), "S + I = 4");
    assert_close(healthy.reproduction_number().unwrap(), 2.0, 1e-12);
    assert_eq!(healthy.unstable_roots().unwrap(), 1);
    assert_close(healthy.crossings(Mixing::beta, 0.5..=2.0).unwrap()[0].value, 1.0, 1e-12);

    // In a mode with κ > 0, (λ + κ)(λ + κ + 2) + fear · 2κ K(λ) = 0 at S = I = 2, where K(0) = π/4.
    let endemic = town.equilibrium([2.1, 1.9]).unwrap();
    assert!(endemic.is_stable().unwrap());
    let turing = endemic.crossings(Mixing::fear, -3.0..=0.0).unwrap();
    assert_close(turing.last().unwrap().value, -((PI / 3.0).powi(2) + 2.0) * 2.0 / PI, 1e-10);
}

#[test]
fn what_holds_at_one_place_is_not_claimed_for_a_domain() {
    assert_eq!(Rivals::default().equilibrium([1.0; 2]).unwrap().conserved().len(), 1);
    let spread = Rivals::default().on(Domain::interval(PI)).equilibrium([1.0; 2]).unwrap();
    assert!(spread.conserved().is_empty() && !spread.is_stable().unwrap());
    assert!(Rivals::default().bounds().unwrap().without_flux().is_none());
}

proptest! {
    #![proptest_config(seeded(12))]

    /// Each mode has λ + p + q e^(−λτ) = 0, with q = bu, and p = au for κ = 0 or else κd.
    #[test]
    fn the_crossings_have_their_closed_form(
        a in 0.0..2.0, d in 0.02..0.5, length in 1.0..9.0, rate in -6.0..6.0,
    ) {
        let rate = 10_f64.powf(rate);
        let model = Nonlocal { a, d: d * rate, r: 2.5 * rate, ..Default::default() };
        let rest = model.on(Domain::interval(length)).equilibrium(Nonlocal::full).unwrap();
        let (q, mut expected) = (2.5 / (a + 1.0), Vec::new());
        for n in 0..99 {
            let p = if n == 0 { a * q } else { d * (f64::from(n) * PI / length).powi(2) };
            let lag = |turn| ((-p / q).acos() + 2.0 * PI * f64::from(turn)) / (q * q - p * p).sqrt();
            expected.extend((0..).map(lag).take_while(|&tau| tau < 6.0));
        }
        expected.sort_by(f64::total_cmp);
        let found = rest.crossings(Nonlocal::tau, 0.0..=6.0 / rate).unwrap();
        assert_close(Vec::from_iter(found.iter().map(|at| at.value * rate)), expected, 1e-10);
    }
}
