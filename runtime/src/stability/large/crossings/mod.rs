//! The values at which roots of a large matrix cross the axis, checked against counts between them.

mod cell;
mod cells;
mod family;
mod meeting;
mod track;

use std::fmt;
use std::ops::RangeInclusive;

use num_complex::Complex64;

pub(crate) use family::Family;

use self::cells::Search;
use self::family::{Block, Moving, Samples};
use self::meeting::Meeting;
use self::track::Event;
use super::blocks::{Blocks, Vectors};
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::sparse::Pattern;
use crate::stability::Effect;
use crate::work;

/// The most gaps between crossings in which the roots are counted, beside the first and the last.
const CHECKED_GAPS: usize = 6;
/// The points of the differences for a speed lie this part apart of where the root is smooth.
const SPACING: f64 = 1.0 / 16.0;
/// They lie at least this part of the range apart, so that rounding leaves ten digits.
const LEAST_SPACING: f64 = 1e-5;
/// Roots are counted only in gaps that are so many times as wide as the blur of their ends.
const CLEAR_GAP: f64 = 200.0;

/// The fields are those of [`Crossing`](crate::Crossing), and of [`LargeRoot`](super::LargeRoot).
#[derive(Clone, Debug)]
pub(crate) struct LargeCrossing {
    pub value: f64,
    pub omega: f64,
    pub speed: Complex64,
    pub multiplicity: usize,
    pub effect: Effect,
    pub unstable_after: usize,
    pub right: Vec<Complex64>,
    /// How far rounding may have moved the value, and ω.
    pub blur: f64,
    pub omega_blur: f64,
    /// Whether other roots meet it, so that only counts show it and it has fewer digits.
    pub is_meeting: bool,
    /// That of the differences which gave the speed.
    spacing: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct LargeCrossings {
    /// Ascending.
    pub list: Vec<LargeCrossing>,
    pub unstable_at_start: usize,
    pub stable_ranges: Vec<RangeInclusive<f64>>,
    pub checked: Checked,
}

/// What a list of crossings rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Checked {
    /// No root crosses above it.
    pub frequency: f64,
    /// The values at which the argument principle gave the number that the crossings make.
    pub counts: usize,
}

impl fmt::Display for Checked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "searched up to ω = {:.3}, which bounds the roots; counts of the unstable roots agree \
             at {} values",
            Digits(self.frequency),
            self.counts
        )
    }
}

/// An event of the whole matrix, with the first and the last block that has it.
struct Shared {
    event: Event,
    blocks: [usize; 2],
}

impl Family<'_> {
    /// Every crossing in the range. A root that only touches the axis, or stays on it, makes none.
    pub fn crossings(&self) -> Result<LargeCrossings> {
        let samples = &Samples::new(self)?;
        let ends = samples.pieces()?;
        let blocks = samples.blocks(&ends)?;
        let (mut found, mut frequency) = (Vec::<Shared>::new(), 0.0);
        for (index, unknowns) in blocks.0.iter().enumerate() {
            let block = Block { samples, unknowns };
            let search = Search::run(block, &ends)?;
            frequency = search.height.max(frequency);
            let others = found.len();
            for event in block.crossings(search.events, search.meetings)? {
                let is_same =
                    |old: &&mut Shared| old.event.effect == event.effect && old.event.is_at(&event);
                match found[..others].iter_mut().find(is_same) {
                    Some(old) => {
                        old.event.multiplicity += event.multiplicity;
                        old.blocks[1] = index;
                    }
                    None => found.push(Shared { event, blocks: [index; 2] }),
                }
            }
        }
        found.sort_by(|a, b| a.event.at.value.total_cmp(&b.event.at.value));
        let (unstable_at_start, counts) = samples.confirm(&found)?;
        let (mut list, mut unstable) = (Vec::new(), unstable_at_start);
        let (mut stable_ranges, mut since) = (Vec::new(), *self.range.start());
        for Shared { event, blocks: [first, last] } in &found {
            if unstable == 0 && event.at.value - since > event.blur {
                stable_ranges.push(since..=event.at.value);
            }
            (unstable, since) = (unstable.saturating_add_signed(event.change()), event.at.value);
            let root = Complex64::new(0.0, event.omega);
            let vectors = samples.at(since)?.vectors(root, &blocks, *first..=*last)?;
            list.push(samples.crossing(event, vectors, unstable));
        }
        if unstable == 0 && since < *self.range.end() {
            stable_ranges.push(since..=*self.range.end());
        }
        Ok(LargeCrossings {
            list,
            unstable_at_start,
            stable_ranges,
            checked: Checked { frequency, counts },
        })
    }

    /// The crossing that answers to one of a family which differs little, as on a coarser grid.
    pub fn crossing_near(&self, known: &LargeCrossing) -> Result<LargeCrossing> {
        let (samples, guess) = (&Samples::new(self)?, Complex64::new(0.0, known.omega));
        let value = samples.clamped(known.value);
        let matrix = samples.at(value)?;
        let all = Blocks(vec![(0..matrix.n).collect()]);
        let (block, fence) = (Block { samples, unknowns: &all.0[0] }, matrix.horizon(guess, 0.0));
        let start = matrix.polish(guess, None, fence)?;
        let start = start.map(|probe| Moving { value, probe, speed: known.speed });
        let settled = start.map(|at| block.settle(at, fence)).transpose()?.flatten();
        let event = settled.map(|at| block.event(at, known.effect, known.spacing / SPACING));
        let Some(mut event) = event.transpose()?.flatten() else {
            bail!(
                NotConverged,
                "the crossing near `{}` = {:.6} was not found again",
                self.name,
                Digits(known.value)
            )
        };
        block.sharpen(&mut event)?;
        let root = Complex64::new(0.0, event.omega);
        let vectors = samples.at(event.at.value)?.vectors(root, &all, 0..=0)?;
        Ok(samples.crossing(&event, vectors, known.unstable_after))
    }
}

