//! Linear systems by the least residual over a growing subspace: the adaptive simpler GMRES of
//! Jiránek and Rozložník. The subspace is kept, so a further right-hand side takes few more vectors.

use super::{Action, combination, orthonormalize};
use crate::numerics::dense::{add_scaled, dot, norm};

/// The residual, relative to the right-hand side, at which the iteration ends.
const GOAL: f64 = 1e-13;
/// The true residual may be this large, since rounding parts it from the one that is updated.
const ACCEPTED: f64 = 1e-9;
/// A residual that has kept more than this of its length is too near the last to be a new direction.
const STAGNATION: f64 = 0.9;

pub(crate) struct Gmres<'a> {
    action: Action<'a>,
    limit: usize,
    directions: Vec<Vec<f64>>,
    /// An orthonormal basis of the directions' images.
    images: Vec<Vec<f64>>,
    /// Each direction's image in that basis.
    triangle: Vec<Vec<f64>>,
}

impl<'a> Gmres<'a> {
    /// The subspace will have at most `limit` vectors.
    pub fn new(action: Action<'a>, limit: usize) -> Self {
        Self { action, limit, directions: Vec::new(), images: Vec::new(), triangle: Vec::new() }
    }

    /// It is `None` if the subspace reaches its limit, or the solution is not accurate.
    pub fn solve(&mut self, side: &[f64]) -> Option<Vec<f64>> {
        let (size, mut residual) = (norm(side), side.to_vec());
        if size == 0.0 {
            return Some(residual);
        }
        let (mut weights, mut length) = (Vec::new(), size);
        let (known, mut stagnates) = (self.images.len(), false);
        while length > GOAL * size {
            if weights.len() == self.images.len() {
                let last = self.images.last().filter(|_| stagnates);
                self.extend(last.unwrap_or(&residual).clone())?;
            }
            let image = &self.images[weights.len()];
            let weight = dot(&residual, image);
            add_scaled(&mut residual, -weight, image);
            weights.push(weight);
            let before = std::mem::replace(&mut length, norm(&residual));
            stagnates = weights.len() > known && length > STAGNATION * before;
        }
        for (k, column) in self.triangle[..weights.len()].iter().enumerate().rev() {
            weights[k] /= column[k];
            let weight = weights[k];
            add_scaled(&mut weights[..k], -weight, column);
        }
        size.is_finite().then_some(())?;
        let solution = combination(&self.directions, &weights);
        let mut miss = (self.action)(&solution);
        add_scaled(&mut miss, -1.0, side);
        (norm(&miss) <= ACCEPTED * size).then_some(solution)
    }

    fn extend(&mut self, direction: Vec<f64>) -> Option<()> {
        (self.images.len() < self.limit).then_some(())?;
        let mut image = (self.action)(&direction);
        self.triangle.push(orthonormalize(&mut image, &self.images));
        self.images.push(image);
        self.directions.push(direction);
        Some(())
    }
}
