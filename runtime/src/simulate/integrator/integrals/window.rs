//! A window with the kernel P(u)·e^(−du) as a filter, whose stages are the moments ∫ uᵖe^(−du) g.
//!
//! Differentiating a moment gives the one below it and the signal at the two limits. An error in such a
//! sum never leaves it, so the moments are found anew by quadrature before their drift can matter.

use super::filter::{Course, Filter, Stage};
use crate::error::Result;
use crate::model::{Convolution, ErasedModel, Evaluator, Integral};
use crate::simulate::collocation::Nodes;
use crate::simulate::collocation::eigenbasis::EIGENBASIS;
use crate::simulate::collocation::radau::AT_START;

/// A step longer than this many windows would lose digits in the difference of the two limits.
const MOST_WINDOWS: f64 = 1e3;
/// Each higher moment magnifies an error by the windows in a step, which may come to this in all.
const MOST_MAGNIFICATION: f64 = 4.0;
/// The estimates of the steps' errors add up to far more than the drift. They may reach this many
/// times the tolerance, at first and at most, before the moments are found anew.
const FIRST_PATIENCE: f64 = 2.0;
const MOST_PATIENCE: f64 = 16.0;
/// The part of the tolerance that the drift should stay below.
const DRIFT_SHARE: f64 = 0.02;
/// The steps that a limit reads meet at corners as large as their errors, which no defect shows. Over
/// the length of the window, or in one step if that is longer, they count as this part of the tolerance.
const CORNER_SHARE: f64 = 0.5;
/// The rounding that a step leaves in a moment.
const STEP_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Distances are in `unit`s, so that all moments have the size of the mean.
#[derive(Clone)]
pub(super) struct Window {
    origin: f64,
    pub unit: f64,
    /// The factor of the signal at each limit in the rate of each moment. If the limits move, the first
    /// of each is that at the end of the step, and the rest mean nothing.
    pub gains: [Vec<f64>; 2],
    /// The sum of the estimates of the errors, and the time, since the moments were found.
    pub drift: f64,
    age: f64,
    patience: f64,
}

impl Window {
    /// For a window of about this `length`, which is positive.
    pub fn new(model: &ErasedModel, convolution: Convolution, length: f64) -> (Self, Filter) {
        let (origin, decay) =
            (model.constant(convolution.origin), model.constant(convolution.decay));
        let stage = |(power, &coefficient): (usize, &usize)| {
            Stage::new(
                power as f64 / length,
                model.constant(coefficient) * length.powi(power as i32),
            )
        };
        let chain: Vec<Stage> = convolution.polynomial.iter().enumerate().map(stage).collect();
        let gains = [vec![1.0 / length], vec![-(-decay * length).exp() / length; chain.len()]];
        let window =
            Self { origin, unit: length, gains, drift: 0.0, age: 0.0, patience: FIRST_PATIENCE };
        (window, Filter::new(Vec::new(), chain, decay))
    }

    /// Whether moments up to this degree serve for a step, in a window of this `width`.
    pub fn suits(degree: usize, step: f64, width: f64) -> bool {
        let windows = step / width;
        (0.0..MOST_WINDOWS).contains(&windows) && windows.powi(degree as i32) <= MOST_MAGNIFICATION
    }

    /// The output of the filter for a mean of 1, in a window that has this length by now.
    pub fn stretch(&self, length: f64) -> f64 {
        length / self.unit
    }

