//! The history as a finer grid sees it.
//!
//! A coarse grid can take a short wave for a long one, or miss a narrow bump, and look resolved.

use crate::error::{Result, ensure};
use crate::model::{Density, Evaluator, Segment};
use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::place::ordinary_slots;
use crate::simulate::field::problem::sampler::Sampler;
use crate::simulate::field::solution::resolution::Resolution;
use crate::simulate::field::space::array::{GridArray, peak};
use crate::simulate::field::space::axis::top_quarter;
use crate::simulate::field::space::grid::{Grid, describe_points};
use crate::simulate::field::step::tolerance::Tolerance;
use crate::space::Boundary;

/// The fewest points of the fine grid along an interval, and along a side of a rectangle.
const FINE_POINTS: [usize; 2] = [360, 100];

/// A history is smooth if the fine grid leaves no more than this share of what a coarse one does.
const SMOOTH: f64 = 1e-3;

/// A relative size of the fine grid's top quarter that is more than rounding.
const ROUGH: f64 = 1e-11;

/// Each octave of a kink's waves holds half as much as the one before. What keeps more than this
/// is a step, or a spike that a coarser grid may miss altogether.
const SPIKY: f64 = 0.8;

/// The history is looked at this far into a lag or a window, where it is unlikely to be special.
const UNEVEN_SHARE: f64 = 0.382;

/// The amplitudes of one state's history along one axis, at one time.
struct Spectrum {
    axis: usize,
    state: usize,
    /// For each number of half waves, the sum of the amplitudes from there on, in tolerances.
    sums: Vec<f64>,
}

impl Spectrum {
    fn from(&self, half_waves: usize) -> f64 {
        self.sums.get(half_waves).copied().unwrap_or(0.0)
    }

    /// What the grid with these points cannot hold.
    fn missed_by(&self, points: &[usize]) -> f64 {
        self.from(points[self.axis] + 1)
    }

    /// What even the fine grid does not resolve.
    fn roughness(&self) -> f64 {
        self.from(top_quarter(self.sums.len()))
    }

    fn is_smooth_for(&self, points: &[usize]) -> bool {
        self.roughness() <= SMOOTH * self.missed_by(points).max(1.0)
    }

    /// The points with which the search for a grid should begin.
    fn first_points(&self) -> usize {
        let (roughness, fine) = (self.roughness(), self.sums.len() - 1);
        let octave = |first: usize| self.from(first) - self.from(2 * first);
        let is_spiky = roughness > 1.0 && octave(fine / 4) > SPIKY * octave(fine / 8);
        if is_spiky { fine } else { self.points_for(1f64.max(10.0 * roughness)) }
    }

    /// The points whose lower three quarters of waves leave no more than `level`.
    fn points_for(&self, level: f64) -> usize {
        (self.sums.partition_point(|&sum| sum > level) * 4).div_ceil(3)
    }
}

pub(crate) struct Preview<'a> {
    problem: &'a Problem<'a>,
    spectra: Vec<Spectrum>,
    /// Those of the model's terms, as the place alone makes them vary.
    terms: Vec<Spectrum>,
    /// Whether the run may have [layers](super::monitor).
    pub has_layers: bool,
}

impl<'a> Preview<'a> {
    /// Looks at the start, and at the delayed states at one time within their lag, on a grid that
    /// is finer than `points`.
    pub fn of(problem: &'a Problem<'a>, points: &[usize]) -> Result<Self> {
        let Problem { timeline, setup, .. } = problem;
        let fewest = FINE_POINTS[points.len() - 1];
        let fine: Vec<usize> =
            points.iter().map(|&points| fewest.max(points + points / 2)).collect();
        let has_layers = matches!(problem.boundary, Boundary::Fixed(_))
            || problem.has_polynomials()
            || !setup.jumps.is_empty()
            || setup.may_change
            || setup.earlier.is_none() && !setup.breakpoints.is_empty();
        let mut preview = Self { problem, spectra: Vec::new(), terms: Vec::new(), has_layers };
        if problem.equations.has_place() {
            preview.look_at_terms(&problem.grid(&fine))?;
        }
        if setup.earlier.is_some() && setup.initial.is_none() && setup.points.is_none() {
            // The search for a grid begins with the earlier one, which holds all there is.
            return Ok(preview);
        }
        let (grid, all) = (problem.grid(&fine), &problem.equations.all_states);
        preview.look(&grid, Sampler::of_start(problem, &grid), timeline.start, all)?;
        for (lag, length) in problem.constant_lags().filter(|&(_, length)| length > 0.0) {
            let time = timeline.start - length + UNEVEN_SHARE * length.min(timeline.span());
            let reads = problem.equations.outline.lags[lag].reads;
            preview.look(&grid, Sampler::of_history(problem, &grid), time, reads)?;
        }
        for (state, lag) in reads_of_integrals(problem, &grid)? {
            preview.look(
                &grid,
                Sampler::of_history(problem, &grid),
                timeline.start - lag,
                &[state],
            )?;
        }
        Ok(preview)
    }

