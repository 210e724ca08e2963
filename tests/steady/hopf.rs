//! Hopf points and their normal forms. The reference values are from separate computations.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{ErrorKind, OnDomain, Parameter, SteadyCrossing};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::{Habitat, Logistic, hump, island};

delay_model! {
    /// Predators that move up the gradient of remembered prey.
    Memory {
        params { taxis = 3.6 }
        delays { tau = 1 }

        du/dt = 0.6 * laplacian(u) + u * (1 - u) - 0.3 * u * v / (1 + u);
        dv/dt = 0.8 * laplacian(v) - taxis * div(v * grad(u(t - tau))) - 0.1 * v + 0.3 * u * v / (1 + u);
    }
}

delay_model! {
    Nonlocal {
        delays { tau = 1 }
        du/dt = laplacian(u) / 20 + u * (2.5 - 1.5 * mean(u) - u(t - tau));
    }
}

delay_model! {
    Gamma {
        params { r = 2, lag = 1 }
        du/dt = laplacian(u) + u * (r - gamma_delay(u, 2, lag));
    }
}

delay_model! {
    /// The same, with the delay as two states that do not diffuse.
    Chain {
        params { r = 2, lag = 1 }
        du/dt = laplacian(u) + u * (r - w);
        dv/dt = 2 * (u - v) / lag;
        dw/dt = 2 * (v - w) / lag;
    }
}

/// That of the period in the varied value.
fn growth<M: Model<N>, const N: usize>(hopf: &SteadyCrossing<M, N>) -> f64 {
    let form = hopf.normal_form().unwrap();
    (form.period_at(hopf.value + 0.01).unwrap() - TAU / hopf.omega) / 0.01
}

#[test]
fn a_hostile_boundary_in_any_units() {
    for [time, length, size] in [[1.0; 3], [86400.0, 1e-3, 1e9], [1e-4, 500.0, 1e-7]] {
        let model = Logistic {
            d: length * length / time,
            r: 2.0 / time,
            crowding: 1.0 / size / time,
            tau: time,
        };
        let pond = model.on(Domain::interval(PI * length).dirichlet([0.0]));
        let steady = pond.steady_state(|[x]: [f64; 1]| [size * (x / length).sin()]).unwrap();
        assert_close(steady.at([length * PI / 2.0]).unwrap()[0] / size, 1.162538238449, 1e-11);
        let crossings = steady.crossings(Logistic::tau, 0.0..=3.0 * time).unwrap();
        let [hopf] = &crossings[..] else { panic!("{crossings}") };
        assert_close(
            [hopf.value / time, hopf.omega * time],
            [1.582406054491, 0.995631543880],
            1e-10,
        );
        assert_close(
            hopf.speed * time * time,
            Complex64::new(0.285841145157, -0.449158019128),
            1e-9,
        );
        assert_close(growth(hopf), 5.06521340775, 1e-8);
        assert_eq!(crossings.stable_ranges(), [0.0..=hopf.value]);
    }
}

#[test]
fn an_uneven_habitat() {
    let steady = Habitat::default().on(Domain::interval(PI)).steady_state([1.0]).unwrap();
    assert_close(steady.at([0.0]).unwrap()[0], 1.366259747071, 1e-11);
    let hopf = &steady.crossings(Habitat::tau, 0.0..=3.0).unwrap()[0];
    assert_close([hopf.value, hopf.omega], [1.400957740418, 1.167697732271], 1e-10);
    assert_close(growth(hopf), 4.86070232438, 1e-8);

    // The same point, as another value moves the steady state through it.
    let crossings = hopf.steady_state().unwrap().crossings(Habitat::uneven, 0.2..=0.9).unwrap();
    assert_close([crossings[0].value, crossings[0].omega], [0.5, hopf.omega], 1e-9);
}

