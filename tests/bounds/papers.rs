//! The theorems of the papers, true and false.
//!
//! The limits for Holling–Tanner are from a separate computation.

use delay_model::Error;
use delay_model::prelude::*;

use crate::common::models::*;
use crate::{assert_box, assert_converges, assert_unproved};

#[test]
fn leslie_gower_is_globally_stable_where_alpha_exceeds_beta() -> Result<(), Error> {
    for beta in [0.0, 5.0, 9.9, 9.99] {
        let bounds = LeslieGower { beta, ..Default::default() }.bounds()?;
        assert_converges(&bounds, [2.0 / (10.0 + beta); 2]);
        assert!(bounds.proves_permanence() && bounds.holds_for_every_delay());
        assert_eq!(bounds.reason(), None);
    }
    Ok(())
}

#[test]
fn leslie_gower_is_never_proved_where_beta_exceeds_alpha() -> Result<(), Error> {
    for beta in [10f64.next_up(), 10.000001, 10.1, 15.0, 50.0] {
        let bounds = LeslieGower { beta, tau2: 0.0, ..Default::default() }.bounds()?;
        assert_unproved(&bounds, "away from zero");
        assert_box(&bounds, [0.0; 2], [0.2; 2]);
    }
    Ok(())
}

#[test]
fn units_of_time_and_state_do_not_matter() -> Result<(), Error> {
    for (time, size) in [(1e-9, 1.0), (1e6, 1e9), (1.0, 1e-12)] {
        let (p, alpha, beta) = (2.0 / time, 10.0 / time / size, 9.9 / time / size);
        let model = LeslieGower { p, alpha, beta, mu: 1.0 / time, ..Default::default() };
        assert_converges(&model.bounds()?, [2.0 / 19.9 * size; 2]);

        let (r, s, m) = (1.0 / time, 1.0 / time, 4.0 / time);
        let model = HollingTanner { r, s, m, K: 2.0 * size, a: size * size, ..Default::default() };
        let [lower, upper] = [0.180031569852709, 1.30460180875769].map(|end| [end * size; 2]);
        assert_box(&model.bounds()?, lower, upper);
    }
    Ok(())
}

#[test]
fn holling_tanner_is_globally_stable_only_where_the_bounds_meet() -> Result<(), Error> {
    assert_converges(
        &HollingTanner { m: 0.4, ..Default::default() }.bounds()?,
        [1.45633528875098; 2],
    );

    // This meets the condition of the paper's Theorem 5, and has a Hopf point.
    let bounds = HollingTanner { K: 3.0, m: 0.6, ..Default::default() }.bounds()?;
    assert_eq!(bounds.verdict(), "permanent; global stability not proved");

    let bounds = HollingTanner::default().bounds()?;
    assert!(bounds.proves_permanence() && !bounds.proves_global_stability());
    assert_box(&bounds, [0.180031569852709; 2], [1.30460180875769; 2]);
    Ok(())
}

#[test]
fn the_disease_model_is_bounded_through_the_sum_of_its_prey() -> Result<(), Error> {
    let model = Disease::default();
    let bounds = model.bounds()?;
    // The paper has K(r + 1)/mu for the infected. The best decay gives K(r + mu)²/(4 r mu).
    let prey = model.K * (model.r + model.mu).powi(2) / (4.0 * model.r * model.mu);
    assert!(prey < model.K * (model.r + 1.0) / model.mu);
    let infected = prey - model.mu / model.beta;
    assert_box(&bounds, [0.0; 3], [model.K, infected, infected / model.h]);
    Ok(())
}

#[test]
fn the_disease_model_is_not_permanent_where_the_infection_dies_out() -> Result<(), Error> {
    let bounds = Disease { beta: 0.0001, ..Default::default() }.bounds()?;
    assert_unproved(&bounds, "I and y away from zero");
    assert!(bounds.upper.iter().all(|upper| upper.is_finite()));
    Ok(())
}

#[test]
fn lotka_volterra_has_no_bound_that_holds_for_every_delay() -> Result<(), Error> {
    let bounds = LotkaVolterra::default().bounds()?;
    assert_unproved(&bounds, "only after a delay");
    assert_box(&bounds, [0.0; 2], [f64::INFINITY; 2]);
    Ok(())
}
