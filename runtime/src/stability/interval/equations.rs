//! A model on an interval, with its type erased.

use super::edges::Coefficients;
use super::mesh::{Mesh, Spot};
use crate::error::{Result, bail, ensure};
use crate::model::{AsSystem, Flux, LevelSet, Model, Outline, System};
use crate::numerics::digits::Digits;
use crate::space::{Boundary, Geometry};
use crate::stability::cutoff::check_diffusion;

/// The ends of a piece are read this part of the length inside it, to be on its side of a jump.
const INSIDE: f64 = 32.0 * f64::EPSILON;
/// Edges this near, as a part of the length, are the same.
const SAME_EDGE: f64 = 1e-9;

#[derive(Clone)]
pub(crate) struct Equations {
    /// The spatial part.
    pub system: System,
    /// That of the model itself.
    pub outline: &'static Outline,
    /// The name of the coordinate, if anything reads it.
    coordinate: Option<&'static str>,
    pub(super) fluxes: &'static [Flux],
    pub geometry: Geometry,
    /// The ends of the pieces, from 0 to the length.
    pub(super) edges: Vec<f64>,
    pub(super) roles: Vec<Role>,
    pub(super) masses: Vec<Mass>,
}

/// What space does to a state.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A flux stands in its equation. So it is continuous, and obeys the boundary condition.
    Moves,
    /// It only has its gradient taken, so it is continuous.
    Guides,
    /// Neither.
    Stays,
}

/// A weighted sum of the states whose mean is conserved.
#[derive(Clone)]
pub(super) struct Mass {
    pub weights: Vec<f64>,
    pub level: f64,
}

impl Equations {
    pub fn of<M: Model<N>, const N: usize>(model: &M, geometry: &Geometry) -> Result<Self> {
        let system = model.spatial_part(AsSystem).unwrap_or_else(|| System::of(model));
        Self::new(system?, M::OUTLINE, geometry)
    }

    fn new(system: System, outline: &'static Outline, geometry: &Geometry) -> Result<Self> {
        geometry.check(outline.states.len())?;
        let length = match geometry {
            Geometry::Box { lengths, boundary: Boundary::NoFlux | Boundary::Fixed(_) }
                if lengths.len() == 1 =>
            {
                lengths[0]
            }
            _ => bail!(
                NotApplicable,
                "steady states that vary in space are computed on intervals without flux or with \
                 fixed values, not on a rectangle, a periodic domain or a list of eigenvalues; this \
                 is {geometry}, so use `equilibrium` or `simulate`"
            ),
        };
        outline.refuse_slopes("steady states on an interval")?;
        system.outline.refuse_slopes("steady states on an interval")?;
        let (place, fluxes) =
            outline.transport.map_or((&[][..], &[][..]), |it| (it.place, it.fluxes));
        ensure!(
            place.len() <= 1,
            InvalidInput,
            "{} names the places `{}`, but an interval has one",
            outline.name,
            place.join("` and `")
        );
        let (geometry, edges) = (geometry.clone(), vec![0.0, length]);
        let mut equations = Self {
            system,
            outline,
            coordinate: place.first().copied(),
            fluxes,
            geometry,
            edges,
            roles: vec![],
            masses: vec![],
        };
        equations.check()?;
        if let Some(mut coefficients) = equations.coefficients() {
            equations.edges = coefficients.edges(length)?;
        }
        equations.roles = equations.roles();
        Ok(equations)
    }

    fn check(&self) -> Result<()> {
        self.system.check()?;
        let is_finite = self.system.diffusion().iter().all(|rate| rate.is_finite());
        // Where fluxes add to it, only a steady state tells its direction.
        match self.fluxes.is_empty() || !is_finite {
            true => check_diffusion(&self.system),
            false => Ok(()),
        }
    }

    fn roles(&self) -> Vec<Role> {
        let (width, diffusion) = (self.system.state_count(), self.system.diffusion());
        let (fluxes, middle) = (self.fluxes, self.system_at(0.5 * self.length()));
        let role = |state: usize| {
            // Whatever reads a NaN passes it on.
            let arguments =
                Vec::from_iter((0..width).map(|k| [1.0, f64::NAN][usize::from(k == state)]));
            let rows = middle.rates(&middle.slots_at_rest(&arguments));
            if fluxes.iter().any(|flux| flux.state == state)
                || diffusion[state * width..][..width].iter().any(|&rate| rate != 0.0)
            {
                Role::Moves
            } else if fluxes.iter().any(|flux| rows[flux.potential].is_nan())
                || diffusion[state..].iter().step_by(width).any(|&rate| rate != 0.0)
            {
                Role::Guides
            } else {
                Role::Stays
            }
        };
        (0..self.state_count()).map(role).collect()
    }

