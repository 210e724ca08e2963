//! Filling the arguments of the rates from a caller's states, with the model's type erased.

use std::sync::Arc;

use crate::error::{Result, bail, ensure};
use crate::model::erased::ErasedModel;
use crate::model::evaluate::{Evaluator, Segment};
use crate::model::outline::Outline;
use crate::model::read::Read;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

const DEFAULT_TOLERANCE: f64 = 1e-10;

pub(super) type Signal = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// Writes the state, or its derivative, at a time.
pub(super) type Past<'a> = &'a mut dyn FnMut(Read, f64, &mut [f64]);

/// A checked model, and the signals of its inputs.
#[derive(Clone)]
pub(super) struct ErasedEquations {
    pub model: ErasedModel,
    /// For each value.
    pub signals: Vec<Option<Signal>>,
    /// Of integrals.
    pub tolerance: f64,
}

/// The arguments of the rates at one time, and the length of each lag there.
pub(super) struct Entries<'a> {
    pub time: f64,
    pub slots: &'a mut [f64],
    pub lags: &'a mut [f64],
}

impl ErasedEquations {
    pub fn new(model: ErasedModel) -> Result<Self> {
        model.check()?;
        Ok(Self { signals: vec![None; model.values().len()], model, tolerance: DEFAULT_TOLERANCE })
    }

    /// Fills in all but the state now from `delayed`, which is `count` states.
    pub fn fill_from_states(&self, at: Entries<'_>, delayed: &[f64], count: usize) -> Result<()> {
        let outline = self.model.outline;
        if let Some(integral) = outline.integrals.first() {
            let text = integral.text;
            bail!(NotApplicable, "`{text}` reads more than a few states; give the past to `along`");
        }
        ensure!(
            count == outline.lags.len(),
            InvalidInput,
            "{} needs {} delayed states, one for each of its lags {:?}, but {count} were given",
            outline.name,
            outline.lags.len(),
            outline.lags.iter().map(|lag| lag.text).collect::<Vec<_>>()
        );
        at.slots[outline.states.len()..outline.first_mean()].copy_from_slice(delayed);
        self.fill(at, None, &mut [])
    }

    /// Fills in all but the state now. Without a `past` the delayed states are there already.
    /// `scratch` has room for a state.
    pub fn fill(
        &self,
        Entries { time, slots, lags }: Entries<'_>,
        mut past: Option<Past<'_>>,
        scratch: &mut [f64],
    ) -> Result<()> {
        let (model, outline, n) = (&self.model, self.model.outline, self.model.state_count());
        ensure!(time.is_finite(), InvalidInput, "the time is {time}; give a finite one");
        check_slot(outline, None, &slots[..n], time)?;
        let (states, functionals) = slots.split_at_mut(outline.first_mean());
        if !functionals.is_empty() {
            let past = past.as_mut().map(|past| &mut **past as Past<'_>);
            let mut given = Given { equations: self, time, now: &states[..n], past, scratch };
            self.fill_functionals(&mut given, functionals)?;
        }
        for (index, lag) in outline.lags.iter().enumerate() {
            let at = model.arguments(time, slots);
            let length = model.constant_lag(index).unwrap_or_else(|| (model.lag)(index, &at));
            ensure!(
                length >= -resolution(time) && length.is_finite(),
                InvalidInput,
                "the lag `{}` is {} at t = {}; it must be finite, and zero or positive",
                lag.text,
                Digits(length),
                Digits(time)
            );
            lags[index] = length.max(0.0);
            let (then, slot) = ((model.delayed_time)(index, &at), (index + 1) * n);
            match &mut past {
                Some(_) if length <= 0.0 && lag.read == Read::Point => slots.copy_within(..n, slot),
                Some(past) => past(lag.read, then.min(time), &mut slots[slot..][..n]),
                None => {}
            }
            check_slot(outline, Some(index), &slots[slot..][..n], then)?;
        }
        Ok(())
    }

    /// The means of the integrals, and then the reads of the inputs.
    fn fill_functionals(&self, given: &mut Given<'_>, entries: &mut [f64]) -> Result<()> {
        let (model, outline, time) = (&self.model, self.model.outline, given.time);
        let (means, inputs) = entries.split_at_mut(outline.integrals.len());
        for (entry, read) in inputs.iter_mut().zip(outline.input_reads) {
            let lag = Evaluator::new(model, given, time, self.tolerance).value(read.lag)?;
            *entry = given.input(read.value, lag).unwrap_or(model.constants[read.value]);
            ensure!(
                entry.is_finite(),
                InvalidInput,
                "the input `{}` is {entry} at t = {}, with the lag {}; give a finite signal there",
                read.text,
                Digits(time),
                Digits(lag)
            );
        }
        for (entry, integral) in means.iter_mut().zip(outline.integrals) {
            let mut evaluator = Evaluator::new(model, given, time, self.tolerance);
            *entry = evaluator.integrate(integral, &evaluator.moment())?.value;
            ensure!(
                entry.is_finite(),
                InvalidInput,
                "`{}` has no finite value at t = {}; its lags must not be negative, and the past and \
                 its body must be finite",
                integral.text,
                Digits(time)
            );
        }
        Ok(())
    }
}

/// Checks the entries that the lag with this index reads, or all of the state now.
fn check_slot(outline: &Outline, lag: Option<usize>, slot: &[f64], time: f64) -> Result<()> {
    let lag = lag.map(|index| &outline.lags[index]);
    let is_read = |state: &usize| lag.is_none_or(|lag| lag.reads.contains(state));
    let fault = (0..slot.len()).find(|state| !slot[*state].is_finite() && is_read(state));
    let Some(state) = fault else { return Ok(()) };
    let (name, value, time) = (outline.states[state], slot[state], Digits(time));
    match lag.map(|lag| lag.read) {
        Some(Read::Slope) => {
            bail!(InvalidInput, "`d{name}/dt` is {value} at t = {time}; give a finite derivative")
        }
        _ => bail!(InvalidInput, "`{name}` is {value} at t = {time}; give a finite state"),
    }
}

/// The caller's solution, as functionals read it.
struct Given<'a> {
    equations: &'a ErasedEquations,
    time: f64,
    now: &'a [f64],
    past: Option<Past<'a>>,
    scratch: &'a mut [f64],
}

impl Given<'_> {
    fn is_past(&self, lag: f64) -> bool {
        lag >= -resolution(self.time)
    }

    fn read(&mut self, read: Read, state: usize, lag: f64) -> f64 {
        let (is_past, then) = (self.is_past(lag), self.time - lag.max(0.0));
        let Some(past) = self.past.as_mut().filter(|_| is_past) else { return f64::NAN };
        past(read, then, self.scratch);
        self.scratch[state]
    }
}

impl Segment for Given<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        if lag == 0.0 { self.now[state] } else { self.read(Read::Point, state, lag) }
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.read(Read::Slope, state, lag)
    }

    fn input(&mut self, value: usize, lag: f64) -> Option<f64> {
        let signal = self.equations.signals[value].as_ref()?;
        Some(if self.is_past(lag) { signal(self.time - lag.max(0.0)) } else { f64::NAN })
    }
}
