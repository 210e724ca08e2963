//! Root counts on a lattice over the rectangle, with the equilibrium carried from cell to cell.

use std::collections::VecDeque;

use super::border::BorderBracket;
use super::window::{Place, Window, clamped, root_count};
use crate::error::{ErrorKind, Result};
use crate::model::LevelSet;
use crate::stability::{RootCount, SteadyState};
use crate::work::{self, Progress};

/// The lattice has this many cells along each side.
pub(super) const CELLS: usize = 24;
/// Where a site lies in its cell. Off the centre, it meets no round value by chance.
const OFFSETS: [f64; 2] = [0.4871, 0.5137];

/// The most equilibria that are kept in one cell.
const SHEET_LIMIT: usize = 4;
/// How many of the nearest cells are tried on the way between the lattice and another place.
const NEIGHBOURS: usize = 6;

/// An equilibrium at the sample point of a cell.
#[derive(Clone)]
pub(super) struct Site {
    pub rest: SteadyState,
    pub unstable: usize,
    is_stable: bool,
}

impl Site {
    pub fn new(rest: SteadyState) -> Result<Self> {
        let root_count = root_count(&rest)?;
        let unstable = root_count.map_or(usize::MAX, |root_count| root_count.unstable);
        Ok(Self { rest, unstable, is_stable: root_count == Some(RootCount::default()) })
    }
}

#[derive(Clone)]
pub(super) struct Lattice {
    pub window: Window,
    pub level_set: LevelSet,
    /// Row by row. Beyond a cusp the equilibrium overlaps itself, and a cell has several sites.
    cells: Vec<Vec<Site>>,
    /// From each stable site to the neighbouring cells in which it is not stable.
    pub gates: Vec<BorderBracket>,
    /// From each site to the neighbouring cells that it does not reach.
    dead_ends: Vec<BorderBracket>,
    site: fn(SteadyState) -> Result<Site>,
    /// False if the work was interrupted before the equilibrium had reached every cell that it can.
    pub is_whole: bool,
}

