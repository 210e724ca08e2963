//! How large an error a tangent may have. It is the sum of three parts.
//!
//! 1. The tolerance times its size in the step, as for a state.
//! 2. A floor, which sinks as the state does. A sensitivity that has died away while the state has not
//!    is of no interest to eight digits.
//! 3. What the errors of the state leave open of it: it is known no better than what it is linearised about.

use super::linear::Linear;
use crate::simulate::collocation::radau::{AT_START, DEFECT_TIME, SPECTRUM};
use crate::simulate::collocation::{NODES, Nodes, Stages};
use crate::simulate::integrator::scales::{ITERATION_SHARE, ONSET, Scales};

/// The floor, as a part of the tangent's peak.
const DEPTH: f64 = 1e-3;
/// The same in tolerances of its length, where that is kept at 1. Only its growth is then wanted, and
/// the error within a step, which is what is estimated, has a mean that is far smaller.
const LENGTH_TOLERANCES: f64 = 10.0;
/// A present that is less than this part of that length lowers the floor with it. It may grow back, and
/// its errors would too.
const SMALL_PRESENT: f64 = 1e-2;
/// It does so by this factor at most, since a stiff tangent would pay for each e-fold between its pulses.
const MOST_SINKING: f64 = 1e-20;
/// A tangent that starts from zero with a high power of time is followed once it could change the
/// state by this part, for each unit of the variable.
const LEAST_ELASTICITY: f64 = 1e-12;
/// Terms that cancel in a rate leave about this part of the tolerance of their size.
const CANCELLATION: f64 = 10.0 * ITERATION_SHARE;
/// A step errs by at most this times h times the first Legendre coefficient that its slope lacks.
const TAIL_TIME: f64 = 0.25;

#[derive(Clone)]
pub(super) struct Accuracy {
    /// For each entry of each tangent.
    peaks: Vec<f64>,
    /// For each state, a floor that takes the place of part 2 if the tangents are kept at unit length.
    least: Option<Vec<f64>>,
    pub scratch: Vec<f64>,
    /// For each state, how far the errors of the state may move the rate of the present tangent.
    pub blurs: Vec<f64>,
    /// Parts 2 and 3 for that tangent.
    floors: Vec<f64>,
    damping: Vec<f64>,
}

impl Accuracy {
    pub fn new(n: usize, count: usize) -> Self {
        let [blurs, floors, damping] = [(); 3].map(|()| vec![0.0; n]);
        let [peaks, scratch] = [(); 2].map(|()| vec![0.0; n * count]);
        Self { peaks, least: None, scratch, blurs, floors, damping }
    }

    /// From now on each tangent has a length of about 1, with these `units` for the states.
    pub fn hold_to(&mut self, units: &[f64], tolerance: f64) {
        self.least = Some(units.iter().map(|unit| LENGTH_TOLERANCES * tolerance * unit).collect());
    }

    /// Takes note of the tangents in the `scratch`.
    pub fn advance(&mut self) {
        self.peaks
            .iter_mut()
            .zip(&self.scratch)
            .for_each(|(peak, now)| *peak = peak.max(now.abs()));
    }

    /// Finds the floors for the tangent in `stages`, and with them the slack of its iteration. `moves`
    /// holds the derivative of each slot's delayed time.
    #[inline(always)]
    pub fn set_floors(
        &mut self,
        variable: usize,
        unit: f64,
        stages: &mut Stages,
        linear: &Linear,
        moves: &[Nodes],
        scales: &Scales,
    ) {
        let (n, length, tolerance) = (stages.state_count(), stages.length, scales.tolerance);
        self.floors.iter_mut().zip(&self.blurs).for_each(|(floor, blur)| *floor = length * blur);
        self.damping.fill(1.0);
        for partial in &linear.partials {
            let slope = partial.slope.last().abs();
            if !slope.is_finite() {
                continue;
            }
            let mut blur =
                CANCELLATION * tolerance * length * stages.slots[partial.entry].last().abs();
            if let Some(moved) = moves.get(partial.entry / n) {
                blur += moved.last().abs() * scales.allowed(partial.entry % n);
            }
            self.floors[partial.rate] += slope * blur;
            // A stiff state forgets what it is fed.
            if partial.entry == partial.rate {
                self.damping[partial.rate] += length * slope;
            }
        }
        let peaks = &self.peaks[variable * n..][..n];
        let largest = stages.slots[..n].iter().fold(0.0, |most, own| own.magnitude().max(most));
        // The present of a later tangent, or of one that a switch has cancelled, may be rounding.
        let sinking = match &self.least {
            Some(least) if variable == 0 && stages.outline.switches.is_empty() => {
                let sizes =
                    stages.slots[..n].iter().zip(least).map(|(own, least)| own.magnitude() / least);
                let present = LENGTH_TOLERANCES * tolerance * sizes.fold(0.0, f64::max);
                (present / SMALL_PRESENT).clamp(MOST_SINKING, 1.0)
            }
            _ => 1.0,
        };
        for (i, floor) in self.floors.iter_mut().enumerate() {
            let allowed = scales.allowed(i);
            let least = match &self.least {
                Some(least) => sinking * least[i],
                None => {
                    let sunk = (allowed / scales.peak(i)).min(tolerance);
                    DEPTH * peaks[i] * sunk + LEAST_ELASTICITY * allowed / unit
                }
            };
            *floor =
                *floor / self.damping[i] + least + ONSET * tolerance * largest + f64::MIN_POSITIVE;
            stages.absolute[i] = ITERATION_SHARE * *floor + f64::MIN_POSITIVE;
        }
    }

    /// The largest error of the tangent in `stages`, in units of what is allowed, or NaN.
    ///
    /// It is judged by how the Legendre coefficients of the slopes decay, which also shows a corner
    /// between the nodes. One before the first shows only against the `rates` at the start, if known.
    #[inline(always)]
    pub fn measure(&self, stages: &Stages, rates: Option<&[f64]>, tolerance: f64) -> f64 {
        let mut worst = 0.0;
        for (i, slopes) in stages.slopes.iter().enumerate() {
            let [a, b] = [SPECTRUM[4].dot(*slopes).abs(), SPECTRUM[5].dot(*slopes).abs()];
            let [c, d] = [SPECTRUM[6].dot(*slopes).abs(), SPECTRUM[NODES - 1].dot(*slopes).abs()];
            let decay = ((c + d) / (a + b)).sqrt().min(1.0);
            let defect = rates.map_or(0.0, |rates| (AT_START.dot(*slopes) - rates[i]).abs());
            let error =
                stages.length * (TAIL_TIME * decay * d.max(decay * c)).max(DEFECT_TIME * defect);
            let size = stages.slots[i].magnitude().max(stages.bases[i].last().abs());
            let by_time = f64::EPSILON * stages.start.abs() * slopes.magnitude();
            let ratio = error / (tolerance * size + by_time + self.floors[i]) + 0.0 * (c + size);
            worst = if ratio > worst || ratio.is_nan() { ratio } else { worst };
        }
        worst
    }
}
