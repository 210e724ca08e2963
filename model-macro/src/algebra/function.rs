//! The smooth elementary functions. All that the macro knows of one stands in its entry.
//!
//! Emitted code calls the method of the runtime's `Scalar` that has the function's name.

use std::f64::consts::PI;
use std::fmt;
use std::ops::Deref;

use super::graph::{Binary, Expr, Function, Graph, Symbol};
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
    ($($NAME:ident = $name:ident by $value:expr, $latex:literal, $exact:expr, singular: $singular:literal, $slope:expr;)*) => {
        #[allow(clippy::upper_case_acronyms, non_camel_case_types)]
        enum Place {
            $($NAME),*
        }

        static RULES: &[Rules] = &[$(Rules {
            name: stringify!($name),
            latex: $latex,
            value: $value,
            exact: $exact,
            singular: $singular,
            slope: $slope,
        }),*];

        impl Function {
            $(pub const $NAME: Self = Self(Place::$NAME as usize);)*

            /// Those that a model may call. The other two are parts of `floor` and `rem`.
            pub fn all() -> impl Iterator<Item = Self> {
                let is_part = |function: &Self| [Self::FLOOR, Self::SIN_PI].contains(function);
                [$(Self::$NAME),*].into_iter().filter(move |function| !is_part(function))
            }
        }
    };
}

functions! {
    EXP = exp by f64::exp, "exp", ONE_AT_ZERO, singular: false, |_, _, y| y;
    LN = ln by f64::ln, "ln", ZERO_AT_ONE, singular: true, |graph, x, _| graph.powi(x, -1);
    LOG10 = log10 by f64::log10, "log_{10}", ZERO_AT_ONE, singular: true, |graph, x, _| {
        let ten = graph.number(Number::whole(10));
        let ln_ten = graph.call(Function::LN, ten);
        let product = graph.mul(x, ln_ten);
        graph.powi(product, -1)
    };
    SQRT = sqrt by f64::sqrt, "sqrt", &[[Expr::ZERO; 2], [Expr::ONE; 2]], singular: true, |graph, _, y| {
        let double = graph.scale(Number::whole(2), y);
        graph.powi(double, -1)
    };
    SIN = sin by f64::sin, "sin", THROUGH_ORIGIN, singular: false, |graph, x, _| graph.call(Function::COS, x);
    COS = cos by f64::cos, "cos", ONE_AT_ZERO, singular: false, |graph, x, _| {
        let sine = graph.call(Function::SIN, x);
        graph.neg(sine)
    };
    TAN = tan by f64::tan, "tan", THROUGH_ORIGIN, singular: false, |graph, _, y| one_and_square(graph, Number::ONE, y);
    ASIN = asin by f64::asin, "arcsin", THROUGH_ORIGIN, singular: true, arcsine_slope;
    ACOS = acos by f64::acos, "arccos", ZERO_AT_ONE, singular: true, |graph, x, y| {
        let slope = arcsine_slope(graph, x, y);
        graph.neg(slope)
    };
    ATAN = atan by f64::atan, "arctan", THROUGH_ORIGIN, singular: false, |graph, x, _| {
        let denominator = one_and_square(graph, Number::ONE, x);
        graph.powi(denominator, -1)
    };
    SINH = sinh by f64::sinh, "sinh", THROUGH_ORIGIN, singular: false, |graph, x, _| graph.call(Function::COSH, x);
    COSH = cosh by f64::cosh, "cosh", ONE_AT_ZERO, singular: false, |graph, x, _| graph.call(Function::SINH, x);
    TANH = tanh by f64::tanh, "tanh", THROUGH_ORIGIN, singular: false, |graph, _, y| one_and_square(graph, Number::MINUS_ONE, y);
    ASINH = asinh by libm::asinh, "operatorname{arsinh}", THROUGH_ORIGIN, singular: false, |graph, x, _| {
        let radicand = one_and_square(graph, Number::ONE, x);
        let root = graph.call(Function::SQRT, radicand);
        graph.powi(root, -1)
    };
    ATANH = atanh by libm::atanh, "operatorname{artanh}", THROUGH_ORIGIN, singular: true, |graph, x, _| {
        let denominator = one_and_square(graph, Number::MINUS_ONE, x);
        graph.powi(denominator, -1)
    };
    ERF = erf by libm::erf, "operatorname{erf}", THROUGH_ORIGIN, singular: false, |graph, x, _| {
        let (square, pi) = (graph.powi(x, 2), graph.symbol(Symbol::Pi));
        let (exponent, root) = (graph.neg(square), graph.call(Function::SQRT, pi));
        let bell = graph.call(Function::EXP, exponent);
        let slope = graph.over(bell, root);
        graph.scale(Number::whole(2), slope)
    };
    FLOOR = floor by f64::floor, "operatorname{floor}", THROUGH_ORIGIN, singular: false, |_, _, _| Expr::ZERO;
    SIN_PI = sin_pi by sin_pi, "operatorname{sinpi}", THROUGH_ORIGIN, singular: false, |graph, x, _| {
        let pi = graph.symbol(Symbol::Pi);
        let angle = graph.mul(pi, x);
        let cosine = graph.call(Function::COS, angle);
        graph.mul(pi, cosine)
    };
}

/// Exactly zero at whole numbers.
fn sin_pi(x: f64) -> f64 {
    (PI * (x - x.round())).sin() * (PI * x.round()).cos()
}

impl Binary {
    /// That of its method of the runtime's `Scalar`.
    pub fn method(self) -> &'static str {
        match self {
            Self::Atan2 => "atan2",
            Self::Remainder => "remainder",
        }
    }

    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Atan2 => a.atan2(b),
            Self::Remainder => a - b * (a / b).floor(),
        }
    }

    /// Its derivative in each argument.
    pub fn slopes(self, graph: &mut Graph, [a, b]: [Expr; 2]) -> [Expr; 2] {
        match self {
            Self::Atan2 => {
                let squares = [b, a].map(|x| graph.powi(x, 2));
                let (radius_squared, minus_a) = (graph.total(squares), graph.neg(a));
                [b, minus_a].map(|x| graph.over(x, radius_squared))
            }
            Self::Remainder => {
                let quotient = graph.over(a, b);
                let whole = graph.call(Function::FLOOR, quotient);
                [Expr::ONE, graph.neg(whole)]
            }
        }
    }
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
