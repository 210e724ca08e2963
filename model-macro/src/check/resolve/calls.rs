//! What a name followed by brackets means: a function, an integral or a look back.

use proc_macro2::Ident;

use super::{INVALID, Resolver};
use crate::algebra::Measure;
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
                Term::Binary(function, Box::new([a, b].map(|part| self.argument(part, traits))))
            }
            (Some(Meaning::Laplacian), [field]) => self.laplacian(name, field, traits),
            (Some(Meaning::Function(function)), [x]) => {
                Term::Call(function, Box::new(self.argument(x, traits)))
            }
            (Some(Meaning::Power), [x, n]) => {
                Term::Power(Box::new([x, n].map(|part| self.argument(part, traits))))
            }
            (Some(Meaning::Piecewise(form)), _) if arguments.len() == form.arity() => {
                Term::Piecewise(
                    form,
                    arguments.iter().map(|part| self.argument(part, traits)).collect(),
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
        let arguments = given.iter().map(|argument| self.argument(argument, traits)).collect();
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
        let mut own = Traits { signals: true, nonlinear: true, ..Traits::default() };
        let numbers = Box::new(numbers.map(|number| self.argument(number, &mut own)));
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
        let body = Box::new(self.argument(body, traits));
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
        self.refuse_laplacian(&mut inner);
        traits.include(inner);
        self.at(name, quantity, time, traits)
    }

    fn at(&mut self, name: &Ident, quantity: Term, time: &Expression, traits: &mut Traits) -> Term {
        let (before, mut clock) = (self.mistakes.len(), Traits::default());
        self.open_times += 1;
        let term = self.argument(time, &mut clock);
        self.open_times -= 1;
        let is_time = clock.time || clock.arguments || matches!(term, Term::Let(_));
        if self.mistakes.len() == before && !is_time {
            self.mistakes.extend(doubtful_time(name, time, clock));
        }
        traits.include(Traits { time: false, nonlinear: true, ..clock });
        Term::At { quantity: Box::new(quantity), time: Box::new(term), extent: time.extent }
    }

    fn laplacian(&mut self, name: &Ident, field: &Expression, traits: &mut Traits) -> Term {
        let before = self.mistakes.len();
        let term = self.resolve(field, traits);
        let linear =
            traits.states && !traits.nonlinear && !traits.time && traits.laplacian.is_none();
        if !linear && self.mistakes.len() == before {
            let message =
                "`laplacian` must be linear in the states at time `t`: write `d * laplacian(u)`";
            self.mistakes.push(field.extent.error(message));
        }
        traits.laplacian = Some(name.span());
        Term::Laplacian(Box::new(term))
    }
}
