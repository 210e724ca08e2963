//! Takes each of a thread's models through a lane, or else through a single run.

use super::batch::{Feed, Task, Ticket};
use super::instructions::Engine;
use super::piece::Piece;
use super::readout::Readout;
use super::request::Request;
use super::workers::{Jobs, share};
use crate::error::Result;
use crate::model::{Inputs, Model};
use crate::numerics::array::{Array, to_array};
use crate::numerics::lanes::WIDTH;
use crate::simulate::{History, Simulate};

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
    let suitable = settings.suit_lanes() && request.jumps.is_empty();
    let engine = Engine::new::<M, N>(request.instructions).filter(|_| suitable);
    share(request.indices(), request.quiet, &|jobs| {
        let task = Task {
            outline: M::OUTLINE,
            end: readout.end_time(),
            tolerance: settings.tolerance,
            absolute_tolerance: settings.absolute_tolerance.unwrap_or(0.0),
            max_steps: settings.max_steps,
            turns_from: if R::NEEDS_TURNS { readout.first_time() } else { f64::INFINITY },
            lanes: jobs.fair_share.min(WIDTH),
        };
        let mut crew = Crew { request, histories, readout, jobs, riders: Default::default() };
        if let Some(engine) = engine {
            engine.run(task, &mut crew);
        }
        while let Some((index, place)) = crew.jobs.next() {
            *place = Some(crew.alone(index, &*histories(index)));
        }
    })
}

struct Crew<'a, 'h, 'r, M, R: Readout<M, N>, const N: usize> {
    request: &'a Request<'a, M, N>,
    histories: &'a Histories<'h, N>,
    readout: &'a R,
    jobs: Jobs<'a, 'r, Result<R::Output>>,
    riders: [Option<Rider<'h, 'r, R::Notes, R::Output, N>>; WIDTH],
}

/// A model in a lane.
struct Rider<'h, 'r, Notes, Output, const N: usize> {
    index: usize,
    history: Box<dyn History<N> + 'h>,
    notes: Notes,
    place: &'r mut Option<Result<Output>>,
}

impl<M: Model<N>, R: Readout<M, N>, const N: usize> Crew<'_, '_, '_, M, R, N> {
    fn alone(&self, index: usize, history: &dyn History<N>) -> Result<R::Output> {
        let Request { models, settings, jumps, instructions, .. } = self.request;
        instructions.check()?;
        let mut simulation = settings.apply(models[index].simulate(history));
        for (time, change) in jumps {
            simulation = simulation.jump(*time, change);
        }
        self.readout.alone(simulation)
    }
}

impl<M: Model<N>, R: Readout<M, N>, const N: usize> Feed for Crew<'_, '_, '_, M, R, N> {
    fn board(&mut self, lane: usize, ticket: &mut Ticket) -> bool {
        while let Some((index, place)) = self.jobs.next() {
            let history = (self.histories)(index);
            write_constants(&self.request.models[index], ticket);
            let watched = self.readout.first_time()..=self.readout.end_time();
            if self.request.settings.admit(M::OUTLINE, &*history, watched, ticket) {
                let notes = self.readout.begin();
                self.riders[lane] = Some(Rider { index, history, notes, place });
                return true;
            }
            *place = Some(self.alone(index, &*history));
        }
        false
    }

    fn read_history(&self, lane: usize, times: &[f64], states: &mut [f64]) {
        let rider = self.riders[lane].as_ref().expect("the lane is busy");
        for (state, &time) in states.as_chunks_mut().0.iter_mut().zip(times) {
            *state = rider.history.state_at(time);
        }
    }

    fn watch(&mut self, lane: usize, pieces: &[Piece]) -> f64 {
        let rider = self.riders[lane].as_mut().expect("the lane is busy");
        self.readout.watch(&mut rider.notes, pieces)
    }

    fn alight(&mut self, lane: usize, end: Option<&[f64]>) {
        let rider = self.riders[lane].take().expect("the lane is busy");
        *rider.place = Some(match end {
            Some(end) => Ok(self.readout.conclude(rider.notes, to_array(end))),
            None => self.alone(rider.index, &*rider.history),
        });
    }
}

/// Writes the constants of a model, and its lags, which depend on nothing else.
fn write_constants<M: Model<N>, const N: usize>(model: &M, ticket: &mut Ticket) {
    let constants = model.constants();
    let slots = M::PerSlot::<[f64; N]>::filled([0.0; N]);
    let slots = slots.as_ref().as_flattened();
    let at = Inputs { constants: constants.as_ref(), time: 0.0, slots, sides: None };
    ticket.constants.clear();
    ticket.constants.extend_from_slice(at.constants);
    ticket.lags.clear();
    ticket.lags.extend((0..M::OUTLINE.lags.len()).map(|index| M::lag(index, &at)));
}
