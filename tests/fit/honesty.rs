//! Where a standard error would be false, there is none.

use delay_model::ErrorKind::Degenerate;
use delay_model::RangeEnd;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_fails};
use crate::models::{Line, table};

const SEEN: [f64; 4] = [6.1, 11.8, 18.3, 23.9];
/// Σty/Σt²
const SLOPE: f64 = 180.2 / 30.0;

#[test]
fn a_value_on_its_bound() {
    let fit = Line::default()
        .fit([0.0; 2], &table("x", &SEEN))
        .vary(Line::a, 0.3..=5.99)
        .solve()
        .unwrap();
    assert_eq!((fit.model().a, fit.estimates()[0].bound), (5.99, Some(RangeEnd::Upper)));
    assert_fails(fit.standard_error(Line::a), Degenerate, "sits on its bound");
    assert!(fit.to_string().contains("at upper bound"), "{fit}");
    assert_eq!(fit.interval(Line::a, 0.95).unwrap().cut_by, [RangeEnd::Upper]);
}

#[test]
fn a_product_that_the_data_cannot_split() {
    let fitting = Line { a: 2.0, ..Default::default() }.fit([0.0; 2], &table("x", &SEEN));
    let fitting = fitting.vary(Line::a, 0.5..=2.0).vary(Line::b, 2.0..=20.0);
    let fit = fitting.vary(Line::idle, 0.0..=1.0).solve().unwrap();
    assert_close(fit.model().a * fit.model().b, SLOPE, 1e-7);
    assert_fails(fit.standard_error(Line::b), Degenerate, "determine only `a * b`");
    assert_fails(fit.standard_error(Line::idle), Degenerate, "`idle` has no effect");
    assert_eq!((fit.undetermined().len(), fit.minima().len()), (2, 1), "{fit}");
    assert_eq!(fit.interval(Line::a, 0.95).unwrap().range, 0.5..=2.0);
}

/// The intercept has the error of a regression with two degrees of freedom, whatever the slope is made of.
#[test]
fn what_is_determined_keeps_its_error() {
    let line = || Line::default().fit([0.0; 2], &table("x", &SEEN)).vary(Line::x, -5.0..=5.0);
    let plain = line().vary(Line::a, 0.5..=20.0).solve().unwrap();
    let split = line().vary(Line::a, 0.5..=20.0).vary(Line::b, 0.5..=20.0).solve().unwrap();
    assert_close(
        split.standard_error(Line::x).unwrap(),
        plain.standard_error(Line::x).unwrap(),
        1e-6,
    );
}

#[test]
fn as_many_data_as_unknowns() {
    let fitting = || Line::default().fit([0.0; 2], &table("x", &[3.0])).vary(Line::a, 0.0..=9.0);
    let fit = fitting().solve().unwrap();
    assert_close(fit.model().a, 3.0, 1e-9);
    assert_fails(fit.standard_error(Line::a), Degenerate, "no more data than unknowns");
    assert_fails(fit.interval(Line::a, 0.95), Degenerate, "no more data than unknowns");
    let known = fitting().deviation(Line::x, 0.5).solve().unwrap();
    assert_close(known.standard_error(Line::a).unwrap(), 0.5, 1e-9);
}
