//! Damped Newton iteration for a constant solution, in any units.
//!
//! It ends when each rate is within its own rounding error, and so needs no tolerance. Each
//! conserved sum is held at its value for the guess, by an equation that stands in for one rate.

use nalgebra::{DMatrix, DVector};

use super::conserved::{ConservedSums, Sum};
use crate::error::{Result, bail, ensure};
use crate::model::{Named, System};
use crate::numerics::linear::{Equilibrated, inverse};
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::numerics::svd::Svd;
use crate::stability::network::alike::Alike;
use crate::stability::rounding::{RoundedModel, RoundedRoutines};

const ITERATION_LIMIT: usize = 300;
const HALVING_LIMIT: i32 = 24;
/// How many steps may make things worse, to get out of a valley with no solution.
const LEAP_LIMIT: usize = 6;
/// An equilibrated matrix whose inverse is larger than this is taken as singular.
const SINGULAR: f64 = 1e13;
/// A state that one step shrinks by this factor is tried at zero.
const COLLAPSE: f64 = 1e-7;
/// The relative error of a double solution, beyond which the first-order estimate means nothing.
const WORST_ERROR: f64 = 1e-7;
/// A solution of up to this multiplicity is off by as many times its first-order error.
const MULTIPLICITY: f64 = 4.0;
/// How far a closed form may be from balance, in rounding errors of the rates.
const CLOSED_FORM_SLACK: f64 = 1e6;

/// The inverse of a Jacobian. Where that is singular, its steps keep each conserved sum as it is.
pub(in crate::stability) struct Inverse {
    pub matrix: DMatrix<f64>,
    /// The left null vectors of the Jacobian, as rows.
    pub conserved: DMatrix<f64>,
}

impl Inverse {
    /// It is `None` if the matrix is not finite.
    pub fn of(jacobian: &DMatrix<f64>) -> Option<Self> {
        if !jacobian.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let Equilibrated { matrix, rows, columns } = Equilibrated::new(jacobian);
        let regular = inverse(&matrix).filter(|inverse| inverse.amax() < SINGULAR);
        let (mut matrix, conserved) = match regular {
            Some(inverse) => (inverse, DMatrix::zeros(0, rows.len())),
            None => constrained_inverse(matrix, &rows, &columns)?,
        };
        for (mut column, row) in matrix.column_iter_mut().zip(&rows) {
            column.iter_mut().zip(&columns).for_each(|(entry, scale)| *entry /= scale * row);
        }
        Some(Self { matrix, conserved })
    }

    /// Whether `right` lies in the Jacobian's range.
    pub fn solves(&self, right: &DVector<f64>) -> bool {
        let (sums, sizes) = (&self.conserved * right, self.conserved.abs() * right.abs());
        sums.iter().zip(&sizes).all(|(sum, size)| sum.abs() <= f64::EPSILON.sqrt() * size)
    }
}

/// The derivative of the rates in a state that stays constant.
pub(super) fn total_jacobian(
    system: &System,
    rounded_routines: RoundedRoutines,
    state: &[f64],
) -> DMatrix<f64> {
    let n = state.len();
    if system.outline.reads_points_only() {
        let jacobians = system.jacobians(&system.slots_at_rest(state));
        return DMatrix::from_fn(n, n, |i, k| jacobians[i * n + k..].iter().step_by(n * n).sum());
    }
    let state: Vec<_> = state.iter().copied().map(Rounded::rounded).collect();
    let total = RoundedModel::new(system, rounded_routines, &state, None).total_jacobian();
    DMatrix::from_fn(n, n, |i, k| total[i * n + k].value)
}

