//! Sums in which terms cancel, and what carries over to a domain.

use delay_model::Error;
use delay_model::prelude::*;

use crate::common::models::LeslieGower;
use crate::zoo::*;
use crate::{assert_box, assert_converges};

#[test]
fn a_predator_is_bounded_with_the_prey_of_one_gestation_ago() -> Result<(), Error> {
    let model = Gestation::default();
    let predator = model.e * model.K * (model.r + model.d).powi(2) / (4.0 * model.r * model.d);
    let bounds = model.bounds()?;
    assert_box(&bounds, [0.0; 2], [model.K, predator]);
    assert!(bounds.to_string().contains("W = 0.6 x(t − tau) + y"));
    Ok(())
}

#[test]
fn terms_at_different_lags_do_not_cancel() -> Result<(), Error> {
    assert_box(&Mismatched::default().bounds()?, [0.0; 2], [1.0, f64::INFINITY]);
    Ok(())
}

#[test]
fn a_food_chain_is_bounded_level_by_level() -> Result<(), Error> {
    let model = FoodChain::default();
    let bounds = model.bounds()?;
    let top = model.e1 * model.e2 * (1.0 + model.d2).powi(2) / (4.0 * model.d2);
    assert!(bounds.upper[FoodChain::z] > 0.0 && bounds.upper[FoodChain::z] <= top * (1.0 + 1e-6));
    Ok(())
}

#[test]
fn a_chemostat_converges_or_washes_out() -> Result<(), Error> {
    // At rest S = kD/(m − D) and x = Y(S0 − S).
    assert_converges(&Chemostat::default().bounds()?, [0.35, 0.495]);
    assert_converges(&Chemostat { D: 1.4, ..Default::default() }.bounds()?, [2.0, 0.0]);
    Ok(())
}

#[test]
fn nutrient_that_is_recycled_late_is_still_bounded() -> Result<(), Error> {
    let bounds = Chemostat { recycled: 0.1, ..Default::default() }.bounds()?;
    // W = Y S + x has W′ + D W = D Y S0 + recycled Y x(t − tau).
    assert!(bounds.upper[Chemostat::x] <= 0.3 / (0.5 - 0.03), "{bounds}");
    assert!(bounds.upper[Chemostat::S].is_finite());
    Ok(())
}

#[test]
fn an_epidemic_is_bounded_by_its_population_and_ends_below_the_threshold() -> Result<(), Error> {
    let bounds = Sirs { waning: 0.0, ..Default::default() }.bounds()?;
    assert!(bounds.upper.iter().all(|&upper| upper <= 500.0 * (1.0 + 1e-6)));
    assert!(!bounds.proves_global_stability());
    assert_converges(&Sirs { beta: 0.0002, ..Default::default() }.bounds()?, [500.0, 0.0, 0.0]);
    Ok(())
}

#[test]
fn an_epidemic_with_brief_immunity_settles() -> Result<(), Error> {
    let others = 440.0 / 0.17;
    assert_converges(&Sirs::default().bounds()?, [60.0, 0.07 * others, 0.1 * others]);
    Ok(())
}

#[test]
fn plain_comparisons_carry_over_to_a_domain() -> Result<(), Error> {
    let bounds = LeslieGower { beta: 5.0, ..Default::default() }.bounds()?;
    assert_converges(&bounds.without_flux().unwrap(), [2.0 / 15.0; 2]);
    assert!(bounds.to_string().ends_with("It carries over to a domain without flux."));
    Ok(())
}

#[test]
fn a_sum_carries_over_only_with_equal_diffusion() -> Result<(), Error> {
    let equal = Gestation { d1: 0.1, d2: 0.1, ..Default::default() }.bounds()?;
    assert_eq!(equal.without_flux().unwrap().upper, equal.upper);

    let unequal = Gestation { d1: 0.1, d2: 0.2, ..Default::default() }.bounds()?;
    assert_eq!(unequal.upper, equal.upper);
    assert_box(&unequal.without_flux().unwrap(), [0.0; 2], [3.0, f64::INFINITY]);
    assert!(unequal.to_string().contains("the bounds of y do not carry over"));
    Ok(())
}

#[test]
fn nothing_carries_over_with_cross_diffusion() -> Result<(), Error> {
    for model in [
        Gestation { cross: 0.1, ..Default::default() },
        Gestation { d1: -0.1, ..Default::default() },
    ] {
        let bounds = model.bounds()?;
        assert!(
            bounds.without_flux().is_none()
                && bounds.to_string().contains("None of it carries over")
        );
    }
    Ok(())
}
