//! The general search for crossings, in cells of value, frequency and mode.
//!
//! No crossing is stepped over, however close its neighbour, because each cell meets one of three rules.
//!
//! 1. It is dropped when Δ(iω) is provably regular on all of it.
//! 2. It is settled when a [square](super::enclosure) round it provably holds one root throughout,
//!    which is then tracked.
//! 3. Any other cell is halved. One that is as narrow as rounding is an error, but at an end of the range
//!    or at a [meeting](super::meeting) of roots at zero.
//!
//! The constants here only choose which rule is tried, and how a cell is halved. They cost time if
//! they are badly chosen, but no crossing.

use std::ops::Range;

use num_complex::Complex64;

use super::angles::Angles;
use super::branch::{Frame, NEUTRAL_DEPTH, Section};
use super::cell::{Cell, Widest, all_cells};
use super::enclosure::{self, has_company};
use super::event::{CROSSING_LIMIT, Event};
use super::meeting::Meeting;
use super::track::Tracker;
use crate::characteristic::MatrixFamily;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::roots::{Obstacle, Probe, Reach, Rectangle, RootCounter, is_strongly_stable};
use crate::work::{self, Progress};

/// What the progress bar counts.
pub(super) const SEARCHED: &str = "intervals searched for crossings";

/// The cells that one search may look at with one state. Each costs more with more states.
const CELL_LIMIT: usize = 40_000_000;
const LEAST_CELL_LIMIT: usize = 400_000;
/// No cell is narrower than these parts of its value, of the stretch, and of its frequency.
const NARROWEST_OF_VALUE: f64 = 1e-14;
const NARROWEST_OF_STRETCH: f64 = 1e-15;
const NARROWEST_OF_FREQUENCY: f64 = 16.0 * f64::EPSILON;
/// Roots that meet at an end of the range blur so many of the narrowest cells.
const CELLS_AT_END: f64 = 1e4;

/// How often the values may be halved before any cell is looked at.
const BLIND_DEPTH: usize = 10;
/// They are if the frequencies hold so many radians of the longest lag, and most of them are there only
/// because of the range of values.
const MANY_RADIANS: f64 = 100.0;
const OWN_SHARE: f64 = 0.1;
/// Cells are visited in order, so one that covers the next is among the last so many.
const RECENT_CELLS: usize = 16;

/// With this relative noise in det Δ, a cell's centre cannot be told from a root. If its width in ω is
/// not the main strain either, only a narrower range of values can help.
const BLURRING_NOISE: f64 = 0.1;
const MILD_STRAIN: f64 = 4.0;
/// The integrals that part a root from one at zero need a square this many times as wide.
const ROOM_BESIDE_ZERO: f64 = 24.0;

/// What became of the attempt to track a cell's root.
enum Tracking {
    /// All crossings of this band of frequencies are recorded.
    Settled(Range<f64>),
    /// Some root comes too near the rectangle while the value moves.
    Restless,
    Premature,
}

/// What is found in one block.
#[derive(Default)]
pub(super) struct Findings {
    pub events: Vec<Event>,
    pub meetings: Vec<Meeting>,
}

struct Search<'a> {
    section: Section<'a>,
    modes: &'a [Mode],
    found: &'a mut Findings,
    /// The cells that are settled over the present values.
    settled: Vec<Cell>,
    cells_left: usize,
    depth: usize,
    progress: Progress,
}

/// Adds the events of one block on one stretch.
pub(super) fn search(section: Section<'_>, found: &mut Findings) -> Result<()> {
    let modes = section.modes()?;
    if modes.is_empty() {
        return Ok(());
    }
    let cells_left = (CELL_LIMIT / section.block.states.len().pow(2)).max(LEAST_CELL_LIMIT);
    let progress = Progress::counting(SEARCHED);
    let mut search = Search {
        section,
        modes: &modes,
        found,
        settled: Vec::new(),
        cells_left,
        depth: 0,
        progress,
    };
    let bands = Angles::new(section).and_then(|angles| angles.bands(&modes));
    search.between(section.stretch.low, section.stretch.high, bands)
}

