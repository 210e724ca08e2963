//! Tables of measurements, and the values between their samples.

pub(crate) mod column;
pub(crate) mod interpolation;
mod matrix;
mod merge;
mod names;
mod read;
mod series;
mod table;
mod time;

pub use column::Column;
pub use read::DataReader;
pub use table::Data;
