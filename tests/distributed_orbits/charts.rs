use std::f64::consts::PI;

use delay_model::CurveKind;
use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::models::*;

#[test]
fn a_chart_in_the_shape_and_the_mean() {
    let rest = Gamma::default().equilibrium([1.0]).unwrap();
    let chart = rest.chart(Gamma::shape, 0.5..=6.0, Gamma::m, 0.0..=8.0).unwrap();
    let [edge] = chart.edges() else { panic!("{chart}") };
    for point in edge.points() {
        // From iω(1 + iωm/k)^k = −1.
        let [shape, m] = point.values;
        let angle = 0.5 * PI / shape;
        assert_close(m, shape * angle.tan() / angle.cos().powf(shape), 1e-10);
    }
    assert_close(edge.at(Gamma::shape, 2.0).unwrap()[0].l1.unwrap(), -0.05, 1e-9);
    assert!(chart.is_stable_at([0.7, 7.0]).unwrap() && !chart.is_stable_at([3.0, 7.0]).unwrap());
}

#[test]
fn a_neutral_chart_ends_where_strong_stability_does() {
    let rest = Neutral { passive: 0.0, ..Neutral::default() }.equilibrium([1.0, 0.0]).unwrap();
    let chart = rest.chart(Neutral::c, 0.0..=1.5, Neutral::tau, 0.1..=4.0).unwrap();
    let hopf = chart.edges().iter().find(|edge| edge.kind() == CurveKind::Hopf).unwrap();
    for point in hopf.points() {
        // From iω + (1 + icω)e^(−iωτ) = 0.
        let [c, tau] = point.values;
        assert_close(tau, (1.0 - c * c).sqrt() * (0.5 * PI + c.asin()), 1e-9);
    }
    assert!(chart.is_stable_at([0.9, 1.0]).unwrap() && !chart.is_stable_at([1.1, 0.2]).unwrap());
}

#[test]
fn a_border_lies_where_strong_stability_ends() {
    // The state y is stable for every lag if |echo| < 10 and |passive| < 1.
    let rest = Neutral::default().equilibrium([1.0, 0.0]).unwrap();
    let chart = rest.chart(Neutral::passive, 0.0..=1.5, Neutral::echo, 0.0..=12.0).unwrap();
    let border = chart.edges().iter().find(|edge| edge.kind() == CurveKind::Border).unwrap();
    border.points().iter().for_each(|point| assert_close(point.values[0], 1.0, 1e-8));
    assert_eq!(chart.stable_region().len(), 1);
    assert!(chart.is_stable_at([0.99, 9.0]).unwrap() && !chart.is_stable_at([0.99, 10.1]).unwrap());
}
