//! What is born where a real root crosses zero.

use std::array::from_fn;
use std::fmt;

use num_complex::Complex64;

use super::words::{other_roots, side};
use crate::bifurcation::centre::{Centre, Expansion};
use crate::bifurcation::unknown::Unknown;
use crate::error::{Result, bail, ensure};
use crate::model::{LevelSet, Model, Parameter, SeriesRoutines, State};
use crate::numerics::digits::Digits;
use crate::space::Mode;
use crate::stability::{Crossing, Root, SteadyState};

/// On the side branch of a pitchfork, quadratic² is 4.5 times |cubic · root|. So a quadratic
/// coefficient below this multiple may come from the error of the point alone.
const BESIDE_PITCHFORK: f64 = 16.0;

/// The equation z′ = push · δ + speed · δz + quadratic · z² + cubic · z³ that governs the states near
/// a zero root. δ is the change of the varied value.
///
/// The state is the equilibrium plus zq, times the mode's cosines on a domain.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct SteadyForm<M, const N: usize> {
    /// The parameter or delay that varies.
    pub varied: Parameter<M>,
    /// Its value at the bifurcation.
    pub value: f64,
    /// The mode of the root. If it varies in space, this is a Turing point.
    pub mode: Mode,
    /// What happens.
    pub kind: SteadyKind,
    /// At a fold, p · ∂F/∂value. It is 0 elsewhere.
    pub push: f64,
    /// The derivative of the root by the varied value. It is left at 0 at a fold.
    pub speed: f64,
    /// ½ pB(q, q). It is exactly 0 if rounding hides its sign.
    pub quadratic: f64,
    /// The cubic coefficient, likewise.
    pub cubic: f64,
    /// The right eigenvector: Δ(0) q = 0 and ‖q‖ = 1.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub q: [f64; N],
    /// The left eigenvector: p Δ(0) = 0 and p Δ′(0) q = 1.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub p: [f64; N],
    /// The state whose entry of `q` is made positive. It is the first that takes part and is zero at
    /// the equilibrium, such as the infected, or else the first that takes part.
    pub leading: State<M>,
    /// How many other roots lie right of the imaginary axis.
    pub unstable_roots: usize,
    #[cfg_attr(feature = "serde", serde(skip))]
    coincident: bool,
    #[cfg_attr(feature = "serde", serde(skip))]
    level_set: LevelSet,
}

/// What happens where a real root is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum SteadyKind {
    /// Two equilibria merge and end.
    Fold,
    /// Transcritical, with quadratic < 0: the branch with z > 0 is the stable one.
    Forward,
    /// Transcritical, with quadratic > 0: the branch with z > 0 is the unstable one.
    Backward,
    /// A pitchfork with cubic < 0. Its two states lie where the root is positive.
    Supercritical,
    /// A pitchfork with cubic > 0. Its two states lie where the root is negative, and are unstable.
    Subcritical,
    /// A coefficient that would decide is zero within rounding.
    Degenerate,
}

/// How the equilibrium meets a zero root as a value varies.
#[derive(Clone, Copy)]
pub(crate) enum Approach {
    /// It turns back.
    Fold,
    /// It goes on, and the root moves at this speed.
    Through(f64),
}

/// An equilibrium with a simple zero root.
pub(crate) struct ZeroRoot<'a> {
    pub rest: &'a SteadyState,
    pub root: Root,
    /// The index of the value that varies.
    pub varied: usize,
    pub approach: Approach,
    pub unstable_roots: usize,
    /// Whether another root lies on the axis.
    pub coincident: bool,
}

/// The numbers of a [`SteadyForm`].
pub(crate) struct SteadyReduction {
    pub kind: SteadyKind,
    push: f64,
    speed: f64,
    quadratic: f64,
    cubic: f64,
    q: Vec<f64>,
    p: Vec<f64>,
    leading: usize,
}

