//! A model at a constant state, on numbers that carry their rounding error.

use crate::error::Result;
use crate::model::{Arguments, Layout, Means, Read, Routine, Routines, System};
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

pub(crate) type RoundedRoutines = Routines<Rounded>;

pub(super) struct RoundedModel<'a> {
    system: &'a System,
    routines: RoundedRoutines,
    constants: Vec<Rounded>,
    pub slots: Vec<Rounded>,
    /// `None` for a model without integrals. Where they fail, the rates are NaN.
    pub means: Option<Result<Means<'a>>>,
    /// Freezes the branches, as [`Arguments::sides`] does.
    pub sides: Option<Vec<Rounded>>,
}

impl<'a> RoundedModel<'a> {
    /// For a solution that stays at `state`. [`Means::new`] says what a `layout` does.
    pub fn new(
        system: &'a System,
        routines: RoundedRoutines,
        state: &[Rounded],
        layout: Option<&Layout>,
    ) -> Self {
        let mut constants: Vec<_> =
            system.constants.iter().copied().map(Rounded::rounded).collect();
        (routines.prepare)(&mut constants);
        let means = system.means(state.iter().copied().map(Dual::constant), None, layout);
        let mut slots = system.outline.slots_at_rest(state, Rounded::default());
        slots.extend(system.mean_values(means.as_ref()).map(|mean| mean.value));
        Self { system, routines, constants, slots, means, sides: None }
    }

    pub fn rates(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.rates, self.system.state_count())
    }

    pub fn jacobians(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.jacobians, self.system.slots_len() * self.system.state_count())
    }

    /// For each mean, the derivative of each rate in it.
    pub fn gains(&self) -> Vec<Rounded> {
        let Some(Ok(means)) = &self.means else { return Vec::new() };
        means.gains(self.sides.as_deref()).iter().map(|gain| gain.value).collect()
    }

    /// The derivative of the rates in a state that stays constant, row-major.
    pub fn total_jacobian(&self) -> Vec<Rounded> {
        let (n, jacobians) = (self.system.state_count(), self.jacobians());
        let mut total = vec![Rounded::default(); n * n];
        let slots = jacobians.chunks(n * n).zip(self.system.outline.slot_reads());
        for (matrix, _) in slots.filter(|slot| slot.1 == Read::Point) {
            total.iter_mut().zip(matrix).for_each(|(sum, &entry)| *sum = *sum + entry);
        }
        let Some(Ok(means)) = &self.means else { return total };
        for (mean, gains) in means.list.iter().zip(self.gains().chunks(n)) {
            for term in mean.terms.iter().filter(|term| term.has_mass()) {
                for (row, gain) in total.chunks_mut(n).zip(gains) {
                    row[term.state] = row[term.state] + gain.guarded_mul(term.weight.value);
                }
            }
        }
        total
    }

    pub fn switches(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.switches, self.system.outline.switches.len())
    }

    fn evaluate(&self, routine: Routine<Rounded>, len: usize) -> Vec<Rounded> {
        let (constants, slots, sides) = (&self.constants, &self.slots, self.sides.as_deref());
        let mut out = vec![Rounded::default(); len];
        routine(&Arguments { constants, time: Rounded::default(), slots, sides }, &mut out);
        out
    }
}
