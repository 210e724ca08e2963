//! The growth all over the rectangle, on triangles that are small wherever it may be zero.

use std::collections::{BTreeMap, BTreeSet};

use super::carry::{Sheet, TOLERANCE};
use super::site::{Check, Site};
use super::triangles::{SIDE, Triangle, Vertex};
use crate::bifurcation::collocation::Point;
use crate::bifurcation::plane::{Place, clamped};
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::work::{self, Progress};

/// The spacing of the first grid. The centres of its cells are visited too.
const SPACING: i32 = SIDE / 16;
/// A triangle is cut while the error of its plane could move an edge by more than this part of the
/// rectangle, or hide a region that is as wide. No triangle with shorter legs is cut.
pub(super) const RESOLUTION: f64 = 2.5e-3;
/// The shortest legs that are cut where the growth tells nothing but its sign.
const BLIND_RESOLUTION: f64 = 6e-3;
/// The same where the orbit ends, since Newton's method is dear where it fails.
const END_RESOLUTION: f64 = 2e-2;
/// The error of the plane is taken as this part of that of the triangle from which it was cut. The
/// part is ½ where the growth is smooth, and 0.7 at a kink.
const ERROR_PART: f64 = 0.75;
/// The most sites.
const SITE_LIMIT: usize = 100_000;

#[derive(Clone)]
pub(super) struct Survey {
    pub sheet: Sheet,
    pub sites: BTreeMap<Vertex, Site>,
}

impl Survey {
    /// The first grid, over which the orbit spreads from the vertex nearest to its own values.
    pub fn new(sheet: Sheet, point: &Point, progress: &Progress) -> Result<Self> {
        let (first, site) = Self::arrival(&sheet, point)?;
        let (mut survey, mut changed) =
            (Self { sheet, sites: BTreeMap::from([(first, site)]) }, vec![first]);
        // Each change is one for the better, so this ends.
        while !changed.is_empty() {
            let mut offers: BTreeMap<Vertex, Vec<&Site>> = BTreeMap::new();
            for (vertex, site) in changed.iter().map(|vertex| (vertex, &survey.sites[vertex])) {
                let around = [(1, 0), (0, 1), (-1, 0), (0, -1)]
                    .map(|(x, y)| vertex.moved(x * SPACING, y * SPACING));
                for next in around
                    .into_iter()
                    .filter(|&next| next.is_inside() && survey.is_worse(next, site))
                {
                    offers.entry(next).or_default().push(site);
                }
            }
            let mut visited = survey.visit_all(&Vec::from_iter(offers), Check::Own, progress)?;
            visited.retain(|(vertex, site)| survey.is_worse(*vertex, site));
            changed = visited.iter().map(|(vertex, _)| *vertex).collect();
            survey.sites.extend(visited);
        }
        Ok(survey)
    }

