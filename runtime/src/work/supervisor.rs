//! The user's hold on long work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::scope::{Scope, within};

/// Gives any analysis a time limit, lets another thread cancel it, or hides its progress bar.
///
/// Work that is interrupted returns what it has, and says so: a branch or a curve ends with
/// [`Stop::Interrupted`](crate::Stop::Interrupted), and a chart or a report
/// [is partial](crate::Chart::is_partial). Where a part would look like the whole, the call fails with
/// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). The error of a simulation holds the
/// [run so far](crate::Error::partial_run).
///
/// ```
/// use delay_model::{Stop, Supervisor, prelude::*};
/// use std::time::Duration;
///
/// delay_model! {
///     Hutchinson {
///         delays { tau = 2 }
///         dx/dt = x * (1 - x(t - tau));
///     }
/// }
///
/// let rest = Hutchinson::default().equilibrium([0.9])?;
/// let hopf = &rest.crossings(Hutchinson::tau, 0.0..=5.0)?[0];
/// let supervisor = Supervisor::new().time_limit(Duration::from_secs(60));
/// let branch = supervisor.run(|| hopf.branch(0.0..=2.0))?;
/// if *branch.stop() == Stop::Interrupted {
///     println!("a minute was not enough");
/// }
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "a supervisor holds only within `run`"]
pub struct Supervisor {
    time_limit: Option<Duration>,
    quiet: bool,
    cancelled: Arc<AtomicBool>,
}

impl Supervisor {
    /// One without a time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Interrupts each [`run`](Self::run) this long after it has begun.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Shows no progress bar, even on a terminal.
    pub fn quiet(mut self) -> Self {
        self.quiet = true;
        self
    }

    /// Interrupts what this supervisor and its clones run, now and later. Any thread may call it.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Calls `work`, and supervises every analysis in it, on all the cores that the analysis uses.
    ///
    /// Within another supervisor's `run`, the limits of both hold. Threads that `work` starts itself
    /// are not supervised: call `run` in each.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let Self { time_limit, quiet, cancelled } = self.clone();
        let outer = Scope::current();
        let scope = Scope { began: Instant::now(), time_limit, cancelled, quiet, outer };
        within(Some(Arc::new(scope)), work)
    }
}
