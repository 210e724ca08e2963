//! Simulation on domains: time to an error beside deSolve, growth with the points, and a large grid.
//!
//! `cargo bench --bench field` runs every part. Name `error`, `points` or `plane` to run one.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::f64::consts::PI;
use std::time::{Duration, Instant};

use common::{least_seconds, r_script};
use delay_model::Field;
use delay_model::prelude::*;
use models::LeslieGower;

/// The state at t = 100 and x = 0, from a separate computation.
const END: [f64; 2] = [0.0894801872208, 0.0657705733448];

fn main() {
    let asked: Vec<String> =
        std::env::args().skip(1).filter(|part| !part.starts_with('-')).collect();
    let parts: [(&str, fn()); 3] = [("error", time_to_error), ("points", growth), ("plane", plane)];
    for (name, part) in parts {
        if asked.is_empty() || asked.iter().any(|part| part == name) {
            part();
        }
    }
}

fn run(points: Option<usize>, tolerance: f64) -> Field<LeslieGower, 2, 1> {
    let history = |_: f64, [x]: [f64; 1]| [0.08 + 0.045 * (2.0 * x).cos(), 0.08 + 0.045 * x.cos()];
    let mut simulation = LeslieGower::default().on(Domain::interval(PI)).simulate(history);
    if let Some(points) = points {
        simulation = simulation.points(points);
    }
    simulation.tolerance(tolerance).until(100.0).expect("the run succeeds")
}

fn error(field: &Field<LeslieGower, 2, 1>) -> f64 {
    let end = field.at(100.0, [0.0]).expect("the end is kept");
    end.iter().zip(END).map(|(found, exact)| (found / exact - 1.0).abs()).fold(0.0, f64::max)
}

fn milliseconds(points: Option<usize>, tolerance: f64) -> f64 {
    1e3 * least_seconds(Duration::from_millis(150), || error(&run(points, tolerance)))
}

fn time_to_error() {
    let peer = desolve();
    println!("Leslie–Gower on [0, π] to t = 100: time to an error at the end");
    println!("  error   points     tolerance  reached  steps      ms   deSolve's ms   ratio");
    for target in [1e-6, 1e-9] {
        let theirs = peer.iter().filter(|run| run.0 == target).map(|run| run.1).reduce(f64::min);
        for points in [None, Some(256)] {
            // Every tighter tolerance must reach the error too, so that luck does not count.
            let tolerances = (4..=22).rev().map(|halves| 10f64.powf(-0.5 * f64::from(halves)));
            let reaching =
                tolerances.take_while(|&tolerance| error(&run(points, tolerance)) <= target);
            let tolerance = reaching.last().expect("the tightest tolerance reaches the error");
            let (field, ours) = (run(points, tolerance), milliseconds(points, tolerance));
            let comparison =
                theirs.map_or("not installed".into(), |ms| format!("{ms:12.1} {:7.1}", ms / ours));
            println!(
                "  {target:.0e}  {:4} {}  {tolerance:8.1e}  {:7.1e}  {:5}  {ours:6.2}   {comparison}",
                field.points()[0],
                if points.is_some() { "given " } else { "chosen" },
                error(&field),
                field.counts().steps,
            );
        }
    }
}

/// The error and the milliseconds of each of deSolve's runs, if R and deSolve are installed.
fn desolve() -> Vec<(f64, f64)> {
    let parse = |line: &str| {
        let mut words = line.split_whitespace();
        Some((words.next()?.parse().ok()?, words.last()?.parse().ok()?))
    };
    r_script("benches/field/desolve.R").lines().filter_map(parse).collect()
}

fn growth() {
    println!("The same run at tolerance 1e-6, on more points");
    println!("  points  steps       ms   ns per n·log₂ n");
    for points in [64, 256, 640, 2560, 25_600] {
        let (steps, ms) =
            (run(Some(points), 1e-6).counts().steps, milliseconds(Some(points), 1e-6));
        let n = points as f64;
        println!("  {points:6}  {steps:5}  {ms:7.1}  {:7.0}", 1e6 * ms / (n * n.log2()));
    }
}

fn plane() {
    let history = |_: f64, [x, y]: [f64; 2]| {
        [0.08 + 0.045 * (0.4 * x).cos() * (0.3 * y).cos(), 0.08 + 0.045 * (0.2 * x).cos()]
    };
    let lake = LeslieGower::default().on(Domain::rectangle(10.0 * PI, 10.0 * PI));
    println!("Leslie–Gower on 256 × 256 points, keeping the end");
    println!("  threads  span  steps  seconds  peak memory so far");
    for (threads, span) in [(1, 15.0), (2, 15.0), (2, 150.0)] {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
        let began = Instant::now();
        let field = pool.install(|| lake.simulate(history).points(256).keep_end().until(span));
        let (steps, seconds) =
            (field.expect("the run succeeds").counts().steps, began.elapsed().as_secs_f64());
        let memory = peak_memory().unwrap_or("unknown".into());
        println!("  {threads:7}  {span:4}  {steps:5}  {seconds:7.2}  {memory}");
    }
}

/// As Linux reports it.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}
