//! Counts of roots by the argument principle, with steps that cannot miss a turn.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::envelope::Envelope;
use super::probe::{Probe, Reach};
use crate::characteristic::{MatrixFamily, Resolvent};
use crate::numerics::linear::modulus;

/// The steps that one contour may take with one state. Each costs more with more states.
const STEP_LIMIT: usize = 8_000_000;
const LEAST_STEP_LIMIT: usize = 50_000;
/// The points that must all need short steps before a segment is given up unwalked.
const TRIALS: usize = 16;
/// A step below this part of the distance to the next root is a crawl.
const CRAWL: f64 = 0.01;
/// The crawling steps that a contour takes before another path is worth a try.
const CRAWL_LIMIT: usize = 1000;
/// A family must pass with this much more width, or its steps would be too short.
const WIDTH_MARGIN: f64 = 1.2;

/// Why a contour gave no count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::stability) enum Obstacle {
    /// A root of the family lies on it, or too near.
    Root,
    /// The steps are far shorter than the distance to the roots, as beside a defective one.
    Crawl,
    /// It holds more roots, or needs more steps, than the limit.
    Size,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::stability) struct Rectangle {
    pub low: Complex64,
    pub high: Complex64,
}

impl Rectangle {
    pub fn around(centre: Complex64, half_width: f64) -> Self {
        let corner = Complex64::new(half_width, half_width);
        Self { low: centre - corner, high: centre + corner }
    }

    pub fn contains(&self, z: Complex64) -> bool {
        (self.low.re..self.high.re).contains(&z.re) && (self.low.im..self.high.im).contains(&z.im)
    }

    pub fn size(&self) -> Complex64 {
        self.high - self.low
    }

    pub fn widened(&self, margin: f64) -> Self {
        let corner = Complex64::new(margin, margin);
        Self { low: self.low - corner, high: self.high + corner }
    }
}

/// A point of a contour, with f′/f there.
#[derive(Clone, Copy)]
pub(super) struct ContourPoint {
    pub at: Complex64,
    pub log_derivative: Complex64,
}

/// Follows the argument of f = det Δ along the sides of rectangles.
pub(in crate::stability) struct RootCounter<'a> {
    pub probe: Probe<'a>,
    /// The points of the last contour at which a root seemed nearest.
    pub(super) points: Vec<ContourPoint>,
    root_limit: usize,
    crawl_limit: usize,
    /// The steps of the last contour.
    pub steps: usize,
    crawls_left: usize,
}

impl<'a> RootCounter<'a> {
    /// It gives up on a contour with many more than `root_limit` roots.
    pub fn new(family: MatrixFamily<'a>, root_limit: usize) -> Self {
        let (probe, points) = (Probe::new(family), Vec::new());
        Self { probe, points, root_limit, crawl_limit: CRAWL_LIMIT, steps: 0, crawls_left: 0 }
    }

    /// Each failed attempt makes it more willing to crawl, since that may be the matrix's nature.
    pub fn set_attempt(&mut self, attempt: usize) {
        self.crawl_limit = CRAWL_LIMIT << (2 * attempt).min(12);
    }

    /// The number of roots right of the line, the same for every matrix of the family.
    pub fn count_right_of(&mut self, line: f64) -> Result<usize, Obstacle> {
        let Some(extent) = Envelope::new(self.probe.family, line).extent() else { return Ok(0) };
        let (foot, up) = (Complex64::from(line), Complex64::new(0.0, extent.height));
        self.begin();
        // The lower half of the contour mirrors the upper.
        let left = self.turn(foot, foot + up)?;
        let top = self.turn(foot + up, extent.right + up)?;
        let right = self.turn(extent.right.into(), extent.right + up)?;
        whole((right - top - left) / PI)
    }

    /// The number of roots in a rectangle, the same for every matrix of the family.
    pub fn count_within(&mut self, Rectangle { low, high }: Rectangle) -> Result<usize, Obstacle> {
        let (upper_left, lower_right) =
            (Complex64::new(low.re, high.im), Complex64::new(high.re, low.im));
        self.begin();
        let clockwise = self.turn(low, upper_left)? + self.turn(upper_left, high)?;
        let counter = self.turn(low, lower_right)? + self.turn(lower_right, high)?;
        whole((counter - clockwise) / (2.0 * PI))
    }

