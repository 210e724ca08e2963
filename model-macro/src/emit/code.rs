//! Expressions to straight-line Rust in which every shared part is computed once.
//!
//! The code reads `__at: &Arguments`, and `__along: &[f64]` for directions. A functional reads
//! `__at: &Moment` and `__past`.

use std::fmt::Write;
use std::mem::take;

use proc_macro2::TokenStream;
use rustc_hash::FxHashMap;

use crate::algebra::{Expr, Factor, Form, Graph, Mean, Node, Number, Symbol, Term, index_in};
use crate::derive::System;

/// Longer source gets a name of its own, so that rustc never meets a deep expression.
const LONGEST_INLINE: usize = 600;

/// Repeated products are faster than `powf`, but lose digits as the exponent grows.
const LARGEST_POWI: i64 = 1024;

/// The type that the code computes in.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    /// `__S: Scalar`.
    Generic,
    F64,
}

/// Where the code finds the past.
enum Past<'a> {
    Slots,
    /// The same, with each input as its parameter.
    Undriven,
    /// In `__past`. The means that it reads are listed here.
    Memory(&'a mut Vec<Mean>),
}

/// A slice that the code reads.
#[derive(Clone, Copy)]
enum Input {
    Constants,
    Slots,
    Direction,
}

/// Each input's slice, and the name of the array at its front. With an array, one check of the
/// length takes the place of one for each read, which large models need to compile quickly.
const INPUTS: [[&str; 2]; 3] =
    [["__at.constants", "__c"], ["__at.slots", "__x"], ["__along", "__h"]];

pub struct Coder<'a> {
    graph: &'a mut Graph,
    system: &'a System,
    arithmetic: Arithmetic,
    /// Where given, parts that depend on the values alone are listed here and read as constants.
    hoisted: Option<&'a mut Vec<Expr>>,
    past: Past<'a>,
    statements: String,
    name_count: usize,
    /// How much of each input the block reads.
    lengths: [usize; 3],
    sources: FxHashMap<Expr, String>,
    /// The arithmetic operations written so far.
    pub operations: usize,
}

impl<'a> Coder<'a> {
    pub fn new(graph: &'a mut Graph, system: &'a System, arithmetic: Arithmetic) -> Self {
        let (statements, sources) = Default::default();
        Self {
            graph,
            system,
            arithmetic,
            hoisted: None,
            past: Past::Slots,
            statements,
            name_count: 0,
            lengths: [0; 3],
            sources,
            operations: 0,
        }
    }

    pub fn hoisting(self, hoisted: &'a mut Vec<Expr>) -> Self {
        Self { hoisted: Some(hoisted), ..self }
    }

    pub fn undriven(self) -> Self {
        Self { past: Past::Undriven, ..self }
    }

    pub fn reading_memory(self, means: &'a mut Vec<Mean>) -> Self {
        Self { past: Past::Memory(means), ..self }
    }

    /// A block that computes `roots`, and ends with what `finish` makes of their sources.
    pub fn block(&mut self, roots: &[Expr], finish: impl FnOnce(Vec<String>) -> String) -> String {
        let reads_memory = matches!(self.past, Past::Memory(_));
        let order = if reads_memory {
            self.graph.reachable_with_lags(roots)
        } else {
            self.graph.reachable(roots)
        };
        let mut uses = vec![0u32; self.graph.len()];
        for root in roots {
            uses[root.index()] += 1;
        }
        for &expr in order.iter().rev() {
            if uses[expr.index()] > 0 && !self.is_hoisted(expr) {
                self.graph.operands(expr).iter().for_each(|operand| uses[operand.index()] += 1);
                if let Some(lag) =
                    self.graph.as_symbol(expr).and_then(Symbol::lag).filter(|_| reads_memory)
                {
                    uses[lag.index()] += 1;
                }
            }
        }
        self.sources.clear();
        for expr in order.into_iter().filter(|expr| uses[expr.index()] > 0) {
            if self.is_hoisted(expr) || self.graph.as_number(expr).is_some() {
                continue;
            }
            let mut source = self.node(expr);
            // One call of the memory cannot stand inside another.
            let shared = uses[expr.index()] > 1 || source.starts_with("__past");
            if shared || source.len() > LONGEST_INLINE {
                source = self.name(&source);
            }
            self.sources.insert(expr, source);
        }
        let results = roots.iter().map(|&root| self.source(root)).collect();
        format!("{{ {} {} {} }}", self.declarations(), take(&mut self.statements), finish(results))
    }

