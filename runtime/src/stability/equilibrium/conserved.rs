//! The weighted sums of the states that no rate changes at the present values, such as S + I + R
//! where births and deaths are set to zero. Those that hold at all values are the macro's to find.
//!
//! They are found by elimination on numbers that carry their rounding error. So a weight that
//! cancels is exactly zero, and the units of the states do not matter.

use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// A basis of the sums that nothing seen so far changes.
#[derive(Default)]
pub(super) struct ConservedSums(pub Vec<Sum>);

pub(super) struct Sum {
    pub weights: Vec<Rounded>,
    /// The state whose rate follows from the others by this sum. No two sums share one.
    pub dependent: usize,
}

impl ConservedSums {
    /// Every sum of `n` states.
    pub fn all(n: usize) -> Self {
        let single = |i: usize| (0..n).map(|k| Rounded::exact(f64::from(i == k))).collect();
        Self((0..n).map(|i| Sum { weights: single(i), dependent: i }).collect())
    }

    /// Keeps the sums that a change of the states along `direction` leaves as they are.
    pub fn keep_unchanged_by(&mut self, direction: &[Rounded]) {
        let mut changes: Vec<Rounded> = self.at(direction).collect();
        let clarity = |&sum: &usize| changes[sum].value.abs() / changes[sum].error;
        let changed = (0..changes.len()).filter(|sum| clarity(sum) > 1.0);
        let Some(pivot) = changed.max_by(|a, b| clarity(a).total_cmp(&clarity(b))) else { return };
        let (lost, lost_change) = (self.0.swap_remove(pivot), changes.swap_remove(pivot));
        for (sum, change) in self.0.iter_mut().zip(changes).filter(|sum| !sum.1.is_zero()) {
            subtract(&mut sum.weights, change / lost_change, &lost.weights);
        }
    }

    /// The value of each sum.
    pub fn at(&self, state: &[Rounded]) -> impl Iterator<Item = Rounded> {
        self.0.iter().map(move |sum| {
            let terms = sum.weights.iter().zip(state).map(|(&weight, &x)| weight * x);
            terms.fold(Rounded::default(), |total, term| total + term)
        })
    }

    /// Makes dependent the rates that rounding blurs most. The others could not be had from them
    /// as accurately as they are computed.
    pub fn choose_dependents(&mut self, rates: &[Rounded]) {
        for index in 0..self.0.len() {
            let (done, later) = self.0.split_at_mut(index + 1);
            let Sum { weights, dependent } = &mut done[index];
            let blur = |&i: &usize| weights[i].value.abs() * rates[i].error;
            let members = (0..weights.len()).filter(|&i| weights[i].value != 0.0);
            *dependent = members.max_by(|a, b| blur(a).total_cmp(&blur(b))).unwrap_or(*dependent);
            for other in later {
                let factor = other.weights[*dependent] / weights[*dependent];
                subtract(&mut other.weights, factor, weights);
            }
        }
    }
}

/// `weights -= factor * others`, with exact zeros where they cancel.
fn subtract(weights: &mut [Rounded], factor: Rounded, others: &[Rounded]) {
    for (weight, &other) in weights.iter_mut().zip(others) {
        let rest = *weight - factor * other;
        *weight = if rest.is_zero() { Rounded::default() } else { rest };
    }
}
