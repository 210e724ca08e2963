//! The characteristic equation as numbers and as text.

use std::f64::consts::PI;

use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_all_accurate, assert_fails};
use crate::models::*;
use crate::*;

/// Leslie–Gower's are closed forms. The others are from a separate computation.
#[test]
fn the_papers_coefficients() -> Outcome {
    let equation = LeslieGower::default().equilibrium([0.1, 0.1])?.characteristic();
    for kappa in [0.0, 1.0, 7.5] {
        assert_accurate(equation.coefficient("A_n", kappa)?, 1.8 + 0.3 * kappa);
        assert_accurate(
            equation.coefficient("B_n", kappa)?,
            (0.1 * kappa + 0.8) * (0.2 * kappa + 1.0),
        );
        assert_accurate(equation.coefficient("C", kappa)?, 1.2);
    }
    assert_fails(equation.coefficient("A", 0.0), ErrorKind::InvalidInput, "A_n, B_n, C");
    assert_fails(equation.coefficients(f64::NAN), ErrorKind::InvalidInput, "κ");

    let tanner =
        HollingTanner::default().equilibrium([0.5, 0.5])?.characteristic().coefficients(0.0)?;
    let expected = [1.712570785331316, 0.712570785331316, 0.758194189728046];
    assert_all_accurate(tanner.iter().map(|coefficient| coefficient.value), &expected);

    let disease =
        Disease::default().equilibrium(Disease::interior)?.characteristic().coefficients(0.0)?;
    let names: Vec<_> = disease.iter().map(|coefficient| coefficient.name).collect();
    assert_eq!(names, ["A1", "A2", "A3", "B1", "B2", "B3"]);
    let a = [0.299610776922992, 0.0213375269625305, 0.000276597785896403];
    let b = [-0.083156146179402, -0.0110815924769042, 0.00110992735179523];
    assert_all_accurate(disease.iter().map(|coefficient| coefficient.value), &[a, b].concat());
    assert_eq!((disease[3].power, disease[3].lag), (2, 8.0));
    Ok(())
}

#[test]
fn the_equation_prints_with_todays_numbers() -> Outcome {
    let model = LeslieGower::default();
    let equation = model.equilibrium([0.1, 0.1])?.characteristic();
    assert_eq!(equation.to_string(), "λ^2 + 1.8*λ + 0.8 + 1.2*exp(-3.5*λ) = 0");
    assert_eq!(equation.latex(), r"\lambda^{2} + 1.8\,\lambda + 0.8 + 1.2\,e^{-3.5\,\lambda} = 0");
    let mathml = equation.mathml();
    assert!(mathml.starts_with("<mrow><msup><mi>λ</mi><mn>2</mn></msup><mo>+</mo><mn>1.8</mn>"));
    assert_eq!(mathml.matches('<').count(), 2 * mathml.matches("</").count());

    let on_domain = model.on(Domain::interval(PI)).equilibrium([0.1, 0.1])?.characteristic();
    assert_eq!(
        on_domain.to_string(),
        "λ^2 + (1.8 + 0.3*κ)*λ + 0.8 + 0.26*κ + 0.02*κ^2 + 1.2*exp(-3.5*λ) = 0"
    );
    assert_eq!(on_domain.in_mode(1.0).to_string(), "λ^2 + 2.1*λ + 1.08 + 1.2*exp(-3.5*λ) = 0");

    let disease = Disease::default().equilibrium(Disease::interior)?.characteristic();
    assert_eq!(
        format!("{disease:.2}"),
        "λ^3 + 0.3*λ^2 + 0.021*λ + 0.00028 - (0.083*λ^2 + 0.011*λ - 0.0011)*exp(-8*λ) = 0"
    );
    let fast = Scalar { b: -2e12, tau: 1.0, ..Default::default() }.equilibrium([0.0])?;
    assert_eq!(fast.characteristic().latex(), r"\lambda + 2 \times 10^{12}\,e^{-\lambda} = 0");
    Ok(())
}

#[test]
fn terms_that_vanish_at_the_equilibrium_are_absent() -> Outcome {
    let text = |tau1| -> Result<_, Error> {
        let rest = LotkaVolterra { tau1, tau2: 3.0 }.equilibrium([0.6, 0.2])?;
        Ok(format!("{:.4}", rest.characteristic()))
    };
    // In closed form, λ² + λe^(−λτ1)/2 + e^(−2λτ1)/18 + e^(−2λτ2)/9.
    assert_eq!(text(0.8)?, "λ^2 + 0.5*λ*exp(-0.8*λ) + 0.05556*exp(-1.6*λ) + 0.1111*exp(-6*λ) = 0");
    assert_eq!(text(0.0)?, "λ^2 + 0.5*λ + 0.05556 + 0.1111*exp(-6*λ) = 0");
    Ok(())
}
