//! Counts and lists of the roots, over all blocks.

use num_complex::Complex64;

use super::blocks::{Blocks, Cut, Vectors};
use super::contour::{Aside, Counted};
use super::matrix::LargeMatrix;
use super::probe::Cluster;
use crate::error::{Result, bail, ensure};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::numerics::linear::modulus;
use crate::stability::roots::RootCount;

/// The most roots in a list.
const ROOT_LIMIT: usize = 10_000;
/// The most lines that are tried, to have enough roots right of one and not far too many.
const LINE_LIMIT: usize = 100;
/// A line with too many roots moves no more than so often, since they may all be one.
const HALVINGS: usize = 6;
/// From one line to the next, the contour may grow by this factor and by so many radians of the
/// longest lag.
const GROWTH: f64 = 3.0;
const FREE_RADIANS: f64 = 30.0;
/// A line passes the next root by no more than this part of its step, for that may begin a crowd.
const PAST_NEXT: f64 = 0.1;
/// A list stops this part short of where the roots gather without end.
const SHORT_OF_EDGE: f64 = 1e-3;

/// A root with one pair of its null vectors.
#[derive(Clone, Debug)]
pub(crate) struct LargeRoot {
    pub value: Complex64,
    pub multiplicity: usize,
    /// How far rounding may have moved it.
    pub error: f64,
    /// Δq = 0, and the largest entry is 1.
    pub right: Vec<Complex64>,
    /// pᵀΔ = 0, and pᵀΔ′q = 1 if the root is simple.
    pub left: Vec<Complex64>,
}

impl LargeRoot {
    fn conjugate(&self) -> Self {
        let [right, left] =
            [&self.right, &self.left].map(|x| x.iter().map(Complex64::conj).collect());
        Self { value: self.value.conj(), right, left, ..*self }
    }
}

/// A matrix with its blocks cut out.
struct Spectrum<'a> {
    whole: &'a LargeMatrix,
    blocks: Blocks,
    parts: Vec<Cut<&'a LargeMatrix>>,
}

fn total(counts: &[Counted]) -> usize {
    counts.iter().map(|own| own.count).sum()
}

impl LargeMatrix {
    fn spectrum(&self) -> Spectrum<'_> {
        let blocks = self.blocks();
        let parts = blocks.0.iter().map(|unknowns| Cut::new(self, unknowns)).collect();
        Spectrum { whole: self, blocks, parts }
    }

    /// By the argument principle, or from all eigenvalues of a dense block without a lag.
    pub fn root_count(&self) -> Result<RootCount> {
        let mut sum = RootCount::default();
        for part in &self.spectrum().parts {
            if let Some(unstable) = part.unstable_without_lags() {
                sum.unstable += unstable;
                continue;
            }
            let right = part.count_right_of(0.0, Aside::Right)?;
            sum.unstable += right.count;
            if right.line != 0.0 {
                let with_axis = part.count_right_of(-right.line, Aside::Left)?.count;
                sum.on_axis += with_axis.saturating_sub(right.count);
            }
        }
        Ok(sum)
    }

    /// Rightmost first, with the upper of a pair before the lower, and a multiple root once.
    pub fn roots_right_of(&self, line: f64) -> Result<Vec<LargeRoot>> {
        ensure!(line.is_finite(), InvalidInput, "the line is at {line}; give a finite real part");
        if let Some(edge) = self.singularity().filter(|&edge| line <= edge) {
            bail!(
                NotApplicable,
                "the roots of a `gamma_delay` end at the real part {:.6}; give a line right of that",
                Digits(edge)
            );
        }
        let spectrum = self.spectrum();
        spectrum.list(&spectrum.counts(line, Aside::Right)?, usize::MAX)
    }

    /// The first of that list whose multiplicities make up `count`, and the rest of the last pair.
    /// They are fewer if there are no more, or if the others lie where roots gather without end.
    pub fn rightmost(&self, count: usize) -> Result<Vec<LargeRoot>> {
        ensure!(count <= ROOT_LIMIT, LimitReached, "ask for no more than {ROOT_LIMIT} roots");
        if count == 0 {
            return Ok(Vec::new());
        }
        let spectrum = self.spectrum();
        let roots = spectrum.list(&spectrum.enough(count)?, count)?;
        ensure!(
            !roots.is_empty(),
            NotApplicable,
            "no root lies right of where the essential spectrum begins"
        );
        Ok(roots)
    }

    /// The root that Newton's method finds from a guess.
    pub fn root_near(&self, guess: Complex64) -> Result<LargeRoot> {
        let polished = self.polish(guess, None, f64::INFINITY)?;
        let Some(cluster) = polished.map(|probe| self.cluster(&probe)).transpose()?.flatten()
        else {
            bail!(NotConverged, "no characteristic root was found near {:.6}", Digits(guess))
        };
        let all = Blocks(vec![(0..self.n).collect()]);
        Ok(root(cluster, self.vectors(cluster.value, &all, 0..=0)?))
    }
}

