//! The proofs of root counts rest on these bounds, so they are tried against the transforms.

use num_complex::Complex64;

use super::{Neighbourhood, Radii, Reading, Shared, Spread, Transform};
use crate::model::Profile;
use crate::numerics::moments::{LEGENDRE_TERMS, legendre_rule};

/// Roberts's sequence of low discrepancy: numbers in [0, 1) for one case.
fn draws(case: usize) -> impl FnMut() -> f64 {
    let mut stride = 1.0;
    move || {
        stride /= 1.045_751_024_156;
        (0.5 + stride * case as f64).fract()
    }
}

fn transform(reading: Reading, lag: f64, lambda: Complex64) -> Transform {
    reading.transform(lag, lambda, (-lambda * lag).exp(), &mut Shared::default())
}

fn spread(profile: Profile, [length, form]: [f64; 2]) -> Reading {
    Reading::Spread(Spread { profile, length, form })
}

#[test]
fn bounds_hold() {
    for case in 0..60_000 {
        let mut draw = draws(case);
        let mut size = |low: f64, high: f64| low * (high / low).powf(draw());
        let (profile, form) = match case % 4 {
            0 => (Profile::Power(case / 4 % 5), size(1.0, 300.0) - 9.0),
            1 => (Profile::Power(case / 4 % 3), 0.0),
            2 => (Profile::Legendre(case / 4 % LEGENDRE_TERMS), 0.0),
            _ => (Profile::Gamma, size(0.05, 1e4)),
        };
        let (lag, length, step) = (size(1e-3, 3.0), size(1e-2, 10.0), size(1e-4, 30.0));
        let lambda = Complex64::new(size(1.0, 6.0) - 2.0, size(1e-3, 300.0));
        let part = if case % 3 == 0 { 0.0 } else { size(1e-4, 0.9) };
        let radii = Radii { lag: part * lag, spread: [part * length, part * form.abs()] };
        let phase_radius = (lambda.norm() + step) * radii.lag;
        let reading_at =
            |numbers| if case % 11 == 0 { Reading::Slope } else { spread(profile, numbers) };
        let (reading, within) =
            (reading_at([length, form]), Neighbourhood { step, radii, phase_radius });

        let mut signed = || 2.0 * draw() - 1.0;
        let offset = Complex64::from_polar(step, std::f64::consts::FRAC_PI_2 * signed());
        let moved =
            reading_at([length + radii.spread[0] * signed(), form + radii.spread[1] * signed()]);
        let here = transform(reading, lag, lambda);
        let there = transform(moved, lag + radii.lag * signed(), lambda + offset).value;
        let change = reading.change(lag, lambda, here.value.norm(), within);
        let factor = if reading == Reading::Slope { (lambda + offset).norm() } else { 1.0 };
        let bound =
            factor * reading.bound(lag, radii, lambda.re, (lambda + offset - lambda.re).norm());
        let rounding = 1e-13 * (here.value.norm() + there.norm());
        let pairs = [
            (there, bound),
            (there - here.value, change.whole),
            (there - here.value - offset * here.by_lambda, change.remainder),
        ];
        for (which, (found, bound)) in pairs.into_iter().enumerate() {
            let holds = found.norm() <= bound + rounding || !bound.is_finite();
            assert!(
                holds,
                "{which}: {found} passes {bound} for {reading:?} at {lambda} + {offset}"
            );
        }
    }
}

#[test]
fn windows_agree_with_quadrature() {
    const PANELS: usize = 200;
    let polynomial = |degree: usize, u: f64| {
        let next = |[before, last]: [f64; 2], p: usize| {
            [
                last,
                ((2 * p + 1) as f64 * (2.0 * u - 1.0) * last - p as f64 * before) / (p + 1) as f64,
            ]
        };
        (0..degree).fold([0.0, 1.0], next)[1]
    };
    let integrate = |function: &dyn Fn(f64) -> Complex64| {
        let nodes =
            (0..PANELS).flat_map(|panel| legendre_rule().iter().map(move |at| (panel, at.node)));
        let terms = nodes
            .map(|(panel, at)| at.weight * function((panel as f64 + at.place) / PANELS as f64));
        terms.sum::<Complex64>() / PANELS as f64
    };
    for case in 0..300 {
        let mut draw = draws(case);
        let z = Complex64::from_polar(1e-3 * 1e6_f64.powf(draw()), 3.2 * draw());
        let (z, degree) = (Complex64::new(z.re.max(-300.0), z.im), case % LEGENDRE_TERMS);
        let allowed = 1e-13 * integrate(&|u| (-z.re * u).exp().into()).re * (1.0 + 0.01 * z.norm());
        let weights: [(Profile, &dyn Fn(f64) -> f64); 2] = [
            (Profile::Legendre(degree), &|u| polynomial(degree, u)),
            (Profile::Power(degree), &|u| (degree + 1) as f64 * u.powi(degree as i32)),
        ];
        for (profile, weight) in weights {
            let found = transform(spread(profile, [1.0, 0.0]), 0.0, z);
            let errors = [
                found.value - integrate(&|u| weight(u) * (-z * u).exp()),
                found.by_lambda + integrate(&|u| u * weight(u) * (-z * u).exp()),
            ];
            assert!(
                errors.iter().all(|error| error.norm() <= allowed),
                "{profile:?} at {z}: {errors:?}"
            );
        }
    }
}
