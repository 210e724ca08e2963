//! The variational equation on ever finer meshes, and the multipliers on which they agree.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::classes::Class;
use super::essential::Essential;
use super::spectrum::Spectrum;
use crate::bifurcation::collocation::{
    Family, Linearization, Linearize, Mesh, Monodromy, Phase, Point, Source, Spread,
};
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::numerics::eigen::eigenvalues;
use crate::numerics::krylov::Repeats;

/// How closely two discretizations must agree. The finer one, which is kept, is far better.
pub(super) const AGREEMENT: f64 = 1e-6;

/// A small multiplier has digits of its own if they agree to this part of it.
const OWN_DIGITS: f64 = 1e-3;
/// A smaller one is lost in rounding.
const SMALLEST: f64 = 1e-10;

/// Breakpoints can make a large operator of a simple orbit. From this size on its list ends at this
/// modulus, since smaller multipliers take all the eigenvalues of its matrix.
const LARGE_OPERATOR: usize = 300;
const SMALLEST_OF_LARGE: f64 = 1e-4;

/// A search goes down to this power of the floor, so that both meshes have a multiplier at the floor.
const BELOW_FLOOR: f64 = 1.1;

/// The most discretizations that are tried.
const LEVEL_LIMIT: usize = 7;

/// The most states times cosines in a perturbation of a standing wave.
const COMPONENT_LIMIT: usize = 300;

pub(super) struct Levels<'a> {
    pub point: &'a Point,
    linearize: Box<Linearize<'a>>,
    /// Groups of states whose multipliers are their own.
    groups: Vec<Vec<usize>>,
    linearizations: Vec<Linearization<'a>>,
    essential: Essential,
}

/// How far below the floor a list of multipliers must go.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    Floor,
    /// To the largest multiplier that was found, so that the meshes agree on something.
    First,
    /// By one multiplier, and then for as long as they have digits of their own.
    Digits,
}

/// The leading multipliers of a class, and the level that gave them.
pub(super) struct Resolved {
    pub values: Vec<Complex64>,
    pub level: usize,
}

impl<'a> Levels<'a> {
    pub fn new(family: &'a Family, point: &'a Point, slope_margin: f64) -> Result<Self> {
        Self::of(
            family,
            point,
            Box::new(|mesh| Linearization::new(family, point, mesh)),
            slope_margin,
        )
    }

    /// The same for any linear equation along the orbit.
    pub fn of(
        family: &Family,
        point: &'a Point,
        linearize: Box<Linearize<'a>>,
        slope_margin: f64,
    ) -> Result<Self> {
        family.check_differentiable(point)?;
        let own = Linearization::resolving(family, point, &linearize)?;
        let groups = own.groups();
        let essential = Essential::of(&own, slope_margin)?;
        let mesh = mesh_for_perturbations(
            &own,
            &own.least_pieces(&point.profile.mesh),
            essential.speedup,
        )?;
        let linearizations = vec![linearize(mesh)?.severed(&groups)];
        Ok(Self { point, linearize, linearizations, groups, essential })
    }

    /// With the multipliers of some groups only, given by their states.
    pub fn among(mut self, states: &[usize]) -> Self {
        self.groups.retain(|group| states.contains(&group[0]));
        self
    }

    /// That of a level which has been used.
    pub fn mesh(&self, level: usize) -> &Mesh {
        &self.linearizations[level].mesh
    }

    /// The modulus below which the essential spectrum hides the multipliers.
    pub fn least(&self) -> f64 {
        self.essential.least
    }

