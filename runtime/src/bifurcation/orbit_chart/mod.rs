//! Where in a rectangle of two values an orbit is stable.
//!
//! The logarithm of the largest multiplier's modulus, its *growth*, is continuous but has kinks, and
//! its zeros form many separate lobes and islands. So it is surveyed on triangles that are cut where
//! it may be zero. Their outlines give the region, and each corner of those is then solved for.

mod carry;
mod edges;
mod outline;
mod site;
mod survey;
mod triangles;

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use carry::Sheet;
pub use edges::OrbitEdge;
use edges::Region;
use survey::Survey;

use super::collocation::{Family, Phase};
use super::orbit::{Cycle, Orbit};
use super::plane::{Window, handles};
use crate::error::{ErrorKind, Result};
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;
use crate::work::{self, Progress};

/// Where in a rectangle of two parameters an orbit is stable, from [`Orbit::chart`].
#[derive(Clone)]
pub struct OrbitChart<M, const N: usize> {
    erased: Arc<ErasedChart>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// The stability chart as two parameters or delays vary, each over its range.
    ///
    /// The orbit is followed from the model's present values, which may lie outside the ranges. Where
    /// it does not exist, it is not stable. Multipliers on the unit circle count as stable.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Mathieu {
    ///         params { delta = 1, epsilon = 0 }
    ///         period = 2 * pi;
    ///         dx/dt = v;
    ///         dv/dt = -0.1 * v - (delta + epsilon * cos(t)) * x;
    ///     }
    /// }
    ///
    /// let rest = Mathieu::default().forced_orbit([0.0, 0.0])?;
    /// let chart = rest.chart(Mathieu::delta, 0.1..=0.6, Mathieu::epsilon, 0.0..=0.4)?;
    /// assert!(chart.is_stable_at([0.25, 0.09])? && !chart.is_stable_at([0.25, 0.11])?);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the parameters are the same, a range is not valid, the orbit ends before it reaches the
    /// rectangle, or its multipliers cannot be computed at some point, which the error names. Also
    /// if the work is cancelled before there is a first coarse chart.
    pub fn chart(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<OrbitChart<M, N>> {
        let window =
            Window::over(M::OUTLINE, [first.index, second.index], [first_range, second_range])?;
        Ok(OrbitChart {
            erased: Arc::new(ErasedChart::new(window, &self.cycle)?),
            model: PhantomData,
        })
    }
}

struct ErasedChart {
    survey: Survey,
    region: Region,
    is_partial: bool,
}

impl ErasedChart {
    fn new(window: Window, cycle: &Cycle) -> Result<Self> {
        let system = cycle.family.system_at(cycle.point.value);
        if cycle.family.phase == Phase::Free {
            window.check_unforced(&system)?;
        }
        let family = Family { system, varied: None, ..(*cycle.family).clone() };
        let progress = Progress::counting("points");
        let mut survey = Survey::new(Sheet { window, family }, &cycle.point, &progress)?;
        match survey.refine(&progress) {
            Err(cause) if cause.kind() != ErrorKind::Cancelled => return Err(cause),
            _ => {}
        }
        let region = survey.region(&progress)?;
        Ok(Self { survey, region, is_partial: work::check().is_err() })
    }
}

impl<M: Model<N>, const N: usize> OrbitChart<M, N> {
    fn window(&self) -> &Window {
        &self.erased.survey.sheet.window
    }

    /// The two parameters, in the order of each point's values.
    pub fn parameters(&self) -> [Parameter<M>; 2] {
        handles(self.window())
    }

    /// The range of each parameter.
    pub fn ranges(&self) -> [RangeInclusive<f64>; 2] {
        [0, 1].map(|axis| self.window().range(axis))
    }

    /// The stable region as polygons, laid out as in [`Chart::stable_region`](crate::Chart::stable_region).
    pub fn stable_region(&self) -> &[Vec<[f64; 2]>] {
        &self.erased.region.polygons
    }

    /// The lines on which stability is lost.
    pub fn edges(&self) -> &[OrbitEdge] {
        &self.erased.region.edges
    }

    /// Whether a [`Supervisor`](crate::Supervisor) ended the work. The edges are then interpolated
    /// on a coarser grid, and small regions may be missing.
    pub fn is_partial(&self) -> bool {
        self.erased.is_partial
    }

    /// Whether the orbit exists and is stable at these values of the two parameters.
    ///
    /// It computes the multipliers there, so it is exact next to an edge too.
    ///
    /// # Errors
    /// If the point lies outside the rectangle, or the multipliers cannot be computed.
    pub fn is_stable_at(&self, values: [f64; 2]) -> Result<bool> {
        self.window().check(values)?;
        Ok(self.erased.survey.site_at(self.window().place(values))?.is_stable())
    }
}

impl fmt::Display for ErasedChart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let window = &self.survey.sheet.window;
        let (ranges, share) = (window.describe_ranges(), window.per_cent(&self.region.polygons));
        write!(f, "{ranges}: stable on {share:.1}% of the area")?;
        self.survey.sheet.family.system.level_set().fmt(f)?;
        if self.is_partial {
            f.write_str("\n  The work was interrupted, so this chart is rough.")?;
        }
        for edge in &self.region.edges {
            let [from, to] = [0, edge.points.len() - 1].map(|end| {
                let [x, y] = edge.points[end].map(Digits);
                format!("({x:.6}, {y:.6})")
            });
            write!(f, "\n  {} from {from} to {to}", edge.name())?;
        }
        Ok(())
    }
}

impl<M, const N: usize> fmt::Display for OrbitChart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.erased.fmt(f)
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for OrbitChart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OrbitChart")
            .field("parameters", &self.parameters())
            .field("ranges", &self.ranges())
            .field("sites", &self.erased.survey.sites.len())
            .field("edges", &self.edges().len())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for OrbitChart<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("OrbitChart", 5)?;
        record.serialize_field("parameters", &self.parameters())?;
        record.serialize_field("ranges", &self.ranges())?;
        record.serialize_field("is_partial", &self.is_partial())?;
        record.serialize_field("stable_region", self.stable_region())?;
        record.serialize_field("edges", self.edges())?;
        record.end()
    }
}
