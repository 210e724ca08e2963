//! The *source* of a convolution, which is the g of a body K(s)·g(t − s), as polynomials in time.

use faer::prelude::{Reborrow, ReborrowMut};

use crate::error::{Result, ensure};
use crate::model::{Integral, Memory, Moment};
use crate::numerics::digits::Digits;
use crate::numerics::legendre::legendre;
use crate::numerics::quadrature::{POINTS, kronrod};
use crate::numerics::rounding::ROUNDING;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::solution::scheme::MOST_NODES;
use crate::simulate::field::space::array::{
    GridArray, View, column, column_mut, combine, in_bands,
};
use crate::simulate::field::space::grid::Grid;
use crate::simulate::field::step::lookback::{Lookback, Steps};

/// The Legendre polynomials of a panel.
pub(super) const TERMS: usize = MOST_NODES;
/// Kronrod's points, and then both ends, next to which those would miss a corner.
const SAMPLES: usize = POINTS + 2;
/// The samples at which the polynomial is checked: as many as it leaves free.
const CHECKS: [usize; SAMPLES - TERMS] = [2, 7, 11, POINTS, POINTS + 1];
/// About what a convolution needs besides its panels, with two reads in its source.
pub(crate) const WORKING_COLUMNS: usize = 4 * SAMPLES + 2 * TERMS;

/// The share of the tolerance by which a panel may miss the source. A mean averages most of it out.
const PANEL_SHARE: f64 = 0.1;
/// Enough to find two jumps within a stretch down to rounding, or to follow sixty swings.
const MOST_HALVINGS: usize = 128;

/// The source during some time.
pub(super) struct Panel {
    pub ends: [f64; 2],
    /// The coefficient of each Legendre polynomial, up to the last that is more than rounding.
    pub terms: GridArray,
    /// The largest finite magnitude.
    pub size: f64,
    /// The rows at which it is of no use.
    pub rough: Vec<usize>,
    /// Whether halving it might make them fewer.
    is_coarse: bool,
}

/// A state or an input that the source reads, so long before its own time.
#[derive(Clone, Copy)]
struct Read {
    of: Quantity,
    lag: f64,
}

#[derive(Clone, Copy)]
enum Quantity {
    State(usize),
    /// By its index among the values.
    Input(usize),
}

pub(super) struct Source {
    integral: &'static Integral,
    functional: usize,
    /// In the order in which the emitted code asks, which has no branches.
    reads: Vec<Read>,
    /// The largest size since the start. A source such as exp(u) − 1 keeps its rounding error.
    pub peak: f64,
    /// The place of each sample within a panel.
    places: [f64; SAMPLES],
    /// Takes the samples (rows) to the terms, and then to what those miss at the checks.
    analysis: GridArray,
    /// For each read, a column per sample.
    operands: GridArray,
    samples: GridArray,
    analysed: GridArray,
    history: GridArray,
}

impl Source {
    pub fn new(
        integral: &'static Integral,
        functional: usize,
        problem: &Problem,
        grid: &Grid,
    ) -> Self {
        let (equations, mut reads) = (&problem.equations, Vec::new());
        let at = Moment::new(&equations.constants, problem.timeline.start).within(integral, 0.0);
        (equations.functional)(functional, &at, &mut reads);
        let rule = kronrod([0.0, 1.0]);
        let places = std::array::from_fn(|k| {
            rule.get(k).map_or_else(|| (k - POINTS) as f64, |node| node.place)
        });
        let polynomials = places.map(|place| legendre(place, TERMS - 1));
        let term = |sample: usize, degree: usize| {
            let weight = rule.get(sample).map_or(0.0, |node| node.weight);
            (2 * degree + 1) as f64 * weight * polynomials[sample][degree]
        };
        let analysis = GridArray::from_fn(SAMPLES, SAMPLES, |sample, result| {
            let Some(check) = result.checked_sub(TERMS).map(|index| CHECKS[index]) else {
                return term(sample, result);
            };
            let terms = (0..TERMS).map(|degree| term(sample, degree) * polynomials[check][degree]);
            terms.sum::<f64>() - f64::from(sample == check)
        });
        Self {
            integral,
            functional,
            peak: 0.0,
            places,
            analysis,
            operands: grid.array(reads.len() * SAMPLES),
            samples: grid.array(SAMPLES),
            analysed: grid.array(SAMPLES),
            history: grid.array(equations.state_count()),
            reads,
        }
    }

    /// The shortest and the longest lag of its reads.
    pub fn lags(&self) -> [f64; 2] {
        let lags = || self.reads.iter().map(|read| read.lag);
        [lags().reduce(f64::min), lags().reduce(f64::max)].map(Option::unwrap_or_default)
    }