    fn begin(&mut self) {
        self.steps = 0;
        self.crawls_left = self.crawl_limit;
        self.points.clear();
    }

    /// The change of arg f along a segment that runs up or to the right.
    fn turn(&mut self, from: Complex64, to: Complex64) -> Result<f64, Obstacle> {
        if !modulus(to - from).is_finite() {
            return Err(Obstacle::Size);
        }
        let direction = if to.re == from.re { Complex64::I } else { Complex64::ONE };
        let n = self.probe.family.linear().n;
        let most = PI * (self.root_limit as f64 + n as f64);
        let step_limit = (STEP_LIMIT / (n * n)).max(LEAST_STEP_LIMIT);
        if self.is_too_long(from, to, step_limit) {
            return Err(Obstacle::Size);
        }
        self.probe.evaluate(from);
        let (mut turn, mut step, mut was_nearing) = (0.0, f64::INFINITY, true);
        while self.probe.at != to {
            let Resolvent { at, phase, log_derivative, .. } = *self.probe;
            let left = (to - at).l1_norm();
            step = self.safe_step((1.6 * step).min(left), left)?;
            self.probe.evaluate(if step < left { at + step * direction } else { to });
            turn += (self.probe.phase * phase.conj()).arg();
            let is_nearing = self.probe.log_derivative.norm_sqr() > log_derivative.norm_sqr();
            if was_nearing && !is_nearing {
                self.points.push(ContourPoint { at, log_derivative });
            }
            was_nearing = is_nearing;
            self.steps += 1;
            if -turn > most || self.steps > step_limit {
                return Err(Obstacle::Size);
            }
        }
        Ok(turn)
    }

    /// Whether the exponentials turn so often that some first part of a segment would take more
    /// than `step_limit` steps, as a few points of it show.
    fn is_too_long(&mut self, from: Complex64, to: Complex64, step_limit: usize) -> bool {
        let (probe, mut part) = (&mut self.probe, to - from);
        // Steps of this length would cover half of the part.
        let step = |part: Complex64| 0.5 * part.l1_norm() / step_limit as f64;
        while step(part) * probe.family.linear().longest_lag() > 1.0 {
            let is_blocked = |trial: usize| {
                probe.evaluate(from + part * (trial as f64 / TRIALS as f64));
                probe.look_around();
                !probe.can_step(step(part))
            };
            if (1..=TRIALS).all(is_blocked) {
                return true;
            }
            part *= 0.25;
        }
        false
    }

    /// The first of some falling lengths, from `step` down, over which the argument is certain.
    fn safe_step(&mut self, mut step: f64, left: f64) -> Result<f64, Obstacle> {
        let probe = &mut self.probe;
        probe.look_around();
        let widened = Reach { value: WIDTH_MARGIN, mode: WIDTH_MARGIN, ..Reach::default() };
        let is_clear = probe.noise < 0.1 && (!probe.family.is_wide() || probe.is_regular(widened));
        if !is_clear {
            return Err(Obstacle::Root);
        }
        let distance = modulus(probe.log_derivative).recip();
        step = step.min(3.0 * distance.max(step / 64.0));
        let shortest = (4.0 * f64::EPSILON * probe.at.l1_norm()).max(f64::MIN_POSITIVE);
        while !probe.can_step(step) {
            step *= 0.65;
            if step < shortest {
                return Err(Obstacle::Root);
            }
        }
        if step < left
            && step < CRAWL * distance
            && step * probe.family.linear().longest_lag() < 0.1
        {
            self.crawls_left = self.crawls_left.checked_sub(1).ok_or(Obstacle::Crawl)?;
        }
        Ok(step)
    }
}

fn whole(count: f64) -> Result<usize, Obstacle> {
    let is_whole = count > -0.25 && (count - count.round()).abs() < 0.25;
    if is_whole { Ok(count.round() as usize) } else { Err(Obstacle::Root) }
}
