//! Ever finer modes, where fluxes read the past.
//!
//! Then Δ = λI + κP(λ) − A(λ) with P = D + Σ Dⱼ Kⱼ(λ), and the roots do not leave for −∞ as κ grows.
//! With the rows of the diffusing states divided by κ, the half plane right of a line has two parts.
//!
//! - Beyond a radius the transforms of integrals have faded, and λ outweighs the rates of the states
//!   that do not diffuse. There Δ is regular if μI + D + Σ Dⱼzⱼ is, with room to spare, for all
//!   Re μ ≥ 0 and all values zⱼ that the exponentials of the points can take.
//! - Within it the roots tend to those of det P, or of that with the rows of Δ for the states that
//!   do not diffuse. One count by the argument principle covers all κ from some value on.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::roots::{Envelope, Rectangle, RootCounter, geometric_series, is_contraction};
use crate::characteristic::{
    CharacteristicEquation, CharacteristicMatrix, MatrixFamily, Perturbation, Reading,
    least_damping,
};
use crate::error::{Error, Result, bail, ensure, error};
use crate::numerics::dense::{add_scaled, largest};
use crate::numerics::digits::Digits;
use crate::numerics::linear::inverse;

/// The search for κ passes over this many factors of four, and that for a radius over as many of two.
const SEARCH_LIMIT: i32 = 40;
/// The radius leaves the first of these factors to spare that it can. What is spare is left for κ.
const SPARES: [f64; 2] = [2.0, 1.001];
/// A bound by moduli is kept if it holds with this factor to spare. Otherwise signs may matter.
const SPARE_BY_MODULI: f64 = 1.1;
/// The boxes of frequencies and angles that are tried.
const BOX_LIMIT: usize = 20_000;
/// So many times a typical κ stands for the limit of fine modes.
const FINEST: f64 = 1e12;
/// A count within the radius is given up at so many roots.
const FEW_ROOTS: usize = 8;
/// An edge is sought where the exponentials of fluxes are within e to this power.
const DEEPEST_EXPONENT: f64 = 32.0;
/// It is located to this part of itself, within so many halvings.
const PRECISION: f64 = 1e-11;
const HALVING_LIMIT: usize = 80;
/// Roots of the limit are told from the edge of the points by this part of it.
const BESIDE_EDGE: f64 = 1e-2;

/// A family with its diffusing states first. The others have no flux in their equations.
pub(super) struct FineModes {
    equation: CharacteristicEquation,
    perturbation: Perturbation,
    is_wide: bool,
    diffusing: usize,
    line: f64,
}

/// What holds beyond a radius from the foot of the line.
struct Far {
    radius: f64,
    /// A bound on the inverse of the rows of Δ as they are divided, without the next two.
    inverse: DMatrix<f64>,
    /// Bounds on what stays in them, and on what is divided by κ.
    lasting: DMatrix<f64>,
    fading: DMatrix<f64>,
}

/// The entries of P that are not zero throughout a family are positive in this.
pub(super) fn flux_sizes(family: MatrixFamily<'_>) -> Vec<f64> {
    let mut sizes = family.linear().flux_sizes();
    for moved in family.perturbation.iter().flat_map(|it| [&it.slope, &it.rest]) {
        add_scaled(&mut sizes, 1.0, &moved.flux_sizes());
    }
    sizes
}

/// Fails if what acts at once in the fluxes at an equilibrium runs backwards.
pub(super) fn check_direction(n: usize, diffusion: &[f64]) -> Result<()> {
    let rate = least_damping(n, diffusion, &[]);
    ensure!(
        rate >= 0.0,
        NotApplicable,
        "at this equilibrium the fluxes make diffusion run backwards, at the rate {:.6}, so \
         infinitely many modes are unstable and the problem is ill-posed; weaken the taxis, or \
         add diffusion",
        Digits(rate)
    );
    Ok(())
}

