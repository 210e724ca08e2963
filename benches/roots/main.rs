//! The time to find roots and crossings. `tdscontrol_roots.py` times a peer on the first task.

#[path = "../common/mod.rs"]
pub mod common;
#[path = "../../examples/models/mod.rs"]
pub mod models;

use std::f64::consts::PI;
use std::time::Duration;

use delay_model::Error;
use delay_model::prelude::*;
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
