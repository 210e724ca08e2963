//! Emitted derivatives are finite and accurate in any units, and far out in a saturated tail.
//!
//! The references are closed forms in the logistic function w and its complement v = 1 − w.

use approx::assert_relative_eq;
use delay_model::__private::Arguments;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::seeded;

/// What the macro emits for x′ = f(x), at one x.
struct Emitted {
    /// The first three derivatives in x.
    slopes: [f64; 3],
    /// The first derivative again: as the tangent of the rate, and from the determinant.
    again: [f64; 2],
    /// The derivative of f in each value.
    by_value: Vec<f64>,
}

/// The derivatives along steps of the size `step`, so that they are free of units.
fn emitted<M: Model<1>>(model: M, x: f64, step: f64) -> Emitted {
    let (constants, derived, count) = (model.constants(), M::DERIVED, model.parameters().len());
    let at = Arguments { constants: constants.as_ref(), time: 0.0, slots: &[x], sides: None };
    let along = |routine: fn(&Arguments<'_, f64>, &[f64], &mut [f64]), direction: &[f64]| {
        let mut out = [0.0];
        routine(&at, direction, &mut out);
        out[0]
    };
    let moving = |entry: usize, size: f64| {
        Vec::from_iter((0..=count).map(|k| if k == entry { size } else { 0.0 }))
    };
    let (mut first, mut coefficients) = ([0.0], [0.0; 2]);
    M::jacobians(&at, &mut first);
    (derived.determinant.as_ref().unwrap().coefficients)(&at, &mut coefficients);
    Emitted {
        slopes: [
            first[0] * step,
            along(derived.tangents.jacobians, &moving(count, step)) * step,
            along(derived.third, &[step; 3]),
        ],
        again: [along(derived.tangents.rates, &moving(count, step)), -coefficients[1] * step],
        by_value: (0..count).map(|k| along(derived.tangents.rates, &moving(k, 1.0))).collect(),
    }
}

/// Asserts that `found` is the sum of `terms`, to twelve digits of their sizes.
#[track_caller]
fn assert_sum(found: f64, terms: &[f64]) {
    let (sum, size) = terms.iter().fold((0.0, 0.0), |(sum, size), x| (sum + x, size + x.abs()));
    // Below this, a factor on the way may have lost digits to underflow.
    const VANISHED: f64 = 1e-250;
    assert!((found - sum).abs() <= 1e-12 * size + VANISHED, "{found:e} for {sum:e}");
}

impl Emitted {
    /// Each derivative is `factor` times the sum of its terms.
    #[track_caller]
    fn check(&self, factor: f64, terms: [&[f64]; 3]) {
        let found = self.slopes.iter().zip(terms).chain(self.again.iter().zip([terms[0]; 2]));
        for (&found, terms) in found {
            assert_sum(found, &Vec::from_iter(terms.iter().map(|term| factor * term)));
        }
    }

    /// Against `factor` times xⁿ/(Kⁿ + xⁿ), with x as the step.
    #[track_caller]
    fn check_hill(&self, factor: f64, n: f64, ratio: f64) {
        let [w, v] = logistic(n * ratio.ln());
        let second = [(n - 1.0) * v, -(n + 1.0) * w];
        let third =
            [(n - 2.0) * v * second[0], -4.0 * (n * n - 1.0) * v * w, -(n + 2.0) * w * second[1]];
        self.check(factor * n * w * v, [&[1.0], &second, &third]);
    }

    /// Against `factor` times the logistic function of u, with a step of 1 in u.
    #[track_caller]
    fn check_logistic(&self, factor: f64, u: f64) {
        let [w, v] = logistic(u);
        self.check(factor * w * v, [&[1.0], &[v, -w], &[v * v, -4.0 * v * w, w * w]]);
    }
}

fn logistic(u: f64) -> [f64; 2] {
    [-u, u].map(|u| 1.0 / (1.0 + u.exp()))
}

macro_rules! rates {
    ($($Model:ident($($name:ident),*) = ($($rate:tt)*);)*) => {
        delay_model! { $($Model { params { $($name = 1),* } dx/dt = $($rate)*; })* }
    };
}

