//! A body at rest as series in Legendre's polynomials, on panels that resolve it to rounding.

use super::body::{Body, Number};
use crate::error::{Result, ensure};
use crate::numerics::dual::Dual;
use crate::numerics::moments::{LEGENDRE_TERMS, legendre_rule};
use crate::numerics::rounded::Rounded;

/// Enough for a kernel that goes as s^(−0.8) at an end, or swings some hundreds of times.
const MOST_PANELS: usize = 400;
/// A wider panel is resolved however small the kernel is there, since left of the imaginary axis
/// e^(−λs) makes the far end of a window count for more.
const WIDEST_NEGLECTED: f64 = 1.0 / 32.0;
/// For the same reason a kernel falls by at most this factor from one half of such a panel to the
/// other. Otherwise the terms of its series would cancel there, and their bounds be loose.
const STEEPEST_FALL: f64 = 8.0;
/// A kink of the kernel needs panels of about 1e-8, so narrower ones hold a jump or a pole.
const NARROWEST_INSIDE: f64 = 1e-12;
/// A narrower panel inside the window is taken to hold a corner.
const WIDEST_CORNER: f64 = 1e-6;
/// Nearer to an end of the window than this, they belong to a power there.
const BESIDE_END: f64 = 1e-5;
/// Rounding may leave this part of a kernel's weight open, as at a pole at the upper limit.
const WORST_ERROR: f64 = 1e-7;
/// An enclosure this far above all samples of a panel may hide a peak.
const HIDING_RATIO: f64 = 16.0;
/// How often a panel is halved in search of that peak.
const SEARCH_DEPTH: usize = 32;
/// The rounding of the rule itself, as a part of the largest sample.
const RULE_ERROR: f64 = 8.0 * f64::EPSILON;

/// For each integral, the ends of its panels. It is empty if no kernel is expanded.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Layout(Vec<Vec<f64>>);

impl Layout {
    pub(super) fn new(edges: Vec<Vec<f64>>) -> Self {
        if edges.iter().all(Vec::is_empty) { Self::default() } else { Self(edges) }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn panel_count(&self) -> usize {
        self.0.iter().map(|edges| edges.len().saturating_sub(1)).sum()
    }

    /// An integral whose kernel has a corner in one of two layouts, where the other has none.
    pub fn moved_corner(&self, other: &Self) -> Option<usize> {
        let corners = |edges: &[f64]| -> Vec<f64> {
            let narrow = edges.array_windows().filter(|[from, to]| to - from < WIDEST_CORNER);
            narrow.map(|[from, _]| *from).filter(|&place| !is_beside_end(place)).collect()
        };
        let differ = |own: &[f64], others: &[f64]| {
            own.iter().any(|own| others.iter().all(|other| (own - other).abs() > BESIDE_END))
        };
        (0..self.0.len().max(other.0.len())).find(|&integral| {
            let [first, second] = [self, other].map(|layout| corners(layout.edges(integral)));
            differ(&first, &second) || differ(&second, &first)
        })
    }

    pub(super) fn edges(&self, integral: usize) -> &[f64] {
        self.0.get(integral).map_or(&[], Vec::as_slice)
    }

    /// That of a model with so many integrals, and then that of its part.
    pub fn followed_by(mut self, integrals: usize, part: &Self) -> Self {
        self.0.resize(integrals, Vec::new());
        self.0.extend_from_slice(&part.0);
        Self::new(self.0)
    }

    /// That of the part, from what [`followed_by`](Self::followed_by) gave.
    pub fn after(&self, integrals: usize) -> Self {
        Self::new(self.0.get(integrals..).unwrap_or_default().to_vec())
    }

    /// Cuts the panels wherever those of `other` end.
    pub fn refine(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), Vec::new());
        for (edges, others) in self.0.iter_mut().zip(&other.0) {
            edges.extend(others);
            edges.sort_by(f64::total_cmp);
            edges.dedup();
        }
    }
}

fn is_beside_end(place: f64) -> bool {
    place.min(1.0 - place) < BESIDE_END
}

