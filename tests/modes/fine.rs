//! The cut-off and the edge of the spectrum, where fluxes read the past.

use std::f64::consts::PI;

use delay_model::prelude::*;
use delay_model::{Equilibrium, ErrorKind};
use proptest::prelude::*;

use crate::common::checks::{assert_close, assert_fails, assert_fails_with_all, assert_near};
use crate::common::seeded;
use crate::is_inside;
use crate::models::{Memory, Pair, Remembering};

fn one(model: Remembering) -> Equilibrium<Remembering, 1> {
    model.on(Domain::interval(PI)).equilibrium([1.0]).unwrap()
}

fn two(model: Pair) -> Equilibrium<Pair, 2> {
    model.on(Domain::interval(PI)).equilibrium([0.0; 2]).unwrap()
}

/// Checks the modes that are unstable against the growth of each of the first so many.
#[track_caller]
fn assert_modes<M: Model<N>, const N: usize>(rest: &Equilibrium<M, N>, count: usize) {
    let mut found: Vec<_> =
        rest.roots_right_of(0.0).unwrap().iter().map(|root| root.mode.index[0]).collect();
    found.sort_unstable();
    found.dedup();
    let grows = |&n: &usize| rest.growth((n * n) as f64).unwrap().root.re > 0.0;
    assert_eq!(found, Vec::from_iter((0..count).filter(grows)));
}

#[test]
fn memory_that_outweighs_diffusion_is_named() {
    let words = ["memory outweighs diffusion", "infinitely many modes", "ill-posed"];
    for m in [1.2, -1.0001, 1.0] {
        let rest = one(Remembering { m, ..Default::default() });
        assert_fails_with_all(rest.is_stable(), ErrorKind::NotApplicable, &words);
        assert_fails_with_all(rest.rightmost(2), ErrorKind::NotApplicable, &words);
        assert_fails_with_all(rest.cutoff(), ErrorKind::NotApplicable, &words);
    }
    let rest = one(Remembering { m: 1.2, ..Default::default() });
    assert!(rest.growth(400.0).unwrap().root.re > 0.1);
    assert_fails_with_all(
        rest.crossings(Remembering::tau, 0.0..=1.0),
        ErrorKind::NotApplicable,
        &words,
    );
    assert_fails_with_all(
        rest.crossings(Remembering::m, 0.0..=2.0),
        ErrorKind::NotApplicable,
        &words,
    );
    assert!(rest.crossings(Remembering::m, -0.999..=0.999).unwrap().is_empty());
    // Without a lag it is diffusion.
    assert!(one(Remembering { m: 5.0, tau: 0.0, ..Default::default() }).is_stable().unwrap());
    let backwards = one(Remembering { m: -2.0, tau: 0.0, ..Default::default() });
    assert_fails(backwards.is_stable(), ErrorKind::NotApplicable, "backwards");
}

#[test]
fn roots_gather_at_the_edge() {
    // They tend to those of d + m e^(−λτ), here from the left.
    let model = Remembering { m: 0.6, tau: 2.0, ..Default::default() };
    let (rest, edge) = (one(model), 0.6_f64.ln() / 2.0);
    assert_close(rest.essential_edge().unwrap().unwrap(), edge, 1e-9);
    assert!(rest.is_stable().unwrap());
    assert_fails(rest.rightmost(1), ErrorKind::NotApplicable, "gather");
    assert_fails(rest.roots_right_of(edge - 0.01), ErrorKind::NotApplicable, "infinitely many");
    let verdict = delay_model::sweep(&[model], [1.0]).stability_on(Domain::interval(PI)).remove(0);
    let rightmost = verdict.unwrap().rightmost;
    assert_close(rightmost.value.re, edge, 1e-9);
    assert_eq!(rightmost.multiplicity, 0);

    // Here from the right.
    let rest = one(Remembering { r: -1.0, ..model });
    let roots = rest.rightmost(12).unwrap();
    assert!(roots.len() == 12 && roots[11].value.re > edge);
    for root in roots {
        let (lambda, kappa) = (root.value, root.mode.wavenumber_squared);
        assert_near(
            (lambda + kappa * (1.0 + 0.6 * (-2.0 * lambda).exp()) - 1.0).norm(),
            0.0,
            1e-10,
        );
    }
}

