//! Changes of side as the searches see them, joined into crossings.
//!
//! 1. Events of one root that agree within their uncertainties are one.
//! 2. An event that ends on the axis is joined to the next of that root, which leaves it.
//! 3. At an end of the range, a root on the axis counts as crossing it.
//! 4. What then changes no count, lies at a singular end, or is a double zero, is no crossing.

use num_complex::Complex64;

use super::branch::Branch;
use crate::numerics::rounding::resolution;
use crate::space::Mode;

/// The most crossings that one call lists.
pub(super) const CROSSING_LIMIT: usize = 100_000;

/// An uncertainty is an estimate to first order, so two events may be so many of them apart.
const CAUTION: f64 = 4.0;
/// Twice as much where a root grazes the axis, so that the first order hardly holds.
const GRAZING_CAUTION: f64 = 2.0 * CAUTION;
/// Values further apart than this part of the span differ, however slowly their roots move. So do
/// frequencies, by this part of themselves.
const MOST_BLUR: f64 = 1e-6;
/// A root stays on the axis, within rounding, for no more than this part of the span.
const LONGEST_VISIT: f64 = 1e-2;
/// The frequency of a root that stands still is known to this part.
const FREQUENCY_ERROR: f64 = 1e-9;
/// An event is at an end of the range only if it is known to this part of the span.
const AT_END: f64 = 1e-8;

/// Where a root is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    Axis,
    Right,
}

/// A root's change of side. A crossing may be seen twice, or in halves that end on the axis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub value: f64,
    /// The uncertainty of the value.
    pub blur: f64,
    pub omega: f64,
    pub omega_blur: f64,
    pub speed: Complex64,
    pub mode: Mode,
    /// That of the root within its mode.
    pub multiplicity: usize,
    /// Before and after.
    pub sides: [Side; 2],
}

impl Event {
    /// The change in the number of unstable roots.
    pub fn change(&self) -> isize {
        let pair = if self.omega > 0.0 { 2 } else { 1 };
        let [before, after] = self.sides.map(|side| isize::from(side == Side::Right));
        (after - before) * (pair * self.multiplicity * self.mode.multiplicity) as isize
    }

    /// Whether the two values cannot be told apart, in a range of length `span`.
    pub fn is_with(&self, other: &Self, span: f64) -> bool {
        let blur = (CAUTION * (self.blur + other.blur)).min(MOST_BLUR * span);
        (self.value - other.value).abs() <= blur + resolution(self.value)
    }

    /// Whether a pair's frequency is lost in the uncertainty of the value. The two roots then meet
    /// at zero, where ω goes as the square root of the distance, and make no Hopf point.
    fn is_double_zero(&self, span: f64) -> bool {
        let blur = self.blur.min(MOST_BLUR * span);
        self.omega > 0.0 && self.omega <= GRAZING_CAUTION * blur * self.speed.im.abs()
    }

    fn coincides(&self, other: &Self, span: f64) -> bool {
        let blur = (CAUTION * (self.omega_blur + other.omega_blur)).min(MOST_BLUR * self.omega);
        self.mode == other.mode
            && self.sides == other.sides
            && self.is_with(other, span)
            && (self.omega - other.omega).abs() <= blur + resolution(self.omega)
    }

    /// Whether this is the same visit to the axis as the `earlier` event.
    fn continues(&self, earlier: &Self, span: f64) -> bool {
        // Rounding may put the half that leaves the axis before the half that reaches it.
        let is_swapped = earlier.sides[0] == Side::Axis && self.sides[1] == Side::Axis;
        let is_open = earlier.sides[1] == Side::Axis
            || self.sides[0] == Side::Axis
            || (is_swapped && self.is_with(earlier, span));
        let gap = self.value - earlier.value;
        let drift =
            2.0 * gap * self.speed.norm().max(earlier.speed.norm()) + FREQUENCY_ERROR * self.omega;
        let is_same_root = self.mode == earlier.mode && (self.omega - earlier.omega).abs() <= drift;
        let is_near =
            gap <= (GRAZING_CAUTION * (self.blur + earlier.blur)).min(LONGEST_VISIT * span);
        self.coincides(earlier, span) || (is_open && is_same_root && is_near)
    }
}

/// Joins the events of one block, and drops those of a root that only touches the axis.
pub(super) fn visits(mut events: Vec<Event>, branch: &Branch) -> Vec<Event> {
    let (span, ends) = (branch.span(), branch.ends());
    events.sort_by(|a, b| {
        let is_leaving = |event: &Event| event.sides[0] == Side::Axis;
        a.value.total_cmp(&b.value).then(is_leaving(a).cmp(&is_leaving(b)))
    });
    let mut joined: Vec<Event> = Vec::new();
    for event in events {
        let mut recent = joined
            .iter_mut()
            .rev()
            .take_while(|earlier| event.value - earlier.value <= LONGEST_VISIT * span);
        let Some(earlier) = recent.find(|earlier| event.continues(earlier, span)) else {
            joined.push(event);
            continue;
        };
        if earlier.sides[1] == Side::Axis && event.sides[1] != Side::Axis {
            earlier.sides[1] = event.sides[1];
            earlier.value = 0.5 * (earlier.value + event.value);
        }
        if earlier.sides[0] == Side::Axis {
            earlier.sides[0] = event.sides[0];
        }
    }
    for event in &mut joined {
        // At an end of the range the other side is out of sight, but the speed tells it.
        let is_at = |end: usize| {
            (event.value - ends[end]).abs() <= event.blur && event.blur < AT_END * span
        };
        let opposite = |side| if side == Side::Left { Side::Right } else { Side::Left };
        match event.sides {
            [Side::Axis, after] if is_at(0) => event.sides[0] = opposite(after),
            [before, Side::Axis] if is_at(1) => event.sides[1] = opposite(before),
            _ => {}
        }
    }
    joined.retain(|event| {
        event.change() != 0
            && !branch.is_at_singular_end(event.value)
            && !event.is_double_zero(branch.span_at(event.value))
    });
    joined
}

/// Sorts the visits of all blocks, and makes one of those that blocks share.
pub(super) fn crossings(mut visits: Vec<Event>, span: f64) -> Vec<Event> {
    visits.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut joined: Vec<Event> = Vec::new();
    for visit in visits {
        let mut recent = joined.iter_mut().rev().take_while(|earlier| visit.is_with(earlier, span));
        match recent.find(|earlier| visit.coincides(earlier, span)) {
            Some(earlier) => {
                earlier.multiplicity += visit.multiplicity;
                earlier.speed += (visit.speed - earlier.speed) * visit.multiplicity as f64
                    / earlier.multiplicity as f64;
            }
            None => joined.push(visit),
        }
    }
    joined
}
