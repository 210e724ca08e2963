//! The forced orbit near the end of a simulation.

use super::guess::Guess;
use super::search::{MULTIPLE_LIMIT, forcing_of, orbit_from};
use crate::bifurcation::floquet::Multipliers;
use crate::bifurcation::orbit::{Cycle, Reader};
use crate::error::{ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::stability::Setting;
use crate::work;

/// The samples that are compared in each period of the forcing.
const SAMPLES: usize = 16;

/// A run repeats if it differs from itself by less than the first of these parts of its swing, and does
/// not if by more than the second. Between them, a multiple must be nearly as good as the best.
const MISMATCHES: [f64; 2] = [1e-3, 0.2];
const NEARLY_AS_GOOD: f64 = 5.0;

/// A state that swings by less than this part of its size is compared with that part.
const STILL: f64 = 1e-3;

/// `steps` are the times of the steps that the run keeps.
pub(in crate::bifurcation) fn orbit_near(
    setting: &Setting,
    steps: &[f64],
    read: Reader<'_>,
) -> Result<Cycle> {
    let forcing = forcing_of(setting)?;
    let end = steps[steps.len() - 1];
    let periods = (((end - steps[0]) / forcing) as usize).min(2 * MULTIPLE_LIMIT);
    ensure!(
        periods >= 2,
        InvalidInput,
        "the run keeps less than two periods of the forcing; keep its last ten periods or more"
    );
    // Latest first.
    let times = (0..periods * SAMPLES).map(|k| end - forcing * k as f64 / SAMPLES as f64);
    let samples = times.clone().map(read).collect::<Result<Vec<_>>>()?;
    let orbit =
        |multiple| orbit_from(setting, &Guess::before(end, forcing, multiple, steps, read)?);
    if let Some(multiple) = least_multiple(&samples) {
        return orbit(multiple).map_err(|cause| match cause.kind() {
            ErrorKind::NotConverged => error!(
                NotConverged,
                "no orbit was found near the end of the run ({cause}); simulate for longer"
            ),
            _ => cause,
        });
    }
    // A run that dies away to a small or constant orbit never repeats in proportion to its swing.
    let attracts = |cycle: &Cycle| {
        let mut state = vec![0.0; samples[0].len()];
        let gap = |(time, sample): (f64, &Vec<f64>)| {
            cycle.state(time, &[], &mut state);
            sample.iter().zip(&state).map(|(a, b)| a - b).collect()
        };
        let gaps: Vec<Vec<f64>> = times.clone().zip(&samples).map(gap).collect();
        let (late, early) = gaps.split_at(gaps.len() / 2);
        let size = |gaps: &[Vec<f64>], i: usize| largest(gaps.iter().map(|gap| gap[i]));
        (0..state.len()).all(|i| size(late, i) <= size(early, i).max(STILL * size(&samples, i)))
            && Multipliers::near_circle(&cycle.family, &cycle.point)
                .is_ok_and(|all| all.unstable() == 0)
    };
    let found = orbit(1);
    work::check()?;
    found.ok().filter(attracts).ok_or_else(|| {
        error!(
            NotConverged,
            "the end of the run does not repeat within {} periods of the forcing; simulate for \
             longer. It may also grow, or be chaotic or quasi-periodic",
            periods / 2
        )
    })
}

/// The least number of periods after which the samples repeat.
fn least_multiple(samples: &[Vec<f64>]) -> Option<usize> {
    let mismatch = |multiple: usize| {
        let (late, earlier) = samples[..2 * multiple * SAMPLES].split_at(multiple * SAMPLES);
        let of_state = |i: usize| {
            let values = late.iter().map(|state| state[i]);
            let swing =
                values.clone().fold(f64::MIN, f64::max) - values.clone().fold(f64::MAX, f64::min);
            let gap = largest(late.iter().zip(earlier).map(|(a, b)| a[i] - b[i]));
            // A state that dies out is compared with what it was.
            let size = STILL * largest(samples.iter().map(|state| state[i]));
            gap / swing.max(size).max(f64::MIN_POSITIVE)
        };
        largest((0..samples[0].len()).map(of_state))
    };
    let mismatches: Vec<f64> = (1..=samples.len() / SAMPLES / 2).map(mismatch).collect();
    let best = mismatches.iter().copied().fold(f64::MAX, f64::min);
    let enough = (NEARLY_AS_GOOD * best).clamp(MISMATCHES[0], MISMATCHES[1]);
    mismatches.iter().position(|&mismatch| mismatch <= enough).map(|index| index + 1)
}
