//! A band of frequencies in a run of modes, and the ways to halve it.

use std::ops::Range;

use num_complex::Complex64;

use crate::characteristic::MatrixFamily;
use crate::space::Mode;
use crate::stability::roots::{Envelope, Probe, Reach};

/// A run of modes can be halved only so often, and a root is tracked in one mode alone. So modes are
/// halved first unless another freedom weighs this many times as much.
const MODES_FIRST: f64 = 4.0;

/// A band of frequencies in a run of modes.
#[derive(Clone)]
pub(super) struct Cell {
    pub omega: Range<f64>,
    pub modes: Range<usize>,
}

impl Cell {
    pub fn centre(&self) -> Complex64 {
        Complex64::new(0.0, 0.5 * (self.omega.start + self.omega.end))
    }

    pub fn radius(&self) -> f64 {
        0.5 * (self.omega.end - self.omega.start)
    }

    pub fn family<'a>(&self, family: MatrixFamily<'a>, modes: &[Mode]) -> MatrixFamily<'a> {
        let kappa = |index: usize| modes[index].wavenumber_squared;
        family.between(kappa(self.modes.start), kappa(self.modes.end - 1))
    }

    pub fn frequency_halves(&self) -> [Self; 2] {
        let middle = self.centre().im;
        [self.omega.start..middle, middle..self.omega.end]
            .map(|omega| Self { omega, ..self.clone() })
    }

    pub fn mode_halves(&self) -> [Self; 2] {
        let middle = self.modes.start.midpoint(self.modes.end);
        [self.modes.start..middle, middle..self.modes.end]
            .map(|modes| Self { modes, ..self.clone() })
    }
}

/// The freedom of a cell that does most to keep it from being dropped.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Widest {
    Frequency,
    Value,
    Modes,
}

impl Widest {
    pub fn of(probe: &mut Probe<'_>, whole: Reach) -> Self {
        let none = Reach { as_angles: whole.as_angles, ..Reach::default() };
        let frequency = probe.strain(Reach { step: whole.step, ..none });
        let value = probe.strain(Reach { value: 1.0, ..none });
        let has_modes = probe.family.kappa_radius > 0.0;
        if has_modes
            && MODES_FIRST * probe.strain(Reach { mode: 1.0, ..none }) >= frequency.max(value)
        {
            Self::Modes
        } else if frequency >= value {
            Self::Frequency
        } else {
            Self::Value
        }
    }
}

/// The cell that holds every imaginary root of a family in these modes, if there can be any.
pub(super) fn all_cells(family: MatrixFamily<'_>, modes: &[Mode]) -> Vec<Cell> {
    let all = Cell { omega: 0.0..0.0, modes: 0..modes.len() };
    let extent = Envelope::new(all.family(family, modes), 0.0).extent();
    extent.map(|extent| Cell { omega: 0.0..extent.height, ..all }).into_iter().collect()
}
