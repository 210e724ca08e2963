//! Floquet multipliers: the eigenvalues of the monodromy matrix on which two meshes agree.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::cutoff::cutoff;
use crate::bifurcation::collocation::{
    Family, Linearization, Mesh, Pattern, Point, Wave, monodromy,
};
use crate::error::{Result, bail, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::numerics::eigen::eigenvalues;
use crate::space::Geometry;

/// How closely two discretizations must agree. The finer one, which is kept, is far better.
const AGREEMENT: f64 = 1e-6;

/// A modulus this near 1 cannot be told from it.
pub(in crate::bifurcation) const NEUTRAL: f64 = 1e-8;

/// The most discretizations that are tried.
const LEVEL_LIMIT: usize = 7;

/// The most modes whose multipliers are computed.
const MODE_LIMIT: usize = 20_000;

/// The most states times cosines in a perturbation of a standing wave.
const COMPONENT_LIMIT: usize = 300;

#[derive(Clone, Debug)]
pub(in crate::bifurcation) struct Multipliers {
    /// That of a shift along the orbit, which is 1 but for the error.
    pub trivial: f64,
    /// The rest, largest modulus first.
    pub others: Vec<Complex64>,
}

impl Multipliers {
    /// Enough of them to tell the orbit's stability, and where it changes.
    pub fn near_circle(family: &Family, point: &Point) -> Result<Self> {
        let mut floquet = Floquet::new(family, point)?;
        let floor = floquet.modulus_of_decay(0.9);
        Ok(floquet.down_to(floor)?.0)
    }

    /// All that matter over a few periods, and the largest inside the unit circle however small.
    pub fn leading(family: &Family, point: &Point) -> Result<Self> {
        let mut floquet = Floquet::new(family, point)?;
        let (mut found, mut floor) = floquet.down_to(floquet.modulus_of_decay(0.5))?;
        let inside = found.others.iter().map(|mu| mu.norm()).find(|&modulus| modulus < 1.0);
        if let Some(lower) = inside.map(|modulus| 0.99 * modulus.max(AGREEMENT))
            && lower < floor
            && let Ok(more) = floquet.down_to(lower)
        {
            (found, floor) = more;
        }
        found.others.retain(|mu| mu.norm() >= floor);
        Ok(found)
    }

    pub fn unstable(&self) -> usize {
        self.others.iter().take_while(|mu| mu.norm() > 1.0 + NEUTRAL).count()
    }

    pub fn with_trivial(mut self) -> Vec<Complex64> {
        self.others.push(self.trivial.into());
        sorted(self.others)
    }

    /// Splits off the trivial multiplier. Where another lies beside it, as at a fold, each is
    /// sensitive to errors but their product is not.
    fn split(mut values: Vec<Complex64>) -> Result<Self> {
        values.sort_by(|a, b| (b - 1.0).norm().total_cmp(&(a - 1.0).norm()));
        let nearest = values.pop().unwrap_or_default();
        let (mut trivial, mut miss) = (nearest.re, (nearest - 1.0).norm());
        if let Some(next) = values.last_mut()
            && (*next - 1.0).norm() < 1e-2
            && (*next * nearest).im.abs() < f64::EPSILON
            && (*next - 1.0).norm() < 1e6 * miss
        {
            miss *= (*next - 1.0).norm();
            (trivial, *next) = (1.0, (*next * nearest).re.into());
        }
        ensure!(
            miss <= AGREEMENT,
            NotConverged,
            "the multiplier that must be 1 comes out as {:.7}: perturbations grow and shrink too \
             much along this orbit for its multipliers to be trusted",
            Digits(nearest)
        );
        Ok(Self { trivial, others: sorted(values) })
    }
}

/// Largest modulus first, and of a pair the one above the real axis.
fn sorted(mut values: Vec<Complex64>) -> Vec<Complex64> {
    values.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
    values
}

/// Perturbations that the orbit mixes with each other and with no others.
#[derive(Clone, Copy)]
enum Class {
    /// One mode of a homogeneous orbit.
    Mode { kappa: f64 },
    /// The cosines whose half waves are ±`residue` modulo those of a standing wave, up to `reach`
    /// at least, times a mode along the other side of a rectangle.
    Cosines { pattern: Pattern, residue: usize, reach: usize, across: f64 },
}

impl Class {
    fn waves(self, level: usize) -> Vec<Wave> {
        match self {
            Self::Mode { kappa } => vec![Wave { half_waves: 0, kappa }],
            Self::Cosines { pattern, residue, reach, across } => {
                let step = pattern.half_waves;
                let last = (reach as f64 * 1.15_f64.powi(level as i32)) as usize + level * step;
                let members =
                    (0..=last).filter(|j| j % step == residue || (j + residue) % step == 0);
                members
                    .map(|j| Wave { half_waves: j, kappa: pattern.wave(j).kappa + across })
                    .collect()
            }
        }
    }
}

struct Floquet<'a> {
    family: &'a Family,
    point: &'a Point,
    /// On ever finer meshes.
    levels: Vec<Linearization<'a>>,
}

