//! The basic reproduction number in a periodic environment, after Bacaër and Guernaoui.
//!
//! It is the spectral radius of the next-generation operator on periodic functions. So it is the
//! number by which the new infections must be divided for the largest multiplier to be 1 (Wang and
//! Zhao; with delays, Zhao).

use nalgebra::DMatrix;

use super::infections::{Outbreak, mean_matrix};
use crate::bifurcation::collocation::Linearization;
use crate::bifurcation::orbit::{Cycle, Orbit};
use crate::error::{Result, bail, ensure};
use crate::model::Model;
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::dense::{largest, solve_augmented};
use crate::numerics::eigen::eigenvalues;

/// A multiplier this near 1 is taken to be it. Such are those of conserved totals, and the trivial one.
const AT_ONE: f64 = 1e-5;
/// An entry below this part of the largest is rounding.
const ROUNDING: f64 = 1e-12;
/// The width of the last bracket of ln R0.
const TOLERANCE: f64 = 1e-11;
/// The most steps in search of a bracket. Each is twice as long as the last, up to a factor of e.
const STEP_LIMIT: usize = 60;

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// Bacaër and Guernaoui's R0, on an orbit without infection. The infection grows exactly if it is
    /// above 1. It is not the R0 of the mean rates, except in the simplest models.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Sir {
    ///         params { beta = 0.6, gamma = 0.15, mu = 0.05 }
    ///         period = 365;
    ///         infected { I }
    ///         let cases = beta * (1 + 0.4 * cos(2 * pi * t / period)) * S * I;
    ///         dS/dt = mu - cases - mu * S;
    ///         dI/dt = cases - (gamma + mu) * I;
    ///     }
    /// }
    ///
    /// let healthy = Sir::default().forced_orbit([1.0, 0.0])?;
    /// assert!((healthy.reproduction_number()? - 3.0).abs() < 1e-8);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Equilibrium::next_generation`](crate::Equilibrium::next_generation), and as
    /// [`multipliers`](Self::multipliers).
    pub fn reproduction_number(&self) -> Result<f64> {
        reproduction_number(&self.cycle)
    }
}

fn reproduction_number(cycle: &Cycle) -> Result<f64> {
    let outbreak = Outbreak::on(&cycle.family, &cycle.point)?;
    let [whole, new] = outbreak.parts()?;
    let (infections, outline) = (mean_matrix(&new), outbreak.whole.system.outline);
    let transitions = &infections - mean_matrix(&whole);
    check_unfed(&whole)?;
    // Only where new infections close a loop do they change a multiplier.
    let spreads = |group: &Vec<usize>| {
        let mut rows = group.iter().filter(|row| outline.infected.contains(row));
        rows.any(|&i| group.iter().any(|&k| infections[(i, k)] != 0.0))
    };
    let (spreading, others): (Vec<_>, Vec<_>) = whole.groups().into_iter().partition(spreads);
    let (spreading, others) = (spreading.concat(), others.concat());
    ensure!(
        others.is_empty() || outbreak.largest(&others, 1.0)?.growth() < AT_ONE,
        NotApplicable,
        "the orbit is unstable even without infection, so R0 is no threshold there; ask on the one \
         that the population settles to"
    );
    let Some(&first) = spreading.first() else { return Ok(0.0) };
    let cut = |matrix: &DMatrix<f64>| matrix.select_rows(&spreading).select_columns(&spreading);
    let [infections, transitions] = [&infections, &transitions].map(cut);
    check_signs(&new, &spreading, &infections, &transitions)?;
    ensure!(
        outbreak.largest(&spreading, 0.0)?.growth() < -ROUNDING.sqrt(),
        NotApplicable,
        "without new infections `{}` would not die out, so R0 is not finite; give it a linear loss, \
         and mind that a gain which is linear in the states is no new infection",
        outline.states[first]
    );
    let estimate = of_mean_rates(&infections, &transitions).unwrap_or(1.0);
    // So that the first step changes the multiplier by a factor of about e.
    let step = (estimate / largest(infections.iter().copied())).min(1.0);
    let growth = &mut |log: f64| Ok(outbreak.largest(&spreading, (-log).exp())?.growth());
    let number = bracket(estimate.ln(), step, growth)?.narrow(TOLERANCE, growth)?.zero().exp();
    ensure!(
        (outbreak.largest(&spreading, number.recip())?.value - 1.0).norm() < AT_ONE,
        NotApplicable,
        "a delayed loss makes the infection oscillate as it starts to grow, so R0 is no threshold \
         here; `multipliers` gives its growth"
    );
    Ok(number)
}

