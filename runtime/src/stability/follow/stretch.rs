//! Follows an equilibrium as a value changes, in stretches on which a polynomial describes it.
//!
//! A stretch is accepted when the Chebyshev coefficients of the state and of every entry of the
//! linearisation have died away. At a fold, a pole or a kink the stretches shrink to nothing.

use crate::characteristic::CharacteristicMatrix;
use crate::error::{Result, bail, ensure, error};
use crate::model::Layout;
use crate::numerics::digits::Digits;
use crate::numerics::polynomial::Chebyshev;
use crate::numerics::rounded::Rounded;
use crate::stability::SteadyState;

const STATE_TOLERANCE: f64 = 1e-13;
/// The entries are computed anew at each value, so their series only has to bound them.
const ENTRY_TOLERANCE: f64 = 1e-9;
/// The shortest stretch, as a part of the value and of the [`scale`].
const SHORTEST: [f64; 2] = [1e-12, 1e-16];
/// A stretch is at most this many times as long as the value at its end nearer to zero, or the
/// [`scale`]. Its errors go with its length, and would otherwise hide what happens at that end.
pub(in crate::stability) const LENGTH_RATIO: f64 = 1e3;
/// A series spans this part of the value even where less is needed, or rounding spoils its slope.
const LEAST_SPAN: f64 = 1e-6;
/// An entry is at a pole once it has grown by the first factor and has the second as relative error.
const EXPLODED: [f64; 2] = [1e6, 1e-2];
const ATTEMPT_LIMIT: usize = 5000;
/// The panels of expanded kernels in all attempts together. Each costs about as much as an attempt.
const PANEL_LIMIT: usize = 10_000;
/// A state that changes by less than this part along a stretch loses digits of its slope.
const FLAT: f64 = 0.01;
/// How often the stretch for a derivative may be doubled. It may be halved half as often.
const DOUBLING_LIMIT: i32 = 60;

/// The equilibrium and bounds on its linearisation between two values.
pub(in crate::stability) struct Stretch {
    pub low: f64,
    pub high: f64,
    /// The values that the series and bounds span. They may reach past a very short stretch.
    pub domain: [f64; 2],
    /// A bound on each entry.
    pub sizes: CharacteristicMatrix,
    /// A bound on how far each entry moves.
    pub variation: CharacteristicMatrix,
    /// A bound on the second derivative of each entry, with half the domain as the unit.
    pub curvature: CharacteristicMatrix,
    /// Empty where the equilibrium and its matrices stand still.
    pub courses: Vec<Course>,
    /// The panels on which kernels are expanded all along it.
    pub layout: Layout,
}

/// One state along a stretch.
pub(in crate::stability) struct Course {
    state: Chebyshev,
    drift: Chebyshev,
    error: f64,
}

impl Stretch {
    fn place(&self, value: f64) -> f64 {
        let [low, high] = self.domain;
        ((value - low) - (high - value)) / (high - low)
    }

    pub fn half_domain(&self) -> f64 {
        0.5 * (self.domain[1] - self.domain[0])
    }

    pub fn state(&self, value: f64) -> Vec<Rounded> {
        let at = |course: &Course| Rounded::new(course.state.at(self.place(value)), course.error);
        self.courses.iter().map(at).collect()
    }

    pub fn drift(&self, value: f64) -> Vec<f64> {
        let at = |course: &Course| course.drift.at(self.place(value)) / self.half_domain();
        self.courses.iter().map(at).collect()
    }
}

/// The size below which a value is as good as zero, for a question about it between `ends`.
///
/// It is the least size that the question names. The length of the range would not do, since a
/// range may span many powers of ten.
pub(in crate::stability) fn scale(origin: &SteadyState, varied: usize, ends: [f64; 2]) -> f64 {
    let drift = origin.drift(varied).unwrap_or_default();
    let doublings = origin.state.iter().zip(drift).map(|(x, drift)| (x / drift).abs());
    let doubling = doublings.filter(|change| change.is_normal()).reduce(f64::min);
    // The present value tells too little if it is zero, or far too small to move a state.
    let present = size_or_one(origin.system.values()[varied]).max(doubling.unwrap_or(0.0));
    ends.into_iter().filter(|&end| end != 0.0).fold(present, |least, end| least.min(end.abs()))
}

