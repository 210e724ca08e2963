//! The jump of a tangent where the rate jumps at a time that moves.
//!
//! If the rate changes from f⁻ to f⁺ at a time whose derivative is δT, the tangent gains (f⁻ − f⁺)·δT.
//! Several causes may meet in one time. They are undone one by one, and each gives its own term.

use super::point::{Direction, Point, Tests};
use super::solver::{Corner, TangentSolver};
use crate::error::{Result, ensure};
use crate::model::{Arguments, ErasedModel, Routine};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::{ROUNDING, resolution};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::sensitivity::Along;
use crate::timeline::{Breakpoints, Trajectory};

/// A test that is within so many tolerances of a step from its zero is taken to be crossing it.
pub(super) const CROSSING_BAND: f64 = 100.0;

/// For each lag, and then for each read of an input, the last breakpoint that it has passed.
pub struct Places(Vec<f64>);

impl Places {
    pub fn of(dynamics: &Dynamics<'_>) -> Self {
        let outline = dynamics.model.outline;
        let lags = (0..outline.lags.len()).map(|lag| dynamics.breakpoints.around(lag));
        let inputs = (0..outline.input_reads.len()).map(|read| dynamics.inputs.around(read));
        Self(lags.chain(inputs).map(|[last, _]| last).collect())
    }
}

enum Cause {
    Switch(usize),
    /// A lag or a read of an input has passed a jump at `time`. The entries from `first` on were `before`.
    Read {
        index: usize,
        time: f64,
        first: usize,
        before: Vec<f64>,
    },
}

/// What the rates read between two causes.
struct Between<'a> {
    model: &'a ErasedModel,
    time: f64,
    entries: Vec<f64>,
    sides: Vec<f64>,
}

impl Between<'_> {
    fn apply(&self, routine: Routine, len: usize) -> Vec<f64> {
        let (at, mut out) = (self.model.arguments(self.time, &self.entries), vec![0.0; len]);
        routine(&Arguments { sides: Some(&self.sides), ..at }, &mut out);
        out
    }

    /// Returns the rates before the cause. The switches that it has flipped flip back with it.
    fn undo(&mut self, cause: &Cause, old_sides: &[f64]) -> Vec<f64> {
        let (routines, count) = (self.model.routines, self.sides.len());
        let mut tests = self.apply(routines.switches, count);
        match cause {
            Cause::Switch(switch) => self.sides[*switch] = old_sides[*switch],
            Cause::Read { first, before, .. } => {
                self.entries[*first..][..before.len()].copy_from_slice(before);
            }
        }
        // A switch may stand within the test of another.
        for _ in 0..count {
            let earlier = std::mem::replace(&mut tests, self.apply(routines.switches, count));
            for ((side, &test), earlier) in self.sides.iter_mut().zip(&tests).zip(earlier) {
                if test != earlier {
                    *side = side_of(test);
                }
            }
        }
        self.apply(routines.rates, self.model.state_count())
    }
}

fn side_of(test: f64) -> f64 {
    if test == 0.0 { 0.0 } else { test.signum() }
}

/// The first jump of the state that a lag has passed on its way from the breakpoint `from` to `to`.
fn jump_passed(breakpoints: &Breakpoints, from: f64, to: f64) -> Option<f64> {
    let (list, [low, high]) = (breakpoints.list(), [from.min(to), from.max(to)]);
    let later = &list[list.partition_point(|point| point.time <= low)..];
    let mut passed = later.iter().take_while(|point| point.time <= high);
    passed.find(|point| point.order == 0).map(|point| point.time)
}