/// Fails if another state acts on an infected one.
fn check_unfed(whole: &Linearization<'_>) -> Result<()> {
    let (outline, n) = (whole.family.system.outline, whole.family.state_count());
    let of_spreads = whole.bounds(1.0, |_| true);
    let matrices = || whole.instants.iter().map(|instant| &instant.jacobians).chain([&of_spreads]);
    for &i in outline.infected {
        for k in (0..n).filter(|k| !outline.infected.contains(k)) {
            ensure!(
                matrices().flat_map(|all| all.chunks(n * n)).all(|matrix| matrix[i * n + k] == 0.0),
                NotApplicable,
                "`{}` feeds the infected state `{}`, so a population without infection need not stay \
                 so, as R0 assumes; add `{0}` to `infected` if it carries the infection",
                outline.states[k],
                outline.states[i]
            );
        }
    }
    Ok(())
}

/// Fails if new infections are negative, on the whole or in some season, or if a transition takes from
/// another state than its own. The matrices are the means on the `spreading` states.
fn check_signs(
    new: &Linearization<'_>,
    spreading: &[usize],
    infections: &DMatrix<f64>,
    transitions: &DMatrix<f64>,
) -> Result<()> {
    let (outline, n) = (new.family.system.outline, new.family.state_count());
    let pairs = spreading
        .iter()
        .enumerate()
        .flat_map(|to| spreading.iter().enumerate().map(move |from| (to, from)));
    for ((row, &i), (column, &k)) in pairs {
        let changes_sign = |slot: usize| {
            let entries = new.instants.iter().map(|it| it.jacobians[(slot * n + i) * n + k]);
            let noise = ROUNDING * largest(entries.clone());
            entries.clone().any(|entry| entry > noise)
                && entries.clone().any(|entry| entry < -noise)
        };
        let [to, from] = [i, k].map(|state| outline.states[state]);
        ensure!(
            infections[(row, column)] >= 0.0 && !(0..=outline.lags.len()).any(changes_sign),
            NotApplicable,
            "the new infections in `{to}` that `{from}` causes are negative at some time, so R0 has \
             no meaning; check the signs of the values, and the amplitude of the forcing"
        );
        ensure!(
            i == k || transitions[(row, column)] <= ROUNDING * infections[(row, column)],
            NotApplicable,
            "`{to}` loses in proportion to `{from}`, even when it is empty, so R0 has no meaning; a \
             loss must vanish with its state, or have the shape of a new infection"
        );
    }
    Ok(())
}

/// The spectral radius of V⁻¹F, if it is positive.
fn of_mean_rates(infections: &DMatrix<f64>, transitions: &DMatrix<f64>) -> Option<f64> {
    let n = infections.nrows();
    let entry =
        |i: usize, k: usize| if k < n { transitions[(i, k)] } else { infections[(i, k - n)] };
    let mut rows: Vec<f64> = (0..2 * n * n).map(|at| entry(at / (2 * n), at % (2 * n))).collect();
    solve_augmented(&mut rows, n);
    let values = eigenvalues(&DMatrix::from_fn(n, n, |i, k| rows[i * 2 * n + n + k])).ok()?;
    Some(largest(values.iter().map(|value| value.norm()))).filter(|radius| radius.is_normal())
}

/// Two places between which a falling function changes sign.
fn bracket(
    start: f64,
    mut step: f64,
    function: &mut dyn FnMut(f64) -> Result<f64>,
) -> Result<Bracket> {
    let mut before = Probe { at: start, value: function(start)? };
    for _ in 0..STEP_LIMIT {
        let at = before.at + step.copysign(before.value);
        let after = Probe { at, value: function(at)? };
        if after.value * before.value.signum() <= 0.0 {
            return Ok(Bracket { before, after });
        }
        (before, step) = (after, (2.0 * step).min(1.0));
    }
    bail!(
        NotConverged,
        "no number of new infections near that of the mean rates is the threshold; the seasons may \
         keep one case from ever causing another"
    )
}
