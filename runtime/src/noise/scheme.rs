//! Which method a model's noise allows.

use std::fmt;

use super::equations::Equations;
use super::problem::Problem;
use crate::model::{Density, LagKind, NoiseTerm, Routine};
use crate::numerics::digits::Digits;

/// How a path takes its steps. Both methods have weak order 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum NoiseMethod {
    /// Of strong order 1. With additive noise its correction is zero.
    Milstein,
    /// Of strong order ½, for noise whose iterated integrals the increments do not decide.
    EulerMaruyama,
}

impl NoiseMethod {
    /// The power of the step with which the error of a path falls, if the equations are smooth.
    pub fn strong_order(self) -> f64 {
        match self {
            Self::Milstein => 1.0,
            Self::EulerMaruyama => 0.5,
        }
    }
}

impl fmt::Display for NoiseMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Milstein => "Milstein",
            Self::EulerMaruyama => "Euler–Maruyama",
        })
    }
}

/// The method and the step of a path or an ensemble. `Display` also says why the order is not 1.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Scheme {
    /// The method.
    pub method: NoiseMethod,
    /// The step, as it was given or chosen.
    pub step: f64,
    /// What stands against strong order 1.
    obstacle: Option<String>,
}

impl Scheme {
    pub(super) fn new(problem: &Problem<'_>, step: f64) -> Self {
        let equations = &problem.equations;
        let obstacle = unpaired_sources(equations).or_else(|| rough_read(problem));
        let method =
            obstacle.as_ref().map_or(NoiseMethod::Milstein, |_| NoiseMethod::EulerMaruyama);
        Self { method, step, obstacle }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (method, order) = (self.method, self.method.strong_order());
        write!(f, "{method} with the step {} (strong order {order}", Digits(self.step))?;
        self.obstacle.iter().try_for_each(|obstacle| write!(f, ", since {obstacle}"))?;
        f.write_str(")")
    }
}

/// Two sources whose corrections differ with their order would need their Lévy area.
fn unpaired_sources(Equations { noise, .. }: &Equations) -> Option<String> {
    let unpaired = noise.corrections.iter().find(|one| {
        let term = &noise.terms[one.term];
        !noise.corrections.iter().any(|other| {
            let own = &noise.terms[other.term];
            (own.state, own.source, other.inner, other.row)
                == (term.state, one.inner, term.source, one.row)
        })
    })?;
    let [first, second] =
        [unpaired.inner, noise.terms[unpaired.term].source].map(|it| noise.sources[it]);
    Some(format!("the sources `{first}` and `{second}` do not commute"))
}

/// A read that varies like Brownian motion within a step, and that Milstein's corrections leave out.
/// In a coefficient it would need the iterated integral of the noise then and the noise now.
fn rough_read(problem: &Problem<'_>) -> Option<String> {
    let Equations { model, part, noise, .. } = &problem.equations;
    let (outline, width) = (part.outline, problem.equations.width());
    let is_noisy = |state: usize| noise.terms.iter().any(|term| term.state == state);
    for (index, lag) in outline.lags.iter().enumerate() {
        let moves_roughly = lag.kind == LagKind::State;
        for &state in lag.reads {
            let read = || format!("`{}` with the lag `{}`", model.outline.states[state], lag.text);
            if is_noisy(state) && moves_roughly {
                return Some(format!("{} is read at a time that depends on the state", read()));
            }
            // With a lag of zero the integral is known, if it is that of one source.
            let is_known = |source: usize| {
                part.constant_lag(index) == Some(0.0)
                    && noise.terms.iter().all(|term| term.state != state || term.source == source)
            };
            let holders = holders(problem, (index + 1) * width + state);
            if (is_noisy(state) || moves_roughly)
                && !holders.iter().all(|term| is_known(term.source))
            {
                return Some(format!("a coefficient of the noise holds {}", read()));
            }
        }
    }
    outline.integrals.iter().zip(outline.first_mean()..).find_map(|(integral, entry)| {
        // With a bounded density that stays as it is, a mean has a derivative in time.
        let is_smooth = integral.has_constant_measure
            && Density::of(integral, 0.0, |index| part.constant(index))
                .is_ok_and(|it| it.scale > 0.0 && it.gamma.is_none_or(|gamma| gamma.shape >= 1.0));
        (!is_smooth && !holders(problem, entry).is_empty())
            .then(|| format!("a coefficient of the noise holds `{}`", integral.text))
    })
}

/// The slots that a coefficient reads at a lag of zero.
pub(super) fn instant_slots(problem: &Problem<'_>) -> Vec<usize> {
    let (part, width) = (&problem.equations.part, problem.equations.width());
    let is_held = |slot: usize, state: usize| !holders(problem, slot * width + state).is_empty();
    let is_instant = |&slot: &usize| {
        part.constant_lag(slot - 1) == Some(0.0)
            && part.outline.lags[slot - 1].reads.iter().any(|&state| is_held(slot, state))
    };
    (1..=part.lag_count()).filter(is_instant).collect()
}

/// The terms whose coefficients hold an entry. They pass a NaN on, or else have a derivative in it,
/// which also shows a branch that is not taken.
fn holders(problem: &Problem<'_>, entry: usize) -> Vec<&'static NoiseTerm> {
    let Equations { part, noise, .. } = &problem.equations;
    let (outline, width, states) = (part.outline, part.state_count(), problem.initial.len());
    let mut entries = vec![1.0; outline.first_input()];
    for slot in entries[..outline.first_mean()].chunks_mut(width) {
        slot[..states].copy_from_slice(&problem.initial);
    }
    let evaluate = |routine: Routine, entries: &[f64], len: usize| {
        // What is always zero is not written.
        let mut out = vec![f64::MAX; len];
        routine(&part.arguments(problem.timeline.start, entries), &mut out);
        out
    };
    let slopes: Vec<f64> = match entry.checked_sub(outline.first_mean()) {
        Some(mean) => {
            let all = evaluate(part.routines.by_means, &entries, outline.integrals.len() * width);
            all[mean * width..][..width].to_vec()
        }
        None => {
            let all = evaluate(part.routines.jacobians, &entries, part.slots_len() * width);
            (0..width)
                .map(|row| all[(entry / width * width + row) * width + entry % width])
                .collect()
        }
    };
    let plain = evaluate(part.routines.rates, &entries, width);
    entries[entry] = f64::NAN;
    let spoilt = evaluate(part.routines.rates, &entries, width);
    let holds =
        |row: usize| slopes[row] != f64::MAX || spoilt[row].is_nan() && !plain[row].is_nan();
    noise.terms.iter().zip(states..).filter(|&(_, row)| holds(row)).map(|(term, _)| term).collect()
}
