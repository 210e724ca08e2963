//! Proposes a square that holds a cell and the one root next to it, over the cell's values.
//!
//! A count round the square then proves that, or fails. So these are guesses at where the count is
//! worth its cost.

use super::branch::Frame;
use super::cell::Cell;
use crate::characteristic::Spread;
use crate::numerics::linear::modulus;
use crate::stability::roots::{Probe, Rectangle, Zero};

/// Newton's first step must be within so many sizes of the cell, and the root within one more.
const REACH: f64 = 2.0;
/// In a cell of more radians of the longest lag than this, Δ is too far from linear.
const MOST_RADIANS: f64 = 0.5;
/// The square is wider than it must be by a factor between these. It differs from one depth to the
/// next, by the golden ratio, so that no root stays on its side.
const MARGINS: [f64; 2] = [1.3, 1.7];
const GOLDEN: f64 = 0.618;
/// Its sides are this many of the root's errors away, so that rounding does not stop the count.
const CLEARANCE: f64 = 32.0;
/// Other roots seem near if they add more than this to f′/f, in units of the square's half width.
const MOST_CROWDING: f64 = 3.0;
/// The square goes at most this part of the way to the branch point of a gamma density.
const TOWARDS_BRANCH_POINT: f64 = 0.5;
/// From this many states on, other roots are often near, and a rough count first saves time.
const MANY_STATES: usize = 5;
/// The rough count needs a circle of so many of the root's errors, a little wider than the square.
const LEAST_CIRCLE: f64 = 1e6;
const CIRCLE: f64 = 1.2;

/// The root next to a cell, and the half width of the square. `depth` counts the halvings so far.
pub(super) fn propose(
    cell: &Cell,
    probe: &mut Probe<'_>,
    frame: &Frame,
    half_range: f64,
    depth: usize,
) -> Option<(Zero, f64)> {
    let travel = |probe: &Probe<'_>| {
        half_range * modulus(probe.log_change(&frame.slope) / probe.log_derivative)
    };
    let (size, log_derivative) = (cell.radius() + travel(probe), probe.log_derivative);
    let is_near = modulus(log_derivative).recip() <= REACH * size;
    (is_near && size * frame.equation.linear.longest_lag() <= MOST_RADIANS).then_some(())?;
    let root =
        probe.polish(cell.centre(), &[], Rectangle::around(cell.centre(), (REACH + 1.0) * size))?;

    let margin = MARGINS[0] + (MARGINS[1] - MARGINS[0]) * (GOLDEN * depth as f64).fract();
    let to_cell = (root.value.im - cell.centre().im).abs() + cell.radius();
    let needs = [to_cell, root.value.re.abs(), 2.0 * travel(probe), CLEARANCE * root.error];
    let half_width = margin * needs.into_iter().fold(0.0, f64::max);

    let crowding = log_derivative - root.multiplicity as f64 / (cell.centre() - root.value);
    let mut branch_points = frame.equation.linear.spreads().filter_map(Spread::singularity);
    branch_points
        .all(|point| root.value.re - half_width > TOWARDS_BRANCH_POINT * point)
        .then_some(())?;
    (modulus(crowding) * half_width < MOST_CROWDING).then_some((root, half_width))
}

/// Whether a rough count finds other roots within the square.
pub(super) fn has_company(probe: &mut Probe<'_>, root: Zero, half_width: f64) -> bool {
    probe.family.linear().n >= MANY_STATES && half_width > LEAST_CIRCLE * root.error && {
        let count = probe.power_sums(root.value, CIRCLE * half_width).sums[0].re.round() as usize;
        count > root.multiplicity
            && probe.cluster(root.value, 0.0).is_none_or(|all| all.multiplicity < count)
    }
}
