//! The explicit method: evaluate the rates at all nodes, integrate them, and repeat.
//!
//! This loop is the only part of the integrator that is compiled anew for each model.

use super::nodes::{Instructions, Nodes, with_best_instructions};
use super::stages::{Stages, slack};
use crate::model::{Arguments, Kernel, LagKind, SOURCES};
use crate::numerics::array::Array;
use crate::numerics::scalar::Scalar;

/// What the rates depend on besides the time and the slots.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub constants: &'a [f64],
    /// The branch of each switch.
    pub sides: &'a [f64],
}

/// Past this size a kernel is called node by node: eight copies of it would compile slowly.
const MOST_VECTOR_OPERATIONS: usize = 400;

/// Iterates until the states settle, at most as often as given. Returns the count if they did.
pub(crate) type Iteration = fn(&mut Stages, Setting<'_>, u32) -> Option<u32>;

/// The iteration on all nodes at once, where the model allows it.
pub(crate) const fn iteration_of<M: Kernel<N>, const N: usize>() -> Option<Iteration> {
    let suits =
        M::OUTLINE.operations <= MOST_VECTOR_OPERATIONS && !M::OUTLINE.has_lag(LagKind::State);
    if suits { Some(settle::<M, N>) } else { None }
}

fn settle<M: Kernel<N>, const N: usize>(
    stages: &mut Stages,
    setting: Setting<'_>,
    limit: u32,
) -> Option<u32> {
    with_best_instructions(
        #[inline(always)]
        |cpu| iterate::<M, N>(cpu, stages, setting, limit),
    )
}

#[inline(always)]
fn iterate<M: Kernel<N>, const N: usize>(
    cpu: Instructions,
    stages: &mut Stages,
    setting: Setting<'_>,
    limit: u32,
) -> Option<u32> {
    // Local copies let the compiler see what the inner loop leaves unchanged.
    let constants: M::PerConstant<Nodes> = at_all_nodes(setting.constants);
    let sides: M::PerSwitch<Nodes> = at_all_nodes(setting.sides);
    let mut entries = M::PerEntry::<Nodes>::filled(Nodes::ZERO);
    let slots = entries.as_mut();
    let lags = M::OUTLINE.lags;
    let (time, relative) = (stages.times(), stages.relative);
    let bases = &stages.bases[..(lags.len() + 1) * N];
    let (weights, overlaps) = (&stages.weights[..=lags.len()], &stages.overlaps[..=lags.len()]);
    let (slopes, absolute) = (&mut stages.slopes[..N], &stages.absolute[..N]);
    slots[..N].copy_from_slice(&stages.slots[..N]);
    // The inputs stay as they are through the iteration.
    let fixed = M::OUTLINE.first_input()..M::OUTLINE.entry_count();
    slots[fixed.clone()].copy_from_slice(&stages.slots[fixed]);

    let mut count = 0;
    let settled = 'iteration: loop {
        let mut overlapping = false;
        for slot in 1..lags.len() + 1 {
            overlapping |= overlaps[slot] > 0.0;
            for &i in lags[slot - 1].reads {
                let entry = slot * N + i;
                slots[entry] = bases[entry];
                if overlaps[slot] > 0.0 {
                    slots[entry] = cpu.affine(slots[entry], &weights[slot], &slopes[i]);
                }
            }
        }
        // While no lag overlaps, terms of delayed states alone are hoisted out of this loop.
        loop {
            let (constants, sides) = (constants.as_ref(), Some(sides.as_ref()));
            if const { !M::OUTLINE.integrals.is_empty() } {
                M::sources(&Arguments { constants, time, slots, sides }, &mut stages.sources);
                for index in 0..M::OUTLINE.integrals.len() {
                    let sources = &stages.sources[SOURCES * index..];
                    slots[M::OUTLINE.first_mean() + index] =
                        stages.responses[index].to(cpu, sources);
                }
            }
            let rates = M::rates(&Arguments { constants, time, slots, sides });
            let mut settled = true;
            for i in 0..N {
                slopes[i] = rates[i];
                let moved = cpu.affine(bases[i], &weights[0], &slopes[i]);
                let slack = slack(relative, absolute[i], bases[i], moved);
                settled &= (moved - slots[i]).abs().within(slack);
                slots[i] = moved;
            }
            count += 1;
            if settled || count == limit {
                break 'iteration settled;
            }
            if overlapping {
                break;
            }
        }
    };
    // The error of an integral is judged by all that it has read.
    let kept = if M::OUTLINE.integrals.is_empty() { N } else { M::OUTLINE.first_input() };
    stages.slots[..kept].copy_from_slice(&slots[..kept]);
    settled.then_some(count)
}

#[inline(always)]
fn at_all_nodes<A: Array<Nodes>>(values: &[f64]) -> A {
    let mut array = A::filled(Nodes::ZERO);
    for i in 0..A::LEN {
        array[i] = Nodes::all(values[i]);
    }
    array
}
