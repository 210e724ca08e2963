//! Input that is not finite, or at the edge of what `f64` holds.

use delay_model::ErrorKind::*;
use delay_model::prelude::*;

use crate::common::checks::assert_fails;
use crate::models::*;
use crate::*;

#[test]
fn a_bad_mode_has_no_equation() -> Outcome {
    let equation = LeslieGower::default().equilibrium([0.1; 2])?.characteristic();
    for kappa in [f64::NAN, f64::INFINITY, -1.0, 1e300] {
        let bad = equation.in_mode(kappa);
        for text in [bad.to_string(), bad.latex(), bad.mathml()] {
            assert!(text.contains("no characteristic equation"), "{text}");
        }
    }
    assert_fails(equation.coefficients(1e300), OutOfRange, "overflow");
    Ok(())
}

#[test]
fn the_characteristic_function_is_finite_or_an_error() -> Outcome {
    let expanded = LeslieGower::default().equilibrium([0.1; 2])?.characteristic();
    let ring = Ring { right: 1.0, ..Default::default() }.equilibrium([0.0; 10])?.characteristic();
    for equation in [expanded, ring] {
        assert_fails(equation.evaluate(complex(f64::NAN, 0.0), 0.0), InvalidInput, "λ");
        assert_fails(equation.evaluate(complex(0.0, f64::INFINITY), 0.0), InvalidInput, "λ");
        assert_fails(equation.evaluate(complex(-1e3, 0.0), 0.0), OutOfRange, "overflows");
        assert_fails(equation.evaluate(complex(1e300, 0.0), 0.0), OutOfRange, "overflows");
    }
    Ok(())
}

#[test]
fn hopeless_questions_about_roots_are_refused() -> Outcome {
    let rest = |b, tau| Scalar { b, tau, ..Default::default() }.equilibrium([0.0]);
    assert_fails(rest(-1.0, 1e300)?.rightmost(2), LimitReached, "a lag of 1e300");
    assert_fails(rest(-1e300, 1.0)?.rightmost(2), LimitReached, "rates of about 1e300");
    for tau in [1e9, 1e20, 1e300] {
        assert_fails(rest(-1.0, tau)?.unstable_roots(), LimitReached, "shorten the delays");
    }
    // A long lag alone is no obstacle.
    assert!(Scalar { a: -2.0, tau: 1e300, ..Default::default() }.equilibrium([0.0])?.is_stable()?);
    Ok(())
}

#[test]
fn hopeless_ranges_are_refused_with_their_cause() -> Outcome {
    let rest = Scalar::default().equilibrium([0.0])?;
    assert_fails(rest.crossings(Scalar::b, 0.0..=1e-300), InvalidInput, "too narrow");
    assert_fails(rest.crossings(Scalar::b, -1e20..=0.0), LimitReached, "shorter range");
    assert_fails(rest.crossings(Scalar::b, -1e9..=0.0), LimitReached, "too many to count");
    assert_eq!(rest.stable_ranges(Scalar::tau, 0.0..=1e-300)?, [0.0..=1e-300]);
    Ok(())
}