/// Least squares on an equilibrated singular matrix, with a row added for each conserved sum.
fn constrained_inverse(
    matrix: DMatrix<f64>,
    rows: &[f64],
    columns: &[f64],
) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
    let n = matrix.nrows();
    let parts = Svd::of(&matrix)?;
    let rank = parts.rank(SINGULAR.recip());
    let conserved = DMatrix::from_fn(n - rank, n, |row, i| parts.left[(i, rank + row)] / rows[i]);
    let mut stacked = matrix.resize_vertically(2 * n - rank, 0.0);
    for (row, sum) in conserved.row_iter().enumerate() {
        let scaled = sum.map_with_location(|_, k, weight| weight / columns[k]);
        stacked.set_row(n + row, &scaled.normalize());
    }
    let inverse = Svd::of(&stacked)?.pseudo_inverse(SINGULAR.recip());
    Some((inverse.columns(0, n).into(), conserved))
}

struct Equations<'a> {
    system: &'a System,
    rounded_routines: RoundedRoutines,
    guess: &'a [f64],
    sums: ConservedSums,
    /// It gives the rates in the place of the system.
    network: Option<&'a Alike>,
}

/// Newton's step from one point, and the error that rounding in the rates causes in it.
struct Step {
    /// It has a column for each residual.
    inverse: DMatrix<f64>,
    is_singular: bool,
    change: DVector<f64>,
    noise: DVector<f64>,
}

fn rounded(state: &DVector<f64>) -> Vec<Rounded> {
    state.iter().map(|&x| Rounded::new(x, f64::EPSILON * x.abs())).collect()
}

/// `state` with its entries below `floor` at zero, if that changes any.
fn zeroed(state: &DVector<f64>, floor: &DVector<f64>) -> Option<DVector<f64>> {
    let is_changed = state.iter().zip(floor).any(|(&x, &floor)| x != 0.0 && x.abs() <= floor);
    is_changed.then(|| state.zip_map(floor, |x, floor| if x.abs() <= floor { 0.0 } else { x }))
}

impl<'a> Equations<'a> {
    fn new(system: &'a System, rounded_routines: RoundedRoutines, guess: &'a [f64]) -> Self {
        Self { system, rounded_routines, guess, sums: ConservedSums::default(), network: None }
    }

