//! Networks whose stability splits into modes.

use std::f64::consts::{PI, TAU};

use delay_model::ErrorKind::InvalidInput;
use delay_model::prelude::*;
use delay_model::{CouplingMatrix, CurveKind, Link, Network, NetworkMode, Table};

use crate::common::checks::{assert_accurate, assert_close, assert_fails, assert_near};
use crate::models::{Neuron, Patch, Phase, Voter, directed_chain, directed_ring};

/// The (τ, ω) below `top` at which iω + 1 = z e^(−iωτ) for one of these z, ascending.
fn by_closed_form(eigenvalues: impl Iterator<Item = Complex64>, top: f64) -> Vec<[f64; 2]> {
    let mut all = Vec::new();
    for z in eigenvalues.filter(|z| z.norm() > 1.0) {
        let omega = (z.norm_sqr() - 1.0).sqrt();
        let first = (z.arg() - omega.atan()).rem_euclid(TAU);
        let lags = (0..).map(|turns| (first + TAU * f64::from(turns)) / omega);
        all.extend(lags.take_while(|&tau| tau < top).map(|tau| [tau, omega]));
    }
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    all
}

#[track_caller]
fn assert_eigenvector(network: &Network, matrix: CouplingMatrix, mode: &NetworkMode) {
    let pattern = mode.pattern().unwrap();
    let mut product = vec![Complex64::ZERO; pattern.len()];
    let own = f64::from(matrix == CouplingMatrix::Laplacian);
    for Link { from, to, weight, .. } in network.links().unwrap() {
        product[to] += weight * (pattern[from] - own * pattern[to]);
    }
    assert_near(product, Vec::from_iter(pattern.iter().map(|x| x * mode.eigenvalue)), 1e-11);
    assert_near(pattern.iter().map(|x| x.norm()).fold(0.0, f64::max), 1.0, 1e-8);
}

#[test]
fn a_directed_ring_has_the_crossings_of_its_closed_form() {
    let network = directed_ring(100, -1.2, 0.3);
    let rest = Neuron::default().over(network.clone()).equilibrium([0.0]).unwrap();
    let found = rest.crossings(Neuron::tau, 0.0..=5.0).unwrap();
    assert_eq!(found.len(), 57);
    assert_near([found[0].value, found[0].omega], [0.5096359392421, 0.9146371356592], 1e-12);

    let waves = (0..100).map(|k| Complex64::cis(TAU * f64::from(k) / 100.0));
    let expected = by_closed_form(waves.map(|wave| -1.2 * wave + 0.3 / wave), 5.0);
    for (index, (at, expected)) in found.iter().zip(expected).enumerate() {
        assert_accurate([at.value, at.omega], expected);
        assert_eq!((at.multiplicity, at.unstable_after), (1, 2 * index + 2));
        let (mode, root) = (at.mode.as_ref().unwrap(), Complex64::I * at.omega);
        assert_accurate(mode.eigenvalue * (-root * at.value).exp(), root + 1.0);
        assert_accurate(at.speed, -root / (at.value + 1.0 / (root + 1.0)));
        assert_eigenvector(&network, CouplingMatrix::Weights, mode);
    }
    assert_eq!(found.stable_ranges(), [0.0..=found[0].value]);
    let head = "tau,omega,speed_re,speed_im,mode,eigenvalue_re,eigenvalue_im,multiplicity,";
    assert!(found.table().to_string().starts_with(head));
}

#[test]
fn closed_forms_agree_with_computed_modes() {
    let diffusive = Neuron { gain: 0.0, d: 1.0, ..Neuron::default() };
    let shapes =
        [Network::ring(6), Network::chain(5), Network::lattice(3, 3), Network::torus(4, 3)];
    for network in shapes.into_iter().chain([Network::star(5), Network::complete(4)]) {
        let network = network.weight(0.7);
        let listed = Network::from_links(network.node_count(), network.links().unwrap());
        for (model, matrix) in
            [(Neuron::default(), CouplingMatrix::Weights), (diffusive, CouplingMatrix::Laplacian)]
        {
            let [closed, computed] = [&network, &listed].map(|network| {
                let rest = model.over(network.clone()).equilibrium([0.0]).unwrap();
                assert_eq!(rest.coupling_matrix(), Some(matrix), "{network}");
                rest.modes().unwrap()
            });
            assert_eq!(closed.len(), computed.len(), "{network}");
            for (closed, computed) in closed.iter().zip(&computed) {
                assert_near(closed.eigenvalue, computed.eigenvalue, 1e-13);
                assert_eq!(closed.multiplicity, computed.multiplicity);
                assert_eigenvector(&network, matrix, closed);
                assert_eigenvector(&network, matrix, computed);
            }
        }
    }
}

