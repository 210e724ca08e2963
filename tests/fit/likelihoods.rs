//! Each kind of scatter, against the closed forms of regression.

use std::f64::consts::TAU;

use delay_model::prelude::*;
use delay_model::{Data, Fitting, Variable};

use crate::common::checks::{assert_close, assert_near};
use crate::models::{Line, table};

const SEEN: [f64; 5] = [2.0, 5.0, 3.0, 7.0, 4.0];

fn level(data: &Data) -> Fitting<'static, Line, 2> {
    Line::default().fit([0.0; 2], data).vary(Line::a, 0.0..=20.0)
}

/// The mean is 4.2, and the squares about it add up to 14.8.
#[test]
fn a_mean_with_a_missing_value() {
    let fit = level(&table("Level (m)", &[2.0, 5.0, f64::NAN, 3.0, 7.0, 4.0])).solve().unwrap();
    let error = (14.8f64 / 4.0 / 5.0).sqrt();
    assert_close([fit.model().a, fit.standard_error(Line::a).unwrap()], [4.2, error], 1e-6);
    assert_close(fit.aic(), 5.0 * (TAU * 14.8 / 5.0).ln() + 5.0 + 4.0, 1e-10);
    // Student's t for four degrees, from tables.
    let (low, high) = fit.interval(Line::a, 0.95).unwrap().range.into_inner();
    assert_near([low, high], [4.2 - 2.776445 * error, 4.2 + 2.776445 * error], 1e-5);
}

#[test]
fn weights_and_standard_deviations() {
    let (deviations, weights) = ([1.0, 2.0, 1.0, 0.5, 1.0], [1.0, 0.25, 1.0, 4.0, 1.0]);
    let data = table("seen", &SEEN).with("sd", deviations).unwrap().with("w", weights).unwrap();
    let (mean, total) = (38.25 / 7.25, 7.25f64);
    let squares: f64 = SEEN.iter().zip(weights).map(|(y, w)| w * (y - mean) * (y - mean)).sum();

    let known =
        level(&data).column(Line::level, "seen").deviations(Line::level, "sd").solve().unwrap();
    assert_close([known.model().a, known.sum_of_squares()], [mean, squares], 1e-6);
    assert_close(known.standard_error(Line::a).unwrap(), total.sqrt().recip(), 1e-9);
    assert_close(known.aic(), squares + 5.0 * TAU.ln() + 2.0, 1e-10);
    let high = *known.interval(Line::a, 0.95).unwrap().range.end();
    assert_near(high, mean + 1.959964 / total.sqrt(), 1e-5);

    let weighted =
        level(&data).column(Line::level, "seen").weights(Line::level, "w").solve().unwrap();
    let found = [weighted.model().a, weighted.standard_error(Line::a).unwrap()];
    assert_close(found, [mean, (squares / 4.0 / total).sqrt()], 1e-6);
}

#[test]
fn a_logarithmic_scale_gives_the_geometric_mean() {
    let fit = level(&table("level", &SEEN)).log_scale(Line::level).solve().unwrap();
    assert_close(fit.model().a, 840f64.powf(0.2), 1e-6);
    let density = 5.0 * (TAU * fit.sum_of_squares() / 5.0).ln() + 5.0 + 2.0 * 840f64.ln();
    assert_close(fit.aic(), density + 4.0, 1e-10);
}

/// With the mean a·t, the best a is Σy/Σt, and its variance a/Σt.
#[test]
fn poisson_counts() {
    let fit = level(&table("y", &[0.0, 3.0, 2.0, 4.0])).poisson(Line::y).solve().unwrap();
    assert_close([fit.model().a, fit.standard_error(Line::a).unwrap()], [0.9, 0.3], 1e-6);
    let chance =
        (-9f64).exp() * 1.8f64.powi(3) / 6.0 * 2.7f64.powi(2) / 2.0 * 3.6f64.powi(4) / 24.0;
    assert_close(fit.aic(), 2.0 - 2.0 * chance.ln(), 1e-10);
    for end in <[f64; 2]>::from(fit.interval(Line::a, 0.95).unwrap().range.into_inner()) {
        assert_near(2.0 * (10.0 * (end - 0.9) - 9.0 * (end / 0.9).ln()), 3.841459, 1e-4);
    }
}

/// The unit of the squares must not decide how they weigh against counts.
#[test]
fn counts_beside_squares() {
    let data = table("y", &[0.0, 9.0, 12.0, 14.0, 25.0]).with("level", SEEN).unwrap();
    let best = |weight| {
        level(&data).poisson(Line::y).weight(Line::level, weight).solve().unwrap().model().a
    };
    let a = best(1.0);
    assert_close(best(1e12), a, 1e-6);
    // The slope of the likelihood vanishes there.
    assert_near(15.0 - 60.0 / a + 25.0 * (a - 4.2) / (14.8 + 5.0 * (a - 4.2).powi(2)), 0.0, 1e-5);
}

/// The least squares line has the slope 0.6 and the intercept 2.4, with the squares 11.2.
#[test]
fn an_unknown_history_or_start() {
    for intercept in [Variable::history(Line::y), Variable::start(Line::y)] {
        let fit = level(&table("y", &SEEN)).vary(intercept, -9.0..=9.0).solve().unwrap();
        assert_close([fit.model().a, fit.value(intercept).unwrap()], [0.6, 2.4], 1e-5);
        assert_close(fit.standard_error(intercept).unwrap(), (11.2f64 / 3.0 * 1.1).sqrt(), 1e-8);
        assert_close(fit.correlation(Line::a, intercept).unwrap(), -3.0 / 11f64.sqrt(), 1e-8);
    }
}