    fn declarations(&mut self) -> String {
        let mut declarations = String::new();
        for ([slice, array], length) in INPUTS.iter().zip(take(&mut self.lengths)) {
            if length > 0 {
                let _ = write!(declarations, "let {array} = __dm::front::<_, {length}>({slice});");
            }
        }
        // Each `let` opens a scope in the debug information, and thousands overflow LLVM's stack.
        let names: String =
            (1..=take(&mut self.name_count)).map(|name| format!("__{name},")).collect();
        if names.is_empty() { declarations } else { format!("{declarations} let ({names});") }
    }

    fn read(&mut self, input: Input, index: usize) -> String {
        let length = &mut self.lengths[input as usize];
        *length = (index + 1).max(*length);
        format!("{}[{index}]", INPUTS[input as usize][1])
    }

    /// A block that writes each root that is not zero to its place in `__out`.
    pub fn writing(&mut self, roots: &[Expr], places: impl IntoIterator<Item = usize>) -> String {
        let (roots, places): (Vec<Expr>, Vec<usize>) =
            roots.iter().zip(places).filter(|(root, _)| **root != Expr::ZERO).unzip();
        self.block(&roots, |sources| assignments("__out", places, sources))
    }

    fn is_hoisted(&self, expr: Expr) -> bool {
        self.hoisted.is_some() && self.graph.dependence(expr).is_constant()
    }

    fn name(&mut self, source: &str) -> String {
        self.name_count += 1;
        let name = format!("__{}", self.name_count);
        let _ = writeln!(self.statements, "{name} = {source};");
        name
    }

    /// The source of a node that has been visited, or that needs no visit.
    fn source(&mut self, expr: Expr) -> String {
        match (&self.graph[expr], self.sources.get(&expr), &mut self.hoisted) {
            (_, Some(source), _) => source.clone(),
            (Node::Number(_) | Node::Symbol(_), ..) | (.., None) => self.node(expr),
            (.., Some(hoisted)) => {
                let place = index_in(hoisted, expr);
                self.read(Input::Constants, self.system.given_count() + place)
            }
        }
    }

    fn call(&mut self, function: &str, arguments: &[Expr]) -> String {
        let arguments: Vec<_> = arguments.iter().map(|&argument| self.source(argument)).collect();
        self.apply(function, &arguments.join(", "))
    }

    fn apply(&mut self, function: &str, arguments: &str) -> String {
        self.operations += 1;
        let owner =
            if self.arithmetic == Arithmetic::Generic { "__S" } else { "<f64 as __dm::Scalar>" };
        format!("{owner}::{function}({arguments})")
    }

    fn whole_power(&mut self, base: &str, exponent: i64) -> String {
        match exponent {
            2 => self.apply("square", base),
            _ if self.arithmetic == Arithmetic::F64 => {
                format!("__dm::whole_power({base}, {exponent})")
            }
            _ => self.apply("powi", &format!("{base}, {exponent}")),
        }
    }

    fn literal(&self, value: f64, exact: bool) -> String {
        let digits = float(value);
        match self.arithmetic {
            Arithmetic::Generic => {
                format!("__S::{}({digits})", if exact { "exact" } else { "rounded" })
            }
            Arithmetic::F64 => format!("({digits})"),
        }
    }

    fn number(&self, number: Number) -> String {
        if self.arithmetic == Arithmetic::Generic && number.parts().is_none() {
            return format!("__S::within({}, {})", float(number.value()), float(number.error()));
        }
        self.literal(number.value(), number.fits_f64())
    }

