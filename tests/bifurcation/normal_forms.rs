//! Normal forms at Hopf points. Values of many digits are from a separate computation, unless a
//! comment says otherwise.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{ErrorKind, NormalForm, Verdict};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::common::models::{Disease, HollingTanner, LeslieGower, LotkaVolterra};
use crate::models::{Circles, Hutchinson, Neurons, Nicholson, OddFeedback};

#[track_caller]
pub fn assert_form<M, const N: usize>(form: &NormalForm<M, N>, [re, im, mu2, t2]: [f64; 4]) {
    assert_close(form.c1, Complex64::new(re, im), 1e-10);
    assert_close(form.l1, re / form.omega, 1e-10);
    assert_close(form.beta2, 2.0 * re, 1e-10);
    assert_close(form.mu2, mu2, 1e-10);
    assert_close(form.t2, t2, 1e-9);
}

fn lotka_volterra() -> NormalForm<LotkaVolterra, 2> {
    let hopf = first_crossing(LotkaVolterra::default(), [0.7, 0.2], LotkaVolterra::tau1, 0.0..=1.0);
    hopf.normal_form().unwrap()
}

#[test]
fn the_four_papers() {
    let hopf = first_crossing(LeslieGower::default(), [0.1; 2], LeslieGower::tau2, 0.0..=20.0);
    let expected = [-7.7452809865797, -12.143569172514, 254.586882794245, 72.4777863716101];
    assert_form(&hopf.normal_form().unwrap(), expected);

    let hopf = first_crossing(HollingTanner::default(), [0.5; 2], HollingTanner::tau2, 0.0..=20.0);
    let expected = [-0.00087169192854069, -0.0162223053598128, 1.63803246596003, 0.187002198586777];
    assert_form(&hopf.normal_form().unwrap(), expected);

    let model = LotkaVolterra { tau1: 0.0, tau2: 3.0 };
    let hopf = first_crossing(model, [0.7, 0.2], LotkaVolterra::tau2, 0.0..=5.0);
    let expected = [-0.271425463794909, -0.376061765435602, 21.8434442513349, 5.01686789304065];
    assert_form(&hopf.normal_form().unwrap(), expected);
    let expected = [-0.369982185216251, -0.464937907014219, 18.1938883765191, -0.404929685421563];
    assert_form(&lotka_volterra(), expected);

    let hopf = first_crossing(Disease::default(), [83.0, 83.0, 167.0], Disease::tau, 0.0..=10.0);
    let expected =
        [-1.14823240308529e-7, -7.0211659462675e-7, 7.44282039371606e-5, 1.24632748322237e-5];
    assert_form(&hopf.normal_form().unwrap(), expected);
}

#[test]
fn in_a_parameter() {
    let hopf = first_crossing(LeslieGower::default(), [0.1; 2], LeslieGower::beta, 11.0..=20.0);
    let c1 = Complex64::new(-5.63534808853076, -9.63432135136609);
    assert_close(hopf.normal_form().unwrap().c1, c1, 1e-10);

    let hopf = first_crossing(Neurons::default(), [0.0; 2], Neurons::a, 0.5..=1.5);
    // DDE-BIFTOOL's neuron demo prints the first five digits.
    assert_close(hopf.normal_form().unwrap().l1, -0.396157121451795, 1e-10);
}

#[test]
fn where_the_equilibrium_moves_with_the_delay() {
    let rest = Nicholson::default().equilibrium([3.7]).unwrap();
    let crossings = rest.crossings(Nicholson::tau, 0.0..=12.0).unwrap();
    let [first, last] = [0, crossings.len() - 1].map(|k| crossings[k].normal_form().unwrap());
    assert_close(first.mu2, 0.223649632821167, 1e-9);
    assert_close(last.mu2, -2.50232075292753, 1e-9);
    assert!(last.summary().contains("stable orbits are born for tau < 9.33286093"));
}

