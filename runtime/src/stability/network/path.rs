//! The equilibrium of a coupled problem as a function of one value.

use std::cell::RefCell;

use super::newton::{FROM_NEARBY, sizes};
use super::setup::Setup;
use crate::error::{ErrorKind, Result, bail, ensure};
use crate::model::Route;
use crate::numerics::digits::Digits;
use crate::work;

const STEP_LIMIT: usize = 2000;
/// The longest step, and the one at which the equilibrium has ended, as parts of the range.
const LONGEST: f64 = 0.125;
const SHORTEST: f64 = 1e-8;
/// A slope is the difference over this part of a step.
const NUDGE: f64 = 1e-3;
/// The slopes at both ends must foresee a step's change to this part. A jump to another branch fails.
const MISMATCH: f64 = 0.1;
/// A change by less than this part of a state's size is no jump, whatever the slopes say.
const NEGLIGIBLE: f64 = 1e-6;
/// More than the search for one crossing asks for.
const KEPT_MISSES: usize = 64;
/// The parts of a step at which a singular point is approached from both sides. The first is far
/// enough to keep to the branch, and the error of the mean goes with the square of the last.
const BRIDGES: [f64; 2] = [1e-3, 1e-5];

#[derive(Clone)]
struct Point {
    value: f64,
    state: Vec<f64>,
    slope: Vec<f64>,
}

pub(super) struct Path<'a> {
    setup: &'a Setup,
    shared: &'a [f64],
    varied: usize,
    /// Ascending.
    points: Vec<Point>,
    /// Each value that was asked for, with how far its state lay from the curve through the points.
    /// That keeps to the branch where another crosses it.
    misses: RefCell<Vec<(f64, Vec<f64>)>>,
    /// The part of the range in which it exists.
    pub covered: [f64; 2],
}

impl<'a> Path<'a> {
    /// Follows the equilibrium `state` of the `shared` values into a range, and through it.
    pub fn new(
        setup: &'a Setup,
        shared: &'a [f64],
        state: &[f64],
        varied: usize,
        [low, high]: [f64; 2],
    ) -> Result<Self> {
        let start = Point { value: shared[varied], state: state.to_vec(), slope: Vec::new() };
        let (points, misses) = (vec![start.clone()], RefCell::default());
        let mut path = Self { setup, shared, varied, points, misses, covered: [low, high] };
        if setup.parts.route(varied) != Route::General {
            return Ok(path);
        }
        let entry = start.value.clamp(low, high);
        let first = path.follow(start.clone(), entry, (entry - start.value).abs())?.pop();
        let first = first.unwrap_or(start);
        let end = first.value;
        if end == entry {
            let mut points = path.follow(first.clone(), low, high - low)?;
            points.reverse();
            points.extend(path.follow(first, high, high - low)?);
            points.dedup_by_key(|point| point.value);
            path.points = points;
        }
        ensure!(
            path.points.len() > 1,
            OutOfRange,
            "the equilibrium ends at `{}` = {}, at a fold, a pole or a kink, and does not reach into \
             {:?}; start from an equilibrium within that range",
            path.name(),
            Digits(end),
            low..=high
        );
        path.covered = [path.points[0].value, path.points[path.points.len() - 1].value];
        Ok(path)
    }