impl<M: Model<N>, const N: usize> Crossing<M, N> {
    /// The normal form at this crossing of a real root: which equilibria or patterns are born, on
    /// which side, and whether they are stable.
    ///
    /// ```
    /// use delay_model::{SteadyKind, prelude::*};
    ///
    /// delay_model! {
    ///     Infection {
    ///         params { beta = 0.5 }
    ///         dI/dt = beta * (1 - I) * I(t - 1) - I;
    ///     }
    /// }
    ///
    /// let rest = Infection::default().equilibrium([0.0])?;
    /// let form = rest.crossings(Infection::beta, 0.5..=2.0)?[0].steady_form()?;
    /// assert_eq!(form.kind, SteadyKind::Forward);
    /// assert!((form.quadratic + 0.5).abs() < 1e-12);
    /// # Ok::<(), delay_model::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the root is not real, is multiple, or is in resonance with a zero root of another mode; if
    /// the rates have no third derivative; or if the mode is not a product of cosines.
    pub fn steady_form(&self) -> Result<SteadyForm<M, N>> {
        ensure!(
            self.omega == 0.0,
            NotApplicable,
            "a pair of roots crosses here, not a real one: this is a Hopf point, so use \
             `normal_form`"
        );
        let speed = self.speed.re;
        SteadyForm::new(&ZeroRoot {
            rest: &self.rest,
            root: Root { value: Complex64::ZERO, mode: self.mode, multiplicity: self.multiplicity },
            varied: self.varied,
            approach: if speed.is_finite() { Approach::Through(speed) } else { Approach::Fold },
            unstable_roots: self.unstable_others,
            coincident: self.coincident,
        })
    }
}

impl ZeroRoot<'_> {
    pub fn reduce(&self, routines: SeriesRoutines) -> Result<SteadyReduction> {
        let Self { rest, root, varied, approach, .. } = *self;
        let expansion = Expansion::new(rest, routines, &[Unknown { index: varied, scale: 0.0 }]);
        let centre = Centre::of_roots(&expansion, &[root])?;
        let (reduced, variable) = (centre.reduce(3)?, &centre.variables[0]);
        let (q, p) = (&variable.vector, variable.left().unwrap_or(&variable.vector));
        let [mut quadratic, cubic] = [2, 3].map(|power| reduced.term(0, &[power]).significant().re);
        let rest = &expansion.in_mode(root.mode.wavenumber_squared).rest;
        let matrix = rest.linear()?.matrix(root.value, root.mode.wavenumber_squared);
        if quadratic.powi(2) <= BESIDE_PITCHFORK * (cubic * p.dot(&(matrix * q))).norm() {
            quadratic = 0.0;
        }
        let (q, p) = (variable.real_vector(), Vec::from_iter(p.iter().map(|entry| entry.re)));
        let (push, speed) = match approach {
            Approach::Through(speed) => (0.0, speed),
            Approach::Fold => {
                (p.iter().zip(rest.rate_derivative(varied)).map(|(p, f)| p * f).sum(), 0.0)
            }
        };
        ensure!(
            push != 0.0 || speed != 0.0,
            Degenerate,
            "`{}` does not move the equilibrium across this bifurcation; vary another parameter",
            rest.system.outline.values[varied]
        );
        let kind = match approach {
            Approach::Fold if quadratic != 0.0 => SteadyKind::Fold,
            Approach::Through(_) if quadratic < 0.0 => SteadyKind::Forward,
            Approach::Through(_) if quadratic > 0.0 => SteadyKind::Backward,
            Approach::Through(_) if cubic < 0.0 => SteadyKind::Supercritical,
            Approach::Through(_) if cubic > 0.0 => SteadyKind::Subcritical,
            _ => SteadyKind::Degenerate,
        };
        let leading = expansion.leading(&variable.vector, root);
        Ok(SteadyReduction { kind, push, speed, quadratic, cubic, q, p, leading })
    }
}

impl<M: Model<N>, const N: usize> SteadyForm<M, N> {
    pub(crate) fn new(point: &ZeroRoot<'_>) -> Result<Self> {
        let SteadyReduction { kind, push, speed, quadratic, cubic, q, p, leading } =
            point.reduce(const { SeriesRoutines::of::<M, N>() })?;
        Ok(Self {
            varied: Parameter::__new(point.varied, M::OUTLINE.values[point.varied]),
            value: point.rest.system.values()[point.varied],
            mode: point.root.mode,
            kind,
            push,
            speed,
            quadratic,
            cubic,
            q: from_fn(|state| q[state]),
            p: from_fn(|state| p[state]),
            leading: State::__new(leading, M::OUTLINE.states[leading]),
            unstable_roots: point.unstable_roots,
            coincident: point.coincident,
            level_set: point.rest.system.level_set(),
        })
    }

