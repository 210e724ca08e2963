//! Models whose Jacobian or diffusion matrix is singular, or overflows on the way.

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close};
use crate::families::Endemic;
use crate::models::*;
use crate::*;

#[test]
fn a_slow_epidemic_keeps_its_total() -> Outcome {
    let rest =
        Closed { beta: 1.8, gamma: 0.01, loss: 0.02, tau: 1.0 }.equilibrium([0.3, 0.3, 0.4])?;
    // S = γ/β, and I and R share the rest as the loss is to γ.
    let (sound, others) = (1.0 / 180.0, 179.0 / 180.0);
    assert_all_accurate(rest.state(), &[sound, others * 2.0 / 3.0, others / 3.0]);
    Ok(())
}

#[test]
fn a_search_passes_over_starts_that_overflow() -> Outcome {
    delay_model! {
        Reactor {
            dx/dt = -x + 0.1 * (1 - x) * exp(y);
            dy/dt = -y + 0.8 * (1 - x) * exp(y) - 0.3 * y(t - 1);
        }
    }
    let found = Reactor::default().equilibria([0.0..=1.0, 0.0..=10.0])?;
    assert_eq!(found.len(), 1);
    // The one solution of 1.3y = 8eʸ/(10 + eʸ), by bisection.
    assert_close(found[0].state()[1], 6.005843571, 1e-9);
    Ok(())
}

#[test]
fn diffusion_of_rank_one_has_a_verdict() -> Outcome {
    for (b, c) in [(0.1, 0.8), (0.5, 0.7), (0.3, 0.3), (0.7, 1.9)] {
        let reaction =
            Plane { b11: -1.0, a12: 0.2, a21: 0.1, a22: -1.0, tau: 0.5, ..Plane::default() };
        let model = Plane { d11: 0.1, d12: b, d21: c * 0.1, d22: c * b, ..reaction };
        let rest = model.on(Domain::interval(3.0)).equilibrium([0.0; 2])?;
        assert!(rest.is_stable()? && rest.cutoff()? < 1e3, "{b}, {c}: {}", rest.cutoff()?);
        // The roots of single modes need no cut-off.
        assert!(rest.dispersion(0.0..=1e3)?.fastest().root.re < 0.0);
    }
    Ok(())
}

#[test]
fn a_guess_with_absent_states_keeps_its_total() -> Outcome {
    for guess in [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]] {
        assert_accurate(Closed::default().equilibrium(guess)?.state().iter().sum::<f64>(), 1.0);
    }
    Ok(())
}

#[test]
fn two_equilibria_that_meet_are_found_once() -> Outcome {
    for rate in [0.5, 1.0, 0.3, 1.7] {
        let model = Endemic { a: rate, b: rate, ..Default::default() };
        let found = model.equilibria([0.0..=5.0, -1.0..=1.0])?;
        assert_all_accurate(found.iter().flat_map(|rest| rest.state()), &[1.0, 0.0]);
    }
    Ok(())
}
