//! Normal forms with fluxes and means.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Crossing, ErrorKind, NormalForm, OnDomain, Parameter, SteadyKind};

use crate::common::checks::{assert_close, assert_fails};
use crate::patterns::POINT;
use crate::support::interaction;

delay_model! {
    Memory {
        delays { tau = 1 }
        let eaten = 0.3 * u * v / (1 + u);
        du/dt = 0.6 * laplacian(u) + u * (1 - u) - eaten;
        dv/dt = 0.8 * laplacian(v) - 3.6 * div(v * grad(u(t - tau))) - 0.1 * v + eaten;
    }

    Nonlocal {
        delays { tau = 1 }
        du/dt = laplacian(u) / 20 + u * (2.5 - 1.5 * mean(u) - u(t - tau));
    }
}

fn in_mode_one<M: Model<N>, const N: usize>(
    habitat: OnDomain<M, N, 1>,
    guess: [f64; N],
    tau: Parameter<M>,
) -> Crossing<M, N> {
    let crossings = habitat.equilibrium(guess).unwrap().crossings(tau, 0.5..=6.0).unwrap();
    crossings.iter().find(|hopf| hopf.mode.index == [1, 0]).unwrap().clone()
}

fn memory() -> Crossing<Memory, 2> {
    in_mode_one(Memory::default().on(Domain::interval(2.0 * PI)), [0.5, 2.5], Memory::tau)
}

fn nonlocal() -> Crossing<Nonlocal, 1> {
    in_mode_one(Nonlocal::default().on(Domain::interval(PI)), [1.0], Nonlocal::tau)
}

// From a separate computation.
#[test]
fn memory_and_nonlocal_competition_have_the_computed_forms() {
    let form = memory().normal_form().unwrap();
    assert_close(form.c1, Complex64::new(-0.02740747505053, -0.001800161990179), 1e-10);
    assert_close(form.mu2, 2.344340918729, 1e-10);
    let form = nonlocal().normal_form().unwrap();
    assert_close(form.c1, Complex64::new(-0.1848636588085, -0.08158483155456), 1e-10);
    assert_fails(memory().orbit_at(5.2), ErrorKind::NotApplicable, "div(v*grad(u(t - tau)))");
}

/// Starts on the predicted wave, and compares its last period at x = 0 with the prediction.
fn assert_wave<M: Model<N>, const N: usize>(
    form: &NormalForm<M, N>,
    habitat: OnDomain<M, N, 1>,
    rest: [f64; N],
    [value, end]: [f64; 2],
) {
    let (period, amplitude) = (form.period_at(value).unwrap(), form.amplitude_at(value).unwrap());
    let wavenumber = form.mode.wavenumber_squared.sqrt();
    let history = |t: f64, [x]: [f64; 1]| {
        let phase = |k: usize| 2.0 * PI * t / period + form.q[k].arg();
        std::array::from_fn(|k| {
            rest[k] + 0.8 * amplitude[k] * phase(k).cos() * (wavenumber * x).cos()
        })
    };
    let field = habitat.simulate(history).tolerance(1e-6).until(end).unwrap();
    // The two ends differ by the odd modes alone.
    let wave = |t: f64| {
        let [left, right] = [0.0, PI / wavenumber].map(|x| field.at(t, [x]).unwrap()[0]);
        0.5 * (left - right)
    };
    let step = period / 400.0;
    let times = (0..1000).map(|k| end - step * f64::from(k + 1));
    let rising = times.clone().filter(|&t| wave(t) < 0.0 && wave(t + step) >= 0.0);
    let zeros = Vec::from_iter(rising.map(|t| t + step * wave(t) / (wave(t) - wave(t + step))));
    let linear = 2.0 * PI / form.omega;
    assert_close(zeros[0] - zeros[1] - linear, period - linear, 0.03);
    assert_close(times.map(wave).fold(0.0, f64::max), amplitude[0], 0.03);
}

