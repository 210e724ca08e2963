//! The factors of det Δ, which are the determinants of its irreducible blocks.

use num_complex::Complex64;

use super::equation::CharacteristicEquation;
use super::matrix::{CharacteristicMatrix, Modes};
use super::reading::Reading;
use crate::numerics::linear::{balance, irreducible_blocks};

/// A multiple of a rate that no model is likely to single out.
const GENERIC_FREQUENCY: f64 = 0.7390851;

/// An irreducible diagonal block of Δ. The determinant is the product of those of the blocks.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub states: Vec<usize>,
    pub modes: Modes,
    /// The slots that act within the block, and always slot 0.
    slots: Vec<usize>,
    /// The unit of each state that balances the block.
    units: Vec<f64>,
}

impl Block {
    /// The blocks of every linearisation whose entries are zero wherever those of `sizes` are.
    pub fn all(sizes: &CharacteristicMatrix) -> Vec<Self> {
        let mut blocks = Self::of_case(sizes);
        blocks.extend(sizes.varying.iter().flat_map(|varying| Self::of_case(varying)));
        blocks
    }

    fn of_case(sizes: &CharacteristicMatrix) -> Vec<Self> {
        let (n, fluxes) = (sizes.n, sizes.flux_sizes());
        let largest = |entries: &[f64]| entries.iter().fold(0.0, |size, x| x.abs().max(size));
        let mut total = vec![0.0; n * n];
        for matrix in sizes.jacobians.chunks(n * n).take(sizes.first_flux()) {
            total.iter_mut().zip(matrix).for_each(|(total, entry)| *total += entry.abs());
        }
        // Diffusion has other units, so it joins only the states that nothing else does.
        let ratio = Some(largest(&total) / largest(&fluxes)).filter(|r| r.is_normal());
        for (total, entry) in total.iter_mut().zip(&fluxes).filter(|x| *x.0 == 0.0) {
            *total = entry * ratio.unwrap_or(1.0);
        }
        let block = |states: Vec<usize>| {
            let acts = |&slot: &usize| {
                slot == 0 || within(n, &states, sizes.jacobian(slot)).any(|entry| entry != 0.0)
            };
            let slots = (0..sizes.lags.len()).filter(acts).collect();
            let units = balance(states.len(), &within(n, &states, &total).collect::<Vec<_>>());
            Self { states, modes: sizes.modes, slots, units }
        };
        irreducible_blocks(n, &total).into_iter().map(block).collect()
    }

    /// The rows and columns `states`, in that order and as they are.
    pub fn of_states(states: Vec<usize>, whole: &CharacteristicMatrix) -> Self {
        let (units, slots) = (vec![1.0; states.len()], (0..whole.lags.len()).collect());
        Self { states, modes: whole.modes, slots, units }
    }

    pub fn cut(&self, whole: &CharacteristicMatrix) -> CharacteristicMatrix {
        let whole =
            whole.varying.as_deref().filter(|_| self.modes == Modes::Varying).unwrap_or(whole);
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
        let mut blocks = Vec::new();
        for (linear, rounding) in self.linear.cases().zip(self.rounding.cases()) {
            let merged = Self { linear: linear.clone(), rounding: rounding.clone() }.merged();
            let cut = |block: &Block| merged.map(&|whole| block.cut(whole)).without_idle_lags();
            blocks.extend(Block::of_case(&merged.linear).iter().map(cut));
        }
        blocks
    }

    /// Moves each matrix to the first slot with the same transform, and a flux without lag to D.
    /// Slopes stay apart, since their strong stability is that of lags which differ a little.
    fn merged(self) -> Self {
        let Self { mut linear, mut rounding } = self;
        let (size, first_flux) = (linear.n * linear.n, linear.first_flux());
        for slot in 0..linear.lags.len() {
            // A weight that has shrunk to a point is its mass there.
            if linear.readings[slot].spread().is_some_and(|spread| spread.length == 0.0) {
                let mass = linear.readings[slot].mass();
                for matrix in [&mut linear, &mut rounding] {
                    matrix.readings[slot] = Reading::Point;
                    matrix.jacobians[slot * size..][..size].iter_mut().for_each(|x| *x *= mass);
                }
            }
            let (reading, lag) = (linear.readings[slot], linear.lags[slot]);
            let is_same =
                |&other: &usize| linear.lags[other] == lag && linear.readings[other] == reading;
            let mut alike = if slot < first_flux { 0..slot } else { first_flux..slot };
            let first = alike.find(is_same).filter(|_| reading != Reading::Slope);
            let is_diffusion = slot >= first_flux && is_same(&0);
            let entries = (slot * size..(slot + 1) * size).enumerate();
            for (at, from) in entries.take_while(|_| is_diffusion || first.is_some()) {
                let (entry, error) =
                    (std::mem::take(&mut linear.jacobians[from]), rounding.jacobians[from]);
                let (sum, bound, entry) = match first.filter(|_| !is_diffusion) {
                    Some(first) => {
                        let to = first * size + at;
                        (&mut linear.jacobians[to], &mut rounding.jacobians[to], entry)
                    }
                    None => (&mut linear.diffusion[at], &mut rounding.diffusion[at], -entry),
                };
                (*sum, *bound) = (*sum + entry, *bound + error);
                *sum = if sum.abs() > *bound { *sum } else { 0.0 };
            }
        }
        Self { linear, rounding }
    }

    /// Drops each lag on whose transform the determinant does not depend.
    ///
    /// That derivative is a multiple of tr(Δ⁻¹Aⱼ), which is tried at every scale of the matrix.
    fn without_idle_lags(self) -> Self {
        let CharacteristicMatrix { n, lags, jacobians, diffusion, .. } = &self.linear;
        if *n == 1 || lags.len() == 1 || self.linear.flux_slots > 0 {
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
