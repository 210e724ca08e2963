//! A model and its noisy part, with their types erased.

use super::deviates::{Halve, halve};
use super::steps::{Advance, advance, noise_of};
use crate::error::Result;
use crate::model::{ErasedModel, Kernel, Noise, PartUser};
use crate::numerics::lanes::Baseline;
use crate::sweep::InstructionSet;

#[derive(Clone)]
pub(super) struct Equations {
    /// It has the names and the outputs.
    pub model: ErasedModel,
    /// Its rows are the drifts, the coefficients and the corrections.
    pub part: ErasedModel,
    pub noise: &'static Noise,
    pub advance: Advance,
    pub halve: Halve,
}

impl Equations {
    /// Fails if the processor lacks the instructions. The values are not checked yet.
    pub fn of<M: Kernel<N>, const N: usize>(model: &M, set: InstructionSet) -> Result<Self> {
        set.check()?;
        let eraser = Eraser::<M, N> { model, set };
        // A constant condition, so that only one of the two is compiled.
        Ok(if const { M::OUTLINE.noise.is_some() } {
            model.noisy_part(eraser).expect("a model with noise has a noisy part")
        } else {
            eraser.take(model)
        })
    }

    pub fn state_count(&self) -> usize {
        self.model.state_count()
    }

    /// The number of rows, which is also that of the entries in a slot.
    pub fn width(&self) -> usize {
        self.part.state_count()
    }
}

struct Eraser<'m, M, const N: usize> {
    model: &'m M,
    /// The processor has it.
    set: InstructionSet,
}

impl<M: Kernel<N>, const N: usize> PartUser for Eraser<'_, M, N> {
    type Output = Equations;

    fn take<K: Kernel<W>, const W: usize>(self, part: &K) -> Equations {
        let advance: Advance = match self.set {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => advance::<M, K, N, W, fearless_simd::Avx512>,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => advance::<M, K, N, W, fearless_simd::Avx2>,
            _ => advance::<M, K, N, W, Baseline>,
        };
        let (model, part) = (ErasedModel::of(self.model), ErasedModel::of(part));
        Equations { model, part, noise: noise_of(M::OUTLINE), advance, halve: halve_on(self.set) }
    }
}

/// Not generic, so that it is compiled here once and not in each user's crate.
#[inline(never)]
fn halve_on(set: InstructionSet) -> Halve {
    match set {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => halve::<fearless_simd::Avx512>,
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx2 => halve::<fearless_simd::Avx2>,
        _ => halve::<Baseline>,
    }
}
