//! What defines a curve, its points, and the measure of length along it.

use nalgebra::DVector;
use num_complex::Complex64;

use super::kinds::{CurveKind, Degeneracy};
use super::window::{ON_SIDE, Place, Window, depth};
use crate::error::{Error, Result, error};
use crate::space::Mode;
use crate::stability::{Root, SteadyState};

/// The unknowns are the two values, then ω, and from here on the state.
pub(super) const STATE: usize = 3;
pub(super) const OMEGA: usize = 2;

/// A seed lies at most this far from its curve.
const SEED_REACH: f64 = 1e-5;
/// ω and the state count as much as crossing the rectangle when they change by 4 times their size.
const RELATIVE_WEIGHT: f64 = 0.25;

/// What defines a curve.
#[derive(Clone, Debug)]
pub(super) struct DefiningSystem {
    pub window: Window,
    pub kind: CurveKind,
    pub mode: Mode,
    /// Of the root, in the equation of its mode.
    pub multiplicity: usize,
    /// For a border: 1 if the stable side is on the left of the heading, and −1 if on the right.
    pub stable_side: f64,
    /// A typical size of each unknown past the values, or 0 if it adds nothing to length.
    sizes: DVector<f64>,
}

/// A point of a curve.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub rest: SteadyState,
    pub unknowns: DVector<f64>,
    /// The derivative of the unknowns in length.
    pub tangent: DVector<f64>,
    pub iterations: usize,
    pub l1: Option<f64>,
    /// The unstable roots, which leave out the curve's own.
    pub unstable: Option<usize>,
    pub special: Option<Degeneracy>,
    /// The other root on the axis, where curves meet.
    pub partner: Option<Root>,
}

/// The condition that picks one point of a curve near a guess.
#[derive(Clone, Copy)]
pub(super) enum Hold {
    /// This unknown keeps its value.
    Unknown(usize),
    /// The point moves at right angles to the heading.
    Progress,
}

impl Node {
    pub fn new(
        rest: SteadyState,
        unknowns: DVector<f64>,
        tangent: DVector<f64>,
        iterations: usize,
    ) -> Self {
        Self {
            rest,
            unknowns,
            tangent,
            iterations,
            l1: None,
            unstable: None,
            special: None,
            partner: None,
        }
    }

    pub fn values(&self) -> [f64; 2] {
        [self.unknowns[0], self.unknowns[1]]
    }

    pub fn omega(&self) -> f64 {
        self.unknowns[OMEGA]
    }

    /// The root that defines the curve.
    pub fn root(&self) -> Complex64 {
        Complex64::I * self.omega()
    }

    pub fn reversed(mut self) -> Self {
        self.tangent.neg_mut();
        self
    }
}

impl DefiningSystem {
    /// The curve through a point at which iω is a root in `mode`, or nearly so, and a node there.
    ///
    /// `multiplicity` includes the mode's, as a root's does.
    pub fn through(
        window: Window,
        rest: &SteadyState,
        mode: Mode,
        omega: f64,
        multiplicity: usize,
    ) -> Result<(Self, Node)> {
        let kind = match (omega > 0.0, mode.wavenumber_squared > 0.0) {
            (true, _) => CurveKind::Hopf,
            (false, true) => CurveKind::Turing,
            (false, false) => CurveKind::Branching,
        };
        let seeded = |kind| {
            Self::new(window, rest, kind, mode, omega, multiplicity / mode.multiplicity)
                .seed(rest, omega)
        };
        // An equilibrium can go on through a fold curve only at its cusp.
        let at_cusp = || {
            let fold = (kind == CurveKind::Branching).then(|| seeded(CurveKind::Fold))?;
            fold.filter(|(system, node)| system.in_plane(&node.tangent).norm() <= SEED_REACH)
        };
        seeded(kind).or_else(at_cusp).ok_or_else(|| {
            error!(
                Degenerate,
                "no single curve passes through {}: several meet there, the model is singular, or \
                 the root does not depend on `{}` and `{}`; start from another crossing",
                window.describe(window.values_of(rest)),
                window.names[0],
                window.names[1]
            )
        })
    }

    /// The curve on which an equilibrium that is about to end does so, unless no root is zero there.
    pub fn through_brink(window: Window, rest: &SteadyState) -> Option<(Self, Node)> {
        let seeded = |kind| Self::new(window, rest, kind, Mode::UNIFORM, 0.0, 1).seed(rest, 0.0);
        seeded(CurveKind::Branching).or_else(|| seeded(CurveKind::Fold))
    }

