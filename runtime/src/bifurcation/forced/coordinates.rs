//! The coordinates for a forced orbit, which may be constant or zero.

use std::f64::consts::TAU;
use std::iter::zip;
use std::ops::RangeInclusive;

use super::guess::Guess;
use crate::bifurcation::collocation::{Axis, Family, Phase, linear_axes, take_logarithms};
use crate::model::System;
use crate::numerics::dense::largest;
use crate::numerics::linear::balance;
use crate::stability::Setting;

/// A state that swings by less than this part of its mean is constant.
const ROUNDING: f64 = 1e-11;

/// The powers of ten among which the size of nonlinear terms is sought.
const DECADES: RangeInclusive<i32> = -60..=60;

/// The family with linear axes for a guess that may be far off: each state is measured by its own
/// size, or by how far its rate would take it.
pub(super) fn for_search(setting: &Setting, guess: &Guess) -> Family {
    let (system, centre, omega) = (&setting.system, guess.states.means(), TAU / guess.period);
    let (n, slots) = (centre.len(), system.slots_at_rest(&centre));
    let (mut pushes, mut rates) = (vec![0.0; n], vec![0.0; n]);
    for time in guess.states.mesh.times() {
        (system.routines.rates)(&system.arguments(time * guess.period, &slots), &mut rates);
        pushes.iter_mut().zip(&rates).for_each(|(push, rate)| *push = rate.abs().max(*push));
    }
    let jacobians = system.jacobians(&slots);
    let size = |i: usize| {
        let reach = pushes[i] / (omega + jacobians[i * n + i].abs());
        let own = largest(guess.states.component(i));
        if own == 0.0 && reach.is_finite() { reach } else { own }
    };
    family(setting, &centre, &Vec::from_iter((0..n).map(size)), omega)
}

/// The family with the axes that suit an orbit which has been found.
pub(super) fn for_orbit(setting: &Setting, orbit: &Guess) -> Family {
    let centre = orbit.states.means();
    let swing =
        |i: usize| Some(0.5 * orbit.states.range(i)).filter(|&it| it > ROUNDING * centre[i].abs());
    // A state that is zero takes its unit from the others, even if those are constant.
    let swings: Vec<f64> = (0..centre.len()).map(|i| swing(i).unwrap_or(centre[i].abs())).collect();
    let linear = family(setting, &centre, &swings, TAU / orbit.period);
    with_logarithms(&linear, orbit).unwrap_or(linear)
}

/// The same family with logarithms of the states that have a barrier and keep clear of it, if any.
pub(super) fn with_logarithms(linear: &Family, guess: &Guess) -> Option<Family> {
    let mut axes = linear.axes.clone();
    take_logarithms(&mut axes, &linear.system, &guess.states.means());
    for (i, axis) in axes.iter_mut().enumerate() {
        if !guess.states.component(i).all(|x| axis.coordinate(x).is_finite()) {
            *axis = linear.axes[i];
        }
    }
    axes.iter().any(|axis| axis.curvature() != 0.0).then(|| Family { axes, ..linear.clone() })
}

fn family(setting: &Setting, centre: &[f64], swings: &[f64], omega: f64) -> Family {
    let Setting { system, geometry, rounded_routines, .. } = setting.clone();
    let axes = if centre.iter().chain(swings).any(|&x| x != 0.0) {
        linear_axes(&system, centre, swings, omega)
    } else {
        // The zero orbit has no size, but the couplings tell the ratios of the units.
        let (n, jacobians) = (centre.len(), system.jacobians(&system.slots_at_rest(centre)));
        let coupling = |at: usize| largest(jacobians[at..].iter().step_by(n * n).copied());
        let units = balance(n, &Vec::from_iter((0..n * n).map(coupling)));
        let units = Vec::from_iter(units.iter().map(|&it| if it.is_normal() { it } else { 1.0 }));
        let size = nonlinear_size(&system, &units, omega).unwrap_or(1.0);
        units.iter().map(|unit| Axis::Linear { unit: size * unit }).collect()
    };
    Family {
        system,
        geometry,
        rounded_routines,
        varied: None,
        axes,
        pattern: None,
        phase: Phase::Forced,
    }
}

/// The multiple of `units` at which nonlinear terms set in beside zero: ten times that at which they
/// change the couplings by a tenth. Linear equations have none, nor have those with a kink at zero.
fn nonlinear_size(system: &System, units: &[f64], omega: f64) -> Option<f64> {
    let n = units.len();
    let couplings = |size: f64| {
        let states = Vec::from_iter(units.iter().map(|unit| size * unit));
        let entries = system.jacobians(&system.slots_at_rest(&states)).into_iter().enumerate();
        entries.map(|(at, entry)| entry * units[at % n] / units[at / n % n]).collect::<Vec<_>>()
    };
    let linear = couplings(0.0);
    let tenth = 0.1 * (omega + largest(linear.iter().copied()));
    let has_changed = |&decade: &i32| {
        zip(couplings(10f64.powi(decade)), &linear).any(|(a, b)| (a - b).abs() > tenth)
    };
    let first = DECADES.into_iter().find(has_changed)?;
    (first > *DECADES.start()).then(|| 10f64.powi(first + 1))
}
