//! The objective of a fit: −2 ln L, less a constant, with the unknown variance at its best value.
//!
//! That is D + n·ln S, where S is the weighted sum of the n squares that share this variance, and D
//! the deviance of the other observations. With squares alone its minimum is that of S.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::experiment::{Precision, Simulator, Trial};
use super::observations::{Law, Misfit, Observation};
use super::unknowns::Unknown;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

pub(super) struct Problem<'a> {
    pub unknowns: Vec<Unknown>,
    pub simulators: Vec<Arc<dyn Simulator + 'a>>,
    /// For each experiment.
    pub observations: Vec<Vec<Observation>>,
    /// The loosest of the experiments'.
    pub tolerance: f64,
}

/// The objective at one point.
#[derive(Clone)]
pub(super) struct Evaluated {
    /// The coordinate of each unknown.
    pub point: DVector<f64>,
    pub objective: f64,
    /// How far the errors of the runs may move it.
    pub noise: f64,
    /// The best value of the unknown variance.
    pub variance: f64,
    /// For each observation.
    pub fitted: Vec<f64>,
    pub misfits: Vec<Misfit>,
    /// In standard deviations. The objective is about |residuals + jacobian·step|² plus a constant.
    pub residuals: DVector<f64>,
    pub jacobian: DMatrix<f64>,
}

impl Evaluated {
    pub fn sum_of_squares(&self) -> f64 {
        self.misfits.iter().map(|misfit| misfit.deviance).sum()
    }
}

impl<'a> Problem<'a> {
    pub fn new(
        unknowns: Vec<Unknown>,
        simulators: Vec<Arc<dyn Simulator + 'a>>,
        observations: Vec<Vec<Observation>>,
    ) -> Result<Self> {
        for (simulator, observations) in simulators.iter().zip(&observations) {
            let start = simulator.start();
            for Observation { name, time, .. } in observations {
                ensure!(
                    *time >= start - resolution(start),
                    InvalidInput,
                    "the data have `{name}` at t = {}, before the start at {}; drop those rows, or \
                     start earlier with `.simulation(|run| run.starting_at(…))`",
                    Digits(*time),
                    Digits(start)
                );
            }
        }
        let tolerance = simulators.iter().fold(0.0, |most, own| own.tolerance().max(most));
        let problem = Self { unknowns, simulators, observations, tolerance };
        let (count, wanted) = (problem.all().count(), problem.unknowns.len());
        ensure!(
            count >= wanted,
            InvalidInput,
            "there are fewer data than unknowns: {count} for {wanted}; vary fewer, or add data"
        );
        Ok(problem)
    }

    pub fn all(&self) -> impl Iterator<Item = &Observation> {
        self.observations.iter().flatten()
    }

    /// The number of observations that share the unknown variance.
    pub fn weighted_count(&self) -> usize {
        self.all().filter(|seen| seen.law == Law::Weighted).count()
    }

    pub fn bounds(&self) -> Vec<[f64; 2]> {
        self.unknowns.iter().map(Unknown::bounds).collect()
    }

    /// The model's own values, or the nearest within the ranges.
    pub fn first_point(&self) -> DVector<f64> {
        let coordinate = |unknown: &Unknown| {
            let value = self.simulators[unknown.experiment.unwrap_or(0)].own_value(unknown.varied);
            unknown.coordinate(if value.is_nan() { unknown.range[0] } else { value })
        };
        DVector::from_iterator(self.unknowns.len(), self.unknowns.iter().map(coordinate))
    }

    pub fn trials(&self, experiment: usize, point: &DVector<f64>) -> Vec<Trial<'_>> {
        let own = self.unknowns.iter().zip(point).filter(|(unknown, _)| unknown.is_in(experiment));
        own.map(|(unknown, &at)| Trial { unknown, value: unknown.value(at) }).collect()
    }

    /// The time of an experiment's last observation.
    pub fn end(&self, experiment: usize) -> f64 {
        self.observations[experiment]
            .iter()
            .fold(f64::NEG_INFINITY, |last, seen| last.max(seen.time))
    }

    /// Without slopes the Jacobian is left zero. An error means a bad point.
    pub fn evaluate(&self, point: DVector<f64>, precision: Precision) -> Result<Evaluated> {
        let (count, width) = (self.all().count(), self.unknowns.len());
        let (mut fitted, mut misfits) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut jacobian = DMatrix::zeros(count, width);
        for (experiment, simulator) in self.simulators.iter().enumerate() {
            let run = simulator.simulate(
                &self.trials(experiment, &point),
                precision,
                self.end(experiment),
            )?;
            for seen in &self.observations[experiment] {
                let value = run.value(seen.observed, seen.time)?;
                let misfit = seen.misfit(value)?;
                for (column, unknown) in self.unknowns.iter().enumerate() {
                    if precision.has_slopes && unknown.is_in(experiment) {
                        let slope = run.slope(seen.observed, unknown.varied, seen.time)?;
                        jacobian[(fitted.len(), column)] =
                            misfit.factor * slope * unknown.stretch(point[column]);
                    }
                }
                fitted.push(value);
                misfits.push(misfit);
            }
        }

        // The rounding of the values keeps a perfect fit from a variance of zero.
        let (mut squares, mut deviance) = (f64::MIN_POSITIVE / f64::EPSILON, 0.0);
        for ((seen, misfit), value) in self.all().zip(&misfits).zip(&fitted) {
            match seen.law {
                Law::Weighted => {
                    squares += misfit.deviance + (f64::EPSILON * misfit.factor * value).powi(2)
                }
                Law::Known | Law::Poisson => deviance += misfit.deviance,
            }
        }
        let weighted = self.weighted_count() as f64;
        let (variance, tolerance) =
            (squares / weighted.max(1.0), self.tolerance.max(precision.tolerance));
        let (mut residuals, mut noise) = (DVector::zeros(count), 0.0);
        for (row, seen) in self.all().enumerate() {
            let scale = if seen.law == Law::Weighted { variance.sqrt().recip() } else { 1.0 };
            residuals[row] = scale * misfits[row].residual;
            jacobian.row_mut(row).scale_mut(scale);
            let error = tolerance * scale * (misfits[row].factor * fitted[row]).abs();
            noise += error * (2.0 * residuals[row].abs() + error);
        }
        let objective = deviance + weighted * squares.ln();
        ensure!(
            (objective + noise + jacobian.norm_squared()).is_finite(),
            Breakdown,
            "the sum of squares or its slope overflows"
        );
        Ok(Evaluated { point, objective, noise, variance, fitted, misfits, residuals, jacobian })
    }

    /// −2 ln L itself.
    pub fn twice_negative_log_likelihood(&self, at: &Evaluated) -> f64 {
        let weighted = self.weighted_count() as f64;
        at.objective
            + weighted * (1.0 - weighted.max(1.0).ln())
            + self.all().map(Observation::normalization).sum::<f64>()
    }

    /// Such as "beta = 2, tau = 0.1".
    pub fn describe(&self, point: &DVector<f64>) -> String {
        let each = self.unknowns.iter().zip(point);
        let each = each
            .map(|(unknown, &at)| format!("{} = {:.6}", unknown.name, Digits(unknown.value(at))));
        each.collect::<Vec<_>>().join(", ")
    }
}
