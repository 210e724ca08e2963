//! Bad input.

use delay_model::ErrorKind::{InvalidInput, LimitReached, OutOfRange};
use delay_model::prelude::*;

use crate::common::checks::assert_fails;
use crate::models::{Linear, Mixed, Root};

#[test]
fn bad_settings_are_named() {
    let path = || Linear::default().realize([1.0]);
    for step in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_fails(path().step(step).until(1.0), InvalidInput, "the step is");
    }
    assert_fails(path().step(1e-12).until(1.0), LimitReached, "lengthen the step");
    assert_fails(path().step(1e-9).until(1e-6), LimitReached, "within the longest lag");
    assert_fails(path().step(1e-3).until(1e6), LimitReached, "keep_every");
    assert_fails(path().starting_at(1e15).step(0.1).until(1e15 + 8.0), InvalidInput, "rounding");
    assert_fails(path().until(f64::NAN), InvalidInput, "finite times");
    assert_fails(path().until(-1.0), InvalidInput, "forwards only");
    assert_fails(path().jump_by(0.5, [f64::NAN]).until(1.0), InvalidInput, "makes `x` NaN");
    assert_fails(path().input(Linear::a, |t: f64| t).until(1.0), InvalidInput, "no input");
    assert_eq!(path().until(0.0).unwrap().end(), [1.0]);
    assert_fails(path().keep_end().until(5.0).unwrap().at(2.0), OutOfRange, "not kept");
    assert_fails(Root::default().realize([-1.0]).until(1.0), InvalidInput, "`positive`");

    let paths = |count| Linear::default().ensemble([1.0], count);
    assert!(paths(0).ends(1.0).is_empty());
    assert_fails(paths(usize::MAX).ends(1.0).remove(0), LimitReached, "too many");
    assert_fails(paths(1).statistics(&[1.0]), InvalidInput, "at least 2");
    for times in [&[][..], &[2.0, 1.0], &[f64::NAN, 1.0]] {
        assert_fails(paths(3).samples(times).remove(2), InvalidInput, "rising order");
    }
    assert_fails(paths(3).statistics(&[-1.0, 1.0]), OutOfRange, "the paths start at 0");
}

#[test]
fn a_history_and_an_input_must_have_values() {
    let short = Samples::new([-0.5, 0.0], [[1.0], [1.0]]).unwrap();
    assert_fails(Linear::default().realize(&short).until(1.0), OutOfRange, "covers only");
    assert_fails(Mixed::default().realize(&short).until(1.0), OutOfRange, "covers only");
    let root = |t: f64| [(t + 0.5).sqrt()];
    assert_fails(Linear::default().realize(root).until(1.0), InvalidInput, "history of `x` is NaN");
    let path = Mixed::default().realize([1.0]).input(Mixed::feed, |t: f64| (1.0 - t).sqrt());
    assert_fails(path.step(0.1).until(2.0), InvalidInput, "`feed` is not finite");
}
