//! The normal form at a cusp.

use std::fmt;

use super::site::{Point, Site};
use crate::bifurcation::centre::Centre;
use crate::error::Result;
use crate::stability::Root;

/// The equation z′ = c z³ at a cusp. The state is the equilibrium plus zq.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CuspForm {
    /// The cubic coefficient. It is exactly 0 if rounding hides its sign.
    pub c: f64,
    /// The eigenvector, of unit length.
    pub q: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    site: Site,
}

impl Point<'_> {
    pub fn cusp(&self, root: Root) -> Result<CuspForm> {
        let centre = Centre::of_roots(&self.expansion, &[root])?;
        let c = centre.reduce(3)?.term(0, &[3]).significant().re;
        Ok(CuspForm { c, q: centre.variables[0].real_vector(), site: self.site.clone() })
    }
}

impl CuspForm {
    /// What happens near the point, in words.
    pub fn summary(&self) -> String {
        let words = match self.c {
            0.0 => "Degenerate: c vanishes, so terms of higher order decide.",
            ..0.0 => "Between the folds lie three equilibria, of which the outer two are stable.",
            _ => "Between the folds lie three equilibria, of which the middle one alone is stable.",
        };
        words.to_owned() + &self.site.caveat()
    }
}

impl fmt::Display for CuspForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.site.write(f, "Cusp", "", &[("c", Some(self.c.into()))])?;
        f.write_str(&self.summary())
    }
}
