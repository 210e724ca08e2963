//! The last mode whose multipliers can reach a given modulus.
//!
//! In the mode κ, with time in periods, z = y ρ⁻ᵗ obeys z′ = −κDz − z ln ρ + Σ Aⱼ(t) ρ^(−τⱼ) z(t − τⱼ).
//! Where all its solutions decay, every multiplier of the mode lies below ρ.

use crate::bifurcation::collocation::Linearization;
use crate::numerics::dense::{dot, largest, solve_augmented};
use crate::numerics::linear::positive_pivots;

/// A κ past which all multipliers have a modulus below `floor`, if either bound gives one.
pub(super) fn cutoff(linearization: &Linearization<'_>, floor: f64) -> Option<f64> {
    let bound = Bound::new(linearization, floor)?;
    bound.by_comparison().or_else(|| bound.by_energy(&linearization.instants[0].diffusion))
}

/// Row-major matrices that hold at every time and place.
struct Bound {
    n: usize,
    /// |zᵢ|′ ≤ Σₖ growthᵢₖ sup |zₖ|, without diffusion.
    growth: Vec<f64>,
    /// The same with the modulus on the diagonal too.
    size: Vec<f64>,
    /// The diagonal of D, and minus the moduli of its other entries.
    damping: Vec<f64>,
}

impl Bound {
    /// It is `None` if a term is not finite, which the maxima would drop.
    fn new(linearization: &Linearization<'_>, floor: f64) -> Option<Self> {
        let n = linearization.family.state_count();
        let (mut growth, mut size) = (vec![f64::MIN; n * n], vec![0.0_f64; n * n]);
        let mut damping = vec![f64::MAX; n * n];
        let of_spreads = linearization.bounds(floor, |_| true);
        for (point, instant) in linearization.instants.iter().enumerate() {
            let slots = instant.lags.len() + 1;
            for entry in 0..n * n {
                let on_diagonal = entry % (n + 1) == 0;
                let mut rest = of_spreads.get(point * n * n + entry).copied().unwrap_or(0.0);
                let mut present = 0.0;
                for (index, matrix) in instant.jacobians.chunks(n * n).enumerate() {
                    let lag =
                        if index % slots == 0 { 0.0 } else { instant.lags[index % slots - 1] };
                    if index >= slots {
                        // A cosine in space has twice the amplitude of its mean product.
                        rest += 2.0 * matrix[entry].abs() * floor.powf(-lag);
                    } else if lag > 0.0 {
                        rest += matrix[entry].abs() * floor.powf(-lag);
                    } else {
                        present += matrix[entry];
                    }
                }
                present -= if on_diagonal { floor.ln() } else { 0.0 };
                let own = if on_diagonal { present } else { present.abs() };
                growth[entry] = growth[entry].max(own + rest);
                size[entry] = size[entry].max(present.abs() + rest);
                let spread = instant.diffusion[entry];
                (present + rest + spread).is_finite().then_some(())?;
                damping[entry] =
                    damping[entry].min(if on_diagonal { spread } else { -spread.abs() });
            }
        }
        Some(Self { n, growth, size, damping })
    }

    /// A positive v with (κ·damping − growth) v > 0 makes the moduli decay. If damping·v ≥ 0, the
    /// same v serves every larger κ. This covers states that do not diffuse but decay by themselves.
    fn by_comparison(&self) -> Option<f64> {
        let n = self.n;
        let decays = |kappa: f64| {
            let mut rows = Vec::with_capacity(n * (n + 1));
            for (damping, growth) in self.damping.chunks(n).zip(self.growth.chunks(n)) {
                rows.extend(damping.iter().zip(growth).map(|(d, a)| kappa * d - a).chain([1.0]));
            }
            solve_augmented(&mut rows, n);
            let v: Vec<f64> = rows.chunks(n + 1).map(|row| row[n]).collect();
            v.iter().all(|v| v.is_finite() && *v > 0.0)
                && self.damping.chunks(n).all(|row| dot(row, &v) >= 0.0)
        };
        // Below this no mode is damped by as much as a hundredth in a period.
        let least = 0.01 / largest(self.damping.iter().copied());
        (0..200).map(|step| least * 1.2_f64.powi(step)).find(|&kappa| decays(kappa))
    }

    /// For strong cross-diffusion. With DᵀP + PD = I, diffusion shrinks √(zᵀPz) at the rate
    /// κ / 2‖P‖ at least, and that norm is within √(2‖P‖‖D‖) of the Euclidean one.
    fn by_energy(&self, diffusion: &[f64]) -> Option<f64> {
        let (n, size) = (self.n, self.n * self.n);
        let mut rows = vec![0.0; size * (size + 1)];
        for (entry, row) in rows.chunks_mut(size + 1).enumerate() {
            let (i, j) = (entry / n, entry % n);
            for k in 0..n {
                row[k * n + j] += diffusion[k * n + i];
                row[i * n + k] += diffusion[k * n + j];
            }
            row[size] = if i == j { 1.0 } else { 0.0 };
        }
        solve_augmented(&mut rows, size);
        let mut p: Vec<f64> = rows.chunks(size + 1).map(|row| row[size]).collect();
        let norm = |matrix: &[f64]| dot(matrix, matrix).sqrt();
        let kappa = 2.0 * norm(&p) * (2.0 * norm(&p) * norm(diffusion)).sqrt() * norm(&self.size);
        // A symmetric matrix is positive definite if its pivots are positive.
        (kappa.is_finite() && positive_pivots(n, &mut p, n).is_some()).then_some(kappa)
    }
}
