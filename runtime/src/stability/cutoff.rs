//! The last mode that can matter.
//!
//! Right of a line, the entries of Δ are bounded by those of the comparison matrix
//! C + κC_D, which has the real parts of σ − A₀ and of D on its diagonal, and minus the moduli
//! of all else. Once that is an M-matrix, Δ is regular in this mode and in all higher ones.
//! States that do not diffuse are left with their own equation, slightly disturbed.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::roots::{Envelope, RootCounter};
use crate::characteristic::{
    Block, CharacteristicEquation, CharacteristicMatrix, MatrixFamily, Perturbation,
};
use crate::error::{Error, Result, bail, ensure, error};
use crate::model::System;
use crate::numerics::digits::Digits;
use crate::numerics::eigen::{SchurForm, eigenvalues};
use crate::numerics::linear::{inverse, irreducible_blocks, positive_pivots};
use crate::numerics::svd::Svd;
use crate::space::Geometry;

/// An eigenvalue or singular value of D below this part of the largest is a rounded zero.
const NEGLIGIBLE: f64 = 1e-13;
/// The part of C_D's diagonal that must be to spare. Rounding alone can make a singular matrix pass.
const DOMINANCE: f64 = 1e-6;
/// The search for κ passes over this many factors of four.
const SEARCH_LIMIT: i32 = 40;
/// With more modes than this below the bound, it is worth lowering by counting roots.
pub(super) const FEW_MODES: f64 = 1000.0;
const LOWERING_LIMIT: usize = 200;

/// Fails if diffusion runs backwards or is not finite.
pub(super) fn check_diffusion(system: &System) -> Result<()> {
    let (n, diffusion) = (system.state_count(), system.diffusion());
    let names = system.outline.states;
    if let Some(at) = diffusion.iter().position(|entry| !entry.is_finite()) {
        bail!(
            InvalidInput,
            "the diffusion of `{}` is {}; make it finite",
            names[at % n],
            diffusion[at]
        );
    }
    for states in irreducible_blocks(n, &diffusion) {
        let block = DMatrix::from_fn(states.len(), states.len(), |i, k| {
            diffusion[states[i] * n + states[k]]
        });
        let rates = if states.len() == 1 { vec![block[0].into()] } else { eigenvalues(&block)? };
        let largest = rates.iter().map(|rate| rate.norm()).fold(0.0, f64::max);
        if let Some(&rate) = rates.iter().find(|rate| rate.re < -NEGLIGIBLE * largest) {
            let states: Vec<_> = states.iter().map(|&state| names[state]).collect();
            bail!(
                InvalidInput,
                "the diffusion of `{}` runs backwards, at the rate {}, so that ever finer modes \
                 grow ever faster; check the signs of its coefficients",
                states.join("` and `"),
                Digits(rate)
            );
        }
    }
    Ok(())
}

/// A κ past which no mode has a root on the line or right of it.
pub(super) fn of_equation(
    equation: &CharacteristicEquation,
    geometry: &Geometry,
    line: f64,
) -> Result<f64> {
    of_family(equation.in_mode(0.0), geometry, line)?.ok_or_else(|| endless(line))
}

/// The same for all of a family, whatever its κ. It is `None` if the perturbation may be to blame.
pub(super) fn of_family(
    family: MatrixFamily<'_>,
    geometry: &Geometry,
    line: f64,
) -> Result<Option<f64>> {
    if *geometry == Geometry::Point {
        return Ok(Some(0.0));
    }
    let Some(split) = Split::new(family)? else { return Ok(None) };
    let Some(bound) = split.bound(line)? else { return Ok(None) };
    let is_costly = geometry.modes_below(bound) > FEW_MODES;
    Ok(Some(if is_costly { lowered(family, line, bound) } else { bound }))
}

/// Lowers a bound for as long as the argument principle finds no root in the modes below it.
fn lowered(family: MatrixFamily<'_>, line: f64, mut bound: f64) -> f64 {
    let mut part = 0.5;
    for _ in 0..LOWERING_LIMIT {
        let low = bound * (1.0 - part);
        if RootCounter::new(family.between(low, bound), 0).count_right_of(line) == Ok(0) {
            (bound, part) = (low, (2.0 * part).min(1.0));
        } else {
            part *= 0.4;
        }
        if part < 0.002 || bound == 0.0 {
            break;
        }
    }
    bound
}

fn endless(line: f64) -> Error {
    let fault = if line == 0.0 {
        "are unstable or marginal".to_owned()
    } else {
        format!("have a root right of {:.6}", Digits(line))
    };
    error!(
        NotApplicable,
        "infinitely many modes {fault}: the states that do not diffuse have such a root by \
         themselves, and the finest modes all share it; give every state some diffusion"
    )
}

/// A linearisation in a basis where the directions that do not diffuse come last.
struct Split {
    equation: CharacteristicEquation,
    perturbation: Perturbation,
    diffusing: usize,
}

