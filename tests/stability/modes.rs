//! Stability over all modes of a domain.
//!
//! Values of many digits are from a separate computation.

use std::f64::consts::{PI, TAU};

use delay_model::prelude::*;
use delay_model::{Crossing, Equilibrium};

use crate::common::Random;
use crate::common::checks::{assert_accurate, assert_all_accurate, assert_close, assert_fails};
use crate::crossings::{ends, values};
use crate::models::*;
use crate::*;

fn indices<M, const N: usize>(crossings: &[Crossing<M, N>]) -> Vec<usize> {
    crossings.iter().map(|crossing| crossing.mode.index[0]).collect()
}

fn leslie_gower<const D: usize>(domain: Domain<D>) -> Result<Equilibrium<LeslieGower, 2>, Error> {
    LeslieGower::default().on(domain).equilibrium([0.1, 0.1])
}

/// An activator x and an inhibitor y that are stable without diffusion.
fn turing() -> Plane {
    Plane { a11: 1.0, a12: -2.0, a21: 2.0, a22: -3.0, d11: 0.01, d22: 1.0, ..Default::default() }
}

/// The unstable roots of an undelayed plane in one mode, by trace and determinant.
fn unstable_in_mode(model: &Plane, kappa: f64) -> usize {
    let (a, b) = (model.a11 - kappa * model.d11, model.a12 - kappa * model.d12);
    let (c, d) = (model.a21 - kappa * model.d21, model.a22 - kappa * model.d22);
    if a * d < b * c { 1 } else { 2 * usize::from(a + d > 0.0) }
}

#[test]
fn leslie_gower_on_an_interval() -> Outcome {
    let rest = leslie_gower(Domain::interval(PI))?;
    let roots = rest.rightmost(6)?;
    assert_accurate(roots[0].value, complex(0.0109167671131805, 0.574042646856653));
    assert_accurate(roots[2].value, complex(-0.0368869140291595, 0.591516204944688));
    assert_accurate(roots[4].value, complex(-0.164166945243412, 0.63476091950589));
    assert_all_accurate(
        roots.iter().map(|root| root.mode.wavenumber_squared),
        &[0.0, 0.0, 1.0, 1.0, 4.0, 4.0],
    );
    assert_eq!((rest.unstable_roots()?, rest.modes()?.len()), (2, 2));
    // The cut-off solves Bₙ = C, as in the paper.
    assert_close(rest.cutoff()?, (249_f64.sqrt() - 13.0) / 2.0, 2e-3);

    let crossings = rest.crossings(LeslieGower::tau2, 0.0..=20.0)?;
    assert_all_accurate(
        values(&crossings),
        &[3.05539079485367, 7.36339541139313, 13.0726507473983],
    );
    assert_eq!(indices(&crossings), [0, 1, 0]);
    assert_accurate(crossings[1].omega, 0.340080974041673);
    assert_accurate(crossings[1].speed, complex(0.00239294364233096, -0.0371885914533858));

    let pond = HollingTanner::default().on(Domain::interval(PI)).equilibrium([0.5, 0.5])?;
    assert_all_accurate(
        values(&pond.crossings(HollingTanner::tau2, 0.0..=20.0)?),
        &[12.7526622549569],
    );
    Ok(())
}

#[test]
fn modes_that_share_an_eigenvalue_cross_together() -> Outcome {
    let crossings =
        leslie_gower(Domain::rectangle(TAU, PI))?.crossings(LeslieGower::tau2, 0.0..=8.0)?;
    assert_all_accurate(
        values(&crossings),
        &[3.05539079485367, 3.56311108922574, 7.36339541139313],
    );
    let labels: Vec<_> =
        crossings.iter().map(|at| (at.mode.index, at.multiplicity, at.unstable_after)).collect();
    assert_eq!(labels, [([0, 0], 1, 2), ([1, 0], 1, 4), ([2, 0], 2, 8)]);

    let ring = leslie_gower(Domain::interval(TAU).periodic())?;
    let multiplicities: Vec<_> = ring.rightmost(6)?.iter().map(|root| root.multiplicity).collect();
    assert_eq!(multiplicities, [1, 1, 2, 2, 2, 2]);
    Ok(())
}

#[test]
fn fixed_boundary_values_leave_out_the_uniform_mode() -> Outcome {
    let rest = leslie_gower(Domain::interval(PI).dirichlet([0.08, 0.08]))?;
    assert_all_accurate(
        ends(&rest.stable_ranges(LeslieGower::tau2, 0.0..=20.0)?),
        &[0.0, 7.36339541139313],
    );
    assert_fails(
        rest.crossings(LeslieGower::beta, 10.0..=20.0),
        ErrorKind::NotApplicable,
        "moves it",
    );
    let apart = leslie_gower(Domain::interval(PI).dirichlet([0.0, 0.0]));
    assert_fails(apart, ErrorKind::NotApplicable, "boundary values");

    let tiny = leslie_gower(Domain::rectangle(0.1, 0.1).dirichlet([0.08, 0.08]))?;
    assert_eq!((tiny.modes()?.len(), tiny.rightmost(1)?[0].mode.index), (0, [1, 1]));
    assert!(tiny.is_stable_for_every(LeslieGower::tau1)?);
    Ok(())
}

