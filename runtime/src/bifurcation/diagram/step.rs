//! One step along a branch of equilibria, as a polynomial.
//!
//! A step counts only if the polynomial's coefficients die away, which they do not if it has leapt to
//! another branch. Folds and exits are then read from it, with no iteration at a singular point.

use std::convert::Infallible;

use super::corrector::{Direction, Node};
use super::window::{Place, SAME, Window};
use crate::error::{Result, ensure};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::polynomial::Chebyshev;

/// The error of a polynomial, as a part of its size.
const TOLERANCE: f64 = 1e-13;
/// At its ends a polynomial may be off by this many times its estimated error.
const SLACK: f64 = 8.0;
/// The parts of a step in which signs are compared. That is twice the polynomial's degree.
pub(super) const SAMPLES: usize = 2 * Chebyshev::POINTS;

#[derive(Clone)]
pub(super) struct Step {
    series: Vec<Chebyshev>,
    /// A bound for each coordinate.
    error: Place,
    start: Place,
    /// Its product with the way from the start is the argument of the series, plus 1.
    gauge: Place,
    /// The arguments between which the step counts, in the order of the branch.
    span: [f64; 2],
}

impl Step {
    /// The step between two nodes, on planes with this normal.
    pub fn new(
        window: &Window,
        [start, end]: [&Node; 2],
        normal: &Direction,
        scales: &Place,
    ) -> Result<Self> {
        let (chord, across) = (&end.place - &start.place, normal.component_div(scales));
        let gauge = &across / across.dot(&chord);
        let [first, last] = [start, end].map(|at| &at.tangent / gauge.dot(&at.tangent) - &chord);
        let solve = |index: usize| {
            let s = 0.5 * (1.0 + Chebyshev::point(index));
            let hermite =
                &start.place + s * (&chord + (1.0 - s) * ((1.0 - s) * &first - s * &last));
            window.correct(&hermite, normal, scales)
        };
        let nodes = (0..Chebyshev::POINTS).map(solve).collect::<Result<Vec<_>>>()?;
        let (mut series, mut error) = (Vec::new(), Place::zeros(chord.len()));
        for k in 0..chord.len() {
            let fit = Chebyshev::through(std::array::from_fn(|index| nodes[index].place[k]));
            let noise = nodes.iter().map(|node| node.error[k]).fold(0.0, f64::max);
            let allowed = TOLERANCE * fit.bound() + noise;
            let meets = |at: f64, node: &Node| {
                (fit.at(at) - node.place[k]).abs() <= SLACK * (allowed + node.error[k])
            };
            let is_resolved = fit.tail() <= allowed && meets(-1.0, start) && meets(1.0, end);
            ensure!(is_resolved, NotConverged, "{}", window.lost(&start.place));
            error[k] = SLACK * allowed;
            series.push(fit);
        }
        Ok(Self {
            series,
            error,
            start: start.place.clone(),
            gauge: 2.0 * gauge,
            span: [-1.0, 1.0],
        })
    }

    fn argument(&self, part: f64) -> f64 {
        (1.0 - part) * self.span[0] + part * self.span[1]
    }

    pub fn coordinate(&self, k: usize, part: f64) -> f64 {
        self.series[k].at(self.argument(part))
    }

    /// The place at a part of the step. What is on a side of the window within its error is put there.
    pub fn at(&self, window: &Window, part: f64) -> Place {
        self.error.map_with_location(|k, _, error| {
            let (x, side) = (self.coordinate(k, part), &window.sides[k]);
            let mut ends = [*side.start(), *side.end()].into_iter();
            ends.find(|end| (x - end).abs() <= error).unwrap_or(x)
        })
    }

    /// The derivative of coordinate `k` along the branch, as a function of the part.
    pub fn slope(&self, k: usize) -> impl Fn(f64) -> f64 {
        let (series, sign) = (self.series[k].derivative(), (self.span[1] - self.span[0]).signum());
        move |part| sign * series.at(self.argument(part))
    }

    /// A slope of the value below this may be rounding.
    pub fn least_slope(&self) -> f64 {
        SAMPLES as f64 * self.error[0]
    }

    /// The part at which the step passes through a place, if it does.
    pub fn passes(&self, window: &Window, place: &Place) -> Option<f64> {
        let way = place.iter().zip(&self.start).map(|(x, start)| x - start);
        let argument = way.zip(&self.gauge).map(|(way, gauge)| way * gauge).sum::<f64>() - 1.0;
        let part = ((argument - self.span[0]) / (self.span[1] - self.span[0])).clamp(0.0, 1.0);
        let is_near = (self.coordinate(0, part) - place[0]).abs()
            <= SAME * window.width(0).max(place[0].abs());
        (is_near && window.distance(place, &self.at(window, part)) <= SAME).then_some(part)
    }

    /// The part at which it first leaves the window.
    pub fn exit(&self, window: &Window) -> Option<f64> {
        let through = |k: usize, side: f64, outwards: f64| {
            let beyond = |part: f64| outwards * (self.coordinate(k, part) - side);
            let part = |sample: usize| sample as f64 / SAMPLES as f64;
            let outside = (1..=SAMPLES).find(|&sample| beyond(part(sample)) > self.error[k])?;
            let inside = part(outside - 1);
            Some(if beyond(inside) < 0.0 {
                zero_between([inside, part(outside)], &beyond)
            } else {
                inside
            })
        };
        let sides = window.sides.iter().enumerate();
        let exits = sides
            .flat_map(|(k, side)| [through(k, *side.start(), -1.0), through(k, *side.end(), 1.0)]);
        exits.flatten().reduce(f64::min)
    }

    pub fn up_to(self, part: f64) -> Self {
        Self { span: [self.span[0], self.argument(part)], ..self }
    }

    pub fn reversed(self) -> Self {
        Self { span: [self.span[1], self.span[0]], ..self }
    }
}

/// A zero of a function that has opposite signs at two points.
pub(super) fn zero_between(ends: [f64; 2], function: &dyn Fn(f64) -> f64) -> f64 {
    let [before, after] = ends.map(|at| Probe { at, value: function(at) });
    let Ok(narrow) =
        Bracket { before, after }.narrow::<Infallible>(f64::EPSILON, &mut |at| Ok(function(at)));
    narrow.zero()
}
