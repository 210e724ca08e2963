//! One period of a history or a run, from which a forced orbit is sought.

use crate::bifurcation::collocation::{FORCING_INTERVALS, Family, Mesh, Point, Profile};
use crate::bifurcation::orbit::Reader;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;

pub(super) struct Guess {
    /// Of the states themselves, at the collocation points.
    pub states: Profile,
    /// The state at the start. That at the end may differ.
    first: Vec<f64>,
    pub period: f64,
}

impl Guess {
    /// The last whole period before `end` that starts at a multiple of its length, so that the orbit
    /// and its guess agree in time. The `steps` of a run are short where the orbit is sharp.
    pub fn before(
        end: f64,
        forcing: f64,
        multiple: usize,
        steps: &[f64],
        read: Reader<'_>,
    ) -> Result<Self> {
        let period = multiple as f64 * forcing;
        let start = ((end / period).floor() - 1.0) * period;
        let mesh = Mesh::graded_like(steps.iter().map(|time| (time - start) / period));
        let mesh =
            mesh.scaled(((FORCING_INTERVALS * multiple) as f64 / mesh.intervals() as f64).max(1.0));
        let state = |part: f64| {
            let time = (start + part * period).min(end);
            let state = read(time)?;
            ensure!(
                state.iter().all(|x| x.is_finite()),
                InvalidInput,
                "the guess is {state:?} at t = {}; give one that is finite over a whole period",
                Digits(time)
            );
            Ok(state)
        };
        let (first, values) = (state(0.0)?, mesh.times().map(state).collect::<Result<Vec<_>>>()?);
        let states = Profile { mesh, components: first.len(), values: values.concat() };
        Ok(Self { states, first, period })
    }

    /// The states along an orbit.
    pub fn along(family: &Family, point: &Point) -> Self {
        let mut states = point.profile.clone();
        for (y, axis) in states.values.iter_mut().zip(family.axes.iter().cycle()) {
            *y = axis.state(*y);
        }
        let first = states.values[states.values.len() - states.components..].to_vec();
        Self { states, first, period: point.period() }
    }

    /// The same with some states at zero throughout.
    pub fn without(&self, absent: &[usize]) -> Self {
        let (mut states, mut first) = (self.states.clone(), self.first.clone());
        for node in states.values.chunks_mut(first.len()).chain([&mut first[..]]) {
            absent.iter().for_each(|&state| node[state] = 0.0);
        }
        Self { states, first, period: self.period }
    }

    /// In a family's coordinates, and sheared so that its ends meet.
    pub fn point(&self, family: &Family) -> Point {
        let (mut profile, n) = (self.states.clone(), self.first.len());
        let last = &self.states.values[self.states.values.len() - n..];
        for (node, time) in profile.values.chunks_mut(n).zip(self.states.mesh.times()) {
            for (i, (x, axis)) in node.iter_mut().zip(&family.axes).enumerate() {
                let gap = axis.coordinate(last[i]) - axis.coordinate(self.first[i]);
                *x = axis.coordinate(*x) + (1.0 - time) * gap;
            }
        }
        Point { profile, log_period: self.period.ln(), value: 0.0 }
    }
}
