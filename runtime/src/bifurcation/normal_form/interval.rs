//! The normal form at a Hopf point of a steady state that varies along an interval.
//!
//! The rates on the mesh are evaluated on jets, as in `jets.rs`. Each node gives the jets of its rows,
//! and the grid's own code puts those together into fluxes and averages.

use num_complex::Complex64;

use super::expansion::{Expansion, Exponential, Vector};
use super::reduction::{Eigenvectors, RESONANCE, Reduction};
use super::{HopfPoint, NormalForm};
use crate::bifurcation::steady::SteadyCrossing;
use crate::characteristic::CharacteristicMatrix;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::numerics::digits::Digits;
use crate::numerics::jet::Jet;
use crate::space::Mode;
use crate::stability::interval::{AGREEMENT, REFINEMENTS, Shape, Solution, unsettled};

/// The coefficients of a jet, by the ε that they multiply: the first two go with φ, and the last with φ̄.
const SQUARE: usize = 0b011;
const MODULUS: usize = 0b101;
const CUBE: usize = 0b111;

impl<M: Model<N>, const N: usize> SteadyCrossing<M, N> {
    /// The normal form at this Hopf point: on which side orbits are born, how large, and whether
    /// they are stable.
    ///
    /// The state is the steady state plus z q(x) + z̄ q̄(x), where q(x) is the
    /// [`eigenfunction`](Self::eigenfunction). The form's `q` holds each state's part of it where that
    /// is largest, so `amplitude_at` gives the largest swing anywhere. Its `p` holds the mean of
    /// p(x) q(x) over that, and its `mode` means nothing.
    ///
    /// # Errors
    /// If the root is real or multiple, only touches the axis, or is in resonance with a root at 0
    /// or 2iω.
    pub fn normal_form(&self) -> Result<NormalForm<M, N>> {
        let passage = &self.passage;
        let reduction = reduce(&passage.solution, self.omega, self.multiplicity)?;
        let point = HopfPoint {
            varied: self.varied.index,
            value: self.value,
            omega: self.omega,
            speed: self.speed,
            mode: Mode::UNIFORM,
            unstable_others: passage.unstable_others,
            coincident: passage.coincident,
            level_set: passage.solution.equations.level_set(),
        };
        NormalForm::new(&reduction, point)
    }
}

/// On finer and finer meshes, until c1 agrees. What it still differs by counts as its rounding.
fn reduce(solution: &Solution, omega: f64, multiplicity: usize) -> Result<Reduction> {
    ensure!(
        omega > 0.0,
        NotApplicable,
        "a real root crosses here, not a pair: this is no Hopf point, and no orbit is born; use \
         `steady_branch`"
    );
    ensure!(
        multiplicity == 1,
        Degenerate,
        "the root {}i is multiple, so several oscillations are born at once and interact; break the \
         model's symmetry, or simulate",
        Digits(omega)
    );
    let (mut solution, mut coarse) = (solution.clone(), reduce_on(solution, omega)?);
    for _ in 0..REFINEMENTS {
        solution = solution.finer()?;
        let fine = reduce_on(&solution, omega)?;
        let difference = (fine.c1 - coarse.c1).norm();
        if difference <= 10.0 * AGREEMENT * fine.strength {
            return Ok(Reduction { rounding: fine.rounding + difference, ..fine });
        }
        coarse = fine;
    }
    Err(unsettled("the normal form"))
}

