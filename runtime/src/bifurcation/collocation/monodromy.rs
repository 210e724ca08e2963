//! The monodromy operator, which carries a perturbation of the history through one period.

use std::iter::zip;

use nalgebra::DMatrix;

use super::band::{Band, Unknown};
use super::elimination::Elimination;
use super::{Linearization, Wave};
use crate::error::{Result, ensure};

/// Its coordinates are the stages of gamma densities at time 0, and then the history.
pub struct Monodromy {
    band: Band,
    states: usize,
    /// The unknowns before time 0 that matter, in ascending order.
    history: Vec<Unknown>,
}

impl Monodromy {
    /// For perturbations in `waves`.
    pub fn new(linearization: &Linearization<'_>, waves: &[Wave]) -> Result<Self> {
        let band = Band::new(linearization, waves, None)?;
        let early = band.read_early();
        ensure!(
            early.last().is_some_and(|&last| last < 0),
            Breakdown,
            "the equations read the future along the orbit"
        );
        // Where a lag is longer than the period, part of the new history is old history, shifted.
        let depth = early[0].unsigned_abs();
        let mut matters = vec![false; depth];
        early.iter().for_each(|&unknown| matters[depth.wrapping_add_signed(unknown)] = true);
        (band.count..depth).for_each(|place| matters[place] |= matters[place - band.count]);
        let history = zip(early[0].., matters).filter(|it| it.1).map(|it| it.0).collect();
        Ok(Self { band, states: linearization.family.state_count(), history })
    }

    /// The coordinates that belong to some states.
    pub fn coordinates_of(&self, states: &[usize]) -> Vec<usize> {
        let state = |unknown: &Unknown| unknown.rem_euclid(self.states as isize) as usize;
        let owners = self.band.stages.iter().copied().chain(self.history.iter().map(state));
        owners.enumerate().filter(|(_, state)| states.contains(state)).map(|it| it.0).collect()
    }

    /// The diagonal block of some coordinates, times a vector.
    pub fn times(&self, coordinates: &[usize], vector: &[f64]) -> Vec<f64> {
        let (depth, first) = (self.history[0].unsigned_abs(), self.band.stages.len());
        let (mut stages, mut values) = (vec![0.0; first], vec![0.0; depth + self.band.count]);
        let place = |coordinate: usize| depth.wrapping_add_signed(self.history[coordinate - first]);
        for (&at, &entry) in zip(coordinates, vector) {
            *(if at < first { &mut stages[at] } else { &mut values[place(at)] }) = entry;
        }
        self.band.sweep(&[], &mut stages, &mut values);
        let later = &values[self.band.count..];
        coordinates
            .iter()
            .map(|&at| if at < first { stages[at] } else { later[place(at)] })
            .collect()
    }

    /// The whole matrix.
    pub fn matrix(&self) -> Result<DMatrix<f64>> {
        let elimination = Elimination::new(&self.band, &self.history)?;
        let (size, period) = (elimination.width(), self.band.count as isize);
        let mut rows = elimination.stages.concat();
        rows.resize(size * size, 0.0);
        for (row, unknown) in zip(rows.chunks_mut(size).skip(self.band.stages.len()), &self.history)
        {
            elimination.add(row, 1.0, unknown + period);
        }
        Ok(DMatrix::from_row_slice(size, size, &rows))
    }
}
