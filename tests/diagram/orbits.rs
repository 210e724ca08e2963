//! The orbits of a diagram.

use delay_model::Special;
use delay_model::prelude::*;

use crate::common::checks::assert_close;
use crate::common::models::MackeyGlass;
use crate::models::{Blowflies, Rivals};
use crate::*;

#[test]
fn a_branch_that_joins_two_hopf_points_is_listed_once() -> Outcome {
    let model = Blowflies { eggs: 30.0, loss: 0.4, tau: 1.0 };
    let diagram = model.diagram(Blowflies::tau, 0.0..=10.0, [0.0..=10.0])?;
    assert_eq!(diagram.omissions(), []);
    // The Hopf points of n = 0 are listed, but their orbits are negative half of the time.
    let hopf = diagram.special_points().iter().filter(|at| at.special == Some(Bifurcation::Hopf));
    let (empty, crowded): (Vec<_>, Vec<_>) = hopf.partition(|at| at.state == [0.0]);
    let [branch] = diagram.orbit_branches() else { panic!("{diagram}") };
    let ends: Vec<f64> = branch.special_points().map(|at| at.value).collect();
    assert_close(ends, crowded.iter().map(|at| at.value).collect::<Vec<_>>(), 1e-9);
    assert!(!empty.is_empty());
    Ok(())
}

#[test]
fn a_run_finds_the_orbits_that_are_born_outside_the_range() -> Outcome {
    // With no competition u obeys Hutchinson's equation, and v dies out.
    let model = Rivals { r: -1.0, a: 0.0, b: 0.0, ..Default::default() };
    let diagram = model.diagram(Rivals::tau, 1.8..=2.2, [0.0..=2.0, 0.0..=2.0])?;
    assert_diagram(&diagram, 2, &[]);
    let [orbit] = &diagram.orbits_at(2.0)?[..] else { panic!("{diagram}") };
    // By Fourier collocation.
    assert_close(orbit.period(), 8.8054873027, 1e-9);
    Ok(())
}

#[test]
fn the_first_doublings_are_followed() -> Outcome {
    let model = MackeyGlass { beta: 2.0, gamma: 1.0, tau: 1.0 };
    // From a simulation past each doubling, and the branch through its orbit.
    let doublings = [1.3249215259, 1.5792961943, 1.6312657553];
    // The second range holds no Hopf point, so its shorter orbits come from the longer ones.
    for (range, first, branches) in [(0.3..=1.635, 0, 4), (1.57..=1.6, 1, 2)] {
        let diagram = model.diagram(MackeyGlass::tau, range.clone(), [0.0..=2.0])?;
        assert_eq!((diagram.orbit_branches().len(), diagram.omissions()), (branches, &[][..]));
        let points = || diagram.orbit_branches().iter().flat_map(|branch| branch.special_points());
        for value in doublings[first..].iter().filter(|value| range.contains(value)) {
            let there = points().filter(|at| (at.value - value).abs() < 1e-7);
            assert_eq!(
                there.map(|at| at.special).collect::<Vec<_>>(),
                [Some(Special::PeriodDoubling); 2]
            );
        }
    }
    Ok(())
}
