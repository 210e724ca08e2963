//! The error in space: of the history, of each step, and of an invading front.

mod axis_error;
pub mod front;
pub mod monitor;
pub mod preview;
pub mod survey;
