//! The roots of all blocks in all modes together.

use num_complex::Complex64;

use super::Root;
use super::contour::{Obstacle, RootCounter};
use super::difference::is_strongly_stable;
use super::edge::{Cause, Edge};
use super::envelope::Envelope;
use super::locate::upper_roots;
use super::polish::Zero;
use crate::characteristic::{CharacteristicEquation, Frequencies, MatrixFamily, Modes};
use crate::error::{Error, ErrorKind, Result, ensure, error};
use crate::numerics::dense::largest;
use crate::numerics::digits::Digits;
use crate::space::{Geometry, Mode};
use crate::stability::cutoff;

/// The most roots that one call lists.
pub(in crate::stability) const ROOT_LIMIT: usize = 20_000;
/// Beyond this a rate or a lag, squared and with its rounding error, overflows or underflows.
const LARGEST_SCALE: f64 = 1e135;
/// Enough to pass over every scale by doubling, and then to halve down to rounding.
const LINE_LIMIT: usize = 400;

/// A line on its way to an edge of the spectrum keeps this part of its distance.
const APPROACH: f64 = 0.125;
/// A root that the expansion of a kernel leaves more open than this part of it is not listed.
const WORST_ERROR: f64 = 1e-7;

/// How many roots lie right of the imaginary axis and on it, with their multiplicities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RootCount {
    pub unstable: usize,
    pub on_axis: usize,
}

/// The characteristic roots of a linearisation on a domain.
pub(in crate::stability) struct Spectrum<'a> {
    blocks: Vec<CharacteristicEquation>,
    geometry: &'a Geometry,
    frequencies: Frequencies,
}

/// The rightmost roots.
pub(in crate::stability) struct Leading {
    pub roots: Vec<Root>,
    /// The edge that left fewer of them than were wanted.
    cut_by: Option<Edge>,
}

impl<'a> Spectrum<'a> {
    pub fn new(equation: &CharacteristicEquation, geometry: &'a Geometry) -> Self {
        let mut blocks = equation.blocks();
        blocks
            .retain(|it| it.linear.modes != Modes::Uniform || geometry.lowest_eigenvalue() == 0.0);
        Self { blocks, geometry, frequencies: Frequencies::All }
    }

    pub(super) fn at_frequencies(self, frequencies: Frequencies) -> Self {
        Self { frequencies, ..self }
    }

