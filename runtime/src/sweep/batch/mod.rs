//! Sixteen models in the lanes of one thread, each at its own time and with its own steps.
//!
//! A lane takes the next model as soon as its own ends. It reports no errors: a model that it cannot
//! finish, or not well, goes back to the [`Feed`] for a single run.

mod control;
mod past;
mod seat;
mod stages;
mod stops;
mod verner;

use control::Control;
use past::{Past, ROOM, Window};
pub(super) use seat::REVIEW_PERIOD;
use seat::Seat;
pub(super) use stages::{Evaluate, evaluate};
use stages::{Polynomial, Stages, is_monotone};
use verner::{CLOSING, DEGREE, NODES};

use super::piece::Piece;
use crate::model::Outline;
use crate::numerics::lanes::{Instructions, Lanes, Mask, WIDTH};
use crate::simulate::resolution;

/// A model with more steps than this in its longest lag would take over 16 MiB for each state.
const MOST_STEPS_HELD: usize = 1 << 13;

/// What all models of a sweep have in common.
#[derive(Clone, Copy)]
pub(super) struct Task {
    pub outline: &'static Outline,
    pub end: f64,
    pub tolerance: f64,
    pub absolute_tolerance: f64,
    pub max_steps: usize,
    /// The time from which on each step in which a state may turn is shown to the feed.
    pub turns_from: f64,
    /// How many lanes to fill.
    pub lanes: usize,
}

/// A model as a lane takes it.
#[derive(Default)]
pub(super) struct Ticket {
    pub constants: Vec<f64>,
    pub lags: Vec<f64>,
    pub state: Vec<f64>,
    pub start: f64,
    pub max_step: f64,
    /// The time from which on steps are to be shown to the feed.
    pub watched_from: f64,
}

/// Where models come from, and where their results go.
pub(super) trait Feed {
    /// Gives a lane its next model, if one is left.
    fn board(&mut self, lane: usize, ticket: &mut Ticket) -> bool;

    /// Writes the history of a lane's model at each time, one state vector after another.
    fn read_history(&self, lane: usize, times: &[f64], states: &mut [f64]);

    /// Shows a step, as a piece for each state. Returns the time from which on to show more.
    fn watch(&mut self, lane: usize, pieces: &[Piece]) -> f64;

    /// Hands a model back, with its last state if it got to the end.
    fn alight(&mut self, lane: usize, end: Option<&[f64]>);
}

/// Runs every model of the feed.
pub(super) fn run<S: Instructions>(task: Task, evaluate: Evaluate<S>, feed: &mut dyn Feed) {
    let mut batch = Batch::new(task, feed);
    (0..task.lanes).for_each(|lane| batch.board(lane));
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
    feed: &'a mut dyn Feed,
    stages: Stages<S>,
    control: Control<S>,
    past: Past<S>,
    seats: [Seat; WIDTH],
    /// Times closer than this are one time. It is zero in an idle lane.
    resolution: Lanes<S>,
    /// For each lag, the time until which it reads the history rather than the steps.
    history_until: Vec<Lanes<S>>,
    watched_from: Lanes<S>,
    steps_to_review: Lanes<S>,
    // The rest is room to work in.
    ticket: Ticket,
    history: Vec<f64>,
    polynomials: Vec<Polynomial<Lanes<S>>>,
    pieces: Vec<Piece>,
}

