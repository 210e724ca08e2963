//! A steady state on an interval, as users read it.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use num_complex::Complex64;

use super::eigenfunction::Eigenfunction;
use super::mesh::Spot;
use super::solution::Solution;
use crate::error::{Result, ensure};
use crate::model::{Model, Output};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::{Root, RootCount};

/// A solution on an interval that does not change in time, from
/// [`OnDomain::steady_state`](crate::OnDomain::steady_state).
///
/// Every answer is computed on finer and finer meshes until two agree. A lag that depends on the
/// state is frozen at its length at each place. Cloning it is cheap.
#[derive(Clone)]
pub struct SteadyProfile<M, const N: usize> {
    pub(crate) solution: Arc<Solution>,
    averages: Vec<f64>,
    means: [f64; N],
    errors: [f64; N],
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> SteadyProfile<M, N> {
    pub(crate) fn new((solution, errors): (Solution, Vec<f64>)) -> Result<Self> {
        let grid = solution.grid()?;
        let (averages, means) =
            (grid.rows(&solution.profile)?.averages, grid.means(&solution.profile));
        let (means, errors) = (to_array(&means), to_array(&errors));
        Ok(Self { solution: Arc::new(solution), averages, means, errors, model: PhantomData })
    }

    /// The state at a place. Where it jumps, this is the state after the jump.
    ///
    /// # Errors
    /// `OutOfRange` for a place outside the interval.
    pub fn at(&self, [place]: [f64; 1]) -> Result<[f64; N]> {
        Ok(to_array(&self.solution.profile.at(self.solution.equations.spot(place)?)))
    }

    /// A `pub let` at a place.
    ///
    /// # Errors
    /// As [`at`](Self::at), and if it holds `t` or is not finite there.
    pub fn output(&self, output: Output<M>, [place]: [f64; 1]) -> Result<f64> {
        self.output_at(output.index, self.solution.equations.spot(place)?)
    }

    pub(crate) fn output_at(&self, output: usize, spot: Spot) -> Result<f64> {
        let Solution { equations, profile, .. } = &*self.solution;
        let system = equations.system_at(equations.place_inside(spot));
        let mut arguments = [&profile.at(spot)[..], &self.averages].concat();
        arguments.resize(system.state_count(), 0.0);
        system.output_at_rest(output, &arguments)
    }

    /// An estimate of each state's largest error: twice its distance from the solution on a finer
    /// mesh, and what rounding may do.
    pub fn error(&self) -> [f64; N] {
        self.errors
    }

    /// The mean of each state over the interval.
    pub fn mean(&self) -> [f64; N] {
        self.means
    }

    /// The least value of each state.
    pub fn min(&self) -> [f64; N] {
        to_array(&self.solution.profile.extremes()[0])
    }

    /// The greatest value of each state.
    pub fn max(&self) -> [f64; N] {
        to_array(&self.solution.profile.extremes()[1])
    }

    /// Whether none of the model's `positive` states is below zero anywhere, by more than its error.
    pub fn is_feasible(&self) -> bool {
        let least = self.min();
        M::OUTLINE.positive.iter().all(|&state| least[state] >= -self.errors[state])
    }

    /// The model, with the values at which this is a steady state.
    pub fn model(&self) -> M {
        M::from_values(self.solution.equations.system.values())
    }

    /// The `count` roots with the largest real parts, rightmost first.
    ///
    /// Both of a conjugate pair are listed, the upper first, and a multiple root is repeated. There may
    /// be fewer with a `gamma_delay`, whose roots end at its branch point. A
    /// conserved mass has a root at zero. These roots belong to no mode of the Laplacian, so their
    /// `mode` means nothing: [`eigenfunction`](Self::eigenfunction) gives their shape.
    ///
    /// # Errors
    /// As [`unstable_roots`](Self::unstable_roots); for more than 200 roots; or if the list would reach
    /// a place where infinitely many roots gather.
    pub fn rightmost(&self, count: usize) -> Result<Vec<Root>> {
        self.solution.listed_roots(count)
    }

    /// The eigenfunction of one of the [`rightmost`](Self::rightmost) roots. Of a multiple root it is
    /// any one.
    ///
    /// # Errors
    /// `InvalidInput` if it is no root of this steady state, and as
    /// [`unstable_roots`](Self::unstable_roots).
    pub fn eigenfunction(&self, root: &Root) -> Result<Eigenfunction<M, N>> {
        let value = root.value;
        ensure!(value.is_finite(), InvalidInput, "{value} is no root; take one from `rightmost`");
        Ok(Eigenfunction::new(self.solution.shape_of(value, Solution::matrix_as_written)?, value))
    }

    /// The number of roots with a positive real part, with multiplicity.
    ///
    /// # Errors
    /// If the profile meets a switch of the state; if infinitely many roots are unstable; or if no mesh
    /// within the limits shows them all.
    pub fn unstable_roots(&self) -> Result<usize> {
        Ok(self.solution.root_count()?.unstable)
    }

    /// Whether every root has a negative real part, so that small disturbances die out. The zero of
    /// a conserved mass does not count.
    ///
    /// # Errors
    /// As [`unstable_roots`](Self::unstable_roots).
    pub fn is_stable(&self) -> Result<bool> {
        Ok(self.solution.root_count()? == RootCount::default())
    }
}

impl Solution {
    fn listed_roots(&self, count: usize) -> Result<Vec<Root>> {
        let root = |value, multiplicity| Root { value, mode: Mode::UNIFORM, multiplicity };
        let found = if count == 0 { Vec::new() } else { self.rightmost(count)? };
        let mut roots = Vec::from_iter(found.iter().map(|it| root(it.value, it.multiplicity)));
        let unstable = roots.partition_point(|root| root.value.re > 0.0);
        roots.insert(unstable, root(Complex64::ZERO, self.equations.masses.len()));
        Ok(roots.into_iter().flat_map(|root| vec![root; root.multiplicity]).take(count).collect())
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for SteadyProfile<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (equations, digits) = (&self.solution.equations, f.precision().unwrap_or(10));
        write!(
            f,
            "Steady state of {} on {}{}",
            M::OUTLINE.name,
            equations.geometry,
            equations.level_set()
        )?;
        let [least, most] = self.solution.profile.extremes();
        for (state, name) in M::OUTLINE.states.iter().enumerate() {
            let [least, most, mean] = [least[state], most[state], self.means[state]].map(Digits);
            match most.0 - least.0 <= 2.0 * self.errors[state] {
                true => write!(f, "\n  {name} = {mean:.digits$} everywhere")?,
                false => write!(
                    f,
                    "\n  {name} from {least:.digits$} to {most:.digits$}, with the mean {mean:.digits$}"
                )?,
            }
            write!(f, " (error {:.0e})", self.errors[state])?;
        }
        if !self.is_feasible() {
            f.write_str("\nIt is not feasible: a positive state is below zero.")?;
        }
        Ok(())
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for SteadyProfile<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SteadyProfile");
        fields.field("model", &self.model()).field("mean", &self.means);
        fields.field("error", &self.errors).finish_non_exhaustive()
    }
}

/// `values` holds the state at each of the `places`, which are the nodes of its mesh.
#[cfg(feature = "serde")]
impl<M: Model<N> + serde::Serialize, const N: usize> serde::Serialize for SteadyProfile<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;

        let Solution { equations, profile, .. } = &*self.solution;
        let places = profile.mesh.spots().map(|spot| equations.place(spot));
        let mut record = serializer.serialize_struct("SteadyProfile", 5)?;
        record.serialize_field("model", &self.model())?;
        record.serialize_field("states", M::OUTLINE.states)?;
        record.serialize_field("places", &Vec::from_iter(places))?;
        record.serialize_field("values", &Vec::from_iter(profile.values.chunks(N)))?;
        record.serialize_field("error", &self.errors[..])?;
        record.end()
    }
}
