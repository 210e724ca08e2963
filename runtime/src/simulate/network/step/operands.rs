//! The entries that a part reads at the nodes of a block: their states, now and earlier, and inputs.

use super::switches::Switches;
use crate::model::Arguments;
use crate::simulate::collocation::nodes::{Instructions, NODES, Nodes};
use crate::simulate::network::part::{Part, Sites};
use crate::simulate::network::point::Signals;
use crate::simulate::network::track::{Times, Track};

/// What a sweep reads besides the stages.
#[derive(Clone, Copy)]
pub(super) struct Sources<'a> {
    pub times: &'a Times,
    pub states: &'a Track,
    pub signals: &'a Signals<'a>,
    /// How far below zero a lag may seem to be through the error of the solution.
    pub lag_slack: f64,
    /// Whether what the stages do not move has yet to be read.
    pub is_first: bool,
}

/// A read that gave no true value. It is no fault unless the iteration ends with it.
#[derive(Clone, Copy)]
pub(in crate::simulate::network) enum Misread {
    /// The states are not held this far back.
    Early(f64),
    Lag {
        text: &'static str,
        length: f64,
        node: usize,
    },
    Input {
        value: usize,
        time: f64,
    },
}

impl Misread {
    /// Keeps the one that matters most.
    pub(super) fn join(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        match (first, second) {
            (Some(Self::Early(a)), Some(Self::Early(b))) => Some(Self::Early(a.min(b))),
            (_, Some(Self::Early(_))) => second,
            _ => first.or(second),
        }
    }
}

pub(super) struct Operands {
    first: usize,
    pub entries: Vec<Nodes>,
    pub switches: Switches,
    /// The length of each lag at each node. One that moves has that of the middle of the step.
    pub lags: Vec<f64>,
    of_inputs: Option<Misread>,
    of_lags: Option<Misread>,
    sample: Vec<f64>,
}

impl Operands {
    pub fn new(part: &Part, nodes: std::ops::Range<usize>) -> Self {
        let lags = nodes.clone().flat_map(|node| {
            (0..part.outline.lags.len()).map(move |lag| part.constant_lag(lag, node).unwrap_or(0.0))
        });
        Self {
            first: nodes.start,
            entries: vec![Nodes::ZERO; nodes.len() * part.entry_count()],
            switches: Switches::new(part, nodes.len()),
            lags: lags.collect(),
            of_inputs: None,
            of_lags: None,
            sample: Vec::new(),
        }
    }

    pub fn sites(&self, times: &Times) -> Sites<'_> {
        let (entries, sides) = (&self.entries, &self.switches.sides);
        Sites { first: self.first, times: times.stages, entries, sides }
    }

    pub fn misread(&self) -> Option<Misread> {
        Misread::join(self.of_inputs, self.of_lags)
    }

    /// `stages` holds the states of each node.
    #[inline(always)]
    pub fn fill(&mut self, cpu: Instructions, part: &Part, stages: &[Nodes], from: Sources<'_>) {
        let (outline, width, states) = (part.outline, part.width(), from.states.width);
        let (count, lag_count) = (part.entry_count(), outline.lags.len());
        if from.is_first && !outline.input_reads.is_empty() {
            self.read_inputs(part, from);
        }
        self.of_lags = None;
        for (site, stages) in stages.chunks_exact(states).enumerate() {
            for (entry, stage) in self.entries[site * count..].iter_mut().zip(stages) {
                *entry = *stage;
            }
            for (index, lag) in outline.lags.iter().enumerate() {
                let length = self.lags[site * lag_count + index];
                let slot = &mut self.entries[site * count + (index + 1) * width..][..states];
                if lag.kind != crate::model::LagKind::Constant {
                    self.read_moving(part, site, index, from);
                } else if length == 0.0 {
                    slot.copy_from_slice(stages);
                } else if from.is_first || from.times.is_short(length) {
                    from.states.read(cpu, from.times, length, self.first + site, slot);
                }
            }
        }
    }

    fn read_moving(&mut self, part: &Part, site: usize, index: usize, from: Sources<'_>) {
        let (node, lag, count) = (self.first + site, &part.outline.lags[index], part.entry_count());
        let (entries, switches) =
            (&mut self.entries[site * count..][..count], part.outline.switches.len());
        let sides = &self.switches.sides[site * switches..][..switches];
        // At a start the sides have yet to be taken.
        let sides = Some(sides).filter(|_| from.times.length > 0.0);
        for (stage, &time) in from.times.stages.0.iter().enumerate() {
            self.sample.clear();
            self.sample.extend(entries.iter().map(|entry| entry.0[stage]));
            let at =
                Arguments { constants: part.constants(node), time, slots: &self.sample, sides };
            let delayed = (part.model.delayed_time)(index, &at);
            let (length, first) = (time - delayed, from.states.first_time());
            let misread = if !length.is_finite() || length < -from.lag_slack {
                Some(Misread::Lag { text: lag.text, length, node })
            } else {
                (delayed < first - from.times.bias.abs()).then_some(Misread::Early(delayed))
            };
            self.of_lags = Misread::join(self.of_lags, misread);
            for &state in lag.reads {
                let value =
                    from.states.at(delayed.min(time).max(first), from.times.bias, node, state);
                entries[(index + 1) * part.width() + state].0[stage] = value;
            }
            if stage == NODES / 2 {
                self.lags[site * part.outline.lags.len() + index] = length.max(0.0);
            }
        }
    }

    fn read_inputs(&mut self, part: &Part, from: Sources<'_>) {
        let (outline, times) = (part.outline, from.times);
        self.of_inputs = None;
        for (index, read) in outline.input_reads.iter().enumerate() {
            // Nodes that have the same lags share the samples.
            let (mut last_lags, mut values) = ([f64::NAN; NODES], Nodes::ZERO);
            for (node, entries) in (self.first..).zip(self.entries.chunks_mut(part.entry_count())) {
                let entry = &mut entries[outline.first_input() + index];
                let Some(signal) = &from.signals[read.value] else {
                    *entry = Nodes::all(part.constants(node)[read.value]);
                    continue;
                };
                let is_known = node > self.first && !part.differs();
                let lags = if is_known {
                    last_lags
                } else {
                    times.stages.0.map(|time| part.input_lag(index, node, time))
                };
                for stage in (0..NODES).filter(|&stage| lags[stage] != last_lags[stage]) {
                    let (length, time) = (lags[stage], times.stages.0[stage] - lags[stage]);
                    // Only a stage next to an end of the step can be next to a jump.
                    let is_at_end = stage == NODES - 1 || times.length == 0.0;
                    let time = if is_at_end { time + times.bias_at(length) } else { time };
                    values.0[stage] = signal.at(time, 0.0);
                    if !length.is_finite() || length < -from.lag_slack {
                        self.of_inputs.get_or_insert(Misread::Lag {
                            text: read.text,
                            length,
                            node,
                        });
                    } else if !values.0[stage].is_finite() {
                        self.of_inputs.get_or_insert(Misread::Input { value: read.value, time });
                    }
                }
                (*entry, last_lags) = (values, lags);
            }
        }
    }
}
