//! Floquet multipliers: the eigenvalues of the monodromy operator on which two meshes agree.
//!
//! All above a *floor* are found. It is set by how fast a perturbation decays over the longest lag, so
//! that it does not depend on the period.

mod classes;
mod critical;
mod cutoff;
mod essential;
mod largest;
mod level_set;
mod levels;
mod spectrum;

use std::borrow::Cow;

use num_complex::Complex64;

use classes::{Class, classes};
pub(super) use critical::critical_kappa;
use essential::{HIGHEST_FLOOR, SLOPE_MARGINS};
pub(super) use largest::Largest;
use levels::{AGREEMENT, Extent, Levels};
use spectrum::sorted;

use super::collocation::{Family, Phase, Point};
use crate::error::{Result, ensure};
use crate::numerics::digits::Digits;
use crate::space::Geometry;

/// A modulus this near 1 cannot be told from it.
pub(super) const NEUTRAL: f64 = 1e-8;
/// At a special point, the multipliers this near the unit circle are the ones that cross it.
pub(super) const ON_CIRCLE: f64 = 1e-5;

/// Perturbations that keep this much are found along a branch, so that one which is about to turn
/// unstable is known a step before.
const NEARLY_NEUTRAL_DECAY: f64 = 0.9;
/// Perturbations that keep this much matter over a few periods.
const LASTING_DECAY: f64 = 0.5;
/// A floor lies this little below a multiplier that is to be found.
const JUST_BELOW: f64 = 0.99;
/// Two multipliers at 1 part by the square root of the error, which is less than this.
const PAIR_WIDTH: f64 = 1e-2;
/// Of such a pair, neither is this many times nearer to 1 than the other.
const PAIR_IMBALANCE: f64 = 1e6;

#[derive(Clone, Debug)]
pub(super) struct Multipliers {
    /// That of a shift along the orbit, which is 1 but for the error. A forced orbit has none.
    pub trivial: Option<f64>,
    /// The rest, largest modulus first.
    pub others: Vec<Complex64>,
}

impl Multipliers {
    /// Enough of them to tell the orbit's stability, and where it changes.
    pub fn near_circle(family: &Family, point: &Point) -> Result<Self> {
        let mut levels = Levels::new(family, point, SLOPE_MARGINS[0])?;
        let floor = levels.modulus_of_decay(NEARLY_NEUTRAL_DECAY);
        Ok(Self::down_to(&mut levels, floor, Extent::First)?.0)
    }

    /// All that matter over a few periods, and the largest inside the unit circle however small.
    pub fn leading(family: &Family, point: &Point) -> Result<Self> {
        let [first, second] = SLOPE_MARGINS;
        let found = Self::leading_with(Levels::new(family, point, first)?)?;
        if family.system.outline.is_neutral() && found.others.iter().all(|mu| mu.norm() >= 1.0) {
            return Levels::new(family, point, second).and_then(Self::leading_with).or(Ok(found));
        }
        Ok(found)
    }

    fn leading_with(mut levels: Levels<'_>) -> Result<Self> {
        let halving = levels.modulus_of_decay(LASTING_DECAY);
        let (mut found, mut floor) = Self::down_to(&mut levels, halving, Extent::Digits)?;
        let inside = found.others.iter().map(|mu| mu.norm()).find(|&modulus| modulus < 1.0);
        if let Some(lower) = inside.map(|modulus| JUST_BELOW * modulus.max(AGREEMENT))
            && lower < floor
            && let Ok(more) = Self::down_to(&mut levels, lower, Extent::Digits)
        {
            (found, floor) = more;
        }
        found.others.retain(|mu| mu.norm() >= floor);
        Ok(found)
    }

    pub fn unstable(&self) -> usize {
        self.others.iter().take_while(|mu| mu.norm() > 1.0 + NEUTRAL).count()
    }

    /// The same at a bifurcation, without those on the unit circle.
    pub fn clearly_unstable(&self) -> usize {
        self.others.iter().take_while(|mu| mu.norm() > 1.0 + ON_CIRCLE).count()
    }

