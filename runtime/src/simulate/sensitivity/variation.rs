//! Functionals on a solution, with their derivative along one direction.

use super::mean::{self, Reader, Rule};
use super::signal::{self, Average, Weight};
use super::tangents::{Along, Tangents};
use crate::error::{Error, Result, error};
use crate::model::{ErasedModel, Integral, Memory, Moment, Segment};
use crate::numerics::dual::Dual;
use crate::timeline::Signal;

/// Where and along what functionals are differentiated.
#[derive(Clone, Copy)]
pub struct Viewpoint<'a> {
    /// With the values of that time.
    pub model: &'a ErasedModel,
    pub constants: &'a [Dual],
    pub tangents: &'a Tangents,
    /// For each value, if the model has inputs.
    pub signals: &'a [Signal<'a>],
    pub along: Along,
    pub time: f64,
    /// A read is after any jump that is no more than this later.
    pub rounding: f64,
    /// About the length of a step, over which inputs are smooth.
    pub step: f64,
    pub tolerance: f64,
}

impl<'a> Viewpoint<'a> {
    pub fn moment(&self) -> Moment<'a, Dual> {
        let slope = f64::from(self.along == Along::Time);
        Moment::new(self.constants, Dual { value: self.time, slope })
    }

    /// The derivative of the input with this index among the values, as a lag reads it.
    pub fn input(&self, value: usize, lag: Dual) -> f64 {
        let (signal, read) = (&self.signals[value], self.moment().time - lag);
        match self.along {
            _ if signal.is_given(read.value + self.rounding) => {
                // What lies outside the reads of the run may not be known.
                let room = [self.tangents.start - lag.value, self.time];
                let slope = || signal.slope(read.value, self.rounding, self.step, room);
                if read.slope == 0.0 { 0.0 } else { read.slope * slope() }
            }
            Along::Variable(variable) => {
                self.tangents.values(variable, read.value + self.rounding)[value]
            }
            Along::Time => 0.0,
        }
    }
}

/// A segment and its tangent, as emitted code reads them.
pub struct Variation<'a> {
    pub(super) from: Viewpoint<'a>,
    pub(super) segment: &'a mut dyn Segment,
    /// The latest time at which the tangent was read.
    pub(super) latest: f64,
    pub(super) failure: Option<Error>,
}

impl<'a> Variation<'a> {
    pub fn new(from: Viewpoint<'a>, segment: &'a mut dyn Segment) -> Self {
        Self { from, segment, latest: f64::NEG_INFINITY, failure: None }
    }

    /// The derivative of a functional.
    pub fn of(mut self, functional: usize) -> Result<f64> {
        let slope = self.evaluate(functional, &self.from.moment()).slope;
        self.failure.map_or(Ok(slope), Err)
    }

    /// That of an integral which stands in no other, as [`mean::slope`] finds it.
    pub fn of_mean(
        mut self,
        integral: &Integral,
        rule: &mut Option<Rule>,
        split: &mut Option<mean::Split>,
    ) -> Result<f64> {
        let at = self.from.moment();
        let rule = match rule {
            Some(rule) => rule,
            None => rule.insert(Rule::new(&mut self, integral, &at)?),
        };
        let slope = mean::slope(&mut self, integral, &at, rule, split)?;
        self.failure.map_or(Ok(slope), Err)
    }

    /// That of a mean of the signal of such an integral.
    pub fn of_signal(mut self, integral: &Integral, weight: Weight<'_>) -> Result<Average> {
        let at = self.from.moment();
        let slope = signal::slope(&mut self, integral, &at, weight)?;
        self.failure.map_or(Ok(slope), Err)
    }
}

impl Reader for Variation<'_> {
    fn evaluate(&mut self, functional: usize, at: &Moment<'_, Dual>) -> Dual {
        (self.from.tangents.routines.functional)(functional, at, self)
    }

    fn plain(&mut self) -> (mean::Setting<'_>, &mut dyn Segment) {
        let Viewpoint { model, tangents, along, time, step, tolerance, .. } = self.from;
        (mean::Setting { model, tangents, along, time, step, tolerance }, self.segment)
    }

    fn has_read_open_step(&mut self) -> bool {
        let latest = std::mem::replace(&mut self.latest, f64::NEG_INFINITY);
        latest > self.from.tangents.record.last().time
    }
}

impl Memory<Dual> for Variation<'_> {
    fn state(&mut self, state: usize, lag: Dual) -> Dual {
        let Viewpoint { tangents, along, rounding, .. } = self.from;
        let read = self.from.moment().time - lag;
        self.latest = self.latest.max(read.value);
        let mut slope = match along {
            Along::Variable(variable) => tangents.at(variable, state, read.value, rounding),
            Along::Time => 0.0,
        };
        if read.slope != 0.0 {
            slope += read.slope * self.segment.slope(state, lag.value);
        }
        Dual { value: self.segment.state(state, lag.value), slope }
    }

    fn slope(&mut self, state: usize, lag: Dual) -> Dual {
        let Viewpoint { tangents, along, rounding, time, .. } = self.from;
        let slope = match along {
            Along::Variable(variable) if lag.slope == 0.0 => {
                tangents.slope_at(variable, state, time - lag.value, rounding)
            }
            _ => {
                let name = tangents.outline.states[state];
                self.failure = Some(error!(
                    NotApplicable,
                    "sensitivities do not cover the delayed derivative `d{name}/dt` with a lag that \
                     moves; write the rate out"
                ));
                f64::NAN
            }
        };
        Dual { value: self.segment.slope(state, lag.value), slope }
    }

    fn input(&mut self, value: usize, lag: Dual, parameter: Dual) -> Dual {
        let found = self.segment.input(value, lag.value);
        found.map_or(parameter, |found| Dual { value: found, slope: self.from.input(value, lag) })
    }

    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, Dual>) -> Dual {
        let outcome = self.failure.take().map_or_else(|| Rule::new(self, integral, at), Err);
        let found = outcome.and_then(|rule| {
            let slope = mean::slope(self, integral, at, &rule, &mut None)?;
            Ok(Dual { value: rule.value, slope })
        });
        // The quadrature has taken the times of its reads, so the worst is assumed.
        self.latest = self.from.time;
        found.unwrap_or_else(|error| {
            self.failure = Some(error);
            Dual { value: f64::NAN, slope: f64::NAN }
        })
    }
}
