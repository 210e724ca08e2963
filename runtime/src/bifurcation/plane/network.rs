//! The stability chart of a network that splits into modes.

use std::fmt;
use std::ops::RangeInclusive;

use num_complex::Complex64;

use super::chart::Chart;
use super::curve::Curve;
use super::kinds::CurveKind;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::network::NetworkMode;
use crate::stability::{Equilibrium, NetworkEquilibrium};

/// Where in a rectangle of two parameters every mode of a network is stable, from
/// [`NetworkEquilibrium::chart`]. It names a mode by its [index](NetworkMode::index).
#[derive(Clone)]
pub struct NetworkChart<M, const N: usize> {
    /// It stays within, since its points would answer for a node without the network.
    pub(crate) chart: Chart<M, N>,
    edges: Vec<NetworkEdge>,
}

/// A stretch of a curve on which one mode of a network loses its stability. The stable side is on its left.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct NetworkEdge {
    /// What happens along it. A real root of a mode that is not uniform makes a Turing curve.
    pub kind: CurveKind,
    /// The mode in which iω is a root. A border has none.
    pub mode: Option<NetworkMode>,
    /// The two values at each point, in order and close enough to be joined by lines.
    pub points: Vec<[f64; 2]>,
    /// ω at each point. It is 0 for a real root.
    pub omegas: Vec<f64>,
}

impl<M: Model<N>, const N: usize> NetworkEquilibrium<M, N> {
    /// The stability chart as two parameters or delays vary at all nodes, each over its range.
    ///
    /// # Errors
    /// As [`Equilibrium::chart`], and `NotApplicable` unless the network's stability splits into modes
    /// all over the rectangle.
    pub fn chart(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<NetworkChart<M, N>> {
        let ends = [&first_range, &second_range].map(|range| [*range.start(), *range.end()]);
        let rest = Equilibrium::new(self.rest.for_chart([first.index, second.index], ends)?);
        let chart = rest.chart(first, first_range, second, second_range)?;
        Ok(NetworkChart { edges: chart.edges().iter().map(NetworkEdge::of).collect(), chart })
    }
}

impl NetworkEdge {
    fn of<M: Model<N>, const N: usize>(curve: &Curve<M, N>) -> Self {
        let (kind, points) = (curve.kind(), curve.points());
        let middle = &points[points.len() / 2];
        let modal = middle.rest.modal().filter(|_| kind != CurveKind::Border);
        Self {
            kind,
            mode: modal.and_then(|it| it.mode_of(curve.mode(), Complex64::I * middle.omega)),
            points: points.iter().map(|point| point.values).collect(),
            omegas: points.iter().map(|point| point.omega).collect(),
        }
    }
}

impl<M: Model<N>, const N: usize> NetworkChart<M, N> {
    /// The two parameters, in the order of each point's values.
    pub fn parameters(&self) -> [Parameter<M>; 2] {
        self.chart.parameters()
    }

    /// The stable region as polygons, as in [`Chart::stable_region`].
    pub fn stable_region(&self) -> &[Vec<[f64; 2]>] {
        self.chart.stable_region()
    }

    /// Whether a [`Supervisor`](crate::Supervisor) interrupted the work. It then has no region.
    pub fn is_partial(&self) -> bool {
        self.chart.is_partial()
    }

    /// The stretches of curves on which stability is lost.
    pub fn edges(&self) -> &[NetworkEdge] {
        &self.edges
    }

    /// Whether the equilibrium exists, is feasible and is stable at these values, by counting its roots.
    ///
    /// # Errors
    /// As [`Chart::is_stable_at`].
    pub fn is_stable_at(&self, values: [f64; 2]) -> Result<bool> {
        self.chart.is_stable_at(values)
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for NetworkChart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.chart.fmt(f)
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for NetworkChart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("NetworkChart").field(&self.chart).finish()
    }
}
