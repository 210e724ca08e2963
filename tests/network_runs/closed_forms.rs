use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Link, Network};

use crate::common::checks::{assert_close, assert_near};
use crate::common::largest;
use crate::models::{Patch, Phase, random_graph, scattered};

#[test]
fn a_wave_on_a_ring_decays_by_its_eigenvalue_in_any_units() {
    for (size, time) in [(1.0, 1.0), (1e-20, 1e7), (1e15, 1e-9)] {
        let ring = Patch { d: 1.0 / time, ..Patch::default() }.over(Network::ring(100));
        let wave = |node: usize| size * (TAU * 7.0 * node as f64 / 100.0).cos();
        let run = ring.simulate(|_: f64, node: usize| [wave(node)]).until(20.0 * time).unwrap();
        let rate = 2.0 - 2.0 * (TAU * 0.07).cos();
        for (t, node) in [(0.3, 0), (7.7, 13), (20.0, 99)] {
            let decay = (-rate * t).exp();
            assert_near(run.at(t * time, node).unwrap(), [wave(node) * decay], 1e-8 * size * decay);
        }
    }
}

/// By the method of steps: node 1 has u′ = 1 − u from t = 2 on.
#[test]
fn a_jump_arrives_after_the_lag_of_its_link() {
    let net = Patch::default().over(Network::from_links(
        3,
        [Link::new(0, 1, 1.0).lag(2.0), Link::new(1, 2, 1.0).lag(0.5)],
    ));
    let run = net.simulate([0.0]).initial(|node| [f64::from(node == 0)]).until(4.0).unwrap();
    assert_eq!(run.at(1.999, 1).unwrap(), [0.0]);
    assert_close(
        run.end().as_flattened(),
        [1.0, 1.0 - (-2f64).exp(), 1.0 - 2.5 * (-1.5f64).exp()],
        1e-9,
    );
}

/// Equal phases turn at the Ω for which Ω = ω − k·degree·sin Ωτ.
#[test]
fn locked_phases_keep_their_frequency_over_a_long_span() {
    let (frequency, lag) = (1.3, 0.4);
    let phase = Phase { omega: frequency + 0.5 * 2.0 * f64::sin(frequency * lag), k: 0.5 };
    let net = phase.over(Network::ring(5).lag(lag));
    let run = net.simulate(|t: f64, _: usize| [frequency * t]).keep_end().until(1e4).unwrap();
    assert_close(run.end()[3], [frequency * 1e4], 1e-8);
    assert!(run.times().len() < 10, "{run}");
}

/// Phases that are spread as a Poisson kernel stay so, and by Ott and Antonsen their coherence r has
/// r′ = K·r·(1 − r²)/2. A list of the links would hold 400 million.
#[test]
fn all_to_all_coupling_costs_no_more_than_the_nodes() {
    let (nodes, first) = (20_000, 0.2);
    let net = Phase { omega: 0.0, k: 1.0 / nodes as f64 }.over(Network::complete(nodes));
    let half = |node: usize| 0.5 * TAU * ((node as f64 + 0.5) / nodes as f64 - 0.5);
    let phase =
        |_: f64, node: usize| [2.0 * ((1.0 - first) / (1.0 + first) * half(node).tan()).atan()];
    let run = net.simulate(phase).tolerance(1e-6).until(1.0).unwrap();
    let exact = 1.0 / (1.0 + (first.powi(-2) - 1.0) * (-1f64).exp()).sqrt();
    assert_close(run.output(Phase::coherence, 1.0, 0).unwrap(), exact, 1e-6);
}

#[test]
fn thousands_of_lags_do_not_flood_the_steps() {
    let net = Phase { omega: 1.0, k: 0.05 }.over(random_graph(100, 20, 0.6..3.0));
    let [loose, tight] =
        [1e-5, 1e-8].map(|it| net.simulate(scattered).tolerance(it).until(4.0).unwrap());
    assert!(loose.counts().steps < 100, "{loose}");
    let errors = loose.end().iter().zip(tight.end()).map(|([a], [b])| (a - b).abs() / b.abs());
    assert!(largest(errors) < 1e-5);
}

#[test]
fn the_threads_change_no_bit() {
    let net = Phase { omega: 1.0, k: 0.4 }.over(random_graph(1500, 5, 0.0..1.0));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| net.simulate(scattered).tolerance(1e-3).until(0.5).unwrap())
    });
    assert_eq!(one.end(), three.end());
}

#[test]
fn a_decay_keeps_its_digits_all_the_way_down() {
    let net = Patch { decay: 1.0, ..Patch::default() }.over(Network::star(4));
    let run = net.simulate([1.0]).until(200.0).unwrap();
    assert_close(run.end()[2], [(-200f64).exp()], 1e-7);
}
