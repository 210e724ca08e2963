//! Gamma delays, against their chains and the closed form of their Hopf points.

use std::f64::consts::{FRAC_PI_2, PI};

use delay_model::prelude::*;
use delay_model::{Complex64, ErrorKind};
use proptest::prelude::*;

use crate::common::checks::*;
use crate::common::seeded;
use crate::values;

delay_model! {
    Logistic {
        params { k = 2.5, m = 2, loss = 0, gain = 1, d = 0.1 }
        delays { tau = 0 }
        dx/dt = d * laplacian(x) + x * (gain * (1 - gamma_delay(x(t - tau), k, m)) + loss * (1 - x));
    }
}

delay_model! {
    Prey {
        params { r = 1, m = 2 }
        delays { tau = 0.3 }
        dx/dt = r * x * (1 - x / 3) - x * y - gamma_delay(x * y, 3, m) / 10;
        dy/dt = gamma_delay(x * y, 3, m) - y(t - tau) / 2;
    }
}

delay_model! {
    PreyChain {
        params { r = 1, m = 2 }
        delays { tau = 0.3 }
        dx/dt = r * x * (1 - x / 3) - x * y - w / 10;
        dy/dt = w - y(t - tau) / 2;
        du/dt = 3 / m * (x * y - u);
        dv/dt = 3 / m * (u - v);
        dw/dt = 3 / m * (v - w);
    }
}

delay_model! {
    Twice {
        dx/dt = -gamma_delay(gamma_delay(x, 2, 1), 2, 1);
    }
}

/// The mean and the frequency at which λ + (1 + λm/k)^(−k) first has a root iω.
fn hopf_point(k: f64) -> [f64; 2] {
    let tangent = (FRAC_PI_2 / k).tan();
    let omega = (-0.5 * k * (tangent * tangent).ln_1p()).exp();
    [k * tangent / omega, omega]
}

#[test]
fn the_mean_can_be_varied_from_zero() {
    assert_accurate(hopf_point(2.0), [4.0, 0.5]);
    assert_accurate(hopf_point(2.5), [3.085367765601, 0.5887001025498]);
    for k in [1.3, 2.0, 2.5, 40.0, 1e6] {
        let rest = Logistic { k, m: 0.0, ..Logistic::default() }.equilibrium([0.8]).unwrap();
        assert_accurate(values(&rest.rightmost(3).unwrap()), [-1.0]);
        let hopf = &rest.crossings(Logistic::m, 0.0..=30.0).unwrap()[0];
        assert_accurate([hopf.value, hopf.omega], hopf_point(k));
    }
}

#[test]
fn the_shape_can_be_varied_across_whole_numbers() {
    for k in [2.0, 2.5, 300.0] {
        let [m, omega] = hopf_point(k);
        let rest = Logistic { m, ..Logistic::default() }.equilibrium([1.0]).unwrap();
        let crossings = rest.crossings(Logistic::k, 0.05..=1e6).unwrap();
        assert_eq!(crossings.len(), 1);
        assert_close([crossings[0].value, crossings[0].omega], [k, omega], 1e-10);
        assert_fails(rest.crossings(Logistic::k, 0.0..=3.0), ErrorKind::InvalidInput, "shape");
    }
    let result = Logistic { k: -1.0, ..Logistic::default() }.equilibrium([1.0]);
    assert_fails(result, ErrorKind::InvalidInput, "shape");
}

#[test]
fn roots_end_at_the_branch_point() {
    let rest = Logistic::default().equilibrium([1.0]).unwrap();
    assert_eq!(rest.essential_edge(), Ok(Some(-1.25)));
    assert_eq!(rest.characteristic().to_string(), "λ + (1 + 0.8*λ)^(-2.5) = 0");
    let roots = values(&rest.rightmost(10).unwrap());
    assert_eq!(roots.len(), 2);
    assert_near(roots[0] + (1.0 + 0.8 * roots[0]).powf(-2.5), 0.0, 1e-14);
    assert_accurate(values(&rest.roots_right_of(-1.2499).unwrap()), roots);
    for line in [-1.25, -3.0] {
        assert_fails(rest.roots_right_of(line), ErrorKind::NotApplicable, "branch point at -1.25");
    }
}

