//! Windows whose kernels have transforms in closed form.

use std::f64::consts::{PI, SQRT_2};

use delay_model::prelude::*;
use delay_model::{Complex64, Dependence, ErrorKind};
use proptest::prelude::*;

use crate::common::checks::*;
use crate::common::seeded;
use crate::values;

delay_model! {
    Averaged {
        params { d = 0.1 }
        delays { lag = 0, tau = 2 }
        dx/dt = d * laplacian(x) + x * (1 - integral(x(t - s), s, lag, lag + tau) / tau);
    }
}

delay_model! {
    Linear {
        params { gain = -0.1, tilt = 0, bend = 0, decay = 0, from = 1, to = 3 }
        dx/dt = gain * integral((1 + tilt * s + bend * s^2) * exp(-decay * s) * x(t - s), s, from, to);
    }
}

delay_model! {
    Stages {
        delays { tau = 1 }
        dn/dt = integral(exp(-s / 20) * 12 * n(t - s) * exp(-n(t - s)), s, tau, tau + 1) - n;
    }
}

delay_model! {
    Crowded {
        params { tau = 1 }
        dx/dt = -x * integral(x(t - s) - 1, s, 0, tau * x);
    }
}

delay_model! {
    Threshold {
        params { a = 2, tau = 1, drag = 0 }
        dx/dt = a - drag * x(t - 2) - integral(exp(-s) * x(t - s), s, x(t - tau) / 2, 3 * x);
    }
}

// The values of Hopf points are from a separate computation at 60 digits.
#[test]
fn hopf_points_match_the_reference() {
    let rest = Averaged::default().equilibrium([0.7]).unwrap();
    let hopf = &rest.crossings(Averaged::tau, 0.0..=8.0).unwrap()[0];
    assert_accurate([hopf.value, hopf.omega], [PI * PI / 2.0, 2.0 / PI]);

    let rest = Stages::default().equilibrium([2.0]).unwrap();
    let hopf = &rest.crossings(Stages::tau, 0.0..=4.0).unwrap()[0];
    let expected = [2.457454088558, 0.8293333614346, 2.337138109857];
    assert_accurate([hopf.value, hopf.omega, hopf.state[0]], expected);

    let rest = Crowded::default().equilibrium([1.1]).unwrap();
    let hopf = &rest.crossings(Crowded::tau, 0.5..=3.0).unwrap()[0];
    assert_accurate([hopf.value, hopf.omega], [2.221441469079, SQRT_2]);
}

#[test]
fn a_window_adds_no_root_at_zero() {
    let rest = Linear::default().equilibrium([1.0]).unwrap();
    assert_eq!(rest.state(), [0.0]);
    assert!(rest.is_stable().unwrap());
    assert_eq!(rest.essential_edge(), Ok(None));
    for root in values(&rest.rightmost(20).unwrap()) {
        assert!(root.re < -0.1);
        assert_close(root * root, 0.1 * ((-3.0 * root).exp() - (-root).exp()), 1e-12);
    }
}

#[test]
fn the_transform_is_accurate_next_to_zero() {
    let equation = Linear::default().equilibrium([0.0]).unwrap().characteristic();
    for size in [0.0, 1e-300, 1e-12, 1e-6] {
        let lambda = Complex64::new(0.6 * size, 0.8 * size);
        // The first terms of Taylor's series.
        let expected = lambda + 0.1 * (2.0 - 4.0 * lambda + 13.0 / 3.0 * lambda * lambda);
        assert_close(equation.evaluate(lambda, 0.0).unwrap(), expected, 1e-15);
    }
    assert_eq!(equation.to_string(), "λ + 0.2*(1 - exp(-2*λ))/(2*λ)*exp(-λ) = 0");
    assert_fails(equation.coefficients(0.0), ErrorKind::NotApplicable, "integral");
}

#[test]
fn a_long_window_is_its_whole_past() {
    // With the kernel s²e^(−s) that is λ(λ + 1)³ + 2·0.1 = 0, up to the constant's share.
    let model = Linear { gain: -1e-9, bend: 1e8, decay: 1.0, from: 0.0, to: 400.0, tilt: 0.0 };
    let rest = model.equilibrium([0.0]).unwrap();
    for root in values(&rest.rightmost(2).unwrap()) {
        assert_near(root + 0.2 / (root + 1.0).powi(3) + 1e-9 / (root + 1.0), 0.0, 1e-14);
    }
    // By Routh's test, λ(λ + 1)³ + g is stable below g = 8/9.
    let crossings = rest.crossings(Linear::bend, 1e8..=1e9).unwrap();
    assert_close(crossings.iter().map(|at| at.value).collect::<Vec<_>>(), [4e9 / 9.0], 1e-7);
}

#[test]
fn a_kernel_may_have_no_mass() {
    let model = Linear { gain: 1.0, tilt: -0.5, ..Linear::default() };
    let roots = values(&model.equilibrium([0.0]).unwrap().rightmost(3).unwrap());
    assert!(roots.contains(&Complex64::ZERO), "{roots:?}");
}

