//! Enright and Hayashi's test problems. E1 and E2 end at values from a separate computation, and the
//! others have closed forms.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Run};

use crate::common::checks::*;
use crate::common::largest;
use crate::settings;

delay_model! {
    E1 {
        let r = pi / sqrt(3) + 1 / 20;
        let c = sqrt(3) / (2 * pi) - 1 / 25;
        du/dt = r * u * (1 - u(t - 1) - c * du/dt(t - 1));
    }
}

delay_model! {
    E2 {
        du/dt = u * (1 - u(t - 0.42) - 2.9 * du/dt(t - 0.42)) - v * u^2 / (1 + u^2);
        dv/dt = v * (u^2 / (1 + u^2) - 0.1);
    }
}

delay_model! {
    F3 {
        let alpha = t * (1 - cos(2 * pi * t)) / 2;
        du/dt = exp(-u) + 0.2 * (sin(du/dt(alpha)) - sin(1 / (3 + alpha)));
    }
}

delay_model! {
    G2 {
        du/dt = -du/dt(u - 2);
    }
}

delay_model! {
    H1 {
        du/dt = -4 * t * u^2 / (4 + ln(cos(2 * t))^2) + tan(2 * t) + atan(du/dt(t * u^2 / (1 + u^2))) / 2;
    }
}

fn worst_error<M: Model<1>>(run: &Run<M, 1>, exact: impl Fn(f64) -> f64) -> f64 {
    let times = linspace(run.start_time()..=run.end_time(), 997);
    largest(times.into_iter().map(|t| (run.at(t).unwrap()[0] - exact(t)).abs()))
}

#[test]
fn constant_lags() {
    for (method, tolerance) in settings() {
        let simulation = E1::default().simulate(|t: f64| [2.0 + t]).method(method);
        let run = simulation.tolerance(tolerance).until(40.0).unwrap();
        assert_close(run.end(), [0.8044138362], 10.0 * tolerance);

        let simulation = E2::default().simulate(|t: f64| [0.33 - t / 10.0, 2.22 + t / 10.0]);
        let run = simulation.method(method).tolerance(tolerance).until(2.0).unwrap();
        assert_close(run.end(), [0.350061832683, 2.243685342142], tolerance);
    }
}

#[test]
fn lags_that_vanish() {
    for (method, tolerance) in settings() {
        let simulation = F3::default().simulate(|t: f64| [(t + 3.0).ln()]).method(method);
        let run = simulation.tolerance(tolerance).until(10.0).unwrap();
        assert_within(worst_error(&run, |t| (t + 3.0).ln()), 10.0 * tolerance, &run);

        let run = H1::default()
            .simulate([0.0])
            .method(method)
            .tolerance(tolerance)
            .until(0.225 * PI)
            .unwrap();
        assert_within(worst_error(&run, |t| -0.5 * (2.0 * t).cos().ln()), 10.0 * tolerance, &run);
    }
}

#[test]
fn a_solution_exists_up_to_a_jump_of_the_slope() {
    for (method, tolerance) in settings() {
        let simulation =
            || G2::default().simulate(|t: f64| [1.0 - t]).method(method).tolerance(tolerance);
        let run = simulation().until(1.0).unwrap();
        assert_within(worst_error(&run, |t| 1.0 + t), tolerance, &run);
        assert_fails_at(
            simulation().until(2.0),
            ErrorKind::Breakdown,
            "ceases to exist",
            Some(1.0),
        );
    }
}