impl Split {
    fn new(family: MatrixFamily<'_>) -> Result<Option<Self>> {
        let (linear, n) = (family.linear(), family.linear().n);
        let still = || Perturbation { slope: linear.map(|_| 0.0), rest: linear.map(|_| 0.0) };
        let perturbation = family.perturbation.cloned().unwrap_or_else(still);
        let whole = Self { equation: family.equation.clone(), perturbation, diffusing: n };
        let spreads = |at: usize| linear.diffusion[at] != 0.0 || whole.diffusion_radius(at) > 0.0;
        let (mut order, fixed): (Vec<_>, Vec<_>) =
            (0..n).partition(|&i| (0..n).any(|k| spreads(i * n + k) || spreads(k * n + i)));
        let diffusing = order.len();
        order.extend(fixed);
        let sorted = Self { diffusing, ..whole.part(order) };
        if sorted.is_dominant() {
            return Ok(Some(sorted));
        }
        Ok(Some(whole.triangular()?).filter(Self::is_dominant))
    }

    fn part(&self, states: Vec<usize>) -> Self {
        let block = Block::of_states(states, &self.equation.linear);
        let cut = |whole: &CharacteristicMatrix| block.cut(whole);
        Self {
            equation: self.equation.map(&cut),
            perturbation: self.perturbation.map(&cut),
            diffusing: 0,
        }
    }

    fn diffusion_radius(&self, at: usize) -> f64 {
        self.perturbation.slope.diffusion[at].abs() + self.perturbation.rest.diffusion[at]
    }

    /// C_D. A state's own diffusion is known not to be negative.
    fn diffusion_comparison(&self) -> Vec<f64> {
        let CharacteristicMatrix { n, diffusion, .. } = &self.equation.linear;
        let entry = |(at, d): (usize, &f64)| match at % (n + 1) {
            0 => (d - self.diffusion_radius(at)).max(0.0),
            _ => -d.abs() - self.diffusion_radius(at),
        };
        diffusion.iter().enumerate().map(entry).collect()
    }

    /// Whether C_D is diagonal, or an M-matrix on the diffusing directions and zero elsewhere.
    fn is_dominant(&self) -> bool {
        let (n, mut matrix) = (self.equation.linear.n, self.diffusion_comparison());
        (0..n).for_each(|i| matrix[i * n + i] *= 1.0 - DOMINANCE);
        let is_outside = |at: usize| (at / n).max(at % n) >= self.diffusing;
        matrix.iter().all(|&entry| entry >= 0.0)
            || (matrix.iter().enumerate().all(|(at, &entry)| entry == 0.0 || !is_outside(at))
                && positive_pivots(n, &mut matrix, self.diffusing).is_some())
    }

    /// Changes to a basis of D's range, in which D is triangular, and of its null space.
    ///
    /// That basis is complex, so entries of the diffusing directions are replaced by real ones
    /// with the same comparison matrix.
    fn triangular(&self) -> Result<Self> {
        let n = self.equation.linear.n;
        let (basis, inverse, diffusing) = triangular_basis(n, &self.equation.linear.diffusion)?;
        let is_fixed = |at: usize| (at / n).min(at % n) >= diffusing;
        let product = |matrix: &[f64]| {
            (&inverse * DMatrix::from_row_slice(n, n, matrix).map(Complex64::from) * &basis)
                .transpose()
        };
        let change = |whole: &CharacteristicMatrix, is_centre: bool| {
            let real = |at: usize, z: Complex64, is_undelayed: bool| {
                let keeps_sign =
                    is_fixed(at) || (is_centre && is_undelayed && at.is_multiple_of(n + 1));
                if keeps_sign { z.re } else { z.norm() }
            };
            let mut changed = whole.clone();
            for (slot, matrix) in changed.jacobians.chunks_mut(n * n).enumerate() {
                let entries = product(matrix);
                (0..n * n).for_each(|at| matrix[at] = real(at, entries[at], slot == 0));
            }
            let entries = product(&whole.diffusion);
            let floor = NEGLIGIBLE * entries.iter().map(|z| z.norm()).fold(0.0, f64::max);
            for (at, entry) in changed.diffusion.iter_mut().enumerate() {
                *entry =
                    Some(real(at, entries[at], true)).filter(|d| d.abs() > floor).unwrap_or(0.0);
            }
            changed
        };
        let (left, right) = (inverse.map(|z| z.norm()), basis.map(|z| z.norm()));
        let spread = |whole: &CharacteristicMatrix| {
            whole.transformed(n, 0..whole.lags.len(), &|matrix, out| {
                out.extend(
                    (&left * DMatrix::from_row_slice(n, n, matrix) * &right).transpose().iter(),
                );
            })
        };
        let equation = CharacteristicEquation {
            linear: change(&self.equation.linear, true),
            rounding: spread(&self.equation.rounding),
        };
        let perturbation = Perturbation {
            slope: change(&self.perturbation.slope, false),
            rest: spread(&self.perturbation.rest),
        };
        Ok(Self { equation, perturbation, diffusing })
    }

