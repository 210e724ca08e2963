//! The stability chart of a rectangle of values.

mod edges;
mod infeasible;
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
use super::window::{Place, Window};
use crate::bifurcation::stop::Stop;
use crate::error::{Result, ensure};
use crate::model::{Model, Parameter};
use crate::numerics::digits::Digits;
use crate::stability::{Equilibrium, SteadyState};
use crate::work::{self, Progress};

/// Special points of one kind that are this close are the same.
const SAME_POINT: f64 = 1e-6;

/// Where in a rectangle of two parameters an equilibrium is stable, from [`Equilibrium::chart`].
#[derive(Clone)]
pub struct Chart<M, const N: usize> {
    lattice: Lattice,
    edges: Vec<Curve<M, N>>,
    /// `None` if the work was interrupted.
    regions: Option<Regions>,
}

type Polygons = Vec<Vec<[f64; 2]>>;

#[derive(Clone)]
struct Regions {
    stable: Polygons,
    infeasible: Polygons,
}

impl<M: Model<N>, const N: usize> Equilibrium<M, N> {
    /// The stability chart as two parameters or delays vary, each over its range.
    ///
    /// The equilibrium is followed from the model's present values, which may lie outside the
    /// ranges. Where it does not exist, or a `positive` state is below zero, it is not stable.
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
        let ErasedChart { lattice, edges, regions } = ErasedChart::new(window, &self.rest)?;
        Ok(Chart { lattice, edges: edges.into_iter().map(Curve::new).collect(), regions })
    }
}

/// A chart with the model's type erased.
struct ErasedChart {
    lattice: Lattice,
    edges: Vec<Track>,
    regions: Option<Regions>,
}

impl ErasedChart {
    fn new(window: Window, origin: &SteadyState) -> Result<Self> {
        let _whole_chart = Progress::counting("points");
        window.check_isolated(origin)?;
        let lattice = Lattice::new(window, origin)?;
        let mut edges = Edges::new(&lattice);
        let in_values = |polygons: Vec<Vec<Place>>| {
            polygons.iter().map(|all| all.iter().map(|&at| window.values(at)).collect()).collect()
        };
        let regions = stable_polygons(&lattice, &mut edges).and_then(|stable| {
            let infeasible = infeasible::polygons(&lattice)?;
            Ok(Regions { stable: in_values(stable), infeasible: in_values(infeasible) })
        });
        // Searches that an interruption has cut short may have passed for finding nothing.
        let regions = work::check().ok().map(|()| regions).transpose()?;
        let mut edges = edges.tracks;
        let key = |track: &Track| (track.system.mode.wavenumber_squared, track.end(0).values());
        edges.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        Ok(Self { regions, edges, lattice })
    }
}

