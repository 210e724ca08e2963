//! Follows Mackey and Glass's equation through its cascade of period doublings, and puts the first
//! three on the chart of its equilibrium.

pub mod models;

use std::path::Path;

use delay_model::Special;
use delay_model::prelude::*;
use models::MackeyGlass;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/cascade");
    std::fs::create_dir_all(&folder)?;

    let (beta, tau) = (MackeyGlass::beta, MackeyGlass::tau);
    let rest = MackeyGlass { beta: 2.0, gamma: 1.0, tau: 1.0 }.equilibrium([1.0])?;
    let mut branch = rest.crossings(tau, 0.0..=1.65)?[0].branch(0.0..=1.65)?;
    let mut cascade = branch.plot(MackeyGlass::x);

    let mut doublings = Vec::new();
    for _ in 0..5 {
        // A doubled branch begins with the doubling from which it sets out.
        let later =
            branch.points()[1..].iter().find(|it| it.special == Some(Special::PeriodDoubling));
        let Some(doubling) = later.cloned() else { break };
        println!("{doubling}");
        branch = doubling.switch(0.0..=1.65)?;
        doublings.push(doubling);
        cascade = cascade.overlay(branch.plot(MackeyGlass::x));
    }
    for [a, b, c] in doublings.array_windows() {
        println!("The gaps shrink by {:.4}.", (b.value - a.value) / (c.value - b.value));
    }
    cascade.save(folder.join("cascade.svg"))?;

    let mut chart = rest.chart(beta, 1.2..=2.6, tau, 0.0..=2.5)?.plot();
    for doubling in doublings.iter().take(3) {
        let curve = doubling.curve(beta, 1.2..=2.6, tau, 0.0..=2.5)?;
        println!("{curve}");
        chart = chart.overlay(curve.plot());
    }
    chart.save(folder.join("doublings.svg"))?;
    println!("wrote {}", folder.display());
    Ok(())
}
