//! One direction of a grid: its points, its waves, and what happens at its two ends.
//!
//! A *line* holds a value for each point. With fixed boundary values two more follow: those at the
//! left and the right end. The transforms pass them through.
//!
//! Chebyshev's polynomials are the cosines of an angle, so on his points the cosine transform serves.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI};

use faer::prelude::ReborrowMut;

use super::array::{View, ViewMut};
use crate::numerics::transform::{Basis, Direction, Transform};
use crate::space::Boundary;

/// Where the points of an axis lie.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Evenly, for the domain's own modes.
    Even,
    /// At L·sin²(θ/2) for even angles θ. Polynomials follow a smooth function whatever it does at the ends.
    Chebyshev,
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub length: f64,
    pub points: usize,
    pub layout: Layout,
    /// The waves of the transform, and those that are the domain's modes.
    pub basis: Basis,
    pub modes: Basis,
    /// The even places at which a field shows its values.
    pub coordinates: Vec<f64>,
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
    pub fn new(length: f64, points: usize, boundary: &Boundary, layout: Layout) -> Self {
        let modes = Self::basis_for(boundary);
        let basis = if layout == Layout::Even { modes } else { Basis::Cosine };
        let shares = (0..points).map(|j| basis.place(j, points));
        let coordinates: Vec<f64> = shares.clone().map(|share| length * share).collect();
        let mut places = match layout {
            Layout::Even => coordinates.clone(),
            Layout::Chebyshev => shares.map(|it| length * (FRAC_PI_2 * it).sin().powi(2)).collect(),
        };
        if modes == Basis::Sine {
            places.extend([0.0, length]);
        }
        // Each formula sums the true amplitudes of all the waves that the grid confuses.
        let amplitudes = |formula: fn(f64, f64) -> f64| -> Vec<f64> {
            let amplitude = |k: usize| {
                let angle = PI * basis.half_waves(k, points).max(1) as f64 / (2 * points) as f64;
                0.5 * basis.weight(k, points) * formula(angle.sin(), angle.cos())
            };
            (0..points).map(amplitude).collect()
        };
        let (ramp, bend) = match basis {
            _ if layout == Layout::Chebyshev => (vec![], vec![]),
            Basis::Hartley => (vec![], vec![]),
            Basis::Cosine => (vec![], amplitudes(|sin, cos| cos / (sin * sin) + cos / 6.0)),
            Basis::Sine => {
                let bend = amplitudes(|sin, cos| (1.0 + cos * cos) / (2.0 * sin.powi(3)));
                (amplitudes(|sin, _| 1.0 / sin), bend)
            }
        };
        let transform = Transform::new(basis, points);
        Self { length, points, layout, basis, modes, coordinates, places, transform, ramp, bend }
    }

    /// Whether a line has entries for its two ends.
    pub fn has_ends(&self) -> bool {
        self.modes == Basis::Sine
    }

    pub fn has_same_points(&self, other: &Self) -> bool {
        (self.points, self.layout) == (other.points, other.layout)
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

    /// The eigenvalue of −∂² for a number of half waves. A polynomial has it in the middle.
    pub fn kappa(&self, half_waves: usize) -> f64 {
        let radians = if self.layout == Layout::Even { PI } else { 2.0 };
        (radians * half_waves as f64 / self.length).powi(2)
    }

    pub fn top_quarter(&self) -> usize {
        top_quarter(self.points)
    }

    /// Transforms each column, which is a line.
    pub fn transform(&self, direction: Direction, from: View<'_>, to: ViewMut<'_>) {
        let (from, mut to) = (from.split_at_row(self.points), to.split_at_row_mut(self.points));
        self.transform.apply(direction, from.0, to.0);
        if self.has_ends() {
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
        if self.layout == Layout::Chebyshev {
            return vec![0.0; self.points];
        }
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
        if let (Layout::Chebyshev, (terms, &[left, right])) =
            (self.layout, amplitudes.split_at(self.points))
        {
            // A layer at an end may be too thin for any point to see.
            let [even, odd] = [0, 1].map(|first| terms[first..].iter().step_by(2).sum::<f64>());
            top = f64::max(top, (even + odd - left).abs().max((even - odd - right).abs()));
        }
        // The decay over the last octave is taken to go on. If it is like k⁻⁵ or slower, the waves
        // beyond the grid and their aliases add up to several times the top quarter.
        let decay = if high < middle { high / middle } else { 1.0 };
        Roughness { top, tail: top * (1.0 + 6.0 * (32.0 * decay).min(1.0)), alias: high * decay }
    }

    /// The weight of each entry of a line in its value at `place`.
    pub fn weights_at(&self, place: f64) -> Vec<f64> {
        let (n, x) = (self.points, place / self.length);
        if self.has_ends() && (x == 0.0 || x == 1.0) {
            return [vec![0.0; n], vec![1.0 - x, x]].concat();
        }
        let angle = match self.layout {
            Layout::Even => x,
            Layout::Chebyshev => FRAC_2_PI * x.sqrt().atan2((1.0 - x).sqrt()),
        };
        let waves: Vec<f64> = (0..n).map(|k| self.basis.wave(k, n, angle)).collect();
        if self.basis != Basis::Sine {
            return self.without_ends(self.weights_of(&waves));
        }
        let cubic = |x: f64| 2.0 * (n * n) as f64 * x * (1.0 - x) * (2.0 - x) / 3.0;
        self.weights_with_ends(waves, [cubic(x), cubic(1.0 - x)], [1.0 - x, x])
    }

    /// The weight of each entry of a line in the mean of the function through it.
    pub fn weights_of_mean(&self) -> Vec<f64> {
        let n = self.points;
        if self.layout == Layout::Chebyshev {
            // Fejér's first rule.
            let mean = |k: usize| if k % 2 == 1 { 0.0 } else { 1.0 / (1.0 - (k * k) as f64) };
            return self.without_ends(self.weights_of(&(0..n).map(mean).collect::<Vec<_>>()));
        }
        if self.basis != Basis::Sine {
            return vec![1.0 / n as f64; n];
        }
        // Of k half waves, all but one cancel if k is odd.
        let crest = |k: usize| self.basis.wave(k - 1, n, 0.5 / k as f64);
        let waves = (1..=n).map(|k| (k % 2) as f64 * crest(k) * FRAC_2_PI / k as f64);
        self.weights_with_ends(waves.collect(), [(n * n) as f64 / 6.0; 2], [0.5; 2])
    }

    /// The weight of each of Chebyshev's points in the mean of the product with a wave, which has
    /// no more half waves than there are points.
    pub fn weights_against(&self, wave: &dyn Fn(f64) -> f64) -> Vec<f64> {
        let fine = Self::new(self.length, 4 * self.points + 32, &Boundary::NoFlux, self.layout);
        let (n, mut terms) = (fine.points, fine.weights_of_mean());
        terms.iter_mut().zip(&fine.places).for_each(|(term, &place)| *term *= wave(place));
        let mut moments = vec![0.0; n];
        let to = ViewMut::from_column_major_slice_mut(&mut moments, n, 1);
        fine.transform(Direction::ToAmplitudes, View::from_column_major_slice(&terms, n, 1), to);
        let moments = (0..self.points).map(|k| moments[k] / fine.basis.weight(k, n));
        self.weights_of(&moments.collect::<Vec<_>>())
    }

    /// Gives the ends of a line no weight, if it has any.
    fn without_ends(&self, mut weights: Vec<f64>) -> Vec<f64> {
        weights.resize(self.places.len(), 0.0);
        weights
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
        if self.has_ends() {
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
