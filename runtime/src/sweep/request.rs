//! What a sweep was asked to do.

use super::instructions::InstructionSet;
use super::shard::Shard;
use crate::error::Result;
use crate::model::{Model, Parameter};
use crate::simulate::{History, Method, Simulate, Simulation};
use crate::timeline::{Input, Jump, Settings};
use crate::work::{self, Progress, Queue, Supervisor};

type Change<'a, const N: usize> = Box<dyn Fn(&mut [f64; N]) + Sync + 'a>;

/// A sweep without its starts, so that their type reaches no hot code.
pub(super) struct Request<'a, M, const N: usize> {
    pub models: &'a [M],
    pub settings: Settings,
    pub method: Method,
    pub initial: Option<[f64; N]>,
    pub jumps: Vec<Jump<Change<'a, N>>>,
    pub inputs: Vec<(Parameter<M>, Input<'a>)>,
    pub instructions: InstructionSet,
    pub quiet: bool,
    pub shard: Shard,
}

impl<'a, M, const N: usize> Request<'a, M, N> {
    pub fn new(models: &'a [M]) -> Self {
        Self {
            models,
            settings: Settings::WITHOUT_DOMAIN,
            method: Method::Auto,
            initial: None,
            jumps: Vec::new(),
            inputs: Vec::new(),
            instructions: InstructionSet::available()[0],
            quiet: false,
            shard: Shard::default(),
        }
    }

    /// Calls `work` on each thread with its supply of the shard's models.
    pub fn share<T: Send>(&self, work: &(dyn Fn(Queue<'_, '_, T>) + Sync)) -> Vec<T> {
        let indices = self.shard.range(self.models.len());
        let share = || {
            let progress = Progress::new(indices.len(), "models");
            work::share(indices, Some(&progress), work)
        };
        if self.quiet { Supervisor::new().quiet().run(share) } else { share() }
    }
}

impl<M: Model<N>, const N: usize> Request<'_, M, N> {
    /// The single run of the model with this index, unless the work has been interrupted.
    pub fn simulation<'s>(
        &'s self,
        index: usize,
        history: &'s dyn History<N>,
    ) -> Result<Simulation<'s, M, N>> {
        let Self { models, settings, method, initial, jumps, inputs, .. } = self;
        work::check()?;
        let mut simulation =
            models[index].simulate(history).with_settings(settings.clone()).method(*method);
        if let Some(state) = initial {
            simulation = simulation.initial(*state);
        }
        for Jump { time, change } in jumps {
            simulation = simulation.jump(*time, change);
        }
        for (input, signal) in inputs {
            simulation = simulation.input(*input, signal.clone());
        }
        Ok(simulation)
    }
}
