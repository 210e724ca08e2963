//! The equations of a curve, linearised at one point.
//!
//! The unknowns are the two values, ω and the state. The rates vanish, and so does det Δ(iω).
//! Since d(det Δ) = det Δ · tr(Δ⁻¹ dΔ), Newton's equation for a root of multiplicity m is
//! tr(Δ⁻¹ dΔ) = −m. That needs no eigenvectors, and is the same in any units.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::defining_system::{DefiningSystem, OMEGA, STATE};
use super::kinds::CurveKind;
use super::window::Place;
use crate::characteristic::CharacteristicMatrix;
use crate::error::{Result, error};
use crate::numerics::dense::largest;
use crate::numerics::linear::{null_vectors, solve};
use crate::stability::SteadyState;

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
    pub fn new(
        system: &DefiningSystem,
        rest: &SteadyState,
        omega: f64,
        across: Place,
    ) -> Result<Self> {
        let (uniform, rest) = (rest.uniform(), &*rest.in_mode(system.mode.wavenumber_squared));
        let (linear, n) = (rest.linear()?, rest.state.len());
        let mut equations = Self {
            matrix: DMatrix::zeros(STATE + n, STATE + n),
            right: DVector::zeros(STATE + n),
            dormant: Vec::new(),
            is_balanced: true,
        };
        let slopes = slopes(system, rest);
        equations.write_rates(system, &uniform, uniform.linear()?);
        equations.write_root(system, linear, &slopes, omega);
        if system.kind == CurveKind::Branching && system.multiplicity == 1 {
            equations
                .write_branching(system, rest, &slopes, across)
                .ok_or_else(|| error!(Degenerate, "more than two branches of equilibria meet"))?;
        } else {
            equations.pin_dormant(&rest.state);
        }
        Ok(equations)
    }

    /// The first n rows: F = 0.
    fn write_rates(
        &mut self,
        system: &DefiningSystem,
        rest: &SteadyState,
        linear: &CharacteristicMatrix,
    ) {
        let n = linear.n;
        let rates = rest.rates();
        self.right.rows_mut(0, n).copy_from(&-DVector::from_vec(rates));
        for (axis, &index) in system.window.varied.iter().enumerate() {
            self.matrix.view_mut((0, axis), (n, 1)).copy_from_slice(&rest.rate_derivative(index));
        }
        self.matrix.view_mut((0, STATE), (n, n)).copy_from(&linear.total_jacobian());
    }

    /// The next two: det Δ(iω) = 0, or for a real root det Δ(0) = 0 and ω = 0.
    fn write_root(
        &mut self,
        system: &DefiningSystem,
        linear: &CharacteristicMatrix,
        slopes: &[Slope],
        omega: f64,
    ) {
        let n = self.right.len() - STATE;
        let (lambda, kappa) = (Complex64::I * omega, system.mode.wavenumber_squared);
        let resolvent = linear.resolvent(lambda, kappa);
        // At the root itself Δ⁻¹ is huge, so both rows are divided by its size.
        let scale = resolvent.size().recip();
        let mut write = |column: usize, trace: Complex64| {
            (self.matrix[(n, column)], self.matrix[(n + 1, column)]) =
                (scale * trace.re, scale * trace.im);
        };
        for (column, slope) in slopes {
            write(*column, resolvent.log_change(slope));
        }
        if system.kind == CurveKind::Hopf {
            write(OMEGA, resolvent.log_derivative * Complex64::I);
        } else {
            self.matrix[(n + 1, OMEGA)] = 1.0;
        }
        self.right[n] = -(system.multiplicity as f64) * scale;
    }

    /// Where branches cross, one rate follows from the others to first order. In its place comes
    /// h = ψ·∂F/∂s = 0, with ψ the left null vector of ∂F/∂x and s the direction `across` (Moore).
    fn write_branching(
        &mut self,
        system: &DefiningSystem,
        rest: &SteadyState,
        slopes: &[Slope],
        across: Place,
    ) -> Option<()> {
        let (window, n) = (&system.window, rest.state.len());
        let mut jacobian = self.matrix.view((0, STATE), (n, n)).into_owned();
        let vectors = null_vectors(&jacobian.map(Complex64::from));
        let (row, column) = (vectors.left.icamax(), vectors.right.icamax());
        let psi = vectors.left.map(|entry| (entry / vectors.left[row]).re);
        let along = [0, 1].map(|axis| across[axis] * window.span(axis));
        let push_at = |rest: &SteadyState| {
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
            along[0] * slopes[0].1.total_jacobian() + along[1] * slopes[1].1.total_jacobian();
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
            gradient[*column] = psi.dot(&(push_slope - slope.total_jacobian() * &u));
        }

        // States that vanish on the curve are left as rounding errors, among which no rate balances.
        let least = f64::EPSILON * largest(rest.state.iter().copied());
        let states = rest.state.iter().map(|x| x.abs().max(least));
        let sizes = [window.span(0), window.span(1), 0.0].into_iter().chain(states);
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
type Slope = (usize, CharacteristicMatrix);

fn slopes(system: &DefiningSystem, rest: &SteadyState) -> Vec<Slope> {
    let n = rest.state.len();
    let unit = |i: usize| (0..n).map(|k| f64::from(k == i)).collect::<Vec<_>>();
    let by_value =
        |axis: usize| (axis, rest.partial(Some(system.window.varied[axis]), &vec![0.0; n]));
    (0..2).map(by_value).chain((0..n).map(|i| (STATE + i, rest.partial(None, &unit(i))))).collect()
}
