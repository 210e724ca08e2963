//! Branches: round folds, and from the points at which they are born.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Bifurcation, ErrorKind, Stop};

use crate::common::checks::{assert_close, assert_fails, assert_near};
use crate::{Logistic, hump, island};

delay_model! {
    Bratu {
        params { heat = 1 }
        du/dt = laplacian(u) + heat * exp(u);
    }
}

delay_model! {
    Schnakenberg {
        params { d = 5, size = 1 }
        du/dt = laplacian(u) / size^2 + 0.1 - u + u^2 * v;
        dv/dt = d * laplacian(v) / size^2 + 0.9 - u^2 * v;
    }
}

delay_model! {
    KellerSegel {
        params { chi = 1 }
        du/dt = laplacian(u) - chi * div(u * grad(v));
        dv/dt = laplacian(v) + u - v;
    }
}

#[test]
fn a_branch_goes_round_a_fold() {
    let cool =
        Bratu::default().on(Domain::interval(1.0).dirichlet([0.0])).steady_state([0.0]).unwrap();
    let branch = cool.branch(Bratu::heat, 0.5..=4.0).unwrap();
    // The peak is 2 ln cosh θ where heat = 8θ²/cosh²θ, which is greatest at θ tanh θ = 1.
    let special = Vec::from_iter(branch.special_points());
    assert_eq!((special.len(), special[0].special), (1, Some(Bifurcation::Fold)), "{branch}");
    assert_close(special[0].value, 3.513830719125161, 1e-10);
    for point in branch.points().iter().filter(|point| point.special.is_none()) {
        let theta = (point.max[0] / 2.0).exp().acosh();
        assert_close(point.value, 8.0 * (theta / theta.cosh()).powi(2), 1e-7);
        assert_eq!(point.unstable_roots, Some(usize::from(theta * theta.tanh() > 1.0)));
    }
    assert_eq!([branch.stop_backwards(), branch.stop()], [&Stop::EndOfRange; 2]);
    let both = branch.steady_states_at(3.0).unwrap();
    assert_eq!(Vec::from_iter(both.iter().map(|it| it.is_stable().unwrap())), [true, false]);
    assert!(branch.table().to_string().contains(",fold\n"));
    assert!(branch.plot(Bratu::u).to_svg().contains("unstable steady state"));

    let crossings = cool.crossings(Bratu::heat, 0.0..=4.0).unwrap();
    assert!(crossings.is_empty());
    assert_near(*crossings.covered().end(), special[0].value, 1e-3);
    assert_fails(cool.crossings(Bratu::heat, 3.6..=4.0), ErrorKind::OutOfRange, "fold");
}

#[test]
fn a_turing_pattern_has_the_amplitude_of_its_normal_form() {
    let rest = Schnakenberg::default().on(Domain::interval(5.0)).equilibrium([1.0, 0.9]).unwrap();
    let turing = &rest.crossings(Schnakenberg::d, 5.0..=12.0).unwrap()[0];
    let branch = turing.steady_branch(5.0..=12.0).unwrap();
    assert!(branch.points()[1..].iter().all(|point| point.is_stable()), "{branch}");
    let value = turing.value + 1e-5;
    let pattern = &branch.steady_states_at(value).unwrap()[0];
    let [left, right] = [0.0, 5.0].map(|x| pattern.at([x]).unwrap());
    let predicted = turing.steady_form().unwrap().amplitude_at(value).unwrap();
    assert_close([0, 1].map(|state| (left[state] - right[state]) / 2.0), predicted, 1e-4);
}

#[test]
fn a_pattern_ends_at_the_other_turing_point_of_its_mode() {
    let model = Schnakenberg { d: 10.0, size: 0.7 };
    let rest = model.on(Domain::interval(5.0)).equilibrium([1.0, 0.9]).unwrap();
    let crossings = rest.crossings(Schnakenberg::size, 0.7..=1.6).unwrap();
    let branch = crossings[0].steady_branch(0.7..=1.6).unwrap();
    assert_eq!(branch.stop(), &Stop::Branching, "{branch}");
    assert_close(branch.points().last().unwrap().value, crossings[1].value, 1e-9);
}

#[test]
fn an_aggregate_keeps_its_mass() {
    let dish = KellerSegel::default().on(Domain::interval(PI));
    let flat = dish.steady_state([1.0, 1.0]).unwrap();
    // Mode 1 grows once chi·u passes 1 + κ.
    let turing = &flat.crossings(KellerSegel::chi, 1.0..=3.0).unwrap()[0];
    assert_close(turing.value, 2.0, 1e-10);
    let branch = turing.steady_branch(1.0..=4.0).unwrap();
    branch.points().iter().for_each(|point| assert_close(point.mean[0], 1.0, 1e-12));
    let spike = &branch.steady_states_at(4.0).unwrap()[0];
    // Without a flux, u is a multiple of exp(chi·v).
    let level = |x: f64| spike.at([x]).map(|[u, v]| u.ln() - 4.0 * v).unwrap();
    assert_near(level(1.0), level(0.0), 1e-9);
    assert!(spike.max()[0] > 3.0 && spike.is_stable().unwrap());
}

#[test]
fn a_population_is_born_from_zero_and_then_oscillates() {
    let model = Logistic { crowding: 1e-6, ..Default::default() };
    let empty = island(Logistic { r: 0.0, ..model }).equilibrium([0.0]).unwrap();
    let branch =
        empty.crossings(Logistic::r, 0.0..=2.0).unwrap()[0].steady_branch(0.0..=3.0).unwrap();
    let steady = &branch.steady_states_at(2.0).unwrap()[0];
    assert_close(steady.max()[0], 1.162538238449e6, 1e-11);

    let expected = &steady.crossings(Logistic::r, 2.0..=3.0).unwrap()[0];
    let hopf = branch.special_points().find_map(|point| point.crossing()).unwrap();
    assert_close([hopf.value, hopf.omega], [expected.value, expected.omega], 1e-9);
    assert_close(hopf.speed, expected.speed, 1e-7);
    assert!(hopf.normal_form().unwrap().verdict.orbits_are_stable());

    let back = island(Logistic::default())
        .steady_state(hump)
        .unwrap()
        .branch(Logistic::r, 0.0..=2.0)
        .unwrap();
    assert_eq!(back.stop_backwards(), &Stop::Infeasible);
    assert_near(back.points()[0].value, 1.0, 1e-9);
}
