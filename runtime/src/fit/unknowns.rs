//! What a fit varies, and the coordinates in which it does.

use std::ops::RangeInclusive;

use crate::error::{Result, ensure};
use crate::model::Outline;
use crate::simulate::Varied;

/// A positive range whose ends are further apart than this factor is searched by its logarithm.
const WIDE_RATIO: f64 = 100.0;

/// An end of the range in which a fit varies something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum RangeEnd {
    /// The least value.
    Lower,
    /// The largest value.
    Upper,
}

#[derive(Clone, Debug)]
pub(super) struct Unknown {
    pub varied: Varied,
    /// `None` if all experiments share it.
    pub experiment: Option<usize>,
    pub range: [f64; 2],
    pub name: String,
}

impl Unknown {
    pub fn new(
        outline: &Outline,
        varied: Varied,
        experiment: Option<usize>,
        range: RangeInclusive<f64>,
    ) -> Self {
        let mut name = varied.name(outline);
        name.extend(experiment.map(|index| format!(" in experiment {index}")));
        Self { varied, experiment, range: range.into_inner().into(), name }
    }

    pub fn is_in(&self, experiment: usize) -> bool {
        self.experiment.is_none_or(|own| own == experiment)
    }

    pub fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    fn is_wide(&self) -> bool {
        self.range[0] > 0.0 && self.range[1] > WIDE_RATIO * self.range[0]
    }

    /// The coordinate of the nearest value in the range.
    pub fn coordinate(&self, value: f64) -> f64 {
        let value = value.clamp(self.range[0], self.range[1]);
        if self.is_wide() { value.ln() } else { value / self.width() }
    }

    pub fn bounds(&self) -> [f64; 2] {
        self.range.map(|end| self.coordinate(end))
    }

    /// At a bound it is exactly that end of the range.
    pub fn value(&self, coordinate: f64) -> f64 {
        let inner = if self.is_wide() { coordinate.exp() } else { coordinate * self.width() };
        match self.end_at(coordinate) {
            Some(RangeEnd::Lower) => self.range[0],
            Some(RangeEnd::Upper) => self.range[1],
            None => inner.clamp(self.range[0], self.range[1]),
        }
    }

    /// The derivative of the value in the coordinate.
    pub fn stretch(&self, coordinate: f64) -> f64 {
        if self.is_wide() { self.value(coordinate) } else { self.width() }
    }

    pub fn end_at(&self, coordinate: f64) -> Option<RangeEnd> {
        let [low, high] = self.bounds();
        (coordinate <= low)
            .then_some(RangeEnd::Lower)
            .or((coordinate >= high).then_some(RangeEnd::Upper))
    }
}

pub(super) fn check(outline: &Outline, unknowns: &[Unknown]) -> Result<()> {
    ensure!(!unknowns.is_empty(), InvalidInput, "the fit varies nothing; call `vary`");
    for (index, unknown) in unknowns.iter().enumerate() {
        let Unknown { name, range: [low, high], varied, experiment } = unknown;
        ensure!(
            unknown.width().is_finite(),
            InvalidInput,
            "the range of `{name}` is {low}..={high}; give finite ends, between which the fit starts"
        );
        let [first, last] = if low < high { unknown.bounds() } else { [0.0; 2] };
        ensure!(
            first < last,
            InvalidInput,
            "the range of `{name}` is empty: {low}..={high}; give the lower end first, and to hold a \
             value, set it in the model"
        );
        if let Varied::Value(value) = *varied {
            outline.check_value(value, *low)?;
        }
        let overlaps = |other: &Unknown| {
            other.varied == *varied && experiment.is_none_or(|own| other.is_in(own))
        };
        ensure!(
            !unknowns[..index].iter().any(overlaps),
            InvalidInput,
            "`{name}` is varied twice; give it one range"
        );
    }
    Ok(())
}
