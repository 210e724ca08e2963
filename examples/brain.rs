//! Oscillating regions that conduction delays pull out of step, on a graph with hundreds of lags.
//!
//! `cargo run --release --example brain` also writes `brain.svg` into the temporary folder.

use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Error, Link, Network};

delay_model! {
    /// The phase of one region. Time is in milliseconds.
    Region {
        params { omega = 0.25, k = 0.02 }

        pub let activity = sin(theta);
        pub let coherence = sqrt(mean(cos(theta))^2 + mean(sin(theta))^2);
        d(theta)/dt = omega + k * neighbours(sin(other(theta) - theta));
    }
}

const REGIONS: usize = 60;

/// Regions on a circle, each linked to the six next on both sides. `speed` is in regions a millisecond.
fn cortex(speed: f64) -> Network {
    let link = |index: usize| {
        let (from, distance) = (index / 6, index % 6 + 1);
        let length = distance as f64 * (1.0 + 0.2 * (index as f64).sin());
        Link::new(from, (from + distance) % REGIONS, 1.0).lag(length / speed).both_ways()
    };
    Network::from_links(REGIONS, (0..6 * REGIONS).map(link))
}

fn main() -> Result<(), Error> {
    // About 40 Hz, and a little different in each region.
    let frequencies =
        (0..REGIONS).map(|region| TAU * (0.040 + 0.001 * (1.7 * region as f64).sin()));
    let history = |t: f64, region: usize| [0.25 * t + (2.4 * region as f64).sin()];

    println!("speed  coherence after 400 ms");
    for speed in [10.0, 1.0, 0.3] {
        let brain =
            Region::default().over(cortex(speed)).per_node(Region::omega, frequencies.clone());
        let run = brain.simulate(history).tolerance(1e-6).until(400.0)?;
        println!("{speed:5}  {:.3}", run.output(Region::coherence, 400.0, 0)?);
        if speed < 1.0 {
            println!("{run}");
            run.plot_output(Region::activity)?.save(std::env::temp_dir().join("brain.svg"))?;
        }
    }
    Ok(())
}
