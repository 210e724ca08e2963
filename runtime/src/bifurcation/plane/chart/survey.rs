//! What is known of the rectangle before any curve: root counts on a lattice, and the exact
//! crossings along some of its lines.

use std::collections::VecDeque;

use crate::bifurcation::plane::border::{Gate, SEED_WIDTH, brinks};
use crate::bifurcation::plane::window::{Place, Window, is_stable};
use crate::error::{Error, Result};
use crate::stability::{Passage, Passages, Rest};

/// The lattice has this many cells along each side.
pub(super) const CELLS: usize = 24;
/// Where a site lies in its cell. Off the centre, it meets no round value by chance.
const OFFSETS: [f64; 2] = [0.4871, 0.5137];
/// Crossings are sought along every third row and column, and along the sides.
const LINE_SPACING: usize = 3;
/// The most equilibria that are kept in one cell.
const SHEET_LIMIT: usize = 4;
/// How many of the nearest cells are tried on the way between the lattice and another place.
const NEIGHBOURS: usize = 6;

/// An equilibrium at the sample point of a cell.
#[derive(Clone)]
struct Site {
    rest: Rest,
    is_stable: bool,
}

#[derive(Clone)]
pub(super) struct Survey {
    pub window: Window,
    /// Row by row. Beyond a cusp the equilibrium overlaps itself, and a cell has several sites.
    cells: Vec<Vec<Site>>,
    /// From each stable site to the neighbouring cells in which it is not stable.
    pub lattice_gates: Vec<Gate>,
    /// Round each point of a line at which stability ends.
    pub line_gates: Vec<Gate>,
    pub passages: Vec<Passage>,
    /// The equilibrium just before each point of a line at which it ends.
    pub brinks: Vec<Rest>,
    /// Why the crossings along an inner line are missing, if some are.
    pub failure: Option<Error>,
}

fn place_of(cell: usize) -> Place {
    Place::new((cell % CELLS) as f64 + OFFSETS[0], (cell / CELLS) as f64 + OFFSETS[1])
        / CELLS as f64
}

fn neighbours(cell: usize) -> impl Iterator<Item = usize> {
    let (column, row) = (cell % CELLS, cell / CELLS);
    let shifts = [
        (column > 0, -1),
        (column + 1 < CELLS, 1),
        (row > 0, -(CELLS as isize)),
        (row + 1 < CELLS, CELLS as isize),
    ];
    shifts
        .into_iter()
        .filter(|(exists, _)| *exists)
        .map(move |(_, shift)| cell.wrapping_add_signed(shift))
}

/// The cells, those nearest to a place first.
fn cells_near(place: Place) -> Vec<usize> {
    let mut cells: Vec<_> = (0..CELLS * CELLS).collect();
    cells.sort_by_cached_key(|&cell| (place_of(cell) - place).norm_squared().to_bits());
    cells
}

impl Survey {
    pub fn new(window: Window, origin: &Rest) -> Result<Self> {
        let mut survey = Self {
            window,
            cells: vec![Vec::new(); CELLS * CELLS],
            lattice_gates: Vec::new(),
            line_gates: Vec::new(),
            passages: Vec::new(),
            brinks: Vec::new(),
            failure: None,
        };
        survey.enter(origin)?;
        for axis in 0..2 {
            for line in (LINE_SPACING / 2..CELLS).step_by(LINE_SPACING) {
                let failure = survey.scan(axis, line, None)?;
                survey.failure = survey.failure.or(failure);
            }
            // A model is often singular on a side, where a rate or a diffusion is zero.
            survey.scan(axis, 0, Some(0.0))?;
            survey.scan(axis, CELLS - 1, Some(1.0))?;
        }
        Ok(survey)
    }

    /// Carries the equilibrium to the lattice, and spreads it from there.
    fn enter(&mut self, origin: &Rest) -> Result<()> {
        // A closed form reaches every cell, even across a gap in which it does not exist.
        let tries = if origin.name.is_some() { CELLS * CELLS } else { CELLS };
        let mut first_failure = None;
        for cell in cells_near(self.window.place_of(origin)).into_iter().take(tries) {
            if self.cells[cell].is_empty() {
                match self.window.carry(origin, self.window.values(place_of(cell))) {
                    Ok(rest) => self.spread(cell, rest)?,
                    Err(error) => first_failure = first_failure.or(Some(error)),
                }
            }
        }
        first_failure.filter(|_| self.cells.iter().all(Vec::is_empty)).map_or(Ok(()), Err)
    }