pub(super) fn place_of(cell: usize) -> Place {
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

impl Lattice {
    pub fn new(window: Window, origin: &SteadyState) -> Result<Self> {
        Self::with_sites(window, origin, Site::new)
    }

    /// Only where the equilibrium exists. No site counts as stable.
    pub fn without_counts(window: Window, origin: &SteadyState) -> Result<Self> {
        let site = |rest| Ok(Site { rest, unstable: usize::MAX, is_stable: false });
        Self::with_sites(window, origin, site)
    }

    fn with_sites(
        window: Window,
        origin: &SteadyState,
        site: fn(SteadyState) -> Result<Site>,
    ) -> Result<Self> {
        let cells = vec![Vec::new(); CELLS * CELLS];
        let mut lattice = Self {
            window,
            level_set: origin.system.level_set(),
            cells,
            gates: Vec::new(),
            dead_ends: Vec::new(),
            site,
            is_whole: true,
        };
        match lattice.enter(origin) {
            Err(error) if error.kind() == ErrorKind::Cancelled => lattice.is_whole = false,
            outcome => outcome?,
        }
        Ok(lattice)
    }

    pub fn sites(&self, cell: usize) -> &[Site] {
        &self.cells[cell]
    }

    /// Carries the equilibrium to the lattice, and spreads it from there.
    fn enter(&mut self, origin: &SteadyState) -> Result<()> {
        // A closed form reaches every cell, even across a gap in which it does not exist.
        let tries = if origin.name.is_some() { CELLS * CELLS } else { CELLS };
        let mut first_failure = None;
        for cell in cells_near(self.window.place_of(origin)).into_iter().take(tries) {
            if self.cells[cell].is_empty() {
                work::check()?;
                match self.window.carry(origin, self.window.values(place_of(cell))) {
                    Ok(rest) => self.spread(cell, rest)?,
                    Err(error) => first_failure = first_failure.or(Some(error)),
                }
            }
        }
        first_failure.filter(|_| self.cells.iter().all(Vec::is_empty)).map_or(Ok(()), Err)
    }

    /// Floods the lattice from one equilibrium, neighbour by neighbour.
    fn spread(&mut self, cell: usize, rest: SteadyState) -> Result<()> {
        let (mut queue, progress) = (VecDeque::new(), Progress::counting("points"));
        self.visit(cell, rest, &mut queue)?;
        while let Some((cell, Site { rest, is_stable, .. })) = queue.pop_front() {
            progress.advance(1);
            for neighbour in neighbours(cell) {
                work::check()?;
                let outside = place_of(neighbour);
                let stays_stable = match self.window.reach(&rest, outside) {
                    Some(there) => self.visit(neighbour, there, &mut queue)?,
                    None => {
                        self.dead_ends.push(BorderBracket { inside: rest.clone(), outside });
                        false
                    }
                };
                if is_stable && !stays_stable {
                    self.gates.push(BorderBracket { inside: rest.clone(), outside });
                }
            }
        }
        Ok(())
    }

    /// Whether an equilibrium in a cell is stable. A new one is kept and queued.
    fn visit(
        &mut self,
        cell: usize,
        rest: SteadyState,
        queue: &mut VecDeque<(usize, Site)>,
    ) -> Result<bool> {
        let sites = &mut self.cells[cell];
        let is_same = |site: &&Site| {
            site.rest.state.iter().zip(&rest.state).all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs())
        };
        if let Some(known) = sites.iter().find(is_same) {
            return Ok(known.is_stable);
        }
        let site = (self.site)(rest)?;
        if sites.len() < SHEET_LIMIT {
            sites.push(site.clone());
            queue.push_back((cell, site.clone()));
        }
        Ok(site.is_stable)
    }

    /// The ways from a site on which its equilibrium ends: to a neighbour, a side or a corner.
    pub fn exits(self) -> Vec<BorderBracket> {
        let mut exits = self.dead_ends;
        for (cell, sites) in self.cells.iter().enumerate() {
            let outwards = |k: usize| f64::from(k + 1 == CELLS) - f64::from(k == 0);
            let (x, y) = (outwards(cell % CELLS), outwards(cell / CELLS));
            let ways = [(x, 0.0, x), (0.0, y, y), (x, y, x * y)];
            for (x, y, _) in ways.into_iter().filter(|&(.., exists)| exists != 0.0) {
                let outside = clamped(place_of(cell) + Place::new(x, y));
                let ends = |site: &&Site| self.window.reach(&site.rest, outside).is_none();
                let bracket = |site: &Site| BorderBracket { inside: site.rest.clone(), outside };
                exits.extend(sites.iter().filter(ends).map(bracket));
            }
        }
        exits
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

    /// The equilibrium at a place, from each of the nearest sites if it overlaps itself.
    fn reach(&self, place: Place) -> impl Iterator<Item = SteadyState> {
        let cells = cells_near(place)
            .into_iter()
            .enumerate()
            .filter(|(_, cell)| !self.cells[*cell].is_empty());
        // The nearest site counts however far it is, since a tongue may reach out from it.
        let near =
            cells.enumerate().take_while(|&(found, (rank, _))| found == 0 || rank < NEIGHBOURS);
        let sites = near.flat_map(|(_, (_, cell))| &self.cells[cell]);
        let reached = sites.filter_map(move |site| self.window.reach(&site.rest, place));
        reached.take(if self.overlaps() { usize::MAX } else { 1 })
    }

    /// The median size of each `positive` state over the sites, but for those that are always zero.
    pub fn positive_sizes(&self) -> Vec<(usize, f64)> {
        let rests = || self.cells.iter().flatten().map(|site| &site.rest);
        let median = |&state: &usize| {
            let sizes = rests().map(|rest| rest.state[state].abs());
            let mut sizes: Vec<f64> = sizes.filter(|&size| size > 0.0).collect();
            sizes.sort_by(f64::total_cmp);
            Some((state, *sizes.get(sizes.len() / 2)?))
        };
        let positive = rests().next().map_or(&[][..], |rest| rest.system.outline.positive);
        positive.iter().filter_map(median).collect()
    }

    /// Whether the equilibrium exists at a place, but is not feasible.
    pub fn is_infeasible_at(&self, place: Place) -> bool {
        // One cell only, since a way on which the equilibrium ends is slow to fail.
        let mut near = cells_near(place).into_iter().take(NEIGHBOURS).map(|cell| &self.cells[cell]);
        let sites = near.find(|sites| !sites.is_empty()).into_iter().flatten();
        let mut reached = sites.filter_map(|site| self.window.reach(&site.rest, place)).peekable();
        reached.peek().is_some() && reached.all(|rest| !rest.is_feasible())
    }

    /// A stable equilibrium at a place, if there is one.
    pub fn stable_at(&self, place: Place) -> Result<Option<SteadyState>> {
        for rest in self.reach(place) {
            if root_count(&rest)? == Some(RootCount::default()) {
                return Ok(Some(rest));
            }
        }
        Ok(None)
    }
}
