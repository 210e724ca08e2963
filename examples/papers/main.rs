//! Recomputes four papers from their equations alone, and writes a report on each.
//!
//! Run it with `cargo run --release --example papers`. docs/papers.md discusses the results.

#[path = "../models/mod.rs"]
pub mod models;

mod chen_shi_wei;
mod pan_zhao_dai_wang;
mod show;
mod xu_liao_he;
mod zhou_shi_song;

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let reports = [
        ("leslie-gower.html", chen_shi_wei::study()?),
        ("holling-tanner.html", pan_zhao_dai_wang::study()?),
        ("lotka-volterra.html", xu_liao_he::study()?),
        ("disease.html", zhou_shi_song::study()?),
    ];

    show::heading("Reports");
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/reports");
    std::fs::create_dir_all(&folder)?;
    for (name, report) in reports {
        report.save(folder.join(name))?;
        println!("{}", folder.join(name).display());
    }
    Ok(())
}
