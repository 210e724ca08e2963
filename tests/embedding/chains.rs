//! Runs that go on from runs.

use delay_model::ErrorKind;
use delay_model::prelude::*;

use crate::common::checks::*;
use crate::support::*;

#[test]
fn a_delay_may_grow_over_a_chain_of_runs() {
    let (short, long) = (Linear::default(), Linear { tau: 7.5, ..Default::default() });
    let start = || short.simulate([0.0]).initial([1.0]).tolerance(1e-11);
    let mut run = start().until(0.0).unwrap();
    for piece in 1..=70 {
        run = short.simulate(&run).tolerance(1e-11).until(0.1 * f64::from(piece)).unwrap();
    }
    for t in (-10..70).map(|k| 0.1 * f64::from(k) + 0.03) {
        assert_near(run.at(t).unwrap(), [response(0, 1.0, t)], 1e-11);
    }
    // The long lag passes the first jump, which lies seventy runs back.
    let later = long.simulate(&run).tolerance(1e-11).until(12.0).unwrap();
    assert_near(later.end(), [response(0, 1.0, 7.0) - response(1, 1.0, 4.5)], 1e-10);
    assert_eq!(later.counts().rejected, 0);

    let end_only = short.simulate(&run).keep_end().until(7.1).unwrap();
    assert_fails(long.simulate(&end_only).until(8.0), ErrorKind::InvalidInput, "covers 6 to 7.1");
}

#[test]
fn a_long_chain_is_read_and_dropped() {
    let model = Linear::default();
    let mut run = model.simulate([0.0]).initial([1.0]).until(0.0).unwrap();
    for piece in 1..=30_000 {
        let lag = if piece <= 10 { 1.0 } else { 0.0 };
        run = Linear { tau: lag, b: -lag, ..model }.simulate(run).until(f64::from(piece)).unwrap();
    }
    assert_near(run.at(9.5).unwrap(), [response(0, 1.0, 9.5)], 1e-9);
}
