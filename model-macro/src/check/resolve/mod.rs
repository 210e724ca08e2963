//! Gives each name in an expression its meaning, and tracks what each part depends on.

mod calls;

use proc_macro2::Ident;
use syn::Error;

use super::names::{Meaning, Names, built_in, spelling};
use super::traits::Traits;
use super::tree::{Equilibrium, Resolved, Term};
use crate::algebra::Number;
use crate::limits;
use crate::syntax::{self, Condition, Definition, Expression, Form, Operand, Role};

enum Let {
    Waiting,
    Open,
    Done(Term, Traits),
}

struct Local {
    name: String,
    meaning: Meaning,
    traits: Traits,
}

const INVALID: Term = Term::Number(Number::ZERO);

pub struct Resolver<'a, 'b> {
    names: &'b Names,
    definitions: &'b [&'a Definition],
    lets: Vec<Let>,
    /// The arguments and the variables of integrals that are in reach, the innermost last.
    locals: Vec<Local>,
    used: Vec<bool>,
    /// Those of noise.
    sources: Vec<String>,
    /// Names reported as unknown: one misspelt declaration is one mistake, however often it is used.
    unknown: Vec<String>,
    open_expressions: usize,
    open_times: usize,
    too_deep: bool,
    mistakes: &'b mut Vec<Error>,
}

