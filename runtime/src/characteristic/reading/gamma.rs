//! A gamma density of mean m and shape k. Its transform is w^(−k), where w = 1 + z and z = λm/k.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;

use super::region::{Change, Factor, Region};
use crate::numerics::linear::modulus;

/// Below this modulus of z/w, so many terms of a series take the place of a difference that cancels.
const SMALL: f64 = 0.1;
const SERIES_TERMS: usize = 18;

/// ln |1 + x + iy|, which keeps its digits for a shape of a million.
fn log_modulus(x: f64, y: f64) -> f64 {
    match x.abs() + y.abs() {
        ..0.5 => 0.5 * (x * (2.0 + x) + y * y).ln_1p(),
        _ => (1.0 + x).hypot(y).ln(),
    }
}

pub(super) fn factor(mean: f64, shape: f64, lambda: Complex64) -> Factor {
    let z = lambda * (mean / shape);
    let (log, reciprocal) =
        (Complex64::new(log_modulus(z.re, z.im), (1.0 + z).arg()), (1.0 + z).finv());
    let (value, ratio) = ((-shape * log).exp(), z * reciprocal);
    let by_shape = if modulus(ratio) < SMALL {
        let terms = (2..=SERIES_TERMS).rev();
        -ratio * ratio * terms.fold(Complex64::ZERO, |sum, n| sum * ratio + (n as f64).recip())
    } else {
        ratio - log
    };
    let fall = -value * reciprocal;
    Factor { value, by_lambda: mean * fall, by_spread: [lambda * fall, value * by_shape] }
}

/// How near a region comes to the branch point.
struct Clearance {
    /// The least real part of w.
    real: f64,
    /// The least of ln |w|.
    log: f64,
    /// The most that m/k is.
    scale: f64,
    /// The most that the transform's modulus is.
    size: f64,
}

impl Clearance {
    /// `None` if it reaches the branch point, or a shape of zero.
    fn of(region: &Region) -> Option<Self> {
        let (mean, shape) = (region.length, region.form);
        let scales = [mean.low().max(0.0) / shape.high(), mean.high() / shape.low()];
        let x = region.least_real(scales);
        (shape.low() > 0.0 && x > -1.0).then_some(())?;
        let log = log_modulus(x, region.height.max(region.distance) * scales[0]);
        let size = (-log * if log > 0.0 { shape.low() } else { shape.high() }).exp();
        Some(Self { real: 1.0 + x, log, scale: scales[1], size })
    }
}

pub(super) fn bound(region: &Region) -> f64 {
    Clearance::of(region).map_or(f64::INFINITY, |clearance| clearance.size)
}

pub(super) fn change(region: &Region, lambda: Complex64, step: f64) -> Change {
    let Some(Clearance { real, log, scale, size }) = Clearance::of(region) else {
        return Change { whole: f64::INFINITY, remainder: f64::INFINITY };
    };
    let (mean, shape, farthest) = (region.length, region.form, modulus(lambda) + step);
    let (reciprocal, z) = ((-log).exp(), farthest * scale);
    // The derivative of the exponent in the shape is z/w − ln w = −∫ z²u/(1 + zu)² du.
    let by_shape =
        (0.5 * (z / real.min(1.0)).powi(2)).min(1.0 + reciprocal + z.ln_1p().max(-log) + FRAC_PI_2);
    let by_step = step * mean.centre * reciprocal;
    let by_numbers = mean.radius * farthest * reciprocal + shape.radius * by_shape;
    let bend = 0.5 * by_step * by_step * (1.0 + shape.centre.recip());
    Change { whole: size * (by_step + by_numbers).min(2.0), remainder: size * (bend + by_numbers) }
}