#[test]
fn hutchinson_in_any_units() {
    for (r, size) in [(1.0, 1.0), (1e9, 1e-12), (1e-6, 1e9)] {
        let model = Hutchinson { r, K: size, tau: 1.0 / r };
        let hopf = first_crossing(model, [size], Hutchinson::tau, 0.0..=2.0 / r);
        let form = hopf.normal_form().unwrap();
        // In closed form, c1 = (1 − 3i) / (5(1 + iπ/2)).
        let (re, im, mu2) = (-0.214130922441774, -0.263643933575259, (3.0 * PI - 2.0) / 10.0);
        assert_form(&form, [re * r, im * r, mu2 / r, 0.6].map(|x| x / (size * size)));
        assert_eq!(form.verdict, Verdict::Supercritical);
    }
}

#[test]
fn subcritical() {
    let hopf = first_crossing(OddFeedback::default(), [0.0], OddFeedback::tau, 0.0..=2.0);
    let form = hopf.normal_form().unwrap();
    // In closed form, c1 = 3i / (1 + iπ/2), at τ = π/2.
    assert_form(&form, [1.35905505135087, 0.865201317426003, -1.5 * PI, -3.0]);
    assert_eq!(form.summary(), "Subcritical: unstable orbits are born for tau < 1.570796327.");
    assert_fails(form.amplitude_at(1.6), ErrorKind::OutOfRange, "born for tau < 1.57");
    assert_fails(form.period_at(f64::NAN), ErrorKind::InvalidInput, "`tau` is NaN");
}

#[test]
fn eigenvectors_and_quadratic_coefficients() {
    // For x′ = −(1 + x) x(t − π/2): φ(−τ) = −i, Δ′ = 1 + iπ/2, and B(a, b) = −a(0) b(−τ) − b(0) a(−τ).
    let hopf = first_crossing(Hutchinson::default(), [1.0], Hutchinson::tau, 0.0..=2.0);
    let (form, i) = (hopf.normal_form().unwrap(), Complex64::I);
    let p = 1.0 / (1.0 + i * PI / 2.0);
    assert_close(form.q[0], 1.0, 1e-14);
    assert_close(form.p[0], p, 1e-12);
    assert_close(form.g20, 2.0 * i * p, 1e-12);
    assert_near(form.g11, 0.0, 1e-12);
    assert_close(form.g02, -2.0 * i * p, 1e-12);
    // w20 = h20 − g20 φ/i − ḡ02 φ̄/3i on the centre manifold, and w11 = 0.
    let w20 = |theta: f64| {
        let phase = Complex64::cis(theta);
        2.0 * i / (2.0 * i - 1.0) * phase * phase
            - form.g20 * phase / i
            - form.g02.conj() / (3.0 * i * phase)
    };
    assert_close(form.g21, -p * (w20(-PI / 2.0) + i * w20(0.0)), 1e-12);
}

#[test]
fn the_normalization_of_papers() {
    let form = lotka_volterra();
    let by_x = form.normalized_by(LotkaVolterra::x).unwrap();
    assert_close(by_x.c1, Complex64::new(-0.493936691187281, -0.620705267914224), 1e-10);

    let scaled = form.normalized_by(LotkaVolterra::y).unwrap().time_scaled_by(3.0).unwrap();
    assert_eq!(scaled.q[LotkaVolterra::y], Complex64::ONE);
    assert_close(scaled.c1, 3.0 * form.c1 / form.q[1].norm_sqr(), 1e-13);
    assert_close(scaled.mu2, -scaled.c1.re / scaled.speed.re, 1e-13);
    let quadratic =
        scaled.g20 * scaled.g11 - 2.0 * scaled.g11.norm_sqr() - scaled.g02.norm_sqr() / 3.0;
    assert_close(
        Complex64::I / (2.0 * scaled.omega) * quadratic + scaled.g21 / 2.0,
        scaled.c1,
        1e-13,
    );
    assert_close(scaled.amplitude_at(0.8).unwrap()[0], form.amplitude_at(0.8).unwrap()[0], 1e-13);
    assert_close(3.0 * scaled.period_at(0.8).unwrap(), form.period_at(0.8).unwrap(), 1e-13);
    assert_fails(form.time_scaled_by(0.0), ErrorKind::InvalidInput, "positive");
}