    fn node(&mut self, expr: Expr) -> String {
        match self.graph[expr].clone() {
            Node::Number(number) => self.number(number),
            Node::Symbol(Symbol::Pi) => self.literal(std::f64::consts::PI, false),
            Node::Symbol(Symbol::Value(value)) => self.read(Input::Constants, value),
            Node::Symbol(Symbol::Time) => "__at.time".to_owned(),
            Node::Symbol(Symbol::Direction(entry)) => self.read(Input::Direction, entry),
            Node::Symbol(Symbol::Variable(variable)) => format!("__at.variables[{variable}]"),
            Node::Symbol(symbol) if matches!(self.past, Past::Memory(_)) => self.recall(symbol),
            Node::Symbol(symbol) => self.entry(symbol),
            Node::Sum(terms) => self.sum(&terms),
            Node::Product(factors) => self.product(&factors),
            Node::Power([base, exponent]) => {
                match self.graph.as_number(exponent).and_then(Number::as_whole) {
                    Some(whole @ 1..=LARGEST_POWI) => {
                        let base = self.source(base);
                        self.whole_power(&base, whole)
                    }
                    _ => self.call("powf", &[base, exponent]),
                }
            }
            Node::Quotient([above, Expr::ONE]) => self.source(above),
            Node::Quotient([above, below]) => {
                self.operations += 1;
                format!("({} / {})", self.source(above), self.source(below))
            }
            Node::Guarded(pair) => self.call("guarded_mul", &pair),
            Node::Call(function, argument) => self.call(function.name, &[argument]),
            Node::Binary(function, arguments) => self.call(function.method(), &arguments),
            Node::Branch { form, test, cases } => self.branch(form, test, cases),
        }
    }

    fn entry(&mut self, symbol: Symbol) -> String {
        match (symbol, self.system.slot_entry(symbol), &self.past) {
            (Symbol::Input { value, .. }, Some(entry), Past::Slots) => {
                format!("__at.input({entry}, {})", self.read(Input::Constants, value))
            }
            (Symbol::Input { value, .. }, ..) => self.read(Input::Constants, value),
            (_, Some(entry), _) => self.read(Input::Slots, entry),
            _ => self.number(Number::ZERO),
        }
    }

    fn recall(&mut self, symbol: Symbol) -> String {
        match (symbol, &mut self.past) {
            (Symbol::State { state, lag }, _) => {
                format!("__past.state({state}, {})", self.source(lag))
            }
            (Symbol::Slope { state, lag }, _) => {
                format!("__past.slope({state}, {})", self.source(lag))
            }
            (Symbol::Input { value, lag }, _) => {
                let parameter = self.read(Input::Constants, value);
                format!("__past.input({value}, {}, {parameter})", self.source(lag))
            }
            (Symbol::Mean(mean), Past::Memory(means)) => {
                format!("__past.mean(__INTEGRAL_{}, __at)", index_in(means, mean))
            }
            _ => self.number(Number::ZERO),
        }
    }

    /// Appends `operator operand` to a chain, and names the chain so far when it grows long.
    fn extend(&mut self, chain: &mut String, operator: char, operand: &str) {
        if chain.len() > LONGEST_INLINE {
            *chain = self.name(chain);
        }
        if chain.is_empty() && operator != '-' {
            chain.push_str(operand);
        } else {
            self.operations += 1;
            let _ = write!(chain, " {operator} {operand}");
        }
    }

    fn sum(&mut self, terms: &[Term]) -> String {
        let mut terms = terms.to_vec();
        let constant: Vec<_> =
            terms.iter().copied().filter(|term| self.is_hoisted(term.expr)).collect();
        if let Some(first) = terms.iter().position(|term| self.is_hoisted(term.expr)) {
            terms.retain(|term| !self.is_hoisted(term.expr));
            terms.insert(first, Term { coefficient: Number::ONE, expr: self.graph.sum(constant) });
        }
        let mut chain = String::new();
        for Term { coefficient, expr } in terms {
            let term = match (coefficient.abs(), expr) {
                (size, Expr::ONE) => self.number(size),
                (Number::ONE, _) => self.source(expr),
                (size, _) => {
                    self.operations += 1;
                    format!("{} * {}", self.number(size), self.source(expr))
                }
            };
            self.extend(&mut chain, if coefficient.is_negative() { '-' } else { '+' }, &term);
        }
        format!("({chain})")
    }

