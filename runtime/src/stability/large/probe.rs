//! What the factors at one point tell of the roots near it, and Newton's method on that.
//!
//! Near λ, Δ(λ + h) ≈ Δ(I + hΔ⁻¹Δ′). So each large eigenvalue μ of Δ⁻¹Δ′ shows a root near λ − 1/μ.

use std::f64::consts::{LN_2, TAU};

use num_complex::Complex64;

use super::assembled::{Assembled, Factors};
use super::matrix::LargeMatrix;
use crate::error::{Result, error};
use crate::numerics::digits::Digits;
use crate::numerics::krylov::{generic_vector, normalize, ritz_values};
use crate::numerics::linear::modulus;
use crate::numerics::sparse::Entry;
use crate::work;

/// The steps of Arnoldi's method, at the first try and the second.
const ARNOLDI_STEPS: [usize; 2] = [10, 24];
/// An eigenvalue is overlooked only if the start, of length 1, holds less than this of its vector.
const OVERLOOKED: f64 = 1e-5;
/// The steps that follow two of the power method, where only the largest eigenvalue is sought.
const STEPS_FOR_LARGEST: usize = 5;
/// A defective root gains only a bit in each.
const NEWTON_STEPS: usize = 80;
/// A root within so many of its errors of a line cannot be told from one on it.
const BLUR: f64 = 256.0;
/// The order of a root is measured at so many of its errors, for each of its copies.
const CLEARANCE: f64 = 64.0;
const WIDENINGS: i32 = 12;
const CIRCLE_POINTS: usize = 16;

/// The eigenvalues of A⁻¹B, where A is given by its factors, in the units of a matrix.
pub(super) struct Quotient<'a> {
    pub units: &'a [f64],
    pub factors: &'a Factors,
    pub numerator: &'a Assembled<'a>,
    /// What is taken off each eigenvalue.
    pub shift: f64,
}

impl Quotient<'_> {
    fn apply(&self, vector: &[Complex64]) -> Vec<Complex64> {
        let scaled: Vec<_> = vector.iter().zip(self.units).map(|(x, unit)| x * unit).collect();
        let mut image = self.factors.solve(self.numerator.apply(&scaled));
        for ((entry, unit), x) in image.iter_mut().zip(self.units).zip(vector) {
            *entry = *entry / unit - self.shift * x;
        }
        image
    }

    /// Estimates of all that are above `least`, and of some others, by falling modulus. It is `None`
    /// if no more than one shows, and yet another may be half as large again.
    pub fn eigenvalues(&self, least: f64) -> Option<Vec<Complex64>> {
        for steps in ARNOLDI_STEPS {
            let start = generic_vector(self.units.len());
            let ritz = ritz_values(&|x| self.apply(x), start, steps, least)?;
            let shows_several = ritz.values.get(1).is_some_and(|second| modulus(*second) >= least);
            if shows_several || ritz.unseen(1.5 * least) <= OVERLOOKED {
                return Some(ritz.values);
            }
        }
        None
    }

    /// The largest. `vector` is the start, and is turned towards its eigenvector.
    pub fn largest(&self, vector: &mut Vec<Complex64>) -> Option<Complex64> {
        let mut growth = 0.0;
        for _ in 0..2 {
            *vector = self.apply(vector);
            growth = normalize(vector);
        }
        if growth == 0.0 {
            return Some(Complex64::ZERO);
        }
        ritz_values(&|x| self.apply(x), vector.clone(), STEPS_FOR_LARGEST, growth)?
            .values
            .first()
            .copied()
    }
}

/// The root that seems nearest to a point.
#[derive(Clone)]
pub(super) struct Probe {
    pub at: Complex64,
    pub log_determinant: Complex64,
    /// The point less the root. It is infinite if none shows.
    pub offset: Complex64,
    /// How far rounding moves the root.
    pub error: f64,
    /// Δq ≈ 0 and pᵀΔ ≈ 0, with pᵀΔ′q ≈ 1.
    pub right: Vec<Complex64>,
    pub left: Vec<Complex64>,
}

impl Probe {
    pub fn root(&self) -> Complex64 {
        self.at - self.offset
    }

    /// Within this of a line, the root counts as on it.
    pub fn blur(&self) -> f64 {
        BLUR * self.error
    }
}

/// The roots that cannot be told from one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cluster {
    pub value: Complex64,
    pub multiplicity: usize,
    pub error: f64,
    /// They lie well within this, and all others well outside.
    pub radius: f64,
    /// ln |det Δ| at that distance.
    level: f64,
}

/// A difference of logarithms, with the least angle.
pub(super) fn principal(z: Complex64) -> Complex64 {
    Complex64::new(z.re, z.im - TAU * (z.im / TAU).round())
}

