//! One link of a network.

use crate::error::{Result, ensure};

/// A link along which the node `to` reads the node `from`. Nodes are counted from 0.
///
/// ```
/// use delay_model::{Link, Network};
///
/// let links = [Link::new(0, 1, 0.5).lag(2.0), Link::new(1, 2, -1.0).both_ways()];
/// assert_eq!(Network::from_links(3, links).links()?.len(), 3);
/// # Ok::<(), delay_model::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Link {
    /// The far end, at which `other(…)` is read.
    pub from: usize,
    /// The node in whose `neighbours(…)` and `laplacian(…)` it stands.
    pub to: usize,
    /// Its factor in those sums. It may be negative.
    pub weight: f64,
    /// How much further back the far end is read.
    pub lag: f64,
    /// Whether it also stands for the same link from `to` to `from`.
    pub is_both_ways: bool,
}

impl Link {
    /// A directed link without a lag.
    pub const fn new(from: usize, to: usize, weight: f64) -> Self {
        Self { from, to, weight, lag: 0.0, is_both_ways: false }
    }

    /// The same link with this lag.
    #[must_use]
    pub const fn lag(self, lag: f64) -> Self {
        Self { lag, ..self }
    }

    /// The same link in both directions. One from a node to itself still counts once.
    #[must_use]
    pub const fn both_ways(self) -> Self {
        Self { is_both_ways: true, ..self }
    }

    /// The one or two directed links that it stands for.
    pub(super) fn directed(self) -> impl Iterator<Item = Self> {
        let forth = Self { is_both_ways: false, ..self };
        let back = Self { from: self.to, to: self.from, ..forth };
        [forth, back].into_iter().take(1 + usize::from(self.is_both_ways && self.from != self.to))
    }

    /// `place` is its index in the user's list.
    pub(super) fn check(&self, place: usize, nodes: usize) -> Result<()> {
        let Self { from, to, .. } = *self;
        let name = || format!("link {place} (from {from} to {to})");
        ensure!(
            from.max(to) < nodes,
            InvalidInput,
            "{} names node {}, which does not exist; the {nodes} nodes are 0 to {}",
            name(),
            from.max(to),
            nodes - 1
        );
        check_weight(self.weight, name)?;
        check_lag(self.lag, name)
    }
}

pub(super) fn check_weight(weight: f64, name: impl Fn() -> String) -> Result<()> {
    ensure!(
        weight.is_finite(),
        InvalidInput,
        "the weight of {} is {weight}; give a finite one, or 0 for no link",
        name()
    );
    Ok(())
}

pub(super) fn check_lag(lag: f64, name: impl Fn() -> String) -> Result<()> {
    ensure!(
        lag >= 0.0 && lag.is_finite(),
        InvalidInput,
        "the lag of {} is {lag}; a lag must be finite, and zero or positive",
        name()
    );
    Ok(())
}