    /// Whether the new states with z > 0 are known to attract all that starts near them.
    pub fn is_stable(&self) -> bool {
        self.deciding() < 0.0 && self.unstable_roots == 0 && !self.coincident
    }

    /// How far the new equilibrium or pattern lies from this one at a nearby value: zq.
    ///
    /// At a fold and a pitchfork it is the one with z > 0, and the other is its opposite.
    ///
    /// # Errors
    /// If they lie on the other side, or the form is degenerate.
    pub fn amplitude_at(&self, value: f64) -> Result<[f64; N]> {
        M::OUTLINE.check_value(self.varied.index, value)?;
        let power = -(self.push + self.speed) * (value - self.value) / self.deciding();
        let z = match self.kind {
            SteadyKind::Degenerate => bail!(
                Degenerate,
                "a coefficient is zero within rounding, so the normal form predicts no state"
            ),
            SteadyKind::Forward | SteadyKind::Backward => power,
            _ if power >= 0.0 => power.sqrt(),
            _ => bail!(
                OutOfRange,
                "the states exist for {}, so the normal form predicts none at {value}",
                self.side()
            ),
        };
        Ok(self.q.map(|entry| entry * z))
    }

    /// The coefficient of lowest order that does not vanish.
    fn deciding(&self) -> f64 {
        match self.kind {
            SteadyKind::Supercritical | SteadyKind::Subcritical => self.cubic,
            _ => self.quadratic,
        }
    }

    /// The side on which there are states with z > 0, as an inequality.
    fn side(&self) -> String {
        side(self.varied.name(), self.value, -(self.push + self.speed) / self.deciding())
    }

    /// What happens, as a sentence.
    pub fn summary(&self) -> String {
        let (side, leading) = (self.side(), self.leading);
        let stability = match (self.deciding() < 0.0, self.unstable_roots) {
            (false, _) => "unstable".to_owned(),
            _ if self.is_stable() => "stable".to_owned(),
            (true, 0) => "of undecided stability, since other roots cross at the same value".into(),
            (true, count) => format!("unstable, because {}", other_roots(count)),
        };
        let direction = if self.cubic < 0.0 { "Supercritical" } else { "Subcritical" };
        match self.kind {
            SteadyKind::Fold => format!(
                "Fold: two equilibria exist for {side}, and the one with more {leading} is \
                 {stability}."
            ),
            SteadyKind::Forward | SteadyKind::Backward => format!(
                "Transcritical, {}: another equilibrium passes through. It has more {leading} for \
                 {side}, where it is {stability}.",
                if self.kind == SteadyKind::Forward { "forward" } else { "backward" }
            ),
            SteadyKind::Degenerate if self.push != 0.0 => {
                "Degenerate: the quadratic coefficient vanishes, so this fold is a cusp.".to_owned()
            }
            SteadyKind::Degenerate => {
                "Degenerate: the quadratic and cubic coefficients vanish, so \
                 terms of higher order decide what is born."
                    .to_owned()
            }
            _ if self.mode.wavenumber_squared > 0.0 => format!(
                "{direction} Turing bifurcation: patterns of mode {} are born in a pitchfork for \
                 {side}, and are {stability}.",
                self.mode
            ),
            _ => format!(
                "{direction} pitchfork: two equilibria are born for {side}, and are {stability}."
            ),
        }
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for SteadyForm<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Zero root at {} = {}", self.varied, Digits(self.value))?;
        if self.mode.wavenumber_squared > 0.0 {
            write!(f, ", in mode {}", self.mode)?;
        }
        self.level_set.fmt(f)?;
        let linear = if self.push == 0.0 { ("speed", self.speed) } else { ("push", self.push) };
        for (name, value) in [linear, ("quadratic", self.quadratic), ("cubic", self.cubic)] {
            write!(f, "\n  {name:<9} = {}", Digits(value))?;
        }
        write!(f, "\n{}", self.summary())
    }
}

impl fmt::Display for SteadyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fold => "fold",
            Self::Forward => "forward transcritical",
            Self::Backward => "backward transcritical",
            Self::Supercritical => "supercritical pitchfork",
            Self::Subcritical => "subcritical pitchfork",
            Self::Degenerate => "degenerate",
        })
    }
}