impl<'a> Floquet<'a> {
    fn new(family: &'a Family, point: &'a Point) -> Result<Self> {
        let on = |mesh: Mesh| Linearization::new(family, point, mesh);
        let coarsest = on(mesh_for_perturbations(&on(point.profile.mesh.clone())?)?)?;
        Ok(Self { family, point, levels: vec![coarsest] })
    }

    /// The multiplier of a perturbation that shrinks by `factor` in a period or the longest lag.
    fn modulus_of_decay(&self, factor: f64) -> f64 {
        let lags = self.levels[0].instants.iter().flat_map(|instant| instant.lags.iter().copied());
        factor.powf(1.0 / largest(lags).max(1.0))
    }

    /// The multipliers, and a modulus down to which none is missing.
    fn down_to(&mut self, floor: f64) -> Result<(Multipliers, f64)> {
        if self.family.geometry == Geometry::Point {
            return Ok((self.own(Class::Mode { kappa: 0.0 }, floor)?, 0.0));
        }
        // A state that does not diffuse, or the end of a list, may allow a higher floor only.
        let (mut floor, mut classes) = (floor, self.classes(floor));
        while classes.is_err() && floor < 0.999 {
            floor = floor.sqrt();
            classes = self.classes(floor);
        }
        let classes = classes?;
        let mut found = self.own(classes[0].0, floor)?;
        for &(class, multiplicity) in &classes[1..] {
            found.others.extend(self.resolve(class, floor, 0, 0)?.0.repeat(multiplicity));
        }
        found.others = sorted(found.others);
        Ok((found, floor))
    }

    /// The classes that can hold a multiplier above `floor`, the orbit's own first, and how often
    /// each occurs.
    fn classes(&self, floor: f64) -> Result<Vec<(Class, usize)>> {
        let family = self.family;
        let cutoff = cutoff(&self.levels[0], floor).ok_or_else(|| {
            error!(
                NotApplicable,
                "no mode is the last whose multipliers matter: the states that do not diffuse are \
                 not shown to decay along the orbit; give them some diffusion"
            )
        })?;
        let mut classes = Vec::new();
        match (family.pattern, &family.geometry) {
            (Some(pattern), Geometry::Box { lengths, boundary }) => {
                let harmonics = family.harmonics(&self.point.profile);
                let unit =
                    lengths.get(1 - pattern.side).map(|&side| boundary.unit_wavenumber(side));
                let higher = (1..).map_while(|j| Some((f64::from(j) * unit?).powi(2)));
                for across in
                    [0.0].into_iter().chain(higher.take_while(|&k| k <= cutoff).take(MODE_LIMIT))
                {
                    let needed = ((cutoff - across).sqrt() / pattern.unit_wavenumber).min(1e6);
                    let reach = (needed as usize).max((harmonics / 2 + 1) * pattern.half_waves);
                    let class = |residue| (Class::Cosines { pattern, residue, reach, across }, 1);
                    classes.extend((0..=pattern.half_waves / 2).map(class));
                }
            }
            (_, geometry) => {
                let modes = geometry.modes_up_to(cutoff)?.into_iter();
                classes.extend(
                    modes.map(|m| (Class::Mode { kappa: m.wavenumber_squared }, m.multiplicity)),
                );
            }
        }
        ensure!(
            classes.len() <= MODE_LIMIT,
            LimitReached,
            "the multipliers of more than {MODE_LIMIT} modes can matter; use a smaller domain or \
             more diffusion"
        );
        Ok(classes)
    }

