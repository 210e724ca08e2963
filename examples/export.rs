//! Writes a run, crossings, a branch, a sweep and a field under target/export, for other tools.

pub mod models;

use std::f64::consts::PI;
use std::path::Path;

use delay_model::Table;
use delay_model::prelude::*;
use models::{LeslieGower, LotkaVolterra};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/export");
    std::fs::create_dir_all(&folder)?;

    let model = LotkaVolterra::default();
    let run = model.simulate([0.2, 0.2]).keep_every(0.5).until(500.0)?;
    run.table().save(folder.join("run.csv"))?;
    run.event_table().save(folder.join("events.csv"))?;
    run.plot().save(folder.join("run.svg"))?;

    let crossings =
        model.equilibrium(LotkaVolterra::coexistence)?.crossings(LotkaVolterra::tau1, 0.0..=2.0)?;
    crossings.table().save(folder.join("crossings.csv"))?;
    crossings[0].branch(0.0..=0.8)?.table().save(folder.join("branch.csv"))?;

    let models = model.grid(LotkaVolterra::tau1, linspace(0.0..=0.8, 9));
    Table::of_ends(&models, &sweep(&models, [0.2, 0.2]).ends(500.0))?
        .save(folder.join("sweep.csv"))?;
    // From a negative start the first model blows up, and its row says so.
    let ends = sweep_with(&[model; 2], |index, _| [[-1.0, 0.2][index], 0.2]).ends(500.0);
    Table::of_ends(&[model; 2], &ends)?.save(folder.join("failed.csv"))?;

    let pond = LeslieGower::default().on(Domain::rectangle(PI, PI / 2.0));
    let history = |_: f64, [x, y]: [f64; 2]| [0.08 + 0.01 * x.cos() * (2.0 * y).cos(), 0.08];
    let field = pond.simulate(history).points([32, 24]).until(5.0)?;
    field.table(&[0.0, 5.0])?.save(folder.join("field.csv"))?;
    field.save_npy(folder.join("field.npy"), &[0.0, 5.0])?;

    println!("wrote {}", folder.display());
    Ok(())
}
