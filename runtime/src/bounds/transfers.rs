//! Which sums to try: those in which what one state gains, another loses.
//!
//! These are guesses. Whatever the weights, the rate of the sum is computed in intervals.

use super::equations::Equations;
use super::sums::{Member, Shift, Sum, shifted};
use crate::numerics::interval::Interval;

const MOST_SUMS: usize = 64;
const MOST_TRANSFERS: usize = 300;
/// How much more than it hands on a linear donor must lose, so that some decay is left.
const SPARE: f64 = 1.25;

/// A flow of one state, with the size of its coefficient.
#[derive(Clone, Copy)]
struct End {
    state: usize,
    size: Interval,
    lag: Option<usize>,
}

/// A shape that is a loss to one state and a gain to another.
struct Transfer {
    donor: End,
    receiver: End,
    is_linear: bool,
}

/// How far a sum reaches from the state that it starts with.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    /// To the donors of nonlinear gains, as from a predator down its food chain.
    Nonlinear,
    /// To all donors.
    Donors,
    /// To donors and receivers, as for a whole population.
    Whole,
}

/// The sums of positive states that are worth trying, the shortest first.
pub(super) fn candidates(equations: &Equations, positive: &[bool]) -> Vec<Sum> {
    let transfers = transfers(equations, positive);
    let mut found: Vec<Vec<Member>> = Vec::new();
    for extent in [Extent::Whole, Extent::Nonlinear, Extent::Donors] {
        for state in (0..positive.len()).rev() {
            let members = gather(&transfers, positive.len(), state, extent);
            if members.len() > 1
                && found.len() < MOST_SUMS
                && !found.iter().any(|known| is_multiple(known, &members))
            {
                found.push(members);
            }
        }
    }
    found.sort_by_key(Vec::len);
    found.into_iter().map(|members| Sum::new(equations, members)).collect()
}

fn transfers(equations: &Equations, positive: &[bool]) -> Vec<Transfer> {
    let balances =
        equations.table.balances.iter().enumerate().filter(|(state, _)| positive[*state]);
    let flows =
        balances.flat_map(|(state, balance)| balance.flows.iter().map(move |flow| (state, flow)));
    let (mut gains, mut losses) = (Vec::new(), Vec::new());
    for (state, flow) in flows {
        let size = equations.constant(flow.coefficient);
        if size.lo > 0.0 {
            gains.push((flow.shape, End { state, size, lag: flow.lag }));
        } else if size.hi < 0.0 {
            losses.push((flow.shape, End { state, size: -size, lag: flow.lag }));
        }
    }
    let mut transfers = Vec::new();
    for &(shape, receiver) in &gains {
        let donors =
            losses.iter().filter(|(lost, donor)| *lost == shape && donor.state != receiver.state);
        let is_linear = shape < positive.len();
        transfers.extend(donors.map(|&(_, donor)| Transfer { donor, receiver, is_linear }));
    }
    transfers.sort_by_key(|transfer| transfer.is_linear);
    transfers.truncate(MOST_TRANSFERS);
    transfers
}

/// The sum that starts with `state`, with its members in the order of the states.
fn gather(transfers: &[Transfer], count: usize, state: usize, extent: Extent) -> Vec<Member> {
    let mut members = vec![None; count];
    let mut next = Some(Member { state, weight: 1.0, shift: Shift::new() });
    // Each round adds a state, by a nonlinear transfer if there is one.
    while let Some(member) = next {
        let place = member.state;
        members[place] = Some(member);
        next = transfers.iter().find_map(|transfer| newcomer(&members, transfer, extent));
    }
    // A donor with several receivers must make up for the greediest.
    for _ in 0..count {
        for Transfer { donor, receiver, .. } in
            transfers.iter().take_while(|transfer| !transfer.is_linear)
        {
            if let Ok([Some(from), Some(to)]) =
                members.get_disjoint_mut([donor.state, receiver.state])
            {
                from.weight = from.weight.max(covering(to.weight, donor, receiver));
            }
        }
    }
    members.into_iter().flatten().filter(|member| member.weight.is_normal()).collect()
}

/// The least weight at which the donor's loss is sure to make up for the receiver's gain.
fn covering(weight: f64, donor: &End, receiver: &End) -> f64 {
    let gain = Interval::point(weight) * receiver.size;
    if gain.hi <= (Interval::point(weight) * donor.size).lo && donor.size == receiver.size {
        return weight;
    }
    (gain / donor.size).hi * (1.0 + 2.0 * f64::EPSILON)
}

/// The state that `transfer` adds to the sum, if it joins a member with one that is none yet.
fn newcomer(members: &[Option<Member>], transfer: &Transfer, extent: Extent) -> Option<Member> {
    let Transfer { donor, receiver, is_linear } = transfer;

    let ratio = receiver.size.hi / donor.size.lo;
    let (known, from, to, factor) = match (&members[donor.state], &members[receiver.state], extent)
    {
        (None, Some(known), _) if !is_linear => (known, receiver, donor, ratio),
        (None, Some(known), Extent::Donors) => (known, receiver, donor, ratio * SPARE),
        (None, Some(known), Extent::Whole) => (known, receiver, donor, ratio.max(1.0)),
        (Some(known), None, Extent::Whole) => {
            (known, donor, receiver, if *is_linear { ratio.max(1.0) } else { ratio }.recip())
        }
        _ => return None,
    };
    let shift = shifted(&shifted(&known.shift, from.lag, 1), to.lag, -1);
    Some(Member { state: to.state, weight: known.weight * factor, shift })
}

/// Whether two sums have the same states in the same proportions.
fn is_multiple(a: &[Member], b: &[Member]) -> bool {
    let scale = a[0].weight / b[0].weight;
    let agree = |(a, b): (&Member, &Member)| {
        a.state == b.state && (scale * b.weight / a.weight - 1.0).abs() < 1e-9
    };
    a.len() == b.len() && a.iter().zip(b).all(agree)
}
