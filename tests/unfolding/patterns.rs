//! Turing and Turing–Hopf points.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Chart, Degeneracy, Equilibrium, ErrorKind, InteractionForm, Regime, SteadyKind};
use nalgebra::{Matrix2, Vector2};

use crate::common::checks::{assert_close, assert_fails, assert_within};
use crate::common::largest;
use crate::support::{assert_says, interaction};

delay_model! {
    Schnakenberg {
        params { d = 0.01 }
        delays { tau = 0.1 }
        let reaction = u^2 * v;
        du/dt = d * laplacian(u) + 1 - u + reaction(t - tau);
        dv/dt = 4 * laplacian(v) + 2 - reaction(t - tau);
    }
}

const REST: [f64; 2] = [3.0, 2.0 / 9.0];
// From a separate computation at 40 digits, as are the coefficients there.
pub const POINT: [f64; 2] = [0.00869340835321, 0.201362916239];

fn on<const D: usize>(domain: Domain<D>, tau: f64) -> Equilibrium<Schnakenberg, 2> {
    Schnakenberg { d: 0.02, tau }.on(domain).equilibrium(REST).unwrap()
}

fn chart() -> Chart<Schnakenberg, 2> {
    let rest = on(Domain::interval(1.0), 0.1);
    rest.chart(Schnakenberg::d, 0.0075..=0.01, Schnakenberg::tau, 0.19..=0.21).unwrap()
}

#[test]
fn a_turing_hopf_point_has_the_computed_coefficients() {
    let chart = chart();
    let point = chart.special_points()[0];
    assert_eq!(point.special, Some(Degeneracy::TuringHopf));
    assert_close(point.values, POINT, 1e-10);
    let form = interaction(point);
    assert_close(form.g11, -0.0013207389825, 1e-9);
    assert_close(form.g22, Complex64::new(-0.62739308965, -1.8995003243), 1e-9);
    assert_close([form.theta, form.delta], [1.8755646954, -75.627842403], 1e-9);
    assert_says(&form, &["Turing–Hopf", "simple case III", "stable: oscillating pattern"]);

    for plot in [chart.plot_unfolding(&form).unwrap(), form.plot()] {
        let svg = plot.to_svg();
        let page = roxmltree::Document::parse(&svg).unwrap();
        let texts: Vec<_> = page.descendants().filter_map(|node| node.text()).collect();
        assert!(texts.contains(&"6") && texts.iter().any(|text| text.ends_with(": pattern")));
    }
}

#[test]
fn a_turing_point_has_the_same_pattern_on_a_ring_of_twice_the_length() {
    for domain in [Domain::interval(1.0), Domain::interval(2.0).periodic()] {
        let crossings = on(domain, POINT[1]).crossings(Schnakenberg::d, 0.008..=0.02).unwrap();
        let form = crossings[0].steady_form().unwrap();
        assert_close(form.cubic, -0.0013207389825, 1e-9);
        assert_eq!((form.kind, form.quadratic), (SteadyKind::Supercritical, 0.0));
        assert_says(&form, &["Supercritical Turing", "d < 0.00869"]);
    }
}

#[test]
fn a_pattern_on_a_rectangle_feeds_four_modes() {
    let rest = on(Domain::rectangle(1.3, 1.45), 0.0);
    let crossings = rest.crossings(Schnakenberg::d, 0.007..=0.02).unwrap();
    let crossing = crossings.iter().find(|crossing| crossing.mode.index == [1, 1]).unwrap();
    let form = crossing.steady_form().unwrap();

    // By hand: cos² = (1 + cos 2x)/2 along each side, and the reaction u²v enters as (1, −1).
    let ([u, v], q, signs) = (REST, Vector2::from(form.q), Vector2::new(1.0, -1.0));
    let second = |a: Vector2<f64>, b: Vector2<f64>| v * a.x * b.x + u * (a.x * b.y + a.y * b.x);
    let jacobian = Matrix2::new(2.0 * u * v - 1.0, u * u, -2.0 * u * v, -u * u);
    let mut cubic = 9.0 / 16.0 * q.x * q.x * q.y;
    for (x, y, weight) in [(0.0, 0.0, 1.0), (2.0, 0.0, 0.5), (0.0, 2.0, 0.5), (2.0, 2.0, 0.25)] {
        let kappa = (x * PI / 1.3).powi(2) + (y * PI / 1.45).powi(2);
        let matrix = Matrix2::new(kappa * form.value, 0.0, 0.0, 4.0 * kappa) - jacobian;
        let adjugate = Matrix2::new(matrix.m22, -matrix.m12, -matrix.m21, matrix.m11);
        let response = adjugate * signs * second(q, q) / 4.0 / (adjugate * matrix).m11;
        cubic += 2.0 * weight * second(q, response);
    }
    assert_close(form.cubic, cubic * (form.p[0] - form.p[1]), 1e-10);
}

