//! Ranges and domains that are as narrow as rounding, as wide as `f64`, or reach a pole.

use delay_model::ErrorKind::*;
use delay_model::prelude::*;

use crate::common::checks::{assert_all_accurate, assert_fails};
use crate::crossings::values;
use crate::models::*;
use crate::*;

delay_model! {
    Logistic {
        params { r = 1 }
        delays { tau = 1 }
        du/dt = 0.1 * laplacian(u) + r * u * (1 - u(t - tau));
    }
}

#[test]
fn a_range_as_narrow_as_rounding_has_its_crossing_and_its_sides() -> Outcome {
    let rest = LeslieGower::default().equilibrium([0.1, 0.1])?;
    let hopf = rest.crossings(LeslieGower::beta, 1.0..=20.0)?[0].value;
    let near = |low: f64, high: f64| rest.crossings(LeslieGower::beta, hopf + low..=hopf + high);
    for width in [1e-12, 1e-13] {
        let across = near(-width, width)?;
        // The reference value is from a separate computation.
        assert_all_accurate(values(&across), &[14.0274841749911]);
        assert_eq!(across.stable_ranges(), [hopf - width..=across[0].value]);
    }
    assert_eq!(near(-3e-13, -1e-13)?.stable_ranges(), [hopf - 3e-13..=hopf - 1e-13]);
    assert!(near(1e-13, 3e-13)?.stable_ranges().is_empty());
    Ok(())
}

#[test]
fn sizes_beyond_floating_point_are_named_as_the_cause() -> Outcome {
    let rest = LeslieGower::default().equilibrium([0.1, 0.1])?;
    assert_fails(rest.crossings(LeslieGower::beta, 1.0..=1e300), LimitReached, "underflow");

    let rest = Logistic::default().equilibrium([1.0])?;
    let chart = rest.chart(Logistic::r, 0.0..=1e-150, Logistic::tau, 0.0..=2.0);
    assert_fails(chart, LimitReached, "rates of about");

    for length in [1e20, 1e300] {
        let rest = Logistic::default().on(Domain::interval(length)).equilibrium([1.0])?;
        assert_fails(rest.rightmost(2), LimitReached, "smaller domain");
    }
    Ok(())
}

delay_model! {
    Tank {
        params { drain = 1 }
        dx/dt = 1 - drain * x;
    }
}

#[test]
fn a_pole_does_not_set_the_scale_of_a_diagram() -> Outcome {
    let rest = Tank::default().equilibrium([1.0])?;
    for low in [-1.0, 0.0] {
        let svg = rest.bifurcation_diagram(Tank::drain, low..=2.0, Tank::x)?.to_svg();
        let ticks: Vec<f64> = svg.split(['>', '<']).filter_map(|text| text.parse().ok()).collect();
        // x = 1/drain is 25 at a fiftieth of the way from its pole.
        let top = ticks.into_iter().reduce(f64::max);
        assert!(top.is_some_and(|top| (10.0..=30.0).contains(&top)), "{top:?}");
    }
    Ok(())
}
