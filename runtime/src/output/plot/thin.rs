//! Drops the points of a curve that would not show, and keeps its peaks. All is in pixels.

use std::collections::HashSet;

use super::figure::Point;

/// Up to this many segments, some 150 kB, a curve that doubles back is drawn whole.
const SEGMENT_LIMIT: usize = 12_000;

type Pixel = [i32; 2];

/// The strokes that draw the curve through `points`.
pub(super) fn strokes(points: &[Point]) -> Vec<Vec<Point>> {
    if points.is_sorted_by(|a, b| a[0] <= b[0]) {
        return vec![straightened(&envelope(points))];
    }
    let points = straightened(points);
    if points.len() > SEGMENT_LIMIT { covering_strokes(&points) } else { vec![points] }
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

/// Strokes that reach every pixel which the curve does, since any hole would show as a pattern.
///
/// An area that the curve fills is hatched. Elsewhere the segments stay that reach a new pixel.
fn covering_strokes(points: &[Point]) -> Vec<Vec<Point>> {
    let reached: HashSet<Pixel> = points.windows(2).flat_map(pixels_along).collect();
    let is_inside = |&[x, y]: &Pixel| {
        [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]].iter().all(|next| reached.contains(next))
    };
    let mut drawn: HashSet<Pixel> = reached.iter().copied().filter(is_inside).collect();
    let hatching = upright_runs(&drawn, 1.0);

    let mut strokes: Vec<Vec<Point>> = Vec::new();
    for segment in points.windows(2) {
        let before = drawn.len();
        drawn.extend(pixels_along(segment));
        match strokes.last_mut() {
            _ if drawn.len() == before => {}
            Some(stroke) if pixel(stroke[stroke.len() - 1]) == pixel(segment[0]) => {
                stroke.push(segment[1]);
            }
            _ => strokes.push(segment.to_vec()),
        }
    }
    [hatching, strokes].concat()
}

fn pixel(point: Point) -> Pixel {
    point.map(|part| part.round() as i32)
}

fn pixels_along(segment: &[Point]) -> impl Iterator<Item = Pixel> + use<> {
    let ([x, y], [to_x, to_y]) = (segment[0], segment[1]);
    let steps = (to_x - x).abs().max((to_y - y).abs()).ceil().max(1.0);
    let shares = (0..=steps as usize).map(move |step| step as f64 / steps);
    shares.map(move |share| pixel([x + share * (to_x - x), y + share * (to_y - y)]))
}

/// A cloud of points as upright strokes.
pub(super) fn dust(points: &[Point]) -> Vec<Vec<Point>> {
    upright_runs(&points.iter().copied().map(pixel).collect(), 0.0)
}

/// A stroke for each run of pixels in a column, longer by `overhang` at each end.
fn upright_runs(pixels: &HashSet<Pixel>, overhang: f64) -> Vec<Vec<Point>> {
    let mut pixels = Vec::from_iter(pixels);
    pixels.sort_unstable();
    let runs = pixels.chunk_by(|a, b| a[0] == b[0] && a[1] + 1 == b[1]);
    let end = |&[x, y]: &Pixel, shift: f64| [f64::from(x), f64::from(y) + shift];
    runs.map(|run| vec![end(run[0], -overhang), end(run[run.len() - 1], overhang)]).collect()
}
