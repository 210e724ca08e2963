//! Hopf points in modes that vary in space.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Degeneracy, ErrorKind};

use crate::common::checks::{assert_close, assert_fails};
use crate::support::{form, interaction, special};

delay_model! {
    /// With w = u + iv, w′ = Δw/10 + (growth + i) w + (a + ic)|w|²w + b|w|⁴w. Beside it x and y have a
    /// Turing point in mode 2, at feed = 1.5.
    Waves {
        params { growth = 0, a = -0.5, b = -0.3, c = 0.8, feed = 0 }
        let square = u^2 + v^2;
        let rate = growth + a * square + b * square^2;
        du/dt = laplacian(u) / 10 + rate * u - (1 + c * square) * v;
        dv/dt = laplacian(v) / 10 + rate * v + (1 + c * square) * u;
        dx/dt = laplacian(x) / 8 + feed * x - 4 * y + square;
        dy/dt = laplacian(y) / 2 + 1.5 * x - 4 * y;
    }
}

#[test]
fn a_standing_wave_has_the_fifth_order_term_of_its_third_harmonic() {
    let model = Waves::default();
    let rest = model.on(Domain::interval(PI)).equilibrium([0.0; 4]).unwrap();
    let hopf = &rest.crossings(Waves::growth, 0.05..=0.2).unwrap()[0];
    let curve = hopf.curve(Waves::growth, 0.05..=0.2, Waves::a, -0.5..=0.4).unwrap();
    let form = form!(&curve, GeneralizedHopf);
    // |w|² = 2|z|². cos⁵ holds 5/8 of cos, and cos³ holds 1/4 of mode 3, which decays at 8/10.
    assert_eq!(form.mode.index, [1, 0]);
    assert_close(form.c1, Complex64::new(0.0, 1.5 * model.c), 1e-10);
    assert_close(form.l2, 2.5 * model.b - model.c.powi(2) / 3.2, 1e-10);
    assert!(form.summary().contains("2 other roots are unstable"));
}

#[test]
fn a_wave_whose_square_is_the_pattern_is_in_resonance() {
    let rest = Waves::default().on(Domain::interval(PI)).equilibrium([0.0; 4]).unwrap();
    let hopf = &rest.crossings(Waves::growth, 0.05..=0.2).unwrap()[0];
    let curve = hopf.curve(Waves::growth, 0.05..=0.2, Waves::feed, 0.0..=1.505).unwrap();
    let mut points = curve.special_points();
    let point = points.find(|point| point.partner.unwrap().mode.index == [2, 0]).unwrap();
    assert_fails(point.unfolding(), ErrorKind::Degenerate, "1:2 resonance of the modes 1 and 2");
}

#[test]
fn two_waves_have_the_coefficients_of_their_own_hopf_points() {
    delay_model! {
        Prey {
            params { d = 0.02 }
            delays { tau = 1 }
            du/dt = d * laplacian(u) + u * (1 - u(t - tau));
        }
    }
    let rest = Prey::default().on(Domain::rectangle(PI, 2.9)).equilibrium([1.0]).unwrap();
    let hopf = &rest.crossings(Prey::tau, 7.0..=7.9).unwrap()[0];
    let curve = hopf.curve(Prey::d, 0.01..=0.04, Prey::tau, 7.0..=7.9).unwrap();
    let point = special(&curve, Degeneracy::DoubleHopf);
    let form = interaction(&point);
    assert!(form.modes.iter().any(|mode| mode.wavenumber_squared > 0.0));
    let own = if form.omega[0] == point.omega { form.g11 } else { form.g22 };
    assert_close(own.re / point.omega, point.l1.unwrap(), 1e-9);
}
