//! The whole bifurcation diagram in one parameter: every equilibrium in a box, and the orbits.
//!
//! Branches of equilibria are followed from `seeds` and cut at their folds. Each part gets its crossings
//! from the complete search in `stability`. Real crossings lead to more branches, and Hopf points to orbits.

mod attractors;
mod corrector;
mod erased;
mod junction;
mod kinds;
mod listing;
mod orbits;
mod point;
mod problem;
mod seeds;
mod step;
mod survey;
mod track;
mod window;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use erased::ErasedDiagram;
pub use kinds::Bifurcation;
use listing::Listing;
use orbits::Orbits;
pub use point::{EquilibriumBranch, EquilibriumPoint};
use problem::End;
use window::Window;

use super::branch::Branch;
use super::orbit::Orbit;
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;
use crate::space::{Geometry, OnDomain};
use crate::stability::{Equilibrium, Setting, setting};
use crate::work::{self, Progress};

/// Computes the bifurcation diagram of a model.
pub trait Diagrams<const N: usize>: Model<N> {
    /// Every equilibrium in a box of states as a parameter or delay runs over `range`, with its
    /// stability, its special points and the orbits.
    ///
    /// ```
    /// use delay_model::Bifurcation;
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Harvest {
    ///         params { catch = 0.1 }
    ///         dx/dt = x * (1 - x(t - 0.5)) - catch;
    ///     }
    /// }
    ///
    /// let diagram = Harvest::default().diagram(Harvest::catch, 0.0..=0.5, [0.0..=2.0])?;
    /// let fold = &diagram.special_points()[0];
    /// assert!(fold.special == Some(Bifurcation::Fold) && (fold.value - 0.25).abs() < 1e-12);
    /// assert_eq!(diagram.equilibria_at(0.2)?.len(), 2);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// The branches come from a search from many starts, which is no proof that there are no others.
    /// What is known to be missing is in [`Diagram::omissions`].
    ///
    /// # Errors
    /// If the model depends on `t`; if the range or a side of the box is empty or not finite, or the
    /// range makes a delay negative; or if the equilibria form a continuum all along the range, as they do
    /// where a quantity is conserved and no `equilibrium` block fixes its level.
    fn diagram(
        &self,
        varied: Parameter<Self>,
        range: RangeInclusive<f64>,
        region: [RangeInclusive<f64>; N],
    ) -> Result<Diagram<Self, N>> {
        Diagram::new(setting(self, &Geometry::Point)?, varied, range, &region)
    }
}

impl<M: Model<N>, const N: usize> Diagrams<N> for M {}

impl<M: Model<N>, const N: usize, const D: usize> OnDomain<M, N, D> {
    /// The diagram of the solutions that are constant in space. Their stability covers every mode.
    ///
    /// # Errors
    /// As [`Diagrams::diagram`], and if the domain or the diffusion is not valid.
    pub fn diagram(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
        region: [RangeInclusive<f64>; N],
    ) -> Result<Diagram<M, N>> {
        Diagram::new(setting(&self.model, &self.geometry)?, varied, range, &region)
    }
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The whole diagram on this equilibrium's domain, and within its level set of what is conserved.
    ///
    /// # Errors
    /// As [`Diagrams::diagram`].
    pub fn diagram(
        &self,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
        region: [RangeInclusive<f64>; N],
    ) -> Result<Diagram<M, N>> {
        Diagram::new(self.rest.setting_with(&[]), varied, range, &region)
    }
}

/// The equilibria and the orbits of a model along one parameter or delay, from [`Diagrams::diagram`].
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct Diagram<M, const N: usize> {
    varied: Parameter<M>,
    range: RangeInclusive<f64>,
    equilibrium_branches: Vec<EquilibriumBranch<M, N>>,
    special_points: Vec<EquilibriumPoint<M, N>>,
    orbit_branches: Vec<Branch<M, N>>,
    omissions: Vec<Error>,
    #[cfg_attr(feature = "serde", serde(skip))]
    erased: Arc<ErasedDiagram>,
}

impl<M: Model<N>, const N: usize> Diagram<M, N> {
    fn new(
        setting: Setting,
        varied: Parameter<M>,
        range: RangeInclusive<f64>,
        region: &[RangeInclusive<f64>],
    ) -> Result<Self> {
        let progress = &Progress::counting("branches");
        let window = Window::new(setting, varied.index, range.clone(), region)?;
        let erased = Arc::new(ErasedDiagram::new(window, progress)?);
        let Listing { branches, specials, mut omissions } = erased.listing();
        let points = |entries: Vec<_>| -> Vec<_> {
            entries.into_iter().map(|entry| EquilibriumPoint::new(entry, varied.index)).collect()
        };
        let closed = erased.branches.iter().map(|at| matches!(at.track.ends[0], End::Closed));
        let branch =
            |(entries, is_closed)| EquilibriumBranch { points: points(entries), is_closed };
        let equilibrium_branches = branches.into_iter().zip(closed).map(branch).collect();
        let special_points = points(specials);

        let crossings = special_points.iter().filter_map(EquilibriumPoint::crossing);
        let mut orbits = Orbits {
            varied,
            range: range.clone(),
            progress,
            branches: Vec::new(),
            omissions: &mut omissions,
        };
        orbits.add_from_hopf_points(
            &erased,
            crossings.filter(|at| at.omega > 0.0).cloned().collect(),
        );
        orbits.add_from_runs(&erased);
        let orbit_branches = orbits.branches;

        // An interruption is said once, for all that it has cut short.
        omissions.retain(|omission| omission.kind() != ErrorKind::Cancelled);
        omissions.extend(work::check().err());
        Ok(Self {
            varied,
            range,
            equilibrium_branches,
            special_points,
            orbit_branches,
            omissions,
            erased,
        })
    }

