//! The calls on a model.

use super::guess::Guess;
use super::search::{MULTIPLE_LIMIT, forcing_of, orbit_from};
use crate::bifurcation::orbit::{Cycle, Orbit, Reader};
use crate::error::{ErrorKind, Result, ensure, error};
use crate::model::Model;
use crate::simulate::{History, Simulate};
use crate::space::Geometry;
use crate::stability::Setting;
use crate::work;

/// The periods for which a guess is simulated if Newton's method fails from it.
const SETTLING_PERIODS: f64 = 100.0;

/// Finds the periodic solutions of a model that declares the `period` of its terms in `t`.
pub trait ForcedOrbits<const N: usize>: Model<N> {
    /// The orbit with the period of the forcing that lies near a guess, stable or not.
    ///
    /// The guess is a constant state, a function of time, another orbit or a run. The orbit may be
    /// constant too, as the zero of a linear model is.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Mathieu {
    ///         period = 2 * pi;
    ///         dx/dt = v;
    ///         dv/dt = -0.1 * v - (3 + 2 * cos(t)) * x - 0.15 * x(t - 2 * pi);
    ///     }
    /// }
    ///
    /// let rest = Mathieu::default().forced_orbit([0.0, 0.0])?;
    /// assert!((rest.multipliers()?[0].norm() - 0.5120522841).abs() < 1e-9);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model declares no period, a value or the guess is not valid, or no isolated orbit is
    /// found, neither from the guess nor from where a run from it arrives.
    fn forced_orbit(&self, guess: impl History<N>) -> Result<Orbit<Self, N>> {
        self.subharmonic_orbit(1, guess)
    }

    /// The same for an orbit that first repeats after `multiple` periods of the forcing.
    ///
    /// # Errors
    /// As [`forced_orbit`](Self::forced_orbit). Also if the multiple is not from 1 to 32, or the guess
    /// leads to an orbit of a shorter period.
    fn subharmonic_orbit(&self, multiple: usize, guess: impl History<N>) -> Result<Orbit<Self, N>> {
        let search = Search::new(Setting::of(self, &Geometry::Point)?, multiple)?;
        let end = Some(*guess.span().end()).filter(|end| end.is_finite());
        let read = |time: f64| Ok(guess.state_at(time).to_vec());
        let cause = match search.before(end.unwrap_or(search.period()), &[], &read) {
            Err(cause) if cause.kind() == ErrorKind::NotConverged => cause,
            outcome => return outcome.map(Orbit::new),
        };
        let until = end.unwrap_or(0.0) + SETTLING_PERIODS * search.period();
        let settled = self
            .simulate(guess)
            .until(until)
            .and_then(|run| search.before(until, run.times(), &|time| run.at(time).map(Vec::from)));
        work::check()?;
        settled.map(Orbit::new).map_err(|later| {
            // A run that slides along a switch says so.
            if later.kind() == ErrorKind::Breakdown && !Self::OUTLINE.switches.is_empty() {
                return later;
            }
            error!(
                NotConverged,
                "no forced orbit was found near the guess ({cause}); try another, or follow a branch \
                 from weaker forcing"
            )
        })
    }
}

impl<M: Model<N>, const N: usize> ForcedOrbits<N> for M {}

/// The search for an orbit of a given period, with the model's type erased.
struct Search {
    setting: Setting,
    forcing: f64,
    multiple: usize,
}

impl Search {
    fn new(setting: Setting, multiple: usize) -> Result<Self> {
        ensure!(
            (1..=MULTIPLE_LIMIT).contains(&multiple),
            InvalidInput,
            "the multiple of the period is {multiple}; give one from 1 to {MULTIPLE_LIMIT}"
        );
        Ok(Self { forcing: forcing_of(&setting)?, setting, multiple })
    }

    fn period(&self) -> f64 {
        self.multiple as f64 * self.forcing
    }

    /// [`Guess::before`] has the arguments.
    fn before(&self, end: f64, steps: &[f64], read: Reader<'_>) -> Result<Cycle> {
        let guess = Guess::before(end, self.forcing, self.multiple, steps, read)?;
        let setting = self.setting.clone().held_like_run(&[end], read);
        let cycle = orbit_from(&setting, &guess)?;
        let found = cycle.family.multiple(&cycle.point);
        ensure!(
            found == self.multiple,
            NotConverged,
            "it leads to one whose period is {found} times the forcing's, not {}",
            self.multiple
        );
        Ok(cycle)
    }
}
