//! The linear systems of Newton's method: the periodic collocation equations, closed by two planes.
//!
//! A sweep leaves a system for the unknowns that are read early, ln T and the value. A small one is
//! formed and factored. A large one differs from the identity by a matrix with few eigenvalues far
//! from zero, since integrating smooths. So GMRES solves it in a few dozen sweeps.

use std::iter::zip;

use super::Point;
use super::band::{Band, CONSTANTS, Unknown};
use super::elimination::Elimination;
use crate::error::Result;
use crate::numerics::dense::{dot, norm, solve_augmented};
use crate::numerics::krylov::Gmres;

/// Up to this size the factors cost less than the sweeps.
const LARGEST_FACTORED: usize = 64;

/// The most sweeps that GMRES may take. Past half of the system's size the factors are cheaper.
const SWEEP_LIMIT: usize = 500;

/// A solution of the linearized equations.
pub struct Change {
    pub values: Vec<f64>,
    pub log_period: f64,
    pub value: f64,
}

/// Two changes that lie in the first plane. The first removes the residual and lies in the second
/// plane too. The second leaves the residual, and has a scalar product of 1 with that plane's normal.
///
/// They are not finite if the equations are singular.
pub fn solve_bordered(band: &Band, normals: [&Point; 2]) -> Result<[Change; 2]> {
    let early = band.read_early();
    let bordered = Bordered { band, early: &early, normals };
    match (bordered.size() > LARGEST_FACTORED).then(|| bordered.by_gmres()).flatten() {
        Some(changes) => Ok(changes),
        None => bordered.by_factors(),
    }
}

/// Its columns are the constant 1, ln T, the value, the stages, and the unknowns that are read early.
struct Bordered<'a> {
    band: &'a Band,
    early: &'a [Unknown],
    normals: [&'a Point; 2],
}

impl Bordered<'_> {
    fn size(&self) -> usize {
        self.normals.len() + self.band.stages.len() + self.early.len()
    }

    fn by_factors(&self) -> Result<[Change; 2]> {
        let elimination = Elimination::new(self.band, self.early)?;
        let size = elimination.width() - 1;
        let planes = self.normals.map(|normal| {
            let mut row = elimination.row_of_sum(&normal.profile.values);
            row[1] += normal.log_period;
            row[2] += normal.value;
            row
        });
        let mut rows = Vec::with_capacity(size * (size + 2));
        for (index, row) in elimination.closing_rows().chain(planes).enumerate() {
            rows.extend(&row[1..]);
            rows.extend([-row[0], if index + 1 == size { 1.0 } else { 0.0 }]);
        }
        solve_augmented(&mut rows, size);
        Ok([(0, 1.0), (1, 0.0)].map(|(side, constant)| {
            let solution = rows.chunks(size + 2).map(|row| row[size + side]);
            let columns: Vec<f64> = [constant].into_iter().chain(solution).collect();
            let values = elimination.expand(&columns);
            Change { values, log_period: columns[1], value: columns[2] }
        }))
    }

    /// Sweeps from a value for each column. Also gives the residuals: the scalar products with the
    /// normals, and how far the stages and the early unknowns are from periodic.
    fn sweep(&self, columns: &[f64]) -> (Change, Vec<f64>) {
        let (constants, start) = columns.split_at(CONSTANTS);
        let (stages, early) = start.split_at(self.band.stages.len());
        let (mut stages, mut values) = (stages.to_vec(), vec![0.0; self.band.count]);
        zip(self.early, early).for_each(|(&unknown, &y)| values[unknown as usize] = y);
        self.band.sweep(constants, &mut stages, &mut values);
        let product = |normal: &Point| {
            dot(&normal.profile.values, &values)
                + dot(&[normal.log_period, normal.value], &constants[1..])
        };
        let mut residuals = self.normals.map(product).to_vec();
        let end = stages.into_iter().chain(self.early.iter().map(|&at| values[at as usize]));
        residuals.extend(zip(start, end).map(|(start, end)| start - end));
        (Change { values, log_period: constants[1], value: constants[2] }, residuals)
    }

    fn by_gmres(&self) -> Option<[Change; 2]> {
        let size = self.size();
        let unit = |column: usize| (0..=size).map(|k| f64::from(k == column)).collect::<Vec<_>>();
        let [constant, by_period, by_value] = [0, 1, 2].map(|column| self.sweep(&unit(column)));
        // The least residual depends on units, so the border's columns and rows are given length 1.
        let inverse = |length: f64| if length > 0.0 { length.recip() } else { 1.0 };
        let columns = [&by_period, &by_value].map(|(change, _)| inverse(norm(&change.values)));
        let rows = [0, 1].map(|k| {
            let of_profile = norm(&self.normals[k].profile.values);
            inverse(norm(&[of_profile, by_period.1[k] * columns[0], by_value.1[k] * columns[1]]))
        });
        let sweep = |constant: f64, scaled: &[f64]| {
            let border = [constant, scaled[0] * columns[0], scaled[1] * columns[1]];
            self.sweep(&[&border, &scaled[2..]].concat())
        };
        let in_scale = |mut residuals: Vec<f64>| {
            zip(&mut residuals, rows).for_each(|(residual, factor)| *residual *= factor);
            residuals
        };
        let mut action = |scaled: &[f64]| in_scale(sweep(0.0, scaled).1);
        let mut gmres = Gmres::new(&mut action, SWEEP_LIMIT.min(size / 2));
        let tangent = gmres.solve(&in_scale(unit(1)[..size].to_vec()))?;
        let step = gmres.solve(&in_scale(constant.1.iter().map(|residual| -residual).collect()))?;
        Some([sweep(1.0, &step).0, sweep(0.0, &tangent).0])
    }
}