    /// The parameter or delay that varies.
    pub fn varied(&self) -> Parameter<M> {
        self.varied
    }

    /// The range over which it does.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.range.clone()
    }

    /// The branches of equilibria.
    pub fn equilibrium_branches(&self) -> &[EquilibriumBranch<M, N>] {
        &self.equilibrium_branches
    }

    /// The special points of the equilibria, ascending. One that lies on two branches is listed once.
    pub fn special_points(&self) -> &[EquilibriumPoint<M, N>] {
        &self.special_points
    }

    /// The branches of periodic orbits, each with its own special points.
    pub fn orbit_branches(&self) -> &[Branch<M, N>] {
        &self.orbit_branches
    }

    /// What the diagram is known to lack, and why: a branch that could not be followed, a stretch of
    /// unknown stability, or all that an interruption has cut short.
    pub fn omissions(&self) -> &[Error] {
        &self.omissions
    }

    /// Every equilibrium of the diagram at a value, in the order of the states.
    ///
    /// # Errors
    /// If the value is outside the range, the equilibria form a continuum there, or the diagram was
    /// interrupted before its equilibria were complete.
    pub fn equilibria_at(&self, value: f64) -> Result<Vec<Equilibrium<M, N>>> {
        Ok(self.erased.rests_at(value)?.into_iter().map(Equilibrium::new).collect())
    }

    /// Every orbit of the diagram at a value, branch by branch.
    ///
    /// # Errors
    /// As [`Branch::orbits_at`].
    pub fn orbits_at(&self, value: f64) -> Result<Vec<Orbit<M, N>>> {
        self.erased.window.check_value(value)?;
        let mut all = Vec::new();
        for branch in &self.orbit_branches {
            all.extend(branch.orbits_at(value)?);
        }
        all.retain(Orbit::is_feasible);
        Ok(all)
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// Whether no state that is marked `positive` falls below zero, by more than its error.
    pub(crate) fn is_feasible(&self) -> bool {
        let (min, max) = (self.min(), self.max());
        M::OUTLINE.positive.iter().all(|&i| min[i] >= -self.error() * (max[i] - min[i]))
    }
}

/// Each branch by its ends, its special points and the stability between them.
impl<M: Model<N>, const N: usize> fmt::Display for Diagram<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, digits) = (M::OUTLINE.name, f.precision().unwrap_or(10));
        let [low, high] = [*self.range.start(), *self.range.end()].map(Digits);
        write!(f, "Diagram of {name} for {} in [{low:.digits$}, {high:.digits$}]", self.varied)?;
        self.erased.window.setting.system.level_set().fmt(f)?;
        if self.equilibrium_branches.is_empty() {
            f.write_str("\nNo equilibrium was found in the box.")?;
        }
        for EquilibriumBranch { points, is_closed } in &self.equilibrium_branches {
            write!(f, "\n{} of equilibria", if *is_closed { "Closed branch" } else { "Branch" })?;
            let mut stretch = None;
            for (index, point) in points.iter().enumerate() {
                let is_last = index + 1 == points.len();
                if point.special.is_some() || index == 0 || is_last {
                    write!(f, "\n  {point:.digits$}")?;
                    stretch = None;
                }
                if !is_last && stretch.replace(point.unstable_after) != Some(point.unstable_after) {
                    match point.unstable_after {
                        Some(0) => write!(f, "\n    stable")?,
                        Some(count) => write!(f, "\n    unstable, with {count} right of the axis")?,
                        None => write!(f, "\n    stability unknown")?,
                    }
                }
            }
        }
        self.orbit_branches.iter().try_for_each(|branch| write!(f, "\n{branch}"))?;
        self.omissions.iter().try_for_each(|omission| write!(f, "\nIncomplete: {omission}."))
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Diagram<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagram")
            .field("varied", &self.varied)
            .field("range", &self.range)
            .field("equilibrium_branches", &self.equilibrium_branches.len())
            .field("orbit_branches", &self.orbit_branches.len())
            .field("omissions", &self.omissions)
            .finish_non_exhaustive()
    }
}
