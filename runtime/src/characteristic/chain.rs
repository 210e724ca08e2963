//! A gamma density of whole shape k as a chain of k linear stages, which has no pole.

use super::equation::CharacteristicEquation;
use super::matrix::CharacteristicMatrix;
use super::reading::{Reading, Spread};
use crate::model::Profile;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// A longer chain costs too much, and has many roots right of its pole anyway.
const MOST_STAGES: usize = 48;

/// One chain, which takes in the states at several lags and hands its last stage to the rates.
struct Chain {
    stages: usize,
    rate: Rounded,
    /// For each slot and each state.
    intake: Vec<Rounded>,
    /// For each rate.
    outflow: Vec<Rounded>,
}

impl CharacteristicEquation {
    /// The equation of the model with its chains written out, if it has any and they are short.
    pub fn with_chains(&self) -> Option<Self> {
        let (n, slots) = (self.linear.n, self.linear.lags.len());
        let mut open: Vec<usize> = (0..slots).filter(|&slot| self.stages(slot).is_some()).collect();
        let (mut replaced, mut chains) = (self.clone(), Vec::new());
        while let Some(&first) = open.first() {
            let (stages, rate) = self.stages(first)?;
            let is_alike = |slot: &mut usize| {
                self.stages(*slot).is_some_and(|own| own.0 == stages && (own.1 - rate).is_zero())
            };
            let mut rows = vec![vec![Rounded::default(); slots * n]; n];
            for slot in open.extract_if(.., is_alike) {
                for (entry, at) in (slot * n * n..(slot + 1) * n * n).enumerate() {
                    let value = std::mem::take(&mut replaced.linear.jacobians[at]);
                    let error = std::mem::take(&mut replaced.rounding.jacobians[at]);
                    rows[entry / n][slot * n + entry % n] = Rounded { value, error };
                }
                replaced.linear.readings[slot] = Reading::Point;
                replaced.rounding.readings[slot] = Reading::Point;
            }
            chains.extend((0..n).map_while(|_| Chain::take_from(&mut rows, stages, rate)));
        }
        let added: usize = chains.iter().map(|chain| chain.stages).sum();
        (1..=MOST_STAGES).contains(&added).then(|| replaced.extended(n + added, &chains))
    }

    /// The number of stages of a slot and their rate, if it has a whole shape.
    fn stages(&self, slot: usize) -> Option<(usize, Rounded)> {
        let Spread { profile, length, form } = *self.linear.readings[slot].spread()?;
        let mean = Rounded { value: length, error: self.rounding.readings[slot].spread()?.length };
        (profile == Profile::Gamma && form.fract() == 0.0)
            .then(|| (form as usize, Rounded::exact(form) / mean))
    }

    fn extended(&self, size: usize, chains: &[Chain]) -> Self {
        let n = self.linear.n;
        let Self { mut linear, mut rounding } = self.map(&|whole: &CharacteristicMatrix| {
            whole.transformed(size, 0..whole.lags.len(), &|matrix, out| {
                let entry = |i, k| if i < n && k < n { matrix[i * n + k] } else { 0.0 };
                out.extend((0..size * size).map(|at| entry(at / size, at % size)));
            })
        });
        let mut set = |slot: usize, row: usize, column: usize, entry: Rounded| {
            let at = (slot * size + row) * size + column;
            if !entry.is_zero() {
                (linear.jacobians[at], rounding.jacobians[at]) = (entry.value, entry.error);
            }
        };
        let mut first = n;
        for Chain { stages, rate, intake, outflow } in chains {
            let last = first + stages - 1;
            intake.iter().enumerate().for_each(|(at, &x)| set(at / n, first, at % n, *rate * x));
            (first..=last).for_each(|stage| set(0, stage, stage, -*rate));
            (first..last).for_each(|stage| set(0, stage + 1, stage, *rate));
            outflow.iter().enumerate().for_each(|(row, &x)| set(0, row, last, x));
            first = last + 1;
        }
        Self { linear, rounding }
    }
}

impl Chain {
    /// Takes a product of a column and a row from a matrix, as a step of elimination does. So there
    /// are no more chains than its rank, and each further one would add false roots at the pole.
    fn take_from(rows: &mut [Vec<Rounded>], stages: usize, rate: Rounded) -> Option<Self> {
        let places = (0..rows.len()).flat_map(|i| (0..rows[0].len()).map(move |k| (i, k)));
        let clarity = |&(i, k): &(usize, usize)| rows[i][k].value.abs() / rows[i][k].error;
        let clear = places.filter(|place| clarity(place) > 1.0);
        let (row, column) = clear.max_by(|a, b| clarity(a).total_cmp(&clarity(b)))?;
        let intake: Vec<_> = rows[row].iter().map(|&entry| entry / rows[row][column]).collect();
        let outflow: Vec<_> = rows.iter().map(|row| row[column]).collect();
        for (row, &factor) in rows.iter_mut().zip(&outflow) {
            row.iter_mut().zip(&intake).for_each(|(entry, &x)| *entry = *entry - factor * x);
        }
        Some(Self { stages, rate, intake, outflow })
    }
}
