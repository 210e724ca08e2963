//! Small waves grow as the characteristic roots of their modes say.

use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::checks::assert_near;
use crate::common::models::LeslieGower;
use crate::pond;

/// The λ in Re(c e^(λt)), from four values one unit of time apart (Prony's method).
fn exponent([a, b, c, d]: [f64; 4]) -> Complex64 {
    let determinant = b * b - a * c;
    let (sum, product) = ((b * c - a * d) / determinant, (c * c - b * d) / determinant);
    Complex64::new(0.5 * sum, (product - 0.25 * sum * sum).sqrt()).ln()
}

/// `wavenumbers` are those of mode 1 along each side.
fn check_modes<const D: usize>(
    domain: Domain<D>,
    wavenumbers: [f64; D],
    wave: fn(f64) -> f64,
    fewest: usize,
) {
    let model = LeslieGower::default().on(domain);
    let mut roots = model.equilibrium([0.1, 0.1]).unwrap().roots_right_of(-0.2).unwrap();
    roots.retain(|root| root.value.im > 0.0);
    roots.dedup_by_key(|root| root.mode);
    assert!(roots.len() >= fewest, "{roots:?}");
    for root in roots {
        let mode: [isize; D] = std::array::from_fn(|side| root.mode.index[side] as isize);
        // The difference of two opposite disturbances has no quadratic part.
        let [up, down] = [3e-5, -3e-5].map(|size| {
            let history = |_: f64, place: [f64; D]| {
                let along = |side: usize| wave(mode[side] as f64 * wavenumbers[side] * place[side]);
                [0.08 + size * (0..D).map(along).product::<f64>(), 0.08]
            };
            model.simulate(history).points(16).tolerance(1e-12).until(58.0).unwrap()
        });
        let amplitude = |t| up.amplitude(t, mode).unwrap()[0] - down.amplitude(t, mode).unwrap()[0];
        // By then the mode's other roots have died away.
        let found = exponent([55.0, 56.0, 57.0, 58.0].map(amplitude));
        assert_near([found.re, found.im], [root.value.re, root.value.im], 1e-5);
    }
}

#[test]
fn on_intervals() {
    check_modes(pond(), [1.0], f64::cos, 3);
    check_modes(pond().dirichlet([0.08, 0.08]), [1.0], f64::sin, 2);
    check_modes(Domain::interval(2.0 * PI).periodic(), [1.0], f64::cos, 3);
}

#[test]
fn on_a_rectangle() {
    check_modes(Domain::rectangle(PI, PI / 1.5), [1.0, 1.5], f64::cos, 5);
}
