//! A branch of steady states as a problem of continuation.

use super::step::{Point, Step};
use crate::bifurcation::continuation::{Continuation, Corrected, Problem, StepLength};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, Result, error};
use crate::stability::interval::{Solution, Varied, Vector};

/// In units of the range, and of each state's largest size so far.
const FIRST_STEP: f64 = 0.02;
const SHORTEST_STEP: f64 = 1e-9;
/// The last coefficients of each element, relative to the state's size. Roots err by far less.
pub(super) const TOLERANCE: f64 = 1e-7;
/// A state that is at most this multiple of its rounding has no size of its own.
const MERE_NOISE: f64 = 1e3;
/// A state that has grown by this factor grows without bound.
const UNBOUNDED: f64 = 1e10;

#[derive(Clone)]
pub(super) struct SteadyProblem {
    varied: Varied,
    pub last: Point,
    /// For each state, the first size that it had, and the largest.
    first_sizes: Vec<f64>,
    scales: Vec<f64>,
}

impl Point {
    /// With the tangent along which the value changes by `way`.
    pub fn heading(solution: &Solution, varied: Varied, way: f64) -> Result<Self> {
        let mut normal = varied.place_of(solution);
        normal.profile.values.fill(0.0);
        normal.value = way;
        Self::corrected(solution, varied, varied.place_of(solution), &normal).map(|it| it.point)
    }

    /// On the plane through a guess. Its `turn` is left at zero.
    pub fn corrected(
        like: &Solution,
        varied: Varied,
        guess: Vector,
        normal: &Vector,
    ) -> Result<Corrected<Self>> {
        let found = varied.correct(like, guess, Some(normal))?;
        let point = Self {
            solution: found.solution,
            tangent: found.tangent.unwrap_or_else(|| normal.clone()),
        };
        Ok(Corrected { point, iterations: found.iterations, turn: 0.0 })
    }
}

impl SteadyProblem {
    /// `least` is a lower bound on the scale of each state.
    pub fn start(
        varied: Varied,
        first: Point,
        least: &[f64],
        longest_step: f64,
    ) -> Continuation<Self> {
        let problem =
            Self { varied, last: first, first_sizes: least.to_vec(), scales: least.to_vec() };
        Continuation::new(problem, FIRST_STEP, longest_step).down_to(SHORTEST_STEP)
    }

    /// What gives the scalar product with a vector, in the scales.
    fn dual(&self, vector: &Vector) -> Vector {
        let mut dual = vector.clone();
        for (value, &scale) in dual.profile.values.iter_mut().zip(self.scales.iter().cycle()) {
            *value = if scale > 0.0 { *value / scale / scale } else { 0.0 };
        }
        dual.value /= self.varied.width() * self.varied.width();
        dual
    }

    fn unit(&self, vector: &Vector) -> Vector {
        Vector::sum(&[(self.dual(vector).dot(vector).sqrt().recip(), vector)])
    }

    /// The end of the range that lies ahead, and the length of the step to it.
    fn range_ahead(&self) -> (f64, f64) {
        let slope = self.last.tangent.value;
        let end = self.varied.range[usize::from(slope > 0.0)];
        (end, (end - self.last.solution.value(self.varied.index)) / slope)
    }

    /// The point at the end of the range, from a guess near it.
    fn land(&self, guess: Vector, end: f64) -> Result<Corrected<Point>> {
        let found =
            self.varied.correct(&self.last.solution, Vector { value: end, ..guess }, None)?;
        let way = (end - self.last.solution.value(self.varied.index)).signum();
        let point = Point::heading(&found.solution, self.varied, way)?;
        Ok(Corrected {
            point: Point { solution: found.solution, ..point },
            iterations: found.iterations,
            turn: 0.0,
        })
    }
}

impl Problem for SteadyProblem {
    type Point = Point;
    type Step = Step;
    type End = Stop;

    const STEP_LIMIT: usize = 2000;

    fn prepare(&mut self, _: &mut StepLength) -> Result<(), Stop> {
        let Solution { profile, noise, .. } = &self.last.solution;
        for (state, size) in profile.sizes().into_iter().enumerate() {
            if size > MERE_NOISE * noise[state] {
                self.scales[state] = self.scales[state].max(size);
            }
            if self.first_sizes[state] == 0.0 {
                self.first_sizes[state] = self.scales[state];
            }
            if self.scales[state] > UNBOUNDED * self.first_sizes[state] {
                return Err(Stop::UnboundedAmplitude);
            }
        }
        self.last.tangent = self.unit(&self.last.tangent);
        if self.range_ahead().1.abs() <= f64::EPSILON { Err(Stop::EndOfRange) } else { Ok(()) }
    }

    /// A step lands on the end of the range, beyond which the model may have no meaning.
    fn correct(&mut self, length: &mut StepLength) -> Result<Corrected<Point>> {
        let ((end, distance), varied) = (self.range_ahead(), self.varied);
        length.limit(distance.abs());
        let (last, normal) = (varied.place_of(&self.last.solution), self.dual(&self.last.tangent));
        let mut guess = Vector::sum(&[(1.0, &last), (length.get(), &self.last.tangent)]);
        let mut end = (length.get() == distance.abs()).then_some(end);
        let mut iterations = None;
        let point = loop {
            let found = match end {
                Some(end) => self.land(guess, end)?,
                None => Point::corrected(&self.last.solution, varied, guess, &normal)?,
            };
            iterations.get_or_insert(found.iterations);
            guess = varied.place_of(&found.point.solution);
            let within = guess.value.clamp(varied.range[0], varied.range[1]);
            if within != guess.value {
                let part = (within - last.value) / (guess.value - last.value);
                (guess, end) = (Vector::sum(&[(part, &guess), (1.0 - part, &last)]), Some(within));
            } else if let Some(mesh) = found.point.solution.better_mesh(TOLERANCE)? {
                guess = guess.on(&mesh);
            } else {
                break found.point;
            }
        };
        let turn_to = |way: &Vector| {
            let miss = Vector::sum(&[(1.0, &self.unit(way)), (-1.0, &self.last.tangent)]);
            self.dual(&miss).dot(&miss).sqrt()
        };
        let chord = Vector::sum(&[(1.0, &guess), (-1.0, &last)]);
        let turn = turn_to(&chord).max(turn_to(&point.tangent));
        Ok(Corrected { point, iterations: iterations.unwrap_or(0), turn })
    }

    fn accept(&mut self, next: Point) -> Result<Step> {
        let normal = self.dual(&self.last.tangent);
        let first = std::mem::replace(&mut self.last, next.clone());
        Ok(Step { varied: self.varied, ends: [first, next], normal })
    }

    fn lost(&self) -> Error {
        error!(
            NotConverged,
            "the steady state was lost at {}, where its branch turns too sharply; take a range that \
             ends before",
            self.last.solution.describe(self.varied.index)
        )
    }

    fn may_retry(&self, error: &Error) -> bool {
        !matches!(error.kind(), ErrorKind::NotApplicable | ErrorKind::LimitReached)
    }

    fn stopped_by(&self, error: Error) -> Stop {
        let place = self.last.solution.describe(self.varied.index);
        Stop::after(Error::new(error.kind(), format!("beyond {place}, {error}")))
    }
}
