//! Between values at evenly spaced points and the amplitudes of waves.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::prelude::{Mat, MatMut, MatRef, Reborrow, ReborrowMut};
use faer::{Accum, Par};
use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// Up to this length a product with the whole matrix is faster than an FFT.
const LONGEST_DENSE: usize = 64;

/// The lines that go through the FFT together. Eight neighbours fill a cache line.
const BATCH: usize = 8;

/// A family of waves on [0, 1], each an eigenfunction of the second derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// cos(kπx), sampled at the midpoints of the cells.
    Cosine,
    /// sin((k + 1)πx), sampled at the midpoints of the cells.
    Sine,
    /// Hartley's real form of the Fourier basis: cos(2πkx) + sin(2πkx), sampled at the left ends
    /// of the cells. Of n waves, the one at index n − k stands for −k.
    Hartley,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    ToAmplitudes,
    ToValues,
}

impl Basis {
    /// Where sample `index` of `len` is taken.
    pub fn place(self, index: usize, len: usize) -> f64 {
        (index as f64 + if self == Self::Hartley { 0.0 } else { 0.5 }) / len as f64
    }

    /// The half waves on [0, 1] of the wave at `index`. They are at most `len`.
    pub fn half_waves(self, index: usize, len: usize) -> usize {
        match self {
            Self::Cosine => index,
            Self::Sine => index + 1,
            Self::Hartley => 2 * index.min(len - index),
        }
    }

    /// The wave at `index`, anywhere in [0, 1].
    pub fn wave(self, index: usize, len: usize, x: f64) -> f64 {
        let angle = PI * self.half_waves(index, len) as f64 * x;
        match self {
            Self::Cosine => angle.cos(),
            Self::Sine => angle.sin(),
            Self::Hartley => angle.cos() + f64::from(len.cmp(&(2 * index)) as i8) * angle.sin(),
        }
    }

    /// One over the sum of the squares of a wave's samples.
    pub fn weight(self, index: usize, len: usize) -> f64 {
        let flat = self == Self::Hartley || self.half_waves(index, len).is_multiple_of(len);
        (if flat { 1.0 } else { 2.0 }) / len as f64
    }
}

/// The transform of lines of one length.
#[derive(Clone)]
pub(crate) struct Transform {
    basis: Basis,
    method: Method,
}

#[derive(Clone)]
enum Method {
    Dense { to_amplitudes: Mat<f64>, to_values: Mat<f64> },
    Fast(Fast),
}

impl Transform {
    pub fn new(basis: Basis, len: usize) -> Self {
        let method = if len <= LONGEST_DENSE {
            dense(basis, len)
        } else {
            Method::Fast(Fast::new(basis, len))
        };
        Self { basis, method }
    }

    /// Whether the rounding errors of one column reach its neighbour.
    pub fn mixes_columns(&self) -> bool {
        matches!(self.method, Method::Fast(_))
    }

    /// Transforms each column of `from` into that of `to`.
    pub fn apply(&self, direction: Direction, from: MatRef<'_, f64>, mut to: MatMut<'_, f64>) {
        match (&self.method, direction) {
            (Method::Fast(fast), _) => fast.apply(self.basis, direction, from, to.rb_mut()),
            (Method::Dense { to_amplitudes: matrix, .. }, Direction::ToAmplitudes)
            | (Method::Dense { to_values: matrix, .. }, Direction::ToValues) => {
                matmul(to.rb_mut(), Accum::Replace, matrix, from, 1.0, Par::Seq);
            }
        }
        if self.basis != Basis::Sine {
            keep_uniform(direction, from, to);
        }
    }
}

