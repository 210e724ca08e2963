//! The combinations of the equations in which all flows cancel, by elimination.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::flows::{Expander, Flow, Store, Transit};
use crate::algebra::fingerprint::{are_independent, vanishing};
use crate::algebra::simplify::Simplifier;
use crate::algebra::{Expr, Factor, Graph, Number, Symbol};

/// A weighted sum of the states and of stores, whose derivative is zero.
pub struct Quantity {
    /// One for each state.
    pub weights: Vec<Expr>,
    pub total: Store,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Column {
    Flow(Expr),
    /// That of this shape.
    Store(Expr),
    State(usize),
}

/// Says that the derivative of its states and stores is the sum of its flows.
type Row = BTreeMap<Column, Expr>;

/// A basis of the conserved quantities, with as few stores as can be. Plain sums come first.
pub fn quantities(graph: &mut Graph, rates: &[Expr]) -> Vec<Quantity> {
    let rates = graph.substitute_all(rates, |graph, symbol| match symbol {
        Symbol::Input { value, .. } => Some(graph.symbol(Symbol::Value(value))),
        _ => None,
    });
    let mut ledger = Ledger::default();
    let row = |(state, &rate)| ledger.row(graph, state, rate);
    let mut rows: Vec<Row> = rates.iter().enumerate().map(row).collect();
    // Elimination on formulas may be slow, so a model that conserves nothing is spared it.
    let flow = |(column, &entry): (&Column, &Expr)| match *column {
        Column::Flow(shape) => Some((shape, entry)),
        _ => None,
    };
    let flows = Vec::from_iter(rows.iter().map(|row| row.iter().filter_map(flow).collect()));
    if are_independent(graph, &flows) {
        return Vec::new();
    }
    eliminate(graph, &mut rows, |column| matches!(column, Column::Flow(_)));
    let stored = eliminate(graph, &mut rows, |column| matches!(column, Column::Store(_)));
    rows.extend(stored);
    if graph.is_overgrown() {
        return Vec::new();
    }
    rows.into_iter().map(|row| ledger.quantity(graph, row, rates.len())).collect()
}

#[derive(Default)]
struct Ledger {
    expander: Expander,
    transits: FxHashMap<Expr, Option<Transit>>,
}

impl Ledger {
    fn row(&mut self, graph: &mut Graph, state: usize, rate: Expr) -> Row {
        let mut row = Row::from([(Column::State(state), Expr::ONE)]);
        let mut open = self.expander.flows(graph, rate);
        while let Some(Flow { coefficient, shape }) = open.pop().filter(|_| !graph.is_overgrown()) {
            graph.charge();
            let transit = *self.transits.entry(shape).or_insert_with(|| Transit::of(graph, shape));
            let column = transit.map_or(Column::Flow(shape), |_| Column::Store(shape));
            let entry = row.entry(column).or_insert(Expr::ZERO);
            *entry = graph.add(*entry, coefficient);
            let source = transit.map_or(Expr::ZERO, |transit| transit.source);
            open.extend(self.expander.flows(graph, source).into_iter().map(|flow| Flow {
                coefficient: graph.mul(coefficient, flow.coefficient),
                ..flow
            }));
        }
        without_zeros(graph, row)
    }

    fn quantity(&self, graph: &mut Graph, row: Row, state_count: usize) -> Quantity {
        let (mut weights, mut terms) = (vec![Expr::ZERO; state_count], Vec::new());
        let mut entries = Vec::from_iter(in_lowest_terms(graph, row));
        entries.sort_by_key(|(column, _)| !matches!(column, Column::State(_)));
        for (column, coefficient) in entries {
            match column {
                Column::State(state) => {
                    let now = graph.state(state);
                    let value = graph.mul(coefficient, now);
                    weights[state] = coefficient;
                    terms.push(Store { value, written: value });
                }
                Column::Store(shape) | Column::Flow(shape) => {
                    terms.extend(self.transits[&shape].map(|it| it.store(graph, coefficient)));
                }
            }
        }
        let value = graph.total(terms.iter().map(|term| term.value));
        let written = graph.total(terms.iter().map(|term| term.written));
        Quantity { weights, total: Store { value, written } }
    }
}

fn without_zeros(graph: &Graph, mut row: Row) -> Row {
    let mut zeros = vanishing(graph, &Vec::from_iter(row.values().copied())).into_iter();
    row.retain(|_, _| zeros.next() == Some(false));
    row
}

/// Leaves the combinations of `rows` that have none of the chosen columns, and returns the pivots.
fn eliminate(graph: &mut Graph, rows: &mut Vec<Row>, is_chosen: fn(Column) -> bool) -> Vec<Row> {
    let mut pivots = Vec::new();
    while !graph.is_overgrown() {
        let mut holders: BTreeMap<Column, Vec<usize>> = BTreeMap::new();
        for (index, row) in rows.iter().enumerate() {
            let columns = row.keys().filter(|&&column| is_chosen(column));
            columns.for_each(|&column| holders.entry(column).or_default().push(index));
        }
        // The column that fewest rows have takes the least algebra.
        let Some((column, holders)) = holders.into_iter().min_by_key(|(_, rows)| rows.len()) else {
            break;
        };
        // A pivot whose sign is the rarer one is added to the others, which keeps weights positive.
        let is_negative = |row: usize| graph.as_term(rows[row][&column]).coefficient.is_negative();
        let cost = |&row: &usize| {
            let alike = holders.iter().filter(|&&other| is_negative(other) == is_negative(row));
            (alike.count(), rows[row].len())
        };
        let pivot = rows.remove(holders.iter().copied().min_by_key(cost).unwrap_or_default());
        for row in rows.iter_mut().filter(|row| row.contains_key(&column)) {
            let ratio = graph.over(row[&column], pivot[&column]);
            let mut simplifier = Simplifier::default();
            for (&column, &coefficient) in &pivot {
                let entry = row.entry(column).or_insert(Expr::ZERO);
                let part = graph.mul(ratio, coefficient);
                let rest = graph.sub(*entry, part);
                *entry = simplifier.simplify(graph, &[rest])[0];
            }
            row.remove(&column);
            *row = without_zeros(graph, std::mem::take(row));
        }
        pivots.push(pivot);
    }
    pivots
}

/// The multiple of a row in which each factor stands in as few weights as can be, and rather above
/// the line than below. Its numbers are whole, and the first is positive.
fn in_lowest_terms(graph: &mut Graph, row: Row) -> Row {
    let weights = row.iter().filter(|(column, _)| matches!(column, Column::State(_)));
    let terms: Vec<_> = weights.map(|(_, &weight)| graph.as_term(weight)).collect();
    let mut powers: BTreeMap<Expr, Vec<i32>> = BTreeMap::new();
    for Factor { base, exponent } in terms.iter().flat_map(|term| graph.factors(term.expr)) {
        powers.entry(base).or_default().push(exponent);
    }
    let common = |(base, mut exponents): (Expr, Vec<i32>)| {
        exponents.resize(terms.len(), 0);
        exponents.sort_unstable();
        Factor { base, exponent: -exponents[(terms.len() - 1) / 2] }
    };
    let factor = graph.product(powers.into_iter().map(common));
    let numbers = terms.iter().map(|term| term.coefficient.abs());
    let measure = numbers.reduce(Number::common_measure).unwrap_or(Number::ONE);
    let is_negative = terms.first().is_some_and(|term| term.coefficient.is_negative());
    let factor = graph.scale(if is_negative { -measure } else { measure }.reciprocal(), factor);
    row.into_iter().map(|(column, entry)| (column, graph.mul(factor, entry))).collect()
}
