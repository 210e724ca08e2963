//! A model's own functions, the further elementary ones, and the names that hide them.

use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_close, assert_near};

delay_model! {
    Defined {
        params { n = 3, K = 2, tau = 1 }
        let hill(x, k) = x^n / (k^n + x^n);
        let before(x, lag) = x(t - lag);
        let change(x) = x - before(x, tau);
        let shadow(n) = n * x;
        dx/dt = hill(y, K) - hill(x(t - tau), 1) + change(x * y);
        dy/dt = -shadow(2 * n);
    }

    Spelt {
        params { n = 3, K = 2, tau = 1 }
        dx/dt = y^n / (K^n + y^n) - x(t - tau)^n / (1 + x(t - tau)^n) + x * y - x(t - tau) * y(t - tau);
        dy/dt = -2 * n * x;
    }

    Elementary {
        params { a = 0.5, b = -0.3 }
        dw/dt = erf(w) - erf(a);
        dx/dt = asinh(x) - a.asinh();
        dy/dt = atanh(y) - atanh(a);
        dz/dt = atan2(z, b) - a.atan2(b);
    }

    Stairs {
        params { p = 0.1 }
        pub let phase = rem(p, 0.1);
        dsum/dt = floor(t);
        dsaw/dt = rem(t, p);
        dfall/dt = -1;
        dlevel/dt = floor(fall) + rem(fall, 2);
        dheld/dt = -held(floor(t)) / 2;
        dturn/dt = atan2(sin(t), cos(t));
    }

    /// Each new word of the language is a name of its own.
    Hiding {
        params { integral = 2, inputs = 3, erf = 5, dx = 7 }
        let rem = 11 * x;
        let dt = 2 * gamma_delay;
        dx/dt = integral * inputs * erf + rem(t - 1) + floor(t - 1) + dx/dt(t - 1);
        d(floor)/dt = 0;
        d(gamma_delay)/dt = 0;
    }

    Neutral {
        params { d = 0.5 }
        d(prey)/dt = -d(prey)/dt(t - 1)^2 + 1 / dy/dt(t - 1) + d * y;
        dy/dt = 2;
    }
}

#[test]
fn a_function_is_its_body_written_out() {
    let history = |t: f64| [0.5 + 0.1 * t, 1.0 - 0.2 * t];
    let defined = Defined::default().simulate(history).until(1.5).unwrap();
    assert_accurate(defined.end(), Spelt::default().simulate(history).until(1.5).unwrap().end());
}

#[test]
fn the_further_functions_have_their_derivatives() {
    let rest = Elementary::default().equilibrium([0.4; 4]).unwrap();
    assert_accurate(rest.state(), [0.5; 4]);
    let mut roots: Vec<f64> = rest.rightmost(4).unwrap().iter().map(|root| root.value.re).collect();
    roots.reverse();
    let bell = 2.0 / PI.sqrt() * (-0.25f64).exp();
    assert_accurate(roots, [-0.3 / 0.34, bell, 1.25f64.sqrt().recip(), 1.0 / 0.75]);
}

#[test]
fn steps_land_on_the_jumps_of_floor_and_rem() {
    for (p, tolerance) in [(0.1, 1e-8), (3.0, 1e-11), (-0.3, 1e-6)] {
        let run = Stairs { p }.simulate([0.0, 0.0, 0.0, 0.0, 1.0, 0.0]).tolerance(tolerance);
        let [sum, saw, _, level, held, turn] = run.until(30.0).unwrap().end();
        assert_accurate([sum, saw, level], [435.0, 15.0 * p.abs(), -465.0 + 30.0]);
        assert_close(held, 0.5f64.powi(30), 100.0 * tolerance);
        assert_near(turn, 0.5 * (30.0 - 10.0 * PI).powi(2), 1000.0 * tolerance);
    }
}

#[test]
fn a_remainder_is_below_its_period_and_not_negative() {
    let multiples = (-300..300).map(|k| f64::from(k) * 0.1);
    for p in multiples.flat_map(|p| [p, p.next_down(), p.next_up()]).chain([-1e-20, 1e20]) {
        let phase = Stairs { p }.output(Stairs::phase).unwrap();
        assert!((0.0..0.1).contains(&phase), "{p}: {phase}");
    }
}

#[test]
fn a_declared_name_wins_over_every_new_word() {
    let run = Hiding::default().simulate([1.0, 13.0, 0.25]).until(1.0).unwrap();
    assert_accurate(run.end()[0], 1.0 + 30.0 + 11.0 + 13.0 + 14.0);
}

#[test]
fn a_delayed_derivative_binds_as_a_name_does() {
    let run = Neutral::default().simulate(|t: f64| [3.0 * t, 4.0 * t]).until(1.0).unwrap();
    assert_close(run.end(), [-9.0 + 0.25 + 0.5, 2.0], 1e-9);
}
