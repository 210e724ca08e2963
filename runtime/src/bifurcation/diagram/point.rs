//! The branches of equilibria in a diagram, as users read them.

use std::fmt;

use super::kinds::Bifurcation;
use super::listing::Entry;
use crate::model::Model;
use crate::numerics::array::to_array;
use crate::numerics::digits::Digits;
use crate::stability::Crossing;

/// The equilibria of a [`Diagram`](crate::Diagram) that follow on from each other, round folds and
/// through branchings.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
pub struct EquilibriumBranch<M, const N: usize> {
    pub(super) points: Vec<EquilibriumPoint<M, N>>,
    pub(super) is_closed: bool,
}

/// One equilibrium of an [`EquilibriumBranch`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(bound = ""))]
#[non_exhaustive]
pub struct EquilibriumPoint<M, const N: usize> {
    /// The value of the varied parameter or delay.
    pub value: f64,
    /// The value of each state.
    #[cfg_attr(feature = "serde", serde(serialize_with = "crate::numerics::array::serialize"))]
    pub state: [f64; N],
    /// How many roots have a positive real part, or `None` where that is not known;
    /// [`Diagram::omissions`](crate::Diagram::omissions) then says why.
    pub unstable_roots: Option<usize>,
    /// What happens here, if anything.
    pub special: Option<Bifurcation>,
    /// The unstable roots between here and the next point.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) unstable_after: Option<usize>,
    #[cfg_attr(feature = "serde", serde(skip))]
    crossing: Option<Box<Crossing<M, N>>>,
}

impl<M, const N: usize> EquilibriumBranch<M, N> {
    /// Points close enough to be joined by lines, in their order along the branch, with the special
    /// points among them.
    pub fn points(&self) -> &[EquilibriumPoint<M, N>] {
        &self.points
    }

    /// Whether it comes back to its first point, as an isola does.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }
}

impl<M: Model<N>, const N: usize> EquilibriumPoint<M, N> {
    pub(super) fn new(entry: Entry, varied: usize) -> Self {
        Self {
            value: entry.place[0],
            state: to_array(&entry.place.as_slice()[1..]),
            unstable_roots: entry.unstable,
            special: entry.special,
            unstable_after: entry.unstable_after,
            crossing: entry.crossing.map(|crossing| Box::new(Crossing::new(*crossing, varied))),
        }
    }

    /// Whether every root has a negative real part. It is false at a special point, and where that is
    /// not known.
    pub fn is_stable(&self) -> bool {
        self.unstable_roots == Some(0) && self.special.is_none()
    }

    /// The crossing at a Hopf point, a Turing point, a branching or a fold, which leads on to its normal
    /// form.
    ///
    /// At a fold the value turns back. So `speed` is infinite there, and `effect` and `unstable_after`
    /// go by the order of the branch's points. A fold beside which the stability is not known has none.
    pub fn crossing(&self) -> Option<&Crossing<M, N>> {
        self.crossing.as_deref()
    }
}

impl<M: Model<N>, const N: usize> fmt::Display for EquilibriumPoint<M, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.special, self.unstable_roots) {
            (Some(special), _) => write!(f, "{special}")?,
            (None, Some(0)) => f.write_str("stable equilibrium")?,
            (None, Some(_)) => f.write_str("unstable equilibrium")?,
            (None, None) => f.write_str("equilibrium of unknown stability")?,
        }
        let digits = f.precision().unwrap_or(10);
        write!(f, " at {:.digits$}", Digits(self.value))?;
        for (i, (name, &x)) in M::OUTLINE.states.iter().zip(&self.state).enumerate() {
            write!(f, "{} {name} = {:.digits$}", if i == 0 { ":" } else { "," }, Digits(x))?;
        }
        Ok(())
    }
}
