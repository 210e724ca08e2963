//! The rates at which absent species invade a boundary equilibrium.

use std::fmt;

use super::{Equilibrium, SteadyState};
use crate::characteristic::{Block, CharacteristicMatrix};
use crate::error::Result;
use crate::model::{Model, State};
use crate::numerics::digits::Digits;

/// How a species that is absent from an equilibrium fares when a few are brought in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct Invasion<M> {
    /// The absent state.
    pub state: State<M>,
    /// Its exponential rate of growth while it is rare. If this is negative it cannot invade.
    pub rate: f64,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The invasion rate of each absent state, in the order of the states.
    ///
    /// A state is absent if it is zero and no state that is present feeds it. States that feed
    /// each other, such as the stages of one species, share a rate. On a domain it is the rate in
    /// the lowest mode. If all rates are negative and the equilibrium is stable within its face, it
    /// attracts positive solutions, and the model is not permanent.
    ///
    /// # Errors
    /// At a kink.
    pub fn invasion_rates(&self) -> Result<Vec<Invasion<M>>> {
        let states = self.model().states();
        let rates = self.rest.invasion_rates()?.into_iter();
        Ok(rates.map(|(state, rate)| Invasion { state: states[state], rate }).collect())
    }
}

impl SteadyState {
    /// Each absent state with its rate.
    pub fn invasion_rates(&self) -> Result<Vec<(usize, f64)>> {
        let whole = self.equation_in_mode(self.geometry.lowest_eigenvalue())?;
        let absent = absent_states(&whole.linear, &self.state);
        let mut rates = Vec::new();
        for block in Block::all(&whole.linear) {
            if block.states.iter().all(|state| absent.contains(state)) {
                let rate = whole.map(&|linear| block.cut(linear)).rightmost_root()?.re;
                rates.extend(block.states.iter().map(|&state| (state, rate)));
            }
        }
        rates.sort_by_key(|&(state, _)| state);
        Ok(rates)
    }
}

/// The largest set of states at zero that no other state feeds.
fn absent_states(linear: &CharacteristicMatrix, state: &[f64]) -> Vec<usize> {
    let n = linear.n;
    let feeds =
        |k: usize, i: usize| linear.jacobians[i * n + k..].iter().step_by(n * n).any(|&a| a != 0.0);
    let mut absent: Vec<usize> = (0..n).filter(|&i| state[i] == 0.0).collect();
    while let Some(fed) =
        absent.iter().position(|&i| (0..n).any(|k| feeds(k, i) && !absent.contains(&k)))
    {
        absent.remove(fed);
    }
    absent
}

impl<M> fmt::Display for Invasion<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fate = if self.rate > 0.0 {
            "invades"
        } else if self.rate < 0.0 {
            "dies out"
        } else {
            "is neutral"
        };
        write!(
            f,
            "{} {fate} at the rate {:.*}",
            self.state,
            f.precision().unwrap_or(10),
            Digits(self.rate)
        )
    }
}
