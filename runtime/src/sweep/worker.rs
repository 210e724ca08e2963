//! Takes each of a thread's models through a lane, or else through a single run.

use super::admission::{admit, suit_lanes};
use super::batch::{LaneInput, Supply, Task};
use super::instructions::LaneKernel;
use super::piece::Piece;
use super::readout::Readout;
use super::request::Request;
use crate::error::Result;
use crate::model::{ErasedModel, Model};
use crate::numerics::array::to_array;
use crate::numerics::lanes::WIDTH;
use crate::simulate::{History, Method};
use crate::work::{self, Queue};

/// Makes the history of the model with an index.
pub(super) type Histories<'a, const N: usize> =
    dyn Fn(usize) -> Box<dyn History<N> + 'a> + Sync + 'a;

/// Simulates every model of the request's shard.
pub(super) fn simulate<M: Model<N>, R: Readout<M, N>, const N: usize>(
    request: &Request<'_, M, N>,
    histories: &Histories<'_, N>,
    readout: &R,
) -> Vec<Result<R::Output>> {
    let settings = &request.settings;
    let suitable = suit_lanes(settings)
        && request.method != Method::Stiff
        && request.jumps.is_empty()
        && request.inputs.is_empty();
    let kernel = LaneKernel::new::<M, N>(request.instructions).filter(|_| suitable);
    request.share(&|jobs| {
        let task = Task {
            outline: M::OUTLINE,
            end: readout.end_time(),
            tolerance: settings.tolerance,
            absolute_tolerance: settings.absolute_tolerance.unwrap_or(0.0),
            max_steps: settings.max_steps,
            turns_from: if R::NEEDS_TURNS { readout.first_time() } else { f64::INFINITY },
            lanes: jobs.fair_share.min(WIDTH),
        };
        let model = ErasedModel::of(&M::default());
        let mut worker =
            Worker { request, histories, readout, jobs, model, running: Default::default() };
        if let Some(kernel) = kernel {
            kernel.run(task, &mut worker);
        }
        while let Some((index, place)) = worker.jobs.next() {
            *place = Some(worker.alone(index, &*histories(index)));
        }
    })
}

struct Worker<'a, 'h, 'r, M, R: Readout<M, N>, const N: usize> {
    request: &'a Request<'a, M, N>,
    histories: &'a Histories<'h, N>,
    readout: &'a R,
    jobs: Queue<'a, 'r, Result<R::Output>>,
    /// The model that was loaded last.
    model: ErasedModel,
    running: [Option<Job<'h, 'r, R::Notes, R::Output, N>>; WIDTH],
}

/// A model in a lane.
struct Job<'h, 'r, Notes, Output, const N: usize> {
    index: usize,
    history: Box<dyn History<N> + 'h>,
    notes: Notes,
    place: &'r mut Option<Result<Output>>,
}

impl<M: Model<N>, R: Readout<M, N>, const N: usize> Worker<'_, '_, '_, M, R, N> {
    fn alone(&self, index: usize, history: &dyn History<N>) -> Result<R::Output> {
        self.request.instructions.check()?;
        self.readout.alone(self.request.simulation(index, history)?)
    }
}

impl<M: Model<N>, R: Readout<M, N>, const N: usize> Supply for Worker<'_, '_, '_, M, R, N> {
    fn load(&mut self, lane: usize, input: &mut LaneInput) -> bool {
        while let Some((index, place)) = self.jobs.next() {
            let history = (self.histories)(index);
            self.model.constants.copy_from_slice(self.request.models[index].constants().as_ref());
            let watched = self.readout.first_time()..=self.readout.end_time();
            if work::check().is_ok()
                && admit(&self.request.settings, &self.model, &*history, watched, input)
            {
                self.request.initial.inspect(|state| input.state.copy_from_slice(state));
                let notes = self.readout.begin();
                self.running[lane] = Some(Job { index, history, notes, place });
                return true;
            }
            *place = Some(self.alone(index, &*history));
        }
        false
    }

    fn read_history(&self, lane: usize, times: &[f64], states: &mut [f64]) {
        let job = self.running[lane].as_ref().expect("the lane is busy");
        for (state, &time) in states.as_chunks_mut().0.iter_mut().zip(times) {
            *state = job.history.state_at(time);
        }
    }

    fn watch(&mut self, lane: usize, pieces: &[Piece]) -> f64 {
        let job = self.running[lane].as_mut().expect("the lane is busy");
        self.readout.watch(&mut job.notes, pieces)
    }

    fn unload(&mut self, lane: usize, end: Option<&[f64]>) {
        let job = self.running[lane].take().expect("the lane is busy");
        *job.place = Some(match end {
            Some(end) => Ok(self.readout.conclude(job.notes, to_array(end))),
            None => self.alone(job.index, &*job.history),
        });
    }
}