impl Search<'_> {
    /// Searches `cells`, or else all frequencies and modes, between two values.
    fn between(&mut self, low: f64, high: f64, cells: Option<Vec<Cell>>) -> Result<()> {
        self.progress.advance(1);
        let middle = 0.5 * (low + high);
        let frame = self.section.frame(middle)?;
        let perturbation = self.section.perturbation(&frame, 0.5 * (high - low));
        let family =
            MatrixFamily { perturbation: Some(&perturbation), ..frame.equation.in_mode(0.0) };
        if cells.is_none()
            && (self.depth < BLIND_DEPTH && is_too_wide(family, self.modes)
                || self.depth < NEUTRAL_DEPTH && !is_strongly_stable(family, 0.0))
        {
            return self.halves(low, high, None);
        }
        let mut open = cells.unwrap_or_else(|| all_cells(family, self.modes));
        let (mut deferred, settled_before) = (Vec::new(), self.settled.len());
        let mut probe = Probe::new(family);
        while let Some(cell) = open.pop() {
            let Some(cell) = self.beside_meetings(cell, low..high) else { continue };
            match self.examine(&cell, &mut probe, &frame, low..high)? {
                None => {}
                Some(Widest::Modes) => open.extend(cell.mode_halves()),
                Some(Widest::Frequency)
                    if cell.radius() > NARROWEST_OF_FREQUENCY * cell.omega.end =>
                {
                    open.extend(cell.frequency_halves());
                }
                Some(_) => deferred.push(cell),
            }
        }
        deferred.retain(|cell| !self.is_settled(cell));
        let stretch = self.section.stretch;
        let narrowest = (NARROWEST_OF_VALUE * middle.abs())
            .max(NARROWEST_OF_STRETCH * (stretch.high - stretch.low));
        if !deferred.is_empty() {
            if high - low <= narrowest {
                self.excuse(&deferred, middle, narrowest)?;
            } else {
                self.halves(low, high, Some(deferred))?;
            }
        }
        self.settled.truncate(settled_before);
        Ok(())
    }

    fn halves(&mut self, low: f64, high: f64, cells: Option<Vec<Cell>>) -> Result<()> {
        let middle = 0.5 * (low + high);
        self.depth += 1;
        self.between(low, middle, cells.clone())?;
        self.between(middle, high, cells)?;
        self.depth -= 1;
        Ok(())
    }

    /// The part of a cell that no meeting at zero accounts for.
    fn beside_meetings(&self, mut cell: Cell, values: Range<f64>) -> Option<Cell> {
        for Meeting { values: around, mode, radius, .. } in &self.found.meetings {
            let is_within = around.start <= values.start && values.end <= around.end;
            if is_within && self.modes[cell.modes.clone()] == [*mode] {
                cell.omega.start = cell.omega.start.max(*radius);
                (!cell.omega.is_empty()).then_some(())?;
            }
        }
        Some(cell)
    }

    fn is_settled(&self, cell: &Cell) -> bool {
        self.settled.iter().rev().take(RECENT_CELLS).any(|Cell { omega, modes }| {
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
                && self.found.events.len() <= 2 * CROSSING_LIMIT
                && cell.radius().is_finite(),
            LimitReached,
            "the search for crossings reached its limit at `{}` = {:.6}; ask for a shorter range",
            self.section.branch.name(),
            Digits(values.start)
        );
        work::check()?;
        self.cells_left -= 1;
        probe.family = cell.family(probe.family, self.modes);
        probe.evaluate(cell.centre());
        probe.look_around();
        let reach = Reach::whole(cell.radius());
        if probe.is_regular(reach) {
            return Ok(None);
        }
        let widest = Widest::of(probe, reach);
        if cell.modes.len() > 1 {
            return Ok(Some(widest));
        }
        let is_blurred = probe.noise > BLURRING_NOISE
            && probe.strain(Reach { step: cell.radius(), ..Reach::default() }) < MILD_STRAIN;
        Ok(match self.track(cell, probe, frame, values) {
            Tracking::Settled(omega) => {
                self.settled.push(Cell { omega, modes: cell.modes.clone() });
                None
            }
            Tracking::Restless => Some(Widest::Value),
            Tracking::Premature => Some(if is_blurred { Widest::Value } else { widest }),
        })
    }

    /// Tries to enclose the root next to a cell, and to record its crossings.
    fn track(
        &mut self,
        cell: &Cell,
        probe: &mut Probe<'_>,
        frame: &Frame,
        values: Range<f64>,
    ) -> Tracking {
        let half_range = 0.5 * (values.end - values.start);
        let Some((root, half_width)) =
            enclosure::propose(cell, probe, frame, half_range, self.depth)
        else {
            return Tracking::Premature;
        };
        let (section, mode) = (self.section, self.modes[cell.modes.start]);
        let mut counter = RootCounter::new(probe.family, usize::MAX);
        counter.set_attempt(2);
        let square = Rectangle::around(root.value, half_width);
        let count =
            (!has_company(probe, root, half_width)).then(|| self.count(&mut counter, square));
        let mut tracker = match count {
            Some(Ok(count)) => Tracker::alone(section, mode, square, count, root, probe),
            None | Some(Err(Obstacle::Crawl)) => None,
            Some(Err(_)) => return Tracking::Restless,
        };
        if tracker.is_none() && square.contains(Complex64::ZERO) && probe.is_root(Complex64::ZERO) {
            let square = Rectangle::around(Complex64::ZERO, ROOM_BESIDE_ZERO * half_width);
            let count = self.count(&mut counter, square).ok();
            tracker =
                count.and_then(|count| Tracker::beside_zero(section, mode, square, count, root));
        }
        let Some(mut tracker) = tracker else { return Tracking::Premature };
        let Some(middle) = tracker.start(values.start.midpoint(values.end)) else {
            return Tracking::Premature;
        };
        let band = tracker.square.low.im..tracker.square.high.im;
        let Some(events) = tracker.events(middle, values) else { return Tracking::Restless };
        self.found.events.extend(events);
        Tracking::Settled(band)
    }

    /// Counts the roots in a square. Each step is as much work as a cell.
    fn count(
        &mut self,
        counter: &mut RootCounter<'_>,
        square: Rectangle,
    ) -> Result<usize, Obstacle> {
        let count = counter.count_within(square);
        self.cells_left = self.cells_left.saturating_sub(counter.steps);
        count
    }

    /// Roots that cannot be told apart on the axis do no harm at an end of the range, or at zero.
    fn excuse(&mut self, cells: &[Cell], value: f64, narrowest: f64) -> Result<()> {
        let branch = self.section.branch;
        if branch.ends().iter().any(|end| (value - end).abs() <= CELLS_AT_END * narrowest) {
            return Ok(());
        }
        let is_open = |search: &Self, cell: &Cell| {
            search
                .beside_meetings(cell.clone(), value..value)
                .is_some_and(|rest| rest.omega == cell.omega)
        };
        let unexplained = cells.iter().find(|cell| {
            if is_open(self, cell) {
                let meeting = Meeting::at(self.section, self.modes[cell.modes.start], value);
                self.found.meetings.extend(meeting);
            }
            is_open(self, cell)
        });
        let Some(cell) = unexplained else { return Ok(()) };
        ensure!(
            self.section.frame(value)?.slope.entries().all(f64::is_finite),
            LimitReached,
            "at `{}` = {:.6} the model's second derivatives overflow or underflow; ask for a \
             shorter range, or change the units",
            branch.name(),
            Digits(value)
        );
        bail!(
            Degenerate,
            "several roots meet on the imaginary axis, within rounding, at `{}` = {} with \
             ω = {:.6}, so their crossings cannot be told apart; ask for the ranges on either side",
            branch.name(),
            Digits(value),
            Digits(cell.omega.start)
        )
    }
}

/// Whether it is only the perturbation that leaves room for roots at high frequencies, as where all rates
/// grow together. Each turn of the exponentials up there would need cells of its own.
fn is_too_wide(family: MatrixFamily<'_>, modes: &[Mode]) -> bool {
    let top = |family| all_cells(family, modes).pop().map_or(0.0, |cell| cell.omega.end);
    let whole = top(family);
    whole * family.linear().longest_lag() > MANY_RADIANS
        && top(MatrixFamily { perturbation: None, ..family }) < OWN_SHARE * whole
}
