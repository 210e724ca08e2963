//! Drops the points of a curve that would not show, and keeps its peaks. All is in pixels.

use std::collections::HashSet;

use super::Point;

/// A curve that doubles back keeps about this many segments at most.
const SEGMENT_LIMIT: usize = 12_000;

/// The strokes that draw the curve through `points`.
pub(super) fn strokes(points: &[Point]) -> Vec<Vec<Point>> {
    if points.is_sorted_by(|a, b| a[0] <= b[0]) {
        return vec![straightened(&envelope(points))];
    }
    let points = straightened(points);
    let mut strokes = vec![points.clone()];
    for cell in [1.0, 2.0, 3.0, 4.0, 6.0, 8.0] {
        if strokes.iter().map(Vec::len).sum::<usize>() > SEGMENT_LIMIT {
            strokes = novel_strokes(&points, cell);
        }
    }
    strokes
}

/// The first, lowest, highest and last point in each half pixel of a graph.
fn envelope(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for column in points.chunk_by(|a, b| (2.0 * a[0]).floor() == (2.0 * b[0]).floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a][1].total_cmp(&column[b][1]);
        let (lowest, highest) =
            ((0..column.len()).min_by(by_height), (0..column.len()).max_by(by_height));
        let mut chosen: Vec<usize> =
            [Some(0), lowest, highest, Some(column.len() - 1)].into_iter().flatten().collect();
        chosen.sort_unstable();
        chosen.dedup();
        kept.extend(chosen.into_iter().map(|index| column[index]));
    }
    kept
}

/// Leaves out the points at which the curve goes straight on, to a twentieth of a pixel.
fn straightened(points: &[Point]) -> Vec<Point> {
    const LONGEST_SKIP: usize = 32;
    let strays = |[x, y]: Point, [ax, ay]: Point, [bx, by]: Point| {
        let (dx, dy) = (bx - ax, by - ay);
        let along =
            (((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy).max(1e-12)).clamp(0.0, 1.0);
        (x - ax - along * dx).powi(2) + (y - ay - along * dy).powi(2) > 0.05 * 0.05
    };
    let mut kept = Vec::from_iter(points.first().copied());
    let mut anchor = 0;
    for next in 2..points.len() {
        let skipped = &points[anchor + 1..next];
        if skipped.len() > LONGEST_SKIP
            || skipped.iter().any(|&point| strays(point, points[anchor], points[next]))
        {
            anchor = next - 1;
            kept.push(points[anchor]);
        }
    }
    kept.extend(points.iter().skip(1).next_back());
    kept
}

/// The segments that end in a square of side `cell` that no earlier one has ended in, and those
/// that reach furthest in each direction.
fn novel_strokes(points: &[Point], cell: f64) -> Vec<Vec<Point>> {
    let furthest = |axis: usize, sign: f64| {
        (1..points.len())
            .max_by(|&a, &b| (sign * points[a][axis]).total_cmp(&(sign * points[b][axis])))
    };
    let peaks = [furthest(0, 1.0), furthest(0, -1.0), furthest(1, 1.0), furthest(1, -1.0)];
    let mut visited = HashSet::new();
    let mut strokes: Vec<Vec<Point>> = Vec::new();
    let mut drawing = false;
    for end in 1..points.len() {
        let novel = visited.insert(points[end].map(|part| (part / cell).floor() as i32))
            || peaks.contains(&Some(end));
        match strokes.last_mut() {
            Some(stroke) if novel && drawing => stroke.push(points[end]),
            _ if novel => strokes.push(points[end - 1..=end].to_vec()),
            _ => {}
        }
        drawing = novel;
    }
    strokes
}

/// A cloud of points as upright strokes: one for each run of occupied pixels in a column.
pub(super) fn dust(points: &[Point]) -> Vec<Vec<Point>> {
    let occupied: HashSet<[i32; 2]> =
        points.iter().map(|point| point.map(|part| part.round() as i32)).collect();
    let mut pixels = Vec::from_iter(occupied);
    pixels.sort_unstable();
    let runs = pixels.chunk_by(|a, b| a[0] == b[0] && a[1] + 1 == b[1]);
    runs.map(|run| [run[0], run[run.len() - 1]].map(|pixel| pixel.map(f64::from)).to_vec())
        .collect()
}
