//! Mistakes end in errors that name them.

use delay_model::ErrorKind::{InvalidInput, NotApplicable, OutOfRange};
use delay_model::prelude::*;

use crate::{Linear, assert_near, failure, pond};

const REST: [f64; 2] = [1.0, 1.0];

#[test]
fn bad_domains() {
    let model = Linear::default();
    for length in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        failure(
            model.on(Domain::interval(length)).simulate(REST).until(1.0),
            InvalidInput,
            &["length"],
        );
    }
    failure(
        model.on(Domain::rectangle(1.0, 0.0)).simulate(REST).until(1.0),
        InvalidInput,
        &["height"],
    );
    failure(
        model.on(pond().dirichlet([0.0])).simulate(REST).until(1.0),
        InvalidInput,
        &["`dirichlet`"],
    );
    let listed = model.on(Domain::from_eigenvalues([0.0, 1.0]));
    failure(listed.simulate(REST).until(1.0), NotApplicable, &["list of eigenvalues"]);
}

#[test]
fn bad_parameters() {
    let refuse = |model: Linear, words| {
        failure(model.on(pond()).simulate(REST).until(1.0), InvalidInput, words)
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
    failure(
        model.simulate(holed).until(1.0),
        InvalidInput,
        &["the history of `v` is NaN", "t = 0", "x = 2."],
    );
    let short = |t: f64, _: [f64; 1]| [(t + 0.9).ln(), 0.0];
    failure(
        model.simulate(short).until(1.0),
        InvalidInput,
        &["the history of `u` is NaN", "t = -1"],
    );
    failure(
        model.simulate(REST).initial([f64::INFINITY, 0.0]).until(1.0),
        InvalidInput,
        &["initial state of `u`"],
    );
    failure(
        model.simulate(REST).jump(0.5, |x| x[1] = f64::NAN).until(1.0),
        InvalidInput,
        &["jump", "`v`"],
    );
}

#[test]
fn bad_settings() {
    let model = Linear::default().on(pond());
    let simulation = || model.simulate(REST);
    failure(simulation().until(-1.0), InvalidInput, &["before its start"]);
    failure(simulation().until(f64::NAN), InvalidInput, &["finite"]);
    failure(simulation().tolerance(0.0).until(1.0), InvalidInput, &["tolerance"]);
    failure(simulation().points(0).until(1.0), InvalidInput, &["`points` at least 8"]);
    failure(simulation().max_step(0.0).until(1.0), InvalidInput, &["`max_step`"]);
    failure(simulation().jump(-1.0, |_| ()).until(1.0), InvalidInput, &["jump"]);
    failure(simulation().keep_every(-1.0).until(1.0), InvalidInput, &["spacing"]);
    failure(simulation().keep_at([2.0]).until(1.0), OutOfRange, &["t = 2"]);
}

#[test]
fn nothing_is_read_outside_the_run() {
    let field =
        Linear::default().on(Domain::rectangle(2.0, 1.0)).simulate(REST).until(1.0).unwrap();
    failure(field.at(0.5, [2.1, 0.5]), OutOfRange, &["x = 2.1", "outside the domain"]);
    failure(field.at(0.5, [1.0, f64::NAN]), OutOfRange, &["y = NaN"]);
    failure(field.amplitude(0.5, [-1, 0]), OutOfRange, &["no mode -1"]);
    for time in [-0.1, 1.1, f64::NAN] {
        failure(field.on_grid(time), OutOfRange, &["outside the run"]);
    }
}

#[test]
fn an_empty_span_gives_the_start() {
    let field =
        Linear::default().on(pond()).simulate(REST).jump(0.0, |x| x[0] = 3.0).until(0.0).unwrap();
    assert_near(field.at(0.0, [1.0]).unwrap(), [3.0, 1.0], 1e-14);
    assert_eq!(field.times(), [0.0]);
}
