//! Functionals on a solution, with their integrals by adaptive quadrature.

use super::density::{Density, Gamma};
use super::erased::ErasedModel;
use super::functional::{Integral, Memory, Moment, NoMemory};
use crate::error::{Error, Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::interval::Interval;
use crate::numerics::quadrature::{Integrand, Node, Panel, kronrod, refine, sign_changes};
use crate::numerics::rounding::resolution;
use crate::numerics::scalar::Scalar;

/// After so many panels a gamma density has underflowed.
const MOST_TAIL_PANELS: usize = 400;
/// A panel is cut at no more switches of its kernel. The error control is left with the rest.
const MOST_CUTS: usize = 20_000;
/// An enclosure leaves out this part of a panel at each end, where the kernel may jump.
const INSET: f64 = 1e-9;
/// The part of the tolerance that the tail left out may take.
const TAIL_SHARE: f64 = 0.1;

/// A solution as it is seen from one time: Hale's xₜ. What cannot be read is NaN.
pub(crate) trait Segment {
    fn state(&mut self, state: usize, lag: f64) -> f64;

    fn slope(&mut self, state: usize, lag: f64) -> f64;

    /// The signal of the input with this index among the values, if it was given one.
    fn input(&mut self, _value: usize, _lag: f64) -> Option<f64> {
        None
    }

    /// Appends the lags between these two at which its pieces meet, in any order.
    fn knots(&mut self, _lags: [f64; 2], _knots: &mut Vec<f64>) {}
}

/// A solution that stays at this state.
impl Segment for &[f64] {
    fn state(&mut self, state: usize, _: f64) -> f64 {
        self[state]
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        0.0
    }
}

/// Evaluates a model's functionals on a segment. A result is NaN where the segment or a formula has
/// no value, and the caller explains that.
pub(crate) struct Evaluator<'a> {
    model: &'a ErasedModel,
    segment: &'a mut dyn Segment,
    /// The segment's own.
    time: f64,
    /// For a mean, relative to that of the body's modulus.
    tolerance: f64,
    /// The size of what the next mean will be added to.
    beside: f64,
    /// Whether each read is moved by its rounding error, which shows the noise in a body.
    is_perturbed: bool,
    failure: Option<Error>,
}

/// A mean as a quadrature has found it.
pub(crate) struct Mean {
    pub value: f64,
    /// The mean of the body's modulus.
    pub size: f64,
    /// The body's value, if it had the same one wherever it was sampled.
    pub level: Option<f64>,
    pub density: Density,
    panels: Vec<Panel>,
    lump: Option<Node>,
}

/// A range of an integral's variable, with its part in the mean of the body's modulus.
pub(crate) struct Share {
    pub ends: [f64; 2],
    pub part: f64,
}

impl Mean {
    /// Those of its panels.
    pub fn shares(&self) -> impl Iterator<Item = Share> {
        let variable = |coordinate| self.density.variable(self.density.node(coordinate).place);
        self.panels.iter().map(move |panel| Share {
            ends: panel.ends.map(variable),
            part: panel.size / self.size,
        })
    }

    /// The ends of its panels in the density's coordinate, ascending.
    pub fn edges(&self) -> Vec<f64> {
        let mut edges: Vec<f64> = self.panels.iter().flat_map(|panel| panel.ends).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    }

    /// The rule that gave it, in the density's places and in no order. The weights add up to 1.
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        let placed = |node: Node| {
            let Some(gamma) = self.density.gamma else { return node };
            let Node { place, weight } = gamma.node(node.place);
            Node { place, weight: weight * node.weight }
        };
        self.panels.iter().flat_map(|panel| kronrod(panel.ends)).map(placed).chain(self.lump)
    }
}

impl<'a> Evaluator<'a> {
    pub fn new(
        model: &'a ErasedModel,
        segment: &'a mut dyn Segment,
        time: f64,
        tolerance: f64,
    ) -> Self {
        Self { model, segment, time, tolerance, beside: 0.0, is_perturbed: false, failure: None }
    }

