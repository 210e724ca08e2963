//! What a run may keep within its memory limit.

use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::simulate::field::problem::Problem;
use crate::simulate::field::solution::scheme::Scheme;
use crate::simulate::field::space::grid::describe_points;
use crate::simulate::field::step::means::WORKING_COLUMNS;
use crate::simulate::field::step::transport::COLUMNS_PER_STATE;
use crate::timeline::SampleTimes as Times;

const MEBIBYTE: f64 = (1 << 20) as f64;
const DEFAULT_LIMIT: f64 = 4096.0 * MEBIBYTE;

/// Unless a limit is set, this much goes to steps that only a reader could want.
const DEFAULT_RECORD: f64 = 512.0 * MEBIBYTE;

/// Unless a limit is set, a run does not try to keep every step where fewer than this would fit.
const FEWEST_RECORDED_STEPS: f64 = 200.0;

/// The fewest steps that are taken to lie within a lag.
const FEWEST_HELD_STEPS: f64 = 4.0;

/// What a stored step or snapshot takes besides its numbers.
const OVERHEAD: f64 = 128.0;

/// A run's share of memory, in steps and snapshots.
pub(crate) struct Budget {
    /// The limit in bytes.
    pub limit: f64,
    /// The most steps that can be held at once.
    pub steps: usize,
    /// The integrals hold columns, which count against the steps.
    pub columns_per_step: usize,
    /// With more steps than this, those that no lag needs are dropped, unless they were asked for.
    pub spare_steps: usize,
    /// The times that stay readable when their steps are dropped, ascending.
    pub snapshots: Vec<f64>,
    /// Whether memory is set aside for the sparse factors of transport.
    pub may_factor: bool,
}

impl Budget {
    /// Fails if the run cannot fit. Nothing large is allocated before.
    pub fn new(problem: &Problem, points: &[usize], scheme: &Scheme) -> Result<Self> {
        let Problem { timeline, setup, equations, .. } = problem;
        let (states, width) = (equations.state_count() as f64, scheme.width() as f64);
        let column = 8.0 * points.iter().map(|&points| points as f64 + 2.0).product::<f64>();
        let snapshot = column * (states + equations.outline.outputs.len() as f64) + OVERHEAD;
        let step = column * states * width + OVERHEAD;
        let convolutions = equations.outline.integrals.iter().filter(|it| it.factors.is_some());
        let others = (16 + convolutions.count() * WORKING_COLUMNS) as f64;
        let limit = setup.memory_limit.map_or(DEFAULT_LIMIT, |bytes| bytes as f64);
        let factors = size_of_factors(points, states, scheme);
        let has_transport = equations.transport.is_some();
        let may_factor = has_transport && (problem.has_polynomials() || factors <= 0.5 * limit);
        let of_transport = COLUMNS_PER_STATE as f64 * states + equations.width() as f64;
        let per_node = equations.operand_count() as f64
            + 4.0 * states
            + f64::from(has_transport) * of_transport;
        let working =
            column * (per_node * (width + 2.0) + others) + f64::from(may_factor) * factors;
        let lag = problem
            .longest_lag()
            .unwrap_or(0.0)
            .max(problem.longest_tail(timeline.tolerance)?)
            .min(timeline.span());
        let held = if lag > 0.0 { FEWEST_HELD_STEPS.max(lag / timeline.longest_step) } else { 2.0 };

        let record = if setup.memory_limit.is_some() { limit } else { DEFAULT_RECORD };
        let room = record.min(limit - working - held * step) / 4.0;
        let intervals = [100.0, 20.0, 10.0].into_iter().find(|count| count * snapshot <= room);
        let count = match &timeline.keep.samples {
            None if timeline.keep.is_default() => intervals.unwrap_or(1.0),
            Some(Times::Every(spacing)) if *spacing > 0.0 => timeline.span() / spacing,
            Some(Times::At(times)) => times.len() as f64,
            _ => 0.0,
        };
        let fixed = working + (count + 2.0) * snapshot;
        ensure!(
            fixed + held * step <= limit,
            LimitReached,
            "a run on {} needs at least {:.3} MiB of memory, and the limit is {:.3} MiB; use fewer \
             points, keep fewer times, or raise `memory_limit`",
            describe_points(points),
            Digits((fixed + held * step) / MEBIBYTE),
            Digits(limit / MEBIBYTE)
        );

        // One more step is in the making while the others are held.
        let steps = (limit - fixed) / step - 1.0;
        let worthwhile = setup.memory_limit.is_some() || record / step >= FEWEST_RECORDED_STEPS;
        let spare_steps = if worthwhile { steps.min(record / step) } else { 0.0 };
        let spacing = timeline.span() / count;
        let usual = (timeline.keep.is_default() && spacing > 0.0).then_some(Times::Every(spacing));
        let times = timeline.keep.samples.clone().or(usual).unwrap_or(Times::At(Vec::new()));
        let snapshots = times.within(timeline.start, timeline.end, 0)?;
        let (steps, spare_steps) = (steps as usize, spare_steps as usize);
        let columns_per_step = equations.state_count() * scheme.width();
        Ok(Self { limit, steps, columns_per_step, spare_steps, snapshots, may_factor })
    }

    pub fn limit_in_mebibytes(&self) -> Digits<f64> {
        Digits(self.limit / MEBIBYTE)
    }
}

/// About the bytes of the sparse factors of transport, with their matrices. On a rectangle, the fill
/// in each row grows with the logarithm of the rows.
fn size_of_factors(points: &[usize], states: f64, scheme: &Scheme) -> f64 {
    let rows: f64 = points.iter().map(|&points| points as f64 + 2.0).product();
    let per_row = if points.len() == 1 { 8.0 } else { 12.0 * rows.log2() };
    rows * per_row * states * states * (10 * scheme.stages + 24) as f64
}
