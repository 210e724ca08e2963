//! The points that are listed for a branch of equilibria, with their labels.

use super::erased::{ErasedBranch, ErasedDiagram, is_branching, zeros};
use super::junction::Junction;
use super::kinds::Bifurcation;
use super::problem::End;
use super::window::{Place, SAME};
use crate::error::{Error, error};
use crate::stability::ErasedCrossing;

/// Neighbouring points are at most about this part of the window apart, so that lines can join them.
const SPACING: f64 = 0.01;
/// The fewest points on a step. Steps are short where the branch bends.
const LEAST_POINTS: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Entry {
    position: f64,
    pub place: Place,
    pub special: Option<Bifurcation>,
    pub crossing: Option<Box<ErasedCrossing>>,
    pub unstable: Option<usize>,
    /// The same between here and the next point.
    pub unstable_after: Option<usize>,
}

pub(super) struct Listing {
    /// The entries of each branch, in its order.
    pub branches: Vec<Vec<Entry>>,
    /// Ascending in the value. One that lies on several branches is listed once.
    pub specials: Vec<Entry>,
    pub omissions: Vec<Error>,
}

impl ErasedDiagram {
    pub fn listing(&self) -> Listing {
        let mut omissions = self.omissions.clone();
        let branches: Vec<_> =
            self.branches.iter().map(|branch| self.entries(branch, &mut omissions)).collect();
        let mut specials: Vec<Entry> = Vec::new();
        for entry in branches.iter().flatten().filter(|entry| entry.special.is_some()) {
            let is_shared = entry.crossing.as_deref().is_none_or(is_branching);
            let is_same = |known: &Entry| {
                known.special == entry.special && self.is_same(&known.place, &entry.place)
            };
            if !(is_shared && specials.iter().any(is_same)) {
                specials.push(entry.clone());
            }
        }
        specials.sort_by(|a, b| a.place[0].total_cmp(&b.place[0]));
        Listing { branches, specials, omissions }
    }

    fn is_same(&self, place: &Place, other: &Place) -> bool {
        self.window.distance(place, other) <= SAME
    }

    /// A junction is named as the branch sees it on which most states are absent.
    fn junction_at(&self, place: &Place) -> Option<&Junction> {
        let there = self.junctions.iter().filter(|junction| self.is_same(&junction.place, place));
        let is_invasion =
            |at: &Junction| matches!(at.kind, Bifurcation::Forward | Bifurcation::Backward);
        there.rev().max_by_key(|junction| (is_invasion(junction), zeros(&junction.place)))
    }

    fn entries(&self, branch: &ErasedBranch, omissions: &mut Vec<Error>) -> Vec<Entry> {
        let (window, ErasedBranch { track, surveys }) = (&self.window, branch);
        let mut entries = self.specials(branch, omissions);
        let specials = entries.len();
        for (index, step) in track.steps.iter().enumerate() {
            let way = step.at(window, 1.0) - step.at(window, 0.0);
            let parts = way.iter().enumerate().map(|(k, way)| way.abs() / window.width(k));
            let count = (parts.fold(0.0, f64::max) / SPACING).ceil().max(LEAST_POINTS);
            let positions = (0..count as usize).map(|point| index as f64 + point as f64 / count);
            entries.extend(positions.map(|position| self.entry(branch, position, None)));
        }
        entries.push(self.entry(branch, track.length(), None));
        let ordinary = entries.split_off(specials);
        let mut last: Option<Place> = None;
        for entry in ordinary {
            // Towards a kink or a singular end, the steps shrink to nothing.
            let is_end = entry.position == track.length();
            let is_new =
                is_end || last.as_ref().is_none_or(|last| !self.is_same(last, &entry.place));
            let is_taken = |special: &Entry| {
                (special.position - entry.position).abs() < track.length().min(1.0)
                    && self.is_same(&special.place, &entry.place)
            };
            if is_new && !entries[..specials].iter().any(is_taken) {
                last = Some(entry.place.clone());
                entries.push(entry);
            }
        }
        entries.sort_by(|a, b| a.position.total_cmp(&b.position));

        let unstable_at = |position: f64| {
            let survey = surveys.iter().find(|survey| position <= survey.turns[1])?;
            survey.unstable_at(track.at(window, position)[0])
        };
        let positions: Vec<f64> = entries.iter().map(|entry| entry.position).collect();
        let mut before = None;
        for (entry, next) in entries.iter_mut().zip(1..) {
            let middle = positions.get(next).map(|next| next.midpoint(entry.position));
            entry.unstable_after = middle.and_then(unstable_at);
            let least = before.into_iter().chain(entry.unstable_after).min();
            entry.unstable = entry.crossing.as_ref().map(|at| at.unstable_others).or(least);
            before = entry.unstable_after;
        }
        entries
    }

