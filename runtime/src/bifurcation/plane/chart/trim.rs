//! Cuts curves back to where they are feasible, and edges to where they bound the stable region.
//!
//! A branching curve can run on smoothly past a point at which the charted equilibrium leaves it, as
//! where the nullclines of two competitors coincide, or where a forward bifurcation turns backward.
//! Nothing on the curve itself shows that.

use nalgebra::DVector;

use crate::bifurcation::plane::arc::Arc;
use crate::bifurcation::plane::defining_system::Node;
use crate::bifurcation::plane::kinds::CurveKind;
use crate::bifurcation::plane::lattice::Lattice;
use crate::bifurcation::plane::track::Track;
use crate::bifurcation::plane::window::{clamped, left_of};
use crate::bifurcation::stop::Stop;
use crate::error::Result;
use crate::stability::SteadyState;
use crate::work;

/// How far left of a curve the equilibrium is looked at.
const BESIDE: f64 = 1e-6;
/// They narrow the longest step to about that distance.
const HALVINGS: usize = 14;
/// Over four times the distance, a gap grows fourfold from a crossing of branches, and twofold from a
/// pitchfork.
const LEAST_GROWTH: f64 = 1.9;
/// A state that is zero along a curve, as where two branches cross, is so to this part of its size.
const AS_ZERO: f64 = 1e-7;

/// The parts of a curve on which no `positive` state is below zero. Where one is cut, it ends by `stop`.
pub(super) fn feasible_parts(lattice: &Lattice, track: Track, stop: Stop) -> Result<Vec<Track>> {
    let sizes = lattice.positive_sizes();
    let is_feasible =
        |node: &Node| sizes.iter().all(|&(state, size)| node.rest.state[state] >= -AS_ZERO * size);
    let verdicts: Vec<bool> = track.nodes.iter().map(is_feasible).collect();
    if !verdicts.contains(&false) {
        return Ok(vec![track]);
    }
    parts(&track, &verdicts, &|node| Ok(is_feasible(node)), stop)
}

pub(super) fn trimmed(lattice: &Lattice, edges: &[Track]) -> Result<Vec<Track>> {
    let mut kept = Vec::new();
    for edge in edges {
        match edge.system.kind {
            CurveKind::Branching if edge.nodes.len() > 2 => {
                kept.extend(bounding_parts(lattice, edge)?)
            }
            _ => kept.push(edge.clone()),
        }
    }
    Ok(kept)
}

/// The parts of an edge that have the stable region on their left.
fn bounding_parts(lattice: &Lattice, edge: &Track) -> Result<Vec<Track>> {
    let Track { system, nodes, .. } = edge;
    let bounds = |node: &Node| -> Result<bool> {
        work::check()?;
        let left = left_of(system.in_plane(&node.tangent)).normalize();
        let beside = |times: f64| clamped(system.place(node) + times * BESIDE * left);
        let Some(near) = lattice.stable_at(beside(1.0))? else { return Ok(false) };
        let far = lattice.window.reach(&near, beside(4.0));
        Ok(far.is_none_or(|far| leaves(&node.rest, [&near, &far])))
    };
    // An end may be a corner, with no stable side of its own, so it goes with its neighbour.
    let end = nodes.len() - 1;
    let verdicts = (0..=end).map(|k| bounds(&nodes[k.clamp(1, end - 1)]));
    parts(edge, &verdicts.collect::<Result<Vec<_>>>()?, &bounds, Stop::Corner)
}

/// Whether an equilibrium sets out from a node, as its states at some distance and at four times that
/// show. One that passes by far off does not, as beyond the start of a backward bifurcation.
fn leaves(node: &SteadyState, [near, far]: [&SteadyState; 2]) -> bool {
    let origin = DVector::from_column_slice(&node.state);
    let gap = |rest: &SteadyState| (DVector::from_column_slice(&rest.state) - &origin).norm();
    gap(near) <= AS_ZERO * origin.norm() || gap(far) >= LEAST_GROWTH * gap(near)
}

/// The runs of nodes whose verdict is to keep them, each lengthened as far as `is_kept` holds.
fn parts(
    Track { system, nodes, stops }: &Track,
    verdicts: &[bool],
    is_kept: &dyn Fn(&Node) -> Result<bool>,
    stop: Stop,
) -> Result<Vec<Track>> {
    let last_between = |inside: usize, outside: usize| -> Result<Option<Node>> {
        let arc = Arc { system, ends: [&nodes[inside.min(outside)], &nodes[inside.max(outside)]] };
        let (mut good, mut bad) = if inside < outside { (0.0, 1.0) } else { (1.0, 0.0) };
        let mut last = None;
        for _ in 0..HALVINGS {
            let part = f64::midpoint(good, bad);
            match arc.at(part) {
                Ok(node) if is_kept(&node)? => (good, last) = (part, Some(node)),
                _ => bad = part,
            }
        }
        Ok(last.map(|node| {
            let mut node = Node { unstable: nodes[inside].unstable, ..node };
            system.annotate(&mut node);
            node
        }))
    };
    let (end, verdicts) = (nodes.len() - 1, Vec::from_iter(verdicts.iter().copied().enumerate()));
    let mut parts = Vec::new();
    for run in verdicts.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1) {
        let (first, last) = (run[0].0, run[run.len() - 1].0);
        let (mut own, mut stops) = (nodes[first..=last].to_vec(), stops.clone());
        if first > 0 {
            own.splice(..0, last_between(first, first - 1)?);
            stops[0] = stop.clone();
        }
        if last < end {
            own.extend(last_between(last, last + 1)?);
            stops[1] = stop.clone();
        }
        parts.extend((own.len() > 1).then(|| Track { system: system.clone(), nodes: own, stops }));
    }
    Ok(parts)
}