#[test]
fn fluxes_and_means_agree_with_their_modes() {
    let steady = Memory::default().on(Domain::interval(TAU)).steady_state([0.5, 2.5]).unwrap();
    let hopf = &steady.crossings(Memory::tau, 0.0..=5.5).unwrap()[0];
    assert_close([hopf.value, hopf.omega], [5.103283268216, 0.3275905792367], 1e-10);
    let form = hopf.normal_form().unwrap();
    assert_close(form.c1, Complex64::new(-0.02740747505053, -0.001800161990179), 1e-8);
    assert_close(form.mu2, 2.344340918729, 1e-8);

    let steady = Nonlocal::default().on(Domain::interval(PI)).steady_state([1.0]).unwrap();
    let hopf = &steady.crossings(Nonlocal::tau, 0.0..=1.7).unwrap()[0];
    assert_close([hopf.value, hopf.omega], [1.622847011802, 0.9987492177719], 1e-10);
    assert_close(
        hopf.normal_form().unwrap().c1,
        Complex64::new(-0.1848636588085, -0.08158483155456),
        1e-8,
    );
}

#[test]
fn a_gamma_delay_agrees_with_its_chain() {
    let gamma = Gamma::default().on(Domain::interval(PI).dirichlet([0.0]));
    let chain = Chain::default().on(Domain::interval(PI).dirichlet([0.0; 3]));
    let (gamma, chain) = (gamma.steady_state(hump).unwrap(), chain.steady_state([1.0; 3]).unwrap());
    let one = &gamma.crossings(Gamma::lag, 1.0..=5.0).unwrap()[0];
    let other = &chain.crossings(Chain::lag, 1.0..=5.0).unwrap()[0];
    assert_close([one.value, one.omega], [other.value, other.omega], 1e-9);
    assert_close(growth(one), growth(other), 1e-7);
    assert_fails(chain.rightmost(40), ErrorKind::NotApplicable, "gather");
}

/// Starts a run on the orbit that the normal form predicts, and measures it once it has settled.
fn assert_simulation_agrees<M: Model<1>>(
    hopf: &SteadyCrossing<M, 1>,
    on: fn(M) -> OnDomain<M, 1, 1>,
    peak: f64,
) {
    let (varied, value): (Parameter<M>, f64) = (hopf.varied, hopf.value + 0.01);
    let (form, steady) = (hopf.normal_form().unwrap(), hopf.steady_state().unwrap());
    let ([amplitude], period) = (form.amplitude_at(value).unwrap(), form.period_at(value).unwrap());
    let shape = hopf.eigenfunction().unwrap();
    let history = |t: f64, place: [f64; 1]| {
        let wave = shape.at(place).unwrap()[0] * Complex64::cis(TAU * t / period);
        [steady.at(place).unwrap()[0] + amplitude * wave.re]
    };
    let (pond, end) = (on(hopf.model().with(varied, value)), 500.0);
    let field =
        pond.simulate(history).points(16).tolerance(1e-6).allow_unresolved().until(end).unwrap();
    let harmonic = |from: f64| -> Complex64 {
        let times = (0..64).map(|step| from + period * f64::from(step) / 64.0);
        times
            .map(|t| field.at(t, [peak]).unwrap()[0] * Complex64::cis(-TAU * t / period) / 32.0)
            .sum()
    };
    let [early, late] = [11.0, 1.0].map(|periods| harmonic(end - periods * period));
    assert_close(late.norm(), amplitude, 0.02);
    // The period has grown by about 0.05, and the phase shows what is left of that.
    assert_near((late / early).arg() / TAU / 10.0 * period, 0.0, 1e-3);
}

#[test]
fn simulations_have_the_predicted_period_and_amplitude() {
    let steady = island(Logistic::default()).steady_state(hump).unwrap();
    assert_simulation_agrees(
        &steady.crossings(Logistic::tau, 0.0..=2.0).unwrap()[0],
        island,
        PI / 2.0,
    );
    for stretch in [0.0, 0.1] {
        let on = |model: Habitat| model.on(Domain::interval(PI));
        let steady = on(Habitat { stretch, ..Default::default() }).steady_state([1.0]).unwrap();
        assert_simulation_agrees(&steady.crossings(Habitat::tau, 0.5..=1.5).unwrap()[0], on, 0.0);
    }
}
