//! Simulation on intervals and rectangles: spectral in space, Radau collocation in time.
//!
//! | Layer, from the top | Modules |
//! |---|---|
//! | What users call | `builder`, `history`, `result`, `resolution` |
//! | The same with types erased | `problem`, `equations`, `diffusion`, `solution`, `sequel` |
//! | Choosing and judging the grid | `refine`, `preview`, `monitor`, `gauge`, `survey` |
//! | A run on one grid | `march`, `schedule`, `pace`, `fringe`, `record`, `memory`, `failure` |
//! | One step | `stepper`, `lookback`, `shift`, `implicit`, `tolerance`, `piece`, `scheme` |
//! | Space | `grid`, `axis`, `edges`, `sheet` |

mod axis;
mod builder;
mod diffusion;
mod edges;
mod equations;
mod failure;
mod fringe;
mod gauge;
mod grid;
mod history;
mod implicit;
mod lookback;
mod march;
mod memory;
mod monitor;
mod pace;
mod piece;
mod preview;
mod problem;
mod record;
mod refine;
mod resolution;
mod result;
mod schedule;
mod scheme;
mod sequel;
mod sheet;
mod shift;
mod solution;
mod stepper;
mod survey;
mod tolerance;

pub use builder::{FieldSimulation, Points};
pub use history::{FieldHistory, Profile};
pub use resolution::Resolution;
pub use result::Field;
