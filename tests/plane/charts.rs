//! Stable regions of every shape, against closed forms and root counts.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Chart, CurveKind, Degeneracy, Stop};

use crate::common::Random;
use crate::common::checks::assert_agrees;
use crate::support::{Blowflies, Brusselator, Disc, Scalar, Spring, assert_region, only, readings};

/// Hayes's condition for x′ = ax + bx(t − τ).
fn hayes(a: f64, b: f64, tau: f64) -> bool {
    a + b < 0.0 && (b.abs() <= -a || tau < (-a / b).acos() / (b * b - a * a).sqrt())
}

fn kinds<M: Model<N>, const N: usize>(chart: &Chart<M, N>) -> Vec<String> {
    let mut kinds: Vec<_> = chart.edges().iter().map(|edge| edge.kind().to_string()).collect();
    kinds.sort();
    kinds
}

#[test]
fn the_region_of_hayes_in_any_units() {
    for (second, unit) in [(1.0, 1.0), (1e-9, 1e9), (1e6, 1e-12)] {
        let rest = Scalar { second, unit, tau: second, q: 1.0, ..Default::default() }
            .equilibrium([0.0])
            .unwrap();
        let chart = rest.chart(Scalar::a, -4.0..=3.0, Scalar::b, -5.0..=5.0).unwrap();

        assert_eq!(kinds(&chart), ["Hopf", "branching"]);
        assert_agrees(
            only(chart.special_points(), Degeneracy::BogdanovTakens).values,
            [1.0, -1.0],
            1e-12,
        );
        assert_agrees(readings(chart.edges(), 0, 0.0), [-PI / 2.0, 0.0], 1e-13);
        assert_region(&chart, &|a, b| hayes(a, b, 1.0));
    }
}

#[test]
fn stability_switches_are_lobes_that_meet_at_double_hopf_points() {
    let rest = Spring::default().equilibrium([0.0, 0.0]).unwrap();
    let chart = rest.chart(Spring::tau, 0.0..=30.0, Spring::gain, 0.0..=0.9).unwrap();

    // From a separate computation.
    let switches =
        [0.341772732094223, 3.38495529706723, 5.89996619079451, 10.8306526913607, 11.4581596494948];
    assert_agrees(readings(chart.edges(), 1, 0.3), switches, 1e-12);
    assert_eq!(chart.special_points().len(), chart.edges().len() - 1);
    assert!(
        chart.special_points().iter().all(|point| point.special == Some(Degeneracy::DoubleHopf))
    );
    assert_region(&chart, &|tau, gain| {
        let spring = Spring { tau: tau.abs(), gain, ..Default::default() };
        spring.equilibrium([0.0, 0.0]).unwrap().is_stable().unwrap()
    });
}

#[test]
fn turing_edges_carry_their_modes() {
    let threshold = |d1: f64, n: usize| {
        let kappa = (n * n) as f64;
        (1.0 + d1 * kappa) * (1.0 + 4.0 / kappa)
    };
    let rest = Brusselator::default().on(Domain::interval(PI)).equilibrium([2.0, 1.0]).unwrap();
    let chart = rest.chart(Brusselator::d1, 0.002..=1.0, Brusselator::b, 0.5..=6.0).unwrap();

    let edges: Vec<_> =
        chart.edges().iter().map(|edge| (edge.kind(), edge.mode().index[0])).collect();
    let turing = (2..=7).map(|n| (CurveKind::Turing, n));
    assert_eq!(edges, [(CurveKind::Hopf, 0)].into_iter().chain(turing).collect::<Vec<_>>());
    for edge in &chart.edges()[1..] {
        for point in edge.points() {
            assert_agrees(point.values[1], threshold(point.values[0], edge.mode().index[0]), 1e-12);
        }
    }
    // Mode 2 meets the Hopf edge b = 5 where 2(1 + 4 d1) = 5.
    assert_agrees(only(chart.special_points(), Degeneracy::TuringHopf).values, [0.375, 5.0], 1e-12);
    // Modes n and n + 1 take turns at d1 = 4 / (n(n + 1))².
    let corner = only(chart.edges()[1].special_points(), Degeneracy::DoubleZero);
    assert_agrees(corner.values[0], 4.0 / 36.0, 1e-12);
    assert_eq!(corner.partner.unwrap().mode.index[0], 3);
    assert_region(&chart, &|d1, b| b < (1..100).map(|n| threshold(d1, n)).fold(5.0, f64::min));
}