    /// The multipliers of the class that holds the orbit itself.
    fn own(&mut self, class: Class, floor: f64) -> Result<Multipliers> {
        let (values, level) = self.resolve(class, floor, 1, 0)?;
        // Meshes that agree to the tolerance may yet be too coarse for a sensitive trivial one.
        Multipliers::split(values)
            .or_else(|_| Multipliers::split(self.resolve(class, floor, 1, level)?.0))
    }

    /// The leading multipliers of a class, down to `floor` and `further` more at least, and the
    /// level that gave them. The search starts at level `first`.
    fn resolve(
        &mut self,
        class: Class,
        floor: f64,
        further: usize,
        first: usize,
    ) -> Result<(Vec<Complex64>, usize)> {
        let mut coarse = self.eigenvalues(class, first)?;
        for level in first + 1..LEVEL_LIMIT {
            let mut fine = self.eigenvalues(class, level)?;
            // Without lags there are only as many as states, and all are wanted.
            let further = if fine.len() == self.family.state_count() {
                further * fine.len()
            } else {
                further
            };
            let needed = further + fine.iter().take_while(|mu| mu.norm() >= floor).count();
            let rounding = 1e-13 * fine[0].norm();
            let agrees = |(index, mu): &(usize, &Complex64)| {
                let gap = coarse.iter().map(|other| (other - *mu).norm()).fold(f64::MAX, f64::min);
                // Past those that are needed, a multiplier must have digits of its own.
                let has_digits = *index < needed || gap.max(rounding) <= 1e-3 * mu.norm();
                has_digits && gap <= AGREEMENT * mu.norm().max(1.0) + rounding
            };
            let mut agreed = fine.iter().enumerate().take_while(agrees).count();
            if agreed >= needed.min(fine.len()) {
                agreed += usize::from(fine.get(agreed).is_some_and(|conjugate| conjugate.im < 0.0));
                fine.truncate(agreed);
                return Ok((fine, level));
            }
            coarse = fine;
        }
        bail!(
            NotConverged,
            "the multipliers do not settle as the mesh is refined: perturbations grow and shrink \
             too much along this orbit"
        )
    }

    fn eigenvalues(&mut self, class: Class, level: usize) -> Result<Vec<Complex64>> {
        while self.levels.len() <= level {
            let mesh = self.levels[self.levels.len() - 1].mesh.scaled(1.35);
            self.levels.push(Linearization::new(self.family, self.point, mesh)?);
        }
        let waves = class.waves(level);
        ensure!(
            waves.len() == 1 || waves.len() * self.family.state_count() <= COMPONENT_LIMIT,
            LimitReached,
            "the multipliers of the standing wave need more than {COMPONENT_LIMIT} cosines times \
             states; use a smaller domain or more diffusion"
        );
        let matrix = monodromy(&self.levels[level], &waves)?;
        ensure!(
            matrix.iter().all(|entry| entry.is_finite()),
            NotConverged,
            "perturbations of the orbit overflow within one period"
        );
        Ok(sorted(eigenvalues(&matrix)?))
    }
}

/// A mesh a little coarser than the orbit's, but fine enough for fast perturbations that the orbit
/// itself does not show. Their rates are estimated with frozen coefficients, with the delayed terms
/// in step and out of step.
fn mesh_for_perturbations(linearization: &Linearization<'_>) -> Result<Mesh> {
    /// The radians that one interval can follow, and the intervals that a period gets for them.
    const RADIANS: f64 = 6.0;
    const MOST: f64 = 300.0;
    let (mesh, n) = (&linearization.mesh, linearization.family.state_count());
    let instants = linearization.instants.chunks(linearization.instants.len() / mesh.intervals());
    let mut pieces = Vec::new();
    for (interval, instants) in instants.enumerate() {
        let instant = &instants[instants.len() / 2];
        let mut fastest: f64 = 0.0;
        for phase in [1.0, -1.0] {
            let mut frozen = DMatrix::zeros(n, n);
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
        pieces.push((length * fastest / RADIANS).min(1.0 + length * MOST).max(0.6));
    }
    Ok(mesh.divided(&pieces))
}
