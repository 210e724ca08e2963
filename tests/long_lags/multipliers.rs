use delay_model::Crossing;
use delay_model::prelude::*;

use crate::common::checks::assert_close;

delay_model! {
    /// Four alike, each drawn to their mean. In step, every multiplier across them is triple.
    Quartet {
        params { pull = 0.01 }
        delays { tau = 1 }
        let centre = (a + b + c + d) / 4;
        da/dt = -tanh(a(t - tau)) + pull * (centre - a);
        db/dt = -tanh(b(t - tau)) + pull * (centre - b);
        dc/dt = -tanh(c(t - tau)) + pull * (centre - c);
        dd/dt = -tanh(d(t - tau)) + pull * (centre - d);
    }
}

/// The Hopf point in step at τ = π/2 + 2π · `turns`, where the period is 2π.
fn in_step(turns: f64) -> Crossing<Quartet, 4> {
    let tau = std::f64::consts::TAU * (turns + 0.25);
    let rest = Quartet::default().equilibrium([0.0; 4]).unwrap();
    let crossings = rest.crossings(Quartet::tau, tau - 0.1..=tau + 0.1).unwrap();
    crossings.iter().find(|hopf| (hopf.omega - 1.0).abs() < 1e-9).unwrap().clone()
}

#[test]
fn triple_multipliers_are_listed_three_times() {
    // Very near the Hopf point the multipliers are e^(λT), for the roots λ of the equilibrium.
    let hopf = in_step(2.0);
    let orbit = hopf.orbit_at(hopf.value + 1e-9).unwrap();
    let roots = hopf.equilibrium().rightmost(40).unwrap();
    let expected: Vec<f64> =
        roots.iter().map(|root| (root.value.re * orbit.period()).exp()).collect();
    let multipliers = orbit.multipliers().unwrap();
    assert!(expected[39] < 0.8 && multipliers.len() >= 40, "{multipliers:?}");
    for (multiplier, modulus) in multipliers.iter().zip(&expected[..40]) {
        assert_close(multiplier.norm(), *modulus, 1e-6);
    }
}

#[test]
fn a_branch_counts_triple_multipliers() {
    // Two pairs of roots are unstable in step, and as many in each of three directions across.
    let hopf = in_step(2.0);
    let branch = hopf.branch(hopf.value..=hopf.value + 1e-5).unwrap();
    assert_eq!(branch.points().last().unwrap().unstable_multipliers, Some(16));
}
