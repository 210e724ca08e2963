//! Ensembles on all cores against a plain loop on one, with the same method and step.
//!
//! `cargo bench --bench noise -- [number of paths]`

#[path = "../common/mod.rs"]
pub mod common;
mod plain;

use std::time::Duration;

use common::least_seconds;
use delay_model::prelude::*;
use plain::{Generator, STEP, Ziggurat};

const END: f64 = 100.0;
const BUDGET: Duration = Duration::from_secs(2);

delay_model! {
    Langevin {
        dx/dt = -x(t - 1) + noise(w);
    }
}

delay_model! {
    MackeyGlass {
        dx/dt = 0.2 * x(t - 17) / (1 + x(t - 17)^10) - 0.1 * x + 0.05 * x * noise(w);
    }
}

delay_model! {
    Blowflies {
        dn/dt = 8 * n(t - 2) * exp(-n(t - 2)) - 0.5 * n + 0.2 * n * noise(w);
    }
}

delay_model! {
    Oscillator {
        dx/dt = v;
        dv/dt = (1 - x^2) * v - x + 0.3 * x(t - 1.5) + 0.5 * noise(w);
    }
}

fn main() {
    let count = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(10_000);
    println!("{count} paths of {} steps; times are in ns for one step of one path", END / STEP);
    println!(
        "| Model | Plain loop | One core | All cores | Gain | Mean square at the end, of both |"
    );
    println!("|---|---|---|---|---|---|");
    compare::<Langevin, 1>("Langevin", count, 1.0, plain::langevin);
    compare::<MackeyGlass, 1>("Mackey–Glass", count, 17.0, plain::mackey_glass);
    compare::<Blowflies, 1>("Blowflies", count, 2.0, plain::blowflies);
    compare::<Oscillator, 2>("Van der Pol", count, 1.5, plain::oscillator);
}

fn compare<M: Model<N>, const N: usize>(
    name: &str,
    count: usize,
    lag: f64,
    step: impl Fn([f64; N], f64, f64) -> [f64; N],
) {
    let ziggurat = Ziggurat::default();
    let path = |index| plain::path(Generator::new(index, &ziggurat), [1.2; N], [lag, END], &step);
    let by_loop = || (0..count as u64).map(|index| path(index).powi(2)).sum::<f64>();
    let by_ensemble = || {
        let ends = M::default().ensemble([1.2; N], count).step(STEP).quiet().ends(END);
        ends.into_iter().map(|end| end.unwrap()[0].powi(2)).sum::<f64>()
    };
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let seconds = [
        least_seconds(BUDGET, by_loop),
        one_core.install(|| least_seconds(BUDGET, by_ensemble)),
        least_seconds(BUDGET, by_ensemble),
    ];
    let [plain, one, all] = seconds.map(|seconds| 1e9 * seconds * STEP / END / count as f64);
    let [first, second] = [by_loop(), by_ensemble()].map(|sum| sum / count as f64);
    println!(
        "| {name} | {plain:.2} | {one:.2} | {all:.2} | {:.1} | {first:.3}, {second:.3} |",
        plain / all
    );
}
