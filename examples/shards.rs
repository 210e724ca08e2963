//! The data of an orbit diagram of Mackey and Glass's model, split over a cluster's job array.
//!
//! `shards 3/16` prints the rows of one part, and the parts joined in order are the whole sweep.
//! With no argument it does all of it. `shards.sh` submits the parts to Slurm, and joins them.

pub mod models;

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use delay_model::prelude::*;
use models::MackeyGlass;

fn main() -> Result<(), Box<dyn Error>> {
    let shard: Shard = std::env::args().nth(1).as_deref().unwrap_or("0/1").parse()?;

    let grid = MackeyGlass::default().grid(MackeyGlass::tau, linspace(4.0..=24.0, 161));
    let results = sweep(&grid, [1.2]).tolerance(1e-6).shard(shard).extremes(2000.0..=2300.0);

    let mut out = BufWriter::new(stdout().lock());
    for (index, extremes) in shard.range(grid.len()).zip(results) {
        if index == 0 {
            writeln!(out, "tau,peak")?;
        }
        let (tau, extremes) = (grid[index].tau, extremes?);
        match extremes.maxima(MackeyGlass::x) {
            [] => writeln!(out, "{tau},{}", extremes.end()[MackeyGlass::x])?,
            peaks => peaks.iter().try_for_each(|peak| writeln!(out, "{tau},{}", peak.value))?,
        }
    }
    Ok(out.flush()?)
}