    /// Floods the lattice from one equilibrium, neighbour by neighbour.
    fn spread(&mut self, cell: usize, rest: Rest) -> Result<()> {
        let mut queue = VecDeque::new();
        self.visit(cell, rest, &mut queue)?;
        while let Some((cell, Site { rest, is_stable })) = queue.pop_front() {
            for neighbour in neighbours(cell) {
                let outside = place_of(neighbour);
                let stays_stable = match self.window.reach(&rest, outside) {
                    Some(there) => self.visit(neighbour, there, &mut queue)?,
                    None => false,
                };
                if is_stable && !stays_stable {
                    self.lattice_gates.push(Gate { inside: rest.clone(), outside });
                }
            }
        }
        Ok(())
    }

    /// Whether an equilibrium in a cell is stable. A new one is kept and queued.
    fn visit(
        &mut self,
        cell: usize,
        rest: Rest,
        queue: &mut VecDeque<(usize, Site)>,
    ) -> Result<bool> {
        let sites = &mut self.cells[cell];
        let is_same = |site: &&Site| {
            site.rest.state.iter().zip(&rest.state).all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs())
        };
        if let Some(known) = sites.iter().find(is_same) {
            return Ok(known.is_stable);
        }
        let site = Site { is_stable: is_stable(&rest)?, rest };
        if sites.len() < SHEET_LIMIT {
            sites.push(site.clone());
            queue.push_back((cell, site.clone()));
        }
        Ok(site.is_stable)
    }

    /// Finds the crossings along `axis` in a line of cells, or on the side next to it.
    ///
    /// It returns why they could not be found, if so.
    fn scan(&mut self, axis: usize, line: usize, side: Option<f64>) -> Result<Option<Error>> {
        let window = self.window;
        let cells = (0..CELLS).map(|k| if axis == 0 { line * CELLS + k } else { k * CELLS + line });
        let mut covered: Vec<std::ops::RangeInclusive<f64>> = Vec::new();
        for cell in cells {
            let mut place = place_of(cell);
            place[1 - axis] = side.unwrap_or(place[1 - axis]);
            let value = window.values(place)[axis];
            if covered.iter().any(|range| range.contains(&value)) {
                continue;
            }
            let anchors: Vec<_> = self.cells[cell]
                .iter()
                .filter_map(|site| window.reach(&site.rest, place))
                .collect();
            for anchor in anchors {
                let passages = match anchor.passages(window.varied[axis], window.range(axis)) {
                    Ok(passages) => passages,
                    Err(error) => return Ok(Some(error)),
                };
                self.add_gates(axis, &anchor, &passages)?;
                self.brinks.extend(brinks(&window, &anchor, axis, &passages.covered));
                covered.push(passages.covered);
                self.passages.extend(passages.list);
            }
        }
        Ok(None)
    }

    fn add_gates(&mut self, axis: usize, anchor: &Rest, passages: &Passages) -> Result<()> {
        let window = self.window;
        let ranges = passages.stable_ranges();
        let limits = ranges.iter().flat_map(|range| [(*range.start(), -1.0), (*range.end(), 1.0)]);
        for (value, outward) in limits {
            let mut values = window.values_of(anchor);
            values[axis] = value;
            let [inside, outside] = [-0.4, 0.4]
                .map(|shift| window.place(values) + Place::ith(axis, shift * outward * SEED_WIDTH));
            if [inside, outside].iter().all(|place| (0.0..=1.0).contains(&place[axis])) {
                self.line_gates.extend(Gate::between(&window, anchor, inside, outside)?);
            }
        }
        Ok(())
    }

    /// Whether the equilibrium overlaps itself anywhere on the lattice.
    pub fn overlaps(&self) -> bool {
        self.cells.iter().any(|sites| sites.len() > 1)
    }

    /// Each sample point, and whether an equilibrium is stable there.
    pub fn verdicts(&self) -> impl Iterator<Item = (Place, bool)> {
        let verdict = |(cell, sites): (usize, &Vec<Site>)| {
            (place_of(cell), sites.iter().any(|site| site.is_stable))
        };
        self.cells.iter().enumerate().map(verdict)
    }

    /// A stable equilibrium at a place, if there is one.
    pub fn stable_at(&self, place: Place) -> Result<Option<Rest>> {
        let cells = cells_near(place)
            .into_iter()
            .enumerate()
            .filter(|(_, cell)| !self.cells[*cell].is_empty());
        // The nearest site counts however far it is, since a tongue may reach out from it.
        let near =
            cells.enumerate().take_while(|&(found, (rank, _))| found == 0 || rank < NEIGHBOURS);
        let sites = near.flat_map(|(_, (_, cell))| &self.cells[cell]);
        let reached = sites.filter_map(|site| self.window.reach(&site.rest, place));
        for rest in reached.take(if self.overlaps() { usize::MAX } else { 1 }) {
            if is_stable(&rest)? {
                return Ok(Some(rest));
            }
        }
        Ok(None)
    }
}
