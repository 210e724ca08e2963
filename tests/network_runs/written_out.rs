//! Small random networks against the same equations written out, as a single run solves them.

use delay_model::prelude::*;
use delay_model::{Link, Network};
use proptest::prelude::*;

use crate::common::checks::assert_agrees;
use crate::common::{Random, seeded};

delay_model! {
    /// Every kind of sum: one that separates, one that does not, diffusion and a mean.
    Node {
        params { a = 1, gain = 1 }
        delays { tau = 1 }
        pub let pull = neighbours(sin(other(x(t - tau)) - x) + tanh(gain * other(x) - x)) + mean(x^2);
        dx/dt = pull / 2 + laplacian(x) / 4 - a * x - x(t - tau) / 3 - mean(x^2) / 2 + mean(cos(x));
    }
}

delay_model! {
    /// The link wij runs from j to i. The last node has a link from itself.
    Three {
        params { a0 = 1, a1 = 1, a2 = 1, g0 = 1, g1 = 1, g2 = 1, w01 = 0, w02 = 0, w10 = 0, w21 = 0, w22 = 0 }
        delays { t0 = 1, t1 = 1, t2 = 1, l01 = 0, l02 = 0, l10 = 0, l21 = 0, l22 = 0 }
        let pair(late, far, near, gain) = sin(late - near) + tanh(gain * far - near);
        let link(late, far, near, gain) = pair(late, far, near, gain) / 2 + (far - near) / 4;
        let common = (cos(x) + cos(y) + cos(z)) / 3;
        pub let pull = w21 * pair(y(t - l21 - t1), y(t - l21), z, g2)
            + w22 * pair(z(t - l22 - t2), z(t - l22), z, g2) + (x^2 + y^2 + z^2) / 3;
        dx/dt = w01 * link(y(t - l01 - t1), y(t - l01), x, g0) + w02 * link(z(t - l02 - t2), z(t - l02), x, g0)
            - a0 * x - x(t - t0) / 3 + common;
        dy/dt = w10 * link(x(t - l10 - t0), x(t - l10), y, g1) - a1 * y - y(t - t1) / 3 + common;
        dz/dt = w21 * link(y(t - l21 - t1), y(t - l21), z, g2) + w22 * link(z(t - l22 - t2), z(t - l22), z, g2)
            - a2 * z - z(t - t2) / 3 + common;
    }
}

/// From, to, and the names of the weight and the lag.
const LINKS: [(usize, usize, &str); 5] =
    [(1, 0, "01"), (2, 0, "02"), (0, 1, "10"), (1, 2, "21"), (2, 2, "22")];

/// None, far shorter than a step, or long.
fn lag(random: &mut Random) -> f64 {
    [0.0, 0.02, 2.0, 2.0][random.uniform(0.0..4.0) as usize] * random.uniform(0.1..1.0)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn runs_and_outputs_agree(seed: u64, is_stiff: bool, has_jump: bool) {
        let (mut random, mut three, mut links) = (Random(seed), Three::default(), Vec::new());
        for (from, to, name) in LINKS {
            let (weight, lag) = (random.uniform(-0.5..1.5), lag(&mut random));
            links.push(Link::new(from, to, weight).lag(lag));
            three.set(&format!("w{name}"), weight).unwrap();
            three.set(&format!("l{name}"), lag).unwrap();
        }
        [three.a0, three.a1, three.a2, three.g0, three.g1, three.g2] = [(); 6].map(|()| random.uniform(0.5..2.0));
        [three.t0, three.t1, three.t2] = [(); 3].map(|()| lag(&mut random));
        let net = Node::default()
            .over(Network::from_links(3, links))
            .per_node(Node::a, [three.a0, three.a1, three.a2])
            .per_node(Node::gain, [three.g0, three.g1, three.g2])
            .per_node(Node::tau, [three.t0, three.t1, three.t2]);

        let (history, kick) = (|t: f64, node: usize| (t + 2.0 * node as f64).cos(), f64::from(has_jump));
        let run = net
            .simulate(|t: f64, node: usize| [history(t, node)])
            .method(if is_stiff { Method::Stiff } else { Method::Auto })
            .jump_by_node(1.5, |node, [x]| *x += kick * f64::from(node == 1))
            .tolerance(1e-9)
            .until(8.0)
            .unwrap();
        let exact = three
            .simulate(|t: f64| [0, 1, 2].map(|node| history(t, node)))
            .jump(1.5, |state| state[1] += kick)
            .tolerance(1e-12)
            .until(8.0)
            .unwrap();
        for time in [0.0, 0.3, 1.5, 2.9, 5.0, 8.0] {
            assert_agrees(run.on_nodes(time).unwrap().as_flattened(), exact.at(time).unwrap(), 1e-8);
            assert_agrees(run.output(Node::pull, time, 2).unwrap(), exact.output(Three::pull, time).unwrap(), 1e-7);
        }
    }
}

#[test]
fn a_complete_graph_is_its_list_of_links() {
    for (lag, method) in [(0.0, Method::Auto), (0.01, Method::Stiff), (0.7, Method::Auto)] {
        let complete = Network::complete(5).weight(0.3).lag(lag);
        let pairs = (0..25).map(|index| [index / 5, index % 5]).filter(|[from, to]| from != to);
        let listed =
            Network::from_links(5, pairs.map(|[from, to]| Link::new(from, to, 0.3).lag(lag)));
        let [found, expected] = [complete, listed].map(|network| {
            let net = Node::default().over(network);
            net.simulate(crate::models::scattered)
                .method(method)
                .tolerance(1e-10)
                .until(5.0)
                .unwrap()
        });
        assert_agrees(found.end().as_flattened(), expected.end().as_flattened(), 1e-9);
        let [found, expected] =
            [found, expected].map(|run| run.output(Node::pull, 4.0, 3).unwrap());
        assert_agrees(found, expected, 1e-8);
    }
}
