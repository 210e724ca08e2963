//! The tangents of a run, as far as it has gone.

use super::triangle::Triangle;
use super::variable::Varied;
use crate::model::{DualRoutines, ErasedModel, Outline};
use crate::numerics::dual::Dual;
use crate::simulate::collocation::with_best_instructions;
use crate::simulate::record::Record;

/// The sensitivities that a simulation was asked for.
#[derive(Clone)]
pub struct Request {
    pub variables: Vec<Varied>,
    pub routines: DualRoutines,
}

/// A direction of differentiation.
#[derive(Clone, Copy, PartialEq)]
pub enum Along {
    /// The variable with this index, at a fixed time.
    Variable(usize),
    Time,
}

#[derive(Clone)]
pub struct Tangents {
    pub outline: &'static Outline,
    pub variables: Vec<Varied>,
    pub routines: DualRoutines,
    /// The size of each variable, or 1 if it is zero.
    pub units: Vec<f64>,
    pub start: f64,
    /// All states for the first variable, then for the next. It has one knot at a jump.
    pub record: Record,
    /// Whether the state or an input may have jumped so far.
    pub has_jumps: bool,
    /// Ascending. The first holds from −∞, or from before the steps that are kept.
    changes: Vec<Change>,
}

/// What an event or a jump has left behind.
#[derive(Clone)]
struct Change {
    time: f64,
    /// The derivative of that time in each variable.
    shifts: Vec<f64>,
    /// The derivatives of all the model's values in the first variable, then in the next.
    values: Vec<f64>,
}

impl Tangents {
    /// `has_own_start` says that the first `state` was given apart from the history.
    pub fn new(
        Request { variables, routines }: Request,
        model: &ErasedModel,
        start: f64,
        state: &[f64],
        has_own_start: bool,
    ) -> Self {
        let (n, count) = (state.len(), model.values().len());
        let mut first = vec![0.0; variables.len() * n];
        let mut values = vec![0.0; variables.len() * count];
        let mut units = Vec::new();
        for (index, &varied) in variables.iter().enumerate() {
            let size = match varied {
                Varied::Value(value) => {
                    values[index * count + value] = 1.0;
                    model.values()[value]
                }
                Varied::History(i) | Varied::Start(i) => {
                    first[index * n + i] = f64::from(!has_own_start || varied == Varied::Start(i));
                    state[i]
                }
            };
            units.push(if size == 0.0 { 1.0 } else { size.abs() });
        }
        let mut record = Record::new(first.len(), 64);
        record.push(start, &first);
        let shifts = vec![0.0; variables.len()];
        let changes = vec![Change { time: f64::NEG_INFINITY, shifts, values }];
        let (outline, has_jumps) = (model.outline, has_own_start);
        Self { outline, variables, routines, units, start, record, has_jumps, changes }
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    pub fn name(&self, variable: usize) -> String {
        self.variables[variable].name(self.outline)
    }

    /// One entry of a tangent before the start.
    pub fn in_history(&self, variable: usize, state: usize) -> f64 {
        f64::from(self.variables[variable] == Varied::History(state))
    }

    /// One entry of a tangent, after any jump within the `rounding` of the time. It is NaN where the
    /// steps have been dropped.
    pub fn at(&self, variable: usize, state: usize, time: f64, rounding: f64) -> f64 {
        if time + rounding < self.start {
            return self.in_history(variable, state);
        } else if time + rounding < self.record.times()[0] {
            return f64::NAN;
        }
        let piece = self.record.piece(self.record.find(time + rounding));
        piece.value(time, variable * self.outline.states.len() + state)
    }

    /// The derivative of that in time.
    pub fn slope_at(&self, variable: usize, state: usize, time: f64, rounding: f64) -> f64 {
        let mut slopes = vec![0.0; self.record.last().state.len()];
        if time + rounding >= self.start {
            self.record.read_slopes(self.record.find(time + rounding), time, &mut slopes);
        }
        slopes[variable * self.outline.states.len() + state]
    }

    fn change_before(&self, time: f64) -> &Change {
        &self.changes[self.changes.partition_point(|change| change.time <= time).saturating_sub(1)]
    }

    /// The derivatives of the model's values as they are at a time.
    pub fn values(&self, variable: usize, time: f64) -> &[f64] {
        let count = self.outline.values.len();
        &self.change_before(time).values[variable * count..][..count]
    }

    /// The constants of a `model` that has the values of that time.
    pub fn constants(&self, along: Along, model: &ErasedModel, time: f64) -> Vec<Dual> {
        let mut constants: Vec<_> = model.constants.iter().copied().map(Dual::constant).collect();
        if let Along::Variable(variable) = along {
            let slopes = self.values(variable, time);
            constants.iter_mut().zip(slopes).for_each(|(value, &slope)| value.slope = slope);
            (self.routines.prepare)(&mut constants);
        }
        constants
    }

    /// How a jump of the state or of an input at this time moves. Only those of events do.
    pub fn shift(&self, along: Along, time: f64, rounding: f64) -> f64 {
        let change = self.change_before(time + rounding);
        match along {
            Along::Variable(variable) if change.time >= time - rounding => change.shifts[variable],
            _ => 0.0,
        }
    }

    /// The arguments are laid out as the fields of a [`Change`].
    pub fn add_change(&mut self, time: f64, shifts: Vec<f64>, values: Vec<f64>) {
        self.changes.push(Change { time, shifts, values });
    }

    /// Whether an event has changed the state or the model.
    pub fn has_changed(&self) -> bool {
        self.changes.last().is_some_and(|change| change.time.is_finite())
    }

    /// Drops the steps that end before `time`.
    pub fn forget_before(&mut self, time: f64) {
        self.record.forget_before(time);
        let first = self.record.times()[0];
        let count = self.changes.partition_point(|change| change.time < first).saturating_sub(1);
        self.changes.drain(..count);
    }

    /// Replaces the tangents by combinations of them. Their history must be zero.
    pub fn divide(&mut self, triangle: &Triangle) {
        with_best_instructions(
            #[inline(always)]
            |_| {
                self.record.transform(
                    #[inline(always)]
                    |values| triangle.divide(values),
                );
            },
        );
        for change in self.changes.iter_mut().filter(|change| change.time.is_finite()) {
            triangle.divide(&mut change.shifts);
            triangle.divide(&mut change.values);
        }
    }

    pub fn bytes(&self) -> usize {
        let Change { shifts, values, .. } = &self.changes[0];
        let each = size_of::<Change>() + size_of_val(&shifts[..]) + size_of_val(&values[..]);
        self.record.bytes() + self.changes.len() * each
    }
}
