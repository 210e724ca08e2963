//! A fit that cannot be made says why.

use delay_model::ErrorKind::{Cancelled, InvalidInput, NotConverged};
use delay_model::prelude::*;
use delay_model::{Data, Fitting, Supervisor};

use crate::common::checks::{assert_fails, assert_fails_with_all};
use crate::models::{Hutchinson, table};

fn rate(data: &Data) -> Fitting<'static, Hutchinson, 1> {
    Hutchinson::default().fit([0.1], data).vary(Hutchinson::r, 0.1..=2.0)
}

#[test]
fn data_that_do_not_suit() {
    let data = table("x", &[0.2, 0.0, -0.1]).with("sd", [1.0, f64::NAN, 1.0]).unwrap();
    let fails =
        |fitting: Fitting<'_, _, 1>, words| assert_fails(fitting.solve(), InvalidInput, words);
    assert_fails_with_all(
        rate(&table("z", &[1.0])).solve(),
        InvalidInput,
        &["no column", "`z`", "`births`"],
    );
    fails(rate(&data).column(Hutchinson::x, "count"), "no column is named `count`");
    fails(rate(&data).ignore(Hutchinson::x), "no column");
    fails(rate(&data).poisson(Hutchinson::births), "no values of `births`");
    fails(rate(&table("x", &[1.0, f64::INFINITY])), "infinite");
    fails(rate(&data).log_scale(Hutchinson::x), "no logarithm");
    fails(rate(&data).poisson(Hutchinson::x), "negative");
    fails(rate(&data).deviations(Hutchinson::x, "sd"), "deviation of `x` at t = 2");
    fails(rate(&data).weight(Hutchinson::x, -1.0), "weight");
    fails(rate(&data).simulation(|run| run.starting_at(1.5)), "before the start at 1.5");
    fails(
        rate(&table("x", &[1.0, f64::NAN])).vary(Hutchinson::K, 1.0..=2.0),
        "fewer data than unknowns",
    );
}

#[test]
fn ranges_and_settings() {
    let data = table("x", &[0.2, 0.4, 0.7]);
    let fails =
        |fitting: Fitting<'_, _, 1>, words| assert_fails(fitting.solve(), InvalidInput, words);
    fails(Hutchinson::default().fit([0.1], &data), "varies nothing");
    fails(rate(&data).vary(Hutchinson::K, 2.0..=1.0), "range of `K` is empty");
    fails(rate(&data).vary(Hutchinson::K, 1.0..=1.0), "range of `K` is empty");
    fails(rate(&data).vary(Hutchinson::K, f64::NAN..=1.0), "finite ends");
    fails(rate(&data).vary(Hutchinson::tau, -1.0..=1.0), "delay");
    fails(rate(&data).vary(Hutchinson::r, 0.0..=1.0), "varied twice");
    fails(rate(&data).starts(0), "`starts`");
    fails(rate(&data).simulation(|run| run.tolerance(2.0)), "tolerance");
    let fit = rate(&data).solve().unwrap();
    assert_fails(fit.standard_error(Hutchinson::K), InvalidInput, "not varied `K`");
    assert_fails(fit.interval(Hutchinson::r, 95.0), InvalidInput, "level");

    let supervisor = Supervisor::new();
    supervisor.cancel();
    assert_eq!(supervisor.run(|| rate(&data).solve()).unwrap_err().kind(), Cancelled);
}

#[test]
fn fits_that_do_not_converge() {
    let exploding = Hutchinson { harvest: -50.0, ..Default::default() };
    let fitting = exploding.fit([1.0], &table("x", &[1.0])).vary(Hutchinson::r, 0.1..=2.0);
    assert_fails_with_all(fitting.solve(), NotConverged, &["every start", "blows up"]);

    // The data ask for more than an event lets any run reach.
    let capped = rate(&table("x", &[0.9, 1.9]))
        .simulation(|run| run.stop_at(Event::level(Hutchinson::x, 0.5)));
    assert_fails_with_all(capped.solve(), NotConverged, &["does not converge", "models that fail"]);
}