#[test]
fn the_branch_point_may_be_all_there_is() {
    let model = Logistic { k: 0.5, m: 5.0, loss: 1.0, gain: 0.1, ..Logistic::default() };
    let rest = model.equilibrium([1.0]).unwrap();
    assert!(rest.is_stable().unwrap());
    assert_fails(rest.rightmost(1), ErrorKind::NotApplicable, "branch point");
    assert_accurate(rest.growth(0.0).unwrap().root, -0.1);
    let found = delay_model::sweep(&[model], [1.0]).stability().remove(0).unwrap();
    assert!(found.is_stable());
    assert_eq!(found.rightmost.multiplicity, 0);

    // A whole shape has the roots of (λ + 1)(1 + 10λ) + 0.1, though both lie left of its pole.
    let rest = Logistic { k: 1.0, m: 10.0, ..model }.equilibrium([1.0]).unwrap();
    let gap = 77.0_f64.sqrt();
    assert_accurate(
        values(&rest.rightmost(5).unwrap()),
        [(gap - 11.0) / 20.0, (-gap - 11.0) / 20.0],
    );
    assert_fails(rest.roots_right_of(-0.5), ErrorKind::NotApplicable, "pole");
}

#[test]
fn a_domain_has_its_modes() {
    let pond = Logistic::default().on(Domain::interval(PI)).equilibrium([1.0]).unwrap();
    let crossings = pond.crossings(Logistic::m, 0.0..=10.0).unwrap();
    assert_accurate(crossings[0].value, hopf_point(2.5)[0]);
    assert_eq!(crossings[1].mode.index, [1, 0]);
    for root in pond.rightmost(6).unwrap() {
        let left = root.value + 0.1 * root.mode.wavenumber_squared;
        assert_near(left + (1.0 + 0.8 * root.value).powf(-2.5), 0.0, 1e-13);
    }
}

#[test]
fn a_branch_point_near_the_axis_hides_no_crossing() {
    // The transform turns by less than π/2 along the axis, so no root can cross.
    let model = Logistic { k: 0.3, loss: 0.01, ..Logistic::default() };
    let pond = model.on(Domain::interval(10.0)).equilibrium([1.0]).unwrap();
    assert_eq!(pond.stable_ranges(Logistic::m, 0.0..=100.0), Ok(vec![0.0..=100.0]));
}

#[test]
fn a_delay_inside_it_can_be_varied() {
    let rest = Logistic::default().equilibrium([1.0]).unwrap();
    let crossings = rest.crossings(Logistic::tau, 0.0..=30.0).unwrap();
    assert_eq!(crossings.len(), 4);
    for at in &crossings {
        let root = Complex64::new(0.0, at.omega);
        assert_near(root + (1.0 + 0.8 * root).powf(-2.5) * (-root * at.value).exp(), 0.0, 1e-12);
    }
}

#[test]
fn one_inside_another_is_refused() {
    assert_fails(Twice::default().equilibrium([0.0]), ErrorKind::NotApplicable, "another integral");
    assert_fails(Twice::default().equilibria([-1.0..=1.0]), ErrorKind::NotApplicable, "another");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn whole_shapes_agree_with_their_chains(r in 0.3..3.0, m in 0.2..4.0, tau in 0.05..1.0_f64, has_lag: bool) {
        let tau = if has_lag { tau } else { 0.0 };
        let rest = Prey { r, m, tau }.equilibrium([0.5, r]).unwrap();
        let [x, y] = rest.state();
        let chain = PreyChain { r, m, tau }.equilibrium([x, y, x * y, x * y, x * y]).unwrap();
        assert_accurate(rest.state(), &chain.state()[..2]);
        assert_close(values(&rest.rightmost(7).unwrap()), values(&chain.rightmost(7).unwrap()), 1e-10);

        let ours = rest.crossings(Prey::m, 0.01..=8.0).unwrap();
        let theirs = chain.crossings(PreyChain::m, 0.01..=8.0).unwrap();
        prop_assert_eq!(ours.len(), theirs.len());
        for (ours, theirs) in ours.iter().zip(&theirs) {
            assert_close([ours.value, ours.omega], [theirs.value, theirs.omega], 1e-10);
            assert_close(ours.speed, theirs.speed, 1e-9);
        }
    }

    #[test]
    fn a_narrow_density_tends_to_the_point_delay(digits in 3.0..=6.0_f64) {
        let k = 10.0_f64.powf(digits);
        let rest = Logistic { k, m: 1.0, ..Logistic::default() }.equilibrium([1.0]).unwrap();
        let roots = values(&rest.rightmost(4).unwrap());
        // Branches of Lambert's function at −1.
        let points = [(-0.318131505204764, 1.33723570143069), (-2.06227772959828, 7.58863117847251)];
        for (root, (re, im)) in roots.iter().step_by(2).zip(points) {
            assert_near(root, Complex64::new(re, im), (re * re + im * im) / k);
        }
    }
}
