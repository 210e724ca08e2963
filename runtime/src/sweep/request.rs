//! What a sweep was asked to do.

use super::instructions::InstructionSet;
use super::shard::Shard;
use crate::model::Parameter;
use crate::simulate::Method;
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
