//! Steps allocate nothing, and memory follows the threads and the results.

use allocation_counter::AllocationInfo;
use delay_model::prelude::*;

use crate::common::models::MackeyGlass;
use crate::lane_sets;

/// What `work` allocates when it has one thread.
fn usage(work: impl FnOnce() + Send) -> AllocationInfo {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| allocation_counter::measure(work))
}

#[test]
fn steps_allocate_nothing() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, linspace(10.0..=14.0, 20));
    for set in lane_sets() {
        let run = |end| usage(|| drop(sweep(&models, [1.2]).instructions(set).quiet().ends(end)));
        assert_eq!(run(500.0), run(10_000.0), "{set}");
    }
}

#[test]
fn a_model_costs_only_its_result() {
    let peak = |count| {
        let models = vec![MackeyGlass::default(); count];
        usage(|| drop(sweep(&models, [1.2]).tolerance(1e-3).quiet().ends(20.0))).bytes_max
    };
    let per_model = (peak(22_000) - peak(2000)) / 20_000;
    assert!(per_model <= 48, "{per_model} bytes");
}
