//! The nodes and graphs that the tests share.

use delay_model::prelude::*;
use delay_model::{Link, Network};

delay_model! {
    /// A term of each kind, of which the defaults leave the first.
    pub Neuron {
        params { gain = 1, bias = 0, pull = 0, d = 0, pool = 0 }
        delays { tau = 0 }
        dx/dt = bias - x + gain * neighbours(tanh(other(x(t - tau))))
            + pull * neighbours(tanh(other(x) - x)) + d * laplacian(x) - pool * mean(x(t - tau));
    }
}

delay_model! {
    pub Phase {
        params { omega = 0, k = 1 }
        dx/dt = omega + k * neighbours(sin(other(x) - x));
    }
}

delay_model! {
    /// The Brusselator, whose activator decays with a lag.
    pub Patch {
        params { b = 3, d = 1 }
        delays { tau = 0 }
        du/dt = laplacian(u) / 10 + 2 - b * u - u(t - tau) + u^2 * v;
        dv/dt = d * laplacian(v) + b * u - u^2 * v;
    }
}

delay_model! {
    pub Voter {
        params { gain = 1 }
        delays { tau = 1 }
        dx/dt = -x - gain * neighbours(other(gamma_delay(x, 2, tau))) / neighbours(1);
    }
}

/// Node i reads i + 1 with the weight `ahead`, and i − 1 with `behind`.
pub fn directed_ring(n: usize, ahead: f64, behind: f64) -> Network {
    let into = |i| [Link::new((i + 1) % n, i, ahead), Link::new((i + n - 1) % n, i, behind)];
    Network::from_links(n, (0..n).flat_map(into))
}

/// The same without the links that close it.
pub fn directed_chain(n: usize, ahead: f64, behind: f64) -> Network {
    let between = |i| [Link::new(i + 1, i, ahead), Link::new(i, i + 1, behind)];
    Network::from_links(n, (0..n - 1).flat_map(between))
}
