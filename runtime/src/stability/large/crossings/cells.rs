//! Covers the plane of frequency and value with cells, so that no crossing is stepped over.
//!
//! 1. Where all eigenvalues of a [cell](super::cell) are small, it holds no crossing.
//! 2. Where all but one are, it holds only those of one root, which is [tracked](super::track).
//! 3. Any other cell is halved, down to a [meeting](super::meeting) of roots.

use super::cell::{Band, Slab, Verdict};
use super::family::{Block, Matrix};
use super::meeting::Meeting;
use super::track::{Event, Tracked, Tracker};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::work::{self, Progress};

const CELL_LIMIT: usize = 2_000_000;
/// More of the narrowest cells than this lie along a root that noise moves, and at no meeting.
const MEETING_LIMIT: usize = 5000;
/// No cell is narrower than this part of the range, or than the second if rounding blurs its roots.
const NARROWEST: f64 = 1e-11;
const NARROWEST_BLURRED: f64 = 1e-6;
/// Nor is one lower than this part of the frequencies.
const LOWEST: f64 = 1e-13;
/// With fewer unknowns, a cell is too little work to hand to another core.
const SHARED_FROM: usize = 48;

/// The search in one block.
pub(super) struct Search<'a> {
    block: Block<'a>,
    pub events: Vec<Event>,
    pub meetings: Vec<Meeting>,
    /// The highest frequency that was searched.
    pub height: f64,
    cells: usize,
    progress: Progress,
}

impl<'a> Search<'a> {
    /// `ends` are those of the pieces on which the family is smooth.
    pub fn run(block: Block<'a>, ends: &[f64]) -> Result<Self> {
        let progress = Progress::counting("cells searched for crossings");
        let mut search = Self {
            block,
            events: Vec::new(),
            meetings: Vec::new(),
            height: 0.0,
            cells: 0,
            progress,
        };
        let mut last: Option<(Matrix, f64)> = None;
        let mut height_at = |value: f64| -> Result<f64> {
            let matrix = block.at(value)?;
            let height = match &last {
                Some((known, height)) if matrix.has_extent_of(known) => *height,
                _ => matrix.extent(0.0)?.map_or(0.0, |extent| extent.height),
            };
            matrix.check_height(0.0, height)?;
            last = Some((matrix, height));
            Ok(height)
        };
        for piece in ends.windows(2) {
            let (low, high) = (piece[0], piece[1]);
            let height = height_at(low)?.max(height_at(low.midpoint(high))?).max(height_at(high)?);
            // Discs that are clear of the axis at these values may touch it in between.
            let height = if height > 0.0 { height } else { block.at(low)?.slow_rate() };
            search.height = search.height.max(height);
            search.between(low, high, vec![Band { lower: [0.0; 2], upper: [height; 2] }])?;
        }
        Ok(search)
    }

    fn between(&mut self, low: f64, high: f64, mut open: Vec<Band>) -> Result<()> {
        let (block, samples, middle) = (self.block, self.block.samples, low.midpoint(high));
        let slab = Slab {
            matrices: [block.at(low)?, block.at(middle)?, block.at(high)?],
            drift: samples.drift(low, middle)?.max(samples.drift(middle, high)?),
        };
        let is_within = |part: f64| high - low <= (part * samples.span()).max(1e-13 * middle.abs());
        let mut deferred = Vec::new();
        while !open.is_empty() {
            self.cells += open.len();
            self.progress.advance(open.len());
            ensure!(
                self.cells <= CELL_LIMIT,
                LimitReached,
                "the search for crossings reached its limit at `{}` = {:.6}; ask for a shorter range",
                samples.family.name,
                Digits(low)
            );
            let verdicts = if block.unknowns.len() >= SHARED_FROM {
                work::map(open.len(), &|k| slab.examine(open[k]))
            } else {
                open.iter().map(|&band| slab.examine(band)).collect()
            };
            for (band, verdict) in std::mem::take(&mut open).into_iter().zip(verdicts) {
                let mut narrowest = NARROWEST;
                // The rise of a cut between frequencies, unless it is the values that are to be halved.
                let cut = match verdict? {
                    Verdict::Clear => continue,
                    Verdict::HalveFrequencies(rise) => Some(rise),
                    Verdict::HalveValues => None,
                    Verdict::OneRoot(sighting) => {
                        let values = [low, middle, high];
                        match (Tracker { block, values, band }).events(&sighting)? {
                            Tracked::Events(events) => {
                                events.into_iter().for_each(|event| self.record(event));
                                continue;
                            }
                            Tracked::Unclear => Some(band.rise()),
                            Tracked::Restless => None,
                            Tracked::Blurred => {
                                narrowest = NARROWEST_BLURRED;
                                None
                            }
                        }
                    }
                };
                match cut.filter(|_| band.half() > LOWEST * self.height) {
                    Some(rise) => open.extend(band.frequency_halves(rise)),
                    None if is_within(narrowest) => {
                        let meeting = Meeting { low, high, omega: band.omega() };
                        block.check_meeting(self.meetings.len() < MEETING_LIMIT, meeting)?;
                        self.meetings.push(meeting);
                    }
                    None => deferred.push(band.value_halves()),
                }
            }
        }
        drop(slab);
        if !deferred.is_empty() {
            self.between(low, middle, deferred.iter().map(|halves| halves[0]).collect())?;
            self.between(middle, high, deferred.iter().map(|halves| halves[1]).collect())?;
        }
        Ok(())
    }

    /// Neighbouring cells find the same crossing.
    fn record(&mut self, new: Event) {
        if !self.events.iter().rev().any(|old| old.effect == new.effect && old.is_at(&new)) {
            self.events.push(new);
        }
    }
}
