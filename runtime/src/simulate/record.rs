//! A solution as polynomial pieces.

use super::collocation::nodes::Instructions;
use super::collocation::radau::POWERS;
use super::collocation::{NODES, Nodes};
use crate::model::Read;

/// Knots, each with the piece that starts there: x(θ) = state + θ·Σₖ shapeₖ (2θ − 1)ᵏ.
///
/// θ is (t − time)/length. A piece holds up to the next knot, which an event may put before θ = 1.
/// A jump is two knots at one time. The last piece is *open*: flat, or the step being tried.
#[derive(Clone)]
pub(super) struct Record {
    width: usize,
    times: Vec<f64>,
    inverse_lengths: Vec<f64>,
    states: Vec<f64>,
    shapes: Vec<[f64; NODES]>,
}

/// One piece of a [`Record`].
pub(super) struct Piece<'a> {
    pub time: f64,
    pub inverse_length: f64,
    pub state: &'a [f64],
    pub shapes: &'a [[f64; NODES]],
}

impl Record {
    /// A record of `width` states with room for `capacity` knots. It needs one before it is read.
    pub fn new(width: usize, capacity: usize) -> Self {
        Self {
            width,
            times: Vec::with_capacity(capacity),
            inverse_lengths: Vec::with_capacity(capacity),
            states: Vec::with_capacity(capacity * width),
            shapes: Vec::with_capacity(capacity * width),
        }
    }

    #[inline]
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The states at the knots, one after another.
    pub fn states(&self) -> &[f64] {
        &self.states
    }

