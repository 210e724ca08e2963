//! The divergence of the fluxes, linear diffusion among them.

use faer::prelude::{Reborrow, ReborrowMut};

use crate::simulate::field::problem::Problem;
use crate::simulate::field::problem::equations::Batch;
use crate::simulate::field::space::array::{GridArray, View, ViewMut, both, column, column_mut};
use crate::simulate::field::space::faces::Faces;
use crate::simulate::field::space::grid::Grid;
use crate::space::Boundary;

/// What makes a state move. The numbers are rows of the model's part.
#[derive(Clone, Copy)]
enum Drive {
    /// The gradient of a state, times a constant.
    Diffusion {
        of: usize,
        coefficient: f64,
    },
    Flux {
        coefficient: usize,
        potential: usize,
    },
}

/// The fluxes of one equation whose divergences have one factor.
struct Term {
    factor: Option<usize>,
    drives: Vec<Drive>,
}

pub(super) struct Fluxes {
    /// Those of each state. One without a factor comes first.
    terms: Vec<Vec<Term>>,
    faces: Vec<Faces>,
    is_closed: bool,
}

/// The operands and the rows of the part, each with a column for every node.
#[derive(Clone, Copy)]
pub(super) struct AtNodes<'a> {
    pub grid: &'a Grid,
    pub batch: Batch<'a>,
    pub rows: View<'a>,
    /// For each axis, as [`Equations::rises`](crate::simulate::field::problem::equations::Equations::rises).
    pub rises: &'a [Option<GridArray>],
}

/// The lines along an axis that are worked on together: those of one node on a rectangle, and
/// those of all nodes on an interval.
#[derive(Clone, Copy)]
struct Sheet<'a> {
    at: AtNodes<'a>,
    axis: usize,
    node: usize,
}

impl Fluxes {
    pub fn new(problem: &Problem, grid: &Grid) -> Self {
        let states = problem.equations.state_count();
        let of_state = |(state, diffusion): (usize, &[f64])| {
            let linear = diffusion.iter().enumerate().filter(|entry| *entry.1 != 0.0);
            let linear = linear.map(|(of, &coefficient)| Drive::Diffusion { of, coefficient });
            let mut terms = vec![Term { factor: None, drives: linear.collect() }];
            for flux in problem.equations.fluxes().iter().filter(|flux| flux.state == state) {
                let drive =
                    Drive::Flux { coefficient: flux.coefficient, potential: flux.potential };
                match terms.iter_mut().find(|term| term.factor == flux.factor) {
                    Some(term) => term.drives.push(drive),
                    None => terms.push(Term { factor: flux.factor, drives: vec![drive] }),
                }
            }
            terms.retain(|term| !term.drives.is_empty());
            terms
        };
        Self {
            terms: problem.diffusion.matrix.chunks(states).enumerate().map(of_state).collect(),
            faces: grid.axes.iter().map(Faces::new).collect(),
            is_closed: problem.boundary == Boundary::NoFlux,
        }
    }

    /// Adds the divergences to the `rates`, which have a column for each state and node.
    pub fn add_to(&self, at: AtNodes<'_>, mut rates: ViewMut<'_>) {
        let width = at.batch.times.len();
        for (state, terms) in self.terms.iter().enumerate().filter(|state| !state.1.is_empty()) {
            let rates = rates.rb_mut().subcols_mut(state * width, width);
            match at.grid.axes.len() {
                1 => self.add_along(Sheet { at, axis: 0, node: 0 }, terms, rates),
                _ => self.add_on_rectangle(at, terms, 0, rates),
            }
        }
    }

    /// For the nodes from `node` on.
    fn add_on_rectangle(
        &self,
        at: AtNodes<'_>,
        terms: &[Term],
        node: usize,
        mut rates: ViewMut<'_>,
    ) {
        let half = rates.ncols() / 2;
        if half > 0 {
            let (early, late) = rates.split_at_col_mut(half);
            return both(
                at.grid.len(),
                || self.add_on_rectangle(at, terms, node, early),
                || self.add_on_rectangle(at, terms, node + half, late),
            );
        }
        for axis in 0..2 {
            let lines = at.grid.lines_mut(axis, column_mut(&mut rates, 0));
            self.add_along(Sheet { at, axis, node }, terms, lines);
        }
    }

    fn add_along(&self, sheet: Sheet<'_>, terms: &[Term], mut rates: ViewMut<'_>) {
        let faces = &self.faces[sheet.axis];
        let mut fluxes: Vec<GridArray> = terms.iter().map(|term| self.flux(sheet, term)).collect();
        if self.is_closed {
            self.close(sheet, terms, &mut fluxes);
        }
        for (term, flux) in terms.iter().zip(fluxes) {
            let mut divergences = faces.divergences(flux.rb());
            if let Some(factor) = term.factor {
                multiply(&mut divergences, sheet.of_row(factor));
            }
            for line in 0..divergences.ncols() {
                let sums = rates.rb_mut().col_mut(line).iter_mut();
                sums.zip(divergences.col_as_slice(line)).for_each(|(sum, term)| *sum += term);
            }
        }
    }