/// Makes the transform of a uniform line exact, so that rounding seeds no pattern.
fn keep_uniform(direction: Direction, from: MatRef<'_, f64>, mut to: MatMut<'_, f64>) {
    for (line, mut result) in from.col_iter().zip(to.rb_mut().col_iter_mut()) {
        let level = line[0];
        let (rest, rest_of_result) = match direction {
            Direction::ToAmplitudes => (level, 0.0),
            Direction::ToValues => (0.0, level),
        };
        if line.iter().skip(1).all(|&entry| entry == rest) {
            result.fill(rest_of_result);
            result[0] = level;
        }
    }
}

fn dense(basis: Basis, len: usize) -> Method {
    // Every angle is a multiple of π/(2·len), and reducing the multiple first keeps it exact.
    let turn = 4 * len;
    let cosines: Vec<f64> = (0..turn).map(|m| (2.0 * PI * m as f64 / turn as f64).cos()).collect();
    let cos = |multiple: usize| cosines[multiple % turn];
    let sin = |multiple: usize| cos(multiple + 3 * len);
    let to_values = Mat::from_fn(len, len, |j, k| match basis {
        Basis::Cosine => cos(k * (2 * j + 1)),
        Basis::Sine => sin((k + 1) * (2 * j + 1)),
        Basis::Hartley => cos(4 * k * j) + sin(4 * k * j),
    });
    let weights: Vec<f64> = (0..len).map(|k| basis.weight(k, len)).collect();
    let to_amplitudes = Mat::from_fn(len, len, |k, j| weights[k] * to_values[(j, k)]);
    Method::Dense { to_amplitudes, to_values }
}

/// Makhoul's reduction to one complex FFT of the same length. Every step is linear over the
/// complex numbers, so two real lines travel as the real and the imaginary part of one.
///
/// The sine transform is the cosine transform with every second value negated and the amplitudes
/// in reverse order.
#[derive(Clone)]
struct Fast {
    fft: Arc<dyn Fft<f64>>,
    /// For each value, where it stands in the FFT's line, and its sign there.
    seats: Vec<(usize, f64)>,
    /// ½ e^(−iπk/2n), or ½ (1 + i) for Hartley's basis.
    twiddles: Vec<Complex64>,
}

impl Fast {
    fn new(basis: Basis, len: usize) -> Self {
        let seat = |j: usize| match basis {
            Basis::Hartley => (j, 1.0),
            _ if j.is_multiple_of(2) => (j / 2, 1.0),
            Basis::Cosine => (len - 1 - j / 2, 1.0),
            Basis::Sine => (len - 1 - j / 2, -1.0),
        };
        let twiddle = |k: usize| match basis {
            Basis::Hartley => Complex64::new(0.5, 0.5),
            _ => Complex64::from_polar(0.5, -PI * k as f64 / (2 * len) as f64),
        };
        Self {
            fft: FftPlanner::new().plan_fft_forward(len),
            seats: (0..len).map(seat).collect(),
            twiddles: (0..len).map(twiddle).collect(),
        }
    }

    fn apply(
        &self,
        basis: Basis,
        direction: Direction,
        from: MatRef<'_, f64>,
        to: MatMut<'_, f64>,
    ) {
        let (from, mut to) = match (basis, direction) {
            (Basis::Sine, Direction::ToAmplitudes) => (from, to.reverse_rows_mut()),
            (Basis::Sine, Direction::ToValues) => (from.reverse_rows(), to),
            _ => (from, to),
        };
        let len = self.seats.len();
        let pairs = from.ncols().min(BATCH).div_ceil(2);
        let mut buffer = vec![Complex64::ZERO; pairs * len + self.fft.get_inplace_scratch_len()];
        let (lines, scratch) = buffer.split_at_mut(pairs * len);
        let (seated, in_order) = (|j: usize| self.seats[j], |k: usize| (k, 1.0));
        for first in (0..from.ncols()).step_by(BATCH) {
            let count = BATCH.min(from.ncols() - first);
            let (from, to) = (from.subcols(first, count), to.rb_mut().subcols_mut(first, count));
            let lines = &mut lines[..count.div_ceil(2) * len];
            if direction == Direction::ToValues && basis != Basis::Hartley {
                pack(from, lines, in_order);
                lines.chunks_mut(len).for_each(|line| self.twist(line));
                self.fft.process_with_scratch(lines, scratch);
                unpack(lines, to, seated);
            } else {
                let scale = match (direction, basis) {
                    (Direction::ToValues, _) => [1.0, 1.0],
                    (_, Basis::Hartley) => [1.0 / len as f64; 2],
                    _ => [1.0 / len as f64, 2.0 / len as f64],
                };
                pack(from, lines, seated);
                self.fft.process_with_scratch(lines, scratch);
                lines.chunks_mut(len).for_each(|line| self.untwist(line, scale));
                unpack(lines, to, in_order);
            }
        }
    }

