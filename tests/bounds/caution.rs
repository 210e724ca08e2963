//! Models on which a careless argument would prove something false.

use delay_model::prelude::*;
use delay_model::{Error, ErrorKind};

use crate::zoo::*;
use crate::{assert_box, assert_converges, assert_unproved};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn a_harvest_can_make_a_positive_history_negative() -> Result<(), Error> {
    let bounds = Logistic { a: 2.0, harvest: 1e-9, ..Default::default() }.bounds()?;
    assert!(!bounds.proves_positivity());
    assert_unproved(&bounds, "turn negative");
    assert_box(&bounds, [-INFINITY], [INFINITY]);
    Ok(())
}

#[test]
fn states_that_change_sign_are_compared_on_the_whole_line() -> Result<(), Error> {
    assert_converges(&Neurons::default().bounds()?, [0.0; 2]);
    // The fixed point of 2 tanh x.
    let edge = 1.915008048154537;
    assert_box(&Neurons { w: 2.0, ..Default::default() }.bounds()?, [-edge; 2], [edge; 2]);
    Ok(())
}

#[test]
fn solutions_that_end_prove_nothing() -> Result<(), Error> {
    assert_unproved(&Power::default().bounds()?, "blowing up");
    // A root reaches zero in finite time, and a pole is reached too.
    assert!(!Power { c: -1.0, p: 0.5, shift: 0.0 }.bounds()?.proves_positivity());
    assert_unproved(&Power { c: -1.0, p: -1.0, shift: 1.0 }.bounds()?, "undefined");
    assert_unproved(&Power { c: -1.0, p: 1.5, shift: 1.0 }.bounds()?, "undefined");
    Ok(())
}

#[test]
fn a_repelling_zero_is_no_bound() -> Result<(), Error> {
    assert_unproved(&Power { c: 1.0, p: 1.0, shift: 0.0 }.bounds()?, "grow without bound");
    assert_box(&Power { c: 1.0, p: 1.0, shift: 1.0 }.bounds()?, [-INFINITY], [INFINITY]);
    assert_box(&Allee::default().bounds()?, [0.0], [1.0]);
    Ok(())
}

#[test]
fn the_box_holds_every_one_of_several_equilibria() -> Result<(), Error> {
    let model = Allee { immigration: 0.001, ..Default::default() };
    let bounds = model.bounds()?;
    assert!(bounds.proves_permanence() && !bounds.proves_global_stability());
    assert_box(&bounds, model.equilibrium([0.0])?.state(), model.equilibrium([1.0])?.state());
    Ok(())
}

#[test]
fn a_rate_of_zero_does_not_point_inward() -> Result<(), Error> {
    assert_box(&Power { c: 0.0, ..Default::default() }.bounds()?, [0.0], [INFINITY]);
    assert_box(&Relay { leak: 0.0, ..Default::default() }.bounds()?, [1.0], [3.0]);
    Ok(())
}

#[test]
fn a_small_box_is_no_proof() -> Result<(), Error> {
    // A relay keeps oscillating, and a plateau keeps many equilibria, however small the step.
    for leak in [0.0, 1.0] {
        let bounds = Relay { low: 2.0 - 1e-12, high: 2.0 + 1e-12, leak, tau: 1.0 }.bounds()?;
        assert!(bounds.upper[0] - bounds.lower[0] < 1e-9 && !bounds.proves_global_stability());
        assert!(bounds.reason().unwrap().contains("the test of contraction fails"));
    }
    Ok(())
}

#[test]
fn a_look_back_that_never_advances_keeps_the_history_alive() -> Result<(), Error> {
    let bounds = Pantograph { pace: 0.0 }.bounds()?;
    assert_unproved(&bounds, "early times");
    assert_box(&bounds, [1.0], [INFINITY]);
    Ok(())
}

#[test]
fn bad_values_are_errors() {
    let models = [
        Logistic { r: f64::NAN, ..Default::default() },
        Logistic { tau: -1.0, ..Default::default() },
    ];
    for model in models {
        assert_eq!(model.bounds().unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    let error = Mismatched { ahead: 2.0, ..Default::default() }.bounds().unwrap_err();
    assert!(error.to_string().contains("is negative"), "{error}");
}

#[test]
fn extreme_values_give_answers_without_nan() -> Result<(), Error> {
    let extremes = [0.0, -1.0, 1e-310, 1e-300, 1e300, f64::MAX];
    for (r, h) in extremes.into_iter().flat_map(|r| extremes.map(|h| (r, h))) {
        for model in [
            Gestation { r, h, ..Default::default() },
            Gestation { K: r, e: h, ..Default::default() },
        ] {
            let bounds = model.bounds()?;
            assert!((0..2).all(|i| bounds.lower[i] <= bounds.upper[i]), "{model:?}\n{bounds}");
        }
    }
    Ok(())
}

#[test]
fn constants_are_enclosed_as_written_and_not_as_rounded() {
    delay_model! {
        Slight {
            dx/dt = x * (1 + 1e-17 - 1 - x);
            dy/dt = y * ((1 + 2e-17) - (1 + 1e-17) - y);
            du/dt = u * (if 1 + 1e-17 > 1 { 1 } else { -1 } - u);
            dv/dt = v * (1.0000000000000001^1000 - 1 - v);
            dw/dt = w * (1e-17 - 1 + 1e-30 * x - 1e-30 * x - w);
        }
    }
    let bounds = Slight::default().bounds().unwrap();
    // Each of the first four tends to its constant.
    for (state, limit) in [1e-17, 1e-17, 1.0, 1e-13].into_iter().enumerate() {
        assert!(bounds.lower[state] <= limit && limit <= bounds.upper[state], "{state}: {bounds}");
    }
    assert_eq!(bounds.upper[Slight::w], 0.0, "{bounds}");
}
