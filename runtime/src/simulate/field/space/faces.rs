//! The faces between the points of an axis, through which fluxes pass.
//!
//! Face j lies before point j, and the last one ends the axis. Gradients are taken at the faces, and
//! the divergence of a flux at the points, both spectrally (as Kopriva and Kolias stagger their grid).
//! The mean of a divergence is then exactly what passes the two ends.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use faer::prelude::{Reborrow, ReborrowMut};
use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::array::{GridArray, View, ViewMut, column, column_mut, combine};
use super::axis::{Axis, Layout};
use crate::numerics::transform::Basis;

/// Up to these points a product with the whole matrix is faster than two FFTs.
const LONGEST_DENSE: usize = 128;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    /// From a line's entries to its values at the faces.
    Interpolation,
    /// From a line's entries to its slopes at the faces.
    Gradient,
    /// From a flux at the faces to its slopes at the points.
    Divergence,
}

pub(crate) struct Faces {
    points: usize,
    entries: usize,
    is_periodic: bool,
    /// The forward and the backward transform of a line, which is mirrored unless it is periodic.
    ffts: [Arc<dyn Fft<f64>>; 2],
    /// For each operation, its factor for each wave.
    symbols: [Vec<Complex64>; 3],
    /// The points in a unit of length, at each face and at each point.
    densities: [Vec<f64>; 2],
    ends: Option<PolynomialEnds>,
    /// The matrix of each operation, on a short axis.
    matrices: Option<[GridArray; 3]>,
}

/// What the polynomial through Chebyshev's points does at the two ends.
struct PolynomialEnds {
    length: f64,
    /// The weights of the points in its value at the left end, and in its slope there. Those for the
    /// right end are their mirror images.
    value: Vec<f64>,
    slope: Vec<f64>,
}

impl Faces {
    pub fn new(axis: &Axis) -> Self {
        let (n, is_periodic) = (axis.points, axis.basis == Basis::Hartley);
        let (period, mut planner) = (if is_periodic { n } else { 2 * n }, FftPlanner::new());
        let symbol = |of_angle: fn(f64) -> Complex64| -> Vec<Complex64> {
            let turns = |k: usize| k as f64 / period as f64 - f64::from(2 * k > period);
            (0..period).map(|k| of_angle(TAU * turns(k)) / period as f64).collect()
        };
        let density = |cells: f64| match axis.layout {
            Layout::Even => 1.0 / axis.spacing(),
            Layout::Chebyshev => {
                2.0 / (PI * axis.spacing() * (PI * cells.min(n as f64 - cells) / n as f64).sin())
            }
        };
        let slopes = (0..n).map(|k| -2.0 * (k * k) as f64 / axis.length);
        let mut faces = Self {
            points: n,
            entries: axis.places.len(),
            is_periodic,
            ffts: [planner.plan_fft_forward(period), planner.plan_fft_inverse(period)],
            symbols: [
                symbol(|angle| Complex64::cis(-0.5 * angle) * fading(angle)),
                symbol(|angle| Complex64::cis(-0.5 * angle) * Complex64::new(0.0, angle)),
                symbol(|angle| Complex64::cis(0.5 * angle) * Complex64::new(0.0, angle)),
            ],
            densities: [
                (0..=n).map(|face| density(face as f64)).collect(),
                (0..n).map(|point| density(point as f64 + 0.5)).collect(),
            ],
            ends: (axis.layout == Layout::Chebyshev).then(|| PolynomialEnds {
                length: axis.length,
                value: axis.weights_of(&vec![1.0; n]),
                slope: axis.weights_of(&slopes.collect::<Vec<_>>()),
            }),
            matrices: None,
        };
        if n <= LONGEST_DENSE {
            let all = [Operation::Interpolation, Operation::Gradient, Operation::Divergence];
            faces.matrices = Some(all.map(|operation| {
                let size = if operation == Operation::Divergence { n + 1 } else { faces.entries };
                faces.apply(operation, GridArray::identity(size, size).rb())
            }));
        }
        faces
    }

    /// The values at the faces of each column, which is a line.
    pub fn values(&self, lines: View<'_>) -> GridArray {
        let mut values = self.apply(Operation::Interpolation, changes(lines).rb());
        for line in 0..lines.ncols() {
            let level = lines[(0, line)];
            values.col_as_slice_mut(line).iter_mut().for_each(|value| *value += level);
        }
        values
    }

    /// Their slopes there.
    pub fn gradients(&self, lines: View<'_>) -> GridArray {
        self.apply(Operation::Gradient, changes(lines).rb())
    }

    /// The slopes at the points of each column, which is a flux at the faces. Between cosines it
    /// must vanish at the ends.
    pub fn divergences(&self, fluxes: View<'_>) -> GridArray {
        self.apply(Operation::Divergence, fluxes)
    }

