//! Folds, branchings, isolas and kinks, against closed forms.

use delay_model::Bifurcation::*;
use delay_model::SteadyKind;
use delay_model::prelude::*;
use proptest::prelude::*;

use crate::common::checks::{assert_accurate, assert_agrees, assert_close};
use crate::models::{Corner, Cubic, Genes, Rivals};
use crate::*;

fn diagram_of(model: Cubic) -> Diagram<Cubic, 1> {
    model.diagram(Cubic::p, -1.0..=1.0, [-3.0 * model.unit..=3.0 * model.unit]).unwrap()
}

#[test]
fn a_hysteresis_loop_has_two_folds_in_any_units() -> Outcome {
    for unit in [1.0, 1e-12, 1e12] {
        let diagram = diagram_of(Cubic { b0: 1.0, c1: 1.0, c3: -1.0, unit, ..Default::default() });
        let fold = 2.0 / 27_f64.sqrt();
        assert_diagram(&diagram, 1, &[(Fold, -fold), (Fold, fold)]);
        assert_accurate(diagram.special_points()[0].state, [unit / 3_f64.sqrt()]);
        assert_stability_is_counted(&diagram);
        let at_fold = diagram.special_points()[1].value;
        for (value, count) in
            [(-1.0, 1), (0.0, 3), (fold - 1e-10, 3), (at_fold, 2), (fold + 1e-10, 1)]
        {
            assert_eq!(diagram.equilibria_at(value)?.len(), count, "at {value}");
        }
    }
    Ok(())
}

#[test]
fn a_fold_leads_on_to_its_normal_form() -> Outcome {
    for unit in [1.0, 1e-12, 1e12] {
        let model = Cubic { b0: 1.0, c1: 1.0, c3: -1.0, unit, ..Default::default() };
        for (fold, sign) in diagram_of(model).special_points().iter().zip([-1.0, 1.0]) {
            // With x′ = p + x − x³ at any lag, Δ′(0) = 1, and half the second derivative is −3x.
            let form = fold.crossing().unwrap().steady_form()?;
            assert_eq!((form.kind, form.is_stable()), (SteadyKind::Fold, sign < 0.0));
            assert_agrees(
                [form.push / unit, form.quadratic * unit],
                [1.0, sign * 3_f64.sqrt()],
                1e-9,
            );
        }
    }
    Ok(())
}

#[test]
fn a_loop_far_smaller_than_the_box_and_the_range_is_found() -> Outcome {
    let model = Cubic { p: 1.0, b0: 1.0, c1: 1.0, c3: -1.0, tau: 0.0, ..Default::default() };
    let fold = 2.0 / 27_f64.sqrt();
    let diagram = model.diagram(Cubic::p, -1e5..=1e6, [-1e9..=1e9])?;
    assert_diagram(&diagram, 1, &[(Fold, -fold), (Fold, fold)]);
    let near_cusp = diagram_of(Cubic { c1: 1e-4, shift: 0.5, ..model });
    assert_diagram(&near_cusp, 1, &[(Fold, -1e-6 * fold), (Fold, 1e-6 * fold)]);
    Ok(())
}

#[test]
fn branches_cross_at_transcritical_points_and_pitchforks() {
    let line = Cubic { b1: 1.0, c1: 0.3, shift: 0.7, ..Default::default() };
    for (model, kind) in [
        (Cubic { c2: -1.0, ..line }, Transcritical),
        (Cubic { c3: -1.0, ..line }, Pitchfork),
        (Cubic { c3: 1.0, shift: 0.0, ..line }, Pitchfork),
        (Cubic { c2: -1.0, shift: 0.0, ..line }, Forward),
        (Cubic { c2: 1.0, shift: 0.0, ..line }, Backward),
    ] {
        let diagram = diagram_of(model);
        assert_diagram(&diagram, 2, &[(kind, -0.3)]);
        assert_stability_is_counted(&diagram);
    }
}

#[test]
fn a_range_may_end_at_a_special_point() -> Outcome {
    let none = Cubic::default();
    for (model, count) in [
        (Cubic { b0: 1.0, c2: -1.0, ..none }, 2),
        (Cubic { b1: 1.0, c2: -1.0, ..none }, 2),
        (Cubic { b1: 1.0, c3: -1.0, shift: 0.5, ..none }, 3),
    ] {
        let diagram = model.diagram(Cubic::p, 0.0..=1.0, [-3.0..=3.0])?;
        assert_eq!(diagram.omissions(), [], "{diagram}");
        for (value, count) in [(0.0, 1), (1e-6, count), (1.0, count)] {
            assert_eq!(diagram.equilibria_at(value)?.len(), count, "at {value} of {diagram}");
        }
    }
    Ok(())
}

