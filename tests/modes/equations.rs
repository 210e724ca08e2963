//! The characteristic equation of each mode, in formulas and in numbers.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Complex64, Dependence};

use crate::common::checks::assert_close;
use crate::models::{Memory, Mixing, Nonlocal, Remembering};

#[test]
fn kappa_multiplies_the_exponential_of_a_flux() {
    let formulas = Memory::default().formulas().to_string();
    for line in [
        "D(tau) = [",
        "λ^2 + A_n*λ + B_n + C_n*exp(-λ*tau) = 0",
        "C_n = 0.3*rate*d21*u*v*κ/(unit + u)",
    ] {
        assert!(formulas.contains(line), "{formulas}");
    }
    let rest = Memory::default().on(Domain::interval(PI)).equilibrium([0.5, 2.5]).unwrap();
    let equation = rest.characteristic();
    assert!(equation.to_string().ends_with(" + 0.9*κ*exp(-2*λ) = 0"), "{equation}");
    assert_close(equation.coefficient("C_n", 4.0).unwrap(), 3.6, 1e-14);
    let root = rest.growth(4.0).unwrap().root;
    assert!(equation.evaluate(root, 4.0).unwrap().norm() < 1e-13);

    let [_, flux] = &rest.jacobians().unwrap()[..] else { panic!("the present, and the flux") };
    assert_eq!((flux.dependence, flux.lag), (Dependence::Laplacian, 2.0));
    assert_close(flux.matrix, [[0.0, 0.0], [-9.0, 0.0]], 1e-14);
}

#[test]
fn kappa_multiplies_the_transform_of_an_integral_in_a_flux() {
    let model = Remembering { m: 0.3, g: 0.2, ..Default::default() };
    assert!(model.formulas().to_string().contains("B_1n*exp(-λ*tau) + C_1n*Φ(λ) = 0"));
    let equation = model.on(Domain::interval(PI)).equilibrium([1.0]).unwrap().characteristic();
    assert_eq!(equation.to_string(), "λ + κ*D + κ*0.3*exp(-λ) + κ*0.2*(1 + λ)^(-1) + 1 = 0");
    let at = Complex64::new(0.2, 1.5);
    let expected = at + 3.0 * (1.0 + 0.3 * (-at).exp() + 0.2 / (1.0 + at)) + 1.0;
    assert_close(equation.evaluate(at, 3.0).unwrap(), expected, 1e-14);
}

#[test]
fn a_mean_gives_two_equations() {
    let model = Nonlocal { sigma: 0.5, ..Default::default() };
    let full = &model.formulas().named()[0];
    assert_eq!(full.characteristic().unwrap().text(), "λ + A_n + B*exp(-λ*tau) = 0");
    let uniform = full.uniform().unwrap();
    assert_eq!(uniform.coefficients().last().unwrap().text(), "C1 = a*r/(a + b)");
    assert!(full.to_string().contains("in the uniform mode:"));

    let rest = model.on(Domain::interval(PI)).equilibrium(Nonlocal::full).unwrap();
    let equation = rest.characteristic();
    let alone = "λ + 1.5*exp(-0.5*λ) + exp(-λ) = 0";
    assert_eq!(
        equation.to_string(),
        format!("λ + 0.05*κ + exp(-λ) = 0 for κ > 0, and {alone} for κ = 0")
    );
    assert_eq!(model.equilibrium([1.0]).unwrap().characteristic().to_string(), alone);
    assert_close(equation.coefficient("C1", 0.0).unwrap(), 1.5, 1e-14);
    assert_close(equation.coefficient("A_n", 2.0).unwrap(), 0.1, 1e-14);

    let town = Mixing::default().on(Domain::interval(PI)).equilibrium([2.0, 2.0]).unwrap();
    let jacobians = town.jacobians().unwrap();
    assert_close(jacobians[0].matrix, [[-0.5, 0.5], [0.5, -0.5]], 1e-14);
    assert_eq!(jacobians[1].dependence, Dependence::Local);
    assert_close(jacobians[1].matrix, [[-1.0, 1.0], [1.0, -1.0]], 1e-14);
}

#[test]
fn the_report_has_both_equations_and_the_crossing() {
    let rest = Nonlocal::default().on(Domain::interval(PI)).equilibrium([1.0]).unwrap();
    let page = rest.report(Nonlocal::tau, 0.0..=1.7).unwrap().to_html();
    for words in ["In the uniform mode", "1.622847", "The dispersion relation"] {
        assert!(page.contains(words), "{words}");
    }
}
