//! What all long work shares: the cores, one progress bar, and the user's time limit.
//!
//! A [`Supervisor`] opens a `scope` on the calling thread, and `threads` carries it to the others.
//! Every long loop calls [`check`], and returns what it has once that fails.

mod pace;
mod progress;
mod scope;
mod supervisor;
mod threads;

pub(crate) use pace::Pace;
pub(crate) use progress::Progress;
pub(crate) use scope::check;
pub use supervisor::Supervisor;
pub(crate) use threads::{Queue, each, join, map, share};
