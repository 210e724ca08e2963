//! The perturbations of an orbit on a domain, sorted into classes that evolve by themselves.

use super::cutoff::cutoff;
use crate::bifurcation::collocation::{Linearization, Pattern, Wave};
use crate::error::{Result, bail, ensure};
use crate::space::Geometry;

/// The most classes whose multipliers are computed.
const CLASS_LIMIT: usize = 20_000;

/// Perturbations that the orbit mixes with each other and with no others.
#[derive(Clone, Copy)]
pub(super) enum Class {
    /// One mode of a homogeneous orbit.
    Mode { kappa: f64 },
    /// The cosines whose half waves are ±`residue` modulo those of a standing wave, up to `reach`
    /// at least, times a mode along the other side of a rectangle.
    Cosines { pattern: Pattern, residue: usize, reach: usize, across: f64 },
}

impl Class {
    /// Its cosines at a level of refinement.
    pub fn waves(self, level: usize) -> Vec<Wave> {
        match self {
            Self::Mode { kappa } => vec![Wave { half_waves: 0, kappa }],
            Self::Cosines { pattern, residue, reach, across } => {
                let step = pattern.half_waves;
                let last = (reach as f64 * 1.15_f64.powi(level as i32)) as usize + level * step;
                let members =
                    (0..=last).filter(|j| j % step == residue || (j + residue) % step == 0);
                members
                    .map(|j| Wave { half_waves: j, kappa: pattern.wave(j).kappa + across })
                    .collect()
            }
        }
    }
}

/// The classes that can hold a multiplier above `floor`, and how often each occurs. The first holds
/// the orbit itself, which has this many `harmonics`.
pub(super) fn classes(
    linearization: &Linearization<'_>,
    harmonics: usize,
    floor: f64,
) -> Result<Vec<(Class, usize)>> {
    ensure!(
        linearization.mesh.jumps().is_empty(),
        NotApplicable,
        "the rates jump at a switch along the orbit, so no mode of the domain is shown to be the last \
         whose multipliers matter; take the orbit without the domain, or simulate"
    );
    let Some(cutoff) = cutoff(linearization, floor) else {
        bail!(
            NotApplicable,
            "no mode is the last whose multipliers matter: the states that do not diffuse are not \
             shown to decay along the orbit; give them some diffusion"
        );
    };
    let mut classes = Vec::new();
    match (linearization.family.pattern, &linearization.family.geometry) {
        (Some(pattern), Geometry::Box { lengths, boundary }) => {
            let mut sideways = lengths.clone();
            sideways.remove(pattern.side);
            let sideways = match sideways.is_empty() {
                true => Geometry::Point,
                false => Geometry::Box { lengths: sideways, boundary: boundary.clone() },
            };
            for mode in sideways.modes_up_to(cutoff)?.into_iter().take(CLASS_LIMIT) {
                let across = mode.wavenumber_squared;
                let needed = ((cutoff - across).max(0.0).sqrt() / pattern.unit_wavenumber).min(1e6);
                let reach = (needed as usize).max((harmonics / 2 + 1) * pattern.half_waves);
                let class = |residue| (Class::Cosines { pattern, residue, reach, across }, 1);
                classes.extend((0..=pattern.half_waves / 2).map(class));
            }
        }
        (_, geometry) => {
            for mode in geometry.modes_up_to(cutoff)? {
                classes.push((Class::Mode { kappa: mode.wavenumber_squared }, mode.multiplicity));
            }
        }
    }
    ensure!(
        classes.len() <= CLASS_LIMIT,
        LimitReached,
        "the multipliers of more than {CLASS_LIMIT} modes can matter; use a smaller domain or more \
         diffusion"
    );
    Ok(classes)
}
