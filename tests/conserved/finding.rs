//! Which quantities are found, how their levels are fixed, and how results name them.

use delay_model::Equilibrium;
use delay_model::prelude::*;

use crate::Outcome;
use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close};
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
    println!("{rest}\n{}", rest.characteristic());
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
    println!("{rest}");
    assert_eq!(names(&rest).len(), 4);
    assert_eq!(names(&rest)[0], "V*a + 2*W*b = 5");
    assert!(rest.is_stable()?);
    // A jump adds to each quantity but the last what the same change of the state adds to its sum.
    let start = [1.0, 0.5, 0.5, 0.5, 0.3];
    let run = model.simulate(history).initial(start).tolerance(1e-11).until(80.0)?;
    let settled = model.equilibrium(run.end())?;
    for ((before, after), jump) in
        rest.conserved().iter().zip(settled.conserved()).zip([0.0, 0.1, 0.2, 0.1])
    {
        assert_close(after.level, before.level + jump, 1e-8);
    }
    Ok(())
}