    /// The least distance between two that lie on the unit circle, if there are two.
    pub fn gap_on_circle(&self) -> Option<f64> {
        let on =
            Vec::from_iter(self.others.iter().filter(|mu| (mu.norm() - 1.0).abs() < ON_CIRCLE));
        let gaps = (0..on.len()).flat_map(|i| (0..i).map(move |k| (i, k)));
        gaps.map(|(i, k)| (on[i] - on[k]).norm()).reduce(f64::min)
    }

    /// How many are real and above 1, unless one is too near 1 to tell.
    pub fn above_one(&self) -> Option<usize> {
        let is_clear = self.others.iter().all(|mu| (mu - 1.0).norm() > AGREEMENT);
        is_clear.then(|| self.others.iter().filter(|mu| mu.im == 0.0 && mu.re > 1.0).count())
    }

    pub fn with_trivial(mut self) -> Vec<Complex64> {
        self.others.extend(self.trivial.map(Complex64::from));
        sorted(self.others)
    }

    /// The multipliers, and a modulus down to which none is missing.
    fn down_to(levels: &mut Levels<'_>, floor: f64, extent: Extent) -> Result<(Self, f64)> {
        if levels.coarsest().family.geometry == Geometry::Point {
            return Ok((Self::own(levels, Class::Mode { kappa: 0.0 }, floor, extent)?, 0.0));
        }
        // The level set of a conserved mean binds the orbit's own mode only.
        let family = levels.coarsest().family;
        let others = match family.system.nonuniform() {
            Cow::Borrowed(_) => OtherClasses::down_to(levels, floor)?,
            Cow::Owned(system) => {
                let family = Family { system, ..family.clone() };
                let mut levels = Levels::new(&family, levels.point, SLOPE_MARGINS[0])?;
                OtherClasses::down_to(&mut levels, floor)?
            }
        };
        let mut found = Self::own(levels, others.own, others.floor, extent)?;
        found.others = sorted([found.others, others.values].concat());
        Ok((found, others.floor))
    }

    /// The multipliers of the class that holds the orbit itself.
    fn own(levels: &mut Levels<'_>, class: Class, floor: f64, extent: Extent) -> Result<Self> {
        let first = levels.resolve(class, floor, extent, 0)?;
        if levels.coarsest().family.phase == Phase::Forced {
            return Ok(Self { trivial: None, others: first.values });
        }
        // Meshes that agree to the tolerance may yet be too coarse for a sensitive trivial one.
        Self::split(first.values)
            .or_else(|_| Self::split(levels.resolve(class, floor, extent, first.level)?.values))
    }

    /// Splits off the trivial multiplier. Where another lies beside it, as at a fold, each is
    /// sensitive to errors but their product is not.
    fn split(mut values: Vec<Complex64>) -> Result<Self> {
        values.sort_by(|a, b| (b - 1.0).norm().total_cmp(&(a - 1.0).norm()));
        let nearest = values.pop().unwrap_or_default();
        let (mut trivial, mut miss) = (nearest.re, (nearest - 1.0).norm());
        if let Some(next) = values.last_mut()
            && (*next - 1.0).norm() < PAIR_WIDTH
            && (*next * nearest).im.abs() < f64::EPSILON
            && (*next - 1.0).norm() < PAIR_IMBALANCE * miss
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
        Ok(Self { trivial: Some(trivial), others: sorted(values) })
    }
}

/// The multipliers of the perturbations that a domain allows besides those of the orbit's own class.
struct OtherClasses {
    own: Class,
    values: Vec<Complex64>,
    /// A modulus down to which none is missing.
    floor: f64,
}

impl OtherClasses {
    fn down_to(levels: &mut Levels<'_>, floor: f64) -> Result<Self> {
        let mut floor = floor.max(levels.least());
        // A state that does not diffuse, or the end of a list, may allow a higher floor only.
        let classes = loop {
            match classes(levels.coarsest(), levels.harmonics(), floor) {
                Err(_) if floor < HIGHEST_FLOOR => floor = floor.sqrt(),
                outcome => break outcome?,
            }
        };
        let mut values = Vec::new();
        for &(class, multiplicity) in &classes[1..] {
            values.extend(
                levels.resolve(class, floor, Extent::Floor, 0)?.values.repeat(multiplicity),
            );
        }
        Ok(Self { own: classes[0].0, values, floor })
    }
}
