//! Normal forms and orbits on a domain. Values of many digits are from a separate computation,
//! unless a comment says otherwise.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Crossings, ErrorKind, Special, Verdict};

use crate::branches::assert_specials;
use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::models::LeslieGower;
use crate::models::{Patchy, Spirals};
use crate::normal_forms::assert_form;

fn pond<const D: usize>(domain: Domain<D>) -> Crossings<LeslieGower, 2> {
    let rest = LeslieGower::default().on(domain).equilibrium([0.1; 2]).unwrap();
    rest.crossings(LeslieGower::tau2, 0.0..=8.0).unwrap()
}

fn spirals<const D: usize>(model: Spirals, domain: Domain<D>) -> Crossings<Spirals, 2> {
    model.on(domain).equilibrium([0.0; 2]).unwrap().crossings(Spirals::mu, -0.5..=2.5).unwrap()
}

#[test]
fn normal_forms_in_the_modes_of_an_interval() {
    let crossings = pond(Domain::interval(PI));
    let [flat, first] = [0, 1].map(|k| crossings[k].normal_form().unwrap());
    assert_form(&flat, [-7.7452809865797, -12.143569172514, 254.586882794245, 72.4777863716101]);
    assert_form(&first, [-2.3622918168965, -1.1597677914606, 987.190744950181, 111.361716716724]);
    assert_eq!(
        [flat.verdict, first.verdict],
        [Verdict::Supercritical, Verdict::SupercriticalUnstable]
    );
    assert_eq!((first.g20, first.g21), (Complex64::ZERO, 2.0 * first.c1));
}

#[test]
fn normal_forms_in_the_modes_of_a_rectangle() {
    // Mode (0, 1) of a narrow rectangle is mode 1 of its long side.
    let form = pond(Domain::rectangle(1.0, PI))[1].normal_form().unwrap();
    assert_close(form.c1, Complex64::new(-2.3622918168965, -1.1597677914606), 1e-10);

    // A product of cosines, against a Galerkin system for its five modes that was reduced as an
    // equation without a domain.
    let crossings = pond(Domain::rectangle(5.0, 4.5));
    let hopf = crossings.iter().find(|hopf| hopf.mode.index == [1, 1]).unwrap();
    assert_close(
        hopf.normal_form().unwrap().c1,
        Complex64::new(-2.0712671664539672, -1.2753649859396556),
        1e-10,
    );
    assert_fails(hopf.orbit_at(8.0), ErrorKind::NotApplicable, "both sides");

    let crossings = pond(Domain::rectangle(2.0 * PI, PI));
    let shared = crossings.iter().find(|hopf| hopf.multiplicity == 2).unwrap();
    assert_fails(shared.normal_form(), ErrorKind::Degenerate, "multiple");
}

#[test]
fn other_boundaries_are_refused_above_the_constant_mode() {
    let ring = pond(Domain::interval(2.0 * PI).periodic());
    assert_close(ring[0].orbit_at(3.5).unwrap().period(), 11.2968156631, 1e-10);
    assert_fails(ring[1].normal_form(), ErrorKind::Degenerate, "multiple");
    let fixed = pond(Domain::interval(PI).dirichlet([0.08; 2]));
    assert_fails(fixed[0].normal_form(), ErrorKind::NotApplicable, "without flux only");
}

/// The circle of squared radius mu has these exponents in the mode κ (Benjamin and Feir's case).
fn exponents(model: Spirals, kappa: f64) -> [Complex64; 2] {
    let twist = model.turn * kappa;
    let root =
        Complex64::from(model.mu.powi(2) - twist * (twist - 2.0 * model.shear * model.mu)).sqrt();
    [root, -root].map(|root| root - model.mu - kappa)
}

#[test]
fn a_homogeneous_orbit_has_the_multipliers_of_every_mode() {
    for (shear, turn) in [(0.0, 0.0), (2.0, 1.5)] {
        let model = Spirals { mu: 0.1, shear, turn, ..Default::default() };
        let orbit = spirals(model, Domain::rectangle(30.0, 30.0))[0].orbit_at(0.1).unwrap();
        let kappas = (0..400)
            .map(|k| f64::from((k / 20_i32).pow(2) + (k % 20_i32).pow(2)) * (PI / 30.0).powi(2));
        let exact = kappas.flat_map(|kappa| exponents(model, kappa));
        let mut moduli: Vec<f64> =
            exact.map(|exponent| (exponent.re * orbit.period()).exp()).collect();
        moduli.sort_by(|a, b| b.total_cmp(a));
        moduli.retain(|&modulus| modulus >= 0.5);
        let multipliers = orbit.multipliers().unwrap();
        assert_eq!(multipliers.len(), moduli.len());
        multipliers
            .iter()
            .zip(moduli)
            .for_each(|(found, exact)| assert_near(found.norm(), exact, 1e-8));
        assert_eq!(orbit.is_stable().unwrap(), shear == 0.0);
    }
}

