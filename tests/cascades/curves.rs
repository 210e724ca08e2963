//! Folds, doublings and torus points in two parameters.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use delay_model::prelude::*;
use delay_model::{BranchPoint, Degeneracy, ErrorKind, OrbitCurve, Special, Stop, Supervisor};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::common::first_crossing;
use crate::common::models::MackeyGlass;
use crate::models::{Circles, Twisted, mackey_glass, next, untwisted};

/// The places of its two ends.
fn ends<M: Model<N>, const N: usize>(curve: &OrbitCurve<M, N>) -> [[f64; 2]; 2] {
    [0, curve.points().len() - 1].map(|index| curve.points()[index].values)
}

fn on_circles(model: Circles, special: Special) -> BranchPoint<Circles, 4> {
    let hopf = first_crossing(model, [0.0; 4], Circles::mu, -1.0..=0.5);
    next(&hopf.branch(-1.0..=1.0).unwrap(), special)
}

fn doubling_curve() -> OrbitCurve<MackeyGlass, 1> {
    let doubling = next(&mackey_glass(2.0, 0.0..=1.5), Special::PeriodDoubling);
    doubling.curve(MackeyGlass::beta, 1.5..=4.0, MackeyGlass::tau, 0.0..=2.0).unwrap()
}

#[test]
fn a_doubling_curve_agrees_with_branches_in_one_parameter() {
    let curve = doubling_curve();
    assert_eq!(
        (curve.kind(), curve.stops()),
        (Special::PeriodDoubling, &[Stop::EndOfRange, Stop::EndOfRange])
    );
    let computed = [1.8, 2.0, 3.1].map(|beta| curve.at(MackeyGlass::beta, beta).unwrap().remove(0));
    for point in curve.points().iter().step_by(12).chain(&computed) {
        let [beta, tau] = point.values;
        let doubling = next(&mackey_glass(beta, 0.0..=tau + 0.01), Special::PeriodDoubling);
        assert_close(
            [tau, point.period, point.max[0]],
            [doubling.value, doubling.period, doubling.max[0]],
            1e-8,
        );
        assert_eq!((point.model().beta, point.model().tau), (beta, tau));
        assert_eq!((point.angle, point.unstable_multipliers), (PI, Some(0)));
    }
    assert!(curve.at(MackeyGlass::beta, 9.0).unwrap().is_empty());
}

#[test]
fn a_later_doubling_scales_with_time_in_parameters_that_its_branch_did_not_vary() {
    let first = next(&mackey_glass(2.0, 0.0..=1.5), Special::PeriodDoubling);
    let doubled = first.switch(1.0..=1.6).unwrap();
    for point in [&doubled.points()[0], &next(&doubled, Special::PeriodDoubling)] {
        let curve =
            point.curve(MackeyGlass::gamma, 0.95..=1.05, MackeyGlass::beta, 1.0..=3.0).unwrap();
        // With time in units of 1/gamma, the model has beta / gamma and tau · gamma.
        let [gamma, beta] = curve.at(MackeyGlass::gamma, 1.05).unwrap()[0].values;
        let mut doubling = next(&mackey_glass(beta / gamma, 0.0..=1.5), Special::PeriodDoubling);
        if point.value > first.value {
            doubling = next(&doubling.switch(1.0..=1.7).unwrap(), Special::PeriodDoubling);
        }
        assert_close(doubling.value, point.value * gamma, 1e-8);
    }
}

#[test]
fn a_ring_of_doublings_closes() {
    let model = Twisted { ring: 1.0, nu: 0.6, ..Default::default() };
    let doubling = next(&untwisted(model, 0.0..=1.0), Special::PeriodDoubling);
    let curve = doubling.curve(Twisted::mu, -2.0..=2.0, Twisted::nu, -1.5..=1.5).unwrap();
    assert_eq!(curve.stops(), &[Stop::Closed, Stop::Closed]);
    assert_eq!(ends(&curve)[0], ends(&curve)[1]);
    curve
        .points()
        .iter()
        .for_each(|point| assert_near(point.values[0].hypot(point.values[1]), 1.0, 1e-9));
    for nu in [0.6, -0.3, 1.0 - 1e-6] {
        let found: Vec<f64> =
            curve.at(Twisted::nu, nu).unwrap().iter().map(|it| it.values[0].abs()).collect();
        assert_near(found, [(1.0 - nu * nu).sqrt(); 2], 1e-7);
    }
}