    fn entry(&self, branch: &ErasedBranch, position: f64, special: Option<Bifurcation>) -> Entry {
        let place = self.window.nearest(&branch.track.at(&self.window, position));
        Entry { position, place, special, crossing: None, unstable: None, unstable_after: None }
    }

    fn specials(&self, branch: &ErasedBranch, omissions: &mut Vec<Error>) -> Vec<Entry> {
        let (window, ErasedBranch { track, surveys }) = (&self.window, branch);
        let of_crossing = |position: f64, kind: Bifurcation, crossing: &ErasedCrossing| Entry {
            place: window.nearest(&window.place_of(&crossing.rest)),
            crossing: Some(Box::new(crossing.clone())),
            ..self.entry(branch, position, Some(kind))
        };
        let of_junction =
            |position: f64, at: &Junction| of_crossing(position, at.kind, &at.crossing);
        let mut found = Vec::new();
        for (position, crossing) in surveys.iter().flat_map(|survey| &survey.crossings) {
            found.push(match self.junction_at(&window.place_of(&crossing.rest)) {
                Some(junction) if is_branching(crossing) => of_junction(*position, junction),
                _ if crossing.omega > 0.0 => of_crossing(*position, Bifurcation::Hopf, crossing),
                _ => of_crossing(*position, Bifurcation::Turing, crossing),
            });
        }
        for [before, after] in surveys.array_windows() {
            let mut turn = self.entry(branch, after.turns[0], Some(Bifurcation::Fold));
            let counts = [before, after].map(|survey| survey.unstable_at(after.values[0]));
            let counts = counts[0].zip(counts[1]).map(<[usize; 2]>::from);
            let change = counts.map(|[first, second]| first.abs_diff(second));
            turn.crossing = counts.map(|counts| Box::new(window.fold(&turn.place, counts)));
            match (self.junction_at(&turn.place), change) {
                (Some(junction), _) => found.push(of_junction(turn.position, junction)),
                // No root passes zero where a branch turns into its own mirror image.
                (None, Some(0)) => found.push(Entry {
                    special: Some(Bifurcation::Pitchfork),
                    crossing: None,
                    ..turn
                }),
                (None, Some(1) | None) => found.push(turn),
                (None, Some(_)) => {
                    omissions.push(error!(
                        Degenerate,
                        "further roots cross at the fold at {}, and are not listed",
                        window.describe(&turn.place)
                    ));
                    found.push(turn);
                }
            }
        }
        for (end, position) in track.ends.iter().zip([0.0, track.length()]) {
            let entry = self.entry(branch, position, Some(Bifurcation::Kink));
            let is_listed = |other: &Entry| {
                (other.position - position).abs() < 1.0 && self.is_same(&other.place, &entry.place)
            };
            match (end, self.junction_at(&entry.place)) {
                (End::Kink(_), _) => found.push(entry),
                (_, Some(junction)) if !found.iter().any(is_listed) => {
                    found.push(of_junction(position, junction));
                }
                _ => {}
            }
        }
        found
    }
}
