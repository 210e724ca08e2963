//! Roots that meet at zero within the range, as at a Bogdanov–Takens point.
//!
//! No one of them can be tracked there, but their sum is smooth, and counts on either side tell what
//! they have done together. That is listed as one real crossing.

use std::ops::Range;

use num_complex::Complex64;

use super::branch::{Branch, Section};
use super::event::{Event, Side};
use crate::error::Result;
use crate::numerics::dense::largest;
use crate::space::Mode;
use crate::stability::roots::Probe;

/// A meeting stands for all that its roots do within this part of the span on either side. Rounding
/// hides roots that go as the distance for the square root of its own size, which is well within.
const REACH: f64 = 1e-6;
/// Circles round zero are doubled so often, from this part of the greatest rate.
const FIRST_RADIUS: f64 = 1e-12;
const DOUBLING_LIMIT: i32 = 48;
/// The count within a circle must be this near to a whole number. The circle that does best is taken.
const WORST_DEFECT: f64 = 1e-4;
/// Roots meet if the square of their distance from zero falls to this part of that on either side.
const CLOSER: f64 = 0.1;

pub(super) struct Meeting {
    pub values: Range<f64>,
    pub mode: Mode,
    /// That of a circle round zero that holds these roots, and no others.
    pub radius: f64,
    /// Where the search could go no further.
    value: f64,
    count: usize,
    /// The sum of the roots at each end of the values.
    sums: [f64; 2],
}

impl Meeting {
    /// The meeting at a value, if several roots of this mode are at zero there.
    pub fn at(section: Section<'_>, mode: Mode, value: f64) -> Option<Self> {
        let branch = section.branch;
        let (reach, [low, high]) = (REACH * branch.span_at(value), branch.ends());
        let values = (value - reach).max(low)..(value + reach).min(high);
        // Where branches cross, the series of the state is better than Newton's method.
        let equation_at = |value: f64| Some(section.frame(value).ok()?.equation);
        let equations = [equation_at(values.start)?, equation_at(value)?, equation_at(values.end)?];
        let mut probes =
            equations.each_ref().map(|at| Probe::new(at.in_mode(mode.wavenumber_squared)));
        let rate = equations[0].linear.largest_rate(mode.wavenumber_squared);
        let circles = (0..DOUBLING_LIMIT).filter_map(|doublings| {
            let radius = FIRST_RADIUS * rate * 2_f64.powi(doublings);
            let moments = probes.each_mut().map(|probe| probe.power_sums(Complex64::ZERO, radius));
            let count = moments[1].sums[0].re.round() as usize;
            let [before, at, after] =
                moments.each_ref().map(|all| all.sums[1].norm_sqr() + all.sums[2].norm());
            let defect = largest(moments.iter().map(|all| all.defect(count)));
            let sums = [moments[0].sums[1].re, moments[2].sums[1].re];
            (defect < WORST_DEFECT && count > 1 && at < CLOSER * before.max(after)).then(|| {
                (defect, Self { values: values.clone(), mode, radius, value, count, sums })
            })
        });
        circles.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Whether an event of the same block is one of these roots.
    pub fn holds(&self, event: &Event) -> bool {
        self.values.contains(&event.value) && event.mode == self.mode && event.omega < self.radius
    }

    /// The crossing that makes up the change in the unstable roots which the `others` leave open.
    pub fn event(&self, branch: &Branch, others: &[Event]) -> Result<Option<Event>> {
        let Range { start, end } = self.values;
        let unstable =
            |value: f64| branch.rest(value).root_count().map(|all| all.unstable as isize);
        let beside = others.iter().filter(|event| self.values.contains(&event.value));
        let change = unstable(end)? - unstable(start)? - beside.map(Event::change).sum::<isize>();
        let multiplicity = change.unsigned_abs() / self.mode.multiplicity;
        let rise = (self.sums[1] - self.sums[0]) / (end - start);
        // With an odd change the determinant changes sign, which the search has located to rounding.
        let by_sum = start - self.sums[0] / rise;
        let is_even = multiplicity.is_multiple_of(2) && self.values.contains(&by_sum);
        let (value, blur) = (if is_even { by_sum } else { self.value }, REACH * (end - start));
        Ok((multiplicity > 0).then_some(Event {
            value: if value.abs() <= blur && self.values.contains(&0.0) { 0.0 } else { value },
            blur,
            omega: 0.0,
            omega_blur: 0.0,
            speed: (rise / self.count as f64).into(),
            mode: self.mode,
            multiplicity,
            sides: if change > 0 { [Side::Left, Side::Right] } else { [Side::Right, Side::Left] },
        }))
    }
}
