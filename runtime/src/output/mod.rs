//! Results as files: tables, arrays, plots and the report.

mod file;
#[cfg(feature = "plots")]
mod markup;
mod npy;
#[cfg(feature = "plots")]
mod plot;
#[cfg(feature = "plots")]
mod report;
mod table;

pub(crate) mod exports {
    #[cfg(feature = "plots")]
    pub use super::plot::Plot;
    #[cfg(feature = "plots")]
    pub use super::report::Report;
    pub use super::table::Table;
}

use crate::error::{Result, ensure};

/// Checks that a sweep's results are those of its models.
fn check_paired(models: usize, results: usize) -> Result<()> {
    ensure!(
        models == results,
        InvalidInput,
        "there are {models} models and {results} results; give the models that were run, \
         which for a shard are `&models[shard.range(models.len())]`"
    );
    Ok(())
}
