//! Profiles and their roots, against closed forms.

use std::f64::consts::PI;

use delay_model::ErrorKind::{Degenerate, InvalidInput, NotApplicable, OutOfRange};
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::largest;
use crate::{Habitat, Logistic, hump, island};

delay_model! {
    /// Its source makes u = 1 + sin x a steady state on [0, π].
    Manufactured {
        delays { tau = 0.5 }
        space { x }

        let exact = 1 + sin(x);
        let spread = cos(x)^2 - exact * sin(x);
        du/dt = div(u * grad(u(t - tau))) / 4 + (1 + x) * laplacian(u^2)
            - mean(u * mean(u)) * u - integral(u(t - s), s, 0, tau)
            - (2.25 + 2 * x) * spread + ((1 + 2 / pi)^2 + tau) * exact;
    }
}

delay_model! {
    /// Two materials that meet at `edge`.
    Layers {
        params { edge = 0.7, outer = 4, source = 1, growth = 0 }
        space { x }

        let rate = if x < edge { 1 } else { outer };
        du/dt = div(rate * grad(u)) + source + growth * u * if x < edge { 1 } else { -1 };
        dv/dt = rate * laplacian(v) + source;
    }
}

delay_model! {
    /// The model of Allen, Bolker, Lou and Nevai, whose susceptibles drift.
    Sis {
        params { dS = 1, dI = 0.1, beta = 2, drift = 0 }
        space { x }
        positive { S, I }

        let net = beta * (1 + 0.8 * cos(x)) * S * I / (S + I) - I;
        dS/dt = dS * laplacian(S) - drift * div(S * grad(x)) - net;
        dI/dt = dI * laplacian(I) + net;
    }
}

delay_model! {
    /// Without diffusion, what drifts piles up in one point at the far end.
    Drift {
        space { x }
        du/dt = 1 - u - div(u * grad(x));
    }
}

fn places(length: f64) -> impl Iterator<Item = f64> {
    (0..=37).map(move |step| length * f64::from(step) / 37.0)
}

#[test]
fn every_term_converges_to_a_manufactured_state() {
    let rod = Manufactured::default().on(Domain::interval(PI).dirichlet([1.0]));
    let steady = rod.steady_state([1.0]).unwrap();
    let error = largest(places(PI).map(|x| (steady.at([x]).unwrap()[0] - 1.0 - x.sin()).abs()));
    assert!(error <= steady.error()[0] && steady.error()[0] < 1e-10, "{error:e} for {steady}");
    assert_near(
        [steady.min(), steady.max(), steady.mean()].concat(),
        [1.0, 2.0, 1.0 + 2.0 / PI],
        1e-11,
    );
    assert!(steady.is_stable().unwrap());
}

#[test]
fn coefficients_may_jump() {
    let steady = Layers::default()
        .on(Domain::interval(2.0).dirichlet([0.0; 2]))
        .steady_state([0.0; 2])
        .unwrap();
    // The flux of u is c − x, and v″ = −1/rate. Both vanish at the ends.
    let (a, outer) = (0.7, 4.0);
    let ramp = |x: f64| x.min(a) + (x - a).max(0.0) / outer;
    let moment = |x: f64| (x.min(a).powi(2) + (x.max(a).powi(2) - a * a) / outer) / 2.0;
    let bend = |x: f64| x * ramp(x) - moment(x);
    for x in places(2.0) {
        let exact = [moment(2.0) / ramp(2.0) * ramp(x) - moment(x), bend(2.0) * x / 2.0 - bend(x)];
        assert_near(steady.at([x]).unwrap(), exact, 1e-12);
    }
}

#[test]
fn a_crossing_may_move_a_jump() {
    let model = Layers { outer: 1.0, source: 0.0, growth: 4.0, ..Default::default() };
    let empty = model.on(Domain::interval(2.0).dirichlet([0.0; 2])).steady_state([0.0; 2]).unwrap();
    let crossings = empty.crossings(Layers::edge, 0.3..=1.5).unwrap();
    // sin 2x meets sinh 2(2 − x) with the same slope.
    let edge = crossings[0].value;
    assert_eq!((crossings.len(), crossings[0].omega), (1, 0.0));
    assert_near((2.0 * edge).tan(), -(2.0 * (2.0 - edge)).tanh(), 1e-9);
}

#[test]
fn no_flux_is_the_whole_flux() {
    let river = Sis { drift: 1.5, beta: 0.1, ..Default::default() }.on(Domain::interval(PI));
    let steady = river.steady_state([3.0, 0.0]).unwrap();
    // S′ = 1.5 S, with the mean 3. Its roots are −(1.5²/4 + n²).
    for x in places(PI) {
        let exact = 3.0 * 1.5 * PI * (1.5 * x).exp() / (1.5 * PI).exp_m1();
        assert_near(steady.at([x]).unwrap(), [exact, 0.0], 1e-10);
    }
    let roots = steady.rightmost(6).unwrap();
    assert_eq!(roots[0].value.norm(), 0.0);
    assert!(roots.iter().any(|root| (root.value + 1.5625).norm() < 1e-9), "{roots:?}");
    assert!(steady.is_stable().unwrap());
}

#[test]
fn a_profile_without_a_digit_is_refused() {
    let river = Drift::default().on(Domain::interval(1.0));
    for guess in [0.0, 1.0] {
        assert_fails(river.steady_state([guess]), Degenerate, "no digit of `u`");
    }
}

