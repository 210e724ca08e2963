//! Follows the orbits of Mackey and Glass's equation from their birth to the first period doubling.

pub mod models;

use delay_model::Special;
use delay_model::prelude::*;
use models::MackeyGlass;

fn main() -> Result<(), delay_model::Error> {
    let model = MackeyGlass { beta: 2.0, gamma: 1.0, tau: 1.0 };
    let hopf = &model.equilibrium([1.0])?.crossings(MackeyGlass::tau, 0.0..=2.0)?[0];
    println!("{}\n", hopf.normal_form()?);

    let branch = hopf.branch(0.0..=2.0)?;
    println!("{branch}");

    for point in
        branch.points().iter().filter(|point| point.special == Some(Special::PeriodDoubling))
    {
        for tau in [point.value - 0.02, point.value + 0.02] {
            let run = MackeyGlass { tau, ..model }.simulate(point.orbit()).until(1000.0)?;
            println!("\nA simulation at tau = {tau:.4} leads to this.\n{}", run.orbit()?);
        }
    }
    Ok(())
}
