//! Expressions to formulas.

use super::{Formula, Sign};
use crate::algebra::{
    Binary, Expr, Factor, Form, Function, Graph, Mean, Measure, Node, Number, Operator, Symbol,
    Term,
};
use crate::limits;

/// The names that symbols print as.
pub struct Printer {
    pub values: Vec<Formula>,
    pub states: Vec<Formula>,
    /// Each `let`.
    pub outputs: Vec<Formula>,
    /// Those of integrals, which take them in turn.
    pub variables: Vec<Formula>,
    /// Those of noise.
    pub sources: Vec<Formula>,
    pub lambda: Formula,
    pub kappa: Formula,
}

impl Printer {
    pub fn print(&self, graph: &mut Graph, expr: Expr) -> Formula {
        if graph.size(expr) > limits::PRINTED { Self::too_long() } else { self.expr(graph, expr) }
    }

    pub fn too_long() -> Formula {
        Formula::words("(too long to print)")
    }

    /// The time that lies `lag` before `t`.
    fn time(&self, graph: &mut Graph, lag: Expr) -> Formula {
        let now = graph.symbol(Symbol::Time);
        let then = graph.sub(now, lag);
        self.expr(graph, then)
    }

    fn expr(&self, graph: &mut Graph, expr: Expr) -> Formula {
        match graph[expr].clone() {
            Node::Number(_) | Node::Sum(_) | Node::Product(_) => {
                self.sum(graph, &graph.terms(expr))
            }
            Node::Symbol(symbol) => self.symbol(graph, symbol),
            Node::Power([base, exponent]) => {
                self.expr(graph, base).power(&self.expr(graph, exponent))
            }
            Node::Quotient([above, below]) => {
                self.expr(graph, above).over(&self.expr(graph, below))
            }
            Node::Guarded(factors) => {
                Formula::product(&factors.map(|factor| self.expr(graph, factor)))
            }
            Node::Call(function, argument) if function == Function::EXP => {
                self.expr(graph, argument).exponential()
            }
            Node::Call(function, argument) if function == Function::SIN_PI => {
                let angle = Formula::product(&[Formula::name("pi"), self.expr(graph, argument)]);
                Formula::operator("sin", "sin").of(&[angle])
            }
            Node::Call(function, argument) if function == Function::SQRT => {
                self.expr(graph, argument).root()
            }
            Node::Call(function, argument) => {
                Formula::operator(function.name, function.latex).of(&[self.expr(graph, argument)])
            }
            Node::Binary(function, arguments) => {
                let name = if function == Binary::Remainder { "rem" } else { function.method() };
                Formula::operator(name, &format!("operatorname{{{name}}}"))
                    .of(&arguments.map(|argument| self.expr(graph, argument)))
            }
            Node::Branch { form, test, cases: [negative, zero, positive] } => match form {
                Form::Floor | Form::Rem => self.expr(graph, zero),
                Form::Abs => self.expr(graph, test).absolute(),
                Form::Sign => {
                    Formula::operator("sign", "operatorname{sign}").of(&[self.expr(graph, test)])
                }
                Form::Min => Formula::operator("min", "min")
                    .of(&[negative, positive].map(|x| self.expr(graph, x))),
                Form::Max => Formula::operator("max", "max")
                    .of(&[positive, negative].map(|x| self.expr(graph, x))),
                Form::If => {
                    // The terms of the test go to the side on which they are positive.
                    let (left, right): (Vec<_>, Vec<_>) = graph
                        .terms(test)
                        .into_iter()
                        .partition(|term| !term.coefficient.is_negative());
                    let right: Vec<_> = right
                        .iter()
                        .map(|&term| Term { coefficient: -term.coefficient, ..term })
                        .collect();
                    let condition =
                        self.sum(graph, &left).less(&self.sum(graph, &right), zero == negative);
                    Formula::cases(
                        &condition,
                        &self.expr(graph, negative),
                        &self.expr(graph, positive),
                    )
                }
            },
        }
    }

