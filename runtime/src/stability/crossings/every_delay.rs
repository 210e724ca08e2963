//! Whether an equilibrium is stable for every value of one delay.

use std::f64::consts::TAU;

use super::angles::{Angles, Next};
use super::branch::{Branch, Section};
use super::one_delay::OneDelay;
use crate::characteristic::MatrixFamily;
use crate::error::{Result, bail, ensure, error};
use crate::model::Route;
use crate::space::Mode;
use crate::stability::roots::Envelope;
use crate::stability::{SteadyState, cutoff};

/// A cell this small, in angle and as a part of its frequency, is taken to hold a crossing.
const SUSPECT: f64 = 1e-5;
/// Frequencies below this part of the largest rate are not told from zero.
const LOWEST: f64 = 1e-10;

/// What the search over frequencies and angles ended with.
enum Outcome {
    Clear,
    /// A crossing seems to lie below this value.
    Suspect(f64),
    Undecided,
}

impl SteadyState {
    pub(in crate::stability) fn is_stable_for_every(&self, delay: usize) -> Result<bool> {
        let name = self.system.outline.values[delay];
        let mut integrals = self.system.outline.integrals.iter();
        if let Some(integral) = integrals.find(|integral| integral.values.contains(&delay)) {
            bail!(
                NotApplicable,
                "`{name}` stands in the integral `{}`, so no finite search covers all its values; \
                 use `stable_ranges` over a range",
                integral.text
            );
        }
        ensure!(
            self.system.route(delay, self.name) != Route::General,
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
    let angles =
        Angles::new(section).ok_or_else(|| unfit("the lags do not all grow in whole ratios"))?;
    let endless = section.perturbation(&frame, 1e100);
    let family = MatrixFamily { perturbation: Some(&endless), ..frame.equation.in_mode(0.0) };
    let geometry = &branch.anchor.geometry;
    let cutoff = cutoff::of_family(family, geometry, 0.0)?;
    let cutoff = cutoff.ok_or_else(|| unfit("no last mode can be named"))?;
    let modes = cutoff::modes_up_to(geometry, section.block.modes, cutoff)?;
    if modes.is_empty() {
        return Ok(Outcome::Clear);
    }
    let within_a_turn = |omega: f64| Outcome::Suspect(1.01 * TAU / (omega * angles.unit));
    if let Some(closed_form) = OneDelay::new(branch) {
        let highest = |most: f64, mode: &Mode| {
            let frequencies = closed_form.frequencies(mode.wavenumber_squared)?;
            Some(frequencies.iter().map(|frequency| frequency.omega).fold(most, f64::max))
        };
        match modes.iter().try_fold(0.0, highest) {
            Some(0.0) => return Ok(Outcome::Clear),
            Some(omega) => return Ok(within_a_turn(omega)),
            None => {}
        }
    }
    let floor = LOWEST * Envelope::new(frame.equation.in_mode(0.0), 0.0).rate();
    let mut outcome = None;
    let is_complete = angles.search(&modes, &mut |cell, width| {
        let omega = cell.centre().im;
        if width < SUSPECT && cell.radius() < SUSPECT * omega {
            outcome = Some(within_a_turn(omega));
            Next::Stop
        } else if omega < floor {
            outcome = Some(Outcome::Undecided);
            Next::Leave
        } else {
            Next::Halve
        }
    });
    Ok(outcome.unwrap_or(if is_complete { Outcome::Clear } else { Outcome::Undecided }))
}
