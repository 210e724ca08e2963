//! The body of an integral, and its partial derivatives, on a solution that stays at one state.

use crate::error::{Result, ensure};
use crate::model::arguments::Routine;
use crate::model::erased::ErasedModel;
use crate::model::functional::{Functional, Integral, Measure, Memory, Moment, Partial, Variation};
use crate::model::kernel::Kernel;
use crate::numerics::dual::Dual;
use crate::numerics::interval::Interval;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// A state of zero is blurred by this much in the test for a kink. Its square is still a float.
const LEAST_BLUR: f64 = 1e-100;
/// That test compares two blurs of this ratio, of which the lesser is well above rounding.
const BLUR_RATIO: f64 = 1024.0;

/// A number with its rounding error, and its derivative along one direction.
pub(crate) type Number = Dual<Rounded>;

/// The emitted code that integrals need at rest. [`Kernel`] says what each does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MeanRoutines {
    prepare: fn(&mut [Number]),
    pub(super) by_means: Routine<Number>,
    functional: Functional<Number>,
    variation: Variation<Number>,
    enclosed_variation: Variation<Interval>,
}

impl MeanRoutines {
    /// `None` for a model without integrals, for which nothing is compiled.
    pub const fn of<M: Kernel<N>, const N: usize>() -> Option<Self> {
        if M::OUTLINE.integrals.is_empty() {
            return None;
        }
        Some(Self {
            prepare: M::prepare,
            by_means: M::by_means,
            functional: M::functional,
            variation: M::variation,
            enclosed_variation: M::variation,
        })
    }
}

/// A past that stays at this state.
struct Still<'a, S>(&'a [S]);

impl<S: Scalar> Memory<S> for Still<'_, S> {
    fn state(&mut self, state: usize, _: S) -> S {
        self.0[state]
    }

    fn slope(&mut self, _: usize, _: S) -> S {
        S::exact(0.0)
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, S>) -> S {
        S::exact(f64::NAN)
    }
}

/// The derivative of a functional in one state at one lag.
#[derive(Clone, Copy)]
pub(super) struct StateRead<S = Number> {
    pub state: usize,
    pub lag: S,
    pub derivative: S,
}

fn reads<S: Scalar>(
    variation: Variation<S>,
    functional: usize,
    at: &Moment<'_, S>,
    state: &[S],
) -> Vec<StateRead<S>> {
    let mut reads = Vec::new();
    variation(functional, at, &mut Still(state), &mut |partial| {
        if let Partial::State { state, lag, derivative } = partial {
            reads.push(StateRead { state, lag, derivative });
        }
    });
    reads
}

/// A model at a constant state.
pub(super) struct Rest<'a> {
    pub model: &'a ErasedModel,
    pub routines: &'a MeanRoutines,
    pub state: Vec<Number>,
    pub constants: Vec<Number>,
}

impl<'a> Rest<'a> {
    pub fn new(
        model: &'a ErasedModel,
        routines: &'a MeanRoutines,
        state: Vec<Number>,
        varied: Option<usize>,
    ) -> Self {
        let mut constants: Vec<_> = model.constants.iter().copied().map(Number::rounded).collect();
        if let Some(varied) = varied {
            constants[varied].slope = Rounded::exact(1.0);
        }
        (routines.prepare)(&mut constants);
        Self { model, routines, state, constants }
    }

    fn moment(&self) -> Moment<'_, Number> {
        Moment::new(&self.constants, Number::exact(0.0))
    }

    /// A functional that stands outside any integral.
    pub fn number(&self, functional: usize) -> Number {
        (self.routines.functional)(functional, &self.moment(), &mut Still(&self.state))
    }

    /// Its partial derivatives.
    pub fn reads(&self, functional: usize) -> Vec<StateRead> {
        reads(self.routines.variation, functional, &self.moment(), &self.state)
    }
}

/// A body at one value of its variable.
pub(super) struct Sample {
    pub value: Number,
    pub reads: Vec<StateRead>,
}

