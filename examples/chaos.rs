//! Measures the chaos of Mackey and Glass's equation: at one delay, along the delay, and in a plane.

pub mod models;

use std::path::Path;

use delay_model::prelude::*;
use delay_model::{Plot, Table};
use models::MackeyGlass;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/chaos");
    std::fs::create_dir_all(&folder)?;

    let model = MackeyGlass::default();
    let spectrum = model.simulate([1.2]).tolerance(1e-6).lyapunov(3, 1e3..=1e5)?;
    println!("{spectrum}");
    spectrum.plot().save(folder.join("convergence.svg"))?;

    let line = model.grid(MackeyGlass::tau, linspace(4.0..=35.0, 125));
    let spectra = sweep(&line, [1.2]).tolerance(1e-4).lyapunov(4, 2e3..=1e4);
    Table::of_lyapunov(&line, &spectra)?.save(folder.join("delays.csv"))?;
    let mut results = line.iter().zip(&spectra);
    if let Some((first, _)) =
        results.find(|(_, found)| found.as_ref().is_ok_and(|own| own.is_expanding()))
    {
        println!("The first delay with chaos is {}.", first.tau);
    }
    Plot::lyapunov_diagram(&line, &spectra, MackeyGlass::tau)?.save(folder.join("delays.svg"))?;

    let plane = model
        .grid(MackeyGlass::tau, linspace(10.0..=35.0, 40))
        .by(MackeyGlass::beta, linspace(0.15..=0.4, 30));
    let spectra = sweep(&plane, [1.2]).tolerance(1e-3).lyapunov(1, 1e3..=5e3);
    Plot::lyapunov_chart(&plane, &spectra)?.save(folder.join("plane.svg"))?;
    println!("wrote {}", folder.display());
    Ok(())
}
