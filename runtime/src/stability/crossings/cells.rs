//! The general search for crossings, in cells of value, frequency and mode.
//!
//! A cell is dropped when Δ(iω) is provably regular on all of it. It is settled when a rectangle
//! round it provably holds one root throughout, which is then tracked. Any other cell is halved.
//! So no crossing is stepped over, however close its neighbour.

use std::ops::Range;

use num_complex::Complex64;

use super::branch::{Frame, Section};
use super::event::Event;
use super::track::Tracker;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;
use crate::space::Mode;
use crate::stability::pencil::Bundle;
use crate::stability::roots::{Envelope, Probe, Reach, Rectangle, Walker};

/// The cells that one search may look at with one state. Each costs more with more states.
const CELL_LIMIT: usize = 100_000_000;
const LEAST_CELL_LIMIT: usize = 400_000;
/// No cell is narrower than this part of its value, or of the stretch.
const NARROWEST: [f64; 2] = [1e-14, 1e-15];

/// A band of frequencies in a run of modes.
#[derive(Clone)]
pub(super) struct Cell {
    pub omega: Range<f64>,
    pub modes: Range<usize>,
}

impl Cell {
    pub fn centre(&self) -> Complex64 {
        Complex64::new(0.0, 0.5 * (self.omega.start + self.omega.end))
    }

    pub fn radius(&self) -> f64 {
        0.5 * (self.omega.end - self.omega.start)
    }

    pub fn bundle<'a>(&self, bundle: Bundle<'a>, modes: &[Mode]) -> Bundle<'a> {
        let kappa = |index: usize| modes[index].wavenumber_squared;
        bundle.between(kappa(self.modes.start), kappa(self.modes.end - 1))
    }

    pub fn frequency_halves(&self) -> [Self; 2] {
        let middle = self.centre().im;
        [self.omega.start..middle, middle..self.omega.end]
            .map(|omega| Self { omega, ..self.clone() })
    }

    pub fn mode_halves(&self) -> [Self; 2] {
        let middle = self.modes.start.midpoint(self.modes.end);
        [self.modes.start..middle, middle..self.modes.end]
            .map(|modes| Self { modes, ..self.clone() })
    }
}

/// The freedom of a cell that does most to keep it from being dropped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Widest {
    Frequency,
    Value,
    Modes,
}

impl Widest {
    pub fn of(probe: &mut Probe<'_>, whole: Reach) -> Self {
        let none = Reach { as_angles: whole.as_angles, ..Reach::default() };
        let frequency = probe.strain(Reach { step: whole.step, ..none });
        let value = probe.strain(Reach { value: 1.0, ..none });
        let has_modes = probe.bundle.kappa_radius > 0.0;
        if has_modes && 4.0 * probe.strain(Reach { mode: 1.0, ..none }) >= frequency.max(value) {
            Self::Modes
        } else if frequency >= value {
            Self::Frequency
        } else {
            Self::Value
        }
    }
}

/// What became of the attempt to track a cell's root.
enum Tracking {
    /// All crossings of this band of frequencies are recorded.
    Settled(Range<f64>),
    /// Some root comes too near the rectangle while the value moves.
    Restless,
    Premature,
}

struct Search<'a> {
    section: Section<'a>,
    modes: &'a [Mode],
    events: &'a mut Vec<Event>,
    /// The cells that are settled over the present values.
    settled: Vec<Cell>,
    cells_left: usize,
    depth: usize,
}

/// Adds the events of one block on one stretch.
pub(super) fn search(section: Section<'_>, events: &mut Vec<Event>) -> Result<()> {
    let modes = section.branch.anchor.geometry.modes_up_to(section.cutoff()?)?;
    if modes.is_empty() {
        return Ok(());
    }
    let cells_left = (CELL_LIMIT / section.block.states.len().pow(2)).max(LEAST_CELL_LIMIT);
    let mut search =
        Search { section, modes: &modes, events, settled: Vec::new(), cells_left, depth: 0 };
    search.between(section.stretch.low, section.stretch.high, None)
}

