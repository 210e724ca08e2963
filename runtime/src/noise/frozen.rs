//! The drift of a path, linearised at one time, and what steps make of it.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::mesh::Mesh;
use super::reader::{Reader, Shift};
use super::roots::{DiscreteEquation, Term};
use crate::error::{Error, error};
use crate::numerics::dense::add_scaled;
use crate::numerics::digits::Digits;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::{balance, irreducible_blocks};

/// The relative change of a state in the difference quotient of an integral.
const DIFFERENCE: f64 = 1e-6;
/// A step this much shorter stands for the equations themselves.
const EXACT: f64 = 1.0 / 1024.0;
/// A growth over the whole span by less than e to this power is an error like any other.
const HARMLESS_GROWTH: f64 = 1.0;

pub(super) struct Frozen {
    size: usize,
    /// Those of the drift.
    terms: Vec<Term>,
    /// For each state, Σₖ (∂gᵢₖ/∂xᵢ)².
    intensities: Vec<f64>,
}

impl Frozen {
    /// At the reader's time, with these `entries`. Integrals are taken for a few lags, up to the
    /// `longest`. It is `None` if a derivative is not finite.
    pub fn new(reader: &mut Reader<'_, '_>, entries: &[f64], longest: f64) -> Option<Self> {
        let mesh = reader.reading.mesh;
        let equations = &mesh.problem.equations;
        let (part, n, width) = (&equations.part, equations.state_count(), equations.width());
        let (at, mut jacobians) =
            (part.arguments(reader.time, entries), vec![0.0; part.slots_len() * width]);
        (part.routines.jacobians)(&at, &mut jacobians);
        let lags = [0.0].into_iter().chain((0..part.lag_count()).map(|lag| (part.lag)(lag, &at)));
        let term = |(lag, all): (f64, &[f64])| Term {
            lag: lag.max(0.0),
            matrix: all.chunks(width).take(n).flat_map(|row| &row[..n]).copied().collect(),
        };
        let mut terms: Vec<Term> = lags.zip(jacobians.chunks(width * width)).map(term).collect();
        let mut intensities = vec![0.0; n];
        for (term, row) in equations.noise.terms.iter().zip(n..) {
            intensities[term.state] += jacobians[row * width + term.state].powi(2);
        }

        let count = part.outline.integrals.len();
        let (mut by_means, mut means) = (vec![0.0; count * width], vec![0.0; count]);
        (part.routines.by_means)(&at, &mut by_means);
        let mut lags = 0.0..mesh.grid.step;
        while count > 0 && lags.start < longest {
            let mut matrix = vec![0.0; n * n];
            for state in (0..n).filter(|&state| entries[state] != 0.0) {
                let amount = DIFFERENCE * entries[state];
                reader.shift = Some(Shift { state, lags: lags.clone(), amount });
                means.fill(f64::NAN);
                reader.write_means(&mut means);
                let plain = &entries[part.outline.first_mean()..];
                for ((mean, plain), rates) in means.iter().zip(plain).zip(by_means.chunks(width)) {
                    (0..n).for_each(|row| {
                        matrix[row * n + state] += rates[row] * (mean - plain) / amount
                    });
                }
            }
            terms.push(Term { lag: lags.start.midpoint(lags.end), matrix });
            lags = lags.end..2.0 * lags.end;
        }
        reader.shift = None;
        terms.retain(|term| term.matrix.iter().any(|&entry| entry != 0.0));
        let is_finite =
            |term: &Term| term.matrix.iter().chain([&term.lag]).all(|it| it.is_finite());
        terms.iter().all(is_finite).then_some(Self { size: n, terms, intensities })
    }

