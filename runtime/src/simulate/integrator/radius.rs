//! A quick estimate of a spectral radius.

const POWER_STEPS: usize = 12;

/// The mean growth of a vector over the later half of the products, or 0 if that is no number.
/// `vectors` has room for two.
pub(super) fn power_iteration(matrix: &[f64], vectors: &mut [f64]) -> f64 {
    let (vector, product) = vectors.split_at_mut(vectors.len() / 2);
    // Entries with no pattern, so that a symmetry of the model hides no direction.
    vector
        .iter_mut()
        .zip(1..)
        .for_each(|(entry, k)| *entry = (0.618 * f64::from(k * k)) % 1.0 - 0.4);
    let mut logarithm = 0.0;
    for step in 0..POWER_STEPS {
        for (entry, row) in product.iter_mut().zip(matrix.chunks_exact(vector.len())) {
            *entry = row.iter().zip(&*vector).map(|(a, b)| a * b).sum();
        }
        let growth: f64 = product.iter().map(|entry| entry.abs()).sum();
        vector.iter_mut().zip(&*product).for_each(|(entry, product)| *entry = product / growth);
        if step >= POWER_STEPS / 2 {
            logarithm += growth.ln();
        }
    }
    (logarithm / (POWER_STEPS / 2) as f64).exp().max(0.0)
}
