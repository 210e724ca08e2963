//! The linear algebra of the stiff method.
//!
//! A correction Δ of the slopes solves (I − Σⱼ Wⱼ ⊗ Jⱼ) Δ = rates − slopes, where Wⱼ holds the
//! weights of slot j and Jⱼ its Jacobian. As in Guglielmi and Hairer's RADAR5, each Wⱼ is first taken
//! for a multiple of W₀, which splits the system into four complex ones of the model's size. That
//! is exact for long lags and for zero ones. Where it fails, the whole system is factored.
//! For a slot of slopes Wⱼ is near a multiple of the identity instead, which changes the I to a mass matrix.

use num_complex::Complex64;

use super::eigenbasis::EIGENBASIS;
use super::lu::Lu;
use super::radau::EIGENVALUES;
use super::{NODES, Nodes, Stages};

/// The whole system has 64 entries for each of a Jacobian, so it serves up to this many states.
const MOST_COUPLED_STATES: usize = 128;

#[derive(Clone)]
pub(crate) struct Newton {
    /// A matrix for each slot, row by row.
    pub jacobians: Vec<f64>,
    /// For each slope, the derivative in it of each rate through the means of integrals. If it is
    /// given, the whole system is factored.
    pub through_means: Vec<Nodes>,
    /// Σⱼ overlapⱼ·Jⱼ over the slots of states, and I less that sum over the slots of slopes.
    effective: Vec<f64>,
    mass: Vec<f64>,
    split: [Lu<Complex64>; NODES / 2],
    coupled: Option<Lu<f64>>,
    is_coupled: bool,
    filter: Lu<f64>,
    complex: Vec<Complex64>,
    real: Vec<f64>,
}

impl Newton {
    pub fn new(stages: &Stages) -> Self {
        let n = stages.state_count();
        Self {
            jacobians: vec![0.0; stages.bases.len() * n],
            through_means: Vec::new(),
            effective: vec![0.0; n * n],
            mass: vec![0.0; n * n],
            split: std::array::from_fn(|_| Lu::new(n)),
            coupled: None,
            is_coupled: false,
            filter: Lu::new(n),
            complex: vec![Complex64::ZERO; n],
            real: vec![0.0; n * NODES],
        }
    }

    /// Takes up new Jacobians. If the iteration `struggles`, the whole system is factored, provided
    /// that it differs from the split one. That takes the matrix `coupling` for the integrals, if any.
    pub fn factor(&mut self, stages: &Stages, coupling: &[f64], struggles: bool) {
        let n = stages.state_count();
        // An infinite slope, as of a square root at zero, guides no correction.
        self.jacobians.iter_mut().filter(|entry| !entry.is_finite()).for_each(|entry| *entry = 0.0);
        self.effective.fill(0.0);
        self.effective[..coupling.len()].copy_from_slice(coupling);
        self.mass.fill(0.0);
        self.mass.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);
        for (slot, (jacobian, &overlap)) in
            self.jacobians.chunks_exact(n * n).zip(&stages.overlaps).enumerate()
        {
            let (sums, factor) = match stages.holds_slopes(slot) {
                true => (&mut self.mass, -overlap),
                false => (&mut self.effective, overlap),
            };
            sums.iter_mut().zip(jacobian).for_each(|(sum, entry)| *sum += factor * entry);
        }
        let differs = stages.overlaps.iter().any(|&overlap| overlap > 0.0 && overlap < 1.0);
        let is_needed = stages.reads_own_slopes() || !self.through_means.is_empty();
        self.is_coupled = (struggles && differs || is_needed) && n <= MOST_COUPLED_STATES;
        if self.is_coupled {
            return self.factor_coupled(stages);
        }
        for (lu, eigenvalue) in self.split.iter_mut().zip(EIGENVALUES) {
            lu.factor(|i, k| {
                self.mass[i * n + k] - eigenvalue * stages.length * self.effective[i * n + k]
            });
        }
    }

    fn factor_coupled(&mut self, stages: &Stages) {
        let n = stages.state_count();
        let slots = (0..stages.overlaps.len()).filter(|&slot| stages.overlaps[slot] > 0.0);
        self.coupled.get_or_insert_with(|| Lu::new(n * NODES)).factor(|row, column| {
            let term = |slot: usize| {
                let weight = stages.weights[slot][column % NODES].0[row % NODES];
                weight * self.jacobians[(slot * n + row / NODES) * n + column / NODES]
            };
            let of_means = self.through_means.get(column * n + row / NODES);
            delta(row, column)
                - slots.clone().map(term).sum::<f64>()
                - of_means.map_or(0.0, |rate| rate.0[row % NODES])
        });
    }

    /// Moves the slopes by one Newton step. The `rates` at the nodes become the residuals.
    pub fn correct(&mut self, rates: &mut [Nodes], slopes: &mut [Nodes]) {
        for (rates, slopes) in rates.iter_mut().zip(&*slopes) {
            *rates = *rates - *slopes;
        }
        match &self.coupled {
            Some(lu) if self.is_coupled => {
                for (entries, residual) in self.real.as_chunks_mut().0.iter_mut().zip(rates) {
                    *entries = residual.0;
                }
                lu.solve(&mut self.real);
                for (slopes, correction) in slopes.iter_mut().zip(self.real.as_chunks().0) {
                    *slopes = *slopes + Nodes(*correction);
                }
            }
            _ => self.correct_split(rates, slopes),
        }
    }

    fn correct_split(&mut self, residuals: &[Nodes], slopes: &mut [Nodes]) {
        for (lu, [left, right]) in self.split.iter().zip(&EIGENBASIS.vectors) {
            for (entry, residual) in self.complex.iter_mut().zip(residuals) {
                *entry = Complex64::new(left.re.dot(*residual), left.im.dot(*residual));
            }
            lu.solve(&mut self.complex);
            // The conjugate eigenvalue adds the conjugate, so twice the real part remains.
            for (slopes, entry) in slopes.iter_mut().zip(&self.complex) {
                let (re, im) = (Nodes::all(2.0 * entry.re), Nodes::all(2.0 * entry.im));
                *slopes = *slopes + (right.re * re - right.im * im);
            }
        }
    }

    /// Turns each τ·defect of the slope into the error of the state, (I − τJ)⁻¹ τ·defect.
    ///
    /// A slow state gathers its defect over the time τ, and a stiff one is off by −J⁻¹·defect.
    pub fn filter(&mut self, tau: f64, defects: [&mut [f64]; 2]) {
        let n = self.complex.len();
        self.filter.factor(|i, k| self.mass[i * n + k] - tau * self.effective[i * n + k]);
        for defect in defects {
            self.filter.solve(defect);
        }
    }
}

fn delta(row: usize, column: usize) -> f64 {
    f64::from(row == column)
}
