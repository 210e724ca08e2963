//! The derivative of a filter's mean along one direction, which the same filter follows.
//!
//! It is fed with the derivative of the signal, and with what a change of the kernel adds. With D the
//! decay times the length ℓ, a window's moments solve ℓμₚ′ = [p = 0]·g₀ − e^(−D)·g₁ + pμₚ₋₁ − Dμₚ, which
//! is differentiated as it stands. A gamma density of the mean m has ∂M/∂m = decay·(Z − M), where Z is
//! M passed through one more stage.

use super::filter::{Course, Feed, Filter, Stage};
use super::gamma;
use super::surroundings::Surroundings;
use super::tracker::{QUADRATURE_SHARE, Tracker};
use super::window::Window;
use crate::error::Result;
use crate::model::{Density, Functional, Integral, Measure, Moment, NoMemory};
use crate::numerics::dual::Dual;
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::Nodes;
use crate::simulate::collocation::eigenbasis::EIGENBASIS;
use crate::simulate::collocation::radau::{AT_START, interpolate};
use crate::simulate::sensitivity::{Triangle, Variation, Viewpoint, Weight};

/// How the numbers of an integral move along one direction.
#[derive(Clone)]
pub struct Motion {
    /// Those of its density. The origin is the derivative alone.
    origin: f64,
    scale: Dual,
    /// For a window, D and the weight of each moment.
    folds: Dual,
    weights: Vec<Dual>,
    /// Whether the times at which the signal is read move, so that it must not jump.
    pub moves_reads: bool,
}

impl Motion {
    /// `None` if no filter can follow the derivative. `at` has the constants along the direction.
    pub fn of(
        integral: &Integral,
        functional: Functional<Dual>,
        at: &Moment<'_, Dual>,
    ) -> Option<Self> {
        let convolution = integral.convolution?;
        let is_varied = |&value: &usize| at.constants[value].slope != 0.0;
        let may_jump = integral.has_jump
            || !integral.switches.is_empty() && integral.values.iter().any(is_varied);
        if may_jump || integral.has_bent_lag || integral.is_nested || !integral.has_constant_measure
        {
            return None;
        }
        let at = at.within(integral, Dual::constant(0.0));
        let number = |index: usize| functional(index, &at, &mut NoMemory);
        let moves_looks = integral.looks.iter().any(|&look| number(look).slope != 0.0);
        match integral.measure {
            Measure::Gamma { shape, mean } => (number(shape).slope == 0.0).then(|| Self {
                origin: 0.0,
                scale: number(mean),
                folds: Dual::constant(0.0),
                weights: Vec::new(),
                moves_reads: moves_looks,
            }),
            Measure::Window { lower, length } => {
                let (origin, scale) = (number(lower).slope, number(length));
                let weight = |(&coefficient, power)| number(coefficient) * raised(scale, power);
                Some(Self {
                    origin,
                    scale,
                    folds: number(convolution.decay) * scale,
                    weights: convolution.polynomial.iter().zip(0..).map(weight).collect(),
                    moves_reads: moves_looks || origin != 0.0 || scale.slope != 0.0,
                })
            }
        }
    }
}

#[derive(Clone)]
pub struct Derivative {
    filter: Filter,
    window: Option<Window>,
    /// The stage that gives Z, if the mean of a gamma density moves.
    further: Option<Filter>,
    /// What a change of the kernel adds to the rate of each moment, and room for the whole of that.
    shifts: Vec<Course>,
    drives: Vec<Course>,
    /// The signals now, unless a stretch begins, and at the nodes of the last step solved.
    starts: Option<[f64; 2]>,
    signals: [Nodes; 2],
    /// Of that step.
    error: f64,
    size: f64,
    /// Whether the stages must be found anew.
    pub has_drifted: bool,
}

impl Derivative {
    /// Whether the `tracker` takes the step being tried by a filter that one can follow.
    pub fn suits(tracker: &Tracker) -> bool {
        tracker.responding_filter().is_some()
    }

