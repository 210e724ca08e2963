//! Any other continuum of equilibria gives the whole answer or an error, and never a part of it.

use delay_model::ErrorKind::NotApplicable;
use delay_model::prelude::*;

use crate::Outcome;
use crate::common::checks::{assert_accurate, assert_fails};

delay_model! {
    /// Without births, any S is at rest while I = 0.
    Outbreak {
        params { beta = 0.5, gamma = 1 }
        dS/dt = -beta * S * I;
        dI/dt = beta * S * I - gamma * I;
        dR/dt = gamma * I;
    }

    /// It conserves xy, and rests on the line x = ay. With a leak it rests at x = 1 only.
    Product {
        params { a = 1, leak = 0 }
        delays { tau = 0.1 }
        let gap = x(t - tau) - a * y;
        dx/dt = -x * gap + leak * (1 - x);
        dy/dt = y * gap;
    }

    /// It conserves S + I if nobody is born or dies.
    Vital {
        params { beta = 3, mu = 0 }
        dS/dt = mu * (1 - S) + I - beta * S * I;
        dI/dt = beta * S * I - (1 + mu) * I;
    }
}

#[test]
fn a_guess_that_would_move_is_an_error() -> Outcome {
    let rest = Product::default().equilibrium([2.0, 2.0])?;
    assert!(rest.conserved().is_empty() && !rest.is_stable()?);
    let (a, tau) = (Product::a, Product::tau);
    assert_fails(rest.crossings(a, 0.5..=2.0), NotApplicable, "continuum");
    assert_fails(rest.stable_ranges(a, 3.0..=4.0), NotApplicable, "continuum");
    assert_fails(rest.crossings(Product::leak, 0.0..=1.0), NotApplicable, "continuum");
    assert_fails(rest.chart(a, 0.5..=2.0, tau, 0.0..=2.0), NotApplicable, "continuum");
    assert_fails(rest.fold_curves(a, 0.5..=2.0, tau, 0.0..=2.0), NotApplicable, "continuum");
    // The delay leaves it in place: λ(λ + 2 + 2e^(−λτ)) = 0 has no crossing.
    assert_eq!(rest.stable_ranges(tau, 0.0..=9.0)?, [0.0..=9.0]);
    Ok(())
}

#[test]
fn an_equilibrium_that_stays_has_its_crossings() -> Outcome {
    let rest = Outbreak::default().equilibrium([1.0, 0.0, 0.0])?;
    let (beta, gamma) = (Outbreak::beta, Outbreak::gamma);
    let crossings = rest.crossings(beta, 0.1..=2.0)?;
    assert_eq!((crossings.covered(), crossings.len()), (0.1..=2.0, 1));
    assert_accurate(crossings[0].value, 1.0);
    assert_fails(rest.chart(beta, 0.1..=2.0, gamma, 0.5..=2.0), NotApplicable, "continuum");
    Ok(())
}

#[test]
fn a_sum_that_holds_at_these_values_only_is_kept() -> Outcome {
    let rest = Vital::default().equilibrium([0.5, 1.5])?;
    let crossings = rest.crossings(Vital::beta, 0.25..=4.0)?;
    assert_eq!(crossings.covered(), 0.25..=4.0);
    assert_accurate(crossings[0].value, 0.5);
    assert_fails(rest.crossings(Vital::mu, 0.0..=1.0), NotApplicable, "continuum");
    Ok(())
}
