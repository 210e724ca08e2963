//! The last mode that can matter.
//!
//! Right of a line, the entries of Δ are bounded by those of the comparison matrix
//! C + κC_D, which has the real parts of σ − A₀ and of D on its diagonal, and minus the moduli
//! of all else. Once that is an M-matrix, Δ is regular in this mode and in all higher ones.
//! States that do not diffuse are left with their own equation, slightly disturbed.
//!
//! Delayed fluxes enter C_D by their moduli. Where that is too coarse, `fine_modes` takes over.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::fine_modes::{self, FineModes, least_holding};
use super::roots::{Envelope, RootCounter};
use crate::characteristic::{
    Block, CharacteristicEquation, CharacteristicMatrix, Frequencies, MatrixFamily, Modes,
    Perturbation,
};
use crate::error::{Error, Result, bail, ensure, error};
use crate::model::System;
use crate::numerics::digits::Digits;
use crate::numerics::eigen::{SchurForm, eigenvalues};
use crate::numerics::linear::{inverse, irreducible_blocks, positive_pivots};
use crate::numerics::svd::Svd;
use crate::space::{Boundary, Geometry, Mode};

/// An eigenvalue or singular value of D below this part of the largest is a rounded zero.
const NEGLIGIBLE: f64 = 1e-13;
/// The part of C_D's diagonal that must be to spare. Rounding alone can make a singular matrix pass.
const DOMINANCE: f64 = 1e-6;
/// With more modes than this below the bound, it is worth lowering by counting roots.
pub(super) const FEW_MODES: f64 = 1000.0;
const LOWERING_LIMIT: usize = 200;
/// With less than this to spare in C_D, the signs of delayed fluxes may give a far lower bound.
const SPARE: f64 = 0.1;
/// At low frequencies delayed fluxes count as at most this part of what would outweigh diffusion.
const LOW_MEMORY: f64 = 0.97;

