//! What a run keeps, what memory and threads it takes, and going on from it.

use delay_model::ErrorKind::{InvalidInput, LimitReached, OutOfRange};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::common::models::LeslieGower;
use crate::{Linear, noise, pond, waves};

#[test]
fn what_is_kept_does_not_change_the_run() {
    let model = LeslieGower::default().on(pond());
    let simulation = || model.simulate(waves).points(32).jump(10.0, |x| x[0] *= 1.5);
    let whole = simulation().until(30.0).unwrap();
    let chosen = simulation().keep_at([17.3, 10.0]).until(30.0).unwrap();
    let spaced = simulation().keep_every(7.0).until(30.0).unwrap();
    let late = simulation().keep_from(20.0).until(30.0).unwrap();
    let last = simulation().keep_end().until(30.0).unwrap();
    assert_eq!(chosen.times(), [0.0, 10.0, 17.3, 30.0]);
    assert_eq!(spaced.times(), [0.0, 7.0, 14.0, 21.0, 28.0, 30.0]);
    for (field, t) in
        [(&chosen, 10.0), (&chosen, 17.3), (&spaced, 21.0), (&late, 20.0), (&last, 27.0)]
    {
        assert_eq!(field.on_grid(t).unwrap(), whole.on_grid(t).unwrap());
        assert_fails_with_all(field.at(12.0, [0.0]), OutOfRange, &["not kept t = 12", "`keep_at`"]);
    }
    assert_eq!((whole.continuous_from(), chosen.continuous_from()), (0.0, 30.0));
    let json = serde_json::to_value(&chosen).unwrap();
    assert_eq!(json["values"][2][5][1], whole.on_grid(17.3).unwrap()[5][1]);
}

#[test]
fn memory_follows_the_lag() {
    let model = LeslieGower::default().on(pond());
    let peak = |span: f64| {
        let run = || drop(model.simulate(waves).points(64).keep_end().until(span).unwrap());
        allocation_counter::measure(run).bytes_max
    };
    let [_, short, long] = [1.0, 40.0, 400.0].map(peak);
    assert!(long < short + short / 10, "{short} and {long} bytes");
}

#[test]
fn a_run_keeps_within_its_memory_limit() {
    let (model, limit) = (LeslieGower::default().on(pond()), 600_000);
    let simulation = || model.simulate(waves).points(64).memory_limit(limit);
    // This first run also makes the matrix products set up their buffers.
    let whole = model.simulate(waves).points(64).until(300.0).unwrap();
    let mut field = None;
    let usage = allocation_counter::measure(|| field = Some(simulation().until(300.0).unwrap()));
    assert!(usage.bytes_max < limit, "{} bytes", usage.bytes_max);
    // It has fallen back on snapshots.
    let field = field.unwrap();
    assert!(field.continuous_from() > 290.0);
    assert_eq!(field.at(150.0, [1.0]).unwrap(), whole.at(150.0, [1.0]).unwrap());
    assert_fails_with_all(
        simulation().keep_from(0.0).until(300.0),
        LimitReached,
        &["memory limit"],
    );
}

#[test]
fn a_run_that_cannot_fit_is_refused_before_it_starts() {
    let lake = LeslieGower::default().on(Domain::rectangle(1.0, 1.0));
    let simulation =
        || lake.simulate(|_: f64, _: [f64; 2]| -> [f64; 2] { panic!("the history was read") });
    let words = ["points needs at least", "`memory_limit`"];
    assert_fails_with_all(simulation().points(100_000).until(1.0), LimitReached, &words);
    assert_fails_with_all(simulation().points(usize::MAX).until(1.0), LimitReached, &words);
    assert_fails_with_all(
        simulation().points(256).memory_limit(1 << 20).until(1.0),
        LimitReached,
        &words,
    );
    assert_fails_with_all(
        simulation().points(256).keep_every(1e-6).until(1.0),
        LimitReached,
        &words,
    );
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let lake = LeslieGower::default().on(Domain::rectangle(40.0, 40.0));
    let history = |_: f64, place: [f64; 2]| [0.08 + 0.01 * noise(place), 0.08];
    let [alone, shared] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let run = || lake.simulate(history).points([72, 60]).tolerance(1e-4).until(4.0).unwrap();
        pool.install(run).on_grid(4.0).unwrap()
    });
    assert_eq!(alone, shared);
}

#[test]
fn a_run_goes_on_from_an_earlier_field() {
    let model = LeslieGower::default().on(pond());
    let first = model.simulate(waves).tolerance(1e-9).keep_end().until(40.0).unwrap();
    let second = model.simulate(&first).tolerance(1e-9).until(100.0).unwrap();
    assert_eq!((second.start_time(), second.points()), (40.0, first.points()));
    // From a separate computation.
    assert_near(second.at(100.0, [0.0]).unwrap(), [0.0894801872208, 0.0657705733448], 1e-10);

    let longer = LeslieGower { tau2: 20.0, ..Default::default() };
    assert_fails_with_all(
        longer.on(pond()).simulate(&first).until(100.0),
        OutOfRange,
        &["from t = 20 to 40"],
    );
    assert_fails_with_all(
        longer.on(pond().periodic()).simulate(&first).until(100.0),
        InvalidInput,
        &["another domain"],
    );
}

#[test]
fn an_earlier_field_moves_to_another_grid() {
    let model =
        Linear { d11: 0.2, b11: -0.5, a21: 1.0, source: 1.0, tau: 0.4, ..Default::default() };
    let history = |_: f64, [x, y]: [f64; 2]| [(2.0 * x + 1.0).sin() * (2.0 * y).cos().exp(), 0.0];
    let square = || Domain::rectangle(std::f64::consts::PI, std::f64::consts::PI);
    for domain in [square(), square().periodic(), square().dirichlet([0.0, 0.0])] {
        let model = model.on(domain);
        let first = model.simulate(history).points([24, 26]).allow_unresolved().until(1.0).unwrap();
        let second = model.simulate(&first).points([33, 30]).allow_unresolved().until(1.1).unwrap();
        let [xs, ys] = second.coordinates();
        for (i, j) in [(0, 0), (7, 29), (32, 11)] {
            let expected = first.at(1.0, [xs[i], ys[j]]).unwrap();
            assert_near(second.on_grid(1.0).unwrap()[33 * j + i], expected, 1e-11);
        }
    }
}
