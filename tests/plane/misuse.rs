//! Bad questions get errors that name the cause, and results print and serialise.

use delay_model::prelude::*;
use delay_model::{Chart, ErrorKind};

use crate::common::checks::assert_fails;
use crate::support::Scalar;

fn chart() -> Chart<Scalar, 1> {
    let rest = Scalar::default().equilibrium([0.0]).unwrap();
    rest.chart(Scalar::a, -1.0..=2.0, Scalar::b, -2.0..=0.0).unwrap()
}

#[test]
fn bad_rectangles() {
    let rest = Scalar::default().equilibrium([0.0]).unwrap();
    let against_a = |second, range| rest.chart(Scalar::a, 0.0..=1.0, second, range);
    assert_fails(
        against_a(Scalar::a, 0.0..=1.0),
        ErrorKind::InvalidInput,
        "`a` stands on both axes",
    );
    assert_fails(against_a(Scalar::b, 1.0..=0.0), ErrorKind::InvalidInput, "the range of `b`");
    assert_fails(against_a(Scalar::b, 1.0..=1.0), ErrorKind::InvalidInput, "the range of `b`");
    assert_fails(against_a(Scalar::b, 0.0..=f64::NAN), ErrorKind::InvalidInput, "`b` is NaN");
    assert_fails(
        against_a(Scalar::tau, -1.0..=1.0),
        ErrorKind::InvalidInput,
        "the delay `tau` is -1",
    );
}

#[test]
fn an_equilibrium_that_ends_before_the_rectangle() {
    let rest = Scalar { q: 1.0, ..Default::default() }.equilibrium([0.0]).unwrap();
    let chart = rest.chart(Scalar::c, 1.0..=2.0, Scalar::tau, 0.0..=1.0);
    assert_fails(chart, ErrorKind::NotApplicable, "the equilibrium ends near c = 0.2");
}

#[test]
fn crossings_that_give_no_curve() {
    let rest = Scalar::default().equilibrium([0.0]).unwrap();
    let hopf = &rest.crossings(Scalar::tau, 0.0..=2.0).unwrap()[0];
    let outside = hopf.curve(Scalar::a, -1.0..=1.0, Scalar::tau, 0.0..=1.0);
    assert_fails(outside, ErrorKind::OutOfRange, "tau = 1.570796327 lies outside");
    let everywhere = hopf.curve(Scalar::q, -1.0..=1.0, Scalar::k, -1.0..=1.0);
    assert_fails(everywhere, ErrorKind::Degenerate, "does not depend on `q` and `k`");
}

#[test]
fn bad_readings() {
    let chart = chart();
    assert_fails(
        chart.is_stable_at([3.0, -1.0]),
        ErrorKind::OutOfRange,
        "a = 3, b = -1 lies outside",
    );
    assert_fails(chart.is_stable_at([0.0, f64::NAN]), ErrorKind::OutOfRange, "b = NaN");
    assert_fails(chart.edges()[0].at(Scalar::tau, 1.0), ErrorKind::InvalidInput, "`tau` is fixed");
    assert_fails(chart.edges()[0].at(Scalar::a, f64::NAN), ErrorKind::InvalidInput, "`a` is NaN");
}

/// The Hopf curve is (a, b) = (ω cot ω, −ω / sin ω). Its end and the area, by quadrature with
/// SciPy, follow from that.
#[test]
fn a_chart_prints_and_serialises() {
    fn is_shareable(_: &(impl Send + Sync + Clone)) {}
    let chart = chart();
    is_shareable(&chart);
    assert_eq!(
        chart.to_string(),
        "a in [-1, 2], b in [-2, 0]: stable on 43.9% of the area\n  \
         Hopf curve from (-0.638045, -2) to (1, -1)\n  \
         branching curve from (1, -1) to (0, 0)\n  \
         Bogdanov–Takens at (1, -1)"
    );
    assert!(format!("{chart:?}").len() < 200);

    let json = serde_json::to_value(&chart).unwrap();
    assert_eq!(json["parameters"], serde_json::json!(["a", "b"]));
    assert_eq!(json["edges"][0]["kind"], "Hopf");
    assert_eq!(json["special_points"][0]["special"], "BogdanovTakens");
}