    fn model_at(&self, state: &DVector<f64>) -> RoundedModel<'a> {
        RoundedModel::new(self.system, self.rounded_routines, &rounded(state), None)
    }

    fn rates(&self, state: &DVector<f64>) -> Vec<Rounded> {
        match self.network {
            Some(network) => network.rates(self.system.values(), &rounded(state)),
            None => self.model_at(state).rates(),
        }
    }

    /// The total Jacobian on a network.
    fn network_jacobian(&self, state: &DVector<f64>) -> Option<Vec<Rounded>> {
        Some(self.network?.total_jacobian(self.system.values(), &rounded(state)))
    }

    /// The rates, then how far each conserved sum is from that of the guess.
    fn residuals(&self, state: &DVector<f64>) -> Vec<Rounded> {
        let mut residuals = self.rates(state);
        residuals.extend(self.departures(state));
        residuals
    }

    fn departures(&self, state: &DVector<f64>) -> Vec<Rounded> {
        if self.sums.0.is_empty() {
            return Vec::new();
        }
        let shift = |(x, &guess): (Rounded, &f64)| x - Rounded::rounded(guess);
        let shifts: Vec<_> = rounded(state).into_iter().zip(self.guess).map(shift).collect();
        self.sums.at(&shifts).collect()
    }

    /// Drops the sums that the rates change at `state` or next to it.
    fn revise_sums(&mut self, state: &DVector<f64>) {
        if self.sums.0.is_empty() {
            return;
        }
        let n = state.len();
        let total =
            self.network_jacobian(state).unwrap_or_else(|| self.model_at(state).total_jacobian());
        for k in 0..n {
            self.sums.keep_unchanged_by(&total[k..].iter().step_by(n).copied().collect::<Vec<_>>());
        }
        let rates = self.rates(state);
        self.sums.keep_unchanged_by(&rates);
        self.sums.choose_dependents(&rates);
    }

    fn balance(&self, state: &DVector<f64>) -> bool {
        self.residuals(state).iter().all(|residual| residual.is_zero())
    }

    fn step(&self, state: &DVector<f64>, residuals: &[Rounded]) -> Option<Step> {
        let (n, count) = (state.len(), residuals.len());
        let mut jacobian = match self.network_jacobian(state) {
            Some(total) => DMatrix::from_fn(n, n, |i, k| total[i * n + k].value),
            None => total_jacobian(self.system, self.rounded_routines, state.as_slice()),
        };
        // A sum gets the units of the rate that it stands in for, which balancing assumes.
        let rate = jacobian.diagonal().amax();
        let factor = |sum: &Sum| {
            Some(rate / sum.weights[sum.dependent].value).filter(|x| x.is_normal()).unwrap_or(1.0)
        };
        for sum in &self.sums.0 {
            (0..n).for_each(|k| jacobian[(sum.dependent, k)] = factor(sum) * sum.weights[k].value);
        }
        let Inverse { matrix, conserved } = Inverse::of(&jacobian)?;
        let mut inverse = if count > n { matrix.resize_horizontally(count, 0.0) } else { matrix };
        for (sum, column) in self.sums.0.iter().zip(n..) {
            inverse.swap_columns(sum.dependent, column);
            inverse.column_mut(column).scale_mut(factor(sum));
        }
        let terms = |i: usize| inverse.as_slice()[i..].iter().step_by(n).zip(residuals);
        let change = DVector::from_fn(n, |i, _| terms(i).map(|(a, r)| -a * r.value).sum());
        let noise = DVector::from_fn(n, |i, _| terms(i).map(|(a, r)| a.abs() * r.error).sum());
        Some(Step { inverse, is_singular: !conserved.is_empty(), change, noise })
    }

    /// `state` with its entries below `floor` at zero, if there are any and that is in balance.
    fn snapped(&self, state: &DVector<f64>, floor: &DVector<f64>) -> Option<DVector<f64>> {
        zeroed(state, floor).filter(|snapped| self.balance(snapped))
    }

    /// As [`snapped`](Self::snapped), where the other entries made up for those by a rounding or so.
    fn snapped_and_polished(
        &self,
        state: &DVector<f64>,
        floor: &DVector<f64>,
    ) -> Option<DVector<f64>> {
        let snapped = zeroed(state, floor)?;
        let change = self.step(&snapped, &self.residuals(&snapped))?.change;
        let polish = |x: f64, change: f64| {
            if change.abs() <= WORST_ERROR * x.abs() { x + change } else { x }
        };
        Some(snapped.zip_map(&change, polish)).filter(|polished| self.balance(polished))
    }

    /// The longest part of the step after which the next one is shorter (Deuflhard's test).
    fn damped(&self, state: &DVector<f64>, step: &Step) -> Option<DVector<f64>> {
        let unit =
            |i: usize| state[i].abs() + step.change[i].abs() + step.noise[i] / f64::EPSILON.sqrt();
        let length = |change: &DVector<f64>| {
            let scaled = |(i, x): (usize, &f64)| if unit(i) > 0.0 { x / unit(i) } else { 0.0 * x };
            change.iter().enumerate().map(scaled).map(|x| x * x).sum::<f64>().sqrt()
        };
        let full = length(&step.change);
        (0..HALVING_LIMIT).map(|halvings| 0.5f64.powi(halvings)).find_map(|part| {
            let trial = part * &step.change + state;
            let mut residuals = match self.network {
                Some(_) => self.rates(&trial).iter().map(|rate| rate.value).collect(),
                None => self.system.rates(&self.system.slots_at_rest(trial.as_slice())),
            };
            residuals.extend(self.departures(&trial).iter().map(|departure| departure.value));
            let next = length(&(&step.inverse * DVector::from_vec(residuals)));
            (next < (1.0 - 0.25 * part) * full).then_some(trial)
        })
    }

    /// A point to go on from where damping fails: along the step, or else off a singular point.
    fn leap(&self, state: &DVector<f64>, step: Option<&Step>) -> Option<DVector<f64>> {
        let aside = state.map_with_location(|i, _, x| {
            (if x == 0.0 { 1.0 } else { x }) * (0.1 + 0.05 * (i as f64).sin())
        });
        let along = step.map(|step| &step.change).filter(|change| state + *change != *state);
        let parts = (0..HALVING_LIMIT).map(|halvings| 0.5f64.powi(halvings));
        let mut trials = parts.map(|part| state + part * along.unwrap_or(&aside));
        trials.find(|trial| self.residuals(trial).iter().all(|residual| residual.value.is_finite()))
    }

    /// Takes a last step from a state in balance, and makes exact the zeros that rounding blurs.
    fn finish(&self, state: DVector<f64>, step: Option<Step>) -> Vec<Rounded> {
        let Some(Step { change, noise, .. }) = step else {
            return state.iter().map(|&x| Rounded::rounded(x)).collect();
        };
        let errors = noise.zip_map(&state, |noise, x| noise.min(WORST_ERROR * x.abs()));
        let is_small = change.iter().zip(&errors).all(|(change, error)| change.abs() <= *error);
        let polished = Some(&state + change).filter(|next| is_small && self.balance(next));
        let state = polished.unwrap_or(state);
        let floor = MULTIPLICITY * noise;
        // Where the step is small the state is a solution in its own right, and the noise may be
        // that of a fold. It is then the same as the one at zero only if all between is in balance.
        let snapped = self
            .snapped(&state, &floor)
            .or_else(|| self.snapped_and_polished(&state, &floor))
            .filter(|snapped| !is_small || self.balance(&(0.5 * (snapped + &state))));
        let state = snapped.unwrap_or(state);
        state.iter().zip(&errors).map(|(&x, &error)| Rounded::new(x, error)).collect()
    }
}

