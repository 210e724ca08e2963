//! What all tangents share of one step: the Jacobians at its nodes, and the reads of the past.

use crate::model::{LagKind, Outline};
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::{NODES, Nodes, Stages, with_best_instructions};
use crate::simulate::integrator::dynamics::Dynamics;
use crate::simulate::sensitivity::Tangents;

/// Emitted code leaves the entries that are always zero as they are, and gives no other this value.
const UNWRITTEN: f64 = -1.234_567e-300;

/// The derivative of one rate in one entry.
#[derive(Clone, Copy)]
pub struct Partial {
    pub rate: usize,
    pub entry: usize,
    pub slope: Nodes,
}

impl Partial {
    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.slope.abs().within(Nodes::ZERO)
    }
}

#[derive(Clone)]
pub(super) struct Linear {
    /// Those that are not zero. The first `live` are in entries that depend on the step, by rising rate.
    pub partials: Vec<Partial>,
    pub live: usize,
    pub is_finite: bool,
    /// For each lag, each entry of each tangent as it reads it. Of the step itself it reads the start.
    pub delayed: Vec<Nodes>,
    /// For each state of each slot, its slope, if the lag of that slot moves.
    pub speeds: Vec<Nodes>,
    /// The Jacobians and then the derivatives in the means, at one node.
    at_node: Vec<f64>,
    /// Those that are not always zero, by rising rate.
    pattern: Vec<Place>,
    lags: Vec<Reader>,
    scratch: Vec<f64>,
}

#[derive(Clone)]
struct Place {
    /// In `at_node`.
    index: usize,
    slot: usize,
    partial: Partial,
}

/// One lag.
#[derive(Clone)]
struct Reader {
    /// The entries of all tangents that it reads.
    entries: Vec<usize>,
    cursor: usize,
}

impl Linear {
    pub fn new(outline: &Outline, count: usize) -> Self {
        let n = outline.states.len();
        let reader = |reads: &[usize]| {
            let entries =
                (0..count).flat_map(|variable| reads.iter().map(move |i| variable * n + i));
            Reader { entries: entries.collect(), cursor: 0 }
        };
        Self {
            partials: Vec::new(),
            live: 0,
            is_finite: true,
            delayed: vec![Nodes::ZERO; outline.lags.len() * count * n],
            speeds: vec![Nodes::ZERO; outline.first_mean()],
            at_node: Vec::new(),
            pattern: Vec::new(),
            lags: outline.lags.iter().map(|lag| reader(lag.reads)).collect(),
            scratch: vec![0.0; count * n],
        }
    }

    #[inline(always)]
    fn evaluate(&mut self, dynamics: &mut Dynamics<'_>, stages: &Stages, node: usize) {
        dynamics.go_to_node(stages, node);
        dynamics.apply(dynamics.model.routines.jacobians, &mut self.at_node);
        if !stages.outline.integrals.is_empty() {
            let of_means = &mut self.at_node[stages.bases.len() * stages.state_count()..];
            dynamics.apply(dynamics.model.routines.by_means, of_means);
        }
    }

    #[cold]
    fn find_pattern(&mut self, dynamics: &mut Dynamics<'_>, stages: &Stages) {
        let (n, first_mean) = (stages.state_count(), stages.outline.first_mean());
        self.at_node = vec![UNWRITTEN; stages.outline.first_input() * n];
        self.evaluate(dynamics, stages, 0);
        for index in (0..self.at_node.len()).filter(|&index| self.at_node[index] != UNWRITTEN) {
            // A mean depends on the step as the present does.
            let (rate, entry, slot) = match index < first_mean * n {
                true => (index / n % n, index / (n * n) * n + index % n, index / (n * n)),
                false => (index % n, index / n, 0),
            };
            let partial = Partial { rate, entry, slope: Nodes::ZERO };
            self.pattern.push(Place { index, slot, partial });
        }
        self.pattern.sort_by_key(|place| place.partial.rate);
    }

    /// `stages` are those of the state, which are solved.
    pub fn take_partials(&mut self, dynamics: &mut Dynamics<'_>, stages: &Stages) {
        if self.at_node.is_empty() {
            self.find_pattern(dynamics, stages);
        }
        for node in 0..NODES {
            self.evaluate(dynamics, stages, node);
            for place in &mut self.pattern {
                place.partial.slope.0[node] = self.at_node[place.index];
            }
        }
        self.partials.clear();
        for is_live in [true, false] {
            self.live = self.partials.len();
            for Place { slot, partial, .. } in &self.pattern {
                if (stages.overlaps[*slot] > 0.0) == is_live && !partial.is_zero() {
                    self.partials.push(*partial);
                }
            }
        }
        let largest = Nodes::all(f64::MAX);
        self.is_finite = self.partials.iter().all(|partial| partial.slope.abs().within(largest));
    }

    /// Reads the tangents, whose open piece is flat. `moves` tells whether a variable moves a lag.
    pub fn read_past(
        &mut self,
        dynamics: &mut Dynamics<'_>,
        tangents: &Tangents,
        moves: impl Fn(usize) -> bool,
    ) {
        let (outline, width) = (tangents.outline, self.scratch.len());
        let (n, record) = (outline.states.len(), &tangents.record);
        for (lag, Reader { entries, cursor }) in self.lags.iter_mut().enumerate() {
            let [first, last] = dynamics.smooth_window(lag);
            let times = dynamics.lags[lag].read.clamp(first, last);
            let (delayed, kind) =
                (&mut self.delayed[lag * width..][..width], outline.lags[lag].kind);
            if kind == LagKind::Constant && times.0[0] >= record.times()[0] {
                with_best_instructions(
                    #[inline(always)]
                    |cpu| record.read_nodes(cpu, (0.0, times, times), cursor, entries, delayed),
                );
            } else {
                for (node, &time) in times.0.iter().enumerate() {
                    *cursor = record.find_near(*cursor, time);
                    let piece = record.piece(*cursor);
                    for &entry in &*entries {
                        delayed[entry].0[node] = match time >= piece.time {
                            true => piece.value(time, entry),
                            false => tangents.at(entry / n, entry % n, time, 0.0),
                        };
                    }
                }
            }
            if kind == LagKind::State || moves(lag) {
                let (speeds, mut cursor) =
                    (&mut self.speeds[(lag + 1) * n..][..n], dynamics.lags[lag].cursor);
                for (node, &time) in times.0.iter().enumerate() {
                    dynamics.past.read_slopes(time, &mut cursor, &mut self.scratch[..n]);
                    speeds.iter_mut().zip(&self.scratch).for_each(|(all, &one)| all.0[node] = one);
                }
            }
        }
    }
}