#[test]
fn ranges_may_be_vast_or_narrow_or_end_at_the_point() {
    let model = Twisted { nu: 0.5, ..Default::default() };
    let doubling = next(&untwisted(model, 0.0..=1.0), Special::PeriodDoubling);
    for (mu, nu) in [(-1e3..=1e3, 0.0..=2.0), (0.7499..=0.7501, 0.4..=0.6), (0.0..=0.96, 0.5..=1.0)]
    {
        let curve = doubling.curve(Twisted::mu, mu, Twisted::nu, nu).unwrap();
        assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange], "{curve}");
        assert!(curve.points().len() > 20, "{curve}");
        for [mu, nu] in curve.points().iter().map(|point| point.values) {
            assert_near(mu + nu * nu, 1.0, 1e-8);
        }
    }
}

#[test]
fn a_fold_curve_ends_at_a_generalized_hopf_point() {
    let fold = on_circles(Circles { a: 1.0, b: -1.0, ..Default::default() }, Special::Fold);
    let curve = fold.curve(Circles::a, -1.0..=1.5, Circles::mu, -1.0..=1.0).unwrap();
    assert_eq!(curve.stops(), &[Stop::HopfPoint, Stop::EndOfRange], "{curve}");
    assert_near(ends(&curve).concat(), [0.0, 0.0, 1.5, -0.5625], 1e-7);
    for point in curve.points().iter().chain(&curve.at(Circles::a, 1e-3).unwrap()) {
        let [a, mu] = point.values;
        assert_near(mu, -a * a / 4.0, 1e-9);
        assert_near(point.max[0].powi(2), a / 2.0, 1e-7);
    }
}

#[test]
fn a_fold_of_doubled_orbits_ends_at_their_doubling() {
    let model = Twisted { cubic: 1.0, quintic: 1.0, ..Default::default() };
    let doubling = next(&untwisted(model, 0.0..=2.0), Special::PeriodDoubling);
    let fold = next(&doubling.switch(0.0..=2.0).unwrap(), Special::Fold);
    let curve = fold.curve(Twisted::cubic, -1.0..=1.2, Twisted::mu, 0.0..=2.0).unwrap();
    assert_eq!(curve.stops(), &[Stop::PeriodDoubling, Stop::EndOfRange], "{curve}");
    assert_near(ends(&curve).concat(), [0.0, 1.0, 1.2, 0.64], 1e-6);
}

#[test]
fn a_fold_curve_passes_a_cusp() {
    // mu = s³ − 3s² − a s folds where a = 3s² − 6s, which has its cusp at s = 1.
    let fold = on_circles(Circles { a: -2.0, b: 3.0, c: 1.0, ..Default::default() }, Special::Fold);
    let curve = fold.curve(Circles::mu, -1.0..=2.0, Circles::a, -4.0..=-1.0).unwrap();
    assert_eq!(curve.stops(), &[Stop::EndOfRange, Stop::EndOfRange], "{curve}");
    let specials: Vec<_> = curve.special_points().collect();
    assert_eq!((specials.len(), specials[0].special), (1, Some(Degeneracy::Cusp)), "{curve}");
    assert_near(specials[0].values, [1.0, -3.0], 1e-8);
    for point in curve.points() {
        let s = point.max[0].powi(2);
        assert_near(point.values, [s * s * (3.0 - 2.0 * s), 3.0 * s * (s - 2.0)], 1e-8);
    }
    assert_eq!(curve.at(Circles::a, -2.99).unwrap().len(), 2);
}

#[test]
fn a_fold_curve_that_fails_beside_a_double_zero_keeps_what_it_has() {
    delay_model! {
        Neurons {
            params { a = 1 }
            delays { tau = 0.2 }
            dx/dt = -x / 2 - tanh(x(t - 1.5)) + tanh(y(t - tau));
            dy/dt = -y / 2 - tanh(y(t - 1.5)) + a * tanh(x(t - tau));
        }
    }
    let hopf = first_crossing(Neurons::default(), [0.0; 2], Neurons::a, 0.0..=2.0);
    let fold = next(&hopf.branch(0.0..=3.0).unwrap(), Special::Fold);
    let curve = fold.curve(Neurons::a, 0.0..=4.0, Neurons::tau, 0.2..=0.4).unwrap();
    assert!(matches!(curve.stops(), [Stop::EndOfRange, Stop::Failed(_)]), "{curve}");
    // The origin has a double root at 0 there: a = (3/2)², and 2 tau a = 2 (3/2) (1/2).
    assert_near(ends(&curve)[1], [2.25, 1.0 / 3.0], 1e-3);
}

#[test]
fn a_parameter_without_effect_gives_a_straight_line() {
    let fold = on_circles(Circles { a: 1.0, b: -1.0, ..Default::default() }, Special::Fold);
    let curve = fold.curve(Circles::idle, 0.0..=1.0, Circles::mu, -1.0..=1.0).unwrap();
    assert_near(ends(&curve).concat(), [0.0, -0.25, 1.0, -0.25], 1e-10);
    assert_eq!(curve.special_points().count(), 0);
    let neither = fold.curve(Circles::idle, 0.0..=1.0, Circles::k, 0.0..=1.0);
    assert_fails(neither, ErrorKind::Degenerate, "no single curve");
}

