//! Models with a switch in `t` whose multipliers are known exactly.

use std::f64::consts::PI;

use delay_model::Special;
use delay_model::prelude::*;

use crate::common::checks::{assert_close, assert_near};
use crate::models::Mathieu;

delay_model! {
    Meissner {
        params { a = 1 }
        period = 2 * pi;
        dx/dt = v;
        dv/dt = -(a + 0.3 * sign(cos(t))) * x;
    }
}

delay_model! {
    Terms {
        params { beta = 3, size = 1 }
        period = 1;
        let contacts = beta * (if rem(t, 1) < 0.7 { 1.5 } else { 0.5 });
        dI/dt = contacts * I * (1 - I / size) - 2 * I;
    }
}

delay_model! {
    /// Ricker's map, from a sample that is held for a period.
    Held {
        params { r = 1.9 }
        period = 1;
        dx/dt = r * x * (1 - x(t - rem(t, 1)));
    }
}

#[test]
fn an_undamped_branch_lists_the_edges_of_a_tongue() {
    let rest = Meissner::default().forced_orbit([0.0; 2]).unwrap();
    let branch = rest.branch(Meissner::a, 0.31..=1.5).unwrap();
    let kinds = Vec::from_iter(branch.special_points().filter_map(|point| point.special));
    assert_eq!(kinds, [Special::PeriodDoubling, Special::Branching, Special::Branching]);
    for point in branch.special_points() {
        // The trace of the product of two rotations.
        let [p, q] = [0.3, -0.3].map(|step| (point.value + step).sqrt());
        let [(sin_p, cos_p), (sin_q, cos_q)] = [p, q].map(|it| (PI * it).sin_cos());
        assert_near((2.0 * cos_p * cos_q - (p / q + q / p) * sin_p * sin_q).abs(), 2.0, 1e-9);
    }
}

#[test]
fn an_infection_invades_in_any_unit() {
    for size in [1e-12, 1e23] {
        let healthy = Terms { size, ..Default::default() }.forced_orbit([0.0]).unwrap();
        let branch = healthy.branch(Terms::beta, 1.0..=4.0).unwrap();
        let endemic = branch.special_points().next().unwrap().switch(1.0..=4.0).unwrap();
        assert_eq!(endemic.special_points().count(), 1, "{endemic}");
        // The equation is linear in 1/I, which decays at the mean rate 1.2 β − 2.
        let multipliers = endemic.orbits_at(3.0).unwrap()[0].multipliers().unwrap();
        assert_close(multipliers[0].re, (-1.6f64).exp(), 1e-7);
    }
}

#[test]
fn a_held_sample_has_no_echoes() {
    let orbit = Held::default().forced_orbit([0.9]).unwrap();
    let branch = orbit.branch(Held::r, 1.5..=2.6).unwrap();
    let doubled = branch.special_points().next().unwrap().switch(1.5..=2.6).unwrap();
    // The second doubling of Ricker's map, as May gives it.
    let second = doubled.special_points().nth(1).unwrap();
    assert_near(second.value, 2.526, 1e-3);
    assert!(second.orbit().times().len() < 1000, "{}", second.orbit().times().len());
}

#[test]
fn a_pair_that_is_real_on_an_edge_makes_no_torus() {
    // Hsu and Bhatt's line δ + b = 1/4, on which the roots ±i/2 both give the multiplier −1.
    let model = Mathieu { damping: 0.0, epsilon: 0.0, delta: 0.15, b: 0.07, ..Default::default() };
    let rest = model.forced_orbit([0.0; 2]).unwrap();
    let chart = rest.chart(Mathieu::delta, 0.14..=0.2, Mathieu::b, 0.06..=0.1).unwrap();
    let kinds = Vec::from_iter(chart.edges().iter().map(|edge| edge.kind));
    assert_eq!(kinds, [Some(Special::PeriodDoubling)]);
}
