//! The matrices of a family at the values that a search asks for, and how their roots move.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

use crate::error::{Result, ensure};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;
use crate::stability::large::blocks::Cut;
use crate::stability::large::matrix::LargeMatrix;
use crate::stability::large::probe::Probe;

/// The most entries of matrices that are kept for another use.
const KEPT_ENTRIES: usize = 4_000_000;
/// The range is first cut into so many pieces.
const PIECES: usize = 8;
/// A piece is halved, at most so often, until parabolas give the matrix to this part of its change.
const HALVINGS: usize = 12;
const SMOOTH: f64 = 0.1;
/// Changes below this part of the entries may be the error of the equilibrium.
const NOISE: f64 = 1e-8;
/// The points of the differences that give a speed, which are of one order less.
const STENCIL: usize = 7;
/// A weak crossing gains less than a bit in each.
const NEWTON_STEPS: usize = 60;

/// A large matrix that a value moves.
pub(crate) struct Family<'a> {
    /// That of the value, for errors.
    pub name: &'a str,
    pub range: RangeInclusive<f64>,
    /// It is called only within the range, in any order, and must be smooth.
    pub at: &'a dyn Fn(f64) -> Result<LargeMatrix>,
}

/// A family that remembers its latest matrices.
pub(super) struct Samples<'a> {
    pub family: &'a Family<'a>,
    kept: RefCell<(HashMap<u64, Arc<LargeMatrix>>, usize)>,
}

/// Some unknowns of a family, which no others act back on.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub samples: &'a Samples<'a>,
    pub unknowns: &'a [usize],
}

pub(super) type Matrix = Cut<Arc<LargeMatrix>>;

/// A root at one value, with its speed.
#[derive(Clone)]
pub(super) struct Moving {
    pub value: f64,
    pub probe: Probe,
    pub speed: Complex64,
}

impl<'a> Samples<'a> {
    pub fn new(family: &'a Family<'a>) -> Result<Self> {
        let (low, high) = (*family.range.start(), *family.range.end());
        ensure!(
            low < high && (high - low).is_finite(),
            InvalidInput,
            "the range of `{}` is from {} to {}; give finite ends, the lower first",
            family.name,
            Digits(low),
            Digits(high)
        );
        Ok(Self { family, kept: RefCell::default() })
    }

    pub fn ends(&self) -> [f64; 2] {
        [*self.family.range.start(), *self.family.range.end()]
    }

    pub fn span(&self) -> f64 {
        self.family.range.end() - self.family.range.start()
    }

    pub fn clamped(&self, value: f64) -> f64 {
        value.clamp(*self.family.range.start(), *self.family.range.end())
    }

    pub fn at(&self, value: f64) -> Result<Arc<LargeMatrix>> {
        let (kept, entries) = &mut *self.kept.borrow_mut();
        if let Some(matrix) = kept.get(&value.to_bits()) {
            return Ok(Arc::clone(matrix));
        }
        let matrix = Arc::new((self.family.at)(self.clamped(value))?);
        if *entries > KEPT_ENTRIES {
            (*kept, *entries) = Default::default();
        }
        *entries += matrix.matrices().iter().map(|own| own.len() + 16).sum::<usize>();
        kept.insert(value.to_bits(), Arc::clone(&matrix));
        Ok(matrix)
    }

    /// The ends of pieces on each of which the matrix is close to a parabola.
    pub fn pieces(&self) -> Result<Vec<f64>> {
        let [low, high] = self.ends();
        let cut = |k: usize| (low + self.span() * (k as f64 / PIECES as f64), 0);
        let mut ahead: Vec<_> = [(high, 0)].into_iter().chain((1..PIECES).rev().map(cut)).collect();
        let mut ends = vec![low];
        while let Some((end, depth)) = ahead.pop() {
            let start = ends[ends.len() - 1];
            if depth == HALVINGS || self.is_smooth(start, end)? {
                ends.push(end);
            } else {
                ahead.extend([(end, depth + 1), (start.midpoint(end), depth + 1)]);
            }
        }
        Ok(ends)
    }

