//! Delayed derivatives, and their essential spectrum.

use std::f64::consts::{LN_2, PI};

use delay_model::prelude::*;
use delay_model::{Complex64, Dependence, ErrorKind};

use crate::common::checks::*;
use crate::values;

delay_model! {
    Logistic {
        params { c = 0.5, second = 0, loss = 0 }
        delays { tau = 1, sigma = 2 }
        dx/dt = x * (1 - x(t - tau) - c * dx/dt(t - tau) - second * dx/dt(t - sigma) + loss * (1 - x));
    }
}

delay_model! {
    Simple {
        delays { tau = 1 }
        dx/dt = x * (1 - x(t - tau) - dx/dt(t - tau) / 2);
    }
}

delay_model! {
    Turning {
        params { c = 0.6 }
        delays { tau = 1 }
        dx/dt = -x + c * (dx/dt(t - tau) + dy/dt(t - tau));
        dy/dt = -y + c * (dy/dt(t - tau) - dx/dt(t - tau));
    }
}

#[test]
fn both_routines_find_the_hopf_points() {
    // |iω| = |1 + iω/2| gives ω² = 4/3, and then ωτ = 2π/3.
    let omega = (4.0_f64 / 3.0).sqrt();
    let expected = [2.0 * PI / 3.0 / omega, 8.0 * PI / 3.0 / omega];
    assert_accurate([expected[0], omega], [1.813799364234, 1.154700538379]);
    let closed = Simple::default().equilibrium([0.8]).unwrap();
    let closed = closed.crossings(Simple::tau, 0.0..=10.0).unwrap();
    let searched = Logistic::default().equilibrium([0.8]).unwrap();
    let searched = searched.crossings(Logistic::tau, 0.0..=10.0).unwrap();
    assert_all_accurate(closed.iter().map(|at| at.value), &expected);
    assert_all_accurate(searched.iter().map(|at| at.value), &expected);
    assert_accurate(closed[0].speed, searched[0].speed);
}

#[test]
fn the_equation_has_its_neutral_term() {
    let rest = Simple::default().equilibrium([0.8]).unwrap();
    assert_eq!(rest.characteristic().to_string(), "λ + (0.5*λ + 1)*exp(-λ) = 0");
    assert_eq!(
        rest.characteristic().coefficients(0.0).unwrap().iter().filter(|c| c.lag > 0.0).count(),
        2
    );
    let jacobians = rest.jacobians().unwrap();
    let slope = jacobians.iter().find(|jacobian| jacobian.dependence == Dependence::Slope).unwrap();
    assert_eq!((slope.lag, slope.matrix), (1.0, [[-0.5]]));
}

#[test]
fn lists_end_at_the_essential_spectrum() {
    let rest = Simple::default().equilibrium([1.0]).unwrap();
    assert!(rest.is_stable().unwrap());
    assert_close(rest.essential_edge().unwrap().unwrap(), -LN_2, 1e-9);
    let roots = values(&rest.rightmost(8).unwrap());
    assert_eq!(roots.len(), 8);
    for root in &roots {
        assert_close(-root, (0.5 * root + 1.0) * (-root).exp(), 1e-13);
    }
    assert_accurate(values(&rest.roots_right_of(roots[5].re - 1e-4).unwrap()), &roots[..6]);
    assert_fails(rest.roots_right_of(-0.7), ErrorKind::NotApplicable, "endless");

    // With a shorter lag the roots gather from the left, so none of them is the rightmost.
    let rest = Simple { tau: 0.3 }.equilibrium([1.0]).unwrap();
    assert_eq!(rest.rightmost(1).unwrap().len(), 1);
    assert_fails(rest.rightmost(4), ErrorKind::NotApplicable, "essential spectrum");

    let rest = Simple { tau: 0.0 }.equilibrium([1.0]).unwrap();
    assert_accurate(values(&rest.rightmost(4).unwrap()), [-2.0 / 3.0]);
}

#[test]
fn an_operator_that_is_not_strongly_stable_is_named() {
    // The second is stable for exactly these lags, but not for any that are a little off.
    for (c, second) in [(1.2, 0.0), (0.75, 0.5), (1.0, 0.0)] {
        let rest = Logistic { c, second, ..Logistic::default() }.equilibrium([1.0]).unwrap();
        assert_eq!(rest.is_stable(), Ok(false));
        assert!(rest.essential_edge().unwrap().unwrap() >= 0.0);
        let words = "not strongly stable";
        assert_fails(rest.unstable_roots(), ErrorKind::NotApplicable, words);
        assert_fails(rest.rightmost(2), ErrorKind::NotApplicable, words);
        assert_fails(rest.crossings(Logistic::tau, 0.0..=1.0), ErrorKind::NotApplicable, words);
        assert_eq!(rest.stable_ranges(Logistic::tau, 0.0..=1.0), Ok(vec![]));
        assert_eq!(rest.is_stable_for_every(Logistic::tau), Ok(false));
    }
    let rest = Logistic::default().equilibrium([1.0]).unwrap();
    assert_fails(rest.crossings(Logistic::c, 0.0..=1.5), ErrorKind::NotApplicable, "`c` = 1 ");
}

#[test]
fn the_weight_of_a_slope_can_be_varied() {
    let rest = Logistic::default().equilibrium([1.0]).unwrap();
    let crossings = rest.crossings(Logistic::c, -0.99..=0.999).unwrap();
    for at in &crossings {
        let root = Complex64::new(0.0, at.omega);
        assert_accurate(-root, (1.0 + at.value * root) * (-root).exp());
    }
    // The roots iω have ω sin ω = 1 and c = −cos ω, so ω < 22.4 in this range.
    assert_eq!(crossings.len(), 6);
}

#[test]
fn stability_for_every_delay_is_decided() {
    let holds = |loss: f64| {
        let rest = Logistic { loss, ..Logistic::default() }.equilibrium([1.0]).unwrap();
        rest.is_stable_for_every(Logistic::tau).unwrap()
    };
    assert!(holds(1.1) && !holds(0.9));
}

#[test]
fn signs_count_in_a_matrix_of_slopes() {
    // Its eigenvalues are c(1 ± i), though its moduli have the eigenvalue 2c.
    let rest = Turning::default().equilibrium([0.0, 0.0]).unwrap();
    assert!(rest.is_stable().unwrap());
    assert_close(rest.essential_edge().unwrap().unwrap(), 0.5 * 0.72_f64.ln(), 1e-8);
    assert_eq!(rest.is_stable_for_every(Turning::tau), Ok(true));
    assert_eq!(
        Turning { c: 0.71, tau: 1.0 }.equilibrium([0.0, 0.0]).unwrap().is_stable(),
        Ok(false)
    );
}

#[test]
fn a_domain_is_refused() {
    let result = Simple::default().on(Domain::interval(PI)).equilibrium([1.0]);
    assert_fails(result, ErrorKind::NotApplicable, "delayed derivative");
}
