//! Milstein's correction for a coefficient that reads a state at a lag of zero. The macro's own is for
//! the present alone, since it does not know the lengths of the lags.

use super::equations::Equations;
use super::row::Row;

pub(super) struct Instant {
    /// Those whose lag is zero.
    slots: Vec<usize>,
    rows: Vec<f64>,
    jacobians: Vec<f64>,
    /// For each term, the factor of the iterated integral of its own source.
    pub corrections: Vec<Row>,
}

impl Instant {
    pub fn new(equations: &Equations, slots: Vec<usize>) -> Self {
        let terms = if slots.is_empty() { 0 } else { equations.noise.terms.len() };
        let jacobians = vec![0.0; equations.part.slots_len() * equations.width()];
        Self {
            slots,
            rows: vec![0.0; equations.width()],
            jacobians,
            corrections: vec![Row::ZERO; terms],
        }
    }

    /// Finds the corrections of one lane, from its entries.
    pub fn correct(&mut self, equations: &Equations, lane: usize, time: f64, entries: &[f64]) {
        if self.slots.is_empty() {
            return;
        }
        let (part, terms) = (&equations.part, equations.noise.terms);
        let (n, width, at) =
            (equations.state_count(), equations.width(), part.arguments(time, entries));
        (part.routines.rates)(&at, &mut self.rows);
        (part.routines.jacobians)(&at, &mut self.jacobians);
        for ((term, correction), row) in terms.iter().zip(&mut self.corrections).zip(n..) {
            let slope = |state: usize| -> f64 {
                self.slots
                    .iter()
                    .map(|slot| self.jacobians[(slot * width + row) * width + state])
                    .sum()
            };
            let alike =
                terms.iter().zip(&self.rows[n..]).filter(|(other, _)| other.source == term.source);
            let sum = alike.map(|(other, coefficient)| coefficient * slope(other.state)).sum();
            correction.0[lane] = if self.rows[row] == 0.0 { 0.0 } else { sum };
        }
    }
}
