//! The number of roots right of a line, by the argument principle.
//!
//! With many roots the argument of det Δ turns many times within a step. So a step stays short of the
//! nearest root, the turns are foretold from the derivatives at its ends, and both the argument and
//! the modulus must then come out as foretold.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::extent::Extent;
use super::matrix::LargeMatrix;
use super::probe::principal;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;

/// The highest contour, in radians of the longest lag.
const MOST_RADIANS: f64 = 2e4;
const STEP_LIMIT: usize = 200_000;
/// A step goes this part of the way to the nearest root.
const STRIDE: f64 = 0.6;
/// No root is taken to be further off than so many radians of the longest lag, where Δ is not linear.
const HORIZON: f64 = 1.5;
/// ln det Δ may miss its forecast by this much.
const MISS: f64 = 0.4;
/// The most that its derivative may change in a step, times the step. The forecast then errs by far
/// less than a turn.
const BEND: f64 = 8.0;
/// How often the line may move away from a root that lies on it.
const MOVES: usize = 8;

/// The roots right of a line that passes none of them.
#[derive(Clone, Copy)]
pub(super) struct Counted {
    pub count: usize,
    pub line: f64,
    pub extent: Option<Extent>,
    /// About how far left of the line the next root is, if one showed.
    pub gap: f64,
}

/// The side to which a line moves if a root lies on it.
#[derive(Clone, Copy)]
pub(super) enum Aside {
    Left,
    Right,
}

#[derive(Clone, Copy)]
struct Point {
    at: Complex64,
    log: Complex64,
    log_derivative: Complex64,
    /// From the root that seems nearest.
    offset: Complex64,
    /// No root is nearer.
    clearance: f64,
}

/// A root lies within this distance of the contour, which is as near as rounding can tell.
struct Obstacle(f64);

impl LargeMatrix {
    pub(super) fn count_right_of(&self, line: f64, aside: Aside) -> Result<Counted> {
        let Some(mut extent) = self.extent(line)? else {
            return Ok(Counted { count: 0, line, extent: None, gap: f64::INFINITY });
        };
        self.check_height(line, extent.height)?;
        for _ in 0..MOVES {
            match self.winding(extent)? {
                Ok(counted) => return Ok(counted),
                Err(Obstacle(blur)) => {
                    let distance = 4.0 * blur.max((extent.line - line).abs());
                    extent.line = line + if let Aside::Left = aside { -distance } else { distance };
                }
            }
        }
        bail!(
            NotConverged,
            "rounding blurs the roots near the real part {:.6} too much to count them",
            Digits(line)
        )
    }

    pub(super) fn check_height(&self, line: f64, height: f64) -> Result<()> {
        ensure!(
            height.is_finite() && height * self.longest_lag() <= MOST_RADIANS,
            LimitReached,
            "roots right of {:.6} may have frequencies up to {:.3}, which are too many to count; \
             ask for fewer roots or shorter delays, and check that no delayed diffusion outweighs \
             the present one",
            Digits(line),
            Digits(height)
        );
        Ok(())
    }

    /// How far from λ on the axis the transforms turn by a radian.
    pub(super) fn linear_within(&self, lambda: Complex64) -> f64 {
        let by_lag = self.longest_lag().recip();
        self.singularity().map_or(by_lag, |pole| by_lag.min(0.5 * modulus(lambda - pole)))
    }

    /// How far from λ the transforms stay nearly linear, or matter less than they do at the line.
    pub(super) fn horizon(&self, lambda: Complex64, line: f64) -> f64 {
        (HORIZON * self.linear_within(lambda)).max(0.5 * (lambda.re - line))
    }

    /// Walks the upper half of the rectangle, which the lower half mirrors.
    fn winding(&self, extent: Extent) -> Result<Result<Counted, Obstacle>> {
        let Extent { line, width, height } = extent;
        let corners = [[line, 0.0], [line, height], [line + width, height], [line + width, 0.0]];
        let mut corners = corners.map(|[re, im]| Complex64::new(re, im)).into_iter().peekable();
        let mut here = match self.contour_point(line.into(), extent)? {
            Ok(point) => point,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let (mut turn, mut longest, mut gap) = (0.0, f64::INFINITY, f64::INFINITY);
        for _ in 0..STEP_LIMIT {
            if here.at.re == line && here.offset.re > 0.0 {
                gap = gap.min(here.offset.re);
            }
            corners.next_if_eq(&here.at);
            let Some(&corner) = corners.peek() else {
                let count: f64 = -turn / PI;
                ensure!(
                    count > -0.25 && (count - count.round()).abs() < 0.25,
                    NotConverged,
                    "the argument principle gives {count:.2} roots right of {:.6}",
                    Digits(line)
                );
                let count = count.round() as usize;
                return Ok(Ok(Counted { count, line, extent: Some(extent), gap }));
            };
            let (length, left) = (longest.min(STRIDE * here.clearance), modulus(corner - here.at));
            let to =
                if length < left { here.at + (corner - here.at) * (length / left) } else { corner };
            let next = match self.contour_point(to, extent)? {
                Ok(point) => point,
                Err(obstacle) => return Ok(Err(obstacle)),
            };
            let step = next.at - here.at;
            let foretold = 0.5 * step * (here.log_derivative + next.log_derivative);
            let miss = principal(next.log - here.log - foretold);
            let bend = modulus(step * (next.log_derivative - here.log_derivative));
            let strain = (modulus(miss) / MISS).cbrt().max((bend / BEND).sqrt());
            let strain = strain.max(modulus(step) / (here.clearance + next.clearance));
            longest = modulus(step) * (0.8 / strain).clamp(0.2, 4.0);
            if strain <= 1.0 {
                (turn, here) = (turn + foretold.im + miss.im, next);
            }
        }
        bail!(
            LimitReached,
            "the count of the roots right of {:.6} takes more than {STEP_LIMIT} steps; ask for \
             fewer roots, or shorten the delays",
            Digits(line)
        )
    }

    fn contour_point(&self, at: Complex64, extent: Extent) -> Result<Result<Point, Obstacle>> {
        let probe = self.probe(at, None)?;
        let distance = modulus(probe.offset);
        if distance <= probe.blur() {
            return Ok(Err(Obstacle(probe.blur())));
        }
        let clearance = distance.min(self.horizon(at, extent.line)).min(extent.height);
        // Short enough for each row to bring a root, and long enough to stand clear of rounding.
        let step = (clearance / (16 + self.n) as f64).max(8.0 * probe.error.min(clearance / 64.0));
        let change = principal(self.log_determinant(at + step)? - probe.log_determinant);
        Ok(Ok(Point {
            at,
            log: probe.log_determinant,
            log_derivative: change / step,
            offset: probe.offset,
            clearance,
        }))
    }
}
