//! Sixteen models in the lanes of one thread, each at its own time and with its own steps.
//!
//! A lane takes the next model as soon as its own ends. It reports no errors: a model that it cannot
//! finish, or not well, goes back to the [`Supply`] for a single run.

mod control;
mod lane;
mod lane_state;
mod past;
mod stages;
mod verner;

use control::Control;
use lane_state::LaneState;
pub(super) use lane_state::REVIEW_PERIOD;
use past::{Past, ROOM, Window};
pub(super) use stages::{Evaluate, evaluate};
use stages::{Polynomial, Stages, is_monotone};
use verner::{CLOSING, DEGREE, NODES};

use super::piece::Piece;
use crate::model::Outline;
use crate::numerics::lanes::{Instructions, Lanes, Mask, WIDTH};

/// What all models of a sweep have in common.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub outline: &'static Outline,
    pub end: f64,
    pub tolerance: f64,
    pub absolute_tolerance: f64,
    pub max_steps: usize,
    /// The time from which on each step in which a state may turn is shown to the supply.
    pub turns_from: f64,
    /// How many lanes to fill.
    pub lanes: usize,
}

/// A model as a lane takes it.
#[derive(Default)]
pub(super) struct LaneInput {
    pub constants: Vec<f64>,
    pub lags: Vec<f64>,
    pub state: Vec<f64>,
    pub start: f64,
    pub max_step: f64,
    /// The time from which on steps are to be shown to the supply.
    pub watched_from: f64,
}

/// Where models come from, and where their results go.
pub(super) trait Supply {
    /// Gives a lane its next model, if one is left.
    fn load(&mut self, lane: usize, input: &mut LaneInput) -> bool;

    /// Writes the history of a lane's model at each time, one state vector after another.
    fn read_history(&self, lane: usize, times: &[f64], states: &mut [f64]);

    /// Shows a step, as a piece for each state. Returns the time from which on to show more.
    fn watch(&mut self, lane: usize, pieces: &[Piece]) -> f64;

    /// Hands a model back, with its last state if it got to the end.
    fn unload(&mut self, lane: usize, end: Option<&[f64]>);
}

/// Runs every model of the supply.
pub(super) fn run<S: Instructions>(task: Task, evaluate: Evaluate<S>, supply: &mut dyn Supply) {
    let mut batch = Batch::new(task, supply);
    (0..task.lanes).for_each(|lane| batch.load(lane));
    S::proof().vectorize(
        #[inline(always)]
        || {
            while batch.busy().any() {
                batch.past.make_room();
                for _ in 0..ROOM {
                    batch.step(evaluate);
                }
            }
        },
    );
}

struct Batch<'a, S: Instructions> {
    task: Task,
    supply: &'a mut dyn Supply,
    stages: Stages<S>,
    control: Control<S>,
    past: Past<S>,
    states: [LaneState; WIDTH],
    /// Times closer than this are one time. It is zero in an idle lane.
    resolution: Lanes<S>,
    /// For each lag, the time until which it reads the history rather than the steps.
    history_until: Vec<Lanes<S>>,
    watched_from: Lanes<S>,
    steps_to_review: Lanes<S>,
    // The rest is room to work in.
    input: LaneInput,
    history: Vec<f64>,
    polynomials: Vec<Polynomial<Lanes<S>>>,
    pieces: Vec<Piece>,
}

impl<'a, S: Instructions> Batch<'a, S> {
    fn new(task: Task, supply: &'a mut dyn Supply) -> Self {
        let Outline { states, lags, .. } = task.outline;
        let is_read = (0..states.len()).map(|i| lags.iter().any(|lag| lag.reads.contains(&i)));
        let zero = Lanes::splat(0.0);
        Self {
            task,
            supply,
            stages: Stages::new(task.outline),
            control: Control::new(task.tolerance, task.absolute_tolerance),
            past: Past::new(lags.len(), is_read),
            states: std::array::from_fn(|_| LaneState::new(lags)),
            resolution: zero,
            history_until: vec![zero; lags.len()],
            watched_from: zero,
            steps_to_review: zero,
            input: LaneInput::default(),
            history: vec![0.0; NODES.len() * states.len()],
            polynomials: vec![[zero; DEGREE + 1]; states.len()],
            pieces: vec![Piece::default(); states.len()],
        }
    }

    #[inline(always)]
    fn busy(&self) -> Mask<S> {
        self.resolution.gt(0.0)
    }

    /// Tries a step in every lane.
    #[inline(always)]
    fn step(&mut self, evaluate: Evaluate<S>) {
        let end = self.control.aim(&mut self.stages, self.resolution);
        self.look_back(end);
        evaluate(&mut self.stages);

        let (busy, lands) = (self.busy(), end.eq(self.control.stop));
        let accepted = busy & self.control.judge(&self.stages, lands);
        self.record(accepted & self.stages.length.gt(0.0), end);
        self.steps_to_review = self.steps_to_review - 1.0;
        for lane in (busy & self.steps_to_review.le(0.0)).lanes() {
            self.review(lane);
        }

        accepted.assign(&mut self.stages.time, end);
        for track in &mut self.stages.tracks {
            accepted.assign(&mut track.before, track.after);
            let closing = track.slopes[CLOSING];
            accepted.assign(&mut track.slopes[0], closing);
        }
        let stuck = busy & !self.control.wish.gt(self.resolution);
        for lane in (stuck | accepted & lands).lanes() {
            self.attend(lane);
        }
    }

    /// Fills in what the lags give at the nodes of steps that end at `end`.
    #[inline(always)]
    fn look_back(&mut self, end: Lanes<S>) {
        let (time, length) = (self.stages.time, self.stages.length);
        let mut first_read = 0;
        for (index, lag) in self.task.outline.lags.iter().enumerate() {
            let back = self.stages.lags[index];
            let (positive, early) = (back.gt(0.0), time.lt(self.history_until[index]));
            let (first, last) = (time - back, (end - back).at_most(time));
            let window = Window { wanted: positive & !early, first, length, last };
            if window.wanted.any() {
                self.past.read(index, lag.reads, &window, &mut self.stages.delayed[first_read..]);
            }
            for lane in (positive & early).lanes() {
                self.read_history(lane, index, first_read);
            }
            first_read += lag.reads.len();
        }
    }

    /// Keeps the steps of the lanes that `moved`, and shows them to the supply where it asked.
    #[inline(always)]
    fn record(&mut self, moved: Mask<S>, end: Lanes<S>) {
        let mut watched = moved & end.ge(self.watched_from);
        let may_turn = moved & end.ge(self.task.turns_from);
        let (length, is_watching) = (self.stages.length, (watched | may_turn).any());
        let inverse_length = Lanes::splat(1.0) / length;
        for (state, track) in self.stages.tracks.iter().enumerate() {
            if self.past.keeps(state) || is_watching {
                let polynomial = track.polynomial(inverse_length);
                if self.past.keeps(state) {
                    self.past.write(state, &polynomial, end);
                }
                if is_watching {
                    watched = watched | may_turn & !is_monotone(&polynomial, length);
                    self.polynomials[state] = polynomial;
                }
            }
        }
        self.past.commit(moved);
        if watched.any() {
            let ends = end.to_array();
            watched.lanes().for_each(|lane| self.show(lane, ends[lane]));
        }
    }
}
