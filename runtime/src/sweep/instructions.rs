//! The choice of an instruction set at run time.

use std::fmt;

use fearless_simd::Level;

use super::batch::{self, Evaluate, Supply, Task, evaluate};
use crate::error::{Result, ensure};
use crate::model::Kernel;

/// The macro forces rates up to this size inline. Larger ones may miss the wide instructions.
const MOST_OPERATIONS: usize = 1000;

/// The instructions that a sweep's lanes are computed with.
///
/// All but `Scalar` give the same results, bit for bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum InstructionSet {
    /// Eight numbers at once, on x86-64 from Ice Lake and Zen 4 on.
    Avx512,
    /// Four numbers at once, on x86-64 with AVX2 and FMA.
    Avx2,
    /// Two numbers at once, on 64-bit Arm.
    Neon,
    /// No lanes: each model is a single run. Every processor has it.
    Scalar,
}

impl InstructionSet {
    /// Those that this processor has, the fastest first. A sweep takes that one by default.
    pub fn available() -> Vec<Self> {
        let all = [Self::Avx512, Self::Avx2, Self::Neon, Self::Scalar];
        all.into_iter().filter(|set| set.is_available()).collect()
    }

    pub(crate) fn check(self) -> Result<()> {
        ensure!(
            self.is_available(),
            InvalidInput,
            "this processor has no {self}; choose from `InstructionSet::available()`"
        );
        Ok(())
    }

    fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => Level::new().as_avx512().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => Level::new().as_avx2().is_some(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => Level::new().as_neon().is_some(),
            other => other == Self::Scalar,
        }
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Avx512 => "AVX-512",
            Self::Avx2 => "AVX2",
            Self::Neon => "NEON",
            Self::Scalar => "scalar",
        })
    }
}

/// A model's stages, compiled for an instruction set that this processor has.
#[derive(Clone, Copy)]
pub(super) enum LaneKernel {
    #[cfg(target_arch = "x86_64")]
    Avx512(Evaluate<fearless_simd::Avx512>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Evaluate<fearless_simd::Avx2>),
    #[cfg(target_arch = "aarch64")]
    Neon(Evaluate<fearless_simd::Neon>),
}

impl LaneKernel {
    /// `None` if the processor or the model has no use for lanes.
    pub fn new<M: Kernel<N>, const N: usize>(set: InstructionSet) -> Option<Self> {
        // A constant condition, so that no lanes are compiled for such a model.
        if const { !M::OUTLINE.is_plain() || M::OUTLINE.operations > MOST_OPERATIONS } {
            return None;
        }
        match set {
            _ if !set.is_available() => None,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => Some(Self::Avx512(evaluate::<M, N, _>)),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => Some(Self::Avx2(evaluate::<M, N, _>)),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => Some(Self::Neon(evaluate::<M, N, _>)),
            _ => None,
        }
    }

    /// Not generic, so that the batch is compiled here once and not in each user's crate.
    #[inline(never)]
    pub fn run(self, task: Task, supply: &mut dyn Supply) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(evaluate) => batch::run(task, evaluate, supply),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(evaluate) => batch::run(task, evaluate, supply),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(evaluate) => batch::run(task, evaluate, supply),
        }
    }
}
