//! The means of a model's integrals at a constant state, and their linearisation there.
//!
//! A small change of the past changes a mean by a sum of [`MeanTerm`]s. Each reads one state, through a
//! weight from a small family whose transforms are known in closed form.

mod body;
mod panels;

use num_complex::Complex64;

pub(crate) use body::{MeanRoutines, Number};
pub(crate) use panels::Layout;

use self::body::{Body, Rest, Sample};
use super::arguments::Arguments;
use super::density::Density;
use super::erased::ErasedModel;
use super::functional::{Convolution, Integral, Measure};
use super::read::Profile;
use crate::error::{Result, ensure};
use crate::numerics::dual::Dual;
use crate::numerics::moments::power_moments;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// Places in a window at which no lag is likely to be linear by chance.
const TEST_PLACES: [f64; 2] = [0.3137, 0.7719];

/// `weight` times a state, read at `lag` or spread over the past from there.
#[derive(Clone, Copy)]
pub(crate) struct MeanTerm {
    pub state: usize,
    pub lag: Number,
    /// With its length, and its decay or shape.
    pub spread: Option<(Profile, [Number; 2])>,
    pub weight: Number,
}

/// The mean of one integral.
pub(crate) struct RestingMean {
    pub value: Number,
    pub terms: Vec<MeanTerm>,
    /// The ends of the panels on which its kernel is expanded, if it is.
    edges: Vec<f64>,
}

/// A model's integrals at a constant state. Each number has its derivative along one direction.
pub(crate) struct Means<'a> {
    rest: Rest<'a>,
    pub list: Vec<RestingMean>,
}

impl<'a> Means<'a> {
    /// `varied` is a value that changes at the rate 1. Kernels are expanded on the panels of `layout`,
    /// or else on as many as they need.
    pub fn new(
        model: &'a ErasedModel,
        routines: &'a MeanRoutines,
        state: Vec<Number>,
        varied: Option<usize>,
        layout: Option<&Layout>,
    ) -> Result<Self> {
        let rest = Rest::new(model, routines, state, varied);
        let mean = |(index, integral): (usize, &&'static Integral)| {
            RestingMean::new(&Body::new(&rest, integral)?, layout.map(|layout| layout.edges(index)))
        };
        let list = model.outline.integrals.iter().enumerate().map(mean).collect::<Result<_>>()?;
        Ok(Self { rest, list })
    }

    pub fn layout(&self) -> Layout {
        Layout::new(self.list.iter().map(|mean| mean.edges.clone()).collect())
    }

    /// For each mean, the derivative of each rate in it. `sides` are those of [`Arguments`].
    pub fn gains(&self, sides: Option<&[Rounded]>) -> Vec<Number> {
        let Rest { model, routines, state, constants } = &self.rest;
        let mut slots = model.outline.slots_at_rest(state, Number::exact(0.0));
        slots.extend(self.list.iter().map(|mean| mean.value));
        let sides: Option<Vec<_>> =
            sides.map(|sides| sides.iter().copied().map(Dual::constant).collect());
        let (time, sides) = (Number::exact(0.0), sides.as_deref());
        let mut gains = vec![Number::exact(0.0); self.list.len() * state.len()];
        (routines.by_means)(&Arguments { constants, time, slots: &slots, sides }, &mut gains);
        gains
    }

    /// Fails unless the terms are the linearisation. The values hold without that.
    pub fn check_terms(&self) -> Result<()> {
        for (integral, mean) in self.rest.model.outline.integrals.iter().zip(&self.list) {
            let body = Body::new(&self.rest, integral)?;
            Density::of(integral, 0.0, |index| self.rest.number(index).value.value)?;
            let [near, far] = body.ends();
            for place in TEST_PLACES {
                let lags = body.sample(place).reads.into_iter().map(|read| read.lag);
                let mut ends = near.reads.iter().zip(&far.reads);
                let is_linear = |lag: Number| {
                    ends.next().is_some_and(|(near, far)| {
                        let line = near.lag + (far.lag - near.lag) * Number::exact(place);
                        (lag - line).value.is_zero()
                    })
                };
                ensure!(
                    lags.into_iter().all(is_linear),
                    NotApplicable,
                    "a lag in `{}` is not linear in its variable, which the characteristic \
                     equation does not cover; change the variable to that lag",
                    integral.text
                );
            }
            let lags = near.reads.iter().chain(&far.reads).map(|read| read.lag.value);
            let runs_back = |lag: Rounded| lag.value >= -lag.error;
            ensure!(
                lags.into_iter().all(runs_back)
                    && mean.terms.iter().all(|term| runs_back(term.lag.value)),
                InvalidInput,
                "a lag in `{}` is negative or not finite; it must look into the past",
                integral.text
            );
            ensure!(
                !mean.edges.iter().chain(&[0.0, 0.5, 1.0]).any(|&place| body.has_kink_at(place)),
                Degenerate,
                "the equilibrium lies at a kink of the body of `{}`, so there is no \
                 linearisation; smooth the switch or simulate from nearby",
                integral.text
            );
        }
        Ok(())
    }
}

