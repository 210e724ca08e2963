//! The mode in which an orbit on a domain has a given multiplier.

use super::classes::{Class, classes};
use super::essential::{HIGHEST_FLOOR, SLOPE_MARGINS};
use super::levels::{Extent, Levels};
use crate::bifurcation::collocation::{Family, Point};
use crate::error::{Result, bail};
use crate::space::Geometry;

/// The κ of the mode that has a multiplier at a place on the unit circle. It is `None` if that
/// perturbation has the orbit's own shape in space.
pub(in crate::bifurcation) fn critical_kappa(
    family: &Family,
    point: &Point,
    multiplier: f64,
) -> Result<Option<f64>> {
    if family.geometry == Geometry::Point {
        return Ok(None);
    }
    let family = Family { system: family.system.nonuniform().into_owned(), ..family.clone() };
    let mut levels = Levels::new(&family, point, SLOPE_MARGINS[0])?;
    for (class, _) in
        classes(levels.coarsest(), levels.harmonics(), HIGHEST_FLOOR)?.into_iter().skip(1)
    {
        let values = levels.resolve(class, HIGHEST_FLOOR, Extent::Floor, 0)?.values;
        if values.iter().any(|mu| (mu - multiplier).norm() < 1.0 - HIGHEST_FLOOR) {
            let Class::Mode { kappa } = class else {
                bail!(
                    NotApplicable,
                    "the new orbits have less symmetry in space than this standing wave, and are \
                     not computed; simulate just past this point"
                );
            };
            return Ok(Some(kappa));
        }
    }
    Ok(None)
}
