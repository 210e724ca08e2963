//! Polynomials in time for every node, step after step.

use crate::numerics::polynomial::evaluate;
use crate::numerics::rounding::resolution;
use crate::simulate::collocation::nodes::{Instructions, NODES, Nodes};
use crate::simulate::collocation::radau::{PLACES, POWERS, SHAPES};

/// base + θ·Σₖ shapeₖ (2θ − 1)ᵏ, where θ runs from 0 to 1 over a step.
#[derive(Clone, Copy, Default)]
pub(super) struct Polynomial {
    pub base: f64,
    pub shape: [f64; NODES],
}

impl Polynomial {
    pub fn constant(base: f64) -> Self {
        Self { base, shape: [0.0; NODES] }
    }

    /// With these values at the start and at the stages.
    #[inline(always)]
    pub fn through(cpu: Instructions, base: f64, values: Nodes) -> Self {
        let quotients = (values - Nodes::all(base)) / PLACES;
        Self { base, shape: cpu.affine(Nodes::ZERO, &POWERS, &quotients).0 }
    }

    /// With these derivatives in θ at the stages.
    #[inline(always)]
    pub fn with_slopes(cpu: Instructions, base: f64, slopes: Nodes) -> Self {
        Self { base, shape: cpu.affine(Nodes::ZERO, &SHAPES, &slopes).0 }
    }

    #[inline]
    pub fn at(&self, theta: f64) -> f64 {
        self.base + theta * evaluate(&self.shape, 2.0 * theta - 1.0)
    }

    /// The derivative in θ.
    pub fn slope(&self, theta: f64) -> f64 {
        let (s, horner) = (2.0 * theta - 1.0, self.shape.iter().rev());
        let (value, slope) = horner.fold((0.0, 0.0), |(v, d), c| (v * s + c, d * s + v));
        value + 2.0 * theta * slope
    }

    /// A bound on the second derivative in θ.
    pub fn bending(&self) -> f64 {
        self.shape.iter().enumerate().map(|(k, c)| (4 * k * k) as f64 * c.abs()).sum()
    }

    /// An estimate of the error of an interpolation: its last Chebyshev coefficient, or a part of the
    /// one before, since either may vanish by chance.
    #[inline(always)]
    pub fn tail(&self) -> f64 {
        let [.., sixth, seventh] = self.shape;
        let (last, before) = (seventh.abs() / 256.0, (sixth + seventh).abs() / 128.0);
        last + 0.05 * before
    }
}

/// One step. It ends where the next begins, which may be before θ = 1.
#[derive(Clone)]
pub(super) struct Piece {
    /// The time in which θ grows by 1.
    pub length: f64,
    /// Those of each node, one node after another.
    pub polynomials: Vec<Polynomial>,
}

/// The times of the stages of a step.
#[derive(Clone, Copy)]
pub(super) struct Times {
    pub start: f64,
    pub length: f64,
    pub stages: Nodes,
    /// A rounding error of time. Its sign says from which side a jump is seen.
    pub bias: f64,
}

impl Times {
    /// A step that sees a jump at its end from before.
    pub fn of_step([start, end]: [f64; 2], slack: f64) -> Self {
        let mut stages = Nodes::all(start) + Nodes::all(end - start) * PLACES;
        stages.0[NODES - 1] = end;
        Self { start, length: end - start, stages, bias: -slack }
    }

    /// Every stage at one time, after any jump.
    pub fn at(time: f64, slack: f64) -> Self {
        Self { start: time, length: 0.0, stages: Nodes::all(time), bias: slack }
    }

    /// The bias of a time that a lag looks back to, which has the rounding of the lag too.
    #[inline(always)]
    pub fn bias_at(&self, lag: f64) -> f64 {
        self.bias + resolution(lag).copysign(self.bias)
    }

    /// Whether a lag reads the step itself.
    #[inline(always)]
    pub fn is_short(&self, lag: f64) -> bool {
        lag < self.length + self.bias || lag == 0.0
    }

    /// About how strongly what a lag reads moves with the stages.
    pub fn overlap(&self, lag: f64) -> f64 {
        (1.0 - lag / self.length).max(0.0).powi(2)
    }
}

#[derive(Clone)]
pub(super) struct Track {
    /// The polynomials of one node in a piece.
    pub width: usize,
    nodes: usize,
    /// That of each piece, and then infinity.
    starts: Vec<f64>,
    pieces: Vec<Piece>,
    /// The room of a piece that was dropped.
    spare: Option<Vec<Polynomial>>,
}