    fn apply(&self, operation: Operation, from: View<'_>) -> GridArray {
        let rows = self.points + usize::from(operation != Operation::Divergence);
        let mut to = GridArray::zeros(rows, from.ncols());
        match &self.matrices {
            Some(matrices) => combine(to.rb_mut(), matrices[operation as usize].rb(), from, 1.0),
            None => self.by_fft(operation, from, to.rb_mut()),
        }
        to
    }

    /// Two real lines travel as the real and the imaginary part of one.
    fn by_fft(&self, operation: Operation, from: View<'_>, mut to: ViewMut<'_>) {
        let (n, symbol) = (self.points, &self.symbols[operation as usize]);
        let room = self.ffts.iter().map(|fft| fft.get_inplace_scratch_len()).max().unwrap_or(0);
        let mut buffer = vec![Complex64::ZERO; symbol.len() + room];
        let (line, scratch) = buffer.split_at_mut(symbol.len());
        for first in (0..from.ncols()).step_by(2) {
            let second = (first + 1).min(from.ncols() - 1);
            let [re, im] = [first, second].map(|index| column(from, index));
            // Faces are mirrored in the last one, and points in the end that lies past them.
            let is_flux = operation == Operation::Divergence;
            let (last, is_odd) = (2 * n - usize::from(!is_flux), is_flux && self.ends.is_none());
            for (index, entry) in line.iter_mut().enumerate() {
                let source = index.min(last - index);
                let value = Complex64::new(re[source], im[source]);
                *entry = if is_odd && index > n { -value } else { value };
            }
            self.ffts[0].process_with_scratch(line, scratch);
            line.iter_mut().zip(symbol).for_each(|(entry, factor)| *entry *= factor);
            self.ffts[1].process_with_scratch(line, scratch);
            for (index, is_real) in [(second, false), (first, true)] {
                let result = column_mut(&mut to, index);
                for (value, entry) in result.iter_mut().zip(&*line) {
                    *value = if is_real { entry.re } else { entry.im };
                }
                if self.is_periodic && !is_flux {
                    result[n] = result[0];
                }
                self.finish(operation, column(from, index), result);
            }
        }
    }

    /// Turns slopes per cell into slopes per length, and sees to the ends.
    fn finish(&self, operation: Operation, line: &[f64], result: &mut [f64]) {
        let (n, has_ends) = (self.points, self.entries > self.points);
        if operation == Operation::Interpolation {
            if has_ends {
                (result[0], result[n]) = (line[n], line[n + 1]);
            }
            return;
        }
        let densities = &self.densities[usize::from(operation == Operation::Divergence)];
        result.iter_mut().zip(densities).for_each(|(slope, density)| *slope *= density);
        if operation == Operation::Divergence || self.is_periodic {
            return;
        }
        (result[0], result[n]) = (0.0, 0.0);
        let Some(PolynomialEnds { length, value, slope }) = &self.ends else { return };
        let at_ends = |weights: &[f64]| {
            let terms = weights.iter().enumerate();
            terms.fold([0.0; 2], |[left, right], (point, weight)| {
                [left + weight * line[point], right + weight * line[n - 1 - point]]
            })
        };
        let [left, right] = at_ends(slope);
        (result[0], result[n]) = (left, -right);
        if has_ends {
            // Tₙ(z)·(α + βz) vanishes at the points, and takes the polynomial through the ends.
            let [left, right] = at_ends(value);
            let (left, right, scale) = (line[n] - left, line[n + 1] - right, -2.0 / length);
            let sign = |index: usize| if index.is_multiple_of(2) { 1.0 } else { -1.0 };
            let beta = 0.5 * (left - sign(n) * right);
            result.iter_mut().enumerate().for_each(|(j, slope)| *slope += scale * beta * sign(j));
            result[0] += scale * (n * n) as f64 * left;
            result[n] -= scale * (n * n) as f64 * right;
        }
    }
}

/// What is kept at the faces of a wave that turns by this angle in a cell. The shortest wave vanishes
/// there. Fading the top quarter, as the mean of two points does, lets finite volumes stand in for a drift.
fn fading(angle: f64) -> f64 {
    ((0.5 * angle).cos() / (0.375 * PI).cos()).min(1.0)
}

/// Each line less its first entry, so that a uniform one has no rounding error.
fn changes(lines: View<'_>) -> GridArray {
    let mut changes = lines.to_owned();
    for line in 0..lines.ncols() {
        let level = lines[(0, line)];
        changes.col_as_slice_mut(line).iter_mut().for_each(|value| *value -= level);
    }
    changes
}
