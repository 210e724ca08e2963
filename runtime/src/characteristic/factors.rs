//! The factors of det Δ, which are the determinants of its irreducible blocks.

use num_complex::Complex64;

use super::equation::CharacteristicEquation;
use super::matrix::CharacteristicMatrix;
use super::reading::Reading;
use crate::numerics::linear::{balance, irreducible_blocks};

/// A multiple of a rate that no model is likely to single out.
const GENERIC_FREQUENCY: f64 = 0.7390851;

/// An irreducible diagonal block of Δ. The determinant is the product of those of the blocks.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub states: Vec<usize>,
    /// The slots that act within the block, and always slot 0.
    slots: Vec<usize>,
    /// The unit of each state that balances the block.
    units: Vec<f64>,
}

impl Block {
    /// The blocks of every linearisation whose entries are zero wherever those of `sizes` are.
    pub fn all(sizes: &CharacteristicMatrix) -> Vec<Self> {
        let n = sizes.n;
        let largest = |entries: &[f64]| entries.iter().fold(0.0, |size, x| x.abs().max(size));
        let mut total = vec![0.0; n * n];
        for matrix in sizes.jacobians.chunks(n * n) {
            total.iter_mut().zip(matrix).for_each(|(total, entry)| *total += entry.abs());
        }
        // Diffusion has other units, so it joins only the states that nothing else does.
        let ratio = Some(largest(&total) / largest(&sizes.diffusion)).filter(|r| r.is_normal());
        for (total, entry) in total.iter_mut().zip(&sizes.diffusion).filter(|x| *x.0 == 0.0) {
            *total = entry.abs() * ratio.unwrap_or(1.0);
        }
        let block = |states: Vec<usize>| {
            let acts = |&slot: &usize| {
                slot == 0 || within(n, &states, sizes.jacobian(slot)).any(|entry| entry != 0.0)
            };
            let slots = (0..sizes.lags.len()).filter(acts).collect();
            let units = balance(states.len(), &within(n, &states, &total).collect::<Vec<_>>());
            Self { states, slots, units }
        };
        irreducible_blocks(n, &total).into_iter().map(block).collect()
    }

    /// The rows and columns `states`, in that order and as they are.
    pub fn of_states(states: Vec<usize>, whole: &CharacteristicMatrix) -> Self {
        Self { units: vec![1.0; states.len()], slots: (0..whole.lags.len()).collect(), states }
    }

    pub fn cut(&self, whole: &CharacteristicMatrix) -> CharacteristicMatrix {
        whole.transformed(self.states.len(), self.slots.iter().copied(), &|matrix, out| {
            for (i, unit) in self.states.iter().zip(&self.units) {
                let columns = self.states.iter().zip(&self.units);
                out.extend(columns.map(|(k, other)| matrix[i * whole.n + k] * (other / unit)));
            }
        })
    }
}

fn within(n: usize, states: &[usize], matrix: &[f64]) -> impl Iterator<Item = f64> {
    states.iter().flat_map(move |i| states.iter().map(move |k| matrix[i * n + k]))
}

impl CharacteristicEquation {
    /// The blocks of Δ, with equal lags merged and without the lags that cancel.
    pub fn blocks(&self) -> Vec<Self> {
        let merged = self.merged();
        let cut = |block: &Block| merged.map(&|whole| block.cut(whole)).without_idle_lags();
        Block::all(&merged.linear).iter().map(cut).collect()
    }

    /// Moves each matrix to the first slot with the same transform. Slopes stay apart, since their
    /// strong stability is that of lags which differ a little.
    fn merged(&self) -> Self {
        let Self { mut linear, mut rounding } = self.clone();
        let size = linear.n * linear.n;
        for (slot, lag) in self.linear.lags.iter().enumerate() {
            // A weight that has shrunk to a point is its mass there.
            if linear.readings[slot].spread().is_some_and(|spread| spread.length == 0.0) {
                let mass = linear.readings[slot].mass();
                for matrix in [&mut linear, &mut rounding] {
                    matrix.readings[slot] = Reading::Point;
                    matrix.jacobians[slot * size..][..size].iter_mut().for_each(|x| *x *= mass);
                }
            }
            let reading = linear.readings[slot];
            let is_same =
                |other: usize| linear.lags[other] == *lag && linear.readings[other] == reading;
            let Some(first) = (0..slot).position(is_same).filter(|_| reading != Reading::Slope)
            else {
                continue;
            };
            for (to, from) in (first * size..).zip(slot * size..(slot + 1) * size) {
                rounding.jacobians[to] += rounding.jacobians[from];
                let sum = linear.jacobians[to] + std::mem::take(&mut linear.jacobians[from]);
                linear.jacobians[to] = if sum.abs() > rounding.jacobians[to] { sum } else { 0.0 };
            }
        }
        Self { linear, rounding }
    }

    /// Drops each lag on whose transform the determinant does not depend.
    ///
    /// That derivative is a multiple of tr(Δ⁻¹Aⱼ), which is tried at every scale of the matrix.
    fn without_idle_lags(self) -> Self {
        let CharacteristicMatrix { n, lags, jacobians, diffusion, .. } = &self.linear;
        if *n == 1 || lags.len() == 1 {
            return self;
        }
        let sizes = jacobians.iter().map(|entry| entry.abs()).filter(|&size| size > 0.0);
        let (least, most) = (sizes.clone().fold(f64::MAX, f64::min), sizes.fold(0.0, f64::max));
        let spread: f64 = diffusion.iter().map(|entry| entry.abs()).sum();
        let mut acts = vec![false; lags.len()];
        acts[0] = true;
        for scale in [(least * most).sqrt(), least, most] {
            let kappa = if spread > 0.0 { scale / spread } else { 0.0 };
            let resolvent =
                self.linear.resolvent(Complex64::new(0.0, GENERIC_FREQUENCY * scale), kappa);
            (1..lags.len()).for_each(|slot| acts[slot] |= !resolvent.cancels(slot));
            if !acts.contains(&false) {
                return self;
            }
        }
        let kept = (0..lags.len()).filter(|&slot| acts[slot]);
        self.map(&|whole| whole.only(kept.clone()))
    }
}
