//! The tangents through the changes that events and jumps make.
//!
//! Their closures give only values, so these alone are differentiated numerically.

use super::point::Point;
use super::saltation::CROSSING_BAND;
use super::solver::TangentSolver;
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::{add_scaled, dot};
use crate::numerics::difference::differentiate;
use crate::numerics::digits::Digits;
use crate::simulate::integrator::scales::Scales;
use crate::timeline::{EventFunction, Listener};

/// A closure is first sampled over this part of each argument's size.
const REACH: f64 = 1.0 / 64.0;
/// A state at zero counts with this part of its peak.
const LEAST_SIZE: f64 = 1e-4;
/// Two changes at one time must move with each variable alike, to this part.
const SAME_SHIFT: f64 = 1e-6;

/// The derivatives of the `width` results of a closure in one of its `arguments`, of about this `size`.
fn column(
    closure: &mut dyn FnMut(&mut [f64], &mut [f64]),
    arguments: &[f64],
    index: usize,
    size: f64,
    width: usize,
) -> Option<Vec<f64>> {
    let mut moved = arguments.to_vec();
    let mut along = |value: f64, results: &mut [f64]| {
        moved.copy_from_slice(arguments);
        moved[index] = value;
        closure(&mut moved, results);
    };
    let reach = REACH * if size > 0.0 { size } else { 1.0 };
    differentiate(&mut along, width, arguments[index], reach, [f64::NEG_INFINITY, f64::INFINITY])
}

impl TangentSolver {
    /// How the time of an event moves with each variable, if it crosses zero smoothly.
    fn shifts_of_event(
        &self,
        listener: &Listener<'_>,
        at: &Point,
        scales: &Scales,
    ) -> Option<Vec<f64>> {
        let (knot, n) = (self.tangents.record.last(), at.velocity.len());
        let (gradient, by_time) = match &listener.trigger.signal {
            &EventFunction::Rate(i) => {
                let rate = at.in_time.rates[i];
                let band = CROSSING_BAND * scales.tolerance * self.step;
                if rate.value.abs() <= band * rate.slope.abs() {
                    return Some(at.shifts(|tests| tests.rates[i], |_| 0.0));
                }
                // The state has turned at a corner, and the event moves with that.
                let corner = self.corner.as_ref().filter(|corner| knot.time - corner.time <= band);
                return corner.map(|corner| corner.shifts.clone());
            }
            &EventFunction::Level { state, .. } => {
                ((0..n).map(|i| f64::from(i == state)).collect(), Some(0.0))
            }
            signal => {
                let (function, arguments) =
                    (signal.of_state(), [&at.entries[..n], &[knot.time]].concat());
                let closure =
                    &mut |at: &mut [f64], value: &mut [f64]| value[0] = function(at[n], &at[..n]);
                let mut partial = |i, size| Some(column(closure, &arguments, i, size, 1)?[0]);
                let size = |i: usize| arguments[i].abs().max(LEAST_SIZE * scales.peak(i));
                let gradient: Option<Vec<f64>> = (0..n).map(|i| partial(i, size(i))).collect();
                (gradient?, partial(n, self.step))
            }
        };
        let shift = |tangent| match dot(&gradient, tangent) {
            0.0 => Some(0.0),
            moved => Some(-moved / (by_time? + dot(&gradient, &at.velocity))),
        };
        at.tangents.chunks(n).map(shift).collect()
    }

    /// Begins a change whose time has these derivatives.
    fn begin_change(&mut self, shifts: Vec<f64>) -> Result<()> {
        self.tangents.has_jumps = true;
        let knot = self.tangents.record.last();
        if let Some(earlier) = &self.shifts {
            let differs = |(a, b): (&f64, &f64)| (a - b).abs() > SAME_SHIFT * a.abs().max(b.abs());
            let Some(variable) = earlier.iter().zip(&shifts).position(differs) else {
                return Ok(());
            };
            bail!(
                Degenerate,
                "the solution has no derivative in `{}` at t = {}, where two changes meet that it \
                 would move apart; move one of them",
                self.tangents.name(variable),
                Digits(knot.time)
            );
        }
        if let Some(arrival) = &self.arrival {
            let mut values = knot.state.to_vec();
            for (tangent, &shift) in values.chunks_mut(arrival.velocity.len()).zip(&shifts) {
                add_scaled(tangent, shift, &arrival.velocity);
            }
            self.tangents.record.amend(&values);
        }
        self.shifts = Some(shifts);
        Ok(())
    }

