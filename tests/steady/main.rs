//! Steady states that vary along an interval.

#[path = "../common/mod.rs"]
pub mod common;

mod branches;
mod hopf;
mod profiles;

use std::f64::consts::PI;

use delay_model::OnDomain;
use delay_model::prelude::*;

delay_model! {
    /// Hutchinson's equation with diffusion.
    Logistic {
        params { d = 1, r = 2, crowding = 1 }
        delays { tau = 1 }
        positive { u }

        du/dt = d * laplacian(u) + u * (r - crowding * u(t - tau));
    }
}

delay_model! {
    /// The same in an uneven habitat, with a lag that may grow with the state.
    Habitat {
        params { d = 0.5, uneven = 0.5, stretch = 0 }
        delays { tau = 1 }
        space { x }

        pub let growth = 1 + uneven * cos(x) - u;
        du/dt = d * laplacian(u) + u * (1 + uneven * cos(x) - u(t - tau - stretch * u));
    }
}

/// With a hostile boundary.
fn island(model: Logistic) -> OnDomain<Logistic, 1, 1> {
    model.on(Domain::interval(PI).dirichlet([0.0]))
}

fn hump([x]: [f64; 1]) -> [f64; 1] {
    [x.sin()]
}
