use std::time::Duration;

use delay_model::ErrorKind::{Cancelled, InvalidInput, OutOfRange};
use delay_model::prelude::*;
use delay_model::{OrbitChart, Special, Supervisor};

use crate::common::Random;
use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::milling::Milling;
use crate::models::Mathieu;

/// By the even–odd rule.
fn is_shaded<M: Model<N>, const N: usize>(chart: &OrbitChart<M, N>, [x, y]: [f64; 2]) -> bool {
    let sides =
        chart.stable_region().iter().flat_map(|it| it.iter().zip(it.iter().cycle().skip(1)));
    let crosses = |(a, b): &(&[f64; 2], &[f64; 2])| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    sides.filter(crosses).count() % 2 == 1
}

#[test]
fn the_lobes_of_milling_are_where_the_multipliers_leave_the_circle() {
    let rest = |[speed, depth]: [f64; 2]| Milling { speed, depth }.forced_orbit([0.0; 2]).unwrap();
    let (speeds, depths) = (5e3..=25e3, 0.0..=5e-3);
    let chart = rest([5e3, 0.0]).chart(Milling::speed, speeds, Milling::depth, depths).unwrap();
    assert!(!chart.is_partial());
    let points = || chart.edges().iter().flat_map(|edge| edge.points.iter().copied());
    // From a separate computation.
    assert_close(points().find(|point| point[0] == 5e3).unwrap()[1], 4.086278e-4, 1e-6);
    for point in points().step_by(25) {
        assert_near(rest(point).multipliers().unwrap()[0].norm(), 1.0, 1e-6);
    }
    for kind in [Special::Torus, Special::PeriodDoubling] {
        assert!(chart.edges().iter().any(|edge| edge.kind == Some(kind)), "{chart}");
    }
    let mut random = Random(1);
    for _ in 0..40 {
        let point = [random.uniform(5e3..25e3), random.uniform(0.0..3e-3)];
        assert_eq!(is_shaded(&chart, point), chart.is_stable_at(point).unwrap(), "{point:?}");
    }
    assert_fails(chart.is_stable_at([1e3, 0.0]), OutOfRange, "outside the ranges");

    let table = chart.table().to_string();
    assert!(table.starts_with("speed,depth,multiplier_re,multiplier_im,curve,kind\n"));
    assert_eq!(table.lines().count(), 1 + points().count());
    assert!(chart.plot().to_svg().contains("period doubling"));
}

#[test]
fn the_first_tongue_of_mathieus_equation_has_no_damping_to_show_it() {
    let model =
        Mathieu { damping: 0.0, b: 0.0, delta: 0.1, epsilon: 0.0, tau: 0.0, ..Default::default() };
    let rest = model.forced_orbit([0.0; 2]).unwrap();
    let chart = rest.chart(Mathieu::delta, 0.15..=0.35, Mathieu::epsilon, 0.02..=0.1).unwrap();
    assert_eq!(chart.edges().len(), 2, "{chart}");
    for edge in chart.edges() {
        assert_eq!(edge.kind, Some(Special::PeriodDoubling));
        for &[delta, epsilon] in &edge.points {
            // The series of Mathieu's characteristic values a₁ and b₁.
            let q = 2.0 * epsilon.copysign(delta - 0.25);
            let a = 1.0 + q - q * q / 8.0 - q.powi(3) / 64.0 - q.powi(4) / 1536.0;
            assert_near(delta, a / 4.0, 1e-6);
        }
    }
}

#[test]
fn the_edge_of_a_nonlinear_orbit_agrees_with_its_branch() {
    let linear =
        Mathieu { epsilon: 0.0, b: 0.0, tau: 0.0, delta: 1.0, drive: 0.3, ..Default::default() };
    let orbit = Mathieu { cubic: 0.3, omega: 1.45, ..linear }.forced_orbit([0.0; 2]).unwrap();
    let chart = orbit.chart(Mathieu::omega, 1.2..=1.45, Mathieu::drive, 0.29..=0.31).unwrap();
    let [edge] = chart.edges() else { panic!("{chart}") };
    assert_eq!(edge.kind, Some(Special::Fold));
    let [omega, drive] = edge.points[edge.points.len() / 2];
    let branch = Mathieu { drive, ..orbit.model() }.forced_orbit(&orbit).unwrap();
    let branch = branch.branch(Mathieu::omega, 1.2..=1.45).unwrap();
    let folds = branch.special_points().map(|fold| fold.value);
    assert_near(folds.fold(f64::MAX, f64::min), omega, 1e-5);
}

#[test]
fn a_chart_names_its_mistakes() {
    let rest = Milling::default().forced_orbit([0.0; 2]).unwrap();
    let chart = |speeds| rest.chart(Milling::speed, speeds, Milling::depth, 0.0..=1e-3);
    assert_fails(chart(0.0..=1e6), InvalidInput, "the chart fails at speed = 0");
    assert_fails(chart(2e4..=1e4), InvalidInput, "ascends");
    let hurried = Supervisor::new().time_limit(Duration::ZERO);
    assert_fails(hurried.run(|| chart(1e4..=2e4)), Cancelled, "");
}
