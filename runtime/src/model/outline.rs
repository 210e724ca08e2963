//! A model's names and structure.

use std::ops::Range;

use super::arguments::Directional;
use super::arguments::Routine;
use super::functional::Integral;
use super::read::Read;
use super::terms::{Coupling, Noise, Transport};
use crate::error::{Result, bail, ensure};

/// What is known of a model without evaluating it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Outline {
    pub name: &'static str,
    pub states: &'static [&'static str],
    /// The states that mean nothing below zero, in rising order.
    pub positive: &'static [usize],
    /// The states whose growth R0 describes, in rising order.
    pub infected: &'static [usize],
    /// The parameters, the inputs, then the delays.
    pub values: &'static [&'static str],
    /// How many of the values are parameters or inputs.
    pub parameter_count: usize,
    /// The values that are inputs.
    pub inputs: Range<usize>,
    pub constant_count: usize,
    /// The distinct lags. Two of them may still be equal, or zero, for some values.
    pub lags: &'static [Lag],
    /// The integrals that stand in the rates themselves.
    pub integrals: &'static [&'static Integral],
    /// The reads of inputs outside of integrals, and at the ends of their windows.
    pub input_reads: &'static [InputRead],
    pub outputs: &'static [PublicLet],
    /// Empty, unless this is the model that is held to a level set.
    pub conserved: &'static [HeldQuantity],
    /// These three are `None` in a part.
    pub transport: Option<&'static Transport>,
    /// Also `None` if `div` or the place keeps the model off networks.
    pub coupling: Option<&'static Coupling>,
    pub noise: Option<&'static Noise>,
    pub functional_count: usize,
    /// Each switching function as text.
    pub switches: &'static [&'static str],
    /// For each switch, the entries of the slots that it reads.
    pub switch_reads: &'static [&'static [usize]],
    /// The names of the `equilibrium` blocks.
    pub equilibria: &'static [&'static str],
    /// Whether `t` stands in no rate and in no lag's length.
    pub autonomous: bool,
    /// Of a model that is not autonomous. From the constants it writes a number that is zero where
    /// they switch off every term in `t`.
    pub amplitude: Option<Routine>,
    pub period: Option<&'static Period>,
    /// For each value, whether it stands in a rate, rather than in lags or diffusion only.
    pub in_rates: &'static [bool],
    /// For each `equilibrium` block and each value, whether the closed form holds the value. It can
    /// hold one that stands in no rate, where it picks one equilibrium from a continuum.
    pub in_equilibria: &'static [&'static [bool]],
    /// The arithmetic operations in one evaluation of the rates.
    pub operations: usize,
}

/// The time after which the terms in `t` repeat, as declared.
#[doc(hidden)]
#[derive(Debug)]
pub struct Period {
    pub text: &'static str,
    /// It reads constants only.
    pub length: Routine,
    /// Its derivative along a change of each value.
    pub tangent: Directional,
    /// The derivative in `t` of each rate and then of each lag, with the slots and means held fixed.
    pub by_time: Routine,
}

/// One look back in time.
#[doc(hidden)]
#[derive(Debug)]
pub struct Lag {
    /// Its length as text, such as `tau1 + tau2`.
    pub text: &'static str,
    pub kind: LagKind,
    pub read: Read,
    /// The states that are read this long ago. The rest of its slot is never used.
    pub reads: &'static [usize],
    /// The entries of the slots that its length reads.
    pub depends_on: &'static [usize],
}

/// An input at one lag.
#[doc(hidden)]
#[derive(Debug)]
pub struct InputRead {
    /// Such as `rain(t - tau)`.
    pub text: &'static str,
    /// The input's index among the values.
    pub value: usize,
    /// A functional that reads nothing of the past.
    pub lag: usize,
    /// Never `State`.
    pub kind: LagKind,
}

/// A `pub let`.
#[doc(hidden)]
#[derive(Debug)]
pub struct PublicLet {
    pub name: &'static str,
    pub functional: usize,
    /// Whether it holds a state, at any lag.
    pub reads_state: bool,
    /// Whether it holds `t`.
    pub reads_time: bool,
}

/// A quantity that the model as written conserves.
#[doc(hidden)]
#[derive(Debug)]
pub struct HeldQuantity {
    pub text: &'static str,
    /// The functional of the quantity itself.
    pub value: usize,
    /// The functional of its level, which reads constants only.
    pub level: usize,
    /// Its level in each `equilibrium` block, as text.
    pub at_blocks: &'static [&'static str],
}

/// What the length of a lag depends on, besides the values.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LagKind {
    Constant,
    /// On time or an input, but on no state.
    Time,
    /// On a state, and perhaps on time.
    State,
}

impl Outline {
    pub(crate) fn lags_of(&self, kind: LagKind) -> impl Iterator<Item = usize> {
        (0..self.lags.len()).filter(move |&index| self.lags[index].kind == kind)
    }

    /// That of each slot. The first reads the present.
    pub(crate) fn slot_reads(&self) -> impl Iterator<Item = Read> {
        [Read::Point].into_iter().chain(self.lags.iter().map(|lag| lag.read))
    }

