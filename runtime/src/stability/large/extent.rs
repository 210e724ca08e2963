//! A rectangle that holds all roots right of a line.
//!
//! Gershgorin's discs prove one. Those of a discretised diffusion grow with its stiffness, so there
//! Δ = P(I − G) is used, with P = λE − A₀. Outside the eigenvalues of P the spectral radius of G is
//! subharmonic (Vesentini), so no root lies beyond a path on which it stays below 1. That is sampled.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::matrix::{LargeMatrix, Term};
use super::probe::Quotient;
use crate::characteristic::Radii;
use crate::error::{Result, bail, error};
use crate::numerics::dense::largest;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::krylov::{generic_vector, inner, normalize};
use crate::work;

/// Each round gives a true bound, and they improve little after these.
const SCALING_ROUNDS: usize = 24;
/// Discs that are no higher than so many radians of the longest lag are cheap enough to walk round.
const FEW_RADIANS: f64 = 30.0;
/// Those that are higher than this, as on a graded mesh, are worth any gain's cost.
const MANY_RADIANS: f64 = 1e3;
/// Discs are inflated if they are so many times as high as the delayed terms alone would make them.
const INFLATED: f64 = 4.0;
/// The most terms and rows for which the gain is worth its cost, where there are discs.
const MOST_GAIN_TERMS: usize = 64;
const MOST_GAIN_ROWS: usize = 1000;
/// A gain passes below this, which allows for the error of its estimate.
const SAFE_GAIN: f64 = 0.95;
/// The rounds that turn the terms' phases towards their greatest gain.
const ALIGNING_ROUNDS: usize = 4;
/// The most samples on one way up or down, which span more than any stiffness.
const SAMPLES: usize = 80;
/// A rectangle is so much larger than its bound, so that no root lies next to its sides.
const MARGIN: f64 = 1.25;
/// An eigenvalue keeps its side of the axis if it may lose half its digits.
const CLEAR: f64 = 1e-8;

/// The rectangle from the line to `width` right of it, and from the real axis to ± `height`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub line: f64,
    pub width: f64,
    pub height: f64,
}

impl Term {
    fn bound(&self, line: f64, distance: f64) -> f64 {
        self.reading.bound(self.lag, Radii::default(), line, distance)
    }
}

impl LargeMatrix {
    /// It is `None` if no root lies right of the line or on it, and infinite if none is known.
    pub(super) fn extent(&self, line: f64) -> Result<Option<Extent>> {
        let mut extent = Extent { line, width: f64::INFINITY, height: f64::INFINITY };
        if !self.has_mass {
            let Some(discs) = self.by_discs(line) else { return Ok(None) };
            extent = discs;
        }
        let is_small = self.terms.len() <= MOST_GAIN_TERMS && self.n <= MOST_GAIN_ROWS;
        let is_high = extent.height * self.longest_lag() > FEW_RADIANS
            || self.is_inflated(line, extent.height);
        let is_hopeless = extent.height * self.longest_lag() > MANY_RADIANS;
        let is_needed = is_hopeless && self.n <= MOST_GAIN_ROWS;
        if self.has_mass || is_needed || (is_high && is_small && self.is_dense()) {
            let side = self.by_gain(line)?;
            if side < extent.height {
                extent = Extent { line, width: side, height: side };
            }
        }
        Ok(Some(Extent { line, width: MARGIN * extent.width, height: MARGIN * extent.height }))
    }

    /// Whether discs owe their height to stiffness. A search of a plane pays for its square.
    fn is_inflated(&self, line: f64, height: f64) -> bool {
        let (units, mut sums) = (self.units(), vec![0.0; self.n]);
        for term in self.terms.iter().filter(|term| !term.is_present()) {
            let bound = term.bound(line, 0.0);
            for at in &term.entries {
                sums[at.row] += bound * at.value.abs() * units[at.column] / units[at.row];
            }
        }
        height < self.rate() && height > INFLATED * largest(sums)
    }

    /// Whether both have the same extent right of the axis, since they differ only in their lags.
    pub(super) fn has_extent_of(&self, other: &Self) -> bool {
        let is_like = |(a, b): (&Term, &Term)| {
            a.reading == b.reading && a.is_present() == b.is_present() && a.entries == b.entries
        };
        self.mass == other.mass
            && self.terms.len() == other.terms.len()
            && self.terms.iter().zip(&other.terms).all(is_like)
    }

