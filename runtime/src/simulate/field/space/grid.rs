//! The points of an interval or a rectangle, as the rows of an array.
//!
//! A column holds one line along x after another. Fixed ends count as entries in both directions,
//! so a rectangle's column holds its edges and corners too.

use std::mem;

use faer::prelude::{Reborrow, ReborrowMut};

use super::array::{GridArray, View, ViewMut, column_mut, combine, in_groups, padded};
use super::axis::{Axis, Layout};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::numerics::transform::Direction;
use crate::space::Boundary;

/// Coordinates. On an interval the second is 0.
pub(crate) type Place = [f64; 2];

#[derive(Clone)]
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
    /// The entries of a line along x and along y.
    shape: [usize; 2],
}

impl Grid {
    pub fn new(lengths: &[f64], points: &[usize], boundary: &Boundary, layouts: &[Layout]) -> Self {
        let axis = |k: usize| Axis::new(lengths[k], points[k], boundary, layouts[k]);
        let axes: Vec<Axis> = (0..points.len()).map(axis).collect();
        let shape = [0, 1].map(|index| axes.get(index).map_or(1, |axis| axis.places.len()));
        Self { axes, shape }
    }

    /// The rows that are in use.
    pub fn len(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    pub fn array(&self, columns: usize) -> GridArray {
        GridArray::zeros(padded(self.len()), columns)
    }

    /// The position of a row along x and along y.
    pub fn position(&self, row: usize) -> [usize; 2] {
        [row % self.shape[0], row / self.shape[0]]
    }

    /// The row of an entry of one of the lines along an axis.
    pub fn row(&self, axis: usize, line: usize, entry: usize) -> usize {
        if axis == 0 { line * self.shape[0] + entry } else { entry * self.shape[0] + line }
    }

    /// How many lines along an axis lie inside the domain.
    pub fn line_count(&self, axis: usize) -> usize {
        self.axes.get(1 - axis).map_or(1, |across| across.points)
    }

    pub fn place(&self, row: usize) -> Place {
        let [x, y] = self.position(row);
        [self.axes[0].places[x], self.axes.get(1).map_or(0.0, |axis| axis.places[y])]
    }

    /// The place of every row.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        let ys = self.axes.get(1).map_or(&[0.0][..], |axis| &axis.places);
        ys.iter().flat_map(|&y| self.axes[0].places.iter().map(move |&x| [x, y]))
    }

    /// Whether a row lies on a boundary with fixed values.
    pub fn is_edge(&self, row: usize) -> bool {
        self.axes.iter().zip(self.position(row)).any(|(axis, entry)| entry >= axis.points)
    }

    /// The rows that lead inwards from one on the boundary. From a corner they run along an edge.
    pub fn inward_from(&self, row: usize) -> impl Iterator<Item = usize> {
        let position = self.position(row);
        let axis = usize::from(position[0] < self.axes[0].points);
        let points = self.axes[axis].points;
        (0..points).map(move |depth| {
            let entry = if position[axis] == points { depth } else { points - 1 - depth };
            self.row(axis, position[1 - axis], entry)
        })
    }

    /// The rows inside the domain, with x running fastest.
    pub fn inner_rows(&self) -> impl Iterator<Item = usize> {
        let along = move |line| (0..self.axes[0].points).map(move |x| self.row(0, line, x));
        (0..self.line_count(0)).flat_map(along)
    }

    /// The eigenvalue of −Δ for each row of amplitudes. Nothing diffuses along an edge.
    pub fn kappas(&self) -> Vec<f64> {
        let mut kappas = vec![0.0; padded(self.len())];
        for row in self.inner_rows() {
            let along = self.axes.iter().zip(self.position(row));
            kappas[row] = along.map(|(axis, k)| axis.kappa(axis.half_waves(k))).sum();
        }
        kappas
    }

    /// Along any side.
    pub fn most_points(&self) -> usize {
        self.axes.iter().map(|axis| axis.points).max().unwrap_or(0)
    }

    pub fn largest_kappa(&self) -> f64 {
        self.axes.iter().map(|axis| axis.kappa(axis.points)).sum()
    }

    /// Whether the points are the coordinates at which a field shows its values.
    pub fn is_even(&self) -> bool {
        self.axes.iter().all(|axis| axis.layout == Layout::Even)
    }

    /// A column's values at the coordinates, with x running fastest.
    pub fn at_coordinates(&self, column: &[f64]) -> Vec<f64> {
        let mut lines = self.lines(0, column).to_owned();
        for axis in &self.axes {
            lines = match axis.layout {
                Layout::Even => lines.subrows(0, axis.points).transpose().to_owned(),
                Layout::Chebyshev => interpolate(axis, lines.rb(), &axis.coordinates),
            };
        }
        // Each axis has turned the matrix over once, and that of an interval is one row.
        (0..lines.ncols()).flat_map(|line| lines.col_as_slice(line)).copied().collect()
    }