#[test]
fn other_unstable_roots_make_the_orbits_unstable() {
    let rest = Hutchinson::default().equilibrium([1.0]).unwrap();
    let second = &rest.crossings(Hutchinson::tau, 0.0..=9.0).unwrap()[1];
    let form = second.normal_form().unwrap();
    assert!(form.l1 < 0.0 && !form.verdict.orbits_are_stable());
    assert_eq!((form.verdict, form.unstable_roots), (Verdict::SupercriticalUnstable, 2));
    assert!(form.to_string().contains("because 2 other roots are unstable there"), "{form}");
}

#[test]
fn degenerate_points_say_so() {
    let quintic = OddFeedback { cubic: 0.0, quintic: 1.0, ..Default::default() };
    let form = first_crossing(quintic, [0.0], OddFeedback::tau, 0.0..=2.0).normal_form().unwrap();
    assert_eq!(form.verdict, Verdict::Degenerate);
    assert_fails(form.amplitude_at(1.5), ErrorKind::Degenerate, "l1 is zero");

    let real = first_crossing(Neurons::default(), [0.0; 2], Neurons::a, 2.0..=3.0);
    assert_fails(real.normal_form(), ErrorKind::NotApplicable, "a real root");
    assert_fails(real.orbit_at(2.5), ErrorKind::NotApplicable, "a real root");

    let pair = |nu| {
        let model = Circles { threshold: 0.0, follows: 1.0, nu, ..Default::default() };
        let crossings =
            model.equilibrium([0.0; 4]).unwrap().crossings(Circles::mu, -1.0..=0.7).unwrap();
        crossings.iter().find(|hopf| (hopf.omega - 1.0).abs() < 1e-6).unwrap().normal_form()
    };
    assert_fails(pair(1.0), ErrorKind::Degenerate, "is multiple");
    assert_fails(pair(2.0), ErrorKind::Degenerate, "resonance: 2iω");
    let form = pair(0.3).unwrap();
    assert_eq!(form.verdict, Verdict::SupercriticalUndecided);
    assert_fails(form.normalized_by(Circles::u), ErrorKind::Degenerate, "`u` takes no part");
}

#[test]
fn what_rounding_leaves_of_c1_gives_no_verdict() {
    delay_model! {
        /// Van der Pol's own form, which is linear at its Hopf point.
        Triode {
            params { mu = -0.5, onset = 0 }
            dx/dt = v;
            dv/dt = (mu * exp(mu) - onset) * (1 - x^2) * v - x;
        }
    }
    for onset in [0.0, 0.1, 0.3, 0.7] {
        let hopf = first_crossing(Triode { mu: -0.5, onset }, [0.0; 2], Triode::mu, -0.9..=3.0);
        assert!(onset > 0.0 || hopf.value == 0.0, "{hopf}");
        assert_eq!(hopf.normal_form().unwrap().verdict, Verdict::Degenerate);
        assert_fails(hopf.orbit_at(1.0), ErrorKind::Degenerate, "run.orbit()");
    }

    delay_model! {
        /// With a coupling of one half, the parts of each term of c1 cancel.
        Rivals {
            delays { tau = 1 }
            dx/dt = x * (1 - x(t - tau) - y / 2);
            dy/dt = y * (1 - y(t - tau) - x / 2);
        }
    }
    let hopf = first_crossing(Rivals::default(), [0.6; 2], Rivals::tau, 0.0..=3.0);
    assert_eq!(hopf.normal_form().unwrap().verdict, Verdict::Degenerate);
    assert!(hopf.orbit_at(1.82).unwrap().is_stable().unwrap());
}
