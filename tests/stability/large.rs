//! Thirty states that are all coupled, for which the macro keeps the matrix form.

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_fails};
use crate::*;

macro_rules! crowd {
    ($($x:ident $k:literal)*) => {
        delay_model! {
            /// Each unit decays at its own rate, and is held back by the mean of all.
            Crowd {
                params { gain = 2, spread = 1, own = 0 }
                delays { tau = 1 }
                let mean = (0 $(+ $x)*) / 30;
                $(d($x)/dt = -(1 + spread * $k / 30) * $x - own * $x(t - tau) - gain * tanh(mean(t - tau));)*
            }
        }
    };
}

crowd! {
    x0 0 x1 1 x2 2 x3 3 x4 4 x5 5 x6 6 x7 7 x8 8 x9 9
    x10 10 x11 11 x12 12 x13 13 x14 14 x15 15 x16 16 x17 17 x18 18 x19 19
    x20 20 x21 21 x22 22 x23 23 x24 24 x25 25 x26 26 x27 27 x28 28 x29 29
}

/// The characteristic function, divided by that of the uncoupled units.
fn reduced(model: Crowd, lambda: Complex64) -> Complex64 {
    let response: Complex64 = (0..30).map(|k| (lambda + 1.0 + f64::from(k) / 30.0).inv()).sum();
    1.0 + model.gain * (-lambda * model.tau).exp() * response / 30.0
}

#[test]
fn roots_and_the_equation() -> Outcome {
    let model = Crowd::default();
    let rest = model.equilibrium([0.1; 30])?;
    assert_eq!(rest.state(), [0.0; 30]);
    let roots = rest.rightmost(8)?;
    assert_eq!((roots.len(), rest.unstable_roots()?), (8, 0));
    assert!(roots.iter().all(|root| reduced(model, root.value).norm() < 1e-11));

    let (equation, lambda) = (rest.characteristic(), complex(0.3, 0.7));
    let uncoupled: Complex64 = (0..30).map(|k| lambda + 1.0 + f64::from(k) / 30.0).product();
    assert_accurate(equation.evaluate(lambda, 0.0)?, uncoupled * reduced(model, lambda));
    assert_eq!(equation.to_string(), "det(λ*I - J0 - J1*exp(-λ)) = 0");
    assert_fails(equation.coefficients(0.0), ErrorKind::NotApplicable, "jacobians");
    Ok(())
}

#[test]
fn crossings_in_the_delay_and_the_gain() -> Outcome {
    let rest = Crowd::default().equilibrium([0.0; 30])?;
    for (varied, range) in [(Crowd::tau, 0.0..=8.0), (Crowd::gain, -2.0..=4.0)] {
        let crossings = rest.crossings(varied, range)?;
        assert_eq!((crossings.len(), crossings.stable_ranges().len()), (2, 1), "{crossings}");
        assert!(
            crossings.iter().all(|at| reduced(at.model(), complex(0.0, at.omega)).norm() < 1e-12)
        );
    }
    assert!(!rest.is_stable_for_every(Crowd::tau)?);
    Ok(())
}

#[test]
fn equal_units_have_roots_of_multiplicity_29() -> Outcome {
    let rest = Crowd { gain: -1.5, spread: 0.0, own: 2.0, tau: 1.0 }.equilibrium([0.0; 30])?;
    let roots = rest.rightmost(2)?;
    assert_eq!(roots[0].multiplicity, 29);
    assert_accurate(roots[0].value + 1.0, -2.0 * (-roots[0].value).exp());

    let crossings = rest.crossings(Crowd::tau, 1.0..=1.5)?;
    assert_all_accurate(crossings.iter().map(|at| at.value), &[(-0.5_f64).acos() / 3_f64.sqrt()]);
    assert_eq!((crossings[0].multiplicity, crossings[0].unstable_after), (29, 58));
    Ok(())
}

macro_rules! web {
    ($($x:ident $next:ident $weight:literal)*) => {
        delay_model! {
            /// A ring seen in a mirror: all states are coupled, and the eigenvalues of the coupling
            /// are still the gain times the roots of unity.
            Web {
                params { gain = 2 }
                delays { tau = 1 }
                let mirror = (0 $(+ $x)*) / 6;
                let echo = (0 $(+ $weight * ($next - mirror))*) / 6;
                $(d($x)/dt = -$x + gain * ($weight * ($next(t - tau) - mirror(t - tau)) - echo(t - tau));)*
            }
        }
    };
}

web! {
    x0 x1 2.0  x1 x2 2.0  x2 x3 2.0  x3 x4 0.5  x4 x5 1.0  x5 x6 0.5
    x6 x7 0.5  x7 x8 4.0  x8 x9 0.5  x9 x10 1.0  x10 x11 0.5  x11 x0 1.0
}

#[test]
fn many_roots_crowd_the_axis() -> Outcome {
    let (rest, omega) = (Web::default().equilibrium([0.0; 12])?, 3_f64.sqrt());
    let angle = |k: i32| f64::from(k) * std::f64::consts::PI / 6.0;
    let delays: Vec<f64> = (3..22).map(|k| (angle(k) - omega.atan()) / omega).collect();
    assert_all_accurate(rest.crossings(Web::tau, 0.1..=6.0)?.iter().map(|at| at.value), &delays);

    let crossings = rest.crossings(Web::gain, 0.0..=2.0)?;
    assert_eq!(crossings.len(), 6, "{crossings}");
    for (k, at) in (0..).zip(&crossings) {
        assert_accurate(at.value, at.omega.hypot(1.0));
        assert_accurate(at.omega + at.omega.atan(), angle(k));
    }
    Ok(())
}
