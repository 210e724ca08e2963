//! The largest multiplier alone, as a continuous measure of stability.

use num_complex::Complex64;

use super::classes::Class;
use super::essential::SLOPE_MARGINS;
use super::levels::{Extent, Levels};
use super::spectrum::Spectrum;
use super::{LASTING_DECAY, Multipliers, NEARLY_NEUTRAL_DECAY};
use crate::bifurcation::collocation::{
    Family, Linearization, Linearize, Mesh, Monodromy, Phase, Point, Wave,
};
use crate::error::{ErrorKind, Result};
use crate::numerics::krylov::Repeats;

const UNIFORM: Class = Class::Mode { kappa: 0.0 };

/// Beside a huge multiplier, those below this power of it may be lost in its rounding.
const DROWNED: f64 = 0.8;

#[derive(Clone)]
pub(in crate::bifurcation) struct Largest {
    /// Any but the trivial one. It is 0 if none was found above the floor.
    pub value: Complex64,
    floor: f64,
    /// The mesh that gave it, if all is known from one monodromy operator with no trivial multiplier.
    pub mesh: Option<Mesh>,
}

impl Largest {
    pub fn of(family: &Family, point: &Point) -> Result<Self> {
        if family.phase == Phase::Free {
            let value = Multipliers::near_circle(family, point)?.others.first().copied();
            let floor = value.map_or(NEARLY_NEUTRAL_DECAY, |_| f64::MIN_POSITIVE);
            return Ok(Self { value: value.unwrap_or_default(), floor, mesh: None });
        }
        Self::by_levels(Levels::new(family, point, SLOPE_MARGINS[0])?)
    }

    /// That of some states in a variational equation, in which they must form whole groups.
    pub fn among<'a>(
        states: &[usize],
        family: &Family,
        point: &'a Point,
        linearize: Box<Linearize<'a>>,
    ) -> Result<Self> {
        Self::by_levels(Levels::of(family, point, linearize, SLOPE_MARGINS[0])?.among(states))
    }

    fn by_levels(mut levels: Levels<'_>) -> Result<Self> {
        let floor = levels.modulus_of_decay(LASTING_DECAY).max(levels.least());
        let resolved = match levels.resolve(UNIFORM, floor, Extent::First, 0) {
            Err(cause) if cause.kind() == ErrorKind::NotConverged => {
                let mut rough = levels.spectrum(UNIFORM, 0)?;
                rough.deepen(1.0, Repeats::AtLeastOnce)?;
                let top = rough.values.first().map(|mu| mu.norm()).filter(|&top| top > 1.0);
                levels.resolve(UNIFORM, top.ok_or(cause)?.powf(DROWNED), Extent::First, 0)?
            }
            outcome => outcome?,
        };
        let value = resolved.values.first().copied().unwrap_or_default();
        Ok(Self { value, floor, mesh: Some(levels.mesh(resolved.level).clone()) })
    }

    /// That of a nearby equation which reads the past at points only, on a mesh like this one's. So
    /// the meshes that agreed here vouch for it.
    pub fn nearby(&self, linearization: Linearization<'_>) -> Result<Self> {
        let (groups, mesh) = (linearization.groups(), Some(linearization.mesh.clone()));
        let operator = Monodromy::new(&linearization.severed(&groups), &[Wave::FLAT])?;
        Ok(Self {
            value: Spectrum::new(operator, &groups).largest(self.floor)?,
            floor: self.floor,
            mesh,
        })
    }

    /// The logarithm of its modulus, or of the floor if that is higher.
    pub fn growth(&self) -> f64 {
        self.value.norm().max(self.floor).ln()
    }
}
