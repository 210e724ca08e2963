//! A river that is fed by daily rainfall from a CSV file.
//!
//! Give a file with a column `rain`, or none for `rainfall.csv`, whose numbers are made up.

use delay_model::{Data, prelude::*};

delay_model! {
    /// Rain fills the soil, which drains ever faster as it gets wet. The water reaches the gauge after
    /// a time of travel. Amounts are in millimetres, and times in days.
    Catchment {
        params { drainage = 0.004, evaporation = 0.03 }
        inputs { rain = 0 }
        delays { travel = 1.5 }

        let runoff = drainage * soil^2;
        pub let flow = runoff(t - travel);

        d(soil)/dt = rain - evaporation * soil - runoff;
        d(discharged)/dt = flow;
    }
}

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/rainfall.csv");

fn main() -> Result<(), delay_model::Error> {
    let data = Data::read(std::env::args().nth(1).unwrap_or_else(|| SAMPLE.to_owned()))?;
    println!("{data}");

    // Each value is a day's total, so it holds for that day.
    let rain = data.column("rain")?.held();
    let (first, last) = (rain.times()[0], rain.times()[rain.times().len() - 1]);
    let run = Catchment::default()
        .simulate([10.0, 0.0])
        .input(Catchment::rain, rain.clone())
        .starting_at(first)
        .until(last)?;

    println!("  day    rain    soil    flow");
    for (&day, fallen) in rain.times().iter().zip(rain.values()) {
        let (soil, flow) = (run.at(day)?[Catchment::soil], run.output(Catchment::flow, day)?);
        println!("{day:5} {fallen:7.1} {soil:7.2} {flow:7.2}");
    }
    println!("{:.1} mm have passed the gauge", run.end()[Catchment::discharged]);
    Ok(())
}
