//! Finds the special points within one step of a branch.

use num_complex::Complex64;

use super::problem::STANDSTILL;
use super::special::Special;
use super::step::{ContinuationPoint, Path, PointOnStep, Step};
use crate::bifurcation::floquet::{Multipliers, NEUTRAL, ON_CIRCLE};
use crate::bifurcation::orbit::Cycle;
use crate::error::Result;

/// Two multipliers this near each other have met. An error parts them by its square root.
const MET: f64 = 1e-3;

/// A special point within a step.
pub(super) struct Located {
    pub distance: f64,
    pub cycle: Cycle,
    pub special: Special,
}

/// Those of a step up to `end`, in order. `sides` are the multipliers at both ends, if they are known.
pub(super) fn special_points(
    step: &Step,
    end: &PointOnStep,
    sides: Option<[&Multipliers; 2]>,
) -> Result<Vec<Located>> {
    let fold = step.fold.as_ref().filter(|fold| fold.distance < end.distance);
    let mut specials = Vec::new();
    let mut known_fold = false;
    if let Some(turn) = fold {
        if sides.is_some_and(is_pitchfork) {
            specials.push(branching(step, turn));
        } else {
            specials.push(located(&step.path, turn, Special::Fold));
            known_fold = true;
        }
    }
    if let Some(sides) = sides {
        let found = crossings(&step.path, end, sides, known_fold)?;
        specials.extend(found.iter().map(|(at, special)| match special {
            Special::Branching => crossed(step, at),
            _ => located(&step.path, at, *special),
        }));
    }
    specials.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    Ok(specials)
}

fn located(path: &Path, reached: &PointOnStep, special: Special) -> Located {
    // Where two branches cross, the orbit cannot be refined any further.
    let rough = |_| Cycle::new(&path.family, reached.solution.point.clone(), ON_CIRCLE);
    Located {
        distance: reached.distance,
        cycle: path.cycle(reached).unwrap_or_else(rough),
        special,
    }
}

/// Whether a branch that turns round between two orbits does so with no multiplier passing 1. It
/// then meets a branch with more symmetry, and goes back as its own mirror image.
fn is_pitchfork(sides: [&Multipliers; 2]) -> bool {
    matches!(sides.map(Multipliers::above_one), [Some(before), Some(after)] if before == after)
}

fn branching(step: &Step, turn: &PointOnStep) -> Located {
    let special = Special::Branching;
    match step.pitchfork(turn) {
        Ok(PointOnStep { distance, solution }) => Located {
            distance,
            cycle: Cycle::new(&step.path.family, solution.point, ON_CIRCLE),
            special,
        },
        Err(_) => located(&step.path, turn, special),
    }
}

/// A point at which another branch crosses. Newton's method may fail before it is reached.
fn crossed(step: &Step, rough: &PointOnStep) -> Located {
    let (distance, special) = (rough.distance, Special::Branching);
    match step.path_from(distance, &rough.solution.point).branching_point() {
        Some(point) => {
            Located { distance, cycle: Cycle::new(&step.path.family, point, ON_CIRCLE), special }
        }
        None => located(&step.path, rough, special),
    }
}

/// Where multipliers cross the unit circle between the start of a path and `end`, other than at a
/// fold that is known already. The k-th largest modulus is continuous, so each has a zero to find.
fn crossings(
    path: &Path,
    end: &PointOnStep,
    multipliers: [&Multipliers; 2],
    mut known_fold: bool,
) -> Result<Vec<(PointOnStep, Special)>> {
    let [before, after] = multipliers.map(Multipliers::unstable);
    let (mut rank, last) = (before.min(after), before.max(after));
    let mut found = Vec::new();
    while rank + usize::from(known_fold) < last {
        let growth =
            |all: &Multipliers| all.others.get(rank).map_or(-0.2, |mu| mu.norm().ln().max(-0.2));
        let at =
            |solution: &ContinuationPoint| Multipliers::near_circle(&path.family, &solution.point);
        // Without damping two multipliers meet on the circle and then leave it. The square of their
        // distance, negative while they are on it, is smooth there.
        let stable = multipliers[usize::from(after < before)];
        let is_undamped = growth(stable).abs() <= NEUTRAL && stable.gap_on_circle().is_some();
        let test = |all: &Multipliers| match growth(all) {
            growth if !is_undamped => growth,
            growth if growth > NEUTRAL => 4.0 * growth * growth,
            _ => -all.gap_on_circle().map_or(1.0, |gap| gap * gap),
        };
        let ends = [(&path.origin(), test(multipliers[0])), (end, test(multipliers[1]))];
        if ends[0].1 * ends[1].1 >= 0.0 {
            // The branch set out from the very point.
            rank += 1;
            continue;
        }
        let reached = path.locate(ends, 1e-10, &mut |solution| Ok(test(&at(solution)?)));
        let is_on_circle =
            |it: &PointOnStep| at(&it.solution).is_ok_and(|all| growth(&all).abs() < ON_CIRCLE);
        // Where one jump of the rates overtakes another, a multiplier may leap over the circle.
        if !end.solution.point.profile.mesh.jumps().is_empty()
            && !reached.as_ref().is_ok_and(is_on_circle)
        {
            rank += 1;
            continue;
        }
        let reached = reached?;
        let all = at(&reached.solution)?;
        if is_undamped && !all.gap_on_circle().is_some_and(|gap| gap < MET) {
            // The pair was on the circle only because the branch set out from a torus point.
            rank += 1;
            continue;
        }
        let all = all.others;
        let has_met =
            |mu: &&Complex64| all.iter().filter(|it| (*it - *mu).norm() < MET).count() > 1;
        let critical =
            if is_undamped { all.iter().skip(rank).find(has_met) } else { all.get(rank) };
        let critical = critical.copied().unwrap_or_default();
        let stands =
            reached.solution.tangent.value.abs() < 100.0 * STANDSTILL * path.metric.value_scale;
        let special = match critical {
            mu if mu.im.abs() > ON_CIRCLE => Special::Torus,
            mu if mu.re < 0.0 => Special::PeriodDoubling,
            _ if stands => Special::Fold,
            _ => Special::Branching,
        };
        if special == Special::Fold && known_fold {
            known_fold = false;
        } else {
            found.push((reached, special));
        }
        let together = all.iter().skip(rank).take_while(|mu| (mu.norm() - 1.0).abs() < ON_CIRCLE);
        rank += together.count().max(1);
    }
    Ok(found)
}
