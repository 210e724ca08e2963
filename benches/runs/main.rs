//! Time to reach a given error in one run, beside two peers: `cargo bench --bench runs`.
//!
//! With `-- --csv` it prints the time and the error of every setting, for a work–precision plot.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;
mod peer;
mod plain;
mod workloads;

use std::time::Duration;

use common::least_seconds;
use delay_model::prelude::*;
use workloads::{Workload, disease, lotka_volterra, mackey_glass};

const GOALS: [f64; 2] = [1e-6, 1e-9];
/// A setting reaches a goal only if this many tighter ones do too, so that luck does not count.
const CONFIRMATIONS: usize = 2;
const BUDGET: Duration = Duration::from_millis(8);

/// One method of one solver. `solve` takes a tolerance, and gives the end state.
struct Contender<'a, const N: usize> {
    solver: &'static str,
    method: &'static str,
    solve: Box<dyn Fn(f64) -> Option<[f64; N]> + 'a>,
}

const SOLVERS: [&str; 3] = ["delay-model", "differential-equations", "plain loop"];

fn contenders<M: Model<N>, F: workloads::Rates<N, L>, const N: usize, const L: usize>(
    work: &Workload<M, F, N, L>,
) -> Vec<Contender<'_, N>> {
    let ours = |tolerance| {
        let run = work.model.simulate(work.history).tolerance(tolerance).until(work.end);
        run.ok().map(|run| run.end())
    };
    let by_hand = |tolerance| Some(plain::dormand_prince(work, tolerance));
    let mut all = vec![
        Contender { solver: SOLVERS[0], method: "default", solve: Box::new(ours) },
        Contender { solver: SOLVERS[2], method: "dopri5", solve: Box::new(by_hand) },
    ];
    all.extend(peer::METHODS.map(|method| Contender {
        solver: SOLVERS[1],
        method,
        solve: Box::new(move |tolerance| peer::solve(work, method, tolerance)),
    }));
    all
}

impl<const N: usize> Contender<'_, N> {
    /// Ever tighter tolerances with their errors, until the last goal is safely reached.
    fn ladder(&self, known: [f64; N]) -> Vec<(f64, f64)> {
        let mut rungs: Vec<(f64, f64)> = Vec::new();
        for tolerance in (12..=56).map(|k| 10f64.powf(-0.25 * f64::from(k))) {
            let end = (self.solve)(tolerance).unwrap_or([f64::INFINITY; N]);
            let errors = end.into_iter().zip(known).map(|(end, known)| (end / known - 1.0).abs());
            rungs.push((tolerance, errors.max_by(f64::total_cmp).unwrap_or(0.0)));
            if reaching(&rungs, GOALS[1]).is_some() {
                break;
            }
        }
        rungs
    }

    fn seconds(&self, tolerance: f64) -> f64 {
        least_seconds(BUDGET, || (self.solve)(std::hint::black_box(tolerance)))
    }
}

/// The loosest tolerance that reaches `goal`.
fn reaching(ladder: &[(f64, f64)], goal: f64) -> Option<f64> {
    let reaches = |rungs: &&[(f64, f64)]| rungs.iter().all(|&(_, error)| error <= goal);
    ladder.windows(CONFIRMATIONS + 1).find(reaches).map(|rungs| rungs[0].0)
}

/// Prints a row for each goal. Returns how many times longer each peer took.
fn compare<M: Model<N>, F: workloads::Rates<N, L>, const N: usize, const L: usize>(
    work: &Workload<M, F, N, L>,
) -> [[f64; 2]; 2] {
    let contenders = contenders(work);
    let ladders: Vec<_> = contenders.iter().map(|each| each.ladder(work.known)).collect();
    GOALS.map(|goal| {
        let [ours, peer, plain] = SOLVERS.map(|solver| {
            let own = contenders.iter().zip(&ladders).filter(|(each, _)| each.solver == solver);
            let times = own.filter_map(|(each, ladder)| {
                reaching(ladder, goal).map(|tolerance| (1e6 * each.seconds(tolerance), each.method))
            });
            times.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NAN, "none"))
        });
        let ratios = [peer.0 / ours.0, plain.0 / ours.0];
        println!(
            "{:<15} {goal:>5.0e} {:>11.1} {:>10.1} {:<10} {:>5.1}× {:>10.1} {:>5.1}×",
            work.name, ours.0, peer.0, peer.1, ratios[0], plain.0, ratios[1]
        );
        ratios
    })
}

fn tabulate<M: Model<N>, F: workloads::Rates<N, L>, const N: usize, const L: usize>(
    work: &Workload<M, F, N, L>,
) {
    for each in contenders(work) {
        for (tolerance, error) in each.ladder(work.known).into_iter().step_by(2) {
            let (name, seconds) = (work.name, each.seconds(tolerance));
            println!("{name},{},{},{tolerance:e},{error:e},{seconds:e}", each.solver, each.method);
        }
    }
}

/// Shows that time is linear in the span.
fn scale_the_span() {
    println!("\nMackey–Glass at the default tolerance, in ns for each unit of time");
    println!("{:>8} {:>10} {:>10}", "span", "whole run", "end only");
    let simulation = || models::MackeyGlass::default().simulate([1.2]);
    for span in [5e2, 5e3, 5e4, 5e5] {
        let whole = least_seconds(BUDGET, || simulation().until(span));
        let end_only = least_seconds(BUDGET, || simulation().keep_end().until(span));
        println!("{span:>8} {:>10.1} {:>10.1}", 1e9 * whole / span, 1e9 * end_only / span);
    }
}

fn main() {
    let (first, second, third) = (mackey_glass(), lotka_volterra(), disease());
    if std::env::args().any(|argument| argument == "--csv") {
        println!("workload,solver,method,tolerance,error,seconds");
        tabulate(&first);
        tabulate(&second);
        return tabulate(&third);
    }
    println!("Microseconds to reach a relative error of the end state");
    println!("{:<15} {:>5} {} {:>28} {:>17}", "", "error", SOLVERS[0], SOLVERS[1], SOLVERS[2]);
    let ratios = [compare(&first), compare(&second), compare(&third)].concat();
    let mean = |peer: usize| {
        ratios.iter().map(|row| row[peer]).product::<f64>().powf(1.0 / ratios.len() as f64)
    };
    println!("{:<33} {:>27.1}× {:>16.1}×", "geometric mean", mean(0), mean(1));
    scale_the_span();
}
