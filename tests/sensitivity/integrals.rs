//! Sensitivities of models with integrals over the past.

use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::differences::assert_differentiates;

delay_model! {
    Window {
        params { d = 0.3, stretch = 0.2 }
        delays { near = 0.4, width = 1.1 }
        let recent = integral(exp(-d * s) * x(t - s)^2, s, near, near + width);
        let moving = integral(x(t - s), s, 0, 1 + stretch * x);
        dx/dt = x * (2 - recent - moving / 2);
        pub let total = integral(x(t - s), s, 0, width);
    }
}

delay_model! {
    Gamma {
        params { shape = 2.5, r = 1 }
        delays { mean = 1.5 }
        dx/dt = r * x * (1 - gamma_delay(x, shape, mean));
    }
}

delay_model! {
    Fed {
        params { shape = 2.5 }
        dx/dt = 3 - x;
        dy/dt = gamma_delay(x, shape, 1.5) - y;
    }
}

delay_model! {
    Threshold {
        params { level = 0.6 }
        delays { tau = 1.5 }
        dx/dt = 1 - x / 5 - integral(if x(t - s) > level { 1 } else { 0 }, s, 0, tau);
    }
}

#[test]
fn windows_with_a_jump_inside() {
    for start in [0.5, 0.9] {
        let set_up = |model: &Window| model.simulate([0.5]).initial([start]);
        let (model, times) = (Window::default(), [0.3, 1.0, 4.0]);
        assert_differentiates(model, set_up, &model.parameters(), &[Window::total], &times);
    }
}

#[test]
fn a_jump_that_an_event_moves_through_a_window() {
    let set_up = |model: &Window| {
        model.simulate([0.5]).change_at(Event::level(Window::x, 1.0).rising(), |[x], _| *x *= 0.6)
    };
    let varied = [Window::d, Window::width];
    assert_differentiates(Window::default(), set_up, &varied, &[Window::total], &[2.5]);
}

#[test]
fn the_shape_and_the_mean_of_a_gamma_delay() {
    for shape in [0.4, 1.0, 2.5] {
        let model = Gamma { shape, ..Default::default() };
        let set_up = |model: &Gamma| model.simulate([0.2]).initial([0.4]);
        assert_differentiates(model, set_up, &model.parameters(), &[], &[4.0]);
    }
}

/// To first order a short gamma delay is a lag of its mean, and x is logistic.
#[test]
fn a_mean_of_zero_has_its_derivative_from_above() {
    let model = Gamma { mean: 0.0, ..Default::default() };
    let run = model.simulate([0.2]).sensitivities([Gamma::mean]).until(3.0).unwrap();
    // s′ = (1 − 2x)s + x·x′, so s = x′·ln((1 − x₀)/(1 − x)).
    let x = run.end()[0];
    let expected = x * (1.0 - x) * (0.8 / (1.0 - x)).ln();
    assert_close(run.sensitivity(Gamma::mean, 3.0).unwrap(), [expected], 1e-7);
}

#[test]
fn a_switch_in_the_body() {
    let model = Threshold::default();
    assert_differentiates(
        model,
        |model| model.simulate([0.0]),
        &model.parameters(),
        &[],
        &[1.5, 5.0],
    );
}

/// After a constant history the derivative of the mean in its shape is at first nothing but rounding.
#[test]
fn a_shape_that_has_no_effect_yet_does_not_hold_the_steps_back() {
    let model = Fed::default();
    let run = model.simulate([1.0, 0.0]).sensitivities([Fed::shape]).max_steps(150);
    assert!(run.until(1.0).is_ok());
    assert_differentiates(model, |model| model.simulate([1.0, 0.0]), &[Fed::shape], &[], &[1.0]);
}
