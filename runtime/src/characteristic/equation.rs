//! Δ with its rounding errors, and families of such matrices.

use super::matrix::{CharacteristicMatrix, Modes};
use super::reading::{Radii, Spread};

/// Rounding errors count this many times in a bound, so that a root on a line is never ruled out.
pub(crate) const CAUTION: f64 = 8.0;

/// det Δ = 0, with a bound on the rounding error of each entry.
#[derive(Clone, Debug)]
pub(crate) struct CharacteristicEquation {
    pub linear: CharacteristicMatrix,
    pub rounding: CharacteristicMatrix,
}

/// How far a linearisation may move: by t · `slope` + r, with |t| ≤ 1 and |r| ≤ `rest` entrywise.
#[derive(Clone, Debug)]
pub(crate) struct Perturbation {
    pub slope: CharacteristicMatrix,
    pub rest: CharacteristicMatrix,
}

/// All the matrices Δ that one proof covers: an equation, its perturbation, and an interval of κ.
#[derive(Clone, Copy)]
pub(crate) struct MatrixFamily<'a> {
    pub equation: &'a CharacteristicEquation,
    pub perturbation: Option<&'a Perturbation>,
    pub kappa: f64,
    pub kappa_radius: f64,
    pub frequencies: Frequencies,
}

/// Where the roots of a family are looked for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Frequencies {
    All,
    /// As far as they could lie if the difference operator were well within strong stability.
    Low,
}

impl CharacteristicEquation {
    pub fn in_mode(&self, kappa: f64) -> MatrixFamily<'_> {
        MatrixFamily {
            equation: self,
            perturbation: None,
            kappa,
            kappa_radius: 0.0,
            frequencies: Frequencies::All,
        }
    }

    pub fn map(&self, function: &dyn Fn(&CharacteristicMatrix) -> CharacteristicMatrix) -> Self {
        Self { linear: function(&self.linear), rounding: function(&self.rounding) }
    }

    /// The equation of the one mode κ, as that of a model without diffusion.
    pub fn of_mode(&self, kappa: f64) -> Self {
        let Self { mut linear, mut rounding } = self.map(&|whole| {
            let mut own = whole.in_mode(kappa).clone();
            let first = own.first_flux() * own.n * own.n;
            own.jacobians[first..].iter_mut().for_each(|entry| *entry *= kappa);
            CharacteristicMatrix { flux_slots: 0, modes: Modes::All, varying: None, ..own }
        });
        for at in 0..linear.diffusion.len() {
            let rate = kappa * std::mem::take(&mut linear.diffusion[at]);
            linear.jacobians[at] -= rate;
            rounding.jacobians[at] += kappa * std::mem::take(&mut rounding.diffusion[at]);
        }
        Self { linear, rounding }
    }
}

impl Perturbation {
    pub fn map(&self, function: &dyn Fn(&CharacteristicMatrix) -> CharacteristicMatrix) -> Self {
        Self { slope: function(&self.slope), rest: function(&self.rest) }
    }
}

impl<'a> MatrixFamily<'a> {
    pub fn linear(&self) -> &'a CharacteristicMatrix {
        &self.equation.linear
    }

    /// The same over all κ from `low` to `high`.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { kappa: 0.5 * (low + high), kappa_radius: 0.5 * (high - low), ..self }
    }

    /// How far the numbers of a slot may move.
    #[inline]
    pub fn radii(&self, slot: usize) -> Radii {
        let Some(Perturbation { slope, rest }) = self.perturbation else { return Radii::default() };
        let numbers = |of: &CharacteristicMatrix| of.readings[slot].spread().map(Spread::numbers);
        let spread = numbers(slope).zip(numbers(rest));
        Radii {
            lag: slope.lags[slot].abs() + rest.lags[slot],
            spread: spread
                .map_or([0.0; 2], |(slope, rest)| [0, 1].map(|i| slope[i].abs() + rest[i])),
        }
    }

    /// How far an entry of the Jacobians may be from that of the centre, with its rounding.
    #[inline]
    pub fn doubt(&self, entry: usize) -> f64 {
        let moved = |to: &Perturbation| to.slope.jacobians[entry].abs() + to.rest.jacobians[entry];
        CAUTION * self.equation.rounding.jacobians[entry] + self.perturbation.map_or(0.0, moved)
    }

    /// The same for an entry of D.
    pub fn diffusion_doubt(&self, entry: usize) -> f64 {
        let moved = |to: &Perturbation| to.slope.diffusion[entry].abs() + to.rest.diffusion[entry];
        CAUTION * self.equation.rounding.diffusion[entry] + self.perturbation.map_or(0.0, moved)
    }

    /// Adds the most that each entry of a slot's term is right of a line, as [`Reading::bound`] has it.
    ///
    /// [`Reading::bound`]: super::Reading::bound
    #[inline]
    pub fn add_bounds(&self, slot: usize, line: f64, distance: f64, factor: f64, sums: &mut [f64]) {
        let linear = self.linear();
        let bound =
            linear.readings[slot].bound(linear.lags[slot], self.radii(slot), line, distance);
        let (weight, first) = (factor * bound, slot * linear.n * linear.n);
        for (sum, at) in sums.iter_mut().zip(first..) {
            *sum += (weight * (linear.jacobians[at].abs() + self.doubt(at))).max(0.0);
        }
    }

    /// Whether it holds more than one matrix.
    pub fn is_wide(&self) -> bool {
        self.perturbation.is_some() || self.kappa_radius > 0.0
    }
}
