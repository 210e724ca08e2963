//! The means of a model's integrals along an orbit, and their derivatives.
//!
//! A window is cut wherever it meets an end of an interval, and integrated to rounding. A gamma
//! density is a [`Chain`], unless it is narrow.

use std::iter::zip;

use super::chain::{Chain, LARGEST_SHAPE, relaxed};
use super::past::{Dependence, Past};
use super::spread::{Source, Spread};
use super::{Family, Profile};
use crate::error::Result;
use crate::model::{Density, Differentials, Evaluator, Integral, Measure, Moment, Partial, System};
use crate::numerics::dense::add_scaled;
use crate::numerics::dual::Dual;
use crate::numerics::quadrature::Node;
use crate::numerics::scalar::Scalar;

/// For the quadrature. It is that of the most accurate orbit.
const TOLERANCE: f64 = 1e-14;
/// A window that closes may come out shorter than nothing by this part of its lower limit.
const SLACK: f64 = 1e-9;
/// The most intervals of the mesh that one integral may cover.
const INTERVAL_LIMIT: usize = 10_000;
/// The step of the central difference in a chain's shape, relative to it. The derivative only
/// steers Newton's method.
const SHAPE_STEP: f64 = 1e-5;

/// The components of a sampled mean: its value, and its derivatives by ln T and by the varied value.
const PARTS: usize = 3;

/// The means at the collocation points of a mesh.
#[derive(Default)]
pub(super) struct Means {
    /// For each integral, a profile at each place.
    sampled: Vec<Vec<Profile>>,
}

impl Means {
    /// Also gives the spreads, without their gains. Row p of `cosines` holds cos(j·angle p).
    pub fn along(
        family: &Family,
        system: &System,
        profile: &Profile,
        period: f64,
        clock: Dual,
        cosines: &[Vec<f64>],
    ) -> Result<(Self, Vec<Spread>)> {
        let (mut means, mut all) = (Self::default(), Vec::new());
        let Some(routines) = system.differentials else { return Ok((means, all)) };
        let (n, values) = (system.state_count(), system.values().iter().enumerate());
        let dual = |(index, &value): (usize, &f64)| Dual {
            value,
            slope: f64::from(family.varied == Some(index)),
        };
        let values: Vec<Dual> = values.map(dual).collect();
        for (index, &integral) in system.outline.integrals.iter().enumerate() {
            let spread =
                |k| Spread::new(Source::Mean(index), k, &profile.mesh, cosines[0].len() * n);
            let (mut spreads, mut sampled): (Vec<_>, _) =
                ((0..n).map(spread).collect(), Vec::new());
            for row in cosines {
                let profile = &family.at_place(profile, row);
                let shares = row.iter().map(|cosine| cosine / cosines.len() as f64).collect();
                let values = &values;
                let local = Local {
                    family,
                    system,
                    routines,
                    integral,
                    values,
                    profile,
                    period,
                    clock,
                    shares,
                };
                sampled.push(local.sample(&mut spreads)?);
            }
            means.sampled.push(sampled);
            spreads.retain(|spread| spread.weights.iter().any(|weights| !weights.0.is_empty()));
            all.extend(spreads);
        }
        Ok((means, all))
    }

    /// Each mean with its two derivatives, along an orbit that is the same at every place.
    pub fn flat(&self) -> impl Iterator<Item = &Profile> {
        self.sampled.iter().map(|places| &places[0])
    }

    /// Each mean with its two derivatives, at a collocation point and a place.
    pub fn at(&self, point: usize, place: usize) -> impl Iterator<Item = &[f64]> {
        self.sampled.iter().map(move |places| &places[place].values[point * PARTS..][..PARTS])
    }
}

/// One integral at one place.
struct Local<'a> {
    family: &'a Family,
    system: &'a System,
    routines: &'a Differentials,
    integral: &'a Integral,
    /// With their slopes in the varied one.
    values: &'a [Dual],
    profile: &'a Profile,
    period: f64,
    /// As [`Family::clock`].
    clock: Dual,
    /// The place's part in the mean over space with each cosine.
    shares: Vec<f64>,
}

