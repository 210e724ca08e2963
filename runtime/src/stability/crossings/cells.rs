//! The general search for crossings, in cells of value, frequency and mode.
//!
//! A cell is dropped when Δ(iω) is provably regular on all of it. It is settled when a rectangle
//! round it provably holds one root throughout, which is then tracked. Any other cell is halved.
//! So no crossing is stepped over, however close its neighbour.

use std::ops::Range;

use num_complex::Complex64;

use super::angles::Angles;
use super::branch::{Frame, Section};
use super::event::Event;
use super::track::Tracker;
use crate::characteristic::MatrixFamily;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;
use crate::space::Mode;
use crate::stability::roots::{Envelope, Obstacle, Probe, Reach, Rectangle, RootCounter, Zero};

/// The cells that one search may look at with one state. Each costs more with more states.
const CELL_LIMIT: usize = 40_000_000;
const LEAST_CELL_LIMIT: usize = 400_000;
/// No cell is narrower than this part of its value, or of the stretch.
const NARROWEST: [f64; 2] = [1e-14, 1e-15];

/// How often the values may be halved before any cell is looked at.
const BLIND_DEPTH: usize = 10;
/// From this many states on, a fence is worth a look before it is walked.
const CROWD: usize = 5;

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

    pub fn family<'a>(&self, family: MatrixFamily<'a>, modes: &[Mode]) -> MatrixFamily<'a> {
        let kappa = |index: usize| modes[index].wavenumber_squared;
        family.between(kappa(self.modes.start), kappa(self.modes.end - 1))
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
        let has_modes = probe.family.kappa_radius > 0.0;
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
    let bands = Angles::new(section).and_then(|angles| angles.bands(&modes));
    search.between(section.stretch.low, section.stretch.high, bands)
}

