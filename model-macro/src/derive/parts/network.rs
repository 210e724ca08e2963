//! The parts of a model on a network. What a link adds is taken apart into products of what its two
//! ends give, so that each end is computed once for its node.

use super::flux::{self, Flux};
use super::part::{Part, states};
use crate::algebra::{Expr, Factor, Function, Graph, Node, Operator, Symbol, index_in};
use crate::derive::lower::Lowered;
use crate::derive::system::values_in;

pub struct Coupling {
    /// The first of its terms.
    pub term: Expr,
    pub sums: Vec<Sum>,
    pub shortcuts: Vec<Shortcut>,
    pub node: Part,
    pub far: Part,
    pub near: Part,
    pub link: Part,
}

/// As the runtime's `Sum`, whose names it prints as.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sum {
    Weights,
    Far(usize),
    Link(usize),
    Average(usize),
}

/// As the runtime's.
pub struct Shortcut {
    pub sum: usize,
    pub far: usize,
    pub values: Vec<usize>,
}

/// A factor at the node where a link ends, times one that must be summed over the links.
#[derive(Clone, Copy)]
struct Product {
    near: Expr,
    along: Expr,
}

#[derive(Default)]
struct Tables {
    state_count: usize,
    /// Each sum, and the term that it stands for.
    sums: Vec<Sum>,
    terms: Vec<Expr>,
    shortcuts: Vec<Shortcut>,
    far: Vec<Expr>,
    near: Vec<Expr>,
    /// Still with `other` in them.
    links: Vec<Expr>,
}

impl Coupling {
    /// `None` if linear diffusion is all that a network adds, or if a term has no meaning there.
    pub(super) fn new(graph: &mut Graph, lowered: &Lowered, drifts: &[Expr]) -> Option<Self> {
        let (mut rates, fluxes) = flux::split(graph, lowered, drifts, is_alike_at_both_ends);
        for &Flux { state, term, factor, potential, .. } in &fluxes {
            let Some(Symbol::Operator(Operator::Laplacian, _)) = graph.as_symbol(term) else {
                return None;
            };
            let there = graph.operator(Operator::Other, potential);
            let difference = graph.sub(there, potential);
            let sum = graph.operator(Operator::Neighbours, difference);
            let term = graph.mul(factor, sum);
            rates[state] = graph.add(rates[state], term);
        }
        let terms = graph.operators(&[&rates[..], &lowered.outputs].concat());
        let operands = Vec::from_iter(terms.iter().map(|term| term.1));
        // An average within a term would take a second pass over the nodes.
        graph.operands_of(Operator::Average, &operands).is_empty().then_some(())?;
        let first = terms.first().map(|&(operator, operand)| graph.operator(operator, operand))?;

        let mut tables = Tables { state_count: rates.len(), ..Tables::default() };
        let [rows, outputs] = [&rates, &lowered.outputs].map(|roots| {
            graph.replace_operators(roots, |graph, operator, operand| {
                Some(tables.term(graph, operator, operand))
            })
        });
        let link = tables.link_part(graph);
        let Tables { state_count, sums, terms, shortcuts, far, near, .. } = tables;
        Some(Self {
            term: fluxes.first().map_or(first, |flux| flux.term),
            node: Part { rows, outputs, arguments: [states(graph, state_count), terms].concat() },
            far: Part::of_states(far),
            near: Part::of_states(near),
            link,
            sums,
            shortcuts,
        })
    }
}

/// A value within a `laplacian` is read at the far end too, where it may be another.
fn is_alike_at_both_ends(graph: &Graph, flux: &Flux) -> bool {
    let is_div = matches!(graph.as_symbol(flux.term), Some(Symbol::Operator(Operator::Div, _)));
    is_div || values_in(graph, &[flux.potential]).is_empty()
}

impl Tables {
    /// A `mean` or a `neighbours` in the arguments of the node.
    fn term(&mut self, graph: &mut Graph, operator: Operator, operand: Expr) -> Expr {
        if operator == Operator::Average {
            let sum = Sum::Average(index_in(&mut self.near, operand));
            let term = graph.operator(operator, operand);
            return self.argument(graph, sum, term);
        }
        let products = products(graph, operand).into_iter().map(|Product { near, along }| {
            let sum = self.over_links(graph, along);
            graph.mul(near, sum)
        });
        let products: Vec<Expr> = products.collect();
        graph.total(products)
    }

    fn over_links(&mut self, graph: &mut Graph, along: Expr) -> Expr {
        let (term, values) =
            (graph.operator(Operator::Neighbours, along), own_values(graph, along));
        let far = is_far(graph, along)
            .then(|| graph.replace_operators(&[along], |_, _, operand| Some(operand))[0]);
        let sum = match far {
            _ if along == Expr::ONE => Sum::Weights,
            Some(far) if values.is_empty() => Sum::Far(index_in(&mut self.far, far)),
            _ => Sum::Link(index_in(&mut self.links, along)),
        };
        if let Some(far) = far.filter(|_| !values.is_empty() && !self.sums.contains(&sum)) {
            let far = index_in(&mut self.far, far);
            self.shortcuts.push(Shortcut { sum: self.sums.len(), far, values });
        }
        self.argument(graph, sum, term)
    }

