//! Two roots whose amplitudes interact through cubic terms: double Hopf and Turing–Hopf points.

mod amplitudes;
mod case;
mod form;
mod sectors;

use nalgebra::{Matrix2, Vector2};
use num_complex::Complex64;

use amplitudes::Amplitudes;
pub use amplitudes::Regime;
pub use case::UnfoldingCase;
pub use form::InteractionForm;
pub use sectors::{BifurcationLine, Sector};

use super::site::{Point, speed};
use super::words::vanishing;
use crate::bifurcation::centre::{Centre, Reduced, SAME_RATE};
use crate::error::{Result, bail};
use crate::numerics::digits::Digits;
use crate::numerics::taylor::{Monomial, VARIABLES};
use crate::stability::Root;

/// Two curves touch if they meet at less than this angle, in units of the rectangle. Their point is
/// then known to half of the digits only.
const TOUCHING: f64 = 1e-7;

/// The monomial zᵢ|zⱼ|². A real root has one variable, and any other two.
fn coupling(roots: &[Root; 2], i: usize, j: usize) -> Monomial {
    let mut monomial = [0; VARIABLES];
    monomial[variable(roots, i)] += 1;
    monomial[variable(roots, j)] += 1;
    monomial[variable(roots, j) + usize::from(roots[j].value.im > 0.0)] += 1;
    monomial
}

fn variable(roots: &[Root; 2], root: usize) -> usize {
    root * if roots[0].value.im > 0.0 { 2 } else { 1 }
}

impl Point<'_> {
    /// The root of lower frequency comes first.
    pub fn interaction(&self, roots: [Root; 2]) -> Result<InteractionForm> {
        check_distinct(&roots)?;
        let centre = self.meeting(&roots)?;
        check_resonances(&centre, &roots)?;
        self.amplitudes(&centre, &centre.reduce(3)?, roots)
    }

    /// The form, from a reduction with no quadratic terms.
    pub(super) fn amplitudes(
        &self,
        centre: &Centre<'_>,
        reduced: &Reduced,
        roots: [Root; 2],
    ) -> Result<InteractionForm> {
        let term = |i, j| reduced.term(variable(&roots, i), &coupling(&roots, i, j));
        let terms = [term(0, 0), term(0, 1), term(1, 0), term(1, 1)];
        let [g11, g12, g21, g22] = terms.map(|term| term.significant());
        if let Some(zeros) = vanishing(&[("Re g11", g11.re), ("Re g22", g22.re)]) {
            bail!(
                Degenerate,
                "{zeros} within rounding, so theta and delta do not exist, and terms of higher \
                 order decide; change a third parameter a little, or simulate"
            );
        }
        let [p11, p12, p21, p22] = terms.map(|term| term.real());
        let case = UnfoldingCase::of(g11.re.signum() != g22.re.signum(), [p12 / p22, p21 / p11]);
        let determinant = p11 * p22 - p12 * p21;
        let amplitudes = Amplitudes {
            p: Matrix2::new(g11.re, g12.re, g21.re, g22.re),
            determinant: if determinant.is_zero() { 0.0 } else { determinant.value },
        };

        let speeds = [self.speeds(roots[0])?, self.speeds(roots[1])?];
        let spans = Vector2::from_fn(|axis, _| self.site.span(axis));
        let map = Matrix2::from_fn(|root, axis| speeds[root][axis].re * spans[axis]);
        let [first, second] = [0, 1].map(|root| map.row(root).transpose().normalize());
        let (lines, sectors) = match first.perp(&second).abs() > TOUCHING {
            true => sectors::divide(&amplitudes, map, spans, self.site.unstable_roots == Some(0)),
            false => Default::default(),
        };
        Ok(InteractionForm {
            omega: roots.map(|root| root.value.im),
            modes: roots.map(|root| root.mode),
            q: [0, 1].map(|k| centre.variables[variable(&roots, k)].vector.as_slice().to_vec()),
            g11,
            g12,
            g21,
            g22,
            theta: g12.re / g22.re,
            delta: g21.re / g11.re,
            speeds,
            case: case.ok(),
            lines,
            sectors,
            vanishing: case.err(),
            amplitudes,
            site: self.site.clone(),
        })
    }

    /// The derivatives of a root by the two values.
    fn speeds(&self, root: Root) -> Result<[Complex64; 2]> {
        let [first, second] =
            self.site.varied.map(|index| speed(&self.expansion.rest, root, index));
        Ok([first?, second?])
    }
}

fn check_distinct(roots: &[Root; 2]) -> Result<()> {
    let [slow, fast] = roots.map(|root| root.value.im);
    if roots[0].mode == roots[1].mode && fast - slow <= SAME_RATE * slow {
        bail!(
            Degenerate,
            "there is a 1:1 resonance: both roots are {}i, so further terms couple them; change a \
             third parameter a little, or simulate",
            Digits(slow)
        );
    }
    Ok(())
}

/// Fails if any term up to the third degree stays beside the zᵢ|zⱼ|².
fn check_resonances(centre: &Centre<'_>, roots: &[Root; 2]) -> Result<()> {
    let is_further = |&monomial: &Monomial| {
        let stays = centre.resonant_with(monomial);
        let is_coupling = |i: usize| (0..2).any(|j| coupling(roots, i, j) == monomial);
        (0..2).any(|i| stays.contains(&variable(roots, i)) && !is_coupling(i))
    };
    if !centre.monomials(3).iter().any(is_further) {
        return Ok(());
    }
    let [slow, fast] = roots.map(|root| root.value.im);
    let cause = match slow {
        0.0 => format!("1:2 resonance of the modes {} and {}", roots[1].mode, roots[0].mode),
        _ => format!(
            "1:{:.0} resonance of the frequencies {} and {}",
            fast / slow,
            Digits(slow),
            Digits(fast)
        ),
    };
    bail!(
        Degenerate,
        "there is a {cause}, so further terms couple the two roots, and theta and delta do not \
         describe the point; change a third parameter a little, or simulate"
    )
}