#[test]
fn sensitive_and_defective_matrices_keep_their_eigenvalues() {
    let modes = |network: Network| {
        let modes =
            Neuron::default().over(network.clone()).equilibrium([0.0]).unwrap().modes().unwrap();
        modes.iter().for_each(|mode| assert_eigenvector(&network, CouplingMatrix::Weights, mode));
        Vec::from_iter(modes.iter().map(|mode| (mode.eigenvalue, mode.multiplicity)))
    };
    assert_eq!(modes(directed_chain(3000, 0.0, 2.0)), [(Complex64::ZERO, 3000)]);
    // A tridiagonal Toeplitz matrix has 2√(ab) cos(kπ/(n + 1)).
    for (k, (found, _)) in (1..).zip(modes(directed_chain(60, -1.2, -0.075))) {
        assert_near(found, 0.6 * (PI * f64::from(k) / 61.0).cos(), 1e-13);
    }
    // Its polynomial is (z − 2)(z + 1)², with one eigenvector for −1.
    let jordan = modes(Network::from_matrix([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [2.0, 3.0, 0.0]]));
    assert_near([jordan[0].0, jordan[1].0], [2.0, -1.0], 1e-13);
    assert_eq!([jordan[0].1, jordan[1].1], [1, 2]);
}

#[test]
fn the_eigenvalues_of_an_uneven_loop_are_not_joined() {
    // They lie on a circle whose radius is the geometric mean of the weights, 0.1.
    let link = |i: usize| Link::new(i, (i + 1) % 40, if i < 20 { 1.0 } else { 0.01 });
    let network = Network::from_links(40, (0..40).map(link));
    let rest = Neuron { gain: 10.05, ..Neuron::default() }.over(network).equilibrium([0.0]);
    assert_eq!(rest.unwrap().unstable_roots().unwrap(), 1);
}

#[test]
fn each_part_of_a_network_keeps_its_total_beside_a_mean() {
    delay_model! {
        Pooled {
            params { pool = 0 }
            dx/dt = laplacian(x) - pool * mean(x);
        }
    }
    let links = [Link::new(0, 1, 1.0).both_ways(), Link::new(2, 3, 2.0).both_ways()];
    let rest = Pooled::default().over(Network::from_links(4, links)).equilibrium([1.0]).unwrap();
    assert!(rest.is_stable().unwrap());
}

#[test]
fn a_large_complete_graph_has_two_modes() {
    let network = Network::complete(100_000).weight(-2.0 / 99_999.0).lag(0.25);
    let rest = Neuron::default().over(network).equilibrium([0.1]).unwrap();
    assert_eq!(rest.modes().unwrap()[0].multiplicity, 99_999);
    let found = rest.crossings(Neuron::tau, 0.0..=2.0).unwrap();
    assert_accurate(found[0].value + 0.25, by_closed_form([(-2.0).into()].into_iter(), 2.0)[0][0]);
}

#[test]
fn patches_have_the_modes_of_a_domain_with_their_eigenvalues() {
    let kappas = (0..7).map(|k| 4.0 * (PI * f64::from(k) / 14.0).sin().powi(2));
    let domain = Domain::from_eigenvalues(kappas.map(|kappa| 5.0 * kappa).chain([1e6]));
    let model = Patch { tau: 0.1, ..Patch::default() };
    let expected = model.on(domain).equilibrium([2.0, 1.0]).unwrap();
    let rest = model.over(Network::chain(7).weight(5.0)).equilibrium([2.0, 1.0]).unwrap();
    assert_accurate(rest.at(6).unwrap(), [2.0, 1.5]);

    let found = rest.crossings(Patch::b, 1.0..=6.0).unwrap();
    let crossings = expected.crossings(Patch::b, 1.0..=6.0).unwrap();
    assert_eq!(found.len(), crossings.len());
    for (at, other) in found.iter().zip(&crossings) {
        assert_accurate([at.value, at.omega], [other.value, other.omega]);
        assert_close(at.speed, other.speed, 1e-9);
        assert_eq!(at.unstable_after, other.unstable_after);
        assert_near(at.mode.as_ref().unwrap().eigenvalue, -other.mode.wavenumber_squared, 1e-13);
        assert_accurate(at.equilibrium().at(0).unwrap(), other.state);
    }
    let roots = rest.rightmost(9).unwrap();
    let values = Vec::from_iter(expected.rightmost(9).unwrap().iter().map(|root| root.value));
    assert_accurate(Vec::from_iter(roots.iter().map(|root| root.value)), values);
    assert_eq!(Table::of_network_roots(&roots).to_string().lines().count(), 10);
}

