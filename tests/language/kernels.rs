//! What the macro derives of integrals, delayed derivatives and outputs.

use delay_model::__private::Kernel;
use delay_model::Formula;
use delay_model::prelude::*;

delay_model! {
    Window {
        delays { tau = 2 }
        dx/dt = x * (1 - integral(x(t - s), s, 0, tau) / tau);
        equilibrium full { x = 1 }
    }

    Gamma {
        params { k = 2.5, m = 2 }
        dx/dt = -gamma_delay(x, k, m);
    }

    Survival {
        params { d = 0.05, P = 12 }
        delays { tau = 2 }
        let eggs = P * n * exp(-n);
        dn/dt = integral(exp(-d * s) * eggs(t - s), s, tau, tau + 1) - n;
        equilibrium crowded { n = ln(P * integral(exp(-d * s), s, tau, tau + 1)) }
    }

    Bell {
        dx/dt = -integral(exp(-(t - u)^2) * x(u), u, t - 3, t);
    }

    Neutral {
        params { c = 0.5 }
        dx/dt = -x(t - 1) - c * dx/dt(t - 1);
    }

    Epidemic {
        params { beta = 2 }
        inputs { contact = 1 }
        pub let cases = beta * contact * S * I;
        dS/dt = -cases;
        dI/dt = cases(t - 1) - I;
    }

    Forms {
        params { a = 1, w = 0.5 }
        dx/dt = integral(s^2 * 2^(-s) * sin(x(t - s)) * cos(a * (t - s)), s, 0, 1)
            + integral((x(t - s) - x) / exp(a * s), s, 1, 1 + x^2)
            + integral((1 - abs(s - a) / w) * x(t - s), s, a - w, a + w)
            + integral(sin(x(t - s) - x), s, 0, 1);
    }
}

fn texts(formulas: &[Formula]) -> Vec<&'static str> {
    formulas.iter().map(Formula::text).collect()
}

/// The characteristic equation, and then what its last name stands for.
fn characteristic<M: Model<1>>(model: M) -> [&'static str; 2] {
    let general = model.formulas().general();
    [general.characteristic().unwrap().text(), general.coefficients().last().unwrap().text()]
}

#[test]
fn a_transform_has_its_closed_form_or_is_an_integral() {
    let window = ["λ + A + B*Φ(λ) = 0", "Φ(λ) = (1 - exp(-λ*tau))/(λ*tau)"];
    assert_eq!(characteristic(Window::default()), window);
    assert_eq!(characteristic(Gamma::default()), ["λ + A*Φ(λ) = 0", "Φ(λ) = (1 + λ*m/k)^(-k)"]);
    let survival = ["λ + A + B*Φ(λ)*exp(-λ*tau) = 0", "Φ(λ) = (1 - exp(-d - λ))/(d + λ)"];
    assert_eq!(characteristic(Survival::default()), survival);
    assert_eq!(
        characteristic(Bell::default())[1],
        "Φ(λ) = (integral(exp(-s^2)*exp(-λ*s), s, 0, 3)/3)"
    );
    assert_eq!(characteristic(Neutral::default())[0], "λ + (B0*λ + B1)*exp(-λ) = 0");
}

#[test]
fn equations_print_as_they_were_written() {
    let equation = &Window::default().formulas().equations()[0];
    assert_eq!(equation.text(), "dx/dt = x*(1 - integral(x(t - s), s, 0, tau)/tau)");
    assert!(equation.latex().contains(r"\int_{0}^{\tau} x(t - s) \, ds"), "{}", equation.latex());
    let epidemic = ["dS/dt = -cases", "dI/dt = cases(t - 1) - I", "cases = beta*contact*S*I"];
    assert_eq!(texts(Epidemic::default().formulas().equations()), epidemic);
}

#[test]
fn the_macro_sees_which_integrals_are_convolutions() {
    let integrals = <Forms as Kernel<1>>::OUTLINE.integrals;
    let degrees = integrals.iter().map(|it| it.convolution.map(|form| form.polynomial.len() - 1));
    let mut degrees: Vec<_> = degrees.collect();
    degrees.sort_unstable();
    assert_eq!(degrees, [None, Some(0), Some(0), Some(1), Some(1), Some(2)]);
}

#[test]
fn an_equilibrium_may_hold_an_integral_with_a_closed_form() {
    let state = Survival::default().equilibrium(Survival::crowded).unwrap().state();
    let mass = ((-0.1f64).exp() - (-0.15f64).exp()) / 0.05;
    crate::common::checks::assert_accurate(state, [(12.0 * mass).ln()]);
}
