//! Pan, Zhao, Dai and Wang (2015): a Holling–Tanner system with diffusion.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Error, Report};

use crate::models::HollingTanner;
use crate::show;

const TITLE: &str = "Pan, Zhao, Dai and Wang: Holling–Tanner with diffusion";

pub fn study() -> Result<Report, Error> {
    show::heading(TITLE);
    let model = HollingTanner::default();
    let rest = model.on(Domain::interval(PI)).equilibrium([0.5, 0.5])?;
    show::derivation(&rest)?;
    let crossings = rest.crossings(HollingTanner::tau2, 0.0..=20.0)?;
    show::hopf_points(&crossings, "2.201")?;
    show::runs_on_each_side(&crossings[0], 7.0)?;

    let mut report = rest.report(HollingTanner::tau2, 0.0..=20.0)?.title(TITLE);
    let history = |t: f64, [x]: [f64; 1]| [0.1 + 0.01 * t * x.sin(), 0.5 + 0.01 * t * x.cos()];
    show::section("The paper's runs on [0, π], of which it says that the second oscillates");
    for (figure, tau2, end) in [(1, 1.5, 100.0), (2, 7.0, 600.0)] {
        let pond = HollingTanner { tau2, ..model }.on(Domain::interval(PI));
        let field = pond.simulate(history).tolerance(1e-5).until(end)?;
        let label = format!("Fig. {figure}, tau2 = {tau2}");
        show::field(&label, &field)?;
        report = report.figure(field.plot(HollingTanner::u)?.title(label));
    }

    show::section("For every delay at once");
    show::bounds("The paper's values", model)?;
    show::bounds("K = 2, m = 0.4", HollingTanner { K: 2.0, m: 0.4, ..model })?;
    let counterexample = HollingTanner { K: 3.0, m: 0.6, ..model };
    show::bounds("K = 3, m = 0.6", counterexample)?;
    let hopf =
        counterexample.equilibrium([1.7, 1.7])?.crossings(HollingTanner::tau2, 0.0..=20.0)?[0]
            .value;
    println!(
        "  Theorem 5 calls the last globally stable, but it has a Hopf point at tau2 = {hopf:.10}."
    );
    Ok(report)
}
