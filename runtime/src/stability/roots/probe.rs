//! Δ at one point, and how far from that point it provably stays regular.
//!
//! Nearby, Δ = Δ₀(I + E). If |E| ≤ W entrywise and I − W is an M-matrix, then Δ is regular and
//! |log det(I + E)| ≤ −log det(I − W). Neither statement depends on the units of the states.

use std::ops::Deref;

use num_complex::Complex64;

use super::shear::{Shear, spread};
use crate::characteristic::{MatrixFamily, Neighbourhood, Radii, Resolvent};
use crate::numerics::linear::{modulus, positive_pivots, unrolled};

/// A little more than e^(−π): above it, the determinant turns by less than half a circle.
const LEAST_DETERMINANT: f64 = 0.05;

/// A resolvent of the matrix at the centre of a family, with bounds that hold around it.
pub(in crate::stability) struct Probe<'a> {
    pub family: MatrixFamily<'a>,
    resolvent: Resolvent<'a>,
    /// The relative rounding error of f. Near 1, the point cannot be told from a root.
    pub noise: f64,
    bounds: Bounds,
}

impl<'a> Deref for Probe<'a> {
    type Target = Resolvent<'a>;

    fn deref(&self) -> &Resolvent<'a> {
        &self.resolvent
    }
}

/// The matrices from which W is put together.
#[derive(Default)]
struct Bounds {
    /// The change of basis for E, where one makes W much smaller.
    shear: Option<Shear>,
    /// |Δ⁻¹Δ′|.
    linear: Vec<f64>,
    /// |Δ⁻¹Aⱼ| for each delayed slot.
    gains: Vec<f64>,
    /// The same for the change of Aⱼ within the perturbation.
    moved_gains: Vec<f64>,
    /// What the perturbation adds with the transforms held fixed.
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
    /// The multiple of the perturbation.
    pub value: f64,
    /// The multiple of the radius in κ.
    pub mode: f64,
    /// Whether the perturbation of the lags stands for angles by which the exponentials turn.
    pub as_angles: bool,
}

impl Reach {
    /// A step for every matrix of the family.
    pub fn whole(step: f64) -> Self {
        Self { step, value: 1.0, mode: 1.0, as_angles: false }
    }
}

impl<'a> Probe<'a> {
    pub fn new(family: MatrixFamily<'a>) -> Self {
        let resolvent = Resolvent::new(family.linear(), family.kappa);
        Self { family, resolvent, noise: 0.0, bounds: Bounds::default() }
    }

    pub fn evaluate(&mut self, lambda: Complex64) {
        self.resolvent.kappa = self.family.kappa;
        self.resolvent.evaluate(lambda);
        self.estimate_noise();
    }

    /// Evaluates with each e^(−λτⱼ) turned further by `angle(slot)`, as a longer lag would turn it on
    /// the imaginary axis.
    pub fn evaluate_turned(&mut self, omega: f64, angle: impl Fn(usize) -> f64) {
        let (matrix, at) = (self.family.linear(), Complex64::new(0.0, omega));
        self.resolvent.kappa = self.family.kappa;
        let turned = |slot: usize| Complex64::cis(-omega * matrix.lags[slot] - angle(slot));
        self.resolvent.evaluate_with(at, turned);
        self.estimate_noise();
    }

    /// Each entry's rounding moves log f by its cofactor in Δ⁻¹.
    fn estimate_noise(&mut self) {
        let (rounding, size) = (&self.family.equation.rounding, self.at.l1_norm());
        let diagonal: f64 = (0..rounding.n).map(|i| self.magnitudes[i * rounding.n + i]).sum();
        let mut noise = f64::EPSILON * size * diagonal;
        if self.kappa != 0.0 {
            noise += self.kappa * self.trace(&rounding.diffusion).size;
        }
        for (slot, (transform, trace)) in self.transforms.iter().zip(&self.traces).enumerate() {
            let of_entries = f64::EPSILON * trace.size + self.trace(rounding.jacobian(slot)).size;
            let mut of_numbers = transform.by_lag.l1_norm() * rounding.lags[slot];
            let mut size = transform.value.l1_norm();
            if let Some(errors) = rounding.readings[slot].spread() {
                let [by_length, by_form] = transform.by_spread.map(|slope| slope.l1_norm());
                of_numbers += by_length * errors.length + by_form * errors.form;
                let (linear, kappa) = (self.family.linear(), self.kappa);
                let of_terms = linear.size_of_terms(slot, self.at);
                size = of_terms.map_or(size, |size| size * linear.weight(slot, kappa));
            }
            noise += size * of_entries + of_numbers * trace.size;
        }
        self.noise = if self.phase == Complex64::ZERO { noise.max(1.0) } else { noise };
    }

    /// Prepares the questions about the neighbourhood of the last point.
    pub fn look_around(&mut self) {
        let linear = self.family.linear();
        let (n, size) = (linear.n, linear.n * linear.n);
        self.bounds.shear =
            Shear::suited_to(n, &self.resolvent.inverse, &self.resolvent.magnitudes);
        let Bounds { shear, linear: first, gains, product, sum, by_mode, .. } = &mut self.bounds;
        let (shear, inverse) = (shear.as_ref(), &self.resolvent.inverse[..]);
        sum.clone_from(shear.map_or(&self.resolvent.inverse, |shear| &shear.inverse));
        let transforms = &self.resolvent.transforms;
        gains.resize(size * (transforms.len() - 1), 0.0);
        for (slot, gains) in (1..).zip(gains.chunks_exact_mut(size)) {
            multiply(n, shear, inverse, linear.jacobian(slot), product);
            let weight = -transforms[slot].by_lambda;
            for ((sum, gain), z) in sum.iter_mut().zip(gains).zip(&*product) {
                (*sum, *gain) = (*sum + weight * z, modulus(*z));
            }
        }
        first.resize(size, 0.0);
        first.iter_mut().zip(&*sum).for_each(|(entry, z)| *entry = modulus(*z));
        by_mode.clear();
        if self.family.kappa_radius > 0.0 {
            multiply(n, shear, inverse, &linear.diffusion, product);
            // Delayed fluxes are added before moduli are taken, since they nearly cancel D at a root.
            for (slot, transform) in transforms.iter().enumerate().skip(linear.first_flux()) {
                sum.clone_from(product);
                multiply(n, shear, inverse, linear.jacobian(slot), product);
                let weight = transform.value / self.family.kappa;
                product.iter_mut().zip(&*sum).for_each(|(z, sum)| *z = sum - weight * *z);
            }
            by_mode.extend(product.iter().map(|z| self.family.kappa_radius * modulus(*z)));
        }
        self.bounds.majorant.resize(size, 0.0);
        self.bounds.second_order.resize(size, 0.0);
        self.bound_perturbation();
    }

