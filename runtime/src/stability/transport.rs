//! The characteristic matrix of the modes with κ > 0, for a model with fluxes or means.
//!
//! Such a mode has the mean zero, so it feels the rates with each average held fixed. At a constant
//! state every gradient is zero, so factor · div(coefficient · grad(potential)) is linearised to
//! −κ · factor · coefficient times the change of the potential. All of these are rows of the
//! model's spatial part.

use super::linearize::{Motion, Term, derivatives, finite, terms};
use super::rounding::RoundedModel;
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::error::{Result, bail};
use crate::model::{Flux, Layout, Number, Outline, SpatialPart, System};
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::space::{Boundary, Geometry};

/// Fails if a model's coefficients differ from place to place.
pub(super) fn check_even(outline: &Outline) -> Result<()> {
    let Some(transport) = outline.transport.filter(|it| !it.place.is_empty()) else {
        return Ok(());
    };
    bail!(
        NotApplicable,
        "{} depends on the place `{}`, so it has no modes, and its steady states need not be \
         constant; use `steady_state` on an interval, or `simulate`",
        outline.name,
        transport.place.join("`, `")
    )
}

/// The spatial part at a constant state.
pub(super) struct RestingPart<'a> {
    model: &'a System,
    part: SpatialPart,
    /// The states, the averages, and the padding.
    arguments: Vec<f64>,
    rows: Vec<Rounded>,
    /// The derivatives of the rows in the arguments.
    derivatives: CharacteristicEquation,
    pub layout: Layout,
}

impl<'a> RestingPart<'a> {
    /// `None` for a model without one. `layout` is that of the model, followed by that of the part.
    pub fn new(
        model: &'a System,
        state: &[Rounded],
        layout: Option<&Layout>,
    ) -> Option<Result<Self>> {
        let part = model.spatial_part()?;
        let layout = layout.map(|layout| layout.after(model.outline.integrals.len()));
        Some(Self::of(model, part, state, layout.as_ref()))
    }

    fn of(
        model: &'a System,
        part: SpatialPart,
        state: &[Rounded],
        layout: Option<&Layout>,
    ) -> Result<Self> {
        let (system, routines) = (&part.system, part.rounded_routines);
        check_even(model.outline)?;
        system.outline.refuse_slopes("the modes of fluxes and means")?;
        system.check_measures()?;
        let mut arguments = state.to_vec();
        arguments.resize(system.state_count(), Rounded::default());
        for average in (state.len()..).take(part.transport.averages.len()) {
            let rows = RoundedModel::new(system, routines, &arguments, layout).rates();
            arguments[average] = rows[average];
        }
        let mut at = RoundedModel::new(system, routines, &arguments, layout);
        let (rows, arguments) = (at.rates(), Vec::from_iter(arguments.iter().map(|x| x.value)));
        let derivatives = derivatives(system, &Geometry::Point, &arguments, &mut at)?;
        let layout = at.means.and_then(Result::ok).map(|means| means.layout()).unwrap_or_default();
        Ok(Self { model, part, arguments, rows, derivatives, layout })
    }

    /// Fails if the domain has no constant mode, and a mean acts. It then couples the modes.
    pub fn check_means(&self, geometry: &Geometry) -> Result<()> {
        let (n, linear) = (self.model.state_count(), &self.derivatives.linear);
        let reads = |row: usize, column: usize| {
            linear
                .jacobians
                .chunks(linear.n * linear.n)
                .any(|it| it[row * linear.n + column] != 0.0)
        };
        let mut moving: Vec<usize> = (0..n).collect();
        for (average, text) in (n..).zip(self.part.transport.averages) {
            if geometry.has_uniform_mode() || !moving.iter().any(|&other| reads(average, other)) {
                continue;
            }
            moving.push(average);
            if (0..n).any(|rate| reads(rate, average)) {
                let advice = match geometry.boundary() {
                    Boundary::Fixed(_) => "use `steady_state` on an interval, or `simulate`",
                    _ => "a list of eigenvalues must hold exactly one zero",
                };
                bail!(
                    NotApplicable,
                    "`{text}` couples the modes of {geometry}, so they have no characteristic \
                     equations of their own; {advice}"
                );
            }
        }
        Ok(())
    }

