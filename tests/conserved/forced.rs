//! A seasonal epidemic in a closed population.

use delay_model::prelude::*;

use crate::Outcome;
use crate::common::checks::{assert_close, assert_near};

delay_model! {
    Seasonal {
        params { swing = 0.3 }
        period = 2 * pi;
        let infection = 3 * (1 + swing * cos(t)) * S * I;
        dS/dt = I(t - 1) - infection;
        dI/dt = infection - I;
        dR/dt = I - I(t - 1);
    }
}

#[test]
fn a_forced_orbit_has_the_levels_of_its_guess() -> Outcome {
    let (model, guess) = (Seasonal::default(), [0.4, 0.4, 0.7]);
    let orbit = model.forced_orbit(guess)?;
    let run = model.simulate(guess).tolerance(1e-11).until(100.0)?;
    assert_close(orbit.at(100.0), run.end(), 1e-7);
    assert_close(run.orbit()?.at(1.0), orbit.at(1.0), 1e-7);
    assert!(orbit.is_stable()?);
    let multipliers = orbit.multipliers()?;
    assert_near([multipliers[0], multipliers[1]], [Complex64::ONE; 2], 1e-12);
    assert!(multipliers[2].norm() < 0.9);
    Ok(())
}
