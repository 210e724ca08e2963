//! A search of a box for equilibria, from evenly spread starts.

use std::ops::RangeInclusive;

use super::newton::{self, Inverse};
use crate::error::{Result, ensure};
use crate::model::{Named, Number};
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;
use crate::stability::steady_state::{Setting, SteadyState};
use crate::work::{self, Progress};

/// The search ends after this many starts in a row that found nothing new.
const PATIENCE: usize = 600;
const EQUILIBRIUM_LIMIT: usize = 10_000;
/// So many equilibria with a singular Jacobian are taken for a continuum.
const SINGULAR_LIMIT: usize = 32;
/// How far below a side's length the starts near its low end reach.
const DECADES: f64 = 9.0;

impl Setting {
    /// The equilibria found within `region`, in the order of their states. What is conserved and not
    /// held yet takes its level from the closed forms.
    pub fn search(&self, region: &[RangeInclusive<f64>]) -> Result<Vec<SteadyState>> {
        let held = self.held_by_blocks().into_owned();
        if held.lacks_level() { held.released() } else { held }.search_as_held(region)
    }

    pub fn check_region(&self, region: &[RangeInclusive<f64>]) -> Result<()> {
        for (side, name) in region.iter().zip(self.system.outline.states) {
            ensure!(
                side.start() <= side.end() && (side.end() - side.start()).is_finite(),
                InvalidInput,
                "the range of `{name}` is {side:?}; give a finite range with its low end first"
            );
        }
        Ok(())
    }

    fn search_as_held(&self, region: &[RangeInclusive<f64>]) -> Result<Vec<SteadyState>> {
        let system = &*self.system.uniform();
        self.check_region(region)?;
        let mut found = Findings { setting: self, region, list: Vec::new(), singular: 0 };
        for name in 0..self.system.outline.equilibria.len() {
            if let Ok(state) = newton::closed_form(system, self.rounded_routines, name) {
                found.add(state, Some(name))?;
            }
        }
        let mut starts = Starts::new(region);
        let (mut idle, progress) = (0, Progress::counting("starts"));
        while idle < PATIENCE + 8 * found.list.len() {
            work::check()?;
            progress.advance(1);
            let is_new = match newton::solve(system, self.rounded_routines, &starts.next()) {
                Ok(state) => found.add(state, None)?,
                Err(_) => false,
            };
            idle = if is_new { 0 } else { idle + 1 };
        }
        let mut list = found.list;
        // An integral that has no value anywhere must not pass for a box without equilibria.
        if list.is_empty() {
            let state = starts.next().into_iter().map(Number::rounded);
            self.system.means(state, None, None).transpose()?;
        }
        list.sort_by(|(a, _), (b, _)| {
            // Seven digits decide, so that rounding in one state does not hide the order in the next.
            let key = |x: &Rounded| x.value as f32;
            a.iter().map(key).partial_cmp(b.iter().map(key)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let rest = |(state, name): (Vec<_>, _)| self.clone().rest_at(&state, name);
        Ok(list.into_iter().filter_map(|found| rest(found).within_boundary().ok()).collect())
    }
}

struct Findings<'a> {
    setting: &'a Setting,
    region: &'a [RangeInclusive<f64>],
    list: Vec<(Vec<Rounded>, Option<usize>)>,
    singular: usize,
}

impl Findings<'_> {
    /// Keeps a state that is new and within the region, and says whether it did.
    fn add(&mut self, state: Vec<Rounded>, name: Option<usize>) -> Result<bool> {
        let inside = |(x, side): (&Rounded, &RangeInclusive<f64>)| {
            (side.start() - x.error..=side.end() + x.error).contains(&x.value)
        };
        let same = |(a, b): (&Rounded, &Rounded)| {
            (a.value - b.value).abs() <= 64.0 * (a.error + b.error) + 1e-12 * a.value.abs()
        };
        let is_known = self.list.iter().any(|(known, _)| known.iter().zip(&state).all(same));
        if is_known || !state.iter().zip(self.region).all(inside) {
            return Ok(false);
        }
        let system = &*self.setting.system.uniform();
        let values: Vec<f64> = state.iter().map(|x| x.value).collect();
        let routines = self.setting.rounded_routines;
        let inverse = Inverse::of(&newton::total_jacobian(system, routines, &values));
        self.singular += usize::from(inverse.is_some_and(|inverse| !inverse.conserved.is_empty()));
        ensure!(
            self.singular < SINGULAR_LIMIT,
            Degenerate,
            "the equilibria near {} are not isolated, as where a sum is conserved; pick one with \
             `equilibrium`, or fix the level of the sum by `equilibrium` blocks that agree on it",
            Named(system, &values)
        );
        ensure!(
            self.list.len() < EQUILIBRIUM_LIMIT,
            LimitReached,
            "the box holds more than {EQUILIBRIUM_LIMIT} equilibria; search a smaller one"
        );
        self.list.push((state, name));
        Ok(true)
    }
}

/// Roberts's additive sequence of low discrepancy, laid over the box, its faces and its small scales.
pub(crate) struct Starts<'a> {
    region: &'a [RangeInclusive<f64>],
    strides: Vec<f64>,
    drawn: usize,
}

impl<'a> Starts<'a> {
    pub fn new(region: &'a [RangeInclusive<f64>]) -> Self {
        // The strides are the powers of 1/φ, where φᵈ⁺¹ = φ + 1.
        let power = 1.0 / (region.len() + 1) as f64;
        let phi = (0..40).fold(2.0_f64, |phi, _| (1.0 + phi).powf(power));
        let stride = |i: usize| (phi.powi(-(i as i32)) * (1 + i / 4 * 37) as f64).fract();
        Self { region, strides: (1..=region.len()).map(stride).collect(), drawn: 0 }
    }

    pub fn next(&mut self) -> Vec<f64> {
        let (round, kind) = (self.drawn / 4, self.drawn % 4);
        self.drawn += 1;
        let place = |(side, stride): (&RangeInclusive<f64>, &f64)| {
            let (low, high) = (*side.start(), *side.end());
            let part = (0.5 + stride * (round + 1000 * kind) as f64).fract();
            // Absent species make faces of their own, on which Newton's steps stay.
            let face = 0.0_f64.clamp(low, high);
            let (is_near, rest) = (part < 0.5, (2.0 * part).fract());
            match kind {
                1 if is_near => face,
                2 if is_near => face + (high - face) * 0.1_f64.powf(DECADES * rest),
                1 | 2 => low + (high - low) * rest,
                _ => low + (high - low) * part,
            }
        };
        self.region.iter().zip(&self.strides).map(place).collect()
    }
}
