//! The crossings of a root that is fenced in, from its real part as a function of the value.

use std::ops::Range;

use num_complex::Complex64;

use super::branch::Section;
use super::event::{Event, Side};
use crate::numerics::linear::modulus;
use crate::space::Mode;
use crate::stability::roots::{Probe, Rectangle, Zero};

/// The samples of one root within one square.
const SAMPLE_LIMIT: usize = 400;
const NEWTON_LIMIT: usize = 80;

/// The root at one value.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    value: f64,
    root: Complex64,
    speed: Complex64,
    error: f64,
}

impl Sample {
    fn side(&self) -> Side {
        match self.root.re {
            re if re > self.error => Side::Right,
            re if re < -self.error => Side::Left,
            _ => Side::Axis,
        }
    }

    fn foresee(&self, value: f64) -> Complex64 {
        self.root + self.speed * (value - self.value)
    }
}

/// Follows the one root that moves within a square.
pub(super) struct Tracker<'a> {
    section: Section<'a>,
    mode: Mode,
    pub square: Rectangle,
    root: Zero,
    /// The roots in the square that stay at zero beside it, as those of conserved sums do.
    anchored: usize,
    samples_left: usize,
    events: Vec<Event>,
}

impl<'a> Tracker<'a> {
    /// It is `None` unless `root` makes up the `count` within the square.
    pub fn alone(
        section: Section<'a>,
        mode: Mode,
        square: Rectangle,
        count: usize,
        mut root: Zero,
        probe: &mut Probe<'_>,
    ) -> Option<Self> {
        if root.multiplicity != count {
            root = probe.cluster(root.value, 0.0).filter(|root| root.multiplicity == count)?;
        }

        let (samples_left, events) = (SAMPLE_LIMIT, Vec::new());
        Some(Self { section, mode, square, root, anchored: 0, samples_left, events })
    }

    /// For a square round zero, where all of the `count` roots but one may stay.
    pub fn beside_zero(
        section: Section<'a>,
        mode: Mode,
        square: Rectangle,
        count: usize,
        root: Zero,
    ) -> Option<Self> {
        let (root, anchored) = (Zero { multiplicity: 1, ..root }, count.checked_sub(1)?);
        Some(Self {
            section,
            mode,
            square,
            root,
            anchored,
            samples_left: SAMPLE_LIMIT,
            events: Vec::new(),
        })
    }

    /// The root at the value for which the square was made, if the square holds what it should.
    pub fn start(&mut self, value: f64) -> Option<Sample> {
        self.sample(value, self.root.value)
    }

    /// The changes of side between two values, or `None` if the root could not be followed.
    pub fn events(
        mut self,
        middle: Sample,
        Range { start, end }: Range<f64>,
    ) -> Option<Vec<Event>> {
        let first = self.sample(start, middle.foresee(start))?;
        let last = self.sample(end, middle.foresee(end))?;
        self.scan([first, middle, last])?;
        Some(self.events)
    }

    fn sample(&mut self, value: f64, guess: Complex64) -> Option<Sample> {
        self.samples_left = self.samples_left.checked_sub(1)?;
        let frame = self.section.frame(value).ok()?;
        let mut probe = Probe::new(frame.equation.in_mode(self.mode.wavenumber_squared));
        // The residue of −∂f/f at some roots is the sum of their speeds.
        let change = |probe: &Probe<'_>| -probe.log_change(&frame.slope);
        if self.anchored > 0 {
            let radius = self.square.size().re / 8.0;
            let moments = probe.power_sums(Complex64::ZERO, radius);
            let ([_, sum, squares], defect) = (moments.sums, moments.defect(self.anchored + 1));
            let is_alone = defect < 1e-13 + 2.0 * moments.noise
                && moments.noise < 1e-9
                && modulus(squares - sum * sum) < 1e-9 * radius * radius;
            let speed = probe.integrate(Complex64::ZERO, radius, &change).sums[0].re.into();
            let sample =
                Sample { value, root: sum.re.into(), speed, error: 4.0 * radius * moments.noise };
            return (is_alone && probe.is_root(Complex64::ZERO)).then_some(sample);
        }
        let multiplicity = self.root.multiplicity;
        let mut zero = probe.polish(guess, &[], self.square)?;
        if zero.multiplicity != multiplicity {
            zero = probe.cluster(zero.value, 0.0)?;
        }
        let speed = if multiplicity == 1 {
            probe.evaluate(zero.value);
            change(&probe) / probe.log_derivative
        } else {
            probe.integrate(zero.value, self.square.size().re / 32.0, &change).sums[0]
                / multiplicity as f64
        };
        // A real root stays exactly real, or it would count as a pair.
        let speed = if zero.value.im == 0.0 { speed.re.into() } else { speed };
        // The value itself is rounded, and near zero it is as good as the stretch's ends.
        let length = self.section.stretch.high - self.section.stretch.low;
        let error = zero.error + f64::EPSILON * value.abs().max(1e-3 * length) * modulus(speed);
        let is_same = zero.multiplicity == multiplicity && self.square.contains(zero.value);
        (is_same && speed.is_finite()).then_some(Sample { value, root: zero.value, speed, error })
    }

