//! Thresholds, positive states and conserved totals.

use delay_model::Bifurcation::*;
use delay_model::SteadyKind;
use delay_model::prelude::*;

use crate::common::checks::{assert_accurate, assert_close};
use crate::models::{Immune, Malaria, Reduced, Sir, Virus};
use crate::*;

fn diagram_of(model: Sir) -> Diagram<Sir, 3> {
    let side = || -model.size..=model.size;
    model.diagram(Sir::beta, 0.0..=2.0, [side(), side(), side()]).unwrap()
}

#[test]
fn the_endemic_branch_starts_at_the_threshold_and_is_never_negative() -> Outcome {
    for (mu, size) in [(0.1, 1.0), (4e-5, 1e7)] {
        let diagram = diagram_of(Sir { mu, size, ..Default::default() });
        assert_diagram(&diagram, 2, &[(Forward, 0.4 + mu)]);
        assert!(diagram.orbit_branches().is_empty());
        let mut points = diagram.equilibrium_branches().iter().flat_map(|branch| branch.points());
        assert!(points.all(|point| point.state.iter().all(|&x| x >= 0.0)));
        assert_eq!(diagram.equilibria_at(0.3)?.len(), 1);
        let [endemic, free] = &diagram.equilibria_at(1.5)?[..] else { panic!("{diagram}") };
        assert_accurate(free.state(), [size, 0.0, 0.0]);
        assert_accurate(endemic.state()[Sir::I], size * mu * (1.0 / (0.4 + mu) - 1.0 / 1.5));
        assert_stability_is_counted(&diagram);
    }
    Ok(())
}

#[test]
fn a_treatment_that_saturates_bends_the_branch_backwards() -> Outcome {
    let diagram = diagram_of(Sir { cure: 0.5, ..Default::default() });
    // On the endemic branch β = μg/(μ − gI), with g = γ + μ + cure/(1 + I/half). It is least here.
    let infected = 0.02 * 5_f64.sqrt() - 0.02;
    let loss = 0.5 + 0.5 / (1.0 + 100.0 * infected);
    assert_diagram(&diagram, 2, &[(Fold, 0.1 * loss / (0.1 - loss * infected)), (Backward, 1.0)]);
    let form = diagram.special_points()[1].crossing().unwrap().steady_form()?;
    assert_eq!(form.kind, SteadyKind::Backward);
    let stable = |value| -> Result<Vec<bool>, Error> {
        diagram.equilibria_at(value)?.iter().map(|rest| rest.is_stable()).collect()
    };
    assert_eq!(stable(0.9)?, [true, false, true]);
    assert_stability_is_counted(&diagram);
    Ok(())
}

#[test]
fn a_virus_and_then_an_immune_response_set_in() -> Outcome {
    let diagram = Virus::default().diagram(Virus::k, 1e-10..=3e-8, [const { 0.0..=1e9 }; 4])?;
    // The response needs Y = 3000, which leaves two thirds of the cells.
    let threshold = 23.0 / (0.9 * 3000.0 * 1e6);
    assert_diagram(&diagram, 3, &[(Forward, threshold), (Forward, 1.5 * threshold)]);
    assert_accurate(diagram.special_points()[1].value, 1.5 * threshold);
    Ok(())
}

#[test]
fn a_few_imported_cases_leave_no_threshold() {
    assert_diagram(&diagram_of(Sir { imported: 1e-9, ..Default::default() }), 1, &[]);
}

#[test]
fn a_model_that_conserves_agrees_with_its_reduced_form() -> Outcome {
    let region = || [0.0..=3.0, 0.0..=3.0, 0.0..=3.0];
    let reduced = Reduced::default().diagram(Reduced::total, 0.2..=1.6, [0.0..=3.0])?;
    let whole = Immune::default().diagram(Immune::total, 0.2..=1.6, region())?;
    let hopf = reduced.special_points()[1].value;
    assert_diagram(&reduced, 2, &[(Forward, 1.0 / 3.0), (Hopf, hopf)]);
    assert_diagram(&whole, 2, &[(Forward, 1.0 / 3.0), (Hopf, hopf)]);
    assert!(whole.to_string().contains("within the level set"), "{whole}");
    let period = reduced.orbits_at(1.55)?[0].period();
    assert_close(whole.orbits_at(1.55)?[0].period(), period, 1e-8);

    // The level follows the value along orbits that a run has found, too.
    let beyond = Immune::default().diagram(Immune::total, 1.5..=1.6, region())?;
    assert_eq!((beyond.special_points().len(), beyond.orbit_branches().len()), (0, 1));
    assert_close(beyond.orbits_at(1.55)?[0].period(), period, 1e-8);

    // A guess fixes another level.
    let rest = Immune::default().equilibrium([2.0, 0.0, 0.0])?;
    assert_diagram(&rest.diagram(Immune::beta, 0.1..=1.0, region())?, 2, &[(Forward, 0.5)]);
    Ok(())
}

#[test]
fn the_table_and_the_plot_show_every_branch() {
    let diagram = diagram_of(Sir { cure: 0.5, ..Default::default() });
    let table = diagram.table().to_string();
    let header =
        "beta,S,I,R,period,S_min,I_min,R_min,S_max,I_max,R_max,branch,kind,unstable,special";
    assert_eq!(table.lines().next(), Some(header));
    let points = diagram.equilibrium_branches().iter().map(|branch| branch.points().len());
    assert_eq!(table.lines().count(), 1 + points.sum::<usize>());
    assert_eq!(table.matches(",equilibrium,0,backward bifurcation\n").count(), 2);
    let picture = diagram.plot(Sir::I).to_svg();
    for entry in ["stable equilibrium", "unstable equilibrium", "fold", "backward bifurcation"] {
        assert!(picture.contains(&format!(">{entry}<")), "{entry}");
    }
    let json = serde_json::to_value(&diagram).unwrap();
    assert_eq!(json["special_points"][0]["special"], "Fold");
}

#[test]
fn the_rounding_of_conserved_totals_infects_nobody() -> Outcome {
    let (model, region) = (Malaria::default(), [const { 0.0..=1e4 }; 6]);
    // R0² = 500a²/e.
    let threshold = (1_f64.exp() / 500.0).sqrt();
    assert_diagram(
        &model.diagram(Malaria::a, 0.01..=0.2, region.clone())?,
        2,
        &[(Forward, threshold)],
    );
    let states: Vec<_> = model.equilibria(region)?.iter().map(|rest| rest.state()).collect();
    assert_eq!(states, [[1000.0, 0.0, 0.0, 5000.0, 0.0, 0.0]]);
    Ok(())
}