    /// Follows a jump at a fixed time. Unless it `is_sum`, it is a closure that can be called only once.
    pub fn jump(&mut self, is_sum: bool) -> Result<()> {
        self.begin_change(vec![0.0; self.tangents.len()])?;
        let knot = self.tangents.record.last();
        ensure!(
            is_sum || knot.state.iter().all(|&entry| entry == 0.0),
            NotApplicable,
            "sensitivities and Lyapunov exponents cannot pass the closure of the `jump` at t = {0}, \
             which can be called only once; use `jump_by` for a dose, or `change_at(Event::zero(|t, _| t - {0}), …)`",
            Digits(knot.time)
        );
        Ok(())
    }

    /// Follows an event that has changed the state and then the constants from `before` to `after`.
    /// Call [`take_up_constants`](Self::take_up_constants) next.
    pub fn change(
        &mut self,
        listener: &mut Listener<'_>,
        before: &[f64],
        after: &[f64],
        scales: &Scales,
    ) -> Result<()> {
        let (outline, name) = (self.tangents.outline, listener.trigger.name);
        let (n, now) = (outline.states.len(), self.tangents.record.last().time);
        let (count, when) = (self.tangents.len(), Digits(now));
        let shifts =
            self.arrival.as_ref().and_then(|at| self.shifts_of_event(listener, at, scales));
        let Some(shifts) = shifts.filter(|shifts| shifts.iter().all(|shift| shift.is_finite()))
        else {
            bail!(
                Degenerate,
                "the time of the event `{name}` at t = {when} has no derivative: its function jumps \
                 there, or only touches zero; give it one that crosses zero smoothly"
            )
        };
        self.begin_change(shifts.clone())?;

        let width = n + outline.values.len();
        let closure = &mut |arguments: &mut [f64], results: &mut [f64]| {
            let (state, constants) = arguments.split_at_mut(n);
            listener.change(state, constants);
            results.copy_from_slice(&arguments[..width]);
        };
        let tangent = |variable: usize| {
            let state = &self.tangents.record.last().state[variable * n..][..n];
            [state, self.tangents.values(variable, now)].concat()
        };
        let (old, mut new): (Vec<_>, _) =
            ((0..count).map(tangent).collect(), vec![vec![0.0; width]; count]);
        let mut is_smooth = true;
        for index in (0..width).filter(|&index| old.iter().any(|tangent| tangent[index] != 0.0)) {
            let peak = if index < n { scales.peak(index) } else { 0.0 };
            let size = before[index].abs().max(after[index].abs()).max(LEAST_SIZE * peak);
            let Some(column) = column(closure, before, index, size, width) else {
                is_smooth = false;
                break;
            };
            new.iter_mut().zip(&old).for_each(|(new, old)| add_scaled(new, old[index], &column));
        }
        let mut repeats = || {
            let mut results = vec![0.0; width];
            closure(&mut before.to_vec(), &mut results);
            results == after[..width]
        };
        ensure!(
            repeats() && repeats() && is_smooth,
            NotApplicable,
            "the change of the event `{name}` at t = {when} has no derivative; sensitivities call \
                 it many times, so it must be a smooth function of the state and the model alone"
        );
        let part = |range: std::ops::Range<usize>| -> Vec<f64> {
            new.iter().flat_map(|tangent| &tangent[range.clone()]).copied().collect()
        };
        self.tangents.record.amend(&part(0..n));
        self.tangents.add_change(now, shifts, part(n..width));
        Ok(())
    }
}