#[test]
fn simulation_past_the_hopf_points_has_the_predicted_waves() {
    let (form, tau) = (memory().normal_form().unwrap(), 5.15);
    let habitat = Memory { tau }.on(Domain::interval(2.0 * PI));
    assert_wave(&form, habitat, [0.5, 2.5], [tau, 4000.0]);
    let (form, tau) = (nonlocal().normal_form().unwrap(), 1.63);
    assert_wave(&form, Nonlocal { tau }.on(Domain::interval(PI)), [1.0], [tau, 1500.0]);
}

#[test]
fn every_kind_of_term_agrees_with_a_galerkin_system() {
    delay_model! {
        Mixed {
            delays { tau = 1 }
            let recalled = integral(u(t - s), s, 0, tau);
            du/dt = 0.1 * u * laplacian(u) + 0.02 * div(u * grad(recalled)) + u * (1 - u(t - tau))
                - 0.7 * mean((u - mean(u))^2) + 0.2 * u * (1 - mean(u));
        }

        /// The same for u = a + b cos x + c cos 2x, which are all the modes that c1 holds.
        Galerkin {
            delays { tau = 1 }
            let recalled(x) = integral(x(t - s), s, 0, tau);
            let f0 = 1 - a(t - tau) + 0.2 * (1 - a);
            let f1 = -b(t - tau) - 0.1 * b;
            let f2 = -c(t - tau) - 0.4 * c;
            da/dt = a * f0 + (b * f1 + c * f2) / 2 - 0.7 * (b^2 + c^2) / 2;
            db/dt = a * f1 + b * f0 + (b * f2 + c * f1) / 2
                + 0.02 * ((c / 2 - a) * recalled(b) - b * recalled(c));
            dc/dt = a * f2 + c * f0 + b * f1 / 2 - 0.02 * (4 * a * recalled(c) + b * recalled(b));
        }
    }
    let form = in_mode_one(Mixed::default().on(Domain::interval(PI)), [1.0], Mixed::tau);
    let form = form.normal_form().unwrap();
    let rest = Galerkin::default().equilibrium([1.0, 0.0, 0.0]).unwrap();
    let near = rest.crossings(Galerkin::tau, form.value - 1e-3..=form.value + 1e-3).unwrap();
    assert_close(form.c1, near[0].normal_form().unwrap().c1, 1e-9);
}

#[test]
fn chemotaxis_has_its_pitchfork_at_a_fixed_mass_in_any_units() {
    delay_model! {
        KellerSegel {
            params { chi = 1, unit = 1 }
            du/dt = laplacian(u) - chi * div(u * grad(v)) / unit;
            dv/dt = laplacian(v) + u - v;
        }
    }
    for unit in [1.0, 1e-9, 1e12] {
        let dish = KellerSegel { chi: 1.0, unit }.on(Domain::interval(PI));
        let crossings = dish.equilibrium([unit; 2]).unwrap().crossings(KellerSegel::chi, 1.0..=3.0);
        let form = crossings.unwrap()[0].steady_form().unwrap();
        // With u ∝ exp(χv) and v = 1 + ε cos x + ε² cos(2x)/3, it follows that χ = 2 + ε²/3.
        assert_eq!(form.kind, SteadyKind::Supercritical);
        assert_close(form.amplitude_at(2.03).unwrap()[1], 0.3 * unit, 1e-9);
    }
}

#[test]
fn diffusion_that_is_written_as_a_flux_has_the_same_turing_hopf_form() {
    delay_model! {
        Schnakenberg {
            params { d = 0.02, bend = 0 }
            delays { tau = 0.1, memory = 0 }
            let reaction = u^2 * v;
            du/dt = d * laplacian(u + bend * u^2) + 1 - u + reaction(t - tau);
            dv/dt = 4 * div(grad(v(t - memory))) + 2 - reaction(t - tau);
        }
    }
    let rest = Schnakenberg::default().on(Domain::interval(1.0)).equilibrium([3.0, 0.2]).unwrap();
    let chart = rest.chart(Schnakenberg::d, 0.0075..=0.01, Schnakenberg::tau, 0.19..=0.21).unwrap();
    let point = chart.special_points()[0];
    assert_close(point.values, POINT, 1e-10);
    let form = interaction(point);
    assert_close([form.theta, form.delta], [1.8755646954, -75.627842403], 1e-9);
}
