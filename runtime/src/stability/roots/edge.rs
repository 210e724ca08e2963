//! The edge of the essential spectrum: the line left of which no list of roots can be complete.

use super::difference::is_strongly_stable;
use super::envelope::Envelope;
use crate::characteristic::{CharacteristicEquation, Reading};
use crate::error::{Error, error};
use crate::numerics::digits::Digits;
use crate::space::Geometry;
use crate::stability::fine_modes;

/// A gamma density's transform is followed up to this size, within these parts of its singularity.
const LARGEST_TRANSFORM: f64 = 1e100;
const NEAREST_TO_SINGULARITY: [f64; 2] = [1e-9, 1e-2];
/// On a domain the modes to be searched grow in number with the transform, so it stays below this.
const LARGEST_ON_DOMAIN: f64 = 1e4;
/// Rounding may stop a line sooner, where the terms of det Δ cancel. It is near enough if it is within
/// this part of the singularity, and the transform has the size above.
const BESIDE_SINGULARITY: f64 = 0.25;
/// Slopes that are strongly stable with their exponentials at e to this power have no edge.
const DEEPEST_EXPONENT: f64 = 200.0;
/// The edge of slopes is located to this part of the reciprocal of their longest lag.
const PRECISION: f64 = 1e-10;
/// A line comes so near to that edge that its contour is this many radians of that lag tall.
const TALLEST_CONTOUR: f64 = 2e4;
/// A line keeps this part of the edge of fluxes, or of a typical rate, away from it. The cut-off
/// grows as the reciprocal.
const NEAREST_TO_FLUXES: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub(in crate::stability) struct Edge {
    /// The real part.
    pub at: f64,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::stability) enum Cause {
    Gamma {
        shape: f64,
    },
    /// `lag` is the longest at which a slope is read.
    Slopes {
        lag: f64,
    },
    /// The roots of ever finer modes gather there.
    Fluxes,
}

impl Edge {
    /// The rightmost of those of some blocks.
    pub fn of(blocks: &[CharacteristicEquation]) -> Option<Self> {
        let edges = blocks.iter().flat_map(|block| {
            Self::of_gammas(block).chain(Self::of_slopes(block)).chain(Self::of_fluxes(block))
        });
        edges.max_by(|a, b| a.at.total_cmp(&b.at))
    }

    /// The edge that lies on a line or right of it, if there is one.
    pub fn reaching(blocks: &[CharacteristicEquation], line: f64) -> Option<Self> {
        let is_past =
            |block: &&CharacteristicEquation| !is_strongly_stable(block.in_mode(0.0), line);
        let of_slopes = blocks.iter().filter(is_past).filter_map(Self::of_slopes);
        let of_gammas = blocks.iter().flat_map(Self::of_gammas).filter(|edge| edge.at >= line);
        of_slopes.chain(of_gammas).max_by(|a, b| a.at.total_cmp(&b.at))
    }

    fn of_gammas(block: &CharacteristicEquation) -> impl Iterator<Item = Self> {
        block.linear.readings.iter().filter_map(|reading| {
            let spread = reading.spread()?;
            Some(Self { at: spread.singularity()?, cause: Cause::Gamma { shape: spread.form } })
        })
    }

    fn of_fluxes(block: &CharacteristicEquation) -> Option<Self> {
        (block.linear.flux_slots > 0).then_some(())?;
        let floors = Self::of_gammas(block).map(|edge| edge.beside_singularity(LARGEST_ON_DOMAIN));
        let at = fine_modes::edge(block, floors.fold(f64::NEG_INFINITY, f64::max))?;
        Some(Self { at, cause: Cause::Fluxes })
    }

    /// It is infinite where no line is far enough right, as for x′ = 2x′(t − 0).
    fn of_slopes(block: &CharacteristicEquation) -> Option<Self> {
        let slots = block.linear.readings.iter().zip(&block.linear.lags);
        let lag =
            slots.filter(|slot| *slot.0 == Reading::Slope).map(|slot| *slot.1).reduce(f64::max)?;
        let (holds, cause) =
            (|line| is_strongly_stable(block.in_mode(0.0), line), Cause::Slopes { lag });
        let unit = Some(lag.recip()).filter(|unit| unit.is_finite()).unwrap_or(1.0);
        let (mut low, mut high) = (-DEEPEST_EXPONENT * unit, 0.0);
        if holds(low) {
            return None;
        } else if !holds(high) {
            (low, high) = (high, DEEPEST_EXPONENT * unit);
            if !holds(high) {
                return Some(Self { at: f64::INFINITY, cause });
            }
        }
        while high - low > PRECISION * unit {
            let middle = low.midpoint(high);
            *(if holds(middle) { &mut high } else { &mut low }) = middle;
        }
        Some(Self { at: high, cause })
    }

