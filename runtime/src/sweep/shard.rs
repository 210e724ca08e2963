//! One machine's share of a sweep.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result, bail, ensure};

/// One of several consecutive parts of a sweep, as for a task of a cluster's job array.
///
/// The results of shards 0 to `count - 1`, joined in that order, are those of the whole sweep.
/// A shard reads and prints as `index/count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Shard `index` of `count`, numbered from 0.
    ///
    /// # Errors
    /// Unless `index` is less than `count`.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        ensure!(count > 0, InvalidInput, "a sweep cannot have 0 shards; ask for at least 1");
        ensure!(
            index < count,
            InvalidInput,
            "there is no shard {index} of {count}; they are numbered from 0 to {}",
            count - 1
        );
        Ok(Self { index, count })
    }

    /// Which of `total` models belong to this shard. Sizes of shards differ by at most one.
    pub fn range(self, total: usize) -> Range<usize> {
        let edge = |index: usize| (total as u128 * index as u128 / self.count as u128) as usize;
        edge(self.index)..edge(self.index + 1)
    }
}

/// The whole sweep: shard 0 of 1.
impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |part: &str| part.trim().parse().ok();
        match text.split_once('/').map(|(index, count)| (number(index), number(count))) {
            Some((Some(index), Some(count))) => Self::new(index, count),
            _ => bail!(InvalidInput, "{text:?} is no shard; write `index/count`, such as `3/16`"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
