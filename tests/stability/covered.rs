//! How much of a range the crossings cover, where the equilibrium or the rates end within it.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;

use crate::common::checks::{assert_all_accurate, assert_close, assert_fails};
use crate::crossings::{ends, values};
use crate::models::*;
use crate::*;

#[test]
fn a_fold_ends_the_covered_range() -> Outcome {
    let rest = Cusp { p: 1.0, q: 1.0, square: 1.0, ..Default::default() }.equilibrium([3.0])?;
    let crossings = rest.crossings(Cusp::p, -2.0..=100.0)?;
    assert_all_accurate(ends(&[crossings.covered()]), &[-0.25, 100.0]);
    // The slope at the equilibrium is −√(1 + 4p), and τ times that is −π/2 at the Hopf point.
    assert_all_accurate(ends(crossings.stable_ranges()), &[-0.25, (25.0 * PI * PI - 1.0) / 4.0]);
    assert_eq!(crossings.len(), 1);
    assert_fails(rest.crossings(Cusp::p, -2.0..=-1.0), ErrorKind::OutOfRange, "-0.25");
    assert_all_accurate(values(&rest.crossings(Cusp::p, 50.0..=70.0)?), &values(&crossings));
    Ok(())
}

#[test]
fn branch_points_are_passed_on_the_same_branch() -> Outcome {
    let transcritical = Cusp { q: 1.0, square: 1.0, ..Default::default() };
    let pitchfork = Cusp { q: 1.0, cube: 1.0, ..Default::default() };
    for (model, guess, speed) in
        [(transcritical, 1.0, 1.0), (transcritical, 2.0, -1.0), (pitchfork, 1.0, 1.0)]
    {
        for range in [-1.0..=1.0, -0.7..=2.0] {
            let crossings = model.equilibrium([guess])?.crossings(Cusp::q, range.clone())?;
            assert_eq!((crossings.len(), crossings.covered()), (1, range));
            assert!(crossings[0].value.abs() < 1e-12 && crossings[0].omega == 0.0, "{crossings}");
            assert_close(crossings[0].speed, speed, 1e-10);
        }
    }
    let side = pitchfork.equilibrium([2.0])?.crossings(Cusp::q, -1.0..=1.0)?;
    assert!(side.is_empty() && side.covered().start().abs() < 1e-12, "{side}");
    Ok(())
}

#[test]
fn a_kink_ends_the_covered_range() -> Outcome {
    let rest = Kinked { level: 1.0, slope: 0.5 }.equilibrium([1.0])?;
    assert!(rest.crossings(Kinked::level, -1.0..=2.0)?.covered().start().abs() < 1e-12);
    Ok(())
}

#[test]
fn rates_that_grow_without_bound_at_an_end() -> Outcome {
    delay_model! {
        Quick {
            params { gain = 0.5, epsilon = 1 }
            dx/dt = -(x + gain * x(t - 1)) / epsilon;
        }
    }
    let calm = Quick::default().equilibrium([0.0])?;
    assert_eq!(calm.stable_ranges(Quick::epsilon, 0.0..=2.0)?, [0.0..=2.0]);

    // Crossings without end gather at zero. Those before `covered` ends are all there.
    let restless = Quick { gain: 2.0, epsilon: 1.0 }.equilibrium([0.0])?;
    let crossings = restless.crossings(Quick::epsilon, 0.0..=2.0)?;
    let start = *crossings.covered().start();
    assert!(start > 0.0 && start < 0.02, "{crossings}");
    let all = (0..).map(|k| 3_f64.sqrt() / (TAU / 3.0 + TAU * f64::from(k)));
    let expected: Vec<f64> = all.take_while(|&value| value > start).collect();
    assert_all_accurate(crossings.iter().rev().map(|at| at.value), &expected);
    Ok(())
}

#[test]
fn a_pole_of_the_rates_ends_an_equilibrium_that_stays_finite() -> Outcome {
    delay_model! {
        StemCells {
            delays { tau = 6.84 }
            let flux = 1.77 * x / (1 + x^3);
            dx/dt = 2 * exp(-tau / 10) * flux(t - tau) - flux - 0.031 * x;
        }
    }
    let rest = StemCells::default().equilibrium([-0.8])?;
    let end = *rest.crossings(StemCells::tau, 0.0..=8.0)?.covered().end();
    assert!((0.0..0.08).contains(&(10.0 * 2_f64.ln() - end)), "{end}");

    // On the far side it is stable, but ever more roots all but reach the axis.
    let rest = StemCells { tau: 7.2 }.equilibrium([-1.4])?;
    let start = *rest.crossings(StemCells::tau, 0.0..=8.0)?.covered().start();
    assert!((0.0..0.08).contains(&(start - 10.0 * 2_f64.ln())), "{start}");
    Ok(())
}
