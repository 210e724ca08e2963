//! Fits a delayed logistic equation to counts from a CSV file, and finds the fitted model's Hopf point.
//!
//! Give a file with a column `adults`, or none for `colony.csv`, whose numbers are made up.

use delay_model::{Data, prelude::*};

delay_model! {
    /// Hutchinson's equation: crowding tells on the births only after the time `tau`.
    Colony {
        params { r = 0.1, K = 100 }
        delays { tau = 1 }
        d(adults)/dt = r * adults * (1 - adults(t - tau) / K);
    }
}

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/colony.csv");

fn main() -> Result<(), delay_model::Error> {
    let data = Data::read(std::env::args().nth(1).unwrap_or_else(|| SAMPLE.to_owned()))?;
    let adults = data.column("adults")?;
    let (first, last) = (adults.times()[0], adults.times()[adults.times().len() - 1]);
    let (span, most) = (last - first, adults.values().iter().copied().fold(0.0, f64::max));

    let fit = Colony::default()
        .fit([adults.values()[0]], &data)
        .simulation(move |run| run.starting_at(first))
        .poisson(Colony::adults)
        .vary(Colony::r, 0.5 / span..=100.0 / span)
        .vary(Colony::K, 0.01 * most..=2.0 * most)
        .vary(Colony::tau, 0.0..=0.25 * span)
        .vary(Colony::adults, 1e-3 * most..=most)
        .solve()?;
    println!("{fit}\n");
    println!("At 95%, tau is from {:.4}.", fit.interval(Colony::tau, 0.95)?);
    fit.plot().save("target/fit.svg")?;

    let model = fit.model();
    let rest = model.equilibrium([model.K])?;
    let hopf = &rest.crossings(Colony::tau, 0.0..=2.0 / model.r)?[0];
    println!("{}", hopf.normal_form()?.summary());
    Ok(())
}
