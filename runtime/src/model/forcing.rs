//! The terms in `t` at the present values: whether they act, and after which time they repeat.

use super::arguments::Arguments;
use super::erased::ErasedModel;
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;

/// A value that switches on a term in `t` anywhere in a range does so at one of these parts of it.
/// The one inside is no round number, at which the term might vanish by chance.
const PROBES: [f64; 3] = [0.0, 0.381_966_011_250_105, 1.0];

/// The times at which a period is tried, and the part of a rate's size by which it may then miss.
const TRIES: u32 = 16;
const MISS: f64 = 1e-6;

impl ErasedModel {
    /// Whether `t` acts on the rates. It does not where the forcing has zero amplitude.
    pub fn is_forced(&self) -> bool {
        self.outline.amplitude.is_some_and(|routine| {
            let mut amplitude = [0.0];
            routine(&Arguments::of_constants(&self.constants), &mut amplitude);
            amplitude[0] != 0.0
        })
    }

    /// Fails if a value switches on a term in `t` between two `ends`.
    pub fn check_unforced_over(&self, value: usize, [from, to]: [f64; 2]) -> Result<()> {
        for part in PROBES.into_iter().filter(|_| !self.outline.autonomous) {
            let mut model = self.clone();
            model.set(value, from + part * (to - from));
            ensure!(
                !model.is_forced(),
                NotApplicable,
                "varying `{}` makes {} depend on `t`; declare its `period`, and start from \
                 `forced_orbit`",
                self.outline.values[value],
                self.outline.name
            );
        }
        Ok(())
    }

    /// The same for a small change of the value, either way.
    pub fn check_unforced_beside(&self, value: usize) -> Result<()> {
        let here = self.values()[value];
        let step = f64::EPSILON.sqrt() * if here == 0.0 { 1.0 } else { here };
        self.check_unforced_over(value, [here - step, here + step])
    }

    /// The declared period, unchecked.
    pub fn period(&self) -> Option<f64> {
        let mut length = [0.0];
        (self.outline.period?.length)(&Arguments::of_constants(&self.constants), &mut length);
        Some(length[0])
    }

    /// Fails unless a period is declared, and is a positive number.
    pub fn checked_period(&self) -> Result<f64> {
        let (Some(declared), Some(length)) = (self.outline.period, self.period()) else {
            bail!(
                NotApplicable,
                "{} declares no period; if its terms in `t` repeat, add a line such as `period = 2 \
                 * pi / omega;`",
                self.outline.name
            );
        };
        ensure!(
            length > 0.0 && length.is_normal(),
            InvalidInput,
            "the period `{}` is {}; change the values in it so that it is a positive number",
            declared.text,
            Digits(length)
        );
        Ok(length)
    }

    /// Fails unless the rates and the lags near a state repeat after the declared period. The compiler
    /// has tried that near the default values only.
    pub fn check_repeats(&self, state: &[f64]) -> Result<()> {
        let (period, entries) = (self.checked_period()?, 0..self.outline.first_input());
        let entry = |k: usize| state[k % state.len()] * (1.0 + 0.01 * (k as f64).sin());
        let slots: Vec<f64> = entries.map(entry).collect();
        let terms = |periods: f64| {
            let (at, mut terms) = (self.arguments(periods * period, &slots), state.to_vec());
            (self.routines.rates)(&at, &mut terms);
            terms.extend((0..self.lag_count()).map(|lag| (self.lag)(lag, &at)));
            terms
        };
        let phases = (1..=TRIES).map(|k| (f64::from(k) * PROBES[1]).fract());
        let pairs: Vec<[Vec<f64>; 2]> =
            phases.map(|phase| [phase, phase + 1.0].map(terms)).collect();
        let differs = |k: usize| {
            let miss = largest(pairs.iter().map(|[now, later]| now[k] - later[k]));
            miss > MISS * largest(pairs.iter().map(|[now, _]| now[k]))
        };
        ensure!(
            !(0..pairs[0][0].len()).any(differs),
            InvalidInput,
            "at these values {} does not repeat after its declared period, {}; declare one that \
             holds for them",
            self.outline.name,
            Digits(period)
        );
        Ok(())
    }

    /// The derivative of the period's logarithm in a value, or 0 if none is declared.
    pub fn period_growth(&self, value: usize) -> f64 {
        let (Some(declared), Some(length)) = (self.outline.period, self.period()) else {
            return 0.0;
        };
        let (mut direction, mut slope) = (vec![0.0; self.values().len()], [0.0]);
        direction[value] = 1.0;
        (declared.tangent)(&Arguments::of_constants(&self.constants), &direction, &mut slope);
        slope[0] / length
    }
}
