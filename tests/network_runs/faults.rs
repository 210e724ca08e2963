use delay_model::ErrorKind::{Breakdown, InvalidInput, LimitReached, NotApplicable, OutOfRange};
use delay_model::Network;
use delay_model::prelude::*;

use crate::common::checks::{assert_fails, assert_fails_at};
use crate::models::{Patch, Phase};

delay_model! {
    Window {
        dx/dt = neighbours(other(integral(x(t - s), s, 0, 1)));
    }
}

#[test]
fn bad_input_is_named_before_any_work() {
    let net = Phase::default().over(Network::ring(3).lag(1.0));
    let holed = |t: f64, node: usize| [if node == 2 { (t + 0.5).ln() } else { 0.0 }];
    assert_fails_at(net.simulate(holed).until(1.0), InvalidInput, "node 2", None);
    assert_fails(net.simulate(vec![[0.0]; 2]).until(1.0), InvalidInput, "each of the 3 nodes");
    assert_fails(net.simulate([0.0]).until(-1.0), InvalidInput, "before its start");
    let event = Event::level(Phase::theta, 1.0).at_node(3);
    assert_fails(net.simulate([0.0]).record(event).until(1.0), OutOfRange, "node 3");
    let window = Window::default().over(Network::ring(3));
    assert_fails(window.simulate([0.0]).until(1.0), NotApplicable, "the integral `");

    let run = net.simulate([0.0]).until(0.0).unwrap();
    assert_fails(run.at(0.0, 3), OutOfRange, "no node 3");
    assert_fails(run.at(f64::NAN, 0), OutOfRange, "outside the run");
}

#[test]
fn a_run_that_cannot_fit_is_refused_before_any_work() {
    let net = Phase::default().over(Network::ring(100_000).lag(10.0));
    let untouched = |_: f64, _: usize| -> [f64; 1] { panic!("the history was read") };
    assert_fails(net.simulate(untouched).keep_every(1e-3).until(100.0), LimitReached, "samples");
    assert_fails(net.simulate(untouched).max_step(1e-3).until(100.0), LimitReached, "memory_limit");
    assert_fails(net.simulate(untouched).memory_limit(1 << 20).until(1.0), LimitReached, "MiB");
}

/// u′ = u² from 2 ends at t = 1/2.
#[test]
fn a_blow_up_names_its_node() {
    let net = Patch { d: 0.0, growth: 1.0, ..Patch::default() }.over(Network::ring(3));
    let outcome = net.simulate(|_: f64, node: usize| [node as f64]).until(5.0);
    assert_fails_at(outcome, Breakdown, "node 2", Some(0.5));
}
