//! The frequencies at which a root can lie on the axis for any value of a delay.
//!
//! As the delay runs from zero to infinity, the angle θ = ωτ takes every value at each frequency.
//! So a search over ω and θ, which is bounded, covers all delays at once.

use std::f64::consts::TAU;
use std::ops::Range;

use super::branch::{Frame, Section};
use super::cell::{Cell, Widest, all_cells};
use crate::characteristic::MatrixFamily;
use crate::space::Mode;
use crate::stability::roots::{Probe, Reach};

/// The lags' rates must be whole multiples of one rate, with the least at most this multiple.
const MULTIPLE_LIMIT: usize = 60;
const CELL_LIMIT: usize = 1_000_000;

/// One block, of which the varied value moves the lags only.
pub(super) struct Angles<'a> {
    section: Section<'a>,
    frame: Frame,
    /// The largest rate of which those of all lags are whole multiples.
    pub unit: f64,
}

/// What to do with a cell on which Δ may be singular.
pub(super) enum Next {
    Halve,
    Leave,
    Stop,
}

impl<'a> Angles<'a> {
    /// It is `None` unless the lags grow in whole ratios, and nothing else moves.
    pub fn new(section: Section<'a>) -> Option<Self> {
        section.branch.lag_slope.as_ref()?;
        let frame = section.frame(section.stretch.low).ok()?;
        let rates = &frame.slope.lags;
        let least = rates.iter().copied().filter(|&rate| rate != 0.0).fold(f64::MAX, f64::min);
        let divides = |unit: &f64| {
            rates.iter().map(|rate| rate / unit).all(|n| (n - n.round()).abs() <= 1e-14 * n)
        };
        let mut units = (1..=MULTIPLE_LIMIT).map(|multiple| least / multiple as f64);
        let unit = units.find(divides).filter(|_| least > 0.0)?;
        Some(Self { section, frame, unit })
    }

    /// Halves cells for as long as `judge` says so, given each cell and its width in θ.
    ///
    /// Returns whether it came to an end by itself.
    pub fn search(&self, modes: &[Mode], judge: &mut dyn FnMut(&Cell, f64) -> Next) -> bool {
        let centre = self.frame.equation.in_mode(0.0);
        let cells = all_cells(centre, modes).into_iter();
        let mut open: Vec<(Cell, Range<f64>)> = cells.map(|cell| (cell, 0.0..TAU)).collect();
        for _ in 0..CELL_LIMIT {
            let Some((cell, angles)) = open.pop() else { return true };
            let (angle, width) = (angles.start.midpoint(angles.end), angles.end - angles.start);
            let turning = self.section.perturbation(&self.frame, 0.5 * width / self.unit);
            let family =
                cell.family(MatrixFamily { perturbation: Some(&turning), ..centre }, modes);
            let (mut probe, omega) = (Probe::new(family), cell.centre().im);
            probe.evaluate_turned(omega, |slot| angle * self.frame.slope.lags[slot] / self.unit);
            probe.look_around();
            let reach = Reach { as_angles: true, ..Reach::whole(cell.radius()) };
            if probe.is_regular(reach) {
                continue;
            }
            let at_all_angles = |cell| (cell, angles.clone());
            match (judge(&cell, width), Widest::of(&mut probe, reach)) {
                (Next::Stop, _) => break,
                (Next::Leave, _) => {}
                (_, Widest::Modes) => open.extend(cell.mode_halves().map(at_all_angles)),
                (_, Widest::Frequency) => open.extend(cell.frequency_halves().map(at_all_angles)),
                (_, Widest::Value) => {
                    let halves = [angles.start..angle, angle..angles.end];
                    open.extend(halves.map(|half| (cell.clone(), half)));
                }
            }
        }
        false
    }

    /// Bands that hold every frequency of a crossing, if the range is long enough to gain by them.
    ///
    /// Without them the search in value and frequency would take time as the square of the range.
    pub fn bands(&self, modes: &[Mode]) -> Option<Vec<Cell>> {
        let growth = self.section.block.cut(&self.section.stretch.variation).longest_lag();
        let top = all_cells(self.frame.equation.in_mode(0.0), modes).pop()?.omega.end;
        // Many states have many roots near the axis, which only thinner bands leave out.
        let crowd = self.section.block.states.len() as f64;
        (crowd * top * self.unit * self.section.branch.span() > 2.0 * TAU).then_some(())?;
        let mut bands = Vec::new();
        let mut keep_if_thin = |cell: &Cell, width: f64| {
            // A root that stays at zero is there at every angle, so it would fill many thin cells.
            let is_clear = cell.omega.start > 8.0 * cell.radius();
            let thin = if is_clear { 0.1 / (crowd * crowd) } else { 0.1 };
            if cell.radius() * growth > thin && width > 1e-6 {
                return Next::Halve;
            }
            bands.push(cell.clone());
            Next::Leave
        };
        self.search(modes, &mut keep_if_thin).then_some(())?;
        let run = |cell: &Cell| (cell.modes.start, cell.modes.end);
        bands.sort_by(|a, b| run(a).cmp(&run(b)).then(a.omega.start.total_cmp(&b.omega.start)));
        bands.dedup_by(|next, kept| {
            let joins = next.modes == kept.modes && next.omega.start <= kept.omega.end;
            if joins {
                kept.omega.end = kept.omega.end.max(next.omega.end);
            }
            joins
        });
        Some(bands)
    }
}