impl Search<'_> {
    /// Searches `cells`, or else all frequencies and modes, between two values.
    fn between(&mut self, low: f64, high: f64, cells: Option<Vec<Cell>>) -> Result<()> {
        let middle = 0.5 * (low + high);
        let frame = self.section.frame(middle)?;
        let perturbation = self.section.perturbation(&frame, 0.5 * (high - low));
        let family =
            MatrixFamily { perturbation: Some(&perturbation), ..frame.equation.in_mode(0.0) };
        if cells.is_none() && self.depth < BLIND_DEPTH && is_too_wide(family, self.modes) {
            return self.halves(low, high, None);
        }
        let mut open = cells.unwrap_or_else(|| all_cells(family, self.modes));
        let (mut deferred, settled_before) = (Vec::new(), self.settled.len());
        let mut probe = Probe::new(family);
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
        probe.family = cell.family(probe.family, self.modes);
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
        Ok(match self.track(cell, probe, frame, values) {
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
    ) -> Tracking {
        let half_range = 0.5 * (values.end - values.start);
        let Some((root, half_width)) = self.nearby_root(cell, probe, frame, half_range) else {
            return Tracking::Premature;
        };
        let (section, mode) = (self.section, self.modes[cell.modes.start]);
        let mut counter = RootCounter::new(probe.family, usize::MAX);
        counter.set_attempt(2);
        let fence = Rectangle::around(root.value, half_width);
        let count =
            (!has_company(probe, root, half_width)).then(|| self.count(&mut counter, fence));
        let mut tracker = match count {
            Some(Ok(count)) => Tracker::alone(section, mode, fence, count, root, probe),
            None | Some(Err(Obstacle::Crawl)) => None,
            Some(Err(_)) => return Tracking::Restless,
        };
        if tracker.is_none() && fence.contains(Complex64::ZERO) && probe.is_root(Complex64::ZERO) {
            // The integrals that part it from a root at zero need much room.
            let fence = Rectangle::around(Complex64::ZERO, 24.0 * half_width);
            let count = self.count(&mut counter, fence).ok();
            tracker =
                count.and_then(|count| Tracker::beside_zero(section, mode, fence, count, root));
        }
        let Some(mut tracker) = tracker else { return Tracking::Premature };
        let Some(middle) = tracker.start(values.start.midpoint(values.end)) else {
            return Tracking::Premature;
        };
        let band = tracker.fence.low.im..tracker.fence.high.im;
        let Some(events) = tracker.events(middle, values) else { return Tracking::Restless };
        self.events.extend(events);
        Tracking::Settled(band)
    }

    /// Counts the roots in a fence. Each step is as much work as a cell.
    fn count(
        &mut self,
        counter: &mut RootCounter<'_>,
        fence: Rectangle,
    ) -> Result<usize, Obstacle> {
        let count = counter.count_within(fence);
        self.cells_left = self.cells_left.saturating_sub(counter.steps);
        count
    }

    /// The root next to a cell, and the half width of a square that should hold it and the cell.
    fn nearby_root(
        &self,
        cell: &Cell,
        probe: &mut Probe<'_>,
        frame: &Frame,
        half_range: f64,
    ) -> Option<(Zero, f64)> {
        let travel = |probe: &Probe<'_>| {
            half_range * modulus(probe.log_change(&frame.slope) / probe.log_derivative)
        };
        let (size, log_derivative) = (cell.radius() + travel(probe), probe.log_derivative);
        let distance = modulus(log_derivative).recip();
        (distance <= 2.0 * size && size * frame.equation.linear.longest_lag() <= 0.5)
            .then_some(())?;
        let root =
            probe.polish(cell.centre(), &[], Rectangle::around(cell.centre(), 3.0 * size))?;
        // The margin differs from one depth to the next, so that no root stays on the fence.
        let margin = 1.3 + 0.4 * (0.618 * self.depth as f64).fract();
        let to_cell = (root.value.im - cell.centre().im).abs() + cell.radius();
        let travel = if root.multiplicity == 1 { travel(probe) } else { size - cell.radius() };
        let needs = [to_cell, root.value.re.abs(), 2.0 * travel, 32.0 * root.error];
        let half_width = margin * needs.into_iter().fold(0.0, f64::max);
        // What the root leaves of f′/f tells how near the others are.
        let crowding = log_derivative - root.multiplicity as f64 / (cell.centre() - root.value);
        let is_apart = modulus(crowding) * half_width < 3.0
            || root.overlaps(&Zero { value: cell.centre(), ..root });
        let reaches_zero = modulus(root.value) < 2.0 * half_width;
        (is_apart || (reaches_zero && probe.is_root(Complex64::ZERO))).then_some((root, half_width))
    }

    /// Roots that cannot be told apart on the axis do no harm at an end of the range only.
    fn excuse(&self, cell: &Cell, value: f64, narrowest: f64) -> Result<()> {
        let branch = self.section.branch;
        let blur = (1e4 * narrowest).max(1e-10 * branch.span_at(value));
        if branch.ends().iter().any(|end| (value - end).abs() <= blur) {
            return Ok(());
        }
        let turn = cell.omega.end * self.section.stretch.sizes.longest_lag();
        ensure!(
            turn * f64::EPSILON < 1.0,
            LimitReached,
            "at `{}` = {:.6} the rates times the lags are so large that rounding hides the roots; \
             ask for a shorter range",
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
    whole * family.linear().longest_lag() > 100.0
        && top(MatrixFamily { perturbation: None, ..family }) < 0.1 * whole
}

/// Whether other roots seem to lie within a fence. With many states that is common, and a rough
/// count costs far less than the walk round it.
fn has_company(probe: &mut Probe<'_>, root: Zero, half_width: f64) -> bool {
    probe.family.linear().n >= CROWD && half_width > 1e6 * root.error && {
        let count = probe.power_sums(root.value, 1.2 * half_width).sums[0].re.round() as usize;
        count > root.multiplicity
            && probe.cluster(root.value, 0.0).is_none_or(|all| all.multiplicity < count)
    }
}

/// The cell that holds every imaginary root of a family in these modes, if there can be any.
pub(super) fn all_cells(family: MatrixFamily<'_>, modes: &[Mode]) -> Vec<Cell> {
    let all = Cell { omega: 0.0..0.0, modes: 0..modes.len() };
    let extent = Envelope::new(all.family(family, modes), 0.0).extent();
    extent.map(|extent| Cell { omega: 0.0..extent.height, ..all }).into_iter().collect()
}