impl<'a, S: Instructions> Batch<'a, S> {
    fn new(task: Task, feed: &'a mut dyn Feed) -> Self {
        let Outline { states, lags, .. } = task.outline;
        let is_read = (0..states.len()).map(|i| lags.iter().any(|lag| lag.reads.contains(&i)));
        let zero = Lanes::splat(0.0);
        Self {
            task,
            feed,
            stages: Stages::new(task.outline),
            control: Control::new(task.tolerance, task.absolute_tolerance),
            past: Past::new(lags.len(), is_read),
            seats: Default::default(),
            resolution: zero,
            history_until: vec![zero; lags.len()],
            watched_from: zero,
            steps_to_review: zero,
            ticket: Ticket::default(),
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

        self.stages.time = accepted.select(end, self.stages.time);
        for track in &mut self.stages.tracks {
            track.before = accepted.select(track.after, track.before);
            track.slopes[0] = accepted.select(track.slopes[CLOSING], track.slopes[0]);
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

    /// Keeps the steps of the lanes that `moved`, and shows them to the feed where it asked.
    #[inline(always)]
    fn record(&mut self, moved: Mask<S>, end: Lanes<S>) {
        let mut watched = moved & end.ge(self.watched_from);
        let may_turn = moved & end.ge(self.task.turns_from);
        let (length, is_watching) = (self.stages.length, (watched | may_turn).any());
        let pace = Lanes::splat(1.0) / length;
        for (state, track) in self.stages.tracks.iter().enumerate() {
            if self.past.keeps(state) || is_watching {
                let polynomial = track.polynomial(pace);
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

/// What happens to one lane at a time.
impl<S: Instructions> Batch<'_, S> {
    /// Gives a lane the next model, or leaves it idle.
    #[inline(never)]
    fn board(&mut self, lane: usize) {
        let Self { stages, control, ticket, .. } = self;
        if !self.feed.board(lane, ticket) {
            self.past.restart(lane, 0.0);
            self.resolution.set(lane, 0.0);
            control.stop.set(lane, stages.time.get(lane));
            stages.lags.iter_mut().for_each(|lags| lags.set(lane, 0.0));
            return;
        }
        let (start, end) = (ticket.start, self.task.end);
        let resolution = resolution(start.abs().max(end.abs()));
        self.resolution.set(lane, resolution);
        self.watched_from.set(lane, ticket.watched_from);
        self.steps_to_review.set(lane, REVIEW_PERIOD as f64);
        self.past.restart(lane, start);

        let mut longest = ticket.max_step;
        for (index, lag) in ticket.lags.iter_mut().enumerate() {
            if *lag <= resolution {
                *lag = 0.0;
                self.past.skip(index, lane);
            } else {
                longest = longest.min(*lag);
            }
            stages.lags[index].set(lane, *lag);
            self.history_until[index].set(lane, start + *lag - 2.0 * resolution);
        }
        self.seats[lane].restart(start);
        self.seats[lane].stops.plan(start, end, &ticket.lags, resolution);

        stages.time.set(lane, start);
        for (constants, &value) in stages.constants.iter_mut().zip(&ticket.constants) {
            constants.set(lane, value);
        }
        for (track, &value) in stages.tracks.iter_mut().zip(&ticket.state) {
            track.before.set(lane, value);
            track.slopes[0].set(lane, 0.0);
        }
        // The first step has no length: it only finds the slope.
        control.stop.set(lane, start);
        control.propose(lane, end - start);
        control.longest.set(lane, longest);
    }

    /// Moves on a lane that has landed on its stop, or whose steps have dwindled to nothing.
    #[inline(never)]
    fn attend(&mut self, lane: usize) {
        let (time, seat) = (self.stages.time.get(lane), &mut self.seats[lane]);
        let resolution = self.resolution.get(lane);
        if self.control.wish.get(lane) <= resolution {
            self.feed.alight(lane, None);
            return self.board(lane);
        }
        if time == seat.start {
            self.control.choose_first(lane, &self.stages.tracks, self.task.end - time);
        }
        // Where a lag leaves the history the slope may jump, so a step of no length finds it anew.
        // The corner may be a turn.
        let before = time - self.stages.length.get(lane);
        let just_left = |until: &Lanes<S>| before < until.get(lane) && until.get(lane) <= time;
        if self.history_until.iter().any(just_left) {
            let watched_from = self.watched_from.get(lane).min(self.task.turns_from);
            return self.watched_from.set(lane, watched_from);
        }
        if let Some(stop) = seat.stops.take() {
            return self.control.stop.set(lane, stop);
        }
        for (value, track) in self.ticket.state.iter_mut().zip(&self.stages.tracks) {
            *value = track.before.get(lane);
        }
        self.feed.alight(lane, Some(&self.ticket.state));
        self.board(lane);
    }

    /// Ends the steps of a lane whose model is better off alone.
    #[inline(never)]
    fn review(&mut self, lane: usize) {
        self.steps_to_review.set(lane, REVIEW_PERIOD as f64);
        let (time, Task { end, max_steps, .. }) = (self.stages.time.get(lane), self.task);
        let hampered = self.control.is_hampered(lane, &self.stages);
        if self.seats[lane].gives_up(time, end, hampered, max_steps)
            || self.past.held(lane) > MOST_STEPS_HELD
        {
            self.control.propose(lane, 0.0);
        }
    }

    #[inline(never)]
    fn read_history(&mut self, lane: usize, lag: usize, first_read: usize) {
        let Stages { time, length, lags, delayed, tracks, .. } = &mut self.stages;
        let first = time.get(lane) - lags[lag].get(lane);
        // Just before the start, since a history may jump there.
        let latest = self.seats[lane].start.next_down();
        let times = NODES.map(|node| (first + node * length.get(lane)).min(latest));
        self.feed.read_history(lane, &times, &mut self.history);
        let reads = self.task.outline.lags[lag].reads;
        for (&state, out) in reads.iter().zip(&mut delayed[first_read..]) {
            for (node, out) in out.iter_mut().enumerate() {
                out.set(lane, self.history[node * tracks.len() + state]);
            }
        }
    }

    #[inline(never)]
    fn show(&mut self, lane: usize, end: f64) {
        let (start, length) = (self.stages.time.get(lane), self.stages.length.get(lane));
        for (piece, polynomial) in self.pieces.iter_mut().zip(&self.polynomials) {
            (piece.start, piece.end) = (start, end);
            let mut unit = 1.0;
            for (term, coefficient) in piece.terms.iter_mut().zip(polynomial) {
                *term = coefficient.get(lane) * unit;
                unit *= length;
            }
        }
        self.watched_from.set(lane, self.feed.watch(lane, &self.pieces));
    }
}
