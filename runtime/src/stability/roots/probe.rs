//! Δ at one point, and how far from that point it provably stays regular.
//!
//! Nearby, Δ = Δ₀(I + E). If |E| ≤ W entrywise and I − W is an M-matrix, then Δ is regular and
//! |log det(I + E)| ≤ −log det(I − W). Neither statement depends on the units of the states.

use num_complex::Complex64;

use super::shear::{Shear, spread};
use crate::numerics::linear::{invert, modulus, positive_pivots};
use crate::stability::linear::Linear;
use crate::stability::pencil::Bundle;

/// A little more than e^(−π): above it, the determinant turns by less than half a circle.
const LEAST_DETERMINANT: f64 = 0.05;

/// A workspace that holds Δ⁻¹ at the last point evaluated.
pub(in crate::stability) struct Probe<'a> {
    pub bundle: Bundle<'a>,
    pub at: Complex64,
    /// A positive multiple of f = det Δ.
    pub phase: Complex64,
    /// f′/f.
    pub log_derivative: Complex64,
    /// The relative rounding error of f. Near 1, the point cannot be told from a root.
    pub noise: f64,
    n: usize,
    /// e^(−λτⱼ) for each slot.
    exponentials: Vec<Complex64>,
    inverse: Vec<Complex64>,
    swaps: Vec<usize>,
    /// |Δ⁻¹|.
    magnitudes: Vec<f64>,
    bounds: Bounds,
}

/// The matrices from which W is put together.
#[derive(Default)]
struct Bounds {
    /// The change of basis for E, where one makes W much smaller.
    shear: Option<Shear>,
    /// |Δ⁻¹Δ′|.
    linear: Vec<f64>,
    /// |Δ⁻¹Aⱼ e^(−λτⱼ)| for each slot.
    gains: Vec<f64>,
    /// The same for the change of Aⱼ within the leeway.
    moved_gains: Vec<f64>,
    /// What the leeway adds with the exponentials held fixed.
    by_value: Vec<f64>,
    /// What the interval of κ adds.
    by_mode: Vec<f64>,
    product: Vec<Complex64>,
    sum: Vec<Complex64>,
    majorant: Vec<f64>,
    second_order: Vec<f64>,
}

/// How much of each freedom W covers.
#[derive(Clone, Copy, Default)]
pub(in crate::stability) struct Reach {
    /// The length of a step in λ that does not go left.
    pub step: f64,
    /// The multiple of the leeway.
    pub value: f64,
    /// The multiple of the radius in κ.
    pub mode: f64,
    /// Whether the leeway of the lags stands for angles by which the exponentials turn.
    pub as_angles: bool,
}

impl Reach {
    /// A step for every matrix of the bundle.
    pub fn whole(step: f64) -> Self {
        Self { step, value: 1.0, mode: 1.0, as_angles: false }
    }
}

impl<'a> Probe<'a> {
    pub fn new(bundle: Bundle<'a>) -> Self {
        let Linear { n, lags, .. } = bundle.linear();
        Self {
            bundle,
            at: Complex64::ZERO,
            phase: Complex64::ONE,
            log_derivative: Complex64::ZERO,
            noise: 0.0,
            n: *n,
            exponentials: vec![Complex64::ONE; lags.len()],
            inverse: vec![Complex64::ZERO; n * n],
            swaps: vec![0; *n],
            magnitudes: vec![0.0; n * n],
            bounds: Bounds::default(),
        }
    }

    pub fn evaluate(&mut self, lambda: Complex64) {
        self.evaluate_with(lambda, |_, lag| (-lambda * lag).exp());
    }

    /// Evaluates with `exponential(slot, lag)` in the place of e^(−λτⱼ).
    #[inline]
    pub fn evaluate_with(&mut self, at: Complex64, exponential: impl Fn(usize, f64) -> Complex64) {
        let lags = &self.bundle.linear().lags;
        (1..lags.len()).for_each(|slot| self.exponentials[slot] = exponential(slot, lags[slot]));
        self.at = at;
        self.invert();
        self.differentiate();
    }