    fn family<'b>(&self, block: &'b CharacteristicEquation) -> MatrixFamily<'b> {
        MatrixFamily { frequencies: self.frequencies, ..block.in_mode(0.0) }
    }

    /// A κ past which no mode has a root on the imaginary axis or right of it.
    pub fn cutoff(&self) -> Result<f64> {
        let of_block = |block| cutoff::of_equation(self.family(block), self.geometry, 0.0);
        self.blocks.iter().try_fold(0.0, |most, block| Ok(of_block(block)?.max(most)))
    }

    fn modes(&self, block: &CharacteristicEquation, line: f64) -> Result<Vec<Mode>> {
        let bound = cutoff::of_equation(self.family(block), self.geometry, line)?;
        cutoff::modes_up_to(self.geometry, block.linear.modes, bound)
    }

    pub fn root_count(&self) -> Result<RootCount> {
        self.check_edge(0.0)?;
        self.tally(0.0, usize::MAX / 4)
    }

    pub fn is_strongly_stable(&self) -> bool {
        self.blocks.iter().all(|block| is_strongly_stable(block.in_mode(0.0), 0.0))
    }

    pub fn edge(&self) -> Option<f64> {
        Edge::of(&self.blocks).map(|edge| edge.at)
    }

    fn check_edge(&self, line: f64) -> Result<()> {
        Edge::reaching(&self.blocks, line).map_or(Ok(()), |edge| Err(edge.error()))
    }

    /// The root_count with `line` in the place of the axis. `limit` holds for each block and mode.
    fn tally(&self, line: f64, limit: usize) -> Result<RootCount> {
        let mut total = RootCount::default();
        for block in &self.blocks {
            by_runs(
                self.family(block),
                &self.modes(block, line)?,
                line,
                limit,
                &mut |modes, count| {
                    let weight: usize = modes.iter().map(|mode| mode.multiplicity).sum();
                    let Some(count) = count else {
                        for zero in zeros(self.family(block), &modes[0], line, limit)? {
                            let weight = weight * zero.multiplicity;
                            total.unstable +=
                                weight * usize::from(zero.value.re > line + zero.error);
                            total.on_axis +=
                                weight * usize::from((zero.value.re - line).abs() <= zero.error);
                        }
                        return Ok(());
                    };
                    total.unstable += weight * count;
                    Ok(())
                },
            )?;
        }
        Ok(total)
    }

    /// All roots right of the line by more than rounding, rightmost first.
    pub fn right_of(&self, line: f64) -> Result<Vec<Root>> {
        self.check_edge(line)?;
        let (mut found, mut total) = (Vec::new(), 0);
        for block in &self.blocks {
            let mut gather = |modes: &[Mode], count: Option<usize>| {
                for mode in modes.iter().filter(|_| count != Some(0)) {
                    for zero in zeros(self.family(block), mode, line, ROOT_LIMIT)? {
                        if zero.value.re > line + zero.error {
                            check_accuracy(block, &zero)?;
                            total += zero.multiplicity * mode.multiplicity;
                            found.push((zero, *mode));
                        }
                    }
                    if total > ROOT_LIMIT {
                        return Err(failure(Obstacle::Size, line));
                    }
                }
                Ok(())
            };
            match self.modes(block, line)?.as_slice() {
                single @ [_] => gather(single, None)?,
                modes => by_runs(self.family(block), modes, line, ROOT_LIMIT, &mut gather)?,
            }
        }
        Ok(listed(found))
    }

    /// The `wanted` rightmost roots, or all if there are fewer.
    pub fn rightmost(&self, wanted: usize) -> Result<Vec<Root>> {
        match self.leading(wanted)? {
            Leading { roots, cut_by: Some(edge) }
                if roots.is_empty() || !matches!(edge.cause, Cause::Gamma { .. }) =>
            {
                Err(edge.shortage(roots.len()))
            }
            Leading { roots, .. } => Ok(roots),
        }
    }

    /// The rightmost root but for so many `zeros` of the uniform mode, or else the edge with the
    /// multiplicity 0.
    pub fn dominant(&self, zeros: usize) -> Result<Root> {
        let Leading { roots, cut_by } = self.leading(1 + zeros)?;
        let edge =
            |edge: Edge| Root { value: edge.at.into(), mode: Mode::UNIFORM, multiplicity: 0 };
        first_but_zeros(roots, zeros).or(cut_by.map(edge)).ok_or_else(|| {
            error!(NotApplicable, "the characteristic equation has no roots, so none is rightmost")
        })
    }

    pub fn leading(&self, wanted: usize) -> Result<Leading> {
        let found = self.leading_before_edge(wanted);
        let is_short = !found.as_ref().is_ok_and(|found| found.cut_by.is_none());
        match is_short.then(|| self.with_chains()).flatten() {
            Some(chains) => chains.leading_before_edge(wanted).or(found),
            None => found,
        }
    }

    fn leading_before_edge(&self, wanted: usize) -> Result<Leading> {
        if wanted == 0 {
            return Ok(Leading { roots: Vec::new(), cut_by: None });
        }
        self.check_edge(0.0)?;
        let has_lags = self.blocks.iter().any(|block| block.linear.longest_lag() > 0.0);
        let envelopes = self.blocks.iter().map(|block| Envelope::new(block.in_mode(0.0), 0.0));
        let edge = Edge::of(&self.blocks);
        if edge.is_some_and(|edge| edge.at >= 0.0) {
            // Delayed fluxes leave infinitely many modes unstable, and this tells how.
            self.cutoff()?;
        }
        let line = if !has_lags && *self.geometry == Geometry::Point {
            -2.0 * envelopes.map(|envelope| envelope.rate()).fold(0.0, f64::max)
        } else {
            ensure!(
                wanted <= ROOT_LIMIT / 2,
                LimitReached,
                "{wanted} roots were asked for, and the limit is {}; ask for fewer",
                ROOT_LIMIT / 2
            );
            self.check_limits()?;
            let grain = envelopes.map(|envelope| envelope.grain()).fold(f64::MAX, f64::min);
            self.line_past(wanted, grain, edge)?
        };
        let mut roots = self.right_of(line)?;
        roots.truncate(wanted);
        Ok(Leading { cut_by: edge.filter(|_| roots.len() < wanted), roots })
    }

    /// With gamma densities of whole shapes written as chains. On a domain their stages would not
    /// diffuse, and the roots of all modes would gather at the pole.
    fn with_chains(&self) -> Option<Self> {
        let chains: Vec<_> = self.blocks.iter().map(CharacteristicEquation::with_chains).collect();
        (*self.geometry == Geometry::Point && chains.iter().any(Option::is_some)).then_some(())?;
        let own = self.blocks.iter().zip(&chains);
        let blocks = own.flat_map(|(block, chain)| chain.as_ref().unwrap_or(block).blocks());
        Some(Self { blocks: blocks.collect(), ..*self })
    }

    /// Fails at once where the search for a line could only fail slowly.
    fn check_limits(&self) -> Result<()> {
        for block in &self.blocks {
            if block.linear.lags.len() > 1 {
                check_range(block)?;
            }
            // No line parts the roots of modes whose diffusion is lost in the rounding of the rates.
            let diffusion = largest(block.linear.diffusion.iter().copied());
            if diffusion > 0.0 && matches!(self.geometry, Geometry::Box { .. }) {
                let rate = Envelope::new(block.in_mode(0.0), 0.0).grain();
                self.geometry.modes_up_to(f64::EPSILON * rate / diffusion)?;
            }
        }
        Ok(())
    }

    /// A line with at least `wanted` roots right of it, and if possible not many more. If too few
    /// lie right of the `edge`, it is the line nearest to that.
    fn line_past(&self, wanted: usize, grain: f64, edge: Option<Edge>) -> Result<f64> {
        let nearest = edge.map(|edge| edge.nearest_line(&self.blocks, self.geometry));
        let short_of_edge = |line: f64, from: f64| {
            let Some((edge, nearest)) = edge.zip(nearest) else { return line };
            line.max(edge.at + APPROACH * (from - edge.at)).max(nearest)
        };
        let plenty = wanted + wanted / 2 + 8;
        let (mut too_few, mut too_many) = (f64::INFINITY, f64::NEG_INFINITY);
        let (mut line, mut stride) = (short_of_edge(-0.37 * grain, 0.0), grain);
        let mut best = Err(failure(Obstacle::Size, line));
        for _ in 0..LINE_LIMIT {
            match self.tally(line, 2 * plenty) {
                Ok(RootCount { unstable, .. }) if unstable < wanted && Some(line) != nearest => {
                    too_few = line;
                }
                Ok(RootCount { unstable, .. }) if unstable <= plenty => return Ok(line),
                Ok(_) => (too_many, best) = (line, Ok(line)),
                Err(error) => (too_many, best) = (line, best.or(Err(error))),
            }
            if best.is_err() && too_many.is_finite() && edge.is_some_and(|at| at.is_beside(too_few))
            {
                return Ok(too_few);
            }
            let gap = too_few - too_many;
            // Closer to a point where the roots of all modes gather, the modes would be legion.
            let is_gathering = best.as_ref().is_err_and(|e| e.kind() == ErrorKind::NotApplicable);
            let fine = if is_gathering {
                1e-4
            } else if best.is_ok() {
                1e-6
            } else {
                1e-14
            };
            if gap <= fine * line.abs().max(1e-3 * grain) {
                break;
            }
            line = match (too_few.is_finite(), too_many.is_finite()) {
                (true, true) => too_many + 0.47 * gap,
                (true, false) => short_of_edge(too_few - stride, too_few),
                (false, _) => too_many + stride,
            };
            stride *= 2.0;
        }
        best
    }
}

