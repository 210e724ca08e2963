//! One direction of a grid: its points, its waves, and what happens at its two ends.
//!
//! A *line* holds a value for each point. With fixed boundary values two more follow: those at the
//! left and the right end. The transforms pass them through.

use std::f64::consts::{FRAC_2_PI, PI};

use faer::prelude::ReborrowMut;

use super::array::{View, ViewMut};
use crate::numerics::transform::{Basis, Direction, Transform};
use crate::space::Boundary;

#[derive(Clone)]
pub(crate) struct Axis {
    pub length: f64,
    pub points: usize,
    pub basis: Basis,
    /// The place of each entry of a line.
    pub places: Vec<f64>,
    pub transform: Transform,
    /// The amplitudes of 1 − x/L, if the ends are fixed. Like the next, they belong to the left
    /// end; those for the right end differ in the sign of every second.
    ramp: Vec<f64>,
    /// The amplitudes of the simplest shape that the basis cannot follow at an end, in any scale:
    /// for sines a curvature there, for cosines a slope. They grow like n². Empty on a periodic axis.
    bend: Vec<f64>,
}

/// What the amplitudes of a line say about the waves that it lacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Roughness {
    /// The sum of the magnitudes in the top quarter of the waves.
    pub top: f64,
    /// A bound for the sum over the waves beyond the grid.
    pub tail: f64,
    /// The error that waves beyond the grid cause in the longest waves, which they look like.
    pub alias: f64,
}

impl Axis {
    pub fn new(length: f64, points: usize, boundary: &Boundary) -> Self {
        let basis = Self::basis_for(boundary);
        let mut places: Vec<f64> = (0..points).map(|j| length * basis.place(j, points)).collect();
        // Each formula sums the true amplitudes of all the waves that the grid confuses.
        let amplitudes = |formula: fn(f64, f64) -> f64| -> Vec<f64> {
            let amplitude = |k: usize| {
                let angle = PI * basis.half_waves(k, points).max(1) as f64 / (2 * points) as f64;
                0.5 * basis.weight(k, points) * formula(angle.sin(), angle.cos())
            };
            (0..points).map(amplitude).collect()
        };
        let (ramp, bend) = match basis {
            Basis::Hartley => (vec![], vec![]),
            Basis::Cosine => (vec![], amplitudes(|sin, cos| cos / (sin * sin) + cos / 6.0)),
            Basis::Sine => {
                places.extend([0.0, length]);
                let bend = amplitudes(|sin, cos| (1.0 + cos * cos) / (2.0 * sin.powi(3)));
                (amplitudes(|sin, _| 1.0 / sin), bend)
            }
        };
        Self { length, points, basis, places, transform: Transform::new(basis, points), ramp, bend }
    }

    pub fn basis_for(boundary: &Boundary) -> Basis {
        match boundary {
            Boundary::NoFlux => Basis::Cosine,
            Boundary::Periodic => Basis::Hartley,
            Boundary::Fixed(_) => Basis::Sine,
        }
    }

    pub fn spacing(&self) -> f64 {
        self.length / self.points as f64
    }

    pub fn half_waves(&self, index: usize) -> usize {
        self.basis.half_waves(index, self.points)
    }

    /// The eigenvalue of −∂² for a number of half waves.
    pub fn kappa(&self, half_waves: usize) -> f64 {
        (PI * half_waves as f64 / self.length).powi(2)
    }

    pub fn top_quarter(&self) -> usize {
        top_quarter(self.points)
    }

    /// Transforms each column, which is a line.
    pub fn transform(&self, direction: Direction, from: View<'_>, to: ViewMut<'_>) {
        let (from, mut to) = (from.split_at_row(self.points), to.split_at_row_mut(self.points));
        self.transform.apply(direction, from.0, to.0);
        if self.basis == Basis::Sine {
            to.1.rb_mut().copy_from(from.1);
        }
    }

    /// The values of one line with these amplitudes.
    pub fn values_of(&self, amplitudes: &[f64]) -> Vec<f64> {
        let (n, mut values) = (self.points, vec![0.0; self.points]);
        let from = View::from_column_major_slice(&amplitudes[..n], n, 1);
        let to = ViewMut::from_column_major_slice_mut(&mut values, n, 1);
        self.transform.apply(Direction::ToValues, from, to);
        values
    }

    /// What a unit source at the fixed left end adds to the source at each point.
    ///
    /// Where u is fixed, D u″ = −f. A sine series has u″ = 0 there, and converges like n⁻² unless
    /// f vanishes. Taking the cubic q with q″ = −(1 − x/L) out of u restores n⁻⁴, and comes to the
    /// same as adding f times (κ q − ramp) to the source.
    pub fn lifting(&self) -> Vec<f64> {
        let angle = |k: usize| PI * (k + 1) as f64 / (2 * self.points) as f64;
        let amplitude = |k: usize| angle(k).powi(2) * self.bend[k] - self.ramp[k];
        self.values_of(&(0..self.points).map(amplitude).collect::<Vec<_>>())
    }

    /// Adds to a line's amplitudes a multiple of the straight line between its fixed ends.
    pub fn add_ramps(&self, line: &mut [f64], factor: f64) {
        if let (amplitudes, &mut [left, right]) = line.split_at_mut(self.points) {
            add_alternating(
                amplitudes,
                &self.ramp,
                [factor * (left + right), factor * (left - right)],
            );
        }
    }

