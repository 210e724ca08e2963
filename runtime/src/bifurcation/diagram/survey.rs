//! The crossings and the stability along a branch of equilibria, from one turn to the next.

use super::track::Track;
use super::window::{SAME, Window};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::numerics::digits::Digits;
use crate::stability::{ErasedCrossing, ErasedCrossings, RootCount};
use crate::work;

/// The search for crossings stays this far from a fold or a side of the box, in the value's scale. Its
/// cost grows with the logarithm of that, and at a fold the roots move infinitely fast.
const MARGIN: f64 = 1e-8;
/// A range in which the search fails is halved so often, to save what can be saved.
const HALVING_LIMIT: usize = 4;
/// The search starts off the middle, where a symmetric range would have its branching.
const START: f64 = 0.47;

/// Values between which a branch has a constant number of unstable roots.
pub(super) struct Interval {
    pub values: [f64; 2],
    pub unstable: usize,
}

/// What is known between two neighbouring turns.
pub(super) struct Survey {
    /// The positions of the turns, and the values there.
    pub turns: [f64; 2],
    pub values: [f64; 2],
    /// Each with its position.
    pub crossings: Vec<(f64, ErasedCrossing)>,
    /// Ascending. They leave out where the stability is not known.
    pub intervals: Vec<Interval>,
    pub failure: Option<Error>,
    margins: [f64; 2],
}

impl Survey {
    pub fn new(window: &Window, track: &Track, turns: [f64; 2]) -> Self {
        let places = turns.map(|turn| window.nearest(&track.at(window, turn)));
        let values = [places[0][0], places[1][0]];
        let mut margins = places.map(|place| MARGIN * window.scales(&place)[0]);
        let mut ends = values;
        if ends[0] > ends[1] {
            ends.reverse();
            margins.reverse();
        }
        let mut survey = Self {
            turns,
            values,
            crossings: Vec::new(),
            intervals: Vec::new(),
            failure: None,
            margins,
        };
        let inwards = |end: usize, sign: f64| {
            let is_plain = ends[end] == window.range_ends()[end];
            ends[end] + if is_plain { 0.0 } else { sign * margins[end] }
        };
        survey.cover(window, track, [inwards(0, 1.0), inwards(1, -1.0)], 0);
        if survey.intervals.is_empty() && survey.failure.is_none() {
            // The margins have left nothing between them.
            let count = window.rest_at(&track.at(window, turns[0].midpoint(turns[1]))).root_count();
            let interval = |count: RootCount| Interval { values: ends, unstable: count.unstable };
            survey.intervals.extend(count.map(interval));
        }
        survey
    }

    /// The number of unstable roots at a value that is no crossing.
    pub fn unstable_at(&self, value: f64) -> Option<usize> {
        let next = self.intervals.partition_point(|interval| interval.values[1] < value);
        let gap =
            |interval: &&Interval| (interval.values[0] - value).max(value - interval.values[1]);
        let beside = self.intervals.iter().skip(next.saturating_sub(1)).take(2);
        let nearest = beside.min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        (gap(&nearest) <= 2.0 * self.margins[0].max(self.margins[1])).then_some(nearest.unstable)
    }

    fn cover(&mut self, window: &Window, track: &Track, [low, high]: [f64; 2], depth: usize) {
        if high - low <= self.margins[0].min(self.margins[1]) {
            return;
        }
        let start = low + START * (high - low);
        let (kept, cause) = match self.search(window, track, start, [low, high]) {
            Ok(found) => (Some(found), None),
            Err(error) => (None, Some(error)),
        };
        let [from, to] = kept
            .as_ref()
            .map_or([start; 2], |found| [*found.covered.start(), *found.covered.end()]);
        let is_hopeless = cause.as_ref().is_some_and(|error| {
            matches!(error.kind(), ErrorKind::LimitReached | ErrorKind::Cancelled)
        });
        let goes_on = depth < HALVING_LIMIT && !is_hopeless;
        if goes_on {
            self.cover(window, track, [low, from], depth + 1);
        }
        if let Some(found) = kept {
            self.record(track, found);
        }
        if goes_on {
            self.cover(window, track, [to, high], depth + 1);
        } else if self.failure.is_none()
            && (from - low).max(high - to) > self.margins[0].max(self.margins[1])
        {
            let place = track.at(window, track.position_of(start, self.turns));
            let cause = cause.unwrap_or_else(|| window.lost(&place));
            let text =
                format!("the stability near {} is not known: {cause}", window.describe(&place));
            self.failure = Some(Error::new(cause.kind(), text));
        }
    }

    fn search(
        &self,
        window: &Window,
        track: &Track,
        start: f64,
        [low, high]: [f64; 2],
    ) -> Result<ErasedCrossings> {
        work::check()?;
        let mut place = track.at(window, track.position_of(start, self.turns));
        place[0] = start;
        let found = window.rest_at(&place).passages(window.varied, low..=high)?;
        for crossing in &found.list {
            let on_track = track.at(window, track.position_of(crossing.value, self.turns));
            ensure!(
                window.distance(&on_track, &window.place_of(&crossing.rest)) <= SAME,
                NotConverged,
                "the search for crossings has left the branch at {} = {}",
                window.name(),
                Digits(crossing.value)
            );
        }
        Ok(found)
    }

    fn record(&mut self, track: &Track, found: ErasedCrossings) {
        let (mut from, mut unstable) = (*found.covered.start(), found.unstable_at_start);
        for crossing in found.list {
            self.intervals.push(Interval { values: [from, crossing.value], unstable });
            (from, unstable) = (crossing.value, crossing.unstable_after);
            self.crossings.push((track.position_of(crossing.value, self.turns), crossing));
        }
        self.intervals.push(Interval { values: [from, *found.covered.end()], unstable });
        self.intervals.retain(|interval| interval.values[0] < interval.values[1]);
    }
}
