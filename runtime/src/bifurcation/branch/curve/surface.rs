//! The orbits over two values, which form a surface, and the zeros of a test function on it.
//!
//! Newton's method for one branch projects a guess onto the surface: one value is *held*, and the
//! other is *free* on a plane across that branch. So the curve needs no equations of its own, and
//! exists for every model that has branches.

use std::sync::Arc;

use super::condition::{Condition, Pair, doubling_test};
use super::unknowns::{Norm, Unknowns};
use crate::bifurcation::collocation::{Effort, Family, Phase, Point, Solved};
use crate::bifurcation::floquet::Multipliers;
use crate::bifurcation::orbit::{Normal, TOLERANCE};
use crate::bifurcation::plane::Window;
use crate::error::{Result, ensure};
use crate::work;

/// The secant method ends this near to the curve. In a vast range that is far, so the test function
/// must be within the tolerance of an orbit too.
const ON_CURVE: f64 = 1e-10;
/// Where the error of the test function stalls it, it may leave this.
const NEAR_CURVE: f64 = 1e-6;
/// It starts close to the curve, and needs about three steps.
const ITERATION_LIMIT: usize = 8;
/// It moves no further than this at once.
const LONGEST_MOVE: f64 = 0.05;

/// The step of the differences that give the tangent. Their error is about as large.
const SPACING: f64 = 3e-5;
/// It is lengthened until the test function changes by this, which is far above its error.
const LEAST_CHANGE: f64 = 1e-6;

/// What stays the same along a curve.
pub(super) struct Setup {
    pub family: Family,
    pub window: Window,
    pub condition: Condition,
}

impl Setup {
    /// The branch along one axis, through the given value on the other.
    pub fn branch(&self, axis: usize, values: [f64; 2]) -> Family {
        let system = self.family.system.with(self.window.varied[1 - axis], values[1 - axis]);
        Family { system, varied: Some(self.window.varied[axis]), ..self.family.clone() }
    }

    pub fn is_inside(&self, values: [f64; 2]) -> bool {
        (0..2).all(|axis| self.window.range(axis).contains(&values[axis]))
    }
}

/// An orbit of the surface.
#[derive(Clone)]
pub(super) struct Sample {
    pub at: Unknowns,
    test: f64,
    /// `None` on a curve of folds, whose test needs none.
    pub multipliers: Option<Multipliers>,
}

/// The directions of the surface at a point of the curve.
#[derive(Clone)]
pub(super) struct Frame {
    pub tangent: Unknowns,
    pub across: Unknowns,
    /// The derivative of the test function by `across`.
    pub slope: f64,
}

impl Frame {
    /// The direction of the branch along an axis, as a unit vector.
    pub fn branch(&self, axis: usize, norm: &Norm) -> Unknowns {
        let Self { tangent, across, .. } = self;
        let [ahead, aside] = [tangent, across].map(|change| norm.in_plane(change)[1 - axis]);
        let mut direction = across.times(ahead).plus(-aside, tangent);
        direction.values[1 - axis] = 0.0;
        norm.unit(&direction)
    }
}

/// The surface near one of its points.
#[derive(Clone)]
pub(super) struct Surface {
    pub setup: Arc<Setup>,
    pub norm: Norm,
    /// The axis of the free value.
    pub free: usize,
    pub normal: Normal,
    /// The longest step for differences, far below that in which the curve bends.
    pub widest_spacing: f64,
}

impl Surface {
    /// `direction` is about that of the branch along the `free` axis.
    pub fn new(
        setup: &Arc<Setup>,
        norm: &Norm,
        free: usize,
        direction: &Unknowns,
        widest_spacing: f64,
    ) -> Self {
        let (metric, direction) = (norm.along(free), direction.along(free));
        let normal = Arc::new(move |point: &Point| metric.normal(&direction.like(point)));
        Self { setup: Arc::clone(setup), norm: norm.clone(), free, normal, widest_spacing }
    }

