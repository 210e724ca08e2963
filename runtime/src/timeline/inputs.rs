//! The signals of a simulation, and how far each read of an input has got through them.
//!
//! A read stays on one smooth stretch of its signal until [`Inputs::arrive`] moves it on. So steps
//! end where it meets a knot: at [`Inputs::next_knot`] if its lag is constant, and otherwise at a
//! crossing. There the reads of inputs are numbered after the model's lags.

use std::sync::Arc;

use super::input::Input;
use super::signal::{Course, Signal, Stretch};
use crate::data::column::Cursor;
use crate::error::{Error, Result, ensure};
use crate::model::{ErasedModel, InputRead, LagKind, Moment, NoMemory, Outline};
use crate::numerics::jump::find_jump;
use crate::numerics::rounding::resolution;

/// The signal for the input that has this index among the values.
#[derive(Clone, Debug)]
pub(crate) struct Given<'a> {
    pub value: usize,
    pub input: Input<'a>,
}

#[derive(Clone)]
pub(crate) struct Inputs<'a> {
    outline: &'static Outline,
    /// For each value, or none if the model has no input and no output. Those of parameters and
    /// delays are followed only for outputs.
    signals: Vec<Signal<'a>>,
    /// The model's values as they were last seen.
    values: Vec<f64>,
    /// For each read of an input.
    places: Vec<Place<'a>>,
    /// Whether a closure has been given, of which only its samples tell.
    has_closure: bool,
    /// A read that was not finite, with its delayed time. A shorter step may not need it.
    fault: Option<(usize, f64)>,
}

#[derive(Clone)]
struct Place<'a> {
    /// Its lag, if that is constant.
    length: Option<f64>,
    /// `None` before the first arrival.
    stretch: Option<Stretch<'a>>,
    /// The rounding of its delayed times.
    rounding: f64,
    cursor: Cursor,
}

impl<'a> Inputs<'a> {
    /// An input that is not `given` a signal keeps the model's value. Call
    /// [`take_up`](Self::take_up) next.
    pub fn new(model: &ErasedModel, given: Vec<Given<'a>>) -> Result<Self> {
        let outline = model.outline;
        let is_plain = outline.inputs.is_empty() && outline.outputs.is_empty();
        let values = if is_plain { Vec::new() } else { model.values().to_vec() };
        let named = outline.values.iter().zip(&values);
        let place = Place { length: None, stretch: None, rounding: 0.0, cursor: Cursor::default() };
        let mut inputs = Self {
            outline,
            signals: named
                .map(|(name, &value)| Signal::new(name, Course::Constant(value)))
                .collect(),
            values,
            places: vec![place; outline.input_reads.len()],
            has_closure: false,
            fault: None,
        };
        given.into_iter().try_for_each(|given| inputs.give(given, f64::NEG_INFINITY))?;
        Ok(inputs)
    }

    /// Lets an input follow a signal from `now` on.
    pub fn give(&mut self, Given { value, input }: Given<'a>, now: f64) -> Result<()> {
        let name = self.outline.values[value];
        ensure!(
            self.outline.inputs.contains(&value),
            InvalidInput,
            "`{name}` is no input of {}, so it takes no signal; declare it in `inputs {{ … }}`",
            self.outline.name
        );
        self.signals[value].replace(now, Course::Given(Arc::new(input.checked(name)?)));
        self.has_closure |= self.signals[value].stretch_at(now).is_closure();
        Ok(())
    }

    /// Lets an input be constant from `now` on.
    pub fn hold(&mut self, value: usize, number: f64, now: f64) {
        self.signals[value].replace(now, Course::Constant(number));
    }

