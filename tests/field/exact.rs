//! Linear problems with known solutions.

use delay_model::prelude::*;

use crate::{Linear, assert_near};

/// The half waves of the eigenfunctions below, per side.
const HALF_WAVES: [f64; 2] = [4.0, 2.0];

/// Checks u = level + e^(λt) φ(place), where λ = −dκ + a + b e^(−λτ), between steps and points.
fn check_eigenfunction<const D: usize>(
    domain: Domain<D>,
    lengths: [f64; D],
    points: Option<[usize; D]>,
    wave: fn(f64) -> f64,
    level: f64,
) {
    let wavenumber = |side: usize| HALF_WAVES[side] * std::f64::consts::PI / lengths[side];
    let kappa: f64 = (0..D).map(|side| wavenumber(side).powi(2)).sum();
    let (d, b, tau, lambda) = (0.3, -0.8, 0.7f64, -0.4f64);
    let a = lambda + d * kappa - b * (-lambda * tau).exp();
    let model =
        Linear { d11: d, a11: a, b11: b, tau, source: -(a + b) * level, ..Default::default() };
    // v does not diffuse, and gathers u.
    let model = Linear { a21: 1.0, ..model };
    let exact = |t: f64, place: [f64; D]| {
        let shape: f64 = (0..D).map(|side| wave(wavenumber(side) * place[side])).product();
        let swing = (lambda * t).exp() * shape;
        [level + swing, level * t + swing / lambda]
    };
    let mut simulation = model.on(domain).simulate(exact).tolerance(1e-9);
    if let Some(points) = points {
        simulation = simulation.points(points);
    }
    let field = simulation.until(1.0).unwrap();
    assert!(field.resolution().is_resolved(), "{field}");
    for (t, share) in [(0.0, 0.3), (0.123, 0.0), (0.5, 0.017), (0.77, 0.61), (1.0, 1.0)] {
        let place =
            std::array::from_fn(|side| lengths[side] * if side == 0 { share } else { 0.37 });
        assert_near(field.at(t, place).unwrap(), exact(t, place), 2e-9);
    }
}

#[test]
fn eigenfunctions_on_intervals() {
    // Short lines take the matrix, and long ones the FFT: of an even, an odd and a prime length.
    for points in [None, Some([17]), Some([96]), Some([75]), Some([67])] {
        let interval = || Domain::interval(7.0);
        check_eigenfunction(interval(), [7.0], points, f64::cos, 0.5);
        check_eigenfunction(interval().periodic(), [7.0], points, |x| (x + 1.0).sin(), 0.5);
        check_eigenfunction(interval().dirichlet([0.5, 0.0]), [7.0], points, f64::sin, 0.5);
    }
}

#[test]
fn eigenfunctions_on_rectangles() {
    for points in [None, Some([70, 9]), Some([11, 65])] {
        let (rectangle, lengths) = (|| Domain::rectangle(7.0, 4.0), [7.0, 4.0]);
        check_eigenfunction(rectangle(), lengths, points, f64::cos, 0.5);
        check_eigenfunction(rectangle().periodic(), lengths, points, |x| (x + 1.0).sin(), 0.5);
        check_eigenfunction(rectangle().dirichlet([0.5, 0.0]), lengths, points, f64::sin, 0.5);
    }
}
