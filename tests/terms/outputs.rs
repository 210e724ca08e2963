//! `pub let`s on a domain.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Error, ErrorKind, Field};

use crate::common::checks::{assert_fails, assert_near};

delay_model! {
    /// Its solution is u = e^(−t/10)·cos x, if its history is.
    Rod {
        params { gain = 2 }
        inputs { sun = 0 }
        delays { tau = 3 }
        pub let heat = gain * u^2 + sun(t - 1);
        pub let past = u(t - tau);
        pub let faded = gamma_delay(u, 2, 1);
        pub let depth = ln(u);
        du/dt = 0.1 * laplacian(u);
    }
}

fn exact(t: f64, [x]: [f64; 1]) -> [f64; 1] {
    [(-0.1 * t).exp() * x.cos()]
}

#[track_caller]
fn assert_outputs(field: &Field<Rod, 1, 1>, time: f64, gain: f64) -> Result<(), Error> {
    let [u] = exact(time, [0.7]);
    let found = [Rod::heat, Rod::past, Rod::faded].map(|output| field.output(output, time, [0.7]));
    let expected = [gain * u * u + (time - 1.0).sin(), u * 0.3f64.exp(), u / 0.95f64.powi(2)];
    for (found, expected) in found.into_iter().zip(expected) {
        assert_near(found?, expected, 1e-7);
    }
    Ok(())
}

#[test]
fn outputs_read_the_history_the_signals_and_the_values_of_their_time() -> Result<(), Error> {
    let sun = f64::sin;
    let field = (Rod::default().on(Domain::interval(PI)).simulate(exact))
        .input(Rod::sun, |t: f64| sun(t))
        .change_at(Event::level(Rod::u, 0.5).at([0.0]), |_, model| model.gain = 5.0)
        .tolerance(1e-8)
        .until(20.0)?;
    for (time, gain) in [(0.0, 2.0), (1.7, 2.0), (3.0, 2.0), (7.0, 5.0), (20.0, 5.0)] {
        assert_outputs(&field, time, gain)?;
    }
    assert_fails(field.output(Rod::depth, 1.0, [3.0]), ErrorKind::Breakdown, "`depth` is NaN");
    assert_fails(field.output(Rod::past, 21.0, [1.0]), ErrorKind::OutOfRange, "outside the run");
    assert_fails(field.output(Rod::past, 1.0, [4.0]), ErrorKind::OutOfRange, "outside the domain");
    Ok(())
}

#[test]
fn snapshots_hold_the_outputs_whose_past_is_dropped() -> Result<(), Error> {
    let rod = Rod::default().on(Domain::interval(PI));
    let field = rod
        .simulate(exact)
        .input(Rod::sun, f64::sin)
        .tolerance(1e-8)
        .keep_every(8.0)
        .until(60.0)?;
    assert_eq!(field.times().len(), 9);
    field.times().into_iter().try_for_each(|time| assert_outputs(&field, time, 2.0))?;
    assert_fails(field.output(Rod::past, 20.0, [1.0]), ErrorKind::OutOfRange, "not kept t = 17");
    Ok(())
}