impl FineModes {
    pub fn new(family: MatrixFamily<'_>, line: f64) -> Result<Self> {
        let (linear, n, sizes) = (family.linear(), family.linear().n, flux_sizes(family));
        let moves = |i: usize| (0..n).any(|k| sizes[i * n + k] > 0.0);
        let steers = |i: usize| (0..n).any(|k| sizes[k * n + i] > 0.0);
        let (mut order, fixed): (Vec<_>, Vec<_>) = (0..n).partition(|&i| moves(i) && steers(i));
        // The transpose has the same determinant.
        let is_transposed = fixed.iter().any(|&i| moves(i));
        if is_transposed && fixed.iter().any(|&i| steers(i)) {
            return Err(undamped());
        }
        let diffusing = order.len();
        order.extend(fixed);
        let sort = |whole: &CharacteristicMatrix| {
            whole.transformed(n, 0..whole.lags.len(), &|matrix, out| {
                out.extend(
                    (0..n * n)
                        .map(|at| (order[at / n], order[at % n]))
                        .map(|(i, k)| matrix[if is_transposed { k * n + i } else { i * n + k }]),
                );
            })
        };
        let still = || Perturbation { slope: linear.map(|_| 0.0), rest: linear.map(|_| 0.0) };
        let perturbation = family.perturbation.map_or_else(still, |it| it.map(&sort));
        let (mut equation, is_wide) = (family.equation.map(&sort), family.perturbation.is_some());
        // A weight that has shrunk to a point does not fade.
        for (slot, reading) in equation.linear.readings.iter_mut().enumerate() {
            let reach = reading.spread().map(|it| it.length + family.radii(slot).spread[0]);
            if reach == Some(0.0) && reading.mass() == 1.0 {
                *reading = Reading::Point;
            }
        }
        Ok(Self { equation, perturbation, is_wide, diffusing, line })
    }

