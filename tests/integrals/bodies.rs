//! Bodies of any other form, and integrals within other terms.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Data, ErrorKind};

use crate::common::checks::{assert_close, assert_fails, assert_near};

delay_model! {
    /// Its `x` is cos t, and each other state adds up one integral of that.
    Kernels {
        params { width = 0.3 }
        dx/dt = -sin(t);
        dbell/dt = integral(exp(-((s - 20) / width)^2 / 2) * x(t - s), s, 0, 50) / (width * sqrt(2 * pi));
        dtent/dt = integral(max(1 - abs(s - 2) / width, 0) * x(t - s), s, 0, 5) / width;
        droot/dt = integral(x(t - s)^2 / sqrt(s) + x(t - s - pi / 2)^2 / sqrt(s), s, 0, 4);
        dproduct/dt = integral(x(t - s) * x(t - 2 * s), s, 0, pi / 2);
        dnested/dt = integral(integral(x(t - r), r, 0, s), s, 0, pi);
        dpositive/dt = integral(max(x(t + s), 0), s, -2 * pi, 0);
        dcapped/dt = max(integral(x(t - s), s, 0, pi), 0);
    }

    /// Its `x` is 1 + t.
    Rough {
        params { upper = 3.5 }
        dx/dt = 1;
        dstairs/dt = integral(floor(s) * (x(t - s) - t + s), s, 0, upper);
        droot/dt = integral(if s^2 < 2 { x(t - s) - t + s } else { 0 }, s, 0, 3);
        dabel/dt = integral(x(t - s) / sqrt(s), s, 0, t);
    }

    Pulse {
        inputs { u = 0 }
        dx/dt = -1000 * x;
        dbell/dt = integral(exp(-5000 * (s - 5)^2) * x(t - s), s, 0, 10) * sqrt(5000 / pi);
        dgamma/dt = gamma_delay(u, 1001, 1);
    }

    Faulty {
        params { pole = 5, shape = 1 }
        delays { length = 1 }
        dx/dt = -1 + 0.01 * integral(x(t - s) / (s - pole)^2, s, 0, length);
        dy/dt = integral(y(t - s), s, 0, x) + gamma_delay(y, shape, 1);
    }
}

#[test]
fn any_kernel_and_any_body_meet_their_closed_forms() {
    let history = |t: f64| [t.cos(), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    for (width, tolerance) in [(0.3, 1e-6), (0.003, 1e-9)] {
        let end = 2.0 * PI + 1.0;
        let run = Kernels { width }.simulate(history).tolerance(tolerance).until(end).unwrap();
        let delayed = |lag: f64| (end - lag).sin() + lag.sin();
        let exact = [
            end.cos(),
            (-0.5 * width * width).exp() * delayed(20.0),
            ((0.5 * width).sin() / (0.5 * width)).powi(2) * delayed(2.0),
            4.0 * end,
            // The body is ½ cos s + ½ cos(2t − 3s).
            0.5 * end + (1.0 - (2.0 * end).cos() - (2.0 * end).sin()) / 12.0,
            PI * (1.0 - end.cos()) + 2.0 * end.sin(),
            2.0 * end,
            4.0 + 2.0 * (1.0 - end.cos()),
        ];
        assert_near(run.end(), exact, 100.0 * tolerance);
    }
}

#[test]
fn an_integral_with_no_value_is_an_error() {
    let model = Faulty::default();
    let fails =
        |model: Faulty, kind, words| assert_fails(model.simulate([1.0; 2]).until(3.0), kind, words);
    let error = fails(model, ErrorKind::InvalidInput, "lower one first");
    assert_close(error.time().unwrap(), 1.0, 1e-3);
    let at_pole = Faulty { pole: 0.3, ..model }.simulate([1.0; 2]).until(3.0);
    assert!(at_pole.unwrap_err().to_string().contains("pole"));
    fails(
        Faulty { shape: 0.0, ..model },
        ErrorKind::InvalidInput,
        "the shape of `gamma_delay(y, shape, 1)` is 0",
    );
    let short = Samples::new([-2.0, 0.0], [[1.0; 2]; 2]).unwrap();
    assert_fails(
        model.simulate(short).until(0.5),
        ErrorKind::InvalidInput,
        "the history is needed",
    );
    let steep = |t: f64| [1.0, (-t).exp()];
    assert_fails(model.simulate(steep).until(0.5), ErrorKind::InvalidInput, "history of `y`");
}

#[test]
fn a_kernel_may_jump_anywhere_and_be_infinite_in_an_empty_window() {
    for (upper, mass) in [(3.5, 4.5), (2.003, 1.006), (100.0, 4950.0)] {
        let run = Rough { upper }.simulate(|t: f64| [1.0 + t, 0.0, 0.0, 0.0]).until(1.0).unwrap();
        assert_close(run.end(), [2.0, mass, 2f64.sqrt(), 28.0 / 15.0], 1e-7);
    }
}

#[test]
fn no_step_passes_over_a_pulse_that_a_narrow_kernel_hands_on() {
    let data =
        Data::new([-100.0, 30.0, 30.1, 1e5]).unwrap().with("u", [0.0, 10.0, 0.0, 0.0]).unwrap();
    let run =
        Pulse::default().simulate([0.0; 3]).initial([1000.0, 0.0, 0.0]).absolute_tolerance(1e-12);
    let run = run.input(Pulse::u, data.column("u").unwrap().held()).until(200.0).unwrap();
    assert_near(run.end(), [0.0, 1.0, 1.0], 1e-6);
}
