//! Eigenvalues and linear systems of a matrix that is known by its action alone.

mod arnoldi;
mod gmres;
mod ritz;
#[cfg(test)]
mod tests;

pub(crate) use arnoldi::{Repeats, eigenvalues_outside, largest_eigenvalue};
pub(crate) use gmres::Gmres;
pub(crate) use ritz::{generic_vector, inner, normalize, ritz_values};

use super::dense::{add_scaled, dot, norm};

/// A square matrix, as the function that multiplies a vector by it.
pub(crate) type Action<'a> = &'a mut dyn FnMut(&[f64]) -> Vec<f64>;

/// Makes a vector orthogonal to an orthonormal basis and gives it length 1. Returns its parts along
/// the basis, and then the length of what was left.
fn orthonormalize(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    let mut parts = vec![0.0; basis.len()];
    // The second pass removes what rounding left in the first.
    for _ in 0..2 {
        for (sum, unit) in parts.iter_mut().zip(basis) {
            let part = dot(vector, unit);
            add_scaled(vector, -part, unit);
            *sum += part;
        }
    }
    let length = norm(vector);
    vector.iter_mut().for_each(|entry| *entry /= length);
    parts.push(length);
    parts
}

/// The sum of the vectors of a basis, each times its weight.
fn combination(basis: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; basis[0].len()];
    basis.iter().zip(weights).for_each(|(vector, &weight)| add_scaled(&mut sum, weight, vector));
    sum
}
