//! Simulation on networks, by the Radau collocation of single runs. All nodes take the same steps.
//!
//! The eight collocation times of a step are its *stages* here, since a node is one of the graph.
//! What links carry away from a node are its *series*: the rows of the far part, and the states that
//! diffuse.
//!
//! | Part, from the top | Holds |
//! |---|---|
//! | `builder`, `history`, `result` | What users call |
//! | `integration` | A run: its steps' lengths, its breakpoints and events, what it keeps |
//! | `step` | One step, block by block of nodes |
//! | `problem`, `past` | What was asked; the history as polynomials |
//! | `solution`, `point` | What is kept, and the equations at one node and time |
//! | `system`, `part` | The model's parts with the values of each node |
//! | `track` | The polynomials of the steps, and how they are read |

mod builder;
mod history;
mod integration;
mod part;
mod past;
mod point;
mod problem;
mod result;
mod solution;
mod step;
mod system;
mod track;

pub use builder::{NetworkEvent, NetworkSimulation};
pub use history::{DeclareNetworkJumps, NetworkHistory};
pub use result::NetworkRun;
