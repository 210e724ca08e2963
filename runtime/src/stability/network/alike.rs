//! One node that stands for all, where they are alike and share a state.
//!
//! Its linearisation has three kinds of terms: L(λ) in its own state, F(λ) in the state at the far end
//! of a link of weight 1, and A(λ) in the average state. A disturbance whose weighted sum over the links
//! is g times the node's own has Δ(λ) = λI − L − gF, and the uniform one has A in it too. A complex g and
//! its conjugate make one real system of twice the size.

use std::sync::Arc;

use num_complex::Complex64;

use super::parts::{Depth, Inflow, PartAt, Parts, Past, Request, ZERO, add_scaled, clear};
use crate::characteristic::{CharacteristicEquation, CharacteristicMatrix};
use crate::error::Result;
use crate::model::{Integral, Layout, Number, Route};
use crate::network::{CouplingMatrix, Modes};
use crate::numerics::dual::Dual;
use crate::numerics::rounded::Rounded;
use crate::numerics::scalar::Scalar;

/// What a steady state needs of its network.
#[derive(Clone)]
pub(crate) struct Alike {
    pub(super) parts: Arc<Parts>,
    /// The sum of the weights into the node.
    pub(super) degree: f64,
    /// That of every link.
    pub(super) lag: f64,
    /// `None` while the equilibrium is sought.
    pub(super) modes: Option<Arc<Modes>>,
    pub(super) view: View,
}

/// Which equation a steady state holds.
#[derive(Clone, Copy)]
pub(super) enum View {
    /// The uniform one. Its roots and crossings are those of every mode.
    Whole,
    Uniform,
    /// That with this real and imaginary part of g.
    Gain([Rounded; 2]),
}

/// The rates and the linearisation of a node.
pub(super) struct Operators {
    pub rates: Vec<Number>,
    pub terms: Vec<Term>,
    layout: Layout,
    degree: f64,
}

/// The matrices of L, F and A that read the past in one way.
pub(super) struct Term {
    pub past: Past,
    is_over_link: bool,
    pub local: Vec<Number>,
    pub far: Vec<Number>,
    pub average: Vec<Number>,
}

impl Alike {
    pub(super) fn operators(&self, request: Request<'_>, state: &[Number]) -> Result<Operators> {
        let (parts, n, weight) = (&self.parts, self.parts.n, Number::rounded(self.degree));
        let (far, near) = (parts.far(request, state)?, parts.near(request, state)?);
        let node =
            parts.node(request, state, &near, &[Inflow { weight, far: &far }], &near.rows)?;
        let mut all = Operators {
            rates: node.own.rows[..n].to_vec(),
            terms: Vec::new(),
            layout: PartAt::layout([&node.own, &far, &near]),
            degree: self.degree,
        };
        if request.depth == Depth::Rows {
            return Ok(all);
        }
        let one = Number::exact(1.0);
        for slot in &node.own.slots {
            add_scaled(&mut all.term(slot.past, 0.0).local, one, &node.own.corner(slot, n));
        }
        for slot in &near.slots {
            let term = all.term(slot.past, 0.0);
            add_scaled(&mut term.local, one, &near.chained(&node.by_near, slot, n));
            add_scaled(&mut term.average, one, &near.chained(&node.by_averages, slot, n));
        }
        for slot in &far.slots {
            let matrix = far.chained(&node.by_far[0], slot, n);
            add_scaled(&mut all.term(slot.past, self.lag).far, one, &matrix);
        }
        add_scaled(&mut all.term(Past::NOW, 0.0).local, -weight, &node.diffusion);
        add_scaled(&mut all.term(Past::NOW, self.lag).far, one, &node.diffusion);
        Ok(all)
    }

    /// At a state that does not move.
    pub(super) fn at_rest(&self, request: Request<'_>, state: &[Rounded]) -> Result<Operators> {
        self.operators(request, &state.iter().copied().map(Dual::constant).collect::<Vec<_>>())
    }

    /// They are NaN where an integral fails.
    pub fn rates(&self, values: &[f64], state: &[Rounded]) -> Vec<Rounded> {
        match self.at_rest(Request { values, depth: Depth::Rows, layout: None }, state) {
            Ok(at) => at.rates.iter().map(|rate| rate.value).collect(),
            Err(_) => vec![Rounded::exact(f64::NAN); state.len()],
        }
    }

    /// The derivative of the rates in a state that is constant and the same at all nodes, row-major.
    pub fn total_jacobian(&self, values: &[f64], state: &[Rounded]) -> Vec<Rounded> {
        let Ok(at) = self.at_rest(Request { values, depth: Depth::Total, layout: None }, state)
        else {
            return vec![Rounded::exact(f64::NAN); state.len().pow(2)];
        };
        let mut total = vec![ZERO; state.len().pow(2)];
        for term in &at.terms {
            add_scaled(&mut total, Number::exact(1.0), &at.entries(term, View::Uniform));
        }
        total.into_iter().map(|x| Rounded { value: clear(x), ..x.value }).collect()
    }

    /// The equation in view, and the panels that its slots belong to.
    pub fn linearize(
        &self,
        values: &[f64],
        state: &[Rounded],
        layout: Option<&Layout>,
    ) -> (Result<CharacteristicEquation>, Layout) {
        match self.at_rest(Request { values, depth: Depth::Slots, layout }, state) {
            Ok(at) => (Ok(at.equation(self.view)), at.layout),
            Err(error) => (Err(error), Layout::default()),
        }
    }

