//! The normal form at a Bogdanov–Takens point.

use std::fmt;

use num_complex::Complex64;

use super::site::{Point, Site};
use super::words::{roots_in_words, vanishing};
use crate::bifurcation::centre::Centre;
use crate::error::Result;
use crate::space::Mode;
use crate::stability::Root;

/// The equation z″ = a2 z² + b2 zz′ at a double zero root.
///
/// The state is the equilibrium plus zq0 + z′q1, times the mode's cosines on a domain. A coefficient
/// is exactly 0 if rounding hides its sign.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct BogdanovTakensForm {
    /// The mode of the root.
    pub mode: Mode,
    /// The coefficient of z².
    pub a2: f64,
    /// The coefficient of zz′.
    pub b2: f64,
    /// The coefficient of z³, if a2 and b2 both vanish, as they do with a symmetry.
    pub a3: Option<f64>,
    /// The coefficient of z²z′, likewise.
    pub b3: Option<f64>,
    /// The eigenvector, of unit length. With its sign a2 and b2 change theirs.
    pub q0: Vec<f64>,
    /// The generalized eigenvector: Δ(0) q1 + Δ′(0) q0 = 0 and q0 · q1 = 0.
    pub q1: Vec<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    site: Site,
}

impl Point<'_> {
    pub fn bogdanov_takens(&self, root: Root) -> Result<BogdanovTakensForm> {
        let centre = Centre::of_chain(&self.expansion, Root { value: Complex64::ZERO, ..root })?;
        let coefficients = |degree: usize| -> Result<[f64; 2]> {
            let reduced = centre.reduce(degree)?;
            Ok([0, 1].map(|power| reduced.term(1, &[degree - power, power]).significant().re))
        };
        let [a2, b2] = coefficients(2)?;
        let cubic = (a2 == 0.0 && b2 == 0.0).then(|| coefficients(3)).transpose()?;
        let [a3, b3] = [0, 1].map(|k| cubic.map(|pair| pair[k]));
        let [q0, q1] = [0, 1].map(|k| centre.variables[k].real_vector());
        Ok(BogdanovTakensForm { mode: root.mode, a2, b2, a3, b3, q0, q1, site: self.site.clone() })
    }
}

impl BogdanovTakensForm {
    /// What happens near the point, in words.
    pub fn summary(&self) -> String {
        let stability = |sign: f64| if sign < 0.0 { "stable" } else { "unstable" };
        let deciding = match self.a3.zip(self.b3) {
            Some((a3, b3)) => [("a3", a3), ("b3", b3)],
            None => [("a2", self.a2), ("b2", self.b2)],
        };
        let words = match (vanishing(&deciding), self.b3) {
            (Some(zeros), None) => format!("Degenerate: {zeros}, so terms of higher order decide."),
            (Some(zeros), Some(_)) => {
                format!("Degenerate: a2 and b2 vanish, and {zeros} too, so higher terms decide.")
            }
            (None, Some(b3)) => format!(
                "a2 and b2 vanish, as with a symmetry, so the cubic terms decide. The orbits that \
                 are born at the symmetric equilibrium are {}.",
                stability(b3)
            ),
            (None, None) => format!(
                "A Hopf curve and a curve of homoclinic orbits start here. The periodic orbits \
                 between them are {}.",
                stability(self.a2.signum() * self.b2)
            ),
        };
        words + &self.site.caveat()
    }
}

impl fmt::Display for BogdanovTakensForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = [("a2", Some(self.a2)), ("b2", Some(self.b2)), ("a3", self.a3), ("b3", self.b3)];
        let list = list.map(|(name, value)| (name, value.map(Complex64::from)));
        self.site.write(f, "Bogdanov–Takens", &roots_in_words(&[0.0], &[self.mode]), &list)?;
        f.write_str(&self.summary())
    }
}
