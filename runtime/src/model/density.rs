//! The weight in a mean over the past, with its numbers known, in a form that suits quadrature.

use std::f64::consts::TAU;

use super::functional::{Integral, Measure};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::quadrature::Node;
use crate::numerics::rounding::resolution;

/// A run follows a chain of about this many stages for a gamma density. It is then as narrow as a
/// thousandth of its mean.
const LARGEST_SHAPE: f64 = 1e6;
/// From this shape on, the density's power at zero is smooth enough for the rule of one panel.
const SMOOTH_SHAPE: f64 = 12.0;
/// The error of taking all of the weight next to zero to lie at one place.
const LUMPING_ERROR: f64 = 1e-16;
/// This many standard deviations below its mean, a gamma density is below e⁻⁷² of its peak.
const LOWER_TAIL: f64 = 12.0;

/// The variable of an integral is `origin + scale·place`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Density {
    pub origin: f64,
    /// The length of a window, or the mean of a gamma density. It may be zero.
    pub scale: f64,
    /// `None` for an even weight on the places from 0 to 1.
    pub gamma: Option<Gamma>,
}

/// A gamma density of mean 1.
///
/// It is integrated in a *coordinate*. That is the place itself, but below the `knee` it is linear in
/// the place's logarithm, which makes a fractional power smooth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gamma {
    pub shape: f64,
    /// The logarithm of the density at 1.
    level: f64,
    knee: f64,
}

impl Density {
    /// `number` evaluates a functional. What it gives of a state may be off by the part `slack`.
    pub fn of(
        integral: &Integral,
        slack: f64,
        mut number: impl FnMut(usize) -> f64,
    ) -> Result<Self> {
        let text = integral.text;
        match integral.measure {
            Measure::Window { lower, length } => {
                let (origin, scale) = (number(lower), number(length));
                ensure!(
                    scale >= -resolution(origin) - slack * origin.abs()
                        && (origin + scale).is_finite(),
                    InvalidInput,
                    "the window of `{text}` has the length {}; its limits must be finite, with the \
                     lower one first",
                    Digits(scale)
                );
                Ok(Self { origin, scale: scale.max(0.0), gamma: None })
            }
            Measure::Gamma { shape, mean } => {
                let (shape, scale) = (number(shape), number(mean));
                ensure!(
                    shape > 0.0 && shape <= LARGEST_SHAPE,
                    InvalidInput,
                    "the shape of `{text}` is {}; it must be positive and at most {LARGEST_SHAPE:e}",
                    Digits(shape)
                );
                ensure!(
                    scale >= 0.0 && scale.is_finite(),
                    InvalidInput,
                    "the mean of `{text}` is {}; it must be finite, and zero or positive",
                    Digits(scale)
                );
                Ok(Self::gamma(shape, scale))
            }
        }
    }

    pub fn gamma(shape: f64, mean: f64) -> Self {
        Self { origin: 0.0, scale: mean, gamma: Some(Gamma::new(shape)) }
    }

    pub fn variable(&self, place: f64) -> f64 {
        self.origin + self.scale * place
    }

    /// The place at a coordinate, with the weight for a unit of the coordinate.
    pub fn node(&self, coordinate: f64) -> Node {
        let even = Node { place: coordinate, weight: 1.0 };
        self.gamma.map_or(even, |gamma| gamma.node(coordinate))
    }

    /// A bound on the part of the weight that lies beyond a value of the variable.
    pub fn tail(&self, variable: f64) -> f64 {
        let place = (variable - self.origin) / self.scale;
        match self.gamma {
            _ if variable <= self.variable(1.0) => 1.0,
            Some(gamma) if place.is_finite() => gamma.tail(place).min(1.0),
            _ => 0.0,
        }
    }

    /// The value of the variable beyond which at most this part of the weight lies.
    pub fn reach(&self, part: f64) -> f64 {
        self.variable(self.gamma.map_or(1.0, |gamma| gamma.reach(part)))
    }
}

impl Gamma {
    fn new(shape: f64) -> Self {
        // For a large shape the terms would cancel, so Stirling's series gives what is left.
        let level = match shape {
            ..50.0 => shape * (shape.ln() - 1.0) - libm::lgamma(shape),
            _ => {
                let small = shape.powi(-2);
                0.5 * (shape / TAU).ln()
                    - (1.0 - small * (1.0 / 30.0 - small / 105.0)) / (12.0 * shape)
            }
        };
        let is_smooth = shape >= SMOOTH_SHAPE || shape.fract() == 0.0;
        Self { shape, level, knee: if is_smooth { 0.0 } else { 1.0 / shape } }
    }

    pub fn density(&self, place: f64) -> f64 {
        self.moment(place) / place
    }

    /// The density times the place.
    fn moment(&self, place: f64) -> f64 {
        (self.level + self.shape * (place.ln() - (place - 1.0))).exp()
    }

    /// The place at a coordinate, with the weight for a unit of the coordinate.
    pub fn node(&self, coordinate: f64) -> Node {
        let is_low = coordinate < self.knee;
        let place =
            if is_low { self.knee * (coordinate / self.knee - 1.0).exp() } else { coordinate };
        Node { place, weight: self.moment(place) / place.max(self.knee) }
    }

    pub fn coordinate(&self, place: f64) -> f64 {
        if place < self.knee { self.knee * (1.0 + (place / self.knee).ln()) } else { place }
    }

    /// The coordinate at which quadrature begins, and all of the weight below it.
    pub fn start(&self) -> (f64, Option<Node>) {
        if self.knee == 0.0 {
            return ((1.0 - LOWER_TAIL / self.shape.sqrt()).max(0.0), None);
        }
        let place = self.knee * LUMPING_ERROR.powf(1.0 / (1.0 + self.shape));
        // The first two terms of the incomplete gamma function's series.
        let weight = self.moment(place) * (1.0 / self.shape + place / (self.shape + 1.0));
        (self.coordinate(place), Some(Node { place, weight }))
    }

    /// The end of a panel that begins at a coordinate, on which the density is nearly a polynomial.
    pub fn next_edge(&self, coordinate: f64) -> f64 {
        match self.knee - coordinate {
            gap if gap > 2.0 * self.knee => self.knee - 0.4 * gap,
            gap if gap > 0.0 => self.knee,
            // Next to a fractional power a panel is no longer than twice its distance from it.
            _ if self.knee > 0.0 => coordinate + self.stride().min(2.0 * coordinate),
            _ => coordinate + self.stride(),
        }
    }

    /// Two standard deviations, or four e-folds of the tail.
    fn stride(&self) -> f64 {
        (2.0 / self.shape.sqrt()).max(4.0 / self.shape)
    }

    /// A bound on the weight beyond a place.
    pub fn tail(&self, place: f64) -> f64 {
        let decay = self.shape * place - (self.shape - 1.0).max(0.0);
        if place > 1.0 { self.moment(place) / decay } else { 1.0 }
    }

    /// The place beyond which at most this part of the weight lies. The tail underflows at last.
    pub fn reach(&self, part: f64) -> f64 {
        let places = std::iter::successors(Some(1.0), |place| Some(place + 0.25 * self.stride()));
        places.take(1000).find(|&place| self.tail(place) <= part).unwrap_or(f64::INFINITY)
    }
}
