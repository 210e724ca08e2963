//! Checked terms to expressions in the graph, with every `let` and function written out.

use rustc_hash::FxHashMap;

use super::integral::normalized;
use crate::algebra::{
    self, Binary, Expr, Factor, Form, Graph, Mean, Measure, Number, Operator, Symbol,
};
use crate::check::{Checked, Term};
use crate::limits;
use crate::syntax::{Condition, Extent, Role};

pub struct Lowered {
    pub defaults: Vec<Expr>,
    /// The right-hand sides, with their operators until `Terms` has taken them out.
    pub equations: Vec<Expr>,
    pub outputs: Vec<Expr>,
    /// The equations and then the outputs, for printing.
    pub as_written: Vec<Expr>,
    /// A state's closed form may still name other states.
    pub equilibria: Vec<Vec<Expr>>,
    pub period: Option<Expr>,
    /// Each lag as it is written, for `verify`.
    pub look_backs: Vec<LookBack>,
    pub integrals: Vec<Integral>,
    /// Where each operator is written.
    pub operators: Vec<(Symbol, Extent)>,
}

pub struct LookBack {
    /// From the time at which it stands, which is `delay` ago.
    pub lag: Expr,
    pub delay: Expr,
    /// What it reads.
    pub value: Expr,
    pub extent: Extent,
}

pub struct Integral {
    pub written: Mean,
    /// The same with the integrals and outputs within it as written too.
    pub printed: Mean,
    /// The address of its body, which tells it from the model's other integrals.
    site: usize,
    /// The same in the means that the runtime takes.
    pub value: Expr,
    pub extent: Extent,
}

impl Lowered {
    pub fn zeros(checked: &Checked) -> Self {
        let states = vec![Expr::ZERO; checked.states.len()];
        let outputs = vec![Expr::ZERO; checked.outputs().count()];
        Self {
            defaults: vec![Expr::ZERO; checked.values.len()],
            as_written: [&states[..], &outputs].concat(),
            outputs,
            equilibria: vec![states.clone(); checked.equilibria.len()],
            equations: states,
            period: checked.period.as_ref().map(|_| Expr::ONE),
            look_backs: Vec::new(),
            integrals: Vec::new(),
            operators: Vec::new(),
        }
    }

    pub fn is_place(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Value(value) if value >= self.defaults.len())
    }

    pub fn holds_place(&self, graph: &Graph, roots: &[Expr]) -> bool {
        graph.all_symbols(roots).into_iter().any(|symbol| self.is_place(symbol))
    }
}

pub fn lower(graph: &mut Graph, checked: &Checked) -> Lowered {
    // Earlier nodes come first in polynomials and in the list of lags, so number them as declared.
    for value in 0..checked.values.len() {
        graph.symbol(Symbol::Value(value));
    }
    let mut lowering = Lowering::new(graph, checked, Style::Normalized);
    let equations = lowering.equations();
    for (index, quantity) in checked.lets.iter().enumerate() {
        if !matches!(quantity.definition.role, Role::Function(_)) {
            lowering.quantity(index, Expr::ZERO);
        }
    }
    let outputs = lowering.outputs();
    let mut now = |term| lowering.term(term, Expr::ZERO);
    let defaults = checked.values.iter().map(|value| now(&value.term)).collect();
    let equilibria = checked
        .equilibria
        .iter()
        .map(|block| block.states.iter().map(&mut now).collect())
        .collect();
    let period = checked.period.as_ref().map(|period| now(&period.term));
    let Lowering { look_backs, mut integrals, operators, .. } = lowering;
    let mut printed = Lowering::new(graph, checked, Style::AsWritten);
    let as_written = [printed.equations(), printed.outputs()].concat();
    for integral in &mut integrals {
        let same = printed.integrals.iter().find(|other| other.site == integral.site);
        integral.printed = same.map_or(integral.written, |same| same.written);
    }
    Lowered {
        defaults,
        equations,
        outputs,
        as_written,
        equilibria,
        period,
        look_backs,
        integrals,
        operators,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Normalized,
    /// Outputs stay symbols, and integrals and remainders stay whole.
    AsWritten,
}

/// What the names within one use of a `let` or function stand for.
#[derive(Default)]
struct Scope<'a> {
    /// Not yet lowered, since the function may read them at another time.
    arguments: &'a [Term],
    /// The scope in which they stand.
    caller: usize,
    variables: Vec<Expr>,
}

