use std::f64::consts::PI;

use delay_model::Network;
use delay_model::prelude::*;

use crate::common::checks::{assert_agrees, assert_close};
use crate::models::{Patch, Phase, random_graph, scattered};

delay_model! {
    /// x follows cos t + the sum of y over its links within 1/speed, and y is e^(−t).
    Follower {
        params { speed = 1e8 }
        dx/dt = speed * (cos(t) + neighbours(other(y)) - x) - sin(t) - neighbours(other(y));
        dy/dt = speed * (mean(y) - y) - y;
    }
}

/// At the higher speed the rounding of the rate of the mean is as large as the tolerance.
#[test]
fn stiff_nodes_and_a_stiff_mean_take_long_steps() {
    for (speed, most_steps) in [(1e6, 200), (1e8, 500)] {
        let net = Follower { speed }.over(random_graph(70, 2, 0.0..1e-300));
        let run = net.simulate(|_: f64, node: usize| [0.0, node as f64 / 34.5]).until(5.0).unwrap();
        let decay = (-5f64).exp();
        assert_close(run.end()[69], [5f64.cos() + 2.0 * decay, decay], 1e-7);
        assert!(run.counts().steps < most_steps, "{run}");
    }
}

/// The slowest cosine of a chain is an eigenvector. The fastest decays 400,000 times as fast.
#[test]
fn diffusion_on_a_long_chain_takes_long_steps() {
    let nodes = 1000;
    let net = Patch { d: 1e5, ..Patch::default() }.over(Network::chain(nodes));
    let wave = |node: usize| (PI * (node as f64 + 0.5) / nodes as f64).cos();
    let run = net
        .simulate(|_: f64, node: usize| [wave(node) + f64::from(node.is_multiple_of(2))])
        .until(3.0)
        .unwrap();
    let weight = (0..nodes).step_by(2).map(wave).sum::<f64>() * 2.0 / nodes as f64;
    let rate = 4e5 * (0.5 * PI / nodes as f64).sin().powi(2);
    assert_close(run.end()[0], [0.5 + (1.0 + weight) * wave(0) * (-3.0 * rate).exp()], 1e-7);
    assert!(run.counts().steps < 150, "{run}");
}

/// All phases fall together at once, at their mean, and then turn at the mean frequency.
#[test]
fn stiff_coupling_works_on_stars_lattices_and_complete_graphs() {
    for network in [Network::star(100), Network::lattice(10, 10), Network::complete(100)] {
        let net = Phase { omega: 1.0, k: 1e6 }.over(network);
        let run = net.simulate(|_: f64, node: usize| [node as f64 / 99.0]).until(10.0).unwrap();
        assert_close(run.end()[17], [10.5], 1e-7);
        assert!(run.counts().steps < 150, "{run}");
    }
}

#[test]
fn both_methods_agree_where_lags_are_shorter_than_a_step() {
    let net = Phase { omega: 1.0, k: 10.0 }.over(random_graph(20, 3, 0.0..0.01));
    let [explicit, stiff] = [Method::Explicit, Method::Stiff]
        .map(|method| net.simulate(scattered).method(method).tolerance(1e-7).until(5.0).unwrap());
    assert_agrees(stiff.end().as_flattened(), explicit.end().as_flattened(), 1e-5);
}