    /// Halves the interval until the real part is monotonic on it, or keeps clear of zero.
    fn scan(&mut self, samples @ [first, middle, last]: [Sample; 3]) -> Option<()> {
        let half = 0.5 * (last.value - first.value);
        let (heights, rises) = (samples.map(|at| at.root.re), samples.map(|at| half * at.speed.re));
        // How far the cubic through the ends misses the middle bounds the error of the two halves.
        let miss = (0.5 * (heights[0] + heights[2]) + 0.25 * (rises[0] - rises[2]) - heights[1])
            .abs()
            + (0.75 * (heights[2] - heights[0]) - 0.25 * (rises[0] + rises[2]) - rises[1]).abs();
        let error = samples.iter().map(|at| at.error).fold(0.0, f64::max);
        let all_beyond = |numbers: &[f64], margin: f64| {
            numbers.iter().all(|&x| x > margin) || numbers.iter().all(|&x| x < -margin)
        };
        // A cubic lies between its Bézier points, and so does its derivative.
        let inner = |k: usize| [heights[k] + rises[k] / 3.0, heights[k + 1] - rises[k + 1] / 3.0];
        let ([a, b], [c, d]) = (inner(0), inner(1));
        let points = [heights[0], a, b, heights[1], c, d, heights[2]];
        if all_beyond(&points, 2.0 * miss + error) {
            return Some(());
        }
        let is_flat = points.iter().all(|point| point.abs() <= 4.0 * error);
        let slopes = [rises[0], 3.0 * (b - a), rises[1], 3.0 * (d - c), rises[2]];
        let is_narrow = half <= 4.0 * f64::EPSILON * middle.value.abs();
        for (from, to) in [(first, middle), (middle, last)] {
            if is_flat || is_narrow || all_beyond(&slopes, 4.0 * miss) {
                self.record(from, to)?;
            } else {
                let value = 0.5 * (from.value + to.value);
                let between = self.sample(value, from.foresee(value))?;
                self.scan([from, between, to])?;
            }
        }
        Some(())
    }

    /// Records the change of side between two samples, if there is one.
    fn record(&mut self, from: Sample, to: Sample) -> Option<()> {
        let at = match (from.side(), to.side()) {
            (before, after) if before == after => return Some(()),
            (Side::Axis, _) => self.aligned(from),
            (_, Side::Axis) => self.aligned(to),
            _ => self.zero_between(from, to)?,
        };
        self.events.push(Event {
            value: at.value,
            blur: at.error / at.speed.re.abs(),
            omega: at.root.im.abs(),
            omega_blur: at.error * modulus(at.speed) / at.speed.re.abs(),
            speed: if at.root.im < 0.0 { at.speed.conj() } else { at.speed },
            mode: self.mode,
            multiplicity: self.root.multiplicity,
            sides: [from.side(), to.side()],
        });
        Some(())
    }

    /// Takes one Newton step from a sample on the axis, unless the root may only touch it there.
    fn aligned(&self, at: Sample) -> Sample {
        let (branch, [low, high]) = (self.section.branch, self.section.branch.ends());
        if at.error >= 1e-5 * branch.span() * at.speed.re.abs() {
            return at;
        }
        let value = (at.value - at.root.re / at.speed.re).clamp(low, high);
        Sample { value, root: at.foresee(value), ..at }
    }

    /// Newton's method on the real part, kept within the bracket.
    fn zero_between(&mut self, mut from: Sample, mut to: Sample) -> Option<Sample> {
        let mut best = if from.root.re.abs() < to.root.re.abs() { from } else { to };
        for _ in 0..NEWTON_LIMIT {
            let newton = best.value - best.root.re / best.speed.re;
            let is_inside = (from.value..=to.value).contains(&newton);
            let is_done = best.side() == Side::Axis;
            if is_done && !is_inside {
                break;
            }
            let value = if is_inside { newton } else { 0.5 * (from.value + to.value) };
            if is_done {
                return Some(Sample { value, root: best.foresee(value), ..best });
            }
            best = self.sample(value, best.foresee(value))?;
            *(if (best.root.re > 0.0) == (from.root.re > 0.0) { &mut from } else { &mut to }) =
                best;
        }
        Some(best)
    }
}
