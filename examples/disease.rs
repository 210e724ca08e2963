//! Zhou, Shi and Song's system: its rightmost roots and a run, on each side of the Hopf point.

pub mod models;

use delay_model::prelude::*;
use models::Disease;

fn main() -> Result<(), delay_model::Error> {
    for tau in [1.0, 8.0] {
        let model = Disease { tau, ..Default::default() };
        let root = model.equilibrium(Disease::interior)?.rightmost(1)?[0];
        let end = model.simulate([15.0, 10.0, 20.0]).until(2000.0)?.end();
        println!(
            "tau = {tau}: rightmost root {:.6}; at t = 2000, (S, I, y) = {end:.4?}",
            root.value
        );
    }
    Ok(())
}