#[test]
fn a_list_of_eigenvalues_must_reach_the_cutoff() -> Outcome {
    let rest = leslie_gower(Domain::from_eigenvalues([0.0, 1.0, 1.0, 4.0]))?;
    let crossings = rest.crossings(LeslieGower::tau2, 0.0..=8.0)?;
    assert_all_accurate(values(&crossings), &[3.05539079485367, 7.36339541139313]);
    assert_eq!((crossings[1].multiplicity, rest.rightmost(6)?.len()), (2, 6));

    let short = leslie_gower(Domain::from_eigenvalues([0.0, 1.0]))?;
    assert_fails(
        short.crossings(LeslieGower::tau2, 0.0..=8.0),
        ErrorKind::InvalidInput,
        "ends at 1",
    );
    assert_fails(short.rightmost(6), ErrorKind::InvalidInput, "extend the list");
    Ok(())
}

#[test]
fn a_higher_mode_can_go_first() -> Outcome {
    delay_model! {
        Patchy {
            delays { tau = 1 }
            du/dt = 0.01 * laplacian(u) + u * (2.5 - 0.5 * u - u(t - tau) - v);
            dv/dt = 0.5 * laplacian(v) + v * (u - v);
        }
    }
    let rest = Patchy::default().on(Domain::interval(PI)).equilibrium([1.0, 1.0])?;
    let crossings = rest.crossings(Patchy::tau, 0.0..=8.0)?;
    let expected =
        [3.7069895342713, 3.79735644868346, 4.45621975158996, 4.59259998975869, 6.63559133034248];
    assert_all_accurate(values(&crossings), &expected);
    assert_eq!(indices(&crossings), [3, 4, 5, 2, 6]);
    assert_accurate(crossings[0].omega, 0.660491969803366);
    Ok(())
}

#[test]
fn turing_points_in_a_diffusion_coefficient() -> Outcome {
    let rest = turing().on(Domain::interval(PI)).equilibrium([0.0; 2])?;
    let crossings = rest.crossings(Plane::d11, 1e-3..=1.0)?;
    // The determinant (1 − κd)(−3 − κ) + 4 vanishes at one d in each mode.
    let critical = |n: usize| (1.0 - 4.0 / (3.0 + (n * n) as f64)) / (n * n) as f64;
    let modes: Vec<usize> = (2..=31).rev().collect();
    assert_eq!(indices(&crossings), modes);
    assert_all_accurate(
        values(&crossings),
        &modes.iter().map(|&n| critical(n)).collect::<Vec<_>>(),
    );
    assert!(crossings.iter().all(|crossing| crossing.omega == 0.0 && crossing.speed.re < 0.0));
    assert_all_accurate(ends(crossings.stable_ranges()), &[critical(2), 1.0]);
    Ok(())
}

#[test]
fn the_dispersion_relation_has_the_closed_form() -> Outcome {
    let model = turing();
    let rate = |kappa: f64| {
        let (a, d) = (1.0 - 0.01 * kappa, -3.0 - kappa);
        0.5 * (a + d) + complex(0.25 * (a - d).powi(2) - 4.0, 0.0).sqrt()
    };
    let dispersion = model.equilibrium([0.0; 2])?.dispersion(0.0..=100.0)?;
    dispersion
        .iter()
        .for_each(|point| assert_accurate(2.0 + point.root, 2.0 + rate(point.wavenumber_squared)));
    let fastest = dispersion.fastest();
    assert!(
        [-1e-4, 1e-4]
            .iter()
            .all(|shift| rate(fastest.wavenumber_squared + shift).re < fastest.root.re)
    );

    let delayed = LeslieGower::default().equilibrium([0.1, 0.1])?;
    assert_accurate(delayed.growth(4.0)?.root, complex(-0.164166945243412, 0.63476091950589));
    assert_fails(delayed.dispersion(-1.0..=1.0), ErrorKind::InvalidInput, "not negative");
    Ok(())
}

