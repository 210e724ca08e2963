//! The linearisation at an equilibrium: Δ(λ) = λI + κD − Σ Aⱼ Kⱼ(λ).

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::reading::{Reading, Shared, Spread, Transform};

/// The lags and matrices of Δ. The same shape holds their derivatives, or bounds on each entry.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CharacteristicMatrix {
    pub n: usize,
    /// How each slot reads the past, which gives its Kⱼ. The model's own slots come first, and then
    /// those into which its integrals are taken apart.
    pub readings: Vec<Reading>,
    /// τⱼ for each slot. The first is zero.
    pub lags: Vec<f64>,
    /// Aⱼ for each slot, row-major.
    pub jacobians: Vec<f64>,
    pub diffusion: Vec<f64>,
}

impl CharacteristicMatrix {
    #[inline]
    pub fn jacobian(&self, slot: usize) -> &[f64] {
        &self.jacobians[slot * self.n * self.n..][..self.n * self.n]
    }

    #[inline]
    pub fn transform(&self, slot: usize, lambda: Complex64) -> Transform {
        let lag = self.lags[slot];
        self.readings[slot].transform(lag, lambda, (-lambda * lag).exp(), &mut Shared::default())
    }

    /// What the rounding of a slot's transform goes with, if that is not the transform itself.
    pub fn size_of_terms(&self, slot: usize, lambda: Complex64) -> Option<f64> {
        let size = self.readings[slot].spread()?.size_of_terms(lambda)?;
        Some(size * (-lambda.re * self.lags[slot]).exp())
    }

    /// Δ(λ) in the mode κ.
    pub fn matrix(&self, lambda: Complex64, kappa: f64) -> DMatrix<Complex64> {
        self.combination(lambda, kappa, &|slot| -self.transform(slot, lambda).value)
    }

    /// ∂Δ/∂λ.
    pub fn derivative(&self, lambda: Complex64) -> DMatrix<Complex64> {
        self.combination(Complex64::ONE, 0.0, &|slot| -self.transform(slot, lambda).by_lambda)
    }

    /// Σ Aⱼ Kⱼ(0), which is the Jacobian for a constant state. No lag or spread changes K(0), so
    /// this also takes a derivative of the linearisation to that of the Jacobian.
    pub fn total_jacobian(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.n, self.n, |i, k| {
            let entries = self.jacobians[i * self.n + k..].iter().step_by(self.n * self.n);
            entries.zip(&self.readings).map(|(entry, reading)| reading.mass() * entry).sum()
        })
    }

    /// diagonal · I + κD + Σ weight(j) Aⱼ.
    fn combination(
        &self,
        diagonal: Complex64,
        kappa: f64,
        weight: &dyn Fn(usize) -> Complex64,
    ) -> DMatrix<Complex64> {
        let n = self.n;
        let mut sum = DMatrix::from_fn(n, n, |i, k| {
            kappa * self.diffusion[i * n + k] + if i == k { diagonal } else { Complex64::ZERO }
        });
        for slot in 0..self.lags.len() {
            let weight = weight(slot);
            for (i, row) in self.jacobian(slot).chunks_exact(n).enumerate() {
                row.iter().enumerate().for_each(|(k, entry)| sum[(i, k)] += weight * entry);
            }
        }
        sum
    }

    /// How far back a slot reads: to the end of a window, or the mean of a gamma density.
    #[inline]
    pub fn reach(&self, slot: usize) -> f64 {
        self.lags[slot] + self.readings[slot].spread().map_or(0.0, |spread| spread.length)
    }

    pub fn longest_lag(&self) -> f64 {
        (0..self.lags.len()).map(|slot| self.reach(slot)).fold(0.0, f64::max)
    }

    pub fn spreads(&self) -> impl Iterator<Item = &Spread> {
        self.readings.iter().filter_map(Reading::spread)
    }

    /// The lags, the entries of every matrix, then the numbers of the spreads.
    pub fn entries(&self) -> impl Iterator<Item = f64> {
        let plain = self.lags.iter().chain(&self.jacobians).chain(&self.diffusion).copied();
        plain.chain(self.spreads().flat_map(Spread::numbers))
    }

    /// Applies `function` in the order of [`entries`](Self::entries).
    pub fn map(&self, function: impl FnMut(f64) -> f64) -> Self {
        let mut mapped = self.clone();
        mapped.apply(function);
        mapped
    }

    pub fn scale(&mut self, factor: f64) {
        self.apply(|entry| entry * factor);
    }

    fn apply(&mut self, mut function: impl FnMut(f64) -> f64) {
        for entries in [&mut self.lags, &mut self.jacobians, &mut self.diffusion] {
            entries.iter_mut().for_each(|entry| *entry = function(*entry));
        }
        for reading in &mut self.readings {
            if let Reading::Spread(Spread { length, form, .. }) = reading {
                (*length, *form) = (function(*length), function(*form));
            }
        }
    }

    /// A copy with some of the slots.
    pub fn only(&self, slots: impl IntoIterator<Item = usize>) -> Self {
        self.transformed(self.n, slots, &|matrix, out| out.extend(matrix))
    }

    /// A copy with the slots that every equilibrium of the model has, whatever its panels are.
    pub fn without_expansions(&self) -> Self {
        let is_fixed = |&slot: &usize| {
            self.readings[slot].spread().is_none_or(|spread| !spread.profile.is_expansion())
        };
        self.only((0..self.lags.len()).filter(is_fixed))
    }

    /// Replaces each matrix, the diffusion's last, by one of `n` rows. `slots` picks those kept.
    pub fn transformed(
        &self,
        n: usize,
        slots: impl IntoIterator<Item = usize>,
        transform: &dyn Fn(&[f64], &mut Vec<f64>),
    ) -> Self {
        let slots = slots.into_iter();
        let most = slots.size_hint().1.unwrap_or(0);
        let (mut readings, mut lags) = (Vec::with_capacity(most), Vec::with_capacity(most));
        let [mut jacobians, mut diffusion] =
            [most, 1].map(|count| Vec::with_capacity(count * n * n));
        for slot in slots {
            readings.push(self.readings[slot]);
            lags.push(self.lags[slot]);
            transform(self.jacobian(slot), &mut jacobians);
        }
        transform(&self.diffusion, &mut diffusion);
        Self { n, readings, lags, jacobians, diffusion }
    }
}