    /// Measures the constant lags, and follows the model's values from `now` on where they have
    /// changed. It changes nothing if it fails.
    #[inline]
    pub fn take_up(&mut self, model: &ErasedModel, now: f64) -> Result<()> {
        let reads = self.outline.input_reads;
        let length =
            |read: &InputRead| (read.kind == LagKind::Constant).then(|| model.constant(read.lag));
        for (read, length) in reads.iter().filter_map(|read| Some((read, length(read)?))) {
            let longest =
                model.values()[self.outline.parameter_count..].iter().fold(0.0, |a, b| b.max(a));
            ensure!(
                length >= -resolution(longest) && length.is_finite(),
                InvalidInput,
                "the lag of `{}` is {length}, which is negative or not finite; change the values in it",
                read.text
            );
            if now - length < self.signals[read.value].earliest() {
                return Err(self.signals[read.value].explain(now - length));
            }
        }
        for (place, read) in self.places.iter_mut().zip(reads) {
            place.length = length(read).map(|length| length.max(0.0));
        }
        for (index, (seen, &value)) in self.values.iter_mut().zip(model.values()).enumerate() {
            let is_followed =
                self.outline.inputs.contains(&index) || !self.outline.outputs.is_empty();
            if std::mem::replace(seen, value) != value && is_followed {
                self.signals[index].replace(now, Course::Constant(value));
            }
        }
        Ok(())
    }

