//! The stable region as polygons: its edges chained with each other and with the sides.

use crate::bifurcation::plane::lattice::Lattice;
use crate::bifurcation::plane::track::Track;
use crate::bifurcation::plane::window::{
    ON_SIDE, Place, clamped, depth, distance_to_segment, intersection, left_of,
};
use crate::error::{Result, bail};

/// The widest gap that is bridged: between two ends, or between an end and a side. The chords of an
/// edge stay nearer to it than this.
pub(super) const GAP: f64 = 2e-3;

/// Anticlockwise from the origin.
const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// Places joined by lines, with the stable side on their left.
type Path = Vec<Place>;

/// Closed polygons that agree with every root count of the lattice.
pub(super) fn polygons(lattice: &Lattice, edges: &[Track]) -> Result<Vec<Path>> {
    let mut paths: Vec<_> = edges.iter().map(Track::places).collect();
    if lattice.overlaps() {
        paths = uncovered(lattice, &paths)?;
    }
    let mut polygons = chained(lattice, &paths)?;

    let is_clear = |place: Place| {
        let is_far = |pair: &[Place]| distance_to_segment(place, [pair[0], pair[1]]) > GAP;
        paths.iter().all(|path| path.windows(2).all(is_far))
    };
    let dispute = |polygons: &[Path]| {
        let disagrees = |&(place, is_stable): &(Place, bool)| {
            winding(polygons, place) != i32::from(is_stable) && is_clear(place)
        };
        lattice.verdicts().find(disagrees)
    };
    // If no edge reaches a side, only the counts tell whether the sides are stable.
    if dispute(&polygons).is_some() {
        polygons.insert(0, CORNERS.map(Place::from).to_vec());
        if dispute(&polygons).is_some() {
            let place = dispute(&polygons[1..]).map_or(Place::zeros(), |(place, _)| place);
            bail!(
                NotConverged,
                "the edges that were found disagree with the count of roots at {}; chart a smaller \
                 rectangle round that point",
                lattice.window.describe(lattice.window.values(place))
            );
        }
    }
    Ok(polygons)
}

/// The parts of the paths beyond which no other part of the equilibrium is stable.
fn uncovered(lattice: &Lattice, paths: &[Path]) -> Result<Vec<Path>> {
    let segments = || paths.iter().flat_map(|path| path.windows(2)).map(|pair| [pair[0], pair[1]]);
    let mut pieces = Vec::new();
    for path in paths {
        let mut piece = vec![path[0]];
        for pair in path.windows(2) {
            let others = segments().filter(|other| !other.iter().any(|end| pair.contains(end)));
            let crossings = others.filter_map(|other| intersection([pair[0], pair[1]], other));
            let mut parts: Vec<_> = crossings.map(|[part, _]| part).collect();
            parts.sort_by(f64::total_cmp);
            for cut in parts.into_iter().map(|part| pair[0].lerp(&pair[1], part)) {
                piece.push(cut);
                pieces.push(std::mem::replace(&mut piece, vec![cut]));
            }
            piece.push(pair[1]);
        }
        pieces.push(piece);
    }
    let mut kept = Vec::new();
    for piece in pieces {
        // A place just right of the piece, a third of the way along, where no cusp is likely.
        let at = (piece.len() - 1) / 3;
        let (middle, chord) = (piece[at].lerp(&piece[at + 1], 0.5), piece[at + 1] - piece[at]);
        if lattice.stable_at(clamped(middle - 0.05 * left_of(chord)))?.is_none() {
            kept.push(piece);
        }
    }
    Ok(kept)
}

