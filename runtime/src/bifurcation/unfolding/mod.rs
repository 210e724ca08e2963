//! Normal forms at a zero root, and where two bifurcations meet.

mod bogdanov_takens;
mod cusp;
mod fold_hopf;
mod generalized_hopf;
mod interaction;
mod site;
mod steady;
mod words;

use std::fmt;

pub use bogdanov_takens::BogdanovTakensForm;
pub use cusp::CuspForm;
pub use fold_hopf::FoldHopfForm;
pub use generalized_hopf::GeneralizedHopfForm;
pub use interaction::{BifurcationLine, InteractionForm, Regime, Sector, UnfoldingCase};
pub(super) use site::{Point, Site, speed};
pub(crate) use steady::{Approach, ZeroRoot};
pub use steady::{SteadyForm, SteadyKind};

/// The normal form at a special point of a curve, from
/// [`CurvePoint::unfolding`](crate::CurvePoint::unfolding).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Unfolding {
    /// Two pairs of imaginary roots.
    DoubleHopf(InteractionForm),
    /// A pair, and a zero root in a mode that varies in space.
    TuringHopf(InteractionForm),
    /// A pair, and a uniform zero root.
    FoldHopf(FoldHopfForm),
    /// A pair whose first Lyapunov coefficient is zero.
    GeneralizedHopf(GeneralizedHopfForm),
    /// A double zero root with one eigenvector.
    BogdanovTakens(BogdanovTakensForm),
    /// A fold whose quadratic coefficient is zero.
    Cusp(CuspForm),
}

impl fmt::Display for Unfolding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DoubleHopf(form) | Self::TuringHopf(form) => form.fmt(f),
            Self::FoldHopf(form) => form.fmt(f),
            Self::GeneralizedHopf(form) => form.fmt(f),
            Self::BogdanovTakens(form) => form.fmt(f),
            Self::Cusp(form) => form.fmt(f),
        }
    }
}
