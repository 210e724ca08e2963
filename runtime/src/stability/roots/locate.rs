//! All roots of one block in one mode, right of a line.
//!
//! Newton's method finds them, and the argument principle says how many there are. A rectangle
//! in which the two differ is cut in two, until they agree.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::contour::{ContourPoint, Obstacle, Rectangle, RootCounter};
use super::envelope::Envelope;
use super::polish::Zero;
use crate::characteristic::MatrixFamily;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::linear::modulus;

/// How many other paths are tried when a root lies on one.
const DETOUR_LIMIT: usize = 8;
/// Enough cuts to go from the largest rate to the rounding of the smallest.
const DEPTH_LIMIT: usize = 240;
/// Where a rectangle is cut. None is the middle, where symmetric problems have their roots.
const CUTS: [f64; DETOUR_LIMIT] = [0.473, 0.581, 0.362, 0.667, 0.291, 0.529, 0.418, 0.743];

/// The roots on or above the real axis and right of `line`, and perhaps some just left of it.
pub(super) fn upper_roots(
    family: MatrixFamily<'_>,
    line: f64,
    limit: usize,
) -> Result<Vec<Zero>, Obstacle> {
    let linear = family.linear();
    if linear.n == 1 && linear.lags.len() == 1 {
        let rounding = &family.equation.rounding;
        let value = (linear.jacobians[0] - family.kappa * linear.diffusion[0]).into();
        let error = 4.0 * (rounding.jacobians[0] + family.kappa * rounding.diffusion[0]);
        return Ok(vec![Zero { value, error, multiplicity: 1 }]);
    }
    let mut locator = Locator { counter: RootCounter::new(family, limit), roots: Vec::new() };
    let grain = Envelope::new(family, line).grain();
    for attempt in 0..DETOUR_LIMIT {
        // The first detours are short, for a chain of roots may run along the line.
        let left = line - grain * [0.0, 1e-9, 1e-5, 1e-3, 0.011, 0.047, 0.13, 0.31][attempt];
        let Some(extent) = Envelope::new(family, left).extent() else { return Ok(Vec::new()) };
        // The floor lies below the real axis, so that real roots are well inside.
        let floor = -CUTS[attempt] * grain.min(extent.height) / 3.0;
        let low = Complex64::new(left, floor);
        let region = Rectangle { low, high: Complex64::new(extent.right, extent.height) };
        locator.counter.set_attempt(attempt.saturating_sub(3));
        match locator.counter.count_within(region) {
            Err(Obstacle::Root | Obstacle::Crawl) => continue,
            Ok(count) if count <= limit => {
                locator.seed_with_eigenvalues(region);
                locator.complete(region, count, 0)?;
                locator.roots.retain(|root| root.value.im >= 0.0 && region.contains(root.value));
                return Ok(locator.roots);
            }
            _ => return Err(Obstacle::Size),
        }
    }
    Err(Obstacle::Root)
}

struct Locator<'a> {
    counter: RootCounter<'a>,
    /// The distinct roots found so far, with their conjugates.
    roots: Vec<Zero>,
}

