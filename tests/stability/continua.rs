//! An equilibrium within a continuum gets the right answer from each analysis, or an error that says so.

use delay_model::prelude::*;

use crate::common::checks::assert_accurate;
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
fn a_report_follows_the_closed_form() -> Outcome {
    for tau in [1.0, 4.0] {
        let rest = Immunity { tau, ..Default::default() }.equilibrium(Immunity::endemic)?;
        // From λ² + 3I(λ + 1 − e^(−λτ)) = 0, solved separately.
        assert_accurate(rest.crossings(Immunity::tau, 0.0..=8.0)?[0].value, 5.460816093027);
        assert!(rest.report(Immunity::tau, 0.0..=8.0)?.to_html().contains("5.4608"));
    }
    Ok(())
}
