//! Shares the models of a sweep out among the threads.

use std::iter::Zip;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::slice::{ChunksMut, IterMut};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::progress::Progress;

/// The most models that a thread claims at once. Fewer would make threads wait for the lock.
const LARGEST_CLAIM: usize = 32;

/// Calls `work` once on each thread, and returns what it put in the place of each index.
///
/// A panic on one thread ends the supply of jobs for all, and then reaches the caller.
pub(super) fn share<T: Send>(
    indices: Range<usize>,
    quiet: bool,
    work: &(dyn Fn(Queue<'_, '_, T>) + Sync),
) -> Vec<T> {
    let total = indices.len();
    let threads = thread_count().min(total).max(1);
    let mut results: Vec<Option<T>> = std::iter::repeat_with(|| None).take(total).collect();
    let claim = (total / threads / LARGEST_CLAIM).clamp(1, LARGEST_CLAIM);
    let unclaimed = Mutex::new((indices.start, results.chunks_mut(claim)));
    let (progress, fair_share) = (&Progress::new(total, quiet), total.div_ceil(threads));
    let (unclaimed, cancelled) = (&unclaimed, &AtomicBool::new(false));
    on_threads(threads, &|| {
        let claimed = (0..0).zip(IterMut::default());
        let jobs = Queue { unclaimed, claimed, last_claim: 0, cancelled, progress, fair_share };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(jobs))) {
            cancelled.store(true, Ordering::Relaxed);
            resume_unwind(panic);
        }
    });
    results.into_iter().map(|result| result.expect("every job is done")).collect()
}

/// One thread's supply of jobs: the index of a model, and the place for its result.
pub(super) struct Queue<'q, 'r, T> {
    unclaimed: &'q Mutex<(usize, ChunksMut<'r, Option<T>>)>,
    claimed: Zip<Range<usize>, IterMut<'r, Option<T>>>,
    last_claim: usize,
    cancelled: &'q AtomicBool,
    progress: &'q Progress,
    /// A thread that holds more jobs than this at once leaves others idle.
    pub fair_share: usize,
}

impl<'r, T> Iterator for Queue<'_, 'r, T> {
    type Item = (usize, &'r mut Option<T>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.cancelled.load(Ordering::Relaxed) {
            return None;
        }
        self.claimed.next().or_else(|| {
            self.progress.advance(std::mem::take(&mut self.last_claim));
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

#[cfg(feature = "threads")]
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    rayon::in_place_scope(|scope| {
        (1..count).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}

#[cfg(not(feature = "threads"))]
fn thread_count() -> usize {
    1
}

#[cfg(not(feature = "threads"))]
fn on_threads(_count: usize, work: &(dyn Fn() + Sync)) {
    work();
}
