//! Periodic orbits.

mod cycle;
mod extremes;
mod level_set;
mod recurrence;

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use num_complex::Complex64;

pub(super) use cycle::{Cycle, Normal, TOLERANCE};
pub(super) use recurrence::{Reader, once_round, orbit_near};

use super::collocation::Phase;
use super::floquet::{Multipliers, NEUTRAL};
use crate::error::{Result, ensure};
use crate::model::{Conserved, Model, Output};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::simulate::History;
use crate::simulate::field::FieldHistory;
use crate::space::Geometry;

/// A periodic solution of a model, stable or not.
///
/// It comes from [`Crossing::orbit_at`](crate::Crossing::orbit_at), from [`Run::orbit`](crate::Run::orbit),
/// from [`forced_orbit`](crate::ForcedOrbits::forced_orbit) or from a [`Branch`](crate::Branch).
/// It is cheap to clone, and can be the history of a simulation with
/// or without a domain.
#[derive(Clone)]
pub struct Orbit<M, const N: usize> {
    pub(super) cycle: Arc<Cycle>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    pub(super) fn new(cycle: Cycle) -> Self {
        Self { cycle: Arc::new(cycle), model: PhantomData }
    }

    /// The model with the values at which this is an orbit.
    pub fn model(&self) -> M {
        M::from_values(self.cycle.family.system_at(self.cycle.point.value).values())
    }

    /// The quantities that the model conserves, with their levels on this orbit. Its stability is
    /// that within this level set, and each has a multiplier 1.
    pub fn conserved(&self) -> Vec<Conserved> {
        self.cycle.family.system_at(self.cycle.point.value).conserved()
    }

    /// The time after which the orbit repeats.
    pub fn period(&self) -> f64 {
        self.cycle.point.period()
    }

    /// The least value of each state, over time and space.
    pub fn min(&self) -> [f64; N] {
        to_array(&self.cycle.extremes.min)
    }

    /// The greatest value of each state, over time and space.
    pub fn max(&self) -> [f64; N] {
        to_array(&self.cycle.extremes.max)
    }

    /// The estimated error: of the period relative to itself, and of each state relative to its
    /// swing, whichever is largest. A forced orbit's swing counts as 1e-4 of its mean at least.
    pub fn error(&self) -> f64 {
        self.cycle.error
    }

    /// The state at any finite time. A standing wave is read at the origin.
    pub fn at(&self, time: f64) -> [f64; N] {
        self.state(time, &[0.0; 2])
    }

    /// The state at a time and a place: `[x]` on an interval, `[x, y]` on a rectangle.
    ///
    /// # Errors
    /// If the time is not finite, or the place is not one of the orbit's domain.
    pub fn at_place<const D: usize>(&self, time: f64, place: [f64; D]) -> Result<[f64; N]> {
        ensure!(time.is_finite(), InvalidInput, "the time is {time}; give a finite one");
        check_place(&self.cycle.family.geometry, &place)?;
        Ok(self.state(time, &place))
    }

    /// A `pub let` at any finite time. A standing wave is read at the origin.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Hutchinson {
    ///         delays { tau = 2 }
    ///         pub let deaths = x * x(t - tau);
    ///         dx/dt = x - deaths;
    ///     }
    /// }
    ///
    /// let orbit = Hutchinson::default().simulate([0.5]).until(200.0)?.orbit()?;
    /// let deaths = orbit.output(Hutchinson::deaths, 3.0)?;
    /// assert!((deaths - orbit.at(3.0)[0] * orbit.at(1.0)[0]).abs() < 1e-12);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the time is not finite, or the quantity has no finite value there.
    pub fn output(&self, output: Output<M>, time: f64) -> Result<f64> {
        self.cycle.output(output.index, time, &[0.0; 2])
    }

    /// A `pub let` at a time and a place.
    ///
    /// # Errors
    /// As [`output`](Self::output), and if the place is not one of the orbit's domain.
    pub fn output_at_place<const D: usize>(
        &self,
        output: Output<M>,
        time: f64,
        place: [f64; D],
    ) -> Result<f64> {
        check_place(&self.cycle.family.geometry, &place)?;
        self.cycle.output(output.index, time, &place)
    }

    fn state(&self, time: f64, place: &[f64]) -> [f64; N] {
        let mut state = [0.0; N];
        self.cycle.state(time, place, &mut state);
        state
    }

    /// Times from 0 to the period that lie close together where the orbit is sharp, for plotting.
    pub fn times(&self) -> Vec<f64> {
        let mesh = self.cycle.point.profile.mesh.scaled(3.0);
        [0.0].into_iter().chain(mesh.times()).map(|time| time * self.period()).collect()
    }