#[test]
fn a_homogeneous_orbit_gives_way_to_a_pattern() {
    // The exponent of κ = 1 is zero where 2 mu (shear · turn − 1) = 1 + turn².
    let model = Spirals { shear: 2.0, turn: 1.5, ..Default::default() };
    let branch = spirals(model, Domain::interval(PI))[0].branch(-1.0..=1.0).unwrap();
    assert_specials(&branch, &[(Special::Hopf, 0.0), (Special::Branching, 3.25 / 4.0)]);
}

#[test]
fn a_state_need_not_diffuse() {
    let model = LeslieGower { d2: 0.0, ..Default::default() };
    let rest = model.on(Domain::interval(PI)).equilibrium([0.1; 2]).unwrap();
    let orbit = rest.crossings(LeslieGower::tau2, 0.0..=4.0).unwrap()[0].orbit_at(3.5).unwrap();
    assert!(orbit.multipliers().unwrap().iter().any(|mu| (mu - 0.7608581).norm() < 1e-6));
}

#[test]
fn a_small_standing_wave_has_the_multipliers_of_the_equilibrium() {
    // Mode n has the roots mu − n²/50 ± i. Those of the odd modes lie outside the wave's harmonics.
    let model = Spirals { dx: 0.02, dy: 0.02, ..Default::default() };
    let hopf = &spirals(model, Domain::interval(PI))[2];
    let multipliers = hopf.orbit_at(hopf.value + 1e-6).unwrap().multipliers().unwrap();
    assert_eq!(multipliers.len(), 8);
    for (index, multiplier) in multipliers.iter().enumerate() {
        let mode = (index / 2) as f64;
        assert_close(multiplier.norm(), (TAU * 0.02 * (4.0 - mode * mode)).exp(), 2e-5);
    }
}

#[test]
fn a_standing_wave_on_a_rectangle_has_the_modes_across_it_too() {
    let model = Spirals { dx: 0.1, dy: 0.1, ..Default::default() };
    let hopf = &spirals(model, Domain::rectangle(0.9 * PI, PI))[1];
    let wave = hopf.orbit_at(hopf.value + 1e-6).unwrap();
    let multipliers = wave.multipliers().unwrap();
    assert_eq!(multipliers.len(), 6);
    for (pair, kappa) in multipliers.chunks(2).zip([0.0, 1.0, 1.0 / 0.81]) {
        assert_close(pair[1].norm(), (TAU * 0.1 * (1.0_f64 - kappa)).exp(), 2e-5);
    }
    let [near, far] = [[0.3, 0.0], [2.0, PI]].map(|place| wave.at_place(0.0, place).unwrap()[0]);
    assert_close(near, -far, 1e-6);
    assert_close(near, wave.max()[0], 1e-6);
}

#[test]
fn a_standing_wave_meets_a_switch_at_its_crest() {
    let wave_below = |cap: f64| {
        let model = Spirals { dx: 0.1, dy: 0.1, cap, ..Default::default() };
        spirals(model, Domain::interval(PI))[1].orbit_at(0.11)
    };
    let crest = wave_below(1.0).unwrap().max()[0].powi(2);
    assert!(wave_below(1.001 * crest).is_ok());
    assert_fails(wave_below(0.999 * crest), ErrorKind::NotApplicable, "meets the switch");
}

#[test]
fn a_standing_wave_in_mode_three() {
    let rest = Patchy::default().on(Domain::interval(PI)).equilibrium([1.0; 2]).unwrap();
    let hopf = &rest.crossings(Patchy::tau, 0.0..=4.0).unwrap()[0];
    let form = hopf.normal_form().unwrap();
    assert_close(form.c1, Complex64::new(-0.0831556076888673, -0.0307333003822804), 1e-10);
    assert_close(form.mu2, 4.15799149478466, 1e-10);
    assert_eq!(form.verdict, Verdict::Supercritical);

    let wave = hopf.orbit_at(3.75).unwrap();
    let amplitude = 0.5 * (wave.max()[0] - wave.min()[0]);
    assert_close(amplitude, form.amplitude_at(3.75).unwrap()[0], 0.02);
    assert!(wave.is_stable().unwrap());

    let pond = wave.model().on(Domain::interval(PI));
    let field = pond.simulate(&wave).points(96).tolerance(1e-9).until(wave.period()).unwrap();
    let mut highest = f64::MIN;
    for (time, x) in
        (0..4000).map(|k| (f64::from(k / 20) / 200.0 * wave.period(), f64::from(k % 20) / 19.0))
    {
        let simulated = field.at(time, [x]).unwrap()[0];
        assert_near(simulated, wave.at_place(time, [x]).unwrap()[0], 1e-7);
        highest = highest.max(simulated);
    }
    assert!((-1e-7..1e-4).contains(&(wave.max()[0] - highest)));
    assert_fails(wave.at_place(0.0, [4.0]), ErrorKind::OutOfRange, "not in [0, 3.14159]");
}
