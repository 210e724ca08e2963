//! A drug that acts after a delay: given on a schedule, and given whenever its level runs low.

use delay_model::prelude::*;

delay_model! {
    /// The drug passes from the gut into the plasma, and slows the growth of cells hours later.
    Drug {
        params { absorption = 1.2, clearance = 0.15, growth = 0.05, potency = 8 }
        delays { onset = 6 }

        d(gut)/dt = -absorption * gut;
        d(plasma)/dt = absorption * gut - clearance * plasma;
        d(cells)/dt = growth * cells * (1 - plasma(t - onset) / potency);
    }
}

const DOSE: f64 = 20.0;
const WEEK: f64 = 168.0;

fn main() -> Result<(), delay_model::Error> {
    let untreated = [0.0, 0.0, 1.0];

    let mut simulation = Drug::default().simulate(untreated).record(Event::maximum(Drug::plasma));
    for dose in 0..14 {
        simulation = simulation.jump(12.0 * f64::from(dose), |x| x[Drug::gut] += DOSE);
    }
    let scheduled = simulation.until(WEEK)?;
    println!("A dose every 12 hours");
    for peak in scheduled.events().iter().take(3) {
        println!("  plasma peaks at {:.2} after {:.2} h", peak.state[Drug::plasma], peak.time);
    }
    println!("  cells after a week: {:.3}", scheduled.end()[Drug::cells]);

    let on_demand = Drug::default()
        .simulate(untreated)
        .jump(0.0, |x| x[Drug::gut] += DOSE)
        .change_at(Event::level(Drug::plasma, 8.0).falling().named("dose"), |x, model| {
            x[Drug::gut] += DOSE;
            // The liver learns to clear the drug.
            model.clearance *= 1.02;
        })
        .stop_at(Event::level(Drug::cells, 0.01).named("cured"))
        .until(4.0 * WEEK)?;
    let doses = 1 + on_demand.events().iter().filter(|event| event.name == "dose").count();
    println!("A dose whenever the plasma level falls to 8");
    println!("  1% of the cells are left after {:.1} h and {doses} doses", on_demand.end_time());
    println!("  clearance has risen to {:.3}", on_demand.model().clearance);
    Ok(())
}
