//! Delayed derivatives along an orbit.
//!
//! The delayed slope is projected, by least squares, onto the polynomials of the interval that reads
//! it. That amplifies nothing. Sampling it would alias, and so make false multipliers outside the
//! essential spectrum.

use super::element::{DEGREE, ELEMENT};
use super::mesh::{MOST_PERIODS, without_rounding};
use super::spread::{Source, Spread, Weights};
use super::{Mesh, Profile};
use crate::error::{Result, ensure};
use crate::model::{Read, System};

/// The orbit's coordinates, for delayed derivatives to read.
pub(super) struct Slopes {
    profile: Profile,
    derivative: Profile,
}

impl Slopes {
    pub fn new(profile: Profile) -> Self {
        Self { derivative: profile.derivative(), profile }
    }

    /// One for each state whose slope a lag reads. `lags` are in the model's time.
    pub fn spreads(&self, system: &System, lags: &[f64], period: f64) -> Result<Vec<Spread>> {
        let (mesh, mut spreads) = (&self.profile.mesh, Vec::new());
        let slopes =
            system.outline.lags.iter().enumerate().filter(|(_, lag)| lag.read == Read::Slope);
        for (index, lag) in slopes {
            let length = without_rounding(lags[index] / period);
            ensure!(
                length.abs() < MOST_PERIODS as f64,
                LimitReached,
                "the lag `{}` is longer than {MOST_PERIODS} periods",
                lag.text
            );
            let weights: Vec<_> =
                (0..mesh.intervals()).flat_map(|k| projection(mesh, k, length)).collect();
            spreads.extend(lag.reads.iter().map(|&state| Spread {
                weights: weights.clone(),
                ..Spread::new(Source::Slope(index), state, mesh, system.state_count())
            }));
        }
        Ok(spreads)
    }

    /// The slope that a spread reads at a collocation point.
    pub fn projected(&self, spread: &Spread, point: usize) -> f64 {
        let part = |(&interval, weights): (&isize, &Vec<_>)| {
            self.profile.weighted(self.profile.mesh.wrapped(interval), &weights[0], spread.state)
        };
        spread.weights[point].0.iter().map(part).sum()
    }

    /// The second derivative of a coordinate.
    pub fn bend(&self, state: usize, time: f64) -> f64 {
        let (mesh, place) = (&self.profile.mesh, self.profile.mesh.locate(time));
        let slopes = ELEMENT.basis(place.fraction).slopes;
        self.derivative.weighted(place.interval, &slopes, state) / mesh.length(place.interval)
    }
}

/// The weights of the delayed slope at each collocation point of an interval.
///
/// Radau's rule is exact for the product of two slopes. So the Lagrange polynomials of its points
/// are orthogonal, and it integrates over each overlap with an earlier interval.
fn projection(mesh: &Mesh, interval: usize, lag: f64) -> [Weights; DEGREE] {
    let [start, end] = [0, 1].map(|end| mesh.start(interval as isize + end) - lag);
    let [first, last] = [start, end].map(|time| mesh.unwrapped(&mesh.locate(time)));
    let mut all: [Weights; DEGREE] = Default::default();
    for source in first..=last {
        let [origin, next] = [source, source + 1].map(|k| mesh.start(k));
        let (from, to, length) =
            (origin.max(start), next.min(end), mesh.length(mesh.wrapped(source)));
        for k in (1..=DEGREE).filter(|_| from < to) {
            let offset = (to - from) * ELEMENT.nodes[k];
            let here = (from - start + offset) / (end - start);
            let share = ELEMENT.quadrature[k] * (to - from) / (end - start);
            let slopes = ELEMENT.basis((from - origin + offset) / length).slopes;
            // The element's polynomials have a further zero, at the interval's start.
            let values = ELEMENT.basis(here).values;
            for (node, weights) in (1..=DEGREE).zip(&mut all) {
                let lagrange = values[node] * ELEMENT.nodes[node] / here;
                weights.add(
                    source,
                    &[share * lagrange / ELEMENT.quadrature[node] / length],
                    &slopes,
                );
            }
        }
    }
    all
}
