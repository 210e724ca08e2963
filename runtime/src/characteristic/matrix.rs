//! The linearisation at an equilibrium: Δ(λ) = λI + κD − Σ Aⱼ Kⱼ(λ).
//!
//! Where a flux reads the past, κ also multiplies some of the Aⱼ.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::reading::{Reading, Shared, Spread, Transform};
use crate::numerics::dense::largest;

/// The lags and matrices of Δ. The same shape holds their derivatives, or bounds on each entry.
#[derive(Clone, Debug, Default, PartialEq)]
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
    /// So many slots, the last, are those of delayed fluxes. Their matrices are multiplied by κ.
    pub flux_slots: usize,
    pub modes: Modes,
    /// The matrix of the modes with κ > 0, where fluxes or means make it another than this one.
    pub varying: Option<Box<Self>>,
}

/// The modes for which a matrix holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Modes {
    #[default]
    All,
    /// That with κ = 0.
    Uniform,
    /// Those with κ > 0.
    Varying,
}

impl Modes {
    pub fn include(self, kappa: f64) -> bool {
        self == Self::All || (self == Self::Varying) == (kappa > 0.0)
    }
}

impl CharacteristicMatrix {
    /// The matrix that holds in the mode κ.
    #[inline]
    pub fn in_mode(&self, kappa: f64) -> &Self {
        self.varying.as_deref().filter(|_| kappa > 0.0).unwrap_or(self)
    }

    /// Itself, and then that of the varying modes, if there is one.
    pub fn cases(&self) -> impl Iterator<Item = &Self> {
        [self].into_iter().chain(self.varying.as_deref())
    }

    /// Itself for the uniform mode, and `varying` for the others.
    pub fn beside(self, varying: Self) -> Self {
        let varying = Some(Box::new(Self { modes: Modes::Varying, ..varying }));
        Self { modes: Modes::Uniform, varying, ..self }
    }

    /// The first slot of a delayed flux, or the number of slots.
    #[inline]
    pub fn first_flux(&self) -> usize {
        self.lags.len() - self.flux_slots
    }

    /// The factor of a slot in the mode κ.
    #[inline]
    pub fn weight(&self, slot: usize, kappa: f64) -> f64 {
        if slot < self.first_flux() { 1.0 } else { kappa }
    }

    /// For each entry, the sum of its moduli in D and in the delayed fluxes.
    pub fn flux_sizes(&self) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.diffusion.iter().map(|entry| entry.abs()).collect();
        for matrix in (self.first_flux()..self.lags.len()).map(|slot| self.jacobian(slot)) {
            sizes.iter_mut().zip(matrix).for_each(|(size, entry)| *size += entry.abs());
        }
        sizes
    }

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
        let own = self.in_mode(kappa);
        let weight = |slot| -own.weight(slot, kappa) * own.transform(slot, lambda).value;
        own.combination(lambda, kappa, &weight)
    }

    /// ∂Δ/∂λ in the mode κ.
    pub fn derivative(&self, lambda: Complex64, kappa: f64) -> DMatrix<Complex64> {
        let own = self.in_mode(kappa);
        let weight = |slot| -own.weight(slot, kappa) * own.transform(slot, lambda).by_lambda;
        own.combination(Complex64::ONE, 0.0, &weight)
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

    /// The largest entry of a slot in the mode κ.
    pub fn largest_rate(&self, kappa: f64) -> f64 {
        let own = self.in_mode(kappa);
        let of_slot = |slot| own.weight(slot, kappa) * largest(own.jacobian(slot).iter().copied());
        largest((0..own.lags.len()).map(of_slot))
    }

    pub fn spreads(&self) -> impl Iterator<Item = &Spread> {
        self.readings.iter().filter_map(Reading::spread)
    }

    /// The lags, the entries of every matrix, then the numbers of the spreads, of each case.
    pub fn entries(&self) -> impl Iterator<Item = f64> {
        self.cases().flat_map(Self::own_entries)
    }

    fn own_entries(&self) -> impl Iterator<Item = f64> {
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

    /// A copy in which all but the lags is zero.
    pub fn lags_alone(&self) -> Self {
        let varying = self.varying.as_ref().map(|varying| Box::new(varying.lags_alone()));
        Self { lags: self.lags.clone(), varying, ..self.map(|_| 0.0) }
    }

    fn apply(&mut self, mut function: impl FnMut(f64) -> f64) {
        let mut case = Some(self);
        while let Some(matrix) = case {
            matrix.apply_to_own(&mut function);
            case = matrix.varying.as_deref_mut();
        }
    }

    fn apply_to_own(&mut self, function: &mut impl FnMut(f64) -> f64) {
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
        let varying = self.varying.as_ref().map(|varying| Box::new(varying.without_expansions()));
        Self { varying, ..self.only((0..self.lags.len()).filter(is_fixed)) }
    }

    /// Replaces each matrix, the diffusion's last, by one of `n` rows. `slots` picks those kept, in
    /// their order. The matrix of the varying modes is left out.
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
        let mut flux_slots = 0;
        for slot in slots {
            flux_slots += usize::from(slot >= self.first_flux());
            readings.push(self.readings[slot]);
            lags.push(self.lags[slot]);
            transform(self.jacobian(slot), &mut jacobians);
        }
        transform(&self.diffusion, &mut diffusion);
        let (modes, varying) = (self.modes, None);
        Self { n, readings, lags, jacobians, diffusion, flux_slots, modes, varying }
    }
}
