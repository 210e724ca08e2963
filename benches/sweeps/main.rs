//! Sweeps against a loop over `simulate` on one core, each tuned to the same achieved error.
//!
//! `cargo bench --bench sweeps -- [part of a name] [number of models]`

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::time::Duration;

use common::least_seconds;
use delay_model::InstructionSet;
use delay_model::prelude::*;
use models::{Disease, LeslieGower, LotkaVolterra, MackeyGlass};

delay_model! {
    /// Two neurons, one with an exponential response.
    Neurons {
        params { gain = 3 }
        delays { tau = 4 }

        dx/dt = -x / 2 + gain * exp(-y(t - tau)^2);
        dy/dt = -y / 2 + tanh(x(t - tau) - 1) + 1.2;
    }
}

/// The geometric mean, over the models, of the largest relative error of the end state.
const ERROR: f64 = 1e-6;
/// So many models, spread over the family, are used to find the tolerances.
const PROBES: usize = 100;

struct Family<M, const N: usize> {
    name: &'static str,
    /// The model at a place from 0 to 1.
    model: fn(f64) -> M,
    history: [f64; N],
    end: f64,
}

impl<M: Model<N>, const N: usize> Family<M, N> {
    /// Shuffled by the golden ratio, so that neighbours in lanes have nothing in common.
    fn models(&self, count: usize) -> Vec<M> {
        (0..count).map(|k| (self.model)((k as f64 * 0.618_033_988_749_895).fract())).collect()
    }

    fn looped(&self, models: &[M], tolerance: f64) -> Vec<[f64; N]> {
        let run = |model: &M| model.simulate(self.history).tolerance(tolerance).until(self.end);
        models.iter().map(|model| run(model).unwrap().end()).collect()
    }

    fn swept(&self, models: &[M], tolerance: f64, set: InstructionSet) -> Vec<[f64; N]> {
        let sweep = sweep(models, self.history).tolerance(tolerance).instructions(set).quiet();
        sweep.ends(self.end).into_iter().map(Result::unwrap).collect()
    }

    /// The loosest tolerance, in steps of a fifth, at which `solve` reaches [`ERROR`].
    fn tune(&self, solve: impl Fn(&[M], f64) -> Vec<[f64; N]>) -> f64 {
        let models = self.models(PROBES);
        let truths = self.looped(&models, 1e-13);
        let log_error = |(end, truth): (&[f64; N], &[f64; N])| {
            (0..N).map(|i| (end[i] / truth[i] - 1.0).abs()).fold(1e-16, f64::max).ln()
        };
        let reaches = |&tolerance: &f64| {
            let sum: f64 = solve(&models, tolerance).iter().zip(&truths).map(log_error).sum();
            sum / PROBES as f64 <= ERROR.ln()
        };
        (0..80).map(|k| 1e-3 * 0.8f64.powi(k)).find(reaches).expect("some tolerance is enough")
    }

    fn compare(&self, filter: &str, count: usize) {
        if !self.name.contains(filter) {
            return;
        }
        let models = self.models(count);
        let sets = InstructionSet::available();
        let alone = self.tune(|models, tolerance| self.looped(models, tolerance));
        let together = self.tune(|models, tolerance| self.swept(models, tolerance, sets[0]));
        let baseline = milliseconds(|| self.looped(&models, alone));
        println!("{}: tolerance {alone:.1e} in the loop, {together:.1e} in lanes", self.name);
        println!("  {:<8} {baseline:8.1} ms", "loop");
        for set in sets {
            let tolerance = if set == InstructionSet::Scalar { alone } else { together };
            let time = milliseconds(|| self.swept(&models, tolerance, set));
            println!("  {set:<8} {time:8.1} ms {:6.1}×", baseline / time);
        }
    }

    /// Ten times the models, and ten times the span, should each take ten times as long.
    fn scale(&self, count: usize) {
        let time = |count, end| {
            let models = self.models(count);
            milliseconds(|| sweep(&models, self.history).tolerance(1e-6).quiet().ends(end))
        };
        let usual = time(count, self.end);
        println!("scaling of {}: {usual:.1} ms", self.name);
        println!("  ten times the models {:5.1}× the time", time(10 * count, self.end) / usual);
        println!("  ten times the span   {:5.1}× the time", time(count, 10.0 * self.end) / usual);
    }
}

fn milliseconds<T>(work: impl FnMut() -> T) -> f64 {
    1e3 * least_seconds(Duration::from_millis(200), work)
}

fn main() {
    let mut words = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let filter = words.next().unwrap_or_default();
    let count = words.next().map_or(10_000, |word| word.parse().expect("a number of models"));
    println!(
        "{count} models to an error of {ERROR:e}, on {} threads",
        rayon::current_num_threads()
    );

    let blood = Family {
        name: "Mackey-Glass, one delay for all",
        model: |s| MackeyGlass { beta: 0.18 + 0.04 * s, ..Default::default() },
        history: [1.2],
        end: 500.0,
    };
    blood.compare(&filter, count);
    let model = |s| MackeyGlass { tau: 10.0 + 15.0 * s, ..Default::default() };
    Family { name: "Mackey-Glass, differing delays", model, ..blood }.compare(&filter, count);

    let model = |s| LeslieGower { beta: 14.5 + 2.0 * s, ..Default::default() };
    Family { name: "Leslie-Gower", model, history: [0.1, 0.1], end: 500.0 }.compare(&filter, count);

    let model = |s| Disease { beta: 0.0009 + 0.0002 * s, ..Default::default() };
    let history = [15.0, 10.0, 20.0];
    Family { name: "Disease", model, history, end: 2000.0 }.compare(&filter, count);

    let model = |s| Neurons { gain: 2.0 + 2.0 * s, ..Default::default() };
    let name = "Neurons, with exp and tanh";
    Family { name, model, history: [0.5, 0.5], end: 200.0 }.compare(&filter, count);

    let model = |s| LotkaVolterra { tau1: 0.7 + 0.3 * s, tau2: 3.0 };
    let name = "Lotka-Volterra, a lag shorter than the steps";
    Family { name, model, history: [0.2, 0.2], end: 500.0 }.compare(&filter, count);

    if "scaling".contains(&filter) {
        blood.scale(count);
    }
}