#[test]
fn a_range_may_start_where_a_state_does_not_diffuse() {
    let rest = Brusselator::default().on(Domain::interval(PI)).equilibrium([2.0, 1.0]).unwrap();
    let chart = rest.chart(Brusselator::d1, 0.0..=1.0, Brusselator::b, 0.0..=6.0).unwrap();
    assert_region(&chart, &|d1, b| {
        b < 5.0
            && (1..300)
                .map(|n| f64::from(n * n))
                .all(|kappa| b < (1.0 + d1 * kappa) * (1.0 + 4.0 / kappa))
    });
}

#[test]
fn islands_and_holes() {
    for side in [1.0, -1.0] {
        let rest = Disc { side, ..Default::default() }.equilibrium([10.0]).unwrap();
        let chart = rest.chart(Disc::p, -9.0..=20.0, Disc::q, -12.0..=5.0).unwrap();
        assert_eq!(chart.edges()[0].stops(), &[Stop::Closed, Stop::Closed]);
        assert_eq!(chart.stable_region().len(), if side > 0.0 { 1 } else { 2 });
        assert_region(&chart, &|p, q| side * (p.hypot(q) - 1.0) < 0.0);
    }
}

#[test]
fn a_curve_leaves_the_rectangle_and_comes_back() {
    let rest = Disc::default().equilibrium([10.0]).unwrap();
    let chart = rest.chart(Disc::p, -0.9..=0.9, Disc::q, -0.9..=0.9999).unwrap();
    assert_eq!((chart.edges().len(), chart.curves().unwrap().len()), (4, 4));
    assert_region(&chart, &|p, q| p.hypot(q) < 1.0);
}

#[test]
fn a_rectangle_may_be_all_stable_or_all_unstable() {
    let rest = Disc::default().equilibrium([10.0]).unwrap();
    let inside = rest.chart(Disc::p, 0.0..=0.5, Disc::q, 0.1..=0.3).unwrap();
    assert_eq!(inside.stable_region(), [[[0.0, 0.1], [0.5, 0.1], [0.5, 0.3], [0.0, 0.3]]]);
    let outside = rest.chart(Disc::p, 2.0..=3.0, Disc::q, 0.0..=1.0).unwrap();
    assert!(outside.stable_region().is_empty() && outside.edges().is_empty());
}

#[test]
fn the_region_ends_where_the_model_is_not_defined() {
    let rest = Disc { wall: -0.6, ..Default::default() }.equilibrium([1.0]).unwrap();
    let chart = rest.chart(Disc::p, -2.0..=2.0, Disc::q, -2.0..=2.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "border"]);
    assert_agrees(readings(chart.edges(), 1, 0.0), [-0.6, 1.0], 1e-8);
    assert_region(&chart, &|p, q| p > -0.6 && p.hypot(q) < 1.0);
}

#[test]
fn the_region_ends_at_a_fold() {
    let rest = Scalar { b: -2.0, q: 1.0, ..Default::default() }.equilibrium([0.0]).unwrap();
    let chart = rest.chart(Scalar::b, -3.0..=1.0, Scalar::c, -2.0..=2.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "fold"]);
    assert_agrees(
        only(chart.special_points(), Degeneracy::BogdanovTakens).values,
        [-1.0, 0.25],
        1e-12,
    );
    assert_region(&chart, &|b, c| hayes(-b - (b * b - 4.0 * c).sqrt(), b, 1.0));
}

