//! The table of plain functions that the cold analyses call.

use super::code::{Arithmetic, Coder, slice};
use super::formulas::{formula, option, raw};
use crate::algebra::Expr;
use crate::derive::{Characteristic, Derivation, Formulas};

pub const ALONG: &str = "__along: &[f64],";

/// A function as a value. A closure would be compiled twice, the second time for its pointer.
pub fn function(more_arguments: &str, body: &str) -> String {
    format!(
        "{{ #[inline] fn __f(__at: &__dm::Arguments<'_, f64>, {more_arguments} __out: &mut [f64]) {body} __f }}"
    )
}

/// `splitting` is the source of that field.
pub fn constant(derivation: &mut Derivation, splitting: &str) -> String {
    let Derivation {
        graph,
        system,
        rates,
        lags,
        diffusion,
        jacobians,
        jacobian_places,
        third,
        lags_second,
        characteristic,
        formulas,
        ..
    } = derivation;
    let mut coder = Coder::new(graph, system, Arithmetic::F64);
    let jacobians =
        function(ALONG, &coder.writing(&jacobians.tangents, jacobian_places.iter().copied()));
    let [rates, lags, diffusion, third, lags_second] =
        [&rates.tangents, &lags.tangents, &diffusion.tangents, third, lags_second]
            .map(|roots| function(ALONG, &coder.writing(roots, 0..)));
    let mut routine = |roots: &[Expr]| function("", &coder.writing(roots, 0..));
    let equilibria = slice(system.equilibria.iter().map(|state| routine(state)));
    let determinant =
        option((system.means.is_empty() && !characteristic.terms.is_empty()).then(|| {
            let coefficients =
                Vec::from_iter(characteristic.terms.iter().map(|term| term.coefficient));
            determinant(characteristic, formulas, &routine(&coefficients))
        }));
    let routes = slice(characteristic.routes.iter().map(|route| format!("__dm::Route::{route:?}")));
    format!(
        "const DERIVED: &'static __dm::Derived = &__dm::Derived {{
            tangents: __dm::Tangents {{
                rates: {rates}, lags: {lags}, jacobians: {jacobians}, diffusion: {diffusion},
            }},
            third: {third},
            lags_second: {lags_second},
            equilibria: {equilibria},
            determinant: {determinant},
            routes: {routes},
            splitting: {splitting},
        }};"
    )
}

/// The fields of the outline that tell of the terms in `t`.
pub fn forcing(derivation: &mut Derivation) -> String {
    let Derivation { graph, system, amplitude, period, formulas, .. } = derivation;
    let text =
        period.as_ref().map(|period| raw(&formulas.printer.print(graph, period.length).text));
    let mut coder = Coder::new(graph, system, Arithmetic::F64);
    let mut routine = |more, roots: &[Expr]| function(more, &coder.writing(roots, 0..));
    let amplitude = option(amplitude.map(|amplitude| routine("", &[amplitude])));
    let period = option(period.as_ref().zip(text).map(|(period, text)| {
        format!(
            "&__dm::Period {{ text: {text}, length: {}, tangent: {}, by_time: {} }}",
            routine("", &[period.length]),
            routine(ALONG, &[period.tangent]),
            routine("", &period.by_time),
        )
    }));
    format!("amplitude: {amplitude}, period: {period}")
}

fn determinant(characteristic: &Characteristic, formulas: &Formulas, coefficients: &str) -> String {
    let totals = characteristic.totals.iter().zip(&formulas.totals);
    let totals = totals.map(|(total, printed)| {
        format!("__dm::TotalLag {{ counts: &{:?}, formula: {} }}", total.counts, formula(printed))
    });
    let terms = characteristic.terms.iter().zip(&formulas.term_names).map(|(term, name)| {
        format!(
            "__dm::Term {{ total: {}, lambda_power: {}, kappa_power: {}, name: {} }}",
            term.total,
            term.lambda,
            term.kappa,
            raw(name)
        )
    });
    format!(
        "__dm::Determinant {{ totals: {}, terms: {}, coefficients: {coefficients} }}",
        slice(totals),
        slice(terms),
    )
}
