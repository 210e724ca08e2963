//! A finished orbit, with the model's type erased.

use std::sync::Arc;

use super::extremes::Extremes;
use crate::bifurcation::collocation::{Family, Past, Phase, Point};
use crate::error::{Result, ensure};
use crate::model::Evaluator;
use crate::numerics::digits::Digits;

/// The error that an orbit is refined to, unless the caller asks for another.
pub(in crate::bifurcation) const TOLERANCE: f64 = 1e-9;

/// Close to a Hopf point or a fold, rounding keeps an orbit from the tolerance. It may leave this.
const WORST_ERROR: f64 = 1e-6;

/// For the integrals in an output: their tolerance, and the most intervals that they may cover.
const OUTPUT_TOLERANCE: f64 = 1e-12;
const OUTPUT_INTERVAL_LIMIT: usize = 1_000_000;

#[derive(Clone)]
pub(in crate::bifurcation) struct Cycle {
    pub family: Arc<Family>,
    pub point: Point,
    /// The direction in which the orbit is held while it is refined, if not in the varied value.
    /// At a fold no nearby orbit has the same value.
    pub normal: Option<Normal>,
    pub error: f64,
    pub extremes: Extremes,
}

/// Gives the normal of a plane across the branch, on the mesh of a point.
pub(in crate::bifurcation) type Normal = Arc<dyn Fn(&Point) -> Point + Send + Sync>;

impl Cycle {
    /// An orbit whose error is known.
    pub fn new(family: &Arc<Family>, point: Point, error: f64) -> Self {
        // One that was interpolated, or taken twice, has no itinerary of its own yet.
        let point = family.fitted(point.clone()).unwrap_or(point);
        let extremes = Extremes::of(family, &point.profile);
        Self { family: Arc::clone(family), point, normal: None, error, extremes }
    }

    /// The orbit near `guess`, to the usual tolerance.
    pub fn polished(family: &Arc<Family>, guess: &Point, normal: Option<Normal>) -> Result<Self> {
        let cycle = Self::within(family, guess, normal, TOLERANCE)?;
        cycle.check_error(WORST_ERROR)?;
        Ok(cycle)
    }

    pub fn refined(&self, tolerance: f64) -> Result<Self> {
        ensure!(
            (1e-14..1.0).contains(&tolerance),
            InvalidInput,
            "the tolerance is {}; give one from 1e-14 to below 1",
            Digits(tolerance)
        );
        if self.error <= tolerance {
            return Ok(self.clone());
        }
        let cycle = Self::within(&self.family, &self.point, self.normal.clone(), tolerance)?;
        cycle.check_error(tolerance)?;
        Ok(cycle)
    }

    fn within(
        family: &Arc<Family>,
        guess: &Point,
        normal: Option<Normal>,
        tolerance: f64,
    ) -> Result<Self> {
        let (point, error) = match &normal {
            Some(normal) => family.polish(guess, normal.as_ref(), tolerance)?,
            None => {
                let (point, error) = family.polish(guess, &Family::at_fixed_value, tolerance)?;
                (Point { value: guess.value, ..point }, error)
            }
        };
        family.check_smooth(&point)?;
        if family.phase == Phase::Forced {
            let state = family.axes.iter().zip(point.profile.means());
            let beside: Vec<f64> = state.map(|(axis, mean)| axis.state(mean + 0.5)).collect();
            family.system_at(point.value).check_repeats(&beside)?;
        }
        if family.system.differentials.is_some() {
            // Steps may pass a window or a lag that shrinks to nothing, but no orbit lies there.
            family.system_at(point.value).check()?;
        }
        Ok(Self { normal, ..Self::new(family, point, error) })
    }

    fn check_error(&self, tolerance: f64) -> Result<()> {
        ensure!(
            self.error <= tolerance,
            NotConverged,
            "the orbit's error stays at {:.2}, above {}: it is too sensitive to rounding, as it is \
             very near a Hopf point, a fold or a homoclinic orbit",
            Digits(self.error),
            Digits(tolerance)
        );
        Ok(())
    }

    /// Whether two orbits have the same period and extremes, as far as their errors let one tell.
    pub fn resembles(&self, other: &Self) -> bool {
        let Extremes { min, max } = &self.extremes;
        let near = |i: usize| {
            let gap =
                (min[i] - other.extremes.min[i]).abs() + (max[i] - other.extremes.max[i]).abs();
            gap <= WORST_ERROR * self.family.axes[i].stretch(max[i]).abs().max(max[i] - min[i])
        };
        (self.point.log_period - other.point.log_period).abs() <= WORST_ERROR
            && (0..min.len()).all(near)
    }

    /// The phase of a standing wave's first harmonic. It is NaN if the place lacks the wave's side.
    fn angle(&self, place: &[f64]) -> f64 {
        self.family.pattern.map_or(0.0, |pattern| {
            let along = place.get(pattern.side).unwrap_or(&f64::NAN);
            pattern.half_waves as f64 * pattern.unit_wavenumber * along
        })
    }

    /// The `pub let` with this index.
    pub fn output(&self, index: usize, time: f64, place: &[f64]) -> Result<f64> {
        ensure!(time.is_finite(), InvalidInput, "the time is {time}; give a finite one");
        let (family, period, angle) = (&self.family, self.point.period(), self.angle(place));
        let harmonics = 0..family.harmonics(&self.point.profile);
        let cosines: Vec<f64> = harmonics.map(|j| (j as f64 * angle).cos()).collect();
        let profile = family.at_place(&self.point.profile, &cosines);
        let mut past =
            Past::new(family, &profile, period, time % period / period, OUTPUT_INTERVAL_LIMIT);
        let (system, output) =
            (family.system_at(self.point.value), &family.system.outline.outputs[index]);
        let value =
            Evaluator::new(&system, &mut past, time, OUTPUT_TOLERANCE).value(output.functional);
        past.check_reach(output.name)?;
        let (name, value, time) = (output.name, value?, Digits(time));
        ensure!(
            past.nearest >= 0.0,
            Breakdown,
            "`{name}` reads the future at t = {time}: a lag in it is {}",
            Digits(past.nearest)
        );
        ensure!(value.is_finite(), Breakdown, "`{name}` is {value} at t = {time} of the orbit");
        Ok(value)
    }

    /// The derivative of the state at a time, unless this is a standing wave.
    pub fn slope(&self, time: f64) -> Option<Vec<f64>> {
        let (family, period) = (&self.family, self.point.period());
        let mut past = Past::new(family, &self.point.profile, period, time % period / period, 0);
        let slopes = (0..family.state_count()).map(|state| past.read(state, 0.0).slope);
        family.pattern.is_none().then(|| slopes.collect())
    }

    /// Writes the state at a time and a place.
    pub fn state(&self, time: f64, place: &[f64], state: &mut [f64]) {
        let angle = self.angle(place);
        let (profile, period) = (&self.point.profile, self.point.period());
        let mut components = vec![0.0; profile.components];
        profile.read(time % period / period, &mut components);
        for (i, (x, axis)) in state.iter_mut().zip(&self.family.axes).enumerate() {
            let harmonics = components[i..].iter().step_by(self.family.state_count()).enumerate();
            *x = axis.state(harmonics.map(|(j, y)| y * (j as f64 * angle).cos()).sum());
        }
    }
}
