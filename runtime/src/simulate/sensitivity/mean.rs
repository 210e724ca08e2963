//! The derivative of an integral over the past.
//!
//! It is the mean of the body's derivative, at fixed places of the measure, plus a term for each jump of
//! the body: its height times the speed at which it moves through the places.

use super::tangents::{Along, Tangents};
use crate::error::{Result, ensure};
use crate::model::{Density, ErasedModel, Evaluator, Integral, Measure, Moment, Segment};
use crate::numerics::digits::Digits;
use crate::numerics::dual::Dual;
use crate::numerics::quadrature::{Integrand, Node, Panel, refine};
use crate::numerics::rounding::resolution;

/// The two sides of a jump are read this far from its place, besides the rounding of the time.
const INSET: f64 = 1e-12;
/// A continuous test differs far more over so many times that.
const WIDENING: f64 = 1e3;
/// A body that differs by less than this part of its size between those has no jump.
const LEAST_JUMP: f64 = 1e-10;
/// A derivative that is pure rounding has no digits to find. So it may err by the tolerance of this
/// part of the mean, for each unit of the variable.
const LEAST_ELASTICITY: f64 = 1e-4;

/// What a mean needs of a [`Variation`](super::Variation).
pub(super) trait Reader {
    fn evaluate(&mut self, functional: usize, at: &Moment<'_, Dual>) -> Dual;

    fn plain(&mut self) -> (Setting<'_>, &mut dyn Segment);

    /// Whether the tangent of the step being tried was read since the last call.
    fn has_read_open_step(&mut self) -> bool;
}

#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub model: &'a ErasedModel,
    pub tangents: &'a Tangents,
    pub along: Along,
    pub time: f64,
    pub step: f64,
    pub tolerance: f64,
}

/// What all directions share of one mean.
#[derive(Clone)]
pub struct Rule {
    pub(super) value: f64,
    size: f64,
    density: Density,
    /// Of the panels, in the density's coordinate.
    edges: Vec<f64>,
    jumps: Vec<Jump>,
}

#[derive(Clone, Copy)]
struct Jump {
    place: f64,
    /// The body just below that place, less the body just above.
    height: f64,
    /// The functional that stays the same at the jump: a lag in the body, or a switch.
    cause: usize,
    /// The time at which that lag reads. A switch has none.
    time: Option<f64>,
}

/// What the iterations of a step share of the derivative of one mean.
#[derive(Clone)]
pub struct Split {
    /// From the panels that read nothing of the step.
    settled: f64,
    open: Vec<[f64; 2]>,
}

/// The body and its other functionals as functions of the place, without derivatives.
struct Plain<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    model: &'a ErasedModel,
    integral: &'e Integral,
    at: Moment<'a, f64>,
    density: Density,
}

impl Plain<'_, '_> {
    fn at(&mut self, functional: usize, place: f64) -> f64 {
        let at = self.at.within(self.integral, self.density.variable(place));
        (self.model.functional)(functional, &at, self.evaluator)
    }

    fn sides(&mut self, functional: usize, place: f64, inset: f64) -> [f64; 2] {
        let last = if self.density.gamma.is_some() { f64::INFINITY } else { 1.0 };
        [-inset, inset].map(|offset| self.at(functional, (place + offset).clamp(0.0, last)))
    }

    /// Adds a jump to the list if the body has one there that is not yet known.
    fn note(&mut self, jumps: &mut Vec<Jump>, jump: Jump, inset: f64) {
        let [below, above] = self.sides(self.integral.body, jump.place, inset);
        let is_known = jumps.iter().any(|known| (known.place - jump.place).abs() <= 2.0 * inset);
        if (below - above).abs() > LEAST_JUMP * (below.abs() + above.abs()) && !is_known {
            jumps.push(Jump { height: below - above, ..jump });
        }
    }
}

