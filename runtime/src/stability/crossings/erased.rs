//! All crossings in a range, checked against counts of the unstable roots between them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;

use super::branch::Branch;
use super::cells::Findings;
use super::event::CROSSING_LIMIT;
use super::event::{self, Event};
use super::one_delay::OneDelay;
use super::{Effect, cells, pole};
use crate::error::{ErrorKind, Result, bail, ensure};
use crate::model::Route;
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::{RootCount, SteadyState, follow};
use crate::work::{self, Progress};

/// The gaps between crossings in which roots are counted. With more, these are spread evenly.
const CHECKED_GAPS: usize = 32;
/// Over this part of its value, a root that crosses the axis moves by far more than rounding.
const NARROW: f64 = 1e-6;

/// A crossing with the model's type erased. The fields are those of [`Crossing`](super::Crossing).
#[derive(Clone, Debug)]
pub(crate) struct ErasedCrossing {
    pub value: f64,
    pub omega: f64,
    pub speed: Complex64,
    pub mode: Mode,
    pub multiplicity: usize,
    pub effect: Effect,
    pub unstable_after: usize,
    /// The roots right of the axis at the crossing itself.
    pub unstable_others: usize,
    /// Whether another crossing has the same value.
    pub coincident: bool,
    pub rest: SteadyState,
}

#[derive(Clone, Debug)]
pub(crate) struct ErasedCrossings {
    pub list: Vec<ErasedCrossing>,
    pub covered: RangeInclusive<f64>,
    /// The unstable roots before the first crossing.
    pub unstable_at_start: usize,
    /// The equilibrium along which they were found.
    pub(super) branch: Arc<Branch>,
}

impl SteadyState {
    pub fn passages(&self, varied: usize, range: RangeInclusive<f64>) -> Result<ErasedCrossings> {
        if let Some(modal) = self.modal() {
            return modal.passages(varied, [*range.start(), *range.end()]);
        }
        let found = self.passages_within(varied, range)?;
        let (low, high) = (*found.covered.start(), *found.covered.end());
        let margin = || NARROW * low.abs().max(follow::scale(self, varied, [0.0; 2]));
        if !found.list.is_empty()
            || high - low >= margin()
            || found.branch.rest(low.midpoint(high)).root_count()?.on_axis == 0
        {
            return Ok(found);
        }
        // A root may be within rounding of the axis all along, and only a wider range shows its sides.
        // That does not pass zero, beyond which the model may not be defined.
        let start = if low < 0.0 { low - margin() } else { (low - margin()).max(0.0) };
        let end = if high > 0.0 { high + margin() } else { (high + margin()).min(0.0) };
        let mut wide = self.passages_within(varied, start..=end)?;
        let before = wide.list.iter().rfind(|at| at.value < low);
        let unstable_at_start = before.map_or(wide.unstable_at_start, |at| at.unstable_after);
        wide.list.retain(|at| found.covered.contains(&at.value));
        Ok(ErasedCrossings { list: wide.list, unstable_at_start, ..found })
    }

    pub(super) fn stable_ranges(
        &self,
        varied: usize,
        range: RangeInclusive<f64>,
    ) -> Result<Vec<RangeInclusive<f64>>> {
        // Strong stability does not depend on the lags.
        if self.route(varied) != Route::General && !self.is_strongly_stable()? {
            return Branch::new(self, varied, &range).map(|_| Vec::new());
        }
        Ok(self.passages(varied, range)?.stable_ranges())
    }

    fn passages_within(
        &self,
        varied: usize,
        range: RangeInclusive<f64>,
    ) -> Result<ErasedCrossings> {
        let branch = Arc::new(Branch::new(self, varied, &range)?);
        work::check()?;
        let _whole_search = Progress::counting(cells::SEARCHED);
        branch.check_slopes()?;
        if let Some(closed_form) = OneDelay::new(&branch)
            && let Some(events) = closed_form.events(&branch.modes()?)?
            && let Ok(passages) = branch.account_for(events)
        {
            return Ok(passages);
        }
        branch.check_foreseen_crossings()?;
        branch.account_for(branch.search()?)
    }
}

impl ErasedCrossings {
    /// The ranges between crossings in which no root is unstable.
    pub fn stable_ranges(&self) -> Vec<RangeInclusive<f64>> {
        let first = (*self.covered.start(), self.unstable_at_start);
        let starts =
            std::iter::once(first).chain(self.list.iter().map(|at| (at.value, at.unstable_after)));
        let ends = self.list.iter().map(|at| at.value).chain([*self.covered.end()]);
        let stable =
            starts.zip(ends).filter(|&((start, unstable), end)| unstable == 0 && start < end);
        stable.map(|((start, _), end)| start..=end).collect()
    }
}

impl Branch {
    /// The modes that can cross anywhere in the range.
    pub fn modes(&self) -> Result<Vec<Mode>> {
        let mut cutoff = 0.0;
        self.for_each_section(&mut |section| section.cutoff().map(|own| cutoff = own.max(cutoff)))?;
        self.anchor.geometry.modes_up_to(cutoff)
    }

    /// Fails at once where counts of the roots show that the search would reach its limit.
    fn check_foreseen_crossings(&self) -> Result<()> {
        // A delayed term has about its rate times its lag, over π, roots near the axis.
        let mut gains = self.stretches.iter().flat_map(|stretch| pole::gains(&stretch.sizes));
        if gains.all(|gain| gain < CROSSING_LIMIT as f64) {
            return Ok(());
        }
        let mut counts = Vec::new();
        for (_, value) in self.checkpoints(&[]) {
            match self.root_count(value) {
                Ok(root_count) => counts.push(root_count.unstable),
                Err(error) if error.kind() == ErrorKind::LimitReached => bail!(
                    LimitReached,
                    "at `{}` = {:.6} the roots are too many to count; ask for a shorter range, or \
                     shorten the delays",
                    self.name(),
                    Digits(value)
                ),
                Err(_) => return Ok(()),
            }
        }
        // Each crossing moves at most a pair, unless roots are multiple.
        self.check_crossing_count(counts[0].abs_diff(counts[1]) / 2)
    }