/// The integral's measure at one time, with slopes in the varied value.
struct Numbers {
    /// The `t` that the equations read.
    now: Dual,
    origin: Dual,
    scale: Dual,
    /// Zero for a window.
    shape: Dual,
    density: Density,
}

impl Local<'_> {
    /// The mean at each collocation point. It adds its weights to the spread of each state.
    fn sample(&self, spreads: &mut [Spread]) -> Result<Profile> {
        let mesh = &self.profile.mesh;
        let (mut values, mut chained) = (Vec::new(), None);
        for (point, time) in mesh.times().enumerate() {
            let mut past = Past::new(self.family, self.profile, self.period, time, INTERVAL_LIMIT);
            let numbers = self.numbers(self.clock * Dual::exact(time), &mut past)?;
            let Numbers { scale, shape, .. } = numbers;
            let is_chain = shape.value > 0.0 && shape.value <= LARGEST_SHAPE && scale.value > 0.0;
            let rule = match is_chain {
                // Its input is the body with no lag of its own.
                true => vec![Node { place: 0.0, weight: 1.0 }],
                false => self.rule(&numbers, &mut past)?,
            };
            let mut by_period = 0.0;
            let [value, by_value] =
                self.sum(&rule, &numbers, &mut past, &mut |past, state, lag, factor| {
                    by_period += factor * past.read(state, lag).slope * lag;
                    let Dependence { interval, weights } = past.dependence(state, lag);
                    spreads[state].weights[point].add(
                        interval,
                        &self.shares,
                        &weights.map(|w| w * factor),
                    );
                });
            values.extend([value, by_period, by_value]);
            chained = is_chain.then_some(numbers);
        }
        let sampled = Profile { mesh: mesh.clone(), components: PARTS, values };
        Ok(match chained {
            Some(numbers) => self.through_chain(&sampled, &numbers, spreads),
            None => sampled,
        })
    }

    fn numbers(&self, now: Dual, past: &mut Past<'_>) -> Result<Numbers> {
        let (at, zero) = (Moment::new(self.values, now), Dual::exact(0.0));
        let mut number = |index: usize| (self.routines.dual_functional)(index, &at, past);
        let (origin, shape, length) = match self.integral.measure {
            Measure::Window { lower, length } => (number(lower), zero, length),
            Measure::Gamma { shape, mean } => (zero, number(shape), mean),
        };
        let scale = number(length);
        // A step of a continuation may pass a length of zero, and then comes back to it.
        let sign = if self.integral.has_constant_measure { scale.value.signum() } else { 1.0 };
        let mut density = Density::of(self.integral, SLACK, |index| match index == length {
            true => sign * scale.value,
            false => number(index).value,
        })?;
        (density.origin, density.scale) = (origin.value, sign * density.scale);
        Ok(Numbers { now, origin, scale, shape, density })
    }

    fn rule(&self, numbers: &Numbers, past: &mut Past<'_>) -> Result<Vec<Node>> {
        let Numbers { now, density, .. } = *numbers;
        if density.scale == 0.0 {
            // From its centre, the mean has its true derivative in the scale.
            let place = if density.gamma.is_some() { 1.0 } else { 0.5 };
            return Ok(vec![Node { place, weight: 1.0 }]);
        }
        let mut evaluator = Evaluator::new(self.system, past, now.value, TOLERANCE);
        let mean = evaluator.integrate_over(density, self.integral, &evaluator.moment());
        past.check_reach(self.integral.text)?;
        Ok(mean?.nodes().collect())
    }

    /// The mean by a rule, and its derivative by the varied value. `read` is given each state that
    /// it depends on, with the lag and the derivative.
    fn sum(
        &self,
        rule: &[Node],
        numbers: &Numbers,
        past: &mut Past<'_>,
        read: &mut dyn FnMut(&mut Past<'_>, usize, f64, f64),
    ) -> [f64; 2] {
        let (integral, functional) = (self.integral, self.routines.dual_functional);
        let mut partials = Vec::new();
        let mut vary = |past: &mut Past<'_>, index: usize, at: &Moment<'_, f64>, factor: f64| {
            (self.routines.variation)(index, at, past, &mut |partial| partials.push(partial));
            for partial in partials.drain(..) {
                if let Partial::State { state, lag, derivative } = partial {
                    read(past, state, lag, factor * derivative);
                }
            }
        };
        let (plain, dual) = (
            Moment::new(self.system.values(), numbers.now.value),
            Moment::new(self.values, numbers.now),
        );
        let mut bodies = Vec::with_capacity(rule.len());
        for &Node { place, weight } in rule {
            let variable = numbers.origin + numbers.scale * Dual::exact(place);
            bodies.push(functional(integral.body, &dual.within(integral, variable), past));
            vary(past, integral.body, &plain.within(integral, variable.value), weight);
        }
        if let (Measure::Window { lower, length }, false) =
            (integral.measure, integral.has_constant_measure)
        {
            let still: Vec<Dual> =
                self.values.iter().map(|value| Dual::exact(value.value)).collect();
            let (at, mut by_limits) = (Moment::new(&still, Dual::exact(plain.time)), [0.0; 2]);
            for &Node { place, weight } in rule {
                let variable = Dual { value: numbers.density.variable(place), slope: 1.0 };
                let body = functional(integral.body, &at.within(integral, variable), past);
                add_scaled(&mut by_limits, weight * body.slope, &[1.0, place]);
            }
            zip([lower, length], by_limits)
                .for_each(|(index, factor)| vary(past, index, &plain, factor));
        }
        // Counted from the first, a large constant part takes no rounding from the weights.
        let total = |term: &dyn Fn(Node, Dual) -> f64| -> f64 {
            zip(rule, &bodies).map(|(&node, &body)| node.weight * term(node, body)).sum()
        };
        let value = bodies[0].value + total(&|_, body| body.value - bodies[0].value);
        let mut by_value = total(&|_, body| body.slope);
        if numbers.shape.slope != 0.0 && rule.len() > 1 {
            // The logarithm of a gamma density changes with its shape by ln p − p and a constant.
            let score = |Node { place, .. }| place.ln() - (place - 1.0);
            by_value +=
                numbers.shape.slope * total(&|node, body| score(node) * (body.value - value));
        }
        [value, by_value]
    }

    /// The gamma mean of a sampled body.
    fn through_chain(&self, body: &Profile, numbers: &Numbers, spreads: &mut [Spread]) -> Profile {
        let Numbers { scale, shape, .. } = *numbers;
        let time = scale / shape / Dual::exact(self.period);
        let chain = Chain::new(shape.value, time.value, &body.mesh);
        let mut mean = chain.periodic(body);
        // The derivative of (1 + θλ)^(−k) by θ is −kλ/(1 + θλ) times itself.
        let by_time = relaxed(&mean.derivative(), time.value);
        let changes = [0.0, shape.value * time.value, -shape.value * time.slope];
        for (node, by_time) in zip(mean.values.chunks_mut(PARTS), by_time.component(0)) {
            add_scaled(node, by_time, &changes);
        }
        for step in [SHAPE_STEP, -SHAPE_STEP].into_iter().filter(|_| shape.slope != 0.0) {
            let beside =
                Chain::new(shape.value * (1.0 + step), time.value, &body.mesh).periodic(body);
            for (node, beside) in zip(mean.values.chunks_mut(PARTS), beside.component(0)) {
                node[2] += shape.slope * (beside - node[0]) / (2.0 * step * shape.value);
            }
        }
        spreads.iter_mut().for_each(|spread| spread.chain = Some(chain.clone()));
        mean
    }
}
