//! What a name followed by brackets means: a function, an integral or a look back.

use proc_macro2::Ident;

use super::{INVALID, Resolver};
use crate::algebra::{Measure, Number, Operator, index_in};
use crate::check::advice::{doubtful_time, miscalled, substitute};
use crate::check::names::{Meaning, spelling};
use crate::check::traits::Traits;
use crate::check::tree::Term;
use crate::syntax::{Expression, Extent, Form, Role};

impl Resolver<'_, '_> {
    pub(super) fn call(
        &mut self,
        name: &Ident,
        meaning: Option<Meaning>,
        arguments: &[Expression],
        extent: Extent,
        traits: &mut Traits,
    ) -> Term {
        match (meaning, arguments) {
            (Some(meaning), [time]) if meaning.has_past() => self.look_back(name, time, traits),
            (Some(Meaning::Defined(index)), _) => self.apply(name, index, arguments, traits),
            (Some(Meaning::Integral), [body, variable, lower, upper]) => {
                self.integral(body, Some(variable), [lower, upper], extent, traits)
            }
            (Some(Meaning::GammaDelay), [body, shape, mean]) => {
                self.integral(body, None, [shape, mean], extent, traits)
            }
            (Some(Meaning::Binary(function)), [a, b]) => {
                Term::Binary(function, Box::new([a, b].map(|part| self.resolve(part, traits))))
            }
            (Some(Meaning::Operator(operator)), [operand]) => {
                traits.surroundings = true;
                Term::Operator {
                    operator,
                    operand: Box::new(self.resolve(operand, traits)),
                    extent,
                }
            }
            (Some(Meaning::Noise), [source]) => self.noise(source, extent, traits),
            (Some(Meaning::Function(function)), [x]) => {
                Term::Call(function, Box::new(self.resolve(x, traits)))
            }
            (Some(Meaning::Power), [x, n]) => {
                Term::Power(Box::new([x, n].map(|part| self.resolve(part, traits))))
            }
            (Some(Meaning::Piecewise(form)), _) if arguments.len() == form.arity() => {
                Term::Piecewise(
                    form,
                    arguments.iter().map(|part| self.resolve(part, traits)).collect(),
                )
            }
            (Some(meaning), _) => self.invalid(name, miscalled(name, meaning, arguments.len())),
            (None, _) if let Some(advice) = substitute(&spelling(name)) => {
                self.unknown(name, format!("there is no function `{name}`; {advice}"))
            }
            (None, _) => {
                let callable = |meaning: Meaning| meaning.is_function() || meaning.has_past();
                let nearest = self.suggest(name, callable);
                let message = format!(
                    "unknown function or state `{name}`; {nearest}give it an equation: `d{name}/dt = …;`"
                );
                self.unknown(name, message)
            }
        }
    }

    fn apply(
        &mut self,
        name: &Ident,
        index: usize,
        given: &[Expression],
        traits: &mut Traits,
    ) -> Term {
        if let Role::Function(arguments) = &self.definitions[index].role
            && arguments.len() != given.len()
        {
            let listed = arguments.iter().map(spelling).collect::<Vec<_>>().join(", ");
            let (count, plural) = (arguments.len(), if arguments.len() > 1 { "s" } else { "" });
            let message = format!(
                "`{name}` takes {count} argument{plural}, not {}; write `{name}({listed})`",
                given.len()
            );
            return self.invalid(name, message);
        }
        let arguments = given.iter().map(|argument| self.resolve(argument, traits)).collect();
        let mut body = Traits::default();
        if !matches!(self.quantity(index, name, &mut body), Term::Let(_)) {
            return INVALID;
        }
        // An argument may stand at the deepest place of the body.
        traits.include(Traits { depth: body.depth + traits.depth, ..body });
        Term::Apply(index, arguments)
    }

    /// An `integral`, or without a `variable` a `gamma_delay`.
    fn integral(
        &mut self,
        body: &Expression,
        variable: Option<&Expression>,
        numbers: [&Expression; 2],
        extent: Extent,
        traits: &mut Traits,
    ) -> Term {
        let mut own = Traits { signals: true, ..Traits::default() };
        let numbers = Box::new(numbers.map(|number| self.resolve(number, &mut own)));
        let known = self.locals.len();
        if let Some(variable) = variable {
            let Form::Name(name) = &variable.form else {
                let message =
                    "the variable comes second, and is a name: `integral(x(t - s), s, 0, tau)`";
                self.mistakes.push(variable.extent.error(message));
                return INVALID;
            };
            let around =
                self.locals.iter().filter(|local| matches!(local.meaning, Meaning::Variable(_)));
            // A variable that runs up to `t` is a time itself.
            self.bind(name, Meaning::Variable(around.count()), own);
        }
        let body = Box::new(self.resolve(body, traits));
        self.locals.truncate(known);
        traits.include(own);
        let measure = if variable.is_some() { Measure::Limits } else { Measure::Gamma };
        Term::Integral { measure, body, numbers, extent }
    }

    pub(super) fn slope(&mut self, name: &Ident, time: &Expression, traits: &mut Traits) -> Term {
        if let Some(Meaning::State(state)) = self.meaning(name) {
            traits.states = true;
            return self.at(name, Term::Slope(state), time, traits);
        }
        let nearest = self.suggest(name, |meaning| matches!(meaning, Meaning::State(_)));
        let message =
            format!("`{name}` is no state; {nearest}give it an equation: `d{name}/dt = …;`");
        self.unknown(name, message)
    }

    fn look_back(&mut self, name: &Ident, time: &Expression, traits: &mut Traits) -> Term {
        let mut inner = Traits::default();
        let quantity = self.name(name, &mut inner);
        if matches!(&time.form, Form::Name(now) if now == "t") {
            *traits = inner;
            return quantity;
        }
        traits.include(inner);
        self.at(name, quantity, time, traits)
    }

    fn at(&mut self, name: &Ident, quantity: Term, time: &Expression, traits: &mut Traits) -> Term {
        let (before, mut clock) = (self.mistakes.len(), Traits::default());
        self.open_times += 1;
        let term = self.resolve(time, &mut clock);
        self.open_times -= 1;
        let is_time = clock.time || clock.arguments || matches!(term, Term::Let(_));
        if self.mistakes.len() == before && !is_time {
            self.mistakes.extend(doubtful_time(name, time, clock));
        }
        traits.include(Traits { time: false, ..clock });
        Term::At { quantity: Box::new(quantity), time: Box::new(term), extent: time.extent }
    }

    /// A source is named where it is used, and has nothing to do with any declared name.
    fn noise(&mut self, source: &Expression, extent: Extent, traits: &mut Traits) -> Term {
        let Form::Name(name) = &source.form else {
            let message = "a source of noise is a bare name; write `sigma * noise(w)`";
            self.mistakes.push(source.extent.error(message));
            return INVALID;
        };
        traits.surroundings = true;
        let operator = Operator::Noise(index_in(&mut self.sources, spelling(name)));
        Term::Operator { operator, operand: Box::new(Term::Number(Number::ZERO)), extent }
    }
}
