//! An erased model with all its derivatives, as the analyses need it.

use std::fmt;
use std::ops::{Deref, DerefMut, RangeInclusive};

use num_complex::Complex64;

use super::arguments::{Arguments, Routine};
use super::derived::{Derived, Route};
use super::differentials::Differentials;
use super::erased::{ErasedModel, Routines};
use super::formulas::Formulas;
use super::kernel::{Kernel, PartUser};
use super::rest::{Layout, MeanRoutines, Means, Number};
use super::series::SeriesRoutines;
use super::splitting::Splitting;
use super::switching::Switching;
use super::terms::Transport;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

#[derive(Clone, Debug)]
pub(crate) struct System {
    model: ErasedModel,
    pub derived: &'static Derived,
    pub differentials: Option<&'static Differentials>,
    pub switching: Option<&'static Switching>,
    pub formulas: &'static Formulas,
    mean_routines: Option<MeanRoutines>,
    /// Of the model as written, if it has fluxes or means.
    pub series: Option<&'static SeriesRoutines>,
    /// `None` for a model that conserves nothing.
    pub variants: Option<&'static Variants>,
    /// The rate at which a held quantity returns to its level.
    pub pull: f64,
    /// Whether only the means of the held quantities over a domain are conserved.
    pub holds_means: bool,
    /// Makes the spatial part with some values. `None` for a model without one.
    spatial: Option<MakePart>,
}

type MakePart = fn(&[f64]) -> Option<SpatialPart>;

/// The kernel that a model's [`Transport`] describes.
#[derive(Clone, Debug)]
pub(crate) struct SpatialPart {
    pub system: System,
    pub rounded_routines: Routines<Rounded>,
    pub transport: &'static Transport,
}

/// The two kernels of a model that conserves something.
#[derive(Debug)]
pub(crate) struct Variants {
    pub written: Variant,
    pub held: Variant,
}

#[derive(Debug)]
pub(crate) struct Variant {
    with_values: fn(&[f64]) -> System,
    pub rounded_routines: Routines<Rounded>,
}

impl Variants {
    const fn of<M: Kernel<N>, const N: usize>() -> Option<Self> {
        if <M::Held as Kernel<N>>::OUTLINE.conserved.is_empty() {
            return None;
        }
        Some(Self { written: Variant::of::<M, N>(), held: Variant::of::<M::Held, N>() })
    }
}

impl Variant {
    const fn of<M: Kernel<N>, const N: usize>() -> Self {
        Self {
            with_values: |values| System::unchecked(&M::from_values(values)),
            rounded_routines: Routines::of::<M, N>(),
        }
    }
}

impl Deref for System {
    type Target = ErasedModel;

    fn deref(&self) -> &ErasedModel {
        &self.model
    }
}

impl DerefMut for System {
    fn deref_mut(&mut self) -> &mut ErasedModel {
        &mut self.model
    }
}

impl System {
    /// Fails if a value is not finite or a delay is negative.
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Result<Self> {
        let mut system = Self::unchecked(model);
        system.outline.check_values(&system.constants)?;
        system.outline.refuse_place()?;
        system.variants = const { &Variants::of::<M, N>() }.as_ref();
        system.spatial = const {
            match M::OUTLINE.transport {
                Some(_) => Some(spatial_part::<M, N> as MakePart),
                None => None,
            }
        };
        system.series = const { &SeriesRoutines::of_transport::<M, N>() }.as_ref();
        Ok(system)
    }

    fn unchecked<M: Kernel<N>, const N: usize>(model: &M) -> Self {
        Self {
            model: ErasedModel::of(model),
            derived: M::DERIVED,
            differentials: const { &Differentials::of::<M, N>() }.as_ref(),
            switching: const { &Switching::of::<M, N>() }.as_ref(),
            formulas: M::FORMULAS,
            mean_routines: const { MeanRoutines::of::<M, N>() },
            series: None,
            variants: None,
            pull: 0.0,
            holds_means: false,
            spatial: None,
        }
    }