    /// The slots of a solution that stays at `state`, without the means. Its slopes are `zero`.
    pub(crate) fn slots_at_rest<T: Copy>(&self, state: &[T], zero: T) -> Vec<T> {
        let mut slots = state.repeat(self.lags.len() + 1);
        for (slot, _) in self.slot_reads().enumerate().filter(|slot| slot.1 == Read::Slope) {
            slots[slot * state.len()..][..state.len()].fill(zero);
        }
        slots
    }

    /// Whether there is a lag of this kind. A constant, so that code can be left uncompiled for it.
    pub(crate) const fn has_lag(&self, kind: LagKind) -> bool {
        let mut index = 0;
        while index < self.lags.len() && self.lags[index].kind as u8 != kind as u8 {
            index += 1;
        }
        index < self.lags.len()
    }

    /// Whether a switch or a lag that varies can end a smooth stretch.
    pub(crate) const fn has_crossings(&self) -> bool {
        !self.switches.is_empty()
            || self.has_lag(LagKind::Time)
            || self.has_lag(LagKind::State)
            || self.has_timed_input()
    }

    /// Whether the lag of an input varies.
    pub(crate) const fn has_timed_input(&self) -> bool {
        let (reads, mut index) = (self.input_reads, 0);
        while index < reads.len() && matches!(reads[index].kind, LagKind::Constant) {
            index += 1;
        }
        index < reads.len()
    }

    /// That of a lag, or of a read of an input, which are numbered after the lags.
    pub(crate) fn text_of_lag(&self, index: usize) -> &'static str {
        let of_input = || self.input_reads[index - self.lags.len()].text;
        self.lags.get(index).map_or_else(of_input, |lag| lag.text)
    }

    /// Whether a slot holds slopes.
    pub(crate) const fn is_neutral(&self) -> bool {
        let mut index = 0;
        while index < self.lags.len() && !matches!(self.lags[index].read, Read::Slope) {
            index += 1;
        }
        index < self.lags.len()
    }

    /// Whether there is no switch, and the past is read at points a constant lag ago.
    pub(crate) const fn is_plain(&self) -> bool {
        !self.has_crossings() && self.reads_points_only()
    }

    /// Whether the rates hold no integral and no delayed derivative.
    pub(crate) const fn reads_points_only(&self) -> bool {
        !self.is_neutral() && self.integrals.is_empty()
    }

    /// The entry of the first integral's mean, which follows the slots.
    pub(crate) const fn first_mean(&self) -> usize {
        (self.lags.len() + 1) * self.states.len()
    }

    /// The entry of the first read of an input, which follows the means.
    pub(crate) const fn first_input(&self) -> usize {
        self.first_mean() + self.integrals.len()
    }

    /// The number of entries, if the reads of inputs are among them.
    pub(crate) const fn entry_count(&self) -> usize {
        self.first_input() + self.input_reads.len()
    }

    /// Fails if the rates hold an integral. `analysis` names what cannot take one, in the plural.
    pub(crate) fn refuse_integrals(&self, analysis: &str) -> Result<()> {
        let Some(integral) = self.integrals.first() else { return Ok(()) };
        bail!(NotApplicable, "{analysis} do not cover the integral `{}`", integral.text)
    }

    /// The same for a delayed derivative.
    pub(crate) fn refuse_slopes(&self, analysis: &str) -> Result<()> {
        let Some(lag) = self.lags.iter().find(|lag| lag.read == Read::Slope) else { return Ok(()) };
        let (state, length) = (self.states[lag.reads[0]], lag.text);
        bail!(
            NotApplicable,
            "{analysis} do not cover the delayed derivative `d{state}/dt` with the lag `{length}`"
        )
    }

    /// The same for a flux, a mean over the domain, or the place.
    pub(crate) fn refuse_transport(&self, analysis: &str) -> Result<()> {
        let Some(transport) = self.transport else { return Ok(()) };
        bail!(NotApplicable, "{analysis} do not cover `{}` on a domain", transport.text())
    }

    /// Fails if the kernel reads the place, which it has only on a domain.
    pub(crate) fn refuse_place(&self) -> Result<()> {
        let Some(transport) = self.transport.filter(|it| it.has_local_place) else { return Ok(()) };
        bail!(
            NotApplicable,
            "{} depends on the place `{}`; put it on a domain, and use `simulate` or `steady_state` \
             there",
            self.name,
            transport.place.join("`, `")
        )
    }

    pub(crate) fn is_delay(&self, value: usize) -> bool {
        value >= self.parameter_count
    }

    /// Whether the equilibrium comes from a `block` whose closed form holds `value`.
    pub(crate) fn in_closed_form(&self, value: usize, block: Option<usize>) -> bool {
        block.is_some_and(|block| self.in_equilibria[block][value])
    }

    /// Checks the values at the front of `constants`.
    pub(crate) fn check_values(&self, constants: &[f64]) -> Result<()> {
        (0..self.values.len()).try_for_each(|index| self.check_value(index, constants[index]))
    }

    /// Checks that a value is finite, and that a delay is not negative.
    pub(crate) fn check_value(&self, index: usize, value: f64) -> Result<()> {
        let name = self.values[index];
        ensure!(value.is_finite(), InvalidInput, "`{name}` is {value}; give it a finite value");
        ensure!(
            value >= 0.0 || !self.is_delay(index),
            InvalidInput,
            "the delay `{name}` is {value}; a delay must be zero or positive"
        );
        Ok(())
    }
}