fn size_or_one(value: f64) -> f64 {
    if value == 0.0 { 1.0 } else { value.abs() }
}

impl SteadyState {
    /// The derivative of the equilibrium in a value, along the path on which it is followed.
    pub(in crate::stability) fn sensitivity(&self, varied: usize) -> Result<Vec<f64>> {
        if !self.system.outline.in_closed_form(varied, self.name) || self.uniform().is_simple()? {
            return self.drift(varied);
        }
        // The rates allow many directions, as in a continuum, and the closed form picks one.
        let size = size_or_one(self.system.values()[varied]);
        let follower = Follower::new(self, varied, size);
        follower.slope(size).or_else(|| follower.slope(-size)).ok_or_else(|| {
            error!(
                Degenerate,
                "the closed form has no derivative in `{}` here, as at a fold; move the value a \
                 little",
                self.system.outline.values[varied]
            )
        })
    }
}

/// A point of the branch and its direction there.
#[derive(Clone)]
pub(in crate::stability) struct Follower<'a> {
    origin: &'a SteadyState,
    varied: usize,
    /// See [`scale`].
    scale: f64,
    pub value: f64,
    state: Vec<f64>,
    drift: Vec<f64>,
}

impl<'a> Follower<'a> {
    pub fn new(origin: &'a SteadyState, varied: usize, scale: f64) -> Self {
        let (value, state) = (origin.system.values()[varied], origin.state.clone());
        Self { origin, varied, scale, value, drift: vec![0.0; state.len()], state }
    }

    pub fn shortest(&self) -> f64 {
        (SHORTEST[0] * self.value.abs()).max(SHORTEST[1] * self.scale).max(f64::MIN_POSITIVE)
    }

    /// Whether it stands at `value`, or as near as it can come to a singular point there.
    pub fn is_at(&self, value: f64) -> bool {
        (self.value - value).abs() <= 16.0 * self.shortest()
    }

    /// Goes towards `target` with no record. A closed form needs no path.
    pub fn approach(&mut self, target: f64) -> Result<()> {
        let is_direct = self.origin.needs_no_path(&[(self.varied, target)]);
        if is_direct && let Some(rest) = self.sample(target, &self.state) {
            (self.value, self.state) = (target, rest.state);
            return Ok(());
        }
        self.follow(target, f64::INFINITY).map(drop)
    }

    /// Goes towards `target` for as long as the equilibrium exists and is smooth.
    pub fn follow(&mut self, target: f64, longest: f64) -> Result<Vec<Stretch>> {
        let (mut stretches, mut length, mut growth) = (Vec::new(), f64::INFINITY, 2.0);
        let mut panels = 0;
        for _ in 0..ATTEMPT_LIMIT {
            crate::work::check()?;
            let (left, least) = (target - self.value, LEAST_SPAN * self.value.abs());
            length = length.min(longest.max(least)).min(self.longest_towards(target));
            if left == 0.0 || length < self.shortest() {
                return Ok(stretches);
            }
            let end = if 1.1 * length >= left.abs() && left.abs() >= least.min(length) {
                target
            } else {
                self.value + length.min(left.abs().max(least)).copysign(left)
            };
            length = (end - self.value).abs();
            let samples = self.march(end);
            if let Some(samples) = &samples {
                panels += common_layout(samples).panel_count();
                self.check_kernels(samples, panels)?;
            }
            if let Some(stretch) = samples.and_then(|samples| self.fit(end, samples)) {
                let end = if length > left.abs() { target } else { end };
                let (low, high) = (self.value.min(end), self.value.max(end));
                let stretch = Stretch { low, high, ..stretch };
                self.state = stretch.state(end).iter().map(|x| x.value).collect();
                (self.value, self.drift) = (end, stretch.drift(end));
                stretches.push(stretch);
                (length, growth) = (growth * length, 2.0);
            } else {
                (length, growth) = (0.4 * length, 1.0);
            }
        }
        bail!(
            LimitReached,
            "the equilibrium changes too often to be followed past `{}` = {}; ask for a shorter range",
            self.origin.system.outline.values[self.varied],
            Digits(self.value)
        )
    }