impl LargeMatrix {
    /// `start` is a guess of the root's right vector.
    pub(super) fn probe(&self, lambda: Complex64, start: Option<&[Complex64]>) -> Result<Probe> {
        work::check()?;
        let ((at, factors), units) = (self.factors_near(lambda)?, self.units());
        let mut vector = start.map_or_else(
            || generic_vector(self.n),
            |start| start.iter().zip(units).map(|(x, unit)| x / unit).collect(),
        );
        let numerator = &self.derivative(at);
        let largest = Quotient { units, factors: &factors, numerator, shift: 0.0 }
            .largest(&mut vector)
            .ok_or_else(|| {
                error!(NotConverged, "the characteristic matrix overflows at {:.6}", Digits(at))
            })?;
        let log_determinant = factors.log_determinant();
        let right: Vec<_> = vector.iter().zip(units).map(|(x, unit)| x * unit).collect();
        if largest == Complex64::ZERO {
            let (offset, left) = (f64::INFINITY.into(), right.clone());
            return Ok(Probe { at, log_determinant, offset, error: 0.0, right, left });
        }
        let offset = largest.finv();
        let dual = vector.iter().zip(units).map(|(x, unit)| x.conj() * offset / unit);
        let left = factors.solve_transposed(dual.collect());
        let error = self.rounding(at, &left, &right);
        Ok(Probe { at, log_determinant, offset, error, right, left })
    }

    /// How far the rounding of each entry and lag can move pᵀΔq.
    fn rounding(&self, lambda: Complex64, left: &[Complex64], right: &[Complex64]) -> f64 {
        let [p, q] = [left, right].map(|x| Vec::from_iter(x.iter().map(Complex64::l1_norm)));
        let size = |entries: &[Entry]| -> f64 {
            entries.iter().map(|at| p[at.row] * at.value.abs() * q[at.column]).sum()
        };
        let terms = self.terms.iter().map(|term| {
            let [value, slope] = term.transform(lambda);
            (value.l1_norm() + (lambda * slope).l1_norm()) * size(&term.entries)
        });
        let error = 2.0 * f64::EPSILON * (lambda.l1_norm() * size(&self.mass) + terms.sum::<f64>());
        if error > 0.0 && lambda.l1_norm() > error { error } else { error.max(self.least_error()) }
    }

    /// Newton's method. It gives up if it goes further than `fence` from the guess.
    pub(super) fn polish(
        &self,
        guess: Complex64,
        start: Option<&[Complex64]>,
        fence: f64,
    ) -> Result<Option<Probe>> {
        let (mut probe, mut before) = (self.probe(guess, start)?, f64::INFINITY);
        for _ in 0..NEWTON_STEPS {
            let step = modulus(probe.offset);
            if !step.is_finite() || modulus(probe.root() - guess) > fence {
                break;
            }
            // The factors may round worse than the entries do, which shows as steps that stop falling.
            if step <= probe.error || (step >= before && step <= probe.blur()) {
                return Ok(Some(Probe { error: probe.error.max(step), ..probe }));
            }
            (probe, before) = (self.probe(probe.root(), Some(&probe.right))?, step);
        }
        Ok(None)
    }

    pub(super) fn log_determinant(&self, lambda: Complex64) -> Result<Complex64> {
        Ok(self.factors_near(lambda)?.1.log_determinant())
    }

    /// The multiplicity of a polished root, as the power by which det Δ grows from it.
    pub(super) fn cluster(&self, probe: &Probe) -> Result<Option<Cluster>> {
        let (mut value, error) = (probe.root(), probe.error);
        for radius in (0..WIDENINGS).map(|k| CLEARANCE * error * 8f64.powi(k)) {
            let near = self.log_determinant(value + radius)?;
            let power = principal(self.log_determinant(value + 2.0 * radius)? - near) / LN_2;
            let order = power.re.round();
            if order >= 1.0 && modulus(power - order) < 0.05 && radius >= order * CLEARANCE * error
            {
                // Off the real axis, its conjugate would have been counted or have spoilt the power.
                if value.im.abs() < 0.5 * radius {
                    value.im = 0.0;
                }
                let multiplicity = order as usize;
                return Ok(Some(Cluster { value, multiplicity, error, radius, level: near.re }));
            }
        }
        Ok(None)
    }

    /// The sum of the offsets from `centre` of the roots within `radius`. It is in the first Fourier
    /// coefficient of ln |det Δ| on the circle, to which the others add as the square of the radius.
    pub(super) fn moment(&self, centre: Complex64, radius: f64) -> Result<Complex64> {
        let mut sum = Complex64::ZERO;
        for point in 0..CIRCLE_POINTS {
            let offset = Complex64::from_polar(radius, TAU * point as f64 / CIRCLE_POINTS as f64);
            let [outer, inner] =
                [1.0, 0.5].map(|part| self.log_determinant(centre + part * offset));
            sum += offset * (outer?.re - 2.0 * inner?.re);
        }
        Ok(sum * (2.0 / (3 * CIRCLE_POINTS) as f64))
    }

    /// Whether no other root lies well within `distance` of a cluster. Each would make det Δ grow
    /// faster on the way out (Jensen).
    pub(super) fn is_alone(&self, cluster: &Cluster, distance: f64) -> Result<bool> {
        let [right, left] =
            [distance, -distance].map(|to| self.log_determinant(cluster.value + to));
        let own = cluster.multiplicity as f64 * (distance / cluster.radius).ln();
        Ok(distance <= cluster.radius || right?.re.midpoint(left?.re) - cluster.level - own < LN_2)
    }
}