    /// The discs lie about the diagonal of A₀. Their scales tend to those that make them lowest.
    fn by_discs(&self, line: f64) -> Option<Extent> {
        let (mut centres, mut others) = (vec![-line; self.n], Vec::new());
        for term in &self.terms {
            let bound = term.bound(line, 0.0);
            for at in &term.entries {
                if term.is_present() && at.row == at.column {
                    centres[at.row] += at.value;
                } else {
                    others.push((at.row, at.column, bound * at.value.abs()));
                }
            }
        }
        let (mut width, mut height) = (f64::INFINITY, f64::INFINITY);
        let (mut scales, slack) = (vec![1.0; self.n], f64::EPSILON.sqrt() * self.rate());
        for _ in 0..SCALING_ROUNDS {
            let mut radii = vec![slack; self.n];
            others.iter().for_each(|&(i, k, size)| radii[i] += size * scales[k] / scales[i]);
            if !largest(radii.iter().copied()).is_finite() {
                break;
            }
            let discs = centres.iter().zip(&radii);
            width = width.min(discs.clone().map(|(c, r)| c + r).fold(f64::MIN, f64::max));
            let chords = discs.clone().map(|(c, r)| (r * r - c.min(0.0).powi(2)).max(0.0).sqrt());
            height = height.min(largest(chords));
            if width <= 0.0 {
                return None;
            }
            for (scale, (centre, radius)) in scales.iter_mut().zip(discs) {
                *scale *= (radius / centre.min(0.0).hypot(height)).sqrt();
            }
        }
        // A thin rectangle would have its long sides next to the roots.
        Some(Extent { line, width: width.max(0.25 * height), height: height.max(0.25 * width) })
    }

    /// The side of a square beyond which the gain is below 1.
    fn by_gain(&self, line: f64) -> Result<f64> {
        let poles = self.undelayed.get_or_init(|| self.undelayed_roots()).clone()?;
        let poles: Vec<_> = poles.iter().map(|pole| pole - line).collect();
        let moduli = poles.iter().map(|pole| pole.norm());
        let fastest = largest(moduli.clone()).max(self.rate());
        let slowest = match self.longest_lag() {
            0.0 => moduli.filter(|&size| size > 1e-8 * fastest).fold(fastest, f64::min),
            lag => lag.recip().min(fastest),
        };
        let enclosed = poles.iter().filter(|pole| pole.re > -1e-3 * pole.im.abs());
        let least = (1.5 * largest(enclosed.map(|pole| pole.norm()))).max(0.1 * slowest);
        let gain = |re: f64, im: f64| self.gain(line, Complex64::new(re, im));
        let widened = |mut side: f64| -> Result<f64> {
            for _ in 0..SAMPLES {
                let path = [[0.0, 1.0], [0.5, 1.0], [1.0, 0.5], [1.0, 0.0]];
                let mut gains = path.iter().map(|[re, im]| gain(re * side, im * side));
                match gains.find(|gain| !matches!(gain, Ok(..SAFE_GAIN))).transpose()? {
                    None => return Ok(side),
                    Some(_) => side *= 1.5,
                }
            }
            Ok(f64::INFINITY)
        };
        let (mut side, mut trial) = (4.0 * fastest.max(least), 4.0 * fastest.max(least));
        for _ in 0..SAMPLES {
            let own = gain(0.0, trial)?;
            if own >= SAFE_GAIN || side == least {
                break;
            }
            // Away from a pole, the gain rises no faster than the frequency falls.
            (side, trial) = (trial, least.max(trial / (SAFE_GAIN / own).clamp(1.6, 8.0)));
        }
        // A pole near the line makes a peak that the samples may straddle.
        for pole in poles.iter().filter(|pole| pole.im > pole.re.abs()) {
            if pole.im > side && gain(0.0, pole.im)? >= SAFE_GAIN {
                side = 1.25 * pole.im;
            }
        }
        widened(side)
    }

