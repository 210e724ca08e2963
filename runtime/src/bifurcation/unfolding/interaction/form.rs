//! The normal form at a double Hopf or Turing–Hopf point, as users see it.

use std::fmt;

use nalgebra::{Matrix2, Vector2};
use num_complex::Complex64;

use super::amplitudes::{Amplitudes, Growth, Regime};
use super::case::UnfoldingCase;
use super::sectors::{BifurcationLine, Sector};
use crate::bifurcation::unfolding::site::Site;
use crate::bifurcation::unfolding::words::{listed, roots_in_words};
use crate::error::{Result, ensure, error};
use crate::numerics::digits::Digits;
use crate::space::Mode;

/// The equations zᵢ′ = λᵢzᵢ + zᵢ Σⱼ gᵢⱼ|zⱼ|² at a double Hopf or Turing–Hopf point, and their
/// solutions round it.
///
/// Root 1 has the lower frequency. It adds z₁q₁ + z̄₁q̄₁ to the state, or z₁q₁ if it is real, times
/// its mode's cosines on a domain, and so does root 2. A part of a coefficient is exactly 0 if
/// rounding hides its sign.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct InteractionForm {
    /// The frequency of each root. The first is 0 at a Turing–Hopf point.
    pub omega: [f64; 2],
    /// The mode of each root.
    pub modes: [Mode; 2],
    /// The eigenvector of each root, of unit length.
    pub q: [Vec<Complex64>; 2],
    /// The coefficient of z₁|z₁|².
    pub g11: Complex64,
    /// The coefficient of z₁|z₂|².
    pub g12: Complex64,
    /// The coefficient of z₂|z₁|².
    pub g21: Complex64,
    /// The coefficient of z₂|z₂|².
    pub g22: Complex64,
    /// Re g12 / Re g22.
    pub theta: f64,
    /// Re g21 / Re g11.
    pub delta: f64,
    /// The linear map from the two values to the roots: `speeds[i][j]` is the derivative of root i by
    /// value j.
    pub speeds: [[Complex64; 2]; 2],
    /// The case, unless the point lies between two. [`summary`](Self::summary) then says what vanishes.
    pub case: Option<UnfoldingCase>,
    /// The bifurcation lines, anticlockwise. There are none if the curves of the two roots touch.
    pub lines: Vec<BifurcationLine>,
    /// The sectors between them, anticlockwise.
    pub sectors: Vec<Sector>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) vanishing: Option<&'static str>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) amplitudes: Amplitudes,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) site: Site,
}

impl InteractionForm {
    /// The sector in which these values of the two parameters lie, to first order.
    ///
    /// # Errors
    /// If a value is not finite, they are those of the point itself, or there are no sectors.
    pub fn sector_at(&self, values: [f64; 2]) -> Result<&Sector> {
        let change = self.change(values)?;
        ensure!(
            change != Vector2::zeros(),
            OutOfRange,
            "the point itself lies in no sector; give values beside it"
        );
        let turn = |line: usize| Vector2::from(self.lines[line].direction).perp(&change);
        // Where lines coincide, rounding may leave a gap, so the best sector is taken.
        let depth = |sector: &&Sector| turn(sector.between[0]).min(-turn(sector.between[1]));
        self.sectors.iter().max_by(|a, b| depth(a).total_cmp(&depth(b))).ok_or_else(|| {
            error!(
                Degenerate,
                "the two curves touch, so there are no sectors; vary other parameters"
            )
        })
    }

    /// |z₁| and |z₂| of a solution at nearby values of the two parameters.
    ///
    /// # Errors
    /// If a value is not finite, or the solution does not exist there.
    pub fn amplitudes_at(&self, values: [f64; 2], regime: Regime) -> Result<[f64; 2]> {
        let growth: Growth = Matrix2::from_fn(|i, j| self.speeds[i][j].re) * self.change(values)?;
        let squares = self.amplitudes.squares(regime, growth).ok_or_else(|| {
            let ([x, y], name) = (values, self.name(regime));
            error!(OutOfRange, "the normal form predicts no {name} at ({x}, {y}); see `sectors`")
        })?;
        Ok(squares.map(f64::sqrt).into())
    }

