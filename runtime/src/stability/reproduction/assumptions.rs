//! What van den Driessche and Watmough assume, so that R0 is a number of cases and a threshold.

use super::generation::Flows;
use crate::characteristic::{Block, CharacteristicEquation, CharacteristicMatrix, Reading};
use crate::error::{Error, Result, bail, ensure, error};
use crate::model::Named;
use crate::numerics::digits::Digits;
use crate::stability::SteadyState;
use crate::stability::roots::{RootCount, Spectrum};

impl SteadyState {
    /// The first infected state that is not zero.
    pub fn infection(&self) -> Option<usize> {
        self.system.outline.infected.iter().copied().find(|&i| self.state[i].abs() > self.errors[i])
    }

    /// The infected states are zero, and no change of the others makes them anything else.
    pub(super) fn check_without_infection(&self) -> Result<()> {
        let outline = self.system.outline;
        let (n, names, infected) = (self.state.len(), outline.states, outline.infected);
        if let Some(state) = self.infection() {
            bail!(
                NotApplicable,
                "R0 belongs to an equilibrium without infection, but `{}` is not zero at {}; ask \
                 at the equilibrium where the `infected` states are zero",
                names[state],
                Named(&self.system, &self.state)
            );
        }
        let linear = self.linear()?;
        let matrices =
            linear.cases().flat_map(|it| it.jacobians.chunks(n * n).chain([&it.diffusion[..]]));
        for (slot, matrix) in matrices.enumerate() {
            let entries = infected.iter().flat_map(|&i| (0..n).map(move |k| (i, k)));
            for (i, k) in entries.filter(|&(i, k)| matrix[i * n + k] != 0.0) {
                if linear.readings.get(slot) == Some(&Reading::Slope) {
                    outline.refuse_slopes("reproduction numbers")?;
                }
                ensure!(
                    infected.contains(&k),
                    NotApplicable,
                    "`{}` feeds the infected state `{}`, so a population without infection need \
                     not stay so, as R0 assumes; add `{0}` to `infected` if it carries the infection",
                    names[k],
                    names[i]
                );
            }
        }
        Ok(())
    }

    /// No new infection is negative, and no transition takes from another state than its own.
    pub(super) fn check_signs(&self, flows: &Flows, spreading: &[usize]) -> Result<()> {
        for (i, k) in spreading.iter().flat_map(|&i| spreading.iter().map(move |&k| (i, k))) {
            let [to, from] = [i, k].map(|place| self.infected_name(place));
            ensure!(
                flows.infections[(i, k)] >= 0.0,
                NotApplicable,
                "the new infections in `{to}` that `{from}` causes are negative, at {} a head, so \
                 R0 has no meaning; check the signs of the values and of {}",
                Digits(flows.infections[(i, k)]),
                Named(&self.system, &self.state)
            );
            ensure!(
                i == k || flows.transitions[(i, k)] <= 0.0,
                NotApplicable,
                "`{to}` loses in proportion to `{from}`, even when it is empty, so R0 has no \
                 meaning; a loss must vanish with its state, or have the shape of a new infection"
            );
        }
        Ok(())
    }

    /// The error for transitions that never empty an infected state.
    pub(super) fn never_left(&self, place: usize) -> Error {
        error!(
            NotApplicable,
            "without new infections `{}` would not die out, so R0 is not finite; give it a linear \
             loss, and mind that a gain which is linear in the states is no new infection",
            self.infected_name(place)
        )
    }

    fn infected_name(&self, place: usize) -> &'static str {
        self.system.outline.states[self.system.outline.infected[place]]
    }

    /// Nothing but new infections can make the equilibrium unstable, and they do just if R0 > 1.
    /// `transitions` is the linearisation without them.
    pub(super) fn check_threshold(
        &self,
        transitions: &CharacteristicEquation,
        spreading: &[usize],
        number: f64,
    ) -> Result<()> {
        let (whole, infected) = (self.equation()?, self.system.outline.infected);
        let spreading: Vec<usize> = spreading.iter().map(|&place| infected[place]).collect();
        let others: Vec<usize> = (0..self.state.len()).filter(|i| !spreading.contains(i)).collect();
        // Roots on the axis are those of conserved totals, which an outbreak does not feel.
        ensure!(
            self.count_among(whole, &others)?.unstable == 0,
            NotApplicable,
            "{} is unstable even without infection, so R0 is no threshold there; `invasion_rates` \
             still gives the rate at which the infection grows from it",
            Named(&self.system, &self.state)
        );
        // Then the rightmost root is real, by Perron and Frobenius, and the matrices at λ = 0 decide.
        let is_cooperative = |equation| self.is_cooperative(equation, &spreading);
        if !self.has_transport() && is_cooperative(transitions) && is_cooperative(whole) {
            return Ok(());
        }
        ensure!(
            self.count_among(transitions, &spreading)? == RootCount::default(),
            NotApplicable,
            "a delayed loss keeps the infected states from dying out even without new infections, \
             so R0 has no meaning; `rightmost` gives the rate at which they grow"
        );
        ensure!(
            number >= 1.0 || self.count_among(whole, &spreading)?.unstable == 0,
            NotApplicable,
            "{} makes the infection grow although a case causes only {} others, so R0 is no \
             threshold here; `rightmost` gives the rate of growth",
            if self.has_transport() {
                "a flux, a mean or a delayed loss"
            } else {
                "a delayed loss"
            },
            Digits(number)
        );
        Ok(())
    }

    fn count_among(
        &self,
        equation: &CharacteristicEquation,
        states: &[usize],
    ) -> Result<RootCount> {
        if states.is_empty() {
            return Ok(RootCount::default());
        }
        let cut = |case: &CharacteristicMatrix| Block::of_states(states.to_vec(), case).cut(case);
        let among = equation.map(&|whole| match &whole.varying {
            Some(varying) => cut(whole).beside(cut(varying)),
            None => cut(whole),
        });
        Spectrum::new(&among, &self.geometry).root_count()
    }

    /// Whether each of these states is only ever raised by the others, and by the past.
    fn is_cooperative(&self, equation: &CharacteristicEquation, states: &[usize]) -> bool {
        let linear = Block::of_states(states.to_vec(), &equation.linear).cut(&equation.linear);
        let is_diagonal = |place: usize| place.is_multiple_of(states.len() + 1);
        let raises = |(slot, reading): (usize, &Reading)| {
            linear.jacobian(slot).iter().enumerate().all(|(place, &entry)| {
                let is_expansion = reading.spread().is_some_and(|it| it.profile.is_expansion());
                entry == 0.0 || (slot == 0 && is_diagonal(place)) || (entry > 0.0 && !is_expansion)
            })
        };
        let crosses =
            linear.diffusion.iter().enumerate().any(|(at, &d)| d != 0.0 && !is_diagonal(at));
        !crosses && linear.readings.iter().enumerate().all(raises)
    }
}
