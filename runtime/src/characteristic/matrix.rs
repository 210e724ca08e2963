//! The linearisation at an equilibrium: Δ(λ) = λI + κD − Σ Aⱼ Kⱼ(λ).

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::model::{Read, Transform};

/// The lags and matrices of Δ. The same shape holds their derivatives, or bounds on each entry.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CharacteristicMatrix {
    pub n: usize,
    /// How each slot reads the past, which gives its Kⱼ.
    pub reads: Vec<Read>,
    /// τⱼ for each slot. The first is zero.
    pub lags: Vec<f64>,
    /// Aⱼ for each slot, row-major.
    pub jacobians: Vec<f64>,
    pub diffusion: Vec<f64>,
}

impl CharacteristicMatrix {
    pub fn jacobian(&self, slot: usize) -> &[f64] {
        &self.jacobians[slot * self.n * self.n..][..self.n * self.n]
    }

    #[inline]
    pub fn transform(&self, slot: usize, lambda: Complex64) -> Transform {
        self.reads[slot].transform(self.lags[slot], lambda)
    }

    /// Δ(λ) in the mode κ.
    pub fn matrix(&self, lambda: Complex64, kappa: f64) -> DMatrix<Complex64> {
        self.combination(lambda, kappa, &|slot| -self.transform(slot, lambda).value)
    }

    /// ∂Δ/∂λ.
    pub fn derivative(&self, lambda: Complex64) -> DMatrix<Complex64> {
        self.combination(Complex64::ONE, 0.0, &|slot| -self.transform(slot, lambda).by_lambda)
    }

    /// Σ Aⱼ, which is the Jacobian for a constant state.
    pub fn total_jacobian(&self) -> DMatrix<f64> {
        let size = self.n * self.n;
        DMatrix::from_fn(self.n, self.n, |i, k| {
            self.jacobians[i * self.n + k..].iter().step_by(size).sum()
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

    pub fn longest_lag(&self) -> f64 {
        self.lags.iter().copied().fold(0.0, f64::max)
    }

    /// The lags, then the entries of every matrix.
    pub fn entries(&self) -> impl Iterator<Item = f64> {
        self.lags.iter().chain(&self.jacobians).chain(&self.diffusion).copied()
    }

    /// Applies `function` in the order of [`entries`](Self::entries).
    pub fn map(&self, mut function: impl FnMut(f64) -> f64) -> Self {
        let mut mapped = |entries: &[f64]| entries.iter().map(|&entry| function(entry)).collect();
        let (lags, jacobians) = (mapped(&self.lags), mapped(&self.jacobians));
        Self {
            n: self.n,
            reads: self.reads.clone(),
            lags,
            jacobians,
            diffusion: mapped(&self.diffusion),
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let entries = self.lags.iter_mut().chain(&mut self.jacobians).chain(&mut self.diffusion);
        entries.for_each(|entry| *entry *= factor);
    }

    /// Replaces each matrix, the diffusion's last, by one of `n` rows. `slots` picks those kept.
    pub fn transformed(
        &self,
        n: usize,
        slots: impl IntoIterator<Item = usize>,
        transform: &dyn Fn(&[f64], &mut Vec<f64>),
    ) -> Self {
        let (mut reads, mut lags, mut jacobians, mut diffusion) = (vec![], vec![], vec![], vec![]);
        for slot in slots {
            reads.push(self.reads[slot]);
            lags.push(self.lags[slot]);
            transform(self.jacobian(slot), &mut jacobians);
        }
        transform(&self.diffusion, &mut diffusion);
        Self { n, reads, lags, jacobians, diffusion }
    }
}