impl<'a, 'b> Resolver<'a, 'b> {
    pub fn new(
        names: &'b Names,
        definitions: &'b [&'a Definition],
        value_count: usize,
        mistakes: &'b mut Vec<Error>,
    ) -> Self {
        Self {
            names,
            definitions,
            lets: definitions.iter().map(|_| Let::Waiting).collect(),
            locals: Vec::new(),
            used: vec![false; value_count],
            sources: Vec::new(),
            unknown: Vec::new(),
            open_expressions: 0,
            open_times: 0,
            too_deep: false,
            mistakes,
        }
    }

    pub fn default(&mut self, definition: &'a Definition) -> Resolved<'a> {
        let mut traits = Traits::default();
        let term = self.resolve(&definition.value, &mut traits);
        if traits.values || traits.varies() {
            let message =
                "a default is a constant such as `2/3`; name a derived quantity with `let`";
            self.mistakes.push(definition.value.extent.error(message));
        }
        Resolved { definition, term }
    }

    pub fn equation(&mut self, definition: &'a Definition) -> Resolved<'a> {
        Resolved { definition, term: self.resolve(&definition.value, &mut Traits::default()) }
    }

    pub fn period(&mut self, definition: &'a Definition) -> Resolved<'a> {
        let mut traits = Traits::default();
        let term = match self.definitions.iter().position(|&own| std::ptr::eq(own, definition)) {
            Some(index) => self.quantity(index, &definition.name, &mut traits),
            None => self.resolve(&definition.value, &mut traits),
        };
        if traits.varies() {
            let message = "the period is constant; write it in parameters and delays";
            self.mistakes.push(definition.value.extent.error(message));
        }
        Resolved { definition, term }
    }

    /// Resolves each `pub let`, whose values count as used.
    pub fn outputs(&mut self) {
        for (index, definition) in self.definitions.iter().enumerate() {
            if matches!(definition.role, Role::Output) {
                self.quantity(index, &definition.name, &mut Traits::default());
            }
        }
    }

    pub fn unused_values(&self) -> Vec<usize> {
        (0..self.used.len()).filter(|&value| !self.used[value]).collect()
    }

    pub fn equilibrium(
        &mut self,
        source: &'a syntax::Equilibrium,
        states: &[Resolved],
    ) -> Equilibrium<'a> {
        let mut terms: Vec<Option<Term>> = states.iter().map(|_| None).collect();
        let before = self.mistakes.len();
        for Definition { name, value, .. } in &source.states {
            let mut traits = Traits::default();
            let term = self.resolve(value, &mut traits);
            if traits.time || traits.surroundings {
                self.mistakes.push(
                    value.extent.error("an equilibrium is constant; write it in the parameters"),
                );
            }
            match self.names.meaning(&spelling(name)) {
                Some(Meaning::State(state)) if terms[state].is_none() => terms[state] = Some(term),
                Some(Meaning::State(_)) => {
                    self.report(name, format!("`{name}` is given twice; keep one"))
                }
                _ => {
                    let nearest =
                        self.suggest(name, |meaning| matches!(meaning, Meaning::State(_)));
                    self.report(
                        name,
                        format!("`{name}` is no state; {nearest}list each state once"),
                    );
                }
            }
        }
        let missing = states.iter().zip(&terms).find(|(_, term)| term.is_none());
        if let Some((state, _)) = missing.filter(|_| self.mistakes.len() == before) {
            let state = &state.definition.name;
            self.report(&source.name, format!("this equilibrium lacks a state; add `{state} = …`"));
        }
        Equilibrium {
            source,
            states: terms.into_iter().map(|term| term.unwrap_or(INVALID)).collect(),
        }
    }

    /// The states that a `block` such as `positive` lists, in rising order.
    pub fn listed_states(&mut self, block: &str, names: &[Ident]) -> Vec<usize> {
        let mut states = Vec::new();
        for name in names {
            match self.names.meaning(&spelling(name)) {
                Some(Meaning::State(state)) if !states.contains(&state) => states.push(state),
                Some(Meaning::State(_)) => {
                    self.report(name, format!("`{name}` is listed twice; keep one"))
                }
                _ => {
                    let nearest =
                        self.suggest(name, |meaning| matches!(meaning, Meaning::State(_)));
                    let message =
                        format!("`{name}` is no state; {nearest}remove it from `{block}`");
                    self.report(name, message);
                }
            }
        }
        states.sort_unstable();
        states
    }

    /// Those of noise that were met so far.
    pub fn sources(&self) -> Vec<String> {
        self.sources.clone()
    }

    /// The `let` quantities. Those that nothing uses are checked here.
    pub fn into_lets(mut self) -> Vec<Resolved<'a>> {
        for (index, definition) in self.definitions.iter().enumerate() {
            self.quantity(index, &definition.name, &mut Traits::default());
        }
        let term = |done| if let Let::Done(term, _) = done { term } else { INVALID };
        let lets = self.definitions.iter().zip(self.lets);
        lets.map(|(definition, done)| Resolved { definition, term: term(done) }).collect()
    }

    fn local(&self, name: &Ident) -> Option<&Local> {
        self.locals.iter().rfind(|local| local.name == spelling(name))
    }

    fn meaning(&self, name: &Ident) -> Option<Meaning> {
        self.local(name).map(|local| local.meaning).or_else(|| self.names.meaning(&spelling(name)))
    }

    /// Brings a name into reach. It hides a declared one.
    fn bind(&mut self, name: &Ident, meaning: Meaning, traits: Traits) {
        if name == "t" {
            self.report(name, "`t` is time; choose another name".to_owned());
        } else if matches!(meaning, Meaning::Argument(_)) && self.local(name).is_some() {
            self.report(name, format!("`{name}` is an argument already; rename one of them"));
        }
        self.locals.push(Local { name: spelling(name), meaning, traits });
    }

    fn report(&mut self, name: &Ident, message: String) {
        self.mistakes.push(Error::new(name.span(), message));
    }

    fn invalid(&mut self, name: &Ident, message: String) -> Term {
        self.report(name, message);
        INVALID
    }

    fn suggest(&self, name: &Ident, fits: impl Fn(Meaning) -> bool) -> String {
        let nearest = self.names.nearest(&spelling(name), fits);
        nearest.map_or_else(String::new, |nearest| format!("did you mean `{nearest}`? Otherwise "))
    }

    fn unknown(&mut self, name: &Ident, message: String) -> Term {
        if !self.unknown.contains(&spelling(name)) {
            self.unknown.push(spelling(name));
            self.report(name, message);
        }
        INVALID
    }

    /// Resolves a part of a term, and includes its traits in those of the `whole`.
    fn resolve(&mut self, expression: &Expression, whole: &mut Traits) -> Term {
        let (term, traits) = self.part(expression);
        whole.include(traits);
        term
    }

    fn part(&mut self, expression: &Expression) -> (Term, Traits) {
        let mut traits = Traits::default();
        self.open_expressions += 1;
        let in_reach = self.open_expressions <= limits::DEPTH;
        let term = if in_reach { self.form(expression, &mut traits) } else { INVALID };
        self.open_expressions -= 1;
        if (!in_reach || traits.depth > limits::DEPTH)
            && !std::mem::replace(&mut self.too_deep, true)
        {
            self.mistakes.push(expression.extent.error(format!(
                "with each `let` written out, this is more than {} operations deep; make it flatter",
                limits::DEPTH
            )));
        }
        (term, traits)
    }

    fn form(&mut self, expression: &Expression, traits: &mut Traits) -> Term {
        match &expression.form {
            Form::Invalid => INVALID,
            Form::Number(number) => Term::Number(*number),
            Form::Name(name) => self.name(name, traits),
            Form::Call(name, arguments) => {
                // A parameter named `max` cannot be called, so the call means the function.
                let declared = self.meaning(name);
                let function = built_in(&spelling(name)).filter(|&found| found.is_function());
                let hides = |meaning: &Meaning| meaning.has_past() || meaning.is_function();
                let meaning = declared.filter(hides).or(function).or(declared);
                self.call(name, meaning, arguments, expression.extent, traits)
            }
            Form::Method(name, arguments) => {
                let function = built_in(&spelling(name)).filter(|&found| found.is_function());
                self.call(name, function, arguments, expression.extent, traits)
            }
            Form::Slope(name, time) => self.slope(name, time, traits),
            Form::Sum(terms) => Term::Sum(self.operands(terms, traits)),
            Form::Product(factors) => self.product(factors, traits),
            Form::Power(parts) => {
                Term::Power(Box::new(parts.each_ref().map(|part| self.resolve(part, traits))))
            }
            Form::If(condition, values) => {
                let condition = self.condition(condition, traits);
                let values = values.each_ref().map(|value| self.resolve(value, traits));
                Term::If(Box::new(condition), Box::new(values))
            }
        }
    }

    fn operands(&mut self, all: &[Operand<Expression>], traits: &mut Traits) -> Vec<Operand<Term>> {
        let resolve = |operand: &Operand<_>| Operand {
            inverted: operand.inverted,
            value: self.resolve(&operand.value, traits),
        };
        all.iter().map(resolve).collect()
    }

    fn product(&mut self, factors: &[Operand<Expression>], traits: &mut Traits) -> Term {
        if let Some(name) = self.derivative_among(factors) {
            let message = "a derivative on the right must be delayed, as in `dx/dt(t - tau)`; to use \
                           a present rate, name it with `let`";
            return self.invalid(name, message.to_owned());
        }
        Term::Product(self.operands(factors, traits))
    }

    /// The `dx` of a `dx/dt` in which neither name is declared.
    fn derivative_among<'e>(&self, factors: &'e [Operand<Expression>]) -> Option<&'e Ident> {
        let unknown = |factor: &'e Operand<Expression>| match &factor.value.form {
            Form::Name(name) | Form::Call(name, _) => self.meaning(name).is_none().then_some(name),
            _ => None,
        };
        factors.windows(2).find_map(|pair| {
            let (above, below) = (unknown(&pair[0])?, unknown(&pair[1])?);
            (pair[1].inverted && below == "dt" && spelling(above).starts_with('d')).then_some(above)
        })
    }

    fn condition(
        &mut self,
        condition: &Condition<Expression>,
        traits: &mut Traits,
    ) -> Condition<Term> {
        match condition {
            Condition::Less { smaller, larger, or_equal } => Condition::Less {
                smaller: self.resolve(smaller, traits),
                larger: self.resolve(larger, traits),
                or_equal: *or_equal,
            },
            Condition::All(parts) => {
                Condition::All(parts.iter().map(|part| self.condition(part, traits)).collect())
            }
            Condition::Any(parts) => {
                Condition::Any(parts.iter().map(|part| self.condition(part, traits)).collect())
            }
        }
    }

    fn name(&mut self, name: &Ident, traits: &mut Traits) -> Term {
        if let Some(local) = self.local(name) {
            traits.include(local.traits);
        }
        match self.meaning(name) {
            Some(Meaning::Argument(index)) => Term::Argument(index),
            Some(Meaning::Variable(level)) => Term::Variable(level),
            Some(Meaning::Input(value)) => {
                self.used[value] = true;
                *traits = Traits { values: true, signals: true, ..*traits };
                Term::Input(value)
            }
            Some(Meaning::Value(value)) => {
                self.used[value] = true;
                traits.values = true;
                Term::Value(value)
            }
            Some(Meaning::State(state)) => {
                traits.states = true;
                Term::State(state)
            }
            Some(Meaning::Place(axis)) => {
                traits.surroundings = true;
                Term::Value(self.used.len() + axis)
            }
            Some(Meaning::Let(index)) => self.quantity(index, name, traits),
            Some(Meaning::Time) => {
                traits.time = true;
                Term::Time
            }
            Some(Meaning::Pi) => Term::Pi,
            Some(Meaning::Equilibrium) => self.invalid(
                name,
                format!("`{name}` is an equilibrium, not a number; name the number with `let`"),
            ),
            Some(_) => self.invalid(name, format!("`{name}` is a function; write `{name}(…)`")),
            None => {
                let message = self.unknown_name(name);
                self.unknown(name, message)
            }
        }
    }

    fn unknown_name(&self, name: &Ident) -> String {
        if self.open_times > 0 {
            let nearest = self.suggest(name, |meaning| matches!(meaning, Meaning::Value(_)));
            format!("undeclared delay `{name}`; {nearest}declare it: `delays {{ {name} = 1 }}`")
        } else if name == "e" {
            "unknown name `e`; write `exp(x)` for e^x, or declare it: `params { e = 1 }`".to_owned()
        } else {
            let nearest = self
                .suggest(name, |meaning| !meaning.is_function() && meaning != Meaning::Equilibrium);
            format!("unknown name `{name}`; {nearest}declare it: `params {{ {name} = 1 }}`")
        }
    }

    /// A use of a `let`, which is resolved when it is first met.
    fn quantity(&mut self, index: usize, name: &Ident, whole: &mut Traits) -> Term {
        if let Let::Waiting = self.lets[index] {
            self.lets[index] = Let::Open;
            let (definition, mut traits) = (self.definitions[index], Traits::default());
            let outer = std::mem::take(&mut self.locals);
            let term = if let Role::Function(arguments) = &definition.role {
                let unknown = Traits { arguments: true, ..traits };
                for (place, argument) in arguments.iter().enumerate() {
                    self.bind(argument, Meaning::Argument(place), unknown);
                }
                self.resolve(&definition.value, &mut traits)
            } else {
                let term;
                (term, traits) = self.part(&definition.value);
                term
            };
            self.locals = outer;
            self.lets[index] = Let::Done(term, Traits { arguments: false, ..traits });
        }
        let Let::Done(_, traits) = self.lets[index] else {
            let message = format!(
                "`{name}` is defined in terms of itself; write one `let` of the cycle without it"
            );
            return self.unknown(name, message);
        };
        whole.include(traits);
        Term::Let(index)
    }
}
