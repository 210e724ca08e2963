//! A number for each pair of nodes.

use super::link::{Link, check_lag, check_weight};
use crate::error::{Result, ensure};

/// As the user gave it. Row i, column j belongs to the link from j to i.
#[derive(Debug, PartialEq)]
pub(super) struct Matrix {
    pub rows: Vec<Vec<f64>>,
}

impl Matrix {
    pub fn new(rows: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        Self { rows: rows.into_iter().map(|row| row.as_ref().to_vec()).collect() }
    }

    pub fn check_as_weights(&self) -> Result<()> {
        self.check_size("weights", self.rows.len())?;
        self.entries().try_for_each(|link| check_weight(link.weight, || entry_name(link)))
    }

    /// Where there is no link a lag may be missing or infinite, so the links check theirs again.
    pub fn check_as_lags(&self, nodes: usize) -> Result<()> {
        self.check_size("lags", nodes)?;
        self.entries().filter(|entry| entry.weight < 0.0).try_for_each(|it| self.check_lag_of(it))
    }

    pub fn lag_of(&self, link: Link) -> f64 {
        self.rows[link.to][link.from]
    }

    pub fn check_lag_of(&self, link: Link) -> Result<()> {
        check_lag(self.lag_of(link), || entry_name(link))
    }

    /// Each entry, as the weight of its link.
    pub fn entries(&self) -> impl Iterator<Item = Link> {
        self.rows.iter().enumerate().flat_map(|(to, row)| {
            row.iter().enumerate().map(move |(from, &entry)| Link::new(from, to, entry))
        })
    }

    fn check_size(&self, content: &str, nodes: usize) -> Result<()> {
        ensure!(
            self.rows.len() == nodes,
            InvalidInput,
            "the matrix of {content} has {} rows; give one for each of the {nodes} nodes",
            self.rows.len()
        );
        for (index, row) in self.rows.iter().enumerate() {
            ensure!(
                row.len() == nodes,
                InvalidInput,
                "row {index} of the matrix of {content} has {} entries; give one for each of the \
                 {nodes} nodes",
                row.len()
            );
        }
        Ok(())
    }
}

fn entry_name(Link { from, to, .. }: Link) -> String {
    format!("row {to}, column {from} (the link from {from} to {to})")
}
