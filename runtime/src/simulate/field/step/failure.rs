//! Why a step fails, and what the user is told when no step succeeds.

use crate::error::{Error, error};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::space::array::GridArray;
use crate::simulate::field::space::grid::Grid;

/// Why a step must be shorter.
#[derive(Clone)]
pub(crate) enum Fault {
    /// The error is `ratio` times the one allowed.
    Inaccurate {
        state: usize,
        ratio: f64,
    },
    /// The iteration does not converge.
    Unsettled {
        state: usize,
    },
    NotFinite {
        state: usize,
        row: usize,
    },
    BadLag {
        lag: usize,
        row: usize,
        length: f64,
    },
    /// An integral or an input has no value.
    Undefined(Error),
}

pub(crate) enum StepFailure {
    Retry(Fault),
    Fatal(Error),
}

impl From<Error> for StepFailure {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

/// Where a run stands when it cannot go on.
pub(crate) struct FailedState<'a> {
    pub problem: &'a Problem<'a>,
    pub grid: &'a Grid,
    pub time: f64,
    pub values: &'a GridArray,
    /// The change of each state in the last step.
    pub change: GridArray,
}

impl FailedState<'_> {
    /// The fault remains in the shortest step that there is.
    pub fn breakdown(&self, fault: Fault) -> Error {
        let error = match fault {
            Fault::Inaccurate { state, .. } | Fault::Unsettled { state } => error!(
                Breakdown,
                "the solution blows up or chatters: {}, and no step is short enough to go on; \
                 check the history, and the equation of `{}` there",
                self.scene(state, self.busiest_row(state)),
                self.problem.state_name(state)
            ),
            Fault::NotFinite { state, row } => error!(
                Breakdown,
                "the rate of `{}` is not finite: {}; check that no term overflows, and that the \
                 history and the solution stay where its equation is defined",
                self.problem.state_name(state),
                self.scene(state, row)
            ),
            Fault::BadLag { lag, row, length } => error!(
                Breakdown,
                "the lag `{}` is {:.6} at t = {}, {}; a lag must stay finite, and zero or positive",
                self.problem.equations.outline.lags[lag].text,
                Digits(length),
                Digits(self.time),
                self.grid.describe(self.grid.place(row))
            ),
            Fault::Undefined(error) => error,
        };
        error.at_time(self.time)
    }

    /// The steps are so short that the end lies beyond the limit on their number.
    pub fn too_many_steps(&self, fault: Option<Fault>, length: f64) -> Error {
        let cause = match fault {
            Some(Fault::Inaccurate { state, .. } | Fault::Unsettled { state }) => {
                self.scene(state, self.busiest_row(state))
            }
            Some(Fault::NotFinite { state, row }) => self.scene(state, row),
            _ => format!("the run is at t = {}", Digits(self.time)),
        };
        let error = error!(
            LimitReached,
            "steps of {:.3} do not reach the end within the limit of {}: {cause}; the kinetics may \
             be stiff or chatter there, so loosen the tolerance or raise `max_steps`",
            Digits(length),
            self.problem.timeline.max_steps
        );
        error.at_time(self.time)
    }

    fn scene(&self, state: usize, row: usize) -> String {
        format!(
            "`{}` is {:.6} at t = {}, {}",
            self.problem.state_name(state),
            Digits(self.values[(row, state)]),
            Digits(self.time),
            self.grid.describe(self.grid.place(row))
        )
    }

    fn busiest_row(&self, state: usize) -> usize {
        let change = |row: usize| self.change[(row, state)].abs();
        (0..self.grid.len()).max_by(|&a, &b| change(a).total_cmp(&change(b))).unwrap_or(0)
    }
}
