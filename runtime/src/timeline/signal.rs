//! One of a model's values as a function of time.

use std::sync::Arc;

use super::breakpoints::Breakpoint;
use super::input::{Function, Input, Source};
use crate::data::column::{Cursor, Side};
use crate::error::{Error, error};
use crate::numerics::difference::differentiate;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

/// What a value was given, and from when.
#[derive(Clone)]
pub(crate) struct Signal<'a> {
    pub name: &'static str,
    /// Ascending, and never empty. The first begins at −∞, until it is forgotten.
    phases: Vec<Phase<'a>>,
}

#[derive(Clone)]
struct Phase<'a> {
    from: f64,
    course: Course<'a>,
}

#[derive(Clone)]
pub(super) enum Course<'a> {
    Constant(f64),
    Given(Arc<Input<'a>>),
}

/// The part of a signal between two knots, where it is smooth. An end may be infinite.
#[derive(Clone)]
pub(super) struct Stretch<'a> {
    pub from: Breakpoint,
    pub to: Breakpoint,
    course: Course<'a>,
}

impl<'a> Course<'a> {
    fn knots(&self) -> &[Breakpoint] {
        match self {
            Self::Constant(_) => &[],
            Self::Given(input) => &input.knots,
        }
    }

    fn function(&self) -> Option<&Function<'a>> {
        let Self::Given(input) = self else { return None };
        if let Source::Function(function) = &input.source { Some(function) } else { None }
    }

    /// NaN outside the data.
    #[inline]
    fn read(&self, time: f64, side: Side, cursor: &mut Cursor) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Given(input) => match &input.source {
                Source::Column(column) => column.read(time, side, cursor).unwrap_or(f64::NAN),
                Source::Function(function) => function(time),
                Source::Copy(copy) => copy(time),
                Source::Lost => f64::NAN,
            },
        }
    }
}

impl<'a> Signal<'a> {
    pub(super) fn new(name: &'static str, course: Course<'a>) -> Self {
        Self { name, phases: vec![Phase { from: f64::NEG_INFINITY, course }] }
    }

    /// From `now` on, which is not before any earlier change.
    pub(super) fn replace(&mut self, now: f64, course: Course<'a>) {
        match (self.phases.last_mut(), &course) {
            (Some(Phase { course: Course::Constant(old), .. }), Course::Constant(new))
                if old == new => {}
            (Some(last), _) if last.from == now => last.course = course,
            _ => self.phases.push(Phase { from: now, course }),
        }
    }

    fn phase_at(&self, time: f64) -> usize {
        self.phases.partition_point(|phase| phase.from <= time).saturating_sub(1)
    }

    /// The earliest time that has not been forgotten.
    pub fn earliest(&self) -> f64 {
        self.phases[0].from
    }

    pub fn is_unchanged(&self) -> bool {
        self.phases.len() == 1
    }