    /// One of its [`variants`](Self::variants), with the same values.
    pub fn as_variant(&self, variant: &Variant) -> Self {
        let Self { variants, spatial, series, .. } = *self;
        Self { variants, spatial, series, ..(variant.with_values)(self.values()) }
    }

    /// The spatial part of the model as written, with the present values.
    pub fn spatial_part(&self) -> Option<SpatialPart> {
        self.spatial?(self.values())
    }

    /// A copy with one value changed, unchecked.
    pub fn with(&self, index: usize, value: f64) -> Self {
        let mut system = self.clone();
        system.set(index, value);
        system
    }

    /// Fails unless equilibria can be followed as a value goes through this range.
    pub fn check_range(&self, value: usize, range: &RangeInclusive<f64>) -> Result<()> {
        let (low, high) = (*range.start(), *range.end());
        ensure!(
            low < high && (high - low).is_finite(),
            InvalidInput,
            "the range of `{}` is {range:?}; give finite ends, the lower first",
            self.outline.values[value]
        );
        self.outline.check_value(value, low)?;
        self.check_unforced_over(value, [low, high])
    }

    /// The routine that finds crossings in `value`, for an equilibrium that may come from a `block`.
    pub fn route(&self, value: usize, block: Option<usize>) -> Route {
        let own = self.derived.routes[value];
        match self.spatial_part().map(|part| part.system.derived.routes[value]) {
            _ if self.outline.in_closed_form(value, block) => Route::General,
            None => own,
            Some(of_part) if [own, of_part].contains(&Route::General) => Route::General,
            Some(_) => Route::LagsOnly,
        }
    }

    /// The new infections and the transitions. It fails if there are no new infections.
    pub fn splitting(&self) -> Result<&'static Splitting> {
        let Some(splitting) = &self.derived.splitting else {
            bail!(
                NotApplicable,
                "R0 needs to know which states of {} carry the infection; list them in the model, \
                 as in `infected {{ E, I }}`",
                self.outline.name
            );
        };
        ensure!(
            !splitting.infections.is_empty,
            NotApplicable,
            "no infected state of {} has a gain that is nonlinear in the states, so nothing counts \
             as a new infection; write the susceptibles as a state, or as `(N - I)`",
            self.outline.name
        );
        Ok(splitting)
    }

    /// The slots of a solution that stays at `state`, and then the means of its integrals.
    pub fn slots_at_rest(&self, state: &[f64]) -> Vec<f64> {
        let mut slots = self.outline.slots_at_rest(state, 0.0);
        let means = self.means(state.iter().copied().map(Number::rounded), None, None);
        slots.extend(self.mean_values(means.as_ref()).map(|mean| mean.value.value));
        slots
    }

    /// The integrals at a constant state, if there are any. [`Means::new`] has the arguments.
    #[inline]
    pub fn means(
        &self,
        state: impl Iterator<Item = Number>,
        varied: Option<usize>,
        layout: Option<&Layout>,
    ) -> Option<Result<Means<'_>>> {
        let routines = self.mean_routines.as_ref()?;
        Some(Means::new(self, routines, state.collect(), varied, layout))
    }

    /// The value of each of these, or NaN if they have none.
    pub fn mean_values(&self, means: Option<&Result<Means<'_>>>) -> impl Iterator<Item = Number> {
        (0..self.outline.integrals.len()).map(move |index| match means {
            Some(Ok(means)) => means.list[index].value,
            _ => Number::exact(f64::NAN),
        })
    }

    /// Arguments for the routines of an autonomous model.
    pub fn at<'a>(&'a self, slots: &'a [f64]) -> Arguments<'a, f64> {
        self.arguments(0.0, slots)
    }

    pub fn rates(&self, slots: &[f64]) -> Vec<f64> {
        self.evaluate(self.routines.rates, slots, self.state_count())
    }

    pub fn lags(&self, slots: &[f64]) -> Vec<f64> {
        (0..self.lag_count()).map(|index| (self.lag)(index, &self.at(slots))).collect()
    }

    /// A row-major matrix for each slot.
    pub fn jacobians(&self, slots: &[f64]) -> Vec<f64> {
        self.evaluate(self.routines.jacobians, slots, self.slots_len() * self.state_count())
    }

    /// The `len` results of one of the model's routines.
    pub fn evaluate(&self, routine: Routine, slots: &[f64], len: usize) -> Vec<f64> {
        let mut out = vec![0.0; len];
        routine(&self.at(slots), &mut out);
        out
    }

    /// B(a, b): the second derivative of the rates along two complex changes of the slots.
    pub fn second(&self, slots: &[f64], a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
        let (n, value_count) = (self.state_count(), self.values().len());
        let mut sum = vec![Complex64::ZERO; n];
        let (mut direction, mut tangent) =
            (vec![0.0; value_count + a.len()], vec![0.0; a.len() * n]);
        for unit in UNITS {
            write_part(a, unit, &mut direction[value_count..]);
            (self.derived.tangents.jacobians)(&self.at(slots), &direction, &mut tangent);
            for (matrix, b) in tangent.chunks(n * n).zip(b.chunks(n)) {
                for (sum, row) in sum.iter_mut().zip(matrix.chunks(n)) {
                    *sum += unit * row.iter().zip(b).map(|(entry, b)| entry * b).sum::<Complex64>();
                }
            }
        }
        sum
    }

    /// C(a, b, c): the third derivative of the rates along three complex changes of the slots.
    pub fn third(&self, slots: &[f64], vectors: [&[Complex64]; 3]) -> Vec<Complex64> {
        let mut sum = vec![Complex64::ZERO; self.state_count()];
        let mut real = vec![0.0; self.state_count()];
        let mut directions = vec![0.0; 3 * slots.len()];
        for choice in 0..8_usize {
            // Counting changes the lowest set bit, and clears those below it.
            let changed = (choice | 4).trailing_zeros() as usize + 1;
            for (bit, direction) in directions.chunks_mut(slots.len()).take(changed).enumerate() {
                write_part(vectors[bit], UNITS[choice >> bit & 1], direction);
            }
            (self.derived.third)(&self.at(slots), &directions, &mut real);
            let unit = POWERS_OF_I[choice.count_ones() as usize];
            sum.iter_mut().zip(&real).for_each(|(sum, real)| *sum += unit * real);
        }
        sum
    }
}

