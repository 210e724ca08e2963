//! Delayed derivatives.
//!
//! A slot of slopes reads the derivative of the steps' polynomials. It passes a jump of the slope on
//! as a jump of the slope, scaled by the Jacobian in that slot. So echoes never get smoother, and each
//! is landed on until that scaling has made it smaller than rounding.

use super::dynamics::Dynamics;
use super::radius::power_iteration;
use crate::model::{LagKind, Read};
use crate::simulate::collocation::{NODES, Nodes, Stages};

/// An echo is taken to be at least this part of the last. A spectral radius says nothing of the
/// first few, as where one state reads only the slope of another.
const LEAST_GAIN: f64 = 0.25;

impl Dynamics<'_> {
    /// Measures the gain at the time last gone to. It is the spectral radius of the sum of the
    /// moduli of the Jacobians in the slopes, which bounds the growth along any series of lags.
    pub(super) fn measure_gain(&mut self) {
        let Some(mut neutral) = self.neutral.take() else { return };
        let (outline, n) = (self.model.outline, self.model.state_count());
        let (jacobians, rest) = neutral.scratch.split_at_mut(outline.first_mean() * n);
        let (sum, vectors) = rest.split_at_mut(n * n);
        self.apply(self.model.routines.jacobians, jacobians);
        sum.fill(0.0);
        let lags = jacobians.chunks_exact(n * n).skip(1).zip(outline.lags);
        for (jacobian, _) in lags.filter(|(_, lag)| lag.read == Read::Slope) {
            sum.iter_mut().zip(jacobian).for_each(|(sum, entry)| *sum += entry.abs());
        }
        let is_finite = sum.iter().all(|entry| entry.is_finite());
        neutral.gain =
            if is_finite { power_iteration(sum, vectors).clamp(LEAST_GAIN, 1.0) } else { 1.0 };
        self.neutral = Some(neutral);
    }

    /// Fills a slot of slopes, whose times at the nodes are known.
    #[inline(never)]
    pub(super) fn place_slopes(&mut self, stages: &mut Stages, index: usize) {
        let (n, lag) = (stages.state_count(), &mut self.lags[index]);
        stages.aim_at_slopes(index + 1, lag.read - Nodes::all(stages.start));
        for node in 0..NODES {
            match lag.read.0[node] {
                time if time >= stages.start => self.scratch[..n].fill(0.0),
                time => self.past.read_slopes(time, &mut lag.cursor, &mut self.scratch[..n]),
            }
            for &i in self.model.outline.lags[index].reads {
                stages.bases[(index + 1) * n + i].0[node] = self.scratch[i];
            }
        }
    }

    /// Whether the step that has just begun reads its own slopes. An iteration on those contracts no
    /// better as the step gets shorter, so it takes Newton's method. `rates` is room for the rates.
    pub(super) fn reads_own_slopes(&mut self, stages: &mut Stages, rates: &mut [Nodes]) -> bool {
        if self.model.outline.has_lag(LagKind::State) {
            self.rates_at_nodes(stages, rates);
        }
        stages.reads_own_slopes()
    }
}
