use std::f64::consts::TAU;

use delay_model::ErrorKind::{InvalidInput, NotApplicable, NotConverged};
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::milling::Milling;
use crate::models::{Mathieu, Measles};

// The next two tests' values are from a separate computation.
#[test]
fn the_delayed_mathieu_equation_has_its_multipliers() {
    let rest = Mathieu::default().forced_orbit([0.0, 0.0]).unwrap();
    assert_near(rest.multipliers().unwrap()[0].norm(), 0.5120522841, 1e-9);
    assert!(rest.is_stable().unwrap());
    assert_eq!([rest.min(), rest.max()], [[0.0; 2]; 2]);

    let model = Mathieu { epsilon: 1.0, b: 0.2, ..Default::default() };
    let rest = model.forced_orbit([0.3, -1.0]).unwrap();
    let outer = Complex64::new(-0.15052024, 1.02839448);
    let inner = Complex64::new(0.0951599, 0.02868619);
    assert_near(
        &rest.multipliers().unwrap()[..4],
        [outer, outer.conj(), inner, inner.conj()],
        2e-8,
    );
    assert!(!rest.is_stable().unwrap());
    assert_eq!(rest.at(1.0), [0.0; 2]);
}

#[test]
fn slot_milling_has_its_multipliers() {
    let largest = |depth| {
        let rest = Milling { speed: 5000.0, depth }.forced_orbit([0.0, 0.0]).unwrap();
        assert_close(rest.period(), 0.006, 1e-14);
        rest.multipliers().unwrap()[0].norm()
    };
    assert_near(largest(2e-4), 0.81974278, 1e-8);
    assert_near(largest(4.086278e-4), 1.0, 1e-7);
}

/// The amplitude of the linear response, as x = Re(z e^(iωt)).
pub fn response(model: &Mathieu) -> Complex64 {
    let Mathieu { damping, delta, b, drive, omega, tau, .. } = *model;
    drive
        / (Complex64::new(delta - omega * omega, damping * omega)
            - b * Complex64::cis(-omega * tau))
}

#[test]
fn a_linear_response_is_found_at_any_size() {
    for (drive, omega) in [(1.0, 1.3), (1e-12, 0.2), (1e9, 40.0)] {
        let model = Mathieu { epsilon: 0.0, drive, omega, ..Default::default() };
        let z = response(&model);
        for guess in [[0.0, 0.0], [1.0, 0.0]] {
            let orbit = model.forced_orbit(guess).unwrap();
            for time in [0.0, 0.7, -30.0] {
                let exact = (z * Complex64::cis(omega * time)).re;
                assert_near(orbit.at(time)[0], exact, 1e-9 * z.norm());
            }
        }
    }
}

#[test]
fn a_run_gives_the_orbit_that_it_tends_to() {
    let model = Mathieu { drive: 1.0, ..Default::default() };
    let run = model.simulate([0.0, 0.0]).tolerance(1e-11).until(400.0).unwrap();
    let orbit = run.orbit().unwrap();
    assert_close(orbit.period(), TAU, 1e-14);
    assert_near(orbit.at(399.0), run.at(399.0).unwrap(), 1e-8);

    let strobe = run.stroboscopic().unwrap();
    assert_eq!(strobe.times().len(), 64);
    assert_close(strobe.times()[63], 63.0 * TAU, 1e-14);
    assert_near(strobe.states()[63], orbit.stroboscopic().unwrap().states(), 1e-8);

    let dying = Mathieu::default().simulate([1.0, 0.0]).until(100.0).unwrap();
    assert_eq!(dying.orbit().unwrap().max(), [0.0; 2]);
    let growing = Mathieu { epsilon: 1.0, b: 0.2, ..Default::default() };
    let run = growing.simulate([1.0, 0.0]).until(100.0).unwrap();
    assert_fails(run.orbit(), NotConverged, "does not repeat");
}

