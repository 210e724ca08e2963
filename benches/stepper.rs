//! The cost of one call of a stepper: `cargo bench --bench stepper`.

pub mod common;
#[path = "../examples/models/mod.rs"]
pub mod models;

use std::time::Duration;

use common::least_seconds;
use delay_model::prelude::*;
use models::MackeyGlass;

const BUDGET: Duration = Duration::from_millis(50);

/// Nanoseconds for each of `calls` calls that advance by `piece`.
fn per_call(piece: f64, calls: u32, is_controlled: bool, keep_from: f64) -> f64 {
    let seconds = least_seconds(BUDGET, || {
        let simulation = MackeyGlass::default().simulate([1.2]).tolerance(1e-9);
        let mut stepper = simulation.keep_from(keep_from).stepper().unwrap();
        for call in 1..=calls {
            let [x] = stepper.advance_to(piece * f64::from(call)).unwrap();
            if is_controlled {
                stepper.set(MackeyGlass::beta, 0.2 + 0.01 * (1.0 - x)).unwrap();
            }
        }
        stepper.state()
    });
    1e9 * seconds / f64::from(calls)
}

fn main() {
    println!("Mackey–Glass at a tolerance of 1e-9, in ns for each call");
    println!(
        "{:>8} {:>12} {:>12} {:>28}",
        "piece", "to t = 500", "controlled", "a million, and the end only"
    );
    // The lag is no multiple of the last three, so the echoes of a change fall between the calls.
    for piece in [1.0, 0.1, 0.01, 0.001, 0.97, 0.097, 0.0097] {
        let [free, controlled] =
            [false, true].map(|is| per_call(piece, (500.0 / piece) as u32, is, 0.0));
        let long = per_call(piece, 1_000_000, true, f64::INFINITY);
        println!("{piece:>8} {free:>12.0} {controlled:>12.0} {long:>28.0}");
    }
}
