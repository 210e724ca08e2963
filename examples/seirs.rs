//! Takes an SEIRS model from R0 to its orbits. The times of latency and of immunity are fixed, as in
//! the model of Cooke and van den Driessche. Time is in days.

use delay_model::prelude::*;

delay_model! {
    Seirs {
        params { beta = 0.35, gamma = 0.25, mu = 1e-4 }
        delays { omega = 2, tau = 30 }

        let N = S + E + I + R;
        let infections = beta * S * I / N;
        let onsets = exp(-mu * omega) * infections(t - omega);
        let waning = exp(-mu * tau) * gamma * I(t - tau);
        dS/dt = mu * N - infections + waning - mu * S;
        dE/dt = infections - onsets - mu * E;
        dI/dt = onsets - (gamma + mu) * I;
        dR/dt = gamma * I - waning - mu * R;

        positive { S, E, I, R }
        infected { E, I }
        equilibrium free { S = 1, E = 0, I = 0, R = 0 }
    }
}

fn main() -> Result<(), delay_model::Error> {
    let model = Seirs::default();
    println!("{}\n", model.equilibrium(Seirs::free)?.next_generation()?);

    // The total is conserved, and the closed form fixes it at 1.
    let diagram = model.diagram(Seirs::beta, 0.1..=1.0, [const { 0.0..=1.0 }; 4])?;
    println!("{diagram:.6}\n");

    for point in diagram.special_points() {
        let free = Seirs { beta: point.value, ..model }.equilibrium(Seirs::free)?;
        println!("R0 = {:.6} at the {point:.6}", free.reproduction_number()?);
        if let Some(hopf) = point.crossing().filter(|crossing| crossing.omega > 0.0) {
            println!("{}", hopf.normal_form()?);
        }
    }
    for orbit in diagram.orbits_at(1.0)? {
        println!("\nAt beta = 1 the epidemic comes back again and again.\n{orbit}");
    }

    let path = std::env::temp_dir().join("seirs.svg");
    diagram.plot(Seirs::I).title("An SEIRS model with a fixed time of immunity").save(&path)?;
    println!("\nThe diagram is in {}.", path.display());
    Ok(())
}
