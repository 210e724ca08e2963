//! How far from linear the equations are on the eigenfunction of a Hopf point.

use std::iter::zip;

use num_complex::Complex64;

use crate::bifurcation::normal_form::Reduction;
use crate::error::Result;
use crate::model::{Evaluator, Memory, Read, Segment};
use crate::numerics::dense::largest;
use crate::stability::SteadyState;

/// The nonlinear part of z′ over ωz, at its largest on the circle of a radius. It is NaN where the
/// equations have no value.
pub(super) fn defect(
    rest: &SteadyState,
    reduction: &Reduction,
    omega: f64,
    kappa: f64,
    radius: f64,
) -> Result<f64> {
    let (system, n, diffusion) = (&rest.system, rest.state.len(), &rest.linear()?.diffusion);
    let (q, p) = (&reduction.eigenvectors.q, &reduction.eigenvectors.p);
    let lags = system.lags(&system.slots_at_rest(&rest.state));
    let at_phase = |phase: f64| {
        let amplitudes = q.iter().map(|q| q * Complex64::from_polar(2.0 * radius, phase)).collect();
        let mut past = Oscillation { centre: &rest.state, amplitudes, omega };
        let mut slots: Vec<f64> = (0..n).map(|k| past.state(k, 0.0)).collect();
        for (lag, &length) in zip(system.outline.lags, &lags) {
            slots.extend((0..n).map(|k| match lag.read {
                Read::Point => past.state(k, length),
                Read::Slope => past.slope(k, length),
            }));
        }
        for integral in system.outline.integrals {
            let mut evaluator = Evaluator::new(system, &mut past, 0.0, f64::EPSILON);
            slots.push(evaluator.mean(integral, &evaluator.moment()));
        }
        // On the eigenfunction the linear terms give the slope, and what diffusion takes.
        let rates = system.rates(&slots);
        let nonlinear = |i: usize| {
            let spread: f64 =
                zip(&diffusion[i * n..], &past.amplitudes).map(|(d, x)| d * x.re).sum();
            rates[i] + omega * past.amplitudes[i].im - kappa * spread
        };
        (0..n).map(|i| p[i] * nonlinear(i)).sum::<Complex64>().norm()
    };
    Ok(largest([0.0, 1.3, 2.6, 3.9, 5.2].map(at_phase)) / (omega * radius))
}

struct Oscillation<'a> {
    centre: &'a [f64],
    amplitudes: Vec<Complex64>,
    omega: f64,
}

impl Oscillation<'_> {
    fn phasor(&self, state: usize, lag: f64) -> Complex64 {
        self.amplitudes[state] * Complex64::cis(-self.omega * lag)
    }
}

impl Segment for Oscillation<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.centre[state] + self.phasor(state, lag).re
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        -self.omega * self.phasor(state, lag).im
    }
}
