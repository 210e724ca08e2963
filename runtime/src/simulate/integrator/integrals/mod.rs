//! The integrals of a run. They are no states: a step finds their means at its nodes as it finds its slots.
//!
//! A convolution with a polynomial times an exponential, or with a gamma density, is the output of a linear
//! `filter`, which costs the same in every step. Any other body takes a `quadrature` at each node.

mod derivative;
mod filter;
mod gamma;
mod pulses;
mod quadrature;
mod surroundings;
mod tracker;
mod window;

pub(super) use derivative::{Derivative, Motion};
pub(super) use surroundings::Surroundings;
use tracker::Tracker;

use crate::error::{Error, Result};
use crate::model::{Arguments, Density, ErasedModel, Measure, SOURCES};
use crate::simulate::collocation::eigenbasis::EIGENBASIS;
use crate::simulate::collocation::radau::interpolate;
use crate::simulate::collocation::{NODES, Nodes, Stages, with_best_instructions};

/// The eigenbasis loses about three digits, so no filter is asked for more than this.
const LEAST_TOLERANCE: f64 = 1e-12;
/// A state this far past its peak is at no equilibrium, and beyond each threshold that it has passed.
const BEYOND_PEAK: f64 = 1.01;
/// The steps are kept as far back as all but this part of a gamma density lies.
const KEPT_TAIL: f64 = 1e-20;

#[derive(Clone, Default)]
pub(super) struct Integrals {
    trackers: Vec<Tracker>,
    tolerance: f64,
    /// The model's values as they were last seen.
    values: Vec<f64>,
    /// How much further than the longest lag the gamma densities reach, if that is known.
    pub tail: Option<f64>,
    /// What the rates owe to the state within a step through the means: a row-major matrix.
    pub coupling: Vec<f64>,
    /// Why a mean is NaN. It is no error yet, since a shorter step may have one.
    pub failure: Option<Error>,
    /// The start and the length of the last step solved.
    step: [f64; 2],
    /// Room for the entries, and for the sources twice.
    entries: Vec<f64>,
    sources: [Vec<f64>; 2],
}

impl Integrals {
    /// Call [`take_up`](Self::take_up) next.
    pub fn new(model: &ErasedModel, tolerance: f64) -> Self {
        let (outline, tolerance) = (model.outline, tolerance.max(LEAST_TOLERANCE));
        if outline.integrals.is_empty() {
            return Self { tail: Some(0.0), ..Self::default() };
        }
        Self {
            trackers: outline
                .integrals
                .iter()
                .map(|integral| Tracker::new(integral, tolerance))
                .collect(),
            tolerance,
            values: vec![f64::NAN; outline.values.len()],
            coupling: vec![0.0; outline.states.len().pow(2)],
            entries: vec![0.0; outline.entry_count()],
            sources: [(); 2].map(|()| vec![0.0; SOURCES * outline.integrals.len()]),
            ..Self::default()
        }
    }

    #[inline]
    pub fn is_idle(&self) -> bool {
        self.trackers.is_empty()
    }

    /// Whether a window must be found anew, which takes a restart.
    #[inline]
    pub fn has_drifted(&self) -> bool {
        self.trackers.iter().any(|tracker| tracker.has_drifted)
    }

    /// Whether each mean in the step being tried has a [`Response`](crate::simulate::collocation::Response).
    #[inline]
    pub fn have_responses(&self) -> bool {
        self.trackers.iter().all(Tracker::has_response)
    }

    /// The integral with this index, for its [`Derivative`].
    pub fn tracker(&self, index: usize) -> &Tracker {
        &self.trackers[index]
    }

    /// Follows the values of a checked model. The past of an input stays as it was.
    pub fn take_up(&mut self, model: &ErasedModel) {
        let is_new = |&value: &usize| {
            self.values[value] != model.constants[value] && !model.outline.inputs.contains(&value)
        };
        let mut has_changed = self.tail.is_none();
        for tracker in
            self.trackers.iter_mut().filter(|tracker| tracker.integral.values.iter().any(is_new))
        {
            tracker.forget();
            has_changed = true;
        }
        if has_changed {
            self.values.copy_from_slice(model.values());
            self.tail =
                model.outline.integrals.iter().try_fold(0.0, |most: f64, integral| match integral
                    .measure
                {
                    _ if integral.is_nested => None,
                    Measure::Window { .. } => Some(most),
                    Measure::Gamma { .. } => {
                        let density =
                            Density::of(integral, 0.0, |index| model.constant(index)).ok()?;
                        Some(most.max(density.reach(KEPT_TAIL)))
                    }
                });
        }
    }

    /// Finds the means at the beginning of a stretch. `entries` are all but those.
    pub fn restart(&mut self, around: &mut Surroundings<'_, '_>, entries: &mut [f64]) {
        let (model, [sources, _]) = (around.model, &mut self.sources);
        (model.routines.sources)(&model.arguments(around.now(), entries), sources);
        let (means, starts) = (&mut entries[model.outline.first_mean()..], sources.as_chunks().0);
        self.failure = None;
        for ((tracker, mean), &starts) in self.trackers.iter_mut().zip(means).zip(starts) {
            note(&mut self.failure, tracker.restart(around, starts));
            *mean = tracker.value;
        }
    }

    /// A step of at most the length `wanted` that passes over no pulse. `peak` gives a state's largest size.
    pub fn longest_step(
        &self,
        around: &Surroundings<'_, '_>,
        peak: &dyn Fn(usize) -> f64,
        wanted: f64,
    ) -> f64 {
        let narrow = self.trackers.iter().filter(|tracker| tracker.may_be_narrow());
        narrow.fold(wanted, |wanted, tracker| {
            let size =
                |state| if peak(state) > 0.0 { BEYOND_PEAK * peak(state) } else { BEYOND_PEAK };
            let typical: Vec<f64> = (0..around.model.state_count()).map(size).collect();
            pulses::longest_step(tracker.integral, around, &typical, wanted)
        })
    }