    fn look(
        &mut self,
        grid: &Grid,
        sampler: Sampler<'_>,
        time: f64,
        states: &[usize],
    ) -> Result<()> {
        let mut values = grid.array(self.problem.equations.state_count());
        sampler.sample(time, states, &mut values)?;
        sampler.correct_slopes(time, states, &mut values);
        self.include(grid, &values, states);
        Ok(())
    }

    /// A narrow patch of habitat may lie between the points of a coarse grid.
    fn look_at_terms(&mut self, grid: &Grid) -> Result<()> {
        let Problem { equations, timeline, boundary, .. } = self.problem;
        let start = Sampler::of_start(self.problem, grid).sample_all(timeline.start)?;
        let slots = ordinary_slots(equations, &Tolerance::at_rest(timeline, &start).sizes);
        let (local, width) = (equations.at_places(grid.places().collect()), equations.width());
        let (mut values, mut rows) = (grid.array(width), vec![0.0; width]);
        for point in 0..grid.len() {
            let time = timeline.start + UNEVEN_SHARE * timeline.span();
            (local.routines.rates)(&local.arguments_at(point, time, &slots), &mut rows);
            rows.iter().enumerate().for_each(|(row, &value)| values[(point, row)] = value);
        }
        let tolerance = Tolerance::at_rest(timeline, &values);
        let may_rise = |row| {
            *boundary == Boundary::Periodic
                && equations.fluxes().iter().any(|it| it.potential == row)
        };
        for row in (0..width).filter(|&row| tolerance.sizes[row].is_normal() && !may_rise(row)) {
            for axis in 0..grid.axes.len() {
                let mut sums = sums_of_amplitudes(grid, axis, values.col_as_slice(row)).0;
                // An absolute tolerance is in the units of a state, and not of a term.
                sums.iter_mut()
                    .for_each(|sum| *sum /= tolerance.sizes[row] * timeline.tolerance.max(ROUGH));
                self.terms.push(Spectrum { axis, state: equations.state_of_row(row), sums });
            }
        }
        Ok(())
    }

    /// Looks at what each jump makes of a flat state, as large as the start. The true state is not
    /// known yet, so this only guides the choice of a grid.
    pub fn look_at_jumps(&mut self) -> Result<()> {
        let Problem { timeline, setup, equations, lengths, .. } = self.problem;
        if setup.jumps.is_empty() {
            return Ok(());
        }
        let grid = self.problem.grid(&vec![FINE_POINTS[lengths.len() - 1]; lengths.len()]);
        let mut flat = Sampler::of_start(self.problem, &grid).sample_all(timeline.start)?;
        for &state in &equations.all_states {
            let column = &mut flat.col_as_slice_mut(state)[..grid.len()];
            column.fill(peak(column));
        }
        for jump in setup.jumps.iter().filter(|jump| jump.time <= timeline.end) {
            let mut values = flat.clone();
            if Sampler::of_jump(self.problem, &grid, jump).change(jump.time, &mut values).is_ok() {
                let varies = |&state: &usize| {
                    let column = &values.col_as_slice(state)[..grid.len()];
                    column.iter().any(|&value| value != column[0])
                };
                let states: Vec<_> = equations.all_states.iter().copied().filter(varies).collect();
                self.include(&grid, &values, &states);
            }
        }
        Ok(())
    }

    fn include(&mut self, grid: &Grid, values: &GridArray, states: &[usize]) {
        let tolerance = Tolerance::at_rest(&self.problem.timeline, values);
        for (axis, &state) in
            (0..grid.axes.len()).flat_map(|axis| states.iter().map(move |state| (axis, state)))
        {
            let (mut sums, top) = sums_of_amplitudes(grid, axis, values.col_as_slice(state));
            self.has_layers |= top > ROUGH * tolerance.sizes[state];
            sums.iter_mut().for_each(|sum| *sum = tolerance.ratio(state, *sum));
            self.spectra.push(Spectrum { axis, state, sums });
        }
    }

    /// The time for which layers are excused, given as a share of the span.
    pub fn grace(&self, share: f64) -> f64 {
        if self.has_layers { share * self.problem.timeline.span() } else { 0.0 }
    }

    /// The fewest points along an axis that can hold the history, and that miss nothing of the terms.
    pub fn points_along(&self, axis: usize) -> usize {
        let of_history = self.spectra.iter().map(|it| (it.axis, it.first_points()));
        let of_terms = self.terms.iter().map(|it| (it.axis, it.first_points() / 2));
        of_history.chain(of_terms).filter(|it| it.0 == axis).map(|it| it.1).max().unwrap_or(0)
    }

