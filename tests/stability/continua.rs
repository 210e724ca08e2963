//! An equilibrium within a continuum gets the right answer from each analysis, or an error that says so.

use delay_model::ErrorKind::*;
use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_fails};
use crate::*;

delay_model! {
    /// Any R is at rest with some I. The closed form picks one, by a delay that the rates at rest lack.
    Immunity {
        params { beta = 3, gamma = 1 }
        delays { tau = 1 }
        dI/dt = beta * (1 - I - R) * I - gamma * I;
        dR/dt = gamma * I - gamma * I(t - tau);
        equilibrium endemic { I = (1 - gamma / beta) / (1 + gamma * tau), R = gamma * tau * I }
    }
}

#[test]
fn no_curve_or_orbit_is_followed_within_a_continuum() -> Outcome {
    let (beta, tau) = (Immunity::beta, Immunity::tau);
    for gamma in [1.0, 0.7] {
        let rest = Immunity { gamma, ..Default::default() }.equilibrium(Immunity::endemic)?;
        let hopf = &rest.crossings(tau, 0.0..=9.0)?[0];
        assert_fails(hopf.curve(beta, 1.5..=5.0, tau, 0.0..=9.0), NotApplicable, "continuum");
        assert_fails(hopf.normal_form(), Degenerate, "eliminate a state");
        assert_fails(hopf.branch(0.0..=9.0), Degenerate, "eliminate a state");
        // The closed form exists on the whole rectangle, with a root at 0.
        assert!(rest.fold_curves(beta, 1.5..=5.0, tau, 0.0..=9.0)?.is_empty());
        let chart = rest.chart(beta, 1.5..=5.0, tau, 0.0..=9.0)?;
        assert!(chart.edges().is_empty() && !chart.is_stable_at([3.0, 1.0])?);
        assert_fails(chart.curves(), NotApplicable, "continuum");
    }
    Ok(())
}

#[test]
fn a_report_follows_the_closed_form() -> Outcome {
    for tau in [1.0, 4.0] {
        let rest = Immunity { tau, ..Default::default() }.equilibrium(Immunity::endemic)?;
        // From λ² + 3I(λ + 1 − e^(−λτ)) = 0, solved separately.
        assert_accurate(rest.crossings(Immunity::tau, 0.0..=8.0)?[0].value, 5.460816093027);
        assert!(rest.report(Immunity::tau, 0.0..=8.0)?.to_html().contains("5.4608"));
    }
    Ok(())
}

delay_model! {
    /// With x + y = 2 it rests where b(x − 1)² = a, so it folds at a = 0.
    Exchange {
        params { a = 1, b = 1 }
        dx/dt = a - b * (x - 1) * (1 - y);
        dy/dt = b * (x - 1) * (1 - y) - a;
    }
}

#[test]
fn folds_within_a_continuum_are_not_passed_over() -> Outcome {
    let rest = Exchange::default().equilibrium([2.0, 0.0])?;
    let folds = rest.fold_curves(Exchange::a, -1.0..=2.0, Exchange::b, 0.5..=2.0);
    assert_fails(folds, NotApplicable, "continuum");
    Ok(())
}
