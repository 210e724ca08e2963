//! From a guess to a finished forced orbit of the least period.

use std::sync::Arc;

use super::approach::approach;
use super::coordinates;
use super::guess::Guess;
use crate::bifurcation::collocation::{Effort, Family, Linearization, Point};
use crate::bifurcation::coverage::check_orbits;
use crate::bifurcation::orbit::{Cycle, once_round};
use crate::error::Result;
use crate::numerics::dense::largest;
use crate::stability::Setting;

/// The most periods of the forcing in that of an orbit.
pub(super) const MULTIPLE_LIMIT: usize = 32;

/// The local error of an orbit from which the final coordinates are chosen.
const ROUGH: f64 = 1e-6;
/// A state that Newton's method leaves below this part of its unit may be zero.
const TRACE: f64 = 1e-7;
/// Two searches whose distances from the guess are within this factor may have found the same orbit.
const TIE: f64 = 1.1;

/// The period of the forcing, unless the model has no forced orbits that can be computed.
pub(super) fn forcing_of(setting: &Setting) -> Result<f64> {
    let period = setting.system.checked_period()?;
    setting.system.check()?;
    check_orbits(setting.system.outline, &setting.geometry)?;
    Ok(period)
}

pub(super) fn orbit_from(setting: &Setting, guess: &Guess) -> Result<Cycle> {
    let found = nearest(setting, guess)?;
    let family = Arc::new(coordinates::for_orbit(setting, &found));
    let cycle = Cycle::polished(&family, &found.point(&family), None)?;
    match once_round(&family, &cycle.point) {
        Some(shorter) => Cycle::polished(&family, &shorter, None),
        None => Ok(cycle),
    }
}

/// Only logarithms follow a state into a deep trough, and only linear axes let it die out. So both
/// are tried.
fn nearest(setting: &Setting, guess: &Guess) -> Result<Guess> {
    let linear = coordinates::for_search(setting, guess);
    let plain = rough(&linear, guess).map(|point| without_traces(&linear, &point));
    let logarithmic = coordinates::with_logarithms(&linear, guess)
        .and_then(|family| Some(Guess::along(&family, &rough(&family, guess).ok()?)));
    let centre = guess.states.means();
    let distance = |found: &Guess| {
        let means = found.states.means().into_iter().zip(&centre).zip(&linear.axes);
        largest(means.map(|((mean, centre), axis)| axis.coordinate(mean - centre)))
    };
    match (plain, logarithmic) {
        (Ok(plain), Some(other)) if TIE * distance(&plain) + TRACE < distance(&other) => Ok(plain),
        (_, Some(other)) => Ok(other),
        (plain, None) => plain,
    }
}

fn rough(family: &Family, guess: &Guess) -> Result<Point> {
    let near = approach(family, guess.point(family))?;
    Ok(family.solve(near, &Family::at_fixed_value, ROUGH, Effort::THOROUGH)?.point)
}

/// The states along an orbit. Those of which only a trace is left are zero, if they would stay so.
fn without_traces(family: &Family, point: &Point) -> Guess {
    let (whole, n) = (Guess::along(family, point), family.state_count());
    let mut absent: Vec<usize> =
        (0..n).filter(|&i| largest(point.profile.component(i)) < TRACE).collect();
    // The terms that hold a conserved quantity pass the rounding of the other states on.
    let family = &Family { system: family.system.as_written(), ..family.clone() };
    while !absent.is_empty() {
        let (cleared, count) = (whole.without(&absent), absent.len());
        let mesh = point.profile.mesh.clone();
        let Ok(equations) = Linearization::new(family, &cleared.point(family), mesh) else { break };
        absent.retain(|&i| equations.instants.iter().all(|instant| instant.rates[i][0] == 0.0));
        if absent.len() == count {
            return cleared;
        }
    }
    whole
}
