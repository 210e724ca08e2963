//! Seeded comparisons with second methods.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Effect, Equilibrium, Parameter};
use nalgebra::DMatrix;

use crate::common::Random;
use crate::common::checks::{assert_accurate, assert_close};
use crate::models::*;
use crate::*;

/// The model with each value changed by up to a fifth.
fn shaken<M: Model<N>, const N: usize>(model: M, random: &mut Random) -> M {
    let shake = |model: M, value| model.with(value, model.value(value) * random.uniform(0.8..1.2));
    model.parameters().into_iter().fold(model, shake)
}

fn random_plane(random: &mut Random) -> Plane {
    let mut model = Plane::default();
    for value in model.parameters() {
        let range = match value.name() {
            "a11" | "a22" => -2.0..0.3,
            "d11" | "d22" => 0.05..0.5,
            "d12" | "d21" => -0.04..0.04,
            "tau" | "sigma" => 0.1..3.0,
            _ => -1.0..1.0,
        };
        model = model.with(value, random.uniform(range));
    }
    model
}

/// The rates of the disease model, with the infected of a lag ago as a fourth argument.
fn disease_rates(m: &Disease, [s, i, y, earlier]: [f64; 4]) -> [f64; 3] {
    let infection = m.beta * s * earlier;
    [
        m.r * s * (1.0 - s / m.K) - infection,
        infection - m.c * y * i / (m.m * y + i) - m.mu * i,
        m.delta * y * (1.0 - m.h * y / i),
    ]
}

/// Asserts that `derivative` is that of `function` at `at`, by a central difference.
#[track_caller]
fn assert_derivative(derivative: [f64; 3], at: f64, function: impl Fn(f64) -> [f64; 3]) {
    let (above, below) = (function(at * (1.0 + 1e-5)), function(at * (1.0 - 1e-5)));
    for i in 0..3 {
        let change = (above[i] - below[i]) / 2e-5;
        assert!(
            (derivative[i] * at - change).abs() < 1e-7 * (1.0 + change.abs()),
            "{derivative:?}"
        );
    }
}

#[test]
fn derivatives_agree_with_differences() -> Outcome {
    let mut random = Random(1);
    for _ in 0..20 {
        let model = shaken(Disease::default(), &mut random);
        let rest = model.equilibrium(Disease::interior)?;
        let ([s, i, y], jacobians) = (rest.state(), rest.jacobians()?);
        let point = [s, i, y, i];
        assert_eq!((jacobians[1].lag, jacobians[1].lag_text), (model.tau, "tau"));
        for (argument, (slot, column)) in [(0, 0), (0, 1), (0, 2), (1, 1)].into_iter().enumerate() {
            assert_derivative(
                jacobians[slot].matrix.map(|row| row[column]),
                point[argument],
                |x| {
                    disease_rates(
                        &model,
                        std::array::from_fn(|k| if k == argument { x } else { point[k] }),
                    )
                },
            );
        }
        for value in model.parameters() {
            let (at, moved) = (model.value(value), |x| model.with(value, x));
            assert_derivative(rest.parameter_derivative(value), at, |x| {
                disease_rates(&moved(x), point)
            });
            assert_derivative(rest.sensitivity(value)?, at, |x| {
                moved(x).equilibrium([s, i, y]).unwrap().state()
            });
        }
    }
    Ok(())
}

/// Compares the sum of the named coefficients with the determinant of the numeric matrices.
fn check_determinant<M: Model<N>, const N: usize>(
    rest: &Equilibrium<M, N>,
    random: &mut Random,
) -> Outcome {
    let lambda = complex(random.uniform(-0.3..1.0), random.uniform(-2.0..2.0));
    let (kappa, jacobians) = (random.uniform(0.0..5.0), rest.jacobians()?);
    let matrix = DMatrix::from_fn(N, N, |i, k| {
        let delayed = jacobians.iter().map(|at| at.matrix[i][k] * (-lambda * at.lag).exp());
        lambda * f64::from(i == k) + kappa * rest.diffusion()[i][k] - delayed.sum::<Complex64>()
    });
    let equation = rest.characteristic();
    let terms = equation
        .coefficients(kappa)?
        .into_iter()
        .map(|c| c.value * lambda.powu(c.power as u32) * (-lambda * c.lag).exp());
    assert_accurate(lambda.powu(N as u32) + terms.sum::<Complex64>(), matrix.determinant());
    assert_accurate(equation.evaluate(lambda, kappa)?, matrix.determinant());
    Ok(())
}

