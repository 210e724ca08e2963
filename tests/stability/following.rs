//! An equilibrium followed along a value: within a continuum, into a double zero, and far.

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close};
use crate::crossings::{ends, values};
use crate::models::*;
use crate::*;

delay_model! {
    /// Immunity lasts for the delay. Any R is at rest with some I, and the block picks R = τI.
    Immunity {
        delays { tau = 1 }
        dI/dt = 3 * (1 - I - R) * I - I;
        dR/dt = I - I(t - tau);
        equilibrium endemic { I = (2/3) / (1 + tau), R = tau * I }
    }
}

#[test]
fn a_closed_form_picks_the_path_within_a_continuum() -> Outcome {
    for tau in [0.0, 1e-9, 1.0, 4.0, 50.0] {
        let rest = Immunity { tau }.equilibrium(Immunity::endemic)?;
        // From λ² + 3I(λ + 1 − e^(−λτ)) = 0, solved separately.
        let crossings = rest.crossings(Immunity::tau, 0.0..=8.0)?;
        assert_all_accurate(values(&crossings), &[5.460816093027]);
        assert_accurate(crossings[0].omega, 0.723388153052);

        let slope = 2.0 / 3.0 / (1.0 + tau).powi(2);
        assert_all_accurate(rest.sensitivity(Immunity::tau)?, &[-slope, slope]);
    }
    Ok(())
}

delay_model! {
    Vital {
        params { mu = 0.02, beta = 2 }
        ds/dt = mu - beta * s * i - mu * s;
        di/dt = beta * s * i - (1 + mu) * i;
        equilibrium endemic { s = (1 + mu) / beta, i = mu * (1 - s) / (beta * s) }
    }
}

#[test]
fn a_closed_form_picks_the_sensitivity_at_a_branch_point() -> Outcome {
    // Here i = 0, and the equilibrium without infection has no sensitivity to β.
    let rest = Vital { mu: 1.0, beta: 2.0 }.equilibrium(Vital::endemic)?;
    assert_all_accurate(rest.sensitivity(Vital::beta)?, &[-0.5, 0.25]);
    Ok(())
}

#[test]
fn a_double_zero_is_no_hopf_point() -> Outcome {
    // The trace is −μ/s and the determinant β²si, so the roots meet at zero with μ.
    for (mu, beta) in [(0.02, 2.0), (0.3, 2.0), (1e-4, 17.0), (2.0, 1.6)] {
        let named = Vital { mu, beta }.equilibrium(Vital::endemic)?;
        for rest in [named.model().equilibrium(named.state())?, named] {
            let crossings = rest.crossings(Vital::mu, 0.0..=0.5)?;
            assert!(crossings.is_empty(), "{crossings}");
            assert_eq!(crossings.stable_ranges(), [0.0..=0.5]);
        }
    }
    let across = Vital::default().equilibrium(Vital::endemic)?.crossings(Vital::mu, -0.5..=0.5)?;
    assert_eq!((across.len(), across[0].value, across[0].omega), (1, 0.0, 0.0));
    assert_eq!(across.stable_ranges(), [0.0..=0.5]);
    Ok(())
}

#[test]
fn a_range_of_many_powers_of_ten_hides_nothing_at_its_small_end() -> Outcome {
    for beta in [15.0, 0.0, 1e20] {
        let rest =
            LeslieGower { beta, ..Default::default() }.equilibrium(LeslieGower::coexistence)?;
        for rest in [rest.model().equilibrium(rest.state())?, rest] {
            let crossings = rest.crossings(LeslieGower::beta, 1.0..=1e20)?;
            assert_eq!(crossings.covered(), 1.0..=1e20);
            // From a separate computation.
            assert_all_accurate(values(&crossings), &[14.0274841749911]);
        }
    }
    // One polynomial would describe this range. The crossing has a = ω cot ω and ω = 2 sin ω.
    let rest = Scalar { b: -2.0, ..Default::default() }.equilibrium([0.0])?;
    let omega = 1.895494267033981_f64;
    let stable = rest.stable_ranges(Scalar::a, -1e20..=0.0)?;
    assert_all_accurate(ends(&stable), &[-1e20, omega / omega.tan()]);
    Ok(())
}

#[test]
fn a_narrow_range_has_the_crossing_and_the_speed_of_a_wide_one() -> Outcome {
    let rest = LeslieGower::default().equilibrium([0.1, 0.1])?;
    let wide = &rest.crossings(LeslieGower::beta, 1.0..=20.0)?[0];
    for width in [1e-3, 1e-6, 1e-9] {
        let narrow = rest.crossings(LeslieGower::beta, wide.value - width..=wide.value + width)?;
        assert_all_accurate(values(&narrow), &[wide.value]);
        assert_close(narrow[0].speed, wide.speed, 1e-7);
    }
    for (beta, stable) in [(3.0_f64, 1), (15.0, 0)] {
        let crossings = rest.crossings(LeslieGower::beta, beta..=beta.next_up())?;
        assert_eq!((crossings.len(), crossings.stable_ranges().len()), (0, stable));
        assert_eq!(crossings.covered(), beta..=beta.next_up());
    }
    Ok(())
}
