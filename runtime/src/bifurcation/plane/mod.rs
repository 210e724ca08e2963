//! Two parameters at once: the curves on which a root lies on the imaginary axis, and the chart
//! that they bound.

mod arc;
mod border;
mod chart;
mod corrector;
mod curve;
mod defining_system;
mod equations;
mod folds;
mod forms;
mod kinds;
mod lattice;
mod network;
mod problem;
mod special;
mod track;
mod window;

pub use chart::Chart;
pub(super) use curve::handles;
pub use curve::{Curve, CurvePoint};
pub use kinds::{CurveKind, Degeneracy};
pub use network::{NetworkChart, NetworkEdge};
pub(super) use window::{Place, Window, clamped, distance_to_segment};