    #[inline]
    pub fn last(&self) -> Piece<'_> {
        self.piece(self.times.len() - 1)
    }

    #[inline]
    pub fn piece(&self, index: usize) -> Piece<'_> {
        let entries = index * self.width..(index + 1) * self.width;
        Piece {
            time: self.times[index],
            inverse_length: self.inverse_lengths[index],
            state: &self.states[entries.clone()],
            shapes: &self.shapes[entries],
        }
    }

    pub fn bytes(&self) -> usize {
        self.times.len() * self.bytes_per_step()
    }

    pub fn bytes_per_step(&self) -> usize {
        (2 + self.width * (NODES + 1)) * size_of::<f64>()
    }

    /// Closes the open piece with a new knot.
    #[inline]
    pub fn push(&mut self, time: f64, state: &[f64]) {
        self.times.push(time);
        self.inverse_lengths.push(0.0);
        for &value in state {
            self.states.push(value);
            self.shapes.push([0.0; NODES]);
        }
    }

    /// Gives the open piece a length, and its shapes to be written.
    #[inline]
    pub fn open(&mut self, length: f64) -> &mut [[f64; NODES]] {
        let last = self.times.len() - 1;
        self.inverse_lengths[last] = 1.0 / length;
        &mut self.shapes[last * self.width..]
    }

    /// Makes the open piece flat again.
    pub fn flatten(&mut self) {
        self.open(f64::INFINITY).fill([0.0; NODES]);
    }

    /// Shapes the open piece so that at the nodes each state has risen by θ times its `quotients`.
    pub fn interpolate(&mut self, length: f64, quotients: &[Nodes]) {
        for (shape, quotients) in self.open(length).iter_mut().zip(quotients) {
            let terms = POWERS.iter().zip(quotients.0).map(|(&power, q)| power * Nodes::all(q));
            *shape = terms.fold(Nodes::ZERO, |sum, term| sum + term).0;
        }
    }

    /// The last piece that starts at or before `time`, or the first.
    pub fn find(&self, time: f64) -> usize {
        self.times.partition_point(|&knot| knot <= time).saturating_sub(1)
    }

    /// As [`find`](Self::find), but quick where the answer is at or just after `guess`.
    #[inline]
    pub fn find_near(&self, guess: usize, time: f64) -> usize {
        if self.times.get(guess).is_some_and(|&knot| knot <= time) {
            for index in guess..guess + 4 {
                if self.times.get(index + 1).is_none_or(|&next| next > time) {
                    return index;
                }
            }
        }
        self.find(time)
    }

    /// Reads `states` at the ascending times `origin + offsets`.
    ///
    /// `picks` are those times as they choose a piece. Within it the offsets count, which a late
    /// origin has not robbed of digits.
    #[inline(always)]
    pub fn read_nodes(
        &self,
        cpu: Instructions,
        (origin, offsets, picks): (f64, Nodes, Nodes),
        cursor: &mut usize,
        states: &[usize],
        values: &mut [Nodes],
    ) {
        *cursor = self.find_near(*cursor, picks.0[0]);
        loop {
            let piece = self.piece(*cursor);
            let since = Nodes::all(origin - piece.time) + offsets;
            let theta = (since * Nodes::all(piece.inverse_length)).clamp(0.0, 1.0);
            for &i in states {
                let value = cpu.polynomial(Nodes::all(piece.state[i]), &piece.shapes[i], theta);
                values[i] = picks.choose(piece.time, value, values[i]);
            }
            match self.times().get(*cursor + 1) {
                Some(&next) if next <= picks.last() => *cursor += 1,
                _ => return,
            }
        }
    }

    /// Writes the states or their slopes at `time`, from the piece that holds the time `pick`.
    /// Returns false for a slope if there is no step.
    pub fn read_from(&self, pick: f64, read: Read, time: f64, values: &mut [f64]) -> bool {
        match read {
            Read::Point => self.piece(self.find(pick)).read(time, values),
            Read::Slope => return self.read_slopes(self.find(pick), time, values),
        }
        true
    }

    /// Writes the slopes of a piece. After the last step they are those at its end. Returns false
    /// if there is no step.
    pub fn read_slopes(&self, index: usize, time: f64, slopes: &mut [f64]) -> bool {
        let step = self.inverse_lengths[..=index].iter().rposition(|&inverse| inverse > 0.0);
        let Some(piece) = step.map(|index| self.piece(index)) else { return false };
        slopes.iter_mut().enumerate().for_each(|(i, slope)| *slope = piece.slope(time, i));
        true
    }

    /// The knots strictly between two times.
    pub fn knots(&self, [first, last]: [f64; 2]) -> &[f64] {
        let later = &self.times[self.times.partition_point(|&knot| knot <= first)..];
        &later[..later.partition_point(|&knot| knot < last)]
    }

    /// Takes out the pieces that end before `time`, if there are any.
    pub fn split_before(&mut self, time: f64) -> Option<Self> {
        let count = Some(self.find(time.next_down())).filter(|&count| count > 0)?;
        let mut earlier = Self {
            width: self.width,
            times: self.times[..count].to_vec(),
            inverse_lengths: self.inverse_lengths[..count].to_vec(),
            states: self.states[..count * self.width].to_vec(),
            shapes: self.shapes[..count * self.width].to_vec(),
        };
        earlier.push(self.times[count], self.piece(count).state);
        self.forget_before(time);
        Some(earlier)
    }

    /// Replaces the state of the last knot, whose piece is flat.
    pub fn amend(&mut self, state: &[f64]) {
        let first = self.states.len() - self.width;
        self.states[first..].copy_from_slice(state);
    }

    /// Applies a linear `map` to the states of each knot, and to the shapes of its piece.
    #[inline(always)]
    pub fn transform(&mut self, map: impl Fn(&mut [f64])) {
        self.states.chunks_exact_mut(self.width).for_each(&map);
        self.shapes.chunks_exact_mut(self.width).for_each(|shapes| map(shapes.as_flattened_mut()));
    }

    pub fn shrink_to_fit(&mut self) {
        self.times.shrink_to_fit();
        self.inverse_lengths.shrink_to_fit();
        self.states.shrink_to_fit();
        self.shapes.shrink_to_fit();
    }

    /// Drops the pieces that end before `time`.
    pub fn forget_before(&mut self, time: f64) {
        let count = self.find(time.next_down());
        self.times.drain(..count);
        self.inverse_lengths.drain(..count);
        self.states.drain(..count * self.width);
        self.shapes.drain(..count * self.width);
    }
}

impl Piece<'_> {
    #[inline]
    fn theta(&self, time: f64) -> f64 {
        ((time - self.time) * self.inverse_length).clamp(0.0, 1.0)
    }

    /// Writes the state at `time`.
    #[inline]
    pub fn read(&self, time: f64, state: &mut [f64]) {
        let theta = self.theta(time);
        let s = 2.0 * theta - 1.0;
        for ((value, start), shape) in state.iter_mut().zip(self.state).zip(self.shapes) {
            *value = start + theta * shape.iter().rfold(0.0, |sum, term| sum * s + term);
        }
    }

    /// One state at `time`.
    pub fn value(&self, time: f64, state: usize) -> f64 {
        let theta = self.theta(time);
        let s = 2.0 * theta - 1.0;
        self.state[state] + theta * self.shapes[state].iter().rfold(0.0, |sum, term| sum * s + term)
    }

    /// The derivative of one state at `time`.
    pub fn slope(&self, time: f64, state: usize) -> f64 {
        let theta = self.theta(time);
        let s = 2.0 * theta - 1.0;
        let horner = |(q, slope): (f64, f64), term: &f64| (q * s + term, slope * s + q);
        let (q, slope) = self.shapes[state].iter().rfold((0.0, 0.0), horner);
        (q + 2.0 * theta * slope) * self.inverse_length
    }
}
