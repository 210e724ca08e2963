//! Random networks of three nodes against the same equations written out.

use delay_model::prelude::*;
use delay_model::{Link, Network};
use proptest::prelude::*;

use crate::common::checks::{assert_agrees, assert_near};
use crate::common::{Random, seeded};
use crate::models::Neuron;

delay_model! {
    /// Three of `Neuron`. The link from j to i has the weight `wij` and the lag `lij`.
    Three {
        params {
            gain = 1, pull = 0, d = 0, pool = 0, bias0 = 0, bias1 = 0, bias2 = 0,
            w01 = 1, w02 = 1, w10 = 1, w12 = 1, w20 = 1, w21 = 1
        }
        delays { tau = 1, l01 = 0, l02 = 0, l10 = 0, l12 = 0, l20 = 0, l21 = 0 }
        let link(own, far, earlier) = gain * tanh(earlier) + pull * tanh(far - own) + d * (far - own);
        let common = pool * (x(t - tau) + y(t - tau) + z(t - tau)) / 3;
        dx/dt = bias0 - x - common + w01 * link(x, y(t - l01), y(t - l01 - tau))
            + w02 * link(x, z(t - l02), z(t - l02 - tau));
        dy/dt = bias1 - y - common + w10 * link(y, x(t - l10), x(t - l10 - tau))
            + w12 * link(y, z(t - l12), z(t - l12 - tau));
        dz/dt = bias2 - z - common + w20 * link(z, x(t - l20), x(t - l20 - tau))
            + w21 * link(z, y(t - l21), y(t - l21 - tau));
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    EqualDegrees,
    VanishingAtRest,
    Diffusive,
    Unlike,
}

/// A node, its links, and the bias of each node.
fn draw(kind: Kind, random: &mut Random) -> (Neuron, Vec<Link>, [f64; 3]) {
    let mut draw = |low, high| random.uniform(low..high);
    let (bias, tau, lag, degree) =
        (draw(-0.5, 0.5), draw(0.5, 2.0), draw(0.0, 0.5), draw(1.0, 2.0));
    let (pull, d, pool) = (draw(0.0, 0.2), draw(0.0, 0.2), draw(0.0, 2.0));
    let full = Neuron { gain: draw(-1.5, -0.5), bias, pull, d, pool, tau };
    let model = match kind {
        Kind::VanishingAtRest => Neuron { gain: full.gain, tau, ..Neuron::default() },
        Kind::Diffusive => Neuron { gain: 0.0, ..full },
        _ => full,
    };
    let mut links = Vec::new();
    for to in 0..3 {
        let first = draw(-0.3, 1.3).max(0.0);
        let second = if kind == Kind::EqualDegrees { degree - first } else { draw(0.2, 1.3) };
        for (shift, weight) in [(1, first), (2, second)] {
            let lag = match kind {
                Kind::Diffusive => 0.0,
                Kind::Unlike => draw(0.0, 0.5),
                _ => lag,
            };
            links.push(Link::new((to + shift) % 3, to, weight).lag(lag));
        }
    }
    (
        model,
        links,
        [(); 3].map(|()| if kind == Kind::Unlike { draw(-0.5, 0.5) } else { model.bias }),
    )
}

fn compare(kind: Kind, seed: u64) {
    let (model, links, biases) = draw(kind, &mut Random(seed));
    let Neuron { gain, pull, d, pool, tau, .. } = model;
    let [bias0, bias1, bias2] = biases;
    let mut three = Three { gain, pull, d, pool, tau, bias0, bias1, bias2, ..Three::default() };
    for Link { from, to, weight, lag, .. } in &links {
        three.set(&format!("w{to}{from}"), *weight).unwrap();
        three.set(&format!("l{to}{from}"), *lag).unwrap();
    }
    let net = model.over(Network::from_links(3, links)).per_node(Neuron::bias, biases);
    let rest = net.equilibrium([0.0]).unwrap();
    assert_eq!(rest.modes().is_ok(), kind != Kind::Unlike, "{rest}");
    let state: [f64; 3] = rest.states().concat().try_into().unwrap();
    let written = three.equilibrium(state).unwrap();
    assert_near(state, written.state(), 1e-12);

    let roots = Vec::from_iter(rest.rightmost(5).unwrap().iter().map(|root| root.value));
    let expected = Vec::from_iter(written.rightmost(5).unwrap().iter().map(|root| root.value));
    assert_agrees(roots, expected, 1e-10);
    assert_eq!(rest.unstable_roots(), written.unstable_roots());

    let second = match kind {
        Kind::Diffusive => (Neuron::pool, Three::pool, 0.0..=4.0),
        _ => (Neuron::gain, Three::gain, gain - 0.3..=gain + 0.3),
    };
    for (varied, same, range) in [(Neuron::tau, Three::tau, 0.0..=3.0), second] {
        let found = rest.crossings(varied, range.clone()).unwrap();
        let expected = written.crossings(same, range).unwrap();
        assert_near(found.covered().into_inner().1, expected.covered().into_inner().1, 1e-6);
        assert_eq!(found.len(), expected.len(), "{found}\n{expected}");
        for (at, other) in found.iter().zip(&expected) {
            assert_agrees([at.value, at.omega], [other.value, other.omega], 1e-10);
            assert_agrees(at.speed, other.speed, 1e-7);
            assert_eq!(at.multiplicity, other.multiplicity);
            assert_eq!((at.effect, at.unstable_after), (other.effect, other.unstable_after));
        }
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn equal_degrees_agree(seed: u64) {
        compare(Kind::EqualDegrees, seed);
    }

    #[test]
    fn couplings_that_vanish_at_rest_agree(seed: u64) {
        compare(Kind::VanishingAtRest, seed);
    }

    #[test]
    fn diffusive_couplings_agree(seed: u64) {
        compare(Kind::Diffusive, seed);
    }

    #[test]
    fn unlike_nodes_and_lags_agree(seed: u64) {
        compare(Kind::Unlike, seed);
    }
}