    fn invert(&mut self) {
        let (n, linear, kappa) = (self.n, self.bundle.linear(), self.bundle.kappa);
        for ((entry, d), a) in self.inverse.iter_mut().zip(&linear.diffusion).zip(&linear.jacobians)
        {
            *entry = (kappa * d - a).into();
        }
        (0..n).for_each(|i| self.inverse[i * n + i] += self.at);
        for (slot, exponential) in self.exponentials.iter().enumerate().skip(1) {
            let entries = self.inverse.iter_mut().zip(linear.jacobian(slot));
            entries.for_each(|(entry, a)| *entry -= exponential * a);
        }
        self.phase = invert(n, &mut self.inverse, &mut self.swaps);
        self.magnitudes.iter_mut().zip(&self.inverse).for_each(|(size, z)| *size = modulus(*z));
    }

    /// f′/f = tr(Δ⁻¹Δ′), and each entry's rounding moves log f by its cofactor in Δ⁻¹.
    fn differentiate(&mut self) {
        let (n, linear, rounding) = (self.n, self.bundle.linear(), &self.bundle.pencil.rounding);
        let (size, kappa) = (self.at.l1_norm(), self.bundle.kappa);
        let mut derivative: Complex64 = (0..n).map(|i| self.inverse[i * n + i]).sum();
        let mut noise =
            f64::EPSILON * size * (0..n).map(|i| self.magnitudes[i * n + i]).sum::<f64>();
        if kappa != 0.0 {
            noise += kappa * self.trace(&rounding.diffusion).1;
        }
        for (slot, exponential) in self.exponentials.iter().enumerate() {
            let (trace, trace_size) = self.trace(linear.jacobian(slot));
            derivative += linear.lags[slot] * exponential * trace;
            let computing = trace_size * (f64::EPSILON + size * rounding.lags[slot]);
            noise += exponential.l1_norm() * (computing + self.trace(rounding.jacobian(slot)).1);
        }
        self.log_derivative = derivative;
        self.noise = if self.phase == Complex64::ZERO { noise.max(1.0) } else { noise };
    }

    /// tr(Δ⁻¹M), and the sum of the moduli of its terms.
    #[inline]
    fn trace(&self, matrix: &[f64]) -> (Complex64, f64) {
        let n = self.n;
        let (mut trace, mut size) = (Complex64::ZERO, 0.0);
        for i in 0..n {
            for (k, &entry) in matrix[i * n..][..n].iter().enumerate() {
                trace += self.inverse[k * n + i] * entry;
                size += self.magnitudes[k * n + i] * entry.abs();
            }
        }
        (trace, size)
    }

    /// Whether the derivative of f in the exponential of a slot is zero here, up to rounding.
    pub fn cancels(&self, slot: usize) -> bool {
        let (trace, size) = self.trace(self.bundle.linear().jacobian(slot));
        modulus(trace) <= 64.0 * f64::EPSILON * size
    }

    /// The derivative of log f where the linearisation has the derivative `slope`.
    pub fn log_change(&self, slope: &Linear) -> Complex64 {
        let by_slot = self.exponentials.iter().enumerate().map(|(slot, exponential)| {
            let by_lag =
                self.at * slope.lags[slot] * self.trace(self.bundle.linear().jacobian(slot)).0;
            exponential * (by_lag - self.trace(slope.jacobian(slot)).0)
        });
        self.bundle.kappa * self.trace(&slope.diffusion).0 + by_slot.sum::<Complex64>()
    }

