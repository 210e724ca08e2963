//! The shape of a disturbance that grows or decays as e^(λt).

use std::fmt;
use std::marker::PhantomData;

use num_complex::Complex64;

use super::equations::Equations;
use super::piecewise::Piecewise;
use super::solution::Solution;
use crate::error::Result;
use crate::model::Model;
use crate::numerics::digits::Digits;

/// The last coefficients of each element.
const TOLERANCE: f64 = 1e-8;
/// Peaks that differ by this part are equal, as those of a symmetric function are.
const TIE: f64 = 1e-7;
/// A state whose part is this small beside another's, each relative to its size, takes no part.
const ROUNDING: f64 = 1e-12;

/// The eigenfunction q of a root λ of a [`SteadyProfile`](crate::SteadyProfile): a small disturbance
/// q(x)·e^(λt) solves the linearised equations.
///
/// The largest moduli of its states make a vector of length 1. The first state that takes part is real
/// and positive where its modulus is largest.
#[derive(Clone)]
pub struct Eigenfunction<M, const N: usize> {
    pub(crate) shape: Shape,
    root: Complex64,
    model: PhantomData<fn() -> M>,
}

/// An eigenfunction with the model's type erased.
#[derive(Clone)]
pub(crate) struct Shape {
    pub equations: Equations,
    /// The real and the imaginary part of each state.
    pub parts: Piecewise,
    /// Each state where its modulus is largest.
    pub peaks: Vec<Complex64>,
    /// By which the vector of unknowns was multiplied.
    pub factor: Complex64,
}

impl Shape {
    /// From the unknowns on a solution's mesh.
    pub fn new(solution: &Solution, unknowns: &[Complex64]) -> Result<Self> {
        let values = solution.grid()?.scatter(unknowns, Complex64::ZERO);
        let times = |factor: Complex64| Piecewise {
            mesh: solution.mesh().clone(),
            values: values.iter().map(|z| z * factor).flat_map(|z| [z.re, z.im]).collect(),
        };
        let (parts, sizes) = (times(Complex64::ONE), solution.profile.sizes());
        let peak = |state: usize| {
            let spot = parts.peak(&|at| at[2 * state].hypot(at[2 * state + 1]), TIE).spot;
            complex(&parts.at(spot))[state]
        };
        let peaks: Vec<Complex64> = (0..sizes.len()).map(peak).collect();
        let unit = sizes.iter().copied().filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(1.0);
        let share = |state: usize| peaks[state].norm() / sizes[state].max(unit);
        let most = (0..sizes.len()).map(share).fold(0.0, f64::max);
        let first = peaks[(0..sizes.len()).find(|&k| share(k) > ROUNDING * most).unwrap_or(0)];
        let length = peaks.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        let factor = first.conj() / first.norm() / length;
        let peaks = peaks.iter().map(|peak| peak * factor).collect();
        Ok(Self { equations: solution.equations.clone(), parts: times(factor), peaks, factor })
    }

    pub(super) fn is_resolved(&self) -> bool {
        let Self { parts, .. } = self;
        let is_fine =
            |element| (0..parts.width()).all(|index| parts.tail(element, index) <= TOLERANCE);
        parts.mesh.elements.iter().all(is_fine)
    }
}

fn complex(parts: &[f64]) -> Vec<Complex64> {
    parts.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect()
}

impl<M: Model<N>, const N: usize> Eigenfunction<M, N> {
    pub(crate) fn new(shape: Shape, root: Complex64) -> Self {
        Self { shape, root, model: PhantomData }
    }

    /// Its root λ.
    pub fn root(&self) -> Complex64 {
        self.root
    }

    /// Each state's part at a place.
    ///
    /// # Errors
    /// `OutOfRange` for a place outside the interval.
    pub fn at(&self, [place]: [f64; 1]) -> Result<[Complex64; N]> {
        let states = complex(&self.shape.parts.at(self.shape.equations.spot(place)?));
        Ok(std::array::from_fn(|state| states[state]))
    }
}

impl<M, const N: usize> fmt::Debug for Eigenfunction<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Eigenfunction of {}", Digits(self.root))
    }
}
