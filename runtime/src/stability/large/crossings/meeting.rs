//! Roots that meet on the axis, as where one passes a root that stays at zero.
//!
//! No cell parts them. So the counts on either side say how many cross, and their sum, which moves
//! smoothly where each of them may not, says where and how fast.

use num_complex::Complex64;

use super::family::{Block, Moving};
use super::track::Event;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::stability::Effect;

/// The roots are counted so many widths of a meeting before and after it.
const BESIDE: f64 = 30.0;
/// They are counted no nearer than this part of the range, and a meeting is no wider than the second.
const NEAREST: f64 = 1e-7;
const WIDEST: f64 = 1e-3;
/// The roots that meet stay within this part of the slowest rate, even a defective pair.
const RADIUS: f64 = 0.03;

/// Values at which cells as narrow as rounding allows still held several roots.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub low: f64,
    pub high: f64,
    pub omega: f64,
}

impl Block<'_> {
    /// Adds the crossings that the meetings make. One at an end of the range makes none.
    pub fn add_meetings(&self, mut cells: Vec<Meeting>, crossings: &mut Vec<Event>) -> Result<()> {
        let span = self.samples.span();
        let beside = |of: &Meeting| (BESIDE * (of.high - of.low)).max(NEAREST * span);
        cells.sort_by(|a, b| a.low.total_cmp(&b.low));
        for group in cells.chunk_by(|a, b| b.low - a.high <= 2.0 * beside(a).max(beside(b))) {
            let high = group.iter().map(|cell| cell.high).fold(f64::MIN, f64::max);
            let whole = Meeting { low: group[0].low, high, ..group[group.len() / 2] };
            let around = [whole.low - beside(&whole), whole.high + beside(&whole)];
            let is_narrow = whole.high - whole.low <= WIDEST * span;
            if is_narrow && !around.iter().all(|value| self.samples.family.range.contains(value)) {
                continue;
            }
            let radius = RADIUS * self.at(whole.low)?.slow_rate();
            let is_one = group.iter().all(|cell| (cell.omega - whole.omega).abs() <= 0.25 * radius);
            self.check_meeting(is_narrow && is_one, whole)?;
            let [before, after] = around.map(|value| self.at(value)?.root_count());
            let within =
                crossings.iter().filter(|at| (around[0]..around[1]).contains(&at.at.value));
            let known: isize = within.map(Event::change).sum();
            let change = after?.unstable as isize - before?.unstable as isize - known;
            if change != 0 {
                crossings.push(self.meeting(whole, around, radius, change)?);
            }
        }
        Ok(())
    }

    fn meeting(&self, at: Meeting, around: [f64; 2], radius: f64, change: isize) -> Result<Event> {
        let (omega, roots) = if at.omega <= 0.25 * radius { (0.0, 1) } else { (at.omega, 2) };
        self.check_meeting(change % roots == 0, at)?;
        let (centre, multiplicity) = (Complex64::new(0.0, omega), (change / roots).unsigned_abs());
        let [first, last] = around.map(|value| self.at(value)?.moment(centre, radius));
        let (first, last) = (first?, last?);
        let slope = (last - first) / (around[1] - around[0]);
        let value =
            Some(around[0] - first.re / slope.re).filter(|x| (at.low..=at.high).contains(x));
        let value = value.unwrap_or(at.low.midpoint(at.high));
        let speed = if omega == 0.0 { slope.re.into() } else { slope } / multiplicity as f64;
        let (probe, blur) = (self.at(value)?.probe(centre, None)?, at.high - at.low);
        Ok(Event {
            omega_blur: probe.blur() + blur * speed.norm(),
            at: Moving { value, probe, speed },
            omega,
            multiplicity,
            effect: if change > 0 { Effect::Destabilizing } else { Effect::Stabilizing },
            blur,
            smooth_within: 0.0,
        })
    }

    pub fn check_meeting(&self, is_clear: bool, at: Meeting) -> Result<()> {
        ensure!(
            is_clear,
            Degenerate,
            "rounding blurs several roots on the imaginary axis near `{}` = {} and ω = {:.6}; ask \
             for the ranges on either side",
            self.samples.family.name,
            Digits(at.low),
            Digits(at.omega)
        );
        Ok(())
    }
}