#[test]
fn beyond_a_cusp_either_of_two_equilibria_may_be_the_stable_one() {
    for tau in [0.5, 3.0] {
        let model = Scalar { a: 2.5, b: -1.0, k: -1.0, tau, ..Default::default() };
        let rest = model.equilibrium([1.0]).unwrap();
        let chart = rest.chart(Scalar::c, -2.0..=2.0, Scalar::a, -2.0..=4.0).unwrap();
        assert_region(&chart, &|c, a| {
            let rate = |x: f64| c + (a - 1.0) * x - x.powi(3);
            let steps = (-4000..4000).map(|k| f64::from(k) * 1e-3);
            let mut equilibria = steps.filter(|&x| rate(x - 5e-4) * rate(x + 5e-4) < 0.0);
            equilibria.any(|x| hayes(a - 3.0 * x * x, -1.0, tau))
        });
    }
}

#[test]
fn an_equilibrium_keeps_its_identity_through_a_transcritical_point() {
    let rest = Blowflies::default().equilibrium([4.0]).unwrap();
    let chart = rest.chart(Blowflies::tau, 0.0..=25.0, Blowflies::births, 0.5..=100.0).unwrap();
    // The Hopf points are from a separate computation. At the last value the equilibrium is zero.
    let expected = [0.75431348949722, 9.33286093029392, 5.0 * 50_f64.ln()];
    assert_agrees(readings(chart.edges(), 1, 50.0), expected, 1e-12);
    assert_region(&chart, &|tau, births| hayes(-1.0, 1.0 - births.ln() + tau / 5.0, tau));
}

#[test]
fn an_equilibrium_that_ends_at_a_pitchfork_is_not_swapped_for_the_other() {
    let rest = Scalar { a: 2.0, k: -1.0, ..Default::default() }.equilibrium([1.0]).unwrap();
    let chart = rest.chart(Scalar::a, 0.0..=3.0, Scalar::tau, 0.0..=3.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "branching"]);
    assert_region(&chart, &|a, tau| a > 1.0 && hayes(3.0 - 2.0 * a, -1.0, tau));
}

#[test]
fn the_region_ends_where_the_equilibrium_runs_to_infinity() {
    let rest = Scalar { c: 1.0, ..Default::default() }.equilibrium([1.0]).unwrap();
    let chart = rest.chart(Scalar::b, -3.0..=1.0, Scalar::tau, 0.0..=2.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "border"]);
    assert_region(&chart, &|b, tau| hayes(0.0, b, tau));
}

#[test]
fn a_double_root_has_one_curve() {
    // On a periodic interval a cosine and a sine share each mode.
    let ring = Brusselator::default().on(Domain::interval(2.0 * PI).periodic());
    let rest = ring.equilibrium([2.0, 1.0]).unwrap();
    let chart = rest.chart(Brusselator::d1, 0.15..=0.3, Brusselator::b, 1.0..=6.0).unwrap();
    let [edge] = chart.edges() else { panic!("{chart}") };
    assert_eq!((edge.mode().index[0], edge.mode().multiplicity), (2, 2));
    assert_agrees(readings(chart.edges(), 0, 0.25), [4.0], 1e-13);
}

#[test]
fn seeded_springs_agree_with_root_counts() {
    let mut random = Random(11);
    for _ in 0..6 {
        let spring = Spring { damping: random.uniform(0.02..1.0), ..Default::default() };
        let (longest, gains) =
            (random.uniform(3.0..25.0), random.uniform(-2.0..-0.2)..=random.uniform(0.2..2.0));
        let chart = spring.equilibrium([0.0, 0.0]).unwrap().chart(
            Spring::gain,
            gains,
            Spring::tau,
            0.0..=longest,
        );
        assert_region(&chart.unwrap(), &|gain, tau| {
            Spring { gain, tau: tau.abs(), ..spring }
                .equilibrium([0.0, 0.0])
                .unwrap()
                .is_stable()
                .unwrap()
        });
    }
}

