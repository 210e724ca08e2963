//! Rates and Jacobians at given states. Every reference value is a closed form.

use std::f64::consts::E;

use allocation_counter::measure;
use delay_model::ErrorKind::{Breakdown, InvalidInput, NotApplicable};
use delay_model::prelude::*;

use crate::common::checks::{assert_fails, assert_fails_with_all, assert_near};

delay_model! {
    /// Its parameters have the names of the calls.
    Mixed {
        params { equations = 2, rates = 3 }
        inputs { rain = 5 }
        delays { tau = 1 }
        dx/dt = -equations * x * y(t - tau) + rain(t - 2) + t;
        dy/dt = rates * sqrt(x(t - y(t - tau)));
    }
}

delay_model! {
    Remembering {
        params { a = 1 }
        dx/dt = integral(exp(-a * s) * x(t - s), s, 0, 2) + 0.5 * dy/dt(t - 1);
        dy/dt = gamma_delay(y, 2.5, 1);
    }
}

delay_model! {
    Neutral {
        dx/dt = -x + x * dx/dt(t - 1);
    }
}

#[test]
fn rates_and_derivatives_at_given_states() {
    let equations = Mixed::default().equations().unwrap();
    let lags: Vec<_> = equations.look_backs().iter().map(|look| look.lag).collect();
    assert_eq!(lags, [Some(1.0), None]);
    // What the model does not read may be anything.
    let here = equations.at(7.0, [1.5, 0.0], &[[f64::NAN, 0.5], [4.0, f64::NAN]]).unwrap();
    assert_eq!(here.lags(), [1.0, 0.5]);
    assert_eq!(here.rates().unwrap(), [10.5, 6.0]);
    let jacobians = [[[-1.0, 0.0], [0.0; 2]], [[0.0, -3.0], [0.0; 2]], [[0.0; 2], [0.75, 0.0]]];
    assert_near(here.jacobians().unwrap(), jacobians, 1e-15);
    assert_eq!(here.parameter_derivative(Mixed::equations).unwrap(), [-0.75, 0.0]);
    assert_eq!(here.parameter_derivative(Mixed::rain).unwrap(), [1.0, 0.0]);
}

#[test]
fn a_past_resolves_nested_lags_and_a_signal_is_delayed() {
    let equations = Mixed::default().equations().unwrap().input(Mixed::rain, |t| t * t).unwrap();
    let past = |t: f64| [t - 2.5, t / 12.0];
    let mut rates = [0.0; 2];
    let spent =
        measure(|| rates = equations.along(7.0, [1.5, 0.0], past).unwrap().rates().unwrap());
    assert_eq!((rates, spent.count_total), ([30.5, 6.0], 0));
    let delayed = [past(6.0), past(6.5)];
    let spent =
        measure(|| rates = equations.at(7.0, [1.5, 0.0], &delayed).unwrap().rates().unwrap());
    assert_eq!((rates, spent.count_total), ([30.5, 6.0], 0));
}

#[test]
fn integrals_and_delayed_derivatives_read_the_past() {
    let equations = Remembering::default().equations().unwrap();
    let growth = |t: f64| [t.exp(); 2];
    let here = equations.along_with_derivative(0.0, [1.0; 2], growth, growth).unwrap();
    // The second is the Laplace transform of the gamma density at 1.
    assert_near(
        here.rates().unwrap(),
        [0.5 * (1.0 - E.powi(-4)) + 0.5 / E, 1.4f64.powf(-2.5)],
        1e-10,
    );
    assert_fails(here.jacobians(), NotApplicable, "integral");
    assert_fails(equations.at(0.0, [1.0; 2], &[]), NotApplicable, "`along`");
    let words = ["`dy/dt`", "along_with_derivative"];
    assert_fails_with_all(equations.along(0.0, [1.0; 2], growth), NotApplicable, &words);

    let equations = Neutral::default().equations().unwrap();
    assert!(equations.look_backs()[0].is_derivative);
    let here = equations.at(0.0, [2.0], &[[4.0]]).unwrap();
    assert_eq!((here.rates().unwrap(), here.jacobians().unwrap()), ([6.0], vec![[[3.0]], [[2.0]]]));
}

#[test]
fn bad_arguments_are_named() {
    let equations = Mixed::default().equations().unwrap();
    let rates = |now, delayed: &[[f64; 2]]| equations.at(0.0, now, delayed)?.rates();
    let one = [1.0; 2];
    assert_fails_with_all(rates(one, &[one]), InvalidInput, &["needs 2", "tau", "1 w"]);
    assert_fails(rates([1.0, f64::NAN], &[one; 2]), InvalidInput, "`y` is NaN at t = 0");
    assert_fails(rates(one, &[[1.0, f64::NAN], one]), InvalidInput, "`y` is NaN at t = -1");
    assert_fails(rates(one, &[[1.0, -1.0], one]), InvalidInput, "the lag `y(t - tau)` is -1");
    assert_fails(rates(one, &[one, [-1.0; 2]]), Breakdown, "the rate of `y` is NaN");
    assert_fails(equations.at(f64::NAN, one, &[one; 2]), InvalidInput, "the time");
    assert_fails(equations.clone().input(Mixed::tau, |t| t), InvalidInput, "no input");
    let dry = equations.clone().input(Mixed::rain, f64::sqrt).unwrap();
    assert_fails(dry.at(0.0, one, &[one; 2]), InvalidInput, "`rain(t - 2)` is NaN");
    assert_fails(Mixed { tau: -1.0, ..Default::default() }.equations(), InvalidInput, "`tau`");
}
