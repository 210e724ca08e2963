//! Networks whose nodes, degrees, lags or states differ.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind::{InvalidInput, LimitReached, NotApplicable, NotConverged, OutOfRange};
use delay_model::prelude::*;
use delay_model::{Link, Network};

use crate::common::checks::{assert_accurate, assert_close, assert_fails, assert_near};
use crate::models::{Neuron, Phase, directed_ring};

#[test]
fn only_the_sum_of_the_lags_round_a_loop_counts() {
    let lag = |i: usize| 0.1 + 0.05 * (TAU * i as f64 / 12.0).sin();
    let links = (0..12).map(|i| Link::new((i + 1) % 12, i, -1.2).lag(lag(i)));
    let [coupled, split] = [Network::from_links(12, links), directed_ring(12, -1.2, 0.0).lag(0.1)]
        .map(|network| Neuron::default().over(network).equilibrium([0.0]).unwrap());
    assert!(coupled.to_string().ends_with("since the lags of the links differ"), "{coupled}");
    let [found, expected] =
        [&coupled, &split].map(|it| it.crossings(Neuron::tau, 0.0..=3.0).unwrap());
    assert_eq!(found.len(), expected.len());
    for (at, other) in found.iter().zip(&expected) {
        assert_accurate([at.value, at.omega], [other.value, other.omega]);
        assert_close(at.speed, other.speed, 1e-8);
        assert_eq!((at.unstable_after, &at.mode), (other.unstable_after, &None));
        assert_near(
            Vec::from_iter(at.pattern().unwrap().iter().map(|x| x.norm())),
            vec![1.0; 12],
            1e-9,
        );
    }
    assert!(found.to_string().contains("one coupled problem of 12 states"));
}

#[test]
fn two_phases_lock_until_a_fold() {
    // The difference obeys φ′ = 2 − 2k sin φ, and the sum is kept.
    let pair = Phase { k: 2.0, omega: 0.0 }.over(Network::chain(2));
    let rest = pair.clone().per_node(Phase::omega, [1.0, -1.0]).equilibrium([0.2]).unwrap();
    assert_near(rest.states().concat(), vec![0.2 + PI / 12.0, 0.2 - PI / 12.0], 1e-9);
    let roots = Vec::from_iter(rest.rightmost(2).unwrap().iter().map(|root| root.value));
    assert_near(roots, vec![0.0, -2.0 * 3f64.sqrt()], 1e-12);
    assert!(rest.is_stable().unwrap());
    let found = rest.crossings(Phase::k, 0.5..=3.0).unwrap();
    assert!(found.is_empty());
    assert_near(*found.covered().start(), 1.0, 1e-6);
    assert_fails(pair.per_node(Phase::omega, [1.0, 0.0]).equilibrium([0.0]), NotConverged, "frame");
}

#[test]
fn unequal_patches_are_followed_through_their_threshold_of_extinction() {
    delay_model! {
        Flies {
            params { p = 8, room = 1 }
            dx/dt = -x + p * x(t - 1) * exp(-x(t - 1) / room) + 0.3 * laplacian(x);
        }
    }
    let star = Flies::default().over(Network::star(4)).per_node(Flies::room, [1.0, 1.0, 1.0, 1.5]);
    let found = star.equilibrium([2.0]).unwrap().crossings(Flies::p, 0.93..=6.0).unwrap();
    assert_eq!(found.len(), 1);
    assert_near(found[0].value, 1.0, 1e-9);
}

#[test]
fn a_twisted_state_has_the_roots_of_its_closed_form() {
    let ring = Phase::default().over(Network::ring(8));
    let twisted =
        ring.equilibrium_near(|i| [TAU * i as f64 / 8.0 + 0.01 * (i % 3) as f64]).unwrap();
    let root = &twisted.rightmost(3).unwrap()[1];
    assert_accurate(root.value, (PI / 4.0).cos() * (2.0 * (PI / 4.0).cos() - 2.0));
    assert_eq!(root.multiplicity, 2);
    assert!(twisted.is_stable().unwrap());
    assert_fails(twisted.modes(), NotApplicable, "the states of the nodes differ");
    assert_eq!(twisted.table().to_string().lines().count(), 9);

    let together = ring.equilibrium_near(|i| [0.1 * (i % 3) as f64]).unwrap();
    assert_eq!(together.modes().unwrap().len(), 5);
}

#[test]
fn a_value_that_parts_the_nodes_leaves_the_modes() {
    let star = Neuron { gain: -1.0, tau: 2.0, ..Neuron::default() }.over(Network::star(5));
    let rest = star.equilibrium([0.0]).unwrap();
    assert!(rest.modes().is_ok());
    let found = rest.crossings(Neuron::bias, 0.0..=0.2).unwrap();
    assert!(found.to_string().contains("since the degrees differ"), "{found}");
    let chart = rest.chart(Neuron::bias, 0.0..=1.0, Neuron::tau, 0.0..=1.0);
    assert_fails(chart, NotApplicable, "the degrees differ");
}

#[test]
fn what_cannot_be_answered_is_refused() {
    let biased = |n: usize| {
        Neuron::default().over(Network::ring(n)).per_node(Neuron::bias, (0..n).map(|i| i as f64))
    };
    assert_fails(biased(6000).equilibrium([0.0]), LimitReached, "`bias` differs by node");
    let rest = biased(3).equilibrium([1.0]).unwrap();
    assert_fails(rest.at(3), OutOfRange, "no node 3");
    assert_fails(
        rest.crossings(Neuron::bias, 0.0..=1.0),
        InvalidInput,
        "differs between the nodes",
    );
    assert_fails(rest.crossings(Neuron::tau, -1.0..=1.0), InvalidInput, "`tau` is -1");
    assert_fails(rest.master_stability_at(1.0), NotApplicable, "`bias` differs by node");
    assert_fails(biased(3).equilibrium([f64::NAN]), InvalidInput, "node 0");
}

#[test]
fn an_endemic_state_with_a_conserved_total_is_followed_through_its_threshold() {
    delay_model! {
        Sis {
            params { beta = 1.5, contact = 1 }
            delays { tau = 1 }
            let cases = contact * beta * S * I(t - tau);
            dS/dt = 0.1 * laplacian(S) + I - cases;
            dI/dt = 0.1 * laplacian(I) + cases - I;
        }
    }
    let towns = Sis::default().over(Network::complete(2)).per_node(Sis::contact, [1.0, 1.4]);
    let rest = towns.equilibrium([0.6, 0.4]).unwrap();
    assert_close(rest.states().concat().iter().sum::<f64>(), 2.0, 1e-9);
    // Without infection S = 1, and the determinant is (β − 1.1)(1.4β − 1.1) − 0.01.
    let threshold = (2.64 - (2.64_f64.powi(2) - 4.0 * 1.4 * 1.2).sqrt()) / 2.8;
    let crossings = rest.crossings(Sis::beta, 0.7..=2.0).unwrap();
    assert_eq!(crossings.len(), 1);
    assert_close(crossings[0].value, threshold, 1e-6);
}

#[test]
fn a_tiny_node_beside_a_huge_one_has_its_own_digits() {
    delay_model! {
        Square {
            params { size = 1 }
            dx/dt = 4 * size - x^2 / size + neighbours(other(x));
        }
    }
    let sizes = [1e-6, 1e12];
    let apart = Square::default().over(Network::from_links(2, [])).per_node(Square::size, sizes);
    let rest = apart.equilibrium_near(|node| [[0.5e-6, 2e12][node]]).unwrap();
    assert_close(rest.states().concat(), [2e-6, 2e12], 1e-12);
}
