//! The exact crossings along the rectangle's sides, and along some rows and columns of the lattice.

use std::ops::RangeInclusive;

use crate::bifurcation::plane::border::{BorderBracket, SEED_WIDTH, brinks};
use crate::bifurcation::plane::defining_system::{DefiningSystem, Node};
use crate::bifurcation::plane::lattice::{CELLS, Lattice, Site, place_of};
use crate::bifurcation::plane::window::{Place, Window};
use crate::error::Result;
use crate::stability::{ErasedCrossings, SteadyState};
use crate::work;

/// Every third row and column is a line.
const LINE_SPACING: usize = 3;
/// With more unstable roots than this, stability is sought only where their number has a minimum.
const DEEPLY_UNSTABLE: usize = 16;

struct Line {
    window: Window,
    /// The axis along which it runs.
    axis: usize,
    is_side: bool,
    /// For each cell that it passes, its place there and the equilibria at that place.
    stations: Vec<(Place, Vec<Site>)>,
}

/// The crossings of one equilibrium on a part of a line.
struct Scan {
    anchor: SteadyState,
    passages: ErasedCrossings,
}

/// A narrow bracket round each point of a line at which stability ends.
pub(super) fn gates(lattice: &Lattice) -> Result<Vec<BorderBracket>> {
    let mut gates = Vec::new();
    for line in lines(lattice) {
        work::check()?;
        // Where the crossings cannot be found, the lattice stands in for them.
        for scan in line.scans(&|station| line.is_promising(station)).into_iter().flatten() {
            gates.extend(line.gates(&scan)?);
        }
    }
    Ok(gates)
}

/// A node at each crossing of the lines, and at each fold in which the equilibrium ends on them.
pub(super) fn seeds(lattice: &Lattice) -> Result<Vec<(DefiningSystem, Node)>> {
    let (window, mut seeds) = (lattice.window, Vec::new());
    for line in lines(lattice) {
        work::check()?;
        // A model is often singular on a side, where a rate or a diffusion is zero.
        for scan in line.scans(&|_| true).into_iter().filter(|scan| scan.is_ok() || !line.is_side) {
            let Scan { anchor, passages } = scan?;
            let brinks = brinks(&window, &anchor, line.axis, &passages.covered);
            if !(passages.list.is_empty() && brinks.is_empty()) {
                window.check_isolated(&anchor)?;
            }
            // A crossing at which curves meet is no seed, but each of them crosses other lines too.
            seeds.extend(passages.list.iter().filter_map(|at| {
                DefiningSystem::through(window, &at.rest, at.mode, at.omega, at.multiplicity).ok()
            }));
            seeds.extend(
                brinks.iter().filter_map(|brink| DefiningSystem::through_brink(window, brink)),
            );
        }
    }
    Ok(seeds)
}

fn lines(lattice: &Lattice) -> impl Iterator<Item = Line> {
    let inner = (LINE_SPACING / 2..CELLS).step_by(LINE_SPACING).map(|row| (row, None));
    let rows = inner.chain([(0, Some(0.0)), (CELLS - 1, Some(1.0))]);
    rows.flat_map(|(row, side)| [0, 1].map(|axis| Line::new(lattice, axis, row, side)))
}

impl Line {
    /// The line along a row or column of cells, or along the side next to it.
    fn new(lattice: &Lattice, axis: usize, row: usize, side: Option<f64>) -> Self {
        let window = lattice.window;
        let station = |k: usize| {
            let cell = if axis == 0 { row * CELLS + k } else { k * CELLS + row };
            let (mut place, sites) = (place_of(cell), lattice.sites(cell));
            let Some(side) = side else { return (place, sites.to_vec()) };
            place[1 - axis] = side;
            let moved = |site: &Site| Site::new(window.reach(&site.rest, place)?).ok();
            (place, sites.iter().filter_map(moved).collect())
        };
        Self { window, axis, is_side: side.is_some(), stations: (0..CELLS).map(station).collect() }
    }

    /// Whether a stable range could lie next to a station.
    fn is_promising(&self, station: usize) -> bool {
        let count = |station: usize| {
            let (_, sites) = self.stations.get(station)?;
            sites.iter().map(|site| site.unstable).min()
        };
        let neighbours = [station.wrapping_sub(1), station + 1].map(count);
        count(station).is_some_and(|own| {
            own <= DEEPLY_UNSTABLE || neighbours.into_iter().flatten().all(|other| own <= other)
        })
    }

    fn value(&self, station: usize) -> Option<f64> {
        Some(self.window.values(self.stations.get(station)?.0)[self.axis])
    }

    /// Scans each run of wanted stations at which the equilibrium exists.
    fn scans(&self, is_wanted: &dyn Fn(usize) -> bool) -> Vec<Result<Scan>> {
        let wanted: Vec<_> =
            (0..CELLS).filter(|&k| !self.stations[k].1.is_empty() && is_wanted(k)).collect();
        wanted.chunk_by(|a, b| a + 1 == *b).flat_map(|run| self.scan_run(run)).collect()
    }

    /// Scans up to the stations beside a run, and again from each that a fold has cut off.
    fn scan_run(&self, run: &[usize]) -> Vec<Result<Scan>> {
        let [low, high] = self.window.ends[self.axis];
        let (first, last) = (run[0], run[run.len() - 1]);
        let range =
            |first, last| self.value(first).unwrap_or(low)..=self.value(last).unwrap_or(high);
        let scan = |anchor: &SteadyState, range: RangeInclusive<f64>| {
            let passages = anchor.passages(self.window.varied[self.axis], range)?;
            Ok(Scan { anchor: anchor.clone(), passages })
        };
        let mut scans: Vec<Result<Scan>> = Vec::new();
        for &station in run {
            let covers = |scan: &Result<Scan>| match (scan, self.value(station)) {
                (Ok(scan), Some(value)) => scan.passages.covered.contains(&value),
                _ => true,
            };
            if !scans.iter().any(covers) {
                // Beyond the run the model may not be defined, as where a lag is negative.
                scans.extend(self.stations[station].1.iter().map(|Site { rest, .. }| {
                    let padded = scan(rest, range(first.wrapping_sub(1), last + 1));
                    padded.or_else(|error| scan(rest, range(first, last)).map_err(|_| error))
                }));
            }
        }
        scans
    }

    fn gates(&self, scan: &Scan) -> Result<Vec<BorderBracket>> {
        let (window, axis, mut gates) = (&self.window, self.axis, Vec::new());
        for range in scan.passages.stable_ranges() {
            for (value, outward) in [(*range.start(), -1.0), (*range.end(), 1.0)] {
                let mut values = window.values_of(&scan.anchor);
                values[axis] = value;
                let beside = |shift: f64| {
                    window.place(values) + Place::ith(axis, shift * outward * SEED_WIDTH)
                };
                let [inside, outside] = [-0.4, 0.4].map(beside);
                if [inside, outside].iter().all(|place| (0.0..=1.0).contains(&place[axis])) {
                    gates.extend(BorderBracket::between(window, &scan.anchor, inside, outside)?);
                }
            }
        }
        Ok(gates)
    }
}
