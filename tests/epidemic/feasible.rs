//! `positive` in searches, crossings, charts and reports.

use std::f64::consts::FRAC_PI_2;

use delay_model::prelude::*;
use delay_model::{Chart, CurveKind, CurvePoint, Stop};

use crate::common::checks::{assert_near, assert_within};
use crate::models::{Harvest, Seirs, Sir, Treated};

/// By the shoelace formula.
fn area(polygons: &[Vec<[f64; 2]>]) -> f64 {
    let sides = polygons.iter().flat_map(|all| all.iter().zip(all.iter().cycle().skip(1)));
    sides.map(|(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum()
}

fn kinds<M: Model<N>, const N: usize>(chart: &Chart<M, N>) -> Vec<String> {
    let mut kinds: Vec<_> = chart.edges().iter().map(|edge| edge.kind().to_string()).collect();
    kinds.sort();
    kinds
}

#[test]
fn a_search_leaves_out_what_is_below_zero() {
    let found = |beta| Sir { beta, ..Default::default() }.equilibria([-5.0..=5.0, -5.0..=5.0]);
    assert_eq!(found(2.0).unwrap().len(), 2);
    let [only] = &found(0.4).unwrap()[..] else { panic!("there is not one") };
    assert_eq!(only.state(), [1.0, 0.0]);

    let mild = Sir { beta: 0.4, ..Default::default() };
    assert!(only.is_feasible() && !mild.equilibrium(Sir::endemic).unwrap().is_feasible());
    assert!(mild.equilibria([0.0..=5.0, -5.0..=-1e-3]).unwrap().is_empty());
    assert!(mild.equilibria([0.0..=5.0, f64::NEG_INFINITY..=1.0]).is_err());
}

#[test]
fn crossings_and_their_plot_know_where_the_equilibrium_is_feasible() {
    let rest = Sir::default().equilibrium(Sir::endemic).unwrap();
    let crossings = rest.crossings(Sir::beta, 0.1..=3.0).unwrap();
    assert_near(crossings[0].value, 0.6, 1e-12);
    assert_eq!(crossings.feasible_ranges(), [crossings[0].value..=3.0]);
    assert!(crossings.to_string().contains("feasible only on [0.6, 3]"), "{crossings}");
    let plot = rest.bifurcation_diagram(Sir::beta, 0.1..=0.8, Sir::I).unwrap().to_svg();
    assert!(plot.contains("not feasible") && !plot.contains("unstable equilibrium"));

    let rest = Harvest::default().equilibrium([1.0]).unwrap();
    let crossings = rest.crossings(Harvest::h, -2.0..=2.0).unwrap();
    let [range] = crossings.feasible_ranges() else { panic!("{crossings}") };
    assert_near([*range.start(), *range.end()], [-1.0, 1.0], 1e-10);
}

#[test]
fn a_chart_is_not_feasible_beyond_the_threshold_of_infection() {
    for start in [delay_model::Start::from(Sir::endemic), [0.3, 0.1].into()] {
        let rest = Sir { tau: 0.1, ..Default::default() }.equilibrium(start).unwrap();
        let chart = rest.chart(Sir::beta, 0.2..=2.2, Sir::gamma, 0.3..=1.3).unwrap();
        // It is the trapezium where beta < gamma + mu.
        assert_near(area(chart.infeasible_region()), 0.7, 1e-4);
        assert_near(area(chart.stable_region()), 1.3, 1e-8);
        assert_eq!(kinds(&chart), ["branching"]);
        assert!(chart.to_string().contains("not feasible on 35.0%"), "{chart}");
        assert!(chart.plot().to_svg().contains("not feasible"));
    }
    let free = Sir { tau: 0.1, ..Default::default() }.equilibrium([1.0, 0.0]).unwrap();
    let chart = free.chart(Sir::beta, 0.2..=2.2, Sir::gamma, 0.3..=1.3).unwrap();
    assert!(chart.infeasible_region().is_empty());
    assert_near(area(chart.stable_region()), 0.7, 1e-8);
}

#[test]
fn several_states_vanish_together_on_the_threshold() {
    let rest = Seirs::default().equilibrium([480.0, 40.0, 40.0, 20.0, 420.0]).unwrap();
    let chart = rest.chart(Seirs::beta, 0.1..=1.0, Seirs::tau, 1.0..=100.0).unwrap();
    assert_eq!(kinds(&chart), ["branching"]);
    let threshold = 0.31 * 0.21 / (0.3 * 0.85);
    for point in chart.edges()[0].points() {
        assert_near(point.values[0], threshold, 1e-12);
        assert!(point.equilibrium().is_feasible(), "{point:?}");
    }
    assert_near(area(chart.infeasible_region()), 99.0 * (threshold - 0.1), 1e-3);
}

#[test]
fn a_fold_takes_over_where_the_bifurcation_turns_backward() {
    let rest = Treated::default().equilibrium([0.7]).unwrap();
    let chart = rest.chart(Treated::beta, 0.05..=3.0, Treated::r, 0.0..=3.0).unwrap();
    assert_eq!(kinds(&chart), ["branching", "fold"]);
    for edge in chart.edges() {
        let from_turn = |point: &CurvePoint<_, 1>| (point.values[1] - 1.0 / 45.0).abs();
        assert!(edge.points().iter().any(|point| from_turn(point) < 2e-4), "{chart}");
    }
    // R0 is 0.68 there, and yet the infection lasts.
    assert!(chart.is_stable_at([1.5, 2.0]).unwrap());
}

#[test]
fn an_equilibrium_below_zero_is_not_stable_on_a_chart() {
    // x = 1 − h² is feasible for |h| < 1, and its roots are stable for tau < π/2.
    let rest = Harvest::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(Harvest::h, -2.0..=1.7, Harvest::tau, 0.0..=3.0).unwrap();
    assert_near(area(chart.stable_region()), 2.0 * FRAC_PI_2, 1e-4);
    assert_near(area(chart.infeasible_region()), 1.7 * 3.0, 1e-4);
    assert_eq!(kinds(&chart), ["Hopf", "border", "border"]);
    assert!(chart.is_stable_at([0.99, 1.0]).unwrap() && !chart.is_stable_at([1.01, 1.0]).unwrap());

    let [hopf] = &chart.curves().unwrap()[..] else { panic!("there is not one") };
    assert_eq!(
        (hopf.kind(), hopf.stops()),
        (CurveKind::Hopf, &[Stop::Infeasible, Stop::Infeasible])
    );
    assert_near(hopf.points()[0].values[0].abs(), 1.0, 1e-5);
}

#[test]
fn a_round_island_is_a_hole_in_what_is_not_feasible() {
    let rest = Harvest::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(Harvest::h, -2.0..=2.0, Harvest::k, -2.0..=2.0).unwrap();
    let disc = std::f64::consts::PI;
    assert_near(area(chart.stable_region()), disc, 5e-3);
    assert_near(area(chart.infeasible_region()), 16.0 - disc, 5e-3);
    for &[h, k] in chart.infeasible_region().iter().flatten() {
        let from_sides = 2.0 - h.abs().max(k.abs());
        assert_within((h.hypot(k) - 1.0).abs().min(from_sides), 1e-5, [h, k]);
    }
}

#[test]
fn a_report_keeps_to_what_is_feasible_and_gives_r0() {
    let rest = Harvest { h: 1.5, ..Default::default() }.equilibrium([1.0]).unwrap();
    let page = rest.report(Harvest::tau, 0.0..=2.0).unwrap().to_html();
    assert!(page.contains("is not feasible") && page.contains("It is stable for no tau"));
    assert!(!page.contains("a Hopf point at") && !page.contains("Reproduction number"));

    let free = Sir::default().equilibrium([1.0, 0.0]).unwrap();
    let page = free.report(Sir::beta, 0.1..=3.0).unwrap().to_html();
    assert!(page.contains("R₀\u{a0}=\u{a0}3.333333333") && page.contains("Elasticity"));
    assert!(!page.contains("feasible"));
}
