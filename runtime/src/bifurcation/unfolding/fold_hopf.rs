//! The normal form where a Hopf curve meets a fold or a branching curve.

use std::fmt;

use num_complex::Complex64;

use super::interaction::InteractionForm;
use super::site::{Point, Site};
use super::words::{roots_in_words, vanishing};
use crate::error::{ErrorKind, Result};
use crate::numerics::rounded::Rounded;
use crate::numerics::taylor::Term;
use crate::space::Mode;
use crate::stability::Root;

/// The equations at a zero root and a pair ±iω:
///
/// ```text
/// x′ = g200 x² + g011 |z|² + g300 x³ + g111 x|z|²
/// z′ = iωz + g110 xz + g210 x²z + g021 z|z|²
/// ```
///
/// The state is the equilibrium plus xq0, plus zq1 + z̄q̄1 times the mode's cosines on a domain. A
/// coefficient is exactly 0 if rounding hides its sign.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct FoldHopfForm {
    /// The angular frequency.
    pub omega: f64,
    /// The mode of the pair. The zero root is uniform.
    pub mode: Mode,
    /// The coefficient of x².
    pub g200: f64,
    /// The coefficient of |z|².
    pub g011: f64,
    /// The coefficient of xz.
    pub g110: Complex64,
    /// The coefficient of x³.
    pub g300: f64,
    /// The coefficient of x|z|².
    pub g111: f64,
    /// The coefficient of x²z.
    pub g210: Complex64,
    /// The coefficient of z|z|².
    pub g021: Complex64,
    /// The sign of g200 · g011, unless one of them vanishes.
    pub s: Option<f64>,
    /// Re g110 / g200, unless g200 vanishes.
    pub theta: Option<f64>,
    /// The one cubic coefficient that no change of the variables or of time removes, Kuznetsov's
    /// E(0). It exists with `s`.
    pub e: Option<f64>,
    /// The eigenvector of the zero root, of unit length.
    pub q0: Vec<f64>,
    /// That of iω.
    pub q1: Vec<Complex64>,
    /// If all quadratic terms vanish, as with a symmetry, the unfolding of the pitchfork and the
    /// Hopf point. It is `None` too if Re g021 or g300 vanishes.
    pub pitchfork: Option<Box<InteractionForm>>,
    #[cfg_attr(feature = "serde", serde(skip))]
    site: Site,
}

impl Point<'_> {
    /// The zero root comes first.
    pub fn fold_hopf(&self, roots: [Root; 2]) -> Result<FoldHopfForm> {
        let centre = self.meeting(&roots)?;
        let reduced = centre.reduce(3)?;
        let real = [[2, 0, 0], [0, 1, 1], [3, 0, 0], [1, 1, 1]].map(|it| reduced.term(0, &it));
        let complex = [[1, 1, 0], [2, 1, 0], [0, 2, 1]].map(|it| reduced.term(1, &it));
        let [g200, g011, g300, g111] = real.map(|term| term.significant().re);
        let [g110, g210, g021] = complex.map(Term::significant);
        let s = (g200 != 0.0 && g011 != 0.0).then(|| g200.signum() * g011.signum());
        let is_pitchfork = g200 == 0.0 && g011 == 0.0 && g110 == Complex64::ZERO;
        let pitchfork = match is_pitchfork.then(|| self.amplitudes(&centre, &reduced, roots)) {
            Some(Err(error)) if error.kind() == ErrorKind::Degenerate => None,
            form => form.transpose()?.map(Box::new),
        };
        Ok(FoldHopfForm {
            omega: roots[1].value.im,
            mode: roots[1].mode,
            g200,
            g011,
            g110,
            g300,
            g111,
            g210,
            g021,
            s,
            theta: (g200 != 0.0).then(|| g110.re / g200),
            e: s.map(|_| gavrilov(real.map(Term::real), complex.map(Term::real))),
            q0: centre.variables[0].real_vector(),
            q1: centre.variables[1].vector.as_slice().to_vec(),
            pitchfork,
            site: self.site.clone(),
        })
    }
}

/// The coefficient of x²z in Gavrilov's form, which has no other cubic term.
fn gavrilov([g200, g011, g300, g111]: [Rounded; 4], [g110, g210, g021]: [Rounded; 3]) -> f64 {
    let half = |x: Rounded| Rounded::new(0.5 * x.value, 0.5 * x.error);
    let e = g210 + g110 * ((g021 + half(g111)) / g011 - (g300 + half(g300)) / g200)
        - g021 * g200 / g011;
    if e.is_zero() { 0.0 } else { e.value }
}

impl FoldHopfForm {
    /// What happens near the point, in words.
    pub fn summary(&self) -> String {
        if let Some(form) = &self.pitchfork {
            return format!(
                "The quadratic coefficients vanish, as with a symmetry, so a pitchfork meets the \
                 Hopf point. {}",
                form.summary()
            );
        }
        let quadratic = [("g200", self.g200), ("g011", self.g011), ("Re g110", self.g110.re)];
        let words = match vanishing(&quadratic) {
            Some(zeros) => format!("Degenerate: {zeros}, so terms of higher order decide."),
            None if self.g011.signum() == self.g110.re.signum() => {
                "s·theta > 0: there are equilibria and periodic orbits near the point, but no torus."
                    .to_owned()
            }
            None => format!(
                "s·theta < 0: the periodic orbits near the point give birth to a torus, which {}. {}",
                if self.s == Some(1.0) { "ends in a heteroclinic tangle" } else { "grows large" },
                match self.e {
                    Some(0.0) => "e vanishes, so terms of higher order decide its stability.",
                    _ => "The sign of e decides its stability.",
                }
            ),
        };
        words + &self.site.caveat()
    }
}

impl fmt::Display for FoldHopfForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let real = |value: f64| Some(value.into());
        let list = [
            ("g200", real(self.g200)),
            ("g011", real(self.g011)),
            ("g110", Some(self.g110)),
            ("g300", real(self.g300)),
            ("g111", real(self.g111)),
            ("g210", Some(self.g210)),
            ("g021", Some(self.g021)),
            ("s", self.s.and_then(real)),
            ("theta", self.theta.and_then(real)),
            ("e", self.e.and_then(real)),
        ];
        self.site.write(f, "Fold–Hopf", &roots_in_words(&[self.omega], &[self.mode]), &list)?;
        f.write_str(&self.summary())?;
        self.pitchfork.iter().try_for_each(|form| form.write_sectors(f))
    }
}
