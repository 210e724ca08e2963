//! Two parameters at once: the curves on which a root lies on the imaginary axis, and the chart
//! that they bound.

mod border;
mod chart;
mod curve;
mod equations;
mod folds;
mod kinds;
mod lattice;
mod locus;
mod special;
mod track;
mod window;

pub use chart::Chart;
pub use curve::{Curve, CurvePoint};
pub use kinds::{CurveKind, Degeneracy};