#[test]
fn limits_and_decay_can_be_varied() {
    let rest = Linear { gain: -1.0, to: 1.0, ..Linear::default() }.equilibrium([0.0]).unwrap();
    // From a window of no length. The root iω needs ω(1 + to)/2 = π/2 and ω² = 2 sin(ω(to − 1)/2).
    let crossings = rest.crossings(Linear::to, 1.0..=4.0).unwrap();
    let hopf = crossings.iter().find(|at| at.omega > 0.0).unwrap();
    assert_accurate(hopf.omega * (1.0 + hopf.value), PI);
    assert_accurate(hopf.omega.powi(2), 2.0 * (0.5 * hopf.omega * (hopf.value - 1.0)).sin());
    assert_fails(rest.crossings(Linear::to, 0.0..=4.0), ErrorKind::InvalidInput, "length");

    let rest = Linear { gain: -1.0, ..Linear::default() }.equilibrium([0.0]).unwrap();
    let hopf = rest.crossings(Linear::decay, -1.0..=3.0).unwrap().last().unwrap().clone();
    let (root, z) = (Complex64::new(0.0, hopf.omega), Complex64::new(hopf.value, hopf.omega));
    assert_accurate(root * z, (-3.0 * z).exp() - (-z).exp());
    assert_eq!(hopf.unstable_after, 0);
}

#[test]
fn limits_that_the_state_moves_enter_the_linearisation() {
    let rest = Threshold { a: 0.6, tau: 1.0, drag: 0.0 }.equilibrium([0.9]).unwrap();
    let [x] = rest.state();
    let [near, far] = [0.5 * x, 3.0 * x];
    assert_close(x * ((-near).exp() - (-far).exp()), 0.6, 1e-14);
    // By Leibniz's rule.
    let exact = |lambda: Complex64| {
        let z = lambda + 1.0;
        lambda + ((-z * near).exp() - (-z * far).exp()) / z + 3.0 * x * (-far).exp()
            - 0.5 * x * (-near - lambda).exp()
    };
    let lambda = Complex64::new(0.3, 1.7);
    assert_close(rest.characteristic().evaluate(lambda, 0.0).unwrap(), exact(lambda), 1e-14);
    assert_close(
        rest.sensitivity(Threshold::a).unwrap(),
        [exact(Complex64::ZERO).re.recip()],
        1e-13,
    );
    let jacobians = rest.jacobians().unwrap();
    let total: f64 = jacobians.iter().map(|jacobian| jacobian.matrix[0][0]).sum();
    assert_close(-total, exact(Complex64::ZERO), 1e-13);
    assert_eq!(jacobians.last().unwrap().dependence, Dependence::Integral);

    let crossings = rest.crossings(Threshold::drag, 0.0..=4.0).unwrap();
    let root_at = |drag: f64| {
        let rest = Threshold { a: 0.6, tau: 1.0, drag }.equilibrium(crossings[0].state).unwrap();
        rest.rightmost(1).unwrap()[0].value
    };
    let [below, above] = [-1e-6, 1e-6].map(|step| root_at(crossings[0].value + step));
    assert_close(crossings[0].speed, (above - below) / 2e-6, 1e-7);
}

#[test]
fn every_mode_of_a_domain_is_covered() {
    let pond = Averaged::default().on(Domain::interval(PI)).equilibrium([1.0]).unwrap();
    let crossings = pond.crossings(Averaged::tau, 1.0..=30.0).unwrap();
    assert_accurate(crossings[0].value, PI * PI / 2.0);
    assert!(crossings.iter().any(|at| at.mode.index[0] == 1));
    for at in &crossings {
        let z = Complex64::new(0.0, at.omega * at.value);
        let left = z / at.value + 0.1 * at.mode.wavenumber_squared;
        assert_near(left + (1.0 - (-z).exp()) / z, 0.0, 1e-12);
    }
    let root = pond.rightmost(1).unwrap()[0];
    assert_accurate(pond.dispersion(0.0..=4.0).unwrap()[0].root, root.value);
}

#[test]
fn searches_and_invasions_work() {
    let found = Stages::default().equilibria([0.0..=10.0]).unwrap();
    let births = 240.0 * ((-0.05_f64).exp() - (-0.1_f64).exp());
    assert_all_accurate(found.iter().map(|rest| rest.state()[0]), &[0.0, births.ln()]);
    let rate = found[0].invasion_rates().unwrap()[0].rate;
    let z = rate + 0.05;
    assert_accurate(rate + 1.0, 12.0 * ((-z).exp() - (-2.0 * z).exp()) / z);
    assert_fails(found[1].safe_delay(), ErrorKind::NotApplicable, "integral");
    assert_fails(found[1].is_stable_for_every(Stages::tau), ErrorKind::NotApplicable, "integral");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_narrow_window_tends_to_the_point_delay(digits in 1.0..9.0_f64) {
        let tau = 0.1_f64.powf(digits);
        let rest = Averaged { tau, ..Averaged::default() }.equilibrium([1.0]).unwrap();
        let hopf = &rest.crossings(Averaged::lag, 0.0..=2.0).unwrap()[0];
        assert_near(hopf.value + 0.5 * tau, PI / 2.0, tau * tau / 12.0 + 1e-13);
    }
}
