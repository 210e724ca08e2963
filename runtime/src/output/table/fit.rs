//! Tables of a fit.

use super::Table;
use crate::fit::{Fit, RangeEnd};
use crate::model::Model;

impl<M: Model<N>, const N: usize> Fit<'_, M, N> {
    /// A row for each unknown: `name`, `value`, `standard_error`, and the `bound` on which it sits.
    pub fn table(&self) -> Table {
        let mut table = Table::new().columns(&["name", "value", "standard_error", "bound"]);
        for estimate in self.estimates() {
            let bound =
                estimate.bound.map(|end| if end == RangeEnd::Lower { "lower" } else { "upper" });
            table.text(estimate.name).numbers([estimate.value]);
            table.optional(estimate.standard_error).optional_text(bound);
        }
        table
    }

    /// A row for each observation: `t`, `name`, `observed`, `fitted` and the weighted `residual`.
    pub fn table_of_residuals(&self) -> Table {
        let mut table = Table::new().columns(&["t", "name", "observed", "fitted", "residual"]);
        for own in self.residuals() {
            table.numbers([own.time]).text(own.name).numbers([
                own.observed,
                own.fitted,
                own.weighted,
            ]);
        }
        table
    }
}
