//! Each kind of term and each function, against the same equation written another way.

use delay_model::prelude::*;
use delay_model::{Curve, Degeneracy, Parameter};

use crate::common::checks::{assert_close, assert_near};
use crate::support::{Duffing, first_curve, form, special};

delay_model! {
    /// Since x′ = y, this is `Duffing` with a moving limit, a delayed derivative and a gamma delay.
    Distributed {
        params { load = 0, damping = 0.05, a = 0.5, b = 0.3, s = 0, k = 0, j = 0 }
        delays { tau = 8 }
        dx/dt = y;
        dy/dt = load - damping * y - a * x - x^3 - b * integral(y(t - r), r, 0, tau + s * x)
            + k * dx/dt(t - 1)^2 + j * gamma_delay(x^2, 1, 0.7);
    }
}

delay_model! {
    /// Each factor is 1 and each term 0, but not to the compiler, which cannot cancel `one`.
    Disguised {
        params { load = 0, damping = 0.05, a = 0.5, b = 0.3, s = 0, k = 0, j = 0, one = 1 }
        delays { tau = 8 }
        let u = 0.3 + x / 2 + y / 3;
        let v = one * u;
        let zero = asin(sin(u)) + acos(cos(v)) + atan(tan(v)) + asinh(sinh(u)) + atanh(tanh(v))
            + ln(exp(u) * one) + atan2(sin(u), cos(v)) - 7 * u
            + cosh(u)^2 - sinh(v)^2 - 1 + log10(10^v) - u + erf(u) + erf(-v);
        let unity = sqrt(u) * v^(one / 2) / u * (u^u / exp(v * ln(u)));
        dx/dt = y;
        dy/dt = load - damping * y - a * x - unity * x^3 - b * (x - x(t - tau - s * x))
            + k * y(t - 1)^2 + j * w + zero;
        dw/dt = (x^2 - w) / 0.7;
    }
}

fn named<M: Model<N>, const N: usize>(name: &str) -> Parameter<M> {
    M::default().parameters().into_iter().find(|parameter| parameter.name() == name).unwrap()
}

fn asymmetric<M: Model<N>, const N: usize>(values: &[(&str, f64)]) -> M {
    let mut model = M::default();
    for &(name, value) in [("s", 0.05), ("k", 0.1), ("j", -0.08)].iter().chain(values) {
        model.set(name, value).unwrap();
    }
    model
}

fn hopf_curve<M: Model<N>, const N: usize>(tau: f64, b: [f64; 2], reach: f64) -> Curve<M, N> {
    let rest = asymmetric::<M, N>(&[("tau", tau)]).equilibrium([0.0; N]).unwrap();
    first_curve(&rest, [(named("b"), b[0]..=b[1]), (named("tau"), tau - reach..=tau + reach)])
}

/// θ and δ, then l2.
fn oscillating<M: Model<N>, const N: usize>() -> [f64; 3] {
    let double = form!(&hopf_curve::<M, N>(8.6, [0.2, 0.5], 0.3), DoubleHopf);
    let curve = hopf_curve::<M, N>(14.8, [0.01, 0.06], 0.5);
    let generalized = form!(&curve, GeneralizedHopf);
    assert_near(generalized.c1.re, 0.0, 1e-10);
    [double.theta, double.delta, generalized.l2]
}

/// a2 and b2.
fn double_zero<M: Model<N>, const N: usize>() -> [f64; 2] {
    let model = asymmetric::<M, N>(&[("tau", 1.2), ("a", -0.3)]);
    let rest = model.equilibrium(std::array::from_fn(|k| [0.5, 0.0, 0.25][k])).unwrap();
    let folds = rest.fold_curves(named("load"), -0.2..=0.0, named("damping"), -0.7..=0.1).unwrap();
    assert_eq!(special(&folds[0], Degeneracy::BogdanovTakens).omega, 0.0);
    let form = form!(&folds[0], BogdanovTakens);
    [form.a2, form.b2]
}

#[test]
fn integrals_and_delayed_derivatives_give_what_points_of_the_past_do() {
    assert_close(oscillating::<Distributed, 2>(), oscillating::<Duffing, 3>(), 1e-8);
}

#[test]
fn they_do_so_at_a_double_zero_too() {
    // The eigenvector of `Duffing` has the entry w = 2x, which scales z.
    let ([a2, b2], [with_w, b2_with_w]) =
        (double_zero::<Distributed, 2>(), double_zero::<Duffing, 3>());
    assert_close(b2 / a2, b2_with_w / with_w, 1e-8);
}

#[test]
fn every_function_has_its_derivatives_up_to_the_fifth() {
    assert_close(oscillating::<Disguised, 3>(), oscillating::<Duffing, 3>(), 1e-7);
}