/// The first root of a list from which so many `zeros` of the uniform mode are left out.
pub(super) fn first_but_zeros(roots: Vec<Root>, zeros: usize) -> Option<Root> {
    roots.into_iter().find_map(|root| {
        let is_zero = root.value == Complex64::ZERO && root.mode.wavenumber_squared == 0.0;
        let multiplicity = root.multiplicity.saturating_sub(if is_zero { zeros } else { 0 });
        (multiplicity > 0).then_some(Root { multiplicity, ..root })
    })
}

/// Fails where the roots are so large or so small that their squares leave `f64`.
fn check_range(block: &CharacteristicEquation) -> Result<()> {
    let rate = Envelope::new(block.in_mode(0.0), 0.0).rate();
    let lag = block.linear.longest_lag();
    ensure!(
        [rate, rate.recip(), lag].iter().all(|&size| size < LARGEST_SCALE),
        LimitReached,
        "roots cannot be located with a lag of {:.4} and rates of about {:.4}; keep both below \
         {LARGEST_SCALE:e}, and the rates above its reciprocal",
        Digits(lag),
        Digits(rate)
    );
    Ok(())
}

/// Fails where the tail of a kernel, which is known to the rounding of its peak, decides a root.
fn check_accuracy(block: &CharacteristicEquation, zero: &Zero) -> Result<()> {
    let linear = &block.linear;
    ensure!(
        zero.multiplicity > 1
            || !linear.spreads().any(|spread| spread.profile.is_expansion())
            || zero.error <= WORST_ERROR * zero.value.norm().max(linear.longest_lag().recip()),
        NotConverged,
        "the root near {:.4} is lost in the rounding of an integral's kernel; ask for fewer roots, \
         or end the window where the kernel has died away",
        Digits(zero.value)
    );
    Ok(())
}

