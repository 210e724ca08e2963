//! A simulation as the user set it up, with every type erased and every number checked.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use super::solution::{Corner, Solution};
use super::system::{Kernels, System};
use crate::error::{Result, ensure};
use crate::model::LagKind;
use crate::network::Nodes as Placed;
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::plan::Method;
use crate::timeline::{Breakpoint, Given, Inputs, Jump, Settings, Signal, Timeline, order_jumps};

/// Near t = 0 times count as rounded at this part of the span, so that steps cannot shrink for ever.
const LEAST_TIME_SCALE: f64 = 1e-9;

const DEFAULT_MEMORY: u64 = 4 << 30;

/// Writes or changes the state of a node at a time.
pub(super) type Source<'a> = Box<dyn Fn(f64, usize, &mut [f64]) + 'a>;

/// What a simulation on a network is given besides the common [`Settings`].
pub(super) struct Setup<'a> {
    pub history: Source<'a>,
    /// The history again, if it is a run.
    pub earlier: Option<Arc<Solution>>,
    /// The number of nodes that the history is for, if it says.
    pub history_nodes: Option<usize>,
    pub breakpoints: Vec<Breakpoint>,
    pub initial: Option<Source<'a>>,
    /// Once checked, the next is the last.
    pub jumps: Vec<Jump<Source<'a>>>,
    pub inputs: Vec<Given<'a>>,
    /// Whether an event may change the state or the model.
    pub may_change: bool,
    /// The node that such a change is being made at.
    pub changed_node: Rc<Cell<usize>>,
    pub method: Method,
    pub memory_limit: Option<u64>,
}

pub(super) struct Problem<'a> {
    pub kernels: Kernels,
    /// As it is at the start.
    pub system: Arc<System>,
    pub timeline: Timeline,
    /// For each value, if it was given one.
    pub signals: Vec<Option<Signal<'a>>>,
    pub setup: Setup<'a>,
}

impl<'a> Problem<'a> {
    pub fn new(
        kernels: Kernels,
        placed: Placed,
        settings: Settings,
        mut setup: Setup<'a>,
        end: f64,
    ) -> Result<Self> {
        let (model, nodes) = (&kernels.model, placed.graph.nodes);
        let system = Arc::new(System::new(
            &kernels,
            model.values(),
            Arc::new(placed.graph),
            &placed.per_node,
        )?);
        if let Some(count) = setup.history_nodes {
            ensure!(
                count == nodes,
                InvalidInput,
                "the history is of {count} nodes; give one for each of the {nodes} nodes"
            );
        }
        ensure!(
            setup.breakpoints.iter().all(|point| point.time.is_finite()),
            InvalidInput,
            "a jump of the history is declared at a time that is not finite"
        );
        let history_end = setup.earlier.as_ref().map_or(f64::INFINITY, |run| run.end().time);
        let mut timeline = Timeline::new(settings, model.outline, history_end, end)?;
        if let Some(earlier) = &setup.earlier {
            earlier.kept().check(timeline.start, 0)?;
        }
        let mut signals = vec![None; model.values().len()];
        let given: Vec<usize> = setup.inputs.iter().map(|given| given.value).collect();
        let inputs = Inputs::new(model, std::mem::take(&mut setup.inputs))?;
        given.into_iter().for_each(|value| signals[value] = Some(inputs.signals()[value].clone()));
        timeline.is_forced |=
            inputs.has_closure() || system.parts().any(|it| !it.outline.autonomous);
        timeline.end_at(end);
        order_jumps(&mut setup.jumps, &timeline)?;
        let problem = Self { kernels, system, timeline, signals, setup };
        problem.check_inputs()?;
        Ok(problem)
    }

    /// Data must cover the reads at the start, as those at the end will show.
    fn check_inputs(&self) -> Result<()> {
        let start = self.timeline.start;
        for part in self.system.parts() {
            let reads = part.outline.input_reads.iter().enumerate();
            for (index, read) in reads.filter(|(_, read)| read.kind == LagKind::Constant) {
                let Some(signal) = &self.signals[read.value] else { continue };
                for node in self.system.distinct_nodes() {
                    let time = start - part.input_lag(index, node, start);
                    if !signal.at(time, self.slack(time)).is_finite() {
                        return Err(signal.explain(time));
                    }
                }
            }
        }
        Ok(())
    }

    /// Times this close to `time` are one time with it.
    pub fn slack(&self, time: f64) -> f64 {
        self.timeline.rounding(time).max(resolution(LEAST_TIME_SCALE * self.timeline.span()))
    }

    pub fn memory_limit(&self) -> usize {
        self.setup.memory_limit.unwrap_or(DEFAULT_MEMORY).try_into().unwrap_or(usize::MAX)
    }

    /// Where the history is known not to be smooth.
    pub fn corners_of_history(&self) -> Vec<Corner> {
        let declared = self.setup.breakpoints.iter().map(|&point| Corner { point, node: None });
        let inherited = self.setup.earlier.iter().flat_map(|run| run.corners.iter().copied());
        declared
            .chain(inherited)
            .filter(|corner| corner.point.time <= self.timeline.start)
            .collect()
    }

    /// Writes the history of a node.
    pub fn read_history(&self, time: f64, node: usize, state: &mut [f64]) -> Result<()> {
        if let Some(earlier) = &self.setup.earlier {
            let kept = earlier.kept();
            return state.iter_mut().enumerate().try_for_each(|(index, value)| {
                // A copy comes nearer to a jump than the rounding within which a reader sees past it.
                *value = match kept.track.first_time() <= time && time < kept.end {
                    true => kept.track.at(time, 0.0, node, index),
                    false => kept.state(time, node, index)?,
                };
                Ok(())
            });
        }
        (self.setup.history)(time, node, state);
        self.check_state("the history", time, node, state)
    }

    /// Fails if a state that the user has given is not finite.
    pub fn check_state(&self, source: &str, time: f64, node: usize, state: &[f64]) -> Result<()> {
        for (name, value) in self.system.outline.states.iter().zip(state) {
            ensure!(
                value.is_finite(),
                InvalidInput,
                "{source} makes `{name}` {value} at t = {}, node {node}; it must be finite",
                Digits(time)
            );
        }
        Ok(())
    }
}
