//! The means of the integrals at the nodes of a step.
//!
//! A kernel times a function of the past is a [`Convolution`], whose weights all points share. Any
//! other body, and any window that moves with the state, is integrated point by point.

mod convolution;
mod source;
mod weights;

use convolution::Convolution;
use faer::prelude::ReborrowMut;

use super::dirichlet::Dirichlet;
use super::failure::StepFailure;
use super::lookback::{Lookback, Steps};
use super::point::PointPast;
use crate::model::Integral;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::array::{GridArray, ViewMut, column_mut};
use crate::simulate::field::space::grid::Grid;

pub(crate) use source::WORKING_COLUMNS;

pub(crate) struct Means {
    columns: Vec<Column>,
    /// The longest lag that an integral has read.
    pub longest: f64,
    /// How many more columns the memory limit allows.
    pub room: usize,
}

/// The operand of one integral.
struct Column {
    integral: &'static Integral,
    convolution: Option<Convolution>,
    /// Whether it stays as it is while the step is iterated.
    is_settled: bool,
    /// Whether a switch or a lag reads it.
    is_watched: bool,
}

impl Means {
    pub fn new(problem: &Problem, grid: &Grid) -> Self {
        let outline = problem.equations.outline;
        let watchers = outline.lags.iter().map(|lag| &lag.depends_on).chain(outline.switch_reads);
        let column = |(index, &integral): (usize, &&'static Integral)| Column {
            integral,
            convolution: Convolution::of(integral, problem, grid),
            is_settled: false,
            is_watched: watchers
                .clone()
                .any(|reads| reads.contains(&(outline.first_mean() + index))),
        };
        let columns = outline.integrals.iter().enumerate().map(column).collect();
        Self { columns, longest: 0.0, room: usize::MAX }
    }

    /// Goes on with a model that an event has changed. Its bodies are new in the past too.
    pub fn take_up(&mut self, problem: &Problem, grid: &Grid) {
        *self = Self { longest: self.longest, ..Self::new(problem, grid) };
    }

    /// The columns that hold the past of the bodies.
    pub fn held(&self) -> usize {
        self.columns.iter().flat_map(|column| &column.convolution).map(Convolution::held).sum()
    }

    /// About the most that they may hold in the next step.
    pub fn wanted(&self) -> usize {
        let convolutions = self.columns.iter().flat_map(|column| &column.convolution);
        convolutions.map(|convolution| 2 * convolution.held() + WORKING_COLUMNS).sum()
    }

    /// Prepares what stays as it is while a step is iterated.
    pub fn begin(&mut self, lookback: &Lookback, steps: Steps<'_>) -> Result<(), StepFailure> {
        for column in &mut self.columns {
            column.is_settled = false;
            if let Some(convolution) = &mut column.convolution {
                let reach = convolution.begin(lookback, steps, &mut self.room)?;
                self.longest = self.longest.max(reach);
            }
        }
        Ok(())
    }

    /// Fills in the means, as far as they can have changed.
    pub fn fill(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        dirichlet: Option<&Dirichlet>,
        operands: &mut GridArray,
    ) -> Result<(), StepFailure> {
        let (equations, width) = (&lookback.problem.equations, steps.times.len());
        for (index, column) in self.columns.iter_mut().enumerate() {
            if !column.is_settled {
                let mut means = operands.subcols_mut(equations.mean_operand(index) * width, width);
                let reach = column.fill(lookback, steps, self.room, means.rb_mut())?;
                if let Some(dirichlet) = dirichlet {
                    dirichlet.mend(lookback.grid, means);
                }
                self.longest = self.longest.max(reach);
            }
        }
        Ok(())
    }

    /// Writes the means at one row and time that a switch or a lag reads. What cannot be read is NaN.
    pub fn read_point(
        &self,
        lookback: &Lookback,
        steps: Steps<'_>,
        row: usize,
        time: f64,
        means: &mut [f64],
    ) {
        for (column, value) in self.columns.iter().zip(means).filter(|pair| pair.0.is_watched) {
            let (mut past, elapsed) = (PointPast::new(lookback, steps), time - steps.present.start);
            *value =
                past.mean(column.integral, row, elapsed, time).map_or(f64::NAN, |mean| mean.value);
        }
    }
}

impl Column {
    /// Returns the longest lag that was read point by point.
    fn fill(
        &mut self,
        lookback: &Lookback,
        steps: Steps<'_>,
        room: usize,
        mut means: ViewMut<'_>,
    ) -> Result<f64, StepFailure> {
        let (rows, reads_present) = match &mut self.convolution {
            Some(convolution) => (
                convolution.fill(lookback, steps, room, means.rb_mut())?,
                convolution.reads_present,
            ),
            None => ((0..lookback.grid.len()).collect(), false),
        };
        let mut past = PointPast::new(lookback, steps);
        let is_local = lookback.problem.equations.reads_place(self.integral);
        for (node, &time) in steps.times.iter().enumerate() {
            let (means, mut value) = (column_mut(&mut means, node), None);
            for &row in &rows {
                // What has read neither a state nor the place is the same everywhere.
                means[row] = match value.filter(|_| !past.trace.any_state && !is_local) {
                    Some(value) => value,
                    None => {
                        past.mean(self.integral, row, lookback.elapsed(steps, node), time)?.value
                    }
                };
                value = Some(means[row]);
            }
        }
        self.is_settled = !reads_present && !past.trace.present;
        Ok(past.trace.longest_lag)
    }
}