    /// The greatest spectral radius of G at `offset` from the line, with any phases of the transforms.
    fn gain(&self, line: f64, offset: Complex64) -> Result<f64> {
        work::check()?;
        let bound = |term: &Term| f64::from(!term.is_present()) * term.bound(line, offset.norm());
        let mut weights: Vec<Complex64> =
            self.terms.iter().map(|term| bound(term).into()).collect();
        let delayed = self.terms.iter().filter(|term| !term.is_present()).count();
        if delayed == 0 {
            return Ok(0.0);
        }
        let undelayed = self.sum(line + offset, &|_, term| f64::from(term.is_present()).into());
        let Some(factors) = undelayed.factors() else { return Ok(f64::INFINITY) };
        let (units, mut vector) = (self.units(), generic_vector(self.n));
        for _ in 0..if delayed > 1 { ALIGNING_ROUNDS } else { 0 } {
            let mut sum = vec![Complex64::ZERO; self.n];
            for (term, weight) in self.terms.iter().zip(&mut weights).filter(|x| !x.0.is_present())
            {
                let mut image = vec![Complex64::ZERO; self.n];
                for at in &term.entries {
                    image[at.row] += at.value * units[at.column] * vector[at.column];
                }
                let solved = factors.solve(image);
                let image: Vec<_> = solved.iter().zip(units).map(|(x, unit)| x / unit).collect();
                *weight = Complex64::from_polar(bound(term), inner(&image, &sum).arg());
                sum.iter_mut().zip(image).for_each(|(sum, x)| *sum += *weight * x);
            }
            normalize(&mut sum);
            vector = sum;
        }
        let numerator = &self.sum(Complex64::ZERO, &|j, _| weights[j]);
        let quotient = Quotient { units, factors: &factors, numerator, shift: 0.0 };
        Ok(quotient.largest(&mut generic_vector(self.n)).map_or(f64::INFINITY, Complex64::norm))
    }

    /// Between the slow rates and the stiff ones, so that both keep some digits.
    fn shift(&self) -> f64 {
        0.739e-3 * self.rate()
    }

    /// The unstable roots of a dense matrix without a lag, if all are clear of the axis.
    pub(super) fn unstable_without_lags(&self) -> Option<usize> {
        (self.terms.iter().all(Term::is_present) && self.is_dense()).then_some(())?;
        let (roots, shift) = (self.undelayed.get_or_init(|| self.undelayed_roots()), self.shift());
        let roots = roots.as_ref().ok()?;
        // They come as the reciprocals of their distances from the shift, rounded against the largest.
        let nearest = roots.iter().map(|root| (root - shift).norm()).fold(shift, f64::min);
        let is_clear =
            |root: &Complex64| root.re.abs() > CLEAR * (root - shift).norm_sqr() / nearest;
        roots.iter().all(is_clear).then(|| roots.iter().filter(|root| root.re > 0.0).count())
    }

    /// The finite eigenvalues of λE − A₀, from those of (σE − A₀)⁻¹E.
    fn undelayed_roots(&self) -> Result<Vec<Complex64>> {
        let mut columns: Vec<usize> = self.mass.iter().map(|at| at.column).collect();
        columns.sort_unstable();
        columns.dedup();
        let shift = self.shift();
        let shifted = self.sum(shift.into(), &|_, term| f64::from(term.is_present()).into());
        let Some(factors) = shifted.factors() else {
            bail!(
                NotApplicable,
                "the terms without a lag do not determine the values at the boundary, so the roots \
                 have no bound"
            )
        };
        let mut images = vec![vec![Complex64::ZERO; self.n]; self.n];
        self.mass.iter().for_each(|at| images[at.column][at.row] += at.value);
        let images: Vec<_> = columns.iter().map(|&k| factors.solve(images[k].clone())).collect();
        let size = columns.len();
        let inverse = DMatrix::from_fn(size, size, |i, k| images[k][columns[i]].re);
        let values = if size == 0 { Vec::new() } else { eigenvalues(&inverse)? };
        let negligible = 1e3 * f64::EPSILON * largest(values.iter().map(|value| value.norm()));
        let finite = values.into_iter().filter(|value| value.norm() > negligible);
        let roots: Vec<_> = finite.map(|value| shift - value.finv()).collect();
        let failure =
            || error!(NotConverged, "the eigenvalues of the terms without a lag overflow");
        roots.iter().all(|root| root.is_finite()).then_some(roots).ok_or_else(failure)
    }
}
