//! Runs on networks: time to an error beside JiTCDDE, and growth with the nodes.
//!
//! `cargo bench --bench networks` runs every part. Name `error`, `nodes` or `stiff` to run one. The
//! variable `PYTHON` names an interpreter that has JiTCDDE.

#[path = "../common/mod.rs"]
pub mod common;

use std::f64::consts::{PI, TAU};
use std::process::Command;
use std::time::{Duration, Instant};

use common::least_seconds;
use delay_model::prelude::*;
use delay_model::{Link, Network, NetworkRun, OnNetwork};

delay_model! {
    Phase {
        params { coupling = 42/99 }
        d(theta)/dt = 1 + coupling * neighbours(sin(other(theta) - theta));
    }
}

delay_model! {
    Fisher {
        params { d = 1e4 }
        du/dt = d * laplacian(u) + u * (1 - u(t - 1));
    }
}

const END: f64 = 20.0;
/// A tolerance counts if it reaches the error with the next two, so that luck does not.
const CONFIRMATIONS: usize = 2;

fn main() {
    let asked: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let parts: [(&str, fn()); 3] = [("error", time_to_error), ("nodes", growth), ("stiff", stiff)];
    for (name, part) in parts {
        if asked.is_empty() || asked.iter().any(|part| part == name) {
            part();
        }
    }
}

/// SplitMix64 on [0, 1), as in `peer.py`.
fn uniform(seed: &mut u64) -> f64 {
    *seed = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (*seed ^ (*seed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 53) as f64
}

/// Phases with five links into each on average, whose lags all differ.
struct Problem {
    net: OnNetwork<Phase, 1>,
    history: Vec<[f64; 1]>,
    links: usize,
}

impl Problem {
    fn new(nodes: usize) -> Self {
        let (seed, chance, mut links) = (&mut 1, 5.0 / nodes as f64, Vec::new());
        let history = (0..nodes).map(|_| [TAU * uniform(seed)]).collect();
        let mut pair = 0;
        loop {
            // The gaps between the pairs that have a link are geometric.
            pair += ((1.0 - uniform(seed)).ln() / (1.0 - chance).ln()) as usize + 1;
            let (to, from, lag) = (pair / nodes, pair % nodes, PI / 5.0 + 1.8 * PI * uniform(seed));
            if to >= nodes {
                let count = links.len();
                let net = Phase::default().over(Network::from_links(nodes, links));
                return Self { net, history, links: count };
            }
            links.extend((from != to).then(|| Link::new(from, to, 1.0).lag(lag)));
        }
    }

    fn run(&self, tolerance: f64, end: f64) -> NetworkRun<Phase, 1> {
        let simulation = self.net.simulate(&self.history).tolerance(tolerance).keep_end();
        simulation.until(end).expect("the run succeeds")
    }
}

/// A solver at one tolerance.
#[derive(Clone, Copy)]
struct Rung {
    tolerance: f64,
    error: f64,
    seconds: f64,
}

fn reaching(ladder: &[Rung], goal: f64) -> Option<Rung> {
    let mut runs = ladder.windows(CONFIRMATIONS + 1);
    runs.find(|rungs| rungs.iter().all(|rung| rung.error <= goal)).map(|rungs| rungs[0])
}

fn jitcdde(exact: &[[f64; 1]]) -> Vec<Rung> {
    let mut script = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    script.arg("benches/networks/peer.py").current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = script.args(exact.iter().map(|[phase]| phase.to_string())).output();
    let text =
        output.map(|it| String::from_utf8_lossy(&it.stdout).into_owned()).unwrap_or_default();
    let rung = |line: &str| {
        let mut numbers = line.strip_prefix("result ")?.split(' ').map(|it| it.parse().ok());
        Some(Rung {
            tolerance: numbers.next()??,
            error: numbers.next()??,
            seconds: numbers.next()??,
        })
    };
    text.lines().filter_map(rung).collect()
}

fn time_to_error() {
    let problem = Problem::new(100);
    // JiTCDDE's errors fall towards this run too, which confirms it.
    let exact = problem.run(1e-12, END);
    let rung = |halves: i32| {
        let tolerance = 10f64.powf(-0.5 * f64::from(halves));
        let run = problem.run(tolerance, END);
        let errors = run.end().iter().zip(exact.end()).map(|([a], [b])| (a - b).abs());
        let seconds = least_seconds(Duration::from_millis(100), || problem.run(tolerance, END));
        Rung { tolerance, error: errors.fold(0.0, f64::max), seconds }
    };
    let (ours, theirs) = ((6..=21).map(rung).collect::<Vec<_>>(), jitcdde(exact.end()));
    println!(
        "100 phases with {} lags, to t = {END}: time to the largest error of a phase",
        problem.links
    );
    println!(
        "  error  tolerance  reached  steps      ms   JiTCDDE: tolerance  reached      ms   ratio"
    );
    for goal in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7] {
        let Rung { tolerance, error, seconds } =
            reaching(&ours, goal).expect("the error is reached");
        let comparison =
            reaching(&theirs, goal).map_or("not installed, or not reached".into(), |it| {
                format!(
                    "{:18.1e}  {:7.1e} {:7.1} {:7.1}",
                    it.tolerance,
                    it.error,
                    1e3 * it.seconds,
                    it.seconds / seconds
                )
            });
        let steps = problem.run(tolerance, END).counts().steps;
        println!(
            "  {goal:.0e}   {tolerance:9.1e}  {error:7.1e}  {steps:5} {:7.2}   {comparison}",
            1e3 * seconds
        );
    }
    let seconds = least_seconds(Duration::from_millis(100), || problem.run(1e-8, 400.0));
    println!("  to t = 400 at the default tolerance: {:.1} ms", 1e3 * seconds);
}

fn growth() {
    println!("The same phases to t = {END}, at a tolerance of 1e-4");
    println!("   nodes    links  steps        ms   ns for a node and step");
    for nodes in [100, 1000, 10_000, 100_000] {
        let problem = Problem::new(nodes);
        let began = Instant::now();
        let counts = problem.run(1e-4, END).counts();
        let seconds = match began.elapsed().as_secs_f64() {
            long @ 1.0.. => long,
            _ => least_seconds(Duration::from_millis(100), || problem.run(1e-4, END)),
        };
        let each = 1e9 * seconds / (nodes * (counts.steps + counts.rejected)) as f64;
        println!(
            "  {nodes:6} {:8}  {:5} {:9.1} {each:8.0}",
            problem.links,
            counts.steps,
            1e3 * seconds
        );
    }
}

fn stiff() {
    println!("Fisher's equation with a delay on a chain, to t = 10, at a tolerance of 1e-6");
    for nodes in [1000, 10_000, 100_000] {
        let net = Fisher::default().over(Network::chain(nodes));
        let history = |_: f64, node: usize| [1.0 + 0.5 * (node as f64 / 300.0).cos()];
        let began = Instant::now();
        let run =
            net.simulate(history).tolerance(1e-6).keep_end().until(10.0).expect("the run succeeds");
        println!(
            "  {nodes:6} nodes: {} in {:.0} ms",
            run.counts(),
            1e3 * began.elapsed().as_secs_f64()
        );
    }
}
