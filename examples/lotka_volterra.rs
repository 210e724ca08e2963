//! Xu, Liao and He's system: a Hopf point, its normal form, and the orbit that grows from it.

pub mod models;

use delay_model::prelude::*;
use models::LotkaVolterra;

fn main() -> Result<(), delay_model::Error> {
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence)?;
    let hopf = &rest.crossings(LotkaVolterra::tau1, 0.0..=2.0)?[0];
    println!("{}\n", hopf.normal_form()?);

    let orbit = hopf.orbit_at(0.8)?;
    println!("{orbit}");
    println!("largest multipliers: {:.6?}", &orbit.multipliers()?[..2]);
    Ok(())
}
