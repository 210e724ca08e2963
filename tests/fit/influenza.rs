//! Influenza at a boarding school (British Medical Journal, 1978). The best fit is from a separate computation.

use delay_model::prelude::*;
use delay_model::{Fit, RangeEnd};

use crate::common::checks::{assert_close, assert_near};
use crate::common::models::Influenza;
use crate::models::table;

const IN_BED: [f64; 14] = [3., 8., 26., 76., 225., 298., 258., 233., 189., 128., 68., 29., 14., 4.];

fn fit(time: f64, size: f64) -> Fit<'static, Influenza, 2> {
    let data = delay_model::Data::new((1..=14).map(|day| f64::from(day) * time)).unwrap();
    let data = data.with("I", IN_BED.map(|count| count * size)).unwrap();
    let model = Influenza { pupils: 763.0 * size, ..Default::default() };
    let fitting =
        model.fit([762.0 * size, size], &data).vary(Influenza::beta, 0.5 / time..=10.0 / time);
    let fitting = fitting.vary(Influenza::gamma, 0.1 / time..=2.0 / time);
    fitting.vary(Influenza::tau, 0.0..=3.0 * time).solve().unwrap()
}

#[test]
fn the_best_fit_has_its_digits_in_any_units() {
    for (time, size) in [(1.0, 1.0), (86_400.0, 1e-12), (1e-6, 6e23)] {
        let fit = fit(time, size);
        let Influenza { beta, gamma, tau, .. } = fit.model();
        assert_near([beta * time, gamma * time, tau / time], [1.840195, 0.452855, 0.090094], 5e-7);
        assert_near(fit.sum_of_squares() / size / size, 3843.62882, 5e-6);
        let [beta, gamma, tau] = [Influenza::beta, Influenza::gamma, Influenza::tau]
            .map(|p| fit.standard_error(p).unwrap());
        assert_near(
            [beta * time, 10.0 * gamma * time, tau / time],
            [0.24562, 0.20414, 0.12458],
            5e-6,
        );
    }
}

#[test]
fn the_data_hardly_determine_the_delay() {
    let fit = fit(1.0, 1.0);
    assert!(fit.correlation(Influenza::beta, Influenza::tau).unwrap() > 0.95);
    let interval = fit.interval(Influenza::tau, 0.95).unwrap();
    assert_eq!((*interval.range.start(), &interval.cut_by[..]), (0.0, &[RangeEnd::Lower][..]));

    // At the other end the best sum of squares is larger by t²/11, with Student's t for 11 degrees.
    let held = fit.model().with(Influenza::tau, *interval.range.end());
    let refit = held.fit([762.0, 1.0], &table("I", &IN_BED)).vary(Influenza::beta, 0.5..=10.0);
    let refit = refit.vary(Influenza::gamma, 0.1..=2.0).solve().unwrap();
    assert_close(
        refit.sum_of_squares() / fit.sum_of_squares(),
        1.0 + 2.200985f64.powi(2) / 11.0,
        1e-5,
    );
}

#[test]
fn it_prints_and_plots() {
    let fit = fit(1.0, 1.0);
    let text = fit.to_string();
    for words in ["14 observations", "3843.62882", "1.840195", "0.1246", "error of `tau` exceeds"] {
        assert!(text.contains(words), "{words} is not in {text}");
    }
    assert!(fit.table().to_string().starts_with("name,value,standard_error,bound\nbeta,1.84019"));
    assert_eq!(fit.table_of_residuals().to_string().lines().count(), 15);
    let squares: f64 = fit.residuals().iter().map(|own| own.weighted.powi(2)).sum();
    assert_close(squares, fit.sum_of_squares(), 1e-12);
    assert_close(fit.run(20.0).unwrap().at(6.0).unwrap()[1], fit.residuals()[5].fitted, 1e-8);
    for plot in [fit.plot(), fit.plot_residuals()] {
        roxmltree::Document::parse(&plot.to_svg()).unwrap();
    }
    assert!(fit.plot().to_svg().contains("I, observed"));
}
