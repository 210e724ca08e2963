//! Two parameters at once: the curves on which a root lies on the imaginary axis, and the chart
//! that they bound.

mod border;
mod chart;
mod curve;
mod equations;
mod kinds;
mod locus;
mod special;
mod track;
mod window;

pub(crate) mod exports {
    pub use super::chart::Chart;
    pub use super::curve::{Curve, CurvePoint};
    pub use super::kinds::{CurveKind, Degeneracy};
}
