//! Takes the body of an integral apart into terms c·uᵖ·e^(−d·u)·g(t − s), where u = s − origin.
//!
//! A run follows such a term by linear equations, and its transform has a closed form.

use crate::algebra::{
    Expr, Factor, Form, Function, Graph, Mean, Measure, Node, Number, Symbol, fingerprint,
};
use crate::limits;

/// `factor`·u^`power`·e^(−`decay`·u)·`signal`.
#[derive(Clone, Copy)]
pub struct Part {
    /// It does not hold the variable.
    pub factor: Expr,
    pub power: usize,
    /// A constant.
    pub decay: Expr,
    /// A function of t − s.
    pub signal: Expr,
}

/// A body P(u)·e^(−`decay`·u)·`signal` with constant coefficients, the lowest power first.
pub struct Convolution {
    pub origin: Expr,
    pub decay: Expr,
    pub polynomial: Vec<Expr>,
    pub signal: Expr,
}

#[derive(Clone, Copy)]
pub struct Separation {
    pub variable: Symbol,
    pub origin: Expr,
}

impl Part {
    const ONE: Self = Self { factor: Expr::ONE, power: 0, decay: Expr::ZERO, signal: Expr::ONE };

    fn times(self, graph: &mut Graph, other: Self) -> Self {
        Self {
            factor: graph.mul(self.factor, other.factor),
            power: self.power + other.power,
            decay: graph.add(self.decay, other.decay),
            signal: graph.mul(self.signal, other.signal),
        }
    }
}

impl Convolution {
    pub fn of(graph: &mut Graph, mean: Mean) -> Option<Self> {
        let separation = Separation::of(graph, mean);
        let (origin, mut polynomial) = (separation.origin, Vec::new());
        if mean.measure == Measure::Gamma {
            let is_signal = separation.is_signal(graph, mean.body);
            let polynomial = vec![Expr::ONE];
            return is_signal.then_some(Self {
                origin,
                decay: Expr::ZERO,
                polynomial,
                signal: mean.body,
            });
        }
        let parts = separation.parts(graph, mean.body)?;
        let Part { decay, signal, .. } = *parts.first()?;
        for part in parts {
            let is_alike = (part.decay, part.signal) == (decay, signal);
            (is_alike && graph.dependence(part.factor).is_constant()).then_some(())?;
            polynomial.resize(polynomial.len().max(part.power + 1), Expr::ZERO);
            polynomial[part.power] = part.factor;
        }
        Some(Self { origin, decay, polynomial, signal })
    }
}

impl Separation {
    /// The K and the g of a body K(t, s)·g(t − s), if the measure and K read no state.
    pub fn factors(self, graph: &mut Graph, mean: Mean) -> Option<[Expr; 2]> {
        let mut signals = graph.factors(graph.as_term(mean.body).expr);
        signals.retain(|factor| self.is_signal(graph, factor.base));
        let [kernel, source] =
            split(graph, mean.body, |_, base| signals.iter().any(|it| it.base == base));
        let reads = |symbol: &Symbol| symbol.lag().is_some() || symbol.as_mean().is_some();
        let is_shared = !graph.symbols(&[kernel]).iter().any(reads)
            && mean.numbers.iter().all(|&number| !graph.dependence(number).state)
            && (mean.measure == Measure::Window || !graph.holds(kernel, self.variable));
        (is_shared && graph.dependence(source).state).then_some([kernel, source])
    }

    /// Powers of the distance from a constant lower limit lose no digits in a narrow window.
    pub fn of(graph: &Graph, mean: Mean) -> Self {
        let is_fixed =
            mean.measure == Measure::Window && graph.dependence(mean.numbers[0]).is_constant();
        let origin = if is_fixed { mean.numbers[0] } else { Expr::ZERO };
        Self { variable: Symbol::Variable(mean.variable), origin }
    }

    pub fn expression(self, graph: &mut Graph, part: Part) -> Expr {
        let variable = graph.symbol(self.variable);
        let distance = graph.sub(variable, self.origin);
        let exponent = graph.mul(part.decay, distance);
        let exponent = graph.neg(exponent);
        let exponential = graph.call(Function::EXP, exponent);
        let powers =
            [(part.factor, 1), (distance, part.power as i32), (exponential, 1), (part.signal, 1)];
        graph.product(powers.map(|(base, exponent)| Factor { base, exponent }))
    }

    /// The slope of `expr` in the variable, if it is linear in it.
    pub fn slope(self, graph: &mut Graph, expr: Expr) -> Option<Expr> {
        let slope = graph.partial(expr, self.variable);
        let is_bent = |node: Expr| {
            matches!(graph[node], Node::Branch { .. } | Node::Symbol(_))
                && graph.as_symbol(node) != Some(self.variable)
                && graph.holds(node, self.variable)
        };
        let is_linear = !graph.holds(slope, self.variable)
            && !graph.reachable(&[expr]).into_iter().any(is_bent);
        is_linear.then_some(slope)
    }

    /// Whether it depends on the time and the variable through t − s alone, and holds no integral.
    fn is_signal(self, graph: &mut Graph, expr: Expr) -> bool {
        let variable = graph.symbol(self.variable);
        let mut parts = vec![expr];
        for symbol in graph.symbols_with_lags(&[expr]) {
            if symbol.as_mean().is_some() {
                return false;
            }
            parts.extend(symbol.lag().map(|lag| graph.sub(lag, variable)));
        }
        let shift = graph.symbol(Symbol::Kappa);
        let shifted = graph.substitute(&parts, |graph, symbol| {
            let own = graph.symbol(symbol);
            (symbol == Symbol::Time || symbol == self.variable).then(|| graph.add(own, shift))
        });
        let changes: Vec<Expr> = parts.iter().zip(shifted).map(|(&a, b)| graph.sub(a, b)).collect();
        !fingerprint::vanishing(graph, &changes).contains(&false)
    }