    fn is_smooth(&self, low: f64, high: f64) -> Result<bool> {
        let middle = low.midpoint(high);
        let (mut entries, mut lags) = (Vec::new(), Vec::new());
        for value in [low, low.midpoint(middle), middle, middle.midpoint(high), high] {
            let matrix = self.at(value)?;
            entries.push(matrix.signature());
            lags.push(vec![matrix.reaches.iter().copied().fold(0.0, f64::max)]);
        }
        let is_parabola = |at: &Vec<Vec<f64>>| {
            let size = |weights: [f64; 5]| {
                let sum = |row: usize| at.iter().zip(weights).map(|(own, w)| w * own[row]).sum();
                largest((0..at[0].len()).map(sum))
            };
            let misses = [[0.375, -1.0, 0.75, 0.0, -0.125], [-0.125, 0.0, 0.75, -1.0, 0.375]];
            let changes = [[1.0, 0.0, -1.0, 0.0, 0.0], [0.0, 0.0, -1.0, 0.0, 1.0]];
            largest(misses.map(size))
                <= SMOOTH * largest(changes.map(size)) + NOISE * size([0.2; 5])
        };
        Ok(is_parabola(&entries) && is_parabola(&lags))
    }

    /// The most that a lag differs between two values.
    pub fn drift(&self, from: f64, to: f64) -> Result<f64> {
        let (from, to) = (self.at(from)?, self.at(to)?);
        Ok(if from.reaches.len() == to.reaches.len() {
            largest(from.reaches.iter().zip(&to.reaches).map(|(a, b)| a - b))
        } else {
            (from.longest_lag() - to.longest_lag()).abs()
        })
    }
}

impl Block<'_> {
    pub fn at(&self, value: f64) -> Result<Matrix> {
        Ok(Cut::new(self.samples.at(value)?, self.unknowns))
    }

    /// The speed of the root of a probe at `value`, from the matrices at that and some `others`.
    pub fn speed(&self, value: f64, probe: &Probe, others: &[f64]) -> Result<Complex64> {
        let forms = |at| self.at(at).map(|of| of.forms(probe.root(), &probe.left, &probe.right));
        let (own, mut slope): (Vec<Complex64>, _) = (forms(value)?, Complex64::ZERO);
        for &other in others {
            let moved: Vec<Complex64> = forms(other)?;
            let part = |of: &[Complex64], k: usize| of.get(k).copied().unwrap_or_default();
            let change: Complex64 =
                (0..own.len().max(moved.len())).map(|k| part(&moved, k) - part(&own, k)).sum();
            // Lagrange's polynomial through the quotients, at the value itself.
            let rest = others.iter().filter(|&&node| node != other);
            slope += change / (other - value)
                * rest.map(|node| (node - value) / (node - other)).product::<f64>();
        }
        // Rounding parts a multiple root, and then a probe's vectors have no exact product.
        let image = self.at(value)?.derivative(probe.root()).apply(&probe.right);
        Ok(-slope / probe.left.iter().zip(image).map(|(p, x)| p * x).sum::<Complex64>())
    }

    /// The speed by differences of high order, with points `spacing` apart.
    pub fn accurate_speed(&self, at: &Moving, spacing: f64) -> Result<Complex64> {
        let (range, reach) = (&self.samples.family.range, STENCIL as i32 - 1);
        let nodes = (1..=reach).flat_map(|k| [k, -k]).map(|k| at.value + f64::from(k) * spacing);
        let others: Vec<_> = nodes.filter(|node| range.contains(node)).take(STENCIL - 1).collect();
        self.speed(at.value, &at.probe, &others)
    }

    /// Moves a root onto the axis by the secant method, or as near as the range allows.
    pub fn settle(&self, mut at: Moving, fence: f64) -> Result<Option<Moving>> {
        for _ in 0..NEWTON_STEPS {
            let (root, error) = (at.probe.root(), at.probe.error);
            let value = self.samples.clamped(at.value - root.re / at.speed.re);
            let is_on_axis = root.re.abs() <= at.probe.blur();
            // The error is a bound, and most roots are ten times as good.
            if root.re.abs() <= 0.1 * error || value == at.value || value.is_nan() {
                let is_sharp = root.re.abs() <= (f64::EPSILON * value * at.speed.re).abs();
                return Ok((is_on_axis || is_sharp).then_some(at));
            }
            let guess = root + at.speed * (value - at.value);
            let moved = self.at(value)?.polish(guess, Some(&at.probe.right), fence)?;
            let Some(probe) =
                moved.filter(|new| !is_on_axis || new.root().re.abs() < root.re.abs())
            else {
                return Ok(is_on_axis.then_some(at));
            };
            let change = probe.root() - root;
            let is_clear = change.re.abs() > probe.blur() && modulus(change).is_finite();
            let speed = if is_clear { change / (value - at.value) } else { at.speed };
            at = Moving { value, probe, speed };
        }
        Ok(None)
    }
}