    fn family(&self) -> MatrixFamily<'_> {
        MatrixFamily { perturbation: Some(&self.perturbation), ..self.equation.in_mode(0.0) }
    }

    /// A κ from which on no mode has a root on the line or right of it. It is `None` if the
    /// perturbation may be to blame.
    pub fn bound(&self) -> Result<Option<f64>> {
        self.check_points()?;
        match self.far().filter(|far| self.holds(far, FINEST * self.typical(far))) {
            Some(far) => Ok(least_holding(self.typical(&far), &|kappa| self.holds(&far, kappa))),
            None if self.is_wide => Ok(None),
            None if self.line != 0.0 => Err(gathering(self.line)),
            None => bail!(
                NotApplicable,
                "memory outweighs diffusion, or all but does: the roots of ever finer modes gather \
                 on the imaginary axis or right of it, so infinitely many modes are unstable or \
                 marginal, and the problem may be ill-posed; weaken the delayed fluxes, or add \
                 diffusion"
            ),
        }
    }

    /// Whether there is such a κ. Where the points alone decide, it takes no proof.
    pub fn are_clear(&self) -> bool {
        let is_proved =
            || self.far().is_some_and(|far| self.holds(&far, FINEST * self.typical(&far)));
        self.damping(self.line) > 0.0 && (self.are_points_all() || is_proved())
    }

    /// Whether every state diffuses, and no flux reads an integral.
    fn are_points_all(&self) -> bool {
        let linear = &self.equation.linear;
        self.diffusing == linear.n
            && self.fluxes().all(|slot| linear.readings[slot] == Reading::Point)
    }

    /// Fails if the points alone leave infinitely many modes with a root right of the line.
    fn check_points(&self) -> Result<()> {
        let (n, damping) = (self.diffusing, self.damping(self.line));
        if damping > 0.0 {
            return Ok(());
        }
        let (instant, _) = self.points(self.equation.in_mode(0.0), self.line);
        check_direction(n, instant.as_slice())?;
        if damping == 0.0 && least_damping(n, instant.as_slice(), &[]) == 0.0 {
            return Err(undamped());
        } else if self.line != 0.0 {
            return Err(gathering(self.line));
        }
        bail!(
            NotApplicable,
            "memory outweighs diffusion, so infinitely many modes are unstable or marginal, and the \
             problem may be ill-posed: at some phases of the delayed fluxes the net diffusion is \
             {:.6}; weaken them, or add diffusion",
            Digits(damping)
        )
    }

    /// The [`least_damping`] of the points on a line, at the centre of the family.
    fn damping(&self, line: f64) -> f64 {
        let (instant, terms) = self.points(self.equation.in_mode(0.0), line);
        // Transposing all of them changes no eigenvalue.
        let delayed: Vec<f64> = terms.iter().flatten().copied().collect();
        match self.diffusing {
            0 => f64::INFINITY,
            n => least_damping(n, instant.as_slice(), &delayed),
        }
    }

    /// Among the diffusing states: D with the fluxes that have no lag, and each other point's matrix
    /// times the most that its exponential is.
    fn points(&self, family: MatrixFamily<'_>, line: f64) -> (DMatrix<f64>, Vec<DMatrix<f64>>) {
        let (linear, m) = (family.linear(), self.diffusing);
        let cut = |matrix: &[f64]| DMatrix::from_fn(m, m, |i, k| matrix[i * linear.n + k]);
        let (mut instant, mut terms) = (cut(&linear.diffusion), Vec::new());
        for slot in self.fluxes().filter(|&slot| linear.readings[slot] == Reading::Point) {
            let (term, lag) = (cut(linear.jacobian(slot)), linear.lags[slot]);
            if lag == 0.0 && self.family().radii(slot).lag == 0.0 {
                instant -= term;
            } else if term.iter().any(|&entry| entry != 0.0) {
                terms.push(term * Reading::Point.bound(lag, family.radii(slot), line, 0.0));
            }
        }
        (instant, terms)
    }

    fn fluxes(&self) -> std::ops::Range<usize> {
        self.equation.linear.first_flux()..self.equation.linear.lags.len()
    }

    /// A bound on A(λ) − σI right of the line σ.
    fn rates(&self) -> DMatrix<f64> {
        let n = self.equation.linear.n;
        let mut bounds = vec![0.0; n * n];
        for slot in 0..self.fluxes().start {
            self.family().add_bounds(slot, self.line, 0.0, 1.0, &mut bounds);
        }
        DMatrix::from_row_slice(n, n, &bounds) + DMatrix::identity(n, n) * self.line.abs()
    }

    /// A bound on what [`points`](Self::points) leaves out of P, beyond a radius.
    fn other_fluxes(&self, radius: f64) -> DMatrix<f64> {
        let (family, linear, n) = (self.family(), &self.equation.linear, self.equation.linear.n);
        let is_inner = |at: usize| (at / n).max(at % n) < self.diffusing;
        let outer = |at: usize, entry: f64| if is_inner(at) { 0.0 } else { entry.abs() };
        let of_instant = |at| family.diffusion_doubt(at) + outer(at, linear.diffusion[at]);
        let mut bounds: Vec<f64> = (0..n * n).map(of_instant).collect();
        for slot in self.fluxes() {
            if linear.readings[slot] != Reading::Point {
                family.add_bounds(slot, self.line, radius, 1.0, &mut bounds);
                continue;
            }
            let most = Reading::Point.bound(linear.lags[slot], family.radii(slot), self.line, 0.0);
            for (at, (bound, &entry)) in bounds.iter_mut().zip(linear.jacobian(slot)).enumerate() {
                *bound += most * (family.doubt(slot * n * n + at) + outer(at, entry));
            }
        }
        DMatrix::from_row_slice(n, n, &bounds)
    }

    /// With about the least radius that serves.
    fn far(&self) -> Option<Far> {
        let (n, m) = (self.equation.linear.n, self.diffusing);
        let (instant, terms) = self.points(self.family(), self.line);
        let (of_points, rates) = (inverse_bound(&instant, &terms)?, self.rates());
        let beyond = |radius: f64| {
            let mut inverse = DMatrix::zeros(n, n);
            (m..n).for_each(|i| inverse[(i, i)] = radius.recip());
            inverse.view_mut((0, 0), (m, m)).copy_from(&of_points);
            let (mut lasting, mut fading) = (self.other_fluxes(radius), rates.clone());
            lasting.rows_mut(m, n - m).copy_from(&rates.rows(m, n - m));
            fading.rows_mut(m, n - m).fill(0.0);
            Far { radius, inverse, lasting, fading }
        };
        let grain = Envelope::new(self.family(), self.line).grain();
        let radii = || (0..SEARCH_LIMIT).map(|power| grain * 2f64.powi(power));
        SPARES.into_iter().find_map(|spare| {
            let mut trials = (m == n).then_some(0.0).into_iter().chain(radii()).map(beyond);
            trials.find(|far| is_contraction(&(&far.inverse * &far.lasting * spare)))
        })
    }

    /// About the κ at which the fluxes begin to outweigh the rates.
    fn typical(&self, far: &Far) -> f64 {
        let rate = far.radius + Envelope::new(self.family(), self.line).rate();
        rate / largest(flux_sizes(self.family()))
    }

    /// Whether no mode from κ on has a root on the line or right of it.
    fn holds(&self, far: &Far, kappa: f64) -> bool {
        let is_clear_beyond =
            kappa > 0.0 && is_contraction(&(&far.inverse * (&far.lasting + &far.fading / kappa)));
        if !is_clear_beyond || far.radius == 0.0 {
            return is_clear_beyond;
        }
        // A finer mode has the rows 2κP + 2s(λI − A) with s in (0, 1], which differ from those of
        // the mode 2κ by at most the modulus of λI − A.
        let (n, mut perturbation) = (self.equation.linear.n, self.perturbation.clone());
        for (at, bound) in perturbation.rest.jacobians[..self.diffusing * n].iter_mut().enumerate()
        {
            let (i, k) = (at / n, at % n);
            *bound += far.fading[(i, k)] + if i == k { SQRT_2 * far.radius } else { 0.0 };
        }
        let family = MatrixFamily {
            perturbation: Some(&perturbation),
            ..self.equation.in_mode(2.0 * kappa)
        };
        let low = Complex64::new(self.line, -far.radius);
        let within = Rectangle { low, high: low.conj() + far.radius };
        RootCounter::new(family, FEW_ROOTS).count_within(within) == Ok(0)
    }
}

