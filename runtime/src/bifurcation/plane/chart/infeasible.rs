//! Where the equilibrium exists, but one of its `positive` states is below zero.
//!
//! The region is outlined on the lattice's points and those of the sides. Each vertex is found by
//! bisection, and chords are halved until they keep to the boundary.

use crate::bifurcation::plane::border::SEED_WIDTH;
use crate::bifurcation::plane::lattice::{CELLS, Lattice, place_of};
use crate::bifurcation::plane::window::{ON_SIDE, Place, clamped, depth, left_of};
use crate::error::Result;
use crate::work;

/// A chord may stray this far from the boundary, which is less than a line's width in a plot.
const SAG: f64 = 3e-4;
/// How often a chord is halved at most. That takes it from a cell's diagonal to about the sag.
const HALVINGS: usize = 7;

/// The points along each axis: the lattice's, one on each side, and one beyond that is never inside.
const POINTS: isize = CELLS as isize + 4;

/// A point of the grid, or a step from one to the next.
type Index = nalgebra::Vector2<isize>;

/// Closed polygons with the region on their left.
pub(super) fn polygons(lattice: &Lattice) -> Result<Vec<Vec<Place>>> {
    if lattice.positive_sizes().is_empty() {
        return Ok(Vec::new());
    }
    let points = || (0..POINTS * POINTS).map(|at| Index::new(at % POINTS, at / POINTS));
    let is_beyond = |point: Index| point.min() == 0 || point.max() == POINTS - 1;
    let verdict =
        |point| work::check().map(|()| !is_beyond(point) && lattice.is_infeasible_at(place(point)));
    let verdicts = points().map(verdict).collect::<Result<Vec<_>>>()?;
    let is_inside = |point: Index| verdicts[(point.y * POINTS + point.x) as usize];

    // Each way out of the region is a point within it, and a step to one that is not.
    let steps = [Index::x(), Index::y(), -Index::x(), -Index::y()];
    let ways =
        points().filter(|&point| is_inside(point)).flat_map(|at| steps.map(|step| (at, step)));
    let mut ways_out: Vec<_> = ways.filter(|&(point, step)| !is_inside(point + step)).collect();
    let mut polygons = Vec::new();
    while let Some(&(mut point, mut out)) = ways_out.first() {
        let mut vertices = Vec::new();
        while let Some(way) = ways_out.iter().position(|&way| way == (point, out)) {
            work::check()?;
            ways_out.swap_remove(way);
            vertices.push(boundary(lattice, place(point), place(point + out)));
            let ahead = Index::new(-out.y, out.x);
            (point, out) = match (is_inside(point + ahead), is_inside(point + ahead + out)) {
                (false, _) => (point, ahead),
                (true, false) => (point + ahead, out),
                (true, true) => (point + ahead + out, -ahead),
            };
        }
        let mut polygon = Vec::new();
        for (&from, &to) in vertices.iter().zip(vertices.iter().cycle().skip(1)) {
            work::check()?;
            follow(lattice, [from, to], HALVINGS, &mut polygon);
        }
        polygons.extend((polygon.len() > 2).then_some(polygon));
    }
    Ok(polygons)
}

fn place(point: Index) -> Place {
    Place::from_fn(|axis, _| match point[axis] - 2 {
        ..0 => 0.0,
        cell if cell as usize >= CELLS => 1.0,
        cell => place_of(cell as usize * (CELLS + 1))[axis],
    })
}

fn boundary(lattice: &Lattice, mut inside: Place, mut outside: Place) -> Place {
    while (outside - inside).norm() > SEED_WIDTH {
        let middle = inside.lerp(&outside, 0.5);
        *(if lattice.is_infeasible_at(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// Adds the vertices from one point of the boundary up to the next, but for that one.
fn follow(lattice: &Lattice, [from, to]: [Place; 2], halvings: usize, polygon: &mut Vec<Place>) {
    let (middle, length) = (from.lerp(&to, 0.5), (to - from).norm());
    if length <= ON_SIDE {
        return;
    }
    let bracket = |reach: f64| {
        let across = reach / length * left_of(to - from);
        let [inside, outside] = [middle + across, middle - across].map(clamped);
        let holds = lattice.is_infeasible_at(inside) && !lattice.is_infeasible_at(outside);
        holds.then_some((inside, outside))
    };
    if halvings > 0
        && depth(middle) > ON_SIDE
        && bracket(SAG).is_none()
        && let Some((inside, outside)) = bracket(0.5 * length).or_else(|| bracket(length))
    {
        let vertex = boundary(lattice, inside, outside);
        follow(lattice, [from, vertex], halvings - 1, polygon);
        return follow(lattice, [vertex, to], halvings - 1, polygon);
    }
    polygon.push(from);
}
