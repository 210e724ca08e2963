//! Kernels with no short transform, against quadrature and closed forms.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Complex64, ErrorKind};

use crate::common::checks::*;
use crate::values;

delay_model! {
    Bell {
        params { centre = 1, width = 0.2, end = 10 }
        dx/dt = -integral(exp(-((s - centre) / width)^2 / 2) * x(t - s), s, 0, end)
            / (width * sqrt(2 * pi));
    }
}

delay_model! {
    Power {
        params { p = 0.5, gain = 1 }
        delays { tau = 2 }
        dx/dt = gain * (1 - integral(s^p * x(t - s), s, 0, tau));
    }
}

delay_model! {
    Mixed {
        params { a = 1 }
        delays { tau = 2 }
        dx/dt = a - integral(x(t - s) * x(t - tau + s) / (1 + s * x(t - s / 2)), s, 0, tau);
    }
}

delay_model! {
    Clipped {
        params { a = 0 }
        dx/dt = a - x - integral(max(x(t - s), 0), s, 0, 1);
    }
}

delay_model! {
    Arch {
        params { a = 1, centre = 1 }
        dx/dt = -a * integral(max(0, cos(s - centre) - 0.9) * (exp(x(t - s)) - 1), s, 0, 2);
    }
}

delay_model! {
    Warped {
        dx/dt = 1 - integral(x(t - s^2), s, 0, 1);
    }
}

/// By Simpson's rule on [0, end].
fn integrate(end: f64, function: impl Fn(f64) -> Complex64) -> Complex64 {
    const STEPS: usize = 20_000;
    let weight = |step: usize| if step.is_multiple_of(STEPS) { 1.0 } else { [2.0, 4.0][step % 2] };
    let term = |step: usize| weight(step) * function(end * step as f64 / STEPS as f64);
    (0..=STEPS).map(term).sum::<Complex64>() * end / (3 * STEPS) as f64
}

#[test]
fn a_gaussian_has_the_roots_of_its_transform() {
    for width in [0.1, 1e-4] {
        let rest = Bell { width, ..Bell::default() }.equilibrium([0.0]).unwrap();
        let roots = values(&rest.rightmost(4).unwrap());
        assert_eq!(roots.len(), 4);
        for root in roots {
            assert_close(-root, (0.5 * (width * root).powi(2) - root).exp(), 1e-10);
        }
    }
}

#[test]
fn the_centre_of_a_gaussian_can_be_varied() {
    let rest = Bell { width: 0.15, centre: 1.3, end: 4.0 }.equilibrium([0.0]).unwrap();
    let crossings = rest.crossings(Bell::centre, 1.2..=2.0).unwrap();
    assert_eq!(crossings.len(), 1);
    let (centre, omega) = (crossings[0].value, crossings[0].omega);
    assert_accurate([omega, omega * centre], [(-0.5 * (0.15 * omega).powi(2)).exp(), PI / 2.0]);
    let root = Complex64::new(0.0, omega);
    assert_close(crossings[0].speed, -root * root / (1.0 + root * (centre - 0.0225 * root)), 1e-9);
}

#[test]
fn a_kernel_may_be_singular_at_its_end() {
    for p in [-0.5, 0.5] {
        let rest = Power { p, ..Power::default() }.equilibrium([1.0]).unwrap();
        assert_close(rest.state(), [(p + 1.0) / 2.0_f64.powf(p + 1.0)], 1e-13);
        // With s = u² the integrand is smooth.
        let transform = |lambda: Complex64, tau: f64| {
            integrate(tau.sqrt(), |u| 2.0 * u.powf(2.0 * p + 1.0) * (-lambda * u * u).exp())
        };
        for root in values(&rest.rightmost(4).unwrap()) {
            assert_close(-root, transform(root, 2.0), 1e-10);
        }
        if p > 0.0 {
            let hopf = &rest.crossings(Power::tau, 1.0..=2.5).unwrap()[0];
            let root = Complex64::new(0.0, hopf.omega);
            assert_close(-root, transform(root, hopf.value), 1e-11);
        }
    }
    let result = Power { p: -1.0, ..Power::default() }.equilibrium([1.0]);
    assert_fails(result, ErrorKind::NotConverged, "pole");
}

#[test]
fn a_body_may_read_several_lags_in_either_direction() {
    let rest = Mixed::default().equilibrium([1.0]).unwrap();
    let left = |lambda: Complex64, x: f64, tau: f64| {
        let delayed = |lag: f64| (-lambda * lag).exp();
        let kernel = |s: f64| {
            let ratio = x / (1.0 + s * x);
            ratio * (delayed(s) + delayed(tau - s)) - s * ratio * ratio * delayed(0.5 * s)
        };
        lambda + integrate(tau, kernel)
    };
    let [x] = rest.state();
    assert_close(x * (2.0 * x).ln_1p(), 1.0, 1e-14);
    for lambda in [(0.0, 0.0), (1e-9, 0.0), (-3.0, 2.0), (0.0, 2.0 * PI), (40.0, 0.0), (0.5, 150.0)]
    {
        let lambda = Complex64::new(lambda.0, lambda.1);
        assert_close(
            rest.characteristic().evaluate(lambda, 0.0).unwrap(),
            left(lambda, x, 2.0),
            1e-11,
        );
    }
    let hopf = &rest.crossings(Mixed::tau, 1.0..=6.0).unwrap()[0];
    assert_near(left(Complex64::new(0.0, hopf.omega), hopf.state[0], hopf.value), 0.0, 1e-11);
    let root_at = |tau: f64| {
        Mixed { a: 1.0, tau }.equilibrium(hopf.state).unwrap().rightmost(1).unwrap()[0].value
    };
    assert_close(
        hopf.speed,
        (root_at(hopf.value + 1e-5) - root_at(hopf.value - 1e-5)) / 2e-5,
        1e-7,
    );
}

#[test]
fn a_switch_in_the_body_is_a_kink() {
    let rest = Clipped::default().equilibrium([0.3]).unwrap();
    assert_fails(rest.is_stable(), ErrorKind::Degenerate, "kink");
    for (a, state) in [(1.0, 0.5), (-1.0, -1.0)] {
        let rest = Clipped { a }.equilibrium([0.3]).unwrap();
        assert_accurate(rest.state(), [state]);
        assert!(rest.is_stable().unwrap());
    }
}

#[test]
fn a_corner_of_a_kernel_must_stay_in_place() {
    let rest = Arch::default().equilibrium([0.0]).unwrap();
    let crossings = rest.crossings(Arch::a, 20.0..=30.0).unwrap();
    // The kernel is even about s = 1, so ω = π/2.
    let (half, omega) = (0.9_f64.acos(), PI / 2.0);
    let size = integrate(half, |u| (2.0 * (u.cos() - 0.9) * (omega * u).cos()).into()).re;
    assert_accurate([crossings[0].value, crossings[0].omega], [omega / size, omega]);
    assert_fails(rest.crossings(Arch::centre, 0.9..=1.1), ErrorKind::NotApplicable, "corner");
}

#[test]
fn a_lag_that_is_not_linear_is_refused() {
    let rest = Warped::default().equilibrium([0.3]).unwrap();
    assert_accurate(rest.state(), [1.0]);
    assert_fails(rest.is_stable(), ErrorKind::NotApplicable, "not linear");
}
