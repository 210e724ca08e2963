//! Newton's method onto a branch of equilibria.

use nalgebra::{DMatrix, DVector};

use super::window::{Place, Window};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::linear::inverse;
use crate::stability::Balance;

/// A direction, in the scales of the place from which it leads.
pub(super) type Direction = DVector<f64>;

/// The least error of a coordinate, in its scale. Anything smaller is zero.
const RESOLUTION: f64 = 1e-14;
const ITERATION_LIMIT: usize = 12;
/// A matrix with rows of size 1 whose inverse is larger than this is taken as singular.
const SINGULAR: f64 = 1e13;
/// A point that rounding leaves more open than this is too near a branching to say which branch it is on.
const WORST_NOISE: f64 = 1e-8;
/// From afar, steps are cut to this part of the window, and may be so many.
const LONGEST_LEAP: f64 = 0.25;
const LEAP_LIMIT: usize = 30;

/// A point of a branch.
#[derive(Clone)]
pub(super) struct Node {
    pub place: Place,
    /// Of length 1 in the scales that it was computed with, but in the units of a place.
    pub tangent: Place,
    pub error: Place,
    pub iterations: usize,
}

/// One step of Newton's method within a plane, in scaled coordinates.
struct Update {
    change: Direction,
    /// What rounding in the rates does to the change.
    noise: Direction,
    tangent: Direction,
}

impl Window {
    /// The point of a branch on the plane through `guess` with this unit `normal`, to whose side the
    /// tangent points.
    pub fn correct(&self, guess: &Place, normal: &Direction, scales: &Place) -> Result<Node> {
        let (mut place, mut last) = (guess.clone(), 0.0);
        for iterations in 0..ITERATION_LIMIT {
            let Update { change, noise, tangent } = self.update(&place, normal, scales)?;
            place += change.component_mul(scales);
            let length = largest(change.iter().copied());
            let error = noise.add_scalar(RESOLUTION);
            // Each step squares the error, so the last two tell what is left.
            let left = length * (length / last).powi(2).min(1.0);
            if left <= RESOLUTION || change.iter().zip(&error).all(|(x, error)| x.abs() <= *error) {
                ensure!(noise.max() <= WORST_NOISE, Degenerate, "{}", self.singular(&place));
                let place =
                    place.zip_map(
                        scales,
                        |x, scale| {
                            if x.abs() <= RESOLUTION * scale { 0.0 } else { x }
                        },
                    );
                let [tangent, error] = [tangent, error].map(|part| part.component_mul(scales));
                return Ok(Node { place, tangent, error, iterations });
            }
            if length > 1.0 || iterations > 1 && length > last {
                break;
            }
            last = length;
        }
        Err(self.lost(guess))
    }

    /// A place near a branch, by the shortest steps from afar (Gauss and Newton). The value moves too,
    /// so this finds an isola that is narrower than the gaps between the values that are tried.
    pub fn approach(&self, start: &Place) -> Option<Place> {
        let widths = start.map_with_location(|k, _, _| self.width(k).max(f64::MIN_POSITIVE));
        let (mut place, mut normal) = (start.clone(), axis(start.len(), 0));
        for _ in 0..LEAP_LIMIT {
            let Update { change, tangent, .. } = self.update(&place, &normal, &widths).ok()?;
            let shortest = &change - change.dot(&tangent) * &tangent;
            let length = shortest.norm();
            place += (LONGEST_LEAP / length).min(1.0) * shortest.component_mul(&widths);
            if length <= WORST_NOISE {
                return Some(place);
            }
            (place, normal) = (self.nearest(&place), tangent);
        }
        None
    }

    pub fn balance(&self, place: &Place) -> Balance {
        self.setting.balance(self.varied, place[0], &place.as_slice()[1..])
    }

    /// The switch, if any, that has opposite signs at two places.
    pub fn switch_between(&self, places: [&Place; 2]) -> Option<&'static str> {
        let texts = self.setting.system.outline.switches;
        texts.first()?;
        let [first, second] =
            places.map(|at| self.setting.switches(self.varied, at[0], &at.as_slice()[1..]));
        let flips = |&s: &usize| {
            (first[s].value > 0.0) != (second[s].value > 0.0)
                && !(first[s].is_zero() || second[s].is_zero())
        };
        (0..texts.len()).find(flips).map(|s| texts[s])
    }

    pub fn lost(&self, place: &Place) -> Error {
        error!(NotConverged, "the equilibrium cannot be followed past {}", self.describe(place))
    }

    fn singular(&self, place: &Place) -> Error {
        error!(
            Degenerate,
            "the equations of the equilibrium are singular at {}",
            self.describe(place)
        )
    }

    fn update(&self, place: &Place, normal: &Direction, scales: &Place) -> Result<Update> {
        let balance = self.balance(place);
        let (n, absent) = (balance.residuals.len(), absent_states(place, &balance));
        let is_fixed = |k: usize| normal[k].abs() == 1.0 || k > 0 && absent.contains(&(k - 1));
        let mut matrix = DMatrix::zeros(n + 1, n + 1);
        let (mut right, mut errors) = (DVector::zeros(n + 1), DVector::zeros(n + 1));
        for (i, residual) in balance.residuals.iter().enumerate() {
            if absent.contains(&i) {
                matrix[(i, i + 1)] = 1.0;
                continue;
            }
            for k in (0..=n).filter(|&k| k == 0 || !absent.contains(&(k - 1))) {
                matrix[(i, k)] = balance.derivatives[(i, k)] * scales[k];
            }
            let size = largest(matrix.row(i).iter().copied());
            matrix.row_mut(i).unscale_mut(size);
            (right[i], errors[i]) = (-residual.value / size, residual.error / size);
        }
        matrix.set_row(n, &normal.transpose());
        let regular = inverse(&matrix).filter(|inverse| inverse.amax() < SINGULAR);
        let inverse = regular.ok_or_else(|| self.singular(place))?;
        let (mut change, mut tangent) = (&inverse * right, inverse.column(n).normalize());
        (0..=n).filter(|&k| is_fixed(k)).for_each(|k| change[k] = 0.0);
        absent.iter().for_each(|i| tangent[i + 1] = 0.0);
        ensure!(change.iter().all(|x| x.is_finite()), NotConverged, "{}", self.lost(place));
        Ok(Update { change, noise: inverse.abs() * errors, tangent })
    }
}

/// The direction of coordinate `k`, among `count`.
pub(super) fn axis(count: usize, k: usize) -> Direction {
    Direction::from_fn(count, |i, _| f64::from(i == k))
}

/// The states that are zero and that nothing drives. They stay exactly zero, and their rates, which
/// say nothing where they could invade, are left out.
fn absent_states(place: &Place, balance: &Balance) -> Vec<usize> {
    let n = balance.residuals.len();
    let mut absent: Vec<usize> =
        (0..n).filter(|&i| place[i + 1] == 0.0 && balance.residuals[i].value == 0.0).collect();
    while let Some(driven) = absent.iter().position(|&i| {
        let mut present = (0..=n).filter(|&k| k == 0 || !absent.contains(&(k - 1)));
        present.any(|k| balance.derivatives[(i, k)] != 0.0)
    }) {
        absent.remove(driven);
    }
    absent
}
