//! On an equilibrium the exponents are the real parts of the roots, and on an orbit those of Floquet's.

use delay_model::prelude::*;

use crate::assert_within_errors;
use crate::common::checks::assert_near;
use crate::common::models::MackeyGlass;
use crate::models::{Bell, Duffing, Lorenz, Memory, Moving};

fn real_parts<M: Model<N>, const N: usize>(model: M, guess: [f64; N], count: usize) -> Vec<f64> {
    let roots = model.equilibrium(guess).unwrap().rightmost(count).unwrap();
    roots.iter().map(|root| root.value.re).take(count).collect()
}

/// Of the orbit to which the run has settled by the `end`.
fn floquet<M: Model<1>>(model: M, history: f64, end: f64, count: usize) -> Vec<f64> {
    let orbit = model.simulate([history]).until(end).unwrap().orbit().unwrap();
    let multipliers = orbit.multipliers().unwrap();
    println!("{multipliers:?}");
    let others = multipliers.iter().map(|multiplier| multiplier.norm().ln() / orbit.period());
    [0.0].into_iter().chain(others.filter(|&exponent| exponent < -1e-6)).take(count).collect()
}

#[test]
fn an_equilibrium_in_any_unit_of_time() {
    for unit in [1.0, 1e-9, 1e9] {
        let model = MackeyGlass { beta: 0.2 / unit, gamma: 0.1 / unit, tau: 4.0 * unit };
        let spectrum = model.simulate([1.2]).lyapunov(7, 500.0 * unit..=3000.0 * unit).unwrap();
        assert_within_errors(&spectrum, &real_parts(model, [1.0], 7), 3e-3 / unit);
        assert_eq!(spectrum.dimension(), Some(0.0));
    }
}

/// In each the second tangent shrinks by many orders within the lag.
#[test]
fn a_short_lag_and_a_weak_one() {
    let short = MackeyGlass { tau: 0.01, ..Default::default() };
    let spectrum = short.simulate([1.0]).tolerance(1e-6).lyapunov(2, 1.0..=5.0).unwrap();
    assert_within_errors(&spectrum, &real_parts(short, [1.0], 2), 3.0);

    let weak = MackeyGlass { beta: 1e-6, gamma: 1.0, tau: 1.0 };
    let spectrum = weak.simulate([0.0]).lyapunov(2, 20.0..=60.0).unwrap();
    assert_within_errors(&spectrum, &real_parts(weak, [0.0], 2), 0.1);
}

/// The states are all zero, so only the equations tell their units.
#[test]
fn real_roots_to_many_digits() {
    let model = Lorenz { rho: 0.5, small: 1e-20, large: 1e9, ..Default::default() };
    let root = 101f64.sqrt() / 2.0;
    for method in [Method::Auto, Method::Stiff] {
        let spectrum = model.simulate([0.0; 3]).method(method).lyapunov(3, 40.0..=100.0).unwrap();
        assert_within_errors(&spectrum, &[root - 5.5, -8.0 / 3.0, -root - 5.5], 1e-6);
    }
}

#[test]
fn an_orbit_over_many_windows() {
    let model = MackeyGlass { tau: 10.0, ..Default::default() };
    let expected = floquet(model, 1.2, 2000.0, 3);
    for end in (0..12).map(|index| 3000.0 + 371.0 * f64::from(index)) {
        let spectrum = model.simulate([1.2]).tolerance(1e-6).lyapunov(3, 1000.0..=end).unwrap();
        assert_within_errors(&spectrum, &expected, 2e-3);
        assert_near(spectrum.dimension().unwrap(), 1.0, 0.02);
        assert!(!spectrum.is_expanding());
    }
}

#[test]
fn a_lag_that_moves() {
    let model = Moving::default();
    let spectrum = model.simulate([0.5]).tolerance(1e-6).lyapunov(3, 50.0..=300.0).unwrap();
    assert_within_errors(&spectrum, &real_parts(model, [0.0], 3), 0.03);
    let model = Moving { gain: 2.5, ..model };
    let spectrum = model.simulate([0.5]).tolerance(1e-6).lyapunov(2, 50.0..=300.0).unwrap();
    assert_within_errors(&spectrum, &floquet(model, 0.5, 200.0, 2), 0.03);
}

/// The filter of a window has a root at zero, which the model lacks.
#[test]
fn windows_and_gamma_densities() {
    let window = Memory { window: 1.0, ..Default::default() };
    let gamma = Memory { gamma: 1.0, ..Default::default() };
    for (model, count) in [(window, 4), (gamma, 2), (Memory { shape: 2.5, ..gamma }, 2)] {
        let spectrum = model.simulate([0.5]).lyapunov(count, 100.0..=400.0).unwrap();
        assert_within_errors(&spectrum, &real_parts(model, [1.0], count), 0.02);
    }
    let model = Memory { r: 1.5, width: 3.0, ..window };
    let spectrum = model.simulate([0.5]).tolerance(1e-6).lyapunov(2, 100.0..=400.0).unwrap();
    assert_within_errors(&spectrum, &floquet(model, 0.5, 300.0, 2), 0.03);

    let spectrum =
        Bell::default().simulate([0.5]).tolerance(1e-6).lyapunov(2, 20.0..=80.0).unwrap();
    assert_within_errors(&spectrum, &real_parts(Bell::default(), [1.0], 2), 0.1);
}

/// Halving the speed at each of the times 1, 2, … takes ln 2 from the sum.
#[test]
fn events_that_change_the_state() {
    let each_unit = Event::zero(|t: f64, _: &[f64; 2]| (std::f64::consts::PI * t).sin());
    let run = Duffing::default().simulate([1.0, 0.0]).change_at(each_unit, |[_, v], _| *v /= 2.0);
    let spectrum = run.max_step(0.4).lyapunov(2, 10.5..=60.5).unwrap();
    assert_near(spectrum.exponents.iter().sum::<f64>(), -0.1 - 2f64.ln(), 1e-7);
}

delay_model! {
    /// The factor exp ∫ 100 sin 2πt takes the season out, and leaves λ = −0.2 + 0.1·e^(−λ).
    Seasonal {
        dx/dt = (100 * sin(2 * pi * t) - 0.2) * x + 0.1 * x(t - 1);
    }
}

/// The state is zero, so only the tangent holds the steps back. It falls to 1e-14 in each season.
#[test]
fn a_tangent_that_sinks_and_recovers_within_a_lag() {
    let run = Seasonal::default().simulate([0.0]).tolerance(1e-6);
    assert_near(run.lyapunov(1, 10.0..=60.0).unwrap().exponents[0], -0.090_525, 0.01);
}
