//! A rate as a sum of flows at the present time, less the change of what is stored in the past.
//!
//! A delayed term g(t − τ) is g(t) less the derivative of the integral of g over the last τ.

use rustc_hash::FxHashMap;

use crate::algebra::{Expr, Factor, Graph, Mean, Measure, Node, Number, Symbol, Term};
use crate::derive::integral::{factored, normalized};
use crate::derive::rest::closed_mean;
use crate::derive::separation::{Convolution, Separation, split};
use crate::derive::system::means_in;
use crate::limits;

/// A coefficient that the values decide, times a shape that holds no such factor.
#[derive(Clone, Copy)]
pub struct Flow {
    pub coefficient: Expr,
    pub shape: Expr,
}

/// A functional of the past.
#[derive(Clone, Copy)]
pub struct Store {
    pub value: Expr,
    /// The same for printing.
    pub written: Expr,
}

/// The way in which a shape reads the past. It is `source` less the derivative of its store.
#[derive(Clone, Copy)]
pub struct Transit {
    pub source: Expr,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    Lag(Expr),
    /// The derivative of this.
    Slope(Expr),
    Window {
        mean: Mean,
        kernel: Expr,
        signal: Expr,
    },
    /// A gamma density of a whole shape.
    Chain {
        mean: Mean,
        stages: i64,
    },
}

/// Multiplies rates out.
#[derive(Default)]
pub struct Expander(FxHashMap<Expr, Vec<Flow>>);

impl Expander {
    pub fn flows(&mut self, graph: &mut Graph, expr: Expr) -> Vec<Flow> {
        if let Some(known) = self.0.get(&expr) {
            return known.clone();
        }
        let mut flows = Vec::new();
        match graph[expr].clone() {
            _ if expr == Expr::ZERO => {}
            _ if graph.dependence(expr).is_constant() => {
                flows.push(Flow { coefficient: expr, shape: Expr::ONE });
            }
            Node::Sum(terms) => {
                for term in terms.iter() {
                    flows.extend(self.flows(graph, term.expr).into_iter().map(|flow| Flow {
                        coefficient: graph.scale(term.coefficient, flow.coefficient),
                        ..flow
                    }));
                }
            }
            Node::Product(factors) => flows = self.product(graph, &factors),
            _ => flows.push(Flow { coefficient: Expr::ONE, shape: expr }),
        }
        let flows = match joined(graph, flows) {
            flows if flows.len() <= limits::FLOWS => flows,
            _ => vec![whole(graph, expr)],
        };
        self.0.insert(expr, flows.clone());
        flows
    }

    fn product(&mut self, graph: &mut Graph, factors: &[Factor]) -> Vec<Flow> {
        let mut flows = vec![Flow { coefficient: Expr::ONE, shape: Expr::ONE }];
        for &factor in factors {
            let parts = self.flows(graph, factor.base);
            let count =
                u32::try_from(factor.exponent).ok().and_then(|n| parts.len().checked_pow(n));
            let (parts, times) = match count.and_then(|count| count.checked_mul(flows.len())) {
                Some(count) if parts.len() > 1 && count <= limits::FLOWS => {
                    (parts, factor.exponent)
                }
                _ => {
                    let power = graph.product([factor]);
                    (vec![whole(graph, power)], 1)
                }
            };
            for _ in 0..times {
                let pairs = flows.iter().flat_map(|a| parts.iter().map(move |b| (a, b)));
                let times = |(a, b): (&Flow, &Flow)| Flow {
                    coefficient: graph.mul(a.coefficient, b.coefficient),
                    shape: graph.mul(a.shape, b.shape),
                };
                flows = pairs.map(times).collect();
            }
        }
        flows
    }
}

fn whole(graph: &mut Graph, expr: Expr) -> Flow {
    let [coefficient, shape] =
        split(graph, expr, |graph, base| !graph.dependence(base).is_constant());
    Flow { coefficient, shape }
}

fn joined(graph: &mut Graph, mut flows: Vec<Flow>) -> Vec<Flow> {
    flows.sort_by_key(|flow| flow.shape);
    let join = |alike: &[Flow]| Flow {
        coefficient: graph.total(alike.iter().map(|flow| flow.coefficient)),
        ..alike[0]
    };
    flows.chunk_by(|a, b| a.shape == b.shape).map(join).collect()
}

impl Transit {
    /// `None` for a shape that reads the present, or whose store has no formula.
    pub fn of(graph: &mut Graph, shape: Expr) -> Option<Self> {
        match graph.as_symbol(shape) {
            Some(Symbol::Mean(mean)) => Self::of_mean(graph, mean),
            Some(Symbol::Slope { state, lag }) if graph.dependence(lag).is_constant() => {
                let kind = Kind::Slope(graph.symbol(Symbol::State { state, lag }));
                Some(Self { source: Expr::ZERO, kind })
            }
            _ => {
                let lag = common_lag(graph, shape)?;
                let ahead = graph.neg(lag);
                Some(Self { source: delayed(graph, shape, ahead), kind: Kind::Lag(lag) })
            }
        }
    }

