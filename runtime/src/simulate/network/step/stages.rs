//! The unknowns of a step at the nodes of a block, and their errors.

use super::tolerance::{Tolerance, Worst};
use crate::numerics::scalar::Scalar;
use crate::simulate::collocation::nodes::{Instructions, NODES, Nodes, with_best_instructions};
use crate::simulate::collocation::radau::{AT_START, DEFECT_TIME, INTEGRALS, PLACES, SPECTRUM};
use crate::simulate::network::track::{Polynomial, Times};

/// An iteration's error adds up from step to step, so it gets only this part of the tolerance.
pub(super) const ITERATION_SHARE: f64 = 0.005;
/// Noise does not add up, so it may take this larger part.
pub(super) const NOISE_SHARE: f64 = 0.25;
/// The defect of a corner vanishes at some places in a step. This part of the slope's last Legendre
/// coefficient then stands in for it.
const CORNER_SHARE: f64 = 0.25;
/// The rounding of the time excuses no error above this part of a state, so no step passes a pole.
const MOST_BLUR: f64 = 1e-5;

/// Each list has the states of one node after those of another.
pub(super) struct Stages {
    states: usize,
    pub values: Vec<Nodes>,
    pub slopes: Vec<Nodes>,
    pub rates: Vec<Nodes>,
    /// The rate at the start, and how fast it changed in the step before.
    starts: Vec<[f64; 2]>,
    /// The least and the greatest value of each state.
    pub ranges: Vec<[f64; 2]>,
    /// The largest move in the last iteration, or the largest error.
    pub worst: Worst,
}

impl Stages {
    pub fn new(nodes: usize, states: usize) -> Self {
        let zeros = vec![Nodes::ZERO; nodes * states];
        Self {
            states,
            starts: vec![[0.0; 2]; zeros.len()],
            values: zeros.clone(),
            slopes: zeros.clone(),
            rates: zeros,
            ranges: vec![[0.0; 2]; states],
            worst: Worst::default(),
        }
    }

    /// Takes the rates that were evaluated at a start.
    pub fn start(&mut self) {
        self.starts.iter_mut().zip(&self.rates).for_each(|(it, rate)| *it = [rate.last(), 0.0]);
    }

    pub fn rates_at_start(&self) -> impl Iterator<Item = f64> {
        self.starts.iter().map(|start| start[0])
    }

    /// Moves on to the end of a step of this length.
    pub fn accept(&mut self, length: f64) {
        for (start, Nodes([.., middle, _, _, last])) in self.starts.iter_mut().zip(&self.slopes) {
            *start = [*last, (last - middle) / (length * (1.0 - PLACES.0[NODES - 4]))];
        }
    }

    /// Guesses the slopes: along their trend, or else zero.
    pub fn predict(&mut self, length: f64, follows_trend: bool) {
        for (slopes, &[rate, trend]) in self.slopes.iter_mut().zip(&self.starts) {
            *slopes = match follows_trend {
                true => Nodes::all(rate) + Nodes::all(trend * length) * PLACES,
                false => Nodes::ZERO,
            };
        }
    }

    /// Integrates the slopes from the bases of the `polynomials`, and measures how far the values move.
    pub fn integrate(
        &mut self,
        length: f64,
        tolerance: &Tolerance,
        polynomials: &mut [Polynomial],
    ) {
        self.worst = Worst::default();
        with_best_instructions(
            #[inline(always)]
            |cpu| {
                for state in 0..self.states {
                    self.integrate_state(cpu, state, length, tolerance, polynomials);
                }
            },
        );
    }

    #[inline(always)]
    fn integrate_state(
        &mut self,
        cpu: Instructions,
        state: usize,
        length: f64,
        tolerance: &Tolerance,
        polynomials: &mut [Polynomial],
    ) {
        let relative = Nodes::all((ITERATION_SHARE * tolerance.relative).max(2.0 * f64::EPSILON));
        let floor = Nodes::all(
            ITERATION_SHARE * tolerance.floor(state) + NOISE_SHARE * tolerance.noise(state),
        );
        let [mut low, mut high] = [f64::INFINITY, f64::NEG_INFINITY].map(Nodes::all);
        let [mut most, mut worst, mut poison] = [Nodes::ZERO; 3];
        let mut index = state;
        while index < self.values.len() {
            let (slopes, base) = (self.slopes[index] * Nodes::all(length), polynomials[index].base);
            polynomials[index] = Polynomial::with_slopes(cpu, base, slopes);
            let moved = Nodes::all(base) + cpu.affine(Nodes::ZERO, &INTEGRALS, &slopes);
            let change = (moved - self.values[index]).abs();
            let ratio = change / (relative * (moved.abs() + Nodes::all(base.abs())) + floor);
            self.values[index] = moved;
            (low, high) = (low.smaller(moved), high.larger(moved));
            (most, worst, poison) =
                (most.larger(change), worst.larger(ratio), poison + moved * Nodes::ZERO);
            index += self.states;
        }
        self.ranges[state] = [
            low.0.into_iter().fold(f64::INFINITY, f64::min),
            high.0.into_iter().fold(f64::NEG_INFINITY, f64::max),
        ];
        let ratio = worst.magnitude() + poison.dot(Nodes::ZERO);
        self.worst.include(Worst { ratio, error: most.magnitude(), state: Some(state) });
    }

    /// How far a slope at the start is from the rate there.
    #[inline(always)]
    pub fn defect(&self, index: usize) -> f64 {
        AT_START.dot(self.slopes[index]) - self.starts[index][0]
    }

    /// Measures the errors of a step. Those of the stiff method are `given`.
    pub fn measure(
        &mut self,
        times: &Times,
        tolerance: &Tolerance,
        bases: &[f64],
        given: Option<&[f64]>,
    ) {
        self.worst = Worst::default();
        with_best_instructions(
            #[inline(always)]
            |_| {
                for site in 0..self.values.len() / self.states {
                    for state in 0..self.states {
                        let index = site * self.states + state;
                        let slopes = self.slopes[index];
                        let error = match given {
                            Some(errors) => errors[index],
                            None => {
                                let corner = CORNER_SHARE * SPECTRUM[NODES - 1].dot(slopes).abs();
                                DEFECT_TIME
                                    * times.length
                                    * Scalar::max(self.defect(index).abs(), corner)
                            }
                        };
                        let size = self.values[index].magnitude().max(bases[index].abs());
                        let blur = f64::EPSILON * times.start.abs() * slopes.magnitude();
                        let rounding = blur.min(MOST_BLUR * size) + 4.0 * f64::EPSILON * size;
                        let ratio = error / (tolerance.allowed(state, size) + rounding);
                        self.worst.include(Worst { ratio, error, state: Some(state) });
                    }
                }
            },
        );
    }
}
