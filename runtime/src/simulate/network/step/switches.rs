//! The switches of a part, at each of its sites.
//!
//! A step holds every switch on its side, so its equations are smooth. Each switching function is
//! then interpolated at the stages, which must resolve it, and the step is cut at the first zero.

use std::convert::Infallible;

use super::tolerance::{Tolerance, Worst};
use crate::numerics::bracket::{Bracket, Probe};
use crate::numerics::rounding::{ROUNDING, resolution};
use crate::simulate::collocation::nodes::{NODES, Nodes, with_best_instructions};
use crate::simulate::network::part::{Part, Sample, Sites};
use crate::simulate::network::track::Polynomial;

/// A function that stays this far from zero needs to be resolved to this part of that distance only.
const DISTANT_SHARE: f64 = 0.01;
/// A function is known relative to its recent size, of which this part is left after a step.
const FADING: f64 = 0.9;
/// The halvings of a step in which a zero is looked for.
const DEPTH: u32 = 40;
/// Two flips within this part of the step that was tried have made no headway.
const STALL_SHARE: f64 = 1e-4;
/// So many of those in a row are chatter.
const MOST_STALLS: u32 = 16;

/// A switch that changes side within a step.
#[derive(Clone, Copy)]
pub(super) struct Flip {
    /// Its place among all the switches of the sites.
    pub index: usize,
    pub node: usize,
    pub theta: f64,
    side: f64,
    function: Polynomial,
    /// Values within this of zero have no sign.
    band: f64,
}

impl Flip {
    /// Whether it has happened at θ, as far as the accuracy tells.
    pub fn is_due(&self, theta: f64) -> bool {
        self.theta <= theta || self.function.at(theta).abs() <= self.band
    }
}

#[derive(Clone, Copy)]
struct Record {
    /// The function at the start of the step, and at its end.
    start: f64,
    end: f64,
    /// Its size in the step that was searched last, and in those before.
    size: f64,
    recent: f64,
    flipped_at: f64,
    stalls: u32,
}

#[derive(Default)]
pub(super) struct Switches {
    /// −1, 0 or 1, or NaN where the function has no value.
    pub sides: Vec<f64>,
    records: Vec<Record>,
    /// Those of the last search.
    pub flips: Vec<Flip>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    sample: Sample,
    values: Vec<f64>,
    moved: Vec<f64>,
    stages: Vec<Nodes>,
}

/// Some of the sites of a part, without their sides.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    pub part: &'a Part,
    pub times: Nodes,
    pub entries: &'a [Nodes],
    /// The place of the first among the sites that the switches are for.
    pub offset: usize,
    /// The node of the first, and whether the others are at the nodes after it.
    pub node: usize,
    pub is_of_nodes: bool,
}

impl Span<'_> {
    fn len(&self) -> usize {
        self.entries.len() / self.part.entry_count()
    }

    fn sites<'s>(&'s self, sides: &'s [f64]) -> Sites<'s> {
        let sides = &sides[self.offset * self.part.outline.switches.len()..];
        Sites { first: self.node, times: self.times, entries: self.entries, sides }
    }
}

impl Switches {
    pub const BYTES: usize = size_of::<Record>() + size_of::<f64>();

    pub fn new(part: &Part, sites: usize) -> Self {
        let count = sites * part.outline.switches.len();
        let record = Record {
            start: f64::NAN,
            end: f64::NAN,
            size: 0.0,
            recent: 0.0,
            flipped_at: f64::NAN,
            stalls: 0,
        };
        Self { sides: vec![f64::NAN; count], records: vec![record; count], ..Self::default() }
    }

    /// After a change of the state, on which no earlier side bears.
    pub fn forget(&mut self) {
        self.sides.fill(f64::NAN);
    }

    /// Takes the sides at a start. A switch that has just flipped, or is at its zero, keeps its side.
    pub fn take_sides(&mut self, span: Span<'_>, tolerance: &Tolerance) {
        let count = span.part.outline.switches.len();
        for site in (0..span.len()).filter(|_| count > 0) {
            // One switch may stand in the function of another.
            for _ in 0..=count {
                self.scratch.evaluate(span, &self.sides, site, 0);
                let mut has_changed = false;
                for switch in 0..count {
                    let index = (span.offset + site) * count + switch;
                    let (value, old) = (self.scratch.values[switch], self.sides[index]);
                    let side = if value == 0.0 { 0.0 } else { value.signum() };
                    self.records[index].start = value;
                    let stays = side == old
                        || !(old.is_nan() || side.is_nan())
                            && (self.records[index].flipped_at == span.times.0[0]
                                || value.abs()
                                    <= self.scratch.spread(span, site, switch, tolerance));
                    if !stays {
                        has_changed |= !(old.is_nan() && side.is_nan());
                        self.sides[index] = side;
                    }
                }
                if !has_changed {
                    break;
                }
            }
        }
    }