    fn of_mean(graph: &mut Graph, mean: Mean) -> Option<Self> {
        mean.numbers.iter().all(|&number| graph.dependence(number).is_constant()).then_some(())?;
        let Convolution { signal, decay, .. } = Convolution::of(graph, mean)?;
        let variable = Symbol::Variable(mean.variable);
        if mean.measure == Measure::Gamma {
            let stages = graph.as_number(mean.numbers[0])?.as_whole()?;
            (1..=limits::STORED_STAGES).contains(&stages).then_some(())?;
            let source = graph.with(signal, variable, Expr::ZERO);
            return Some(Self { source, kind: Kind::Chain { mean, stages } });
        }
        let (separation, mut terms) = (Separation::of(graph, mean), Vec::new());
        (signal != Expr::ONE && graph.dependence(decay).is_constant()).then_some(())?;
        for mut part in separation.parts(graph, mean.body)? {
            part.signal = Expr::ONE;
            terms.push(separation.expression(graph, part));
        }
        let kernel = graph.total(terms);
        let mass = closed_mean(graph, Mean { body: kernel, ..mean });
        let entering = graph.with(signal, variable, mean.numbers[0]);
        Some(Self {
            source: graph.mul(mass, entering),
            kind: Kind::Window { mean, kernel, signal },
        })
    }

    /// Its store, times a coefficient.
    pub fn store(self, graph: &mut Graph, coefficient: Expr) -> Store {
        let [value, written] = match self.kind {
            Kind::Lag(lag) => {
                let variable = graph.symbol(Symbol::Variable(0));
                let body = delayed(graph, self.source, variable);
                let mean = integral([Expr::ZERO, lag], body);
                [normalized(graph, mean), graph.symbol(Symbol::Mean(mean))]
            }
            Kind::Slope(state) => [graph.neg(state); 2],
            Kind::Window { mean, kernel, signal } => {
                return store_of_window(graph, Mean { body: kernel, ..mean }, signal, coefficient);
            }
            Kind::Chain { mean, stages } => {
                let stay = graph.scale(Number::ratio(1, stages.into()), mean.numbers[1]);
                let stage = |stage: i64| {
                    let stage = Number::whole(stage);
                    let numbers = [graph.number(stage), graph.scale(stage, stay)];
                    factored(graph, Mean { numbers, ..mean })
                };
                let stages: Vec<Expr> = (1..=stages).map(stage).collect();
                let total = graph.total(stages);
                [graph.mul(stay, total); 2]
            }
        };
        Store { value: graph.mul(coefficient, value), written: graph.mul(coefficient, written) }
    }
}

/// What entered s ago is stored with the weight that the `kernel` has from s on.
fn store_of_window(graph: &mut Graph, kernel: Mean, signal: Expr, coefficient: Expr) -> Store {
    let ([lower, length], own) = (kernel.numbers, Symbol::Variable(kernel.variable));
    let [age, later] = [0, 1].map(|variable| graph.symbol(Symbol::Variable(variable)));
    let (upper, body) = (graph.add(lower, length), graph.with(kernel.body, own, later));
    let (left, signal) = (graph.sub(upper, age), graph.with(signal, own, age));
    let tail = closed_mean(graph, Mean { numbers: [age, left], variable: 1, body, ..kernel });
    let share = graph.over(coefficient, length);
    // Term by term, so that what is left of the window and a rate of decay cancel where they are zero.
    let [whole, written] = [coefficient, share].map(|factor| {
        let (terms, factor) = (graph.terms(tail), graph.mul(factor, left));
        let times = |term: Term| Term { expr: graph.mul(term.expr, factor), ..term };
        let terms: Vec<Term> = terms.into_iter().map(times).collect();
        let weight = graph.sum(terms);
        integral([lower, upper], graph.mul(weight, signal))
    });
    let whole = normalized(graph, whole);
    Store { value: graph.over(whole, length), written: graph.symbol(Symbol::Mean(written)) }
}

fn integral(numbers: [Expr; 2], body: Expr) -> Mean {
    Mean { measure: Measure::Limits, numbers, variable: 0, body }
}

/// What `expr` was `lag` ago. Its own lags are constant.
fn delayed(graph: &mut Graph, expr: Expr, lag: Expr) -> Expr {
    graph.substitute(&[expr], |graph, symbol| match symbol {
        Symbol::State { state, lag: own } => {
            let total = graph.add(own, lag);
            let lag = graph.distribute(total);
            Some(graph.symbol(Symbol::State { state, lag }))
        }
        Symbol::Time => {
            let now = graph.symbol(symbol);
            Some(graph.sub(now, lag))
        }
        _ => None,
    })[0]
}

/// The constant lag that all reads of `shape` share, if it reads states at points only.
fn common_lag(graph: &mut Graph, shape: Expr) -> Option<Expr> {
    means_in(graph, &[shape]).is_empty().then_some(())?;
    let mut lags = Vec::new();
    for symbol in graph.symbols(&[shape]).into_iter().filter(|symbol| symbol.lag().is_some()) {
        let Symbol::State { lag, .. } = symbol else { return None };
        (lag != Expr::ZERO && graph.dependence(lag).is_constant()).then_some(())?;
        lags.push(lag);
    }
    let first = *lags.first()?;
    if lags.iter().all(|&lag| lag == first) {
        return Some(first);
    }
    // Each term as often as every lag has it. With a difference, what is left could look ahead.
    let mut shared = graph.terms(first);
    for terms in lags.iter().map(|&lag| graph.terms(lag)) {
        terms.iter().all(|term| !term.coefficient.is_negative()).then_some(())?;
        for kept in &mut shared {
            let own = terms.iter().find(|term| term.expr == kept.expr);
            let count = own.map_or(Number::ZERO, |term| term.coefficient);
            if count.value() < kept.coefficient.value() {
                kept.coefficient = count;
            }
        }
    }
    Some(graph.sum(shared)).filter(|&lag| lag != Expr::ZERO)
}
