//! The sections on what is born at the Hopf points.

use super::page::Section;
use super::stability::described;
use super::words::number;
use crate::bifurcation::Stop;
use crate::error::Result;
use crate::model::Model;
use crate::output::plot::switching_hopf_points;
use crate::stability::{Crossings, Equilibrium};
use crate::work;

const LISTED_FORMS: usize = 8;
const DRAWN_BRANCHES: usize = 4;
/// The most intervals in the meshes of a branch's orbits, which is about a second's work. Most
/// branches have far fewer.
const BRANCH_INTERVALS: usize = 15_000;

pub(super) fn normal_forms<M: Model<N>, const N: usize>(
    section: &mut Section,
    crossings: &Crossings<M, N>,
) -> Result<()> {
    let points: Vec<_> = crossings.feasible().filter(|crossing| crossing.omega > 0.0).collect();
    section.paragraph(if points.is_empty() {
        "There is no Hopf point in this range."
    } else {
        "The eigenvector has length 1, and time is not rescaled."
    });
    for hopf in points.iter().take(LISTED_FORMS) {
        section.subheading(described(hopf).replacen("a ", "The ", 1));
        section.part("Its normal form", |section| {
            let form = hopf.normal_form()?;
            section.paragraph(form.summary());
            let rows = [
                ["c₁", &number(form.c1), "the cubic coefficient"],
                ["l₁", &number(form.l1), "negative if supercritical"],
                ["μ₂", &number(form.mu2), "positive if the orbits lie above the point"],
                ["β₂", &number(form.beta2), "negative if they attract on the centre manifold"],
                ["T₂", &number(form.t2), "positive if their period grows with their size"],
            ];
            section
                .table(&["", "Value", "Meaning"], rows.map(|row| row.map(str::to_owned).to_vec()));
            Ok(())
        });
    }
    if points.len() > LISTED_FORMS {
        section.note(format_args!(
            "These are the first {LISTED_FORMS} of {} Hopf points.",
            points.len()
        ));
    }
    Ok(())
}

pub(super) fn diagram<M: Model<N>, const N: usize>(
    section: &mut Section,
    rest: &Equilibrium<M, N>,
    crossings: &Crossings<M, N>,
) -> Result<()> {
    let mut points = switching_hopf_points(crossings);
    points.truncate(DRAWN_BRANCHES);
    let outcomes = work::map(points.len(), &|index| {
        let is_uniform = points[index].mode.wavenumber_squared == 0.0;
        is_uniform.then(|| points[index].branch_within(crossings.covered(), BRANCH_INTERVALS))
    });
    let mut branches = Vec::new();
    for (hopf, outcome) in points.into_iter().zip(outcomes) {
        let origin = described(hopf).replacen("a ", "the ", 1);
        let Some(outcome) = outcome else {
            section.note(format_args!("The standing waves from {origin} take long to follow, and are left to the call bifurcation_diagram."));
            continue;
        };
        section.part(&format!("The branch from {origin}"), |section| {
            let branch = outcome?;
            let ending = match (branch.stop(), branch.points().last()) {
                (Stop::StepLimit, Some(last)) => format!(
                    "goes on past {} = {}, where the period is {}. The report follows it no further, \
                     since its orbits are many and detailed; the call branch does",
                    branch.varied(),
                    number(last.value),
                    number(last.period)
                ),
                (stop, _) => format!("stops because {stop}"),
            };
            section.paragraph(format_args!("The orbits from {origin} are drawn by their least and greatest values. Their branch {ending}."));
            branches.push(branch);
            Ok(())
        });
    }
    for state in rest.model().states().into_iter().take(2) {
        section.figure(&crossings.diagram(&branches, state));
    }
    Ok(())
}