pub(super) struct Panel {
    pub ends: [f64; 2],
    /// For the body, and then for each of its derivatives.
    pub series: Vec<[Number; LEGENDRE_TERMS]>,
    qualities: Vec<Quality>,
}

/// How well a series describes its function.
#[derive(Clone, Copy)]
struct Quality {
    /// The largest sample, with its error.
    peak: f64,
    /// The integral of the modulus.
    size: f64,
    /// The last coefficients, as far as they are above rounding.
    tail: f64,
    is_steep: bool,
    /// What the enclosure allows, if that is far above the samples.
    suspected_peak: f64,
}

impl Panel {
    fn new(body: &Body<'_>, ends @ [from, to]: [f64; 2]) -> Self {
        let sample = |place: f64| body.sample(from + (to - from) * place).parts().collect();
        let samples: Vec<Vec<_>> = legendre_rule().iter().map(|at| sample(at.node.place)).collect();
        let fit = |part: usize| series(std::array::from_fn(|node| samples[node][part]), to - from);
        let (series, qualities) = (0..samples[0].len()).map(fit).unzip();
        Self { ends, series, qualities }
    }

    fn with_suspicions(mut self, body: &Body<'_>) -> Self {
        for (quality, range) in self.qualities.iter_mut().zip(body.enclose(self.ends, 0.0)) {
            // A quotient such as sin(s)/s has no enclosure next to zero, and its samples must serve.
            if range.is_bounded() && range.magnitude() > HIDING_RATIO * quality.peak {
                quality.suspected_peak = range.magnitude();
            }
        }
        self
    }

