//! One step along a branch of steady states, and the solutions within it.

use crate::error::Result;
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::polynomial::weights_at_zero;
use crate::stability::interval::{Corrected, Mesh, Plane, Solution, Varied, Vector};

/// A solution that took more iterations, or that rounding moves by a larger part, is near a branching.
const EASY_ITERATIONS: usize = 3;
const EASY_NOISE: f64 = 1e-10;
/// It is then interpolated between those at these parts of the step to either side.
const NEIGHBOURS: [f64; 8] = [-0.2, -0.15, -0.1, -0.05, 0.05, 0.1, 0.15, 0.2];
/// The difference that gives the slope of the value, as a part of the step.
const DIFFERENCE: f64 = 1e-4;
/// Of the part at which the value turns. Its error in the value is about the square.
const TURN_WIDTH: f64 = 1e-7;

/// A solution with the tangent of its branch.
#[derive(Clone)]
pub(super) struct Point {
    pub solution: Solution,
    pub tangent: Vector,
}

/// A *part* of it runs from 0 to 1, and is the distance along its normal.
#[derive(Clone)]
pub(super) struct Step {
    pub varied: Varied,
    /// The last has the finer mesh.
    pub ends: [Point; 2],
    pub normal: Vector,
}

impl Varied {
    pub(super) fn place_of(&self, solution: &Solution) -> Vector {
        Vector { profile: solution.profile.clone(), value: solution.value(self.index) }
    }

    /// From a guess, with `like` for its equations. Without a normal the value stays.
    pub(super) fn correct(
        self,
        like: &Solution,
        guess: Vector,
        normal: Option<&Vector>,
    ) -> Result<Corrected> {
        let equations = like.equations.with(self.index, guess.value)?;
        Solution::near(
            &equations,
            guess.profile,
            normal.map(|normal| Plane { varied: self, normal }),
        )
    }
}

impl Step {
    pub fn values(&self) -> [f64; 2] {
        self.ends.each_ref().map(|end| end.solution.value(self.varied.index))
    }

    pub fn mesh(&self) -> &Mesh {
        self.ends[1].solution.mesh()
    }

    /// Hermite's cubic.
    pub fn guess(&self, part: f64) -> Vector {
        let [first, last] = self.ends.each_ref().map(|end| self.varied.place_of(&end.solution));
        let chord = Vector::sum(&[(1.0, &last), (-1.0, &first)]);
        let (length, rest) = (self.normal.dot(&chord), 1.0 - part);
        let [leaving, arriving] = self.ends.each_ref().map(|end| &end.tangent);
        Vector::sum(&[
            (part * part * (3.0 - 2.0 * part), &chord),
            (1.0, &first),
            (part * rest * rest * length / self.normal.dot(leaving), leaving),
            (-part * part * rest * length / self.normal.dot(arriving), arriving),
        ])
    }

    fn correct(&self, guess: Vector, normal: Option<&Vector>) -> Result<Corrected> {
        self.varied.correct(&self.ends[1].solution, guess, normal)
    }

    /// The solution at a part of the step.
    pub fn at(&self, part: f64, mesh: &Mesh) -> Result<Solution> {
        self.solve(part, None, mesh)
    }

    /// The solution with a value, between two parts. The value does not turn between them.
    pub fn at_value(&self, value: f64, parts: [f64; 2], mesh: &Mesh) -> Result<Solution> {
        let part = zero(parts, 1e-9, &mut |part| Ok(self.guess(part).value - value))?;
        self.solve(part, Some(value), mesh)
    }

    /// Near a branching, Newton's method may fail or go to the other branch. There the guess is
    /// interpolated to rounding, from solutions that are far enough from it.
    fn solve(&self, part: f64, value: Option<f64>, mesh: &Mesh) -> Result<Solution> {
        let normal = value.is_none().then_some(&self.normal);
        let aimed = |guess: Vector| Vector { value: value.unwrap_or(guess.value), ..guess };
        let direct = self.correct(aimed(self.guess(part).on(mesh)), normal);
        let is_easy = |it: &Corrected| {
            let mut states = it.solution.noise.iter().zip(it.solution.profile.sizes());
            it.iterations <= EASY_ITERATIONS
                && states.all(|(&noise, size)| noise <= EASY_NOISE * size)
        };
        if direct.as_ref().is_ok_and(is_easy) {
            return direct.map(|it| it.solution);
        }
        let Some(guess) = self.interpolated(part, value, mesh).map(aimed) else {
            return direct.map(|it| it.solution);
        };
        self.correct(guess.clone(), normal).map(|it| it.solution).or_else(|_| {
            let like = &self.ends[1].solution;
            let equations = like.equations.with(self.varied.index, guess.value)?;
            Ok(Solution { equations, profile: guess.profile, noise: like.noise.clone() })
        })
    }

    fn interpolated(&self, part: f64, value: Option<f64>, mesh: &Mesh) -> Option<Vector> {
        let (mut places, mut offsets) = (Vec::new(), Vec::new());
        for offset in NEIGHBOURS {
            let found =
                self.correct(self.guess(part + offset).on(mesh), Some(&self.normal)).ok()?;
            let place = self.varied.place_of(&found.solution);
            offsets.push(value.map_or(offset, |value| place.value - value));
            places.push(place);
        }
        let turns = offsets.array_windows().any(|[a, b, c]| (b - a) * (c - b) <= 0.0);
        (!turns).then(|| Vector::sum(&Vec::from_iter(weights_at_zero(&offsets).zip(&places))))
    }

    /// The part at which the value turns back, if it does.
    pub fn turn(&self) -> Result<Option<f64>> {
        let slopes = self.ends.each_ref().map(|end| end.tangent.value);
        if slopes[0] * slopes[1] >= 0.0 {
            return Ok(None);
        }
        let value = |part: f64| Ok(self.at(part, self.mesh())?.value(self.varied.index));
        let slope = &mut |part: f64| -> Result<f64> {
            let [before, after]: [Result<f64>; 2] =
                [value(part - DIFFERENCE), value(part + DIFFERENCE)];
            Ok(after? - before?)
        };
        zero([0.0, 1.0], TURN_WIDTH, slope).map(Some)
    }
}

/// The zero of a function between two parts, or else the part at which it is nearer to zero.
pub(super) fn zero(
    parts: [f64; 2],
    width: f64,
    function: &mut dyn FnMut(f64) -> Result<f64>,
) -> Result<f64> {
    let before = Probe { at: parts[0], value: function(parts[0])? };
    let bracket = Bracket { before, after: Probe { at: parts[1], value: function(parts[1])? } };
    let has_zero = before.value.signum() != bracket.after.value.signum() && before.value != 0.0;
    Ok(if has_zero { bracket.narrow(width, function)?.zero() } else { bracket.zero() })
}