    fn family(&self) -> MatrixFamily<'_> {
        MatrixFamily { perturbation: Some(&self.perturbation), ..self.equation.in_mode(0.0) }
    }

    /// Nearly the least κ from which the comparison rules out roots on the line and right of it.
    fn bound(&self, line: f64) -> Result<Option<f64>> {
        let (n, diffusing) = (self.equation.linear.n, self.diffusing);
        let fixed = (diffusing < n).then(|| self.part((diffusing..n).collect()));
        if let Some(fixed) = &fixed {
            let count = |family| RootCounter::new(family, 0).count_right_of(line);
            if count(fixed.family()) != Ok(0) {
                return if count(fixed.equation.in_mode(0.0)) == Ok(0) {
                    Ok(None)
                } else {
                    Err(endless(line))
                };
            }
        }
        let envelope = Envelope::new(self.family(), line);
        ensure!(
            envelope.rate().is_finite(),
            LimitReached,
            "too many modes have roots right of {:.6}; move the line to the right",
            Digits(line)
        );
        let slope = self.diffusion_comparison();
        let mut base: Vec<f64> = envelope.coupling.iter().map(|bound| -bound).collect();
        for (i, &gap) in envelope.gaps.iter().enumerate() {
            // A row with cross-diffusion must improve with κ after it is divided by κ.
            let crosses = slope[i * n..][..n].iter().any(|&entry| entry < 0.0);
            base[i * n + i] += if crosses { gap.min(0.0) } else { gap };
        }
        let holds = |kappa: f64| {
            let mut matrix: Vec<f64> =
                base.iter().zip(&slope).map(|(c, d)| c + kappa * d).collect();
            if positive_pivots(n, &mut matrix, diffusing).is_none() {
                return false;
            }
            // Eliminating the diffusing directions disturbs the rest by at most what it took off.
            fixed.as_ref().is_none_or(|fixed| {
                let corner = (diffusing..n).flat_map(|i| (diffusing..n).map(move |k| i * n + k));
                let mut perturbation = fixed.perturbation.clone();
                let disturbed = perturbation.rest.jacobians.iter_mut().zip(corner);
                disturbed.for_each(|(bound, at)| *bound += base[at] - matrix[at]);
                let family = MatrixFamily { perturbation: Some(&perturbation), ..fixed.family() };
                RootCounter::new(family, 0).count_right_of(line) == Ok(0)
            })
        };
        Ok(least_holding(envelope.rate() / slope.iter().copied().fold(0.0, f64::max), &holds))
    }
}

/// Nearly the least κ at which a test holds that goes on holding, searched from `typical`.
fn least_holding(typical: f64, holds: &dyn Fn(f64) -> bool) -> Option<f64> {
    if holds(0.0) {
        return Some(0.0);
    }
    let mut trials = (0..SEARCH_LIMIT).map(|power| typical * 4f64.powi(power));
    let mut high = trials.find(|&kappa| kappa.is_finite() && holds(kappa))?;
    let mut low = 0.0;
    for _ in 0..2 * SEARCH_LIMIT {
        let middle = 0.5 * (low + high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
        if high - low <= 1e-3 * high {
            break;
        }
    }
    Some(high)
}

/// A basis T, its inverse and the rank of D, for which T⁻¹DT is triangular and then zero.
fn triangular_basis(
    n: usize,
    diffusion: &[f64],
) -> Result<(DMatrix<Complex64>, DMatrix<Complex64>, usize)> {
    let unbounded = || {
        error!(
            NotApplicable,
            "the cross-diffusion does not damp fine modes, so no last mode can be named; give \
             every state some diffusion of its own"
        )
    };
    let matrix = DMatrix::from_row_slice(n, n, diffusion);
    let matrix = &matrix / matrix.amax().max(f64::MIN_POSITIVE);
    let parts = Svd::of(&matrix).ok_or_else(unbounded)?;
    let rank = parts.rank(NEGLIGIBLE);
    let range = parts.left.columns(0, rank).into_owned();
    let SchurForm { basis: rotation, triangle } =
        SchurForm::of(&(range.transpose() * matrix * &range)).ok_or_else(unbounded)?;
    if triangle.diagonal().iter().any(|rate| rate.re <= NEGLIGIBLE) {
        return Err(unbounded());
    }
    let mut basis = parts.right.map(Complex64::from);
    basis.columns_mut(0, rank).copy_from(&(range.map(Complex64::from) * rotation));
    let inverse = inverse(&basis).ok_or_else(unbounded)?;
    Ok((basis, inverse, rank))
}