/// Fails if diffusion runs backwards or is not finite. Where fluxes add to it, only an equilibrium
/// tells its direction.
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
    if system.outline.transport.is_some_and(|transport| !transport.fluxes.is_empty()) {
        return Ok(());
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
pub(super) fn of_equation(family: MatrixFamily<'_>, geometry: &Geometry, line: f64) -> Result<f64> {
    let weakened = (family.frequencies == Frequencies::Low).then(|| weakened(family)).flatten();
    let family = weakened.as_ref().unwrap_or(family.equation).in_mode(0.0);
    of_family(family, geometry, line)?.ok_or_else(|| endless(line))
}

/// The same for waves of any length. It is lowered as far as it goes, unless it is at most `enough`.
pub(super) fn of_waves(equation: &CharacteristicEquation, line: f64, enough: f64) -> Result<f64> {
    // On so short an interval no bound is costly.
    let short = Geometry::Box { lengths: vec![f64::MIN_POSITIVE], boundary: Boundary::NoFlux };
    let bound = of_equation(equation.in_mode(0.0), &short, line)?;
    Ok(if bound > enough { lowered(equation.in_mode(0.0), line, bound) } else { bound })
}

/// The equation with weaker delayed fluxes, if its own all but outweigh diffusion.
fn weakened(family: MatrixFamily<'_>) -> Option<CharacteristicEquation> {
    (family.linear().flux_slots > 0).then_some(())?;
    let scaled = |factor: f64| {
        let mut equation = family.equation.clone();
        let first = equation.linear.first_flux() * equation.linear.n.pow(2);
        equation.linear.jacobians[first..].iter_mut().for_each(|entry| *entry *= factor);
        equation
    };
    let is_damped = |equation: &CharacteristicEquation| {
        FineModes::new(equation.in_mode(0.0), 0.0).is_ok_and(|modes| modes.are_clear())
    };
    (!is_damped(&scaled(LOW_MEMORY.recip())) && is_damped(family.equation))
        .then(|| scaled(LOW_MEMORY))
}

/// Those of some modes whose κ is at most `cutoff`, ascending.
pub(super) fn modes_up_to(geometry: &Geometry, modes: Modes, cutoff: f64) -> Result<Vec<Mode>> {
    let mut all = geometry.modes_up_to(cutoff)?;
    all.retain(|mode| modes.include(mode.wavenumber_squared));
    Ok(all)
}

/// The same for all of a family, whatever its κ. It is `None` if the perturbation may be to blame.
pub(super) fn of_family(
    family: MatrixFamily<'_>,
    geometry: &Geometry,
    line: f64,
) -> Result<Option<f64>> {
    let linear = family.linear();
    if *geometry == Geometry::Point || linear.modes == Modes::Uniform {
        return Ok(Some(0.0));
    }
    let bound = if linear.flux_slots > 0 {
        with_memory(family, line)?
    } else {
        if linear.modes == Modes::Varying {
            fine_modes::check_direction(linear.n, &linear.diffusion)?;
        }
        Split::new(family, line)?.map(|split| split.bound()).transpose()?.flatten()
    };
    let Some(bound) = bound else { return Ok(None) };
    let is_costly = geometry.modes_below(bound) > FEW_MODES;
    Ok(Some(if is_costly { lowered(family, line, bound) } else { bound }))
}

/// The bound for a family with delayed fluxes.
fn with_memory(family: MatrixFamily<'_>, line: f64) -> Result<Option<f64>> {
    let sorted = Split::whole(family, line).sorted();
    let by_moduli = match sorted.is_dominant(DOMINANCE) {
        true => sorted.bound()?,
        false => None,
    };
    if by_moduli.is_some() && sorted.is_dominant(SPARE) {
        return Ok(by_moduli);
    }
    match (FineModes::new(family, line).and_then(|modes| modes.bound()), by_moduli) {
        (Ok(Some(bound)), Some(other)) => Ok(Some(bound.min(other))),
        (found, None) => found,
        _ => Ok(by_moduli),
    }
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
    line: f64,
}

impl Split {
    fn new(family: MatrixFamily<'_>, line: f64) -> Result<Option<Self>> {
        let whole = Self::whole(family, line);
        let sorted = whole.sorted();
        if sorted.is_dominant(DOMINANCE) {
            return Ok(Some(sorted));
        }
        Ok(Some(whole.triangular()?).filter(|split| split.is_dominant(DOMINANCE)))
    }

    fn whole(family: MatrixFamily<'_>, line: f64) -> Self {
        let linear = family.linear();
        let still = || Perturbation { slope: linear.map(|_| 0.0), rest: linear.map(|_| 0.0) };
        let perturbation = family.perturbation.cloned().unwrap_or_else(still);
        Self { equation: family.equation.clone(), perturbation, diffusing: linear.n, line }
    }

    /// With the states that have no part in diffusion last.
    fn sorted(&self) -> Self {
        let (n, sizes) = (self.equation.linear.n, fine_modes::flux_sizes(self.family()));
        let (mut order, fixed): (Vec<_>, Vec<_>) =
            (0..n).partition(|&i| (0..n).any(|k| sizes[i * n + k] + sizes[k * n + i] > 0.0));
        let diffusing = order.len();
        order.extend(fixed);
        Self { diffusing, ..self.part(order) }
    }

    fn part(&self, states: Vec<usize>) -> Self {
        let block = Block::of_states(states, &self.equation.linear);
        let cut = |whole: &CharacteristicMatrix| block.cut(whole);
        Self {
            equation: self.equation.map(&cut),
            perturbation: self.perturbation.map(&cut),
            diffusing: 0,
            line: self.line,
        }
    }

    fn diffusion_radius(&self, at: usize) -> f64 {
        self.perturbation.slope.diffusion[at].abs() + self.perturbation.rest.diffusion[at]
    }

    /// C_D. A state's own linear diffusion is known not to be negative, but not what fluxes make of it.
    fn diffusion_comparison(&self, spare: f64) -> Vec<f64> {
        let linear @ CharacteristicMatrix { n, diffusion, .. } = &self.equation.linear;
        let mut delayed = vec![0.0; n * n];
        for slot in linear.first_flux()..linear.lags.len() {
            self.family().add_bounds(slot, self.line, 0.0, 1.0, &mut delayed);
        }
        let entry = |(at, d): (usize, &f64)| {
            let radius = self.diffusion_radius(at);
            let is_signed = linear.modes == Modes::Varying && d - radius < -DOMINANCE * radius;
            match at % (n + 1) {
                0 if is_signed => d - radius - delayed[at],
                0 => (d - radius).max(0.0) * (1.0 - spare) - delayed[at],
                _ => -d.abs() - radius - delayed[at],
            }
        };
        diffusion.iter().enumerate().map(entry).collect()
    }

    /// Whether C_D is diagonal, or an M-matrix on the diffusing directions and zero elsewhere, with
    /// a part of its diagonal to `spare`.
    fn is_dominant(&self, spare: f64) -> bool {
        let (n, mut matrix) = (self.equation.linear.n, self.diffusion_comparison(spare));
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
        Ok(Self { equation, perturbation, diffusing, line: self.line })
    }

    fn family(&self) -> MatrixFamily<'_> {
        MatrixFamily { perturbation: Some(&self.perturbation), ..self.equation.in_mode(0.0) }
    }

    /// Nearly the least κ from which the comparison rules out roots on the line and right of it.
    fn bound(&self) -> Result<Option<f64>> {
        let (n, diffusing, line) = (self.equation.linear.n, self.diffusing, self.line);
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
        let slope = self.diffusion_comparison(0.0);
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
