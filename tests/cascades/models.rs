//! Models whose orbits have known bifurcations, and the way to those.

use std::ops::RangeInclusive;

use delay_model::prelude::*;
use delay_model::{Branch, BranchPoint, Special};

use crate::common::first_crossing;
use crate::common::models::MackeyGlass;

delay_model! {
    /// The unit circle, about which (u, v) turns half a time in a period. In that turning frame
    /// a′ = (mu + nu² − 1 + cubic a² − quintic a⁴) a, so the period doubles where mu + nu² = 1.
    /// With `ring` = 1 it is the unit circle of (mu, nu) instead.
    pub Twisted {
        params { mu = 0, nu = 0, ring = 0, cubic = -1, quintic = 0 }
        let square = u^2 + v^2;
        let rate = (1 - ring) * mu + ring * mu^2 + nu^2 - 1.5 + cubic * square - quintic * square^2;
        dx/dt = (1 - x^2 - y^2) * x - y;
        dy/dt = (1 - x^2 - y^2) * y + x;
        du/dt = rate * u - v / 2 + (x * u + y * v) / 2;
        dv/dt = rate * v + u / 2 + (y * u - x * v) / 2;
    }
}

delay_model! {
    /// A guest on the unit circle. In units of `scale`, w = z − shift · mu · x obeys
    /// w′ = (mu − arch mu² − 1/4 + wobble (x² − 1/2) − square w − cube w²) w.
    pub Guest {
        params { mu = 0, arch = 0, wobble = 0, square = 0, cube = 0, shift = 0, scale = 1 }
        let w = z / scale - shift * mu * x;
        let growth = mu - arch * mu^2 - 0.25 + wobble * (x^2 - 0.5) - square * w - cube * w^2;
        let slope = (1 - x^2 - y^2) * x - y;
        dx/dt = slope;
        dy/dt = (1 - x^2 - y^2) * y + x;
        dz/dt = scale * (growth * w + shift * mu * slope);
    }
}

delay_model! {
    /// Circles of period 2π with mu + a r² + b r⁴ − c r⁶ = 0. A second oscillator of stiffness k
    /// loses its damping where r² = threshold + k, and then turns by 2π√k in a period.
    pub Circles {
        params { mu = -1, a = -1, b = 0, c = 0, threshold = 100, k = 0.09, idle = 0 }
        let square = x^2 + y^2;
        let growth = mu + a * square + b * square^2 - c * square^3;
        dx/dt = growth * x - y;
        dy/dt = growth * y + x;
        du/dt = w;
        dw/dt = tanh(square - threshold - k) * w - k * u + idle * u^2;
    }
}

/// The first point of a kind, other than the one from which the branch sets out.
#[track_caller]
pub fn next<M: Model<N>, const N: usize>(
    branch: &Branch<M, N>,
    special: Special,
) -> BranchPoint<M, N> {
    let found = branch.points()[1..].iter().find(|point| point.special == Some(special));
    found.unwrap_or_else(|| panic!("no {special} on {branch}")).clone()
}

/// The orbits of Mackey and Glass's equation from their Hopf point on.
pub fn mackey_glass(beta: f64, range: RangeInclusive<f64>) -> Branch<MackeyGlass, 1> {
    let model = MackeyGlass { beta, gamma: 1.0, tau: 1.0 };
    first_crossing(model, [1.0], MackeyGlass::tau, range.clone()).branch(range).unwrap()
}

/// The branch of the unit circle, on which (u, v) is at rest.
pub fn untwisted(model: Twisted, range: RangeInclusive<f64>) -> Branch<Twisted, 4> {
    let run = model.simulate([1.0, 0.0, 0.0, 0.0]).until(100.0).unwrap();
    run.orbit().unwrap().branch(Twisted::mu, range).unwrap()
}