    fn change(&self, values: [f64; 2]) -> Result<Vector2<f64>> {
        for (name, value) in self.site.names.into_iter().zip(values) {
            ensure!(value.is_finite(), InvalidInput, "`{name}` is {value}; give it a finite value");
        }
        Ok(Vector2::from(values) - Vector2::from(self.site.values))
    }

    /// What a kind of solution is at this point, such as `"pattern"` or `"torus"`.
    pub fn name(&self, regime: Regime) -> &'static str {
        let [first, second, mixed, modulated] = match self.omega[0] {
            0.0 if self.modes[0].wavenumber_squared > 0.0 => {
                ["pattern", "orbit", "oscillating pattern", "modulated pattern"]
            }
            0.0 => ["pair of equilibria", "orbit", "pair of orbits", "pair of tori"],
            _ => ["slow orbit", "fast orbit", "torus", "3-torus"],
        };
        match regime {
            Regime::Equilibrium => "equilibrium",
            Regime::First => first,
            Regime::Second => second,
            Regime::Mixed => mixed,
            Regime::Modulated => modulated,
        }
    }

    /// Such as `pattern and orbit`, or `none`.
    pub(crate) fn names(&self, regimes: &[Regime]) -> String {
        let names: Vec<_> = regimes.iter().map(|&regime| self.name(regime)).collect();
        if names.is_empty() { "none".to_owned() } else { listed(&names) }
    }

    /// The case, and whatever is degenerate, in words.
    pub fn summary(&self) -> String {
        let mut words = match self.case {
            Some(case) => format!("This is the {case}."),
            None => format!(
                "Degenerate: {} vanishes, so the point lies between two cases.",
                self.vanishing.unwrap_or_default()
            ),
        };
        if self.lines.is_empty() {
            let [x, y] = self.site.names;
            words += &format!(" The two curves touch, so {x} and {y} do not unfold the point.");
        }
        if self.lines.iter().any(|line| line.born == Regime::Modulated) {
            let name = self.name(Regime::Modulated);
            words += &format!(" Terms of fifth order decide whether the {name} is stable.");
        }
        words + &self.site.caveat()
    }

    /// Writes the map from the values, then the lines and sectors in turn. Each starts a new line.
    pub(in crate::bifurcation::unfolding) fn write_sectors(
        &self,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let [x, y] = self.site.names;
        for (root, [by_x, by_y]) in (1..).zip(self.speeds) {
            let (by_x, sign) = (Digits(by_x.re), if by_y.re < 0.0 { '-' } else { '+' });
            write!(f, "\n  Re λ{root} = {by_x} Δ{x} {sign} {} Δ{y}", Digits(by_y.re.abs()))?;
        }
        for (index, line) in self.lines.iter().enumerate() {
            let ([dx, dy], born) = (line.direction.map(Digits), self.name(line.born));
            let parent = self.name(line.parent);
            write!(f, "\n  line along ({dx:.6}, {dy:.6}): {born} from the {parent}")?;
            if let Some(at) = self.sectors.iter().position(|sector| sector.between[0] == index) {
                let Sector { stable, unstable, .. } = &self.sectors[at];
                let [stable, unstable] = [stable, unstable].map(|regimes| self.names(regimes));
                write!(f, "\n    sector {}, stable: {stable}; unstable: {unstable}", at + 1)?;
            }
        }
        Ok(())
    }

    /// What the point is called.
    pub(crate) fn title(&self) -> &'static str {
        match self.omega[0] {
            0.0 if self.modes[0].wavenumber_squared > 0.0 => "Turing–Hopf",
            0.0 => "Pitchfork–Hopf",
            _ => "Double Hopf",
        }
    }
}

impl fmt::Display for InteractionForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = [
            ("g11", self.g11),
            ("g12", self.g12),
            ("g21", self.g21),
            ("g22", self.g22),
            ("theta", self.theta.into()),
            ("delta", self.delta.into()),
        ];
        let list = list.map(|(name, value)| (name, Some(value)));
        self.site.write(f, self.title(), &roots_in_words(&self.omega, &self.modes), &list)?;
        f.write_str(&self.summary())?;
        self.write_sectors(f)
    }
}