    /// The line nearest to it along which roots are still looked for.
    pub fn nearest_line(&self, blocks: &[CharacteristicEquation], geometry: &Geometry) -> f64 {
        match self.cause {
            Cause::Gamma { .. } => self.beside_singularity(match geometry {
                Geometry::Point => LARGEST_TRANSFORM,
                _ => LARGEST_ON_DOMAIN,
            }),
            Cause::Fluxes => {
                let grains = blocks.iter().map(|it| Envelope::new(it.in_mode(0.0), 0.0).grain());
                let size = self.at.abs();
                self.at
                    + (NEAREST_TO_FLUXES * grains.fold(f64::MAX, f64::min).max(size))
                        .min(0.5 * size)
            }
            Cause::Slopes { lag } => {
                let is_short = |gap: &f64| {
                    let extent = |block: &CharacteristicEquation| {
                        Envelope::new(block.in_mode(0.0), self.at + gap).extent()
                    };
                    blocks.iter().filter_map(extent).all(|to| to.height * lag <= TALLEST_CONTOUR)
                };
                let first = (-0.5 * self.at).min(lag.recip());
                let gaps = std::iter::successors(Some(first), |gap| Some(0.5 * gap));
                let gaps = gaps.take_while(|gap| gap * lag > 16.0 * PRECISION);
                self.at + gaps.take_while(is_short).last().unwrap_or(first)
            }
        }
    }

    /// About where the transform of a gamma density has grown to be so `large`.
    fn beside_singularity(&self, large: f64) -> f64 {
        let Cause::Gamma { shape } = self.cause else { return self.at };
        let [least, most] = NEAREST_TO_SINGULARITY;
        self.at * (1.0 - large.powf(-shape.recip()).clamp(least, most))
    }

    /// Whether a line will do in the place of the nearest, if roots cannot be counted beyond it.
    pub fn is_beside(&self, line: f64) -> bool {
        let Cause::Gamma { shape } = self.cause else { return false };
        let gap = 1.0 - line / self.at;
        gap <= BESIDE_SINGULARITY && gap.powf(-shape) >= LARGEST_ON_DOMAIN
    }

    /// Why a list of the rightmost roots has only `found` of them.
    pub fn shortage(&self, found: usize) -> Error {
        error!(NotApplicable, "the roots that can be listed number {found}: {}", self.error())
    }

    /// Why no list goes past it.
    pub fn error(&self) -> Error {
        let at = Digits(self.at);
        match self.cause {
            Cause::Gamma { shape } => error!(
                NotApplicable,
                "the transform of a `gamma_delay` has a {} at {at:.6}, which is minus its shape \
                 over its mean, and its integral diverges left of that; ask for the roots right of \
                 it, or whether the equilibrium `is_stable`",
                if shape.fract() == 0.0 {
                    "pole, in place of a branch point,"
                } else {
                    "branch point"
                }
            ),
            Cause::Fluxes => error!(
                NotApplicable,
                "a flux reads the past, so the roots of ever finer modes gather at the real part \
                 {at:.6}, the edge of the essential spectrum, and the list would be endless; ask \
                 for fewer roots, for those right of that edge, or for the `growth` of one mode"
            ),
            Cause::Slopes { .. } if self.at >= 0.0 => error!(
                NotApplicable,
                "the difference operator of the delayed derivatives is not strongly stable, so \
                 neither is the equilibrium: its essential spectrum reaches the real part {at:.6}, \
                 and the list of roots is endless; weaken the delayed derivatives"
            ),
            Cause::Slopes { .. } => error!(
                NotApplicable,
                "the delayed derivatives give infinitely many roots whose real parts gather at \
                 {at:.6}, the edge of the essential spectrum, so the list would be endless; ask for \
                 fewer roots, or for those right of that edge"
            ),
        }
    }
}
