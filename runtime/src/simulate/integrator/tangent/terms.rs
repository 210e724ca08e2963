//! What one tangent needs within a step, besides its stages.

use super::point::Direction;
use crate::model::{Arguments, Outline};
use crate::numerics::dual::Dual;
use crate::simulate::collocation::{Nodes, Stages};
use crate::simulate::integrator::dynamics::Dynamics;

#[derive(Clone, Default)]
pub(super) struct Terms {
    /// For each state, the derivative of its rate in the constants and the inputs.
    pub forcing: Vec<Nodes>,
    /// For each slot, that of its delayed time.
    pub moves: Vec<Nodes>,
    /// Room for one node.
    pub entries: Vec<Dual>,
    pub rates: Vec<Dual>,
    sides: Option<Vec<Dual>>,
}

impl Terms {
    pub fn new(outline: &Outline) -> Self {
        let zero = Dual::constant(0.0);
        Self {
            forcing: vec![Nodes::ZERO; outline.states.len()],
            moves: vec![Nodes::ZERO; outline.lags.len() + 1],
            entries: vec![zero; outline.entry_count()],
            rates: vec![zero; outline.states.len()],
            sides: None,
        }
    }

    pub fn take_sides(&mut self, dynamics: &Dynamics<'_>) {
        self.sides =
            dynamics.frozen.then(|| dynamics.sides.iter().copied().map(Dual::constant).collect());
    }

    /// Takes the entries of the `state` at a node, with those of the `tangent` from `first` on.
    pub fn gather(&mut self, state: &Stages, tangent: &Stages, node: usize, first: usize) {
        for (index, entry) in self.entries.iter_mut().enumerate() {
            let slope = if index < first { 0.0 } else { tangent.slots[index].0[node] };
            *entry = Dual { value: state.slots[index].0[node], slope };
        }
    }

    pub fn at<'a>(&'a self, constants: &'a [Dual], time: f64) -> Arguments<'a, Dual> {
        let (time, sides) = (Dual::constant(time), self.sides.as_deref());
        Arguments { constants, time, slots: &self.entries, sides }
    }

    /// The derivatives of the rates at the entries gathered.
    pub fn force(&mut self, direction: Direction<'_>, time: f64) {
        let mut rates = std::mem::take(&mut self.rates);
        (direction.tangents.routines.rates)(&self.at(direction.constants, time), &mut rates);
        self.rates = rates;
    }
}