    pub fn new(
        window: Window,
        rest: &SteadyState,
        kind: CurveKind,
        mode: Mode,
        omega: f64,
        multiplicity: usize,
    ) -> Self {
        let mut sizes = DVector::zeros(STATE + rest.state.len());
        sizes[OMEGA] = omega;
        // Only at a cusp does a curve stand still in the plane while its state moves on.
        if kind == CurveKind::Fold {
            let nearby = [[0.1, 0.07], [0.1, -0.07], [-0.1, 0.07], [-0.1, -0.07]].map(|shift| {
                let values = window.values(window.place_of(rest) + Place::from(shift));
                rest.moved(&window.settings(values), &rest.state)
            });
            for rest in nearby.iter().flatten().chain([rest]) {
                for (i, x) in rest.state.iter().enumerate() {
                    sizes[STATE + i] = x.abs().max(sizes[STATE + i]);
                }
            }
        }
        Self { window, kind, mode, multiplicity, stable_side: 1.0, sizes }
    }

    /// The same curve, for a walk against its direction.
    pub fn backwards(&self) -> Self {
        Self { stable_side: -self.stable_side, ..self.clone() }
    }

    /// The node next to `rest`, if a curve of this kind passes there.
    fn seed(self, rest: &SteadyState, omega: f64) -> Option<(Self, Node)> {
        let guess = self.unknowns(rest, omega);
        let weights = self.weights(&guess);
        let holding = |unknown: usize| {
            let mut heading = DVector::zeros(guess.len());
            heading[unknown] = weights[unknown].recip();
            let node = self.correct(rest, &guess, &heading, Hold::Unknown(unknown)).ok()?;
            let place = self.place(&node);
            let is_near = (place - self.window.place_of(rest)).norm() <= SEED_REACH
                && depth(place) >= -ON_SIDE;
            // An isolated or singular point can solve the equations too, so steps must succeed as well.
            let ahead = |from: &Node, step: f64| {
                self.correct(
                    rest,
                    &(&from.unknowns + step * &from.tangent),
                    &from.tangent,
                    Hold::Progress,
                )
            };
            let goes_on =
                |step| (0..3).try_fold(node.clone(), |from, _| ahead(&from, step)).is_ok();
            (is_near && [1e-4, -1e-4, 1e-6, -1e-6].into_iter().any(goes_on)).then_some(node)
        };
        // The unknown that changes fastest along the curve gives the best conditioned equations.
        let speed =
            |(unknown, node): &(usize, Node)| (node.tangent[*unknown] * weights[*unknown]).abs();
        let unknowns =
            (0..guess.len()).filter(|&unknown| unknown != OMEGA && weights[unknown] > 0.0);
        let nodes = unknowns.filter_map(|unknown| Some((unknown, holding(unknown)?)));
        let (_, node) = nodes.max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        Some((self, node))
    }

    pub fn unknowns(&self, rest: &SteadyState, omega: f64) -> DVector<f64> {
        DVector::from_vec([&self.window.values_of(rest)[..], &[omega], &rest.state].concat())
    }

    /// The root that defines the curve, as a list of roots would have it.
    pub fn own_root(&self, node: &Node) -> Root {
        let multiplicity = self.multiplicity * self.mode.multiplicity;
        Root { value: node.root(), mode: self.mode, multiplicity }
    }

    pub fn place(&self, node: &Node) -> Place {
        self.window.place(node.values())
    }

    /// The part of a change of the unknowns that lies in the plane.
    pub fn in_plane(&self, change: &DVector<f64>) -> Place {
        Place::from_fn(|axis, _| change[axis] / self.window.span(axis))
    }

    /// The size that an unknown past the values had where the curve was begun.
    pub fn size(&self, unknown: usize) -> f64 {
        self.sizes[unknown]
    }

    /// The length of a unit change in each unknown, near the point `at`.
    pub fn weights(&self, at: &DVector<f64>) -> DVector<f64> {
        self.sizes.map_with_location(|unknown, _, size| match unknown {
            0 | 1 => self.window.span(unknown).recip(),
            _ if size > 0.0 => RELATIVE_WEIGHT / size.max(at[unknown].abs()),
            _ => 0.0,
        })
    }

    /// The error for a curve that cannot be found again near these values.
    pub fn lost_near(&self, values: [f64; 2]) -> Error {
        error!(
            NotConverged,
            "the {} curve cannot be followed past {}; the equations may be singular or not smooth \
             there",
            self.kind,
            self.window.describe(values)
        )
    }
}