    /// What limits that move add to the rate of each moment. `starts` and `nodes` have the sources.
    pub fn drive(
        &mut self,
        filter: &Filter,
        step: f64,
        starts: &[f64],
        nodes: &[Nodes],
        drives: &mut Vec<Course>,
    ) {
        let basis = &*EIGENBASIS;
        let per_time = (basis.eigenvalues * step).recip();
        let speed =
            |k: usize| basis.synthesize(basis.analyse(nodes[k] - Nodes::all(starts[k])) * per_time);
        let speeds = [speed(2), speed(2) + speed(3)];
        let places = [(starts[2], nodes[2]), (starts[2] + starts[3], nodes[2] + nodes[3])];
        drives.clear();
        drives.resize(filter.chain.len(), Course::ZERO);
        for (limit, sign) in [1.0, -1.0].into_iter().enumerate() {
            for (power, drive) in drives.iter_mut().enumerate() {
                let flow = |place: f64, speed: f64, signal: f64| {
                    let u = place - self.origin;
                    (u / self.unit).powi(power as i32)
                        * (-filter.decay * u).exp()
                        * (1.0 - speed)
                        * signal
                };
                let start = flow(places[limit].0, AT_START.dot(speeds[limit]), starts[limit]);
                let change = |k: usize| {
                    flow(places[limit].1.0[k], speeds[limit].0[k], nodes[limit].0[k]) - start
                };
                let change = basis.analyse(Nodes(std::array::from_fn(change)));
                *drive = drive.plus(sign / self.unit, Course { start, change });
            }
            self.gains[limit][0] =
                (-filter.decay * (places[limit].1.last() - self.origin)).exp() / self.unit;
        }
    }

    /// The same for constant limits.
    #[inline(always)]
    pub fn drive_by(&self, signals: [Course; 2], drives: &mut Vec<Course>) {
        drives.clear();
        for &gain in &self.gains[1] {
            drives.push(Course::ZERO.plus(gain, signals[1]));
        }
        drives[0] = drives[0].plus(self.gains[0][0], signals[0]);
    }

    /// About what a unit of the signal at each limit comes to in a moment, in a window of this `length`.
    pub fn scales(&self, filter: &Filter, length: f64) -> [f64; 2] {
        let lasting = length.min(filter.decay.abs().recip());
        [0, 1].map(|limit| self.gains[limit][0].abs() * lasting)
    }

    /// Takes note of a step with this `error`. Returns whether the moments must be found anew.
    pub fn has_drifted(
        &mut self,
        filter: &Filter,
        step: f64,
        error: f64,
        size: f64,
        allowed: f64,
    ) -> bool {
        let fading = if filter.decay == 0.0 { 1.0 } else { (-filter.decay * step).exp() };
        let corners = CORNER_SHARE * allowed * (step / self.unit).min(1.0);
        self.drift = self.drift * fading + error + corners + STEP_ROUNDING * size;
        self.age += step;
        // An error in one moment feeds those above it for as long as it lasts.
        let lasting =
            if filter.decay > 0.0 { self.age.min(filter.decay.recip()) } else { self.age };
        let growth = (1.0 + lasting / self.unit).powi(filter.chain.len() as i32 - 1);
        self.drift * growth > self.patience * allowed
    }

    /// Takes over the patience of the window before it, by how much of the tolerance that one `missed`.
    pub fn succeed(&mut self, earlier: &Self, missed: f64) {
        let factor = (DRIFT_SHARE / missed).clamp(0.125, 2.0);
        self.patience = (earlier.patience * factor).clamp(1.0, MOST_PATIENCE);
    }

    /// Finds the moments by quadrature.
    pub fn fill(
        &self,
        filter: &mut Filter,
        integral: &Integral,
        convolution: Convolution,
        model: &ErasedModel,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<()> {
        let at = evaluator.moment();
        let mean = evaluator.integrate(integral, &at)?;
        if let [only] = &mut filter.chain[..]
            && only.weight != 0.0
        {
            only.value = mean.value / only.weight;
            return Ok(());
        }
        for node in mean.nodes() {
            let variable = mean.density.variable(node.place);
            let signal =
                (model.functional)(convolution.signal, &at.within(integral, variable), evaluator);
            let u = mean.density.origin - self.origin + mean.density.scale * node.place;
            let mut term = node.weight * (-filter.decay * u).exp() * signal;
            for stage in &mut filter.chain {
                (stage.value, term) = (stage.value + term, term * u / self.unit);
            }
        }
        Ok(())
    }
}