    fn width(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// `sizes` are the integrals of each part's modulus over the whole window.
    fn is_resolved(&mut self, body: &Body<'_>, sizes: &[f64]) -> bool {
        let (ends, width) = (self.ends, self.width());
        self.qualities.iter_mut().zip(sizes).enumerate().all(|(part, (quality, size))| {
            let is_negligible = |height: f64| width * height <= f64::EPSILON * size;
            let is_fit = match width {
                ..=WIDEST_NEGLECTED => is_negligible(quality.tail),
                _ => quality.tail == 0.0 && !quality.is_steep,
            };
            is_fit
                && (is_negligible(std::mem::take(&mut quality.suspected_peak))
                    || !hides_peak(body, ends, part, quality.peak))
        })
    }

    /// Adds to the errors what the series leave out, and `floors`.
    fn add_errors(&mut self, floors: &[f64]) {
        for ((series, quality), floor) in self.series.iter_mut().zip(&self.qualities).zip(floors) {
            // Lest a small weight be taken for none, and its doubt be dropped with it.
            series[0].value.error += quality.tail.min(0.5 * series[0].value.value.abs()) + floor;
            series[1..].iter_mut().for_each(|term| term.value.error += quality.tail + floor);
        }
    }
}

fn series(samples: [Number; LEGENDRE_TERMS], width: f64) -> ([Number; LEGENDRE_TERMS], Quality) {
    let sum = |term: &dyn Fn(&Number, &[f64]) -> f64| {
        let nodes = legendre_rule().iter().zip(&samples);
        nodes.map(|(at, sample)| at.node.weight * term(sample, &at.polynomials)).sum::<f64>()
    };
    let highest = |samples: &[Number]| {
        samples.iter().fold(0.0, |peak, x| (x.value.value.abs() + x.value.error).max(peak))
    };
    let peak = highest(&samples);
    let is_steep = peak > STEEPEST_FALL * highest(&samples[LEGENDRE_TERMS / 2..]);
    let series: [Number; LEGENDRE_TERMS] = std::array::from_fn(|degree| {
        let norm = (2 * degree + 1) as f64;
        let value = norm * sum(&|x, polynomials| x.value.value * polynomials[degree]);
        let slope = norm * sum(&|x, polynomials| x.slope.value * polynomials[degree]);
        let inherited = norm * sum(&|x, polynomials| x.value.error * polynomials[degree].abs());
        let underflow = peak.min(f64::MIN_POSITIVE);
        let error = inherited + norm.sqrt() * (RULE_ERROR * peak + underflow);
        Dual { value: Rounded { value, error }, slope: Rounded::new(slope, 0.0) }
    });
    let last = series[LEGENDRE_TERMS - 3..].iter().filter(|term| !term.value.is_zero());
    let tail = last.map(|term| term.value.value.abs()).sum();
    let size = width * sum(&|x, _| x.value.value.abs());
    (series, Quality { peak, size, tail, is_steep, suspected_peak: 0.0 })
}

/// Whether a sample far above `peak` turns up on the way to where the enclosure is highest.
fn hides_peak(body: &Body<'_>, [mut from, mut to]: [f64; 2], part: usize, peak: f64) -> bool {
    for _ in 0..SEARCH_DEPTH {
        let middle = from.midpoint(to);
        let sample = body.sample(middle).parts().nth(part).map(|x| x.value).unwrap_or_default();
        if sample.value.abs() - sample.error > 0.25 * HIDING_RATIO * peak {
            return true;
        }
        let [left, right] =
            [[from, middle], [middle, to]].map(|half| body.enclose(half, 0.0)[part].magnitude());
        if left.max(right) <= HIDING_RATIO * peak {
            break;
        }
        *(if left > right { &mut to } else { &mut from }) = middle;
    }
    false
}

fn sizes(panels: &[Panel]) -> Vec<f64> {
    let size = |part: usize| panels.iter().map(|panel| panel.qualities[part].size).sum();
    (0..panels[0].series.len()).map(size).collect()
}

/// The panels of a window, ascending.
///
/// What is below the rounding of the whole kernel counts as noise at the start of the window. Given
/// `edges` it does everywhere. That serves next to the imaginary axis, and spares a search for
/// crossings the steep tails of a kernel.
pub(super) fn expand(body: &Body<'_>, edges: Option<&[f64]>) -> Result<Vec<Panel>> {
    let given = edges.filter(|edges| !edges.is_empty());
    let mut panels = match given {
        Some(edges) => edges.array_windows().map(|&ends| Panel::new(body, ends)).collect(),
        None => resolve(body)?,
    };
    let (sizes, count) = (sizes(&panels), panels.len() as f64);
    for panel in &mut panels {
        let has_floor = given.is_some() || panel.ends[1] <= WIDEST_NEGLECTED;
        let share = if has_floor { f64::EPSILON / count } else { 0.0 };
        let floors: Vec<_> = sizes.iter().map(|size| share * size / panel.width()).collect();
        panel.add_errors(&floors);
    }
    Ok(panels)
}

fn resolve(body: &Body<'_>) -> Result<Vec<Panel>> {
    let (text, panel) = (body.integral.text, |ends| Panel::new(body, ends).with_suspicions(body));
    let mut panels = vec![panel([0.0, 1.0])];
    loop {
        let (sizes, count) = (sizes(&panels), panels.len());
        // The caller explains a body that has no value.
        if count == 1 && !sizes.iter().all(|size| size.is_finite()) {
            return Ok(panels);
        }
        for mut whole in std::mem::take(&mut panels) {
            let [from, to] = whole.ends;
            if whole.is_resolved(body, &sizes) {
                panels.push(whole);
                continue;
            }
            ensure!(
                whole.width() > NARROWEST_INSIDE || is_beside_end(from),
                NotApplicable,
                "the body of `{text}` jumps or has a pole inside its window, which the \
                 characteristic equation does not cover; write it as two integrals that meet there"
            );
            panels.extend([[from, from.midpoint(to)], [from.midpoint(to), to]].map(panel));
        }
        let doubt = |panel: &Panel, part: usize| panel.width() * panel.series[part][0].value.error;
        let is_sure = |part: usize| {
            let narrow = panels.iter().filter(|panel| panel.width() <= NARROWEST_INSIDE);
            narrow.map(|panel| doubt(panel, part)).sum::<f64>() <= WORST_ERROR * sizes[part]
        };
        let is_done = panels.len() == count;
        ensure!(
            panels.len() <= MOST_PANELS && (!is_done || (0..sizes.len()).all(is_sure)),
            NotConverged,
            "`{text}` does not converge at a constant state; look for a pole in its body, or a \
             kernel that swings hundreds of times"
        );
        if is_done {
            return Ok(panels);
        }
    }
}
