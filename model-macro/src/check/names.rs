//! What each name means, and what to suggest for one that means nothing.

use proc_macro2::Ident;
use rustc_hash::FxHashMap;
use syn::Error;
use syn::ext::IdentExt;

use crate::algebra::{Binary, Form, Function, Operator};
use crate::syntax::Definition;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    Value(usize),
    /// By its place among the values.
    Input(usize),
    State(usize),
    Let(usize),
    /// One of the model's own functions, by its place among the `let`s.
    Defined(usize),
    Argument(usize),
    Variable(usize),
    Equilibrium,
    Time,
    Pi,
    /// A coordinate.
    Place(usize),
    Operator(Operator),
    Noise,
    Function(Function),
    Piecewise(Form),
    Binary(Binary),
    Integral,
    GammaDelay,
    /// `powi` or `powf`.
    Power,
}

impl Meaning {
    pub fn is_function(self) -> bool {
        matches!(
            self,
            Self::Operator(_) | Self::Noise | Self::Function(_) | Self::Piecewise(_) | Self::Power
        ) || matches!(self, Self::Defined(_) | Self::Binary(_) | Self::Integral | Self::GammaDelay)
    }

    /// Whether it can be read at another time.
    pub fn has_past(self) -> bool {
        matches!(self, Self::State(_) | Self::Input(_) | Self::Let(_) | Self::Argument(_))
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Value(_) => "a parameter or delay",
            Self::State(_) => "a state",
            Self::Input(_) => "an input",
            Self::Place(_) => "a coordinate",
            Self::Let(_) => "a `let`",
            Self::Defined(_) => "a function",
            _ => "an equilibrium",
        }
    }
}

const BUILT_IN: [(&str, Meaning); 23] = [
    ("t", Meaning::Time),
    ("pi", Meaning::Pi),
    ("π", Meaning::Pi),
    ("laplacian", Meaning::Operator(Operator::Laplacian)),
    ("div", Meaning::Operator(Operator::Div)),
    ("grad", Meaning::Operator(Operator::Grad)),
    ("mean", Meaning::Operator(Operator::Average)),
    ("neighbours", Meaning::Operator(Operator::Neighbours)),
    ("other", Meaning::Operator(Operator::Other)),
    ("noise", Meaning::Noise),
    ("abs", Meaning::Piecewise(Form::Abs)),
    ("sign", Meaning::Piecewise(Form::Sign)),
    ("min", Meaning::Piecewise(Form::Min)),
    ("max", Meaning::Piecewise(Form::Max)),
    ("powi", Meaning::Power),
    ("powf", Meaning::Power),
    ("log", Meaning::Function(Function::LN)),
    ("floor", Meaning::Piecewise(Form::Floor)),
    ("rem", Meaning::Piecewise(Form::Rem)),
    ("rem_euclid", Meaning::Piecewise(Form::Rem)),
    ("atan2", Meaning::Binary(Binary::Atan2)),
    ("integral", Meaning::Integral),
    ("gamma_delay", Meaning::GammaDelay),
];

/// A name without its `r#`.
pub fn spelling(name: &Ident) -> String {
    name.unraw().to_string()
}

pub fn built_in(name: &str) -> Option<Meaning> {
    let listed = BUILT_IN.iter().find(|(known, _)| *known == name).map(|&(_, meaning)| meaning);
    listed.or_else(|| Function::all().find(|function| function.name == name).map(Meaning::Function))
}

#[derive(Default)]
pub struct Names {
    meanings: FxHashMap<String, Meaning>,
    in_order: Vec<String>,
}

impl Names {
    /// Declares each name, and returns the definitions that were accepted.
    pub fn declare_all<'a>(
        &mut self,
        definitions: &'a [Definition],
        meaning: impl Fn(usize, &Definition) -> Meaning,
        mistakes: &mut Vec<Error>,
    ) -> Vec<&'a Definition> {
        let mut accepted = Vec::new();
        for definition in definitions {
            if self.declare(&definition.name, meaning(accepted.len(), definition), mistakes) {
                accepted.push(definition);
            }
        }
        accepted
    }

    /// Whether the name was free and can stand in Rust code.
    pub fn declare(&mut self, name: &Ident, meaning: Meaning, mistakes: &mut Vec<Error>) -> bool {
        let text = spelling(name);
        let problem = match (self.meanings.get(&text), text.as_str()) {
            (Some(Meaning::State(_)), _) if matches!(meaning, Meaning::State(_)) => {
                format!("`{text}` has an equation already; join the two into one")
            }
            (Some(first), _) => format!("`{text}` is {} already; rename one of them", first.noun()),
            (None, "t") => "`t` is time; choose another name".to_owned(),
            (None, "default") => {
                "`default` would hide `Default::default`; choose another name".to_owned()
            }
            (None, "_" | "self" | "Self" | "super" | "crate" | "if" | "else" | "let") => {
                format!("`{text}` is reserved; choose another name")
            }
            (None, _) => {
                self.in_order.push(text.clone());
                self.meanings.insert(text, meaning);
                return true;
            }
        };
        mistakes.push(Error::new(name.span(), problem));
        // Uses of a refused name are not mistakes of their own.
        self.meanings.entry(text).or_insert(Meaning::Pi);
        false
    }

    /// A declared name wins over a built-in one.
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name).copied().or_else(|| built_in(name))
    }

    /// The known name that is most like `name` among those whose meaning fits, if any is alike.
    pub fn nearest(&self, name: &str, fits: impl Fn(Meaning) -> bool) -> Option<&str> {
        let declared = self.in_order.iter().map(String::as_str);
        let known = declared
            .chain(BUILT_IN.iter().map(|entry| entry.0))
            .chain(Function::all().map(|f| f.name));
        let distance =
            |other: &str| strsim::osa_distance(&other.to_lowercase(), &name.to_lowercase());
        let fitting = known.filter(|other| self.meaning(other).is_some_and(&fits));
        let nearest = fitting.min_by_key(|other| distance(other))?;
        (distance(nearest) <= name.chars().count().div_ceil(2)).then_some(nearest)
    }
}
