//! The flips of the switches of all blocks.

use super::block::Block;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::simulate::network::solution::Corner;
use crate::simulate::network::system::System;
use crate::simulate::network::track::Times;

fn time_at(times: &Times, theta: f64) -> f64 {
    (times.start + theta * times.length).min(times.stages.last())
}

/// The time of the first.
pub(super) fn first(blocks: &mut [Block], times: &Times) -> Option<f64> {
    let all = blocks.iter_mut().flat_map(Block::switches).flatten().flat_map(|it| &it.flips);
    all.map(|flip| time_at(times, flip.theta)).reduce(f64::min)
}

/// Makes those that are due at `time`, and lists the corners that they make.
pub(super) fn make(
    system: &System,
    blocks: &mut [Block],
    times: &Times,
    time: f64,
) -> Result<Vec<Corner>> {
    let parts =
        [Some(&system.node), system.far.as_ref(), system.near.as_ref(), system.link.as_ref()];
    // The series of the far part may jump, and an average acts on all nodes.
    let orders = [1, 0, 1, 1];
    let is_local = [true, true, !system.has_averages(), true];
    let (theta, mut corners) = ((time - times.start + times.bias.abs()) / times.length, Vec::new());
    for (kind, switches) in
        blocks.iter_mut().flat_map(|block| block.switches().into_iter().enumerate())
    {
        let (Some(switches), Some(part)) = (switches, parts[kind]) else { continue };
        for flip in std::mem::take(&mut switches.flips).iter().filter(|flip| flip.is_due(theta)) {
            let goes_on = switches.make(flip, time, times.length);
            ensure!(
                goes_on,
                Breakdown,
                "the switch `{}` chatters at t = {}, node {}: each of its branches drives the state \
                 back to the other; smooth it, as with tanh",
                part.outline.switches[flip.index % part.outline.switches.len()],
                Digits(time),
                flip.node
            );
            corners.push(Corner::new(
                time,
                orders[kind],
                Some(flip.node).filter(|_| is_local[kind]),
            ));
        }
    }
    Ok(corners)
}
