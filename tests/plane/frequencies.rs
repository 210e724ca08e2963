//! Hopf curves whose frequency runs to infinity, or to zero with no Bogdanov–Takens point.

use delay_model::prelude::*;
use delay_model::{Error, Stop};

use crate::common::checks::assert_near;

delay_model! {
    /// Its Hopf curve is τ = πε/2, with ω = 1/ε.
    Fast {
        params { epsilon = 1 }
        delays { tau = 1 }
        dx/dt = -x(t - tau) / epsilon;
    }
}

#[test]
fn a_frequency_that_grows_without_bound_ends_the_curve() -> Result<(), Error> {
    let hopf = &Fast::default().equilibrium([0.0])?.crossings(Fast::tau, 0.0..=2.0)?[0];
    let curve = hopf.curve(Fast::epsilon, 0.0..=2.0, Fast::tau, 0.0..=2.0)?;
    let stops = format!("{:?}", curve.stops());
    assert!(stops.contains("ω grows without bound"), "{stops}");
    Ok(())
}

delay_model! {
    /// Its roots are p ± i·turn.
    Spiral {
        params { p = -1, turn = 1 }
        dx/dt = p * x - turn * y;
        dy/dt = turn * x + p * y;
    }
}

#[test]
fn a_frequency_that_passes_zero_makes_no_bogdanov_takens_point() -> Result<(), Error> {
    let hopf = &Spiral::default().equilibrium([0.0; 2])?.crossings(Spiral::p, -1.0..=1.0)?[0];
    let curve = hopf.curve(Spiral::p, -1.0..=1.0, Spiral::turn, -1.0..=2.0)?;
    assert!(curve.stops().contains(&Stop::ZeroFrequency), "{:?}", curve.stops());
    assert!(curve.points().iter().all(|point| point.special.is_none()));
    let least = curve.points().iter().map(|point| point.values[1]).reduce(f64::min);
    assert_near(least.expect("it has points"), 0.0, 1e-7);
    Ok(())
}
