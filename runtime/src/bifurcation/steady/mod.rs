//! Steady states on an interval as a value varies.
//!
//! | Part, from the top | Holds |
//! |---|---|
//! | `guess`, `crossings`, `branch` | What users call |
//! | `birth`, `survey` | The start of a branch at a real crossing, and its special points |
//! | `search` | Crossings on finer and finer meshes |
//! | `problem`, `step` | The continuation, and the solutions within one of its steps |

mod birth;
mod branch;
mod crossings;
mod guess;
mod problem;
mod search;
mod step;
mod survey;

pub use branch::{SteadyBranch, SteadyPoint};
pub use crossings::{SteadyCrossing, SteadyCrossings};
pub use guess::SteadyGuess;
