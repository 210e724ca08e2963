//! The places at which a model's coefficients jump, or have a corner.

use super::mesh::Mesh;
use super::piecewise::Piecewise;
use crate::error::{Result, ensure};
use crate::model::System;
use crate::numerics::lobatto::Lobatto;

/// The interval is first looked at on this many panels of 17 points.
pub(super) const PANELS: usize = 64;
/// A function is smooth on a panel if its tail there is below this part of its size.
const SMOOTH: f64 = 1e-11;
/// A panel that is still not smooth at this part of the length holds an edge.
const NARROWEST: f64 = 1e-4;
/// A panel is cut at no round part, since a corner at the cut would be in neither half.
const CUT: f64 = 0.4871;
/// An edge nearer to an end than this part of the length is that end.
const AT_END: f64 = 1e-9;
const MOST_EDGES: usize = 60;

/// All that the place decides alone: the constants, and the sides of the switches that read no state.
pub(super) struct Coefficients {
    system: System,
    slots: Vec<f64>,
}

impl Coefficients {
    /// Of a part that reads the place.
    pub fn of(system: &System) -> Self {
        Self { system: system.clone(), slots: vec![1.0; system.outline.first_input()] }
    }

    /// What is not finite counts as zero, since it may stand in a branch that is not taken.
    pub fn at(&mut self, place: f64) -> Vec<f64> {
        let Self { system, slots } = self;
        let (first, outline) = (system.values().len(), system.outline);
        system.set(first, place);
        let switches = system.evaluate(system.routines.switches, slots, outline.switches.len());
        let of_place = switches.iter().zip(outline.switch_reads).filter(|it| it.1.is_empty());
        let sides = of_place.map(|(&switch, _)| f64::from(switch > 0.0));
        let constants = system.constants[first..].iter();
        constants.map(|&x| if x.is_finite() { x } else { 0.0 }).chain(sides).collect()
    }

    /// The edges within [0, `length`], ascending, with both ends.
    pub fn edges(&mut self, length: f64) -> Result<Vec<f64>> {
        let mesh = Mesh::even(1, PANELS);
        let rule = mesh.elements[0].rule();
        let sizes = Piecewise::sampled(mesh, &mut |spot| self.at(spot.part * length)).sizes();
        let mut search = Search { coefficients: self, sizes, length, rule };
        let end = |index: usize| match index {
            0 | PANELS => (index / PANELS) as f64,
            _ => (index as f64 + CUT) / PANELS as f64,
        };
        let mut panels = Vec::from_iter((0..PANELS).rev().map(|i| [end(i), end(i + 1)]));
        let mut edges = vec![0.0];
        while let Some([from, to]) = panels.pop() {
            if search.is_smooth(from, to) {
                continue;
            }
            let width = to - from;
            if width > NARROWEST {
                panels.extend([[from + CUT * width, to], [from, from + CUT * width]]);
                continue;
            }
            let edge = search.pinpoint((from - width).max(0.0), (to + width).min(1.0));
            let last = edges[edges.len() - 1];
            let gap = if last == 0.0 { AT_END } else { NARROWEST };
            if edge - last > gap && 1.0 - edge > AT_END {
                edges.push(edge);
            }
            ensure!(
                edges.len() <= MOST_EDGES + 1,
                LimitReached,
                "the coefficients jump or have a corner at more than {MOST_EDGES} places; smooth \
                 them, or simulate"
            );
        }
        Ok(edges.into_iter().chain([1.0]).map(|part| part * length).collect())
    }
}

/// Its places are parts of the length.
struct Search<'a> {
    coefficients: &'a mut Coefficients,
    sizes: Vec<f64>,
    length: f64,
    rule: &'static Lobatto,
}

impl Search<'_> {
    /// Each coefficient over its size.
    fn at(&mut self, part: f64) -> Vec<f64> {
        let values = self.coefficients.at(part * self.length).into_iter().zip(&self.sizes);
        values.map(|(value, &size)| if size > 0.0 { value / size } else { value }).collect()
    }

    fn is_smooth(&mut self, from: f64, to: f64) -> bool {
        let points = self.rule.points.iter();
        let samples: Vec<_> = points.map(|point| self.at(from + (to - from) * point)).collect();
        (0..self.sizes.len()).all(|index| {
            self.rule.tail(&Vec::from_iter(samples.iter().map(|at| at[index]))) <= SMOOTH
        })
    }

    /// Keeps the half with the largest second difference, which a jump and a corner both make.
    fn pinpoint(&mut self, mut from: f64, mut to: f64) -> f64 {
        while to - from > 8.0 * f64::EPSILON {
            let places = [0.0, 0.25, 0.5, 0.75, 1.0].map(|part| from + (to - from) * part);
            let samples = places.map(|place| self.at(place));
            let bend = |first: usize| -> f64 {
                let [a, b, c] = [0, 1, 2].map(|offset| &samples[first + offset]);
                a.iter().zip(b).zip(c).map(|((a, b), c)| (a - 2.0 * b + c).abs()).sum()
            };
            let first = (1..3).fold(0, |best, it| if bend(it) > bend(best) { it } else { best });
            (from, to) = (places[first], places[first + 2]);
        }
        0.5 * (from + to)
    }
}
