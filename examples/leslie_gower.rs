//! Chen, Shi and Wei's system: the derived coefficients, and the Hopf points of every mode.

pub mod models;

use std::f64::consts::PI;

use delay_model::prelude::*;
use models::LeslieGower;

fn main() -> Result<(), delay_model::Error> {
    let model = LeslieGower::default();
    println!("{}\n", model.formulas().named()[0]);

    let rest = model.on(Domain::interval(PI)).equilibrium(LeslieGower::coexistence)?;
    println!("{}", rest.crossings(LeslieGower::tau2, 0.0..=20.0)?);

    // The picture in the README.
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/target/leslie-gower.svg");
    rest.bifurcation_diagram(LeslieGower::tau2, 0.0..=8.0, LeslieGower::u)?.save(path)?;
    println!("wrote {path}");
    Ok(())
}
