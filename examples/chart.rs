//! Stability charts in two parameters: Fig. 1 of Chen, Shi and Wei, and a region of two delays.

pub mod models;

use std::f64::consts::PI;

use delay_model::prelude::*;
use models::{LeslieGower, LotkaVolterra};

fn main() -> Result<(), delay_model::Error> {
    let pond = LeslieGower::default().on(Domain::interval(PI));
    let rest = pond.equilibrium(LeslieGower::coexistence)?;
    let chart = rest.chart(LeslieGower::beta, 0.0..=50.0, LeslieGower::tau2, 0.0..=30.0)?;
    println!("{chart}\n\nThe edge, read at some values of beta:");
    for beta in [10.1, 12.0, 20.0, 50.0] {
        for point in chart.edges()[0].at(LeslieGower::beta, beta)? {
            println!("  {point}");
        }
    }

    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence)?;
    let chart = rest.chart(LotkaVolterra::tau1, 0.0..=4.0, LotkaVolterra::tau2, 0.0..=5.0)?;
    println!("\n{chart}\nStable at (0.7, 3): {}", chart.is_stable_at([0.7, 3.0])?);
    for curve in chart.curves()? {
        println!("\n{curve}");
    }
    Ok(())
}
