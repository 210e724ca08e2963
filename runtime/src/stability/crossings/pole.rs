//! Where a delayed term grows without bound, as where the equilibrium runs to infinity, root after
//! root can cross the axis. No list holds them all, so the branch is ended just before.

use super::branch::Branch;
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::stability::SteadyState;
use crate::stability::roots::{Obstacle, RootCounter};

/// The part of the range that may be given up before a pole.
const MARGIN: f64 = 0.01;
/// It is given up from where a rate times its lag is this large, which leaves room for 100 roots.
const SWARM: f64 = 300.0;
/// With this much, more is given up, since the search would take minutes.
const HORDE: f64 = 1e4;
/// More roots than this next to the axis are a part of a swarm.
const CROWD: usize = 20;
/// By a pole, some delayed term has yet to grow by this factor.
const GROWTH: f64 = 1e4;

impl Branch {
    pub fn stop_short_of_poles(&mut self) {
        let count = self.stretches.len();
        if let Some(last) = self.last_before_pole(1, &mut (0..count)) {
            self.stretches.truncate(last + 1);
            self.covered = *self.covered.start()..=self.ends()[1];
        }
        if let Some(first) = self.last_before_pole(0, &mut (0..self.stretches.len()).rev()) {
            self.stretches.drain(..first);
            self.covered = self.ends()[0]..=*self.covered.end();
        }
    }

    /// The last stretch that is kept, of those that lead `towards` the low or the high `end`.
    fn last_before_pole(
        &self,
        end: usize,
        towards: &mut dyn Iterator<Item = usize>,
    ) -> Option<usize> {
        let (pole, tip) = (self.ends()[end], &self.stretches[end * (self.stretches.len() - 1)]);
        let asked = self.asked[1] - self.asked[0];
        (pole != self.asked[end]).then_some(())?;
        for index in towards {
            let stretch = &self.stretches[index];
            let value = [stretch.low, stretch.high][end];
            let [now, last] = [stretch, tip].map(|stretch| stretch.sizes.without_expansions());
            let has_far_to_grow =
                gains(&now).zip(gains(&last)).any(|(now, last)| last > GROWTH * now);
            let is_near = (pole - value).abs() <= (MARGIN * asked).min(0.25 * self.span());
            if has_far_to_grow && swarms(&self.rest(value), if is_near { SWARM } else { HORDE }) {
                return Some(index);
            }
        }
        None
    }
}

/// Whether there is room for a swarm of roots, and either one is unstable or many all but are.
fn swarms(rest: &SteadyState, least_gain: f64) -> bool {
    let mut blocks = rest.equation().map(CharacteristicEquation::blocks).unwrap_or_default();
    blocks.retain(|block| gains(&block.linear).any(|gain| gain > least_gain));
    let is_crowded = |block: &CharacteristicEquation| {
        let line = -0.01 / block.linear.longest_lag();
        let count = RootCounter::new(block.in_mode(0.0), CROWD).count_right_of(line);
        count.map_or_else(|obstacle| obstacle == Obstacle::Size, |count| count > CROWD)
    };
    blocks.iter().any(is_crowded)
        || !blocks.is_empty() && rest.root_count().is_ok_and(|root_count| root_count.unstable > 0)
}

/// The size of each entry of a Jacobian, times its lag.
pub(super) fn gains(linear: &CharacteristicMatrix) -> impl Iterator<Item = f64> {
    let slots = (0..linear.lags.len()).map(|slot| (linear.jacobian(slot), linear.reach(slot)));
    slots.flat_map(|(matrix, lag)| matrix.iter().map(move |entry| lag * entry.abs()))
}
