//! Whether diffusion runs forwards, and outweighs memory.

use super::linearization::Linearization;
use crate::characteristic::least_damping;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Batch;
use crate::simulate::field::space::grid::Grid;

/// Fails if ever shorter waves grow at the start of a step, at one of the doubtful points.
pub(super) fn check(
    problem: &Problem,
    grid: &Grid,
    batch: Batch<'_>,
    linear: &Linearization,
) -> Result<()> {
    let (equations, n, width) = (&problem.equations, linear.states, problem.equations.width());
    let (mut slots, mut rows) = (equations.unknown_slots.clone(), vec![0.0; width]);
    let mut jacobians = vec![0.0; equations.slots_len() * width];
    for &point in &linear.doubtful {
        equations.gather(batch, point, 0, &mut slots);
        let at = equations.arguments_at(point, batch.times[0], &slots);
        (equations.routines.rates)(&at, &mut rows);
        (equations.routines.jacobians)(&at, &mut jacobians);
        let mut matrices = problem.diffusion.matrix.clone();
        matrices.resize((equations.lag_count() + 1) * n * n, 0.0);
        for (slot, jacobian) in jacobians.chunks(width * width).enumerate() {
            let is_delayed = slot > 0 && (equations.lag)(slot - 1, &at) > 0.0;
            let matrix = &mut matrices[if is_delayed { slot * n * n } else { 0 }..];
            for flux in equations.fluxes() {
                let weight = flux.factor.map_or(1.0, |row| rows[row]) * rows[flux.coefficient];
                let sums = matrix[flux.state * n..][..n].iter_mut();
                sums.zip(&jacobian[flux.potential * width..])
                    .for_each(|(sum, b)| *sum += weight * b);
            }
        }
        // Where diffusion vanishes with a state, the ripples of a grid that is not refused may undercut it.
        let (instant, delayed) = matrices.split_at_mut(n * n);
        for entry in (0..n * n).step_by(n + 1) {
            instant[entry] += problem.timeline.tolerance.sqrt().min(1e-3) * linear.mobility[entry];
        }
        if !instant.iter().chain(&*delayed).all(|entry| entry.is_finite()) {
            continue;
        }
        let (cause, advice) = if least_damping(n, instant, &[]) < 0.0 {
            (
                "diffusion runs backwards",
                "keep its coefficient from turning negative, or weaken the cross-diffusion",
            )
        } else if !problem.setup.allow_unresolved && least_damping(n, instant, delayed) < 0.0 {
            (
                "memory outweighs diffusion",
                "weaken the delayed flux, or go on with `points` and `allow_unresolved`",
            )
        } else {
            continue;
        };
        let time = batch.times[0];
        let is_start = time <= problem.timeline.start + problem.slack(time);
        let terms: Vec<_> = equations.fluxes().iter().map(|flux| flux.text).collect();
        let message = format!(
            "{cause} at t = {}, {}, with `{}`: infinitely many short waves grow, so the problem may \
             be ill-posed and no grid resolves it; {advice}",
            Digits(time),
            grid.describe(grid.place(point)),
            terms.join("`, `")
        );
        let kind = if is_start { ErrorKind::InvalidInput } else { ErrorKind::Breakdown };
        return Err(Error::new(kind, message).at_time(time));
    }
    Ok(())
}
