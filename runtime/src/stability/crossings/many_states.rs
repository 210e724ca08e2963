//! The crossings of a block with many states, by the solver for [large](crate::stability::large) matrices.
//!
//! A cell of the general search costs the cube of the states, and its proof holds for cells that
//! shrink as the states grow. It remains the way out where this one fails.

use num_complex::Complex64;

use super::Effect;
use super::branch::{Branch, Section};
use super::event::{Event, Side};
use crate::characteristic::{Block, CharacteristicMatrix};
use crate::error::Result;
use crate::space::{Geometry, Mode};
use crate::stability::RootCount;
use crate::stability::large::{Family, LargeCrossing, LargeMatrix, Term};
use crate::work;

/// With fewer states in a block, the proofs take no more than a moment.
const MANY_STATES: usize = 16;

fn large(matrix: &CharacteristicMatrix) -> Result<LargeMatrix> {
    let term = |slot: usize| {
        Term::dense(matrix.readings[slot], matrix.lags[slot], matrix.n, matrix.jacobian(slot))
    };
    LargeMatrix::new(matrix.n, None, (0..matrix.lags.len()).map(term).collect())
}

impl Branch {
    fn suits_large(&self, block: &Block) -> bool {
        block.states.len() >= MANY_STATES
            && self.anchor.geometry == Geometry::Point
            && !self.anchor.system.outline.is_neutral()
    }

    pub(super) fn has_many_states(&self) -> bool {
        self.anchor.state.len() >= MANY_STATES
            && Block::all(&self.stretches[0].sizes).iter().any(|block| self.suits_large(block))
    }

    /// The count at a value, if the states are many and it succeeds.
    pub(super) fn count_of_many(&self, value: f64) -> Option<RootCount> {
        self.has_many_states().then_some(())?;
        large(self.rest(value).linear().ok()?).ok()?.root_count().ok()
    }
}

impl Section<'_> {
    /// It is `None` if the states are few, or the search fails.
    pub(super) fn events_of_many(self) -> Result<Option<Vec<Event>>> {
        if !self.branch.suits_large(self.block) {
            return Ok(None);
        }
        let family = Family {
            name: self.branch.name(),
            range: self.stretch.low..=self.stretch.high,
            at: &|value| large(&self.linear(value)?),
        };
        let found = family.crossings();
        work::check()?;
        found.ok().map(|found| found.list.iter().map(|at| self.event(at)).collect()).transpose()
    }

    /// The matrix of a [frame](Self::frame), without the cost of its derivative.
    fn linear(self, value: f64) -> Result<CharacteristicMatrix> {
        let Self { branch, stretch, block } = self;
        let rest = match branch.lag_slope {
            Some(_) => branch.rest(value),
            None => branch.interpolated(stretch, value),
        };
        Ok(block.cut(rest.linear()?))
    }

    fn event(self, at: &LargeCrossing) -> Result<Event> {
        let LargeCrossing { value, omega, multiplicity, blur, omega_blur, mut speed, .. } = *at;
        // The model's own derivatives are exact, where differences leave ten digits.
        if multiplicity == 1 && !at.is_meeting {
            let frame = self.frame(value)?;
            let root = Complex64::new(0.0, omega);
            speed = frame.equation.linear.resolvent(root, 0.0).speed(&frame.slope);
        }
        let sides = match at.effect {
            Effect::Destabilizing => [Side::Left, Side::Right],
            Effect::Stabilizing => [Side::Right, Side::Left],
        };
        Ok(Event {
            value,
            blur,
            omega,
            omega_blur,
            speed,
            mode: Mode::UNIFORM,
            multiplicity,
            sides,
        })
    }
}
