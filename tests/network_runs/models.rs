use delay_model::prelude::*;
use delay_model::{Link, Network};

use crate::common::Random;

delay_model! {
    pub Phase {
        params { omega = 1, k = 1 }
        pub let coherence = sqrt(mean(cos(theta))^2 + mean(sin(theta))^2);
        d(theta)/dt = omega + k * neighbours(sin(other(theta) - theta));
    }
}

delay_model! {
    /// It has no parts: linear diffusion is all that a network adds.
    pub Patch {
        params { d = 1, decay = 0, growth = 0 }
        inputs { rain = 0 }
        delays { tau = 0 }
        pub let earlier = u(t - 2) + rain;
        du/dt = d * laplacian(u) - decay * u(t - tau) + growth * u^2 + rain(t - tau);
    }
}

/// Each node has so many links from random others, with lags that all differ.
pub fn random_graph(nodes: usize, degree: usize, lags: std::ops::Range<f64>) -> Network {
    let mut random = Random(7);
    let link = |index: usize| {
        let from = random.uniform(0.0..nodes as f64) as usize;
        Link::new(from, index / degree, 1.0).lag(random.uniform(lags.clone()))
    };
    Network::from_links(nodes, (0..nodes * degree).map(link).collect::<Vec<_>>())
}

/// Phases all round the circle.
pub fn scattered(_: f64, node: usize) -> [f64; 1] {
    [(2.4 * node as f64) % 6.0]
}
