//! Time for three Lyapunov exponents of Mackey and Glass's equation, and what tangents cost.
//!
//! `peer.py` times JiTCDDE by the same rule: a solver's time is that of its quickest tolerance which,
//! with the next two, brings every exponent within the goal. One run errs by chance about as much as
//! the goal, so the error is that of the mean over several histories, and the time that of one.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::time::Duration;

use common::least_seconds;
use delay_model::prelude::*;
use models::MackeyGlass;

/// From a run ten times as long at 1e-7, whose errors are 3e-5, 5e-6 and 6e-5.
const KNOWN: [f64; 3] = [0.00515, 0.0, -0.03872];
const GOAL: f64 = 3e-4;
const HISTORIES: [f64; 10] = [0.5, 0.6, 0.7, 0.8, 0.9, 1.1, 1.2, 1.3, 1.4, 1.5];
const CONFIRMATIONS: usize = 2;
const BUDGET: Duration = Duration::from_millis(400);

delay_model! {
    /// Mackey and Glass's equation with its delay spread over a window.
    Window {
        dx/dt = 0.2 * integral(x(t - s) / (1 + x(t - s)^10), s, 22, 24) / 2 - 0.1 * x;
    }
}

struct Rung {
    tolerance: f64,
    error: f64,
    seconds: f64,
}

fn main() {
    println!("Three exponents from t = 1000 to 100 000\ntolerance     error      ms");
    let mut ladder = Vec::new();
    for tolerance in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8] {
        let find = |history: f64| {
            let run = MackeyGlass::default().simulate([history]).tolerance(tolerance);
            run.lyapunov(3, 1e3..=1e5).unwrap().exponents
        };
        let found = HISTORIES.map(find);
        let mean = |k: usize| found.iter().map(|own| own[k]).sum::<f64>() / found.len() as f64;
        let error = (0..3).map(|k| (mean(k) - KNOWN[k]).abs()).fold(0.0, f64::max);
        let seconds = least_seconds(BUDGET, || find(1.2));
        println!("{tolerance:9.0e} {error:9.1e} {:7.1}", 1e3 * seconds);
        ladder.push(Rung { tolerance, error, seconds });
    }
    let safe = ladder
        .windows(CONFIRMATIONS + 1)
        .filter(|rungs| rungs.iter().all(|rung| rung.error <= GOAL));
    match safe.map(|rungs| &rungs[0]).min_by(|a, b| a.seconds.total_cmp(&b.seconds)) {
        Some(best) => {
            println!("within {GOAL:.0e}: {:.1} ms at {:.0e}", 1e3 * best.seconds, best.tolerance)
        }
        None => println!("{GOAL:.0e} was not reached"),
    }

    println!("\nMilliseconds to t = 10 000 at 1e-6\nexponents      lag   window");
    for count in [0, 1, 3, 10] {
        let [lag, window] = [time(MackeyGlass::default(), count), time(Window::default(), count)];
        println!("{count:9} {:8.2} {:8.2}", 1e3 * lag, 1e3 * window);
    }
}

/// With no exponent it is the time of a plain run.
fn time(model: impl Model<1>, count: usize) -> f64 {
    let run = || model.simulate([1.2]).tolerance(1e-6).keep_end();
    least_seconds(BUDGET, || match count {
        0 => drop(run().until(1e4).unwrap()),
        _ => drop(run().lyapunov(count, 1e3..=1e4).unwrap()),
    })
}
