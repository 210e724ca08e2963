//! Sweeps, tables, plots and memory.

use delay_model::ErrorKind::InvalidInput;
use delay_model::prelude::*;
use delay_model::{Plot, Table};

use crate::common::checks::assert_fails;
use crate::common::models::MackeyGlass;
use crate::models::{Memory, Moving, Relay};

#[test]
fn a_sweep_gives_what_single_runs_do() {
    let grid = MackeyGlass::default().grid(MackeyGlass::tau, [-1.0, 3.0, 10.0, 23.0]);
    let spectra = sweep(&grid, [1.2]).tolerance(1e-5).lyapunov(2, 500.0..=5000.0);
    for (model, spectrum) in grid.iter().zip(&spectra) {
        assert_eq!(*spectrum, model.simulate([1.2]).tolerance(1e-5).lyapunov(2, 500.0..=5000.0));
    }
    let table = Table::of_lyapunov(&grid, &spectra).unwrap().to_string();
    let rows: Vec<_> = table.lines().collect();
    assert_eq!(
        rows[0],
        "beta,gamma,tau,lambda1,lambda2,lambda1_error,lambda2_error,dimension,error"
    );
    assert!(
        rows[1].contains("delay") && rows[2].ends_with(",0,") && rows[4].ends_with(",,"),
        "{table}"
    );

    let plot = Plot::lyapunov_diagram(&grid, &spectra, MackeyGlass::tau).unwrap().to_svg();
    assert!(plot.contains("λ₂") && plot.contains("failed"));
    assert_fails(
        Plot::lyapunov_diagram(&grid[1..], &spectra, MackeyGlass::tau),
        InvalidInput,
        "3 models",
    );
    assert_fails(Plot::lyapunov_chart(&grid, &spectra), InvalidInput, "two axes");

    let grid = grid.by(MackeyGlass::beta, [0.15, 0.2]);
    let spectra = sweep(&grid, [1.2]).tolerance(1e-4).lyapunov(1, 500.0..=2000.0);
    assert!(Plot::lyapunov_chart(&grid, &spectra).unwrap().to_svg().contains("is blank"));
}

#[test]
fn tables_and_the_plot_of_convergence() {
    let spectrum = Relay::default().simulate([0.5]).lyapunov(2, 20.0..=100.0).unwrap();
    let table = spectrum.table().to_string();
    assert!(
        table.starts_with("number,exponent,error,sum\n1,") && table.ends_with("2,-inf,0,-inf\n")
    );
    let convergence = spectrum.convergence().to_string();
    let last: Vec<f64> =
        convergence.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(last, [100.0, spectrum.exponents[0], f64::NEG_INFINITY]);
    let plot = spectrum.plot().to_svg();
    assert!(plot.contains("−∞ is left out") && !plot.contains("NaN"));
}

#[test]
fn memory_follows_the_lag() {
    fn assert_bounded<M: Model<1>>(model: M, end: f64) {
        let peak = |end| {
            let run =
                || drop(model.simulate([0.5]).tolerance(1e-4).lyapunov(2, 0.0..=end).unwrap());
            allocation_counter::measure(run).bytes_max
        };
        let [short, long] = [end, 5.0 * end].map(peak);
        assert!(long < short + short / 4, "{short} and {long} bytes for {model:?}");
    }
    assert_bounded(MackeyGlass::default(), 1e4);
    assert_bounded(Moving { gain: 2.5, ..Default::default() }, 500.0);
    assert_bounded(Relay::default(), 1000.0);
    assert_bounded(Memory { r: 1.5, width: 3.0, window: 1.0, ..Default::default() }, 500.0);
}