#[test]
fn a_symmetry_breaks_in_three_ways_at_a_double_root() -> Outcome {
    let diagram = Genes::default().diagram(Genes::a, 1.0..=2.5, [const { 0.0..=5.0 }; 3])?;
    // The symmetric state has 2x⁴ = 1 there.
    let fold = (Fold, diagram.special_points()[0].value);
    assert_diagram(&diagram, 4, &[fold, fold, fold, (Branching, 2_f64.powf(0.75))]);
    assert_eq!(diagram.equilibria_at(2.0)?.len(), 7);
    assert_stability_is_counted(&diagram);
    Ok(())
}

#[test]
fn branches_that_just_miss_each_other_are_not_joined() {
    let diagram = diagram_of(Cubic { b1: 1.0, c0: 1e-12, c3: -1.0, ..Default::default() });
    assert_diagram(&diagram, 2, &[(Fold, 3.0 * 5e-13_f64.powf(2.0 / 3.0))]);
    assert_close(diagram.special_points()[0].value, 3.0 * 5e-13_f64.powf(2.0 / 3.0), 1e-8);
}

#[test]
fn an_isola_is_found_however_narrow() {
    for radius in [0.5, 1e-4] {
        let c0 = radius * radius - 0.09;
        let diagram =
            diagram_of(Cubic { a0: -1.0, b0: 0.6, c0, c2: -1.0, shift: 0.7, ..Default::default() });
        assert_diagram(&diagram, 1, &[(Fold, 0.3 - radius), (Fold, 0.3 + radius)]);
        assert!(diagram.equilibrium_branches()[0].is_closed());
        assert_stability_is_counted(&diagram);
    }
}

#[test]
fn a_branch_goes_on_past_a_kink_and_ends_at_a_jump() -> Outcome {
    let diagram = Corner { p: 0.0, jump: 0.5 }.diagram(Corner::p, -2.0..=2.0, [-5.0..=5.0])?;
    assert_eq!((diagram.equilibrium_branches().len(), diagram.omissions()), (4, &[][..]));
    let kinks = diagram.special_points().iter().filter(|at| at.special == Some(Kink));
    assert_agrees(kinks.map(|at| at.value).collect::<Vec<_>>(), [-1.0, -0.5, 0.0, 0.0], 1e-9);
    let states: Vec<_> = diagram.equilibria_at(-0.25)?.iter().map(|rest| rest.state()).collect();
    assert_accurate(states, [-0.25, 0.25, 1.75, 2.25]);
    Ok(())
}

#[test]
fn each_species_invades_at_its_threshold() -> Outcome {
    let region = || [0.0..=5.0, 0.0..=5.0];
    for (strength, kind) in [(0.5, Forward), (2.0, Backward)] {
        let model = Rivals { a: strength, b: strength, ..Default::default() };
        let diagram = model.diagram(Rivals::r, 0.1..=3.0, region())?;
        assert_diagram(&diagram, 4, &[(kind, 0.5), (kind, 2.0)]);
        assert_stability_is_counted(&diagram);
    }
    // A mode of an absent species grows once r passes dκ.
    let pond = Rivals::default().on(Domain::interval(std::f64::consts::PI));
    let diagram = pond.diagram(Rivals::r, 0.7..=1.2, region())?;
    assert_diagram(&diagram, 4, &[(Turing, 1.0)]);
    assert_stability_is_counted(&diagram);
    Ok(())
}

proptest! {
    #![proptest_config(common::seeded(12))]

    #[test]
    fn a_diagram_has_what_a_search_finds(c in prop::array::uniform7(-1.0..1.0), p in -1.0..1.0) {
        let [c0, c1, c2, c3, b0, b1, a0] = c;
        let model = Cubic { p, c0: 0.2 * c0, c1, c2, c3, b0, b1, a0, ..Default::default() };
        let diagram = diagram_of(model);
        let states = |all: Vec<delay_model::Equilibrium<Cubic, 1>>| {
            all.iter().map(|rest| rest.state()).collect::<Vec<_>>()
        };
        assert_agrees(states(diagram.equilibria_at(p)?), states(model.equilibria([-3.0..=3.0])?), 1e-11);
        assert_eq!(diagram.omissions(), []);
        assert_stability_is_counted(&diagram);
    }
}
