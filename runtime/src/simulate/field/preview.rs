//! The history as a finer grid sees it.
//!
//! A coarse grid can take a short wave for a long one, or miss a narrow bump, and look resolved.

use super::grid::Grid;
use super::history::Sampler;
use super::problem::Problem;
use super::sheet::Sheet;
use super::tolerance::Tolerance;
use crate::error::Result;

/// The fewest points of the fine grid along an interval, and along a side of a rectangle.
const FINE_POINTS: [usize; 2] = [360, 100];

/// The amplitudes of one state's history along one axis, at one time.
pub(super) struct Spectrum {
    pub axis: usize,
    pub state: usize,
    /// For each number of half waves, the sum of the amplitudes from there on, in tolerances.
    beyond: Vec<f64>,
}

impl Spectrum {
    pub fn beyond(&self, half_waves: usize) -> f64 {
        self.beyond.get(half_waves).copied().unwrap_or(0.0)
    }

    /// What even the fine grid does not resolve.
    pub fn roughness(&self) -> f64 {
        self.beyond(self.beyond.len() * 3 / 4)
    }

    /// The points whose lower three quarters of waves leave no more than `level`.
    pub fn points_for(&self, level: f64) -> usize {
        (self.beyond.partition_point(|&beyond| beyond > level) * 4).div_ceil(3)
    }
}

/// The spectra at the start, and of the delayed states at a time within their lag.
pub(super) fn preview(problem: &Problem, points: &[usize]) -> Result<Vec<Spectrum>> {
    let (settings, fewest) = (&problem.settings, FINE_POINTS[points.len() - 1]);
    let grid = problem
        .grid(&points.iter().map(|&points| fewest.max(points + points / 2)).collect::<Vec<_>>());
    let mut values = Sampler::of_start(problem, &grid).sample_all(settings.start)?;
    let all: Vec<usize> = (0..values.ncols()).collect();
    Sampler::of_start(problem, &grid).correct_slopes(settings.start, &all, &mut values);
    let mut spectra = spectra_of(problem, &grid, &values, &all);
    for (lag, length) in problem.constant_lags().filter(|&(_, length)| length > 0.0) {
        let (sampler, reads) =
            (Sampler::of_history(problem, &grid), problem.equations.outline.lags[lag].reads);
        let time = settings.start - length + 0.382 * length.min(settings.span());
        sampler.sample(time, reads, &mut values)?;
        sampler.correct_slopes(time, reads, &mut values);
        spectra.extend(spectra_of(problem, &grid, &values, reads));
    }
    Ok(spectra)
}

fn spectra_of(problem: &Problem, grid: &Grid, values: &Sheet, states: &[usize]) -> Vec<Spectrum> {
    let tolerance = Tolerance::at_rest(&problem.settings, values);
    let spectrum = |axis: usize, state: usize| {
        let beyond = sums_beyond(grid, axis, values.col_as_slice(state));
        Spectrum {
            axis,
            state,
            beyond: beyond.iter().map(|&sum| tolerance.ratio(state, sum)).collect(),
        }
    };
    (0..grid.axes.len())
        .flat_map(|axis| states.iter().map(move |&state| spectrum(axis, state)))
        .collect()
}

/// Bends at the boundary are left out: the steps allow for them, and the monitor judges that.
fn sums_beyond(grid: &Grid, index: usize, column: &[f64]) -> Vec<f64> {
    let axis = &grid.axes[index];
    let sums = |spectrum: &[f64]| {
        let mut sums = vec![0.0; axis.points + 1];
        (0..axis.points).for_each(|k| sums[axis.half_waves(k)] += spectrum[k].abs());
        (0..axis.points).rev().for_each(|half_waves| sums[half_waves] += sums[half_waves + 1]);
        sums
    };
    let mut largest = vec![0.0f64; axis.points + 1];
    grid.for_each_spectrum(index, column, &mut |_, spectrum| {
        let raw = sums(spectrum);
        axis.remove_bends(spectrum);
        for ((largest, raw), rest) in largest.iter_mut().zip(raw).zip(sums(spectrum)) {
            *largest = largest.max(raw.min(rest));
        }
    });
    largest
}