/// Takes a run of modes with its count, which is `None` for one mode with a root near the line.
type Visit<'a> = dyn FnMut(&[Mode], Option<usize>) -> Result<()> + 'a;

/// Splits the modes into runs that provably have the same count right of the line.
fn by_runs(
    block: MatrixFamily<'_>,
    modes: &[Mode],
    line: f64,
    limit: usize,
    visit: &mut Visit<'_>,
) -> Result<()> {
    let (Some(first), Some(last)) = (modes.first(), modes.last()) else { return Ok(()) };
    let family = block.between(first.wavenumber_squared, last.wavenumber_squared);
    match RootCounter::new(family, limit).count_right_of(line) {
        Ok(count) => visit(modes, Some(count)),
        Err(Obstacle::Root | Obstacle::Crawl) if modes.len() == 1 => visit(modes, None),
        Err(obstacle) if modes.len() == 1 => Err(failure(obstacle, line)),
        Err(_) => {
            let (low, high) = modes.split_at(modes.len() / 2);
            by_runs(block, low, line, limit, visit)?;
            by_runs(block, high, line, limit, visit)
        }
    }
}

/// The roots of one block in one mode from about the line on, with their conjugates.
fn zeros(block: MatrixFamily<'_>, mode: &Mode, line: f64, limit: usize) -> Result<Vec<Zero>> {
    let upper = upper_roots(
        MatrixFamily { kappa: mode.wavenumber_squared, ..block },
        line,
        limit.min(ROOT_LIMIT),
    );
    let mut zeros =
        upper.or_else(|obstacle| check_range(block.equation).and(Err(failure(obstacle, line))))?;
    for index in 0..zeros.len() {
        if zeros[index].value.im > 0.0 {
            zeros.push(zeros[index].conj());
        }
    }
    Ok(zeros)
}

/// Joins the roots that blocks share, and lists each as often as it counts, a pair at a time.
fn listed(mut found: Vec<(Zero, Mode)>) -> Vec<Root> {
    found.retain(|(zero, _)| zero.value.im >= 0.0);
    for (zero, _) in found.iter_mut().filter(|(zero, _)| zero.value.re.abs() <= zero.error) {
        zero.value.re = 0.0;
    }
    found.sort_by(|(a, in_a), (b, in_b)| {
        let by_mode = in_a.wavenumber_squared.total_cmp(&in_b.wavenumber_squared);
        b.value.re.total_cmp(&a.value.re).then(by_mode).then(a.value.im.total_cmp(&b.value.im))
    });
    found.dedup_by(|(next, mode), (kept, kept_mode)| {
        let same =
            mode == kept_mode && (next.value - kept.value).norm() <= next.error.min(kept.error);
        kept.multiplicity += if same { next.multiplicity } else { 0 };
        same
    });
    let mut roots = Vec::new();
    for (Zero { value, multiplicity, .. }, mode) in found {
        let multiplicity = multiplicity * mode.multiplicity;
        let pair: &[Complex64] = if value.im > 0.0 { &[value, value.conj()] } else { &[value] };
        for _ in 0..multiplicity {
            roots.extend(pair.iter().map(|&value| Root { value, mode, multiplicity }));
        }
    }
    roots
}

fn failure(obstacle: Obstacle, line: f64) -> Error {
    let line = Digits(line);
    match obstacle {
        Obstacle::Size => error!(
            LimitReached,
            "too many roots lie right of {line:.6} or along that line (at most {ROOT_LIMIT} are \
             listed); move the line to the right, or shorten the delays"
        ),
        Obstacle::Root | Obstacle::Crawl => error!(
            NotConverged,
            "the roots right of {line:.6} could not be matched with their count, as where many \
             nearly coincide; move the line or a parameter a little"
        ),
    }
}