impl MeanTerm {
    /// Whether it feels a change that is the same all through the past. If so it feels all of it.
    pub fn has_mass(&self) -> bool {
        self.spread.is_none_or(|(profile, _)| profile.has_mass())
    }
}

impl RestingMean {
    fn new(body: &Body<'_>, edges: Option<&[f64]>) -> Result<Self> {
        let mut mean = match (body.integral.measure, body.integral.convolution) {
            (Measure::Gamma { shape, .. }, _) => {
                Self::without_kernel(body, Profile::Gamma, body.rest.number(shape))
            }
            _ if !body.integral.has_kernel => {
                return Ok(Self::without_kernel(body, Profile::Power(0), Number::exact(0.0)));
            }
            (_, Some(convolution)) => Self::of_convolution(body, convolution),
            (_, None) => Self::expanded(body, edges)?,
        };
        mean.add_moving_limits(body);
        Ok(mean)
    }

    fn without_kernel(body: &Body<'_>, profile: Profile, form: Number) -> Self {
        let [near, far] = body.ends();
        let term = |read: usize| {
            let Lags { first, length, .. } = Lags::of(&near, &far, read);
            let (state, weight) = (near.reads[read].state, near.reads[read].derivative);
            MeanTerm { state, lag: first, spread: Some((profile, [length, form])), weight }
        };
        Self { value: near.value, terms: (0..near.reads.len()).map(term).collect(), edges: vec![] }
    }

    /// The kernel is a sum of powers of the place, times one exponential.
    fn of_convolution(body: &Body<'_>, convolution: Convolution) -> Self {
        let number = |index: usize| body.rest.number(index);
        let (decay, shift) = (number(convolution.decay), body.origin - number(convolution.origin));
        let mut powers: Vec<_> = convolution.polynomial.iter().copied().map(number).collect();
        for lowest in 0..powers.len() {
            for power in (lowest + 1..powers.len()).rev() {
                powers[power - 1] = powers[power - 1] + shift * powers[power];
            }
        }
        let factor = (-decay * shift).exp();
        powers.iter_mut().for_each(|coefficient| *coefficient = factor * *coefficient);
        let source = source(body, &powers, decay);

        let (form, mut stretch) = (decay * body.scale, Number::exact(1.0));
        let ([near, far], mut mean) =
            (body.ends(), Self { value: Number::exact(0.0), terms: vec![], edges: vec![] });
        for (power, &coefficient) in powers.iter().enumerate() {
            let mass = coefficient * stretch * power_mass(power, form);
            stretch = stretch * body.scale;
            mean.value = mean.value + mass * source.value;
            for (index, read) in source.reads.iter().enumerate() {
                let Lags { first, length, .. } = Lags::of(&near, &far, index);
                let spread = Some((Profile::Power(power), [length, form]));
                let weight = mass * read.derivative;
                mean.terms.push(MeanTerm { state: read.state, lag: first, spread, weight });
            }
        }
        mean
    }

