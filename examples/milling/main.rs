//! The stability lobes of milling: the depths of cut that are free of chatter, at each speed.

mod model;

use delay_model::prelude::*;
use model::Milling;

fn main() -> Result<(), delay_model::Error> {
    let quiet = Milling::default().forced_orbit([0.0, 0.0])?;
    println!("The largest multiplier at 5,000 rpm and 0.2 mm is {:.6}", quiet.multipliers()?[0]);
    for chatter in quiet.branch(Milling::depth, 0.0..=5e-4)?.special_points() {
        println!("Chatter begins at {:.5} mm", 1e3 * chatter.value);
    }

    let chart = quiet.chart(Milling::speed, 5e3..=25e3, Milling::depth, 0.0..=5e-3)?;
    println!("\n{chart}");
    let folder = std::env::temp_dir();
    chart.table().save(folder.join("milling.csv"))?;
    let plot = chart.plot().x_label("spindle speed (rpm)").y_label("depth of cut (m)");
    plot.save(folder.join("milling.svg"))?;
    println!("\nThe table and the plot are in {}", folder.display());
    Ok(())
}