/// The equilibrium that damped Newton steps reach from `guess`, with the error of each state.
pub(in crate::stability) fn solve(
    system: &System,
    rounded_routines: RoundedRoutines,
    guess: &[f64],
) -> Result<Vec<Rounded>> {
    solve_on(None, system, rounded_routines, guess)
}

/// The same for a state that all nodes of a `network` share, if there is one.
pub(in crate::stability) fn solve_on(
    network: Option<&Alike>,
    system: &System,
    rounded_routines: RoundedRoutines,
    guess: &[f64],
) -> Result<Vec<Rounded>> {
    let mut equations = Equations { network, ..Equations::new(system, rounded_routines, guess) };
    let mut state = DVector::from_column_slice(guess);
    let at_guess = equations.model_at(&state);
    let mut residuals = if network.is_some() { equations.rates(&state) } else { at_guess.rates() };
    at_guess.means.transpose()?;
    ensure!(
        guess.iter().all(|x| x.is_finite()) && residuals.iter().all(|rate| rate.value.is_finite()),
        InvalidInput,
        "the rates are not finite at the guess {}; start where the equations are defined",
        Named(system, guess)
    );
    let (mut peak, mut leaps) = (state.abs(), 0);
    for iteration in 0..ITERATION_LIMIT {
        let mut step = equations.step(&state, &residuals);
        // A conserved sum makes every Jacobian singular, so other models are spared the search.
        if iteration == 0 && step.as_ref().is_none_or(|step| step.is_singular) {
            equations.sums = ConservedSums::all(state.len());
            equations.revise_sums(&state);
            residuals = equations.residuals(&state);
            step = equations.step(&state, &residuals);
        }
        if residuals.iter().all(|residual| residual.is_zero()) {
            if iteration > 8 && step.as_ref().is_some_and(|step| is_asymptote(&state, &peak, step))
            {
                break;
            }
            return Ok(equations.finish(state, step));
        }
        peak.zip_apply(&state, |peak, x| *peak = peak.max(x.abs()));
        let next = step.as_ref().and_then(|step| {
            // Towards a multiple zero the steps shrink slowly, and never arrive by themselves.
            let floor = state.zip_zip_map(&step.noise, &peak, |x, noise, peak| {
                COLLAPSE * x.abs() + noise + f64::EPSILON.powi(2) * peak
            });
            let full = &state + &step.change;
            equations.snapped(&full, &floor).or_else(|| equations.damped(&state, step))
        });
        leaps += usize::from(next.is_none());
        match next.or_else(|| equations.leap(&state, step.as_ref())) {
            Some(next) if leaps <= LEAP_LIMIT => state = next,
            _ => break,
        }
        equations.revise_sums(&state);
        residuals = equations.residuals(&state);
    }
    bail!(
        NotConverged,
        "no equilibrium of {} was found from the guess {}; try another guess, or search a box \
         with `equilibria`",
        system.outline.name,
        Named(system, guess)
    )
}

