//! Results as files: tables, arrays, plots and the report.

mod file;
#[cfg(feature = "plots")]
mod markup;
mod npy;
#[cfg(feature = "plots")]
mod plot;
mod quantities;
#[cfg(feature = "plots")]
mod report;
mod table;

#[cfg(feature = "plots")]
pub use plot::Plot;
#[cfg(feature = "plots")]
pub use report::Report;
pub use table::Table;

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