    /// Parts that add up to `expr`, no two alike. `None` if it has no such form.
    pub fn parts(self, graph: &mut Graph, expr: Expr) -> Option<Vec<Part>> {
        graph.charge();
        if graph.is_overgrown() {
            return None;
        } else if !graph.holds(expr, self.variable) {
            return Some(vec![Part { factor: expr, ..Part::ONE }]);
        }
        let is_product = match &graph[expr] {
            Node::Sum(terms) => terms.len() == 1,
            node => matches!(node, Node::Product(_)),
        };
        if !is_product && self.is_signal(graph, expr) {
            return Some(vec![Part { signal: expr, ..Part::ONE }]);
        }
        let parts = match graph[expr].clone() {
            Node::Symbol(symbol) if symbol == self.variable => {
                vec![Part { factor: self.origin, ..Part::ONE }, Part { power: 1, ..Part::ONE }]
            }
            Node::Sum(terms) => {
                let terms: Vec<_> =
                    terms.iter().map(|term| [graph.number(term.coefficient), term.expr]).collect();
                self.combination(graph, &terms)?
            }
            Node::Product(factors) => self.product(graph, &factors)?,
            Node::Call(function, exponent) if function == Function::EXP => {
                self.exponential(graph, exponent)?
            }
            Node::Power([base, exponent]) if graph.dependence(base).is_constant() => {
                let logarithm = graph.call(Function::LN, base);
                let exponent = graph.mul(logarithm, exponent);
                self.exponential(graph, exponent)?
            }
            Node::Branch { form: Form::If, test, cases }
                if graph.dependence(test).is_constant() =>
            {
                let mut case = |k: usize| {
                    let picks =
                        [0, 1, 2].map(|other| if other == k { Expr::ONE } else { Expr::ZERO });
                    [graph.branch(test, picks), cases[k]]
                };
                let terms = [case(0), case(1), case(2)];
                self.combination(graph, &terms)?
            }
            _ => return None,
        };
        collected(graph, parts)
    }

    /// Of a sum of products, whose first factors do not hold the variable.
    fn combination(self, graph: &mut Graph, terms: &[[Expr; 2]]) -> Option<Vec<Part>> {
        let mut sum = Vec::new();
        for &[factor, expr] in terms {
            for part in self.parts(graph, expr)? {
                sum.push(part.times(graph, Part { factor, ..Part::ONE }));
            }
        }
        Some(sum)
    }

    fn product(self, graph: &mut Graph, factors: &[Factor]) -> Option<Vec<Part>> {
        let mut product = vec![Part::ONE];
        for &Factor { base, exponent } in factors {
            let (mut parts, mut repeats) =
                (self.parts(graph, base)?, usize::try_from(exponent).ok());
            if let [part @ Part { power: 0, .. }] = &mut parts[..] {
                part.decay = graph.scale(Number::whole(exponent.into()), part.decay);
                [part.factor, part.signal] =
                    [part.factor, part.signal].map(|x| graph.powi(x, exponent));
                repeats = Some(1);
            }
            for _ in 0..repeats? {
                let pairs = product.iter().flat_map(|a: &Part| parts.iter().map(move |b| (*a, *b)));
                let terms = pairs.map(|(a, b)| a.times(graph, b)).collect();
                product = collected(graph, terms)?;
            }
        }
        Some(product)
    }

    fn exponential(self, graph: &mut Graph, exponent: Expr) -> Option<Vec<Part>> {
        let slope =
            self.slope(graph, exponent).filter(|&slope| graph.dependence(slope).is_constant())?;
        let offset = graph.with(exponent, self.variable, self.origin);
        Some(vec![Part {
            factor: graph.call(Function::EXP, offset),
            decay: graph.neg(slope),
            ..Part::ONE
        }])
    }
}

/// Joins the parts that differ in their factors alone. `None` past the limits.
fn collected(graph: &mut Graph, parts: Vec<Part>) -> Option<Vec<Part>> {
    let mut joined: Vec<Part> = Vec::new();
    for part in parts {
        let key = |part: &Part| (part.power, part.decay, part.signal);
        match joined.iter_mut().find(|known| key(known) == key(&part)) {
            Some(known) => known.factor = graph.add(known.factor, part.factor),
            None => joined.push(part),
        }
    }
    joined.retain(|part| part.factor != Expr::ZERO);
    let is_small = joined.iter().all(|part| part.power <= limits::KERNEL_DEGREE);
    (is_small && joined.len() <= limits::KERNEL_TERMS).then_some(joined)
}

/// `expr` as the product of its factors that do not pass `is_inner`, and that of the rest.
pub fn split(graph: &mut Graph, expr: Expr, is_inner: impl Fn(&Graph, Expr) -> bool) -> [Expr; 2] {
    let term = graph.as_term(expr);
    let (inner, outer): (Vec<Factor>, Vec<Factor>) =
        graph.factors(term.expr).into_iter().partition(|factor| is_inner(graph, factor.base));
    let outer = graph.product(outer);
    [graph.scale(term.coefficient, outer), graph.product(inner)]
}