    /// Vₖ ← wₖ (Vₖ + i Vₙ₋ₖ).
    fn twist(&self, line: &mut [Complex64]) {
        self.mix_mirrored(line, |w, own, mirrored| {
            w * Complex64::new(own.re - mirrored.im, own.im + mirrored.re)
        });
    }

    /// Vₖ ← wₖ Vₖ + w̄ₖ Vₙ₋ₖ, with one scale for k = 0 and one for the rest.
    fn untwist(&self, line: &mut [Complex64], [first, rest]: [f64; 2]) {
        line[0] *= first;
        self.mix_mirrored(line, |w, own, mirrored| {
            let (sum, difference) = (own + mirrored, own - mirrored);
            (sum * w.re + Complex64::new(-difference.im, difference.re) * w.im) * rest
        });
    }

    #[inline(always)]
    fn mix_mirrored(
        &self,
        line: &mut [Complex64],
        mix: impl Fn(Complex64, Complex64, Complex64) -> Complex64,
    ) {
        let len = line.len();
        let (lows, highs) = line[1..].split_at_mut((len - 1) / 2);
        let (below, above) = self.twiddles[1..].split_at(lows.len());
        if len.is_multiple_of(2) {
            highs[0] = mix(above[0], highs[0], highs[0]);
        }
        let twiddles = below.iter().zip(above.iter().rev());
        for ((low, high), (&w_low, &w_high)) in
            lows.iter_mut().zip(highs.iter_mut().rev()).zip(twiddles)
        {
            (*low, *high) = (mix(w_low, *low, *high), mix(w_high, *high, *low));
        }
    }
}

/// Makes a complex line of each pair of columns. `seat` gives each row's position and sign.
fn pack(from: MatRef<'_, f64>, lines: &mut [Complex64], seat: impl Fn(usize) -> (usize, f64)) {
    for (pair, line) in lines.chunks_mut(from.nrows()).enumerate() {
        let (real, imaginary) =
            (from.col(2 * pair), from.col((2 * pair + 1).min(from.ncols() - 1)));
        for (row, (&re, &im)) in real.iter().zip(imaginary.iter()).enumerate() {
            let (position, sign) = seat(row);
            line[position] = Complex64::new(re, im) * sign;
        }
    }
}

/// The reverse of [`pack`].
fn unpack(lines: &[Complex64], mut to: MatMut<'_, f64>, seat: impl Fn(usize) -> (usize, f64)) {
    for (pair, line) in lines.chunks(to.rb().nrows()).enumerate() {
        let value = |row: usize| line[seat(row).0] * seat(row).1;
        if 2 * pair + 1 == to.rb().ncols() {
            let last = to.rb_mut().col_mut(2 * pair);
            return last.iter_mut().enumerate().for_each(|(row, re)| *re = value(row).re);
        }
        let (real, imaginary) = to.rb_mut().two_cols_mut(2 * pair, 2 * pair + 1);
        for (row, (re, im)) in real.iter_mut().zip(imaginary.iter_mut()).enumerate() {
            Complex64 { re: *re, im: *im } = value(row);
        }
    }
}