impl TangentSolver {
    /// The tests at the end of the record, with the switches on the sides that they have had.
    pub(super) fn point(
        &self,
        dynamics: &mut Dynamics<'_>,
        velocity: Option<Vec<f64>>,
        tolerance: f64,
        needs_rates: bool,
    ) -> Result<Point> {
        let (outline, knot) = (self.tangents.outline, self.tangents.record.last());
        let (n, was_frozen) = (outline.states.len(), std::mem::replace(&mut dynamics.frozen, true));
        dynamics.go_to(knot.time);
        let velocity = velocity.unwrap_or_else(|| {
            let mut rates = vec![0.0; n];
            dynamics.apply(dynamics.model.routines.rates, &mut rates);
            rates
        });
        dynamics.frozen = was_frozen;
        let means = outline.first_mean()..outline.first_input();
        let mut read = outline.switch_reads.iter().copied().flatten();
        let has_means = needs_rates || read.any(|entry| means.contains(entry));
        let (tangents, step) = (&self.tangents, self.step);
        let fixed = tangents.constants(Along::Time, &dynamics.model, knot.time);
        let mut tests = |along, constants, first| {
            let direction = Direction { tangents, constants, along, step, tolerance };
            Tests::new(direction, dynamics, first, &velocity, has_means)
        };
        let in_time = tests(Along::Time, &fixed, &velocity)?;
        let each = self.constants.iter().zip(knot.state.chunks(n)).enumerate();
        let in_variables = each
            .map(|(variable, (constants, first))| {
                tests(Along::Variable(variable), constants, first)
            })
            .collect::<Result<_>>()?;
        let (entries, sides) = (dynamics.arguments().slots.to_vec(), dynamics.sides.clone());
        Ok(Point { entries, sides, tangents: knot.state.to_vec(), velocity, in_time, in_variables })
    }

    /// Takes note of the solution at the end of a stretch, before anything changes. `needs_rates` says
    /// that an event at a maximum or a minimum may change it.
    pub fn arrive(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        was_stiff: bool,
        tolerance: f64,
        needs_rates: bool,
    ) -> Result<()> {
        let (record, n) = (&dynamics.past.record, dynamics.model.state_count());
        let mut slopes = vec![0.0; n];
        let has_slopes = was_stiff
            && record.read_slopes(record.times().len() - 1, record.last().time, &mut slopes);
        self.arrival =
            Some(self.point(dynamics, has_slopes.then_some(slopes), tolerance, needs_rates)?);
        Ok(())
    }

    /// Finds the rates of the tangents at the beginning of a stretch, where the state has this `rate`.
    /// They are needed only if a corner may hide before the first node.
    pub fn find_rates(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        rate: &[f64],
        tolerance: f64,
    ) -> Result<()> {
        let outline = self.tangents.outline;
        self.means.restart();
        let may_hide =
            outline.has_crossings() || dynamics.may_hide_corners() || dynamics.past.history_varies;
        self.has_rates = may_hide && outline.integrals.is_empty();
        if self.has_rates {
            let point = self.point(dynamics, Some(rate.to_vec()), tolerance, false)?;
            let rates = point.in_variables.iter().flat_map(|tests| &tests.rates);
            self.has_rates = rates.clone().all(|rate| rate.slope.is_finite());
            self.slopes = rates.map(|rate| if self.has_rates { rate.slope } else { 0.0 }).collect();
        }
        Ok(())
    }

    /// Fails if a whole step has stayed on a switch that a variable would move it off.
    pub fn check_rest(&self, dynamics: &mut Dynamics<'_>, tolerance: f64) -> Result<()> {
        let point = self.point(dynamics, None, tolerance, false)?;
        for (variable, tests) in point.in_variables.iter().enumerate() {
            for (switch, test) in tests.switches.iter().enumerate() {
                ensure!(
                    !(point.sides[switch] == 0.0 && test.value == 0.0 && test.slope.abs() > 0.0),
                    Degenerate,
                    "the solution has no derivative in `{}` at t = {}: it rests on the switch `{}` = 0, \
                     and would leave it to either side; move it off the switch",
                    self.tangents.name(variable),
                    Digits(self.tangents.record.last().time),
                    self.tangents.outline.switches[switch]
                );
            }
        }
        Ok(())
    }

    /// What has made the rate jump in the restart since `earlier`, besides a change.
    fn causes(&self, dynamics: &mut Dynamics<'_>, earlier: &Places, tolerance: f64) -> Vec<Cause> {
        let (outline, now) = (self.tangents.outline, self.tangents.record.last().time);
        let (n, lag_count) = (outline.states.len(), outline.lags.len());
        let band = CROSSING_BAND * tolerance * self.step;
        let mut causes = Vec::new();
        if let Some(arrival) = &self.arrival {
            let tests = arrival.in_time.switches.iter().zip(&arrival.sides);
            for (switch, (test, &old)) in tests.enumerate() {
                let is_at_zero =
                    side_of(test.value) != old || test.value.abs() <= band * test.slope.abs();
                if dynamics.sides[switch] != old && is_at_zero {
                    causes.push(Cause::Switch(switch));
                }
            }
        }
        let places = earlier.0.iter().zip(Places::of(dynamics).0).enumerate();
        for (index, (&from, to)) in places.filter(|(_, (from, to))| *from != to) {
            if index >= lag_count {
                let first = outline.first_input() + index - lag_count;
                let before = self.arrival.as_ref().map(|arrival| vec![arrival.entries[first]]);
                let time = from.max(to);
                causes.extend(before.map(|before| Cause::Read { index, time, first, before }));
            } else if let Some(time) = jump_passed(&dynamics.breakpoints, from, to) {
                let margin =
                    2.0 * resolution(now.abs().max(time.abs()).max(self.tangents.start.abs()));
                // A lag that has leapt over the jump has not read it.
                if (dynamics.lags[index].delayed_time - time).abs() <= band + 4.0 * margin {
                    let (read, mut before) =
                        (time - margin.max(f64::MIN_POSITIVE).copysign(to - from), vec![0.0; n]);
                    dynamics.past.read(read, &mut 0, &mut before);
                    causes.push(Cause::Read { index, time, first: (index + 1) * n, before });
                }
            }
        }
        causes
    }

