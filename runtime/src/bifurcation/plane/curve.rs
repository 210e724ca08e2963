//! A curve in two parameters, as users see it.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::defining_system::{DefiningSystem, Node};
use super::folds::fold_tracks;
use super::kinds::{CurveKind, Degeneracy};
use super::track::Track;
use super::window::Window;
use crate::bifurcation::stop::Stop;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::{Crossing, Equilibrium, Root, SteadyState};

/// A curve in the plane of two parameters, on which a root lies on the imaginary axis.
///
/// It comes from [`Crossing::curve`], from [`Equilibrium::fold_curves`], or from a [`Chart`](crate::Chart).
#[derive(Clone)]
pub struct Curve<M, const N: usize> {
    pub(super) track: Track,
    points: Vec<CurvePoint<M, N>>,
}

/// A point of a [`Curve`].
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct CurvePoint<M, const N: usize> {
    /// The two parameters, in the order in which they were given.
    pub values: [f64; 2],
    /// The curve's root is iω. For a real root it is 0.
    pub omega: f64,
    /// The equilibrium.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub state: [f64; N],
    /// The first Lyapunov coefficient, which is negative where the Hopf point is supercritical.
    ///
    /// It is 0 if rounding hides its sign, and `None` where there is no normal form.
    pub l1: Option<f64>,
    /// The roots right of the axis, over all modes, or `None` if they cannot be counted.
    pub unstable_roots: Option<usize>,
    /// What is special here, if anything.
    pub special: Option<Degeneracy>,
    /// Where another curve meets this one, its root.
    pub partner: Option<Root>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) rest: SteadyState,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) window: Window,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) kind: CurveKind,
    /// The curve's own.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) root: Root,
    #[cfg_attr(feature = "serde", serde(skip))]
    model: PhantomData<fn() -> M>,
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    /// Follows this crossing both ways as two parameters or delays vary, each within its range.
    ///
    /// Neither need be the one in which the crossing was found. The curve is followed round its
    /// turns until it leaves the rectangle, closes or ends; see [`Curve::stops`].
    ///
    /// # Errors
    /// If the parameters are the same, a range is not valid, the crossing lies outside the ranges,
    /// no single curve passes through it, or the equilibrium lies in a continuum.
    pub fn curve(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<Curve<M, N>> {
        let window =
            Window::new(&self.rest, [first.index, second.index], [first_range, second_range])?;
        window.check(window.values_of(&self.rest))?;
        window.check_isolated(&self.rest)?;
        let (system, seed) =
            DefiningSystem::through(window, &self.rest, self.mode, self.omega, self.multiplicity)?;
        Ok(Curve::new(Track::whole(system, seed)))
    }
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The curves of folds on which this equilibrium ends as two parameters or delays vary.
    ///
    /// It is followed over the whole rectangle, as for a [`chart`](Self::chart), so the order of
    /// the two does not matter. An equilibrium that ends by merging into another at a pitchfork
    /// gives a branching curve.
    ///
    /// # Errors
    /// If the parameters are the same, a range is not valid, the equilibrium ends before it
    /// reaches the rectangle, or it lies in a continuum and ends within the rectangle.
    pub fn fold_curves(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<Vec<Curve<M, N>>> {
        let window =
            Window::new(&self.rest, [first.index, second.index], [first_range, second_range])?;
        Ok(fold_tracks(window, &self.rest)?.into_iter().map(Curve::new).collect())
    }
}

impl<M: Model<N>, const N: usize> Curve<M, N> {
    pub(super) fn new(track: Track) -> Self {
        Self { points: CurvePoint::all(&track.system, &track.nodes), track }
    }

    /// The two parameters, in the order of each point's `values`.
    pub fn parameters(&self) -> [Parameter<M>; 2] {
        handles(&self.track.system.window)
    }

    /// The ranges within which it was followed.
    pub fn ranges(&self) -> [RangeInclusive<f64>; 2] {
        [0, 1].map(|axis| self.track.system.window.range(axis))
    }

    /// What happens to the equilibrium along it.
    pub fn kind(&self) -> CurveKind {
        self.track.system.kind
    }

    /// The mode of its root.
    pub fn mode(&self) -> Mode {
        self.track.system.mode
    }

    /// Points in order along it, close enough to be joined by lines.
    ///
    /// The special points are among them, and so is each point at which a value turns back.
    pub fn points(&self) -> &[CurvePoint<M, N>] {
        &self.points
    }

    /// The points at which l1 changes sign, another curve meets this one, or it has a cusp.
    pub fn special_points(&self) -> impl Iterator<Item = &CurvePoint<M, N>> {
        self.points.iter().filter(|point| point.special.is_some())
    }

    /// Why it ends at its first point, and at its last.
    pub fn stops(&self) -> &[Stop; 2] {
        &self.track.stops
    }

    /// Every point at which `parameter` has `value`, in order. They are computed, not interpolated.
    ///
    /// The list is empty if the curve does not reach the value.
    ///
    /// # Errors
    /// If the parameter is not one of the two, the value is not finite, or Newton's method fails.
    pub fn at(&self, parameter: Parameter<M>, value: f64) -> Result<Vec<CurvePoint<M, N>>> {
        let axis =
            self.track.system.window.axis_to_read(parameter.index, parameter.name(), value)?;
        Ok(CurvePoint::all(&self.track.system, &self.track.nodes_at(axis, value)?))
    }
}

pub(in crate::bifurcation) fn handles<M>(window: &Window) -> [Parameter<M>; 2] {
    [0, 1].map(|axis| Parameter::__new(window.varied[axis], window.names[axis]))
}

impl<M: Model<N>, const N: usize> CurvePoint<M, N> {
    fn all(system: &DefiningSystem, nodes: &[Node]) -> Vec<Self> {
        let point = |node: &Node| Self {
            values: node.values(),
            omega: node.omega(),
            state: to_array(&node.rest.state),
            l1: node.l1,
            unstable_roots: node.unstable,
            special: node.special,
            partner: node.partner,
            rest: node.rest.clone(),
            window: system.window,
            kind: system.kind,
            root: system.own_root(node),
            model: PhantomData,
        };
        nodes.iter().map(point).collect()
    }

    /// The model at this point.
    pub fn model(&self) -> M {
        M::from_values(self.rest.system.values())
    }

    /// The equilibrium at this point, on the curve's domain if it has one.
    pub fn equilibrium(&self) -> Equilibrium<M, N> {
        Equilibrium::new(self.rest.clone())
    }
}

impl<M, const N: usize> fmt::Display for CurvePoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(special) = self.special {
            write!(f, "{special} at ")?;
        }
        write!(f, "({}, {})", Digits(self.values[0]), Digits(self.values[1]))?;
        if self.omega > 0.0 {
            write!(f, ", ω = {}", Digits(self.omega))?;
        }
        match (self.partner, self.l1) {
            (Some(partner), _) if self.special != Some(Degeneracy::BogdanovTakens) => {
                write!(f, ", other root {partner}")
            }
            (None, Some(l1)) => write!(f, ", l1 = {:.6}", Digits(l1)),
            _ => Ok(()),
        }
    }
}