    fn name(&self) -> &'static str {
        self.setup.setting.system.outline.values[self.varied]
    }

    pub fn values(&self, value: f64) -> Vec<f64> {
        let mut values = self.shared.to_vec();
        values[self.varied] = value;
        values
    }

    fn solve(&self, value: f64, guess: &[f64]) -> Result<Vec<f64>> {
        self.setup.solve(&self.values(value), guess, FROM_NEARBY)
    }

    /// With the slope from a short `step`.
    fn point(&self, value: f64, state: Vec<f64>, step: f64) -> Option<Point> {
        let beside = self.solve(value + step, &state).ok()?;
        let slope = beside.iter().zip(&state).map(|(to, from)| (to - from) / step).collect();
        Some(Point { value, state, slope })
    }

    /// The points from `from` towards `target`, as far as the equilibrium goes. There are none if it
    /// takes no step.
    fn follow(&self, mut from: Point, target: f64, span: f64) -> Result<Vec<Point>> {
        let (mut points, mut length) = (Vec::new(), LONGEST * span);
        for _ in 0..STEP_LIMIT {
            work::check()?;
            let left = target - from.value;
            if left == 0.0 || length < SHORTEST * span {
                return Ok(points);
            }
            let value = if 1.1 * length >= left.abs() {
                target
            } else {
                from.value + length.copysign(left)
            };
            if points.is_empty() {
                let nudge = NUDGE * (value - from.value);
                from = self.point(from.value, from.state.clone(), nudge).unwrap_or(from);
            }
            match self.step(&from, value, span) {
                Some(to) => {
                    points.extend(points.is_empty().then_some(from));
                    points.push(to.clone());
                    (from, length) = (to, (1.5 * length).min(LONGEST * span));
                }
                None => length *= 0.4,
            }
        }
        bail!(
            LimitReached,
            "the equilibrium changes too often to be followed past `{}` = {}; ask for a shorter range",
            self.name(),
            Digits(from.value)
        )
    }

    fn step(&self, from: &Point, value: f64, span: f64) -> Option<Point> {
        let (step, n) = (value - from.value, self.setup.parts.n);
        (!from.slope.is_empty()).then_some(())?;
        let guess: Vec<f64> =
            from.state.iter().zip(&from.slope).map(|(x, d)| x + step * d).collect();
        let to = self.point(value, self.solve(value, &guess).ok()?, -NUDGE * step)?;
        let change: Vec<f64> = to.state.iter().zip(&from.state).map(|(b, a)| b - a).collect();
        let (changes, states) = (sizes(&change, n), sizes(&from.state, n));
        // A state that turns or starts from rest is as well foreseen as the others let it be.
        let share = |k: usize| changes[k] / (states[k] + changes[k]);
        let most = (0..n).map(share).fold(0.0, f64::max);
        let is_foreseen = |slope: &[f64]| {
            (0..change.len()).all(|at| {
                let size = states[at % n] + changes[at % n];
                (change[at] - step * slope[at]).abs() <= (MISMATCH * most + NEGLIGIBLE) * size
            })
        };
        // From zero a state may grow as a power, which no slope foresees on any scale.
        let leaves_zero = step.abs() <= NUDGE * span && states.iter().all(|&size| size == 0.0);
        (leaves_zero || is_foreseen(&from.slope) && is_foreseen(&to.slope)).then_some(to)
    }

    /// The state at a value that it covers.
    pub fn at(&self, value: f64) -> Result<Vec<f64>> {
        if let [only] = &self.points[..] {
            return Ok(only.state.clone());
        }
        let next = self.points.partition_point(|point| point.value < value);
        let next = next.clamp(1, self.points.len() - 1);
        let (a, b) = (&self.points[next - 1], &self.points[next]);
        let step = b.value - a.value;
        let curve = |value: f64| -> Vec<f64> {
            let s = (value - a.value) / step;
            let cubic = |at: usize| {
                let change = b.state[at] - a.state[at];
                let bend =
                    (1.0 - s) * (step * a.slope[at] - change) - s * (step * b.slope[at] - change);
                a.state[at] + s * (change + (1.0 - s) * bend)
            };
            (0..a.state.len()).map(cubic).collect()
        };
        let guess = |value: f64, miss: &[f64]| -> Vec<f64> {
            curve(value).iter().zip(miss).map(|(x, by)| x + by).collect()
        };
        let miss_of = |value: f64, state: &[f64]| -> Vec<f64> {
            state.iter().zip(curve(value)).map(|(x, on)| x - on).collect()
        };
        let mut misses = self.misses.borrow_mut();
        let within = misses.iter().filter(|known| (a.value..=b.value).contains(&known.0));
        let nearest = within.min_by(|p, q| (p.0 - value).abs().total_cmp(&(q.0 - value).abs()));
        let mut miss = nearest.map_or_else(|| vec![0.0; a.state.len()], |known| known.1.clone());
        let state = match self.solve(value, &guess(value, &miss)) {
            // Newton's method stalls where another branch crosses, as at a threshold of extinction.
            Err(error) if error.kind() == ErrorKind::NotConverged => {
                for part in BRIDGES {
                    let beside = |there: f64| {
                        self.solve(there, &guess(there, &miss)).map(|state| miss_of(there, &state))
                    };
                    let (low, high) = (beside(value - part * step)?, beside(value + part * step)?);
                    miss = low.iter().zip(high).map(|(low, high)| 0.5 * (low + high)).collect();
                }
                guess(value, &miss)
            }
            solved => solved?,
        };
        if misses.len() == KEPT_MISSES {
            misses.remove(0);
        }
        misses.push((value, miss_of(value, &state)));
        Ok(state)
    }
}