#[test]
fn edges_of_one_root_that_cross_each_other() {
    delay_model! {
        Undamped {
            params { a = 1, b = -0.2 }
            delays { tau = 2 * pi }
            dx/dt = v;
            dv/dt = b * x(t - tau) - a * x;
        }
    }
    let rest = Undamped::default().equilibrium([0.0; 2]).unwrap();
    // The triangles of Hsu and Bhatt: both frequencies √(a ± b) lie in one half turn of ωτ.
    let truth = |a: f64, b: f64, tau: f64| {
        let [low, high] =
            [a - b.abs(), a + b.abs()].map(|square| (square.sqrt() * tau / PI).floor());
        low == high && (low % 2.0 == 0.0) == (b > 0.0)
    };
    let chart = rest.chart(Undamped::a, -1.0..=5.0, Undamped::b, -1.0..=1.0).unwrap();
    assert_region(&chart, &|a, b| truth(a, b, 2.0 * PI));
    let chart = rest.chart(Undamped::tau, 0.0..=20.0, Undamped::b, -1.0..=1.0).unwrap();
    assert_region(&chart, &|tau, b| truth(1.0, b, tau));
}

#[test]
fn a_factor_of_the_whole_rate_that_passes_zero() {
    delay_model! {
        Logistic {
            params { r = 1, s = 1 }
            delays { tau = 1 }
            dx/dt = r * s * x * (1 - x(t - tau));
        }
    }
    let rest = Logistic::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(Logistic::r, -1.0..=3.0, Logistic::tau, 0.0..=5.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "branching"]);
    let chart = rest.chart(Logistic::r, -2.0..=3.0, Logistic::s, -2.0..=2.5).unwrap();
    assert_region(&chart, &|r, s| hayes(0.0, -r * s, 1.0));
}

#[test]
fn competitors_whose_nullclines_coincide_at_a_corner() {
    delay_model! {
        Rivals {
            params { a = 0.5, b = 0.5 }
            dx/dt = x * (1 - x(t - 1) - a * y);
            dy/dt = y * (1 - y(t - 1) - b * x);
        }
    }
    let rest = Rivals::default().equilibrium([0.6; 2]).unwrap();
    let chart = rest.chart(Rivals::a, 0.0..=2.0, Rivals::b, 0.0..=2.0).unwrap();
    assert_eq!(kinds(&chart), ["branching"; 2]);
    assert_region(&chart, &|a, b| a < 1.0 && b < 1.0);
}

#[test]
fn a_border_at_which_the_state_goes_as_a_high_root() {
    delay_model! {
        Cells {
            params { b = 2, n = 10 }
            dx/dt = b * x(t - 1) / (1 + x(t - 1)^n) - x;
        }
    }
    let rest = Cells::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(Cells::b, 0.0..=5.0, Cells::n, 1.0..=20.0).unwrap();
    assert_eq!(kinds(&chart), ["Hopf", "border"]);
    assert_region(&chart, &|b, n| b > 1.0 && hayes(-1.0, 1.0 - n * (b - 1.0) / b, 1.0));
}

#[test]
fn a_state_that_goes_as_a_cube_root_ends_at_zero() {
    delay_model! {
        StemCells {
            params { loss = 0.05 }
            delays { tau = 2 }
            let flux = 1.77 * x / (1 + x^3);
            dx/dt = 2 * exp(-tau / 10) * flux(t - tau) - flux - loss * x;
        }
    }
    let rest = StemCells::default().equilibrium([2.8]).unwrap();
    let chart = rest.chart(StemCells::loss, 0.01..=0.5, StemCells::tau, 0.0..=8.0).unwrap();
    assert_region(&chart, &|loss, tau| {
        let gain = 2.0 * (-tau / 10.0).exp();
        let cube = (gain - 1.0) * 1.77 / loss - 1.0;
        let slope = 1.77 * (1.0 - 2.0 * cube) / (1.0 + cube).powi(2);
        cube > 0.0 && hayes(-slope - loss, gain * slope, tau)
    });
}
