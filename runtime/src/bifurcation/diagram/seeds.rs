//! Equilibria from which branches are followed, from starts that are spread over the whole window.

use super::corrector::{Node, axis};
use super::window::{Place, Window};
use crate::error::{Error, Result};
use crate::stability::Starts;
use crate::work;

/// The starts of one round. The search ends with a round that finds no new branch.
const ROUND: usize = 320;
/// Of so many starts, one is at each end of the range, two move in the value too, and one is a
/// closed form.
const CYCLE: usize = 13;
const GOLDEN: f64 = 0.618_033_988_749_895;
/// A branch whose value changes by less than this per unit of its length stands still.
const UPRIGHT: f64 = 1e-12;
/// If it still does this much further on, it is a continuum at one value, and no fold.
const BEYOND_FOLD: f64 = 0.05;

/// What an equilibrium is a part of.
pub(super) enum Seed {
    Branch(Node),
    /// A curve of equilibria that all have the same value.
    Continuum,
    /// More than a curve, or a point at which curves cross.
    Singular(Error),
}

impl Window {
    /// The equilibria in the window that the starts of a round lead to. Many lie on the same branch.
    pub fn search(&self, round: usize) -> Vec<Place> {
        let mut starts = Starts::new(&self.sides[1..]);
        let states: Vec<_> = (0..(round + 1) * ROUND).map(|_| starts.next()).collect();
        let names = self.setting.system.outline.equilibria.len();
        let found = work::map(ROUND, &|index| {
            work::check().ok()?;
            let index = round * ROUND + index;
            let (value, state) = (self.value_of_start(index), &states[index]);
            let start = Place::from_iterator(state.len() + 1, [value].iter().chain(state).copied());
            let rest = match index % CYCLE {
                2 | 3 => self.approach(&start).and_then(|near| self.rest_beside(&near, 1.0))?,
                4 if names > 0 => {
                    // A closed form may lie on another level set.
                    let named = self.setting_at(value).rest_named(index / CYCLE % names).ok()?;
                    self.setting_at(value).rest_near(&named.state).ok()?
                }
                _ => self.setting_at(value).rest_near(state).ok()?,
            };
            let place = self.place_of(&rest.within_boundary().ok()?);
            self.holds(&place, 1e-12).then_some(place)
        });
        found.into_iter().flatten().collect()
    }

    /// Every other value is even in the logarithm of its size, down to the floor.
    fn value_of_start(&self, index: usize) -> f64 {
        let ([low, high], part) = (self.range_ends(), (GOLDEN * index as f64).fract());
        match index % CYCLE {
            0 => low,
            1 => high,
            kind if kind % 2 == 0 => low + part * (high - low),
            _ => {
                let [from, to] = [low, high].map(|end| (end / self.value_floor()).asinh());
                (self.value_floor() * (from + part * (to - from)).sinh()).clamp(low, high)
            }
        }
    }

    pub fn seed_at(&self, place: &Place) -> Seed {
        let scales = self.scales(place);
        let is_upright = |node: &Node| node.tangent[0].abs() <= UPRIGHT * scales[0];
        let across = |k: usize| self.correct(place, &axis(place.len(), k), &scales);
        let node: Result<Node> =
            across(0).or_else(|error| (1..place.len()).find_map(|k| across(k).ok()).ok_or(error));
        match node {
            Ok(node) if is_upright(&node) => {
                let normal = node.tangent.component_div(&scales);
                let further =
                    self.correct(&(place + BEYOND_FOLD * &node.tangent), &normal, &scales);
                if further.is_ok_and(|at| is_upright(&at)) {
                    Seed::Continuum
                } else {
                    Seed::Branch(node)
                }
            }
            Ok(node) => Seed::Branch(node),
            Err(error) => Seed::Singular(error),
        }
    }
}
