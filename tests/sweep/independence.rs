//! A result depends on its model alone, to the last bit. Chaos would show any other influence.

use delay_model::prelude::*;
use delay_model::{Error, Grid};

use crate::common::models::MackeyGlass;
use crate::lane_sets;

const END: f64 = 400.0;

fn models() -> Grid<MackeyGlass, 1> {
    let base = MackeyGlass::default();
    base.grid(MackeyGlass::tau, linspace(0.0..=40.0, 41)).by(MackeyGlass::beta, [0.2, 0.25, 0.3])
}

fn ends(models: &[MackeyGlass]) -> Vec<Result<[f64; 1], Error>> {
    sweep(models, [1.2]).ends(END)
}

#[test]
fn not_on_the_number_of_threads() {
    let whole = ends(&models());
    assert!(whole.iter().all(Result::is_ok));
    for threads in [1, 3, 8] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(pool.install(|| ends(&models())), whole);
    }
}

#[test]
fn not_on_neighbours_or_position() {
    let (mut models, mut whole) = (models().to_vec(), ends(&models()));
    assert_eq!(ends(&models[100..101]), whole[100..101]);
    models.reverse();
    whole.reverse();
    assert_eq!(ends(&models), whole);
}

#[test]
fn not_on_the_instruction_set() {
    let models = models();
    for set in lane_sets() {
        assert_eq!(sweep(&models, [1.2]).instructions(set).ends(END), ends(&models), "{set}");
    }
}

#[test]
fn not_on_the_kind_of_output() {
    let models = models();
    let samples = sweep(&models, [1.2]).samples(&linspace(0.0..=END, 30));
    let extremes = sweep(&models, [1.2]).extremes(100.0..=END);
    for ((end, samples), extremes) in ends(&models).into_iter().zip(samples).zip(extremes) {
        assert_eq!(end, Ok(samples.unwrap()[29]));
        assert_eq!(end, Ok(extremes.unwrap().end()));
    }
}

#[test]
fn shards_join_up_to_the_whole() {
    let models = models();
    let plain = || sweep_with(&models, |index, _| [0.5 + 0.01 * index as f64]);
    for count in [1, 7, 200] {
        let part = |index| plain().shard(Shard::new(index, count).unwrap()).ends(END);
        assert_eq!((0..count).flat_map(part).collect::<Vec<_>>(), plain().ends(END));
    }
}
