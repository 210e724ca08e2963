//! The terms and modes that normal forms and orbits do not cover.

use crate::error::{Result, bail, ensure};
use crate::model::{LagKind, Outline, Read};
use crate::space::{Boundary, Geometry, Mode};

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

/// Fails as [`check_slopes`] does, for a flux or a mean on a domain, and for an integral within another.
pub(super) fn check_orbits(outline: &Outline, geometry: &Geometry) -> Result<()> {
    check_slopes(outline, geometry)?;
    if *geometry != Geometry::Point {
        outline.refuse_transport("orbits")?;
    }
    let Some(nested) = outline.integrals.iter().find(|it| it.is_nested) else { return Ok(()) };
    bail!(
        NotApplicable,
        "orbits do not cover an integral within another, as in `{}`; simulate instead",
        nested.text
    )
}

/// The part of κ from each side along which the mode's eigenfunction varies.
pub(super) fn kappa_by_side(geometry: &Geometry, mode: Mode) -> Result<Vec<f64>> {
    ensure!(
        mode.multiplicity == 1,
        Degenerate,
        "the root is multiple: several eigenfunctions share mode {mode}, and they interact; take a \
         domain with less symmetry, or simulate"
    );
    match geometry {
        _ if mode.wavenumber_squared == 0.0 => Ok(Vec::new()),
        Geometry::Box { lengths, boundary: boundary @ Boundary::NoFlux } => {
            let sides = lengths.iter().zip(mode.index).filter(|(_, index)| *index > 0);
            Ok(sides
                .map(|(&side, index)| (index as f64 * boundary.unit_wavenumber(side)).powi(2))
                .collect())
        }
        _ => bail!(
            NotApplicable,
            "what is born in mode {mode} is computed on intervals and rectangles without flux \
             only, not on {geometry}; simulate instead"
        ),
    }
}
