//! Anderson's acceleration of the iteration. On linear equations it is GMRES.

use crate::numerics::dense::{add_scaled, dot, norm};
use crate::simulate::field::space::array::GridArray;

/// The most pairs that are kept, before the mixing starts over.
pub(crate) const DEPTH: usize = 8;

/// A change that keeps less than this of its length beside the earlier ones tells nothing new.
const INDEPENDENCE: f64 = 1e-4;

/// A correction with the slopes that it leads to, or the change of both from one iteration to the
/// next. Each state's correction is relative to its size.
struct Pair {
    correction: Vec<f64>,
    slopes: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Mixing {
    /// One over the size of each state, or 0.
    weights: Vec<f64>,
    last: Option<Pair>,
    /// Their corrections are orthonormal.
    changes: Vec<Pair>,
}

impl Mixing {
    /// Begins with other equations, for states of these sizes.
    pub fn restart(&mut self, sizes: &[f64]) {
        let weight = |size: &f64| if size.is_normal() { size.recip() } else { 0.0 };
        (self.weights, self.last) = (sizes.iter().map(weight).collect(), None);
        self.changes.clear();
    }

    /// Replaces the `slopes` that a `correction` has led to by the mixture with the earlier ones
    /// whose correction is least.
    pub fn mix(&mut self, correction: &GridArray, slopes: &mut GridArray) {
        let (rows, columns) = slopes.shape();
        let mut pair = Pair {
            correction: Vec::with_capacity(rows * columns),
            slopes: Vec::with_capacity(rows * columns),
        };
        for index in 0..columns {
            let weight = self.weights[index * self.weights.len() / columns];
            pair.correction.extend(correction.col_as_slice(index).iter().map(|it| it * weight));
            pair.slopes.extend_from_slice(slopes.col_as_slice(index));
        }
        if let Some(mut change) = self.last.take() {
            change.add(-1.0, &pair);
            self.include(change);
        }
        for change in &self.changes {
            let share = dot(&change.correction, &pair.correction);
            for (index, column) in change.slopes.chunks(rows).enumerate() {
                add_scaled(slopes.col_as_slice_mut(index), -share, column);
            }
        }
        self.last = Some(pair);
    }

    fn include(&mut self, mut change: Pair) {
        if self.changes.len() == DEPTH {
            self.changes.clear();
        }
        let whole = norm(&change.correction);
        for earlier in &self.changes {
            change.add(-dot(&change.correction, &earlier.correction), earlier);
        }
        let length = norm(&change.correction);
        if length.is_normal() && length > INDEPENDENCE * whole {
            let entries = change.correction.iter_mut().chain(&mut change.slopes);
            entries.for_each(|entry| *entry /= length);
            self.changes.push(change);
        }
    }
}

impl Pair {
    fn add(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.correction, factor, &other.correction);
        add_scaled(&mut self.slopes, factor, &other.slopes);
    }
}