fn reduce_on(solution: &Solution, omega: f64) -> Result<Reduction> {
    let (grid, matrix) = (solution.grid()?, solution.matrix()?);
    let root = matrix.root_near(Complex64::I * omega)?;
    let shape = Shape::new(solution, &root.right)?;
    let q = Vector::from(root.right) * shape.factor;
    let p = Vector::from(root.left) / shape.factor;

    let linear = grid.linearize(&solution.profile)?;
    let rates = |h20: &Vector, h11: &Vector| -> Result<Vec<[Complex64; 8]>> {
        let [q, h20, h11] = [&q, h20, h11].map(|it| grid.scatter(it.as_slice(), Complex64::ZERO));
        let jet = |(at, &state): (usize, &f64)| {
            let (q, h20, h11) = (q[at], h20[at], h11[at]);
            Jet::of([state.into(), q, q, h20, q.conj(), h11, h11, Complex64::ZERO])
        };
        let states: Vec<Jet> = solution.profile.values.iter().enumerate().map(jet).collect();
        let [rows, _] = grid.rows_on(&states, &mut |node, arguments| {
            let base: Vec<f64> = arguments.iter().map(|argument| argument.base()).collect();
            let (system, local) = (grid.system(node), &linear.local[node]);
            let values = system.rates(&system.slots_at_rest(&base));
            rows_on_jets(&Expansion::new(system, local, &base), local, &values, arguments, omega)
        })?;
        Ok(grid.rates(&rows, &linear.rows).into_iter().map(Jet::coefficients).collect())
    };
    let part = |rates: &[[Complex64; 8]], bits: usize| {
        Vector::from(Vec::from_iter(rates.iter().map(|it| it[bits])))
    };

    let zero = Vector::zeros(q.len());
    let direct = rates(&zero, &zero)?;
    let [square, modulus, cube] = [SQUARE, MODULUS, CUBE].map(|bits| part(&direct, bits));
    ensure!(
        cube.iter().chain(&square).all(|rate| rate.is_finite()),
        Degenerate,
        "the equations have no finite second and third derivatives on the steady state, so there is \
         no normal form"
    );
    let respond = |multiple: f64, force: &Vector| -> Result<Vector> {
        let rate = Complex64::I * multiple * omega;
        let nearest = matrix.root_near(rate).map_or(f64::INFINITY, |it| (it.value - rate).norm());
        ensure!(
            nearest > RESONANCE * omega,
            Degenerate,
            "there is a resonance: {} is a root too, so c1 does not exist; change another parameter \
             a little",
            if multiple == 0.0 { "0" } else { "2iω" }
        );
        matrix.solve(rate, force.as_slice()).map(Vector::from)
    };
    let whole = part(&rates(&respond(2.0, &square)?, &respond(0.0, &modulus)?)?, CUBE);
    let size =
        |force: &Vector| force.iter().zip(&p).map(|(f, p)| 0.5 * (f * p).norm()).sum::<f64>();
    let strength = size(&cube) + size(&(&whole - &cube));

    let mut products = vec![Complex64::ZERO; shape.peaks.len()];
    grid.states.iter().zip(p.iter().zip(&q)).for_each(|(&state, (p, q))| products[state] += p * q);
    let over_peak = |(product, peak): (&Complex64, &Complex64)| {
        Some(product / peak).filter(|it| it.is_finite()).unwrap_or_default()
    };
    Ok(Reduction {
        c1: 0.5 * p.dot(&whole),
        strength,
        rounding: AGREEMENT * strength,
        is_residue: false,
        eigenvectors: Eigenvectors {
            p: products.iter().zip(&shape.peaks).map(over_peak).collect(),
            q: shape.peaks,
        },
        quadratic: [p.dot(&square), p.dot(&modulus), p.dot(&square.conjugate())],
        responses: Vec::new(),
    })
}

/// The rows of a node, which have these `values`, on arguments whose coefficients are the amplitudes of
/// exponentials in time (Faà di Bruno's formula).
fn rows_on_jets(
    expansion: &Expansion<'_>,
    linear: &CharacteristicMatrix,
    values: &[f64],
    arguments: &[Jet],
    omega: f64,
) -> Result<Vec<Jet>> {
    let amplitudes =
        |bits: usize| Vec::from_iter(arguments.iter().map(|it| it.coefficients()[bits]));
    let histories: [Exponential; 8] = std::array::from_fn(|bits| {
        let multiple = f64::from((bits & SQUARE).count_ones()) - (bits >> 2) as f64;
        Exponential::new(linear, Complex64::I * multiple * omega, amplitudes(bits).into())
    });
    let mut parts = histories.each_ref().map(|history| expansion.first(history));
    for (bits, part) in parts.iter_mut().enumerate() {
        // Each way to part the bits in two.
        for some in (1..bits).filter(|&some| some & bits == some && some < bits ^ some) {
            *part += expansion.second(&histories[some], &histories[bits ^ some])?;
        }
    }
    parts[CUBE] += expansion.third([1, 2, 4].map(|bit| &histories[bit]))?;
    let jet = |(row, &value): (usize, &f64)| {
        Jet::of(std::array::from_fn(|bits| if bits == 0 { value.into() } else { parts[bits][row] }))
    };
    Ok(values.iter().enumerate().map(jet).collect())
}
