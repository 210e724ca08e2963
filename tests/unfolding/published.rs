//! Coefficients that DDE-BIFTOOL's demos print, and those of a separate computation at 40 digits.

use delay_model::Degeneracy;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::support::{Duffing, first_curve, form, interaction, special};

#[test]
fn a_double_hopf_point_has_the_computed_coefficients_on_both_of_its_edges() {
    delay_model! {
        Oscillator {
            params { g = 0.3 }
            delays { tau = 5 }
            dx/dt = y;
            dy/dt = -y / 10 - x - g * x(t - tau) - x^2 / 2 - x^2 * y;
        }
    }
    let rest = Oscillator::default().equilibrium([0.0; 2]).unwrap();
    let chart = rest.chart(Oscillator::g, 0.3..=0.8, Oscillator::tau, 4.0..=6.0).unwrap();
    assert_eq!(chart.edges().len(), 2);
    for edge in chart.edges() {
        let point = special(edge, Degeneracy::DoubleHopf);
        let form = interaction(&point);
        assert_close(point.values, [0.64257029816, 5.0783987274], 1e-10);
        assert_close(form.omega, [0.600199093622, 1.27662094923], 1e-10);
        assert_close(form.g11, Complex64::new(0.14259676439, -0.47664233529), 1e-10);
        assert_close(form.g12, Complex64::new(0.031905587742, 0.26030963585), 1e-10);
        assert_close([form.theta, form.delta], [-0.29427445636, -4.5721688791], 1e-10);
    }
}

#[test]
fn duffings_oscillator_has_the_printed_coefficients() {
    let rest = Duffing { tau: 8.6, ..Default::default() }.equilibrium([0.0; 3]).unwrap();
    let curve = first_curve(&rest, [(Duffing::b, 0.2..=0.5), (Duffing::tau, 8.4..=9.0)]);
    assert_close(special(&curve, Degeneracy::DoubleHopf).values, [0.354445, 8.72874], 2e-6);
    let form = form!(&curve, DoubleHopf);
    assert_near([form.theta, form.delta], [-2.6394, -1.5155], 5e-5);

    let rest = Duffing { tau: 14.8, ..Default::default() }.equilibrium([0.0; 3]).unwrap();
    let curve = first_curve(&rest, [(Duffing::b, 0.01..=0.06), (Duffing::tau, 14.5..=15.2)]);
    assert_close(special(&curve, Degeneracy::GeneralizedHopf).values, [0.036906, 14.8348], 2e-5);
    assert_near(form!(&curve, GeneralizedHopf).l2, -2.5567, 5e-5);
}

#[test]
fn two_state_dependent_lags_give_the_printed_theta_and_delta() {
    delay_model! {
        Humphries {
            params { kappa1 = 1, kappa2 = 3.7 }
            du/dt = -4.75 * u - kappa1 * u(t - 1.3 - u) - kappa2 * u(t - 6 - u);
        }
    }
    let rest = Humphries::default().equilibrium([0.0]).unwrap();
    let curve =
        first_curve(&rest, [(Humphries::kappa1, 1.9..=2.4), (Humphries::kappa2, 3.6..=3.9)]);
    assert_close(
        special(&curve, Degeneracy::DoubleHopf).values,
        [2.0809202271, 3.7868009234],
        1e-9,
    );
    let form = form!(&curve, DoubleHopf);
    assert_near([form.theta, form.delta], [-0.02228957, 5.29105000], 5e-9);
}

#[test]
fn a_bogdanov_takens_point_has_the_printed_coefficients_on_both_of_its_curves() {
    delay_model! {
        Harvest {
            params { beta = 0.49, delta = 0.6, m = 0.02 }
            dx/dt = (x + m) * (1 - x - m) - x * y / (y / 2 + x) - 0.098;
            dy/dt = delta * y * (beta - y(t - 0.78125) / x(t - 0.78125));
        }
    }
    let rest = Harvest::default().equilibrium([0.33, 0.16]).unwrap();
    let [beta, delta] = [(Harvest::beta, 0.45..=0.55), (Harvest::delta, 0.4..=0.9)];
    let folds = rest.fold_curves(beta.0, beta.1.clone(), delta.0, delta.1.clone()).unwrap();
    for curve in [&folds[0], &first_curve(&rest, [delta, beta])] {
        let form = form!(curve, BogdanovTakens);
        assert_near(form.a2.abs(), 0.38162, 5e-6);
        assert_near(form.b2 * form.a2.signum(), 1.6895, 5e-5);
        assert_near(form.q0[0] * form.q1[0] + form.q0[1] * form.q1[1], 0.0, 1e-12);
    }
}