    fn arrival(sheet: &Sheet, point: &Point) -> Result<(Vertex, Site)> {
        let (window, family) = (sheet.window, &sheet.family);
        let origin = window.place(window.varied.map(|index| family.system.values()[index]));
        let nearest =
            clamped(origin).map(|at| (at * f64::from(SIDE / SPACING)).round() as i32 * SPACING);
        // A finished orbit has a finer mesh than a chart needs.
        let point = &family.adapted(point, TOLERANCE)?;
        for (x, y) in [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)] {
            let vertex = Vertex(nearest.x, nearest.y).moved(x * SPACING, y * SPACING);
            let (place, failed) = (vertex.place(), |cause| sheet.failed_at(vertex.place(), cause));
            if vertex.is_inside()
                && let Some((family, point)) =
                    sheet.carry(origin, family, point, place).map_err(failed)?
            {
                return Ok((vertex, sheet.site(place, family, point).map_err(failed)?));
            }
        }
        bail!(
            NotApplicable,
            "the orbit ends before it reaches {}; choose ranges in which it exists, or start from an \
             orbit within them",
            window.describe(window.values(clamped(origin)))
        )
    }

    fn is_worse(&self, vertex: Vertex, than: &Site) -> bool {
        self.sites.get(&vertex).is_none_or(|known| known.verdict() < than.verdict())
    }

    fn visit_all(
        &self,
        jobs: &[(Vertex, Vec<&Site>)],
        check: Check,
        progress: &Progress,
    ) -> Result<Vec<(Vertex, Site)>> {
        let visit = |index: usize| {
            let (vertex, sources) = &jobs[index];
            progress.advance(1);
            Ok((*vertex, self.sheet.visit(vertex.place(), sources, check)?))
        };
        work::map(jobs.len(), &visit).into_iter().collect()
    }

    pub fn triangles(&self) -> Vec<Triangle> {
        Triangle::leaves(&|vertex| self.sites.contains_key(&vertex))
    }

    /// Cuts triangles until none is too large. After an error the survey is whole, but coarser.
    pub fn refine(&mut self, progress: &Progress) -> Result<()> {
        loop {
            let too_large = self.triangles().into_iter().filter(|&it| self.is_too_large(it));
            let (mut open, mut wanted) =
                (Vec::from_iter(too_large.map(Triangle::middle)), BTreeSet::new());
            while let Some(vertex) = open.pop() {
                if !self.sites.contains_key(&vertex) && wanted.insert((-vertex.seniority(), vertex))
                {
                    open.extend(vertex.parents());
                }
            }
            if wanted.is_empty() {
                return Ok(());
            }
            ensure!(
                self.sites.len() + wanted.len() <= SITE_LIMIT,
                LimitReached,
                "the chart needs more than {SITE_LIMIT} points, so its edges are too many; narrow the ranges"
            );
            for generation in Vec::from_iter(wanted).chunk_by(|a, b| a.0 == b.0) {
                let parents =
                    |vertex: Vertex| vertex.parents().map(|it| &self.sites[&it]).collect();
                let jobs =
                    Vec::from_iter(generation.iter().map(|&(_, vertex)| (vertex, parents(vertex))));
                let visited = self.visit_all(&jobs, Check::ByNeighbours, progress)?;
                self.sites.extend(visited);
            }
        }
    }

    /// The apex of a triangle is its newest vertex, so how far the growth there is from the mean of its
    /// parents' shows the error of a plane.
    fn is_too_large(&self, triangle: Triangle) -> bool {
        let (leg, apex) = (triangle.leg(), triangle.0[2]);
        if leg * f64::from(SIDE) >= f64::from(SPACING) {
            return true;
        }
        let mut around = apex.parents().chain([apex]).map(|vertex| &self.sites[&vertex]);
        let growth = |vertex: Vertex| self.sites[&vertex].growth();
        let [first, second, own] = triangle.0.map(growth);
        if !around.clone().all(Site::has_slope) {
            let exists = around.clone().all(|site| site.found.is_some());
            return leg > if exists { BLIND_RESOLUTION } else { END_RESOLUTION }
                && around.any(|site| site.is_stable() != (own < 0.0));
        }
        let diagonals =
            apex.diagonals().into_iter().filter(|ends| ends.iter().all(|end| end.is_inside()));
        let error = largest(diagonals.map(|[a, b]| own - 0.5 * (growth(a) + growth(b))));
        let [low, high] = [own.min(first).min(second), own.max(first).max(second)];
        let (clearance, slope) = (low.max(-high).max(0.0), (first - own).hypot(second - own) / leg);
        leg > RESOLUTION && ERROR_PART * error - clearance > RESOLUTION * slope
    }

    /// What the nearest sites turn into at any place.
    pub fn site_at(&self, place: Place) -> Result<Site> {
        let mut sites: Vec<&Site> = self.sites.values().collect();
        let distance = |site: &Site| (site.place - place).norm_squared();
        let nearest = sites.select_nth_unstable_by(4, |a, b| distance(a).total_cmp(&distance(b))).0;
        self.sheet.visit(place, nearest, Check::Own)
    }
}