    /// The same with one value changed. Edges move with it.
    pub fn with(&self, index: usize, value: f64) -> Result<Self> {
        let mut equations = self.clone();
        if value == self.system.values()[index] {
            return Ok(equations);
        }
        equations.system.set(index, value);
        equations.check()?;
        let name = self.outline.values[index];
        let diffusion = equations.system.diffusion();
        for (state, rates) in diffusion.chunks(self.system.state_count()).enumerate() {
            ensure!(
                rates.iter().all(|&rate| rate == 0.0) || self.roles[state] == Role::Moves,
                NotApplicable,
                "`{}` diffuses at {name} = {}, but not at the start; start where it does",
                self.outline.states[state],
                Digits(value)
            );
        }
        if self.edges.len() > 2 {
            let found = equations.found_edges()?;
            // A jump has no height where the values on its two sides are equal.
            if found.len() == self.edges.len() {
                equations.edges = found;
            } else {
                ensure!(
                    self.has_edges(&found),
                    NotApplicable,
                    "at {name} = {} the coefficients jump at another number of places than at the \
                     start; take a range in which no jump meets another or the boundary",
                    Digits(value)
                );
            }
        }
        Ok(equations)
    }

    /// Where the coefficients jump or have a corner at the present values, with both ends.
    pub(super) fn found_edges(&self) -> Result<Vec<f64>> {
        self.coefficients().map_or_else(|| Ok(self.edges.clone()), |mut it| it.edges(self.length()))
    }

    pub(super) fn has_edges(&self, edges: &[f64]) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_EDGE * self.length();
        edges.iter().all(|&edge| self.edges.iter().any(|&own| is_near(own, edge)))
    }

    pub(super) fn coefficients(&self) -> Option<Coefficients> {
        self.reads_place().then(|| Coefficients::of(&self.system))
    }

    pub(super) fn reads_place(&self) -> bool {
        self.coordinate.is_some()
    }

    pub fn system_at(&self, place: f64) -> System {
        match self.reads_place() {
            true => self.system.with(self.system.values().len(), place),
            false => self.system.clone(),
        }
    }

    pub fn state_count(&self) -> usize {
        self.outline.states.len()
    }

    pub fn average_count(&self) -> usize {
        self.outline.transport.map_or(0, |transport| transport.averages.len())
    }

    pub fn length(&self) -> f64 {
        self.edges[self.edges.len() - 1]
    }

    /// Those of the pieces.
    pub(super) fn lengths(&self) -> Vec<f64> {
        self.edges.array_windows().map(|[from, to]| to - from).collect()
    }

    /// The value at which the boundary holds a state, if it does.
    pub(super) fn fixed(&self, state: usize) -> Option<f64> {
        match self.geometry.boundary() {
            Boundary::Fixed(values) if self.roles[state] == Role::Moves => Some(values[state]),
            _ => None,
        }
    }

    pub fn place(&self, spot: Spot) -> f64 {
        let [from, to] = [self.edges[spot.piece], self.edges[spot.piece + 1]];
        (from + (to - from) * spot.part).min(to)
    }

    /// The place at which coefficients are read for a spot.
    pub(super) fn place_inside(&self, spot: Spot) -> f64 {
        let margin = INSIDE * self.length();
        self.place(spot).clamp(self.edges[spot.piece] + margin, self.edges[spot.piece + 1] - margin)
    }

    /// An edge belongs to the piece after it.
    pub(super) fn spot(&self, place: f64) -> Result<Spot> {
        let (length, margin) = (self.length(), INSIDE * self.length());
        ensure!(
            (-margin..=length + margin).contains(&place),
            OutOfRange,
            "the place {place} lies outside the interval [0, {length}]"
        );
        let inner = &self.edges[1..self.edges.len() - 1];
        let piece = inner.partition_point(|&edge| edge <= place + margin);
        let [from, to] = [self.edges[piece], self.edges[piece + 1]];
        Ok(Spot { piece, part: ((place - from) / (to - from)).clamp(0.0, 1.0) })
    }

    /// Places for a picture or a table: at least `count`, and closer where the mesh is finer. An edge
    /// is listed from both sides.
    pub fn samples(&self, mesh: &Mesh, count: usize) -> Vec<Spot> {
        let mut spots = Vec::new();
        for element in &mesh.elements {
            let share = element.width * self.lengths()[element.piece] / self.length();
            let steps = ((share * count as f64).ceil() as usize).max(2 * (element.nodes.len() - 1));
            let first = usize::from(element.spot(0.0).part > 0.0);
            spots.extend((first..=steps).map(|step| element.spot(step as f64 / steps as f64)));
        }
        spots
    }

    /// That of the coordinate.
    pub fn place_name(&self) -> &'static str {
        self.coordinate.unwrap_or("x")
    }

    /// Such as `S + 2 I`.
    pub(super) fn text_of(&self, mass: &Mass) -> String {
        let mut text = String::new();
        for (&weight, name) in
            mass.weights.iter().zip(self.outline.states).filter(|it| *it.0 != 0.0)
        {
            let signs = if text.is_empty() { ["", "−"] } else { [" + ", " − "] };
            let factor = format!("{:.6} ", Digits(weight.abs()));
            text.extend([
                signs[usize::from(weight < 0.0)],
                if factor == "1 " { "" } else { &factor },
                name,
            ]);
        }
        text
    }

    pub fn level_set(&self) -> LevelSet {
        let equation = |mass: &Mass| format!("{} = {:.10}", self.text_of(mass), Digits(mass.level));
        let equations: Vec<String> = self.masses.iter().map(equation).collect();
        LevelSet(
            (!equations.is_empty()).then(|| equations.join(" and ") + " in the mean"),
            self.outline.drift(),
        )
    }
}