    /// Prepares the questions about the neighbourhood of the last point.
    pub fn look_around(&mut self) {
        let (n, linear, size) = (self.n, self.bundle.linear(), self.n * self.n);
        self.bounds.shear = Shear::suited_to(n, &self.inverse, &self.magnitudes);
        let Bounds { shear, linear: first, gains, product, sum, by_mode, .. } = &mut self.bounds;
        let (shear, inverse) = (shear.as_ref(), &self.inverse[..]);
        sum.clone_from(shear.map_or(&self.inverse, |shear| &shear.inverse));
        gains.clear();
        for (slot, exponential) in self.exponentials.iter().enumerate().skip(1) {
            multiply(n, shear, inverse, linear.jacobian(slot), product);
            let (weight, scale) = (linear.lags[slot] * exponential, modulus(*exponential));
            sum.iter_mut().zip(&*product).for_each(|(sum, z)| *sum += weight * z);
            gains.extend(product.iter().map(|z| scale * modulus(*z)));
        }
        first.clear();
        first.extend(sum.iter().map(|z| modulus(*z)));
        by_mode.clear();
        if self.bundle.kappa_radius > 0.0 {
            multiply(n, shear, inverse, &linear.diffusion, product);
            by_mode.extend(product.iter().map(|z| self.bundle.kappa_radius * modulus(*z)));
        }
        self.bounds.majorant.resize(size, 0.0);
        self.bounds.second_order.resize(size, 0.0);
        self.bound_leeway();
    }

    fn bound_leeway(&mut self) {
        let Some(leeway) = self.bundle.leeway else { return };
        let (n, size, Bundle { kappa, kappa_radius, .. }) = (self.n, self.n * self.n, self.bundle);
        let Bounds { shear, moved_gains, by_value, product, sum, .. } = &mut self.bounds;
        let (shear, inverse, magnitudes) = (shear.as_ref(), &self.inverse[..], &self.magnitudes);
        moved_gains.clear();
        moved_gains.resize(size * self.exponentials.len(), 0.0);
        by_value.clear();
        by_value.resize(size, 0.0);
        bound_product(n, shear, kappa + kappa_radius, magnitudes, &leeway.rest.diffusion, by_value);
        // The slopes are summed before their moduli are taken, since they often cancel.
        sum.fill(Complex64::ZERO);
        for (slot, exponential) in self.exponentials.iter().enumerate() {
            let (moved, scale) = (&mut moved_gains[slot * size..][..size], modulus(*exponential));
            bound_product(n, shear, scale, magnitudes, leeway.rest.jacobian(slot), moved);
            by_value.iter_mut().zip(&*moved).for_each(|(total, entry)| *total += entry);
            if multiply(n, shear, inverse, leeway.slope.jacobian(slot), product) {
                sum.iter_mut().zip(&*product).for_each(|(sum, z)| *sum -= exponential * z);
                moved.iter_mut().zip(&*product).for_each(|(gain, z)| *gain += scale * modulus(*z));
            }
        }
        if multiply(n, shear, inverse, &leeway.slope.diffusion, product) {
            for ((sum, total), z) in sum.iter_mut().zip(&mut *by_value).zip(&*product) {
                *sum += kappa * z;
                *total += kappa_radius * modulus(*z);
            }
        }
        by_value.iter_mut().zip(&*sum).for_each(|(total, z)| *total += modulus(*z));
    }

