//! The coordinates in which an orbit is computed.
//!
//! Each state is measured by its own typical swing, so that no unit of the model matters. A state
//! whose rate is proportional to itself never changes sign, and is held by its logarithm: it then
//! keeps its digits through a deep trough, on which the period depends. The same holds for
//! the distance from another level that the state cannot pass, such as −1 in Wright's equation.

use crate::model::{Arguments, Read, System};
use crate::numerics::dense::largest;

/// The coordinate y of one state x.
#[derive(Clone, Copy, Debug)]
pub enum Axis {
    /// x = unit · y
    Linear { unit: f64 },
    /// x = barrier + origin · exp(unit · y)
    Logarithmic { barrier: f64, origin: f64, unit: f64 },
}

impl Axis {
    pub fn state(self, y: f64) -> f64 {
        match self {
            Self::Linear { unit } => unit * y,
            Self::Logarithmic { barrier, origin, unit } => {
                // Rates are divided by the distance from the barrier, so rounding must leave some.
                let least = f64::EPSILON * (barrier / origin).abs();
                let part = (unit * y).exp();
                barrier + origin * if part < least { least } else { part }
            }
        }
    }

    pub fn coordinate(self, x: f64) -> f64 {
        match self {
            Self::Linear { unit } => x / unit,
            Self::Logarithmic { barrier, origin, unit } => ((x - barrier) / origin).ln() / unit,
        }
    }

    /// dx/dy at the state x.
    pub fn stretch(self, x: f64) -> f64 {
        match self {
            Self::Linear { unit } => unit,
            Self::Logarithmic { barrier, unit, .. } => unit * (x - barrier),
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

/// A swing is an accident of symmetry as far as it is below this part of what the others could drive.
const CANCELLED: f64 = 1e-2;

/// A swing counts for at least this part of the state's value, times the others' relative swing.
/// One far below that would be measured to less than the rounding of the value.
const FAINT: f64 = 1e-3;

/// Beside a size, this part of it is next to nothing.
const NEGLIGIBLE: f64 = 1e-6;

/// A forcing may push a state through a level in a short season only, so it is tried at many times.
const FORCED_TRIES: u32 = 32;

/// Linear axes for oscillations by `swings` about `centre`, at an angular frequency.
pub fn linear_axes(system: &System, centre: &[f64], swings: &[f64], omega: f64) -> Vec<Axis> {
    let n = centre.len();
    // A slope swings ω times as far as its state.
    let reads = [Read::Point].into_iter().chain(system.outline.lags.iter().map(|lag| lag.read));
    let factors: Vec<f64> =
        reads.map(|read| if read == Read::Slope { omega } else { 1.0 }).collect();
    // A coupling such as that of x² vanishes at the centre, so it is also taken beside it.
    let beside = |part: f64| {
        let mut slots = system.slots_at_rest(centre);
        for (index, entry) in slots[..system.slots_len()].iter_mut().enumerate() {
            *entry += part * swings[index % n] * factors[index / n] * (1.0 + index as f64).sin();
        }
        let entries = system.jacobians(&slots).into_iter().enumerate();
        entries
            .map(|(at, entry)| if entry.is_finite() { entry * factors[at / (n * n)] } else { 0.0 })
    };
    let jacobians: Vec<f64> = [0.0, -0.5, 0.5].into_iter().flat_map(beside).collect();
    let coupling = |i: usize, k: usize| largest(jacobians.chunks(n * n).map(|a| a[i * n + k]));
    // The swing of state i that a unit swing of state k drives.
    let gain = |i: usize, k: usize| coupling(i, k) / (coupling(i, i) + omega);
    let mut units = swings.to_vec();
    for i in (0..n).cycle().take(n * n) {
        let driven = largest((0..n).map(|k| gain(i, k) * units[k]));
        if swings[i] < CANCELLED * driven && driven.is_finite() {
            units[i] = units[i].max(CANCELLED * driven);
        }
    }
    let relative =
        largest((0..n).filter(|&i| swings[i] > 0.0).map(|i| swings[i] / centre[i])).min(1.0);
    // A state that stands still is measured by its value, else by its effect on the others.
    let unit = |i: usize| {
        let effect = largest((0..n).filter(|&k| units[k] > 0.0).map(|k| gain(k, i) / units[k]));
        let moves = units[i] > NEGLIGIBLE * NEGLIGIBLE * centre[i].abs();
        let least = centre[i].abs() * if moves { FAINT * relative } else { 1.0 };
        let choices = [units[i].max(least), 1.0 / effect];
        choices.into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0)
    };
    (0..n).map(|i| Axis::Linear { unit: unit(i) }).collect()
}

/// Takes logarithms of the states that have a barrier.
pub fn take_logarithms(axes: &mut [Axis], system: &System, centre: &[f64]) {
    let swings: Vec<f64> = axes.iter().zip(centre).map(|(axis, &x)| axis.stretch(x)).collect();
    for (i, axis) in axes.iter_mut().enumerate() {
        let Some(barrier) = barrier(system, centre, &swings, i) else { continue };
        let origin = centre[i] - barrier;
        let relative_swing = (swings[i] / origin).abs();
        if relative_swing < 1.0 / NEGLIGIBLE {
            *axis = Axis::Logarithmic { barrier, origin, unit: relative_swing.min(1.0) };
        }
    }
}

/// A level at which a state's rate vanishes, tried where the other entries have nothing in common.
/// It is zero, or else that of a factor such as 1 + x.
fn barrier(system: &System, centre: &[f64], swings: &[f64], state: usize) -> Option<f64> {
    let period = system.period().unwrap_or(0.0);
    let rate_on = |level: f64, seed: f64, sides: Option<&[f64]>| {
        let mut slots = system.slots_at_rest(centre);
        for (index, (entry, swing)) in slots.iter_mut().zip(swings.iter().cycle()).enumerate() {
            *entry +=
                0.01 * (index as f64 + seed).sin() * if *entry == 0.0 { *swing } else { *entry };
        }
        slots[state] = level;
        let mut rates = vec![0.0; centre.len()];
        let at = Arguments { sides, ..system.arguments(period * seed.sqrt(), &slots) };
        (system.routines.rates)(&at, &mut rates);
        rates[state]
    };
    let rate = |level: f64, seed: f64| rate_on(level, seed, None);
    // The rate must vanish past the switches too: with all on one side, and with each on the other.
    let count = system.outline.switches.len();
    let holds_on_all_sides = |&level: &f64| {
        let sides = |odd: usize, side: f64| {
            Vec::from_iter((0..count).map(|k| if k == odd { -side } else { side }))
        };
        let mut choices = (0..=count).flat_map(|odd| [sides(odd, 1.0), sides(odd, -1.0)]);
        count == 0 || choices.all(|sides| rate_on(level, 1.0, Some(&sides)) == 0.0)
    };
    let (x, swing) = (centre[state], swings[state]);
    let secant = x - swing * rate(x, 1.0) / (rate(x + swing, 1.0) - rate(x, 1.0));
    let rounded = format!("{secant:.9e}").parse().unwrap_or(0.0);
    let tries = if system.period().is_some() { FORCED_TRIES } else { 2 };
    let vanishes = |&level: &f64| (0..tries).all(|k| rate(level, 1.0 + 1.5 * f64::from(k)) == 0.0);
    [0.0, rounded].into_iter().filter(vanishes).find(holds_on_all_sides)
}
