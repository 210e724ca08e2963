//! The `pub let`s of a result at the times of a table or a plot.

use crate::bifurcation::Orbit;
use crate::error::{Error, Result};
use crate::model::{Model, Output};
use crate::noise::SamplePath;
use crate::simulate::Run;

/// One output at several times or places.
pub(super) struct Quantity {
    pub name: &'static str,
    /// NaN where it has none.
    pub values: Vec<f64>,
    /// Why the first of those is missing.
    #[cfg_attr(not(feature = "plots"), expect(dead_code, reason = "only plots tell it"))]
    pub failure: Option<Error>,
}

impl Quantity {
    pub fn collect(name: &'static str, values: &mut dyn Iterator<Item = Result<f64>>) -> Self {
        let mut failure = None;
        let or_nan = |value: Result<f64>| {
            value.unwrap_or_else(|error| {
                failure.get_or_insert(error);
                f64::NAN
            })
        };
        Self { name, values: values.map(or_nan).collect(), failure }
    }
}

pub(super) fn outputs_of<M: Model<N>, const N: usize>() -> impl Iterator<Item = Output<M>> {
    let outputs = M::OUTLINE.outputs.iter().enumerate();
    outputs.map(|(index, output)| Output::__new(index, output.name))
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    pub(super) fn quantity(&self, output: Output<M>, times: &[f64]) -> Quantity {
        Quantity::collect(output.name(), &mut self.outputs(output.index, times))
    }

    pub(super) fn quantities(&self, times: &[f64]) -> Vec<Quantity> {
        outputs_of().map(|output| self.quantity(output, times)).collect()
    }
}

impl<M: Model<N>, const N: usize> SamplePath<M, N> {
    pub(super) fn quantity(&self, output: Output<M>) -> Quantity {
        Quantity::collect(output.name(), &mut self.sampled_output(output))
    }

    pub(super) fn quantities(&self) -> Vec<Quantity> {
        outputs_of().map(|output| self.quantity(output)).collect()
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    pub(super) fn quantity(&self, output: Output<M>, times: &[f64]) -> Quantity {
        Quantity::collect(output.name(), &mut times.iter().map(|&time| self.output(output, time)))
    }

    pub(super) fn quantities(&self, times: &[f64]) -> Vec<Quantity> {
        outputs_of().map(|output| self.quantity(output, times)).collect()
    }
}
