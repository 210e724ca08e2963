//! The flow of a normal form, which turns a polynomial in its variables into a history.

use num_complex::Complex64;

use crate::numerics::taylor::{Monomial, Taylor};

/// zᵢ′ = λᵢzᵢ + Gᵢ(z).
///
/// Along it a polynomial changes by L = D + N. D multiplies each monomial by its rate. N comes from G,
/// is nilpotent, and commutes with D because G is resonant.
pub(super) struct Flow {
    pub rates: Vec<Complex64>,
    pub field: Vec<Taylor>,
}

/// A polynomial P, then NP, N²P and so on, as far as they are not zero.
pub(super) struct Signal(Vec<Taylor>);

impl Flow {
    /// The linear flow, on series of this degree.
    pub fn new(rates: Vec<Complex64>, degree: usize) -> Self {
        Self { field: vec![Taylor::zero(rates.len(), degree); rates.len()], rates }
    }

    pub fn truncated(&self, degree: usize) -> Self {
        let field = self.field.iter().map(|field| field.truncated(degree)).collect();
        Self { rates: self.rates.clone(), field }
    }

    pub fn rate(&self, monomial: Monomial) -> Complex64 {
        self.rates.iter().zip(monomial).map(|(rate, power)| rate * power as f64).sum()
    }

    fn nilpotent(&self, series: &Taylor) -> Taylor {
        let parts = self.field.iter().enumerate().filter(|(_, field)| !field.is_constant());
        parts.fold(Taylor::zero(0, 0), |sum, (k, &field)| sum + series.partial(k) * field)
    }

    /// The derivative in time.
    pub fn derivative(&self, series: &Taylor) -> Taylor {
        series.weighted(&|monomial| self.rate(monomial)) + self.nilpotent(series)
    }

    pub fn signal(&self, series: Taylor) -> Signal {
        let next = |last: &Taylor| Some(self.nilpotent(last)).filter(|next| !next.is_constant());
        Signal(std::iter::successors(Some(series), next).take(series.monomials().len()).collect())
    }

    /// K(L)P: what a reading with the transform K makes of a signal. `transform(λ, k)` is K⁽ᵏ⁾(λ)/k!.
    pub fn read(
        &self,
        signal: &Signal,
        transform: &dyn Fn(Complex64, usize) -> Complex64,
    ) -> Taylor {
        signal.0.iter().enumerate().fold(Taylor::zero(0, 0), |sum, (order, series)| {
            sum + series.weighted(&|monomial| transform(self.rate(monomial), order))
        })
    }
}
