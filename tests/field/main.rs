//! Simulation on intervals and rectangles.

#[path = "../common/mod.rs"]
pub mod common;

mod bad_input;
mod boundaries;
mod events;
mod exact;
mod fronts;
mod growth;
mod keeping;
mod papers;
mod resolution;
mod stepping;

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

delay_model! {
    /// Growth that can saturate, blow up or leave its domain.
    Growth {
        params { d = 0.1, r = 1, square = 0, cube = 0, root = 0 }

        du/dt = d * laplacian(u) + r * u + square * u^2 + cube * u^3 + if root > 0 { -sqrt(u) - root } else { 0 };
    }
}

/// The history of the runs in Chen, Shi and Wei.
fn waves(_: f64, [x]: [f64; 1]) -> [f64; 2] {
    [0.08 + 0.045 * (2.0 * x).cos(), 0.08 + 0.045 * x.cos()]
}

fn pond() -> Domain<1> {
    Domain::interval(PI)
}

/// Noise between −½ and ½ that is a function of the place.
fn noise([x, y]: [f64; 2]) -> f64 {
    common::Random(x.to_bits() ^ y.to_bits().rotate_left(29)).uniform(-0.5..0.5)
}