struct Lowering<'a> {
    graph: &'a mut Graph,
    checked: &'a Checked<'a>,
    style: Style,
    time: Expr,
    scopes: Vec<Scope<'a>>,
    scope: usize,
    /// Each `let` at each lag.
    known: FxHashMap<(usize, Expr), Expr>,
    /// Each argument of each scope at each lag.
    known_arguments: FxHashMap<(usize, usize, Expr), Expr>,
    open_integrals: usize,
    look_backs: Vec<LookBack>,
    integrals: Vec<Integral>,
    operators: Vec<(Symbol, Extent)>,
}

impl<'a> Lowering<'a> {
    fn new(graph: &'a mut Graph, checked: &'a Checked<'a>, style: Style) -> Self {
        Self {
            time: graph.symbol(Symbol::Time),
            graph,
            checked,
            style,
            scopes: vec![Scope::default()],
            scope: 0,
            known: FxHashMap::default(),
            known_arguments: FxHashMap::default(),
            open_integrals: 0,
            look_backs: Vec::new(),
            integrals: Vec::new(),
            operators: Vec::new(),
        }
    }

    fn equations(&mut self) -> Vec<Expr> {
        self.checked.states.iter().map(|state| self.term(&state.term, Expr::ZERO)).collect()
    }

    fn outputs(&mut self) -> Vec<Expr> {
        self.checked.outputs().map(|(index, _)| self.quantity(index, Expr::ZERO)).collect()
    }

