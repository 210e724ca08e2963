//! The stability chart of a rectangle of values.

mod edges;
mod lines;
mod region;
mod trim;

use std::fmt;
use std::ops::RangeInclusive;

use edges::Edges;

use super::curve::{Curve, CurvePoint, handles};
use super::defining_system::Node;
use super::kinds::CurveKind;
use super::lattice::Lattice;
use super::track::Track;
use super::window::Window;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;
use crate::stability::{Equilibrium, SteadyState};

/// Special points of one kind that are this close are the same.
const SAME_POINT: f64 = 1e-6;

/// Where in a rectangle of two parameters an equilibrium is stable, from [`Equilibrium::chart`].
#[derive(Clone)]
pub struct Chart<M, const N: usize> {
    lattice: Lattice,
    edges: Vec<Curve<M, N>>,
    region: Vec<Vec<[f64; 2]>>,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The stability chart as two parameters or delays vary, each over its range.
    ///
    /// The equilibrium is followed from the model's present values, which may lie outside the
    /// ranges. Where it does not exist, it is not stable.
    ///
    /// ```
    /// use delay_model::prelude::*;
    ///
    /// delay_model! {
    ///     Hutchinson {
    ///         params { rate = 1 }
    ///         delays { tau = 1 }
    ///         dx/dt = rate * x * (1 - x(t - tau));
    ///     }
    /// }
    ///
    /// let rest = Hutchinson::default().equilibrium([1.0])?;
    /// let chart = rest.chart(Hutchinson::rate, 0.5..=4.0, Hutchinson::tau, 0.0..=2.0)?;
    /// assert!(chart.is_stable_at([1.0, 1.5])?);
    ///
    /// let [_, tau] = chart.edges()[0].at(Hutchinson::rate, 2.0)?[0].values;
    /// assert!((tau - std::f64::consts::FRAC_PI_4).abs() < 1e-12);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the parameters are the same, a range is not valid, the equilibrium ends before it reaches
    /// the rectangle, the roots cannot be counted, or the edges do not close up to a region that
    /// agrees with the counts.
    pub fn chart(
        &self,
        first: Parameter<M>,
        first_range: RangeInclusive<f64>,
        second: Parameter<M>,
        second_range: RangeInclusive<f64>,
    ) -> Result<Chart<M, N>> {
        let window =
            Window::new(&self.rest, [first.index, second.index], [first_range, second_range])?;
        let ErasedChart { lattice, edges, region } = ErasedChart::new(window, &self.rest)?;
        Ok(Chart { lattice, edges: edges.into_iter().map(Curve::new).collect(), region })
    }
}

/// A chart with the model's type erased.
struct ErasedChart {
    lattice: Lattice,
    edges: Vec<Track>,
    region: Vec<Vec<[f64; 2]>>,
}

impl ErasedChart {
    fn new(window: Window, origin: &SteadyState) -> Result<Self> {
        let lattice = Lattice::new(window, origin)?;
        let mut edges = Edges::new(&lattice);
        for bracket in &lines::gates(&lattice)? {
            edges.trace(bracket)?;
        }
        edges.join()?;
        for bracket in &lattice.gates {
            if !edges.cross(bracket) {
                edges.trace(bracket)?;
                edges.join()?;
            }
        }
        // An edge that was missed may hide beside one that crosses the same gates.
        let polygons = region::polygons(&lattice, &edges.tracks).or_else(|_| {
            lattice.gates.iter().try_for_each(|bracket| edges.trace(bracket))?;
            edges.join()?;
            region::polygons(&lattice, &edges.tracks)
        });
        let polygons = polygons.or_else(|_| {
            edges.tracks = trim::trimmed(&lattice, &edges.tracks)?;
            region::polygons(&lattice, &edges.tracks)
        })?;
        let in_values =
            |polygon: Vec<_>| polygon.into_iter().map(|place| window.values(place)).collect();
        let mut edges = edges.tracks;
        let key = |track: &Track| (track.system.mode.wavenumber_squared, track.end(0).values());
        edges.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        Ok(Self { region: polygons.into_iter().map(in_values).collect(), edges, lattice })
    }
}

/// The whole curves through the edges, and through every crossing of the lattice's lines.
fn whole_curves(lattice: &Lattice, edges: &[&Track]) -> Result<Vec<Track>> {
    let bifurcations = edges.iter().filter(|edge| edge.system.kind != CurveKind::Border);
    let on_edges = bifurcations.map(|edge| {
        let middle = edge.nodes.len() / 2;
        (edge.system.clone(), Node::clone(&edge.nodes[middle]))
    });
    Track::all(&mut lines::seeds(lattice)?.into_iter().chain(on_edges))
}

