//! Simulation on intervals and rectangles: spectral in space, Radau collocation in time.
//!
//! | Part, from the top | Holds |
//! |---|---|
//! | `builder`, `history`, `result` | What users call |
//! | `refine` | The choice of the grid |
//! | `integration` | A run on one grid: its steps' lengths, its switches and events, what it keeps |
//! | `accuracy` | The error in space |
//! | `step` | One step. `step::transport` iterates one with fluxes, averages or the place. |
//! | `problem`, `earlier` | What was asked, with its types erased |
//! | `solution` | The polynomials of the steps, and how they are read, by the problem's `equations` for outputs |
//! | `space` | Grids, and arrays over them |

mod accuracy;
mod builder;
mod earlier;
mod history;
mod integration;
mod problem;
mod refine;
mod result;
mod solution;
mod space;
mod step;

pub use builder::{FieldEvent, FieldSimulation, Points};
pub use history::{DeclareJumps, FieldHistory, Profile};
pub use result::Field;
pub use solution::resolution::Resolution;
