//! Δ⁻¹ at one point, and the derivatives of f = det Δ that it gives.
//!
//! Since df = f · tr(Δ⁻¹ dΔ), these need no eigenvectors, and are the same in any units.

use num_complex::Complex64;

use super::matrix::CharacteristicMatrix;
use super::reading::{Shared, Transform};
use crate::numerics::dense::largest;
use crate::numerics::linear::{invert, modulus, unrolled};
use crate::numerics::rounding::ROUNDING;

/// A workspace that holds Δ⁻¹ at the last point evaluated. At a root it is huge, but finite.
pub(crate) struct Resolvent<'a> {
    matrix: &'a CharacteristicMatrix,
    pub kappa: f64,
    pub at: Complex64,
    /// A positive multiple of f.
    pub phase: Complex64,
    /// f′/f.
    pub log_derivative: Complex64,
    /// For each slot. Those of delayed fluxes are multiplied by κ.
    pub transforms: Vec<Transform>,
    /// For each slot, tr(Δ⁻¹Aⱼ).
    pub traces: Vec<Trace>,
    /// Row-major.
    pub inverse: Vec<Complex64>,
    /// |Δ⁻¹|.
    pub magnitudes: Vec<f64>,
    swaps: Vec<usize>,
}

/// A trace, and the sum of the moduli of its terms.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trace {
    pub value: Complex64,
    pub size: f64,
}

impl<'a> Resolvent<'a> {
    /// Not evaluated yet.
    pub fn new(matrix: &'a CharacteristicMatrix, kappa: f64) -> Self {
        let matrix = matrix.in_mode(kappa);
        let (n, slots) = (matrix.n, matrix.lags.len());
        Self {
            matrix,
            kappa,
            at: Complex64::ZERO,
            phase: Complex64::ONE,
            log_derivative: Complex64::ZERO,
            transforms: vec![matrix.transform(0, Complex64::ZERO); slots],
            traces: vec![Trace::default(); slots],
            inverse: vec![Complex64::ZERO; n * n],
            magnitudes: vec![0.0; n * n],
            swaps: vec![0; n],
        }
    }

    #[inline]
    pub fn evaluate(&mut self, lambda: Complex64) {
        let lags = &self.matrix.lags;
        self.evaluate_with(lambda, |slot| (-lambda * lags[slot]).exp());
    }

    /// Evaluates with another number in the place of each delayed slot's e^(−λτ).
    #[inline]
    pub fn evaluate_with(&mut self, at: Complex64, delay: impl Fn(usize) -> Complex64) {
        let (CharacteristicMatrix { readings, lags, .. }, shared) =
            (self.matrix, &mut Shared::default());
        for (slot, transform) in (1..).zip(&mut self.transforms[1..]) {
            *transform = readings[slot].transform(lags[slot], at, delay(slot), shared);
        }
        for transform in &mut self.transforms[self.matrix.first_flux()..] {
            transform.scale(self.kappa);
        }
        // The present has no lag that could change, so its transform stays as it is.
        self.at = at;
        self.invert();
    }

    fn invert(&mut self) {
        unrolled(
            self.matrix.n,
            #[inline(always)]
            |n| self.invert_of_size(n),
        );
    }

    #[inline(always)]
    fn invert_of_size(&mut self, n: usize) {
        let (matrix, inverse) = (self.matrix, &mut self.inverse[..n * n]);
        let present = matrix.diffusion[..n * n].iter().zip(&matrix.jacobians[..n * n]);
        for (entry, (d, a)) in inverse.iter_mut().zip(present) {
            *entry = (self.kappa * d - a).into();
        }
        (0..n).for_each(|i| inverse[i * n + i] += self.at);
        for (slot, transform) in (1..).zip(&self.transforms[1..]) {
            let entries = inverse.iter_mut().zip(&matrix.jacobian(slot)[..n * n]);
            entries.for_each(|(entry, a)| *entry -= transform.value * a);
        }
        self.phase = invert(n, inverse, &mut self.swaps);
        let magnitudes = self.magnitudes[..n * n].iter_mut();
        magnitudes.zip(&*inverse).for_each(|(size, z)| *size = modulus(*z));
        self.log_derivative = (0..n).map(|i| inverse[i * n + i]).sum();
        for slot in 0..self.traces.len() {
            self.traces[slot] = self.trace_of_size(n, matrix.jacobian(slot));
            self.log_derivative -= self.transforms[slot].by_lambda * self.traces[slot].value;
        }
    }

    /// tr(Δ⁻¹M).
    #[inline(always)]
    pub fn trace(&self, matrix: &[f64]) -> Trace {
        unrolled(
            self.matrix.n,
            #[inline(always)]
            |n| self.trace_of_size(n, matrix),
        )
    }

    #[inline(always)]
    fn trace_of_size(&self, n: usize, matrix: &[f64]) -> Trace {
        let mut trace = Trace::default();
        let (inverse, magnitudes, matrix) =
            (&self.inverse[..n * n], &self.magnitudes[..n * n], &matrix[..n * n]);
        for i in 0..n {
            for k in 0..n {
                trace.value += inverse[k * n + i] * matrix[i * n + k];
                trace.size += magnitudes[k * n + i] * matrix[i * n + k].abs();
            }
        }
        trace
    }

    /// Whether the derivative of f in the transform of a slot is zero here, up to rounding.
    pub fn cancels(&self, slot: usize) -> bool {
        modulus(self.traces[slot].value) <= ROUNDING * self.traces[slot].size
    }

    /// The derivative of log f where the matrix has the derivative `slope`.
    pub fn log_change(&self, slope: &CharacteristicMatrix) -> Complex64 {
        let slope = slope.in_mode(self.kappa);
        let by_slot =
            self.transforms.iter().zip(&self.traces).enumerate().map(|(slot, (k, trace))| {
                let mut moved = k.by_lag * slope.lags[slot];
                if let Some(spread) = slope.readings[slot].spread() {
                    moved += k.by_spread[0] * spread.length + k.by_spread[1] * spread.form;
                }
                moved * trace.value + k.value * self.trace(slope.jacobian(slot)).value
            });
        self.kappa * self.trace(&slope.diffusion).value - by_slot.sum::<Complex64>()
    }

    /// f/f′. Near a root of multiplicity m it is (λ − root)/m, and it is infinite where f′ vanishes.
    pub fn offset(&self) -> Complex64 {
        if self.log_derivative == Complex64::ZERO {
            f64::INFINITY.into()
        } else {
            self.log_derivative.finv()
        }
    }

    /// The derivative of the root here, where the matrix has the derivative `slope`.
    pub fn speed(&self, slope: &CharacteristicMatrix) -> Complex64 {
        -self.log_change(slope) * self.offset()
    }

    /// The largest modulus in Δ⁻¹.
    pub fn size(&self) -> f64 {
        largest(self.magnitudes.iter().copied())
    }
}

impl CharacteristicMatrix {
    /// Δ⁻¹ at λ in the mode κ.
    pub fn resolvent(&self, lambda: Complex64, kappa: f64) -> Resolvent<'_> {
        let mut resolvent = Resolvent::new(self, kappa);
        resolvent.evaluate(lambda);
        resolvent
    }
}
