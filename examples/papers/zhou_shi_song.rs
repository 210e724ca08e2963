//! Zhou, Shi and Song: a predator, and prey with a disease.

use delay_model::prelude::*;
use delay_model::{Error, Report};

use crate::models::Disease;
use crate::show;

const TITLE: &str = "Zhou, Shi and Song: prey with a disease";

pub fn study() -> Result<Report, Error> {
    show::heading(TITLE);
    let model = Disease::default();
    let rest = model.equilibrium(Disease::interior)?;
    show::derivation(&rest)?;
    let crossings = rest.crossings(Disease::tau, 0.0..=200.0)?;
    show::hopf_points(&crossings, "3.337326353")?;
    show::runs_on_each_side(&crossings[0], 3.4)?;

    show::section("The estimate of section 4, mended");
    println!("  Stability is kept for tau below {:.10}.", rest.safe_delay()?.delay);

    show::section("For every delay at once");
    show::bounds("The paper's values", model)?;
    let mild = Disease { beta: 0.0001, ..model };
    show::bounds("beta = 0.0001", mild)?;
    let end = mild.simulate([15.0, 10.0, 20.0]).until(3000.0)?.end();
    println!(
        "  Theorem 5.1 calls the last permanent, but at t = 3000 a run has I = {:.1e}.",
        end[Disease::I]
    );

    let mut report = rest.report(Disease::tau, 0.0..=20.0)?.title(TITLE);
    for (figure, tau, end) in
        [(1, 0.0, 1000.0), (2, 1.0, 1000.0), (3, 8.0, 2000.0), (4, 200.0, 4000.0)]
    {
        let run = Disease { tau, ..model }.simulate([15.0, 10.0, 20.0]).until(end)?;
        report = report.figure(run.plot().title(format!("Fig. {figure}, tau = {tau}")));
    }
    Ok(report)
}
