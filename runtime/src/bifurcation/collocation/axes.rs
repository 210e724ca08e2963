//! The coordinates in which an orbit is computed.
//!
//! Each state is measured by its own typical swing, so that no unit of the model matters. A state
//! whose rate is proportional to itself never changes sign, and is held by its logarithm: it then
//! keeps its digits through a deep trough, on which the period depends.

use crate::model::System;
use crate::numerics::dense::largest;

/// The coordinate y of one state x.
#[derive(Clone, Copy, Debug)]
pub enum Axis {
    /// x = unit · y
    Linear { unit: f64 },
    /// x = origin · exp(unit · y)
    Logarithmic { origin: f64, unit: f64 },
}

impl Axis {
    pub fn state(self, y: f64) -> f64 {
        match self {
            Self::Linear { unit } => unit * y,
            Self::Logarithmic { origin, unit } => origin * (unit * y).exp(),
        }
    }

    pub fn coordinate(self, x: f64) -> f64 {
        match self {
            Self::Linear { unit } => x / unit,
            Self::Logarithmic { origin, unit } => (x / origin).ln() / unit,
        }
    }

    /// dx/dy at the state x.
    pub fn stretch(self, x: f64) -> f64 {
        match self {
            Self::Linear { unit } => unit,
            Self::Logarithmic { unit, .. } => unit * x,
        }
    }

    /// d²x/dy² over dx/dy.
    pub fn curvature(self) -> f64 {
        match self {
            Self::Linear { .. } => 0.0,
            Self::Logarithmic { unit, .. } => unit,
        }
    }
}

/// A swing this much smaller than what the other states could drive is an accident of symmetry.
const NEGLIGIBLE: f64 = 1e-6;

/// Linear axes for oscillations by `swings` about `centre`, at an angular frequency.
pub fn linear_axes(system: &System, centre: &[f64], swings: &[f64], omega: f64) -> Vec<Axis> {
    let n = centre.len();
    let jacobians = system.jacobians(&system.slots_at_rest(centre));
    let coupling = |i: usize, k: usize| largest(jacobians.chunks(n * n).map(|a| a[i * n + k]));
    // The swing of state i that a unit swing of state k drives.
    let gain = |i: usize, k: usize| coupling(i, k) / (coupling(i, i) + omega);
    let mut units = swings.to_vec();
    for i in (0..n).cycle().take(n * n) {
        let driven = largest((0..n).map(|k| gain(i, k) * units[k]));
        if units[i] < NEGLIGIBLE * driven && driven.is_finite() {
            units[i] = driven;
        }
    }
    // A state that stands still is measured by its value, else by its effect on the others.
    let unit = |i: usize| {
        let effect = largest((0..n).filter(|&k| units[k] > 0.0).map(|k| gain(k, i) / units[k]));
        let moves = units[i] > NEGLIGIBLE * NEGLIGIBLE * centre[i].abs();
        let choices = [if moves { units[i] } else { centre[i].abs() }, 1.0 / effect];
        choices.into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0)
    };
    (0..n).map(|i| Axis::Linear { unit: unit(i) }).collect()
}

/// Takes logarithms of the states that cannot reach zero.
pub fn take_logarithms(axes: &mut [Axis], system: &System, centre: &[f64]) {
    for (i, axis) in axes.iter_mut().enumerate() {
        let relative_swing = (axis.stretch(centre[i]) / centre[i]).abs();
        if relative_swing < 1.0 / NEGLIGIBLE && is_per_capita(system, centre, i) {
            *axis = Axis::Logarithmic { origin: centre[i], unit: relative_swing.min(1.0) };
        }
    }
}

/// Whether a state's rate vanishes with it, tried where the other entries have nothing in common.
fn is_per_capita(system: &System, centre: &[f64], state: usize) -> bool {
    let mut slots = system.slots_at_rest(centre);
    for (index, entry) in slots.iter_mut().enumerate() {
        let shift = 0.01 * (index as f64 + 1.0).sin();
        *entry = if *entry == 0.0 { shift * centre[state] } else { *entry * (1.0 + shift) };
    }
    slots[state] = 0.0;
    system.rates(&slots)[state] == 0.0
}