    /// Writes the means now, or at a later time in the step last solved.
    pub fn write(&self, now: f64, time: f64, means: &mut [f64]) {
        let theta = ((time - now) / self.step[1]).min(1.0);
        let is_within = theta > 0.0 && self.step[0] == now;
        for (tracker, mean) in self.trackers.iter().zip(means) {
            *mean = if is_within {
                interpolate(tracker.value, tracker.nodes, theta)
            } else {
                tracker.value
            };
        }
    }

    #[inline(never)]
    pub fn begin(&mut self, around: &mut Surroundings<'_, '_>, stages: &mut Stages) {
        self.failure = None;
        for (tracker, response) in self.trackers.iter_mut().zip(&mut stages.responses) {
            note(&mut self.failure, tracker.prepare(around, stages.length));
            with_best_instructions(
                #[inline(always)]
                |cpu| tracker.begin(cpu, stages.length, response),
            );
        }
    }

    /// Brings the sources and the means at the nodes up to date with the slots.
    pub fn update(
        &mut self,
        around: &mut Surroundings<'_, '_>,
        stages: &mut Stages,
        sides: Option<&[f64]>,
    ) {
        let (model, times) = (around.model, stages.times());
        for node in 0..NODES {
            stages.gather(node, &mut self.entries);
            let at = Arguments { sides, ..model.arguments(times.0[node], &self.entries) };
            (model.routines.sources)(&at, &mut self.sources[0]);
            stages
                .sources
                .iter_mut()
                .zip(&self.sources[0])
                .for_each(|(nodes, &value)| nodes.0[node] = value);
        }
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                stages.write_shapes(cpu, around.past.record.open(stages.length));
                for (index, tracker) in self.trackers.iter_mut().enumerate() {
                    let sources = &stages.sources[SOURCES * index..];
                    stages.slots[model.outline.first_mean() + index] = match tracker.has_response()
                    {
                        true => stages.responses[index].to(cpu, sources),
                        false => {
                            let found = tracker.at_nodes(around, times, stages.length, sources);
                            note(&mut self.failure, found).unwrap_or(Nodes::all(f64::NAN))
                        }
                    };
                }
            },
        );
        // A lag that reads the step adds its slopes to the flat piece.
        around.past.record.flatten();
    }

    /// Takes the means of a step that was solved. Returns the largest error that it leaves in a
    /// filter, in units of what is allowed.
    #[inline(never)]
    pub fn measure(&mut self, model: &ErasedModel, stages: &Stages, sides: Option<&[f64]>) -> f64 {
        self.step = [stages.start, stages.length];
        self.blur_sources(model, stages, sides);
        let (mut worst, means) = (0.0, &stages.slots[model.outline.first_mean()..]);
        let sources = stages.sources.chunks(SOURCES).zip(self.sources[1].chunks(SOURCES));
        for ((tracker, &means), (sources, blurs)) in
            self.trackers.iter_mut().zip(means).zip(sources)
        {
            let by_time = f64::EPSILON * stages.start.abs() / stages.length;
            let blur = |k: usize| {
                blurs[k] + by_time * (sources[k] - Nodes::all(tracker.starts[k])).magnitude()
            };
            let blurs = [blur(0), blur(1)];
            let error = with_best_instructions(
                #[inline(always)]
                |_| tracker.measure(means, sources, blurs),
            );
            worst = if error > worst { error } else { worst + 0.0 * error };
        }
        worst
    }

    /// Finds how far the errors that the states are allowed move the sources at the end of a step. A
    /// signal such as x − 1 is known no better than x, however small it gets.
    fn blur_sources(&mut self, model: &ErasedModel, stages: &Stages, sides: Option<&[f64]>) {
        let (n, end, [moved, blurs]) =
            (model.state_count(), stages.start + stages.length, &mut self.sources);
        stages.gather(NODES - 1, &mut self.entries);
        blurs.fill(0.0);
        let delayed = model
            .outline
            .lags
            .iter()
            .zip(1..)
            .flat_map(|(lag, slot)| lag.reads.iter().map(move |k| (slot, *k)));
        for (slot, state) in (0..n).map(|state| (0, state)).chain(delayed) {
            let value = self.entries[slot * n + state];
            self.entries[slot * n + state] += self.tolerance * value + stages.absolute[state];
            (model.routines.sources)(
                &Arguments { sides, ..model.arguments(end, &self.entries) },
                moved,
            );
            self.entries[slot * n + state] = value;
            for ((blur, moved), source) in blurs.iter_mut().zip(&*moved).zip(&stages.sources) {
                // `max` passes over a move that leaves the domain.
                *blur += (moved - source.last()).abs().max(0.0);
            }
        }
    }

    /// Moves on to `end` in the step last measured.
    #[inline(never)]
    pub fn accept(&mut self, stages: &Stages, end: Option<f64>) {
        let theta = end.map_or(1.0, |end| (end - stages.start) / stages.length);
        let row = EIGENBASIS.row_up_to(theta);
        for (tracker, sources) in self.trackers.iter_mut().zip(stages.sources.chunks(SOURCES)) {
            with_best_instructions(
                #[inline(always)]
                |_| tracker.advance(theta, row, stages.length, sources),
            );
        }
        self.step[0] = f64::NAN;
    }
}

/// Keeps the first failure.
fn note<T>(failure: &mut Option<Error>, outcome: Result<T>) -> Option<T> {
    outcome.map_err(|error| _ = failure.get_or_insert(error)).ok()
}