/// How an equilibrium moves with its conserved sums held, when its rates change by `push`.
///
/// It is `None` if that changes a sum, or if the sums leave the Jacobian singular.
pub(in crate::stability) fn drift_keeping_sums(
    network: Option<&Alike>,
    system: &System,
    rounded_routines: RoundedRoutines,
    state: &[f64],
    push: &[f64],
) -> Option<DVector<f64>> {
    let mut equations = Equations { network, ..Equations::new(system, rounded_routines, state) };
    let state = DVector::from_column_slice(state);
    equations.sums = ConservedSums::all(state.len());
    equations.revise_sums(&state);
    let mut residuals: Vec<_> =
        push.iter().map(|&rate| Rounded::new(rate, f64::EPSILON.sqrt() * rate.abs())).collect();
    equations.sums.at(&residuals).all(Rounded::is_zero).then_some(())?;
    residuals.resize(state.len() + equations.sums.0.len(), Rounded::default());
    equations.step(&state, &residuals).filter(|step| !step.is_singular).map(|step| step.change)
}

/// Whether the rates only fade as a state runs away, so that rounding no longer pins it down.
fn is_asymptote(state: &DVector<f64>, peak: &DVector<f64>, step: &Step) -> bool {
    (0..state.len()).any(|i| state[i].abs() > peak[i] && step.noise[i] > 1e-3 * state[i].abs())
}

/// The state of an `equilibrium` block, with the error of each entry.
pub(in crate::stability) fn closed_form(
    system: &System,
    rounded_routines: RoundedRoutines,
    name: usize,
) -> Result<Vec<Rounded>> {
    let equations = Equations::new(system, rounded_routines, &[]);
    let state = system.evaluate(system.derived.equilibria[name], &[], system.state_count());
    let state = DVector::from_vec(state);
    let at = equations.model_at(&state);
    let rates = at.rates();
    at.means.transpose()?;
    let noise = equations.step(&state, &rates).map_or(0.0 * &state, |step| step.noise);
    let holds = |rate: &Rounded| rate.value.abs() <= CLOSED_FORM_SLACK * rate.error;
    let is_finite = state.iter().chain(rates.iter().map(|rate| &rate.error)).all(|x| x.is_finite());
    ensure!(
        is_finite && (rates.iter().all(holds) || equations.snapped(&state, &noise).is_some()),
        NotApplicable,
        "the equilibrium `{}` does not exist at these values: its closed form gives {}",
        system.outline.equilibria[name],
        Named(system, state.as_slice())
    );
    // A closed form stays accurate where the Jacobian is singular.
    let error = |x: f64, noise: f64| noise.min(64.0 * f64::EPSILON * x.abs());
    Ok(state.iter().zip(&noise).map(|(&x, &noise)| Rounded::new(x, error(x, noise))).collect())
}
