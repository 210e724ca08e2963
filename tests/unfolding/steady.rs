//! Folds, transcritical points and pitchforks.

use delay_model::prelude::*;
use delay_model::{ErrorKind, SteadyForm, SteadyKind};

use crate::common::checks::{assert_accurate, assert_close, assert_fails};
use crate::common::first_crossing;
use crate::support::{Switch, assert_says};

fn switch(a: f64, k: f64) -> SteadyForm<Switch, 2> {
    let model = Switch { a, k, ..Default::default() };
    first_crossing(model, [0.0; 2], Switch::gain, 0.0..=1.0).steady_form().unwrap()
}

#[test]
fn a_pitchfork_has_its_direction() {
    // On the centre manifold y = x², and Δ′(0) = 1/2.
    let form = switch(0.0, 0.25);
    assert_eq!((form.kind, form.quadratic), (SteadyKind::Supercritical, 0.0));
    assert_accurate([form.cubic, form.speed], [-1.5, 2.0]);
    assert_accurate(form.amplitude_at(0.53).unwrap(), [0.0, 0.2]);
    assert_fails(form.amplitude_at(0.4), ErrorKind::OutOfRange, "gain > 0.5");
    assert!(form.is_stable());

    let form = switch(0.0, 3.0);
    assert_eq!((form.kind, form.is_stable()), (SteadyKind::Subcritical, false));
    assert_says(&form, &["Subcritical pitchfork", "gain < 0.5", "unstable"]);

    let form = switch(0.0, 1.0);
    assert_eq!((form.kind, form.cubic), (SteadyKind::Degenerate, 0.0));
    assert_fails(form.amplitude_at(0.6), ErrorKind::Degenerate, "zero");
}

#[test]
fn a_transcritical_point_has_the_cubic_term_that_the_delay_makes() {
    // x′/2 + x″/4 = ax² − x³ to third order, by Taylor's series of the delayed term.
    for a in [-0.3, 1e-5] {
        let form = switch(a, 0.0);
        assert_accurate([form.quadratic, form.cubic], [2.0 * a, -2.0 - 4.0 * a * a]);
    }
}

#[test]
fn a_fold_has_its_side() {
    let rest = Switch { gain: 1.25, ..Default::default() }.equilibrium([0.8, 0.9]).unwrap();
    let folds = rest.fold_curves(Switch::bias, -1.0..=0.0, Switch::gain, 1.0..=1.5).unwrap();
    // At x = 1/2 the eigenvector is (1, 1)/√2.
    let form = folds[0].at(Switch::gain, 1.25).unwrap()[0].steady_form(Switch::bias).unwrap();
    assert_eq!(form.kind, SteadyKind::Fold);
    let root = 2_f64.sqrt();
    assert_close([form.value, form.push, form.quadratic], [-0.25, 2.0 * root, -3.0 / root], 1e-10);
    assert_close(form.amplitude_at(-0.25 + 1.5e-4).unwrap(), [0.01; 2], 1e-9);
    assert_says(&form, &["Fold", "bias > -0.25", "is stable"]);
    assert_fails(folds[0].points()[1].steady_form(Switch::tau), ErrorKind::Degenerate, "`tau`");
}

delay_model! {
    /// Treatment saturates, which can keep an infection alive below its threshold.
    Treated {
        params { beta = 0.5, cure = 1, h = 0, size = 1 }
        let cases = beta * S * I / size;
        dS/dt = size - S - cases;
        dI/dt = cases(t - 0.5) - I - cure * I / (1 + h * I / size);
    }
}

#[test]
fn an_infection_goes_forward_or_backward_in_any_units() {
    for size in [1e-6, 1.0, 1e9] {
        for (h, kind) in [(3.9, SteadyKind::Forward), (4.1, SteadyKind::Backward)] {
            let model = Treated { h, size, ..Default::default() };
            let crossing = first_crossing(model, [size, 0.0], Treated::beta, 0.5..=3.0);
            let form = crossing.steady_form().unwrap();
            // With q = (−2, 1)/√5 and Δ′(0) = 2, as in Castillo-Chavez and Song.
            assert_eq!((form.kind, form.leading), (kind, Treated::I));
            assert_close(form.quadratic, (h - 4.0) / 2.0 / 5_f64.sqrt() / size, 1e-10);
        }
        let model = Treated { h: 4.0, size, ..Default::default() };
        let crossing = first_crossing(model, [size, 0.0], Treated::beta, 0.5..=3.0);
        assert_eq!(crossing.steady_form().unwrap().quadratic, 0.0);
    }
}

#[test]
fn the_branch_with_infection_tells_the_same() {
    let model = Treated { beta: 3.0, ..Default::default() };
    let form = first_crossing(model, [0.6, 0.2], Treated::beta, 1.5..=3.0).steady_form().unwrap();
    assert_eq!((form.kind, form.leading), (SteadyKind::Forward, Treated::I));
    assert_close(form.quadratic, -2.0 / 5_f64.sqrt(), 1e-8);
}

#[test]
fn a_hopf_point_and_a_kink_are_refused() {
    let model = Switch { gain: 0.0, tau: 0.1, ..Default::default() };
    let hopf = first_crossing(model, [0.0; 2], Switch::tau, 0.0..=4.0);
    assert_fails(hopf.steady_form(), ErrorKind::NotApplicable, "normal_form");

    delay_model! {
        Drag {
            params { gain = -1, rough = 0 }
            dx/dt = gain * x - x^3 - rough * x * abs(x) - x^3 * abs(x);
        }
    }
    let at = |rough| first_crossing(Drag { gain: -1.0, rough }, [0.0], Drag::gain, -1.0..=1.0);
    assert_accurate(at(0.0).steady_form().unwrap().cubic, -1.0);
    assert_fails(at(1.0).steady_form(), ErrorKind::Degenerate, "order 2");
}
