//! Families of models that differ in a few parameters.

use std::fmt;
use std::ops::{Deref, RangeInclusive};

use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;

/// `count` evenly spaced values, with both ends of `range` exactly among them.
///
/// A single value is the start of the range. Every value is finite: where no such values exist,
/// because an end is infinite or NaN, the list is empty.
pub fn linspace(range: RangeInclusive<f64>, count: usize) -> Vec<f64> {
    spaced(range, count, |first, last, share| match last - first {
        gap if gap.is_finite() => Some(first + gap * share),
        _ => Some(first * (1.0 - share) + last * share),
    })
}

/// `count` values in a constant ratio, with both ends of `range` exactly among them.
///
/// No ratio leads from zero or across it. For such a range there are no values between the ends, and
/// the list is empty, as that of [`linspace`] is for an end that is not finite.
pub fn geomspace(range: RangeInclusive<f64>, count: usize) -> Vec<f64> {
    spaced(range, count, |first, last, share| {
        let ratio = last / first;
        let size = match ratio.is_normal() {
            true => first.abs() * ratio.powf(share),
            false => first.abs().powf(1.0 - share) * last.abs().powf(share),
        };
        (first.partial_cmp(&0.0) == last.partial_cmp(&0.0)).then_some(size.copysign(first))
    })
}

/// All of the values, or none. `between` gives the one at a share of the way from end to end.
fn spaced(
    range: RangeInclusive<f64>,
    count: usize,
    between: fn(f64, f64, f64) -> Option<f64>,
) -> Vec<f64> {
    let (first, last) = range.into_inner();
    let value = |index| match index {
        0 => Some(first),
        _ if index == count - 1 => Some(last),
        _ => between(first, last, index as f64 / (count - 1) as f64),
    };
    let values = (0..count).map(|index| value(index).filter(|value| value.is_finite()));
    values.collect::<Option<_>>().unwrap_or_default()
}

/// Makes a [`Grid`] from a model.
pub trait Vary<const N: usize>: Model<N> {
    /// A copy of the model for each of the `values` of one parameter or delay.
    ///
    /// A value that is not valid, such as a negative delay, is that model's error in a sweep.
    fn grid(
        &self,
        parameter: Parameter<Self>,
        values: impl IntoIterator<Item = f64>,
    ) -> Grid<Self, N> {
        Grid { axes: Vec::new(), models: vec![*self] }.by(parameter, values)
    }
}

impl<M: Model<N>, const N: usize> Vary<N> for M {}

/// A model for every combination of some values, from [`Vary::grid`].
///
/// It derefs to a slice of the models, in which the last axis varies fastest.
#[derive(Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = "M: serde::Serialize"))]
pub struct Grid<M, const N: usize> {
    axes: Vec<Axis<M>>,
    models: Vec<M>,
}

/// One direction of a [`Grid`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct Axis<M> {
    /// The parameter or delay that varies.
    pub parameter: Parameter<M>,
    /// Its values, as they were given.
    pub values: Vec<f64>,
}

impl<M: Model<N>, const N: usize> Grid<M, N> {
    /// Adds an axis: each model so far gives way to one for each of the `values`.
    ///
    /// Where two axes name the same parameter, the later one sets it.
    #[must_use]
    pub fn by(mut self, parameter: Parameter<M>, values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let mut models = Vec::with_capacity(self.models.len() * values.len());
        for model in &self.models {
            models.extend(values.iter().map(|&value| model.with(parameter, value)));
        }
        self.axes.push(Axis { parameter, values });
        Self { axes: self.axes, models }
    }

    /// The axes, in the order in which they were added.
    pub fn axes(&self) -> &[Axis<M>] {
        &self.axes
    }
}

impl<M, const N: usize> Deref for Grid<M, N> {
    type Target = [M];

    fn deref(&self) -> &[M] {
        &self.models
    }
}

impl<'a, M, const N: usize> IntoIterator for &'a Grid<M, N> {
    type Item = &'a M;
    type IntoIter = std::slice::Iter<'a, M>;

    fn into_iter(self) -> Self::IntoIter {
        self.models.iter()
    }
}

impl<M, const N: usize> fmt::Display for Grid<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} models", self.models.len())?;
        for (index, Axis { parameter, values }) in self.axes.iter().enumerate() {
            let joint = if index == 0 { ":" } else { ", by" };
            write!(f, "{joint} {} values of {parameter}", values.len())?;
            if let [first, .., last] = values[..] {
                write!(f, " from {} to {}", Digits(first), Digits(last))?;
            }
        }
        Ok(())
    }
}

impl<M, const N: usize> fmt::Debug for Grid<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Grid({self})")
    }
}
