//! Finds as many roots in a rectangle as the argument principle has counted there.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::contour::Counted;
use super::matrix::LargeMatrix;
use super::probe::{Cluster, Quotient};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;
use crate::work;

/// The squares that may be looked at for each root and each radian of the longest lag.
const SQUARES_PER_ROOT: f64 = 400.0;
/// A square looks for roots up to so many half-widths from its centre.
const SIGHT: f64 = 2.0;
/// One that shows only known roots waits until the others are halved so many more times.
const PATIENCE: usize = 2;

#[derive(Clone, Copy)]
struct Square {
    centre: Complex64,
    half_width: f64,
    depth: usize,
}

impl LargeMatrix {
    /// The roots right of the line that are real or the upper of a pair.
    pub(super) fn locate(&self, counted: Counted) -> Result<Vec<Cluster>> {
        let Counted { count, line, extent, .. } = counted;
        let Some(extent) = extent else { return Ok(Vec::new()) };
        let half_width = 0.5 * extent.width.max(extent.height);
        let first =
            Square { centre: Complex64::new(line + half_width, half_width), half_width, depth: 0 };
        let mut open = BTreeMap::from([((0, 0), first)]);
        let (mut known, mut found) = (Vec::<Cluster>::new(), 0);
        let limit = SQUARES_PER_ROOT * (count as f64 + 10.0 + extent.height * self.longest_lag());
        for visit in 0..limit as usize {
            let Some((_, square)) = open.pop_first().filter(|_| found < count) else { break };
            let before = known.len();
            let is_empty = self.look_in(square, line, &mut known)?;
            for root in known[before..].iter().filter(|root| root.value.re > line) {
                found += root.multiplicity * if root.value.im == 0.0 { 1 } else { 2 };
            }
            let is_linear = square.half_width <= 0.25 * self.horizon(square.centre, line);
            let (half_width, depth) = (0.5 * square.half_width, square.depth + 1);
            // Roots gather at the line, and far from it a wide square sees well.
            let is_dull = is_empty && square.centre.re - line > 1.5 * square.half_width;
            let rank =
                depth + PATIENCE * (usize::from(known.len() == before) + usize::from(is_dull));
            for (k, [re, im]) in
                [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].iter().enumerate()
            {
                let centre = square.centre + Complex64::new(*re, *im) * half_width;
                let is_within = centre.re - half_width < line + extent.width
                    && centre.im - half_width < extent.height;
                if is_within && !(is_empty && is_linear) {
                    open.insert((rank, 4 * visit + k), Square { centre, half_width, depth });
                }
            }
        }
        ensure!(
            found == count,
            NotConverged,
            "the argument principle counts {count} roots right of {:.6}, but {found} were found; \
             some may lie too close together to be told apart",
            Digits(line)
        );
        known.retain(|root| root.value.re > line);
        Ok(known)
    }

    /// Adds the new roots that show from the centre of a square, and says whether none shows at all.
    fn look_in(&self, square: Square, line: f64, known: &mut Vec<Cluster>) -> Result<bool> {
        work::check()?;
        let ((at, factors), sight) = (self.factors_near(square.centre)?, SIGHT * square.half_width);
        let numerator = &self.derivative(at);
        let quotient = Quotient { units: self.units(), factors: &factors, numerator, shift: 0.0 };
        let Some(mut values) = quotient.eigenvalues(sight.recip()) else { return Ok(false) };
        values.retain(|value| modulus(*value) * sight > 1.0);
        let mut explaining = Vec::new();
        for offset in values.iter().map(|value| value.finv()) {
            let (guess, distance) = (at - offset, modulus(offset));
            let horizon = self.horizon(guess, line);
            if distance > 2.0 * horizon || guess.re < line - 0.25 * distance.min(horizon) {
                continue;
            }
            // Each known root accounts for one guess, so that its close neighbour is still tried.
            let upper = Complex64::new(guess.re, guess.im.abs());
            let doubt = distance * (0.02 + 0.25 * distance / horizon).min(0.25);
            let explains = |k: &usize| {
                modulus(known[*k].value - upper) < doubt
                    && !explaining.contains(&(*k, guess.im < 0.0))
            };
            if let Some(k) = (0..known.len()).find(explains) {
                explaining.push((k, guess.im < 0.0));
                continue;
            }
            let Some(probe) = self.polish(upper, None, (0.5 * distance).min(horizon))? else {
                continue;
            };
            let root = Complex64::new(probe.root().re, probe.root().im.abs());
            let is_new = |radius: f64| {
                known.iter().all(|other| modulus(other.value - root) > other.radius.max(radius))
            };
            if is_new(0.0)
                && let Some(mut cluster) = self.cluster(&probe)?
                && is_new(cluster.radius)
            {
                cluster.value.im = cluster.value.im.abs();
                known.push(cluster);
            }
        }
        Ok(values.is_empty())
    }
}