    /// Adds the first flip of each switch in a step, and how badly the step resolves them.
    pub fn search(&mut self, span: Span<'_>, tolerance: &Tolerance, worst: &mut Worst) {
        let count = span.part.outline.switches.len();
        self.scratch.stages.resize(count, Nodes::ZERO);
        for site in (0..span.len()).filter(|_| count > 0) {
            for stage in 0..NODES {
                self.scratch.evaluate(span, &self.sides, site, stage);
                let Scratch { stages, values, .. } = &mut self.scratch;
                stages.iter_mut().zip(values).for_each(|(stages, value)| stages.0[stage] = *value);
            }
            let node = span.node + if span.is_of_nodes { site } else { 0 };
            for switch in 0..count {
                let (index, values) =
                    ((span.offset + site) * count + switch, self.scratch.stages[switch]);
                let (side, start) = (self.sides[index], self.records[index].start);
                self.records[index].end = values.last();
                if !(values.is_finite() && start.is_finite()) {
                    continue;
                }
                let function =
                    with_best_instructions(|cpu| Polynomial::through(cpu, start, values));
                let size = values.magnitude().max(start.abs());
                self.records[index].size = size;
                let distance = values.0.iter().fold(side * start, |least, it| least.min(side * it));
                let is_far = distance > 0.5 * size
                    && function.tail() < DISTANT_SHARE * DISTANT_SHARE * distance;
                if is_far {
                    continue;
                }
                // What a lag reads has the rounding of the time too.
                let speed = (values - Nodes::all(start)).magnitude()
                    / (span.times.last() - span.times.0[0]);
                let band = tolerance.relative.max(ROUNDING) * size.max(self.records[index].recent)
                    + (speed * resolution(span.times.last())).min(DISTANT_SHARE * size)
                    + self.scratch.spread(span, site, switch, tolerance);
                let error = function.tail();
                let ratio = error / (band + DISTANT_SHARE * distance.max(0.0) + f64::MIN_POSITIVE);
                worst.include(Worst { ratio, error, state: None });
                let flip = if size == 0.0 {
                    (side != 0.0).then_some([0.0, 0.0])
                } else if side == 0.0 {
                    values.0.iter().find(|value| value.abs() > band).map(|it| [0.0, it.signum()])
                } else {
                    first_zero(&function, side, band).map(|theta| [theta, -side])
                };
                self.flips.extend(flip.map(|[theta, side]| Flip {
                    index,
                    node,
                    theta,
                    side,
                    function,
                    band,
                }));
            }
        }
    }

    /// Moves on to the end of a step that was not cut.
    pub fn accept(&mut self) {
        for record in &mut self.records {
            (record.start, record.recent) = (record.end, record.size.max(FADING * record.recent));
        }
    }

    /// Makes a flip at `time`, in a step that was tried with this length. False if the switch chatters.
    pub fn make(&mut self, flip: &Flip, time: f64, tried: f64) -> bool {
        let record = &mut self.records[flip.index];
        let has_stalled = time - record.flipped_at <= STALL_SHARE * tried;
        (record.flipped_at, record.stalls) =
            (time, if has_stalled { record.stalls + 1 } else { 0 });
        self.sides[flip.index] = flip.side;
        record.stalls < MOST_STALLS
    }
}

impl Scratch {
    fn evaluate(&mut self, span: Span<'_>, sides: &[f64], site: usize, stage: usize) {
        let part = span.part;
        self.sample.take(part, span.sites(sides), site, stage);
        self.sample.apply(
            part,
            part.model.routines.switches,
            part.outline.switches.len(),
            &mut self.values,
        );
    }

    /// How much a function changes, where it was last evaluated, within the errors of what it reads.
    fn spread(&mut self, span: Span<'_>, site: usize, switch: usize, tolerance: &Tolerance) -> f64 {
        let (part, Self { sample, values, moved, .. }) = (span.part, self);
        let mut change = |sample: &Sample| {
            sample.apply(part, part.model.routines.switches, values.len(), moved);
            Some((moved[switch] - values[switch]).abs()).filter(|it| it.is_finite()).unwrap_or(0.0)
        };
        let time = sample.time;
        sample.time += resolution(time);
        let mut spread = change(sample);
        sample.time = time;
        for &entry in part.outline.switch_reads[switch] {
            let (own, size) = (
                sample.entries[entry],
                span.entries[site * part.entry_count() + entry].magnitude(),
            );
            sample.entries[entry] += tolerance.relative.max(ROUNDING) * size;
            spread += change(sample);
            sample.entries[entry] = own;
        }
        spread
    }
}

/// The zero after which a function first gets more than `band` to the other `side`, if it does.
fn first_zero(function: &Polynomial, side: f64, band: f64) -> Option<f64> {
    let probe = |at: f64| Probe { at, value: side * function.at(at) };
    let (bending, mut from, mut width) = (function.bending(), probe(0.0), 1.0);
    let (mut before, mut after) = (from, None);
    while from.value >= -band {
        if from.at >= 1.0 {
            return None;
        }
        let to = probe((from.at + width).min(1.0));
        // Between two probes it lies within this of their chord.
        let sag = bending * width * width / 8.0;
        let is_clear = from.value.min(to.value) - sag > 0.0 || sag <= band;
        let is_monotonic = from.value - to.value > 4.0 * sag;
        if !(is_clear || is_monotonic) && width > 0.5f64.powi(DEPTH as i32) {
            width *= 0.5;
            continue;
        }
        match to.value > 0.0 {
            true => (before, after) = (to, None),
            false => after = after.or(Some(to)),
        }
        (from, width) = (to, 2.0 * width);
    }
    let Some(after) = after.filter(|_| before.value > 0.0) else { return Some(0.0) };
    let Ok(bracket) =
        Bracket { before, after }.narrow(0.0, &mut |at| Ok::<_, Infallible>(probe(at).value));
    Some(bracket.after.at)
}