    /// Fails where no polynomials can describe the expansions of kernels, or not within the limit.
    fn check_kernels(&self, samples: &[SteadyState], panels: usize) -> Result<()> {
        let outline = self.origin.system.outline;
        let name = outline.values[self.varied];
        if let Some(integral) = samples[0].layout.moved_corner(&samples[samples.len() - 1].layout) {
            let part = self.origin.system.spatial_part();
            let of_part = part.map_or(&[][..], |part| part.system.outline.integrals);
            let own = || [outline.integrals, of_part].concat();
            let integrals = self.origin.network.as_ref().map_or_else(own, |it| it.integrals());
            bail!(
                NotApplicable,
                "a corner in the kernel of `{}` moves through the window as `{name}` changes, which \
                 the search for crossings does not cover; put a limit of the integral at the corner",
                integrals[integral].text
            );
        }
        ensure!(
            panels <= PANEL_LIMIT,
            LimitReached,
            "the kernel of an integral changes too fast to be followed past `{name}` = {}; ask for \
             a shorter range, or let the window move with the kernel's peak",
            Digits(self.value)
        );
        Ok(())
    }

    /// The longest stretch that [`LENGTH_RATIO`] allows.
    fn longest_towards(&self, target: f64) -> f64 {
        let size = self.value.abs();
        let nears_zero = (target > self.value) == (self.value < 0.0);
        if nears_zero && size > LENGTH_RATIO * self.scale {
            // This keeps a last stretch that is a tenth longer from reaching zero.
            0.9 * size
        } else {
            LENGTH_RATIO * size.max(self.scale)
        }
    }

    /// The derivative of each state here, from the shortest stretch on which its change stands out
    /// from rounding. The search starts with the signed length `first`.
    fn slope(&self, first: f64) -> Option<Vec<f64>> {
        let fit = |doublings: i32| {
            let end = self.value + first * 2_f64.powi(doublings);
            self.fit(end, self.march(end)?)
        };
        let mut stretches: Vec<Stretch> = (0..DOUBLING_LIMIT).map_while(fit).collect();
        if stretches.is_empty() {
            stretches.push((1..DOUBLING_LIMIT / 2).find_map(|halvings| fit(-halvings))?);
        }
        let of_state = |i: usize| {
            let moves = |stretch: &&Stretch| {
                let series = &stretch.courses[i].state;
                series.variation() >= FLAT * series.bound()
            };
            Some(stretches.iter().find(moves).or(stretches.last())?.drift(self.value)[i])
        };
        (0..self.state.len()).map(of_state).collect()
    }

    fn sample(&self, value: f64, guess: &[f64]) -> Option<SteadyState> {
        self.origin
            .elsewhere(&[(self.varied, value)], guess)
            .ok()
            .filter(|rest| rest.equation().is_ok())
    }

    /// The equilibria at the Chebyshev points between here and `end`, ascending.
    fn march(&self, end: f64) -> Option<Vec<SteadyState>> {
        let (mut value, mut state, mut drift) =
            (self.value, self.state.clone(), self.drift.clone());
        let mut samples = Vec::new();
        for index in 0..Chebyshev::POINTS {
            let next = self.value + 0.5 * (end - self.value) * (1.0 + Chebyshev::point(index));
            let guess: Vec<_> =
                state.iter().zip(&drift).map(|(x, v)| x + v * (next - value)).collect();
            let rest = self.sample(next, &guess)?;
            if next != value {
                drift = rest
                    .state
                    .iter()
                    .zip(&state)
                    .map(|(to, from)| (to - from) / (next - value))
                    .collect();
            }
            (value, state) = (next, rest.state.clone());
            samples.push(rest);
        }
        if end < self.value {
            samples.reverse();
        }
        Some(samples)
    }

