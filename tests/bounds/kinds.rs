//! Each kind of argument, against closed forms.

use std::f64::consts::E;

use delay_model::Error;
use delay_model::prelude::*;

use crate::common::models::MackeyGlass;
use crate::zoo::*;
use crate::{assert_box, assert_converges, assert_unproved};

#[test]
fn mackey_glass_persists_between_the_images_of_its_hump() -> Result<(), Error> {
    let map = |x: f64| 2.0 * x / (1.0 + x.powi(10));
    let top = map(9f64.powf(-0.1));
    let bounds = MackeyGlass::default().bounds()?;
    assert!(bounds.proves_permanence() && !bounds.proves_global_stability());
    assert_box(&bounds, [map(top)], [top]);

    assert_converges(
        &MackeyGlass { beta: 0.12, ..Default::default() }.bounds()?,
        [0.2f64.powf(0.1)],
    );
    assert_converges(&MackeyGlass { beta: 0.05, ..Default::default() }.bounds()?, [0.0]);
    Ok(())
}

#[test]
fn blowflies_converge_up_to_e_squared_and_persist_beyond() -> Result<(), Error> {
    for (p, a) in [(1.01, 1.0), (5.0, 1e12), (7.3, 1e-9)] {
        assert_converges(&Nicholson { p, a, ..Default::default() }.bounds()?, [p.ln() / a]);
    }
    assert_converges(&Nicholson { p: 0.99, ..Default::default() }.bounds()?, [0.0]);
    assert!(!Nicholson { p: 7.4, ..Default::default() }.bounds()?.proves_global_stability());
    let top = 20.0 / E;
    assert_box(
        &Nicholson { p: 20.0, ..Default::default() }.bounds()?,
        [20.0 * top * (-top).exp()],
        [top],
    );
    Ok(())
}

#[test]
fn an_allee_effect_leaves_only_an_upper_bound() -> Result<(), Error> {
    let bounds = Nicholson { p: 4.0, power: 2.0, ..Default::default() }.bounds()?;
    assert_unproved(&bounds, "away from zero");
    assert_box(&bounds, [0.0], [16.0 / (E * E)]);
    assert_converges(&Nicholson { p: 2.0, power: 2.0, ..Default::default() }.bounds()?, [0.0]);
    Ok(())
}

#[test]
fn competitors_coexist_or_one_wins_or_either_may() -> Result<(), Error> {
    assert_converges(&Pair::default().bounds()?, [2.0 / 3.0; 2]);

    let exclusion = Pair { a12: 0.7, a21: 2.0, ..Default::default() }.bounds()?;
    assert_converges(&exclusion, [1.0, 0.0]);
    assert!(!exclusion.proves_permanence());

    assert_box(&Pair { a12: 2.0, a21: 2.0, ..Default::default() }.bounds()?, [0.0; 2], [1.0; 2]);
    Ok(())
}

#[test]
fn mutualists_are_bounded_together_while_their_help_is_weak() -> Result<(), Error> {
    for (a12, a21) in [(-0.5, -0.5), (-9.0, -0.1), (-9e12, -0.1e-12)] {
        let equilibrium = [1.0 - a12, 1.0 - a21].map(|x| x / (1.0 - a12 * a21));
        assert_converges(&Pair { a12, a21, ..Default::default() }.bounds()?, equilibrium);
    }
    assert_unproved(&Pair { a12: -1.1, a21: -1.0, ..Default::default() }.bounds()?, "blowing up");
    Ok(())
}

#[test]
fn hosts_and_vectors_persist_or_vanish_together() -> Result<(), Error> {
    for a in [2.0, 0.34] {
        let excess = 1.5 * a - 0.5;
        let equilibrium = [excess / (1.5 * (a + 0.5)), excess / (2.5 * a)];
        assert_converges(&Malaria { a, ..Default::default() }.bounds()?, equilibrium);
    }
    assert_converges(&Malaria { a: 0.3, ..Default::default() }.bounds()?, [0.0; 2]);
    Ok(())
}

#[test]
fn a_delayed_check_on_growth_needs_a_stronger_prompt_one() -> Result<(), Error> {
    assert_unproved(&Logistic::default().bounds()?, "only after a delay");
    assert_box(&Logistic { a: 0.5, ..Default::default() }.bounds()?, [0.0], [2.0]);
    assert_converges(&Logistic { a: 2.0, ..Default::default() }.bounds()?, [1.0 / 3.0]);
    assert_converges(&Logistic { a: 2.0, b: -1.0, ..Default::default() }.bounds()?, [1.0]);
    // x(1 − 2x + x) + 2 = 0.
    assert_converges(
        &Logistic { a: 2.0, b: -1.0, harvest: -2.0, ..Default::default() }.bounds()?,
        [2.0],
    );
    Ok(())
}

#[test]
fn a_delay_in_a_coefficient_limits_the_claim() -> Result<(), Error> {
    let bounds = Stages::default().bounds()?;
    let survival = (-0.6f64).exp();
    let adult = 4.0 * survival;
    assert_converges(&bounds, [2.0 * adult * (1.0 - survival) / 0.3, adult]);
    assert!(!bounds.holds_for_every_delay());
    assert!(bounds.to_string().contains("the present value of age only"));
    assert!(!bounds.proves_positivity() && !bounds.proves_permanence());
    assert!(!Crowded::default().bounds()?.holds_for_every_delay());
    Ok(())
}

#[test]
fn a_seasonal_model_is_permanent_but_has_no_equilibrium() -> Result<(), Error> {
    let bounds = Seasonal::default().bounds()?;
    assert_box(&bounds, [14.0 / 15.0], [34.0 / 15.0]);
    assert!(!Seasonal { swing: 1e-13, ..Default::default() }.bounds()?.proves_global_stability());
    assert_converges(&Seasonal { swing: 0.0, ..Default::default() }.bounds()?, [1.6]);
    assert_converges(&Seasonal { r: -1.0, ..Default::default() }.bounds()?, [0.0]);
    Ok(())
}

#[test]
fn lags_may_depend_on_time_or_state() -> Result<(), Error> {
    assert_converges(&Pantograph::default().bounds()?, [2.0]);
    assert_converges(&Crowded::default().bounds()?, [1.0]);
    Ok(())
}

#[test]
fn a_response_that_hides_its_factor_still_keeps_the_prey_positive() -> Result<(), Error> {
    let bounds = Ivlev::default().bounds()?;
    assert_converges(&bounds, Ivlev::default().equilibrium([0.7, 1.2])?.state());
    assert!(bounds.proves_permanence());
    Ok(())
}

#[test]
fn eight_states_that_help_and_hinder_one_another_converge() -> Result<(), Error> {
    assert_converges(&Web::default().bounds()?, [1.0 / 1.1; 8]);
    Ok(())
}
