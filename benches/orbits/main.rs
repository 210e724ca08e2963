//! Hopf points, orbits and branches, against DDE-BIFTOOL's times for the same tasks.
//!
//! The values that the results are checked against are from a separate computation.

#[path = "../common/mod.rs"]
pub mod common;
pub mod long_lags;
#[path = "../../examples/milling/model.rs"]
mod milling;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::f64::consts::PI;
use std::time::Duration;

use delay_model::prelude::*;
use delay_model::{Crossing, Error, Stop};
use milling::Milling;
use models::{LeslieGower, LotkaVolterra, MackeyGlass};

/// DDE-BIFTOOL of 2020 on Octave 7.3 and two cores of an AMD EPYC, in seconds. They were measured
/// once, so the ratios hold on such a machine only.
const BIFTOOL_HOPF: f64 = 0.199;
const BIFTOOL_ORBIT: f64 = 4.455;

fn report<T>(
    task: &str,
    peer: Option<f64>,
    work: impl Fn() -> Result<T, Error>,
) -> Result<T, Error> {
    let result = work()?;
    let seconds = common::least_seconds(Duration::from_millis(200), work);
    let ratio = peer.map_or(String::new(), |peer| format!("{:>7.0}× DDE-BIFTOOL", peer / seconds));
    println!("{task:<68}{:>10.3} ms{ratio}", 1e3 * seconds);
    Ok(result)
}

fn lotka_volterra_hopf() -> Result<Crossing<LotkaVolterra, 2>, Error> {
    let rest = LotkaVolterra { tau1: 0.5, tau2: 3.0 }.equilibrium([0.7, 0.2])?;
    Ok(rest.crossings(LotkaVolterra::tau1, 0.0..=1.0)?[0].clone())
}

fn main() -> Result<(), Error> {
    let task = "Lotka–Volterra: equilibrium, Hopf point in tau1, and l1";
    let form = report(task, Some(BIFTOOL_HOPF), || lotka_volterra_hopf()?.normal_form())?;
    assert!((form.c1.re + 0.369982185216251).abs() < 1e-10);

    let hopf = lotka_volterra_hopf()?;
    report("  the normal form alone", None, || hopf.normal_form())?;
    let task = "  from there to the orbit at (0.8, 3), with its multipliers";
    let (orbit, multipliers) = report(task, Some(BIFTOOL_ORBIT), || {
        let orbit = hopf.orbit_at(0.8)?;
        orbit.multipliers().map(|multipliers| (orbit, multipliers))
    })?;
    assert!((orbit.period() - 23.3006825547).abs() < 1e-9);
    assert!((multipliers[1].norm() - 0.9261962).abs() < 1e-6);
    let task = "  the same as a branch, with multipliers at each of its orbits";
    let branch = report(task, Some(BIFTOOL_ORBIT), || hopf.branch(hopf.value..=0.8))?;
    println!("    ({} orbits)", branch.points().len());

    let rest = MackeyGlass::default().equilibrium([1.0])?;
    let hopf = &rest.crossings(MackeyGlass::tau, 0.0..=10.0)?[0];
    report("Mackey–Glass: the branch through its period doubling", None, || {
        hopf.branch(0.0..=15.0)
    })?;

    let quiet = Milling::default().forced_orbit([0.0; 2])?;
    let chart = report("Milling: the chart from 5,000 to 25,000 rpm, and to 5 mm", None, || {
        quiet.chart(Milling::speed, 5e3..=25e3, Milling::depth, 0.0..=5e-3)
    })?;
    assert!(chart.is_stable_at([5e3, 4.0862e-4])? && !chart.is_stable_at([5e3, 4.0863e-4])?);

    let rest = LeslieGower::default().on(Domain::interval(PI)).equilibrium([0.1; 2])?;
    let hopf = &rest.crossings(LeslieGower::tau2, 0.0..=8.0)?[1];
    let wave = report("Leslie–Gower: the standing wave of mode 1 at tau2 = 7.5", None, || {
        hopf.orbit_at(7.5)
    })?;
    report("  its multipliers", None, || wave.multipliers())?;

    _ = report("A resonator: its diagram, with four branches", None, long_lags::resonator_diagram)?;
    _ = report("Stem cells: the report", None, long_lags::stem_cell_report)?;
    let branch = report("Two moving lags: the first branch", None, long_lags::two_moving_lags)?;
    assert_eq!(branch.stop(), &Stop::EndOfRange);
    let orbit = branch.points()[branch.points().len() - 1].orbit();
    report("  the multipliers of its last orbit", None, || orbit.multipliers())?;
    let branch = report("Nested lags: the first branch", None, long_lags::nested_lags)?;
    println!("    ({} orbits; {})", branch.points().len(), branch.stop());
    Ok(())
}