/// A bound on each entry of (μI + D + Σ Dⱼzⱼ)⁻¹ for Re μ ≥ 0 and |zⱼ| ≤ 1, if that is shown to be regular.
///
/// By the maximum principle it is enough to cover imaginary μ and the circles, with boxes.
fn inverse_bound(instant: &DMatrix<f64>, terms: &[DMatrix<f64>]) -> Option<DMatrix<f64>> {
    let n = instant.nrows();
    let sizes = terms.iter().fold(instant.abs(), |sum, term| sum + term.abs());
    sizes.iter().all(|size| size.is_finite()).then_some(())?;
    let own = instant.diagonal();
    if own.iter().all(|&rate| rate > 0.0) {
        let scale = DMatrix::from_diagonal(&own.map(f64::recip));
        let others = &scale * (&sizes - DMatrix::from_diagonal(&own));
        if n <= 1 || is_contraction(&(&others * SPARE_BY_MODULI)) {
            return Some(geometric_series(&others)? * scale);
        }
    }
    let unturned = terms.iter().fold(instant.clone(), |sum, term| sum + term);
    (least_damping(n, unturned.as_slice(), &[]) > 0.0).then_some(())?;
    let heights = (0..SEARCH_LIMIT).map(|power| sizes.trace() * 2f64.powi(power));
    let top = heights.into_iter().find(|height| is_contraction(&(&sizes * (2.0 / height))))?;
    let mut bound = geometric_series(&(&sizes / top))? / top;
    // Each side of a box is a centre and a radius. The last is that of Im μ.
    let mut open = vec![[vec![[0.0, PI]; terms.len()], vec![[0.5 * top; 2]]].concat()];
    for _ in 0..BOX_LIMIT {
        let Some(mut sides) = open.pop() else { return Some(bound) };
        let [frequency, reach] = sides[terms.len()];
        let mut centre = instant.map(Complex64::from);
        (0..n).for_each(|i| centre[(i, i)].im = frequency);
        for (term, [angle, _]) in terms.iter().zip(&sides) {
            centre += term.map(|entry| entry * Complex64::cis(*angle));
        }
        let moduli = inverse(&centre)?.map(|z| z.norm());
        let turning = terms.iter().zip(&sides).map(|(term, side)| term.abs() * side[1].min(2.0));
        let strains: Vec<_> = turning.map(|it| &moduli * it).chain([&moduli * reach]).collect();
        let total = strains.iter().fold(DMatrix::zeros(n, n), |sum, strain| sum + strain);
        if is_contraction(&(&total * 2.0)) {
            bound = bound.sup(&(geometric_series(&total)? * moduli));
            continue;
        }
        // Traces are the same in any units of the states.
        let loops = &total + &total * &total + DMatrix::identity(n, n);
        let share = |&side: &usize| (&strains[side] * &loops).trace();
        let widest = (0..sides.len()).max_by(|a, b| share(a).total_cmp(&share(b)))?;
        sides[widest][1] *= 0.5;
        for way in [-1.0, 1.0] {
            let mut half = sides.clone();
            half[widest][0] += way * half[widest][1];
            open.push(half);
        }
    }
    None
}