    fn argument(&mut self, graph: &mut Graph, sum: Sum, term: Expr) -> Expr {
        let index = index_in(&mut self.sums, sum);
        self.terms.resize(self.sums.len(), term);
        graph.state(self.state_count + index)
    }

    /// Each `other` becomes a far row, and each largest piece without one a near row.
    fn link_part(&mut self, graph: &mut Graph) -> Part {
        for operand in graph.operands_of(Operator::Other, &self.links) {
            index_in(&mut self.far, operand);
        }
        let mut new = vec![Expr::ZERO; graph.len()];
        for expr in graph.reachable(&self.links) {
            if let Some(Symbol::Operator(_, operand)) = graph.as_symbol(expr) {
                new[expr.index()] = graph.state(index_in(&mut self.far, operand));
            } else if has_other(graph, expr) {
                for piece in graph.operands(expr).to_vec() {
                    if graph.as_number(piece).is_some() {
                        new[piece.index()] = piece;
                    } else if !has_other(graph, piece) {
                        let argument = self.far.len() + index_in(&mut self.near, piece);
                        new[piece.index()] = graph.state(argument);
                    }
                }
                new[expr.index()] = graph.rebuild(expr, |operand| new[operand.index()]);
            }
        }
        let far = self.far.iter().map(|&row| graph.operator(Operator::Other, row));
        let arguments = far.chain(self.near.iter().copied()).collect();
        let rows = self.links.iter().map(|link| new[link.index()]).collect();
        Part { rows, outputs: Vec::new(), arguments }
    }
}

/// Within `neighbours`, no other operator can stand.
fn has_other(graph: &Graph, expr: Expr) -> bool {
    graph.dependence(expr).auxiliary
}

/// Whether it reads nothing at the near end but values.
fn is_far(graph: &Graph, expr: Expr) -> bool {
    let is_far = |symbol| matches!(symbol, Symbol::Operator(..) | Symbol::Value(_) | Symbol::Pi);
    has_other(graph, expr) && graph.symbols(&[expr]).into_iter().all(is_far)
}

fn own_values(graph: &Graph, expr: Expr) -> Vec<usize> {
    let value = |symbol| if let Symbol::Value(value) = symbol { Some(value) } else { None };
    graph.symbols(&[expr]).into_iter().filter_map(value).collect()
}

/// `expr` as a sum of products. Powers and exponentials of a difference stay whole: their parts
/// would cancel or overflow where both ends are large.
fn products(graph: &mut Graph, expr: Expr) -> Vec<Product> {
    let whole = vec![Product { near: Expr::ONE, along: expr }];
    match graph[expr].clone() {
        _ if !has_other(graph, expr) => vec![Product { near: expr, along: Expr::ONE }],
        _ if graph.is_overgrown() => whole,
        Node::Sum(terms) => {
            let mut all = Vec::new();
            for term in terms.iter() {
                for Product { near, along } in products(graph, term.expr) {
                    graph.charge();
                    all.push(Product { near: graph.scale(term.coefficient, near), along });
                }
            }
            all
        }
        Node::Product(factors) => of_product(graph, &factors),
        Node::Call(function, angle) if [Function::SIN, Function::COS].contains(&function) => {
            of_angle(graph, function, angle).unwrap_or(whole)
        }
        _ => whole,
    }
}

fn of_product(graph: &mut Graph, factors: &[Factor]) -> Vec<Product> {
    let (rest, near): (Vec<Factor>, Vec<Factor>) =
        factors.iter().partition(|factor| has_other(graph, factor.base));
    let (mut far, mut mixed): (Vec<Factor>, Vec<Factor>) =
        rest.iter().partition(|factor| is_far(graph, factor.base));
    if rest.len() == 1 {
        mixed.append(&mut far);
    }
    let near = graph.product(near);
    let [Factor { base, exponent: 1 }] = mixed[..] else {
        return vec![Product { near, along: graph.product(rest) }];
    };
    let far = graph.product(far);
    let parts = products(graph, base);
    let times = |part: Product| Product {
        near: graph.mul(near, part.near),
        along: graph.mul(far, part.along),
    };
    parts.into_iter().map(times).collect()
}

/// By the addition theorems, if the angle is one of the near end plus one of the far end.
fn of_angle(graph: &mut Graph, function: Function, angle: Expr) -> Option<Vec<Product>> {
    let (mut near, mut far) = (Vec::new(), Vec::new());
    for part in products(graph, angle) {
        let term = graph.mul(part.near, part.along);
        match has_other(graph, term) {
            true => far.push(is_far(graph, term).then_some(term)?),
            false => near.push(term),
        }
    }
    let [[sin_near, cos_near], [sin_far, cos_far]] = [near, far].map(|terms| {
        let angle = graph.total(terms);
        [Function::SIN, Function::COS].map(|function| graph.call(function, angle))
    });
    let pairs = match function == Function::SIN {
        true => [(cos_near, sin_far), (sin_near, cos_far)],
        false => [(cos_near, cos_far), (graph.neg(sin_near), sin_far)],
    };
    let products = pairs.into_iter().map(|(near, along)| Product { near, along });
    Some(products.filter(|product| product.near != Expr::ZERO).collect())
}
