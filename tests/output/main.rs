//! Plots, tables, arrays and the report.

#[path = "../common/mod.rs"]
pub mod common;

mod heat_maps;
mod plots;
mod report;
mod saving;
mod tables;

/// Text that would be markup or a formula if it were not escaped.
const HOSTILE: &str = "=1+1, </text><script>\"a\" & 'b'</script>\u{0}";
