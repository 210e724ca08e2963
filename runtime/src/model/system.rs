//! An erased model with all its derivatives, as the analyses need it.

use std::fmt;
use std::ops::{Deref, DerefMut};

use num_complex::Complex64;

use super::derived::{Derived, Route};
use super::erased::ErasedModel;
use super::formulas::Formulas;
use super::inputs::{Inputs, Routine};
use super::kernel::Kernel;
use crate::error::Result;
use crate::numerics::digits::Digits;

#[derive(Clone, Debug)]
pub(crate) struct System {
    model: ErasedModel,
    pub derived: &'static Derived,
    #[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only the report reads it"))]
    pub formulas: &'static Formulas,
}

impl Deref for System {
    type Target = ErasedModel;

    fn deref(&self) -> &ErasedModel {
        &self.model
    }
}

impl DerefMut for System {
    fn deref_mut(&mut self) -> &mut ErasedModel {
        &mut self.model
    }
}

impl System {
    /// Fails if a value is not finite or a delay is negative.
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Result<Self> {
        let model = ErasedModel::of(model);
        model.outline.check_values(&model.constants)?;
        Ok(Self { model, derived: M::DERIVED, formulas: M::FORMULAS })
    }

    /// A copy with one value changed, unchecked.
    pub fn with(&self, index: usize, value: f64) -> Self {
        let mut system = self.clone();
        system.set(index, value);
        system
    }

    /// The routine that finds crossings in `value`, for an equilibrium that may come from a `block`.
    pub fn route(&self, value: usize, block: Option<usize>) -> Route {
        if self.outline.in_closed_form(value, block) {
            Route::General
        } else {
            self.derived.routes[value]
        }
    }

    /// The slots of a solution that stays at `state`.
    pub fn slots_at_rest(&self, state: &[f64]) -> Vec<f64> {
        state.repeat(self.lag_count() + 1)
    }

    /// Inputs for the routines of an autonomous model.
    pub fn at<'a>(&'a self, slots: &'a [f64]) -> Inputs<'a, f64> {
        self.inputs(0.0, slots)
    }

    pub fn rates(&self, slots: &[f64]) -> Vec<f64> {
        self.evaluate(self.derived.rates.evaluate, slots, self.state_count())
    }

    pub fn lags(&self, slots: &[f64]) -> Vec<f64> {
        self.evaluate(self.derived.lags.evaluate, slots, self.lag_count())
    }

    /// A row-major matrix for each slot.
    pub fn jacobians(&self, slots: &[f64]) -> Vec<f64> {
        self.evaluate(self.derived.jacobians.evaluate, slots, self.slots_len() * self.state_count())
    }

    /// The `len` results of one of the model's routines.
    pub fn evaluate(&self, routine: Routine, slots: &[f64], len: usize) -> Vec<f64> {
        let mut out = vec![0.0; len];
        routine(&self.at(slots), &mut out);
        out
    }

    /// B(a, b): the second derivative of the rates along two complex changes of the slots.
    pub fn second(&self, slots: &[f64], a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
        let n = self.state_count();
        let mut sum = vec![Complex64::ZERO; n];
        for (unit, part) in parts(a) {
            let direction = [vec![0.0; self.values().len()], part].concat();
            let mut tangent = vec![0.0; self.slots_len() * n];
            (self.derived.jacobians.tangent)(&self.at(slots), &direction, &mut tangent);
            for (row, entries) in tangent.chunks(n).enumerate() {
                let products = entries.iter().zip(&b[row / n * n..]).map(|(entry, b)| entry * b);
                sum[row % n] += unit * products.sum::<Complex64>();
            }
        }
        sum
    }

    /// C(a, b, c): the third derivative of the rates along three complex changes of the slots.
    pub fn third(&self, slots: &[f64], [a, b, c]: [&[Complex64]; 3]) -> Vec<Complex64> {
        let mut sum = vec![Complex64::ZERO; self.state_count()];
        let mut real = vec![0.0; self.state_count()];
        let (a, b, c) = (parts(a), parts(b), parts(c));
        for choice in 0..8 {
            let (a, b, c) = (&a[choice & 1], &b[choice >> 1 & 1], &c[choice >> 2]);
            (self.derived.third)(&self.at(slots), &[&a.1[..], &b.1, &c.1].concat(), &mut real);
            for (sum, real) in sum.iter_mut().zip(&real) {
                *sum += a.0 * b.0 * c.0 * real;
            }
        }
        sum
    }
}

/// The real and the imaginary part of a vector, each with its unit.
fn parts(vector: &[Complex64]) -> [(Complex64, Vec<f64>); 2] {
    [
        (Complex64::ONE, vector.iter().map(|entry| entry.re).collect()),
        (Complex64::I, vector.iter().map(|entry| entry.im).collect()),
    ]
}

/// Prints a state as `u = 0.08, v = 0.08`.
pub(crate) struct Named<'a>(pub &'a System, pub &'a [f64]);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        for (i, (name, &value)) in self.0.outline.states.iter().zip(self.1).enumerate() {
            write!(f, "{}{name} = {:.digits$}", if i > 0 { ", " } else { "" }, Digits(value))?;
        }
        Ok(())
    }
}
