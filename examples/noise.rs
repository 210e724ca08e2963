//! Noise keeps up an oscillation that the drift alone would let die.
//!
//! It writes a path and the bands of an ensemble under target/noise.

use delay_model::prelude::*;

delay_model! {
    /// Hutchinson's equation just below its Hopf point, with a growth rate that fluctuates.
    Population {
        params { rate = 1, sigma = 0.08 }
        delays { tau = 1.4 }
        positive { n }

        dn/dt = rate * n * (1 - n(t - tau)) + sigma * n * noise(weather);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("target/noise");
    std::fs::create_dir_all(&folder)?;
    let model = Population::default();
    println!("{}", model.simulate([0.2]).until(150.0)?);

    let path = model.realize([0.2]).seed(7).until(150.0)?;
    println!("{path}");
    path.plot().save(folder.join("path.svg"))?;

    // The same Brownian path, with shorter steps.
    for halvings in 1..=3 {
        let step = path.scheme().step / f64::from(1 << halvings);
        let finer = model.realize([0.2]).seed(7).step(step).keep_end().until(150.0)?;
        println!("  with the step {step:.6} it ends at {:.6}", finer.end()[Population::n]);
    }

    let statistics = model.ensemble([0.2], 1000).seed(7).statistics(&linspace(0.0..=60.0, 301))?;
    println!("{statistics}");
    statistics.plot().save(folder.join("bands.svg"))?;
    statistics.table().save(folder.join("bands.csv"))?;
    Ok(())
}
