//! Shares jobs out among the threads.

use std::iter::Zip;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::slice::{ChunksMut, IterMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::progress::Progress;
use super::scope::{Scope, within};

/// The most jobs that a thread claims at once. Fewer would make threads wait for the lock.
const LARGEST_CLAIM: usize = 32;

/// Does the jobs `0..count` on all cores, and returns their results in order.
///
/// Every job is called, even after an interruption, so a long one should begin with `check`.
pub(crate) fn map<T: Send>(count: usize, job: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    share(0..count, None, &|jobs| jobs.for_each(|(index, place)| *place = Some(job(index))))
}

/// Calls `work` once on each thread, and returns what it put in the place of each index.
///
/// A panic on one thread ends the supply of jobs for all, and then reaches the caller.
pub(crate) fn share<T: Send>(
    indices: Range<usize>,
    progress: Option<&Progress>,
    work: &(dyn Fn(Queue<'_, '_, T>) + Sync),
) -> Vec<T> {
    let total = indices.len();
    let threads = thread_count().min(total).max(1);
    let mut results: Vec<Option<T>> = std::iter::repeat_with(|| None).take(total).collect();
    let claim = (total / threads / LARGEST_CLAIM).clamp(1, LARGEST_CLAIM);
    let unclaimed = Mutex::new((indices.start, results.chunks_mut(claim)));
    let (fair_share, scope) = (total.div_ceil(threads), Scope::current());
    let (unclaimed, panicked) = (&unclaimed, &AtomicBool::new(false));
    on_threads(threads, &|| {
        let claimed = (0..0).zip(IterMut::default());
        let jobs = Queue { unclaimed, claimed, last_claim: 0, panicked, progress, fair_share };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| within(scope.clone(), || work(jobs))))
        {
            panicked.store(true, Ordering::Relaxed);
            resume_unwind(panic);
        }
    });
    results.into_iter().map(|result| result.expect("every job is done")).collect()
}

/// Does short jobs that own what they change: on all cores if they are `worth_sharing`.
pub(crate) fn each<T>(
    jobs: impl ExactSizeIterator<Item = T> + Send,
    worth_sharing: bool,
    work: &(dyn Fn(T) + Sync),
) {
    if !worth_sharing {
        return jobs.for_each(work);
    }
    let (threads, jobs) = (thread_count().min(jobs.len()).max(1), Mutex::new(jobs));
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_threads(threads, &|| std::iter::from_fn(next).for_each(work));
}

/// One thread's supply of jobs: an index, and the place for its result.
pub(crate) struct Queue<'q, 'r, T> {
    unclaimed: &'q Mutex<(usize, ChunksMut<'r, Option<T>>)>,
    claimed: Zip<Range<usize>, IterMut<'r, Option<T>>>,
    last_claim: usize,
    panicked: &'q AtomicBool,
    progress: Option<&'q Progress>,
    /// A thread that holds more jobs than this at once leaves others idle.
    pub fair_share: usize,
}

impl<'r, T> Iterator for Queue<'_, 'r, T> {
    type Item = (usize, &'r mut Option<T>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.panicked.load(Ordering::Relaxed) {
            return None;
        }
        self.claimed.next().or_else(|| {
            let done = std::mem::take(&mut self.last_claim);
            self.progress.inspect(|progress| progress.advance(done));
            let (next, chunks) =
                &mut *self.unclaimed.lock().unwrap_or_else(PoisonError::into_inner);
            let (first, places) = (*next, chunks.next()?);
            self.last_claim = places.len();
            *next += places.len();
            self.claimed = (first..*next).zip(places);
            self.claimed.next()
        })
    }
}

#[cfg(feature = "threads")]
fn thread_count() -> usize {
    rayon::current_num_threads()
}

/// Does two jobs, on two threads if one is free. They are short, and see no scope.
#[cfg(feature = "threads")]
pub(crate) fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    within(None, || rayon::join(first, second));
}

#[cfg(feature = "threads")]
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    if count == 1 {
        return work();
    }
    // A thread that waits takes on any job of the pool, and another caller's must not see this scope.
    within(None, || {
        rayon::in_place_scope(|scope| {
            (1..count).for_each(|_| scope.spawn(|_| work()));
            work();
        });
    });
}

#[cfg(not(feature = "threads"))]
fn thread_count() -> usize {
    1
}

#[cfg(not(feature = "threads"))]
pub(crate) fn join(first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
    first();
    second();
}

#[cfg(not(feature = "threads"))]
fn on_threads(_count: usize, work: &(dyn Fn() + Sync)) {
    work();
}
