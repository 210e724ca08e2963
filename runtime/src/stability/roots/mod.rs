//! Characteristic roots: where they are, and how many lie right of a line.

mod contour;
mod difference;
mod edge;
mod envelope;
mod locate;
mod low_frequency;
mod polish;
mod probe;
mod shear;
mod spectrum;

use std::fmt;

use num_complex::Complex64;

pub(super) use contour::{Obstacle, Rectangle, RootCounter};
pub(super) use difference::{geometric_series, is_contraction, is_strongly_stable};
pub(super) use envelope::Envelope;
pub(super) use polish::Zero;
pub(super) use probe::{Probe, Reach};
pub(crate) use spectrum::RootCount;
pub(super) use spectrum::{ROOT_LIMIT, Spectrum};

use super::{Equilibrium, SteadyState};
use crate::characteristic::CharacteristicEquation;
use crate::error::{Result, ensure};
use crate::model::Model;
use crate::numerics::digits::Digits;
use crate::space::{Geometry, Mode};

/// A root λ of the characteristic equation: small disturbances hold a part that goes as e^(λt).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Root {
    /// λ. A real or imaginary part that is zero within rounding is exactly zero.
    pub value: Complex64,
    /// The mode whose equation it solves.
    pub mode: Mode,
    /// Its multiplicity in that equation, times that of the mode. Lists repeat it so often.
    pub multiplicity: usize,
}

impl fmt::Display for Root {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Digits(self.value).fmt(f)?;
        if self.mode != Mode::UNIFORM {
            write!(f, " in mode {}", self.mode)?;
        }
        Ok(())
    }
}

impl CharacteristicEquation {
    /// The rightmost point of the spectrum without diffusion, or the upper one of a pair.
    pub fn rightmost_root(&self) -> Result<Complex64> {
        Ok(Spectrum::new(self, &Geometry::Point).dominant(0)?.value)
    }
}