#[test]
fn a_torus_curve_has_its_resonances() {
    let torus = on_circles(Circles { threshold: 0.3, ..Default::default() }, Special::Torus);
    let curve = torus.curve(Circles::k, -0.1..=0.2, Circles::mu, 0.0..=1.0).unwrap();
    assert_eq!(curve.stops(), &[Stop::Resonance, Stop::EndOfRange], "{curve}");
    let resonances: Vec<f64> = curve.special_points().map(|point| point.values[0]).collect();
    assert_near(resonances, [0.0, 1.0 / 16.0, 1.0 / 9.0], 1e-8);
    for point in curve.points() {
        let [k, mu] = point.values;
        assert_near(mu, 0.3 + k, 1e-8);
        assert_near((point.angle / TAU).powi(2), k, 1e-8);
    }
    assert!(curve.to_string().contains("1:4 resonance at (0.0625, 0.3625)"), "{curve}");
}

#[test]
fn a_torus_curve_ends_at_a_double_hopf_point() {
    let torus = on_circles(Circles { threshold: -0.02, ..Default::default() }, Special::Torus);
    let curve = torus.curve(Circles::k, 0.0..=0.1, Circles::mu, -0.1..=0.1).unwrap();
    assert_eq!(curve.stops(), &[Stop::HopfPoint, Stop::EndOfRange], "{curve}");
    assert_near(ends(&curve).concat(), [0.02, 0.0, 0.1, 0.08], 1e-7);
}

#[test]
fn tables_and_plots() {
    let curve = doubling_curve();
    let table = curve.table().to_string();
    let header = "beta,tau,period,x_min,x_max,angle,unstable_multipliers,kind,special";
    assert_eq!(
        (table.lines().next(), table.lines().count()),
        (Some(header), curve.points().len() + 1)
    );
    assert_eq!(serde_json::to_value(&curve).unwrap()["kind"], "PeriodDoubling");

    let rest = MackeyGlass { beta: 2.0, gamma: 1.0, tau: 1.0 }.equilibrium([1.0]).unwrap();
    let chart = rest.chart(MackeyGlass::tau, 0.0..=2.0, MackeyGlass::beta, 1.5..=4.0).unwrap();
    let svg = chart.plot().overlay(curve.plot()).to_svg();
    assert!(svg.contains(">Hopf<") && svg.contains(">period doubling of orbits<"));

    // Axes in the other order are turned, so the picture is the same.
    let doubling = next(&mackey_glass(2.0, 0.0..=1.5), Special::PeriodDoubling);
    let turned = doubling.curve(MackeyGlass::tau, 0.0..=2.0, MackeyGlass::beta, 1.5..=4.0).unwrap();
    assert_eq!(svg, chart.plot().overlay(turned.plot()).to_svg());
}

#[test]
fn an_interrupted_curve_is_an_error_until_it_has_begun() {
    let doubling = next(&mackey_glass(2.0, 0.0..=1.5), Special::PeriodDoubling);
    let supervisor = Supervisor::new().time_limit(Duration::ZERO);
    let curve = supervisor
        .run(|| doubling.curve(MackeyGlass::beta, 1.5..=4.0, MackeyGlass::tau, 0.0..=2.0));
    assert_eq!(curve.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(
        supervisor.run(|| doubling.switch(1.0..=2.0)).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}

#[test]
fn mistakes_are_named() {
    let (branch, [beta, tau]) =
        (mackey_glass(2.0, 0.0..=1.5), [MackeyGlass::beta, MackeyGlass::tau]);
    let doubling = next(&branch, Special::PeriodDoubling);
    let from = |index: usize| branch.points()[index].curve(beta, 1.0..=3.0, tau, 0.0..=2.0);
    assert_fails(from(0), ErrorKind::NotApplicable, "Hopf point");
    assert_fails(from(1), ErrorKind::NotApplicable, "ordinary point");
    assert_fails(
        doubling.curve(tau, 1.0..=3.0, tau, 0.0..=2.0),
        ErrorKind::InvalidInput,
        "both axes",
    );
    assert_fails(doubling.curve(beta, 3.0..=4.0, tau, 0.0..=2.0), ErrorKind::OutOfRange, "outside");
    assert_fails(
        doubling.curve(beta, 1.0..=3.0, tau, -1.0..=2.0),
        ErrorKind::InvalidInput,
        "delay",
    );
    let curve = doubling.curve(beta, 1.9..=2.1, tau, 0.0..=2.0).unwrap();
    assert_fails(curve.at(MackeyGlass::gamma, 1.0), ErrorKind::InvalidInput, "is fixed");
    assert_fails(curve.at(beta, f64::NAN), ErrorKind::InvalidInput, "finite");
}
