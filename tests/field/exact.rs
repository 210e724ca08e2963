//! Linear problems with known solutions.

use std::f64::consts::PI;

use delay_model::prelude::*;
use nalgebra::{Matrix2, Vector2};

use crate::common::Random;
use crate::common::checks::assert_near;
use crate::{Linear, pond};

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
    let wavenumber = |side: usize| HALF_WAVES[side] * PI / lengths[side];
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

#[test]
fn amplitudes_and_grid_values_name_the_eigenfunctions() {
    let model = Linear { d11: 0.1, ..Default::default() };
    let rectangle = || Domain::rectangle(PI, 2.0 * PI);
    type Shape = fn(f64, f64) -> f64;
    let cases: [(_, Shape, _); 3] = [
        (rectangle(), |x, y| (2.0 * x).cos() * (3.0 * y).cos(), [2, 6]),
        (rectangle().dirichlet([1.0, 0.0]), |x, y| (2.0 * x).sin() * (3.0 * y).sin(), [2, 6]),
        (rectangle().periodic(), |x, y| (2.0 * x).cos() * (3.0 * y).sin(), [1, -3]),
    ];
    for (domain, shape, [m, n]) in cases {
        let history = |_: f64, [x, y]: [f64; 2]| [1.0 + 0.3 * shape(x, y), 0.0];
        let field = model
            .on(domain)
            .simulate(history)
            .points([12, 20])
            .tolerance(1e-10)
            .until(1.0)
            .unwrap();
        let left = 0.3 * (-1.3f64 * 0.6).exp();
        assert_near(field.amplitude(0.6, [m, n]).unwrap(), [left, 0.0], 1e-10);
        assert_near(field.amplitude(0.6, [m + 1, n]).unwrap(), [0.0, 0.0], 1e-12);
        let ([xs, ys], states) = (field.coordinates(), field.on_grid(0.6).unwrap());
        assert_eq!((field.points(), states.len()), ([12, 20], 240));
        assert_near(states[7 * 12 + 3], [1.0 + left * shape(xs[3], ys[7]), 0.0], 1e-10);
    }
}

#[test]
fn cross_diffusion_follows_the_matrix_exponential() {
    let matrices = [
        [0.3, 0.2, 0.1, 0.4],
        // Defective, with complex eigenvalues, with imaginary ones, and singular.
        [0.3, 1.0, 0.0, 0.3],
        [0.1, -0.5, 0.7, 0.1],
        [0.0, -0.2, 0.2, 0.0],
        [0.3, 0.0, -0.4, 0.0],
    ];
    let boundaries =
        [(pond(), f64::cos as fn(f64) -> f64), (pond().dirichlet([0.0, 0.0]), f64::sin)];
    for [d11, d12, d21, d22] in matrices {
        let model =
            Linear { d11, d12, d21, d22, a11: -0.2, a12: 0.5, a21: -0.3, ..Default::default() };
        let rates = Matrix2::new(-0.2, 0.5, -0.3, 0.0) - 9.0 * Matrix2::new(d11, d12, d21, d22);
        let exact = (1.3 * rates).exp() * Vector2::new(1.0, -0.5);
        for (domain, wave) in boundaries.clone() {
            let history = |_: f64, [x]: [f64; 1]| [wave(3.0 * x), -0.5 * wave(3.0 * x)];
            let field = model.on(domain).simulate(history).tolerance(1e-9).until(2.0).unwrap();
            assert_near(field.at(1.3, [0.4]).unwrap(), (wave(1.2) * exact).as_slice(), 1e-9);
        }
    }
}

#[test]
fn the_wave_equation_takes_long_steps_on_many_points() {
    let string = Linear { a12: 1.0, d21: 1.0, ..Default::default() }.on(pond().dirichlet([0.0; 2]));
    let plucked = |_: f64, [x]: [f64; 1]| [(3.0 * x).sin(), 0.0];
    let field = string.simulate(plucked).points(200).tolerance(1e-8).until(10.0).unwrap();
    assert_near(field.amplitude(10.0, [3]).unwrap(), [30f64.cos(), -3.0 * 30f64.sin()], 1e-8);
    assert!(field.counts().steps < 50 && field.resolution().is_resolved(), "{field}");
}

/// Each mode of a linear model is a delay equation without a domain.
#[test]
fn random_models_agree_with_their_modes() {
    let mut random = Random(7);
    for tau in [0.0, 1e-16, 1e-3, 0.05, 0.4, 1.0, 2.5] {
        let [a11, a12, a21, a22, b11, b21] = [0; 6].map(|_| random.uniform(-1.5..1.0));
        let [d11, d22] = [0; 2].map(|_| random.uniform(0.0..0.5));
        let kinetics = Linear { a11, a12, a21, a22, b11, b21, tau, ..Default::default() };
        let field = Linear { d11, d22, ..kinetics }
            .on(pond())
            .simulate(|t: f64, [x]: [f64; 1]| [(1.0 + t) * (2.0 * x).cos(), 0.0])
            .starting_at(-1.5)
            .initial(|[x]: [f64; 1]| [(2.0 * x).cos(), -(2.0 * x).cos()])
            .jump(0.3, |x| x[0] *= 2.0)
            .jump_by_place(1.1, |[x], state| state[1] += (2.0 * x).cos())
            .tolerance(1e-9)
            .until(3.0)
            .unwrap();
        let run = Linear { a11: a11 - 4.0 * d11, a22: a22 - 4.0 * d22, ..kinetics }
            .simulate(|t: f64| [1.0 + t, 0.0])
            .starting_at(-1.5)
            .initial([1.0, -1.0])
            .jump(0.3, |x| x[0] *= 2.0)
            .jump(1.1, |x| x[1] += 1.0)
            .tolerance(1e-12)
            .until(3.0)
            .unwrap();
        for t in [-1.5, -0.9, 0.3, 0.31, 1.1, 2.2, 3.0] {
            let exact = run.at(t).unwrap();
            assert_near(
                field.amplitude(t, [2]).unwrap(),
                exact,
                3e-9 * exact[0].hypot(exact[1]).max(1.0),
            );
        }
    }
}
