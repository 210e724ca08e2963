//! Linear equations y′ = −d·y + …, solved by the same collocation as the states.
//!
//! A *chain* is a row of stages with one decay, each fed by the one before. *Modes* stand side by side, are
//! fed by the signal, and together feed the chain. In the eigenbasis a stage costs four complex products.

use crate::simulate::collocation::Nodes;
use crate::simulate::collocation::eigenbasis::{EIGENBASIS, Spectral};
use crate::simulate::collocation::radau::DEFECT_TIME;

/// A quantity in a step: its value at the start, and its change from there at the nodes.
#[derive(Clone, Copy)]
pub(super) struct Course {
    pub start: f64,
    pub change: Spectral,
}

impl Course {
    pub const ZERO: Self = Self::level(0.0);

    pub const fn level(start: f64) -> Self {
        Self { start, change: Spectral::ZERO }
    }

    #[inline(always)]
    pub fn through(start: f64, nodes: Nodes) -> Self {
        Self { start, change: EIGENBASIS.analyse(nodes - Nodes::all(start)) }
    }

    #[inline(always)]
    pub fn at_nodes(self) -> Nodes {
        Nodes::all(self.start) + EIGENBASIS.synthesize(self.change)
    }

    #[inline(always)]
    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            start: self.start + factor * other.start,
            change: self.change + other.change * factor,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub value: f64,
    /// Its part in the output. For a mode that is the input of the chain.
    pub weight: f64,
    /// For a stage of the chain, the factor of the one before. For a mode its decay, and the factor of
    /// the signal.
    pub gain: f64,
    /// In the last step solved.
    slope: Spectral,
}

impl Stage {
    pub fn new(gain: f64, weight: f64) -> Self {
        Self { value: 0.0, weight, gain, slope: Spectral::ZERO }
    }

    /// Its course and that of its slope in the last step solved, which had this `length`.
    pub fn courses(&self, length: f64) -> [Course; 2] {
        let (basis, rate) = (&*EIGENBASIS, self.slope.dot(EIGENBASIS.at_start));
        [
            Course { start: self.value, change: basis.eigenvalues * self.slope * length },
            Course { start: rate, change: self.slope - basis.ones * rate },
        ]
    }
}

#[derive(Clone, Default)]
pub(super) struct Filter {
    pub modes: Vec<Stage>,
    pub chain: Vec<Stage>,
    pub decay: f64,
    /// Of the step.
    length: f64,
    /// 1/(1 + decay·h·μ) for each mode, and last for the chain.
    dampings: Vec<Spectral>,
}

/// What feeds a filter.
#[derive(Clone, Copy)]
pub(super) struct Feed<'a> {
    /// Feeds the modes, or without any, takes the place of the stage before the first.
    pub signal: Course,
    /// Added to the rates of the first stages of the chain.
    pub drives: &'a [Course],
}

/// The output in a step, as a function of the change of a signal.
#[derive(Clone, Copy)]
pub(super) struct Affine {
    pub base: Course,
    pub transfer: Spectral,
}

impl Affine {
    const ZERO: Self = Self { base: Course::ZERO, transfer: Spectral::ZERO };
}

/// A solved step.
pub(super) struct Outcome {
    pub output: Course,
    /// The error that the step leaves in the stages, and their size.
    pub error: f64,
    pub size: f64,
}

impl Filter {
    pub fn new(modes: Vec<Stage>, chain: Vec<Stage>, decay: f64) -> Self {
        Self { modes, chain, decay, ..Self::default() }
    }

    /// The output now.
    pub fn value(&self) -> f64 {
        let last = if self.chain.is_empty() { &self.modes } else { &self.chain };
        last.iter().map(|stage| stage.weight * stage.value).sum()
    }

    #[inline(always)]
    pub fn begin(&mut self, length: f64) {
        let reach = EIGENBASIS.eigenvalues * length;
        self.length = length;
        self.dampings.resize(self.modes.len() + 1, Spectral::ZERO);
        for (index, damping) in self.dampings.iter_mut().enumerate() {
            let decay = self.modes.get(index).map_or(self.decay, |mode| mode.gain);
            *damping = (Spectral::ONE + reach * decay).recip();
        }
    }

