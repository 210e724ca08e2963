//! The time to find roots and crossings. `tdscontrol_roots.py` times a peer on the first task.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;
#[macro_use]
#[path = "../../tests/many_states/ring.rs"]
mod ring;

use std::f64::consts::PI;
use std::time::Duration;

use delay_model::prelude::*;
use delay_model::{Error, Link, Network};
use models::{Disease, LeslieGower, LotkaVolterra, MackeyGlass};

delay_model! {
    Sir {
        params { beta = 1, gamma = 0.4, mu = 0.1 }
        delays { tau = 0.5 }
        dS/dt = mu - beta * S * I(t - tau) - mu * S;
        dI/dt = beta * S * I(t - tau) - (gamma + mu) * I;
        dR/dt = gamma * I - mu * R;
        positive { S, I, R }
    }
}

ring! {
    Ring40: x0 [
        x1 x2 x3 x4 x5 x6 x7 x8 x9 x10 x11 x12 x13 x14 x15 x16 x17 x18 x19 x20 x21 x22 x23 x24 x25
        x26 x27 x28 x29 x30 x31 x32 x33 x34 x35 x36 x37 x38
    ] x39
}

ring! {
    Ring100: x0 [
        x1 x2 x3 x4 x5 x6 x7 x8 x9 x10 x11 x12 x13 x14 x15 x16 x17 x18 x19 x20 x21 x22 x23 x24 x25
        x26 x27 x28 x29 x30 x31 x32 x33 x34 x35 x36 x37 x38 x39 x40 x41 x42 x43 x44 x45 x46 x47 x48
        x49 x50 x51 x52 x53 x54 x55 x56 x57 x58 x59 x60 x61 x62 x63 x64 x65 x66 x67 x68 x69 x70 x71
        x72 x73 x74 x75 x76 x77 x78 x79 x80 x81 x82 x83 x84 x85 x86 x87 x88 x89 x90 x91 x92 x93 x94
        x95 x96 x97 x98
    ] x99
}

delay_model! {
    Neuron {
        delays { tau = 0 }
        dx/dt = -x + neighbours(tanh(other(x(t - tau))));
    }
}

/// Prints the time of a task, which starts from the model and must find `expected` things.
fn measure(name: &str, expected: usize, task: impl Fn() -> Result<usize, Error>) {
    assert_eq!(task(), Ok(expected), "{name}");
    let seconds = common::least_seconds(Duration::from_millis(150), task);
    println!("{name:<58}{expected:>7}{:>11.4}", 1e3 * seconds);
}

fn main() {
    println!("{:<58}{:>7}{:>11}", "Task", "Found", "ms");
    let hunt = LotkaVolterra { tau1: 0.5, tau2: 3.0 };
    measure("Lotka–Volterra: the roots right of −1", 14, || {
        Ok(hunt.equilibrium(LotkaVolterra::coexistence)?.roots_right_of(-1.0)?.len())
    });
    measure("Lotka–Volterra: crossings for τ1 in [0, 2]", 1, || {
        let rest = hunt.equilibrium(LotkaVolterra::coexistence)?;
        Ok(rest.crossings(LotkaVolterra::tau1, 0.0..=2.0)?.len())
    });
    measure("Mackey–Glass: the rightmost roots", 1000, || {
        Ok(MackeyGlass::default().equilibrium([1.1])?.rightmost(1000)?.len())
    });
    measure("Disease: crossings for τ in [0, 200]", 3, || {
        let rest = Disease::default().equilibrium(Disease::interior)?;
        Ok(rest.crossings(Disease::tau, 0.0..=200.0)?.len())
    });
    measure("SIR: the branches of the diagram for β in [0.2, 2]", 2, || {
        let region = [0.0..=1.0, 0.0..=1.0, 0.0..=1.0];
        Ok(Sir::default().diagram(Sir::beta, 0.2..=2.0, region)?.equilibrium_branches().len())
    });
    measure("A ring of 40, written out: crossings for τ in [0, 5]", 23, || {
        Ok(Ring40::default().equilibrium([0.0; 40])?.crossings(Ring40::tau, 0.0..=5.0)?.len())
    });
    measure("A ring of 100, written out: crossings for τ in [0, 5]", 57, || {
        Ok(Ring100::default().equilibrium([0.0; 100])?.crossings(Ring100::tau, 0.0..=5.0)?.len())
    });
    measure("A directed ring of 100: crossings for τ in [0, 5]", 57, || {
        let into = |i| [Link::new((i + 1) % 100, i, -1.2), Link::new((i + 99) % 100, i, 0.3)];
        let ring = Neuron::default().over(Network::from_links(100, (0..100).flat_map(into)));
        Ok(ring.equilibrium([0.0])?.crossings(Neuron::tau, 0.0..=5.0)?.len())
    });
    let pond = LeslieGower::default();
    measure("Leslie–Gower: crossings for β in [0, 50]", 1, || {
        Ok(pond.equilibrium([0.1, 0.1])?.crossings(LeslieGower::beta, 0.0..=50.0)?.len())
    });
    measure("Leslie–Gower on [0, π]: crossings for τ2 in [0, 20]", 3, || {
        let rest = pond.on(Domain::interval(PI)).equilibrium([0.1, 0.1])?;
        Ok(rest.crossings(LeslieGower::tau2, 0.0..=20.0)?.len())
    });
    measure("Leslie–Gower on [0, 100π]²: the rightmost roots", 10, || {
        let rest = pond.on(Domain::rectangle(100.0 * PI, 100.0 * PI)).equilibrium([0.1, 0.1])?;
        Ok(rest.rightmost(10)?.len())
    });
}
