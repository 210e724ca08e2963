//! On a domain only the mean of a quantity is conserved.

use std::f64::consts::PI;

use delay_model::ErrorKind::NotApplicable;
use delay_model::prelude::*;
use delay_model::{Equilibrium, SteadyKind};

use crate::Outcome;
use crate::common::checks::{assert_accurate, assert_close, assert_fails, assert_near};
use crate::models::Waning;

delay_model! {
    /// `Waning` with a total that returns to 1 very slowly, so that nothing is conserved.
    Leaking {
        params { beta = 3, leak = 1e-6 }
        delays { tau = 0.5 }
        dS/dt = 0.1 * laplacian(S) + 2 * R(t - tau) - beta * S * I + leak * (1 - S - I - R);
        dI/dt = 0.3 * laplacian(I) + beta * S * I - I;
        dR/dt = 0.02 * laplacian(R) + I - 2 * R(t - tau);
    }
}

/// How far the leak moves a result.
const LEAK: f64 = 1e-4;

fn pair() -> (Equilibrium<Waning, 3>, Equilibrium<Leaking, 3>) {
    let (domain, guess) = (Domain::interval(3.0), [0.3, 0.25, 0.45]);
    (
        Waning { loss: 2.0, tau: 0.5, ..Default::default() }
            .on(domain.clone())
            .equilibrium(guess)
            .unwrap(),
        Leaking::default().on(domain).equilibrium(guess).unwrap(),
    )
}

#[test]
fn only_the_uniform_mode_has_the_zero() -> Outcome {
    let (rest, leaking) = pair();
    assert!(rest.is_stable()? && rest.to_string().ends_with("S + I + R = 1 in the mean"));
    let roots = rest.rightmost(5)?;
    assert_eq!((roots[0].value, roots[0].mode.wavenumber_squared), (Complex64::ZERO, 0.0));
    for (found, expected) in roots.iter().zip(leaking.rightmost(5)?) {
        assert_near(found.value, expected.value, LEAK);
    }
    // Nothing is conserved where the boundary is held.
    let held = rest.model().on(Domain::interval(3.0).dirichlet(rest.state()));
    assert!(held.equilibrium(Waning::endemic)?.conserved().is_empty());
    Ok(())
}

#[test]
fn hopf_points_and_orbits_are_those_of_a_slow_leak() -> Outcome {
    let (rest, leaking) = pair();
    let found = rest.crossings(Waning::tau, 0.0..=2.0)?;
    let expected = leaking.crossings(Leaking::tau, 0.0..=2.0)?;
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(&expected) {
        assert_close(found.value, expected.value, LEAK);
        assert_close(found.normal_form()?.c1, expected.normal_form()?.c1, LEAK);
    }
    let uniform = found.iter().position(|at| at.mode.wavenumber_squared == 0.0).unwrap();
    let value =
        found[uniform].value * (1.0 + 0.002_f64.copysign(found[uniform].normal_form()?.mu2));
    let (orbit, other) = (found[uniform].orbit_at(value)?, expected[uniform].orbit_at(value)?);
    assert_close(orbit.period(), other.period(), LEAK);
    let (multipliers, others) = (orbit.multipliers()?, other.multipliers()?);
    assert!(multipliers.len() > 3);
    multipliers.into_iter().zip(others).for_each(|(mu, other)| assert_near(mu, other, 10.0 * LEAK));

    let wave = found.iter().find(|at| at.mode.wavenumber_squared > 0.0).unwrap();
    assert_fails(wave.branch(0.0..=2.0), NotApplicable, "standing waves");
    Ok(())
}

#[test]
fn a_chart_is_that_of_a_slow_leak() -> Outcome {
    let (rest, leaking) = pair();
    let found = rest.chart(Waning::beta, 0.5..=5.0, Waning::tau, 0.0..=0.75)?;
    let expected = leaking.chart(Leaking::beta, 0.5..=5.0, Leaking::tau, 0.0..=0.75)?;
    assert_eq!(found.edges().len(), expected.edges().len(), "{found}\n{expected}");
    for (found, expected) in found.edges().iter().zip(expected.edges()) {
        assert_eq!((found.kind(), found.mode()), (expected.kind(), expected.mode()));
        assert_near(found.points()[0].values, expected.points()[0].values, 10.0 * LEAK);
    }
    assert!(found.is_stable_at([3.0, 0.5])?);
    Ok(())
}

delay_model! {
    /// A protein moves between a slow membrane and a fast cytosol.
    Polarity {
        params { a = 0.1, b = 0.2, D = 0.1 }
        let binding = v + a * u + b * u^2 - u^3;
        du/dt = D * laplacian(u) + binding;
        dv/dt = laplacian(v) - binding;
    }
}

#[test]
fn a_turing_pattern_keeps_the_mass() -> Outcome {
    let model @ Polarity { b, D: d, .. } = Polarity::default();
    let rest = model.on(Domain::interval(PI)).equilibrium([0.0; 2])?;
    let turing = &rest.crossings(Polarity::a, 0.0..=0.3)?[0];
    let form = turing.steady_form()?;
    // At rest Du + v is the same everywhere, and the mean of u + v is zero. With u = z cos x + …,
    // the terms in 1, cos x and cos 2x give a = 2D + (3/4 − b²/(1 − 2D) − b²/(6D)) z².
    assert_accurate(turing.value, 2.0 * d);
    assert_eq!(form.kind, SteadyKind::Supercritical);
    let bend = 0.75 - b * b / (1.0 - 2.0 * d) - b * b / (6.0 * d);
    assert_close(form.amplitude_at(0.21)?[0], (0.01 / bend).sqrt(), 1e-9);
    Ok(())
}