impl Track {
    pub fn new(nodes: usize, width: usize) -> Self {
        Self { width, nodes, starts: vec![f64::INFINITY], pieces: Vec::new(), spare: None }
    }

    /// The start of the first piece, or infinity.
    pub fn first_time(&self) -> f64 {
        self.starts[0]
    }

    pub fn starts(&self) -> &[f64] {
        &self.starts[..self.pieces.len()]
    }

    pub fn bytes_of_piece(&self) -> usize {
        self.nodes * self.width * size_of::<Polynomial>() + size_of::<Piece>() + size_of::<f64>()
    }

    pub fn bytes(&self) -> usize {
        self.pieces.len() * self.bytes_of_piece()
    }

    /// Begins a piece, in place of the last if that has the same start. Its polynomials are stale.
    pub fn open(&mut self, start: f64, length: f64) -> &mut [Polynomial] {
        if self.starts().last() != Some(&start) {
            let fresh = || vec![Polynomial::default(); self.nodes * self.width];
            let polynomials = self.spare.take().unwrap_or_else(fresh);
            self.starts.insert(self.pieces.len(), start);
            self.pieces.push(Piece { length, polynomials });
        }
        let last = self.pieces.len() - 1;
        self.pieces[last].length = length;
        &mut self.pieces[last].polynomials
    }

    /// Drops a piece that was opened at `time`, and never accepted.
    pub fn close(&mut self, time: f64) {
        if self.starts().last() == Some(&time) {
            self.spare = self.pieces.pop().map(|piece| piece.polynomials);
            self.starts.remove(self.pieces.len());
        }
    }

    pub fn last(&self) -> &[Polynomial] {
        self.pieces.last().map_or(&[], |piece| &piece.polynomials)
    }

    pub fn last_mut(&mut self) -> &mut [Polynomial] {
        self.pieces.last_mut().map_or(&mut [], |piece| &mut piece.polynomials)
    }

    /// Puts a track that ends where this one begins in front of it.
    pub fn prepend(&mut self, earlier: Self) {
        self.starts.splice(..0, earlier.starts().iter().copied());
        self.pieces.splice(..0, earlier.pieces);
    }

    /// Drops the pieces that end before `time`.
    pub fn forget_before(&mut self, time: f64) {
        let count = self.index_at(time);
        self.starts.drain(..count);
        self.spare = self.pieces.drain(..count).next_back().map(|piece| piece.polynomials);
    }

    /// The piece that holds a time, or the nearest.
    #[inline(always)]
    fn index_at(&self, time: f64) -> usize {
        self.starts().partition_point(|&start| start <= time).saturating_sub(1)
    }

    /// One polynomial of a node at a time, on the side of a jump that `bias` picks.
    #[inline]
    pub fn at(&self, time: f64, bias: f64, node: usize, series: usize) -> f64 {
        let index = self.index_at(time + bias);
        let piece = &self.pieces[index];
        piece.polynomials[node * self.width + series].at((time - self.starts[index]) / piece.length)
    }

    /// Writes the first polynomials of a node, one for each of `values`, as a lag reads them.
    #[inline(always)]
    pub fn read(
        &self,
        cpu: Instructions,
        times: &Times,
        lag: f64,
        node: usize,
        values: &mut [Nodes],
    ) {
        let delayed = times.stages - Nodes::all(lag);
        let seen = delayed + Nodes::all(times.bias_at(lag));
        let (mut index, mut edge) = (self.index_at(seen.0[0]), f64::NEG_INFINITY);
        loop {
            let piece = &self.pieces[index];
            let theta = (delayed - Nodes::all(self.starts[index])) * Nodes::all(1.0 / piece.length);
            for (value, it) in values.iter_mut().zip(&piece.polynomials[node * self.width..]) {
                let new = cpu.polynomial(Nodes::all(it.base), &it.shape, theta);
                *value =
                    if edge == f64::NEG_INFINITY { new } else { seen.choose(edge, new, *value) };
            }
            index += 1;
            edge = self.starts[index];
            if seen.last() < edge {
                return;
            }
            // Pieces that are far shorter than the step may hold no stage.
            let next = seen.0[seen.0.iter().filter(|&&time| time < edge).count().min(NODES - 1)];
            while self.starts[index + 1] <= next {
                index += 1;
            }
        }
    }
}
