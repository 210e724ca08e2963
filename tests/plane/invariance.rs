//! Neither the order of the axes nor the units change a curve or a chart.

use delay_model::prelude::*;
use delay_model::{Curve, Degeneracy};
use proptest::prelude::*;

use crate::common::checks::assert_agrees;
use crate::common::seeded;
use crate::support::{Scalar, only, readings};

/// The ends and the special points of curves, with the axes in a given order and units, sorted.
fn landmarks<M: Model<N>, const N: usize>(
    curves: &[Curve<M, N>],
    convert: impl Fn([f64; 2]) -> [f64; 2],
) -> Vec<f64> {
    let mut places = Vec::new();
    for curve in curves {
        let ends = [&curve.points()[0], curve.points().last().unwrap()];
        let inner = curve.points()[1..curve.points().len() - 1].iter();
        let points = inner.filter(|point| point.special.is_some()).chain(ends);
        places.extend(points.map(|point| convert(point.values)));
    }
    // Along a direction that parts all of them.
    places.sort_by(|a, b| (a[0] + 0.37 * a[1]).total_cmp(&(b[0] + 0.37 * b[1])));
    places.concat()
}

fn switch(c: f64, a: f64) -> Scalar {
    Scalar { c, a, b: -0.5, k: -1.0, ..Default::default() }
}

#[test]
fn folds_are_found_off_the_lines_through_the_present_values() {
    // The folds have 27c² = 4(a − ½)³.
    let fold = |a: f64| (4.0 * (a - 0.5).powi(3) / 27.0).sqrt();
    let rest = switch(0.1, 2.0).equilibrium([1.3]).unwrap();
    let curves = rest.fold_curves(Scalar::a, 0.0..=3.0, Scalar::c, -2.0..=2.0).unwrap();
    assert_eq!(curves.len(), 1);
    assert_agrees(only(curves[0].special_points(), Degeneracy::Cusp).values, [0.5, 0.0], 1e-12);
    assert_agrees(readings(&curves, 0, 2.0), [-fold(2.0), fold(2.0)], 1e-12);

    // This one cuts off a corner that holds no point of the lattice.
    let least = -fold(1.0) - 1e-3;
    let curves = rest.fold_curves(Scalar::a, 1.0..=3.0, Scalar::c, least..=2.0).unwrap();
    assert_agrees(readings(&curves, 0, 1.001), [-fold(1.001)], 1e-12);
}

fn unit() -> impl Strategy<Value = f64> {
    prop::sample::select(vec![1e-12, 1e12])
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn fold_curves(c in 0.0..1.0, a in 1.0..3.0, low in -1.0..1.0, second in unit(), unit in unit()) {
        let rest = switch(c, a).equilibrium([2.0]).unwrap();
        let plain = rest.fold_curves(Scalar::a, low..=3.0, Scalar::c, -1.0..=2.0).unwrap();
        let rest = Scalar { second, unit, tau: second, ..switch(c, a) }.equilibrium([2.0 * unit]);
        let other = rest.unwrap().fold_curves(Scalar::c, -1.0..=2.0, Scalar::a, low..=3.0).unwrap();
        prop_assert_eq!(plain.len(), 1);
        assert_agrees(landmarks(&other, |[c, a]| [a, c]), landmarks(&plain, |v| v), 1e-9);
    }

    #[test]
    fn charts(a in -0.5..0.5, q in 0.5..1.5, second in unit(), unit in unit()) {
        let model = Scalar { a, q, k: -0.5, ..Default::default() };
        let plain = model.equilibrium([0.0]).unwrap();
        let plain = plain.chart(Scalar::b, -3.0..=1.0, Scalar::tau, 0.0..=3.0).unwrap();
        let other = Scalar { second, unit, tau: second, ..model }.equilibrium([0.0]).unwrap();
        let other = other.chart(Scalar::tau, 0.0..=3.0 * second, Scalar::b, -3.0..=1.0).unwrap();

        let back = |[tau, b]: [f64; 2]| [b, tau / second];
        assert_agrees(landmarks(other.edges(), back), landmarks(plain.edges(), |v| v), 1e-8);
        let curves = [plain.curves().unwrap(), other.curves().unwrap()];
        assert_agrees(landmarks(&curves[1], back), landmarks(&curves[0], |v| v), 1e-8);
        let l1 = |edges: &[Curve<Scalar, 1>]| {
            let mut points = edges.iter().flat_map(|edge| edge.at(Scalar::b, -2.0).unwrap());
            points.next().unwrap().l1.unwrap()
        };
        assert_agrees(l1(other.edges()) * unit * unit, l1(plain.edges()), 1e-10);
    }
}
