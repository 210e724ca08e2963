//! What a path depends on, and what an ensemble keeps.

use std::time::Duration;

use delay_model::{ErrorKind, InstructionSet, Supervisor, Table, prelude::*};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::models::{Linear, Mixed, Root};
use crate::{firsts, mean};

fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}

#[test]
fn a_path_depends_on_its_seed_and_index_alone() {
    let model = Root { cubic: -0.01, ..Root::default() };
    let paths = |count| model.ensemble([1.0], count).seed(5).step(0.01);
    let whole = paths(53).ends(3.333);
    for set in InstructionSet::available() {
        assert_eq!(paths(53).instructions(set).ends(3.333), whole, "{set}");
    }
    assert_eq!(on_threads(3, || paths(53).ends(3.333)), whole);
    assert_eq!(paths(5).ends(3.333), whole[..5]);
    let shard = |index| paths(53).shard(Shard::new(index, 7).unwrap()).ends(3.333);
    assert_eq!((0..7).flat_map(shard).collect::<Vec<_>>(), whole);
    let sampled = paths(53).samples(&[0.5, 1.0001, 3.333, 5.0]).into_iter();
    assert_eq!(sampled.map(|path| path.map(|path| path[2])).collect::<Vec<_>>(), whole);
    let alone = || model.realize([1.0]).seed(5).step(0.01);
    assert_eq!(Ok(alone().until(3.333).unwrap().end()), whole[0]);
    assert_eq!(Ok(alone().index(41).keep_end().until(3.333).unwrap().end()), whole[41]);
    assert_ne!(paths(1).seed(6).ends(3.333)[0], whole[0]);
}

#[test]
fn statistics_are_those_of_the_samples() {
    let model = Linear { a: -1.0, sigma: 0.0, gain: 1.0, ..Linear::BROWNIAN };
    for count in [1001, 20_001] {
        let paths = || model.ensemble([1.0], count).step(0.125);
        let mut ends = firsts(paths().ends(1.0));
        ends.sort_by(f64::total_cmp);
        let statistics = on_threads(3, || paths().statistics(&[0.0, 1.0]).unwrap());
        let (x, average) = (statistics.state(Linear::x), mean(ends.iter().copied()));
        let squares: f64 = ends.iter().map(|end| (end - average).powi(2)).sum();
        assert_close(&x.means()[..], [1.0, average], 1e-12);
        assert_close(&x.variances()[..], [0.0, squares / (count - 1) as f64], 1e-12);
        for level in [0.0, 0.01, 0.25, 0.5, 0.9, 1.0] {
            let found = x.quantiles(level).unwrap()[1];
            let rank = ends.partition_point(|&end| end < found);
            assert_near(rank as f64 / (count - 1) as f64, level, x.level_error());
        }
        assert_eq!(x.level_error() > 0.0, count > 1023);
        let alone = on_threads(1, || paths().statistics(&[0.0, 1.0]).unwrap());
        assert_eq!(alone.table(), statistics.table());
    }
}

#[test]
fn memory_follows_the_lag() {
    let peak =
        |work: &(dyn Fn() + Sync)| on_threads(1, || allocation_counter::measure(work).bytes_max);
    let paths = |count| Linear::default().ensemble([0.0], count).step(0.1);
    assert_eq!(peak(&|| drop(paths(16).ends(300.0))), peak(&|| drop(paths(16).ends(3000.0))));
    let path = |end| drop(Linear::default().realize([0.0]).step(0.1).keep_end().until(end));
    assert_eq!(peak(&|| path(300.0)), peak(&|| path(3000.0)));
    let times = linspace(0.1..=3.0, 30);
    let [few, many] = [20_000, 80_000].map(|count| peak(&|| drop(paths(count).statistics(&times))));
    assert!(many < few + 500_000, "{few} and {many} bytes");
}

#[test]
fn a_path_that_fails_is_that_paths_error() {
    // Past a threshold the cubic term wins, and the path blows up.
    let model = Root { cubic: 0.02, sigma: 2.0, ..Root::default() };
    let paths = model.ensemble([1.0], 200).step(0.01);
    let (ends, statistics) = (paths.ends(4.0), paths.statistics(&[4.0]).unwrap());
    let failed = ends.iter().filter(|end| end.is_err()).count();
    assert!((5..100).contains(&failed) && failed == statistics.failure_count(), "{failed}");
    assert_close(
        statistics.state(Root::x).means()[0],
        mean(ends.iter().flatten().map(|end| end[0])),
        1e-12,
    );
    for failure in statistics.failures() {
        let alone = model.realize([1.0]).step(0.01).index(failure.index).until(4.0);
        assert_eq!(assert_fails(alone, ErrorKind::Breakdown, "`x` is"), failure.error);
        assert!(failure.error.time().is_some_and(|time| time < 4.0));
    }
    assert!(statistics.to_string().contains("left out"));
    assert!(statistics.plot().to_svg().contains("left out"));
    assert_eq!(Table::of_paths(&model, &ends).to_string().matches("`x` is").count(), failed);
}

#[test]
fn tables_and_plots_hold_the_outputs() {
    let (model, times) = (Mixed::default(), [1.0, 2.0]);
    let statistics = model.ensemble([0.0], 200).step(0.25).statistics(&times).unwrap();
    assert_close(&statistics.output(Mixed::rise).unwrap().variances()[..], [0.09, 0.135], 0.3);
    assert!(statistics.table().to_string().starts_with("t,paths,x_mean,x_variance,x_q05,"));
    assert!(statistics.plot_output(Mixed::rise).unwrap().to_svg().contains("90%"));
    let path = model.realize([0.0]).step(0.25).keep_at(times).until(3.0).unwrap();
    assert_eq!(path.table().to_string().lines().count(), 3);
    assert!(path.plot().to_svg().contains("rise"));
}

#[test]
fn a_time_limit_ends_every_path() {
    let paths = Linear::default().ensemble([0.0], 100).step(1e-3);
    let supervisor = Supervisor::new().time_limit(Duration::from_millis(20));
    for end in supervisor.run(|| paths.ends(1e6)) {
        assert_fails(end, ErrorKind::Cancelled, "time limit");
    }
    assert_fails(supervisor.run(|| paths.statistics(&[1e6])), ErrorKind::Cancelled, "time limit");
}