    /// The same orbit with an [`error`](Self::error) of at most `tolerance`.
    ///
    /// # Errors
    /// If the tolerance is not from 1e-14 to below 1, or rounding keeps the orbit from it.
    pub fn refined(&self, tolerance: f64) -> Result<Self> {
        self.cycle.refined(tolerance).map(Self::new)
    }

    /// The leading Floquet multipliers, largest modulus first, with the trivial one near 1. A forced
    /// orbit has no trivial one.
    ///
    /// The list has no gaps, and on a domain it covers every mode. It holds each multiplier whose
    /// perturbation does not halve within a period or the longest lag, and the largest one inside
    /// the unit circle. The manual's page on bifurcation has the exceptions.
    ///
    /// # Errors
    /// If they cannot be computed to 1e-6, as near a homoclinic orbit, or if no mode is shown to
    /// be the last that matters.
    pub fn multipliers(&self) -> Result<Vec<Complex64>> {
        let leading = Multipliers::leading(&self.cycle.family, &self.cycle.point)?;
        Ok(leading.without_pull(&self.cycle.family.system, self.period()).with_trivial())
    }

    /// Whether every multiplier but the trivial one lies inside the unit circle.
    ///
    /// # Errors
    /// As [`multipliers`](Self::multipliers), and if the largest is too near the circle to tell.
    pub fn is_stable(&self) -> Result<bool> {
        let multipliers = Multipliers::near_circle(&self.cycle.family, &self.cycle.point)?;
        let largest = multipliers.others.first().map_or(0.0, |multiplier| multiplier.norm());
        ensure!(
            (largest - 1.0).abs() > NEUTRAL,
            Degenerate,
            "a multiplier lies on the unit circle, so the orbit is at a bifurcation; take one \
             further from it"
        );
        Ok(largest < 1.0)
    }
}

fn check_place(geometry: &Geometry, place: &[f64]) -> Result<()> {
    if let Geometry::Box { lengths, .. } = geometry {
        let inside = lengths.iter().zip(place).all(|(&length, x)| (0.0..=length).contains(x));
        ensure!(
            inside && place.len() == lengths.len(),
            OutOfRange,
            "the place {place:?} is not in {geometry}"
        );
    }
    Ok(())
}

impl<M: Model<N>, const N: usize> History<N> for Orbit<M, N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        self.at(time)
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        self.cycle.slope(time).map(|slope| to_array(&slope))
    }
}

impl<M: Model<N>, const N: usize> History<N> for &Orbit<M, N> {
    fn state_at(&self, time: f64) -> [f64; N] {
        self.at(time)
    }

    fn slope_at(&self, time: f64) -> Option<[f64; N]> {
        self.cycle.slope(time).map(|slope| to_array(&slope))
    }
}

impl<M: Model<N>, const N: usize, const D: usize> FieldHistory<N, D> for Orbit<M, N> {
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N] {
        self.state(time, &place)
    }
}

impl<M: Model<N>, const N: usize, const D: usize> FieldHistory<N, D> for &Orbit<M, N> {
    fn state_at(&self, time: f64, place: [f64; D]) -> [f64; N] {
        self.state(time, &place)
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Orbit<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Orbit")
            .field("model", &self.model())
            .field("period", &self.period())
            .field("min", &self.min())
            .field("max", &self.max())
            .field("error", &self.error())
            .finish_non_exhaustive()
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for Orbit<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match (self.cycle.family.phase, self.cycle.family.pattern) {
            (Phase::Forced, _) => "Forced orbit",
            (Phase::Free, Some(_)) => "Standing wave",
            (Phase::Free, None) => "Orbit",
        };
        write!(
            f,
            "{kind} of period {} (error {:.1})",
            Digits(self.period()),
            Digits(self.error())
        )?;
        self.cycle.family.system_at(self.cycle.point.value).level_set().fmt(f)?;
        for ((name, min), max) in M::OUTLINE.states.iter().zip(self.min()).zip(self.max()) {
            write!(f, "\n  {name} from {:.8} to {:.8}", Digits(min), Digits(max))?;
        }
        Ok(())
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for Orbit<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let times = self.times();
        let states: Vec<Vec<f64>> = times.iter().map(|&time| self.at(time).into()).collect();
        let mut record = serializer.serialize_struct("Orbit", 6)?;
        record.serialize_field("period", &self.period())?;
        record.serialize_field("min", &self.cycle.extremes.min)?;
        record.serialize_field("max", &self.cycle.extremes.max)?;
        record.serialize_field("error", &self.error())?;
        record.serialize_field("times", &times)?;
        record.serialize_field("states", &states)?;
        record.end()
    }
}
