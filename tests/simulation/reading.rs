//! What a finished run tells.

use delay_model::prelude::*;
use delay_model::{ErrorKind, Run};

use crate::common::checks::{assert_fails_at, assert_within};
use crate::support::*;

#[test]
fn nothing_is_extrapolated() {
    let run = Hutchinson::default().simulate([1.2]).until(5.0).unwrap();
    assert_eq!(run.at(-1.0).unwrap(), [1.2]);
    assert_eq!(run.at(5.0).unwrap(), run.end());
    for time in [-1.001, 5.0 + 1e-9, f64::NAN, f64::INFINITY] {
        assert_fails_at(run.at(time), ErrorKind::OutOfRange, "covers -1 to 5", None);
        assert_fails_at(run.sample_at([1.0, time]), ErrorKind::OutOfRange, "covers -1 to 5", None);
    }
    assert_fails_at(run.sample_every(0.0), ErrorKind::InvalidInput, "spacing", None);
    assert_fails_at(run.sample_every(1e-12), ErrorKind::LimitReached, "spacing", None);
}

#[test]
fn a_time_that_was_not_kept_is_an_error() {
    let simulation = || Hutchinson { r: 2.0, ..Default::default() }.simulate([1.2]);
    let whole = simulation().until(500.0).unwrap();
    let run = simulation().keep_at([100.0, 7.0]).keep_from(400.0).until(500.0).unwrap();
    assert_eq!(run.samples().times(), [7.0, 100.0]);
    for time in [7.0, 100.0, 400.0, 450.0] {
        assert_eq!(run.at(time), whole.at(time));
    }
    assert_fails_at(run.at(8.0), ErrorKind::OutOfRange, "was not kept", None);
    assert!((398.0..=400.0).contains(run.span().start()));
}

#[test]
fn samples_for_a_picture_show_peaks_and_both_sides_of_a_jump() {
    let simulation = Oscillator::default().simulate([0.0, 1.0]);
    let samples = simulation.jump(50.0, |x| *x = [0.0; 2]).until(60.0).unwrap().samples();
    let rows = || samples.times().iter().zip(samples.states());
    assert!(rows().any(|(_, x)| x[0] > 0.999));
    let at_jump: Vec<f64> = rows().filter(|row| *row.0 == 50.0).map(|(_, x)| x[0]).collect();
    assert_within(at_jump[0] - 50f64.sin(), 1e-8, "before");
    assert_eq!(at_jump[1..], [0.0]);
}

#[test]
fn a_run_prints_briefly_and_serializes() {
    fn shareable<T: Send + Sync + Clone>() {}
    shareable::<Run<Linear, 1>>();

    let simulation = Linear::default().simulate([1.0]).record(Event::level(Linear::x, 0.5));
    let run = simulation.until(1.0).unwrap();
    let text = run.to_string();
    assert!(
        text.starts_with("Linear from t = 0 to 1 in 2 steps (0 rejected), with 1 event"),
        "{text}"
    );
    assert_eq!(run.events()[0].to_string(), "level at t = 0.5: (0.5)");
    let json = serde_json::to_value(&run).unwrap();
    assert_eq!(json["samples"]["states"][0][0], 1.0);
    assert_eq!(json["events"][0]["direction"], "Falling");
}
