//! Gram and Schmidt's orthonormalisation, as a map that all which belongs to the tangents can follow.

use crate::numerics::dense::{add_scaled, dot, norm};

/// The factor R of V = QR, as far as the columns of V are independent.
#[derive(Clone)]
pub struct Triangle {
    /// The number of columns of V.
    count: usize,
    /// The columns of R down to the diagonal, one after another. The diagonal is inverted.
    entries: Vec<f64>,
    /// For each independent column.
    pub lengths: Vec<Lengths>,
}

/// The length of a column, and that of its part which is orthogonal to those before it.
#[derive(Clone, Copy)]
pub struct Lengths {
    pub whole: f64,
    pub own: f64,
}

impl Triangle {
    pub fn new(count: usize) -> Self {
        Self { count, entries: Vec::new(), lengths: Vec::new() }
    }

    pub fn rank(&self) -> usize {
        self.lengths.len()
    }

    /// Orthonormalises the first columns of V, up to one whose index and lengths show that it is not
    /// independent.
    #[inline(always)]
    pub fn factor(
        &mut self,
        columns: &mut [Vec<f64>],
        mut is_independent: impl FnMut(usize, Lengths) -> bool,
    ) {
        self.entries.clear();
        self.lengths.clear();
        for index in 0..columns.len() {
            let (earlier, later) = columns.split_at_mut(index);
            let (column, first) = (&mut later[0][..], self.entries.len());
            for unit in earlier {
                let part = dot(unit, column);
                add_scaled(column, -part, unit);
                self.entries.push(part);
            }
            let own = norm(column);
            let parts = &self.entries[first..];
            let lengths = Lengths { whole: (dot(parts, parts) + own * own).sqrt(), own };
            if !is_independent(index, lengths) {
                return;
            }
            let inverse = own.recip();
            column.iter_mut().for_each(|entry| *entry *= inverse);
            self.entries.push(inverse);
            self.lengths.push(lengths);
        }
    }

    /// Multiplies by R⁻¹ what has an equal share of `values` for each column. The shares of the
    /// columns that are not independent become zero.
    #[inline(always)]
    pub fn divide(&self, values: &mut [f64]) {
        self.substitute(values, |part| -part);
    }

    /// The same for bounds on errors, which add up.
    pub fn divide_bounds(&self, bounds: &mut [f64]) {
        self.substitute(bounds, f64::abs);
    }

    #[inline(always)]
    fn substitute(&self, values: &mut [f64], factor: impl Fn(f64) -> f64) {
        let (width, mut entries) = (values.len() / self.count, &self.entries[..]);
        for index in 0..self.rank() {
            let (earlier, later) = values.split_at_mut(index * width);
            let share = &mut later[..width];
            for (other, &part) in entries[..index].iter().enumerate() {
                add_scaled(share, factor(part), &earlier[other * width..]);
            }
            share.iter_mut().for_each(|value| *value *= entries[index]);
            entries = &entries[index + 1..];
        }
        values[self.rank() * width..].fill(0.0);
    }
}