rates! {
    Rising(K, n) = (x^n / (K^n + x^n));
    Falling(K, n) = (K^n / (K^n + x^n));
    Scaled(K, n) = ((x / K)^n / (1 + (x / K)^n));
    Inverted(K, n) = (1 / (1 + (K / x)^n));
    Negative(K, n) = (1 / (1 + (x / K)^-n));
    Cubic(K) = (1 / (1 + (K / x)^3));
    Leaky(K, n) = ((K^n + 3 * x^n) / (K^n + x^n));
    Monod(K) = (x / (K + x));
    Tenth(K) = (x^10 / (K^10 + x^10));
    Thirteenth(K) = (1 / (1 + (x / K)^13));
    Fortieth(K) = (1 / (1 + (x / K)^40));
    Literal(a) = (a * x^10 / (1e-120 + x^10));
    Crowded(K, a) = (K^10 / (K^10 + x^10 + a + a^2 + a^3 + a^4 + a^5));
    Richards(K, a) = ((1 + exp(x / K))^(-a));
    Sigmoid(K) = (1 / (1 + exp(-x / K)));
    Long(K, a) = (1 / (1 + exp(-x / K) + a + a^2 + a^3 + a^4 + a^5));
    Odds(K) = (exp(x / K) / (1 + exp(x / K)));
    Decimal(K) = (1 / (1 + 10^(-x / K)));
    Tanh(K) = (tanh(x / K));
    Spelt(K) = ((exp(x / K) - exp(-x / K)) / (exp(x / K) + exp(-x / K)));
    Softplus(K) = (ln(1 + exp(x / K)));
    Gompertz(K) = (exp(-exp(x / K)));
    Gudermann(K) = (atan(exp(x / K)));
    Atan(K) = (atan(x / K));
    Root(K) = (x / sqrt(K^2 + x^2));
    Hyperbola(K) = (sqrt(K^2 + x^2));
    Power(K, n) = (K^n / x^n);
}

/// 10ᵖ, for p up to `decades` on either side of zero.
fn decades(decades: f64) -> impl Strategy<Value = f64> {
    (-decades..=decades).prop_map(|power| 10f64.powf(power))
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn hill_functions_keep_their_derivatives_in_any_units(
        k in decades(12.0),
        ratio in decades(9.0),
        n in prop_oneof![0.5..12.0, (1..=12).prop_map(f64::from)],
    ) {
        let x = k * ratio;
        let rising = emitted(Rising { K: k, n }, x, x);
        rising.check_hill(1.0, n, ratio);
        emitted(Falling { K: k, n }, x, x).check_hill(-1.0, n, ratio);
        emitted(Scaled { K: k, n }, x, x).check_hill(1.0, n, ratio);
        emitted(Leaky { K: k, n }, x, x).check_hill(2.0, n, ratio);
        emitted(Monod { K: k }, x, x).check_hill(1.0, 1.0, ratio);
        emitted(Tenth { K: k }, x, x).check_hill(1.0, 10.0, ratio);
        emitted(Fortieth { K: k }, x, x).check_hill(-1.0, 40.0, ratio);
        emitted(Thirteenth { K: k }, x, x).check_hill(-1.0, 13.0, ratio);
        emitted(Crowded { K: k, a: 0.0 }, x, x).check_hill(-1.0, 10.0, ratio);
        emitted(Literal { a: 1.0 }, 1e-12 * ratio, 1e-12 * ratio).check_hill(1.0, 10.0, ratio);
        emitted(Inverted { K: k, n }, x, x).check_hill(1.0, n, ratio);
        emitted(Negative { K: k, n }, x, x).check_hill(1.0, n, ratio);
        emitted(Cubic { K: k }, x, x).check_hill(1.0, 3.0, ratio);

        let [w, v] = logistic(n * ratio.ln());
        assert_sum(rising.by_value[0] * k, &[-n * w * v]);
        assert_sum(rising.by_value[1], &[w * v * x.ln(), -w * v * k.ln()]);
    }

    #[test]
    fn sigmoids_keep_their_derivatives_where_exp_overflows(
        k in decades(12.0),
        u in prop_oneof![-5.0..5.0, -800.0..800.0, 700.0..711.0, -711.0..-700.0, -1e6..1e6],
    ) {
        let x: f64 = k * u;
        emitted(Sigmoid { K: k }, x, k).check_logistic(1.0, u);
        if u < -710.0 {
 emitted(Long { K: k, a: 0.0 }, x, k).check_logistic(1.0, u);
}
        emitted(Odds { K: k }, x, k).check_logistic(1.0, u);
        emitted(Richards { K: k, a: 1.0 }, x, k).check_logistic(-1.0, u);
        emitted(Tanh { K: k }, x / 2.0, k / 2.0).check_logistic(2.0, u);
        emitted(Spelt { K: k }, x / 2.0, k / 2.0).check_logistic(2.0, u);
        emitted(Decimal { K: k }, x / 10f64.ln(), k / 10f64.ln()).check_logistic(1.0, u);

        let [w, v] = logistic(u);
        emitted(Softplus { K: k }, x, k).check(w, [&[1.0], &[v], &[v * v, -v * w]]);
        let [w, v] = logistic(2.0 * u);
        let third = [v * v, -6.0 * v * w, w * w];
        emitted(Gudermann { K: k }, x, k).check(0.5 / u.cosh(), [&[1.0], &[v, -w], &third]);
        let [a, b, c] = [1.0, 2.0, 3.0].map(|power| (power * u - u.exp()).exp());
        emitted(Gompertz { K: k }, x, k).check(-1.0, [&[a], &[a, -b], &[a, -3.0 * b, c]]);
    }

    #[test]
    fn roots_and_arctangents_keep_their_derivatives(k in decades(12.0), u in decades(20.0)) {
        let (x, v) = (k * u, 1.0 / (1.0 + u * u));
        let w = u * u * v;
        emitted(Atan { K: k }, x, x).check(u * v, [&[1.0], &[-2.0 * w], &[6.0 * w * w, -2.0 * w * v]]);
        let third = [12.0 * w * w, -3.0 * w * v];
        emitted(Root { K: k }, x, x).check(w.sqrt() * v, [&[1.0], &[-3.0 * w], &third]);
        emitted(Hyperbola { K: k }, x, x).check(x * w.sqrt(), [&[1.0], &[v], &[-3.0 * v * w]]);
        let power = emitted(Power { K: k, n: 5.0 }, x, x);
        power.check(u.powi(-5), [&[-5.0], &[30.0], &[-210.0]]);
    }
}