#[test]
fn measles_comes_back_every_second_year() {
    let (model, guess) = (Measles { epsilon: 0.2, ..Default::default() }, [0.056, 5e-4, 2e-4]);
    let annual = model.forced_orbit(guess).unwrap();
    assert!(annual.min()[2] > 0.0);
    assert!(annual.multipliers().unwrap()[0].re < -1.0);

    let run = model.simulate(guess).tolerance(1e-10).until(301.0).unwrap();
    let biennial = run.orbit().unwrap();
    assert_eq!(biennial.period(), 2.0);
    assert!(biennial.is_stable().unwrap());
    assert_close(biennial.at(300.5), run.at(300.5).unwrap(), 1e-4);
    assert_eq!(biennial.stroboscopic().unwrap().times(), [0.0, 1.0]);
    assert_close(model.subharmonic_orbit(2, &run).unwrap().at(0.3), biennial.at(0.3), 1e-8);
    assert_close(model.subharmonic_orbit(2, guess).unwrap().max(), biennial.max(), 1e-8);

    let healthy = model.forced_orbit([0.9, 1e-6, 1e-6]).unwrap();
    assert_near(healthy.max(), [1.0, 0.0, 0.0], 1e-11);
}

#[test]
fn mistakes_are_named() {
    let model = Mathieu::default();
    assert_fails(model.forced_orbit([f64::NAN, 0.0]), InvalidInput, "the guess is");
    assert_fails(model.subharmonic_orbit(0, [0.0; 2]), InvalidInput, "from 1 to 32");
    assert_fails(
        model.subharmonic_orbit(2, [0.0; 2]),
        NotConverged,
        "1 times the forcing's, not 2",
    );
    for omega in [0.0, -1.0] {
        assert_fails(Mathieu { omega, ..model }.forced_orbit([0.0; 2]), InvalidInput, "the period");
    }
    let short = model.simulate([1.0, 0.0]).until(7.0).unwrap();
    assert_fails(short.orbit(), InvalidInput, "less than two periods");

    delay_model! { Undeclared { dx/dt = cos(t) - x; } }
    assert_fails(Undeclared::default().forced_orbit([0.0]), NotApplicable, "declares no period");

    delay_model! {
        Drifting {
            params { late = -1 }
            period = 2 * pi;
            dx/dt = cos(t) - x + if late > 0 { sin(t / 2) } else { 0 };
        }
    }
    let refused = Drifting { late: 1.0 }.forced_orbit([0.0]);
    assert_fails(refused, InvalidInput, "does not repeat after its declared period");
}

delay_model! {
    /// The gain is on for a part of the period, and may have a smooth pulse on top.
    Gated {
        params { gain = 1, part = 0.3, height = 0, width = 0.02, loss = 0.2, length = 2 }
        period = length;
        let phase = rem(t, period) / period;
        let pulse = height * exp((cos(2 * pi * (t / period - 0.3)) - 1) / width^2);
        let gate = if phase < part { 1 } else { 0 };
        dx/dt = gain * (gate + pulse) * x(t - period) - loss * x;
    }
}

/// With a lag of one period, the multiplier solves ln μ = ∫gain / μ − loss · period.
fn assert_gated(model: Gated, integral: f64) {
    let largest = model.forced_orbit([0.0]).unwrap().multipliers().unwrap()[0];
    assert_near(largest.ln(), integral / largest - model.loss * model.length, 1e-8);
}

#[test]
fn a_gain_may_be_switched_or_come_in_a_pulse() {
    assert_gated(Gated::default(), 0.6);
    // The mean of the pulse is e^(−k) I₀(k) with k = 1/width², by its asymptotic series.
    let width: f64 = 0.02;
    let mean = width / TAU.sqrt() * (1.0 + width.powi(2) / 8.0 + 9.0 * width.powi(4) / 128.0);
    assert_gated(Gated { part: 2.0, height: 1.0, width, ..Default::default() }, 2.0 * (1.0 + mean));
}

#[test]
fn a_chart_moves_the_switch() {
    let rest = Gated::default().forced_orbit([0.0]).unwrap();
    let chart = rest.chart(Gated::part, 0.1..=0.9, Gated::gain, 0.0..=1.0).unwrap();
    let [edge] = chart.edges() else { panic!("{chart}") };
    edge.points.iter().for_each(|[part, gain]| assert_near(part * gain, 0.2, 1e-6));
}
