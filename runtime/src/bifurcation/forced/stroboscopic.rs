//! The state once in each period of the forcing.

use crate::bifurcation::collocation::Phase;
use crate::bifurcation::orbit::Orbit;
use crate::error::{Result, ensure};
use crate::model::{ErasedModel, Model};
use crate::simulate::{Run, Samples};

/// The most periods that are sampled.
const PERIOD_LIMIT: f64 = 1e7;

/// A whole period that lies this part of one outside the run does so by rounding.
const ROUNDING: f64 = 1e-9;

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// The state at each multiple of the declared period within the [`span`](Self::span). On an
    /// orbit these repeat, on a torus they fill a loop, and in chaos they show the attractor's folds.
    ///
    /// # Errors
    /// If the model declares no period, or the span holds no multiple of it or more than 10⁷.
    pub fn stroboscopic(&self) -> Result<Samples<N>> {
        let period = ErasedModel::of(&self.model()).checked_period()?;
        self.sample_at(whole_periods(self.span().into_inner().into(), period)?)
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// The state at the start of each period of the forcing, once round the orbit.
    ///
    /// # Errors
    /// If the orbit is not forced.
    pub fn stroboscopic(&self) -> Result<Samples<N>> {
        let (family, point) = (&self.cycle.family, &self.cycle.point);
        ensure!(
            family.phase == Phase::Forced,
            NotApplicable,
            "this orbit is not forced, so no period sets the times of its samples; read it with `at`"
        );
        let multiple = family.multiple(point);
        let times = (0..multiple).map(|k| self.period() * k as f64 / multiple as f64);
        Samples::new(times.clone(), times.map(|time| self.at(time)))
    }
}

fn whole_periods([start, end]: [f64; 2], period: f64) -> Result<Vec<f64>> {
    let first = (start / period - ROUNDING).ceil();
    let count = (end / period + ROUNDING).floor() - first + 1.0;
    ensure!(
        count >= 1.0,
        OutOfRange,
        "the run keeps the times from {start} to {end}, and no multiple of the period {period} is \
         among them; keep more of it"
    );
    ensure!(
        count <= PERIOD_LIMIT,
        LimitReached,
        "the run spans more than {PERIOD_LIMIT} periods; sample a part of it with `sample_at`"
    );
    Ok((0..count as usize).map(|k| ((first + k as f64) * period).clamp(start, end)).collect())
}