    /// The output for a feed that stays at its start, and its change for a unit change of the signal,
    /// which also drives each stage of the chain by its factor among the `gains`.
    #[inline(always)]
    pub fn respond(&self, Feed { signal, drives }: Feed<'_>, gains: &[f64]) -> Affine {
        let reach = EIGENBASIS.eigenvalues * self.length;
        // Until the end, changes are in units of the value 1 at every node.
        let mut input = Affine { base: Course::level(signal.start), transfer: Spectral::ONE };
        if !self.modes.is_empty() {
            input = Affine::ZERO;
            for (mode, &damping) in self.modes.iter().zip(&self.dampings) {
                let part = damping * (mode.weight * mode.gain);
                input.base.start += mode.weight * mode.value;
                input.base.change = input.base.change + part * (signal.start - mode.value);
                input.transfer = input.transfer + part;
            }
            (input.base.change, input.transfer) =
                (reach * input.base.change, reach * input.transfer);
        }
        let step = reach * self.dampings[self.modes.len()];
        let mut output = if self.chain.is_empty() { input } else { Affine::ZERO };
        for (index, stage) in self.chain.iter().enumerate() {
            let drive = drives.get(index).map_or(0.0, |drive| drive.start);
            let rate = drive + stage.gain * input.base.start - self.decay * stage.value;
            let passed = step * stage.gain;
            input = Affine {
                base: Course {
                    start: stage.value,
                    change: passed * input.base.change + step * rate,
                },
                transfer: passed * input.transfer + step * *gains.get(index).unwrap_or(&0.0),
            };
            if stage.weight != 0.0 {
                output.base = output.base.plus(stage.weight, input.base);
                output.transfer = output.transfer + input.transfer * stage.weight;
            }
        }
        output.base.change = output.base.change * EIGENBASIS.ones;
        output
    }

    /// The error of a stage is its defect at the start, filtered as that of a stiff state is. A mode's
    /// counts by how long it lasts, against the chain's time of decay.
    #[inline(always)]
    pub fn solve(&mut self, Feed { signal, drives }: Feed<'_>) -> Outcome {
        let (basis, length, decay) = (&*EIGENBASIS, self.length, self.decay);
        let (reach, tau) = (basis.eigenvalues * length, DEFECT_TIME * length);
        let mut input = if self.modes.is_empty() { signal } else { Course::ZERO };
        let (mut worst, mut size) = (0.0, signal.start.abs());
        for (mode, &damping) in self.modes.iter_mut().zip(&self.dampings) {
            let rate = mode.gain * (signal.start - mode.value);
            mode.slope = (basis.ones * rate + signal.change * mode.gain) * damping;
            input =
                input.plus(mode.weight, Course { start: mode.value, change: reach * mode.slope });
            let error = tau * (mode.slope.dot(basis.at_start) - rate).abs();
            let lasting = (decay * (1.0 + length * mode.gain)).min(mode.gain);
            worst += mode.weight.abs() * error * lasting / (mode.gain * (1.0 + tau * mode.gain));
        }
        let (damping, filter) =
            (self.dampings[self.modes.len()], (1.0 + tau * decay.max(0.0)).recip());
        let (mut output, mut error) =
            (if self.chain.is_empty() { input } else { Course::ZERO }, 0.0);
        let step = reach * damping;
        size = input.start.abs().max(size);
        for (index, stage) in self.chain.iter_mut().enumerate() {
            let drive = drives.get(index);
            let rate = drive.map_or(0.0, |drive| drive.start) + stage.gain * input.start
                - decay * stage.value;
            let mut fed = basis.ones * rate + input.change * stage.gain;
            if let Some(drive) = drive {
                fed = fed + drive.change;
            }
            stage.slope = fed * damping;
            input = Course { start: stage.value, change: fed * step };
            if stage.weight != 0.0 {
                output = output.plus(stage.weight, input);
            }
            error = filter * tau * (stage.slope.dot(basis.at_start) - rate + stage.gain * error);
            // A sum passes a NaN on.
            worst = if error.abs() > worst { error.abs() } else { worst + 0.0 * error };
            size = stage.value.abs().max(size);
        }
        Outcome { output, error: worst, size }
    }

    /// Moves on within the step last solved. `row` gives the integral of a slope so far, per length.
    #[inline(always)]
    pub fn advance(&mut self, row: Spectral) {
        let row = row * self.length;
        for stage in self.modes.iter_mut().chain(&mut self.chain) {
            stage.value += stage.slope.dot(row);
        }
    }
}
