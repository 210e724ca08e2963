//! The half widths of intervals that hold a given part of a distribution.

use std::convert::Infallible;
use std::f64::consts::{FRAC_PI_2, SQRT_2};

use super::bracket::{Bracket, Probe};

/// Where a function that rises from 0 at 0 to 1 at `last` has this `level`.
fn solve(part: impl Fn(f64) -> f64, last: f64, level: f64) -> f64 {
    let (before, after) =
        (Probe { at: 0.0, value: -level }, Probe { at: last, value: 1.0 - level });
    let Ok(found) =
        Bracket { before, after }.narrow::<Infallible>(0.0, &mut |at| Ok(part(at) - level));
    found.zero()
}

/// Of the standard normal distribution.
pub(crate) fn normal(level: f64) -> f64 {
    solve(|z| libm::erf(z / SQRT_2), 10.0, level)
}

/// Of Student's distribution. With t = √freedom·tan θ, its part within ±t is a finite series in cos θ.
pub(crate) fn student(level: f64, freedom: usize) -> f64 {
    let part = |angle: f64| {
        let ((sine, cosine), is_odd) = (angle.sin_cos(), freedom % 2 == 1);
        let (mut term, mut sum) = (if is_odd { cosine } else { 1.0 }, 0.0);
        for power in (usize::from(is_odd)..freedom - 1).step_by(2) {
            sum += term;
            term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
        }
        if is_odd { (angle + sine * sum) / FRAC_PI_2 } else { sine * sum }
    };
    (freedom as f64).sqrt() * solve(part, FRAC_PI_2, level).tan()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are those of the usual tables.
    #[test]
    fn the_quantiles_at_95_percent() {
        let found = [1, 2, 11, 30].map(|freedom| student(0.95, freedom));
        for (found, known) in found.into_iter().zip([12.706205, 4.302653, 2.200985, 2.042272]) {
            assert!((found - known).abs() < 1e-6, "{found} is not {known}");
        }
        assert!((normal(0.95) - 1.959964).abs() < 1e-6);
        assert!((student(0.95, 100_000) - normal(0.95)).abs() < 1e-4);
    }
}
