//! Whole bifurcation diagrams.

#[path = "../common/mod.rs"]
pub mod common;

mod epidemics;
mod equilibria;
mod meetings;
mod misuse;
mod models;
mod orbits;

use delay_model::prelude::*;
use delay_model::{Bifurcation, Diagram, Error};

use common::checks::assert_agrees;

type Outcome = Result<(), Error>;

/// Asserts a complete diagram with so many branches of equilibria, and these special points.
#[track_caller]
fn assert_diagram<M: Model<N>, const N: usize>(
    diagram: &Diagram<M, N>,
    branches: usize,
    expected: &[(Bifurcation, f64)],
) {
    let (kinds, values): (Vec<_>, Vec<_>) = expected.iter().copied().unzip();
    let points = diagram.special_points().iter();
    assert_eq!(points.clone().filter_map(|at| at.special).collect::<Vec<_>>(), kinds, "{diagram}");
    assert_agrees(points.map(|at| at.value).collect::<Vec<_>>(), values, 1e-9);
    assert_eq!(diagram.equilibrium_branches().len(), branches, "{diagram}");
    assert_eq!(diagram.omissions(), []);
}

/// Asserts that the stability along each branch is that of a count of the roots there.
#[track_caller]
fn assert_stability_is_counted<M: Model<N>, const N: usize>(diagram: &Diagram<M, N>) {
    let points = diagram.equilibrium_branches().iter().flat_map(|branch| branch.points());
    for point in points.filter(|point| point.special.is_none()).step_by(7) {
        let miss = |state: [f64; N]| (0..N).map(|i| (state[i] - point.state[i]).abs()).sum::<f64>();
        let all = diagram.equilibria_at(point.value).unwrap();
        let rest = all.iter().min_by(|a, b| miss(a.state()).total_cmp(&miss(b.state()))).unwrap();
        assert_agrees(rest.state(), point.state, 1e-7);
        assert_eq!(point.unstable_roots, Some(rest.unstable_roots().unwrap()), "{point}");
    }
}
