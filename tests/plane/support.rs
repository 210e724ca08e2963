//! Models with closed forms, and checks of a chart against what is known of it.

use delay_model::prelude::*;
use delay_model::{Chart, Curve, CurvePoint, Degeneracy};

use crate::common::Random;

delay_model! {
    /// One state with folds, cusps and branch points. `second` and `unit` rescale time and state.
    pub Scalar {
        params { c = 0, a = 0, b = -1, q = 0, k = 0, second = 1, unit = 1 }
        delays { tau = 1 }

        let y = x / unit;
        dx/dt = unit / second * (c + a * y + b * y(t - tau) + q * y^2 + k * y^3);
    }
}

delay_model! {
    /// A damped spring with delayed feedback, which switches stability as the delay grows.
    pub Spring {
        params { damping = 0.1, gain = 0.3, force = 0, q = 0 }
        delays { tau = 0 }

        dx/dt = v;
        dv/dt = force - damping * v - x - gain * x(t - tau) + q * x^2;
    }
}

delay_model! {
    /// Its Hopf curve is the unit circle. It is not defined left of `wall`.
    pub Disc {
        params { p = 0, q = 0, side = 1, wall = -100 }

        dx/dt = (pi / 2 + side * tanh(p^2 + q^2 - 1)) * (sqrt(p - wall) - x(t - 1));
    }
}

delay_model! {
    pub Brusselator {
        params { a = 2, b = 2, d1 = 0.1, d2 = 1 }

        du/dt = d1 * laplacian(u) + a - (b + 1) * u + u^2 * v;
        dv/dt = d2 * laplacian(v) + b * u - u^2 * v;
    }
}

delay_model! {
    /// Nicholson's blowflies with deaths on the way, so that the delay moves the equilibrium.
    pub Blowflies {
        params { births = 50 }
        delays { tau = 0.5 }

        dn/dt = births * exp(-tau / 5) * n(t - tau) * exp(-n(t - tau)) - n;
    }
}

/// The only special point of a kind among some.
#[track_caller]
pub fn only<'a, M: 'a, const N: usize>(
    points: impl IntoIterator<Item = &'a CurvePoint<M, N>>,
    kind: Degeneracy,
) -> &'a CurvePoint<M, N> {
    let found: Vec<_> = points.into_iter().filter(|point| point.special == Some(kind)).collect();
    assert_eq!(found.len(), 1, "{kind}: {found:?}");
    found[0]
}

/// The other value at each point of the curves where that on `axis` is `value`, ascending.
pub fn readings<M: Model<N>, const N: usize>(
    curves: &[Curve<M, N>],
    axis: usize,
    value: f64,
) -> Vec<f64> {
    let points = curves.iter().flat_map(|curve| curve.at(curve.parameters()[axis], value).unwrap());
    let mut others: Vec<_> = points.map(|point| point.values[1 - axis]).collect();
    others.sort_by(f64::total_cmp);
    others
}

/// The even–odd rule.
fn encloses(polygons: &[Vec<[f64; 2]>], [x, y]: [f64; 2]) -> bool {
    let sides =
        polygons.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
    let is_passed = |(a, b): &(&[f64; 2], &[f64; 2])| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    sides.filter(is_passed).count() % 2 == 1
}

/// Checks the polygons and `is_stable_at` against the truth at seeded points. The polygons may be
/// wrong within a thousandth of the rectangle from an edge.
#[track_caller]
pub fn assert_region<M: Model<N>, const N: usize>(
    chart: &Chart<M, N>,
    truth: &dyn Fn(f64, f64) -> bool,
) {
    let [xs, ys] = chart.ranges().map(|range| *range.start()..*range.end());
    let [dx, dy] = [&xs, &ys].map(|range| 1e-3 * (range.end - range.start));
    let mut random = Random(7);
    for _ in 0..150 {
        let (x, y) = (random.uniform(xs.clone()), random.uniform(ys.clone()));
        let is_stable = truth(x, y);
        assert_eq!(chart.is_stable_at([x, y]).unwrap(), is_stable, "at ({x}, {y}) in {chart}");
        if encloses(chart.stable_region(), [x, y]) != is_stable {
            let nearby = [(x - dx, y), (x + dx, y), (x, y - dy), (x, y + dy)];
            assert!(
                nearby.iter().any(|&(x, y)| truth(x, y) != is_stable),
                "at ({x}, {y}) in {chart}"
            );
        }
    }
}
