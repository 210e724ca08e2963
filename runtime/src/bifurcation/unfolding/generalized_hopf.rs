//! The normal form at a generalized Hopf point.

use std::fmt;

use num_complex::Complex64;

use super::site::{Point, Site};
use super::words::roots_in_words;
use crate::bifurcation::centre::Centre;
use crate::error::Result;
use crate::space::Mode;
use crate::stability::Root;

/// The equation z′ = iωz + c1 z|z|² + c2 z|z|⁴ at a Hopf point where Re c1 = 0.
///
/// The state is the equilibrium plus zq + z̄q̄, times the mode's cosines on a domain.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct GeneralizedHopfForm {
    /// The angular frequency.
    pub omega: f64,
    /// The mode of the root.
    pub mode: Mode,
    /// The cubic coefficient.
    pub c1: Complex64,
    /// The coefficient of fifth order.
    pub c2: Complex64,
    /// The second Lyapunov coefficient, Re c2 / ω. It is exactly 0 if rounding hides its sign.
    pub l2: f64,
    /// The eigenvector, of unit length.
    pub q: Vec<Complex64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    site: Site,
}

impl Point<'_> {
    pub fn generalized_hopf(&self, root: Root) -> Result<GeneralizedHopfForm> {
        let centre = Centre::of_roots(&self.expansion, &[root])?;
        let reduced = centre.reduce(5)?;
        let [c1, c2] = [[2, 1], [3, 2]].map(|powers| reduced.term(0, &powers).significant());
        let (omega, q) = (root.value.im, centre.variables[0].vector.as_slice().to_vec());
        let (mode, site) = (root.mode, self.site.clone());
        Ok(GeneralizedHopfForm { omega, mode, c1, c2, l2: c2.re / omega, q, site })
    }
}

impl GeneralizedHopfForm {
    /// What happens near the point, in words.
    pub fn summary(&self) -> String {
        let words = match self.l2 {
            0.0 => "Degenerate: l2 vanishes too, so terms of higher order decide.",
            ..0.0 => {
                "A curve of folds of orbits starts here. Between it and the subcritical part of the \
                 Hopf curve, the equilibrium and a large orbit are both stable."
            }
            _ => {
                "A curve of folds of orbits starts here. Between it and the supercritical part of \
                 the Hopf curve, a stable orbit lies within an unstable one."
            }
        };
        words.to_owned() + &self.site.caveat()
    }
}

impl fmt::Display for GeneralizedHopfForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roots = roots_in_words(&[self.omega], &[self.mode]);
        let list = [("c1", Some(self.c1)), ("c2", Some(self.c2)), ("l2", Some(self.l2.into()))];
        self.site.write(f, "Generalized Hopf", &roots, &list)?;
        f.write_str(&self.summary())
    }
}
