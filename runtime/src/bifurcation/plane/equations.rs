//! The equations of a curve, linearised at one point.
//!
//! The unknowns are the two values, ω and the state. The rates vanish, and so does det Δ(iω).
//! Since d(det Δ) = det Δ · tr(Δ⁻¹ dΔ), Newton's equation for a root of multiplicity m is
//! tr(Δ⁻¹ dΔ) = −m. That needs no eigenvectors, and is the same in any units.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::kinds::CurveKind;
use super::locus::{Locus, OMEGA, STATE};
use super::window::Place;
use crate::error::{Result, error};
use crate::numerics::linear::{invert, null_vectors, solve};
use crate::stability::{Linear, Rest};

/// Δ⁻¹ at one λ, scaled to entries of at most one.
pub(super) struct Resolvent {
    /// Column-major, as Δ is.
    entries: Vec<Complex64>,
    /// The factor that was taken out.
    size: f64,
    /// A positive multiple of det Δ.
    phase: Complex64,
}

impl Resolvent {
    pub fn new(linear: &Linear, lambda: Complex64, kappa: f64) -> Self {
        let mut entries: Vec<_> = linear.matrix(lambda, kappa).data.into();
        let phase = invert(linear.n, &mut entries, &mut vec![0; linear.n]);
        let size = entries.iter().map(|entry| entry.l1_norm()).fold(0.0, f64::max);
        entries.iter_mut().for_each(|entry| *entry *= size.recip());
        Self { entries, size, phase }
    }

    /// tr(Δ⁻¹ · change), but for the factor.
    fn trace(&self, change: &DMatrix<Complex64>) -> Complex64 {
        let n = change.nrows();
        self.entries.iter().enumerate().map(|(at, entry)| entry * change[(at / n, at % n)]).sum()
    }

    /// det Δ / (det Δ)′: near a simple root, how far λ lies from it.
    pub fn offset(&self, linear: &Linear, lambda: Complex64) -> Complex64 {
        self.trace(&linear.derivative(lambda)).finv() / self.size
    }

    /// The derivative of the root λ, where the linearisation has the derivative `slope`.
    pub fn speed(
        &self,
        linear: &Linear,
        slope: &Linear,
        lambda: Complex64,
        kappa: f64,
    ) -> Complex64 {
        -self.trace(&linear.change(slope, lambda, kappa)) / self.trace(&linear.derivative(lambda))
    }

    /// A positive multiple of (det Δ)′(0), for a resolvent next to 0. It vanishes at a double root.
    pub fn slope_at_zero(&self, linear: &Linear) -> f64 {
        (self.phase * self.trace(&linear.derivative(Complex64::ZERO))).re
    }
}

/// Newton's system: matrix · step = right. Its last row is left for the caller's condition.
pub(super) struct Equations {
    pub matrix: DMatrix<f64>,
    pub right: DVector<f64>,
    /// States that are zero and that nothing drives, as an absent species. They stay exactly zero.
    pub dormant: Vec<usize>,
    /// Whether the rate that a branching curve does not solve for vanishes by itself.
    pub is_balanced: bool,
}

impl Equations {
    /// `across` is a direction in the plane that crosses the curve.
    pub fn new(locus: &Locus, rest: &Rest, omega: f64, across: Place) -> Result<Self> {
        let (linear, n) = (rest.linear()?, rest.state.len());
        let mut equations = Self {
            matrix: DMatrix::zeros(STATE + n, STATE + n),
            right: DVector::zeros(STATE + n),
            dormant: Vec::new(),
            is_balanced: true,
        };
        let slopes = slopes(locus, rest);
        equations.write_rates(locus, rest, linear);
        equations.write_root(locus, linear, &slopes, omega);
        if locus.kind == CurveKind::Branching && locus.multiplicity == 1 {
            equations
                .write_branching(locus, rest, &slopes, across)
                .ok_or_else(|| error!(Degenerate, "more than two branches of equilibria meet"))?;
        } else {
            equations.pin_dormant(&rest.state);
        }
        Ok(equations)
    }

    /// The first n rows: F = 0.
    fn write_rates(&mut self, locus: &Locus, rest: &Rest, linear: &Linear) {
        let n = linear.n;
        let rates = rest.system.rates(&rest.system.slots_at_rest(&rest.state));
        self.right.rows_mut(0, n).copy_from(&-DVector::from_vec(rates));
        for (axis, &index) in locus.window.varied.iter().enumerate() {
            self.matrix.view_mut((0, axis), (n, 1)).copy_from_slice(&rest.rate_derivative(index));
        }
        self.matrix.view_mut((0, STATE), (n, n)).copy_from(&total_jacobian(linear));
    }