    fn product(&mut self, factors: &[Factor]) -> String {
        let (constant, mut factors): (Vec<Factor>, Vec<Factor>) =
            factors.iter().partition(|factor| self.is_hoisted(factor.base));
        if !constant.is_empty() {
            factors.insert(0, Factor { base: self.graph.product(constant), exponent: 1 });
        }
        let (mut above, mut below) = (String::new(), String::new());
        for Factor { base, exponent } in factors {
            let mut power = self.source(base);
            if exponent.abs() > 1 {
                power = self.whole_power(&power, exponent.abs().into());
            }
            self.extend(if exponent > 0 { &mut above } else { &mut below }, '*', &power);
        }
        if above.is_empty() {
            above = self.number(Number::ONE);
        }
        if !below.is_empty() {
            self.extend(&mut above, '/', &format!("({below})"));
        }
        format!("({above})")
    }

    fn branch(&mut self, form: Form, test: Expr, [negative, zero, positive]: [Expr; 3]) -> String {
        let is_stepped = !matches!(self.past, Past::Memory(_));
        let switch = self.system.switches.binary_search(&test).ok().filter(|_| is_stepped);
        let free = match form {
            Form::Abs => self.call("abs", &[test]),
            Form::Min => self.call("min", &[negative, positive]),
            Form::Max => self.call("max", &[negative, positive]),
            Form::Floor | Form::Rem => self.source(zero),
            Form::If | Form::Sign => {
                let [test, negative, zero, positive] =
                    [test, negative, zero, positive].map(|part| self.source(part));
                let side =
                    switch.map_or(test.clone(), |switch| format!("__at.side({switch}, {test})"));
                return self.apply("by_sign", &format!("{side}, {negative}, {zero}, {positive}"));
            }
        };
        let method = if matches!(form, Form::Floor | Form::Rem) { "stair" } else { "kink" };
        match switch {
            Some(switch) => format!(
                "__at.{method}({switch}, {free}, {}, {})",
                self.source(negative),
                self.source(positive)
            ),
            None => free,
        }
    }
}

/// A block that computes the root that `__index` names.
pub fn by_index(coder: &mut Coder, roots: &[Expr]) -> String {
    let arm = |(index, &root)| {
        format!("{index} => {},", coder.block(&[root], |mut source| source.remove(0)))
    };
    let arms: String = roots.iter().enumerate().map(arm).collect();
    format!("{{ match __index {{ {arms} _ => __S::exact(f64::NAN) }} }}")
}

/// An `f64` as source. Long ones go by their bits, or clippy would deny users' π or 1.414.
pub fn float(value: f64) -> String {
    let digits = format!("{value:?}");
    if value.is_finite() && digits.len() <= 3 {
        digits + "f64"
    } else {
        format!("f64::from_bits({:#x})", value.to_bits())
    }
}

/// `target[place] = source;` for each pair, where `target` is a slice.
pub fn assignments(
    target: &str,
    places: impl IntoIterator<Item = usize>,
    sources: Vec<String>,
) -> String {
    let places: Vec<usize> = places.into_iter().take(sources.len()).collect();
    let Some(last) = places.iter().max() else { return String::new() };
    let mut statements = format!("let {target} = __dm::front_mut::<_, {}>({target});", last + 1);
    for (place, source) in places.into_iter().zip(sources) {
        let _ = writeln!(statements, "{target}[{place}] = {source};");
    }
    statements
}

/// `&[a, b, …]`.
pub fn slice(items: impl IntoIterator<Item = String>) -> String {
    format!("&[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

pub fn lex(source: &str) -> TokenStream {
    source.parse().unwrap_or_else(|error| syn::Error::from(error).into_compile_error())
}
