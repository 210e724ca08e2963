//! The orbit at one place of the rectangle, and how stable it is.

use std::sync::Arc;

use super::carry::Sheet;
use crate::bifurcation::collocation::{Family, Point};
use crate::bifurcation::floquet::{Largest, NEUTRAL};
use crate::bifurcation::plane::Place;
use crate::error::{Error, ErrorKind, Result};
use crate::work;

/// A growth this near zero is that of a model without damping, and tells nothing of what lies beside it.
const FLAT: f64 = 1e-7;

#[derive(Clone)]
pub(super) struct Site {
    pub place: Place,
    /// `None` where the orbit has ended on the way here.
    pub found: Option<Arc<Found>>,
}

pub(super) struct Found {
    pub family: Family,
    pub point: Point,
    pub largest: Largest,
}

/// From worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Absent,
    Unstable,
    Stable,
}

/// How the multipliers of a constant orbit are checked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Check {
    /// Two meshes must agree.
    Own,
    /// The finest mesh of the sites round it serves.
    ByNeighbours,
}

impl Site {
    /// The logarithm of the largest multiplier's modulus, which is negative just if the orbit is stable.
    pub fn growth(&self) -> f64 {
        self.found.as_ref().map_or(f64::INFINITY, |found| found.largest.growth() - NEUTRAL)
    }

    pub fn verdict(&self) -> Verdict {
        match self.found {
            None => Verdict::Absent,
            Some(_) if self.is_stable() => Verdict::Stable,
            Some(_) => Verdict::Unstable,
        }
    }

    pub fn is_stable(&self) -> bool {
        self.growth() < 0.0
    }

    /// Whether the growth can be interpolated from here.
    pub fn has_slope(&self) -> bool {
        self.growth().is_finite() && self.growth().abs() > FLAT
    }

    fn intervals(&self) -> usize {
        let mesh = self.found.as_ref().and_then(|found| found.largest.mesh.as_ref());
        mesh.map_or(0, |mesh| mesh.intervals())
    }
}

impl Sheet {
    /// The best that the orbits of the `sources` turn into at a place. They differ beside a cusp.
    pub fn visit(&self, place: Place, sources: &[&Site], check: Check) -> Result<Site> {
        self.best(place, sources, check).map_err(|cause| self.failed_at(place, cause))
    }

    /// The site of an orbit that is known.
    pub fn site(&self, place: Place, family: Family, point: Point) -> Result<Site> {
        let largest = Largest::of(&family, &point)?;
        Ok(Site { place, found: Some(Arc::new(Found { family, point, largest })) })
    }

    fn best(&self, place: Place, sources: &[&Site], check: Check) -> Result<Site> {
        work::check()?;
        let finest = sources.iter().max_by_key(|source| source.intervals());
        if check == Check::ByNeighbours
            && let Some(found) = finest.and_then(|source| source.found.as_deref())
            && let Some(found) = self.still_constant(place, found)?
        {
            return Ok(Site { place, found: Some(Arc::new(found)) });
        }
        let (mut sources, mut best) = (sources.to_vec(), Site { place, found: None });
        sources.sort_by_key(|source| source.verdict());
        while let Some(source) = sources.pop().filter(|source| source.verdict() > best.verdict()) {
            let Some(from) = source.found.as_deref() else { break };
            let Some((family, point)) =
                self.carry(source.place, &from.family, &from.point, place)?
            else {
                continue;
            };
            if !best
                .found
                .as_ref()
                .is_some_and(|known| Self::are_alike(&family, &known.point, &point))
            {
                let site = self.site(place, family, point)?;
                best = if site.verdict() > best.verdict() { site } else { best };
            }
        }
        Ok(best)
    }

    /// The quick way for an orbit that the values do not move, such as the zero of a linear model.
    fn still_constant(&self, place: Place, from: &Found) -> Result<Option<Found>> {
        let mesh =
            from.largest.mesh.as_ref().filter(|_| from.family.system.outline.reads_points_only());
        let Some(mesh) = mesh else { return Ok(None) };
        let family = self.family_at(place)?;
        let point = family.in_step(from.point.clone(), from.family.multiple(&from.point))?;
        let Some((point, equation)) = Self::at_rest(&family, &point, mesh)? else {
            return Ok(None);
        };
        if equation.pieces_for_coefficients().iter().any(|&count| count > 1.0) {
            return Ok(None);
        }
        family.check_differentiable(&point)?;
        let largest = from.largest.nearby(equation)?;
        Ok(Some(Found { family, point, largest }))
    }

    pub fn failed_at(&self, place: Place, cause: Error) -> Error {
        let values = self.window.describe(self.window.values(place));
        match cause.kind() {
            ErrorKind::Cancelled => cause,
            kind => Error::new(kind, format!("the chart fails at {values}: {cause}")),
        }
    }
}
