//! Xu, Liao and He (2011): a Lotka–Volterra system with two delays.

use delay_model::prelude::*;
use delay_model::{Error, Report};

use crate::models::LotkaVolterra;
use crate::show;

const TITLE: &str = "Xu, Liao and He: Lotka–Volterra with two delays";

pub fn study() -> Result<Report, Error> {
    show::heading(TITLE);
    let rest = LotkaVolterra::default().equilibrium(LotkaVolterra::coexistence)?;
    show::derivation(&rest)?;

    show::section("First the paper sets tau1 = 0.");
    let undelayed =
        LotkaVolterra { tau1: 0.0, tau2: 3.0 }.equilibrium(LotkaVolterra::coexistence)?;
    let crossings = undelayed.crossings(LotkaVolterra::tau2, 0.0..=20.0)?;
    show::hopf_points(&crossings, "3.357")?;
    show::runs_on_each_side(&crossings[0], 3.5)?;

    show::section("Then it sets tau2 = 3.");
    let crossings = rest.crossings(LotkaVolterra::tau1, 0.0..=2.0)?;
    show::hopf_points(&crossings, "0.6673")?;
    show::runs_on_each_side(&crossings[0], 0.7)?;
    let form = crossings[0].normal_form()?.normalized_by(LotkaVolterra::x)?;
    println!("  With q1 = 1, c1 = {:.10}; the paper prints -3.1532-4.4312i.", form.c1);
    println!(
        "  beta2 = {:.10}, mu2 = {:.8}, t2 = {:.10}; it prints -5.2312, 0.2335, 7.1239.",
        form.beta2, form.mu2, form.t2
    );

    show::section("For every delay at once");
    show::bounds("The paper's values", rest.model())?;

    let chart = rest.chart(LotkaVolterra::tau1, 0.0..=3.0, LotkaVolterra::tau2, 0.0..=4.0)?;
    let mut report = rest.report(LotkaVolterra::tau1, 0.0..=2.0)?.title(TITLE);
    for (figure, tau1, tau2) in [(1, 0.0, 3.7), (2, 0.0, 3.0), (3, 0.5, 3.0), (4, 0.8, 3.0)] {
        let run = LotkaVolterra { tau1, tau2 }.simulate([0.2, 0.2]).until(1000.0)?;
        let label = format!("Fig. {figure}, tau1 = {tau1}, tau2 = {tau2}");
        report = report.figure(run.plot().title(&label));
        report = report.figure(run.phase_portrait(LotkaVolterra::x, LotkaVolterra::y).title(label));
    }
    Ok(report.figure(chart.plot().title("The stable region")))
}
