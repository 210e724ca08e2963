//! The roots and crossings of all modes of a network together.

use std::sync::Arc;

use num_complex::Complex64;

use super::alike::{Alike, Operators, View};
use super::parts::{Depth, Request};
use crate::error::{Result, ensure};
use crate::network::{Modes, NetworkMode};
use crate::numerics::linear::determinant;
use crate::numerics::rounded::Rounded;
use crate::space::{Geometry, Mode};
use crate::stability::crossings::ErasedCrossings;
use crate::stability::equilibrium::newton::Inverse;
use crate::stability::roots::{ROOT_LIMIT, Root, RootCount, Spectrum};
use crate::stability::steady_state::SteadyState;
use crate::work::{self, Progress};

/// A multiple of the degree that no network is likely to have as a gain.
const GENERIC_GAIN: f64 = 0.7390851;

/// A steady state of a network, with its modes.
#[derive(Clone, Copy)]
pub(crate) struct Modal<'a> {
    rest: &'a SteadyState,
    alike: &'a Alike,
    pub(super) modes: &'a Arc<Modes>,
}

impl SteadyState {
    /// It is `None` but for the steady state of a whole network.
    pub(crate) fn modal(&self) -> Option<Modal<'_>> {
        let alike = self.network.as_ref().filter(|alike| alike.is_whole())?;
        Some(Modal { rest: self, alike, modes: alike.modes.as_ref()? })
    }
}