#[test]
fn patterns_that_are_no_single_cosine_are_refused() {
    let first = |rest: Equilibrium<Schnakenberg, 2>| {
        rest.crossings(Schnakenberg::d, 0.008..=0.02).unwrap()[0].steady_form()
    };
    assert_fails(first(on(Domain::rectangle(1.0, 1.0), 0.0)), ErrorKind::Degenerate, "multiple");
    let held = Domain::interval(1.0).dirichlet(REST);
    assert_fails(first(on(held, 0.0)), ErrorKind::NotApplicable, "without flux");
}

/// |z₁| and |z₂| at the end of a run that starts with some of each.
fn simulated(form: &InteractionForm, [d, tau]: [f64; 2]) -> [f64; 2] {
    let (end, period, [pattern, wave]) = (600.0, TAU / form.omega[1], &form.q);
    let history = |t: f64, [x]: [f64; 1]| {
        let z = Complex64::from_polar(0.08, form.omega[1] * t);
        [0, 1].map(|k| REST[k] + 0.3 * pattern[k].re * (PI * x).cos() + 2.0 * (z * wave[k]).re)
    };
    let model = Schnakenberg { d, tau }.on(Domain::interval(1.0));
    let field =
        model.simulate(history).points(12).allow_unresolved().tolerance(1e-6).until(end).unwrap();
    let [mut uniform, mut varying] = [Vec::new(), Vec::new()];
    for t in (0..32).map(|k| end - period * f64::from(k) / 32.0) {
        uniform.push(field.amplitude(t, [0]).unwrap()[0]);
        varying.push(field.amplitude(t, [1]).unwrap()[0]);
    }
    let swing = largest(uniform.iter().copied()) + largest(uniform.iter().map(|u| -u));
    [(varying.iter().sum::<f64>() / 32.0 / pattern[0].re).abs(), swing / 4.0 / wave[0].norm()]
}

#[test]
fn simulation_in_each_sector_ends_on_what_is_stable_there() {
    let form = interaction(chart().special_points()[0]);
    // The real parts of the roots. The first depends on d alone, and the second on tau.
    let growths =
        [[-0.01, 0.02], [0.005, 0.03], [0.01, 0.002], [0.01, -0.01], [0.001, -0.3], [-0.01, -0.02]];
    assert_eq!(form.sectors.len(), growths.len());
    for (sector, growth) in form.sectors.iter().zip(growths) {
        let values = [0, 1].map(|k| POINT[k] + growth[k] / form.speeds[k][k].re);
        assert_eq!((form.sector_at(values).unwrap(), sector.stable.len()), (sector, 1));
        let predicted = form.amplitudes_at(values, sector.stable[0]).unwrap();
        for (found, predicted) in simulated(&form, values).into_iter().zip(predicted) {
            match sector.stable[0] {
                // It grows too slowly to settle here, so its size has a test of its own.
                Regime::First if predicted > 0.0 => assert!(0.35 < found && found < predicted),
                // The normal form is of leading order only.
                _ => assert_within(found - predicted, 1e-3 + 0.1 * predicted, sector),
            }
        }
    }
}

#[test]
fn a_simulated_pattern_has_the_predicted_size() {
    let crossings =
        on(Domain::interval(1.0), 0.0).crossings(Schnakenberg::d, 0.008..=0.02).unwrap();
    let (form, d) = (crossings[0].steady_form().unwrap(), POINT[0] - 1e-7);
    let pond = Schnakenberg { d, tau: 0.0 }.on(Domain::interval(1.0));
    let history = |_: f64, [x]: [f64; 1]| [REST[0] + 0.05 * (PI * x).cos(), REST[1]];
    let field = pond.simulate(history).until(1e7).unwrap();
    assert_close(field.amplitude(1e7, [1]).unwrap(), form.amplitude_at(d).unwrap(), 0.005);
}
