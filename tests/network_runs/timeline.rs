//! Histories, inputs, events and what is kept.

use std::ops::ControlFlow;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Input, Network};

use crate::common::checks::{assert_agrees, assert_close, assert_fails, assert_near};
use crate::models::{Patch, Phase, random_graph, scattered};

#[test]
fn a_run_goes_on_from_an_earlier_one() {
    let net = Phase { omega: 1.0, k: 0.5 }.over(random_graph(6, 2, 0.5..3.0));
    let whole = net.simulate(scattered).tolerance(1e-10).until(12.0).unwrap();
    let mut run = net.simulate(scattered).tolerance(1e-10).until(1.0).unwrap();
    for end in [2.0, 7.0, 12.0] {
        run = net.simulate(&run).tolerance(1e-10).keep_end().until(end).unwrap();
    }
    assert_eq!(run.start_time(), 7.0);
    assert_agrees(run.end().as_flattened(), whole.end().as_flattened(), 1e-9);
    let longer = Phase::default().over(Network::ring(6).lag(8.0));
    assert_fails(longer.simulate(&run).until(13.0), ErrorKind::OutOfRange, "not kept");
}

/// u′ = −u(t − 1) adds up the history, which is 1 from −0.75 to −0.5.
#[test]
fn a_history_may_jump_whether_or_not_that_is_declared() {
    let net = Patch { d: 0.0, decay: 1.0, tau: 1.0, ..Patch::default() }.over(Network::ring(3));
    let history = |t: f64, node: usize| [node as f64 * f64::from((-0.75..-0.5).contains(&t))];
    assert_near(net.simulate(history).until(1.0).unwrap().end()[2], [-0.5], 1e-12);
    let declared = net.simulate(history.with_jumps([-0.75, -0.5])).until(1.0).unwrap();
    assert_near(declared.end()[2], [-0.5], 1e-12);
}

#[test]
fn an_input_reaches_each_node_after_its_own_delay() {
    let net = Patch { d: 0.0, ..Patch::default() }
        .over(Network::ring(3))
        .per_node(Patch::tau, [0.0, 1.0, 9.0]);
    let shower = |t: f64| if (5.0..5.01).contains(&t) { 100.0 } else { 0.0 };
    let shower = Input::from(shower).with_jumps([5.0, 5.01]);
    let run =
        net.simulate(vec![[0.0], [1.0], [2.0]]).input(Patch::rain, shower).until(10.0).unwrap();
    assert_near(run.end().as_flattened(), [1.0, 2.0, 2.0], 1e-10);
    assert_near(run.output(Patch::earlier, 5.005, 1).unwrap(), 101.0, 1e-10);
    let steady = net.per_node(Patch::rain, [1.0, 2.0, 3.0]).simulate([0.0]).until(2.0).unwrap();
    assert_near(steady.end().as_flattened(), [2.0, 4.0, 6.0], 1e-12);
}

#[test]
fn events_see_the_means_or_one_node() {
    let net = Phase { omega: 0.0, k: 0.0 }
        .over(Network::ring(3).lag(1.0))
        .per_node(Phase::omega, [1.0, 2.0, 3.0]);
    let run = net
        .simulate([0.0])
        .record(Event::level(Phase::theta, 1.0))
        .change_by_node_at(Event::level(Phase::theta, 3.0).at_node(2), |node, [theta], model| {
            if node == 0 {
                (*theta, model.omega) = (-1.0, 10.0);
            }
        })
        .stop_at(Event::level(Phase::theta, 4.0).at_node(0))
        .until(10.0)
        .unwrap();
    assert_near(Vec::from_iter(run.events().iter().map(|it| it.time)), [0.5, 1.0, 1.5], 1e-12);
    assert_near(run.end().as_flattened(), [4.0, 3.0, 4.5], 1e-11);
}

#[test]
fn samples_keep_their_outputs_and_little_else() {
    let net = Patch { decay: 1.0, ..Patch::default() }.over(Network::ring(4));
    let run = net.simulate(|t: f64, _: usize| [(-t).exp()]).keep_every(10.0).until(40.0).unwrap();
    assert_close(run.at(20.0, 1).unwrap(), [(-20f64).exp()], 1e-7);
    assert_close(
        [0.0, 20.0].map(|t| run.output(Patch::earlier, t, 1).unwrap()),
        [2f64.exp(), (-18f64).exp()],
        1e-7,
    );
    assert_fails(run.at(15.0, 1), ErrorKind::OutOfRange, "not kept");
}

#[test]
fn a_run_too_large_for_its_steps_keeps_snapshots() {
    let net = Phase::default().over(Network::ring(10));
    let run = net.simulate([0.0]).max_step(0.1).memory_limit(100_000).until(100.0).unwrap();
    assert!(run.continuous_from() > 99.0 && run.times().len() > 100);
    let time = run.times()[3];
    assert_close(run.at(time, 9).unwrap(), [time], 1e-12);
}

#[test]
fn a_watcher_cancels_and_the_error_holds_the_run() {
    let net = Phase::default().over(Network::ring(3));
    let watcher = |t: f64, _: &[f64; 1]| {
        if t > 1.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let error = assert_fails(
        net.simulate([0.0]).max_step(0.3).watch(watcher).until(9.0),
        ErrorKind::Cancelled,
        "watcher",
    );
    assert_close(error.partial_network_run(&net).unwrap().end()[0], [error.time().unwrap()], 1e-12);
}
