//! Two models that drive each other through steppers, checked against the merged model.
//!
//! Each hears of the other only after a delay. So for that long each can run on what the other has
//! already done, and the coupling needs no iteration.

use delay_model::prelude::*;
use delay_model::{Column, Data, Error, Stepper};

delay_model! {
    Prey {
        inputs { hunters = 0 }
        dx/dt = x * (1 - x(t - 0.3) / 3 - hunters);
    }
}

delay_model! {
    Predator {
        inputs { food = 0 }
        dy/dt = y * (food - 1 - y / 4);
    }
}

delay_model! {
    Merged {
        delays { travel = 0.5 }
        dx/dt = x * (1 - x(t - 0.3) / 3 - y(t - travel));
        dy/dt = y * (x(t - travel) - 1 - y / 4);
    }
}

const TOLERANCE: f64 = 1e-10;
const SAMPLES: usize = 101;

/// The last `delay` of a stepper's past, as a signal for the time to come.
fn delayed<M: Model<1>>(sender: &Stepper<M, 1>, delay: f64) -> Result<Column, Error> {
    let times = linspace(sender.time()..=sender.time() + delay, SAMPLES);
    let values: Result<Vec<f64>, Error> =
        times.iter().map(|t| Ok(sender.at(t - delay)?[0])).collect();
    Ok(Data::new(times)?.with("sent", values?)?.column("sent")?.cubic())
}

fn main() -> Result<(), Error> {
    let Merged { travel } = Merged::default();
    let merged = Merged::default().simulate([1.0, 0.5]).tolerance(TOLERANCE).until(20.0)?;

    let mut prey = Prey::default().simulate([1.0]).tolerance(TOLERANCE).stepper()?;
    let mut predator = Predator::default().simulate([0.5]).tolerance(TOLERANCE).stepper()?;
    let mut worst: f64 = 0.0;
    while prey.time() < merged.end_time() {
        prey.set_input(Prey::hunters, delayed(&predator, travel)?)?;
        predator.set_input(Predator::food, delayed(&prey, travel)?)?;
        let time = prey.time() + travel;
        let ([x], [y]) = (prey.advance_to(time)?, predator.advance_to(time)?);
        let [merged_x, merged_y] = merged.at(time)?;
        worst = worst.max((x - merged_x).abs()).max((y - merged_y).abs());
    }
    println!("{}\n{}\n{merged}", prey.into_run(), predator.into_run());
    println!("They differ from the merged model by at most {worst:.1e}");
    assert!(worst < 1e-7);
    Ok(())
}
