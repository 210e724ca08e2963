//! A problem laid on the grid of one step.

use super::brownian::BLOCK;
use super::grid::{Grid, Place};
use super::past::{Prehistory, Ring};
use super::problem::Problem;
use super::scheme::{NoiseMethod, Scheme, instant_slots};
use crate::error::{Result, ensure};
use crate::model::LagKind;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

/// The most steps of one path.
pub(super) const MOST_STEPS: f64 = 1e10;
/// A step is at least so many roundings of the time long.
const FEWEST_ROUNDINGS: f64 = 16.0;
/// Beyond a lag, the ring holds a block for its review, and the two ends of the steps at either side.
pub(super) const SPARE_POINTS: usize = BLOCK + 4;

pub(super) struct Mesh<'p> {
    pub problem: &'p Problem<'p>,
    pub scheme: Scheme,
    pub grid: Grid,
    pub end: Place,
    /// The length of each lag in steps, or zero if it is not constant.
    pub lags: Vec<Place>,
    /// The history at the points before the start, the latest first.
    pub before: Vec<f64>,
    /// How many steps back the paths are likely to read.
    pub reach: usize,
    /// The slots for which Milstein's method needs a further correction.
    pub instant_slots: Vec<usize>,
    /// Whether each path needs something that is not computed in lanes.
    pub reads_singly: bool,
}

impl<'p> Mesh<'p> {
    pub fn new(problem: &'p Problem<'p>, history: &dyn Prehistory, step: f64) -> Result<Self> {
        let (timeline, part) = (&problem.timeline, &problem.equations.part);
        let (start, width) = (timeline.start, problem.equations.state_count());
        ensure!(
            step > 0.0 && step.is_normal(),
            InvalidInput,
            "the step is {step}; it must be positive and finite"
        );
        ensure!(
            timeline.span() <= MOST_STEPS * step,
            LimitReached,
            "a span of {} takes more than {MOST_STEPS:e} steps of {}; lengthen the step",
            Digits(timeline.span()),
            Digits(step)
        );
        ensure!(
            step > FEWEST_ROUNDINGS * timeline.rounding(timeline.end),
            InvalidInput,
            "a step of {} is lost in the rounding of times near {}; lengthen it, or count the time \
             from the start",
            Digits(step),
            Digits(timeline.end)
        );
        let lengths = (0..part.lag_count()).map(|lag| part.constant_lag(lag).unwrap_or(0.0));
        let longest = lengths.clone().fold(0.0, f64::max);
        let reach = (longest / step).ceil() as usize;
        Ring::capacity(reach.saturating_add(SPARE_POINTS), width)?;
        let lags = lengths.map(|lag| Place::near(lag / step, resolution(lag / step))).collect();

        let mut before = vec![0.0; reach * width];
        for (state, back) in before.chunks_mut(width).zip(1..) {
            let time = start - (f64::from(back) * step).min(longest);
            history.read(time, start, state)?;
            let names = problem.equations.model.outline.states;
            for (index, lag) in part.outline.lags.iter().enumerate() {
                let is_reached =
                    part.constant_lag(index).is_some_and(|lag| time > start - lag - step);
                for &read in lag.reads.iter().filter(|_| is_reached) {
                    ensure!(
                        state[read].is_finite(),
                        InvalidInput,
                        "the history of `{}` is {} at t = {}; it must be finite",
                        names[read],
                        state[read],
                        Digits(time)
                    );
                }
            }
        }
        let (grid, outline) = (Grid { start, step }, part.outline);
        let scheme = Scheme::new(problem, step);
        let is_milstein = scheme.method == NoiseMethod::Milstein;
        let instant_slots = if is_milstein { instant_slots(problem) } else { Vec::new() };
        Ok(Self {
            problem,
            scheme,
            grid,
            end: grid.place(timeline.end),
            lags,
            before,
            reach,
            reads_singly: outline.lags.iter().any(|lag| lag.kind != LagKind::Constant)
                || !outline.integrals.is_empty()
                || !instant_slots.is_empty(),
            instant_slots,
        })
    }

    /// Whether steps need nothing but the ring, so that many can be taken at once.
    pub fn is_plain(&self) -> bool {
        !self.reads_singly && self.problem.request.inputs.is_empty()
    }

    pub fn is_milstein(&self) -> bool {
        self.scheme.method == NoiseMethod::Milstein
    }
}
