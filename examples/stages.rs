//! A population with stages: eggs mature after a time that is spread over a window, or like a gamma density.
//!
//! The juveniles are no state. They are an integral of the eggs that have been laid and still live.

use delay_model::Error;
use delay_model::prelude::*;

delay_model! {
    /// Each egg matures at an age between `tau` and `tau + spread`, if it lives that long.
    Window {
        params { fertility = 12, death = 0.05, spread = 1 }
        delays { tau = 3 }

        let eggs = fertility * adults * exp(-adults);
        let survivors(age) = exp(-death * age) * eggs(t - age);
        let immature(age) = min(1, (tau + spread - age) / spread);
        pub let juveniles = integral(immature(age) * survivors(age), age, 0, tau + spread);

        d(adults)/dt = integral(survivors(age), age, tau, tau + spread) / spread - adults;
    }

    /// The age at maturity has a gamma density, and no juvenile dies.
    Gamma {
        params { fertility = 12, shape = 40 }
        delays { age = 5 }

        d(adults)/dt = gamma_delay(fertility * adults * exp(-adults), shape, age) - adults;
    }
}

fn main() -> Result<(), Error> {
    let model = Window::default();
    let rest = model.equilibrium([2.0])?;
    let juveniles = rest.output(Window::juveniles)?;
    println!(
        "{}\n\nAt rest there are {:.4} adults and {juveniles:.4} juveniles.",
        model.formulas(),
        rest.state()[0]
    );

    let hopf = &rest.crossings(Window::tau, 0.0..=5.0)?[0];
    println!("{}", hopf.normal_form()?);
    let orbit = hopf.orbit_at(model.tau)?;
    let run = model.simulate([1.0]).record(Event::maximum(Window::adults)).until(1000.0)?;
    if let [.., earlier, last] = run.events() {
        let (period, seen) = (orbit.period(), last.time - earlier.time);
        println!(
            "At tau = {} the orbit has the period {period:.6}, and a run {seen:.6}.",
            model.tau
        );
    }

    // The more alike the ages, the more readily a population cycles.
    let rest = Gamma::default().equilibrium([2.0])?;
    for range in rest.stable_ranges(Gamma::shape, 1.0..=100.0)? {
        println!(
            "With a gamma density it is stable for shapes from {} to {:.4}.",
            range.start(),
            range.end()
        );
    }
    Ok(())
}
