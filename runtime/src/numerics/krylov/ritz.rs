//! Estimates of the largest eigenvalues of a complex matrix, from a few steps of Arnoldi's method.

use num_complex::Complex64;

use super::arnoldi::random;
use crate::numerics::linear::modulus;

/// The steps end once the start can hold no more than this of a further eigenvector that is sought.
const OVERLOOKED: f64 = 1e-6;
/// The QR steps for each eigenvalue. It commonly takes three.
const QR_STEPS: usize = 60;

/// A vector that favours no direction. It is the same at each call.
pub(crate) fn generic_vector(size: usize) -> Vec<Complex64> {
    let mut seed = 0;
    (0..size).map(|_| Complex64::new(random(&mut seed), random(&mut seed))).collect()
}

/// Σ conj(aᵢ) bᵢ.
pub(crate) fn inner(left: &[Complex64], right: &[Complex64]) -> Complex64 {
    left.iter().zip(right).map(|(a, b)| a.conj() * b).sum()
}

/// Gives a vector the length 1, and returns the length that it had.
pub(crate) fn normalize(vector: &mut [Complex64]) -> f64 {
    let length = vector.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
    if length > 0.0 {
        let factor = length.recip();
        vector.iter_mut().for_each(|entry| *entry *= factor);
    }
    length
}

/// Ritz values, by falling modulus.
pub(crate) struct Ritz {
    pub values: Vec<Complex64>,
    /// The product of the lengths that the steps left.
    residual: f64,
}

impl Ritz {
    /// About the most that the start can hold of an eigenvector whose eigenvalue has this modulus
    /// and is no Ritz value. It is 1/|p|, as in [`arnoldi`](super::arnoldi).
    pub fn unseen(&self, radius: f64) -> f64 {
        let distances =
            self.values.iter().map(|value| (radius - modulus(*value)).abs().max(0.1 * radius));
        self.residual / distances.product::<f64>()
    }
}

/// Takes at most `steps`. Eigenvalues below `least` are not sought, and a multiple one shows once.
/// It is `None` if the action is not finite.
pub(crate) fn ritz_values(
    action: &dyn Fn(&[Complex64]) -> Vec<Complex64>,
    mut start: Vec<Complex64>,
    steps: usize,
    least: f64,
) -> Option<Ritz> {
    let steps = steps.min(start.len());
    normalize(&mut start);
    let (mut basis, mut columns, mut unseen) = (vec![start], Vec::new(), 1.0);
    while columns.len() < steps && unseen > OVERLOOKED {
        let mut image = action(basis.last()?);
        let mut column = vec![Complex64::ZERO; steps + 1];
        let mut length = 1.0;
        // Where much cancels, a second pass removes what rounding left in the first.
        for pass in 0..2 {
            for (sum, unit) in column.iter_mut().zip(&basis) {
                let part = inner(unit, &image);
                image.iter_mut().zip(unit).for_each(|(entry, x)| *entry -= part * x);
                *sum += part * length;
            }
            length *= normalize(&mut image);
            if pass == 0 && column.iter().all(|part| part.l1_norm() < 1e3 * length) {
                break;
            }
        }
        length.is_finite().then_some(())?;
        column[basis.len()] = length.into();
        unseen *= length / least;
        basis.push(image);
        columns.push(column);
    }
    // A basis of the whole space leaves nothing unseen.
    let is_whole = columns.len() == basis[0].len();
    let residual = if is_whole { 0.0 } else { unseen * least.powi(columns.len() as i32) };
    let mut values = hessenberg_eigenvalues(columns)?;
    values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    Some(Ritz { values, residual })
}

/// By the QR iteration with Wilkinson's shifts. The matrix is given by its columns.
fn hessenberg_eigenvalues(mut h: Vec<Vec<Complex64>>) -> Option<Vec<Complex64>> {
    let negligible = f64::EPSILON * h.iter().flatten().map(Complex64::l1_norm).sum::<f64>();
    let mut values = Vec::with_capacity(h.len());
    for last in (1..h.len()).rev() {
        let mut steps = 0..QR_STEPS;
        while h[last - 1][last].l1_norm() > negligible {
            let (corner, below) = (h[last][last], h[last - 1][last]);
            let (half, product) =
                (0.5 * (h[last - 1][last - 1] - corner), h[last][last - 1] * below);
            let root = (half * half + product).sqrt();
            let nearer = if (half.conj() * root).re > 0.0 { half - root } else { half + root };
            // An odd shift now and then breaks a cycle.
            let shift = corner + if steps.next()? % 10 == 9 { below } else { nearer };
            qr_step(&mut h[..=last], shift);
        }
        values.push(h[last][last]);
    }
    values.push(h.first()?[0]);
    Some(values)
}

fn qr_step(h: &mut [Vec<Complex64>], shift: Complex64) {
    h.iter_mut().enumerate().for_each(|(k, column)| column[k] -= shift);
    let mut rotations = Vec::with_capacity(h.len());
    for k in 0..h.len() - 1 {
        let (a, b) = (h[k][k], h[k][k + 1]);
        let length = modulus(Complex64::new(modulus(a), modulus(b)));
        let [c, s] = if length > 0.0 { [a / length, b / length] } else { [1.0.into(), a] };
        for column in &mut h[k..] {
            let (x, y) = (column[k], column[k + 1]);
            (column[k], column[k + 1]) = (c.conj() * x + s.conj() * y, c * y - s * x);
        }
        rotations.push([c, s]);
    }
    for (k, [c, s]) in rotations.into_iter().enumerate() {
        let (left, right) = h.split_at_mut(k + 1);
        for (x, y) in left[k].iter_mut().zip(&mut right[0]).take(k + 2) {
            (*x, *y) = (*x * c + *y * s, *y * c.conj() - *x * s.conj());
        }
    }
    h.iter_mut().enumerate().for_each(|(k, column)| column[k] += shift);
}
