//! The safe delay and invasion rates.

use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::Random;
use crate::common::checks::{assert_accurate, assert_fails};
use crate::models::*;
use crate::*;

delay_model! {
    /// Its characteristic equation has its parameters as coefficients.
    Cubic {
        params { A1 = 0, A2 = 0, A3 = 0, B1 = 0, B2 = 0, B3 = 0 }
        delays { tau = 0 }
        dx/dt = y;
        dy/dt = z;
        dz/dt = -A1 * z - A2 * y - A3 * x - B1 * z(t - tau) - B2 * y(t - tau) - B3 * x(t - tau);
    }
}

/// From a separate computation of the estimate of Zhou, Shi and Song, with its slips corrected.
#[test]
fn the_safe_delay_of_the_disease_model() -> Outcome {
    let safe = Disease::default().equilibrium(Disease::interior)?.safe_delay()?;
    assert_accurate(safe.delay, 1.27137654484619);
    assert_accurate(safe.frequency_bound, 0.109626944911316);
    assert_eq!(format!("{safe:.4}"), "stable while tau < 1.271");
    Ok(())
}

#[test]
fn the_safe_delay_lies_below_the_first_crossing() -> Outcome {
    let (mut random, mut offered, mut close) = (Random(7), 0, 0);
    for _ in 0..400 {
        let [a1, a2, a3] = [3.0, 3.0, 1.0].map(|most| random.uniform(0.0..most));
        let [b1, b2, b3] = [(); 3].map(|()| random.uniform(-1.0..2.0));
        let model = Cubic { A1: a1, A2: a2, A3: a3, B1: b1, B2: b2, B3: b3, tau: 0.0 };
        let rest = model.equilibrium([0.0; 3])?;
        let Ok(safe) = rest.safe_delay() else { continue };
        let crossings = rest.crossings(Cubic::tau, 0.0..=3.0 * safe.delay)?;
        assert!(rest.is_stable()?);
        assert!(
            crossings.iter().all(|at| at.value > safe.delay && at.omega <= safe.frequency_bound)
        );
        offered += 1;
        close += usize::from(!crossings.is_empty());
    }
    assert!(offered > 100 && close > 10, "{offered} and {close}");
    Ok(())
}

#[test]
fn the_safe_delay_names_the_assumption_that_fails() -> Outcome {
    let refusal = |model: Cubic| model.equilibrium([0.0; 3])?.safe_delay();
    let stable = Cubic { A1: 1.0, A2: 3.0, A3: 1.0, ..Default::default() };
    assert_fails(refusal(Cubic { B3: 5.0, ..stable }), ErrorKind::NotApplicable, "not stable");
    assert_fails(refusal(Cubic { B1: 2.0, ..stable }), ErrorKind::NotApplicable, "A1 > |B1|");
    let quadratic = LeslieGower::default().equilibrium([0.1, 0.1])?.safe_delay();
    assert_fails(quadratic, ErrorKind::NotApplicable, "three states");
    Ok(())
}

#[test]
fn absent_species_invade_at_their_growth_rates() -> Outcome {
    let found = LotkaVolterra::default().equilibria([0.0..=2.0, 0.0..=2.0])?;
    let described = |k: usize| -> Result<Vec<String>, Error> {
        Ok(found[k].invasion_rates()?.iter().map(ToString::to_string).collect())
    };
    assert_eq!(described(0)?, ["x invades at the rate 0.5", "y dies out at the rate -0.5"]);
    assert!(described(1)?.is_empty());
    assert_eq!(described(2)?, ["y invades at the rate 0.5"]);

    let predator = Disease::default().equilibrium(Disease::no_predator)?.invasion_rates()?;
    assert_eq!((predator.len(), predator[0].state), (1, Disease::y));
    assert_accurate(predator[0].rate, 0.2);

    let shore = LotkaVolterra::default().on(Domain::interval(PI)).equilibrium([1.0, 0.0])?;
    assert_accurate(shore.invasion_rates()?[0].rate, 0.5);
    Ok(())
}

#[test]
fn stages_share_a_rate_that_the_delay_lowers() -> Outcome {
    // λ + 1 = 2e^(−λτ/2), and diffusion to a hostile shore takes off κ = 1.
    let stages = Plane {
        a11: -1.0,
        a22: -1.0,
        a12: 2.0,
        b21: 2.0,
        d11: 1.0,
        d22: 1.0,
        ..Default::default()
    };
    let rates = stages.equilibrium([0.0; 2])?.invasion_rates()?;
    assert_eq!(rates[0].rate, rates[1].rate);
    assert_accurate(rates[0].rate + 1.0, 2.0 * (-0.5 * rates[0].rate).exp());
    let island = stages.on(Domain::interval(PI).dirichlet([0.0; 2])).equilibrium([0.0; 2])?;
    assert_eq!(island.invasion_rates()?[0].rate, 0.0);
    Ok(())
}
