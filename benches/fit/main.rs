//! The influenza fit beside deSolve with minpack.lm, and the cost of sensitivities.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::time::Duration;

use common::{least_seconds, r_script};
use delay_model::prelude::*;
use delay_model::{Data, Fitting, Variable};
use models::{Disease, Influenza};

const BUDGET: Duration = Duration::from_millis(300);
const IN_BED: [f64; 14] = [3., 8., 26., 76., 225., 298., 258., 233., 189., 128., 68., 29., 14., 4.];
/// β, γ and τ, from a separate computation.
const BEST: [f64; 3] = [1.840195, 0.452855, 0.090094];

/// One setting of one solver.
struct Timed {
    milliseconds: f64,
    values: [f64; 3],
}

fn fitting(data: &Data) -> Fitting<'static, Influenza, 2> {
    let fitting = Influenza::default().fit([762.0, 1.0], data).vary(Influenza::beta, 0.5..=10.0);
    fitting.vary(Influenza::gamma, 0.1..=2.0).vary(Influenza::tau, 0.0..=3.0)
}

fn ours(data: &Data, tolerance: f64) -> Timed {
    let solve = || {
        let fitting = fitting(data).starts(1).simulation(move |run| run.tolerance(tolerance));
        fitting.solve().expect("the fit converges").model()
    };
    let Influenza { beta, gamma, tau, .. } = solve();
    Timed { milliseconds: 1e3 * least_seconds(BUDGET, solve), values: [beta, gamma, tau] }
}

/// Empty where R or its packages are missing.
fn minpack() -> Vec<Timed> {
    let parse = |line: &str| {
        let mut next = line.split_whitespace().map(|word| word.parse().ok());
        let mut next = || next.next().flatten();
        Some(Timed { milliseconds: next()?, values: [next()?, next()?, next()?] })
    };
    r_script("benches/fit/minpack.R").lines().filter_map(parse).collect()
}

fn quickest(runs: &[Timed], error: f64) -> f64 {
    let reaches = |run: &&Timed| run.values.iter().zip(BEST).all(|(a, b)| (a - b).abs() <= error);
    runs.iter().filter(reaches).map(|run| run.milliseconds).fold(f64::NAN, f64::min)
}

fn main() -> Result<(), delay_model::Error> {
    let data = Data::new((1..=14).map(f64::from))?.with("I", IN_BED)?;
    let (own, peer) =
        ([1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8].map(|each| ours(&data, each)), minpack());
    println!("One start of the influenza fit: milliseconds to an error of the three values");
    println!("  error  delay-model  deSolve and minpack.lm   ratio");
    for error in [1e-3, 1e-5] {
        let (ours, theirs) = (quickest(&own, error), quickest(&peer, error));
        println!("  {error:5.0e} {ours:12.3} {theirs:23.1} {:6.0}×", theirs / ours);
    }
    println!("At the default tolerance: {:.3} ms", own[own.len() - 1].milliseconds);
    println!(
        "With the default starts: {:.1} ms",
        1e3 * least_seconds(BUDGET, || fitting(&data).solve())
    );
    let fit = fitting(&data).solve()?;
    println!(
        "One interval: {:.1} ms",
        1e3 * least_seconds(BUDGET, || fit.interval(Influenza::tau, 0.95))
    );

    println!("\nPrey with a disease to t = 2000: microseconds with so many sensitivities");
    let model = Disease::default();
    let all: Vec<Variable<Disease>> = model.parameters().into_iter().map(Variable::from).collect();
    for count in [0, 1, 2, 4, 8] {
        let run =
            || model.simulate([15.0, 10.0, 20.0]).sensitivities(all[..count].to_vec()).until(2e3);
        println!(
            "  {count} {:8.0}",
            1e6 * least_seconds(BUDGET, || run().expect("the run succeeds"))
        );
    }
    Ok(())
}
