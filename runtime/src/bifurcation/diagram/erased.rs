//! All branches of equilibria in a window, with the model's type erased.

use super::junction::Junction;
use super::problem::End;
use super::seeds::Seed;
use super::survey::Survey;
use super::track::Track;
use super::window::{Place, SAME, Window};
use crate::error::{Error, Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::stability::{ErasedCrossing, SteadyState};
use crate::work::{self, Progress};

const BRANCH_LIMIT: usize = 1000;
/// Singular equilibria at so many values are more than chance hits of special points.
const SINGULAR_LIMIT: usize = 8;
/// An equilibrium just past the last point of a branch is sought this far from it. At a fold that is the
/// square root of the distance in the value.
const PAST_END: f64 = 1e-3;
/// Two equilibria at one value are the same within this distance, as the halves of a double root are.
const COINCIDENT: f64 = 1e-7;

pub(super) struct ErasedBranch {
    pub track: Track,
    /// One from each turn to the next.
    pub surveys: Vec<Survey>,
}

pub(super) struct ErasedDiagram {
    pub window: Window,
    pub branches: Vec<ErasedBranch>,
    pub junctions: Vec<Junction>,
    pub omissions: Vec<Error>,
    /// The values at which equilibria are not isolated.
    continua: Vec<f64>,
    /// The values at which no branch could be started from some equilibrium.
    singular: Vec<f64>,
    /// The interruption, if one came before all branches were found.
    completion: Result<()>,
}

impl ErasedDiagram {
    pub fn new(mut window: Window, progress: &Progress) -> Result<Self> {
        let mut seeds = window.search(0);
        window.fit_floors(&seeds);
        if seeds.is_empty() && work::check().is_ok() {
            // A model that has no value anywhere must not pass for a box without equilibria.
            let [low, high] = window.range_ends();
            let found = window.setting_at(low.midpoint(high)).search(&window.sides[1..])?;
            seeds.extend(found.iter().map(|rest| window.place_of(rest)));
        }
        let mut diagram = Self {
            window,
            branches: Vec::new(),
            junctions: Vec::new(),
            omissions: Vec::new(),
            continua: Vec::new(),
            singular: Vec::new(),
            completion: Ok(()),
        };
        diagram.grow(seeds, progress)?;
        for round in 1.. {
            let known = diagram.branches.len();
            diagram.grow(diagram.window.search(round), progress)?;
            if diagram.branches.len() == known {
                break;
            }
        }
        diagram.completion = work::check();
        Ok(diagram)
    }

    /// Adds the branches through the seeds, and all that meet those.
    fn grow(&mut self, mut seeds: Vec<Place>, progress: &Progress) -> Result<()> {
        // Absent states are exact zeros, and stay so on a branch that starts with them.
        seeds.sort_by_key(|seed| std::cmp::Reverse(zeros(seed)));
        while !seeds.is_empty() {
            let first_new = self.branches.len();
            for seed in std::mem::take(&mut seeds).iter().take_while(|_| work::check().is_ok()) {
                self.follow(seed, &mut seeds)?;
            }
            let (window, new) = (&self.window, &mut self.branches[first_new..]);
            let parts = new.iter().enumerate().flat_map(|(index, branch)| {
                branch.track.turns.array_windows().map(move |&turns| (index, turns))
            });
            let parts: Vec<(usize, [f64; 2])> = parts.collect();
            let surveys = work::map(parts.len(), &|part| {
                Survey::new(window, &new[parts[part].0].track, parts[part].1)
            });
            for ((index, _), mut survey) in parts.into_iter().zip(surveys) {
                self.omissions.extend(survey.failure.take());
                let is_junction = |at: &&(f64, ErasedCrossing)| is_branching(&at.1);
                for (position, crossing) in survey.crossings.iter().filter(is_junction) {
                    let junction =
                        window.junction(crossing, &new[index].track.tangent(window, *position));
                    seeds.extend(junction.neighbours.iter().cloned());
                    self.junctions.push(junction);
                }
                new[index].surveys.push(survey);
            }
            progress.advance(new.len());
        }
        Ok(())
    }

    /// Adds the branch through a place, if it is new, and notes where others may go on from it.
    fn follow(&mut self, place: &Place, seeds: &mut Vec<Place>) -> Result<()> {
        let (window, branches) = (&self.window, &self.branches);
        let is_known = |place: &Place| {
            branches.iter().any(|known| known.track.passes(window, place).is_some())
        };
        if !window.holds(place, 1e-12) || is_known(place) || self.is_continuum(place[0]) {
            return Ok(());
        }
        let track = match window.seed_at(place) {
            Seed::Branch(node) => match Track::through(window, node, &is_known) {
                Ok(Some(track)) => track,
                Ok(None) => return Ok(()),
                Err(cause) => return self.note_singular(place[0], cause),
            },
            Seed::Continuum => {
                self.continua.push(place[0]);
                self.omissions.push(self.continuum(place[0]));
                return Ok(());
            }
            Seed::Singular(cause) => return self.note_singular(place[0], cause),
        };
        for end in &track.ends {
            match end {
                End::Kink(last) => seeds.extend(window.past_kink(last)),
                End::Lost(error) => self.omissions.push(error.clone()),
                _ => {}
            }
        }
        self.branches.push(ErasedBranch { track, surveys: Vec::new() });
        ensure!(
            self.branches.len() <= BRANCH_LIMIT,
            LimitReached,
            "the box holds more than {BRANCH_LIMIT} branches of equilibria; take a smaller one"
        );
        Ok(())
    }

    fn note_singular(&mut self, value: f64, cause: Error) -> Result<()> {
        if !self.singular.contains(&value) {
            self.singular.push(value);
            if self.singular.len() == SINGULAR_LIMIT {
                // This fails for a continuum. What remains is a multiple root at every value.
                self.window.setting_at(value).search(&self.window.sides[1..])?;
                self.omissions.push(error!(
                    Degenerate,
                    "a branch is left out: {cause}, and likewise at other values"
                ));
            }
        }
        Ok(())
    }

    fn is_continuum(&self, value: f64) -> bool {
        let blur = 1e-12 * value.abs().max(self.window.value_floor());
        self.continua.iter().any(|known| (known - value).abs() <= blur)
    }

    fn continuum(&self, value: f64) -> Error {
        let (name, value) = (self.window.name(), Digits(value));
        error!(Degenerate, "at {name} = {value} the equilibria form a continuum, which is left out")
    }

    /// The equilibria at a value, in the order of their states.
    pub fn rests_at(&self, value: f64) -> Result<Vec<SteadyState>> {
        let window = &self.window;
        window.check_value(value)?;
        self.completion.clone()?;
        if self.is_continuum(value) {
            return Err(self.continuum(value));
        }
        let setting = window.setting_at(value);
        let names = 0..setting.system.outline.equilibria.len();
        let named: Vec<_> =
            names.filter_map(|name| setting.clone().rest_named(name).ok()).collect();
        let is_same = |a: &SteadyState, b: &SteadyState| {
            window.distance(&window.place_of(a), &window.place_of(b)) <= COINCIDENT
        };
        let mut found: Vec<SteadyState> = Vec::new();
        for ErasedBranch { track, surveys } in &self.branches {
            for survey in surveys {
                let nearest = track.at(window, track.position_of(value, survey.turns));
                let mut place = nearest.clone();
                place[0] = value;
                let [first, last] = survey.values;
                let rest = if first.min(last) <= value && value <= first.max(last) {
                    Some(window.rest_at(&place))
                } else if window.distance(&place, &nearest) <= SAME {
                    let beside = window.rest_beside(&place, PAST_END);
                    beside.filter(|rest| window.holds(&window.place_of(rest), 1e-12))
                } else {
                    None
                };
                if let Some(rest) =
                    rest.filter(|rest| !found.iter().any(|known| is_same(known, rest)))
                {
                    found.push(
                        named.iter().find(|form| is_same(form, &rest)).cloned().unwrap_or(rest),
                    );
                }
            }
        }
        // Seven digits decide, so that rounding in one state does not hide the order in the next.
        let key = |rest: &SteadyState| rest.state.iter().map(|&x| x as f32).collect::<Vec<_>>();
        found.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        Ok(found)
    }
}

/// Whether other constant equilibria branch off at a crossing.
pub(super) fn is_branching(crossing: &ErasedCrossing) -> bool {
    crossing.omega == 0.0 && crossing.mode.wavenumber_squared == 0.0
}

pub(super) fn zeros(place: &Place) -> usize {
    place.iter().skip(1).filter(|&&x| x == 0.0).count()
}