    /// The panels between two times, ascending. They take their columns from the `room`.
    pub fn expand(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        [from, to]: [f64; 2],
        room: &mut usize,
    ) -> Result<Vec<Panel>> {
        let slack = steps.slack(from.abs());
        let mut edges = vec![from];
        for &Read { of, lag } in &self.reads {
            let times = [from + slack - lag, to - slack - lag];
            let visit = &mut |time| edges.push(time + lag);
            match of {
                Quantity::State(_) => lookback.knots(steps, times, visit),
                Quantity::Input(value) => lookback.knots_of_input(value, times, visit),
            }
        }
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|next, kept| *next - *kept <= slack);
        edges.push(to);
        let mut panels = Vec::new();
        for &ends in edges.array_windows() {
            let whole = self.fit(lookback, steps, ends)?;
            let most = MOST_HALVINGS.min(*room / TERMS);
            let parts =
                if whole.is_coarse { self.halve(lookback, steps, ends, most)? } else { None };
            let parts = parts.unwrap_or_else(|| vec![whole]);
            let columns: usize = parts.iter().map(|part| part.terms.ncols()).sum();
            ensure!(
                columns <= *room,
                LimitReached,
                "at t = {} the past that `{}` needs passes the memory limit; use fewer points or a \
                 looser tolerance, keep less, or raise `memory_limit`",
                Digits(steps.present.start),
                self.integral.text
            );
            *room -= columns;
            panels.extend(parts);
        }
        Ok(panels)
    }

    /// Parts that follow the source at every point, unless that takes more than the `most` halvings.
    fn halve(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        ends: [f64; 2],
        most: usize,
    ) -> Result<Option<Vec<Panel>>> {
        let halves = |[from, to]: [f64; 2]| [[from.midpoint(to), to], [from, from.midpoint(to)]];
        let (mut pending, mut parts) = (Vec::from(halves(ends)), Vec::new());
        while let Some(ends) = pending.pop() {
            if parts.len() + pending.len() > most {
                return Ok(None);
            }
            match self.fit(lookback, steps, ends)? {
                part if part.is_coarse => pending.extend(halves(ends)),
                part => parts.push(part),
            }
        }
        Ok(Some(parts))
    }

    /// The panel for a time within which no read passes from one step into another.
    fn fit(&mut self, lookback: &Lookback, steps: Steps<'_>, ends: [f64; 2]) -> Result<Panel> {
        let (width, slack) = (ends[1] - ends[0], steps.slack(ends[0].abs()));
        // The ends move inside, to the panel's own side of a jump.
        let inset = (2.0 * slack).min(0.5 * width);
        let offsets = self.places.map(|place| (place * width).min(width - inset).max(inset));
        self.read(lookback, steps, ends, &offsets)?;
        let times = offsets.map(|offset| ends[0] + offset);
        self.evaluate(lookback, &times, 0.0);
        let (terms, checks) = self.analysed.rb_mut().split_at_col_mut(TERMS);
        let inner = self.analysis.submatrix(0, 0, POINTS, TERMS);
        combine(terms, self.samples.subcols(0, POINTS), inner, 1.0);
        combine(checks, self.samples.rb(), self.analysis.subcols(TERMS, CHECKS.len()), 1.0);

        let size = finite_peak(self.samples.subcols(0, POINTS));
        let mut allowed = PANEL_SHARE * lookback.problem.timeline.tolerance * size;
        allowed = allowed.max(ROUNDING * size.max(self.peak)).max(f64::MIN_POSITIVE / f64::EPSILON);
        let missed = finite_peak(self.analysed.subcols(TERMS, CHECKS.len()));
        if missed > allowed {
            // Within rounding of a jump, any value will do.
            let noise = if width <= 8.0 * slack { missed } else { self.noise(lookback, &times) };
            allowed = allowed.max(noise);
        }
        let is_rough = |&row: &usize| {
            !(TERMS..SAMPLES).all(|check| self.analysed[(row, check)].abs() <= allowed)
        };
        let matters =
            |&degree: &usize| finite_peak(self.analysed.subcols(degree, 1)) > ROUNDING * size;
        let count = (1..TERMS).rfind(matters).map_or(1, |degree| degree + 1);
        Ok(Panel {
            ends,
            terms: self.analysed.subcols(0, count).to_owned(),
            size,
            rough: (0..lookback.grid.len()).filter(is_rough).collect(),
            is_coarse: missed > allowed,
        })
    }

    /// Fills the operands, for samples so long after the first of the `ends`.
    fn read(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        [from, to]: [f64; 2],
        offsets: &[f64; SAMPLES],
    ) -> Result<()> {
        for (index, &Read { of, lag }) in self.reads.iter().enumerate() {
            let mut values = self.operands.subcols_mut(index * SAMPLES, SAMPLES);
            let state = match of {
                Quantity::State(state) => state,
                Quantity::Input(value) => {
                    for (sample, offset) in offsets.iter().enumerate() {
                        column_mut(&mut values, sample)
                            .fill(lookback.inputs.signals()[value].at(from - lag + offset, 0.0));
                    }
                    continue;
                }
            };
            let look =
                lookback.locate(steps, 0.0, steps.present.start - from.midpoint(to) + lag, true);
            let look =
                look.ok_or_else(|| lookback.forgotten("integral", self.integral.text, steps))?;
            if let Some(piece) = steps.piece(look.origin) {
                let bases =
                    offsets.map(|offset| piece.basis_after((from - piece.start - lag) + offset));
                piece.read(state, &bases, values);
                continue;
            }
            let (sampler, start) = (lookback.history(), lookback.problem.timeline.start);
            for (sample, offset) in offsets.iter().enumerate() {
                let time = (from - lag + offset).min(start);
                sampler.sample(time, &[state], &mut self.history)?;
                sampler.correct_slopes(time, &[state], &mut self.history);
                column_mut(&mut values, sample).copy_from_slice(self.history.col_as_slice(state));
            }
        }
        Ok(())
    }

    /// Computes the samples from the operands, each of which is moved by a multiple of the part `error`.
    fn evaluate(&mut self, lookback: &Lookback, times: &[f64; SAMPLES], error: f64) {
        let (model, used) = (&lookback.problem.equations.model, lookback.grid.len());
        let (integral, functional, operands) = (self.integral, self.functional, self.operands.rb());
        in_bands([self.samples.rb_mut()], &mut [], &|first, [mut samples], _| {
            for (sample, &time) in times.iter().enumerate() {
                let at = Moment::new(&model.constants, time).within(integral, 0.0);
                let indices = (sample..operands.ncols()).step_by(SAMPLES);
                let columns: Vec<_> = indices.map(|index| column(operands, index)).collect();
                for (value, row) in column_mut(&mut samples, sample).iter_mut().zip(first..used) {
                    let mut memory = Replay { columns: &columns, row, next: 0, error };
                    *value = (model.functional)(functional, &at, &mut memory);
                }
            }
        });
    }

    /// What the rounding of its reads and of its time does to the source. It changes the samples.
    fn noise(&mut self, lookback: &Lookback, times: &[f64; SAMPLES]) -> f64 {
        let plain = self.samples.clone();
        self.evaluate(lookback, &times.map(|time| time * (1.0 + ROUNDING)), ROUNDING);
        // The least change, since a jump makes a large one at a sample next to it.
        let changes = &self.samples - plain;
        (0..SAMPLES)
            .map(|sample| finite_peak(changes.subcols(sample, 1)))
            .fold(f64::INFINITY, f64::min)
    }
}