fn root(Cluster { mut value, multiplicity, error, .. }: Cluster, vectors: Vectors) -> LargeRoot {
    if value.re.abs() <= error {
        value.re = 0.0;
    }
    LargeRoot { value, multiplicity, error, right: vectors.right, left: vectors.left }
}

impl Spectrum<'_> {
    fn counts(&self, line: f64, aside: Aside) -> Result<Vec<Counted>> {
        self.parts.iter().map(|part| part.count_right_of(line, aside)).collect()
    }

    /// The radians of its longest lag that the highest contour takes.
    fn radians(&self, line: f64) -> Result<f64> {
        let mut most = 0.0;
        for part in &self.parts {
            let height = part.extent(line)?.map_or(0.0, |extent| extent.height);
            most = largest([most, height * part.longest_lag()]);
        }
        Ok(most)
    }

    /// The counts right of a line that has at least `wanted` roots right of it, if there is one.
    fn enough(&self, wanted: usize) -> Result<Vec<Counted>> {
        let lag = largest(self.parts.iter().map(|part| part.longest_lag()));
        let mut counts = self.counts(0.0, Aside::Left)?;
        let widths = counts.iter().filter_map(|own| Some(own.extent?.width));
        let (mut line, mut too_few) = (0.0, largest(widths));
        let mut step = self.first_step(lag)?;
        let (mut edge, mut radians) = (self.whole.singularity(), self.radians(0.0)?);
        for _ in 0..LINE_LIMIT {
            let has_all = lag == 0.0 && total(&counts) >= self.finite_roots();
            let is_at_edge = edge.is_some_and(|edge| line - edge <= SHORT_OF_EDGE * -edge);
            if total(&counts) >= wanted || has_all || is_at_edge {
                break;
            }
            let gap = counts.iter().map(|own| own.gap).fold(f64::INFINITY, f64::min);
            let trial = line - step.min(gap + PAST_NEXT * step);
            let trial = edge.map_or(trial, |edge| trial.max(line.midpoint(edge)));
            let higher = self.radians(trial)?;
            if higher <= GROWTH * radians + FREE_RADIANS {
                (too_few, line, radians, step) = (line, trial, higher, 2.0 * step);
                counts = self.counts(line, Aside::Left)?;
            } else if line - trial > SHORT_OF_EDGE * -trial {
                step = 0.25 * (line - trial);
            } else {
                edge = Some(trial);
            }
        }
        for _ in 0..HALVINGS {
            if total(&counts) <= 2 * wanted + 8 {
                break;
            }
            let middle = line.midpoint(too_few);
            match self.counts(middle, Aside::Left)? {
                fewer if total(&fewer) >= wanted => (line, counts) = (middle, fewer),
                _ => too_few = middle,
            }
        }
        Ok(counts)
    }

    /// A distance to the left over which a few more roots are likely.
    fn first_step(&self, lag: f64) -> Result<f64> {
        let mut step = if lag > 0.0 { 0.7 / lag } else { self.whole.rate() };
        for part in &self.parts {
            let probe = part.probe(Complex64::ZERO, None)?;
            let distance = modulus(probe.offset);
            if distance > probe.blur() {
                step = step.min(((1.0 + PAST_NEXT) * distance).max(1e-3 * step));
            }
        }
        Ok(step)
    }

    /// How many roots there are if no block has a lag.
    fn finite_roots(&self) -> usize {
        let own = |part: &Cut<&LargeMatrix>| match part.undelayed.get() {
            Some(Ok(roots)) => roots.len(),
            _ => part.n,
        };
        self.parts.iter().map(own).sum()
    }

    fn list(&self, counts: &[Counted], wanted: usize) -> Result<Vec<LargeRoot>> {
        ensure!(
            total(counts) <= 2 * ROOT_LIMIT,
            LimitReached,
            "{} roots would have to be found, which is more than {}; ask for fewer",
            total(counts),
            2 * ROOT_LIMIT
        );
        // Each root with the first and the last block that has it.
        let mut found: Vec<(Cluster, [usize; 2])> = Vec::new();
        for (block, (part, &counted)) in self.parts.iter().zip(counts).enumerate() {
            for new in part.locate(counted)? {
                let is_same =
                    |old: &Cluster| modulus(old.value - new.value) <= old.radius.max(new.radius);
                match found.iter_mut().find(|(old, _)| is_same(old)) {
                    Some((old, [_, last])) => {
                        (old.multiplicity, *last) = (old.multiplicity + new.multiplicity, block);
                    }
                    None => found.push((new, [block; 2])),
                }
            }
        }
        found.sort_by(|(a, _), (b, _)| b.value.re.total_cmp(&a.value.re));
        let (mut roots, mut listed) = (Vec::new(), 0);
        for (cluster, [first, last]) in found {
            if listed >= wanted {
                break;
            }
            let upper =
                root(cluster, self.whole.vectors(cluster.value, &self.blocks, first..=last)?);
            let lower = (upper.value.im != 0.0).then(|| upper.conjugate());
            listed += cluster.multiplicity * (1 + usize::from(lower.is_some()));
            roots.extend([upper].into_iter().chain(lower));
        }
        Ok(roots)
    }
}
