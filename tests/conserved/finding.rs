//! Which quantities are found, how their levels are fixed, and how results name them.

use delay_model::Equilibrium;
use delay_model::prelude::*;

use crate::Outcome;
use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close, assert_near};
use crate::models::*;

fn names<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>) -> Vec<String> {
    rest.conserved().iter().map(ToString::to_string).collect()
}

#[test]
fn a_guess_fixes_the_level() -> Outcome {
    let rest = Waning::default().equilibrium([0.5, 0.5, 1.0])?;
    assert_eq!(names(&rest), ["S + I + R = 2"]);
    assert_all_accurate(rest.state(), &[1.0 / 3.0, 5.0 / 9.0, 10.0 / 9.0]);
    assert!(rest.is_stable()?);
    // N stands in the rates, but the level is that of the guess.
    assert_all_accurate(rest.sensitivity(Waning::N)?, &[1.0 / 3.0, -1.0 / 9.0, -2.0 / 9.0]);

    let rest = Immunity::default().equilibrium([0.5, 0.25, 0.25])?;
    assert_eq!(
        names(&rest),
        ["S + I + R = 1", "R - gamma*integral(I(t - s)/(1 + c*I(t - s)), s, 0, tau) = 0"]
    );
    // The equation and its matrices are those of the model as written.
    assert_eq!(rest.jacobians()?.len(), 2);
    assert_near(rest.characteristic().evaluate(Complex64::ZERO, 0.0)?, Complex64::ZERO, 1e-15);
    // From λ² + 3I(λ + 1 − e^(−λτ)) = 0 with I = (2/3)/(1 + τ), solved separately.
    let crossings = rest.crossings(Immunity::tau, 0.0..=8.0)?;
    assert_eq!(crossings.covered(), 0.0..=8.0);
    assert_accurate(crossings[0].value, 5.460816093027);
    Ok(())
}

#[test]
fn a_closed_form_fixes_the_level() -> Outcome {
    let rest = Waning::default().equilibrium(Waning::endemic)?;
    assert_all_accurate(rest.sensitivity(Waning::N)?, &rest.state());
    assert!(rest.to_string().ends_with("within the level set S + I + R = N"), "{rest}");

    let found =
        Waning { N: 2.0, ..Default::default() }.equilibria([0.0..=2.0, 0.0..=2.0, 0.0..=2.0])?;
    let found: Vec<_> = found.iter().map(|rest| (rest.name(), rest.is_stable())).collect();
    assert_eq!(found, [(Some("endemic"), Ok(true)), (Some("free"), Ok(false))]);
    Ok(())
}

#[test]
fn the_threshold_is_that_of_the_level() -> Outcome {
    // R0 = βS/(γN), with S at the level.
    let named = Waning::default().equilibrium(Waning::free)?.next_generation()?;
    assert_near(named.elasticity(Waning::N)?, 0.0, 1e-12);
    let rest = Waning::default().equilibrium([2.0, 0.0, 0.0])?;
    assert_accurate(rest.reproduction_number()?, 6.0);
    assert_accurate(rest.next_generation()?.elasticity(Waning::N)?, -1.0);
    let crossings = rest.crossings(Waning::beta, 0.1..=1.0)?;
    assert_accurate(crossings[0].value, 0.5);
    // On the branch with infection S = γ/β and R = 2I.
    let form = crossings[0].steady_form()?;
    assert_close(form.amplitude_at(0.503)?, [-0.012, 0.004, 0.008], 1e-9);
    assert!(form.is_stable());
    for text in [crossings.to_string(), form.to_string()] {
        assert!(text.contains("within the level set S + I + R = 2"), "{text}");
    }
    Ok(())
}

#[test]
fn a_sweep_passes_over_the_zero() -> Outcome {
    let models = [0.5, 2.0].map(|tau| Waning { tau, loss: 2.0, ..Default::default() });
    for (found, model) in
        delay_model::sweep(&models, Waning::endemic).stability().into_iter().zip(models)
    {
        assert_eq!(found?.is_stable(), model.tau == 0.5);
    }
    Ok(())
}

delay_model! {
    /// Each pair of states has its own way of passing something on.
    Pairs {
        params { V = 2, W = 3, d = 0.3, c = 0.2 }
        delays { tau = 1, sigma = 0.5 }
        let flux = a^2 - b;
        da/dt = -2 * flux / V;
        db/dt = flux / W;

        let back = d / (1 - exp(-d * tau)) * integral(exp(-d * s) * e(t - s), s, 0, tau);
        de/dt = back - e;

        df/dt = gamma_delay(f^2, 2, tau) - f^2;

        dg/dt = c * dg/dt(t - sigma) + g(t - tau) * g(t - tau - sigma) - g * g(t - sigma);
    }
}

#[test]
fn each_quantity_is_one_that_runs_keep() -> Outcome {
    let (model, history) = (Pairs::default(), [1.0, 0.5, 0.4, 0.3, 0.2]);
    let rest = model.equilibrium(history)?;
    assert_eq!(names(&rest).len(), 4);
    assert_eq!(names(&rest)[0], "V*a + 2*W*b = 5");
    assert!(rest.is_stable()?);
    // Each level moves with the jump of its state. That of g loses c times as much when the jump is σ old.
    let start = [1.0, 0.5, 0.5, 0.5, 0.3];
    let run = model.simulate(history).initial(start).tolerance(1e-11).until(80.0)?;
    let settled = model.equilibrium(run.end())?;
    for ((before, after), jump) in
        rest.conserved().iter().zip(settled.conserved()).zip([0.0, 0.1, 0.2, 0.08])
    {
        assert_close(after.level, before.level + jump, 1e-8);
    }
    Ok(())
}

delay_model! {
    /// Young grazers mature after the delay, unless they die and return to the nutrient N.
    Plankton {
        params { loss = 0.2 }
        delays { tau = 1 }
        let grazing = Z * N;
        dN/dt = 0.5 * Z - grazing + loss * integral(exp(-loss * s) * grazing(t - s), s, 0, tau);
        dZ/dt = exp(-loss * tau) * grazing(t - tau) - 0.5 * Z;
    }

    /// It conserves bx + ay, where either weight may vanish.
    Trade {
        params { a = 1, b = 1 }
        dx/dt = a * (y - x);
        dy/dt = b * (x - y);
    }
}

#[test]
fn a_quantity_outlasts_the_values_at_which_its_terms_vanish() -> Outcome {
    for loss in [0.0, 0.2] {
        let rest = Plankton { loss, tau: 1.0 }.equilibrium([0.5, 1.0])?;
        // The young are the integral of e^(−loss · s) ZN.
        let young = if loss == 0.0 { 0.5 } else { 0.5 * (1.0 - (-loss).exp()) / loss };
        assert_accurate(rest.conserved()[0].level, 1.5 + young);
        assert!(rest.is_stable()?);
    }
    let rest = Trade::default().equilibrium([1.0, 3.0])?;
    assert_eq!(names(&rest), ["b*x + a*y = 4"]);
    for varied in [Trade::a, Trade::b] {
        assert_eq!(rest.stable_ranges(varied, -0.5..=2.0)?, [-0.5..=2.0]);
    }
    assert!(Trade { a: 0.0, b: 0.0 }.equilibrium([1.0, 3.0])?.conserved().is_empty());
    Ok(())
}