/// The emitted derivatives are real, and take complex vectors part by part.
const UNITS: [Complex64; 2] = [Complex64::ONE, Complex64::I];
const POWERS_OF_I: [Complex64; 4] =
    [Complex64::ONE, Complex64::I, Complex64::new(-1.0, 0.0), Complex64::new(0.0, -1.0)];

fn write_part(vector: &[Complex64], unit: Complex64, part: &mut [f64]) {
    part.iter_mut()
        .zip(vector)
        .for_each(|(part, entry)| *part = if unit.im == 0.0 { entry.re } else { entry.im });
}

/// Prints a state as `u = 0.08, v = 0.08`.
pub(crate) struct Named<'a>(pub &'a System, pub &'a [f64]);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(10);
        for (i, (name, &value)) in self.0.outline.states.iter().zip(self.1).enumerate() {
            write!(f, "{}{name} = {:.digits$}", if i > 0 { ", " } else { "" }, Digits(value))?;
        }
        Ok(())
    }
}

/// Makes a [`System`] of a part.
pub(crate) struct AsSystem;

impl PartUser for AsSystem {
    type Output = Result<System>;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Result<System> {
        System::of(part)
    }
}

fn spatial_part<M: Kernel<N>, const N: usize>(values: &[f64]) -> Option<SpatialPart> {
    M::from_values(values).spatial_part(AsSpatialPart(M::OUTLINE.transport?))
}

struct AsSpatialPart(&'static Transport);

impl PartUser for AsSpatialPart {
    type Output = SpatialPart;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> SpatialPart {
        let rounded_routines = const { Routines::of::<K, W>() };
        SpatialPart { system: System::unchecked(part), rounded_routines, transport: self.0 }
    }
}
