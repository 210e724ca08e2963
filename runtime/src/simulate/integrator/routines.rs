//! A model's emitted code behind plain pointers, so that the integrator is compiled once.

use std::any::TypeId;

use crate::model::{Inputs, Kernel, LagKind, Outline, Routine};
use crate::simulate::collocation::Stages;
use crate::simulate::collocation::sweeps::{Setting, settle};

/// Past this size a kernel is called node by node: eight copies of it would compile slowly.
const MOST_VECTOR_OPERATIONS: usize = 400;

type OfLag = fn(usize, &Inputs<'_, f64>) -> f64;
type Sweeps = fn(&mut Stages, Setting<'_>, u32) -> Option<u32>;

pub(crate) struct Routines {
    pub model: TypeId,
    pub outline: &'static Outline,
    pub rates: Routine,
    pub jacobians: Routine,
    pub switches: Routine,
    pub lag: OfLag,
    pub delayed_time: OfLag,
    /// The explicit iteration on all nodes at once, where the model allows it.
    pub sweeps: Option<Sweeps>,
}

impl Routines {
    pub const fn of<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            model: TypeId::of::<M>(),
            outline: M::OUTLINE,
            rates: |at, rates| rates.copy_from_slice(&M::rates(at)),
            jacobians: M::jacobians,
            switches: M::switches,
            lag: M::lag,
            delayed_time: M::delayed_time,
            sweeps: if suits_vectors(M::OUTLINE) { Some(settle::<M, N>) } else { None },
        }
    }
}

const fn suits_vectors(outline: &Outline) -> bool {
    let mut lags = outline.lags;
    while let [lag, rest @ ..] = lags {
        if matches!(lag.kind, LagKind::State) {
            return false;
        }
        lags = rest;
    }
    outline.operations <= MOST_VECTOR_OPERATIONS
}