    pub fn forget_before(&mut self, time: f64) {
        self.phases.drain(..self.phase_at(time));
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.phases[..])
    }

    /// The stretch that holds `time`, or begins there.
    pub(super) fn stretch_at(&self, time: f64) -> Stretch<'a> {
        let index = self.phase_at(time);
        let (Phase { from, course }, next) = (&self.phases[index], self.phases.get(index + 1));
        let [from, to] = [*from, next.map_or(f64::INFINITY, |next| next.from)];
        let (passed, ahead) =
            course.knots().split_at(course.knots().partition_point(|knot| knot.time <= time));
        Stretch {
            from: passed
                .last()
                .copied()
                .filter(|knot| knot.time > from)
                .unwrap_or(Breakpoint::new(from, 0)),
            to: ahead
                .first()
                .copied()
                .filter(|knot| knot.time < to)
                .unwrap_or(Breakpoint::new(to, 0)),
            course: course.clone(),
        }
    }

    /// The value at `time`, after any jump that is no more than `rounding` later. It is NaN where
    /// there is none, which [`explain`](Self::explain) puts into words.
    pub fn at(&self, time: f64, rounding: f64) -> f64 {
        if time + rounding < self.earliest() {
            return f64::NAN;
        }
        let stretch = self.stretch_at(time + rounding);
        // The data may end at this very time.
        let is_at_end = !stretch.has_data() && time <= stretch.from.time + rounding;
        let time = if is_at_end { stretch.from.time } else { time };
        stretch.read(time, 0.25 * rounding, &mut Cursor::default())
    }

    /// Whether it follows a closure or data at `time`, and not the model's value.
    pub fn is_given(&self, time: f64) -> bool {
        matches!(self.phases[self.phase_at(time)].course, Course::Given(_))
    }

    /// Its slope at `time`, from samples within `room` and no further than `reach`, or NaN.
    pub fn slope(&self, time: f64, rounding: f64, reach: f64, [first, last]: [f64; 2]) -> f64 {
        let (stretch, mut cursor) = (self.stretch_at(time + rounding), Cursor::default());
        let room = [first.max(stretch.from.time), last.min(stretch.to.time)];
        let read = &mut |time, value: &mut [f64]| value[0] = stretch.read(time, 0.0, &mut cursor);
        differentiate(read, 1, time, reach, room).map_or(f64::NAN, |slopes| slopes[0])
    }

    /// Why there is no finite value at `time`, or just after it.
    pub fn explain(&self, time: f64) -> Error {
        let (name, when) = (self.name, Digits(time));
        let course = &self.phases[self.phase_at(time + resolution(time))].course;
        if time < self.earliest() {
            return error!(
                OutOfRange,
                "`{name}` is needed at t = {when}, which was not kept; raise `longest_lag`"
            );
        } else if let Course::Given(input) = course
            && let Source::Column(column) = &input.source
        {
            let word = if time < *column.span().start() { "at" } else { "from" };
            return error!(
                OutOfRange,
                "the input `{name}` is needed {word} t = {when}, but its data cover only {} to {}; \
                 they must reach from the start less the input's lag up to the end",
                Digits(*column.span().start()),
                Digits(*column.span().end())
            );
        }
        if matches!(course, Course::Given(input) if matches!(input.source, Source::Copy(_) | Source::Lost))
        {
            return error!(
                OutOfRange,
                "the run has no copy of the closure of `{name}` at t = {when}; it must be finite, and \
                 smooth between its jumps, wherever an output reads it"
            );
        }
        error!(InvalidInput, "the input `{name}` is not finite at t = {when}")
    }

    /// The times strictly between these two at which it is not smooth, ascending.
    pub fn knots(&self, [first, last]: [f64; 2]) -> impl Iterator<Item = Breakpoint> {
        let next = |knot: &Breakpoint| Some(self.stretch_at(knot.time).to);
        let knots = std::iter::successors(Some(self.stretch_at(first).to), next);
        knots.take_while(move |knot| knot.time < last)
    }

    /// Takes note of a jump that was not declared.
    pub(super) fn add_jump(&mut self, time: f64) {
        let index = self.phase_at(time);
        if let Course::Given(input) = &mut self.phases[index].course {
            let place = input.knots.partition_point(|knot| knot.time < time);
            Arc::make_mut(input).knots.insert(place, Breakpoint::new(time, 0));
        }
    }

    /// The same without its borrows. `copy` replaces a closure, given the times of its phase, and
    /// one that it does not replace is lost.
    pub fn detach(
        &self,
        copy: &mut dyn FnMut(&Function<'a>, [f64; 2]) -> Option<Function<'static>>,
    ) -> Signal<'static> {
        let ends = self.phases[1..].iter().map(|next| next.from).chain([f64::INFINITY]);
        let phases = self.phases.iter().zip(ends).map(|(&Phase { from, ref course }, to)| {
            let course = match course {
                Course::Constant(value) => Course::Constant(*value),
                Course::Given(input) => {
                    let source = match &input.source {
                        Source::Column(column) => Source::Column(column.clone()),
                        Source::Copy(copy) => Source::Copy(copy.clone()),
                        Source::Lost => Source::Lost,
                        Source::Function(function) => {
                            copy(function, [from, to]).map_or(Source::Lost, Source::Copy)
                        }
                    };
                    let first = input.knots.partition_point(|knot| knot.time < from);
                    let count = input.knots[first..].partition_point(|knot| knot.time <= to);
                    Course::Given(Arc::new(Input {
                        source,
                        knots: input.knots[first..][..count].to_vec(),
                    }))
                }
            };
            Phase { from, course }
        });
        Signal { name: self.name, phases: phases.collect() }
    }
}

impl Stretch<'_> {
    /// Lets go of the signal. Only its ends are left.
    pub fn release(&mut self) {
        self.course = Course::Constant(f64::NAN);
    }

    pub fn is_closure(&self) -> bool {
        self.course.function().is_some()
    }

    /// Whether it does not lie before or after the data of a column.
    pub fn has_data(&self) -> bool {
        let Course::Given(input) = &self.course else { return true };
        let Source::Column(column) = &input.source else { return true };
        column.span().contains(&self.from.time) && column.span().contains(&self.to.time)
    }

    /// The value at the nearest time within it. A closure decides for itself where it jumps, so it
    /// is read at least `margin` from the ends.
    #[inline]
    pub fn read(&self, time: f64, margin: f64, cursor: &mut Cursor) -> f64 {
        let (mut from, mut to) = (self.from.time, self.to.time);
        if self.is_closure() {
            (from, to) = ((from + margin).next_up(), (to - margin).next_down());
        }
        match time {
            _ if time >= to => self.course.read(to, Side::Before, cursor),
            _ if time < from => self.course.read(from, Side::After, cursor),
            _ => self.course.read(time, Side::After, cursor),
        }
    }
}