fn finite_peak(array: View<'_>) -> f64 {
    let finite = |index| column(array, index).iter().filter(|value| value.is_finite());
    (0..array.ncols()).flat_map(finite).fold(0.0, |peak, value| value.abs().max(peak))
}

/// Lists what is asked for.
impl Memory<f64> for Vec<Read> {
    fn state(&mut self, state: usize, lag: f64) -> f64 {
        self.push(Read { of: Quantity::State(state), lag });
        f64::NAN
    }

    fn input(&mut self, value: usize, lag: f64, _: f64) -> f64 {
        self.push(Read { of: Quantity::Input(value), lag });
        f64::NAN
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, f64>) -> f64 {
        f64::NAN
    }
}

/// Answers each read with the next column at one row.
struct Replay<'c> {
    columns: &'c [&'c [f64]],
    row: usize,
    next: usize,
    error: f64,
}

impl Memory<f64> for Replay<'_> {
    fn state(&mut self, _: usize, _: f64) -> f64 {
        self.next += 1;
        // Unequal parts, so that they do not cancel in a difference.
        self.columns[self.next - 1][self.row] * (1.0 + self.next as f64 * self.error)
    }

    fn input(&mut self, value: usize, lag: f64, _: f64) -> f64 {
        self.state(value, lag)
    }

    fn slope(&mut self, _: usize, _: f64) -> f64 {
        f64::NAN
    }

    fn mean(&mut self, _: &'static Integral, _: &Moment<'_, f64>) -> f64 {
        f64::NAN
    }
}
