//! Steps allocate nothing, and memory follows the threads and the results.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use delay_model::prelude::*;

use crate::common::models::MackeyGlass;
use crate::lane_sets;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Usage {
    calls: usize,
    held: isize,
    peak: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { calls: 0, held: 0, peak: 0 }) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code)]
// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Usage { calls, held, peak } = USAGE.get();
        let held = held + layout.size() as isize;
        USAGE.set(Usage { calls: calls + 1, held, peak: peak.max(held) });
        // SAFETY: the caller keeps the contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        USAGE.set(Usage { held: USAGE.get().held - layout.size() as isize, ..USAGE.get() });
        // SAFETY: the caller keeps the contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// What `work` allocates when it has one thread.
fn usage(work: impl FnOnce() + Send) -> Usage {
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        USAGE.take();
        work();
        USAGE.take()
    })
}

#[test]
fn steps_allocate_nothing() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, linspace(10.0..=14.0, 20));
    for set in lane_sets() {
        let run = |end| usage(|| drop(sweep(&models, [1.2]).instructions(set).quiet().ends(end)));
        assert_eq!(run(500.0), run(50_000.0), "{set}");
    }
}

#[test]
fn a_model_costs_only_its_result() {
    let peak = |count| {
        let models = vec![MackeyGlass::default(); count];
        usage(|| drop(sweep(&models, [1.2]).tolerance(1e-3).quiet().ends(20.0))).peak
    };
    let per_model = (peak(22_000) - peak(2000)) / 20_000;
    assert!(per_model <= 48, "{per_model} bytes");
}