    pub(super) fn check_crossing_count(&self, count: usize) -> Result<()> {
        ensure!(
            count <= CROSSING_LIMIT,
            LimitReached,
            "more than {CROSSING_LIMIT} crossings lie in this range of `{}`; ask for a shorter one",
            self.name()
        );
        Ok(())
    }

    /// The visits to the axis that the general search finds.
    fn search(&self) -> Result<Vec<Event>> {
        // Events are joined within a block, which is known by its first state on every stretch.
        let mut by_block = Vec::new();
        by_block.resize_with(self.anchor.linear()?.n, Findings::default);
        self.for_each_section(&mut |section| {
            let found = &mut by_block[section.block.states[0]];
            match section.events_of_many()? {
                Some(events) => found.events.extend(events),
                None => cells::search(section, found)?,
            }
            Ok(())
        })?;
        let (mut visits, mut all_meetings) = (Vec::new(), Vec::new());
        for Findings { mut events, meetings } in by_block {
            events.retain(|event| !meetings.iter().any(|meeting| meeting.holds(event)));
            visits.extend(event::visits(events, self));
            all_meetings.extend(meetings);
        }
        for meeting in all_meetings {
            visits.extend(meeting.event(self, &visits)?);
        }
        Ok(visits)
    }

    fn account_for(self: &Arc<Self>, visits: Vec<Event>) -> Result<ErasedCrossings> {
        let mut events = event::crossings(visits, self.span());
        // Terms that vanish with the value must do so exactly, or the normal form would rest on them.
        if self.covered.contains(&0.0) {
            let is_zero = |at: &Event| at.value.abs() <= at.blur.min(f64::EPSILON * self.span());
            events.iter_mut().filter(|at| is_zero(at)).for_each(|at| at.value = 0.0);
        }
        self.check_crossing_count(events.len())?;
        let counts = self.counts(&events)?;
        let mut list = Vec::with_capacity(events.len());
        for group in events.chunk_by(|a, b| a.is_with(b, self.span())) {
            let leaving: isize = group.iter().map(|event| event.change().min(0)).sum();
            let unstable_others = counts[list.len()].saturating_add_signed(leaving);
            for event in group {
                list.push(ErasedCrossing {
                    value: event.value,
                    omega: event.omega,
                    speed: event.speed,
                    mode: event.mode,
                    multiplicity: event.multiplicity * event.mode.multiplicity,
                    effect: if event.change() > 0 {
                        Effect::Destabilizing
                    } else {
                        Effect::Stabilizing
                    },
                    unstable_after: counts[list.len() + 1],
                    unstable_others,
                    coincident: group.len() > 1,
                    rest: self.rest(event.value),
                });
            }
        }
        let (covered, branch) = (self.covered.clone(), Arc::clone(self));
        Ok(ErasedCrossings { list, covered, unstable_at_start: counts[0], branch })
    }

    /// The unstable roots before each event and after the last, from the directions. They must
    /// agree with counts by the argument principle.
    fn counts(&self, events: &[Event]) -> Result<Vec<usize>> {
        let mut rises = vec![0];
        events.iter().for_each(|event| rises.push(rises[rises.len() - 1] + event.change()));
        let mut checks = Vec::new();
        for (gap, value) in self.checkpoints(events) {
            checks.push((rises[gap], value, self.root_count(value)?));
        }
        let clearest = checks.iter().min_by_key(|(_, _, root_count)| root_count.on_axis);
        let start = clearest.map_or(0, |(rise, _, root_count)| root_count.unstable as isize - rise);
        for &(rise, value, RootCount { unstable, on_axis }) in &checks {
            ensure!(
                (unstable as isize..=(unstable + on_axis) as isize).contains(&(start + rise)),
                NotConverged,
                "{unstable} roots are unstable at `{}` = {}, where the crossings found make {}; \
                 the range holds a degenerate point, so ask for parts of it",
                self.name(),
                Digits(value),
                start + rise
            );
        }
        Ok(rises.iter().map(|rise| (start + rise).max(0) as usize).collect())
    }

    fn root_count(&self, value: f64) -> Result<RootCount> {
        self.count_of_many(value).map_or_else(|| self.rest(value).root_count(), Ok)
    }

    /// Values at which to count, each with the number of events before it.
    fn checkpoints(&self, events: &[Event]) -> Vec<(usize, f64)> {
        let [low, high] = self.ends();
        let edges: Vec<f64> =
            [low].into_iter().chain(events.iter().map(|at| at.value)).chain([high]).collect();
        let within =
            |gap: usize, part: f64| (gap, edges[gap] + part * (edges[gap + 1] - edges[gap]));
        let is_open = |&gap: &usize| edges[gap + 1] - edges[gap] > 1e-7 * self.span_at(edges[gap]);
        let gaps: Vec<usize> = (0..=events.len()).filter(is_open).collect();
        let inner = gaps.get(1..gaps.len() - 1).unwrap_or_default();
        // The search with many states has made counts of its own.
        let most = if self.has_many_states() { 1 } else { CHECKED_GAPS };
        let spread = inner.iter().step_by(inner.len().div_ceil(most).max(1));
        let outer = [within(gaps[0], 0.013), within(gaps[gaps.len() - 1], 0.987)];
        outer.into_iter().chain(spread.map(|&gap| within(gap, 0.47))).collect()
    }
}
