//! Derivatives of users' closures, which give nothing but their values.

use std::f64::consts::PI;

use super::rounding::ROUNDING;

/// The points of the polynomial that is differentiated.
const POINTS: usize = 6;
/// Two intervals must agree this closely. The error of the shorter is a thousandth of that.
const AGREEMENT: f64 = 1e-9;
/// Each interval is a quarter of the last, so this many reach the rounding of the first.
const MOST_INTERVALS: usize = 22;

/// The derivatives at `at` of the `width` values that `function` writes. It is called only within
/// `room`, and at first as far as `reach` from `at`. Gives `None` if it is not smooth there.
pub(crate) fn differentiate(
    function: &mut dyn FnMut(f64, &mut [f64]),
    width: usize,
    at: f64,
    reach: f64,
    room: [f64; 2],
) -> Option<Vec<f64>> {
    let mut reach = reach.min(room[1] - room[0]);
    let (mut samples, mut earlier) = (vec![0.0; POINTS * width], vec![f64::NAN; width]);
    for _ in 0..MOST_INTERVALS {
        let (low, high) = (room[0].max(at - reach), room[1].min(at + reach));
        let points: [f64; POINTS] = std::array::from_fn(|k| {
            low.midpoint(high) + 0.5 * (high - low) * ((k as f64 + 0.5) * PI / POINTS as f64).cos()
        });
        for (&point, values) in points.iter().zip(samples.chunks_mut(width)) {
            function(point, values);
        }
        let (weights, mut has_settled) = (weights(points.map(|point| point - at)), true);
        for (i, earlier) in earlier.iter_mut().enumerate() {
            let terms = weights.iter().zip(samples[i..].iter().step_by(width));
            let slope: f64 = terms.clone().map(|(w, value)| w * (value - samples[i])).sum();
            let noise: f64 = terms.map(|(w, value)| ROUNDING * (w * value).abs()).sum();
            has_settled &= (slope - *earlier).abs() <= AGREEMENT * slope.abs() + noise;
            *earlier = slope;
        }
        if has_settled {
            return Some(earlier);
        }
        reach *= 0.25;
    }
    None
}

/// The slopes at zero of Lagrange's polynomials.
fn weights(points: [f64; POINTS]) -> [f64; POINTS] {
    std::array::from_fn(|j| {
        let others = points.iter().enumerate().filter(|&(k, _)| k != j);
        let product = |(value, slope): (f64, f64), (_, other): (usize, &f64)| {
            let gap = points[j] - other;
            (-value * other / gap, (value - slope * other) / gap)
        };
        others.fold((1.0, 0.0), product).1
    })
}
