//! A model at a constant state, on numbers that carry their rounding error.

use crate::model::{Arguments, Routine, Routines, System};
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

pub(crate) type RoundedRoutines = Routines<Rounded>;

pub(super) struct RoundedModel {
    routines: RoundedRoutines,
    constants: Vec<Rounded>,
    slots: Vec<Rounded>,
    state_count: usize,
    switch_count: usize,
    /// Freezes the branches, as [`Arguments::sides`] does.
    pub sides: Option<Vec<Rounded>>,
}

impl RoundedModel {
    /// For a solution that stays at `state`.
    pub fn new(system: &System, routines: RoundedRoutines, state: &[Rounded]) -> Self {
        let mut constants: Vec<_> =
            system.constants.iter().copied().map(Rounded::rounded).collect();
        (routines.prepare)(&mut constants);
        let (slots, switch_count) =
            (state.repeat(system.lag_count() + 1), system.outline.switches.len());
        Self { routines, constants, slots, state_count: state.len(), switch_count, sides: None }
    }

    pub fn rates(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.rates, self.state_count)
    }

    pub fn jacobians(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.jacobians, self.slots.len() * self.state_count)
    }

    pub fn switches(&self) -> Vec<Rounded> {
        self.evaluate(self.routines.switches, self.switch_count)
    }

    fn evaluate(&self, routine: Routine<Rounded>, len: usize) -> Vec<Rounded> {
        let (constants, slots, sides) = (&self.constants, &self.slots, self.sides.as_deref());
        let mut out = vec![Rounded::default(); len];
        routine(&Arguments { constants, time: Rounded::default(), slots, sides }, &mut out);
        out
    }
}