/// The real part at which the roots of ever finer modes gather, if that is right of a `floor`.
pub(super) fn edge(block: &CharacteristicEquation, floor: f64) -> Option<f64> {
    let Ok(modes) = FineModes::new(block.in_mode(0.0), 0.0) else { return Some(f64::INFINITY) };
    let linear = &block.linear;
    let unit = modes.fluxes().map(|slot| linear.reach(slot)).fold(0.0, f64::max).recip();
    let (deepest, highest) = (floor.max(-DEEPEST_EXPONENT * unit), DEEPEST_EXPONENT * unit);
    let is_damped = |line: f64| modes.damping(line) > 0.0;
    if !is_damped(highest) {
        return Some(f64::INFINITY);
    }
    let of_points = (!is_damped(deepest)).then(|| boundary(deepest, highest, &is_damped));
    if modes.are_points_all() {
        return of_points;
    }
    let is_clear =
        |line: f64| FineModes::new(block.in_mode(0.0), line).is_ok_and(|it| it.are_clear());
    let last = of_points.map_or(deepest, |edge| edge + BESIDE_EDGE * edge.abs());
    // Counts cost more the further left they are, so the search goes there by steps.
    let grain = Envelope::new(block.in_mode(0.0), 0.0).grain();
    let strides = || (0..SEARCH_LIMIT).map(|power| grain * 2f64.powi(power));
    let mut rightwards = [0.0].into_iter().chain(strides()).map(|stride| last.max(0.0) + stride);
    let Some(start) = rightwards.find(|&line| is_clear(line)) else { return Some(f64::INFINITY) };
    let mut clear = start;
    for line in strides().map(|stride| last.max(start - stride)) {
        if !is_clear(line) {
            return Some(boundary(line, clear, &is_clear));
        } else if line == last {
            break;
        }
        clear = line;
    }
    of_points
}

/// The least line at which a test holds, which it does at `high` and not at `low`.
fn boundary(mut low: f64, mut high: f64, holds: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..HALVING_LIMIT {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
        if high - low <= PRECISION * high.abs() {
            break;
        }
    }
    high
}

/// Nearly the least κ at which a test holds that goes on holding, searched from `typical`.
pub(super) fn least_holding(typical: f64, holds: &dyn Fn(f64) -> bool) -> Option<f64> {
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

fn undamped() -> Error {
    error!(
        NotApplicable,
        "nothing but delayed fluxes or cross-diffusion acts on the fine modes of some state, so no \
         last mode can be named, and the problem may be ill-posed; give every state some diffusion \
         of its own"
    )
}

fn gathering(line: f64) -> Error {
    error!(
        NotApplicable,
        "infinitely many modes have a root right of {:.6}, or next to it: a flux reads the past, so \
         the roots of ever finer modes gather at the `essential_edge`; move the line to the right",
        Digits(line)
    )
}
