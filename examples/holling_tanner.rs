//! Pan, Zhao, Dai and Wang's system: how long a delay it bears, and what holds for every delay.

pub mod models;

use delay_model::prelude::*;
use models::HollingTanner;

fn main() -> Result<(), delay_model::Error> {
    let model = HollingTanner::default();
    let rest = model.equilibrium([0.5, 0.5])?;
    println!("{rest}");
    println!("stable for tau2 in {:?}\n", rest.stable_ranges(HollingTanner::tau2, 0.0..=20.0)?);
    println!("{}", model.bounds()?);
    Ok(())
}