impl Rule {
    pub(super) fn new(
        reader: &mut dyn Reader,
        integral: &Integral,
        at: &Moment<'_, Dual>,
    ) -> Result<Self> {
        let (Setting { model, tangents, time, tolerance, .. }, segment) = reader.plain();
        let variables = at.variables.map(|variable| variable.value);
        let at = Moment { constants: &model.constants, time, variables };
        let mut evaluator = Evaluator::new(model, segment, time, tolerance);
        let mean = evaluator.integrate(integral, &at)?;
        let (density, edges) = (mean.density, mean.edges());
        let places: Vec<f64> = edges.iter().map(|&edge| density.node(edge).place).collect();
        let mut plain = Plain { evaluator: &mut evaluator, model, integral, at, density };
        let (mut jumps, last) = (Vec::new(), places.last().copied().unwrap_or(0.0));
        let scale = time.abs().max(tangents.start.abs()).max(density.variable(last).abs());
        let inset = INSET + 4.0 * resolution(scale) / density.scale;
        for &switch in integral.switches {
            for &place in places.iter().skip(1).filter(|&&place| place < last) {
                let [below, above] = plain.sides(switch, place, inset);
                // A test that jumps across zero moves with the knot that it reads.
                let mut is_smooth = || {
                    let [first, second] = plain.sides(switch, place, WIDENING * inset);
                    2.0 * (above - below).abs() < (second - first).abs()
                };
                if below.signum() != above.signum() && is_smooth() {
                    plain.note(
                        &mut jumps,
                        Jump { place, height: 0.0, cause: switch, time: None },
                        inset,
                    );
                }
            }
        }
        for &look in integral.looks.iter().filter(|_| last > 0.0) {
            let [near, far] = [0.0, last].map(|place| plain.at(look, place));
            let mut knots = Vec::new();
            plain.evaluator.knots([near.min(far), near.max(far)], &mut knots);
            let inset = INSET + 4.0 * last * resolution(scale.max(far.abs())) / (far - near).abs();
            for knot in knots {
                let (place, time) = (last * (knot - near) / (far - near), Some(time - knot));
                plain.note(&mut jumps, Jump { place, height: 0.0, cause: look, time }, inset);
            }
        }
        // No panel is cut where such a lag meets a jump.
        ensure!(
            !(integral.has_bent_lag && tangents.has_jumps),
            NotApplicable,
            "sensitivities and Lyapunov exponents do not cover `{}` in a run with jumps or signals, \
             since a lag in it is not linear in its variable",
            integral.text
        );
        Ok(Self { value: mean.value, size: mean.size, density, edges, jumps })
    }

    /// The mean of the body's modulus.
    pub fn size(&self) -> f64 {
        self.size
    }
}

/// The size below which the derivative of a mean of this `size`, in a variable of this unit, is not
/// followed.
pub fn least_slope(size: f64, unit: f64) -> f64 {
    LEAST_ELASTICITY * size / unit
}

pub(super) fn ensure_converged(has_converged: bool, integral: &Integral, time: f64) -> Result<()> {
    ensure!(
        has_converged,
        NotConverged,
        "the derivative of `{}` does not converge at t = {}; look for a kernel whose slope has a pole",
        integral.text,
        Digits(time)
    );
    Ok(())
}

/// The derivative of a mean. A `split` that is given has the panels of an earlier iteration, and
/// otherwise gets them.
pub(super) fn slope(
    reader: &mut dyn Reader,
    integral: &Integral,
    at: &Moment<'_, Dual>,
    rule: &Rule,
    split: &mut Option<Split>,
) -> Result<f64> {
    let (Setting { tangents, along, time, step, tolerance, .. }, _) = reader.plain();
    let unit = if let Along::Variable(variable) = along { tangents.units[variable] } else { step };
    let rounding = 4.0 * resolution(time.abs().max(tangents.start.abs()));
    let shift = |jump: &Jump| jump.time.map(|time| tangents.shift(along, time, rounding));
    let shifts: Vec<_> = rule.jumps.iter().map(shift).collect();

    let mut body = Body::new(reader, integral, at, rule);
    let inner = match split {
        Some(Split { settled, open }) => {
            *settled + open.iter().map(|&ends| Panel::new(&mut body, ends).integral).sum::<f64>()
        }
        None => {
            let mut panels: Vec<_> =
                rule.edges.array_windows().map(|&ends| Panel::new(&mut body, ends)).collect();
            let least = least_slope(rule.size, unit);
            ensure_converged(refine(&mut panels, &mut body, tolerance, least), integral, time)?;
            let [first, last] = body.open;
            let (open, settled): (Vec<&Panel>, Vec<_>) =
                panels.iter().partition(|panel| panel.ends[1] >= first && panel.ends[0] <= last);
            *split = Some(Split {
                settled: settled.iter().map(|panel| panel.integral).sum(),
                open: open.iter().map(|panel| panel.ends).collect(),
            });
            panels.iter().map(|panel| panel.integral).sum()
        }
    };
    let jumps: f64 =
        rule.jumps.iter().zip(shifts).map(|(jump, shift)| body.of_jump(jump, shift)).sum();
    Ok(inner + body.of_lump() + jumps)
}