#[test]
fn a_spread_memory_may_be_stronger_than_diffusion() {
    // With the shape 1 each mode has a quadratic with positive coefficients, whatever g > −d is.
    assert!(one(Remembering { g: 50.0, ..Default::default() }).is_stable().unwrap());
    let attracted = one(Remembering { g: -0.5, ..Default::default() });
    assert_close(attracted.essential_edge().unwrap().unwrap(), -0.5, 1e-8);
    let past_it = one(Remembering { g: -1.5, ..Default::default() });
    assert_fails(past_it.is_stable(), ErrorKind::NotApplicable, "memory outweighs diffusion");

    // With the shape 2 and the mean 2, (λ + p)(1 + λ)² + κg = 0 has roots ±iω at κg = 2(1 + p)².
    let model = Remembering { g: 5.0, shape: 2.0, span: 2.0, ..Default::default() };
    let crossings = one(model).crossings(Remembering::g, 0.0..=40.0).unwrap();
    let expected = [1.0, 4.0, 9.0].map(|kappa: f64| 2.0 * (2.0 + kappa).powi(2) / kappa);
    assert_close(Vec::from_iter(crossings.iter().map(|at| at.value)), expected.to_vec(), 1e-10);
    assert_modes(&one(Remembering { g: 100.0, ..model }), 20);
    // As the mean falls to zero, ever finer modes cross.
    let endless = one(Remembering { g: 20.0, ..model }).crossings(Remembering::span, 0.0..=2.0);
    assert_fails(endless, ErrorKind::NotApplicable, "shrinks to a point");
}

#[test]
fn signs_decide_where_moduli_cannot() {
    // The delayed matrix has the eigenvalues 0.6 ± 0.6i, whose modulus is below 1.
    let turning =
        |size: f64| Pair { m11: size, m12: size, m21: -size, m22: size, ..Default::default() };
    let rest = two(Pair { a11: 1.0, a12: 0.5, a21: -2.0, ..turning(0.6) });
    assert_modes(&rest, 16);
    assert_close(rest.essential_edge().unwrap().unwrap(), 0.72_f64.sqrt().ln(), 1e-9);
    assert!(two(turning(0.706)).is_stable().unwrap());
    assert_fails(two(turning(0.708)).is_stable(), ErrorKind::NotApplicable, "memory outweighs");
}

#[test]
fn a_state_need_not_diffuse() {
    // A resource that stands still. The roots of fine modes tend to those of
    // λ + 1/3 + (0.25 d21/0.8) e^(−λτ) = 0.
    let pond = |d21| {
        let model = Memory { d11: 0.0, d21, tau: 5.0, ..Default::default() };
        model.on(Domain::interval(PI)).equilibrium([0.5, 2.5]).unwrap()
    };
    assert_modes(&pond(1.0), 12);
    assert_fails(pond(9.0).is_stable(), ErrorKind::NotApplicable, "infinitely many modes");
    // A follower that does not diffuse itself.
    let follower = Pair { d22: 0.0, m21: 0.5, a12: 1.0, a11: 1.5, ..Default::default() };
    assert_modes(&two(follower), 12);
    let undamped = two(Pair { d11: 0.0, ..follower });
    assert_fails(undamped.is_stable(), ErrorKind::NotApplicable, "no last mode");
}

#[test]
fn a_chart_ends_where_memory_outweighs_diffusion() {
    let rest = one(Remembering { m: 0.5, ..Default::default() });
    let chart = rest.chart(Remembering::m, 0.0..=2.0, Remembering::d, 0.5..=1.5).unwrap();
    assert!(
        is_inside(chart.stable_region(), [0.99, 1.0])
            && !is_inside(chart.stable_region(), [1.01, 1.0])
    );
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_unstable_mode_lies_past_the_cutoff(
        [a11, a12, a21, a22, b11] in prop::array::uniform5(-3.0..2.0),
        [m11, m12, m21, m22] in prop::array::uniform4(-0.7..0.7),
        d12 in -2.0..2.0, d22 in 0.5..2.0, tau in 0.1..1.5,
    ) {
        let rest = two(Pair { a11, a12, a21, a22, b11, d11: 1.0, d12, d22, m11, m12, m21, m22, tau });
        match rest.cutoff() {
            Ok(cutoff) => assert_modes(&rest, 5 + cutoff.sqrt() as usize),
            Err(error) => {
                assert!(error.to_string().contains("memory outweighs diffusion"), "{error}");
                assert!(rest.growth(1000.0 / tau).unwrap().root.re > 0.0);
            }
        }
    }
}
