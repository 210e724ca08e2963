//! Predators that move towards where prey was a while ago make the two populations slosh to and fro.
//!
//! `cargo run --release --example memory`

use std::f64::consts::TAU;

use delay_model::prelude::*;

delay_model! {
    /// A consumer with spatial memory, after Song, Shi and Wang.
    Memory {
        params { taxis = 3.6 }
        delays { tau = 5.5 }

        let eaten = 0.3 * u * v / (1 + u);
        du/dt = 0.6 * laplacian(u) + u * (1 - u) - eaten;
        dv/dt = 0.8 * laplacian(v) - taxis * div(v * grad(u(t - tau))) - 0.1 * v + eaten;
    }
}

fn main() -> Result<(), delay_model::Error> {
    let model = Memory::default();
    let habitat = model.on(Domain::interval(TAU));
    let rest = habitat.equilibrium([0.5, 2.5])?;
    let form = rest.crossings(Memory::tau, 0.0..=6.0)?[0].normal_form()?;
    println!("{form}");

    let [u, v] = rest.state();
    let history = |_: f64, [x]: [f64; 1]| [u + 0.1 * (x / 2.0).cos(), v];
    let field = habitat.simulate(history).until(600.0)?;
    let (period, [swing, _]) = (form.period_at(model.tau)?, form.amplitude_at(model.tau)?);
    println!(
        "At tau = {} it predicts the period {period:.2}, and u = {u:.3} ± {swing:.3}.",
        model.tau
    );

    let mut edge = Vec::new();
    for step in 0..=200 {
        edge.push(field.at(600.0 - period * f64::from(step) / 200.0, [0.0])?[Memory::u]);
    }
    edge.sort_by(f64::total_cmp);
    println!("In the simulation, u at the edge swings from {:.3} to {:.3}.", edge[0], edge[200]);

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/target/memory.svg");
    field.plot(Memory::v)?.save(path)?;
    println!("wrote {path}");
    Ok(())
}
