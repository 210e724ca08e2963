//! The smooth elementary functions. All that the macro knows of one stands in its entry.
//!
//! Emitted code calls the method of the runtime's `Scalar` that has the function's name.

use std::fmt;
use std::ops::Deref;

use super::graph::{Expr, Function, Graph};
use super::number::Number;

pub struct Rules {
    pub name: &'static str,
    /// Its LaTeX command, without the backslash.
    pub latex: &'static str,
    pub value: fn(f64) -> f64,
    /// Arguments at which its value is 0 or 1, each with that value.
    pub exact: &'static [[Expr; 2]],
    /// Whether its slope is infinite somewhere.
    pub singular: bool,
    /// Its slope, from the argument x and the value y.
    pub slope: fn(&mut Graph, Expr, Expr) -> Expr,
}

const THROUGH_ORIGIN: &[[Expr; 2]] = &[[Expr::ZERO, Expr::ZERO]];
const ONE_AT_ZERO: &[[Expr; 2]] = &[[Expr::ZERO, Expr::ONE]];
const ZERO_AT_ONE: &[[Expr; 2]] = &[[Expr::ONE, Expr::ZERO]];

/// 1 + sign·x².
fn one_and_square(graph: &mut Graph, sign: Number, x: Expr) -> Expr {
    let square = graph.powi(x, 2);
    let square = graph.scale(sign, square);
    graph.add(Expr::ONE, square)
}

fn arcsine_slope(graph: &mut Graph, x: Expr, _: Expr) -> Expr {
    let radicand = one_and_square(graph, Number::MINUS_ONE, x);
    let root = graph.call(Function::SQRT, radicand);
    graph.powi(root, -1)
}

macro_rules! functions {
    ($($NAME:ident = $name:ident, $latex:literal, $exact:expr, singular: $singular:literal, $slope:expr;)*) => {
        #[allow(clippy::upper_case_acronyms)]
        enum Place {
            $($NAME),*
        }

        static RULES: &[Rules] = &[$(Rules {
            name: stringify!($name),
            latex: $latex,
            value: f64::$name,
            exact: $exact,
            singular: $singular,
            slope: $slope,
        }),*];

        impl Function {
            $(pub const $NAME: Self = Self(Place::$NAME as usize);)*

            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$NAME),*].into_iter()
            }
        }
    };
}

functions! {
    EXP = exp, "exp", ONE_AT_ZERO, singular: false, |_, _, y| y;
    LN = ln, "ln", ZERO_AT_ONE, singular: true, |graph, x, _| graph.powi(x, -1);
    LOG10 = log10, "log_{10}", ZERO_AT_ONE, singular: true, |graph, x, _| {
        let ten = graph.number(Number::whole(10));
        let ln_ten = graph.call(Function::LN, ten);
        let product = graph.mul(x, ln_ten);
        graph.powi(product, -1)
    };
    SQRT = sqrt, "sqrt", &[[Expr::ZERO; 2], [Expr::ONE; 2]], singular: true, |graph, _, y| {
        let double = graph.scale(Number::whole(2), y);
        graph.powi(double, -1)
    };
    SIN = sin, "sin", THROUGH_ORIGIN, singular: false, |graph, x, _| graph.call(Function::COS, x);
    COS = cos, "cos", ONE_AT_ZERO, singular: false, |graph, x, _| {
        let sine = graph.call(Function::SIN, x);
        graph.neg(sine)
    };
    TAN = tan, "tan", THROUGH_ORIGIN, singular: false, |graph, _, y| one_and_square(graph, Number::ONE, y);
    ASIN = asin, "arcsin", THROUGH_ORIGIN, singular: true, arcsine_slope;
    ACOS = acos, "arccos", ZERO_AT_ONE, singular: true, |graph, x, y| {
        let slope = arcsine_slope(graph, x, y);
        graph.neg(slope)
    };
    ATAN = atan, "arctan", THROUGH_ORIGIN, singular: false, |graph, x, _| {
        let denominator = one_and_square(graph, Number::ONE, x);
        graph.powi(denominator, -1)
    };
    SINH = sinh, "sinh", THROUGH_ORIGIN, singular: false, |graph, x, _| graph.call(Function::COSH, x);
    COSH = cosh, "cosh", ONE_AT_ZERO, singular: false, |graph, x, _| graph.call(Function::SINH, x);
    TANH = tanh, "tanh", THROUGH_ORIGIN, singular: false, |graph, _, y| one_and_square(graph, Number::MINUS_ONE, y);
}

impl Deref for Function {
    type Target = Rules;

    fn deref(&self) -> &Rules {
        &RULES[self.0]
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}