    /// What the history puts into the top quarter of a grid's waves, in tolerances.
    pub fn top(&self, points: &[usize]) -> f64 {
        let top = |spectrum: &Spectrum| {
            let along = points[spectrum.axis];
            // Noise has other amplitudes on another grid, so it gets a margin.
            spectrum.from(if spectrum.is_smooth_for(points) {
                top_quarter(along)
            } else {
                along / 2
            })
        };
        self.spectra.iter().map(top).fold(0.0, f64::max)
    }

    /// Fails if a grid misses more than `most` tolerances of a smooth history. Noise and steps are
    /// taken as sampled, since no grid would resolve them.
    pub fn check(&self, points: &[usize], most: f64) -> Result<()> {
        for spectrum in self.spectra.iter().filter(|spectrum| spectrum.is_smooth_for(points)) {
            ensure!(
                spectrum.missed_by(points) <= most,
                NotConverged,
                "{} do not resolve the history of `{}`; give at least {} along {}, or leave \
                 `points` out",
                describe_points(points),
                self.problem.state_name(spectrum.state),
                spectrum.points_for(most),
                ["x", "y"][spectrum.axis]
            );
        }
        Ok(())
    }

    /// Counts what a grid misses of the history as an error at the start. So do the waves of the terms
    /// that are short enough to pass for the longest ones.
    pub fn report(&self, points: &[usize], resolution: &mut Resolution) {
        let of_history = self.spectra.iter().map(|it| (it, it.missed_by(points)));
        let of_terms = self.terms.iter().map(|it| (it, it.from(2 * points[it.axis] - 1)));
        for (spectrum, missed) in of_history.chain(of_terms) {
            let error = missed * resolution.tolerance;
            resolution.include(
                error,
                self.problem.timeline.start,
                self.problem.state_name(spectrum.state),
            );
        }
    }
}

/// For each integral, the states that it reads at the start, each with one of its lags.
fn reads_of_integrals(problem: &Problem, grid: &Grid) -> Result<Vec<(usize, f64)>> {
    /// The start at one point as all of its past, with the last lag at which each state was read.
    struct Reads {
        start: Vec<f64>,
        lags: Vec<f64>,
    }

    impl Segment for Reads {
        fn state(&mut self, state: usize, lag: f64) -> f64 {
            self.lags[state] = lag;
            self.start[state]
        }

        fn slope(&mut self, _: usize, _: f64) -> f64 {
            0.0
        }
    }

    let (Problem { equations, timeline, .. }, mut found) = (problem, Vec::new());
    for integral in equations.outline.integrals {
        let zeros = vec![0.0; equations.state_count()];
        let mut reads = Reads { start: zeros.clone(), lags: zeros };
        Sampler::of_start(problem, grid).sample_row(timeline.start, 0, &[], &mut reads.start)?;
        let mut evaluator =
            Evaluator::new(equations, &mut reads, timeline.start, timeline.tolerance);
        let at = evaluator.moment();
        // The steps explain a window that is not valid.
        let density =
            Density::of(integral, 0.0, |index| (equations.functional)(index, &at, &mut evaluator));
        let Ok(density) = density else { continue };
        let at = at.within(integral, density.variable(UNEVEN_SHARE));
        (equations.functional)(integral.body, &at, &mut evaluator);
        found.extend(
            reads.lags.into_iter().enumerate().filter(|(_, lag)| *lag > 0.0 && lag.is_finite()),
        );
    }
    Ok(found)
}

/// The sums of a column's amplitudes from each number of half waves on, and the top quarter's.
///
/// The former leave out bends at the boundary: the steps allow for those, and the monitor judges that.
fn sums_of_amplitudes(grid: &Grid, index: usize, column: &[f64]) -> (Vec<f64>, f64) {
    let axis = &grid.axes[index];
    let sums = |spectrum: &[f64]| {
        let mut sums = vec![0.0; axis.points + 1];
        (0..axis.points).for_each(|k| sums[axis.half_waves(k)] += spectrum[k].abs());
        (0..axis.points).rev().for_each(|half_waves| sums[half_waves] += sums[half_waves + 1]);
        sums
    };
    let (mut largest, mut top) = (vec![0.0f64; axis.points + 1], 0.0f64);
    grid.for_each_spectrum(index, column, &mut |_, spectrum| {
        let raw = sums(spectrum);
        top = top.max(raw[axis.top_quarter()]);
        axis.remove_bends(spectrum);
        for ((largest, raw), rest) in largest.iter_mut().zip(raw).zip(sums(spectrum)) {
            *largest = largest.max(raw.min(rest));
        }
    });
    (largest, top)
}
