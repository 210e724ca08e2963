//! Damped Newton iteration for the constant state of all nodes together.
//!
//! Where the equilibria form a continuum, as with phases or a conserved total, its steps keep every sum
//! that the rates do not change.

use super::parts::Depth;
use super::setup::Setup;
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::numerics::rounded::Rounded;
use crate::numerics::sparse::{Entry, Pattern, SparseLu};

/// The steps from a guess, and from a state that is foreseen along a branch.
pub(super) const FROM_GUESS: usize = 200;
pub(super) const FROM_NEARBY: usize = 40;
const HALVING_LIMIT: i32 = 16;
/// How many steps may make things worse, to get out of a valley with no solution.
const LEAP_LIMIT: usize = 6;
/// A rate is in balance within so many rounding errors.
const SLACK: f64 = 4.0;
/// After a step of this part of a state, Newton's method has reached its rounding.
const SETTLED: f64 = 1e-8;
/// The steps once all rates are in balance. A state that is mere rounding never settles.
const POLISH_LIMIT: usize = 12;
/// A state that has fallen to this part of its peak at every node is tried at zero.
const COLLAPSE: f64 = 1e-10;
/// An equilibrated matrix that stretches a vector by more than this is taken as singular.
const SINGULAR: f64 = 1e12;
/// The shift of a singular Jacobian, over its fastest rate. A conserved sum drifts by the rounding over
/// this, times the step, and modes that are slower than this converge slowly.
const SHIFT: f64 = 1e-6;
/// A step of no more than this part of the state may have as much less of a shift, since the sum then
/// drifts no further. That settles the slow mode beside a bifurcation.
const SHORT_STEP: f64 = 1e-5;

/// The inverse of a Jacobian J. Of a singular one it is G·J·G with G = (J − σI)⁻¹, which tends to the
/// inverse on the range of J and leaves its null space alone.
struct Inverse {
    factors: SparseLu<f64>,
    /// J, if the factors are shifted.
    singular: Option<(Pattern, Vec<f64>)>,
}

impl Inverse {
    /// With the least shift that the step from `state`, where the rates are these, allows.
    fn for_step(state: &[f64], entries: &[Entry], rates: &[Rounded]) -> Option<Self> {
        let inverse = Self::of(state.len(), entries, SHIFT)?;
        let longest = SHORT_STEP * largest(state.iter().copied());
        let is_short = |it: &Self| it.step(rates).iter().all(|change| change.abs() <= longest);
        let may_refine = inverse.singular.is_some() && is_short(&inverse);
        let finer = may_refine.then(|| Self::of(state.len(), entries, SHIFT * SHORT_STEP));
        Some(finer.flatten().filter(is_short).unwrap_or(inverse))
    }

    fn of(size: usize, entries: &[Entry], shift: f64) -> Option<Self> {
        let diagonal = (0..size).map(|i| [i, i]);
        let pattern =
            Pattern::new(size, entries.iter().map(|it| [it.row, it.column]).chain(diagonal));
        let mut values = vec![0.0; pattern.len()];
        entries.iter().for_each(|it| values[pattern.position(it.row, it.column)] += it.value);
        let regular = SparseLu::new(&pattern, &values).filter(|it| is_regular(it, size, entries));
        if let Some(factors) = regular {
            return Some(Self { factors, singular: None });
        }
        let own = largest(entries.iter().filter(|it| it.row == it.column).map(|it| it.value));
        let rate = [own, largest(values.iter().copied())].into_iter().find(|it| it.is_normal())?;
        let mut shifted = values.clone();
        (0..size).for_each(|i| shifted[pattern.position(i, i)] -= shift * rate);
        Some(Self {
            factors: SparseLu::new(&pattern, &shifted)?,
            singular: Some((pattern, values)),
        })
    }

    /// Newton's step for these rates.
    fn step(&self, rates: &[Rounded]) -> Vec<f64> {
        let mut step: Vec<f64> = rates.iter().map(|rate| -rate.value).collect();
        self.factors.solve(&mut step);
        if let Some((pattern, values)) = &self.singular {
            step = pattern.apply(values, &step);
            self.factors.solve(&mut step);
        }
        step
    }
}

fn is_regular(factors: &SparseLu<f64>, size: usize, entries: &[Entry]) -> bool {
    let (mut rows, mut columns) = (vec![0.0; size], vec![0.0; size]);
    entries.iter().for_each(|it| rows[it.row] = it.value.abs().max(rows[it.row]));
    for Entry { row, column, value } in entries {
        columns[*column] = (value.abs() / rows[*row]).max(columns[*column]);
    }
    let mut probe: Vec<f64> = (0..size).map(|i| rows[i] * (1.5 + (i as f64).sin())).collect();
    factors.solve(&mut probe);
    largest(probe.iter().zip(columns).map(|(x, scale)| x * scale)) < SINGULAR
}