    pub fn coarsest(&self) -> &Linearization<'a> {
        &self.linearizations[0]
    }

    /// The cosines of the orbit itself.
    pub fn harmonics(&self) -> usize {
        self.coarsest().family.harmonics(&self.point.profile)
    }

    /// The multiplier of a perturbation that shrinks by `factor` in a period or the longest lag.
    pub fn modulus_of_decay(&self, factor: f64) -> f64 {
        let lags = self.coarsest().instants.iter().flat_map(|instant| instant.lags.iter().copied());
        let spreads = self.coarsest().spreads.iter().map(Spread::longest_lag);
        factor.powf(1.0 / largest(lags.chain(spreads)).max(1.0))
    }

    /// The multipliers of a class down to `floor` at least. The search starts at level `first`.
    pub fn resolve(
        &mut self,
        class: Class,
        floor: f64,
        extent: Extent,
        first: usize,
    ) -> Result<Resolved> {
        let lowest = self.least().max(SMALLEST);
        let mut depth = floor.max(lowest).powf(BELOW_FLOOR);
        let (mut coarse, mut earlier) = (self.spectrum(class, first)?, f64::INFINITY);
        for level in first + 1..LEVEL_LIMIT {
            let mut fine = self.spectrum(class, level)?;
            let worst = loop {
                coarse.deepen(depth, Repeats::AtLeastOnce)?;
                fine.deepen(depth, Repeats::ByMultiplicity)?;
                let (values, worst) = self.agreed([&coarse, &fine], floor, extent);
                // The list must end for want of digits, and not where a search did.
                let searched = coarse.depth.max(fine.depth);
                let next = fine.values.get(values.len()).map_or(0.0, |mu| mu.norm());
                let is_dear = self.point.profile.mesh.has_breakpoints()
                    && fine.size() > LARGE_OPERATOR
                    && !values.is_empty();
                let lowest = if is_dear { lowest.max(SMALLEST_OF_LARGE) } else { lowest };
                let is_cut = searched > lowest && next * (1.0 - OWN_DIGITS) < searched;
                if extent == Extent::Digits && is_cut && worst <= AGREEMENT {
                    depth = (searched * searched).max(lowest.powf(BELOW_FLOOR));
                } else if worst <= AGREEMENT {
                    return Ok(Resolved { values, level });
                } else {
                    break worst;
                }
            };
            let has_trivial =
                extent != Extent::Floor && self.coarsest().family.phase == Phase::Free;
            if (level >= 3 && worst > 0.5 * earlier) || (has_trivial && is_drowned(&fine.values)) {
                break;
            }
            (coarse, earlier) = (fine, worst);
        }
        bail!(
            NotConverged,
            "the multipliers do not settle as the mesh is refined: perturbations grow and shrink \
             too much along this orbit"
        )
    }

    /// The finer mesh's multipliers, and how far those that are needed are from the coarser one's.
    fn agreed(
        &self,
        [coarse, fine]: [&Spectrum; 2],
        floor: f64,
        extent: Extent,
    ) -> (Vec<Complex64>, f64) {
        let mut values = fine.values.clone();
        values.retain(|mu| mu.norm() >= self.least());
        let above = values.iter().take_while(|mu| mu.norm() >= floor).count();
        let needed = values.len().min(match extent {
            // Without lags there are only as many as states, and all are wanted.
            _ if fine.size() == self.coarsest().family.state_count() => fine.size(),
            Extent::Floor => above,
            Extent::First => above.max(1),
            Extent::Digits => above + 1,
        });
        let gap = |mu: &Complex64| {
            let distances = coarse.values.iter().map(|other| (other - mu).norm());
            distances.fold(f64::MAX, f64::min) / mu.norm().max(1.0)
        };
        let has_digits = |mu: &&Complex64| {
            mu.norm() > SMALLEST && gap(mu) <= AGREEMENT.min(OWN_DIGITS * mu.norm())
        };
        let worst = largest(values[..needed].iter().map(gap));
        let kept = needed + values[needed..].iter().take_while(has_digits).count();
        let splits_pair = values.get(kept).is_some_and(|conjugate| conjugate.im < 0.0);
        values.truncate(kept + usize::from(splits_pair));
        (values, worst)
    }

    pub fn spectrum(&mut self, class: Class, level: usize) -> Result<Spectrum> {
        let family = self.coarsest().family;
        while let Some(finest) =
            self.linearizations.last().filter(|_| self.linearizations.len() <= level)
        {
            let finer = (self.linearize)(finest.mesh.scaled(1.35))?;
            self.linearizations.push(finer.severed(&self.groups));
        }
        let waves = class.waves(level);
        ensure!(
            waves.len() == 1 || waves.len() * family.state_count() <= COMPONENT_LIMIT,
            LimitReached,
            "the multipliers of the standing wave need more than {COMPONENT_LIMIT} cosines times \
             states; use a smaller domain or more diffusion"
        );
        Ok(Spectrum::new(Monodromy::new(&self.linearizations[level], &waves)?, &self.groups))
    }
}

/// Whether the trivial multiplier is lost in the rounding of a larger one, which no finer mesh mends.
fn is_drowned(values: &[Complex64]) -> bool {
    values.first().is_some_and(|mu| mu.norm() * f64::EPSILON > 1.0)
        && values.iter().all(|mu| (mu - 1.0).norm() > 0.5)
}

/// A mesh a little coarser than the orbit's, but fine enough for fast perturbations that the orbit
/// itself does not show. Their rates are estimated with frozen coefficients, with the delayed terms
/// in step and out of step. Delayed derivatives multiply them by `speedup`. Each interval is cut into
/// its `least` pieces or more.
fn mesh_for_perturbations(
    linearization: &Linearization<'_>,
    least: &[f64],
    speedup: f64,
) -> Result<Mesh> {
    /// The radians that one interval can follow, and the intervals that a period gets for them.
    const RADIANS: f64 = 6.0;
    const MOST: f64 = 300.0;
    let (mesh, n) = (&linearization.mesh, linearization.family.state_count());
    let instants = linearization.instants.chunks(linearization.instants.len() / mesh.intervals());
    let of_means = linearization.bounds(1.0, |spread| matches!(spread.source, Source::Mean(_)));
    let mut pieces = Vec::new();
    for (interval, instants) in instants.enumerate() {
        let instant = &instants[instants.len() / 2];
        let mut fastest: f64 = 0.0;
        for phase in [1.0, -1.0] {
            let point = interval * instants.len() + instants.len() / 2;
            let mut frozen = match of_means.chunks(n * n).nth(point) {
                Some(bounds) => DMatrix::from_row_slice(n, n, bounds) * phase,
                None => DMatrix::zeros(n, n),
            };
            for (matrix, lag) in
                instant.jacobians.chunks(n * n).zip([0.0].iter().chain(&instant.lags))
            {
                let can_turn = lag * largest(matrix.iter().copied()) > 0.1;
                frozen +=
                    DMatrix::from_row_slice(n, n, matrix) * if can_turn { phase } else { 1.0 };
            }
            let lasting =
                eigenvalues(&frozen)?.into_iter().filter(|rate| rate.re > -0.5 * rate.norm());
            fastest = fastest.max(largest(lasting.map(|rate| rate.norm())));
        }
        let length = mesh.length(interval);
        pieces.push(
            (length * fastest * speedup / RADIANS).min(1.0 + length * MOST).max(least[interval]),
        );
    }
    Ok(mesh.divided(&pieces))
}
