//! Jumps of the state at given times.

use std::cell::RefCell;

use delay_model::prelude::*;

use crate::common::checks::assert_within;
use crate::support::*;

fn effect(t: f64) -> f64 {
    let s = (t - 22.0).max(0.0);
    30.0 / (1.5 - 1.0 / 30.0) * ((-s / 30.0).exp() - (-1.5 * s).exp())
}

#[test]
fn a_dose_takes_effect_exactly_one_lag_later() {
    for (method, tolerance) in settings() {
        for dose in [1.0, 1e-12, 1e9] {
            let simulation = Dose::default().simulate([0.0, 0.0]).method(method);
            let simulation = simulation.tolerance(tolerance).jump(12.0, |x| x[0] += 20.0 * dose);
            let run = simulation.until(100.0).unwrap();
            assert_eq!(worst_over(-10.0..=22.0, |t| run.at(t).unwrap()[1]), 0.0);
            let error = worst_over(22.0..=100.0, |t| run.at(t).unwrap()[1] / dose - effect(t));
            assert_within(error, 20.0 * tolerance, (method, &run));

            assert_eq!(run.at(12.0 - 1e-12).unwrap()[0], 0.0);
            assert_eq!(run.at(12.0).unwrap()[0], 20.0 * dose);
            let absorbed = run.at(12.6).unwrap()[0] / (20.0 * dose);
            assert_within(absorbed - (-0.9f64).exp(), tolerance, (method, &run));
        }
    }
}

#[test]
fn what_is_kept_never_changes_the_solution() {
    let simulation = || {
        let doses = (0..40).map(|k| 12.0 + 24.0 * f64::from(k));
        doses.fold(Dose::default().simulate([0.0, 0.0]), |sim, t| sim.jump(t, |x| x[0] += 20.0))
    };
    let whole = simulation().until(1000.0).unwrap();
    let sampled = simulation().keep_every(0.1).until(1000.0).unwrap();
    assert_eq!(sampled.samples(), whole.sample_every(0.1).unwrap());
    assert_eq!(sampled.samples().times().len(), 10_001);
    let others = [
        simulation().keep_end(),
        simulation().keep_from(500.0),
        simulation().keep_at([22.0, 12.0]),
        simulation().record(Event::maximum(Dose::v)),
    ];
    for other in others {
        let run = other.until(1000.0).unwrap();
        assert_eq!((run.end(), run.counts()), (whole.end(), whole.counts()));
    }
}

#[test]
fn each_of_a_thousand_jumps_happens_once() {
    // One unit added at time 0 to x′ = −x(t − 0.3), by the method of steps.
    let unit = |t: f64| {
        let term =
            |k: i32| (1..=k).map(|j| (0.3 * f64::from(k) - t) / f64::from(j)).product::<f64>();
        (0..=(t / 0.3) as i32).map(term).sum::<f64>()
    };
    for (method, tolerance) in settings() {
        let happened = RefCell::new(Vec::new());
        let model = Linear { tau: 0.3, ..Default::default() };
        let mut simulation = model.simulate([0.0]).method(method).tolerance(tolerance);
        for k in (1..=1000).rev() {
            let happened = &happened;
            simulation = simulation.jump(0.04 * f64::from(k), move |x| {
                x[0] += 1.0;
                happened.borrow_mut().push(k);
            });
        }
        let run = simulation.until(40.0).unwrap();
        assert!(happened.into_inner().into_iter().eq(1..=1000));
        // The jumps and their echoes lie on a grid of 0.02, and there is no sliver between them.
        assert!(run.counts().steps <= 2010, "{run}");
        let exact: f64 = (1..=125).map(|k| unit(5.01 - 0.04 * f64::from(k))).sum();
        assert_within(run.at(5.01).unwrap()[0] / exact - 1.0, tolerance, (method, &run));
    }
}

#[test]
fn times_that_differ_by_rounding_are_one_time() {
    let still = Linear { b: 0.0, ..Default::default() };
    let simulation = still.simulate([1.0]).jump(0.1 * 3.0, |x| x[0] += 1.0);
    let simulation = simulation.jump(0.3, |x| x[0] *= 10.0).jump(0.0, |x| x[0] = 2.0);
    let simulation = simulation.jump(0.1 * 7.0, |x| x[0] += 0.5).jump(9.0, |_| unreachable!());
    let run = simulation.until(0.7).unwrap();
    let read = [0.0, 0.29, 0.3f64.next_down(), 0.3, 0.1 * 7.0].map(|t| run.at(t).unwrap()[0]);
    assert_eq!(read, [2.0, 2.0, 30.0, 30.0, 30.5]);
    assert_eq!((run.end(), run.end_time()), ([30.5], 0.7));
}
