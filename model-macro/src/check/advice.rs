//! What to tell the author of a call that is wrong.

use proc_macro2::Ident;
use syn::Error;

use super::names::Meaning;
use super::traits::Traits;
use crate::algebra::Form as Piecewise;
use crate::syntax::{Expression, Form, Operand};

pub fn miscalled(name: &Ident, meaning: Meaning, given: usize) -> String {
    let (count, example) = match meaning {
        _ if meaning.has_past() => ("one argument", "t - tau"),
        Meaning::Noise => ("one argument", "w"),
        Meaning::Integral => ("four arguments", "x(t - s), s, 0, tau"),
        Meaning::GammaDelay => ("three arguments", "x, shape, mean"),
        Meaning::Binary(_) => ("two arguments", "y, x"),
        Meaning::Piecewise(Piecewise::Rem) => ("two arguments", "x, period"),
        Meaning::Power | Meaning::Piecewise(Piecewise::Min | Piecewise::Max) => {
            ("two arguments", "a, b")
        }
        _ if meaning.is_function() => ("one argument", "x"),
        _ => return format!("`{name}` cannot be called; for a product write `{name}*(…)`"),
    };
    format!("`{name}` takes {count}, not {given}; write `{name}({example})`")
}

/// What to write for a function that other languages have.
pub fn substitute(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "pow" | "power" | "cbrt" | "hypot" | "recip" => "write a power as `x^n`",
        "heaviside" | "step" | "ifelse" => "write `if x > 0 { 1 } else { 0 }`",
        "ceil" => "write `-floor(-x)`",
        "round" => "write `floor(x + 1/2)`",
        "mod" | "fmod" | "fract" => "write `rem(x, period)`",
        "erfc" => "write `1 - erf(x)`",
        "int" | "integrate" | "quad" => "write `integral(x(t - s), s, 0, tau)`",
        "clamp" | "clip" => "write `min(max(x, low), high)`",
        "log2" => "write `ln(x)/ln(2)`",
        "signum" | "sgn" => "write `sign(x)`",
        "diff" | "nabla" => "write `laplacian(u)` or `div(v * grad(u))`",
        "neighbors" | "sum" => "write `neighbours(other(x))` for a sum over the links",
        "dw" | "randn" | "wiener" => "write `noise(w)`",
        _ => return None,
    })
}

/// A time without `t` is legal, as in `y(y)`. But `x(tau)` and `x(1 - x)` are nearly always slips,
/// and reading them as times would solve the wrong equation.
pub fn doubtful_time(name: &Ident, time: &Expression, clock: Traits) -> Option<Error> {
    let bare = |term: &Operand<Expression>| matches!(&term.value.form, Form::Name(x) | Form::Call(x, _) if x == name);
    let like_a_factor = match &time.form {
        Form::Sum(terms) => terms[0].inverted || !bare(&terms[0]),
        _ => false,
    };
    (like_a_factor || !clock.states).then(|| {
        time.extent.error(format!(
            "this is read as a time, but has no `t`; write `{name}(t - …)` for a delay or `{name}*(…)` for a \
             product. If it is a time, name it: `let when = …;` and `{name}(when)`"
        ))
    })
}