impl Setup {
    /// The equilibrium that at most so many `steps` reach from `guess`.
    pub fn solve(&self, shared: &[f64], guess: &[f64], steps: usize) -> Result<Vec<f64>> {
        let n = self.parts.n;
        let rates_at = |state: &[f64]| self.assemble(shared, state, Depth::Rows).map(|it| it.rates);
        let (mut state, mut rates) = (guess.to_vec(), rates_at(guess)?);
        let is_bad = |at: &usize| !(guess[*at].is_finite() && rates[*at].value.is_finite());
        if let Some(at) = (0..guess.len()).find(is_bad) {
            bail!(
                InvalidInput,
                "the rates of node {} are not finite at the guess; start where the equations are defined",
                at / n
            );
        }
        if rates.iter().all(|rate| rate.is_zero()) {
            return Ok(state);
        }
        let (mut peaks, mut leaps, mut polishes) = (sizes(&state, n), 0, 0);
        for _ in 0..steps {
            let terms = self.assemble(shared, &state, Depth::Total)?.terms;
            let entries: Vec<Entry> = terms.into_iter().flat_map(|term| term.entries).collect();
            let is_done = (0..n).all(|k| is_in_balance(&rates, k, n));
            let Some(inverse) = Inverse::for_step(&state, &entries, &rates) else {
                if is_done {
                    return Ok(state);
                }
                break;
            };
            let step = inverse.step(&rates);
            let trial = |part: f64| {
                let trial: Vec<f64> = state.iter().zip(&step).map(|(x, d)| x + part * d).collect();
                let rates = rates_at(&trial).ok()?;
                rates.iter().all(|rate| rate.value.is_finite()).then_some((trial, rates))
            };
            if is_done {
                let polished = trial(1.0).filter(|it| (0..n).all(|k| is_in_balance(&it.1, k, n)));
                // The rounding of the largest node may hide what a far smaller one still lacks.
                let is_off = |at: usize| {
                    rates[at].value.abs() > SLACK * rates[at].error
                        && step[at].abs() > SETTLED * state[at].abs()
                };
                polishes += 1;
                match polished {
                    Some(next) if polishes < POLISH_LIMIT && (0..state.len()).any(is_off) => {
                        (state, rates) = next;
                        continue;
                    }
                    _ => return Ok(polished.map_or(state, |it| it.0)),
                }
            }
            // Deuflhard's test: the next step must be shorter.
            let units: Vec<f64> =
                sizes(&state, n).iter().zip(sizes(&step, n)).map(|(a, b)| a + b).collect();
            let length = |step: &[f64]| {
                let scaled = step.iter().zip(units.iter().cycle()).filter(|it| *it.1 > 0.0);
                scaled.map(|(change, unit)| (change / unit).powi(2)).sum::<f64>().sqrt()
            };
            let parts = || (0..HALVING_LIMIT).map(|halvings| 0.5f64.powi(halvings));
            let damped = parts().find_map(|part| {
                trial(part)
                    .filter(|it| length(&inverse.step(&it.1)) < (1.0 - 0.25 * part) * length(&step))
            });
            leaps += usize::from(damped.is_none());
            match damped.or_else(|| parts().find_map(trial)) {
                Some(next) if leaps <= LEAP_LIMIT => (state, rates) = next,
                _ => break,
            }
            let now = sizes(&state, n);
            peaks.iter_mut().zip(&now).for_each(|(peak, size)| *peak = size.max(*peak));
            let has_fallen = |k: usize| now[k] <= COLLAPSE * peaks[k];
            if (0..n).any(|k| now[k] > 0.0 && has_fallen(k)) {
                let kept = |at: usize| if has_fallen(at % n) { 0.0 } else { state[at] };
                let zeroed: Vec<f64> = (0..state.len()).map(kept).collect();
                let holds = |rates: &Vec<Rounded>| {
                    (0..n).filter(|&k| has_fallen(k)).all(|k| is_in_balance(rates, k, n))
                };
                if let Some(there) = rates_at(&zeroed).ok().filter(holds) {
                    (state, rates) = (zeroed, there);
                }
            }
        }
        crate::work::check()?;
        ensure!(
            (0..n).all(|k| is_in_balance(&rates, k, n)),
            NotConverged,
            "no equilibrium of {} on {} was found from the guess; try another, such as the end of a \
             run, and write phases in a frame that turns with them",
            self.setting.system.outline.name,
            self.description
        );
        Ok(state)
    }
}

/// The largest modulus of each of the `n` states, over all nodes.
pub(super) fn sizes(state: &[f64], n: usize) -> Vec<f64> {
    (0..n).map(|k| largest(state[k..].iter().step_by(n).copied())).collect()
}

/// Whether the rate of state `k` is rounding at every node. A linear solve spreads that over all of them.
fn is_in_balance(rates: &[Rounded], k: usize, n: usize) -> bool {
    let own = || rates[k..].iter().step_by(n);
    let rounding = largest(own().map(|rate| rate.error));
    rounding.is_finite() && largest(own().map(|rate| rate.value)) <= SLACK * rounding
}