impl Locator<'_> {
    /// Without a lag the roots are eigenvalues, which only need polishing.
    fn seed_with_eigenvalues(&mut self, region: Rectangle) {
        let MatrixFamily { kappa, .. } = self.counter.probe.family;
        let linear = self.counter.probe.family.linear();
        if linear.lags.len() > 1 || linear.n <= 2 {
            return;
        }
        let entry = |at: usize| linear.jacobians[at] - kappa * linear.diffusion[at];
        let matrix = DMatrix::from_fn(linear.n, linear.n, |i, k| entry(i * linear.n + k));
        let seeds = eigenvalues(&matrix).unwrap_or_default().into_iter();
        for seed in seeds.filter(|&seed| seed.im >= 0.0 && region.contains(seed)) {
            self.pursue(seed, &[], region);
        }
    }

    fn found_within(&self, region: Rectangle) -> usize {
        let within = self.roots.iter().filter(|root| region.contains(root.value));
        within.map(|root| root.multiplicity).sum()
    }

    /// Finds the `count` roots of the rectangle that the counter has just gone round.
    fn complete(&mut self, region: Rectangle, count: usize, depth: usize) -> Result<(), Obstacle> {
        // With many states a contour costs far more than Newton's method does.
        if count <= 8 + 8 * self.counter.probe.family.linear().n {
            self.hunt(region, count);
        }
        let found = self.found_within(region);
        if found == count {
            return Ok(());
        }
        if found > count || depth == DEPTH_LIMIT {
            return Err(Obstacle::Root);
        }
        for (attempt, part) in CUTS.into_iter().enumerate() {
            self.counter.set_attempt(attempt / 2);
            let [first, second] = self.halves(region, part);
            let Ok(in_first) = self.counter.count_within(first) else { continue };
            let points = std::mem::take(&mut self.counter.points);
            if self.counter.count_within(second) == Ok(count.wrapping_sub(in_first)) {
                self.complete(second, count - in_first, depth + 1)?;
                self.counter.points = points;
                return self.complete(first, in_first, depth + 1);
            }
        }
        Err(Obstacle::Root)
    }

    /// Chains of roots run upwards, so a rectangle that is tall against their spacing is cut across.
    fn halves(&self, region: Rectangle, part: f64) -> [Rectangle; 2] {
        let (size, [mut first, mut second]) = (region.size(), [region; 2]);
        if size.im > size.re || size.im * self.counter.probe.family.linear().longest_lag() > 16.0 {
            first.high.im = region.low.im + part * size.im;
            second.low.im = first.high.im;
        } else {
            first.high.re = region.low.re + part * size.re;
            second.low.re = first.high.re;
        }
        [first, second]
    }

    /// Starts Newton's method where the contour passed nearest to roots, and then within.
    fn hunt(&mut self, region: Rectangle, count: usize) {
        let mut missing = count.saturating_sub(self.found_within(region));
        let mut points = std::mem::take(&mut self.counter.points);
        points.sort_by(|a, b| b.log_derivative.l1_norm().total_cmp(&a.log_derivative.l1_norm()));
        let size = region.size();
        let fence = region.widened(size.re.min(size.im));
        let towards_root = |ContourPoint { at, log_derivative }| at - log_derivative.inv();
        let spread = (1..).map(|k| {
            let [x, y] =
                [0.7548776662, 0.5698402910].map(|stride: f64| (stride * k as f64).fract());
            region.low + Complex64::new(size.re.min(size.im) * x * x, size.im * y * y)
        });
        let sighted = points.into_iter().map(towards_root).filter(|&seed| fence.contains(seed));
        let mut misses_left = 6 + count;
        for seed in sighted.chain(spread) {
            if missing == 0 || misses_left == 0 {
                break;
            }
            let nearby: Vec<Zero> =
                self.roots.iter().filter(|root| fence.contains(root.value)).copied().collect();
            self.pursue(seed, &nearby, fence);
            let still_missing = count.saturating_sub(self.found_within(region));
            misses_left -= usize::from(still_missing >= missing);
            missing = still_missing;
        }
    }

    /// Polishes a root and records it. One that is met twice is multiple, or has a close neighbour.
    fn pursue(&mut self, seed: Complex64, known: &[Zero], fence: Rectangle) {
        let probe = &mut self.counter.probe;
        let Some(mut root) = probe.polish(seed, known, fence) else { return };
        let is_blurred = root.value.im != 0.0 && root.overlaps(&root.conj());
        if is_blurred || self.roots.iter().any(|other| root.overlaps(other)) {
            let met = self.roots.iter().filter(|other| root.overlaps(other));
            let reach = met.map(|other| modulus(other.value - root.value)).fold(0.0, f64::max);
            let reach = if is_blurred { reach.max(2.0 * root.value.im.abs()) } else { reach };
            let Some(cluster) = probe.cluster(root.value, reach) else { return };
            root = cluster;
            let covers = |root: Zero, other: &Zero| modulus(root.value - other.value) <= root.error;
            self.roots.retain(|other| !covers(root, other) && !covers(root.conj(), other));
        }
        self.roots.push(root);
        if root.value.im != 0.0 {
            self.roots.push(root.conj());
        }
    }
}