impl Samples<'_> {
    /// The blocks that hold all along the pieces with these ends.
    fn blocks(&self, ends: &[f64]) -> Result<Blocks> {
        let (mut places, mut last) = (Vec::new(), Vec::new());
        let inner = ends.windows(2).map(|piece| piece[0].midpoint(piece[1]));
        for value in ends.iter().copied().chain(inner) {
            let own = Vec::from_iter(self.at(value)?.places());
            if own != last {
                places.extend(&own);
                last = own;
            }
        }
        Ok(Blocks(Pattern::new(self.at(ends[0])?.n, places).blocks()))
    }

    fn spacing(&self, event: &Event) -> f64 {
        (SPACING * event.smooth_within).max(LEAST_SPACING * self.span())
    }

    fn crossing(&self, event: &Event, vectors: Vectors, unstable_after: usize) -> LargeCrossing {
        let Event { omega, multiplicity, effect, blur, omega_blur, .. } = *event;
        LargeCrossing {
            value: event.at.value,
            omega,
            speed: event.at.speed,
            multiplicity,
            effect,
            unstable_after,
            right: vectors.right,
            blur,
            omega_blur,
            is_meeting: event.smooth_within == 0.0,
            spacing: self.spacing(event),
        }
    }

    /// The unstable roots before the first event, and the number of counts that bear the events out.
    fn confirm(&self, found: &[Shared]) -> Result<(usize, usize)> {
        let [low, high] = self.ends();
        // Each gap that is clear of the crossings, with the rise of the count before it.
        let (mut gaps, mut from, mut blur, mut rise) = (Vec::new(), low, 0.0, 0);
        for Shared { event, .. } in found {
            if event.at.value - from > CLEAR_GAP * event.blur.max(blur) {
                gaps.push(([from, event.at.value], rise));
            }
            (from, blur, rise) = (event.at.value, event.blur, rise + event.change());
        }
        if high - from > CLEAR_GAP * blur || gaps.is_empty() {
            gaps.push(([from, high], rise));
        }
        let inner = gaps.get(1..gaps.len() - 1).unwrap_or_default();
        let inner = inner.iter().step_by(inner.len().div_ceil(CHECKED_GAPS).max(1));
        let outer = [(&gaps[0], 0.013), (&gaps[gaps.len() - 1], 0.987)];
        let mut places = Vec::new();
        for (([from, to], rise), part) in outer.into_iter().chain(inner.map(|gap| (gap, 0.47))) {
            let value = from + part * (to - from);
            places.push((value, *rise, self.at(value)?));
        }
        let count = |k: usize| Ok((places[k].0, places[k].1, places[k].2.root_count()?));
        let counts = work::map(places.len(), &count).into_iter().collect::<Result<Vec<_>>>()?;
        let clearest = counts.iter().min_by_key(|(.., count)| count.on_axis);
        let start = clearest.map_or(0, |(_, rise, count)| count.unstable as isize - rise);
        for (value, rise, count) in &counts {
            let excess = start + rise - count.unstable as isize;
            ensure!(
                (0..=count.on_axis as isize).contains(&excess),
                NotConverged,
                "the argument principle counts {} unstable roots at `{}` = {}, but the crossings \
                 found make {}; ask for parts of the range",
                count.unstable,
                self.family.name,
                Digits(*value),
                start + rise
            );
        }
        Ok((start.max(0) as usize, counts.len()))
    }
}

impl Block<'_> {
    /// The events that are crossings, and those of the meetings, with accurate speeds.
    fn crossings(&self, events: Vec<Event>, meetings: Vec<Meeting>) -> Result<Vec<Event>> {
        // A root that leaves the right half plane and returns at once has only touched the axis.
        let touches =
            |own: &Event| events.iter().any(|at| at.effect != own.effect && at.is_at(own));
        let mut crossings: Vec<_> = events.iter().filter(|own| !touches(own)).cloned().collect();
        crossings.iter_mut().try_for_each(|event| self.sharpen(event))?;
        self.add_meetings(meetings, &mut crossings)?;
        Ok(crossings)
    }

    fn sharpen(&self, event: &mut Event) -> Result<()> {
        let speed = self.accurate_speed(&event.at, self.samples.spacing(event))?;
        event.at.speed = match event.at.probe.root().im {
            _ if event.omega == 0.0 => speed.re.into(),
            ..0.0 => speed.conj(),
            _ => speed,
        };
        Ok(())
    }
}
