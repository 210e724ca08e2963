//! Chen, Shi and Wei (2012): a Leslie–Gower system with diffusion.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Error, Report};

use crate::models::LeslieGower;
use crate::show;

const TITLE: &str = "Chen, Shi and Wei: Leslie–Gower with diffusion";

pub fn study() -> Result<Report, Error> {
    show::heading(TITLE);
    let model = LeslieGower::default();
    let rest = model.on(Domain::interval(PI)).equilibrium(LeslieGower::coexistence)?;
    show::derivation(&rest)?;
    let crossings = rest.crossings(LeslieGower::tau2, 0.0..=20.0)?;
    show::hopf_points(&crossings, "3.06")?;
    show::runs_on_each_side(&crossings[0], 3.0)?;

    let chart = rest.chart(LeslieGower::beta, 5.0..=50.0, LeslieGower::tau2, 0.0..=12.0)?;
    let mut report = rest.report(LeslieGower::tau2, 0.0..=20.0)?.title(TITLE);
    report = report.figure(chart.plot().title("Fig. 1: the stable region"));

    // The paper prints 0.45 for 0.045, which would make the densities negative.
    let waves: fn(f64) -> [f64; 2] = |x| [0.08 + 0.045 * (2.0 * x).cos(), 0.08 + 0.045 * x.cos()];
    let slope: fn(f64) -> [f64; 2] = |x| [0.1 + 0.09 * x.cos(); 2];
    show::section("The paper's runs on [0, π]");
    for (figure, beta, tau2, end, history) in
        [(2, 5.0, 7.0, 80.0, slope), (3, 15.0, 1.0, 40.0, waves), (4, 15.0, 3.5, 250.0, waves)]
    {
        let pond = LeslieGower { beta, tau2, ..model }.on(Domain::interval(PI));
        let field = pond.simulate(|_: f64, [x]: [f64; 1]| history(x)).tolerance(1e-6).until(end)?;
        let label = format!("Fig. {figure}, beta = {beta}, tau2 = {tau2}");
        show::field(&label, &field)?;
        report = report.figure(field.plot(LeslieGower::u)?.title(label));
    }

    show::section("For every delay at once");
    for beta in [5.0, 9.9, 15.0] {
        show::bounds(&format!("beta = {beta}"), LeslieGower { beta, ..model })?;
    }
    Ok(report)
}
