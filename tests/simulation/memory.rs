//! Steps allocate nothing, and memory can follow the lag.

use allocation_counter::measure;
use delay_model::prelude::*;
use delay_model::{ErrorKind, Simulation};

use crate::support::*;

delay_model! {
    /// It has a switch, and a lag that depends on the state.
    Busy {
        dx/dt = -1.5 * tanh(x(t - 1 - 0.1 * x^2)) - 0.3 * x + min(1, 2 * sin(t));
    }
}

fn cycling() -> Simulation<'static, Hutchinson, 1> {
    Hutchinson { r: 2.0, ..Default::default() }.simulate([1.2])
}

#[test]
fn steps_allocate_nothing() {
    for method in METHODS {
        let allocations = |end: f64| {
            let busy = Busy::default().simulate([0.1]).longest_lag(5.0).method(method).keep_end();
            let plain = cycling().method(method).keep_end();
            let spent = measure(|| drop((plain.until(end).unwrap(), busy.until(end).unwrap())));
            (spent.count_total, spent.bytes_total)
        };
        allocations(1.0);
        assert_eq!(allocations(300.0), allocations(3000.0), "{method:?}");
    }
}

#[test]
fn a_kept_record_grows_by_doubling() {
    let spent = measure(|| assert!(cycling().until(1e4).unwrap().counts().steps > 10_000));
    assert!(spent.count_total < 80, "{spent:?}");
}

#[test]
fn memory_follows_the_lag_and_the_samples() {
    let end_only = measure(|| drop(cycling().tolerance(1e-5).keep_end().until(1e5).unwrap()));
    assert!(end_only.bytes_max < 50_000, "{end_only:?}");
    let sampled = measure(|| drop(cycling().tolerance(1e-5).keep_every(100.0).until(1e5).unwrap()));
    assert!(sampled.bytes_max < 50_000 + 1001 * 24, "{sampled:?}");
}

#[test]
fn a_lag_that_breaks_its_promise_is_an_error() {
    let simulation = Busy::default().simulate([0.1]).longest_lag(0.1).keep_end();
    let error = simulation.until(3000.0).unwrap_err();
    assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains("longest_lag"));
}