    fn symbol(&self, graph: &mut Graph, symbol: Symbol) -> Formula {
        match symbol {
            Symbol::Pi => Formula::name("pi"),
            Symbol::Time => Formula::name("t"),
            Symbol::Kappa => self.kappa.clone(),
            Symbol::Value(value) => self.values[value].clone(),
            Symbol::Root => self.lambda.clone(),
            Symbol::State { state, lag } => self.read(graph, &self.states[state], lag),
            Symbol::Slope { state, lag } => self.read(graph, &self.states[state].rate(false), lag),
            Symbol::Input { value, lag } => self.read(graph, &self.values[value], lag),
            Symbol::Output { index, lag } => self.read(graph, &self.outputs[index], lag),
            Symbol::Variable(variable) => {
                self.variables[variable % limits::DEPTH % self.variables.len()].clone()
            }
            Symbol::Mean(mean) => self.mean(graph, mean),
            Symbol::Operator(operator, operand) => self.operator(graph, operator, operand),
            Symbol::Laplacian(state) => self.states[state].laplacian(),
            Symbol::Direction(entry) | Symbol::Transform(entry) => {
                Formula::name(&format!("h{entry}"))
            }
        }
    }

    fn operator(&self, graph: &mut Graph, operator: Operator, operand: Expr) -> Formula {
        let (name, operand) = (operator.name(), self.expr(graph, operand));
        let call = Formula::operator(name, &format!("operatorname{{{name}}}"));
        match operator {
            Operator::Laplacian => operand.laplacian(),
            Operator::Grad => operand.gradient(),
            Operator::Div => operand.divergence(),
            Operator::Noise(source) => call.of(std::slice::from_ref(&self.sources[source])),
            _ => call.of(&[operand]),
        }
    }

    fn read(&self, graph: &mut Graph, name: &Formula, lag: Expr) -> Formula {
        if lag == Expr::ZERO { name.clone() } else { name.of(&[self.time(graph, lag)]) }
    }

    fn mean(
        &self,
        graph: &mut Graph,
        Mean { measure, numbers: [a, b], variable, body }: Mean,
    ) -> Formula {
        let variable = Symbol::Variable(variable);
        if measure == Measure::Gamma {
            let undelayed = graph.with(body, variable, Expr::ZERO);
            let name = Formula::operator("gamma_delay", "operatorname{gamma\\_delay}");
            return name.of(&[undelayed, a, b].map(|part| self.expr(graph, part)));
        }
        let upper = if measure == Measure::Window { graph.add(a, b) } else { b };
        let limits = [a, upper].map(|limit| self.expr(graph, limit));
        let integral = self.expr(graph, body).integral(&self.symbol(graph, variable), &limits);
        match measure {
            Measure::Window if b != Expr::ONE => integral.over(&self.expr(graph, b)).bracketed(),
            _ => integral,
        }
    }

    fn sum(&self, graph: &mut Graph, terms: &[Term]) -> Formula {
        if terms.is_empty() {
            return Formula::decimal(0.0);
        }
        let signed = |term: &Term| {
            let sign = if term.coefficient.is_negative() { Sign::Minus } else { Sign::Plus };
            (sign, self.product(graph, term.coefficient.abs(), term.expr))
        };
        Formula::sum(&terms.iter().map(signed).collect::<Vec<_>>())
    }

    fn product(&self, graph: &mut Graph, coefficient: Number, expr: Expr) -> Formula {
        let [mut above, mut below] = Formula::split(coefficient)
            .map(|part| Vec::from_iter((part != 1.0).then(|| Formula::decimal(part))));
        let mut factors = graph.factors(expr);
        // Parameters come first, then states and functions, then brackets, then κ, integrals and operators.
        factors.sort_by_key(|factor| match graph[factor.base] {
            Node::Symbol(Symbol::Pi | Symbol::Value(_) | Symbol::Root) => 0,
            Node::Symbol(Symbol::Kappa | Symbol::Mean(_) | Symbol::Operator(..)) => 3,
            Node::Sum(_) => 2,
            _ => 1,
        });
        for Factor { base, exponent } in factors {
            let side = if exponent > 0 { &mut above } else { &mut below };
            side.push(self.expr(graph, base).whole_power(exponent.unsigned_abs() as usize));
        }
        let numerator = Formula::product(&above);
        if below.is_empty() { numerator } else { numerator.over(&Formula::product(&below)) }
    }
}
