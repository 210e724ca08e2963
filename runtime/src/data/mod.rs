//! Tables of measurements, and the values between their samples.

pub(crate) mod column;
pub(crate) mod interpolation;
mod table;

pub use column::Column;
pub use table::Data;