    /// The next two: det Δ(iω) = 0, or for a real root det Δ(0) = 0 and ω = 0.
    fn write_root(&mut self, locus: &Locus, linear: &Linear, slopes: &[Slope], omega: f64) {
        let (n, lambda, kappa) = (linear.n, Complex64::I * omega, locus.mode.wavenumber_squared);
        let resolvent = Resolvent::new(linear, lambda, kappa);
        let mut write = |column: usize, change: DMatrix<Complex64>| {
            let trace = resolvent.trace(&change);
            (self.matrix[(n, column)], self.matrix[(n + 1, column)]) = (trace.re, trace.im);
        };
        for (column, slope) in slopes {
            write(*column, linear.change(slope, lambda, kappa));
        }
        if locus.kind == CurveKind::Hopf {
            write(OMEGA, linear.derivative(lambda) * Complex64::I);
        } else {
            self.matrix[(n + 1, OMEGA)] = 1.0;
        }
        self.right[n] = -(locus.multiplicity as f64) / resolvent.size;
    }

    /// Where branches cross, one rate follows from the others to first order. In its place comes
    /// h = ψ·∂F/∂s = 0, with ψ the left null vector of ∂F/∂x and s the direction `across` (Moore).
    fn write_branching(
        &mut self,
        locus: &Locus,
        rest: &Rest,
        slopes: &[Slope],
        across: Place,
    ) -> Option<()> {
        let (window, n) = (&locus.window, rest.state.len());
        let mut jacobian = self.matrix.view((0, STATE), (n, n)).into_owned();
        let vectors = null_vectors(&jacobian.map(Complex64::from));
        let (row, column) = (vectors.left.icamax(), vectors.right.icamax());
        let psi = vectors.left.map(|entry| (entry / vectors.left[row]).re);
        let along = [0, 1].map(|axis| across[axis] * window.span(axis));
        let push_at = |rest: &Rest| {
            let part = |axis: usize| DVector::from_vec(rest.rate_derivative(window.varied[axis]));
            along[0] * part(0) + along[1] * part(1)
        };

        // With ∂F/∂x · u = ∂F/∂s in the other rows, dh = ψ·(d(∂F/∂s) − d(∂F/∂x)·u).
        let push = push_at(rest);
        jacobian.row_mut(row).fill(0.0);
        jacobian[(row, column)] = 1.0;
        let u = solve(
            &jacobian,
            &push.clone().map_with_location(|i, _, f| if i == row { 0.0 } else { f }),
        )?;
        let mixed =
            along[0] * total_jacobian(&slopes[0].1) + along[1] * total_jacobian(&slopes[1].1);
        let mut gradient = DVector::zeros(STATE + n);
        for (column, slope) in slopes {
            let push_slope = if *column >= STATE {
                mixed.column(column - STATE).into_owned()
            } else {
                // No second derivative in the values is emitted. This only steers the iteration.
                let (mut values, step) = (window.values_of(rest), 1e-7 * window.span(*column));
                values[*column] += step;
                (push_at(&rest.placed(&window.settings(values), &rest.state).ok()?) - &push) / step
            };
            gradient[*column] = psi.dot(&(push_slope - total_jacobian(slope) * &u));
        }

        let sizes = [window.span(0), window.span(1), 0.0].into_iter().chain(rest.state.clone());
        let terms = sizes
            .enumerate()
            .map(|(k, size)| (self.matrix[(row, k)].abs() + gradient[k].abs()) * size.abs());
        self.is_balanced = self.right[row].abs() <= 1e-9 * terms.sum::<f64>();
        self.matrix.set_row(row, &gradient.transpose());
        self.right[row] = -psi.dot(&push);
        Some(())
    }

    /// The rate of a dormant state says nothing where the state could invade, so it is replaced.
    fn pin_dormant(&mut self, state: &[f64]) {
        let mut dormant: Vec<_> =
            (0..state.len()).filter(|&i| state[i] == 0.0 && self.right[i] == 0.0).collect();
        for _ in 0..state.len() {
            let is_awake = |column: usize| column < STATE || !dormant.contains(&(column - STATE));
            let is_driven = |i: usize| {
                (0..self.matrix.ncols()).any(|k| is_awake(k) && self.matrix[(i, k)] != 0.0)
            };
            dormant = dormant.iter().copied().filter(|&i| !is_driven(i)).collect();
        }
        for &i in &dormant {
            self.matrix.row_mut(i).fill(0.0);
            self.matrix[(i, STATE + i)] = 1.0;
        }
        self.dormant = dormant;
    }
}

/// An unknown's column, and the derivative of the linearisation in that unknown.
type Slope = (usize, Linear);

fn slopes(locus: &Locus, rest: &Rest) -> Vec<Slope> {
    let n = rest.state.len();
    let unit = |i: usize| (0..n).map(|k| f64::from(k == i)).collect::<Vec<_>>();
    let by_value =
        |axis: usize| (axis, rest.partial(Some(locus.window.varied[axis]), &vec![0.0; n]));
    (0..2).map(by_value).chain((0..n).map(|i| (STATE + i, rest.partial(None, &unit(i))))).collect()
}

/// Σ Aⱼ, which is ∂F/∂x for a constant state.
fn total_jacobian(linear: &Linear) -> DMatrix<f64> {
    let entry = |at: usize| (0..linear.lags.len()).map(|slot| linear.jacobian(slot)[at]).sum();
    DMatrix::from_fn(linear.n, linear.n, |i, k| entry(i * linear.n + k))
}