#[test]
fn counts_with_cross_diffusion_agree_with_trace_and_determinant() -> Outcome {
    let mut random = Random(31);
    let shapes = [
        [0.01, 0.0, 0.0, 0.3],
        [0.02, -3.0, 0.0, 0.02],
        [0.05, 0.02, 0.04, 0.03],
        [0.01, -0.2, 0.2, 0.01],
        [-0.01, -0.1, 0.1, 0.05],
    ];
    for [d11, d12, d21, d22] in shapes.repeat(8) {
        let [a11, a12, a21, a22] = [(); 4].map(|()| random.uniform(-2.0..2.0));
        let model = Plane { a11, a12, a21, a22, d11, d12, d21, d22, ..Default::default() };
        let expected: usize = (0..2000).map(|n| unstable_in_mode(&model, f64::from(n * n))).sum();
        let rest = model.on(Domain::interval(PI)).equilibrium([0.0; 2])?;
        assert_eq!(rest.unstable_roots()?, expected, "{model:?}");
    }
    Ok(())
}

#[test]
fn a_state_that_does_not_diffuse() -> Outcome {
    let pond = |model: Plane| model.on(Domain::interval(PI)).equilibrium([0.0; 2]);
    let still_inhibitor = Plane { a11: 3.5, d22: 0.0, ..turing() };
    let attracted = Plane { d12: 0.01, ..still_inhibitor };
    for model in [still_inhibitor, attracted] {
        let expected: usize = (0..2000).map(|n| unstable_in_mode(&model, f64::from(n * n))).sum();
        assert_eq!(pond(model)?.unstable_roots()?, expected);
    }
    let still_activator = pond(Plane { d11: 0.0, ..turing() })?;
    assert_fails(still_activator.unstable_roots(), ErrorKind::NotApplicable, "infinitely many");
    assert_fails(still_activator.rightmost(2), ErrorKind::NotApplicable, "infinitely many");
    assert_fails(
        pond(turing())?.crossings(Plane::d11, 0.0..=1.0),
        ErrorKind::NotApplicable,
        "infinitely many",
    );

    // By itself y is stable up to τ = π/2, which no bound on its entries shows.
    let delayed =
        pond(Plane { a11: -1.0, a12: 1.0, a21: 0.5, b22: -1.0, d11: 1.0, ..Default::default() })?;
    let crossings = delayed.crossings(Plane::tau, 0.0..=1.55)?;
    assert!(!crossings.is_empty());
    for at in &crossings {
        // Mode κ has the equation (λ + 1 + κ)(λ + e^(−λτ)) = 1/2.
        let root = complex(0.0, at.omega);
        let of_x = root + 1.0 + at.mode.wavenumber_squared;
        assert_accurate(of_x * (root + (-root * at.value).exp()), 0.5);
    }
    assert!(delayed.is_stable()?);
    assert_fails(
        delayed.crossings(Plane::tau, 0.0..=2.0),
        ErrorKind::NotApplicable,
        "infinitely many",
    );

    let from_zero = leslie_gower(Domain::interval(PI))?.crossings(LeslieGower::d1, 0.0..=1.0)?;
    assert_eq!(from_zero.covered(), 0.0..=1.0);
    Ok(())
}

#[test]
fn many_modes_are_counted_in_runs() -> Outcome {
    let model = Plane { d11: 1e-3, ..turing() };
    let rest = model.on(Domain::rectangle(10.0 * PI, 10.0 * PI)).equilibrium([0.0; 2])?;
    let squares = (0..400).flat_map(|m| (0..400).map(move |n| m * m + n * n));
    let expected: usize = squares.map(|sum| unstable_in_mode(&model, f64::from(sum) / 100.0)).sum();
    assert_eq!(rest.unstable_roots()?, expected);

    // The bound from the entries alone would leave 10¹² modes.
    let spiral = Plane { a11: -0.1, a22: -0.1, d11: 1e-9, d22: 1e-9, ..turing() };
    assert!(spiral.on(Domain::rectangle(100.0, 100.0)).equilibrium([0.0; 2])?.is_stable()?);
    Ok(())
}

#[test]
fn bad_domains_and_backward_diffusion_are_named() -> Outcome {
    use ErrorKind::InvalidInput;
    assert_fails(leslie_gower(Domain::interval(0.0)), InvalidInput, "length is 0");
    assert_fails(leslie_gower(Domain::rectangle(1.0, f64::NAN)), InvalidInput, "height");
    assert_fails(leslie_gower(Domain::from_eigenvalues([0.0, -1.0])), InvalidInput, "-1");
    assert_fails(leslie_gower(Domain::interval(1.0).dirichlet([0.08])), InvalidInput, "2 states");

    let pond = |model: Plane| model.on(Domain::interval(PI)).equilibrium([0.0; 2]);
    assert_fails(pond(Plane { d22: -1.0, ..turing() }), InvalidInput, "`y` runs backwards");
    assert_fails(pond(Plane { d12: 1.0, d21: 1.0, ..turing() }), InvalidInput, "`x` and `y`");
    assert_fails(pond(turing())?.crossings(Plane::d22, -1.0..=1.0), InvalidInput, "backwards");
    Ok(())
}