    /// Builds W from the lesser of a first-order and a second-order bound on each entry.
    fn build_majorant(&mut self, Reach { step, value, mode, as_angles }: Reach) {
        let Bounds { shear, majorant, second_order, linear, gains, moved_gains, .. } =
            &mut self.bounds;
        let magnitudes = shear.as_ref().map_or(&self.magnitudes, |shear| &shear.magnitudes);
        let size = self.n * self.n;
        let is_moved = value > 0.0 && self.bundle.leeway.is_some();
        majorant.iter_mut().zip(magnitudes).for_each(|(w, entry)| *w = step * entry);
        second_order.iter_mut().zip(&*linear).for_each(|(w, entry)| *w = step * entry);
        for (slot, lag) in self.bundle.linear().lags.iter().enumerate().skip(1) {
            // The exponent changes by z, and |e^(−z) − 1| ≤ min(|z|, 2) unless its real part falls.
            let lag_radius = value * self.bundle.lag_radius(slot);
            let shift =
                if as_angles { lag_radius } else { (self.at.l1_norm() + step) * lag_radius };
            let z = step * lag + shift;
            let fall = self.at.re.abs() * lag_radius;
            let growth = if fall > 0.0 { fall.exp() } else { 1.0 };
            let (swing, bend) = (growth * z.min(2.0), growth * 0.5 * z * z + shift);
            for at in 0..size {
                let gain = gains[(slot - 1) * size + at];
                let moved =
                    if is_moved { value * swing * moved_gains[slot * size + at] } else { 0.0 };
                majorant[at] += swing * gain + moved;
                second_order[at] += bend * gain + moved;
            }
        }
        majorant.iter_mut().zip(&*second_order).for_each(|(w, other)| *w = w.min(*other));
        let Bounds { majorant, by_value, by_mode, .. } = &mut self.bounds;
        majorant.iter_mut().zip(&*by_mode).for_each(|(w, entry)| *w += mode * entry);
        if is_moved {
            majorant.iter_mut().zip(&*by_value).for_each(|(w, entry)| *w += value * entry);
        }
    }

    /// det(I − W), if that is an M-matrix.
    fn margin(&mut self, reach: Reach) -> Option<f64> {
        self.build_majorant(reach);
        let (n, matrix) = (self.n, &mut self.bounds.majorant);
        matrix.iter_mut().for_each(|entry| *entry = -*entry);
        (0..n).for_each(|i| matrix[i * n + i] += 1.0 - self.noise);
        positive_pivots(n, matrix, n)
    }

    /// Whether no matrix within `reach` is singular.
    pub fn is_regular(&mut self, reach: Reach) -> bool {
        self.margin(reach).is_some()
    }

    /// Whether the bundle stays regular over a step, and f turns by less than π.
    pub fn can_step(&mut self, step: f64) -> bool {
        self.margin(Reach { step, ..Reach::default() }).is_some_and(|det| det > LEAST_DETERMINANT)
            && (!self.bundle.is_wide() || self.is_regular(Reach::whole(step)))
    }

    /// About the largest eigenvalue of W, to tell which freedom weighs most.
    pub fn strain(&mut self, reach: Reach) -> f64 {
        self.build_majorant(reach);
        spread(self.n, &self.bounds.majorant)
    }
}

/// Writes `left · right` to `product` in the basis of `shear`, and says whether `right` has any entry.
fn multiply(
    n: usize,
    shear: Option<&Shear>,
    left: &[Complex64],
    right: &[f64],
    product: &mut Vec<Complex64>,
) -> bool {
    product.clear();
    product.resize(n * n, Complex64::ZERO);
    let mut any = false;
    for m in 0..n {
        let row = &right[m * n..][..n];
        let Some(first) = row.iter().position(|&entry| entry != 0.0) else { continue };
        let end = row.iter().rposition(|&entry| entry != 0.0).map_or(n, |last| last + 1);
        for i in 0..n {
            let (factor, sums) = (left[i * n + m], &mut product[i * n + first..i * n + end]);
            sums.iter_mut().zip(&row[first..end]).for_each(|(sum, entry)| *sum += factor * entry);
        }
        any = true;
    }
    if let Some(shear) = shear.filter(|_| any) {
        shear.apply(product);
    }
    any
}

/// Writes into zeros a bound on `scale · Δ⁻¹R` in the basis of `shear`, for all |R| ≤ `right`.
fn bound_product(
    n: usize,
    shear: Option<&Shear>,
    scale: f64,
    magnitudes: &[f64],
    right: &[f64],
    sum: &mut [f64],
) {
    let left = shear.map_or(magnitudes, |shear| &shear.left);
    for m in 0..n {
        for (k, &entry) in right[m * n..][..n].iter().enumerate().filter(|x| *x.1 != 0.0) {
            (0..n).for_each(|i| sum[i * n + k] += left[i * n + m] * (scale * entry));
        }
    }
    if let Some(shear) = shear {
        shear.widen(sum);
    }
}