/// The derivative of the body times its density, as a function of the density's coordinate.
struct Body<'e> {
    reader: &'e mut dyn Reader,
    integral: &'e Integral,
    at: &'e Moment<'e, Dual>,
    rule: &'e Rule,
    origin: Dual,
    scale: Dual,
    /// The derivative of a gamma density's shape.
    shape: f64,
    /// The least and the largest coordinate at which it depends on the step being tried.
    open: [f64; 2],
}

impl<'e> Body<'e> {
    fn new(
        reader: &'e mut dyn Reader,
        integral: &'e Integral,
        at: &'e Moment<'e, Dual>,
        rule: &'e Rule,
    ) -> Self {
        let (origin, scale, shape) = match integral.measure {
            Measure::Window { lower, length } => {
                (reader.evaluate(lower, at), reader.evaluate(length, at).slope, 0.0)
            }
            Measure::Gamma { shape, mean } => {
                let [mean, shape] = [mean, shape].map(|number| reader.evaluate(number, at).slope);
                (Dual::constant(0.0), mean, shape)
            }
        };
        let scale = Dual { value: rule.density.scale, slope: scale };
        let all = if reader.has_read_open_step() { -1.0 } else { 1.0 };
        let open = [all * f64::INFINITY, -all * f64::INFINITY];
        Self { reader, integral, at, rule, origin, scale, shape, open }
    }

    fn evaluate(&mut self, functional: usize, place: f64) -> Dual {
        let variable = self.origin + self.scale * Dual::constant(place);
        self.reader.evaluate(functional, &self.at.within(self.integral, variable))
    }

    /// `logarithm` is that of the place. The shape changes the density by a factor that is linear in
    /// it, whose constant part drops out against the body's mean.
    fn with_shape(&mut self, place: f64, logarithm: f64) -> f64 {
        let body = self.evaluate(self.integral.body, place);
        if self.shape == 0.0 {
            return body.slope;
        }
        body.slope + self.shape * (body.value - self.rule.value) * (logarithm - place + 1.0)
    }

    /// The part of the weight that no panel holds.
    fn of_lump(&mut self) -> f64 {
        match self.rule.density.gamma {
            // A measure of no width still has its mean place, which counts as it opens.
            gamma if self.scale.value == 0.0 => {
                self.evaluate(self.integral.body, if gamma.is_some() { 1.0 } else { 0.5 }).slope
            }
            Some(gamma) => gamma.start().1.map_or(0.0, |Node { place, weight }| {
                weight * self.with_shape(place, place.ln() - 1.0 / gamma.shape)
            }),
            None => 0.0,
        }
    }

    /// `shift` is the derivative of the time of the jump, if a lag reads it.
    fn of_jump(&mut self, jump: &Jump, shift: Option<f64>) -> f64 {
        let moved = self.evaluate(jump.cause, jump.place).slope
            + shift.map_or(0.0, |shift| shift - self.at.time.slope);
        if moved == 0.0 {
            return 0.0;
        }
        // The same functional one place further, all else being equal, gives its slope in the place.
        let variable = self.origin + self.scale * Dual::constant(jump.place);
        let further = Dual { slope: variable.slope + self.scale.value, ..variable };
        let with = self.reader.evaluate(jump.cause, &self.at.within(self.integral, further)).slope;
        let by_place = with - self.evaluate(jump.cause, jump.place).slope;
        let weight = self.rule.density.gamma.map_or(1.0, |gamma| gamma.density(jump.place));
        -weight * jump.height * moved / by_place
    }
}

impl Integrand for Body<'_> {
    fn value(&mut self, coordinate: f64) -> f64 {
        let Node { place, weight } = self.rule.density.node(coordinate);
        let slope = self.with_shape(place, if self.shape == 0.0 { 0.0 } else { place.ln() });
        if self.reader.has_read_open_step() {
            self.open = [self.open[0].min(coordinate), self.open[1].max(coordinate)];
        }
        weight * slope
    }

    /// The panels of the mean itself have found the peaks of the kernel.
    fn bound(&mut self, _: [f64; 2]) -> f64 {
        0.0
    }

    fn noise(&mut self, _: f64) -> f64 {
        0.0
    }
}
