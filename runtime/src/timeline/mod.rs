//! What runs, fields and sweeps have in common: their settings, the times on which steps must land,
//! inputs, the search for switches and events, and what is kept.

mod breakpoints;
mod crossing;
mod detector;
mod event;
mod input;
mod inputs;
mod jumps;
mod keep;
mod local;
mod log;
mod search;
mod settings;
mod signal;
mod switches;
mod watched;

pub use breakpoints::Breakpoint;
pub(crate) use breakpoints::{Breakpoints, highest_order};
pub(crate) use crossing::{Cause, Crossing};
pub(crate) use detector::{EventDetector, Observed};
pub use event::{Direction, Event, Occurrence};
pub(crate) use event::{Listener, Response, Signal as EventFunction};
pub(crate) use input::Function;
pub use input::Input;
pub(crate) use inputs::{Given, Inputs};
pub(crate) use jumps::{Jump, check_change, order_jumps};
pub(crate) use keep::{MEMORY_LIMIT, SampleTimes, Table, count_samples};
pub(crate) use local::Local;
pub(crate) use log::Log;
pub(crate) use settings::{Settings, Timeline, Watcher, cancelled, keep_settings, step_settings};
pub(crate) use signal::Signal;
pub(crate) use switches::{Source, SwitchDetector, Trajectory};