/// Joins each path to the one that starts where it ends, or else along the sides to the next start.
fn chained(lattice: &Lattice, paths: &[Path]) -> Result<Vec<Path>> {
    let (start, end) = (|k: usize| paths[k][0], |k: usize| paths[k][paths[k].len() - 1]);
    let gap = |&(from, to): &(usize, usize)| (end(from) - start(to)).norm();
    let pairs = (0..paths.len()).flat_map(|from| (0..paths.len()).map(move |to| (from, to)));
    let is_inner = |&(from, to): &(usize, usize)| depth(end(from)).max(depth(start(to))) > ON_SIDE;
    let mut joints: Vec<_> =
        pairs.clone().filter(|pair| gap(pair) <= GAP && is_inner(pair)).collect();
    joints.sort_by(|a, b| gap(a).total_cmp(&gap(b)));

    let ahead =
        |&(from, to): &(usize, usize)| (around(start(to)) - around(end(from))).rem_euclid(4.0);
    let is_outer = |&(from, to): &(usize, usize)| depth(end(from)).max(depth(start(to))) <= GAP;
    let mut detours: Vec<_> = pairs.filter(is_outer).collect();
    detours.sort_by(|a, b| ahead(a).total_cmp(&ahead(b)));

    // For each path, the next one and the corners that lie between.
    let mut links: Vec<Option<(usize, Path)>> = vec![None; paths.len()];
    let mut is_reached = vec![false; paths.len()];
    for (rank, &(from, to)) in joints.iter().chain(&detours).enumerate() {
        if links[from].is_none() && !is_reached[to] {
            let between =
                if rank < joints.len() { Vec::new() } else { along_sides(end(from), start(to)) };
            (links[from], is_reached[to]) = (Some((to, between)), true);
        }
    }
    let loose_ends = (0..paths.len()).filter(|&k| links[k].is_none()).map(end);
    let loose = loose_ends.chain((0..paths.len()).filter(|&k| !is_reached[k]).map(start));
    if let Some(place) = loose.max_by(|a, b| depth(*a).total_cmp(&depth(*b))) {
        bail!(
            NotConverged,
            "the edge of the stable region breaks off at {}, where the model may be singular; \
             choose ranges that leave that point out",
            lattice.window.describe(lattice.window.values(place))
        );
    }

    let mut polygons = Vec::new();
    for first in 0..paths.len() {
        let (mut polygon, mut at) = (Path::new(), first);
        while let Some((next, between)) = links[at].take() {
            polygon.extend(paths[at].iter().chain(&between));
            at = next;
        }
        polygon.dedup_by(|next, kept| (*next - *kept).norm() <= ON_SIDE);
        polygon.pop_if(|last| (*last - start(first)).norm() <= ON_SIDE);
        polygons.extend((polygon.len() > 2).then_some(polygon));
    }
    Ok(polygons)
}

/// How far round the sides the nearest point of them lies, from 0 to 4.
fn around(place: Place) -> f64 {
    let (x, y) = (place.x, place.y);
    let sides = [(y, x), (1.0 - x, 1.0 + y), (1.0 - y, 3.0 - x), (x, 4.0 - y)];
    sides.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, distance)| distance)
}

/// The way anticlockwise along the sides between the points of them that are nearest to two places.
fn along_sides(from: Place, to: Place) -> Path {
    let first = around(from);
    let last = first + (around(to) - first).rem_euclid(4.0);
    let corner = |k: usize| Place::from(CORNERS[k % 4]);
    let on_side = |at: f64| corner(at as usize).lerp(&corner(at as usize + 1), at.fract());
    let corners = (first as usize + 1..=last as usize).map(corner);
    [on_side(first)].into_iter().chain(corners).chain([on_side(last)]).collect()
}

/// How often the polygons wind anticlockwise round a place.
fn winding(polygons: &[Path], place: Place) -> i32 {
    let sides =
        polygons.iter().flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
    let crossings = sides.filter(|(a, b)| (a.y > place.y) != (b.y > place.y));
    let turn = |(a, b): (&Place, &Place)| match (b.y > a.y, (b - a).perp(&(place - a)) > 0.0) {
        (true, true) => 1,
        (false, false) => -1,
        _ => 0,
    };
    crossings.map(turn).sum()
}
