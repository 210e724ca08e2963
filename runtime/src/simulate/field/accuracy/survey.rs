//! Estimates of the error in space, along one axis.

use std::sync::Arc;

use faer::prelude::{Reborrow, ReborrowMut};

use crate::numerics::transform::Basis;
use crate::simulate::field::problem::equations::{Batch, Equations};
use crate::simulate::field::space::array::{GridArray, LANES, combine};
use crate::simulate::field::space::axis::{Axis, Roughness};
use crate::simulate::field::space::grid::{Grid, Place, scattered};

/// Whether a column's slopes at a boundary without flux have been
/// [corrected](crate::simulate::field::problem::sampler::Sampler::correct_slopes), and so cause no aliasing.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Slopes {
    Corrected,
    Raw,
}

/// The largest roughness among a column's lines along an axis.
pub(crate) fn roughness(grid: &Grid, axis: usize, column: &[f64], slopes: Slopes) -> Roughness {
    let mut worst = Roughness::default();
    grid.for_each_spectrum(axis, column, &mut |_, spectrum| {
        let Roughness { top, tail, alias } = of_line(&grid.axes[axis], spectrum, slopes);
        (worst.top, worst.tail) = (worst.top.max(top), worst.tail.max(tail));
        worst.alias = worst.alias.max(alias);
    });
    worst
}

fn of_line(axis: &Axis, spectrum: &mut [f64], slopes: Slopes) -> Roughness {
    let raw = axis.roughness(spectrum);
    if axis.basis != Basis::Sine && slopes == Slopes::Raw {
        return raw;
    }
    axis.remove_bends(spectrum);
    let rest = axis.roughness(spectrum);
    // Values between the points are read with the bends of sines, but not with those of cosines.
    Roughness {
        alias: rest.alias.min(raw.alias),
        ..if axis.basis == Basis::Sine { rest } else { raw }
    }
}

/// Where the shortest waves along an axis add up to the most.
pub(crate) fn roughest_place(grid: &Grid, index: usize, column: &[f64]) -> Place {
    let (axis, mut worst) = (&grid.axes[index], (0.0, 0));
    grid.for_each_spectrum(index, column, &mut |line, spectrum| {
        (0..axis.points)
            .filter(|&k| axis.half_waves(k) < axis.top_quarter())
            .for_each(|k| spectrum[k] = 0.0);
        for (entry, value) in axis.values_of(spectrum).into_iter().enumerate() {
            if value.abs() > worst.0 {
                worst = (value.abs(), grid.row(index, line, entry));
            }
        }
    });
    grid.place(worst.1)
}

/// Places between the points of one line, where the rates are evaluated afresh.
///
/// A short wave in the rates can vanish on the grid, or pass for a long one, and leave the
/// amplitudes looking resolved. Between the points it shows.
pub(crate) struct OffGridCheck {
    axis: usize,
    line: usize,
    places: Arc<[Place]>,
    /// Takes a line's entries (columns) to its values at the places (rows).
    weights: GridArray,
    gathered: GridArray,
    /// The operands and then the rates, interpolated to the places.
    interpolated: GridArray,
    fresh: GridArray,
}

impl OffGridCheck {
    pub fn new(equations: &Equations, grid: &Grid, index: usize) -> Self {
        let (axis, states) = (&grid.axes[index], equations.width());
        let mut weights = GridArray::zeros(LANES, axis.places.len());
        for (place, share) in scattered(LANES).enumerate() {
            for (entry, weight) in axis.weights_at(share * axis.length).into_iter().enumerate() {
                weights[(place, entry)] = weight;
            }
        }
        let columns = equations.operand_count() + states;
        let line = grid.line_count(index) * 3 / 11;
        let place = |share: f64| {
            let mut place = grid.place(grid.row(index, line, 0));
            place[index] = share * axis.length;
            place
        };
        Self {
            axis: index,
            line,
            places: scattered(LANES).map(place).collect(),
            gathered: GridArray::zeros(axis.places.len(), columns),
            interpolated: GridArray::zeros(LANES, columns),
            fresh: GridArray::zeros(LANES, states),
            weights,
        }
    }

    /// Interpolates operands and their rates, and evaluates the rates of the interpolated operands.
    pub fn take(
        &mut self,
        equations: &Equations,
        grid: &Grid,
        time: f64,
        [operands, rates]: [&GridArray; 2],
    ) {
        let columns = [operands, rates]
            .into_iter()
            .flat_map(|array| (0..array.ncols()).map(|index| array.col_as_slice(index)));
        for (index, column) in columns.enumerate() {
            for (entry, value) in self.gathered.col_as_slice_mut(index).iter_mut().enumerate() {
                *value = column[grid.row(self.axis, self.line, entry)];
            }
        }
        combine(self.interpolated.rb_mut(), self.weights.rb(), self.gathered.rb(), 1.0);
        let batch = Batch { times: &[time], operands: self.interpolated.rb() };
        let local = equations.has_place().then(|| equations.at_places(Arc::clone(&self.places)));
        local.as_ref().unwrap_or(equations).rates(batch, self.fresh.rb_mut(), 0..LANES);
    }

    /// The most that the grid misses of a row of the model at the places.
    pub fn gap(&self, row: usize) -> f64 {
        let first_rate = self.interpolated.ncols() - self.fresh.ncols();
        let pairs = self
            .interpolated
            .col_as_slice(first_rate + row)
            .iter()
            .zip(self.fresh.col_as_slice(row));
        pairs.fold(0.0, |gap, (interpolated, fresh)| gap.max((interpolated - fresh).abs()))
    }
}