    /// Adds the bends that go with the amplitudes at even and at odd indices.
    pub fn add_bends(&self, line: &mut [f64], sizes: [f64; 2]) {
        add_alternating(line, &self.bend, sizes);
    }

    /// Removes the bends that would explain the last two amplitudes (Eckhoff's fit), and returns them.
    pub fn remove_bends(&self, line: &mut [f64]) -> [f64; 2] {
        let mut sizes = [0.0; 2];
        for last in self.bend.len().saturating_sub(2)..self.bend.len() {
            sizes[last % 2] = line[last] / self.bend[last];
        }
        self.add_bends(line, sizes.map(|size| -size));
        sizes
    }

    pub fn roughness(&self, amplitudes: &[f64]) -> Roughness {
        let (start, mut top, mut high, mut middle) = (self.top_quarter(), 0.0, 0.0f64, 0.0f64);
        for (k, amplitude) in amplitudes[..self.points].iter().enumerate() {
            let (half_waves, size) = (self.half_waves(k), amplitude.abs());
            if half_waves >= start {
                (top, high) = (top + size, high.max(size));
            } else if half_waves >= start / 2 {
                middle = middle.max(size);
            }
        }
        // The decay over the last octave is taken to go on. If it is like k⁻⁵ or slower, the waves
        // beyond the grid and their aliases add up to several times the top quarter.
        let decay = if high < middle { high / middle } else { 1.0 };
        Roughness { top, tail: top * (1.0 + 6.0 * (32.0 * decay).min(1.0)), alias: high * decay }
    }

    /// The weight of each entry of a line in its value at `place`.
    pub fn weights_at(&self, place: f64) -> Vec<f64> {
        let (n, x) = (self.points, place / self.length);
        let waves: Vec<f64> = (0..n).map(|k| self.basis.wave(k, n, x)).collect();
        if self.basis != Basis::Sine {
            return self.weights_of(&waves);
        }
        if x == 0.0 || x == 1.0 {
            return [vec![0.0; n], vec![1.0 - x, x]].concat();
        }
        let cubic = |x: f64| 2.0 * (n * n) as f64 * x * (1.0 - x) * (2.0 - x) / 3.0;
        self.weights_with_ends(waves, [cubic(x), cubic(1.0 - x)], [1.0 - x, x])
    }

    /// The weight of each entry of a line in the mean of the function through it.
    pub fn weights_of_mean(&self) -> Vec<f64> {
        let n = self.points;
        if self.basis != Basis::Sine {
            return vec![1.0 / n as f64; n];
        }
        // Of k half waves, all but one cancel if k is odd.
        let crest = |k: usize| self.basis.wave(k - 1, n, 0.5 / k as f64);
        let waves = (1..=n).map(|k| (k % 2) as f64 * crest(k) * FRAC_2_PI / k as f64);
        self.weights_with_ends(waves.collect(), [(n * n) as f64 / 6.0; 2], [0.5; 2])
    }

    /// The weights of a line with fixed ends in something linear, from what that is for each wave,
    /// for the cubic that bends at each end, and for the straight line from each end.
    fn weights_with_ends(
        &self,
        mut waves: Vec<f64>,
        cubics: [f64; 2],
        ramps: [f64; 2],
    ) -> Vec<f64> {
        // The last two amplitudes are read as bends, and so stand for the cubics' whole series.
        for last in [self.points - 2, self.points - 1] {
            let whole = 0.5 * (cubics[0] + if last % 2 == 0 { 1.0 } else { -1.0 } * cubics[1]);
            let held: f64 = (last % 2..=last).step_by(2).map(|k| self.bend[k] * waves[k]).sum();
            waves[last] += (whole - held) / self.bend[last];
        }
        self.with_ends(self.weights_of(&waves), ramps)
    }

    /// Extends weights that are meant for a line less the straight one between its fixed ends.
    /// `own` weighs the two ends in that straight line's share.
    pub fn with_ends(&self, mut weights: Vec<f64>, own: [f64; 2]) -> Vec<f64> {
        if self.basis == Basis::Sine {
            let on_grid = self.places.iter().zip(&weights);
            let rising: f64 = on_grid.map(|(place, weight)| weight * place / self.length).sum();
            let falling = weights.iter().sum::<f64>() - rising;
            weights.extend([own[0] - falling, own[1] - rising]);
        }
        weights
    }

    /// The weight of each point's value in the sum of the amplitudes times `factors`.
    pub fn weights_of(&self, factors: &[f64]) -> Vec<f64> {
        let weighted = |(k, factor): (usize, &f64)| factor * self.basis.weight(k, self.points);
        self.values_of(&factors.iter().enumerate().map(weighted).collect::<Vec<_>>())
    }
}

/// The half waves at which the top quarter of a line's waves begins. It has at least four.
pub(crate) fn top_quarter(points: usize) -> usize {
    points - (points / 4).max(4)
}

fn add_alternating(amplitudes: &mut [f64], shape: &[f64], sizes: [f64; 2]) {
    for (k, (amplitude, shape)) in amplitudes.iter_mut().zip(shape).enumerate() {
        *amplitude += sizes[k % 2] * shape;
    }
}