#[test]
fn an_endemic_state_keeps_its_mass() {
    let town = Sis::default().on(Domain::interval(PI));
    let endemic = town.steady_state([900.0, 100.0]).unwrap();
    assert_close(endemic.mean().iter().sum::<f64>(), 1000.0, 1e-12);
    assert!(endemic.to_string().contains("S + I = 1000 in the mean"), "{endemic}");
    // Allen and others: dS·S + dI·I is the same everywhere, and the state is stable.
    let total = |x: f64| endemic.at([x]).map(|[s, i]| s + 0.1 * i).unwrap();
    places(PI).for_each(|x| assert_close(total(x), total(0.0), 1e-10));
    assert!(endemic.min()[Sis::I] > 1.0 && endemic.is_stable().unwrap());

    // It meets the state without infection where that loses its stability.
    let free = town.steady_state([1000.0, 0.0]).unwrap();
    let threshold = free.crossings(Sis::beta, 0.3..=2.0).unwrap()[0].value;
    let crossings = endemic.crossings(Sis::beta, threshold - 0.02..=2.0).unwrap();
    assert_near(crossings[0].value, threshold, 1e-9);
}

#[test]
fn roots_and_eigenfunctions_are_those_of_the_modes() {
    let pond = Logistic { d: 0.05, ..Default::default() }.on(Domain::interval(PI));
    let (steady, rest) = (pond.steady_state([1.5]).unwrap(), pond.equilibrium([1.5]).unwrap());
    assert_eq!(steady.unstable_roots(), rest.unstable_roots());
    for (root, known) in steady.rightmost(8).unwrap().iter().zip(rest.rightmost(8).unwrap()) {
        assert_near(root.value, known.value, 1e-10);
        let shape = steady.eigenfunction(root).unwrap();
        let cosine = Complex64::from((known.mode.index[0] as f64 * 0.9).cos());
        assert_near(shape.at([0.9]).unwrap()[0], cosine, 1e-8);
    }
}

#[test]
fn a_guess_leads_to_the_positive_state_if_there_is_one() {
    let reference =
        island(Logistic { r: 30.0, ..Default::default() }).steady_state([30.0]).unwrap();
    for size in [1e-6, 1.0, 14.0, 1e4] {
        let steady =
            island(reference.model()).steady_state(|[x]: [f64; 1]| [size * x.sin()]).unwrap();
        assert_close(steady.max(), reference.max(), 1e-10);
    }
    let extinct = island(Logistic { r: 0.5, ..Default::default() }).steady_state(hump).unwrap();
    assert_eq!((extinct.max(), extinct.error()), ([0.0], [0.0]));
    assert_close(extinct.rightmost(2).unwrap()[1].value.re, -3.5, 1e-10);
    assert!(!island(Logistic::default()).steady_state([0.0]).unwrap().is_stable().unwrap());
}

#[test]
fn a_thin_layer_is_resolved() {
    let steady =
        island(Logistic { d: 1e-5, r: 1.0, ..Default::default() }).steady_state([1.0]).unwrap();
    // On a half line, u = 1 − 1.5 sech²(x/2√d + c) with u(0) = 0.
    for x in [1e-3, 1e-2, 0.1, 1.0] {
        let angle = x / (2.0 * 1e-5_f64.sqrt()) + 1.5_f64.sqrt().acosh();
        assert_near(steady.at([x]).unwrap()[0], 1.0 - 1.5 / angle.cosh().powi(2), 1e-10);
    }
}

#[test]
fn a_field_is_a_guess_and_a_steady_state_a_history() {
    let pond = island(Logistic::default());
    let field = pond.simulate(|_: f64, place| hump(place)).tolerance(1e-4).until(10.0).unwrap();
    let steady = pond.steady_state(&field).unwrap();
    let later = pond.simulate(&steady).until(3.0).unwrap();
    assert_near(later.at(3.0, [1.0]).unwrap(), steady.at([1.0]).unwrap(), 1e-6);
}

#[test]
fn outputs_tables_and_plots_follow_the_place() {
    let steady = Habitat::default().on(Domain::interval(PI)).steady_state([1.0]).unwrap();
    let growth = steady.output(Habitat::growth, [0.0]).unwrap();
    assert_near(growth, 1.5 - 1.366259747071, 1e-11);
    assert!(steady.table().to_string().starts_with("x,u,growth\n0,1.3662597470"));
    assert!(steady.plot().to_svg().contains(">u<"));
    let shape = steady.eigenfunction(&steady.rightmost(1).unwrap()[0]).unwrap();
    assert!(shape.table().to_string().starts_with("x,u_re,u_im\n0,"));
    assert!(shape.plot().to_svg().contains("Im u"));
}

#[test]
fn what_is_not_covered_is_refused() {
    let model = Logistic::default();
    assert_fails(
        model.on(Domain::rectangle(1.0, 1.0)).steady_state([1.0]),
        NotApplicable,
        "rectangle",
    );
    assert_fails(
        model.on(Domain::interval(1.0).periodic()).steady_state([1.0]),
        NotApplicable,
        "periodic",
    );
    assert_fails(model.on(Domain::interval(-1.0)).steady_state([1.0]), InvalidInput, "length");
    assert_fails(island(model).steady_state([f64::NAN]), InvalidInput, "the guess for `u`");
    assert_fails(island(model).equilibrium([2.0]), NotApplicable, "steady_state");
    assert_fails(
        island(Logistic { d: -1.0, ..model }).steady_state(hump),
        InvalidInput,
        "backwards",
    );

    let steady = island(model).steady_state(hump).unwrap();
    assert_fails(steady.at([4.0]), OutOfRange, "outside");
    assert_fails(steady.crossings(Logistic::tau, -1.0..=1.0), InvalidInput, "tau");
    assert_fails(steady.branch(Logistic::r, 3.0..=4.0), InvalidInput, "outside the range");
    let mut root = steady.rightmost(1).unwrap()[0];
    root.value += 0.01;
    assert_fails(steady.eigenfunction(&root), InvalidInput, "no root");
}
