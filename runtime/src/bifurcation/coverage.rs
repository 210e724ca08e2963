//! The terms that normal forms and orbits do not cover.

use crate::error::{Result, bail};
use crate::model::{LagKind, Outline, Read};
use crate::space::Geometry;

/// Fails for a delayed derivative on a domain, or with a lag that moves. The solutions of such an
/// equation need not be smooth enough for a centre manifold, or for collocation.
pub(super) fn check_slopes(outline: &Outline, geometry: &Geometry) -> Result<()> {
    if *geometry != Geometry::Point {
        return outline.refuse_slopes("normal forms and orbits on a domain");
    }
    let moving =
        outline.lags.iter().find(|lag| lag.read == Read::Slope && lag.kind != LagKind::Constant);
    let Some(lag) = moving else { return Ok(()) };
    bail!(
        NotApplicable,
        "normal forms and orbits cover a delayed derivative with a constant lag only, and that of \
         `d{}/dt` is `{}`; simulate instead",
        outline.states[lag.reads[0]],
        lag.text
    )
}

/// Fails as [`check_slopes`] does, and for an integral within another.
pub(super) fn check_orbits(outline: &Outline, geometry: &Geometry) -> Result<()> {
    check_slopes(outline, geometry)?;
    let Some(nested) = outline.integrals.iter().find(|it| it.is_nested) else { return Ok(()) };
    bail!(
        NotApplicable,
        "orbits do not cover an integral within another, as in `{}`; simulate instead",
        nested.text
    )
}