    /// The sum of coefficient times gradient at the faces.
    fn flux(&self, sheet: Sheet<'_>, term: &Term) -> GridArray {
        let faces = &self.faces[sheet.axis];
        let of_drive = |drive: &Drive| match *drive {
            Drive::Diffusion { of, coefficient } => {
                let mut flux = faces.gradients(sheet.lines(sheet.at.batch.operands, of));
                for line in 0..flux.ncols() {
                    flux.col_as_slice_mut(line).iter_mut().for_each(|slope| *slope *= coefficient);
                }
                flux
            }
            Drive::Flux { coefficient, potential } => {
                let (mut flux, lines) =
                    (self.gradients(sheet, potential), sheet.of_row(coefficient));
                let mut coefficients = faces.values(lines);
                let mut values = Vec::new();
                for (index, line) in lines.subrows(0, flux.nrows() - 1).col_iter().enumerate() {
                    values.clear();
                    values.extend(line.iter());
                    keep_sign(&values, coefficients.col_as_slice_mut(index));
                }
                multiply(&mut flux, coefficients.rb());
                flux
            }
        };
        let add = |mut sum: GridArray, flux: GridArray| {
            for line in 0..sum.ncols() {
                let sums = sum.col_as_slice_mut(line).iter_mut();
                sums.zip(flux.col_as_slice(line)).for_each(|(sum, flux)| *sum += flux);
            }
            sum
        };
        term.drives.iter().map(of_drive).reduce(add).expect("a term has a drive")
    }

    /// A potential may rise along a periodic axis, as x does: only its gradient must be periodic.
    fn gradients(&self, sheet: Sheet<'_>, potential: usize) -> GridArray {
        let (faces, lines) = (&self.faces[sheet.axis], sheet.of_row(potential));
        let Some(rises) = &sheet.at.rises[sheet.axis] else { return faces.gradients(lines) };
        let axis = &sheet.at.grid.axes[sheet.axis];
        let slope =
            |line: usize| rises[(sheet.node * lines.ncols() + line, potential)] / axis.length;
        let level = |point, line| lines[(point, line)] - slope(line) * axis.places[point];
        let mut gradients =
            faces.gradients(GridArray::from_fn(axis.points, lines.ncols(), level).rb());
        for line in 0..lines.ncols() {
            gradients.col_as_slice_mut(line).iter_mut().for_each(|value| *value += slope(line));
        }
        gradients
    }

    /// Lets the first term carry back through the ends what the others carry out.
    fn close(&self, sheet: Sheet<'_>, terms: &[Term], fluxes: &mut [GridArray]) {
        let (first, others) = fluxes.split_first_mut().expect("a state that moves has a term");
        let at_faces = |term: &Term| {
            let factor = term.factor.filter(|_| terms.len() > 1)?;
            Some(self.faces[sheet.axis].values(sheet.of_row(factor)))
        };
        let factors: Vec<Option<GridArray>> = terms.iter().map(at_faces).collect();
        for line in 0..first.ncols() {
            for end in [0, first.nrows() - 1] {
                let factor = |term: usize| factors[term].as_ref().map_or(1.0, |it| it[(end, line)]);
                let of_others =
                    others.iter().zip(1..).map(|(flux, k)| factor(k) * flux[(end, line)]);
                let balance = -of_others.sum::<f64>() / factor(0);
                first[(end, line)] = if balance.is_finite() { balance } else { 0.0 };
            }
        }
    }
}

impl<'a> Sheet<'a> {
    fn of_row(&self, row: usize) -> View<'a> {
        self.lines(self.at.rows, row)
    }

    /// Of the quantity with this index in an array with a column for each quantity and node.
    fn lines(&self, array: View<'a>, index: usize) -> View<'a> {
        let (grid, width) = (self.at.grid, self.at.batch.times.len());
        if grid.axes.len() == 1 {
            return array.submatrix(0, index * width, grid.len(), width);
        }
        let lines = grid.lines(self.axis, column(array, index * width + self.node));
        lines.subcols(0, grid.line_count(self.axis))
    }
}

fn multiply(products: &mut GridArray, factors: View<'_>) {
    for line in 0..products.ncols() {
        let products = products.col_as_slice_mut(line).iter_mut();
        products.zip(factors.col(line).iter()).for_each(|(product, factor)| *product *= factor);
    }
}

/// Keeps the ripples beside a jump of a positive coefficient from making diffusion run backwards.
/// A coefficient that the grid resolves dips between two points only as far as it bends there, and
/// so stays as it is.
fn keep_sign(at_points: &[f64], at_faces: &mut [f64]) {
    let points = at_points.len();
    if at_points.iter().any(|&value| value <= 0.0) {
        return;
    }
    let bend = |point: usize| {
        let middle = point.clamp(1, points - 2);
        at_points[middle - 1] - 2.0 * at_points[middle] + at_points[middle + 1]
    };
    for (face, value) in at_faces.iter_mut().enumerate().take(points).skip(1) {
        let half = 0.5 * at_points[face - 1].min(at_points[face]);
        if *value < half {
            *value = value.max(half - bend(face - 1).min(bend(face)).max(0.0));
        }
    }
}