    /// The segment's time, outside any integral.
    pub fn moment(&self) -> Moment<'a, f64> {
        Moment::new(&self.model.constants, self.time)
    }

    pub fn value(&mut self, functional: usize) -> Result<f64> {
        let value = (self.model.functional)(functional, &self.moment(), self);
        self.failure.take().map_or(Ok(value), Err)
    }

    /// As [`Segment::knots`].
    pub fn knots(&mut self, lags: [f64; 2], knots: &mut Vec<f64>) {
        self.segment.knots(lags, knots);
    }

    /// Lets the next mean err by the tolerance of this `size` too, to which it will be added.
    pub fn beside(&mut self, size: f64) -> &mut Self {
        self.beside = size;
        self
    }

    /// Of an integral that stands in no other.
    pub fn density(&mut self, integral: &Integral) -> Result<Density> {
        self.density_at(integral, &self.moment())
    }

    fn density_at(&mut self, integral: &Integral, at: &Moment<'_, f64>) -> Result<Density> {
        let (functional, slack) = (self.model.functional, self.tolerance.sqrt());
        Density::of(integral, slack, |index| functional(index, at, self))
    }

    pub fn integrate(&mut self, integral: &Integral, at: &Moment<'_, f64>) -> Result<Mean> {
        let density = self.density_at(integral, at)?;
        self.integrate_over(density, integral, at)
    }

    /// With another density than the integral's own, such as a part of its window.
    pub fn integrate_over(
        &mut self,
        density: Density,
        integral: &Integral,
        at: &Moment<'_, f64>,
    ) -> Result<Mean> {
        let (tolerance, beside) = (self.tolerance, std::mem::take(&mut self.beside));
        let mut body = Body {
            evaluator: self,
            integral,
            at,
            density,
            range: [f64::INFINITY, f64::NEG_INFINITY],
        };
        let (mut panels, mut lump, mut is_whole) = (Vec::new(), None, true);
        match density.gamma {
            _ if density.scale == 0.0 => lump = Some(Node { place: 0.0, weight: 1.0 }),
            None => _ = body.add_panels([0.0, 1.0], &mut panels),
            Some(gamma) => {
                let start;
                (start, lump) = gamma.start();
                is_whole = body.add_gamma_panels(gamma, start, &mut panels);
            }
        }
        let is_resolved = is_whole && refine(&mut panels, &mut body, tolerance, beside);
        let lumped = lump.map_or(0.0, |node| node.weight * body.at(node.place));
        let level = (body.range[0] == body.range[1]).then_some(body.range[0]);
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        ensure!(
            is_resolved,
            NotConverged,
            "`{}` does not converge at t = {}; look for a pole in its body, a body that swings \
             thousands of times, or a past that grows faster than the kernel decays",
            integral.text,
            Digits(self.time)
        );
        let value = lumped + panels.iter().map(|panel| panel.integral).sum::<f64>();
        let size = lumped.abs() + panels.iter().map(|panel| panel.size).sum::<f64>();
        // The tail that was left out must not shift a constant, against which a rate may cancel.
        let level = level.filter(|_| value.is_finite());
        Ok(Mean { value: level.unwrap_or(value), size, level, density, panels, lump })
    }

    fn perturbed(&self, lag: f64) -> f64 {
        if self.is_perturbed { lag + 0.125 * resolution(self.time.abs().max(lag)) } else { lag }
    }
}

impl Memory<f64> for Evaluator<'_> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        let value = self.segment.state(state, self.perturbed(lag));
        // Unequal parts, so that they do not cancel in a difference.
        if self.is_perturbed {
            value * (1.0 + (1 + state % 7) as f64 * f64::EPSILON)
        } else {
            value
        }
    }

    fn slope(&mut self, state: usize, lag: f64) -> f64 {
        self.segment.slope(state, lag)
    }

    fn input(&mut self, value: usize, lag: f64, parameter: f64) -> f64 {
        self.segment.input(value, self.perturbed(lag)).unwrap_or(parameter)
    }

    fn mean(&mut self, integral: &'static Integral, at: &Moment<'_, f64>) -> f64 {
        let outcome = self.failure.take().map_or_else(|| self.integrate(integral, at), Err);
        outcome.map(|mean| mean.value).unwrap_or_else(|error| {
            self.failure = Some(error);
            f64::NAN
        })
    }
}

/// The body of an integral times its density, as a function of the density's coordinate.
struct Body<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    integral: &'e Integral,
    at: &'e Moment<'e, f64>,
    density: Density,
    /// The least and the largest of its samples.
    range: [f64; 2],
}

impl Body<'_, '_> {
    fn evaluate(&mut self, functional: usize, place: f64) -> f64 {
        let at = self.at.within(self.integral, self.density.variable(place));
        (self.evaluator.model.functional)(functional, &at, self.evaluator)
    }

    fn at(&mut self, place: f64) -> f64 {
        let value = self.evaluate(self.integral.body, place);
        self.range = [self.range[0].min(value), self.range[1].max(value)];
        value
    }

    /// Adds panels between two coordinates, cut at the segment's knots. Returns their size.
    fn add_panels(&mut self, [from, to]: [f64; 2], panels: &mut Vec<Panel>) -> f64 {
        let [first, last] = [from, to].map(|end| self.density.node(end).place);
        let mut edges = Vec::new();
        for &look in self.integral.looks {
            let ([near, far], known) =
                ([first, last].map(|end| self.evaluate(look, end)), edges.len());
            self.evaluator.segment.knots([near.min(far), near.max(far)], &mut edges);
            for edge in &mut edges[known..] {
                let place = first + (last - first) * ((*edge - near) / (far - near));
                *edge = self.density.gamma.map_or(place, |gamma| gamma.coordinate(place));
            }
        }
        edges.retain(|&edge| from < edge && edge < to);
        edges.extend([from, to]);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        self.integral.switches.iter().for_each(|&switch| self.cut_at(switch, &mut edges));
        let known = panels.len();
        panels.extend(edges.array_windows().map(|&ends| Panel::new(self, ends)));
        panels[known..].iter().map(|panel| panel.size).sum()
    }

