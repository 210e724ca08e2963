//! Models that conserve a sum.

use delay_model::SteadyKind;
use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::common::first_crossing;
use crate::support::assert_says;

#[test]
fn a_closed_population_has_the_form_of_its_one_free_state() {
    delay_model! {
        Closed {
            params { beta = 0.5 }
            dS/dt = I - beta * S * I(t - 1);
            dI/dt = beta * S * I(t - 1) - I;
        }
    }
    let crossing = first_crossing(Closed::default(), [1.0, 0.0], Closed::beta, 0.5..=2.0);
    let form = crossing.steady_form().unwrap();
    // I′ = (1 − I) I(t − 1) − I has the coefficient −1/2, and I = z/√2.
    assert_close(form.quadratic, -0.5 / 2_f64.sqrt(), 1e-10);
    assert_eq!((form.kind, form.leading), (SteadyKind::Forward, Closed::I));
    assert_says(&form, &["level set S + I = 1"]);
}

#[test]
fn a_pattern_keeps_its_total_mass() {
    delay_model! {
        Polarity {
            params { d = 0.5 }
            du/dt = d * laplacian(u) + u^2 * v - u;
            dv/dt = laplacian(v) - u^2 * v + u;
        }
    }
    let cell = Polarity::default().on(Domain::interval(std::f64::consts::PI));
    let crossings =
        cell.equilibrium([2.0, 0.5]).unwrap().crossings(Polarity::d, 0.15..=0.5).unwrap();
    let form = crossings[0].steady_form().unwrap();

    // By hand, with d = 1/5 and the reaction a + 4b + a²/2 + 4ab + a²b in the changes a and b. In a
    // steady state b + da is uniform, and so the mean of b is minus that of a.
    let (d, a) = (0.2, form.q[0]);
    let square = a * a * (0.5 - 4.0 * d) / 2.0;
    let (mean, harmonic) = (square / 3.0, square / (3.0 * d));
    let with = |h: f64, b: f64| a * h + 4.0 * (a * b - d * a * h);
    let force = with(mean, -mean) + 0.5 * with(harmonic, -d * harmonic) - 0.75 * d * a.powi(3);
    assert_close([form.value, form.cubic], [d, force * (form.p[0] - form.p[1])], 1e-10);
}