    fn bound_perturbation(&mut self) {
        let Some(perturbation) = self.family.perturbation else { return };
        let (n, MatrixFamily { kappa, kappa_radius, .. }) = (perturbation.rest.n, self.family);
        let size = n * n;
        let Bounds { shear, moved_gains, by_value, product, sum, .. } = &mut self.bounds;
        let (shear, inverse, magnitudes) =
            (shear.as_ref(), &self.resolvent.inverse[..], &self.resolvent.magnitudes);
        moved_gains.clear();
        moved_gains.resize(size * self.resolvent.transforms.len(), 0.0);
        by_value.clear();
        by_value.resize(size, 0.0);
        bound_product(
            n,
            shear,
            kappa + kappa_radius,
            magnitudes,
            &perturbation.rest.diffusion,
            by_value,
        );
        // The slopes are summed before their moduli are taken, since they often cancel.
        sum.fill(Complex64::ZERO);
        for (slot, transform) in self.resolvent.transforms.iter().enumerate() {
            let moved = &mut moved_gains[slot * size..][..size];
            bound_product(n, shear, 1.0, magnitudes, perturbation.rest.jacobian(slot), moved);
            let scale = modulus(transform.value);
            by_value.iter_mut().zip(&*moved).for_each(|(total, entry)| *total += scale * entry);
            if multiply(n, shear, inverse, perturbation.slope.jacobian(slot), product) {
                sum.iter_mut().zip(&*product).for_each(|(sum, z)| *sum -= transform.value * z);
                moved.iter_mut().zip(&*product).for_each(|(gain, z)| *gain += modulus(*z));
            }
            if slot >= perturbation.rest.first_flux() && kappa_radius > 0.0 {
                let scale = scale * kappa_radius / kappa;
                by_value.iter_mut().zip(&*moved).for_each(|(total, entry)| *total += scale * entry);
            }
        }
        if multiply(n, shear, inverse, &perturbation.slope.diffusion, product) {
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
        let magnitudes =
            shear.as_ref().map_or(&self.resolvent.magnitudes, |shear| &shear.magnitudes);
        let (matrix, lambda, size) = (self.family.linear(), self.resolvent.at, magnitudes.len());
        let is_moved = value > 0.0 && self.family.perturbation.is_some();
        majorant.iter_mut().zip(magnitudes).for_each(|(w, entry)| *w = step * entry);
        second_order.iter_mut().zip(&*linear).for_each(|(w, entry)| *w = step * entry);
        for slot in 1..matrix.lags.len() {
            let radii =
                if is_moved { self.family.radii(slot).times(value) } else { Radii::default() };
            let phase_radius =
                if as_angles { radii.lag } else { (lambda.l1_norm() + step) * radii.lag };
            let within = Neighbourhood { step, radii, phase_radius };
            let scale = modulus(self.resolvent.transforms[slot].value);
            let change =
                |size| matrix.readings[slot].change(matrix.lags[slot], lambda, size, within);
            let change = if slot < matrix.first_flux() {
                change(scale)
            } else {
                let MatrixFamily { kappa, kappa_radius, .. } = self.family;
                change(scale / kappa.max(f64::MIN_POSITIVE)).times(kappa, mode * kappa_radius)
            };
            let bounds = majorant.iter_mut().zip(&mut *second_order);
            for (at, ((first, second), gain)) in bounds.zip(&gains[(slot - 1) * size..]).enumerate()
            {
                let moved = if is_moved {
                    value * change.whole * moved_gains[slot * size + at]
                } else {
                    0.0
                };
                *first += change.whole * gain + moved;
                *second += change.remainder * gain + moved;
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
        unrolled(
            self.family.linear().n,
            #[inline(always)]
            |n| {
                let matrix = &mut self.bounds.majorant[..n * n];
                matrix.iter_mut().for_each(|entry| *entry = -*entry);
                (0..n).for_each(|i| matrix[i * n + i] += 1.0 - self.noise);
                positive_pivots(n, matrix, n)
            },
        )
    }

    /// Whether no matrix within `reach` is singular.
    pub fn is_regular(&mut self, reach: Reach) -> bool {
        self.margin(reach).is_some()
    }

    /// Whether the family stays regular over a step, and f turns by less than π.
    pub fn can_step(&mut self, step: f64) -> bool {
        self.margin(Reach { step, ..Reach::default() }).is_some_and(|det| det > LEAST_DETERMINANT)
            && (!self.family.is_wide() || self.is_regular(Reach::whole(step)))
    }

    /// About the largest eigenvalue of W, to tell which freedom weighs most.
    pub fn strain(&mut self, reach: Reach) -> f64 {
        self.build_majorant(reach);
        spread(self.family.linear().n, &self.bounds.majorant)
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
