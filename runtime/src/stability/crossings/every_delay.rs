//! Whether an equilibrium is stable for every value of one delay.
//!
//! As the delay runs from zero to infinity, the angle θ = ωτ takes every value at each frequency.
//! So there is no crossing if Δ is regular for all ω > 0 and all θ, which is a bounded search.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::branch::{Branch, Section};
use super::cells::{Cell, Widest, all_cells};
use super::one_delay::OneDelay;
use crate::error::{Result, bail, ensure, error};
use crate::model::Route;
use crate::space::Mode;
use crate::stability::pencil::{Bundle, Leeway};
use crate::stability::roots::{Probe, Reach};
use crate::stability::{Rest, cutoff};

/// The lags' rates must be whole multiples of one rate, with the least at most this multiple.
const MULTIPLE_LIMIT: usize = 60;
const CELL_LIMIT: usize = 1_000_000;
/// A cell this small, in angle and as a part of its frequency, is taken to hold a crossing.
const SUSPECT: f64 = 1e-5;

/// What the search over frequencies and angles ended with.
enum Outcome {
    Clear,
    /// A crossing seems to lie below this value.
    Suspect(f64),
    Undecided,
}

impl Rest {
    pub(in crate::stability) fn is_stable_for_every(&self, delay: usize) -> Result<bool> {
        let name = self.system.outline.values[delay];
        ensure!(
            self.system.derived.routes[delay] != Route::General,
            NotApplicable,
            "`{name}` does more than lengthen lags, so no finite search covers all its values; \
             use `stable_ranges` over a range"
        );
        // Any range will do, since the lags are affine in the delay.
        let branch = Branch::new(self, delay, &(0.0..=1.0))?;
        if !(self.is_stable()? && branch.anchor.is_stable()?) {
            return Ok(false);
        }
        let mut outcome = Outcome::Clear;
        branch.for_each_section(&mut |section| {
            if !matches!(outcome, Outcome::Suspect(_)) {
                match examine(section)? {
                    Outcome::Clear => {}
                    other => outcome = other,
                }
            }
            Ok(())
        })?;
        match outcome {
            Outcome::Clear => Ok(true),
            Outcome::Suspect(value) if !self.passages(delay, 0.0..=value)?.list.is_empty() => {
                Ok(false)
            }
            _ => bail!(
                Degenerate,
                "roots come within rounding of the imaginary axis as `{name}` grows, so it cannot \
                 be told whether they cross; use `stable_ranges` over a range"
            ),
        }
    }
}

fn examine(section: Section<'_>) -> Result<Outcome> {
    let (branch, frame) = (section.branch, section.frame(0.0)?);
    let unfit = |reason: &str| {
        error!(
            NotApplicable,
            "{reason} as `{}` grows without bound; use `stable_ranges` over a range",
            branch.name()
        )
    };
    let unit = common_rate(&frame.slope.lags)
        .ok_or_else(|| unfit("the lags do not all grow in whole ratios"))?;
    let endless = section.leeway(&frame, 1e100);
    let bundle = Bundle { leeway: Some(&endless), ..frame.pencil.in_mode(0.0) };
    let geometry = &branch.anchor.geometry;
    let cutoff = cutoff::of_bundle(bundle, geometry, 0.0)?;
    let modes = geometry.modes_up_to(cutoff.ok_or_else(|| unfit("no last mode can be named"))?)?;
    if modes.is_empty() {
        return Ok(Outcome::Clear);
    }
    if let Some(closed_form) = OneDelay::new(branch) {
        let highest = |mode: &Mode| {
            let frequencies = closed_form.frequencies(mode.wavenumber_squared)?;
            Some(frequencies.iter().map(|frequency| frequency.omega).fold(0.0, f64::max))
        };
        if let Some(omega) = modes.iter().try_fold(0.0, |most, mode| Some(highest(mode)?.max(most)))
        {
            return Ok(if omega > 0.0 {
                Outcome::Suspect(1.01 * TAU / (omega * unit))
            } else {
                Outcome::Clear
            });
        }
    }
    let mut open: Vec<(Cell, Range<f64>)> =
        all_cells(bundle, &modes).into_iter().map(|cell| (cell, 0.0..TAU)).collect();
    let floor = open.first().map_or(0.0, |(cell, _)| 1e-10 * cell.omega.end);
    let mut outcome = Outcome::Clear;
    for _ in 0..CELL_LIMIT {
        let Some((cell, angles)) = open.pop() else { return Ok(outcome) };
        let (angle, half) = (0.5 * (angles.start + angles.end), 0.5 * (angles.end - angles.start));
        let turning: Leeway = section.leeway(&frame, half / unit);
        let mut probe =
            Probe::new(cell.bundle(Bundle { leeway: Some(&turning), ..bundle }, &modes));
        let omega = cell.centre().im;
        let exponential = |slot: usize, lag: f64| {
            Complex64::cis(-(omega * lag + angle * frame.slope.lags[slot] / unit))
        };
        probe.evaluate_with(cell.centre(), exponential);
        probe.look_around();
        let reach = Reach { as_angles: true, ..Reach::whole(cell.radius()) };
        if probe.is_regular(reach) {
            continue;
        } else if half < SUSPECT && cell.radius() < SUSPECT * omega && cell.modes.len() == 1 {
            return Ok(Outcome::Suspect(1.01 * TAU / (omega * unit)));
        } else if cell.omega.end < floor {
            outcome = Outcome::Undecided;
            continue;
        }
        match Widest::of(&mut probe, reach) {
            Widest::Modes => open.extend(cell.mode_halves().map(|cell| (cell, angles.clone()))),
            Widest::Frequency => {
                open.extend(cell.frequency_halves().map(|cell| (cell, angles.clone())))
            }
            Widest::Value => open
                .extend([angles.start..angle, angle..angles.end].map(|half| (cell.clone(), half))),
        }
    }
    Ok(Outcome::Undecided)
}

/// The largest rate of which all are whole multiples, if none is negative.
fn common_rate(rates: &[f64]) -> Option<f64> {
    let least = rates.iter().copied().filter(|&rate| rate != 0.0).fold(f64::INFINITY, f64::min);
    let divides = |unit: &f64| {
        rates.iter().map(|rate| rate / unit).all(|n| (n - n.round()).abs() <= 1e-12 * n)
    };
    (1..=MULTIPLE_LIMIT)
        .map(|multiple| least / multiple as f64)
        .find(divides)
        .filter(|_| least > 0.0)
}
