//! Timing that the benchmarks share.

use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

/// The least time of one call in seconds, over at least three calls and `budget` of repeats.
///
/// The least is the figure that a shared machine disturbs least.
pub fn least_seconds<T>(budget: Duration, mut work: impl FnMut() -> T) -> f64 {
    let began = Instant::now();
    let mut least = f64::INFINITY;
    let mut calls = 0;
    while calls < 3 || began.elapsed() < budget {
        let start = Instant::now();
        black_box(work());
        least = least.min(start.elapsed().as_secs_f64());
        calls += 1;
    }
    least
}

/// What an R script of the project prints, or nothing where R is missing.
pub fn r_script(path: &str) -> String {
    let output = Command::new("Rscript").arg(path).current_dir(env!("CARGO_MANIFEST_DIR")).output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
}
