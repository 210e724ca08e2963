//! The report holds every part, or says why not.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{ErrorKind, Plot};

use crate::HOSTILE;
use crate::common::models::LeslieGower;

/// The part of the page under one heading.
fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    let (_, rest) =
        page.split_once(&format!("<h2>{heading}</h2>")).unwrap_or_else(|| panic!("no {heading}"));
    rest.split_once("</section>").unwrap().0
}

/// The root, the crossings and mu2 are from a separate computation.
#[test]
fn a_report_holds_the_whole_analysis() {
    let rest = LeslieGower::default().on(Domain::interval(PI)).equilibrium([0.1, 0.1]).unwrap();
    let report = rest.report(LeslieGower::tau2, 0.0..=8.0).unwrap();
    let page = report.title(HOSTILE).figure(Plot::of_roots(&[]).title("Mine")).to_html();
    let expected = [
        ("Summary", "unstable, with 2 roots"),
        ("Model", r"\frac{\partial u}{\partial t}"),
        ("Model", "beta\u{a0}=\u{a0}15"),
        ("Characteristic equation", r"C = \frac{\beta \, p \, \mu}{\alpha + \beta}"),
        ("Characteristic equation", "<mfrac>"),
        ("Roots", "0.01091676711 ± 0.5740426469i"),
        ("Roots", "The dispersion relation"),
        ("Crossings", "<td>1</td><td>7.363395411</td>"),
        ("Crossings", "[0,\u{a0}3.055390795]"),
        ("Normal forms", "<td>254.5868828</td>"),
        ("Bifurcation diagram", "stable orbit"),
        ("Runs", "Below: tau2"),
        ("Runs", "Above: tau2"),
        ("Bounds", "<td>u</td><td>0</td>"),
        ("Figures", "Mine"),
    ];
    for (heading, text) in expected {
        assert!(section(&page, heading).contains(text), "no {text:?} under {heading}");
    }
    assert!(!page.contains("left out") && !page.contains("<script") && !page.contains('\0'));
    assert!(page.contains("<h1>=1+1, &lt;/text&gt;&lt;script&gt;&quot;a&quot; &amp; "));
}

#[test]
fn a_part_that_does_not_apply_says_why() {
    delay_model! {
        Pair {
            delays { tau = 1 }
            dx/dt = -x(t - tau);
            dy/dt = -y(t - tau);
        }
    }
    let page = Pair::default()
        .equilibrium([0.0, 0.0])
        .unwrap()
        .report(Pair::tau, 0.0..=2.0)
        .unwrap()
        .to_html();
    assert!(section(&page, "Normal forms").contains("is left out: "));
    assert!(section(&page, "Crossings").contains("1.570796327"));
    assert_eq!(section(&page, "Runs").matches("<figure>").count(), 2);
}

#[test]
fn without_a_crossing_the_report_says_so_and_a_bad_range_is_an_error() {
    let rest = LeslieGower { beta: 5.0, ..Default::default() }.equilibrium([0.1, 0.1]).unwrap();
    let page = rest.report(LeslieGower::tau2, 0.0..=20.0).unwrap().to_html();
    assert!(section(&page, "Crossings").contains("stable for every value of tau2"));
    assert!(section(&page, "Runs").contains("<figure>"));
    for range in [-1.0..=1.0, 0.0..=f64::NAN, 2.0..=1.0] {
        assert_eq!(
            rest.report(LeslieGower::tau2, range).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
}

#[test]
fn the_level_set_of_a_conserved_quantity_is_named() {
    delay_model! {
        Waning {
            delays { tau = 60 }
            dS/dt = 0.1 * I(t - tau) - 0.5 * S * I;
            dI/dt = 0.5 * S * I - 0.1 * I;
        }
    }
    // λ² + λ/10 + (1 − e^(−λτ))/100 = 0 first has the root i/10 at τ = 15π, if I is 0.2 there.
    let level = 0.4 + 0.3 * std::f64::consts::PI;
    let rest = Waning { tau: 10.0 }.equilibrium([0.2, (level - 0.2) / 2.0]).unwrap();
    let page = rest.report(Waning::tau, 0.0..=70.0).unwrap().to_html();
    assert!(section(&page, "Summary").contains("It is stable for tau in [0,\u{a0}47.12"));
    assert!(section(&page, "Model").contains("within the level set S + I + 0.1*integral("));
}

#[test]
fn bounds_are_listed_for_signed_states_too_and_rounded_outward() {
    delay_model! {
        Neuron {
            delays { tau = 0.1 }
            dx/dt = -3 * x - 40 * sin(x(t - tau));
        }
    }
    let rest = Neuron::default().equilibrium([0.0]).unwrap();
    let page = rest.report(Neuron::tau, 0.0..=0.01).unwrap().to_html();
    // Since |sin| ≤ 1, in the end |x| ≤ 40/3.
    assert!(section(&page, "Bounds").contains("<td>−13.33333334</td><td>13.33333334</td>"));
}