    fn expanded(body: &Body<'_>, edges: Option<&[f64]>) -> Result<Self> {
        let (panels, [near, far]) = (panels::expand(body, edges)?, body.ends());
        let mut mean = Self { value: Number::exact(0.0), terms: vec![], edges: vec![0.0] };
        for panel in panels {
            let [from, to] = panel.ends;
            let width = Number::exact(to - from);
            mean.edges.push(to);
            mean.value = mean.value + width * panel.series[0][0];
            for (index, series) in panel.series[1..].iter().enumerate() {
                let Lags { first, length, is_reversed } = Lags::of(&near, &far, index);
                let lag = first + length * Number::exact(if is_reversed { 1.0 - to } else { from });
                let (state, numbers) =
                    (near.reads[index].state, [length * width, Number::exact(0.0)]);
                mean.terms.extend(series.iter().enumerate().map(|(degree, &coefficient)| {
                    let signed = if is_reversed && degree % 2 == 1 { -width } else { width };
                    let spread = Some((Profile::Legendre(degree), numbers));
                    MeanTerm { state, lag, spread, weight: signed * coefficient }
                }));
            }
        }
        Ok(mean)
    }

    /// A limit that the state moves takes in more of the kernel, or less.
    fn add_moving_limits(&mut self, body: &Body<'_>) {
        let Measure::Window { lower, length } = body.integral.measure else { return };
        if body.integral.has_constant_measure {
            return;
        }
        let [by_lower, by_length] = if body.scale.value.is_zero() {
            let slope = Dual::constant(body.slope_at_origin());
            [slope, Number::exact(0.5) * slope]
        } else {
            let [near, far] = body.ends().map(|end| end.value);
            [(far - near) / body.scale, (far - self.value) / body.scale]
        };
        for (limit, factor) in [(lower, by_lower), (length, by_length)] {
            self.terms.extend(body.rest.reads(limit).into_iter().map(|read| {
                let weight = read.derivative.guarded_mul(factor);
                MeanTerm { state: read.state, lag: read.lag, spread: None, weight }
            }));
        }
    }
}

/// The lags that one read of a body runs through.
struct Lags {
    first: Number,
    length: Number,
    /// Whether the lag falls as the variable grows.
    is_reversed: bool,
}

impl Lags {
    fn of(near: &Sample, far: &Sample, read: usize) -> Self {
        let (near, far) = (near.reads[read].lag, far.reads[read].lag);
        let length = far - near;
        match length.value.value < -length.value.error {
            true => Self { first: far, length: -length, is_reversed: true },
            false => Self { first: near, length, is_reversed: false },
        }
    }
}

/// The mean of uᵖ e^(−decay·u) over [0, 1].
fn power_mass(power: usize, decay: Number) -> Number {
    let [mass, next] = power_moments(power, Complex64::from(decay.value.value)).map(|z| z.re);
    let rounded = |value: f64, inherited: f64| {
        Rounded::new(value, inherited + (2 + power) as f64 * f64::EPSILON * value.abs())
    };
    let error = next * decay.value.error;
    Dual { value: rounded(mass, error), slope: -rounded(next, error) * decay.slope }
}

/// The body of a convolution without its kernel, which has these `powers` of the distance from the
/// lower limit. It is divided out where it is largest.
fn source(body: &Body<'_>, powers: &[Number], decay: Number) -> Sample {
    let kernel = |distance: Number| {
        let sum = powers.iter().rfold(Number::exact(0.0), |sum, &power| sum * distance + power);
        sum * (-decay * distance).exp()
    };
    let length = Some(body.scale.value.value).filter(|&length| length != 0.0).unwrap_or(1.0);
    let spacing = (length.abs() / (powers.len() + 1) as f64).min(decay.value.value.abs().recip());
    // A polynomial cannot vanish at all of so many points.
    let distances = (1..=powers.len()).map(|index| Number::exact(spacing * index as f64));
    let size = |distance: &Number| {
        let Dual { value, slope } = kernel(*distance);
        [value.value.abs(), slope.value.abs()]
    };
    let best = distances.reduce(|best, next| if size(&next) > size(&best) { next } else { best });
    let distance = best.unwrap_or(Number::exact(spacing));
    let (mut sample, kernel) = (body.sample_at(body.origin + distance), kernel(distance));
    let divided = |product: Number| match (kernel.value.value, kernel.slope.value) {
        (0.0, 0.0) => Number::exact(0.0),
        // The kernel vanishes at these values only, so l'Hôpital's rule gives all that is needed.
        (0.0, _) => Dual::constant(product.slope / kernel.slope),
        _ => product / kernel,
    };
    sample.value = divided(sample.value);
    sample.reads.iter_mut().for_each(|read| read.derivative = divided(read.derivative));
    sample
}