    /// Finds the stages by quadrature, at the end of the record. It succeeds one that has drifted.
    pub fn new(
        tracker: &Tracker,
        motion: &Motion,
        around: &mut Surroundings<'_, '_>,
        from: Viewpoint<'_>,
        earlier: Option<&Self>,
    ) -> Result<Option<Self>> {
        let Some(mut filter) = tracker.responding_filter().cloned() else { return Ok(None) };
        let (integral, tolerance) = (tracker.integral, QUADRATURE_SHARE * tracker.tolerance);
        let density = Density::of(integral, 0.0, |index| from.model.constant(index))?;
        let (from, mut window, mut further) = (Viewpoint { tolerance, ..from }, None, None);
        let mut average = |weight: Weight<'_>| {
            let found = around.view(from.time, |segment| {
                Variation::new(from, segment).of_signal(integral, weight)
            });
            found.map(|found| found.value)
        };
        if let Some(gamma) = density.gamma {
            let kernel = &|_| Dual::constant(1.0);
            let mut of = |density| average(Weight { density, moves: [0.0; 2], kernel });
            gamma::fill(&mut filter, density, gamma.shape, &mut of)?;
            if motion.scale.slope != 0.0 {
                let (shape, mut stage) = (gamma.shape + 1.0, Stage::new(filter.decay, 1.0));
                let longer = Density::gamma(shape, shape / filter.decay);
                let mean = around.evaluate(from.time, tolerance, |evaluator| {
                    evaluator.integrate_over(longer, integral, &evaluator.moment())
                });
                stage.value = mean?.value.value;
                further = Some(Filter::new(Vec::new(), vec![stage], filter.decay));
            }
        } else if let Some(convolution) = integral.convolution {
            for (stage, power) in filter.chain.iter_mut().zip(0..) {
                let kernel = &|place: f64| {
                    let place = Dual::constant(place);
                    raised(place, power) * (-motion.folds * place).exp()
                };
                let moves = [motion.origin, motion.scale.slope];
                stage.value = average(Weight { density, moves, kernel })?.value;
            }
            let mut own = Window::new(from.model, convolution, density.scale).0;
            if let Some(Self { window: Some(old), filter: tracked, size, .. }) = earlier {
                let pairs = filter.chain.iter().zip(&tracked.chain);
                let missed = pairs.fold(0.0, |most, (a, b)| (a.value - b.value).abs().max(most));
                own.succeed(old, missed / (tracker.tolerance * size + f64::MIN_POSITIVE));
            }
            window = Some(own);
        }
        Ok(Some(Self {
            filter,
            window,
            further,
            shifts: Vec::new(),
            drives: Vec::new(),
            starts: None,
            signals: [Nodes::ZERO; 2],
            error: 0.0,
            size: 0.0,
            has_drifted: false,
        }))
    }

    /// Begins a step that the `tracker` has solved, with these `sources`. Returns the derivative at
    /// the nodes if that of the signal is zero in the step.
    #[inline(always)]
    pub fn begin(
        &mut self,
        tracker: &Tracker,
        motion: &Motion,
        length: f64,
        sources: &[Nodes],
    ) -> Nodes {
        let mut explicit = Course::ZERO;
        if let Some(further) = &mut self.further {
            let mean = Course::through(tracker.value, tracker.nodes);
            further.begin(length);
            let gap = further.solve(Feed { signal: mean, drives: &[] }).output.plus(-1.0, mean);
            explicit = explicit.plus(motion.scale.slope * further.decay, gap);
        }
        self.shifts.clear();
        let mut numbers = motion.weights.iter().chain([&motion.scale, &motion.folds]);
        if let (Some(own), Some(_)) = (tracker.responding_filter(), &self.window)
            && numbers.any(|number| number.slope != 0.0)
        {
            let Motion { scale, folds, .. } = *motion;
            let far = Course::through(tracker.starts[1], sources[1]);
            for (stage, weight) in own.chain.iter().zip(&motion.weights) {
                let [moment, slope] = stage.courses(length);
                let by_folds = moment.plus(-(-folds.value).exp(), far);
                let shift = Course::ZERO.plus(-folds.slope / scale.value, by_folds);
                self.shifts.push(shift.plus(-scale.slope / scale.value, slope));
                explicit = explicit.plus(weight.slope, moment);
            }
        }
        self.filter.begin(length);
        let free = self.filter.solve(Feed { signal: Course::ZERO, drives: &self.shifts });
        explicit.plus(1.0, free.output).at_nodes()
    }

    /// Solves the step for these derivatives of the signal at the two limits.
    #[inline(always)]
    pub fn finish(&mut self, signals: [Nodes; 2]) {
        // The starts enter the estimate of the error only.
        let starts = *self.starts.get_or_insert_with(|| signals.map(|nodes| AT_START.dot(nodes)));
        let mut signal = Course::through(starts[0], signals[0]);
        let mut size = 0.0;
        if let Some(window) = &self.window {
            window.drive_by([signal, Course::through(starts[1], signals[1])], &mut self.drives);
            for (drive, &shift) in self.drives.iter_mut().zip(&self.shifts) {
                *drive = drive.plus(1.0, shift);
            }
            let [near, far] = window.scales(&self.filter, window.unit);
            (signal, size) =
                (Course::ZERO, near * signals[0].magnitude() + far * signals[1].magnitude());
        }
        let outcome = self.filter.solve(Feed { signal, drives: &self.drives });
        (self.signals, self.error, self.size) = (signals, outcome.error, outcome.size.max(size));
    }

    /// Moves on by the part `theta` of the step last finished, which had this `length`.
    pub fn advance(&mut self, theta: f64, length: f64, tolerance: f64) {
        let row = EIGENBASIS.row_up_to(theta);
        self.filter.advance(row);
        self.further.iter_mut().for_each(|further| further.advance(row));
        for (start, &nodes) in self.starts.iter_mut().flatten().zip(&self.signals) {
            *start = if theta == 1.0 { nodes.last() } else { interpolate(*start, nodes, theta) };
        }
        if let Some(window) = &mut self.window {
            let (step, allowed) = (theta * length, tolerance * self.size);
            self.has_drifted =
                window.has_drifted(&self.filter, step, self.error, self.size, allowed);
        }
    }

    /// The signals may jump here.
    pub fn restart(&mut self) {
        self.starts = None;
    }

    /// The numbers that are linear in the tangent.
    fn values(&mut self) -> impl Iterator<Item = &mut f64> {
        let stages = self.filter.modes.iter_mut().chain(&mut self.filter.chain);
        stages.map(|stage| &mut stage.value).chain(self.starts.iter_mut().flatten())
    }

    /// Follows the tangents as they are divided by a `triangle`. There is one for each, or none.
    pub fn divide(all: &mut [Option<Self>], triangle: &Triangle, scratch: &mut Vec<f64>) {
        if all.iter().any(Option::is_none) {
            return all.fill(None);
        }
        if all.iter().flatten().any(|own| own.starts.is_none()) {
            all.iter_mut().flatten().for_each(Self::restart);
        }
        scratch.clear();
        scratch.extend(all.iter_mut().flatten().flat_map(Self::values).map(|value| *value));
        triangle.divide(scratch);
        let values = all.iter_mut().flatten().flat_map(Self::values);
        values.zip(&*scratch).for_each(|(value, &new)| *value = new);

        scratch.clear();
        scratch.extend(
            all.iter().flatten().map(|own| own.window.as_ref().map_or(0.0, |window| window.drift)),
        );
        triangle.divide_bounds(scratch);
        let windows = all.iter_mut().flatten().filter_map(|own| own.window.as_mut());
        windows.zip(&*scratch).for_each(|(window, &drift)| window.drift = drift);
        for (own, lengths) in all.iter_mut().flatten().zip(&triangle.lengths) {
            own.size /= lengths.own;
        }
    }
}

fn raised(base: Dual, power: u32) -> Dual {
    if power == 0 { Dual::constant(1.0) } else { base.powi(power) }
}
