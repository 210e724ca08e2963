//! The essential spectrum of the monodromy operator, and how near to it multipliers can be found.
//!
//! With point lags and windows it is the origin. A gamma density remembers for ever, and adds a disc
//! whose radius is what its tail keeps in a period. Delayed derivatives add rings, towards which
//! endlessly many multipliers crowd.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use crate::bifurcation::collocation::{Linearization, Source, Spread};
use crate::error::{Result, ensure};
use crate::model::Measure;
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// A floor above this leaves no room between it and the unit circle.
pub(super) const HIGHEST_FLOOR: f64 = 0.999;

/// A chain is accurate for perturbations that decay at up to this part of the rate of its tail.
const CHAIN_MARGIN: f64 = 0.9;
/// Quadrature leaves out 1e-15 of a narrow density. A perturbation may be this much larger there.
const TAIL_GROWTH: f64 = 1e7;
/// The same part as [`CHAIN_MARGIN`] for delayed derivatives. Nearer multipliers are ever faster and
/// dearer, so the second is tried only if the first leaves none inside the unit circle.
pub(super) const SLOPE_MARGINS: [f64; 2] = [0.5, 0.9];

/// The difference equation is followed back from so many times of the period, through at most so
/// many lags, and to at most so many times in all.
const STARTS: usize = 24;
const DEPTH_LIMIT: usize = 128;
const TIME_LIMIT: usize = 2000;

pub(super) struct Essential {
    /// The modulus down to which multipliers can be found.
    pub least: f64,
    /// How much faster the delayed derivatives can make a perturbation of that modulus.
    pub speedup: f64,
}

impl Essential {
    pub fn of(linearization: &Linearization<'_>, slope_margin: f64) -> Result<Self> {
        let outline = linearization.family.system.outline;
        let mut essential = Self { least: 0.0, speedup: 1.0 };
        let mut slopes = Vec::new();
        for spread in &linearization.spreads {
            let integral = match spread.source {
                Source::Mean(index) => outline.integrals[index],
                Source::Slope(lag) => {
                    slopes.push(DelayedSlope {
                        lag,
                        length: linearization.instants[0].lags[lag],
                        spread,
                    });
                    continue;
                }
            };
            let least = match (&spread.chain, integral.measure) {
                (Some(chain), _) => (-CHAIN_MARGIN / chain.time).exp(),
                (None, Measure::Gamma { .. }) => TAIL_GROWTH.powf(-1.0 / spread.longest_lag()),
                (None, Measure::Window { .. }) => 0.0,
            };
            ensure!(
                least <= HIGHEST_FLOOR,
                LimitReached,
                "`{}` forgets less than a thousandth in a period, so its essential spectrum cannot be \
                 told from the multipliers near 1",
                integral.text
            );
            essential.least = essential.least.max(least);
        }
        if let Some(slope) = slopes.first() {
            let from = |k: usize| radius(&slopes, k as f64 / STARTS as f64);
            let radius = largest((0..STARTS).map(from));
            let least = radius.powf(slope_margin);
            ensure!(
                least <= HIGHEST_FLOOR,
                NotApplicable,
                "the delayed derivative `d{}/dt` is not shown to damp fast perturbations of the orbit: \
                 the essential spectrum may reach the modulus {:.4}, so endlessly many multipliers may \
                 lie at or outside the unit circle",
                outline.states[slope.spread.state],
                Digits(radius)
            );
            let longest = largest(slopes.iter().map(|slope| slope.length));
            let gain = if least > 0.0 { (radius / least).powf(longest) } else { 0.0 };
            essential = Self { least: essential.least.max(least), speedup: 1.0 / (1.0 - gain) };
        }
        Ok(essential)
    }
}

/// One column of the matrix Aⱼ(t) in v(t) = Σ Aⱼ(t) v(t − τⱼ), which fast perturbations' slopes obey.
struct DelayedSlope<'a> {
    lag: usize,
    /// In periods.
    length: f64,
    spread: &'a Spread,
}

/// A bound on the growth in a period of the difference equation's solutions, on the way to `start`.
///
/// Taken back through K lags, v(start) is a sum of matrices times earlier values. If their norms,
/// each divided by ρ to the power of its lag, add up to 1, no solution grows faster than ρᵗ. Terms
/// that took different lags are not allowed to cancel, so the bound holds for nearby lags too.
fn radius(slopes: &[DelayedSlope<'_>], start: f64) -> f64 {
    let lags: Vec<_> = slopes.chunk_by(|a, b| a.lag == b.lag).collect();
    let total = |counts: &[usize]| -> f64 {
        counts.iter().zip(&lags).map(|(&count, lag)| count as f64 * lag[0].length.max(0.0)).sum()
    };
    let n = slopes[0].spread.gains.components;
    // By how often each lag was taken. They are kept at unit size, and `scale` is the logarithm.
    let mut terms = BTreeMap::from([(vec![0; lags.len()], DMatrix::identity(n, n))]);
    let (mut scale, mut times, mut matrix) = (0.0, 0, DMatrix::zeros(n, n));
    for _ in 0..DEPTH_LIMIT {
        let mut earlier = BTreeMap::new();
        for (counts, term) in &terms {
            for (index, columns) in lags.iter().enumerate() {
                matrix.fill(0.0);
                for DelayedSlope { spread, .. } in *columns {
                    let column = &mut matrix.as_mut_slice()[spread.state * n..][..n];
                    spread.gains.read(start - total(counts), column);
                }
                let mut counts = counts.clone();
                counts[index] += 1;
                *earlier.entry(counts).or_insert_with(|| DMatrix::zeros(n, n)) += term * &matrix;
            }
        }
        let size = largest(earlier.values().map(|term: &DMatrix<f64>| term.norm()));
        if !size.is_normal() {
            return size;
        }
        earlier.values_mut().for_each(|term| *term /= size);
        (scale, times, terms) = (scale + size.ln(), times + earlier.len(), earlier);
        if times > TIME_LIMIT {
            break;
        }
    }
    let sizes: Vec<_> =
        terms.iter().map(|(counts, term)| [scale + term.norm().ln(), total(counts)]).collect();
    let decays =
        |rate: f64| sizes.iter().map(|[size, lag]| (size - rate * lag).exp()).sum::<f64>() <= 1.0;
    let [mut low, mut high] = [f64::MIN_POSITIVE.ln(), f64::MAX.ln()];
    for _ in 0..40 {
        let middle = 0.5 * (low + high);
        *(if decays(middle) { &mut high } else { &mut low }) = middle;
    }
    high.exp()
}