impl<M: Model<N>, const N: usize> Chart<M, N> {
    /// The two parameters, in the order of each point's values.
    pub fn parameters(&self) -> [Parameter<M>; 2] {
        handles(&self.lattice.window)
    }

    /// The range of each parameter.
    pub fn ranges(&self) -> [RangeInclusive<f64>; 2] {
        [0, 1].map(|axis| self.lattice.window.range(axis))
    }

    /// The stable region as polygons, in each of which the last vertex joins the first.
    ///
    /// Outer boundaries run anticlockwise and holes clockwise, so a point is stable if it lies in
    /// an odd number of them.
    pub fn stable_region(&self) -> &[Vec<[f64; 2]>] {
        &self.region
    }

    /// The stretches of curves on which stability is lost. The stable side is on their left.
    pub fn edges(&self) -> &[Curve<M, N>] {
        &self.edges
    }

    /// The special points of the edges. A corner that two edges share is listed once.
    pub fn special_points(&self) -> Vec<&CurvePoint<M, N>> {
        let place = |point: &CurvePoint<M, N>| self.lattice.window.place(point.values);
        let mut points: Vec<&CurvePoint<M, N>> = Vec::new();
        for point in self.edges.iter().flat_map(Curve::special_points) {
            let is_same = |known: &&CurvePoint<M, N>| {
                known.special == point.special && (place(known) - place(point)).norm() <= SAME_POINT
            };
            if !points.iter().any(is_same) {
                points.push(point);
            }
        }
        points
    }

    /// Computes all curves of the equilibrium, also where it is already unstable.
    ///
    /// One that leaves the rectangle and comes back is listed once for each stay.
    ///
    /// # Errors
    /// If there are more than 500, or the crossings along a line of the rectangle cannot be found.
    pub fn curves(&self) -> Result<Vec<Curve<M, N>>> {
        let edges: Vec<_> = self.edges.iter().map(|edge| &edge.track).collect();
        Ok(whole_curves(&self.lattice, &edges)?.into_iter().map(Curve::new).collect())
    }

    /// Whether the equilibrium exists and is stable at these values of the two parameters.
    ///
    /// It counts the roots there, so it is exact next to an edge too.
    ///
    /// # Errors
    /// If the point lies outside the rectangle, or the roots cannot be counted.
    pub fn is_stable_at(&self, values: [f64; 2]) -> Result<bool> {
        self.lattice.window.check(values)?;
        match self.lattice.stable_at(self.lattice.window.place(values))? {
            // The lattice may have left out its highest frequencies.
            Some(rest) if rest.system.outline.is_neutral() => rest.is_stable(),
            found => Ok(found.is_some()),
        }
    }

    /// The part of the rectangle's area that is stable, by the shoelace formula.
    fn stable_share(&self) -> f64 {
        let place = |values: &[f64; 2]| self.lattice.window.place(*values);
        let sides = self
            .region
            .iter()
            .flat_map(|polygon| polygon.iter().zip(polygon.iter().cycle().skip(1)));
        sides.fold(0.0, |sum, (a, b)| sum + 0.5 * place(a).perp(&place(b)))
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for Chart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Window { names, ends, .. } = self.lattice.window;
        let range = |axis: usize| {
            format!("{} in [{}, {}]", names[axis], Digits(ends[axis][0]), Digits(ends[axis][1]))
        };
        write!(
            f,
            "{}, {}: stable on {:.1}% of the area",
            range(0),
            range(1),
            100.0 * self.stable_share()
        )?;
        for Curve { track, .. } in &self.edges {
            let [from, to] = [0, 1].map(|end| {
                let [x, y] = track.end(end).values();
                format!("({:.6}, {:.6})", Digits(x), Digits(y))
            });
            write!(f, "\n  {track} from {from} to {to}")?;
        }
        self.special_points().into_iter().try_for_each(|point| write!(f, "\n  {point}"))
    }
}

impl<M: Model<N>, const N: usize> fmt::Debug for Chart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chart")
            .field("parameters", &self.parameters())
            .field("ranges", &self.ranges())
            .field("polygons", &self.region.len())
            .field("edges", &self.edges.len())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for Chart<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let mut record = serializer.serialize_struct("Chart", 5)?;
        record.serialize_field("parameters", &self.parameters())?;
        record.serialize_field("ranges", &self.ranges())?;
        record.serialize_field("stable_region", &self.region)?;
        record.serialize_field("edges", &self.edges)?;
        record.serialize_field("special_points", &self.special_points())?;
        record.end()
    }
}
