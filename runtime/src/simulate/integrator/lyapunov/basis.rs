//! The tangents as an orthonormal basis: when it is renewed, and how it gains and loses vectors.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::metric::Metric;
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::simulate::collocation::with_best_instructions;
use crate::simulate::integrator::Integrator;
use crate::simulate::sensitivity::{Lengths, Triangle};

/// A tangent whose own part falls to this has none: what is left is rounding.
const COLLAPSE: f64 = 1e-10;
/// Between two orthonormalisations a tangent may grow, shrink or turn towards the others by about this
/// factor. The control of its error must still see its own part.
const MOST_CHANGE: f64 = 10.0;
/// Where nothing bounds the lags, so many times the longest so far is kept, and at least so many steps.
const LAG_MARGIN: f64 = 4.0;
const LEAST_KEPT_STEPS: usize = 128;

pub(super) struct Basis {
    pub metric: Metric,
    count: usize,
    /// The tangents after so many are zero.
    rank: usize,
    triangle: Triangle,
    /// For each tangent.
    trends: Vec<Trend>,
    /// The time of the last orthonormalisation.
    time: f64,
    /// The last tangent that has been dropped for decaying too far within a lag.
    pub lost: Option<Lost>,
    /// Each tangent as the metric samples it.
    columns: Vec<Vec<f64>>,
    /// The steps since the last orthonormalisation, and those after which the next is due.
    steps: usize,
    interval: usize,
    /// When the next tangent may begin, and how many have had their turn.
    next_seed: f64,
    seeds: usize,
    random: ChaCha8Rng,
}

/// How the own part of a tangent has changed lately.
#[derive(Clone, Copy)]
struct Trend {
    /// Its length at the last orthonormalisation, or 1 if that is less. A collapse may straddle one.
    length: f64,
    /// Its rate of growth over about the last lag.
    rate: f64,
}

impl Trend {
    const NONE: Self = Self { length: 1.0, rate: 0.0 };
}

/// Why the tangents are not orthonormal any more.
#[derive(Clone, Copy, PartialEq)]
enum Occasion {
    Steps,
    /// They have jumped, or the metric is new, so their lengths say nothing of their growth.
    Change,
}

pub(super) struct Lost {
    pub tangent: usize,
    pub rate: f64,
}

impl Basis {
    pub fn new(run: &Integrator<'_>, count: usize) -> Result<Self> {
        let (outline, promise) = (run.dynamics.model.outline, run.timeline.longest_lag);
        if let Some(integral) = outline.integrals.iter().find(|integral| integral.is_nested) {
            ensure!(
                promise.is_some(),
                NotApplicable,
                "Lyapunov exponents must know how far back `{}` reads, which holds another \
                 integral; give `longest_lag`",
                integral.text
            );
        }
        let (metric, n) = (Metric::new(&run.dynamics, &run.state, promise), run.state.len());
        ensure!(
            count <= n || metric.is_infinite_dimensional,
            InvalidInput,
            "{} has no lag above zero, so it has only as many Lyapunov exponents as states; ask for \
             at most {n}, not {count}",
            outline.name
        );
        Ok(Self {
            metric,
            count,
            rank: 0,
            triangle: Triangle::new(count),
            trends: vec![Trend::NONE; count],
            time: run.timeline.start,
            lost: None,
            columns: vec![Vec::new(); count],
            steps: 0,
            interval: 1,
            next_seed: run.timeline.start,
            seeds: 0,
            random: ChaCha8Rng::seed_from_u64(0),
        })
    }

    /// The time at which a step should end, so that the first tangents begin evenly over a lag.
    pub fn next_stop(&self) -> f64 {
        if self.seeds < self.count && self.rank < self.count {
            self.next_seed
        } else {
            f64::INFINITY
        }
    }

    /// The longest step. More tangents than states differ in their past alone, which it must not skip.
    pub fn longest_step(&self) -> f64 {
        match self.metric.weighted_reach() {
            reach if reach > 0.0 && self.rank > self.metric.units.len() => reach,
            _ => f64::INFINITY,
        }
    }