impl SteadyState {
    fn spectrum(&self) -> Result<Spectrum<'_>> {
        Ok(Spectrum::new(self.equation()?, &self.geometry))
    }

    /// Within the level set, if there is one.
    pub fn root_count(&self) -> Result<RootCount> {
        self.count_in(&self.spectrum()?)
    }

    fn count_in(&self, spectrum: &Spectrum<'_>) -> Result<RootCount> {
        let count = spectrum.root_count()?;
        Ok(RootCount { on_axis: count.on_axis.saturating_sub(self.kept_zeros()), ..count })
    }

    /// Whether zero is no root without diffusion, so that the rates alone fix the equilibrium.
    pub fn is_simple(&self) -> Result<bool> {
        let has_zero = |block: &CharacteristicEquation| {
            block.linear.modes.include(0.0)
                && Probe::new(block.in_mode(0.0)).is_root(Complex64::ZERO)
        };
        Ok(!self.equation()?.blocks().iter().any(has_zero))
    }

    pub fn is_stable(&self) -> Result<bool> {
        if let Some(modal) = self.modal() {
            return Ok(modal.root_count()? == RootCount::default());
        }
        let spectrum = self.spectrum()?;
        Ok(spectrum.is_strongly_stable() && self.count_in(&spectrum)? == RootCount::default())
    }

    /// Whether the difference operator of the delayed derivatives is, or there is none. Otherwise the
    /// equilibrium is not stable, and its roots cannot be counted.
    pub fn is_strongly_stable(&self) -> Result<bool> {
        Ok(!self.system.outline.is_neutral() || self.spectrum()?.is_strongly_stable())
    }

    /// The rightmost root within the level set, or else the edge of the essential spectrum with the
    /// multiplicity 0.
    pub fn dominant(&self) -> Result<Root> {
        self.as_written().spectrum()?.dominant(self.system.held_count())
    }

    /// As [`rightmost`](Self::rightmost), but any edge of the spectrum only makes the list shorter.
    #[cfg(feature = "plots")]
    pub fn rightmost_up_to(&self, count: usize) -> Result<Vec<Root>> {
        Ok(self.as_written().spectrum()?.leading(count)?.roots)
    }

    pub fn rightmost(&self, count: usize) -> Result<Vec<Root>> {
        self.as_written().spectrum()?.rightmost(count)
    }

    pub fn roots_right_of(&self, line: f64) -> Result<Vec<Root>> {
        ensure!(line.is_finite(), InvalidInput, "the line is at {line}; give a finite real part");
        self.as_written().spectrum()?.right_of(line)
    }

    pub fn cutoff(&self) -> Result<f64> {
        self.spectrum()?.cutoff()
    }

    pub fn modes(&self) -> Result<Vec<Mode>> {
        self.geometry.modes_up_to(self.cutoff()?)
    }
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The `count` roots with the largest real parts, rightmost first, over all modes.
    ///
    /// Both of a conjugate pair are listed, the upper first, and a multiple root is repeated.
    /// Where no lag enters the equation there may be fewer. So there may with a `gamma_delay`, whose
    /// roots end at its branch point. One of a whole shape gives the roots of its chain of equations.
    ///
    /// # Errors
    /// As [`roots_right_of`](Self::roots_right_of); for more than 10,000 roots; if no root lies right
    /// of a branch point; or if fewer than `count` lie right of the [edge](Self::essential_edge) of
    /// delayed derivatives or delayed fluxes.
    pub fn rightmost(&self, count: usize) -> Result<Vec<Root>> {
        self.rest.rightmost(count)
    }

    /// All roots whose real part is above `line`, listed as [`rightmost`](Self::rightmost) does.
    ///
    /// A root that lies on the line within rounding is not right of it.
    ///
    /// # Errors
    /// At a kink; if there are more than 20,000; if infinitely many modes have such a root; if a
    /// list of eigenvalues ends before the cut-off; or if the line is not right of the
    /// [edge of the essential spectrum](Self::essential_edge).
    pub fn roots_right_of(&self, line: f64) -> Result<Vec<Root>> {
        self.rest.roots_right_of(line)
    }

    /// The number of roots with a positive real part, over all modes and with multiplicity.
    ///
    /// # Errors
    /// At a kink; if infinitely many modes are unstable; if a list of eigenvalues ends before the
    /// cut-off; or if the difference operator of delayed derivatives is not strongly stable.
    pub fn unstable_roots(&self) -> Result<usize> {
        Ok(self.rest.root_count()?.unstable)
    }

    /// Whether every root has a negative real part, so that small disturbances die out. The zero
    /// of a [`conserved`](Self::conserved) quantity does not count. It is false where the difference operator of delayed derivatives is not strongly stable.
    ///
    /// # Errors
    /// Otherwise as [`unstable_roots`](Self::unstable_roots).
    pub fn is_stable(&self) -> Result<bool> {
        self.rest.is_stable()
    }

    /// The real part at which the essential spectrum begins, if there is one. No list of roots goes
    /// past it.
    ///
    /// For a `gamma_delay` it is minus the shape over the mean. For delayed derivatives it is where
    /// their roots gather, for lags as near as one likes to those given. It is negative exactly if
    /// their difference operator is strongly stable. For delayed fluxes it is where the roots of ever
    /// finer modes gather.
    ///
    /// # Errors
    /// At a kink.
    pub fn essential_edge(&self) -> Result<Option<f64>> {
        Ok(self.rest.spectrum()?.edge())
    }

    /// A bound on κ past which every mode is stable. It is 0 without a domain.
    ///
    /// # Errors
    /// At a kink, or if infinitely many modes are unstable.
    pub fn cutoff(&self) -> Result<f64> {
        self.rest.cutoff()
    }

    /// The modes up to the [`cutoff`](Self::cutoff), ascending: all that can be unstable.
    ///
    /// # Errors
    /// As [`unstable_roots`](Self::unstable_roots).
    pub fn modes(&self) -> Result<Vec<Mode>> {
        self.rest.modes()
    }
}