    /// A column as a matrix whose columns are the lines along an axis.
    pub fn lines<'a>(&self, axis: usize, column: &'a [f64]) -> View<'a> {
        let [x, y] = self.shape;
        let lines = View::from_column_major_slice(&column[..x * y], x, y);
        if axis == 0 { lines } else { lines.transpose() }
    }

    pub fn lines_mut<'a>(&self, axis: usize, column: &'a mut [f64]) -> ViewMut<'a> {
        let [x, y] = self.shape;
        let lines = ViewMut::from_column_major_slice_mut(&mut column[..x * y], x, y);
        if axis == 0 { lines } else { lines.transpose_mut() }
    }

    /// Transforms every column, with a `spare` array of the same size. Each state has `per_state`
    /// columns. States may differ vastly in size, so no rounding error passes between them.
    pub fn transform(
        &self,
        direction: Direction,
        array: &mut GridArray,
        spare: &mut GridArray,
        per_state: usize,
    ) {
        let width = if self.axes[0].transform.mixes_columns() { per_state } else { array.ncols() };
        let arrays = [array.rb_mut(), spare.rb_mut()];
        if let [axis] = &self.axes[..] {
            in_groups(arrays, width, &|[from, to]| {
                let (to, mut padding) = to.split_at_row_mut(self.len());
                axis.transform(direction, from.rb().subrows(0, self.len()), to);
                padding.fill(0.0);
            });
            return mem::swap(array, spare);
        }
        in_groups(arrays, 1, &|[mut array, mut spare]| {
            let (array, spare) = (column_mut(&mut array, 0), column_mut(&mut spare, 0));
            self.axes[0].transform(direction, self.lines(0, array), self.lines_mut(0, spare));
            self.axes[1].transform(direction, self.lines(1, spare), self.lines_mut(1, array));
        });
    }

    /// Calls `visit` with the index and the amplitudes of each inner line along an axis, less the
    /// straight line between fixed ends.
    pub fn for_each_spectrum(
        &self,
        axis: usize,
        column: &[f64],
        visit: &mut dyn FnMut(usize, &mut [f64]),
    ) {
        let lines = self.lines(axis, column).subcols(0, self.line_count(axis));
        let (entries, count) = lines.shape();
        let mut spectra = vec![0.0; entries * count];
        let to = ViewMut::from_column_major_slice_mut(&mut spectra, entries, count);
        self.axes[axis].transform(Direction::ToAmplitudes, lines, to);
        for (line, spectrum) in spectra.chunks_mut(entries).enumerate() {
            self.axes[axis].add_ramps(spectrum, -1.0);
            visit(line, spectrum);
        }
    }

    /// The weights along each axis that give the value at a place.
    pub fn weights_at(&self, place: &[f64]) -> Result<Vec<Vec<f64>>> {
        let weights = |((axis, &place), name): ((&Axis, &f64), &str)| {
            let slack = resolution(axis.length);
            ensure!(
                (-slack..=axis.length + slack).contains(&place),
                OutOfRange,
                "the place {name} = {place} lies outside the domain; give one from 0 to {}",
                Digits(axis.length)
            );
            Ok(axis.weights_at(place.clamp(0.0, axis.length)))
        };
        let axes = self.axes.iter().zip(place).zip(["x", "y"]);
        axes.map(weights).collect()
    }

    /// The weights along each axis that give the mean.
    pub fn weights_of_mean(&self) -> Vec<Vec<f64>> {
        self.axes.iter().map(Axis::weights_of_mean).collect()
    }

    /// The sum of a column's entries, each times the product of its weights along the axes.
    pub fn weigh(&self, column: &[f64], weights: &[Vec<f64>]) -> f64 {
        let along_x = |line: &[f64]| line.iter().zip(&weights[0]).map(|(v, w)| v * w).sum::<f64>();
        let across = weights.get(1).map_or(&[1.0][..], Vec::as_slice);
        column.chunks(self.shape[0]).zip(across).map(|(line, w)| w * along_x(line)).sum()
    }

    /// A place in words, such as `x = 0.5, y = 2`.
    pub fn describe(&self, place: Place) -> String {
        match self.axes.len() {
            1 => format!("x = {:.6}", Digits(place[0])),
            _ => format!("x = {:.6}, y = {:.6}", Digits(place[0]), Digits(place[1])),
        }
    }

    pub fn points(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.points).collect()
    }
}

/// The values of some lines (columns) at these places, with a row for each line.
pub(crate) fn interpolate(axis: &Axis, lines: View<'_>, places: &[f64]) -> GridArray {
    let mut values = GridArray::zeros(lines.ncols(), places.len());
    for (index, &place) in places.iter().enumerate() {
        let weights = axis.weights_at(place);
        let weights = View::from_column_major_slice(&weights, weights.len(), 1);
        combine(values.subcols_mut(index, 1), lines.transpose(), weights, 1.0);
    }
    values
}

/// Points in words, such as `128 × 64 points`.
pub(crate) fn describe_points(points: &[usize]) -> String {
    points.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ") + " points"
}

/// Numbers in (0, 1) that line up with no pattern: the multiples of the golden ratio.
pub(crate) fn scattered(count: usize) -> impl Iterator<Item = f64> {
    (1..=count).map(|index| (index as f64 * 0.618_033_988_749_895).fract())
}
