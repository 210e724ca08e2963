//! Which column of a table holds the times.

use super::names::{self, is_called_time, is_name_of_time};
use super::series::{Cells, Series};
use crate::error::{Result, ensure};

/// The column of times, and how it was found.
#[derive(Clone, Copy)]
pub(super) struct TimeColumn {
    pub index: usize,
    /// Nothing speaks for it but that it comes first.
    pub is_guessed: bool,
}

impl TimeColumn {
    pub fn named(index: usize) -> Self {
        Self { index, is_guessed: false }
    }

    /// There is at least one column.
    pub fn find(columns: &[Series]) -> Result<Self> {
        let has_header = columns.iter().any(|column| column.is_named);
        let first = usize::from(has_header && holds_row_names(&columns[0]));
        let has_lower_case = columns.iter().any(|column| column.name.contains(char::is_lowercase));
        let is_likely = |index: usize| {
            let Series { name, cells, .. } = &columns[index];
            let may_be_temperature = name.starts_with('T') && !name[1..].starts_with(['i', 'I']);
            matches!(cells, Cells::Days(_))
                || is_name_of_time(name) && !(may_be_temperature && has_lower_case && index > first)
        };
        let tests: [&dyn Fn(usize) -> bool; 3] = [
            &|index| columns[index].name == "t",
            &|index| is_called_time(&columns[index].name) && columns[index].numbers().is_some(),
            &is_likely,
        ];
        for test in tests {
            let found: Vec<usize> = (0..columns.len()).filter(|&index| test(index)).collect();
            let Some(&index) = found.first() else { continue };
            // Of `year`, `month` and `day` none is the time, and the first of them repeats.
            let names: Vec<&str> = found.iter().map(|&at| columns[at].name.as_str()).collect();
            ensure!(
                found.len() == 1 || columns[index].numbers().is_some_and(are_distinct),
                InvalidInput,
                "the time may be any of {}; choose with `with_time`",
                names::list(&names)
            );
            return Ok(Self::named(index));
        }
        Ok(Self { index: first, is_guessed: true })
    }
}

/// R and pandas write labels or counts under an empty name.
fn holds_row_names(column: &Series) -> bool {
    !column.is_named
        && match &column.cells {
            Cells::Numbers(numbers) => numbers.iter().all(|number| number.fract() == 0.0),
            Cells::Days(_) => false,
            Cells::Text { .. } => true,
        }
}

fn are_distinct(numbers: &[f64]) -> bool {
    let mut sorted = numbers.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.windows(2).all(|pair| pair[0] != pair[1])
}