    /// The value that `term` had `lag` ago.
    fn term(&mut self, term: &'a Term, lag: Expr) -> Expr {
        match term {
            Term::Number(number) => self.graph.number(*number),
            Term::Pi => self.graph.symbol(Symbol::Pi),
            Term::Time => self.graph.sub(self.time, lag),
            Term::Value(value) => self.graph.symbol(Symbol::Value(*value)),
            Term::State(state) => self.graph.symbol(Symbol::State { state: *state, lag }),
            Term::Slope(state) => self.graph.symbol(Symbol::Slope { state: *state, lag }),
            Term::Input(value) => self.graph.symbol(Symbol::Input { value: *value, lag }),
            Term::Let(index) => match self.checked.lets[*index].definition.role {
                Role::Output if self.style == Style::AsWritten => {
                    self.graph.symbol(Symbol::Output { index: *index, lag })
                }
                _ => self.quantity(*index, lag),
            },
            Term::Apply(index, arguments) => self.definition(*index, arguments, lag),
            Term::Argument(index) => self.argument(*index, lag),
            Term::Variable(level) => self.scopes[self.scope].variables[*level],
            Term::Integral { measure, body, numbers, extent } => {
                let numbers = numbers.each_ref().map(|number| self.term(number, lag));
                self.integral(*measure, body, numbers, lag, *extent)
            }
            Term::At { quantity, time, extent } => {
                let then = self.term(time, lag);
                let total = self.graph.sub(self.time, then);
                let total = self.graph.distribute(total);
                let (value, own) = (self.term(quantity, total), self.graph.sub(total, lag));
                self.look_backs.push(LookBack { lag: own, delay: lag, value, extent: *extent });
                value
            }
            Term::Operator { operator, operand, extent } => {
                let is_noise = matches!(operator, Operator::Noise(_));
                let operand = if is_noise { lag } else { self.term(operand, lag) };
                self.operators.push((Symbol::Operator(*operator, operand), *extent));
                self.graph.operator(*operator, operand)
            }
            Term::Sum(terms) => {
                let terms: Vec<_> = terms
                    .iter()
                    .map(|term| algebra::Term {
                        coefficient: if term.inverted { Number::MINUS_ONE } else { Number::ONE },
                        expr: self.term(&term.value, lag),
                    })
                    .collect();
                self.graph.sum(terms)
            }
            Term::Product(factors) => {
                let factors: Vec<_> = factors
                    .iter()
                    .map(|factor| Factor {
                        base: self.term(&factor.value, lag),
                        exponent: if factor.inverted { -1 } else { 1 },
                    })
                    .collect();
                self.graph.product(factors)
            }
            Term::Power(parts) => {
                let [base, exponent] = parts.each_ref().map(|part| self.term(part, lag));
                self.graph.power(base, exponent)
            }
            Term::Call(function, argument) => {
                let argument = self.term(argument, lag);
                self.graph.call(*function, argument)
            }
            Term::Binary(function, arguments) => {
                let arguments = arguments.each_ref().map(|part| self.term(part, lag));
                self.graph.binary(*function, arguments)
            }
            Term::Piecewise(Form::Rem, arguments) if self.style == Style::AsWritten => {
                let arguments = [0, 1].map(|place| self.term(&arguments[place], lag));
                self.graph.binary(Binary::Remainder, arguments)
            }
            Term::Piecewise(form, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|argument| self.term(argument, lag)).collect();
                self.graph.piecewise(*form, &arguments)
            }
            Term::If(condition, values) => {
                let values = values.each_ref().map(|value| self.term(value, lag));
                self.choice(condition, values, lag)
            }
        }
    }

    fn quantity(&mut self, index: usize, lag: Expr) -> Expr {
        if let Some(&known) = self.known.get(&(index, lag)) {
            return known;
        }
        let expr = self.definition(index, &[], lag);
        self.known.insert((index, lag), expr);
        expr
    }

    fn definition(&mut self, index: usize, arguments: &'a [Term], lag: Expr) -> Expr {
        // Definitions that use one another can double at every level.
        self.graph.charge();
        if self.graph.is_overgrown() {
            return Expr::ZERO;
        }
        self.scopes.push(Scope { arguments, caller: self.scope, variables: Vec::new() });
        self.within(self.scopes.len() - 1, &self.checked.lets[index].term, lag)
    }

    fn argument(&mut self, index: usize, lag: Expr) -> Expr {
        let (Scope { arguments, caller, .. }, key) =
            (&self.scopes[self.scope], (self.scope, index, lag));
        if let Some(&known) = self.known_arguments.get(&key) {
            return known;
        }
        let expr = self.within(*caller, &arguments[index], lag);
        self.known_arguments.insert(key, expr);
        expr
    }

    fn within(&mut self, scope: usize, term: &'a Term, lag: Expr) -> Expr {
        let outer = std::mem::replace(&mut self.scope, scope);
        let expr = self.term(term, lag);
        self.scope = outer;
        expr
    }

    fn integral(
        &mut self,
        measure: Measure,
        body: &'a Term,
        numbers: [Expr; 2],
        lag: Expr,
        extent: Extent,
    ) -> Expr {
        // Until `normalized` numbers it, the variable differs from those of all finished means.
        let variable = limits::DEPTH + self.open_integrals;
        let symbol = self.graph.symbol(Symbol::Variable(variable));
        let site = std::ptr::from_ref(body).addr();
        self.open_integrals += 1;
        let body = if measure == Measure::Gamma {
            let further = self.graph.add(lag, symbol);
            self.term(body, further)
        } else {
            self.scopes[self.scope].variables.push(symbol);
            let body = self.term(body, lag);
            self.scopes[self.scope].variables.pop();
            body
        };
        self.open_integrals -= 1;
        let written = Mean { measure, numbers, variable, body };
        let value = match self.style == Style::AsWritten || self.graph.is_overgrown() {
            true => self.graph.symbol(Symbol::Mean(written)),
            false => normalized(self.graph, written),
        };
        self.integrals.push(Integral { written, printed: written, site, value, extent });
        value
    }

    fn choice(
        &mut self,
        condition: &'a Condition<Term>,
        [then, otherwise]: [Expr; 2],
        lag: Expr,
    ) -> Expr {
        match condition {
            Condition::Less { smaller, larger, or_equal } => {
                let (smaller, larger) = (self.term(smaller, lag), self.term(larger, lag));
                let test = self.graph.sub(smaller, larger);
                self.graph.branch(test, [then, if *or_equal { then } else { otherwise }, otherwise])
            }
            Condition::All(parts) => {
                parts.iter().rfold(then, |rest, part| self.choice(part, [rest, otherwise], lag))
            }
            Condition::Any(parts) => {
                parts.iter().rfold(otherwise, |rest, part| self.choice(part, [then, rest], lag))
            }
        }
    }
}