    /// The derivatives of the rates and of the matrix in view, as a state moves by its slopes, and a
    /// value, if any, by 1.
    pub fn motion(
        &self,
        values: &[f64],
        state: &[Number],
        varied: Option<usize>,
        layout: &Layout,
    ) -> Result<(Vec<f64>, CharacteristicMatrix)> {
        let request = Request { values, depth: Depth::Slopes(varied), layout: Some(layout) };
        let at = self.operators(request, state)?;
        let slope = |x: Number| if x.slope.is_zero() { 0.0 } else { x.slope.value };
        let entries = at.all_entries(self.view);
        Ok((at.rates.iter().copied().map(slope).collect(), at.matrix(&entries, &slope)))
    }

    pub fn route(&self, value: usize) -> Route {
        self.parts.route(value)
    }

    /// In the order of a layout.
    pub fn integrals(&self) -> Vec<&'static Integral> {
        self.parts.systems().flat_map(|part| part.outline.integrals).copied().collect()
    }

    pub fn is_in_rates(&self, value: usize) -> bool {
        self.parts.is_in_rates(value)
    }

    /// Whether its roots are those of every mode.
    pub fn is_whole(&self) -> bool {
        matches!(self.view, View::Whole)
    }

    pub(super) fn with_view(&self, view: View) -> Self {
        Self { view, ..self.clone() }
    }

    /// The view of the mode that [`label`](Self::label) gives this κ, unless it is the present one.
    pub fn in_mode(&self, kappa: f64) -> Option<Self> {
        match (kappa as usize).checked_sub(1) {
            Some(index) => Some(self.with_view(self.view_of(index))),
            None => matches!(self.view, View::Gain(_)).then(|| self.with_view(View::Uniform)),
        }
    }

    /// What stands for a mode where a domain has its κ. It multiplies nothing, since no equation of a
    /// network has a matrix of diffusion.
    pub(super) fn label(&self, index: usize) -> f64 {
        if matches!(self.view_of(index), View::Uniform) { 0.0 } else { (index + 1) as f64 }
    }

    pub(super) fn view_of(&self, index: usize) -> View {
        match self.modes.as_ref().map(|modes| (modes.matrix, modes.list[index])) {
            Some((matrix, it)) if !it.is_uniform => self.view_at(matrix, it.value, it.error),
            _ => View::Uniform,
        }
    }

    /// For an eigenvalue of a matrix, which is known to an `error`.
    pub(super) fn view_at(&self, matrix: CouplingMatrix, value: Complex64, error: f64) -> View {
        let part = |value: f64| Rounded { value, error: if value == 0.0 { 0.0 } else { error } };
        let (re, im, degree) = (part(value.re), part(value.im), Rounded::rounded(self.degree));
        View::Gain(match matrix {
            CouplingMatrix::Weights => [re, im],
            CouplingMatrix::Laplacian => [re + degree, im],
            CouplingMatrix::Normalized => [re * degree, im * degree],
        })
    }
}

impl Operators {
    /// The term that reads as `past` does, further back by the `lag` of a link. Which terms there are
    /// does not depend on the values.
    fn term(&mut self, past: Past, lag: f64) -> &mut Term {
        let is_over_link = lag > 0.0;
        let is_same = |term: &Term| {
            past.text.is_some() && (term.past.text, term.is_over_link) == (past.text, is_over_link)
        };
        let index = self.terms.iter().position(is_same).unwrap_or_else(|| {
            let [local, far, average] = [(); 3].map(|()| vec![ZERO; self.rates.len().pow(2)]);
            self.terms.push(Term { past: past.delayed(lag), is_over_link, local, far, average });
            self.terms.len() - 1
        });
        &mut self.terms[index]
    }

    fn entries(&self, term: &Term, view: View) -> Vec<Number> {
        let mut entries = term.local.clone();
        let View::Gain([re, im]) = view else {
            add_scaled(&mut entries, Number::rounded(self.degree), &term.far);
            add_scaled(&mut entries, Number::exact(1.0), &term.average);
            return entries;
        };
        add_scaled(&mut entries, Dual::constant(re), &term.far);
        if im.value == 0.0 {
            return entries;
        }
        let n = self.rates.len();
        let entry = |at: usize| {
            let (row, column) = (at / (2 * n), at % (2 * n));
            let within = row % n * n + column % n;
            match (row / n, column / n) {
                (0, 1) => -term.far[within] * Dual::constant(im),
                (1, 0) => term.far[within] * Dual::constant(im),
                _ => entries[within],
            }
        };
        (0..4 * n * n).map(entry).collect()
    }

    fn all_entries(&self, view: View) -> Vec<Number> {
        self.terms.iter().flat_map(|term| self.entries(term, view)).collect()
    }

    /// With one `part` of each number.
    fn matrix(&self, entries: &[Number], part: &dyn Fn(Number) -> f64) -> CharacteristicMatrix {
        let size = entries.len() / self.terms.len();
        CharacteristicMatrix {
            n: size.isqrt(),
            readings: self.terms.iter().map(|term| term.past.reading(part)).collect(),
            lags: self.terms.iter().map(|term| part(term.past.lag)).collect(),
            jacobians: entries.iter().copied().map(part).collect(),
            diffusion: vec![0.0; size],
            ..Default::default()
        }
    }

    pub fn equation(&self, view: View) -> CharacteristicEquation {
        let entries = self.all_entries(view);
        let rounding = self.matrix(&entries, &|x| x.value.error);
        CharacteristicEquation { linear: self.matrix(&entries, &clear), rounding }
    }
}
