//! A jump of a function that is known only by its values.

/// Looks by bisection for a jump of what `read` writes between two times, by more than `tolerance`
/// relative to its size. `scratch` has room for three times what is written.
pub(crate) fn find_jump(
    [mut low, mut high]: [f64; 2],
    tolerance: f64,
    scratch: &mut [f64],
    read: &mut dyn FnMut(f64, &mut [f64]),
) -> Option<f64> {
    let (mut below, rest) = scratch.split_at_mut(scratch.len() / 3);
    let (mut above, mut between) = rest.split_at_mut(below.len());
    read(low, below);
    read(high, above);
    let width = f64::EPSILON * low.abs().max(high.abs());
    let first_gap = gap(below, above);
    // The gap of a continuous function melts away with the interval.
    while gap(below, above) > tolerance.max(1e-3 * first_gap) {
        let middle = 0.5 * low + 0.5 * high;
        if high - low <= width || middle == low || middle == high {
            return Some(high);
        }
        read(middle, between);
        if gap(below, between) > gap(between, above) {
            high = middle;
            std::mem::swap(&mut above, &mut between);
        } else {
            low = middle;
            std::mem::swap(&mut below, &mut between);
        }
    }
    None
}

/// The largest relative difference of two lists.
fn gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs() / (a.abs() + b.abs())).fold(0.0, f64::max)
}