#[test]
fn coefficients_agree_with_the_numeric_determinant() -> Outcome {
    let random = &mut Random(2);
    for _ in 0..30 {
        check_determinant(&random_plane(random).equilibrium([0.0; 2])?, random)?;
        check_determinant(
            &shaken(HollingTanner::default(), random).equilibrium([0.5; 2])?,
            random,
        )?;
        check_determinant(
            &shaken(LotkaVolterra::default(), random).equilibrium([0.6, 0.2])?,
            random,
        )?;
        check_determinant(
            &shaken(Disease::default(), random).equilibrium(Disease::interior)?,
            random,
        )?;
    }
    Ok(())
}

#[test]
fn predicted_stability_agrees_with_simulation() -> Outcome {
    let (mut random, mut verdicts) = (Random(3), [0; 2]);
    for _ in 0..100 {
        let model = random_plane(&mut random);
        let rest = model.equilibrium([0.0; 2])?;
        let rate = rest.rightmost(1)?[0].value.re;
        if rate.abs() < 0.02 {
            continue;
        }
        let span = 40.0 / rate.abs();
        let run =
            model.simulate([1.0, 0.7]).tolerance(1e-6).absolute_tolerance(1e-30).until(span)?;
        let observed = run.end()[0].hypot(run.end()[1]).ln() / span;
        assert_close(observed, rate, 0.15);
        assert_eq!(rest.is_stable()?, observed < 0.0);
        verdicts[usize::from(observed < 0.0)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 20), "{verdicts:?}");
    Ok(())
}

/// Compares the crossings with counts on a grid, and each speed with a difference of roots.
fn check_crossings(
    rest: impl Fn(f64) -> Result<Equilibrium<Plane, 2>, Error>,
    varied: Parameter<Plane>,
    [low, high]: [f64; 2],
) -> Result<usize, Error> {
    let crossings = rest(low)?.crossings(varied, low..=high)?;
    let mut expected = rest(low)?.unstable_roots()?;
    for value in (1..=40).map(|step| low + (high - low) * f64::from(step) / 40.0) {
        expected =
            crossings.iter().rfind(|at| at.value < value).map_or(expected, |at| at.unstable_after);
        assert_eq!(
            rest(value)?.unstable_roots()?,
            expected,
            "{:?}\n{crossings}",
            rest(value)?.model()
        );
    }
    for crossing in &crossings {
        let root = |value: f64| -> Result<Complex64, Error> {
            let roots = rest(value)?.roots_right_of(-0.01)?.into_iter();
            let distance = |root: &Complex64| (root - complex(0.0, crossing.omega)).norm();
            let in_mode = roots.filter(|root| root.mode == crossing.mode).map(|root| root.value);
            Ok(in_mode.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a root is near"))
        };
        let difference = (root(crossing.value + 1e-8)? - root(crossing.value - 1e-8)?) / 2e-8;
        assert_close(crossing.speed, difference, 1e-5);
        assert_eq!(crossing.effect == Effect::Destabilizing, difference.re > 0.0);
    }
    Ok(crossings.len())
}

#[test]
fn crossings_agree_with_counts_and_speeds_with_differences() -> Outcome {
    let (mut random, mut total) = (Random(4), 0);
    for _ in 0..25 {
        let model = random_plane(&mut random);
        for (varied, range) in
            [(Plane::tau, [0.0, 20.0]), (Plane::b11, [-3.0, 3.0]), (Plane::d11, [0.05, 1.0])]
        {
            let at = |value| model.with(varied, value);
            total += check_crossings(|value| at(value).equilibrium([0.0; 2]), varied, range)?;
            let pond = |value| at(value).on(Domain::interval(PI)).equilibrium([0.0; 2]);
            total += check_crossings(pond, varied, range)?;
        }
    }
    assert!(total > 300, "{total}");
    Ok(())
}