impl Modal<'_> {
    /// Each real mode, and the upper one of each pair, which stands for both.
    fn indices(self) -> Vec<usize> {
        (0..self.modes.list.len()).filter(|&index| self.modes.list[index].value.im >= 0.0).collect()
    }

    /// A mode as roots and curves name it.
    fn name(self, index: usize) -> Mode {
        let mut mode = Mode::UNIFORM;
        (mode.index, mode.multiplicity) = ([index, 0], self.modes.list[index].multiplicity);
        mode.wavenumber_squared = self.alike.label(index);
        mode
    }

    fn operators(self) -> Result<Operators> {
        let (values, layout) = (self.rest.system.values(), Some(&self.rest.layout));
        let request = Request { values, depth: Depth::Slots, layout };
        self.alike.at_rest(request, &self.rest.rounded_state())
    }

    fn spectrum(self, operators: &Operators, index: usize) -> Result<Spectrum<'static>> {
        work::check()?;
        Ok(Spectrum::new(&operators.equation(self.alike.view_of(index)), &Geometry::Point))
    }

    pub fn root_count(self) -> Result<RootCount> {
        let (operators, mut total) = (self.operators()?, RootCount::default());
        for index in self.indices() {
            let count = self.spectrum(&operators, index)?.root_count()?;
            let multiplicity = self.modes.list[index].multiplicity;
            total.unstable += multiplicity * count.unstable;
            total.on_axis += multiplicity * count.on_axis;
        }
        Ok(total)
    }

    /// The roots at zero that lead along a continuum of equilibria.
    pub fn neutral_roots(self) -> Result<usize> {
        if !self.rest.lies_in_continuum() {
            return Ok(0);
        }
        let operators = self.operators()?;
        let nullity = |view: View| {
            let inverse = Inverse::of(&operators.equation(view).linear.total_jacobian());
            inverse.map_or(0, |inverse| inverse.conserved.nrows())
        };
        let gain = Rounded::new(GENERIC_GAIN * self.alike.degree, 0.0);
        let uniform = nullity(View::Uniform);
        // What each node conserves by itself gives a zero in every mode.
        let of_each = nullity(View::Gain([gain, Rounded::default()])).min(uniform);
        let list = &self.modes.list;
        let shared = list.iter().find(|it| it.is_uniform).map(|it| it.value);
        let of_mode = |index: usize| match list[index] {
            it if it.is_uniform => uniform,
            // In a model with a mean, other patterns with the uniform one's eigenvalue stand apart.
            it if Some(it.value) == shared => nullity(self.alike.view_of(index)).min(uniform),
            _ => of_each,
        };
        Ok((0..list.len()).map(|index| list[index].multiplicity * of_mode(index)).sum())
    }

    pub fn roots_right_of(self, line: f64) -> Result<Vec<Root>> {
        let (operators, mut found, mut total) = (self.operators()?, Vec::new(), 0);
        for index in self.indices() {
            let roots = self.spectrum(&operators, index)?.right_of(line)?;
            total += roots.len() * self.modes.list[index].multiplicity;
            ensure!(
                total <= ROOT_LIMIT,
                LimitReached,
                "more than {ROOT_LIMIT} roots lie right of {line}; move the line to the right, or \
                 count them with `unstable_roots`"
            );
            found.extend(self.distinct(roots, index));
        }
        Ok(listed(&mut found, total))
    }

    pub fn rightmost(self, count: usize) -> Result<Vec<Root>> {
        ensure!(
            count <= ROOT_LIMIT / 2,
            LimitReached,
            "{count} roots were asked for, and the limit is {}; ask for fewer",
            ROOT_LIMIT / 2
        );
        let (operators, mut indices) = (self.operators()?, self.indices());
        // Strong coupling brings roots to the right, so the line soon leaves little to the others.
        let strength = |&index: &usize| match self.alike.view_of(index) {
            View::Gain([re, im]) => re.value.hypot(im.value),
            _ => self.alike.degree.abs(),
        };
        indices.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        let (mut found, mut roots) = (Vec::new(), Vec::<Root>::new());
        for &index in indices.iter().filter(|_| count > 0) {
            let spectrum = self.spectrum(&operators, index)?;
            let own = match roots.get(count - 1).map(|last| spectrum.right_of(last.value.re)) {
                Some(Ok(own)) => own,
                _ => spectrum.leading(count)?.roots,
            };
            if !own.is_empty() {
                found.extend(self.distinct(own, index));
                roots = listed(&mut found, count);
                found.truncate(count);
            }
        }
        if roots.is_empty() {
            // Every mode ends at an edge of its spectrum, which this error names.
            self.spectrum(&operators, indices[0])?.rightmost(count)?;
        }
        Ok(roots)
    }

    /// The real and the upper roots in a list of one mode's own, each once.
    fn distinct(self, mut roots: Vec<Root>, index: usize) -> impl Iterator<Item = Root> {
        roots.retain(|root| root.value.im >= 0.0);
        roots.dedup();
        let mode = self.name(index);
        let in_mode = move |root: Root| Root {
            mode,
            multiplicity: root.multiplicity * mode.multiplicity,
            ..root
        };
        roots.into_iter().map(in_mode)
    }

    /// The rightmost root that a mode with this eigenvalue would have.
    pub(super) fn growth(self, eigenvalue: Complex64) -> Result<Complex64> {
        let view = self.alike.view_at(self.modes.matrix, eigenvalue, 0.0);
        self.operators()?.equation(view).rightmost_root()
    }

    /// The mode that has the root λ, of the one or two that `mode` stands for. It is `None` for the
    /// uniform mode of a network that has none.
    pub fn mode_of(self, mode: Mode, lambda: Complex64) -> Option<NetworkMode> {
        let is_uniform = mode.wavenumber_squared == 0.0;
        let index = match is_uniform {
            true => self.modes.list.iter().position(|it| it.is_uniform)?,
            false => mode.index[0],
        };
        if self.modes.list[index].value.im == 0.0 || lambda.im == 0.0 {
            return Some(self.modes.get(index));
        }
        let both = self.rest.in_mode(mode.wavenumber_squared).linear().ok()?.matrix(lambda, 0.0);
        let n = both.nrows() / 2;
        let size = |unit: Complex64| {
            let own = both.view((0, 0), (n, n)) + both.view((n, 0), (n, n)) * unit;
            determinant(&own).map_or(0.0, Complex64::norm)
        };
        Some(self.modes.get(index + usize::from(size(-Complex64::I) < size(Complex64::I))))
    }

    pub fn passages(self, varied: usize, [low, high]: [f64; 2]) -> Result<ErasedCrossings> {
        let (indices, _all_modes) = (self.indices(), Progress::counting("modes"));
        let viewed = |rest: &SteadyState, view| rest.viewed(self.alike.with_view(view));
        let of_mode = |index: usize| -> Result<ErasedCrossings> {
            work::check()?;
            let mut found =
                viewed(self.rest, self.alike.view_of(index)).passages(varied, low..=high)?;
            for crossing in &mut found.list {
                crossing.rest = viewed(&crossing.rest, View::Whole);
            }
            Ok(found.in_mode(self.name(index)))
        };
        let mut all = Vec::new();
        // A failure or a flood of crossings shows early, and is not repeated for every mode.
        for batch in indices.chunks(BATCH) {
            for found in work::map(batch.len(), &|job| of_mode(batch[job])) {
                all.push(found?);
            }
            ErasedCrossings::check_total(&all)?;
        }
        Ok(ErasedCrossings::merged(all))
    }
}

/// The modes that are searched side by side.
const BATCH: usize = 256;

/// Sorts distinct roots, and lists the first `count` as often as they count, a pair at a time.
fn listed(found: &mut [Root], count: usize) -> Vec<Root> {
    found.sort_by(|a, b| b.value.re.total_cmp(&a.value.re).then(a.mode.index.cmp(&b.mode.index)));
    let copies = found.iter().flat_map(|root| std::iter::repeat_n(*root, root.multiplicity));
    let pair = |root: Root| {
        let lower = (root.value.im > 0.0).then(|| Root { value: root.value.conj(), ..root });
        [root].into_iter().chain(lower)
    };
    copies.flat_map(pair).take(count).collect()
}
