//! Legendre's polynomials on [0, 1], and Radau's quadrature, whose last point is 1.

use std::f64::consts::PI;

/// The highest degree, and the most points, that these functions serve.
pub const HIGHEST_DEGREE: usize = 11;

/// P₀ to P of `degree` at θ, followed by zeros.
#[inline]
pub const fn legendre(theta: f64, degree: usize) -> [f64; HIGHEST_DEGREE + 1] {
    let x = 2.0 * theta - 1.0;
    let mut p = [0.0; HIGHEST_DEGREE + 1];
    (p[0], p[1]) = (1.0, x);
    let mut j = 1;
    while j < degree {
        // Written so that the values at both ends are exact.
        let product = x * p[j];
        p[j + 1] = product + (product - p[j - 1]) * (j as f64 / (j + 1) as f64);
        j += 1;
    }
    p
}

/// One of s points, which are the zeros of Pₛ − Pₛ₋₁, counted down from the one at 1.
pub fn radau_point(count: usize, index: usize) -> f64 {
    if index == 0 {
        return 1.0;
    }
    let s = count as f64;
    let mut theta = 0.5 + 0.5 * ((index as f64 + 0.25) * PI / s).cos();
    for _ in 0..6 {
        let p = legendre(theta, count);
        let slope = s * (p[count] + p[count - 1]) / theta;
        theta -= (p[count] - p[count - 1]) / slope;
    }
    theta
}

/// The weight of one of `count` points.
pub const fn radau_weight(count: usize, point: f64) -> f64 {
    let root = count as f64 * legendre(point, count)[count - 1];
    point / (root * root)
}
