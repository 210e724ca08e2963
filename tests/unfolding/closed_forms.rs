//! Cusp, fold–Hopf and Bogdanov–Takens points whose reduction can be done by hand.

use delay_model::prelude::*;
use delay_model::{Curve, ErrorKind, Regime};

use crate::common::checks::{assert_agrees, assert_close, assert_fails};
use crate::support::{Duffing, Switch, assert_says, first_curve, form};

fn folds(k: f64, tau: f64) -> Curve<Switch, 2> {
    let model = Switch { gain: 1.0, k, tau, ..Default::default() };
    let rest = model.equilibrium([0.8, 0.9]).unwrap();
    rest.fold_curves(Switch::bias, -1.0..=1.0, Switch::gain, 0.0..=1.2).unwrap().remove(0)
}

#[test]
fn a_cusp_has_the_cubic_term_of_its_slaved_state() {
    // On the centre manifold y = x², and Δ′(0) = 1 − τ/2.
    for (k, tau) in [(0.0, 1.0), (0.4, 0.3), (-2.0, 1.5)] {
        let form = form!(&folds(k, tau), Cusp);
        assert_close(form.c, (k - 1.0) / (1.0 - tau / 2.0), 1e-9);
        assert_says(&form, &["Cusp", "outer two are stable"]);
    }
}

#[test]
fn an_ordinary_point_has_no_unfolding() {
    assert_fails(folds(0.0, 1.0).points()[0].unfolding(), ErrorKind::NotApplicable, "ordinary");
}

delay_model! {
    /// With w = u + iv, w′ = (growth + 2i + d x + h|w|²) w.
    Rotor {
        params { bias = -0.1, gain = 0, growth = -1, k = 0, b = 1, c = 0.7, d = -0.4, f = 0.3, h = -0.2, m = 0 }
        delays { tau = 0.6 }
        let square = u^2 + v^2;
        let rate = growth + d * x + h * square + m * x^2;
        dx/dt = bias + gain * x + k * (x - x(t - tau)) + b * x(t - tau)^2 + c * square + f * x^3;
        du/dt = rate * u - 2 * v;
        dv/dt = rate * v + 2 * u;
    }
}

fn rotor_folds(model: Rotor) -> Curve<Rotor, 3> {
    let rest = model.equilibrium([-0.3, 0.0, 0.0]).unwrap();
    rest.fold_curves(Rotor::bias, -0.2..=0.2, Rotor::growth, -1.0..=0.9).unwrap().remove(0)
}

#[test]
fn a_fold_hopf_point_has_the_cubic_terms_that_the_delay_makes() {
    for k in [0.0, 0.5] {
        let model = Rotor { k, ..Default::default() };
        let Rotor { b, c, d, f, h, tau, .. } = model;
        let form = form!(&rotor_folds(model), FoldHopf);
        // |w|² = 2|z|². The first equation has Δ′ = 1 − kτ and Δ″ = kτ².
        let slope = 1.0 - k * tau;
        let (g200, g011) = (b / slope, 2.0 * c / slope);
        assert_agrees([form.g200, form.g011, form.omega], [g200, g011, 2.0], 1e-10);
        assert_agrees(form.g110, d, 1e-10);
        // A quadratic term g of x′ adds this times g to the state, and −τg more to the delayed state.
        let shift = -0.5 * k * tau * tau / slope;
        let (g210, g021) = (d * shift * g200, 2.0 * h + d * shift * g011);
        assert_agrees([form.g210, form.g021], [g210, g021], 1e-10);
        assert_eq!(form.s, Some(1.0));
        assert_agrees(form.theta.unwrap(), d / g200, 1e-10);
        assert_says(&form, &["Fold–Hopf", "torus", "heteroclinic"]);
        if k == 0.0 {
            let (g300, g111) = (f - 2.0 * tau * b * b, -2.0 * tau * b * g011);
            assert_agrees([form.g300, form.g111], [g300, g111], 1e-10);
            // Kuznetsov's E(0).
            let e = d * (g021 / g011 - 1.5 * g300 / b + 0.5 * g111 / g011) - g021 * b / g011;
            assert_agrees(form.e.unwrap(), e, 1e-10);
        }
    }
}

#[test]
fn a_fold_hopf_point_names_the_coefficient_that_vanishes() {
    let form = form!(&rotor_folds(Rotor { c: 0.0, ..Default::default() }), FoldHopf);
    assert_eq!((form.g011, form.s, form.e), (0.0, None, None));
    assert_says(&form, &["g011 vanishes"]);
}

#[test]
fn a_pitchfork_that_meets_a_hopf_point_has_sectors() {
    let model = Rotor { bias: 0.0, b: 0.0, c: 0.0, d: 0.0, f: -1.0, m: 0.5, ..Default::default() };
    let rest = Rotor { gain: -0.5, ..model }.equilibrium([0.0; 3]).unwrap();
    let curve = first_curve(&rest, [(Rotor::gain, -0.5..=0.5), (Rotor::growth, -1.0..=0.9)]);
    let form = form!(&curve, FoldHopf);
    assert_says(&form, &["pitchfork", "pair of equilibria"]);
    let pitchfork = form.pitchfork.unwrap();
    assert_agrees([pitchfork.theta, pitchfork.delta], [0.0, -0.5], 1e-10);
    assert_eq!(pitchfork.sector_at([0.1, -0.06]).unwrap().stable, [Regime::First]);
    assert_eq!(pitchfork.sector_at([0.1, -0.04]).unwrap().stable, [Regime::Mixed]);
}

#[test]
fn a_symmetric_bogdanov_takens_point_has_cubic_coefficients() {
    let (b, tau) = (0.3, 1.2);
    let rest = Duffing { b, tau, ..Default::default() }.equilibrium([0.0; 3]).unwrap();
    let curve = first_curve(&rest, [(Duffing::a, -0.3..=0.5), (Duffing::damping, -0.7..=0.2)]);
    let form = form!(&curve, BogdanovTakens);
    // By Taylor's series of the delayed term, (1 − bτ²/2) x″ + bτ³x‴/6 = −x³.
    let mass = 1.0 - b * tau * tau / 2.0;
    assert_eq!([form.a2, form.b2], [0.0; 2]);
    let expected = [-1.0 / mass, b * tau.powi(3) / 2.0 / mass.powi(2)];
    assert_close([form.a3.unwrap(), form.b3.unwrap()], expected, 1e-9);
    assert_says(&form, &["a2 and b2 vanish"]);
}