    /// Takes note of a step.
    pub fn follow(&mut self, run: &Integrator<'_>) -> Result<()> {
        self.steps += 1;
        let (Some(tangent), true) = (&run.tangent, self.metric.has_moving_lag) else {
            return Ok(());
        };
        let earliest = self.metric.follow_lags(&run.dynamics, &run.solver.stages);
        let first = tangent.tangents.record.times()[0];
        ensure!(
            earliest >= first || first == run.timeline.start,
            InvalidInput,
            "a lag looks back to t = {}, which was not kept; raise `longest_lag`",
            Digits(earliest)
        );
        Ok(())
    }

    pub fn is_due(&self) -> bool {
        self.steps >= self.interval
    }

    /// Whether a tangent that is zero may begin now.
    pub fn lacks_one(&self, run: &Integrator<'_>) -> bool {
        self.rank < self.count && run.now() + run.timeline.rounding(run.now()) >= self.next_seed
    }

    /// Lets the next tangent begin, or as many as there are states.
    pub fn seed(&mut self, run: &mut Integrator<'_>) -> Result<()> {
        let (now, n, rank) = (run.now(), run.state.len(), self.rank);
        let wanted =
            n.max(rank + usize::from(self.metric.weighted_reach() > 0.0)).clamp(rank, self.count);
        let spacing = self.metric.reach() / self.count as f64;
        self.next_seed = now + spacing.max(16.0 * run.timeline.rounding(now));
        // Without a lag there is nothing to wait for.
        self.seeds = if spacing > 0.0 { self.seeds + (wanted - rank).max(1) } else { self.count };
        let Some(tangent) = run.tangent.as_mut().filter(|_| wanted > rank) else { return Ok(()) };
        if rank == 0 {
            tangent.divide(&Triangle::new(self.count), &run.dynamics);
            tangent.hold_to(&self.metric.units, run.solver.scales.tolerance);
        }
        self.rank = wanted;
        self.perturb(run, rank..wanted)
    }

    /// Adds a random jump to every tangent, if the model has a past. One jump alone may give the
    /// direction of the flow, as it does in a single equation after a constant history.
    pub fn shake(&mut self, run: &mut Integrator<'_>) -> Result<()> {
        if self.metric.reach() > 0.0 { self.perturb(run, 0..self.rank) } else { Ok(()) }
    }

    fn perturb(&mut self, run: &mut Integrator<'_>, tangents: Range<usize>) -> Result<()> {
        let now = run.now();
        let Some(tangent) = &mut run.tangent else { return Ok(()) };
        for variable in tangents {
            let draw =
                |unit: &f64| unit * (f64::from(self.random.next_u32()) / f64::from(u32::MAX) - 0.5);
            tangent.perturb(variable, &self.metric.units.iter().map(draw).collect::<Vec<_>>());
            self.trends[variable] = Trend::NONE;
        }
        self.factor(run, Occasion::Change);
        // The lags must stop at the echoes of the jump.
        if run.dynamics.breakpoints.add(now, 1) {
            run.dynamics.restart(0.0)?;
        }
        run.restart(0.0)
    }

    /// Fits the metric to the run so far.
    pub fn choose_metric(&mut self, run: &mut Integrator<'_>) {
        let Some(tangent) = &mut run.tangent else { return };
        let pace = run.solver.counts.steps as f64
            / (tangent.tangents.record.last().time - run.timeline.start);
        self.metric.observe(tangent.partials(), &run.dynamics);
        self.metric.choose(&run.solver.scales, pace);
        tangent.hold_to(&self.metric.units, run.solver.scales.tolerance);
        self.factor(run, Occasion::Change);
    }

