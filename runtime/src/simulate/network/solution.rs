//! What is kept of a run on a network, and how it is read.

use std::fmt;
use std::sync::Arc;

use super::point::{Point, Quadrature, Signals};
use super::system::System;
use super::track::Track;
use crate::error::{Result, bail, ensure};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;
use crate::simulate::counts::Counts;
use crate::timeline::{Breakpoint, Log, Signal};

/// A breakpoint of one node, or of all.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub point: Breakpoint,
    pub node: Option<u32>,
}

impl Corner {
    /// Those of a jump at some `nodes`, out of so many.
    pub fn of_jump(time: f64, nodes: Vec<usize>, count: usize) -> Vec<Self> {
        match nodes.len() == count && count > 0 {
            true => vec![Self::new(time, 0, None)],
            false => nodes.into_iter().map(|node| Self::new(time, 0, Some(node))).collect(),
        }
    }

    pub fn new(time: f64, order: u32, node: Option<usize>) -> Self {
        Self { point: Breakpoint::new(time, order), node: node.map(|node| node as u32) }
    }
}

/// Every node at one time.
pub(super) struct Snapshot {
    pub time: f64,
    pub states: Vec<f64>,
    /// Every output of each node, if they may read a past that is dropped. One without a value is NaN.
    pub outputs: Vec<f64>,
}

/// The equations from some time on.
pub(super) struct Epoch {
    pub from: f64,
    pub system: Arc<System>,
}

/// What has been kept of a run, finished or not.
#[derive(Clone, Copy)]
pub(super) struct Kept<'a> {
    pub start: f64,
    pub end: f64,
    pub tolerance: f64,
    pub track: &'a Track,
    pub snapshots: &'a [Snapshot],
    pub epochs: &'a [Epoch],
    pub signals: &'a Signals<'a>,
}

impl Kept<'_> {
    fn rounding(&self, time: f64) -> f64 {
        resolution(time.abs().max(self.start.abs()))
    }

    fn snapshot_at(&self, time: f64) -> Option<&Snapshot> {
        let rounding = self.rounding(time);
        let count = self.snapshots.partition_point(|it| it.time <= time + rounding);
        self.snapshots[..count].last().filter(|it| it.time >= time - rounding)
    }

    /// A state, after any jump. It may be that of the history.
    pub fn state(&self, time: f64, node: usize, state: usize) -> Result<f64> {
        if let Some(snapshot) = self.snapshot_at(time) {
            return Ok(snapshot.states[node * self.track.width + state]);
        }
        let (first, when) = (self.track.first_time(), Digits(time));
        let rounding = self.rounding(time).max(self.rounding(first.min(self.end)));
        if first <= time + rounding && time <= self.end + rounding {
            return Ok(self.track.at(time, rounding, node, state));
        }
        if first <= self.start || time > self.end {
            bail!(OutOfRange, "the run, with its copy of the history, does not cover t = {when}");
        }
        bail!(
            OutOfRange,
            "the run has not kept t = {when}; keep more with `keep_from` or `keep_at`"
        )
    }

    pub fn check(&self, time: f64, node: usize) -> Result<()> {
        let (count, rounding) = (self.epochs[0].system.node_count(), self.rounding(time));
        ensure!(
            node < count,
            OutOfRange,
            "there is no node {node}; the nodes are 0 to {}",
            count - 1
        );
        ensure!(
            time.is_finite() && (self.start - rounding..=self.end + rounding).contains(&time),
            OutOfRange,
            "t = {time} is outside the run, which covers {} to {}",
            Digits(self.start),
            Digits(self.end)
        );
        Ok(())
    }

    /// Writes the states of the nodes from `first` on, as many as there is room for.
    pub fn write_states(&self, time: f64, first: usize, states: &mut [f64]) -> Result<()> {
        self.check(time, first)?;
        for (node, states) in (first..).zip(states.chunks_mut(self.track.width)) {
            for (state, value) in states.iter_mut().enumerate() {
                *value = self.state(time, node, state)?;
            }
        }
        Ok(())
    }

    /// An output at each of some nodes.
    pub fn outputs(
        &self,
        output: usize,
        time: f64,
        nodes: std::ops::Range<usize>,
    ) -> Vec<Result<f64>> {
        let epoch = self.epochs.partition_point(|it| it.from <= time + self.rounding(time));
        let system = &self.epochs[epoch.saturating_sub(1)].system;
        let states = |time, node, state| self.state(time, node, state);
        let mut point = Point::new(system, &states, self.signals, self.rounding(time));
        let quadrature = Quadrature { tolerance: self.tolerance, knots: self.track.starts() };
        let (sampled, count) = (self.snapshot_at(time), system.outline.outputs.len());
        let at_node = |node: usize| {
            self.check(time, node)?;
            match sampled.and_then(|it| it.outputs.get(node * count + output)) {
                Some(value) if value.is_finite() => Ok(*value),
                _ => point.output(output, node, time, quadrature),
            }
        };
        nodes.map(at_node).collect()
    }
}

/// A finished run.
pub(super) struct Solution {
    pub model: std::any::TypeId,
    pub tolerance: f64,
    /// The states, with the copy of the history, as far as they are kept.
    pub track: Track,
    /// Ascending, from the start to the end.
    pub snapshots: Vec<Snapshot>,
    pub epochs: Vec<Epoch>,
    pub signals: Vec<Option<Signal<'static>>>,
    pub corners: Vec<Corner>,
    pub log: Log,
    pub counts: Counts,
}

impl Solution {
    pub fn kept(&self) -> Kept<'_> {
        let Self { tolerance, track, snapshots, epochs, signals, .. } = self;
        let (start, end) = (snapshots[0].time, self.end().time);
        Kept { start, end, tolerance: *tolerance, track, snapshots, epochs, signals }
    }

    pub fn end(&self) -> &Snapshot {
        &self.snapshots[self.snapshots.len() - 1]
    }

    pub fn node_count(&self) -> usize {
        self.epochs[0].system.node_count()
    }

    pub fn continuous_from(&self) -> f64 {
        self.track.first_time().clamp(self.snapshots[0].time, self.end().time)
    }

    pub fn times(&self) -> Vec<f64> {
        let steps =
            self.track.starts().iter().copied().filter(|&time| time > self.snapshots[0].time);
        let mut times: Vec<f64> = self.snapshots.iter().map(|it| it.time).chain(steps).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    pub fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (outline, nodes, end) = (self.epochs[0].system.outline, self.node_count(), self.end());
        write!(
            f,
            "{}{} on {nodes} node{} from t = {} to {} in {}{}",
            outline.name,
            outline.drift(),
            if nodes == 1 { "" } else { "s" },
            Digits(self.snapshots[0].time),
            Digits(end.time),
            self.counts,
            self.log.describe()
        )?;
        for (state, name) in outline.states.iter().enumerate() {
            let values = || end.states[state..].iter().step_by(outline.states.len()).copied();
            let [low, high] = [f64::min, f64::max].map(|pick| values().reduce(pick).unwrap_or(0.0));
            let mean = Digits(values().sum::<f64>() / nodes as f64);
            let [low, high] = [low, high].map(Digits);
            write!(f, "\n  {name} ends between {low:.6} and {high:.6}, with the mean {mean:.6}")?;
        }
        Ok(())
    }
}