    /// The equation of the modes with κ > 0.
    pub fn equation(&self) -> Result<CharacteristicEquation> {
        let CharacteristicEquation { linear, rounding } = &self.derivatives;
        let diffusion = self.model.diffusion().into_iter().map(Number::rounded).collect();
        let rows: Vec<_> = self.rows.iter().copied().map(Dual::constant).collect();
        let entries = self.entries(diffusion, &rows, &|at| Dual::constant(self.derivative(at)));
        let is_zero = |x: Number| x.value.is_zero() && x.value.error.is_finite();
        let equation = CharacteristicEquation {
            linear: self
                .matrix(linear, &entries, &|x| if is_zero(x) { 0.0 } else { x.value.value }),
            rounding: self.matrix(rounding, &entries, &|x| x.value.error),
        };
        finite(equation, self.model, &self.arguments[..self.model.state_count()])
    }

    /// The terms of its rates, and then those of its delayed fluxes.
    pub fn terms(&self) -> Result<Vec<Term>> {
        let linear = self.equation()?.linear;
        let from = |slot| terms(&self.part.system, &self.arguments, &self.layout, &linear, slot);
        // The fluxes have no slot for the present.
        Ok(from(0)?.into_iter().chain(from(linear.first_flux() - 1)?.into_iter().skip(1)).collect())
    }

    /// Its derivative as the state moves by `drift`, and a value, if any, by 1. `of_diffusion` is
    /// that of the model's own diffusion.
    pub fn slope(
        &self,
        varied: Option<usize>,
        drift: &[f64],
        of_diffusion: &[f64],
    ) -> CharacteristicMatrix {
        let motion = |drift: &[f64]| {
            Motion::new(&self.part.system, &self.arguments, drift, varied, &self.layout)
        };
        let mut drifts = drift.to_vec();
        drifts.resize(self.arguments.len(), 0.0);
        for average in (drift.len()..).take(self.part.transport.averages.len()) {
            drifts[average] = motion(&drifts).of_rates()[average];
        }
        let motion = motion(&drifts);
        let slope = motion.of_linearization(&Geometry::Point);
        let moving = |value: Rounded, slope: f64| Dual { value, slope: Rounded::exact(slope) };
        let rows = self.rows.iter().zip(motion.of_rates()).map(|(&row, slope)| moving(row, slope));
        let diffusion = of_diffusion.iter().map(|&slope| moving(Rounded::default(), slope));
        let entries = self.entries(diffusion.collect(), &Vec::from_iter(rows), &|at| {
            moving(self.derivative(at), slope.jacobians[at])
        });
        self.matrix(&slope, &entries, &|x| x.slope.value)
    }

    fn derivative(&self, at: usize) -> Rounded {
        let CharacteristicEquation { linear, rounding } = &self.derivatives;
        Rounded { value: linear.jacobians[at], error: rounding.jacobians[at] }
    }

    /// The matrix of the rates for each slot of the part, then D, then that of the fluxes for each
    /// delayed slot.
    fn entries(
        &self,
        diffusion: Vec<Number>,
        rows: &[Number],
        derivative: &dyn Fn(usize) -> Number,
    ) -> Vec<Number> {
        let (n, width) = (self.model.state_count(), self.arguments.len());
        let slots = self.derivatives.linear.lags.len();
        let of = |slot: usize, row: usize, k: usize| derivative((slot * width + row) * width + k);
        let mut entries: Vec<_> =
            (0..slots * n * n).map(|at| of(at / (n * n), at / n % n, at % n)).collect();
        entries.extend(diffusion);
        entries.resize(2 * slots * n * n, Number::exact(0.0));
        for &Flux { state, factor, coefficient, potential, .. } in self.part.transport.fluxes {
            let gain = factor.map_or(rows[coefficient], |row| rows[row] * rows[coefficient]);
            for (slot, matrix) in entries[slots * n * n..].chunks_mut(n * n).enumerate() {
                // D stands in Δ with the other sign than the matrices of the slots.
                let gain = if slot == 0 { gain } else { -gain };
                for (k, entry) in matrix[state * n..][..n].iter_mut().enumerate() {
                    *entry = *entry + of(slot, potential, k).guarded_mul(gain);
                }
            }
        }
        entries
    }

    /// One `number` of each of the `entries`, with the lags and readings of a matrix of the part.
    fn matrix(
        &self,
        of_part: &CharacteristicMatrix,
        entries: &[Number],
        number: &dyn Fn(Number) -> f64,
    ) -> CharacteristicMatrix {
        let (n, slots) = (self.model.state_count(), of_part.lags.len());
        let mut jacobians: Vec<f64> = entries.iter().copied().map(number).collect();
        let diffusion = jacobians.drain(slots * n * n..(slots + 1) * n * n).collect();
        CharacteristicMatrix {
            n,
            readings: [&of_part.readings, &of_part.readings[1..]].concat(),
            lags: [&of_part.lags, &of_part.lags[1..]].concat(),
            jacobians,
            diffusion,
            flux_slots: slots - 1,
            ..Default::default()
        }
    }
}
