//! What users read. A formula that gets worse shows here.

use delay_model::prelude::*;
use delay_model::{Formula, Linearization};

use crate::common::models::{Disease, HollingTanner, LeslieGower, LotkaVolterra};

fn texts(formulas: &[Formula]) -> Vec<&str> {
    formulas.iter().map(Formula::text).collect()
}

fn equation(linearization: &Linearization) -> &str {
    linearization.characteristic().unwrap().text()
}

#[test]
fn leslie_gower_has_one_delay_and_the_papers_coefficients() {
    let at_rest = &LeslieGower::default().formulas().named()[0];
    assert_eq!(equation(at_rest), "λ^2 + A_n*λ + B_n + C*exp(-λ*(tau1 + tau2)) = 0");
    assert_eq!(
        texts(at_rest.coefficients()),
        [
            "A_n = alpha*p/(alpha + beta) + mu + (d1 + d2)*κ",
            "B_n = (d1*κ + alpha*p/(alpha + beta))*(d2*κ + mu)",
            "C = beta*p*mu/(alpha + beta)",
        ]
    );
    assert_eq!(
        at_rest.coefficients()[0].latex(),
        r"A_{n} = \frac{\alpha \, p}{\alpha + \beta} + \mu + (d_{1} + d_{2}) \, \kappa"
    );
    assert_eq!(
        at_rest.jacobians()[2].latex(),
        r"J(\tau_{2}) = \begin{pmatrix} 0 & 0 \\ \mu & 0 \end{pmatrix}"
    );
}

#[test]
fn equations_print_as_written_with_lets_written_out() {
    let formulas = HollingTanner::default().formulas();
    assert_eq!(
        formulas.equations()[0].text(),
        "du/dt = d1*laplacian(u) + r*u*(1 - u/K) - m*u^2*v(t - tau1)/(a + u^2)"
    );
    assert_eq!(
        formulas.equations()[1].latex(),
        r"\frac{\partial v}{\partial t} = d_{2} \, \Delta v + s \, v \, \left(1 - \frac{h \, v}{u(t - \tau_{2})}\right)"
    );
    assert!(formulas.latex().starts_with("\\begin{aligned}\n\\frac{\\partial u}{\\partial t} &= "));
    // The entry that the paper misprints.
    assert!(formulas.general().jacobians()[1].text().contains("-m*u^2/(a + u^2)"));
}

#[test]
fn lotka_volterra_has_three_exponentials() {
    let at_rest = &LotkaVolterra::default().formulas().named()[0];
    assert_eq!(
        equation(at_rest),
        "λ^2 + B1*λ*exp(-λ*tau1) + C2*exp(-2*λ*tau1) + E2*exp(-2*λ*tau2) = 0"
    );
    assert_eq!(texts(at_rest.coefficients()), ["B1 = 0.5", "C2 = 1/18", "E2 = 1/9"]);
}

#[test]
fn the_disease_model_has_the_papers_cubic() {
    let at_rest = &Disease::default().formulas().named()[0];
    assert_eq!(at_rest.name(), Some("interior"));
    assert_eq!(
        equation(at_rest),
        "λ^3 + A1*λ^2 + A2*λ + A3 + (B1*λ^2 + B2*λ + B3)*exp(-λ*tau) = 0"
    );
    assert_eq!(
        at_rest.coefficients()[0].text(),
        "A1 = r*(mu + c/(m + h))/(beta*K) + c*m/(m + h)^2 + mu + delta"
    );
}

delay_model! {
    /// The delayed Jacobian has rank one, so the square of the exponential cancels.
    Epidemic {
        params { beta = 2, lambda = 1, A = 1 }
        delays { tau = 1 }
        let infection = beta * S * I / (1 + I);
        dS/dt = lambda - infection(t - tau) - A * S;
        dI/dt = infection(t - tau) - I;
    }

    Blowflies {
        params { P = 50 }
        delays { tau = 1 }
        dn/dt = P * exp(-tau/5) * n(t - tau) * exp(-n(t - tau)) - n;
        equilibrium positive { n = ln(P) - tau/5 }
    }

    Forced {
        params { K_m = 1e-7 }
        dx/dt = if x(t/2) <= K_m { 2 * 3^x } else { -abs(x) / 3 } + sin(pi * t);
    }
}

#[test]
fn terms_that_cancel_are_dropped_and_the_models_names_are_avoided() {
    let general = Epidemic::default().formulas().general();
    assert_eq!(equation(general), "z^2 + A1*z + A2 + (B1*z + B2)*exp(-z*tau) = 0");
}

#[test]
fn exponentials_of_logarithms_cancel() {
    let at_rest = &Blowflies::default().formulas().named()[0];
    assert_eq!(at_rest.jacobians()[1].text(), "J(tau) = [ 1 - ln(P) + 0.2*tau ]");
}

#[test]
fn branches_print_and_a_model_in_time_has_no_characteristic_equation() {
    let formulas = Forced::default().formulas();
    let [printed] = formulas.equations() else { panic!("one equation") };
    assert_eq!(
        printed.text(),
        "dx/dt = (if x(0.5*t) <= K_m { 2*3^x } else { -abs(x)/3 }) + sin(pi*t)"
    );
    assert!(printed.latex().contains(r"2 \, \cdot 3^{x} & \text{if } x(0.5 \, t) \le K_{m}"));
    assert!(printed.mathml().contains("<msub><mi>K</mi><mi>m</mi></msub>"));
    assert!(formulas.general().characteristic().is_none());
}

// These texts were set with pdflatex and `amsmath`: it gave no error, and missed no character.
#[test]
fn latex_has_every_letter_of_any_name() {
    delay_model! {
        Names {
            params { ϕ = 1, φ = 1, ϵ = 1, größe = 1, µ = 1, kₘ1 = 1, x̄ = 1, ℛ0 = 1, ę = 1, ж = 1, 速 = 1 }
            dx/dt = ϕ + φ + ϵ + größe + µ + kₘ1 + x̄ + ℛ0 + ę + ж + 速;
        }
    }
    let names = [
        r"\frac{dx}{dt} = \phi",
        r"\varphi",
        r"\epsilon",
        r"\mathrm{gr\text{ö}\text{ß}e}",
        r"\mu",
        r"\mathrm{k{{}_{m}}}_{1}",
        r"\bar{x}",
        r"\mathcal{R}_{0}",
        r"\text{\fontencoding{T1}\selectfont ę}",
        r"\text{\font\cyrillic=wncyr10 at 1em\cyrillic\char25}",
        r"\text{[U+901F]}",
    ];
    assert_eq!(Names::default().formulas().equations()[0].latex(), names.join(" + "));
}

#[test]
fn a_matrix_too_wide_for_pmatrix_is_an_array() {
    delay_model! {
        Chain {
            da/dt = b; db/dt = c; dc/dt = d; dd/dt = e; de/dt = f; df/dt = g;
            dg/dt = h; dh/dt = i; di/dt = j; dj/dt = k; dk/dt = -a;
        }
    }
    let latex = Chain::default().formulas().general().jacobians()[0].latex();
    assert!(latex.starts_with(r"J(0) = \left(\begin{array}{ccccccccccc} 0 & 1 & 0"), "{latex}");
    assert!(latex.ends_with(r"0 \end{array}\right)"), "{latex}");
}
