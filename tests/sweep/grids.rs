//! Grids, shards, and other questions than simulations.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Sweep};

use crate::common::checks::assert_near;
use crate::common::models::MackeyGlass;

#[test]
fn spaced_values_hit_both_ends() {
    assert_eq!(linspace(0.0..=1.0, 5), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert_eq!(linspace(0.7..=0.1, 13)[12], 0.1);
    assert_eq!((linspace(2.0..=3.0, 1), linspace(2.0..=3.0, 0)), (vec![2.0], vec![]));
    assert_near(geomspace(-1e-2..=-10.0, 4), [-0.01, -0.1, -1.0, -10.0], 1e-14);
}

#[test]
fn a_range_without_such_values_gives_none() {
    for range in [0.0..=1.0, 1.0..=0.0, -0.0..=-1.0, -1.0..=1.0, 1e-300..=-1e300] {
        assert_eq!(geomspace(range.clone(), 3), [0.0; 0], "{range:?}");
    }
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for range in [1.0..=bad, bad..=1.0, bad..=bad] {
            assert_eq!([linspace(range.clone(), 4), geomspace(range, 4)], [[0.0; 0]; 2]);
        }
    }
    assert_eq!(geomspace(0.0..=0.0, 3), [0.0; 3]);
}

#[test]
fn spaced_values_do_not_overflow_between_finite_ends() {
    assert_eq!(linspace(-1e308..=1e308, 5), [-1e308, -5e307, 0.0, 5e307, 1e308]);
    let decades = |range| geomspace(range, 5).try_into().map(|v: [f64; 5]| v.map(f64::log10));
    assert_near(decades(1e-300..=1e300).unwrap(), [-300.0, -150.0, 0.0, 150.0, 300.0], 1e-12);
    assert_near(decades(1e200..=1e-200).unwrap(), [200.0, 100.0, 0.0, -100.0, -200.0], 1e-12);
}

#[test]
fn a_panic_in_a_closure_stops_the_other_threads() {
    let models = MackeyGlass::default().grid(MackeyGlass::tau, linspace(1.0..=2.0, 20_000));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    type Question = fn(Sweep<'_, MackeyGlass, [f64; 1], 1>);
    let questions: [Question; 2] =
        [|sweep| drop(sweep.ends(5.0)), |sweep| drop(sweep.map(|_, _| ()))];
    for (question, faulty) in questions.into_iter().flat_map(|ask| [(ask, 0), (ask, 40)]) {
        let begun = AtomicUsize::new(0);
        let start = |index, _: &MackeyGlass| {
            begun.fetch_add(1, Ordering::Relaxed);
            if index == faulty {
                // Unlike `panic!`, this prints no backtrace while the others go on.
                resume_unwind(Box::new("the user's own"));
            }
            std::thread::sleep(Duration::from_micros(500));
            [1.2]
        };
        let run = || pool.install(|| question(sweep_with(&models, start)));
        let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"the user's own"));
        let begun = begun.into_inner();
        assert!(begun < models.len() / 4, "{begun} models were begun");
    }
}

#[test]
fn the_last_axis_of_a_grid_varies_fastest() {
    let base = MackeyGlass { gamma: 0.5, ..Default::default() };
    let grid = base.grid(MackeyGlass::tau, [1.0, 2.0]).by(MackeyGlass::beta, [0.1, 0.2, 0.3]);
    assert_eq!(grid.len(), 6);
    assert_eq!(grid[1], MackeyGlass { tau: 1.0, beta: 0.2, gamma: 0.5 });
    assert_eq!(grid[3], MackeyGlass { tau: 2.0, beta: 0.1, gamma: 0.5 });
    assert_eq!(grid.axes()[1].parameter, MackeyGlass::beta);
    assert_eq!(
        grid.to_string(),
        "6 models: 2 values of tau from 1 to 2, by 3 values of beta from 0.1 to 0.3"
    );
}

#[test]
fn shards_are_read_from_text_and_cover_every_model_once() {
    let shard: Shard = "1/3".parse().unwrap();
    assert_eq!((shard.range(10), shard.to_string()), (3..6, "1/3".to_owned()));
    assert_eq!(Shard::new(6, 7).unwrap().range(usize::MAX).end, usize::MAX);
    for text in ["3/3", "0/0", "-1/3", "3", "a/b", ""] {
        assert_eq!(text.parse::<Shard>().unwrap_err().kind(), ErrorKind::InvalidInput, "{text}");
    }
}

#[test]
fn any_question_is_answered_in_order() {
    let grid = MackeyGlass::default().grid(MackeyGlass::tau, linspace(0.0..=999.0, 1000));
    let sweep = sweep_with(&grid, |index, _| index).shard(Shard::new(1, 2).unwrap());
    let answers = sweep.map(|model, &index| (model.tau.round() as usize, index));
    assert_eq!(answers, (500..1000).map(|index| (index, index)).collect::<Vec<_>>());
}