    fn shifts_of(&self, cause: &Cause, point: &Point) -> Vec<f64> {
        match *cause {
            Cause::Switch(switch) => point.shifts(|tests| tests.switches[switch], |_| 0.0),
            Cause::Read { index, time, .. } => point.shifts(
                |tests| tests.delayed[index],
                |variable| self.tangents.shift(Along::Variable(variable), time, resolution(time)),
            ),
        }
    }

    /// Makes the jumps of a restart, after which the state has this `rate`. `earlier` is from before
    /// it. Returns whether a tangent has jumped.
    pub fn depart(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        earlier: &Places,
        rate: &[f64],
        tolerance: f64,
    ) -> Result<bool> {
        let causes = self.causes(dynamics, earlier, tolerance);
        let (arrival, of_change) = (self.arrival.take(), self.shifts.take());
        if causes.is_empty() && of_change.is_none() {
            return Ok(false);
        }
        let (knot, n) = (self.tangents.record.last(), rate.len());
        let (now, mut values) = (knot.time, knot.state.to_vec());
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
        let mut add = |variable: usize, gap: &[f64], shift: f64| {
            for (i, &gap) in gap.iter().enumerate().filter(|(_, gap)| **gap != 0.0) {
                values[variable * n + i] += gap * shift;
                sizes[variable * n + i] += (gap * shift).abs();
            }
        };
        let own_shift = |variable: usize| of_change.as_ref().map_or(0.0, |shifts| shifts[variable]);
        (0..self.tangents.len()).for_each(|variable| add(variable, rate, -own_shift(variable)));

        let (entries, sides) = (dynamics.arguments().slots.to_vec(), dynamics.sides.clone());
        let is_whole = arrival.is_some() && of_change.is_none();
        let point = arrival.map_or_else(|| self.point(dynamics, None, tolerance, false), Ok)?;
        let (mut between, mut after) =
            (Between { model: &dynamics.model, time: now, entries, sides }, rate.to_vec());
        for (index, cause) in causes.iter().enumerate() {
            let mut before = between.undo(cause, &point.sides);
            if is_whole && index + 1 == causes.len() {
                // A switch may also have moved a lag or the limit of an integral.
                before = point.in_time.rates.iter().map(|rate| rate.value).collect();
            }
            let gap = |(before, after): (&f64, &f64)| match before - after {
                gap if gap.abs() <= ROUNDING * before.abs() => 0.0,
                gap => gap,
            };
            let gaps: Vec<f64> = before.iter().zip(&after).map(gap).collect();
            let shifts = self.shifts_of(cause, &point);
            for (variable, shift) in shifts.iter().enumerate() {
                add(variable, &gaps, shift - own_shift(variable));
            }
            if gaps.iter().any(|&gap| gap != 0.0) {
                self.corner = Some(Corner { time: now, shifts });
            }
            after = before;
        }

        for (index, (value, size)) in values.iter_mut().zip(sizes).enumerate() {
            ensure!(
                value.is_finite(),
                Degenerate,
                "the solution has no derivative in `{}` at t = {}, where it touches a switch or a jump \
                 without crossing it; change a value a little",
                self.tangents.name(index / n),
                Digits(now)
            );
            // A state that a switch has brought to rest forgets all.
            if value.abs() <= ROUNDING * size {
                *value = 0.0;
            }
        }
        let has_jumped = values != self.tangents.record.last().state;
        self.tangents.record.amend(&values);
        Ok(has_jumped)
    }
}
