//! The evidence that a branch runs on for ever at one value: its period grows, or a state dies out.

use super::endpoint::EndpointKind;
use super::step::{ContinuationPoint, Path};
use crate::bifurcation::stop::Stop;
use crate::error::{Error, ErrorKind, error};
use crate::model::{Density, Measure};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// An orbit rests where it would move by less than this part of its range in a whole period.
const RESTING_SPEED: f64 = 1e-3;

/// A rest lasts this part of the period at least. A mere peak is a hundred times shorter.
const SHORTEST_REST: f64 = 1e-2;

/// A state whose peak has fallen to this part of where it began has all but died out.
const TRACE: f64 = 1e-6;

/// The value has settled if it moves by less than this per logarithm of what runs away.
const SETTLED: f64 = 1e-7;

/// The same where Newton's method fails, as it does beside a homoclinic orbit.
const NEARLY_SETTLED: f64 = 1e-3;

/// An orbit this many times larger than where nonlinear terms set in grows without bound.
const ENORMOUS: f64 = 1e6;

/// The logarithm of the deepest trough, which leaves room for products before they underflow.
const DEEPEST: f64 = 460.0;

impl Path {
    /// Stops where the period or the amplitude has no bound. `origin` is the value at which the branch began.
    pub fn check_bounds(&self, origin: f64) -> Result<(), Stop> {
        if self.is_nearly_homoclinic(origin, SETTLED) {
            return Err(Stop::UnboundedPeriod);
        }
        let (family, profile) = (&self.family, &self.start.point.profile);
        if let Some(state) = self.dying_state(origin, SETTLED) {
            let (name, value) =
                (family.system.outline.states[state], Digits(self.start.point.value));
            let cause = error!(
                Degenerate,
                "`{name}` dies out at {value}, where the branch meets the orbits without it"
            );
            return Err(Stop::Failed(cause));
        }
        let swings = family.swings(profile);
        for ((swing, axis), name) in
            swings.iter().zip(&family.axes).zip(family.system.outline.states)
        {
            if swing * axis.curvature() > DEEPEST {
                let cause =
                    error!(LimitReached, "`{name}` falls to 1e-200 of its peak along the orbit");
                return Err(Stop::Failed(cause));
            } else if *swing > ENORMOUS
                && axis.curvature() == 0.0
                && EndpointKind::Hopf.vanishing(self).growth > 0.0
            {
                return Err(Stop::UnboundedAmplitude);
            }
        }
        Ok(())
    }

    /// Beside a homoclinic orbit the equations turn singular, so there a failure is the branch's end.
    pub fn stopped_by(&self, origin: f64, error: Error) -> Stop {
        let homoclinic = error.kind() == ErrorKind::NotConverged
            && self.is_nearly_homoclinic(origin, NEARLY_SETTLED);
        if homoclinic { Stop::UnboundedPeriod } else { Stop::after(error) }
    }

    /// Whether the first orbit rests at an equilibrium, while the value moves by less than `creep`
    /// per logarithm of the period. The value also stands still in a canard explosion, but there
    /// the orbit never rests.
    fn is_nearly_homoclinic(&self, origin: f64, creep: f64) -> bool {
        self.has_settled(origin, creep * self.start.tangent.log_period) && self.rests()
    }

    /// A state that is held by its logarithm and dies out, while the value moves by less than
    /// `creep` per logarithm of it.
    fn dying_state(&self, origin: f64, creep: f64) -> Option<usize> {
        let ContinuationPoint { point, tangent, .. } = &self.start;
        (0..self.family.state_count()).find(|&i| {
            let unit = self.family.axes[i].curvature();
            point.profile.component(i).all(|y| unit * y < TRACE.ln()) && {
                // Where a growing period is the cause, the two logarithms keep settings.
                let fall = -unit * tangent.profile.means()[i];
                fall * creep.sqrt() > tangent.log_period.abs()
                    && self.has_settled(origin, creep * fall)
            }
        })
    }

    /// Whether the value moves by less than a part of its scale per unit of length.
    fn has_settled(&self, origin: f64, part: f64) -> bool {
        let ContinuationPoint { point, tangent, .. } = &self.start;
        // In the scale of a vast range every value would seem to stand still.
        let scale = self.metric.value_scale.min(point.value.abs().max(origin.abs()));
        tangent.value.abs() < part * scale
    }

    /// Whether the first orbit stands still for longer than it remembers, as only an equilibrium does.
    fn rests(&self) -> bool {
        let (family, point) = (&self.family, &self.start.point);
        let (profile, system) = (&point.profile, family.system_at(point.value));
        let (swings, slopes) = (family.swings(profile), profile.derivative());
        let peaks: Vec<f64> =
            (0..swings.len()).map(|i| profile.component(i).fold(f64::MIN, f64::max)).collect();
        // Relative to the state's range, which on a logarithmic axis is its peak at most.
        let speed = |k: usize, y: f64, slope: f64| {
            let (i, unit) = (k % swings.len(), family.axes[k % swings.len()].curvature());
            slope * (unit * (y - peaks[i])).exp() / swings[i].min(1.0 / unit)
        };
        // The ends of windows are among the lags.
        let gammas = system
            .outline
            .integrals
            .iter()
            .filter(|it| matches!(it.measure, Measure::Gamma { .. }));
        let densities = gammas.flat_map(|it| Density::of(it, 0.0, |index| system.constant(index)));
        let reach = largest(densities.map(|density| density.reach(RESTING_SPEED)));
        let memory = |node: &[f64]| {
            let state: Vec<f64> = family.axes.iter().zip(node).map(|(a, &y)| a.state(y)).collect();
            largest(system.lags(&system.slots_at_rest(&state))).max(reach) / point.period()
        };
        // Twice round, since a rest may span the end of the period.
        let mut since = None;
        for turn in [0.0, 1.0] {
            for ((node, slopes), time) in
                profile.nodes().zip(slopes.nodes()).zip(profile.mesh.times())
            {
                let speeds = (0..node.len()).map(|k| speed(k, node[k], slopes[k]));
                if largest(speeds) >= RESTING_SPEED {
                    since = None;
                } else if turn + time - *since.get_or_insert(turn + time)
                    >= memory(node).max(SHORTEST_REST)
                {
                    return true;
                }
            }
        }
        false
    }
}