impl Search<'_> {
    /// Searches `cells`, or else all frequencies and modes, between two values.
    fn between(&mut self, low: f64, high: f64, cells: Option<Vec<Cell>>) -> Result<()> {
        let middle = 0.5 * (low + high);
        let frame = self.section.frame(middle)?;
        let leeway = self.section.leeway(&frame, 0.5 * (high - low));
        let bundle = Bundle { leeway: Some(&leeway), ..frame.pencil.in_mode(0.0) };
        let mut open = cells.unwrap_or_else(|| all_cells(bundle, self.modes));
        let (mut deferred, settled_before) = (Vec::new(), self.settled.len());
        let mut probe = Probe::new(bundle);
        while let Some(cell) = open.pop() {
            match self.examine(&cell, &mut probe, &frame, low..high)? {
                None => {}
                Some(Widest::Modes) => open.extend(cell.mode_halves()),
                Some(Widest::Frequency) if cell.radius() > 16.0 * f64::EPSILON * cell.omega.end => {
                    open.extend(cell.frequency_halves());
                }
                Some(_) => deferred.push(cell),
            }
        }
        deferred.retain(|cell| !self.is_settled(cell));
        let stretch = self.section.stretch;
        let narrowest =
            (NARROWEST[0] * middle.abs()).max(NARROWEST[1] * (stretch.high - stretch.low));
        if let Some(cell) = deferred.first() {
            if high - low <= narrowest {
                self.excuse(cell, middle, narrowest)?;
            } else {
                self.depth += 1;
                self.between(low, middle, Some(deferred.clone()))?;
                self.between(middle, high, Some(deferred))?;
                self.depth -= 1;
            }
        }
        self.settled.truncate(settled_before);
        Ok(())
    }

    fn is_settled(&self, cell: &Cell) -> bool {
        self.settled.iter().rev().take(16).any(|Cell { omega, modes }| {
            *modes == cell.modes && omega.start <= cell.omega.start && cell.omega.end <= omega.end
        })
    }

    /// Drops or settles a cell, or says how to halve it.
    fn examine(
        &mut self,
        cell: &Cell,
        probe: &mut Probe<'_>,
        frame: &Frame,
        values: Range<f64>,
    ) -> Result<Option<Widest>> {
        if self.is_settled(cell) {
            return Ok(None);
        }
        ensure!(
            self.cells_left > 0
                && self.events.len() <= 2 * super::CROSSING_LIMIT
                && cell.radius().is_finite(),
            LimitReached,
            "the search for crossings reached its limit at `{}` = {:.6}; ask for a shorter range",
            self.section.branch.name(),
            Digits(values.start)
        );
        self.cells_left -= 1;
        probe.bundle = cell.bundle(probe.bundle, self.modes);
        probe.evaluate(cell.centre());
        probe.look_around();
        let reach = Reach::whole(cell.radius());
        if probe.is_regular(reach) {
            return Ok(None);
        }
        let widest = Widest::of(probe, reach);
        if cell.modes.len() > 1 {
            // Halving the frequencies down to rounding would not part a root that all modes share.
            return Ok(Some(if probe.noise > 1e-3 { Widest::Modes } else { widest }));
        }
        let is_blurred = probe.noise > 0.1
            && probe.strain(Reach { step: cell.radius(), ..Reach::default() }) < 4.0;
        Ok(match self.track(cell, probe, frame, values)? {
            Tracking::Settled(omega) => {
                self.settled.push(Cell { omega, modes: cell.modes.clone() });
                None
            }
            Tracking::Restless => Some(Widest::Value),
            Tracking::Premature => Some(if is_blurred { Widest::Value } else { widest }),
        })
    }

    /// Tries to fence in the root next to a cell, and to record its crossings.
    fn track(
        &mut self,
        cell: &Cell,
        probe: &mut Probe<'_>,
        frame: &Frame,
        values: Range<f64>,
    ) -> Result<Tracking> {
        let half_range = 0.5 * (values.end - values.start);
        let travel = |probe: &Probe<'_>| {
            half_range * modulus(probe.log_change(&frame.slope) / probe.log_derivative)
        };
        let size = cell.radius() + travel(probe);
        let distance = modulus(probe.log_derivative).recip();
        if !(distance <= 2.0 * size && size * frame.pencil.linear.longest_lag() <= 0.5) {
            return Ok(Tracking::Premature);
        }
        let Some(root) =
            probe.polish(cell.centre(), &[], Rectangle::around(cell.centre(), 3.0 * size))
        else {
            return Ok(Tracking::Premature);
        };
        // The margin differs from one depth to the next, so that no root stays on the fence.
        let margin = 1.3 + 0.4 * (0.618 * self.depth as f64).fract();
        let to_cell = (root.value.im - cell.centre().im).abs() + cell.radius();
        let travel = if root.multiplicity == 1 { travel(probe) } else { size - cell.radius() };
        let half_width =
            margin * to_cell.max(root.value.re.abs()).max(2.0 * travel).max(32.0 * root.error);
        let fence = Rectangle::around(root.value, half_width);
        let Ok(count) = Walker::new(probe.bundle, usize::MAX).count_within(fence) else {
            return Ok(Tracking::Restless);
        };
        let tracker =
            Tracker::new(self.section, self.modes[cell.modes.start], fence, count, root, probe);
        let Some(events) = tracker.and_then(|tracker| tracker.events(values)) else {
            return Ok(Tracking::Premature);
        };
        self.events.extend(events);
        Ok(Tracking::Settled(fence.low.im..fence.high.im))
    }

    /// Roots that cannot be told apart on the axis do no harm at an end of the range only.
    fn excuse(&self, cell: &Cell, value: f64, narrowest: f64) -> Result<()> {
        let branch = self.section.branch;
        let blur = (1e4 * narrowest).max(1e-10 * branch.span());
        if branch.ends().iter().any(|end| (value - end).abs() <= blur) {
            return Ok(());
        }
        bail!(
            Degenerate,
            "several roots meet on the imaginary axis at `{}` = {}, with ω = {:.6}, so their \
             crossings cannot be told apart; ask for the ranges on either side",
            branch.name(),
            Digits(value),
            Digits(cell.omega.start)
        )
    }
}

/// The cell that holds every imaginary root of a bundle in these modes, if there can be any.
pub(super) fn all_cells(bundle: Bundle<'_>, modes: &[Mode]) -> Vec<Cell> {
    let all = Cell { omega: 0.0..0.0, modes: 0..modes.len() };
    let extent = Envelope::new(all.bundle(bundle, modes), 0.0).extent();
    extent.map(|extent| Cell { omega: 0.0..extent.height, ..all }).into_iter().collect()
}
