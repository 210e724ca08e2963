//! Mistakes end in errors that name them.

use delay_model::ErrorKind::{InvalidInput, NotApplicable, OutOfRange};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails_with_all, assert_near};
use crate::{Linear, pond};

const REST: [f64; 2] = [1.0, 1.0];

#[test]
fn bad_domains() {
    let model = Linear::default();
    for length in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_fails_with_all(
            model.on(Domain::interval(length)).simulate(REST).until(1.0),
            InvalidInput,
            &["length"],
        );
    }
    assert_fails_with_all(
        model.on(Domain::rectangle(1.0, 0.0)).simulate(REST).until(1.0),
        InvalidInput,
        &["height"],
    );
    assert_fails_with_all(
        model.on(pond().dirichlet([0.0])).simulate(REST).until(1.0),
        InvalidInput,
        &["`dirichlet`"],
    );
    let listed = model.on(Domain::from_eigenvalues([0.0, 1.0]));
    assert_fails_with_all(
        listed.simulate(REST).until(1.0),
        NotApplicable,
        &["list of eigenvalues"],
    );
}

#[test]
fn bad_parameters() {
    let refuse = |model: Linear, words| {
        assert_fails_with_all(model.on(pond()).simulate(REST).until(1.0), InvalidInput, words)
    };
    let model = Linear { d11: 1.0, d22: 1.0, ..Default::default() };
    refuse(Linear { d22: -1e-30, ..model }, &["`v` runs backwards"][..]);
    refuse(Linear { d12: 2.0, d21: 2.0, ..model }, &["`u`, `v` runs backwards", "eigenvalue -1"]);
    refuse(Linear { a11: f64::NAN, ..model }, &["`a11`"]);
    refuse(Linear { tau: -1.0, ..model }, &["`tau`"]);
}

#[test]
fn bad_histories() {
    let model = Linear::default().on(pond());
    let holed = |_: f64, [x]: [f64; 1]| [1.0, (2.0 - x).sqrt()];
    assert_fails_with_all(
        model.simulate(holed).until(1.0),
        InvalidInput,
        &["the history of `v` is NaN", "t = 0", "x = 2."],
    );
    let short = |t: f64, _: [f64; 1]| [(t + 0.9).ln(), 0.0];
    assert_fails_with_all(
        model.simulate(short).until(1.0),
        InvalidInput,
        &["the history of `u` is NaN", "t = -1"],
    );
    assert_fails_with_all(
        model.simulate(REST).initial([f64::INFINITY, 0.0]).until(1.0),
        InvalidInput,
        &["initial state of `u`"],
    );
    assert_fails_with_all(
        model.simulate(REST).jump(0.5, |x| x[1] = f64::NAN).until(1.0),
        InvalidInput,
        &["jump", "`v`"],
    );
}

#[test]
fn bad_settings() {
    let model = Linear::default().on(pond());
    let simulation = || model.simulate(REST);
    assert_fails_with_all(simulation().until(-1.0), InvalidInput, &["before its start"]);
    assert_fails_with_all(simulation().until(f64::NAN), InvalidInput, &["finite"]);
    assert_fails_with_all(simulation().tolerance(0.0).until(1.0), InvalidInput, &["tolerance"]);
    assert_fails_with_all(
        simulation().points(0).until(1.0),
        InvalidInput,
        &["`points` at least 8"],
    );
    assert_fails_with_all(simulation().max_step(0.0).until(1.0), InvalidInput, &["`max_step`"]);
    assert_fails_with_all(simulation().jump(-1.0, |_| ()).until(1.0), InvalidInput, &["jump"]);
    assert_fails_with_all(simulation().keep_every(-1.0).until(1.0), InvalidInput, &["spacing"]);
    assert_fails_with_all(simulation().keep_at([2.0]).until(1.0), OutOfRange, &["t = 2"]);
}

#[test]
fn nothing_is_read_outside_the_run() {
    let field =
        Linear::default().on(Domain::rectangle(2.0, 1.0)).simulate(REST).until(1.0).unwrap();
    assert_fails_with_all(
        field.at(0.5, [2.1, 0.5]),
        OutOfRange,
        &["x = 2.1", "outside the domain"],
    );
    assert_fails_with_all(field.at(0.5, [1.0, f64::NAN]), OutOfRange, &["y = NaN"]);
    assert_fails_with_all(field.amplitude(0.5, [-1, 0]), OutOfRange, &["no mode -1"]);
    for time in [-0.1, 1.1, f64::NAN] {
        assert_fails_with_all(field.on_grid(time), OutOfRange, &["outside the run"]);
    }
}

#[test]
fn an_empty_span_gives_the_start() {
    let field =
        Linear::default().on(pond()).simulate(REST).jump(0.0, |x| x[0] = 3.0).until(0.0).unwrap();
    assert_near(field.at(0.0, [1.0]).unwrap(), [3.0, 1.0], 1e-14);
    assert_eq!(field.times(), [0.0]);
}