#[test]
fn a_hill_function_has_its_taylor_series_at_zero() {
    // xⁿ/(1 + xⁿ) = xⁿ − x²ⁿ + x³ⁿ − …
    let series =
        [(1.0, [1.0, -2.0, 6.0]), (2.0, [0.0, 2.0, 0.0]), (3.0, [0.0, 0.0, 6.0]), (3.5, [0.0; 3])];
    for k in [1e-12, 1.0, 1e12] {
        for (n, slopes) in series {
            for at_zero in [
                emitted(Rising { K: k, n }, 0.0, k),
                emitted(Scaled { K: k, n }, 0.0, k),
                emitted(Inverted { K: k, n }, 0.0, k),
            ] {
                at_zero.check(1.0, slopes.each_ref().map(std::slice::from_ref));
                assert_eq!(at_zero.by_value, [0.0; 2]);
            }
        }
    }
}

#[test]
fn a_hill_function_with_no_threshold_is_flat() {
    for flat in
        [emitted(Inverted { K: 0.0, n: 4.0 }, 2.0, 1.0), emitted(Cubic { K: 0.0 }, 2.0, 1.0)]
    {
        assert_eq!(flat.slopes, [0.0; 3]);
    }
}

#[test]
fn a_determinant_does_not_join_the_powers_of_its_entries() {
    delay_model! {
        Ring {
            params { K = 1 }
            dx/dt = K * (z(t - 1) / K)^12 - x;
            dy/dt = K * (x / K)^12 - y;
            dz/dt = K * (y / K)^12 - z;
        }
    }
    for k in [1e-12, 1.0, 1e12] {
        // Each of the three links has the slope 12.
        let rest = Ring { K: k }.equilibrium([k; 3]).unwrap();
        let text = rest.characteristic().to_string();
        assert!(text.contains("1728"), "{text}");
    }
}

// The values of l1 are those for a unit of 1. They agree with the formula for c1, evaluated by
// mpmath at 40 digits.
#[test]
fn the_lyapunov_coefficient_scales_with_the_unit() {
    delay_model! {
        Ventilation {
            params { k = 1 }
            delays { tau = 0.1 }
            dx/dt = k - 1.5 * x * x(t - tau)^10 / (k^10 + x(t - tau)^10);
        }
        Blood {
            params { theta = 1 }
            delays { tau = 1 }
            dx/dt = 0.2 * theta^10 * x(t - tau) / (theta^10 + x(t - tau)^10) - 0.1 * x;
        }
    }
    for unit in [1e-12, 1.0, 7e7, 1e9, 1e12] {
        let rest = Ventilation { k: unit, tau: 0.1 }.equilibrium([unit]).unwrap();
        let hopf = &rest.crossings(Ventilation::tau, 0.0..=2.0).unwrap()[0];
        let l1 = hopf.normal_form().unwrap().l1;
        assert_relative_eq!(l1 * unit * unit, -9.251208753, max_relative = 1e-9);

        let rest = Blood { theta: unit, tau: 1.0 }.equilibrium([unit]).unwrap();
        let hopf = &rest.crossings(Blood::tau, 0.0..=10.0).unwrap()[0];
        let l1 = hopf.normal_form().unwrap().l1;
        assert_relative_eq!(l1 * unit * unit, -13.34252, max_relative = 1e-6);
    }
}

#[test]
fn an_equilibrium_is_found_deep_in_the_tail_of_a_sigmoid() {
    delay_model! {
        Switch { dx/dt = 1 - x + 1 / (1 + exp(-100 * (x(t - 1) - 9))); }
    }
    let found = Switch::default().equilibria([0.0..=20.0]).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|rest| rest.state())), [[1.0]]);
    assert!(found[0].is_stable().unwrap());
}