/// Traces edges until they close up to a region that agrees with the lattice.
fn stable_polygons(lattice: &Lattice, edges: &mut Edges<'_>) -> Result<Vec<Vec<Place>>> {
    for bracket in &lines::gates(lattice)? {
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
    let polygons = region::polygons(lattice, &edges.tracks).or_else(|_| {
        lattice.gates.iter().try_for_each(|bracket| edges.trace(bracket))?;
        edges.join()?;
        region::polygons(lattice, &edges.tracks)
    });
    polygons.or_else(|_| {
        edges.tracks = trim::trimmed(lattice, &edges.tracks)?;
        region::polygons(lattice, &edges.tracks)
    })
}

/// The whole curves through the edges, and through every crossing of the lattice's lines.
fn whole_curves(lattice: &Lattice, edges: &[&Track]) -> Result<Vec<Track>> {
    let bifurcations = edges.iter().filter(|edge| edge.system.kind != CurveKind::Border);
    let on_edges = bifurcations.map(|edge| {
        let middle = edge.nodes.len() / 2;
        (edge.system.clone(), Node::clone(&edge.nodes[middle]))
    });
    let (mut feasible, _all_curves) = (Vec::new(), Progress::counting("points"));
    for track in Track::all(&mut lines::seeds(lattice)?.into_iter().chain(on_edges))? {
        feasible.extend(trim::feasible_parts(lattice, track, Stop::Infeasible)?);
    }
    work::check().map(|()| feasible)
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
    /// an odd number of them. A [partial](Self::is_partial) chart has none.
    pub fn stable_region(&self) -> &[Vec<[f64; 2]>] {
        self.regions.as_ref().map_or(&[], |regions| &regions.stable)
    }

    /// Where the equilibrium exists but a `positive` state is below zero, in the same form.
    pub fn infeasible_region(&self) -> &[Vec<[f64; 2]>] {
        self.regions.as_ref().map_or(&[], |regions| &regions.infeasible)
    }

    /// Whether a [`Supervisor`](crate::Supervisor) interrupted the work. The chart then has no regions,
    /// but only the [samples](Self::stable_samples) and the edges that were found by then.
    pub fn is_partial(&self) -> bool {
        self.regions.is_none()
    }

    /// Those of the 24 × 24 sample points at which the roots were counted and found stable.
    pub fn stable_samples(&self) -> Vec<[f64; 2]> {
        let stable = self.lattice.verdicts().filter(|&(_, is_stable)| is_stable);
        stable.map(|(place, _)| self.lattice.window.values(place)).collect()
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
    /// One that leaves the rectangle and comes back is listed once for each stay. They end where
    /// the equilibrium ceases to be feasible.
    ///
    /// # Errors
    /// If there are more than 500, or the crossings along a line of the rectangle cannot be found.
    /// `Cancelled` if this call is interrupted, or the chart was before it had all its samples.
    pub fn curves(&self) -> Result<Vec<Curve<M, N>>> {
        self.check_samples()?;
        let edges: Vec<_> = self.edges.iter().map(|edge| &edge.track).collect();
        Ok(whole_curves(&self.lattice, &edges)?.into_iter().map(Curve::new).collect())
    }

    /// Whether the equilibrium exists, is feasible and is stable at these values of the two parameters.
    ///
    /// It counts the roots there, so it is exact next to an edge too.
    ///
    /// # Errors
    /// If the point lies outside the rectangle, the roots cannot be counted, or the chart was
    /// interrupted before it had all its samples.
    pub fn is_stable_at(&self, values: [f64; 2]) -> Result<bool> {
        self.check_samples()?;
        self.lattice.window.check(values)?;
        match self.lattice.stable_at(self.lattice.window.place(values))? {
            // The lattice may have left out its highest frequencies.
            Some(rest) if rest.system.outline.is_neutral() || rest.has_transport() => {
                rest.is_stable()
            }
            found => Ok(found.is_some()),
        }
    }

    fn check_samples(&self) -> Result<()> {
        ensure!(
            self.lattice.is_whole,
            Cancelled,
            "the chart was interrupted before the equilibrium was followed over its rectangle; \
             compute it again, with more time"
        );
        Ok(())
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for Chart<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let window = &self.lattice.window;
        write!(f, "{}: ", window.describe_ranges())?;
        match &self.regions {
            None => f.write_str("interrupted, so edges may be missing")?,
            Some(Regions { stable, infeasible }) => {
                write!(f, "stable on {:.1}% of the area", window.per_cent(stable))?;
                if !infeasible.is_empty() {
                    write!(f, ", and not feasible on {:.1}%", window.per_cent(infeasible))?;
                }
            }
        }
        self.lattice.level_set.fmt(f)?;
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
            .field("polygons", &self.stable_region().len())
            .field("is_partial", &self.is_partial())
            .field("edges", &self.edges.len())
            .finish_non_exhaustive()
    }
}

#[cfg(feature = "serde")]
impl<M: Model<N>, const N: usize> serde::Serialize for Chart<M, N> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeStruct;
        let (infeasible, is_partial) = (self.infeasible_region(), self.is_partial());
        let fields = 5 + usize::from(!infeasible.is_empty()) + usize::from(is_partial);
        let mut record = serializer.serialize_struct("Chart", fields)?;
        record.serialize_field("parameters", &self.parameters())?;
        record.serialize_field("ranges", &self.ranges())?;
        record.serialize_field("stable_region", self.stable_region())?;
        record.serialize_field("edges", &self.edges)?;
        record.serialize_field("special_points", &self.special_points())?;
        if !infeasible.is_empty() {
            record.serialize_field("infeasible_region", infeasible)?;
        }
        if is_partial {
            record.serialize_field("is_partial", &true)?;
        }
        record.end()
    }
}
