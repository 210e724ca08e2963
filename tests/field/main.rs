//! Simulation on intervals and rectangles.

#[path = "../common/mod.rs"]
pub mod common;

mod exact;
mod papers;

use std::f64::consts::PI;

use delay_model::prelude::*;

delay_model! {
    /// Any linear pair with one delay.
    Linear {
        params {
            d11 = 0, d12 = 0, d21 = 0, d22 = 0,
            a11 = 0, a12 = 0, a21 = 0, a22 = 0,
            b11 = 0, b21 = 0, source = 0,
        }
        delays { tau = 1 }

        du/dt = d11 * laplacian(u) + d12 * laplacian(v) + a11 * u + a12 * v + b11 * u(t - tau) + source;
        dv/dt = d21 * laplacian(u) + d22 * laplacian(v) + a21 * u + a22 * v + b21 * u(t - tau);
    }
}

/// The history of the runs in Chen, Shi and Wei.
fn waves(_: f64, [x]: [f64; 1]) -> [f64; 2] {
    [0.08 + 0.045 * (2.0 * x).cos(), 0.08 + 0.045 * x.cos()]
}

fn pond() -> Domain<1> {
    Domain::interval(PI)
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N], most: f64) {
    let is_near =
        found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= most);
    assert!(is_near, "{found:?} is further than {most:e} from {expected:?}");
}