    /// The sum of the matrices whose lags are shorter than this.
    pub fn sum_within(&self, lag: f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.size.pow(2)];
        let recent = self.terms.iter().filter(|term| term.lag < lag);
        recent.for_each(|term| add_scaled(&mut sum, 1.0, &term.matrix));
        sum
    }

    fn moduli(&self) -> Vec<f64> {
        let sum = |place: usize| self.terms.iter().map(|term| term.matrix[place].abs()).sum();
        (0..self.size.pow(2)).map(sum).collect()
    }

    fn spectrum(&self, matrix: &[f64]) -> Vec<Complex64> {
        match matrix {
            [only] => vec![only.into()],
            _ => eigenvalues(&DMatrix::from_row_slice(self.size, self.size, matrix))
                .unwrap_or_default(),
        }
    }

    /// A bound on the modulus of any root that does not decay. It does not depend on the states' units.
    pub fn rate(&self) -> f64 {
        self.spectrum(&self.moduli()).iter().map(|root| root.norm()).fold(0.0, f64::max)
    }

    /// The modulus of a root that is faster than the step, and that the step amplifies at more than
    /// twice its own rate.
    pub fn overshot_rate(&self, step: f64) -> Option<f64> {
        let is_overshot = |root: &Complex64| {
            let scaled = root * step;
            scaled.norm() > 1.0 && (scaled + 1.0).norm().ln() > 2.0 * scaled.re.max(0.0)
        };
        let roots = self.spectrum(&self.sum_within(step)).into_iter();
        roots.filter(is_overshot).map(Complex64::norm).reduce(f64::max)
    }

    /// Without the entries that close no loop, and in like units.
    fn equation(&self) -> DiscreteEquation {
        let (n, mut moduli) = (self.size, self.moduli());
        let mut block_of = vec![0; n];
        for (index, block) in irreducible_blocks(n, &moduli).into_iter().enumerate() {
            block.into_iter().for_each(|state| block_of[state] = index);
        }
        let is_looped = |place: usize| f64::from(block_of[place / n] == block_of[place % n]);
        moduli.iter_mut().enumerate().for_each(|(place, entry)| *entry *= is_looped(place));
        let scales = balance(n, &moduli);
        let scaled = |term: &Term| {
            let entry =
                |at: usize| term.matrix[at] * is_looped(at) * scales[at % n] / scales[at / n];
            Term { lag: term.lag, matrix: (0..n * n).map(entry).collect() }
        };
        DiscreteEquation::new(n, self.terms.iter().map(scaled).collect(), self.rate())
    }

    /// Whether the equations themselves decay within the `span`.
    pub fn is_stable(&self, step: f64, span: f64) -> bool {
        let equation = self.equation();
        let line = (-HARMLESS_GROWTH / span).max(equation.leftmost());
        equation.count(EXACT * step, line) == Some(0)
    }

    /// The rate at which steps amplify the drift, if that shows within the `span`, and if the equations
    /// themselves do not grow half as fast.
    pub fn false_growth(&self, step: f64, span: f64) -> Option<f64> {
        let (equation, least) = (self.equation(), HARMLESS_GROWTH / span);
        let growing = equation.count(step, least)?;
        if growing == 0 || equation.count(EXACT * step, 0.5 * least)? >= growing {
            return None;
        }
        let rate = equation.abscissa(step, least, &|rate| 0.1 * rate)?;
        (equation.count(EXACT * step, 0.5 * rate)? == 0).then_some(rate)
    }

    /// The same for the mean square of a state that stands in its own noise, and in no delayed term.
    pub fn false_spread(&self, step: f64, span: f64, is_milstein: bool) -> Option<f64> {
        let (present, moduli) = (self.sum_within(step), self.moduli());
        let own = self.intensities.iter().zip((0..).step_by(self.size + 1));
        let rates =
            own.filter(|&(_, at)| present[at].abs() == moduli[at]).map(|(intensity, at)| {
                let (drift, noise) = (step * present[at], step * intensity);
                let correction = if is_milstein { 0.5 * noise * noise } else { 0.0 };
                [(1.0 + drift).powi(2) + noise + correction, 2.0 * drift + noise]
            });
        let is_false = |[factor, exact]: &[f64; 2]| {
            *exact < 0.0 && factor.ln() * span > 2.0 * HARMLESS_GROWTH * step
        };
        rates.filter(is_false).map(|[factor, _]| 0.5 * factor.ln() / step).reduce(f64::max)
    }

    /// Whether steps miss the slowest rate of decay or growth by more than this `part` of it. A rate
    /// that does not show within the `span` counts as one that just does.
    pub fn is_misdamped(&self, step: f64, span: f64, part: f64) -> Option<bool> {
        let equation = self.equation();
        let allowed = |rate: f64| part * rate.abs().max(HARMLESS_GROWTH / span);
        if equation.count(step, equation.leftmost())? == 0 {
            return Some(false);
        }
        let rate = equation.abscissa(step, equation.leftmost(), &|rate| 0.25 * allowed(rate))?;
        let beyond = |side: f64| equation.count(EXACT * step, rate + side * allowed(rate));
        Some(beyond(-1.0)? == 0 || beyond(1.0)? > 0)
    }
}

/// The error for a step at which the method is unstable. `advice` says how short it must be.
pub(super) fn unstable(mesh: &Mesh<'_>, cause: &str, advice: &str) -> Error {
    error!(
        NotConverged,
        "the step {} makes the method unstable: {cause}; take a step {advice}",
        Digits(mesh.grid.step)
    )
}