    /// Adds to ascending `edges` those at which a switch changes sign. One of the kernel alone, such as
    /// that of `floor(s)`, is searched until no more are found. One that reads the past may be noise.
    fn cut_at(&mut self, switch: usize, edges: &mut Vec<f64>) {
        let at = self.at.within(self.integral, self.density.variable(1.0));
        let reads_past = (self.evaluator.model.functional)(switch, &at, &mut NoMemory).is_nan();
        let (mut open, known): (Vec<[f64; 2]>, _) =
            (edges.array_windows().copied().collect(), edges.len());
        while let Some([from, to]) = open.pop().filter(|_| edges.len() - known < MOST_CUTS) {
            let first = edges.len();
            sign_changes(
                &mut |at| self.evaluate(switch, self.density.node(at).place),
                [from, to],
                edges,
            );
            if edges.len() > first && !reads_past {
                open.extend([&[from], &edges[first..], &[to]].concat().array_windows::<2>());
            }
        }
        edges.sort_by(f64::total_cmp);
        edges.dedup();
    }

    /// Goes back until both the density and its product with the body have died away, if they do.
    fn add_gamma_panels(&mut self, gamma: Gamma, mut from: f64, panels: &mut Vec<Panel>) -> bool {
        let (negligible, mut total) = (TAIL_SHARE * self.evaluator.tolerance, 0.0);
        let mut earlier = 0.0;
        for _ in 0..MOST_TAIL_PANELS {
            let to = gamma.next_edge(from);
            let size = self.add_panels([from, to], panels);
            total += size;
            // The rest is taken for a geometric series.
            let rest = if size < earlier { size * size / (earlier - size) } else { size };
            if !total.is_finite() || gamma.tail(to) <= negligible && rest <= negligible * total {
                return true;
            }
            (from, earlier) = (to, size);
        }
        false
    }
}

impl Integrand for Body<'_, '_> {
    fn value(&mut self, coordinate: f64) -> f64 {
        let Node { place, weight } = self.density.node(coordinate);
        weight * self.at(place)
    }

    /// Encloses the kernel, with the past as it is in the middle of the panel.
    fn bound(&mut self, [from, to]: [f64; 2]) -> f64 {
        if !self.integral.has_kernel || self.integral.is_nested {
            return 0.0;
        }
        let inner = [from + INSET * (to - from), to - INSET * (to - from)];
        let [first, last] = inner.map(|end| self.density.variable(self.density.node(end).place));
        let constants: Vec<_> = self.at.constants.iter().copied().map(Interval::point).collect();
        let (time, variables) =
            (Interval::point(self.at.time), self.at.variables.map(Interval::point));
        let at = Moment { constants: &constants, time, variables };
        let at = at.within(self.integral, Interval::new(first, last));
        let enclosure = self.evaluator.model.enclosed_functional;
        let range = enclosure(self.integral.body, &at, &mut Middles(self.evaluator));
        // A quotient such as sin(s)/s has no enclosure next to zero, and its samples must serve.
        let bound = if range.is_bounded() { range.magnitude() } else { 0.0 };
        bound * self.density.node(0.5 * from + 0.5 * to).weight
    }

    fn noise(&mut self, coordinate: f64) -> f64 {
        let (plain, range) = (self.value(coordinate), self.range);
        let was_perturbed = std::mem::replace(&mut self.evaluator.is_perturbed, true);
        let moved = self.value(coordinate);
        // A perturbed value is no sample of the body.
        (self.evaluator.is_perturbed, self.range) = (was_perturbed, range);
        (moved - plain).abs()
    }
}

/// Reads each interval of lags in its middle.
struct Middles<'e, 'a>(&'e mut Evaluator<'a>);

impl Memory<Interval> for Middles<'_, '_> {
    fn state(&mut self, state: usize, lag: Interval) -> Interval {
        Interval::exact(self.0.state(state, lag.lo.midpoint(lag.hi).max(0.0)))
    }

    fn slope(&mut self, _: usize, _: Interval) -> Interval {
        Interval::UNDEFINED
    }

    fn input(&mut self, value: usize, lag: Interval, parameter: Interval) -> Interval {
        Interval::exact(self.0.input(value, lag.lo.midpoint(lag.hi).max(0.0), parameter.lo))
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, Interval>) -> Interval {
        Interval::UNDEFINED
    }
}
