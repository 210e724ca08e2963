//! Inputs, `floor` and `rem` on a domain.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Column, Data, Error, ErrorKind, Input};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::models::Gauges;

delay_model! {
    Stairs {
        dx/dt = 1;
        dtimed/dt = floor(t) + rem(t, 0.7);
        dplaced/dt = floor(x) + rem(x, 0.7);
    }
}

const START: [f64; 6] = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0];

pub fn rainfall() -> Result<Column, Error> {
    Data::new([-2.0, 0.3, 1.0, 1.001, 2.5, 4.0])?
        .with("rain", [0.2, 1.0, 2.0, 0.1, 1.7, 1.7])?
        .column("rain")
}

#[test]
fn a_uniform_field_follows_each_kind_of_signal_as_a_run_does() -> Result<(), Error> {
    let (model, column) = (Gauges::default(), rainfall()?);
    let signals: [Input; 5] = [
        column.clone().held().into(),
        column.clone().linear().into(),
        (|t: f64| 1.0 + t.sin()).into(),
        (|t: f64| if t < 1.7 { 0.3 } else { 1.8 }).into(),
        Input::from(|t: f64| if (1.0..1.001).contains(&t) { 2.0 } else { 0.1 })
            .with_jumps([1.0, 1.001]),
    ];
    for signal in signals {
        let run = model
            .simulate(START)
            .input(Gauges::rain, signal.clone())
            .tolerance(1e-11)
            .until(4.0)?;
        let pond = model.on(Domain::interval(PI));
        let field = pond.simulate(START).input(Gauges::rain, signal).tolerance(1e-9).until(4.0)?;
        assert_close(field.at(4.0, [1.0])?.map(|x| x + 1.0), run.end().map(|x| x + 1.0), 2e-8);
    }
    Ok(())
}

#[test]
fn steps_land_on_the_knots_of_a_column() -> Result<(), Error> {
    let history = |_: f64, [x]: [f64; 1]| [x.cos(), 0.0, 0.0, 0.0, 0.0, 0.0];
    let pond = Gauges::default().on(Domain::interval(PI));
    let field = pond.simulate(history).input(Gauges::rain, rainfall()?.held()).until(4.0)?;
    let total: f64 = 0.3 * 0.2 + 0.7 * 1.0 + 0.001 * 2.0 + 1.499 * 0.1 + 1.5 * 1.7;
    let [now, _, _, flood, ..] = field.at(4.0, [1.0])?;
    assert_close(now, (total - 0.4).exp() * 1f64.cos(), 1e-6);
    assert_near(flood, 1.501, 1e-12);
    assert!(field.counts().rejected < 20, "{:?}", field.counts());

    let plain = pond.simulate(history).until(4.0)?;
    assert_close(plain.at(4.0, [1.0])?[0], 1.6f64.exp() * 1f64.cos(), 1e-6);
    Ok(())
}

#[test]
fn an_input_without_a_value_is_named_with_the_time() -> Result<(), Error> {
    let pond = Gauges::default().on(Domain::interval(PI));
    let short = pond.simulate(START).input(Gauges::rain, rainfall()?).until(5.0);
    assert_fails(short, ErrorKind::OutOfRange, "`rain` is needed from t = 4");
    let holed = pond.simulate(START).input(Gauges::rain, |t: f64| (2.0 - t).sqrt()).until(5.0);
    assert_fails(holed, ErrorKind::InvalidInput, "`rain` is not finite at t = 2");
    let delay = pond.simulate(START).input(Gauges::tau, |t: f64| t).until(5.0);
    assert_fails(delay, ErrorKind::InvalidInput, "`tau` is no input");
    Ok(())
}

#[test]
fn floor_and_rem_are_switches() -> Result<(), Error> {
    /// The integral of both from 0 to `x`.
    fn exact(x: f64) -> f64 {
        let (steps, teeth) = (x.floor(), (x / 0.7).floor());
        steps * (x - 0.5 * (steps + 1.0)) + 0.245 * teeth + 0.5 * (x - 0.7 * teeth).powi(2)
    }

    let history = |_: f64, [x]: [f64; 1]| [1.3 + 0.2 * x.cos(), 0.0, 1.0];
    let pond = Stairs::default().on(Domain::interval(PI));
    let field = pond.simulate(history).points(8).allow_unresolved().until(2.5)?;
    for [x, timed, placed] in field.on_grid(2.5)? {
        assert_near(timed, exact(2.5), 1e-9);
        assert_close(placed, 1.0 + exact(x) - exact(x - 2.5), 1e-5);
    }
    Ok(())
}