impl Sample {
    /// The value, then each derivative.
    pub fn parts(&self) -> impl Iterator<Item = Number> {
        [self.value].into_iter().chain(self.reads.iter().map(|read| read.derivative))
    }
}

/// The variable is `origin + scale·place`. A window has the places from 0 to 1.
pub(super) struct Body<'a> {
    pub rest: &'a Rest<'a>,
    pub integral: &'static Integral,
    pub origin: Number,
    pub scale: Number,
}

impl<'a> Body<'a> {
    pub fn new(rest: &'a Rest<'a>, integral: &'static Integral) -> Result<Self> {
        ensure!(
            !integral.is_nested,
            NotApplicable,
            "analyses of equilibria do not cover `{}`, which holds another integral; write the \
             two as one, or make the inner one a state",
            integral.text
        );
        let (origin, scale) = match integral.measure {
            Measure::Window { lower, length } => (rest.number(lower), rest.number(length)),
            Measure::Gamma { mean, .. } => (Number::exact(0.0), rest.number(mean)),
        };
        Ok(Self { rest, integral, origin, scale })
    }

    fn variable(&self, place: f64) -> Number {
        self.origin + self.scale * Number::rounded(place)
    }

    pub fn sample(&self, place: f64) -> Sample {
        self.sample_at(self.variable(place))
    }

    pub fn sample_at(&self, variable: Number) -> Sample {
        let (Rest { routines, state, .. }, body) = (self.rest, self.integral.body);
        let at = self.rest.moment().within(self.integral, variable);
        let value = (routines.functional)(body, &at, &mut Still(state));
        Sample { value, reads: reads(routines.variation, body, &at, state) }
    }

    /// At the places 0 and 1. A singular kernel has no value there, but the lags do.
    pub fn ends(&self) -> [Sample; 2] {
        [self.origin, self.origin + self.scale].map(|variable| self.sample_at(variable))
    }

    /// The derivative in the variable.
    pub fn slope_at_origin(&self) -> Rounded {
        let moved = Dual { slope: self.origin.slope + Rounded::exact(1.0), ..self.origin };
        self.sample_at(moved).value.slope - self.sample_at(self.origin).value.slope
    }

    /// Encloses the [parts](Sample::parts) between two places, with each state blurred by so many of
    /// its errors.
    pub fn enclose(&self, places: [f64; 2], blur: f64) -> Vec<Interval> {
        let (Rest { model, routines, state, .. }, body) = (self.rest, self.integral.body);
        let blurred = |x: &Number| {
            let radius = blur * x.value.error.max(LEAST_BLUR);
            Interval::new(x.value.value - radius, x.value.value + radius)
        };
        let state: Vec<_> = state.iter().map(blurred).collect();
        let values: Vec<_> = model.values().iter().copied().map(Interval::point).collect();
        let [from, to] = places.map(|place| Interval::point(self.variable(place).value.value));
        let at = Moment::new(&values, Interval::ZERO).within(self.integral, from.hull(to));
        let value = (model.enclosed_functional)(body, &at, &mut Still(&state));
        let reads = reads(routines.enclosed_variation, body, &at, &state);
        [value].into_iter().chain(reads.iter().map(|read| read.derivative)).collect()
    }

    /// Whether the body or a derivative jumps at this state. Its enclosure then does not shrink with
    /// the blur of the state.
    pub fn has_kink_at(&self, place: f64) -> bool {
        if self.rest.model.outline.switches.is_empty() {
            return false;
        }
        let [narrow, wide] =
            [BLUR_RATIO, BLUR_RATIO * BLUR_RATIO].map(|blur| self.enclose([place; 2], blur));
        let width = |part: &Interval| part.hi - part.lo;
        let sample = self.sample(place);
        narrow.into_iter().zip(wide).zip(sample.parts()).any(|((narrow, wide), part)| {
            let rounding = BLUR_RATIO * part.value.error + f64::MIN_POSITIVE.sqrt();
            width(&narrow) > rounding.max(0.5 * width(&wide))
        })
    }
}
