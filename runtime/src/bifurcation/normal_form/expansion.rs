//! The second and third derivatives of the right-hand side, as a function of the whole history.
//!
//! The rates read the slots, and slot j is u(−τⱼ). Where τⱼ depends on the state, the slots are a
//! nonlinear function of the history u, and the chain rule brings in their own derivatives.
//! A model with integrals or delayed derivatives is differentiated on jets instead.

use nalgebra::DVector;
use num_complex::Complex64;

use super::jets::{Direction, derivative};
use crate::characteristic::CharacteristicMatrix;
use crate::error::Result;
use crate::model::{Directional, LagKind, System};

pub(super) type Vector = DVector<Complex64>;

/// The history θ ↦ vector · e^(rate·θ).
pub(super) struct Exponential {
    pub rate: Complex64,
    pub vector: Vector,
    /// What the lags of the equilibrium read of it.
    slots: Vec<Complex64>,
}

impl Exponential {
    pub fn new(linear: &CharacteristicMatrix, rate: Complex64, vector: Vector) -> Self {
        let mut slots = Vec::with_capacity(linear.lags.len() * linear.n);
        for slot in 0..linear.lags.len() {
            let transform = linear.transform(slot, rate).value;
            slots.extend(vector.iter().map(|entry| entry * transform));
        }
        Self { rate, vector, slots }
    }

    /// Its slots, each times a factor.
    fn slots_times(&self, factor: &dyn Fn(usize) -> Complex64) -> Vec<Complex64> {
        self.slots
            .iter()
            .enumerate()
            .map(|(k, entry)| factor(k / self.vector.len()) * entry)
            .collect()
    }

    pub fn conjugate(&self) -> Self {
        let slots = self.slots.iter().map(Complex64::conj).collect();
        Self { rate: self.rate.conj(), vector: self.vector.conjugate(), slots }
    }
}

/// A model about an equilibrium.
pub(super) struct Expansion<'a> {
    system: &'a System,
    linear: &'a CharacteristicMatrix,
    state: &'a [f64],
    slots: Vec<f64>,
    lags_move: bool,
}

impl<'a> Expansion<'a> {
    pub fn new(system: &'a System, linear: &'a CharacteristicMatrix, state: &'a [f64]) -> Self {
        let lags_move = system.outline.lags.iter().any(|lag| lag.kind == LagKind::State);
        Self { system, linear, state, slots: system.slots_at_rest(state), lags_move }
    }

    /// The first derivative along a history.
    pub fn first(&self, history: &Exponential) -> Vector {
        self.first_of_rates(&history.slots)
    }

    /// B(a, b)
    pub fn second(&self, a: &Exponential, b: &Exponential) -> Result<Vector> {
        self.on_jets([a, b]).unwrap_or_else(|| Ok(self.second_at_points(a, b)))
    }

    /// C(a, b, c)
    pub fn third(&self, histories: [&Exponential; 3]) -> Result<Vector> {
        self.on_jets(histories).unwrap_or_else(|| Ok(self.third_at_points(histories)))
    }

    fn on_jets<const K: usize>(&self, histories: [&Exponential; K]) -> Option<Result<Vector>> {
        let routines = self.system.differentials?;
        let directions =
            histories.map(|it| Direction { rate: it.rate, vector: it.vector.as_slice() });
        Some(derivative(self.system, routines, self.state, &directions).map(Vector::from))
    }

    fn second_at_points(&self, a: &Exponential, b: &Exponential) -> Vector {
        let direct = self.second_of_rates(&a.slots, &b.slots);
        if self.lags_move {
            direct + self.first_of_rates(&self.second_of_slots(a, b))
        } else {
            direct
        }
    }

    fn third_at_points(&self, [a, b, c]: [&Exponential; 3]) -> Vector {
        let mut sum = Vector::from(self.system.third(&self.slots, [&a.slots, &b.slots, &c.slots]));
        if !self.lags_move {
            return sum;
        }
        for [a, b, c] in [[a, b, c], [b, c, a], [c, a, b]] {
            let bent = self.second_of_slots(b, c);
            let [by_b, by_c, by_bent] =
                [&b.slots, &c.slots, &bent].map(|slots| self.first_of_lags(slots));
            let curved = self.second_of_lags(&b.slots, &c.slots);
            // a(−τ − δ) = a (1 − rate·δ + ½ rate² δ² − …)
            let factor = |j: usize| a.rate * (a.rate * by_b[j] * by_c[j] - by_bent[j] - curved[j]);
            sum += self.second_of_rates(&a.slots, &bent);
            sum += self.first_of_rates(&a.slots_times(&factor));
        }
        sum
    }

    /// Each history is read at the lags as the other one moves them.
    fn second_of_slots(&self, a: &Exponential, b: &Exponential) -> Vec<Complex64> {
        let [one, other] = [[a, b], [b, a]].map(|[read, mover]| {
            let shifts = self.first_of_lags(&mover.slots);
            read.slots_times(&|slot| -read.rate * shifts[slot])
        });
        one.iter().zip(other).map(|(one, other)| one + other).collect()
    }

    fn first_of_rates(&self, change: &[Complex64]) -> Vector {
        let n = self.linear.n;
        let entry = |i: usize, k: usize| self.linear.jacobians[(k / n * n + i) * n + k % n];
        Vector::from_fn(n, |i, _| change.iter().enumerate().map(|(k, z)| entry(i, k) * z).sum())
    }

    fn second_of_rates(&self, a: &[Complex64], b: &[Complex64]) -> Vector {
        self.system.second(&self.slots, a, b).into()
    }

    /// For each slot, the derivative of its lag along a change of the slots.
    fn first_of_lags(&self, change: &[Complex64]) -> Vec<Complex64> {
        let values = vec![Complex64::ZERO; self.system.values().len()];
        let real = &|direction: &[f64]| self.of_lags(self.system.derived.tangents.lags, direction);
        complexified(&[&values[..], change].concat(), real)
    }

    fn second_of_lags(&self, a: &[Complex64], b: &[Complex64]) -> Vec<Complex64> {
        let second = self.system.derived.lags_second;
        complexified(a, &|a| complexified(b, &|b| self.of_lags(second, &[a, b].concat())))
    }

    fn of_lags(&self, routine: Directional, directions: &[f64]) -> Vec<Complex64> {
        let mut changes = vec![0.0; self.linear.lags.len()];
        routine(&self.system.at(&self.slots), directions, &mut changes[1..]);
        changes.into_iter().map(Complex64::from).collect()
    }
}

/// Extends a linear map of real vectors to a complex one.
fn complexified(vector: &[Complex64], map: &dyn Fn(&[f64]) -> Vec<Complex64>) -> Vec<Complex64> {
    let (real, imaginary): (Vec<f64>, Vec<f64>) = vector.iter().map(|z| (z.re, z.im)).unzip();
    map(&real).iter().zip(map(&imaginary)).map(|(re, im)| re + Complex64::I * im).collect()
}