#[test]
fn the_edges_of_a_chart_solve_the_equations_of_their_modes() {
    let rest = Neuron::default().over(directed_ring(5, -1.2, 0.3)).equilibrium([0.0]).unwrap();
    let chart = rest.chart(Neuron::gain, -1.5..=1.5, Neuron::tau, 0.0..=2.0).unwrap();
    let kinds = Vec::from_iter(chart.edges().iter().map(|edge| edge.kind));
    assert!(kinds.contains(&CurveKind::Hopf) && kinds.contains(&CurveKind::Branching), "{chart}");
    for edge in chart.edges() {
        let z = edge.mode.as_ref().unwrap().eigenvalue;
        for (&[gain, tau], &omega) in edge.points.iter().zip(&edge.omegas) {
            let root = Complex64::I * omega;
            assert_near(gain * z * (-root * tau).exp(), root + 1.0, 1e-10);
        }
    }
    assert!(chart.is_stable_at([0.6, 2.0]).unwrap() && !chart.is_stable_at([1.4, 2.0]).unwrap());
    assert!(chart.table().to_string().starts_with("gain,tau,omega,curve,kind,mode,"));
}

#[test]
fn a_common_shift_of_phases_is_no_instability() {
    let rest = Phase::default().over(Network::ring(6).lag(0.5)).equilibrium([0.3]).unwrap();
    assert_eq!(rest.rightmost(1).unwrap()[0].value, Complex64::ZERO);
    assert!(rest.is_stable().unwrap());
    // The uniform mode has λ = 2k(e^(−λ/2) − 1), whose second real root passes zero at k = −1.
    let found = rest.crossings(Phase::k, -2.0..=-0.5).unwrap();
    assert_eq!((found.len(), found[0].omega), (1, 0.0));
    assert_accurate(found[0].value, -1.0);
    let repelling =
        Phase { k: -1.0, omega: 0.0 }.over(Network::star(4)).equilibrium([0.3]).unwrap();
    assert_eq!(repelling.unstable_roots(), Ok(3));
}

#[test]
fn a_coupling_that_is_divided_by_the_degree_splits_too() {
    let rest = Voter::default().over(Network::star(6)).equilibrium([0.2]).unwrap();
    assert_eq!(rest.coupling_matrix(), Some(CouplingMatrix::Normalized));
    // (λ + 1)(1 + λ/2)² = −gain·z with z = ±1: a zero root at 1, and by Routh's test ω² = 8 at 9.
    let found = rest.crossings(Voter::gain, 0.0..=10.0).unwrap();
    let all = Vec::from_iter(found.iter().flat_map(|at| [at.value, at.omega]));
    assert_accurate(all, vec![1.0, 0.0, 9.0, 8f64.sqrt()]);
}

#[test]
fn the_master_stability_function_is_zero_on_its_closed_form() {
    let model = Neuron { tau: 1.0, ..Neuron::default() };
    let rest = model.over(directed_ring(7, -0.8, 0.3)).equilibrium([0.0]).unwrap();
    let root = Complex64::new(0.0, 0.7);
    assert_near(rest.master_stability_at((root + 1.0) * root.exp()).unwrap(), 0.0, 1e-13);
    let line = rest.master_stability(-3.0..=3.0, 0.0..=0.0).unwrap();
    assert_near([line.real[160], line.growth[0][160]], [1.0, 0.0], 1e-13);
    assert_eq!(line.table().to_string().lines().count(), 242);
    assert!(line.plot().to_svg().contains("eigenvalue of the weights"));
    // What is drawn later lies on top.
    let map = rest.master_stability(-2.0..=2.0, -2.0..=2.0).unwrap().plot().to_svg();
    assert!(map.rfind("<image").unwrap() < map.rfind("<svg").unwrap());
    assert_fails(rest.master_stability(1.0..=1.0, 0.0..=1.0), InvalidInput, "the lower first");
    assert_fails(rest.master_stability_at(f64::NAN), InvalidInput, "finite");
}
