//! The reduction to z′ = iωz + c1 z|z|² at a Hopf point, with the model's type erased.

use num_complex::Complex64;

use super::expansion::{Expansion, Exponential, Vector};
use crate::bifurcation::centre::{self, Centre};
use crate::bifurcation::coverage::{check_slopes, kappa_by_side};
use crate::bifurcation::unknown::Unknown;
use crate::characteristic::CharacteristicMatrix;
use crate::error::{Result, bail, ensure};
use crate::model::SeriesRoutines;
use crate::numerics::digits::Digits;
use crate::numerics::linear::{NullVectors, clear_rounding, null_vectors, solve};
use crate::space::Mode;
use crate::stability::{Root, SteadyState};

/// A root this near, relative to ω, is the same root.
const SAME_ROOT: f64 = 1e-6;

/// A root this near to 0 or 2iω, relative to ω, is a resonance.
pub(super) const RESONANCE: f64 = 1e-10;

/// The relative error of each term of c1, which inherits that of the Hopf point.
const ROUNDING: f64 = 1e-11;

/// The relative error of an equilibrium.
const STATE_ERROR: f64 = 8.0 * f64::EPSILON;

/// The eigenvectors of the root iω: ‖q‖ = 1 and pΔ′q = 1.
#[derive(Clone, Debug)]
pub(crate) struct Eigenvectors {
    pub q: Vec<Complex64>,
    pub p: Vec<Complex64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Reduction {
    pub c1: Complex64,
    /// The sum of the moduli of the terms of c1, or what it would be if they did not vanish by chance.
    pub strength: f64,
    /// The size of the error that rounding may leave in c1.
    pub rounding: f64,
    /// Whether the terms of c1 are themselves no more than rounding, as for Van der Pol's oscillator.
    pub is_residue: bool,
    pub eigenvectors: Eigenvectors,
    /// g20, g11 and g02.
    pub quadratic: [Complex64; 3],
    /// One for each mode that the square of the eigenfunction feeds, the constant one first. Only
    /// orbits need them, so they are left out where fluxes or means act.
    pub responses: Vec<Response>,
}

/// The terms ½ h20 z² + h11 |z|² + ½ h̄20 z̄² of the state, in one mode.
#[derive(Clone, Debug)]
pub(crate) struct Response {
    pub h20: Vec<Complex64>,
    pub h11: Vec<Complex64>,
}

/// Reduces the model at the pair of roots ±iω in a mode. It does not look at the other roots.
///
/// The Hopf point is itself rounded, so c1 is computed again at one that is as good. Whatever
/// differs between the two is not known.
pub(crate) fn reduce(
    rest: &SteadyState,
    mode: Mode,
    omega: f64,
    unknowns: &[Unknown],
) -> Result<Reduction> {
    check_slopes(rest.system.outline, &rest.geometry)?;
    let mut reduction = reduce_at(rest, mode, omega)?;
    // Unequal parts of the errors, so that they do not cancel in a difference.
    let part = |k: usize| 1.0 / (1.0 + k as f64 / std::f64::consts::E);
    let shifted = |(k, unknown): (usize, &Unknown)| {
        let value = rest.system.values()[unknown.index];
        (unknown.index, value + part(k) * unknown.error(value))
    };
    let values: Vec<_> = unknowns.iter().enumerate().map(shifted).collect();
    let state = rest.state.iter().enumerate().map(|(k, x)| x * (1.0 + part(k) * STATE_ERROR));
    let beside = rest.placed(&values, &state.collect::<Vec<_>>());
    match beside.and_then(|beside| reduce_at(&beside, mode, omega)) {
        Ok(other) if (other.strength - reduction.strength).abs() <= 0.5 * reduction.strength => {
            reduction.rounding += (other.c1.re - reduction.c1.re).abs();
        }
        _ => (reduction.rounding, reduction.is_residue) = (reduction.strength, true),
    }
    Ok(reduction)
}

/// The reduction, with the point taken for exact.
///
/// It is that of the model as written. Only the shift of the mean needs a level set to fix it.
fn reduce_at(held: &SteadyState, mode: Mode, omega: f64) -> Result<Reduction> {
    // Fluxes and means change nothing in what is the same everywhere.
    if let Some(&series) = held.system.series.filter(|_| mode.wavenumber_squared > 0.0) {
        return reduce_on_series(held, series, mode, omega);
    }
    let rest = &*held.as_written();
    let sides = kappa_by_side(&rest.geometry, mode)?;
    let linear = rest.linear()?;
    let expansion = Expansion::new(&rest.system, linear, &rest.state);
    let eigenvectors = Eigenvectors::of(linear, mode, omega)?;
    let p = Vector::from(eigenvectors.p.clone());
    let phi = Exponential::new(linear, Complex64::I * omega, eigenvectors.q.clone().into());
    let phi_bar = phi.conjugate();
    let (square, modulus) = (expansion.second(&phi, &phi)?, expansion.second(&phi, &phi_bar)?);

    // Along each side cos² = ½ + ½ cos 2x, and cos·cos 2x and cos³ hold ½ and ¾ of cos.
    let dimension = sides.len() as i32;
    let mut terms = vec![(0.75_f64.powi(dimension), expansion.third([&phi, &phi, &phi_bar])?)];
    // The terms of the third harmonic are as large, but their parts do not cancel by the same chance.
    let mut overtones = vec![expansion.third([&phi, &phi, &phi])?];
    let mut responses = Vec::new();
    for doubled in 0..1_usize << dimension {
        let kappas = sides.iter().enumerate().filter(|(side, _)| doubled >> side & 1 == 1);
        let kappa = kappas.map(|(_, kappa)| 4.0 * kappa).sum();
        let respond = |multiple: f64, force: &Vector| {
            let force = force * Complex64::from(0.5_f64.powi(dimension));
            response(linear, multiple, omega, kappa, &force)
        };
        let h20 = respond(2.0, &square)?;
        let h11 = if doubled == 0 && held.system.held_count() > 0 {
            let shift = shift_within_level_set(&held.uniform(), &phi)?;
            Exponential::new(
                linear,
                Complex64::ZERO,
                shift * Complex64::from(0.5_f64.powi(dimension)),
            )
        } else {
            respond(0.0, &modulus)?
        };
        let weight = 0.5_f64.powi(doubled.count_ones() as i32);
        terms.push((weight, expansion.second(&phi_bar, &h20)?));
        terms.push((2.0 * weight, expansion.second(&phi, &h11)?));
        overtones.push(expansion.second(&phi, &h20)?);
        responses.push(Response { h20: h20.vector.data.into(), h11: h11.vector.data.into() });
    }

    let products = terms
        .iter()
        .flat_map(|(weight, term)| term.iter().zip(&p).map(move |(f, p)| 0.5 * weight * p * f));
    let c1: Complex64 = products.clone().sum();
    ensure!(
        c1.is_finite(),
        Degenerate,
        "the equations have no finite second and third derivatives at the equilibrium, so there is \
         no normal form"
    );
    let overtone =
        overtones.iter().flat_map(|term| term.iter().zip(&p).map(|(f, p)| (p * f).norm()));
    let strength = products.map(Complex64::norm).sum::<f64>().max(0.01 * overtone.sum::<f64>());
    // The cube of a cosine has no mean.
    let project = |force: &Vector| if dimension == 0 { p.dot(force) } else { Complex64::ZERO };
    let quadratic = [project(&square), project(&modulus), project(&square.conjugate())];
    Ok(Reduction {
        c1,
        strength,
        rounding: ROUNDING * strength,
        is_residue: false,
        eigenvectors,
        quadratic,
        responses,
    })
}

/// The same by the general reduction, which is slower, and takes fluxes and means.
fn reduce_on_series(
    rest: &SteadyState,
    routines: SeriesRoutines,
    mode: Mode,
    omega: f64,
) -> Result<Reduction> {
    kappa_by_side(&rest.geometry, mode)?;
    let eigenvectors = Eigenvectors::of(rest.linear()?, mode, omega)?;
    let expansion = centre::Expansion::new(rest, routines, &[]);
    let root = Root { value: Complex64::I * omega, mode, multiplicity: 1 };
    let c1 = Centre::of_roots(&expansion, &[root])?.reduce(3)?.term(0, &[2, 1]);
    let strength = c1.value.norm().max(c1.error / ROUNDING);
    Ok(Reduction {
        c1: c1.value,
        strength,
        rounding: ROUNDING * strength,
        is_residue: false,
        eigenvectors,
        quadratic: [Complex64::ZERO; 3],
        responses: Vec::new(),
    })
}

/// h11 for a uniform oscillation `phi` of a model that is held.
fn shift_within_level_set(rest: &SteadyState, phi: &Exponential) -> Result<Vector> {
    let linear = rest.linear()?;
    let phi = Exponential::new(linear, phi.rate, phi.vector.clone());
    let force = Expansion::new(&rest.system, linear, &rest.state).second(&phi, &phi.conjugate())?;
    Ok(response(linear, 0.0, phi.rate.im, 0.0, &force)?.vector)
}

impl Reduction {
    /// mu2 and t2, for a root that moves at `speed`.
    pub fn unfolding(&self, omega: f64, speed: Complex64) -> Result<[f64; 2]> {
        ensure!(
            speed.re.abs() > ROUNDING * speed.norm(),
            Degenerate,
            "the roots touch the imaginary axis here without crossing it; vary another parameter"
        );
        let mu2 = -self.c1.re / speed.re;
        Ok([mu2, -(self.c1.im + mu2 * speed.im) / omega])
    }
}

/// The history e^(λθ) Δ(λ)⁻¹ force, for λ = `multiple` · iω.
fn response(
    linear: &CharacteristicMatrix,
    multiple: f64,
    omega: f64,
    kappa: f64,
    force: &Vector,
) -> Result<Exponential> {
    let rate = Complex64::I * multiple * omega;
    let regular = linear.resolvent(rate, kappa).offset().norm() > RESONANCE * omega;
    let Some(vector) = solve(&linear.matrix(rate, kappa), force).filter(|_| regular) else {
        let place = if kappa > 0.0 {
            format!(" in the mode with κ = {}", Digits(kappa))
        } else {
            String::new()
        };
        let (root, advice) = match multiple {
            0.0 => ("0", "if the equilibria form a continuum, eliminate a state"),
            _ => ("2iω", "change another parameter a little"),
        };
        bail!(
            Degenerate,
            "there is a resonance: {root} is a root too{place}, so c1 does not exist; {advice}"
        );
    };
    Ok(Exponential::new(linear, rate, vector))
}

impl Eigenvectors {
    fn of(linear: &CharacteristicMatrix, mode: Mode, omega: f64) -> Result<Self> {
        ensure!(
            omega > 0.0,
            NotApplicable,
            "a real root crosses here, not a pair: this is no Hopf point, and no orbit is born; \
             use `steady_form`"
        );
        let (root, kappa) = (Complex64::I * omega, mode.wavenumber_squared);
        let distance = SAME_ROOT * omega;
        ensure!(
            1.5 * linear.resolvent(root + distance, kappa).offset().norm() > distance,
            Degenerate,
            "the root {}i is multiple, so several oscillations are born at once and interact; break \
             the model's symmetry, or simulate",
            Digits(omega)
        );
        let matrix = linear.matrix(root, kappa);
        let NullVectors { left: p, right: mut q } = null_vectors(&matrix);
        clear_rounding(&matrix, &mut q, distance);
        let first = q.iter().copied().find(|entry| entry.norm() > 0.0).unwrap_or(Complex64::ONE);
        q *= first.conj() / first.norm() / q.norm();
        let p = &p / p.dot(&(linear.derivative(root, kappa) * &q));
        Ok(Self { q: q.data.into(), p: p.data.into() })
    }
}
