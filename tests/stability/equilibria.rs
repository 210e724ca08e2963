//! Equilibria from a guess, by name and by a search.
//!
//! Values of many digits are from a separate computation.

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_fails};
use crate::models::*;
use crate::*;

#[test]
fn the_papers_equilibria() -> Outcome {
    assert_all_accurate(LeslieGower::default().equilibrium([0.1, 0.1])?.state(), &[0.08; 2]);
    let tanner = HollingTanner::default();
    assert_all_accurate(tanner.equilibrium([1.0, 1.0])?.state(), &[0.483611620543907; 2]);
    let richer = HollingTanner { K: 3.0, m: 0.6, ..tanner };
    assert_all_accurate(richer.equilibrium([1.0, 1.0])?.state(), &[1.67357702518625; 2]);
    assert_all_accurate(
        LotkaVolterra::default().equilibrium([0.6, 0.2])?.state(),
        &[2.0 / 3.0, 1.0 / 6.0],
    );

    let interior = [83.156146179402, 83.3687707641196, 166.737541528239];
    assert_all_accurate(Disease::default().equilibrium([80.0, 80.0, 160.0])?.state(), &interior);
    let named = Disease::default().equilibrium(Disease::interior)?;
    assert_all_accurate(named.state(), &interior);
    assert_eq!((named.name(), named.model()), (Some("interior"), Disease::default()));
    Ok(())
}

#[test]
fn an_absent_state_is_exactly_zero() -> Outcome {
    assert_all_accurate(
        Disease::default().equilibrium([31.0, 90.0, 0.01])?.state(),
        &[30.0, 94.0, 0.0],
    );
    assert_eq!(LotkaVolterra::default().equilibrium([0.01, 0.02])?.state(), [0.0; 2]);
    Ok(())
}

#[test]
fn any_units_give_the_same_equilibria() -> Outcome {
    for model in Rescaled::in_all_units() {
        let rest = model.equilibrium([0.6 * model.X, 0.2 * model.Y])?;
        assert_all_accurate(rest.state(), &[2.0 / 3.0 * model.X, model.Y / 6.0]);
        assert_eq!(model.equilibria([0.0..=2.0 * model.X, -model.Y..=model.Y])?.len(), 4);
    }
    Ok(())
}

delay_model! {
    Awkward {
        params { flat = 0, triple = 0, wave = 0, fade = 0, root = 0 }
        dx/dt = flat * atan(x - 2) - triple * x^3 + wave * sin(x) + fade * (1 - tanh(x))
            + root * (1 - x^2);
    }
}

#[test]
fn damping_reaches_what_plain_newton_does_not() -> Outcome {
    let none = Awkward::default();
    assert_accurate(Awkward { flat: 1.0, ..none }.equilibrium([300.0])?.state()[0], 2.0);
    assert_eq!(Awkward { triple: 1.0, ..none }.equilibrium([1.0])?.state(), [0.0]);
    assert_accurate(Awkward { root: 1.0, ..none }.equilibrium([0.0])?.state()[0].abs(), 1.0);
    Ok(())
}

#[test]
fn a_rate_that_only_fades_has_no_equilibrium() {
    let model = Awkward { fade: 1.0, ..Default::default() };
    assert_fails(model.equilibrium([0.0]), ErrorKind::NotConverged, "x = 0");
    let model = Cusp { p: -1.0, square: 1.0, ..Default::default() };
    assert_fails(model.equilibrium([0.0]), ErrorKind::NotConverged, "another guess");
}

#[test]
fn a_conserved_total_is_kept() -> Outcome {
    let rest = Closed::default().equilibrium([0.4, 0.1, 0.5])?;
    assert_all_accurate(rest.state(), &[1.0 / 3.0, 1.0 / 9.0, 5.0 / 9.0]);
    let unit = || 0.0..=1.0;
    let all = Closed::default().equilibria([unit(), unit(), unit()]);
    assert_fails(all, ErrorKind::Degenerate, "not isolated");
    Ok(())
}

#[test]
fn the_search_finds_boundary_equilibria_too() -> Outcome {
    let found = LotkaVolterra::default().equilibria([0.0..=1.0, 0.0..=1.0])?;
    let states = found.iter().flat_map(|rest| rest.state());
    assert_all_accurate(states, &[0.0, 0.0, 2.0 / 3.0, 1.0 / 6.0, 1.0, 0.0]);
    assert_eq!(found[1].name(), Some("coexistence"));

    let found = HollingTanner::default().equilibria([0.0..=1e4, 0.0..=1e4])?;
    let states = found.iter().flat_map(|rest| rest.state());
    assert_all_accurate(states, &[0.483611620543907, 0.483611620543907, 2.0, 0.0]);

    let waves = Awkward { wave: 1.0, ..Default::default() }.equilibria([-1.0..=100.0])?;
    let multiples: Vec<f64> = (0..32).map(|k| f64::from(k) * std::f64::consts::PI).collect();
    assert_all_accurate(waves.iter().map(|rest| rest.state()[0]), &multiples);
    Ok(())
}

#[test]
fn bad_input_is_named() {
    use ErrorKind::*;
    let model = LeslieGower::default();
    assert_fails(model.equilibrium([f64::NAN, 1.0]), InvalidInput, "u = NaN");
    assert_fails(model.equilibrium([0.0, 1.0]), InvalidInput, "not finite");
    assert_fails(model.with(LeslieGower::tau1, -1.0).equilibrium([0.1; 2]), InvalidInput, "tau1");
    assert_fails(model.equilibria([1.0..=0.0, 0.0..=1.0]), InvalidInput, "`u`");
    assert_fails(model.equilibria([0.0..=1.0, 0.0..=f64::INFINITY]), InvalidInput, "`v`");
    let pole = model.with(LeslieGower::beta, -10.0).equilibrium(LeslieGower::coexistence);
    assert_fails(pole, NotApplicable, "`coexistence` does not exist");
}

#[test]
fn a_model_that_depends_on_time_is_refused() {
    delay_model! { Forced { dx/dt = sin(t) - x(t - 1); } }
    assert_fails(Forced::default().equilibrium([0.0]), ErrorKind::NotApplicable, "depends on `t`");
}

#[test]
fn a_kink_has_a_state_but_no_stability() -> Outcome {
    let rest = Kinked { level: 0.0, slope: 0.5 }.equilibrium([0.3])?;
    assert_eq!(rest.state(), [0.0]);
    assert_fails(rest.rightmost(1), ErrorKind::Degenerate, "kink");
    assert_fails(rest.unstable_roots(), ErrorKind::Degenerate, "x(t - 1)");
    assert_fails(rest.crossings(Kinked::slope, 0.0..=1.0), ErrorKind::Degenerate, "kink");
    assert!(rest.characteristic().to_string().contains("kink"));
    Ok(())
}

#[test]
fn a_switch_that_changes_nothing_is_no_kink() -> Outcome {
    // The equilibrium 0.5 lies on the switch of the branch that is not taken.
    assert!(Kinked::default().equilibrium([0.3])?.is_stable()?);
    assert!(Kinked { level: 0.0, slope: 0.0 }.equilibrium([0.3])?.is_stable()?);
    Ok(())
}