impl<M, const N: usize> fmt::Debug for CurvePoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CurvePoint")
            .field("values", &self.values)
            .field("omega", &self.omega)
            .field("state", &self.state)
            .field("l1", &self.l1)
            .field("unstable_roots", &self.unstable_roots)
            .field("special", &self.special)
            .field("partner", &self.partner)
            .finish()
    }
}

impl<M, const N: usize> fmt::Display for Curve<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Track { system, stops, .. } = &self.track;
        write!(f, "{}, {} points", self.track, self.points.len())?;
        self.track.end(0).rest.system.level_set().fmt(f)?;
        let end = |end: usize| system.window.describe(self.track.end(end).values());
        write!(f, "\n  from {}: {}", end(0), stops[0])?;
        for point in self.points.iter().filter(|point| point.special.is_some()) {
            write!(f, "\n  {point}")?;
        }
        write!(f, "\n  to {}: {}", end(1), stops[1])
    }
}

impl fmt::Display for Track {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} curve", self.system.kind)?;
        if self.system.mode != Mode::UNIFORM {
            write!(f, " in mode {}", self.system.mode)?;
        }
        Ok(())
    }
}

impl<M, const N: usize> fmt::Debug for Curve<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Curve")
            .field("kind", &self.track.system.kind)
            .field("mode", &self.track.system.mode)
            .field("points", &self.points.len())
            .field("stops", &self.track.stops)
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for Curve<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Curve", 6)?;
        record.serialize_field("parameters", &self.parameters())?;
        record.serialize_field("ranges", &self.ranges())?;
        record.serialize_field("kind", &self.kind())?;
        record.serialize_field("mode", &self.mode())?;
        record.serialize_field("points", &self.points)?;
        record.serialize_field("stops", self.stops())?;
        record.end()
    }
}