    /// Returns the lengths that the tangents have had, as far as they are independent.
    pub fn orthonormalise(&mut self, run: &mut Integrator<'_>) -> Result<&[Lengths]> {
        if let Some(tangent) = &run.tangent {
            self.metric.observe(tangent.partials(), &run.dynamics);
        }
        let steps = self.steps;
        let pieces = self.factor(run, Occasion::Steps);
        let lost = self.columns.get(self.rank).filter(|column| !column.is_empty());
        ensure!(
            lost.is_none_or(|column| column
                .iter()
                .map(|entry| entry * entry)
                .sum::<f64>()
                .is_finite()),
            Breakdown,
            "a tangent overflows within a few steps at t = {}; lower `max_step`",
            Digits(run.now())
        );
        let changes = self
            .triangle
            .lengths
            .iter()
            .map(|&Lengths { whole, own }| whole.max(whole.max(1.0) / own));
        let change = changes.fold(1.0, f64::max);
        let fitting = steps as f64 * MOST_CHANGE.ln() / change.ln();
        if steps >= self.interval || change > MOST_CHANGE {
            // It pays to wait for as many steps as the metric reads, and no longer.
            self.interval = (fitting as usize).min(2 * self.interval).min(pieces).max(1);
        }
        Ok(&self.triangle.lengths)
    }

    /// Returns how many pieces the metric reads.
    fn factor(&mut self, run: &mut Integrator<'_>, occasion: Occasion) -> usize {
        self.forget(run);
        let is_smooth = run.dynamics.model.outline.switches.is_empty();
        let elapsed = run.now() - std::mem::replace(&mut self.time, run.now());
        let Some(tangent) = &mut run.tangent else { return 0 };
        let (metric, reach) = (&self.metric, self.metric.weighted_reach());
        let is_independent = |tangent: usize, Lengths { whole, own }| {
            if occasion == Occasion::Change {
                return own > COLLAPSE * whole;
            }
            // Neither a switch nor a projection has cancelled it, so however little is left is no rounding.
            if tangent == 0 && is_smooth {
                return own.is_normal();
            }
            let trend = &mut self.trends[tangent];
            let is_left = own * trend.length > COLLAPSE * whole.max(1.0);
            trend.length = own.min(1.0);
            if reach > 0.0 && is_left {
                trend.rate = (trend.rate * reach + own.ln()) / (reach + elapsed);
                // Its present is rounding by now, and would make the steps follow noise.
                if metric.hidden_folds(trend.rate) > -COLLAPSE.ln() {
                    self.lost = Some(Lost { tangent, rate: trend.rate });
                    return false;
                }
            }
            is_left
        };
        self.columns.iter_mut().for_each(Vec::clear);
        let columns = &mut self.columns[..self.rank];
        let pieces = with_best_instructions(
            #[inline(always)]
            |cpu| {
                let pieces = metric.sample(cpu, &tangent.tangents.record, columns);
                self.triangle.factor(columns, is_independent);
                pieces
            },
        );
        tangent.divide(&self.triangle, &run.dynamics);
        if self.triangle.rank() < self.rank {
            // What has made it collapse may last.
            self.next_seed = run.now() + self.metric.reach();
            self.seeds = self.count.max(self.seeds);
        }
        (self.rank, self.steps) = (self.triangle.rank(), 0);
        pieces
    }

    /// Drops the steps that no lag will read, since each would have to be combined too.
    fn forget(&self, run: &mut Integrator<'_>) {
        let now = run.now();
        let Some(tangent) = &mut run.tangent else { return };
        let (times, tail) =
            (tangent.tangents.record.times(), run.dynamics.integrals.tail.unwrap_or(0.0));
        let constant = (!self.metric.has_moving_lag).then_some(self.metric.longest_lag);
        let longest = run.archive.or_promised(constant).unwrap_or_else(|| {
            let steps = now - times[times.len().saturating_sub(LEAST_KEPT_STEPS)];
            steps.max(LAG_MARGIN * self.metric.longest_lag)
        });
        let reach = (longest + tail) + 4.0 * run.timeline.rounding(now.abs().max(longest));
        run.archive.assume(reach);
        tangent.tangents.forget_before(now - reach);
    }
}
