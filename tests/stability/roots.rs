//! Characteristic roots and their counts, without a domain.
//!
//! Values of many digits are from a separate computation, unless a comment says otherwise.

use std::f64::consts::{E, FRAC_PI_2, PI, TAU};

use delay_model::Root;
use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_close, assert_fails};
use crate::models::*;
use crate::*;

/// Branch k of Lambert's function, by Newton's method on w + ln w = ln z + 2πik.
fn lambert(z: Complex64, branch: i32) -> Complex64 {
    let target = z.ln() + complex(0.0, TAU * f64::from(branch));
    let start = if branch == 0 {
        (1.0 + z).ln() + complex(0.0, 1e-3 * z.arg())
    } else {
        target - target.ln()
    };
    (0..60).fold(start, |w, _| w - (w + w.ln() - target) / (1.0 + w.inv()))
}

/// Asserts that the roots are the expected ones, as often each, in any order.
#[track_caller]
fn assert_same(roots: &[Root], mut expected: Vec<Complex64>) {
    assert_eq!(roots.len(), expected.len());
    for root in roots {
        let distance = |k: &usize| (expected[*k] - root.value).norm();
        let nearest = (0..expected.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        assert_close(root.value, expected.swap_remove(nearest.unwrap()), 1e-12);
    }
}

#[test]
fn the_roots_of_the_simplest_equation_are_lamberts() -> Outcome {
    let roots = Scalar::default().equilibrium([0.0])?.rightmost(200)?;
    // The branches 0, −2 and 99 of Lambert's W(−1), as mpmath gives them.
    assert_accurate(roots[0].value, complex(-0.318131505204764, 1.33723570143069));
    assert_accurate(roots[3].value, complex(-2.06227772959828, -7.58863117847251));
    assert_accurate(roots[198].value, complex(-6.4355556865389, 623.595822028873));
    for (pair, branch) in roots.chunks(2).zip(0..).skip(1) {
        assert_close(pair[0].value, lambert(complex(-1.0, 0.0), branch), 1e-14);
        assert_eq!(pair[1].value, pair[0].value.conj());
    }
    Ok(())
}

#[test]
fn a_double_root_is_listed_twice() -> Outcome {
    let roots = Scalar { b: -1.0 / E, ..Default::default() }.equilibrium([0.0])?.rightmost(3)?;
    assert_eq!(roots.iter().map(|root| root.multiplicity).collect::<Vec<_>>(), [2, 2, 1]);
    assert_accurate(roots[0].value, -1.0);
    assert_eq!(roots[0], roots[1]);
    Ok(())
}

#[test]
fn nearly_double_roots_are_told_apart() -> Outcome {
    for gap in [1e-4, 1e-8, 1e-11, -1e-4, -1e-8, -1e-11] {
        let model = Scalar { b: -(1.0 - gap) / E, ..Default::default() };
        let roots = model.equilibrium([0.0])?.rightmost(2)?;
        assert_close(roots[0].value - roots[1].value, 2.0 * complex(2.0 * gap, 0.0).sqrt(), 1e-3);
    }
    Ok(())
}

#[test]
fn the_papers_roots() -> Outcome {
    let rest = LotkaVolterra { tau1: 0.5, tau2: 3.0 }.equilibrium(LotkaVolterra::coexistence)?;
    let roots = rest.roots_right_of(-1.0)?;
    assert_eq!((roots.len(), rest.unstable_roots()?, rest.is_stable()?), (14, 0, true));
    assert_accurate(roots[0].value, complex(-0.00412053805700525, 0.262199334520391));
    assert_accurate(roots[2].value, complex(-0.325077053027251, 1.02313214177318));

    let undelayed = Disease { tau: 0.0, ..Default::default() };
    let pair = complex(-0.00830155829250311, 0.0828785896735548);
    let roots = undelayed.equilibrium(Disease::interior)?.rightmost(6)?;
    assert_same(&roots, vec![pair, pair.conj(), complex(-0.199851514158584, 0.0)]);
    assert_eq!(undelayed.equilibrium(Disease::no_predator)?.unstable_roots()?, 1);
    Ok(())
}

#[test]
fn any_units_give_the_same_roots() -> Outcome {
    for model in Rescaled::in_all_units() {
        let rest = model.equilibrium([0.6 * model.X, 0.2 * model.Y])?;
        assert_eq!(rest.roots_right_of(-model.rate)?.len(), 14);
        let second = rest.rightmost(3)?[2].value / model.rate;
        assert_accurate(second, complex(-0.325077053027251, 1.02313214177318));
    }
    Ok(())
}

#[test]
fn a_ring_has_each_root_as_often_as_its_symmetry_says() -> Outcome {
    for (left, right, tau) in [(2.0, 0.0, 1.0), (1.3, 1.3, 1.0), (2.0, 0.0, 0.0), (1.3, 1.3, 0.0)] {
        let ring = Ring { left, right, tau };
        let factor = |mu: Complex64| match tau {
            0.0 => vec![mu - 1.0],
            _ => (-3..=3).map(|branch| lambert(mu * E, branch) - 1.0).collect(),
        };
        let line = if tau == 0.0 { -9.0 } else { -1.2 };
        let expected = ring.couplings().into_iter().flat_map(factor).filter(|root| root.re > line);
        let rest = ring.equilibrium([0.0; 10])?;
        let roots = rest.roots_right_of(line)?;
        assert_same(&roots, expected.collect());
        assert_eq!(roots[1].multiplicity, if left == right { 2 } else { 1 });
        assert_eq!(rest.unstable_roots()?, roots.iter().filter(|root| root.value.re > 0.0).count());
    }
    Ok(())
}

#[test]
fn equal_units_share_their_roots() -> Outcome {
    let single = Scalar::default().equilibrium([0.0])?.rightmost(1)?[0].value;
    let apart = Plane { b11: -1.0, b22: -1.0, ..Default::default() };
    // The last has a Jordan block that no order of the states reveals.
    let chained = Plane { b12: 5.0, ..apart };
    let hidden = Plane { b11: 0.0, b12: 1.0, b21: -1.0, b22: -2.0, ..apart };
    for model in [apart, chained, hidden] {
        let roots = model.equilibrium([0.0; 2])?.rightmost(4)?;
        assert_same(&roots, [single, single.conj()].repeat(2));
        assert!(roots.iter().all(|root| root.multiplicity == 2));
    }
    Ok(())
}

#[test]
fn lags_that_cancel_leave_finitely_many_roots() -> Outcome {
    let decay = Plane { a11: -1.0, a22: -1.0, ..Default::default() };
    let feed_forward = Plane { a22: -2.0, b21: 3.0, ..decay };
    let nilpotent = Plane { b11: 1.0, b12: 1.0, b21: -1.0, b22: -1.0, ..decay };
    let opposed = Plane { b11: 0.7, c11: -0.7, ..decay };
    for (model, second) in [(feed_forward, -2.0), (nilpotent, -1.0), (opposed, -1.0)] {
        let rest = model.equilibrium([0.0; 2])?;
        assert_same(&rest.rightmost(6)?, vec![complex(-1.0, 0.0), complex(second, 0.0)]);
        assert_eq!(rest.roots_right_of(-1e6)?.len(), 2);
    }
    Ok(())
}

#[test]
fn roots_on_the_line_are_not_right_of_it() -> Outcome {
    let hopf = Scalar { tau: FRAC_PI_2, ..Default::default() }.equilibrium([0.0])?;
    assert_eq!((hopf.unstable_roots()?, hopf.is_stable()?), (0, false));
    assert_eq!(hopf.roots_right_of(0.0)?, []);
    assert_eq!(hopf.rightmost(1)?[0].value.re, 0.0);

    let roots = hopf.rightmost(6)?;
    assert_eq!(hopf.roots_right_of(roots[4].value.re)?.len(), 4);
    let double = Scalar { b: -1.0 / E, ..Default::default() }.equilibrium([0.0])?;
    assert_eq!(double.roots_right_of(-1.0)?, []);
    Ok(())
}

#[test]
fn a_conserved_sum_gives_a_root_at_zero() -> Outcome {
    let rest = Closed::default().equilibrium([0.4, 0.1, 0.5])?;
    assert_eq!((rest.unstable_roots()?, rest.is_stable()?), (0, true));
    assert_eq!(rest.rightmost(1)?[0].value, Complex64::ZERO);

    let free_fall = Plane { a11: 1.0, a12: 1.0, a21: -1.0, a22: -1.0, ..Default::default() };
    for model in [free_fall, Plane::default()] {
        let rest = model.equilibrium([0.0; 2])?;
        assert_eq!(rest.unstable_roots()?, 0);
        assert_same(&rest.rightmost(3)?, vec![Complex64::ZERO; 2]);
    }
    Ok(())
}

#[test]
fn long_and_tiny_lags() -> Outcome {
    // A pair crosses at each τ = π/2 + 2πk.
    for tau in [200.0, 1e4] {
        let rest = Scalar { tau, ..Default::default() }.equilibrium([0.0])?;
        assert_eq!(rest.unstable_roots()?, 2 * ((tau - PI / 2.0) / TAU).ceil() as usize);
        assert_close(rest.rightmost(1)?[0].value, lambert(complex(-tau, 0.0), 0) / tau, 1e-12);
    }
    let roots = Scalar { tau: 1e-16, ..Default::default() }.equilibrium([0.0])?.rightmost(2)?;
    assert_accurate(roots[0].value, -1.0);
    assert_close(roots[1].value.re * (1e-16 * roots[1].value.re).exp(), -1.0, 1e-12);
    Ok(())
}

#[test]
fn fast_and_slow_rates_together() -> Outcome {
    // y follows x at once, which leaves x′ = −x(t − 1).
    let stiff = Plane { b12: -1.0, a21: 1e9, a22: -1e9, ..Default::default() };
    let rest = stiff.equilibrium([0.0; 2])?;
    // Its second pair holds branch 1 of Lambert's W(−1).
    assert_close(rest.rightmost(4)?[2].value, complex(-2.06227772959828, 7.58863117847251), 1e-8);
    assert!(rest.is_stable()?);

    // Thousands of roots have nearly the real part −ln 2.
    let crowded = Scalar { a: -1e4, b: 5e3, ..Default::default() }.equilibrium([0.0])?;
    let roots = crowded.rightmost(3)?;
    assert_close(roots[0].value, -2f64.ln(), 2e-4);
    assert_close(roots[1].value.im, TAU, 2e-4);
    Ok(())
}

#[test]
fn too_many_roots_are_an_error() -> Outcome {
    let rest = Scalar::default().equilibrium([0.0])?;
    assert_eq!(rest.rightmost(0)?, []);
    assert_eq!(rest.roots_right_of(1e300)?, []);
    for line in [-15.0, -1e3, -1e300] {
        assert_fails(rest.roots_right_of(line), ErrorKind::LimitReached, "20000");
    }
    assert_fails(rest.rightmost(usize::MAX), ErrorKind::LimitReached, "ask for fewer");
    assert_fails(rest.roots_right_of(f64::NAN), ErrorKind::InvalidInput, "finite");
    Ok(())
}