    /// The stretch from here to `end`, if polynomials describe its `samples`.
    fn fit(&self, end: f64, samples: Vec<SteadyState>) -> Option<Stretch> {
        let (low, high) = (self.value.min(end), self.value.max(end));
        let layout = common_layout(&samples);
        let samples: Vec<_> = samples.into_iter().map(|rest| rest.on_panels(&layout)).collect();
        samples.iter().all(|rest| rest.equation().is_ok()).then_some(())?;
        // The points themselves are rounded.
        let jitter = 16.0 * f64::EPSILON * low.abs().max(high.abs()) / (high - low);
        let states = Fit::all(&samples, &SteadyState::rounded_state, STATE_TOLERANCE, jitter)?;
        let entries = Fit::all(&samples, &entries_of, ENTRY_TOLERANCE, jitter)?;
        let shape = samples[0].linear().ok()?;
        let bounds = |bound: &dyn Fn(&Fit) -> f64| {
            let mut fits = entries.iter();
            shape.map(|_| fits.next().map_or(0.0, bound))
        };
        let sizes = bounds(&|fit| fit.series.bound());
        let first = self.origin.linear().ok()?;
        (!has_exploded(first, &sizes, &bounds(&|fit| fit.error))).then_some(())?;
        for (value, place) in [(low, -1.0), (high, 1.0)] {
            let foreseen: Vec<f64> = states.iter().map(|fit| fit.series.at(place)).collect();
            let rest =
                self.sample(value, if value == self.value { &self.state } else { &foreseen })?;
            let rest = rest.on_panels(&layout);
            let agree = |fits: &[Fit], found: Vec<Rounded>| {
                fits.iter().zip(found).all(|(fit, found)| fit.agrees(place, found))
            };
            (agree(&states, rest.rounded_state()) && agree(&entries, entries_of(&rest)))
                .then_some(())?;
        }
        let bend = |series: &Chebyshev| series.derivative().derivative().bound();
        let course =
            |Fit { series, error, .. }| Course { drift: series.derivative(), state: series, error };
        Some(Stretch {
            low,
            high,
            domain: [low, high],
            sizes,
            variation: bounds(&|fit| fit.series.variation()),
            curvature: bounds(&|fit| 1.1 * bend(&fit.series)),
            courses: states.into_iter().map(course).collect(),
            layout,
        })
    }
}

fn common_layout(samples: &[SteadyState]) -> Layout {
    let mut layout = Layout::default();
    samples.iter().for_each(|rest| layout.refine(&rest.layout));
    layout
}

/// Beside a pole an entry loses its digits, and its noise would excuse a stretch across it.
fn has_exploded(
    first: &CharacteristicMatrix,
    sizes: &CharacteristicMatrix,
    errors: &CharacteristicMatrix,
) -> bool {
    let [first, sizes, errors] =
        [first, sizes, errors].map(CharacteristicMatrix::without_expansions);
    first.entries().zip(sizes.entries()).zip(errors.entries()).any(|((first, size), error)| {
        first != 0.0 && size > EXPLODED[0] * first.abs() && error > EXPLODED[1] * size
    })
}

fn entries_of(rest: &SteadyState) -> Vec<Rounded> {
    let pairs =
        rest.equation().into_iter().flat_map(|at| at.linear.entries().zip(at.rounding.entries()));
    pairs.map(|(value, error)| Rounded { value, error }).collect()
}

/// One quantity along a stretch.
struct Fit {
    series: Chebyshev,
    error: f64,
    allowance: f64,
}

impl Fit {
    /// The fit of each quantity that `read` gives, if all are resolved.
    fn all(
        samples: &[SteadyState],
        read: &dyn Fn(&SteadyState) -> Vec<Rounded>,
        tolerance: f64,
        jitter: f64,
    ) -> Option<Vec<Self>> {
        let table: Vec<Vec<Rounded>> = samples.iter().map(read).collect();
        let fit = |column: usize| {
            let series =
                Chebyshev::through(std::array::from_fn(|point| table[point][column].value));
            let noise = table.iter().map(|row| row[column].error).fold(0.0, f64::max);
            let allowance = tolerance * series.bound() + jitter * series.variation() + noise;
            let error = series.tail() + noise;
            (series.tail() <= allowance).then_some(Self { series, error, allowance })
        };
        (0..table[0].len()).map(fit).collect()
    }

    fn agrees(&self, place: f64, found: Rounded) -> bool {
        (self.series.at(place) - found.value).abs() <= 8.0 * (self.allowance + found.error)
    }
}