    /// Whether the rates read no input.
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.places.is_empty()
    }

    #[inline]
    pub fn has_closure(&self) -> bool {
        self.has_closure
    }

    /// Whether a closure or a lag may have corners that are no knots.
    #[inline]
    pub fn may_hide_corners(&self) -> bool {
        self.places.iter().any(|place| self.has_closure || place.length.is_none())
    }

    /// For each value, or none if the model has no input and no output.
    pub fn signals(&self) -> &[Signal<'a>] {
        &self.signals
    }

    /// Whether no signal has been replaced, as far as they are kept.
    pub fn is_unchanged(&self) -> bool {
        self.signals.iter().all(Signal::is_unchanged)
    }

    /// The longest lag of a read, if all are constant.
    pub fn longest_lag(&self) -> Option<f64> {
        self.places.iter().try_fold(0.0, |most, place| Some(place.length?.max(most)))
    }

    pub fn forget_before(&mut self, time: f64) {
        self.signals.iter_mut().for_each(|signal| signal.forget_before(time));
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.signals.iter().map(Signal::bytes).sum()
    }

    /// Moves each read to the stretch that it is on just after `now`, which has this `rounding`.
    /// Returns the order of the breakpoint that the knots on the way give the solution.
    pub fn arrive(&mut self, model: &ErasedModel, now: f64, rounding: f64) -> Result<Option<u32>> {
        self.fault = None;
        let mut lowest = None;
        for index in 0..self.places.len() {
            let (time, place) = (self.delayed_time(model, index, now), &mut self.places[index]);
            let signal = &self.signals[self.outline.input_reads[index].value];
            place.rounding = rounding.max(resolution(time));
            // A crossing is found on the new side, but a knot plus a lag may round to the old.
            let ahead = if place.length.is_some() { time + place.rounding } else { time };
            let new = signal.stretch_at(ahead);
            ensure!(
                time.is_finite(),
                Breakdown,
                "the lag of `{}` is not finite at t = {now}",
                self.outline.input_reads[index].text
            );
            if !new.has_data() || ahead < signal.earliest() {
                return Err(signal.explain(time));
            }
            let passed = place.stretch.take().and_then(|old| match new.from.time {
                from if from > old.from.time => Some(new.from.order.min(old.to.order)),
                from if from < old.from.time => Some(new.to.order.min(old.from.order)),
                _ => None,
            });
            // The rate is as rough as the input.
            lowest = lowest.into_iter().chain(passed.map(|order| order + 1)).min();
            place.stretch = Some(new);
        }
        Ok(lowest)
    }

    /// The next time at which a read with a constant lag meets a knot.
    #[inline]
    pub fn next_knot(&self) -> f64 {
        let time = |place: &Place<'_>| Some(place.stretch.as_ref()?.to.time + place.length?);
        self.places.iter().filter_map(time).fold(f64::INFINITY, f64::min)
    }

    /// The knots before and after a read.
    pub fn around(&self, read: usize) -> [f64; 2] {
        let ends = |stretch: &Stretch<'_>| [stretch.from.time, stretch.to.time];
        self.places[read].stretch.as_ref().map_or([f64::NEG_INFINITY, f64::INFINITY], ends)
    }

    fn delayed_time(&self, model: &ErasedModel, read: usize, time: f64) -> f64 {
        let lag = self.outline.input_reads[read].lag;
        let varying =
            || (model.functional)(lag, &Moment::new(&model.constants, time), &mut NoMemory);
        time - self.places[read].length.unwrap_or_else(varying)
    }

    /// The value of a read at a time before its next knot. Before the first arrival it is any time.
    #[inline]
    pub fn read(&mut self, model: &ErasedModel, read: usize, time: f64) -> f64 {
        let time = self.delayed_time(model, read, time);
        let Place { stretch, rounding, cursor, .. } = &mut self.places[read];
        let value = match stretch {
            Some(stretch) => stretch.read(time, 0.25 * *rounding, cursor),
            None => self.signals[self.outline.input_reads[read].value].at(time, resolution(time)),
        };
        if !value.is_finite() {
            self.fault = self.fault.or(Some((read, time)));
        }
        value
    }

    /// As [`read`](Self::read) after an arrival, but slower, and it takes no note of a fault.
    pub fn peek(&self, model: &ErasedModel, read: usize, time: f64) -> f64 {
        let (time, Place { stretch, rounding, .. }) =
            (self.delayed_time(model, read, time), &self.places[read]);
        let read =
            |stretch: &Stretch<'_>| stretch.read(time, 0.25 * rounding, &mut Cursor::default());
        stretch.as_ref().map_or(f64::NAN, read)
    }

    /// Writes every read at a time, as the entries after the slots and the means.
    #[inline]
    pub fn write(&mut self, model: &ErasedModel, time: f64, entries: &mut [f64]) {
        for (read, entry) in entries.iter_mut().enumerate() {
            *entry = self.read(model, read, time);
        }
    }

    /// Call it before each try at a step.
    #[inline]
    pub fn clear_fault(&mut self) {
        self.fault = None;
    }

    /// Whether a read has not been finite since.
    #[inline]
    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// The error for that read.
    #[inline]
    pub fn explain(&self) -> Option<Error> {
        let (read, time) = self.fault?;
        Some(self.signals[self.outline.input_reads[read].value].explain(time))
    }

    /// Looks for an undeclared jump of a closure, by more than `tolerance` relative to its size,
    /// between the `times` of a step that has failed. Returns whether it found one, which calls for
    /// a new arrival.
    pub fn discover_jump(&mut self, model: &ErasedModel, times: &[f64], tolerance: f64) -> bool {
        for read in 0..self.places.len() {
            let Place { stretch: Some(stretch), rounding, .. } = &self.places[read] else {
                continue;
            };
            if !stretch.is_closure() {
                continue;
            }
            let at = |time: f64| stretch.read(time, 0.25 * rounding, &mut Cursor::default());
            let ends = times.iter().map(|&time| self.delayed_time(model, read, time));
            let found = ends.clone().zip(ends.skip(1)).find_map(|(a, b)| {
                let read = &mut |time, value: &mut [f64]| value[0] = at(time);
                find_jump([a.min(b), a.max(b)], tolerance, &mut [0.0; 3], read)
            });
            let signal = &mut self.signals[self.outline.input_reads[read].value];
            if let Some(time) = found.filter(|&time| signal.stretch_at(time).from.time != time) {
                // A signal that is shared would be copied at each jump.
                self.places
                    .iter_mut()
                    .flat_map(|place| &mut place.stretch)
                    .for_each(Stretch::release);
                signal.add_jump(time);
                return true;
            }
        }
        false
    }
}
