//! The derivative of a convolution's signal, averaged over the past. A filter starts from such means.

use super::mean::{Reader, Setting, ensure_converged, least_slope};
use super::tangents::Along;
use crate::error::Result;
use crate::model::{Density, Evaluator, Integral, Moment};
use crate::numerics::dual::Dual;
use crate::numerics::quadrature::{Integrand, Node, Panel, refine};

/// A mean, with the body's value if it had the same one wherever it was sampled.
#[derive(Clone, Copy)]
pub struct Average {
    pub value: f64,
    pub level: Option<f64>,
}

/// How a signal that does not jump is averaged.
#[derive(Clone, Copy)]
pub struct Weight<'a> {
    pub density: Density,
    /// The derivatives of its origin and its scale.
    pub moves: [f64; 2],
    /// A factor at each place.
    pub kernel: &'a dyn Fn(f64) -> Dual,
}

struct Body<'e> {
    reader: &'e mut dyn Reader,
    integral: &'e Integral,
    at: &'e Moment<'e, Dual>,
    weight: Weight<'e>,
    /// The least and the largest of its samples.
    range: [f64; 2],
}

pub(super) fn slope(
    reader: &mut dyn Reader,
    integral: &Integral,
    at: &Moment<'_, Dual>,
    weight: Weight<'_>,
) -> Result<Average> {
    let (Setting { model, tangents, along, time, step, tolerance }, segment) = reader.plain();
    let unit = if let Along::Variable(variable) = along { tangents.units[variable] } else { step };
    let mut evaluator = Evaluator::new(model, segment, time, tolerance);
    let plain = evaluator.integrate_over(weight.density, integral, &evaluator.moment())?;

    let mut body = Body { reader, integral, at, weight, range: [f64::INFINITY, f64::NEG_INFINITY] };
    let mut panels: Vec<_> =
        plain.edges().array_windows().map(|&ends| Panel::new(&mut body, ends)).collect();
    let least = least_slope(plain.size, unit);
    ensure_converged(refine(&mut panels, &mut body, tolerance, least), integral, time)?;
    let lump = weight.density.gamma.and_then(|gamma| gamma.start().1);
    let lumped = lump.map_or(0.0, |node| node.weight * body.at(node.place));
    let value = lumped + panels.iter().map(|panel| panel.integral).sum::<f64>();
    let level = (body.range[0] == body.range[1] && value.is_finite()).then_some(body.range[0]);
    Ok(Average { value: level.unwrap_or(value), level })
}

impl Body<'_> {
    fn at(&mut self, place: f64) -> f64 {
        let Weight { density, moves: [origin, scale], kernel } = self.weight;
        let variable = Dual { value: density.variable(place), slope: origin + scale * place };
        let signal = self.integral.convolution.map_or(self.integral.body, |own| own.signal);
        let signal = self.reader.evaluate(signal, &self.at.within(self.integral, variable));
        let slope = (kernel(place) * signal).slope;
        self.range = [self.range[0].min(slope), self.range[1].max(slope)];
        slope
    }
}

impl Integrand for Body<'_> {
    fn value(&mut self, coordinate: f64) -> f64 {
        let Node { place, weight } = self.weight.density.node(coordinate);
        weight * self.at(place)
    }

    /// The kernel of a filter has no narrow peak.
    fn bound(&mut self, _: [f64; 2]) -> f64 {
        0.0
    }

    fn noise(&mut self, _: f64) -> f64 {
        0.0
    }
}
