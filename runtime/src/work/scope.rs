//! The time limit and the cancellation that hold on this thread.

use std::cell::RefCell;
use std::iter::successors;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Result, ensure};

thread_local! {
    static CURRENT: RefCell<Option<Arc<Scope>>> = const { RefCell::new(None) };
}

/// One call under a supervisor.
pub(super) struct Scope {
    pub began: Instant,
    pub time_limit: Option<Duration>,
    pub cancelled: Arc<AtomicBool>,
    #[cfg_attr(not(feature = "progress"), expect(dead_code, reason = "only the bar reads it"))]
    pub quiet: bool,
    /// The scope round this one, whose limits hold too.
    pub outer: Option<Arc<Scope>>,
}

impl Scope {
    pub fn current() -> Option<Arc<Self>> {
        CURRENT.try_with(|current| current.borrow().clone()).ok().flatten()
    }

    /// This scope, and those round it.
    pub fn outwards(&self) -> impl Iterator<Item = &Self> {
        successors(Some(self), |scope| scope.outer.as_deref())
    }

    #[cold]
    fn check(&self) -> Result<()> {
        for scope in self.outwards() {
            ensure!(!scope.cancelled.load(Ordering::Relaxed), Cancelled, "the work was cancelled");
            if let Some(limit) = scope.time_limit {
                let in_time = scope.began.elapsed() < limit;
                ensure!(in_time, Cancelled, "the time limit of {limit:?} has passed");
            }
        }
        Ok(())
    }
}

/// Fails with the kind `Cancelled` once a time limit has passed or the work was cancelled, and from
/// then on. Outside of any scope it reads one thread-local word.
#[inline]
pub(crate) fn check() -> Result<()> {
    let check = |current: &RefCell<Option<Arc<Scope>>>| {
        current.borrow().as_ref().map_or(Ok(()), |scope| scope.check())
    };
    // A thread that is ending has no scope any more.
    CURRENT.try_with(check).unwrap_or(Ok(()))
}

/// Calls `work` with `scope` in place of this thread's own, which is back even after a panic.
pub(super) fn within<T>(scope: Option<Arc<Scope>>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Arc<Scope>>);

    impl Drop for Restore {
        fn drop(&mut self) {
            replace(self.0.take());
        }
    }

    let _restore = Restore(replace(scope));
    work()
}

fn replace(scope: Option<Arc<Scope>>) -> Option<Arc<Scope>> {
    CURRENT.try_with(|current| current.replace(scope)).ok().flatten()
}