    /// The orbit near a guess.
    pub fn sample(&self, guess: &Unknowns) -> Result<Sample> {
        work::check()?;
        let (family, free) = (self.setup.branch(self.free, guess.values), self.free);
        let solve = |guess| family.solve(guess, self.normal.as_ref(), TOLERANCE, Effort::THOROUGH);
        let mut solved = solve(guess.along(free))?;
        if self.setup.condition == Condition::Fold {
            // The tangent is that of the last iterate but one.
            solved = solve(solved.point)?;
        }
        let Solved { point, tangent, .. } = solved;
        let (mut values, mut cosine) = (guess.values, guess.cosine);
        values[free] = point.value;
        let (test, multipliers) = match self.setup.condition {
            Condition::Fold => (tangent.value / self.norm.spans[free], None),
            Condition::Doubling => {
                let all = Multipliers::near_circle(&family, &point)?;
                (doubling_test(&all.others)?, Some(all))
            }
            Condition::Torus => {
                let all = Multipliers::near_circle(&family, &point)?;
                let pair = Pair::nearest(&all.others, Some(cosine))?;
                cosine = pair.mean;
                (pair.product - 1.0, Some(all))
            }
        };
        Ok(Sample { at: Unknowns::new(point, values, cosine), test, multipliers })
    }

    /// The point of the curve that lies along a direction from a guess, and the secants that it
    /// took. The slope of the test function only sizes the first move.
    pub fn correct(
        &self,
        guess: &Unknowns,
        direction: &Unknowns,
        mut slope: f64,
    ) -> Result<(Sample, usize)> {
        let (mut best, mut iterations) = (self.sample(guess)?, 0usize);
        while best.test.abs() > TOLERANCE.min(ON_CURVE * slope.abs())
            && iterations < ITERATION_LIMIT
        {
            let shift = (-best.test / slope).clamp(-LONGEST_MOVE, LONGEST_MOVE);
            let next = self.sample(&best.at.plus(shift, direction))?;
            let has_stalled = iterations > 0 && next.test.abs() > 0.5 * best.test.abs();
            if !has_stalled {
                slope = (next.test - best.test) / shift;
            }
            if next.test.abs() < best.test.abs() {
                best = next;
            }
            iterations += 1;
            if has_stalled {
                break;
            }
        }
        ensure!(
            (best.test / slope).abs() <= NEAR_CURVE,
            NotConverged,
            "no {} is found near {}",
            self.setup.condition.special(),
            self.setup.window.describe(guess.values)
        );
        Ok((best, iterations))
    }

    /// The frame at a point of the curve, by differences along an earlier one, whose senses it keeps.
    pub fn frame(&self, here: &Sample, earlier: &Frame) -> Result<Frame> {
        let (norm, at) = (&self.norm, &here.at);
        let spacing = (LEAST_CHANGE / earlier.slope.abs()).max(SPACING).min(self.widest_spacing);
        let difference = |direction: &Unknowns| -> Result<(Unknowns, f64)> {
            // The model may have no meaning outside the rectangle.
            let has_room = self.setup.is_inside(at.plus(spacing, direction).values);
            let step = if has_room { spacing } else { -spacing };
            let beside = self.sample(&at.plus(step, direction))?;
            let change = at.plus(-1.0, &beside.at).times(-step.recip());
            Ok((self.without_shift(change, at), (beside.test - here.test) / step))
        };
        let (ahead, rise) = difference(&earlier.tangent)?;
        let (aside, slope) = difference(&earlier.across)?;
        let sense = slope.signum();
        let tangent = norm.unit(&ahead.times(sense * slope).plus(-sense * rise, &aside));
        // Either difference has a part across the curve, and one at least has a large one.
        let (other, rate) = if (rise / norm.of(&ahead)).abs() > (slope / norm.of(&aside)).abs() {
            (ahead, rise)
        } else {
            (aside, slope)
        };
        let across = norm.without(&other, &tangent);
        let slope = rate / norm.of(&across);
        ensure!(
            slope.is_normal(),
            Degenerate,
            "neither value moves the {} at {}",
            self.setup.condition.special(),
            self.setup.window.describe(at.values)
        );
        Ok(Frame { tangent, across: norm.unit(&across), slope })
    }

    /// The tangent by central differences, whose error is far smaller.
    pub fn central_tangent(&self, here: &Sample, earlier: &Frame) -> Result<Unknowns> {
        let [tangent, across] = [&earlier.tangent, &earlier.across].map(|it| it.times(-1.0));
        let backward = self.frame(here, &Frame { tangent, across, ..*earlier })?.tangent;
        Ok(self.norm.unit(&self.frame(here, earlier)?.tangent.plus(-1.0, &backward)))
    }

    /// A change without the part that only shifts the orbit in time, which would pile up from step to step.
    fn without_shift(&self, change: Unknowns, at: &Unknowns) -> Unknowns {
        if self.setup.family.phase == Phase::Forced {
            return change;
        }
        let motion = Point { profile: at.orbit.profile.motion(), log_period: 0.0, value: 0.0 };
        self.norm.without(&change, &Unknowns::new(motion, [0.0; 2], 0.0))
    }
}
