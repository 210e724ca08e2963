//! A sampled-data controller in a loop with a plant that answers after a dead time.

use delay_model::prelude::*;

delay_model! {
    /// A room that is heated through a long pipe.
    Room {
        params { power = 0, outside = 5 }
        delays { transport = 3 }

        let heat = water - room;
        d(water)/dt = (power - heat) / 2;
        d(room)/dt = (heat(t - transport) - (room - outside) / 2) / 20;
    }
}

/// Minutes between two readings of the thermometer.
const PERIOD: f64 = 0.5;
const WANTED: f64 = 20.0;

/// A proportional–integral controller whose output is limited.
struct Controller {
    integral: f64,
}

impl Controller {
    fn power(&mut self, temperature: f64) -> f64 {
        let error = WANTED - temperature;
        let power = 1.5 * error + self.integral;
        let limited = power.clamp(0.0, 20.0);
        // The integral rests while the heater is at a limit, so that it does not wind up.
        if limited == power {
            self.integral += 0.05 * error * PERIOD;
        }
        limited
    }
}

fn main() -> Result<(), delay_model::Error> {
    let mut plant = Room::default().simulate([5.0, 5.0]).stepper()?;
    let mut controller = Controller { integral: 0.0 };
    println!("minute   room  power");
    for tick in 0..=800 {
        let state = plant.advance_to(PERIOD * f64::from(tick))?;
        plant.set(Room::power, controller.power(state[Room::room]))?;
        if tick == 400 {
            println!("A frost sets in");
            plant.set(Room::outside, -10.0)?;
        }
        if tick % 40 == 0 {
            let (minute, power) = (plant.time(), plant.model().power);
            println!("{minute:>6} {:>6.2} {power:>6.2}", state[Room::room]);
        }
    }
    let run = plant.into_run();
    println!("{run}");
    assert!((run.end()[Room::room] - WANTED).abs() < 0.01);
    Ok(())
}
