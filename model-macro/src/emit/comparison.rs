//! What the proofs of bounds need to know of a model, as the runtime's `Compared`.

use rustc_hash::FxHashMap;

use super::code::{Arithmetic, Coder, slice};
use crate::algebra::{Expr, Graph, Symbol};
use crate::comparison::flows::{self, Flow};
use crate::comparison::forms::{self, Forms};
use crate::derive::Derivation;

/// The distinct expressions that the runtime can ask for, each in all of its forms.
#[derive(Default)]
struct Pieces {
    forms: Forms,
    indices: FxHashMap<Expr, usize>,
    list: Vec<Vec<Expr>>,
}

impl Pieces {
    fn index(&mut self, graph: &mut Graph, expr: Expr) -> usize {
        *self.indices.entry(expr).or_insert_with(|| {
            let mut forms = vec![expr, self.forms.saturating(graph, expr)];
            forms.dedup();
            self.list.push(forms);
            self.list.len() - 1
        })
    }

    fn balance(&mut self, graph: &mut Graph, state: Expr, rate: Expr, flows: &[Flow]) -> String {
        let [per_capita, inflow] = forms::per_capita(graph, rate, state);
        let flow = |flow: &Flow| {
            format!(
                "__dm::Flow {{ coefficient: {}, shape: {}, lag: {} }}",
                self.index(graph, flow.coefficient),
                self.index(graph, flow.shape),
                option(flow.lag)
            )
        };
        let flows = slice(flows.iter().map(flow));
        format!(
            "__dm::Balance {{ rate: {}, per_capita: {}, inflow: {}, flows: {flows} }}",
            self.index(graph, rate),
            self.index(graph, per_capita),
            option((inflow != Expr::ZERO).then(|| self.index(graph, inflow))),
        )
    }
}

/// Rust source that stands beside the model's `Kernel` impl, where `__Model` is the model and
/// `__dm` the runtime's hidden module.
pub fn emit(derivation: &mut Derivation) -> String {
    let Derivation { graph, system, .. } = derivation;
    let mut pieces = Pieces::default();
    let states: Vec<Expr> = (0..system.rates.len()).map(|state| graph.state(state)).collect();
    for &state in &states {
        pieces.index(graph, state);
    }
    let flows = flows::flows(graph, system);
    let balances = (states.iter().zip(&system.rates).zip(&flows))
        .map(|((&state, &rate), flows)| pieces.balance(graph, state, rate, flows));
    let balances = slice(balances);
    let time = graph.symbol(Symbol::Time);
    let lags = slice(system.lags.iter().map(|lag| pieces.index(graph, lag.length).to_string()));
    let delayed_times = slice(system.lags.iter().map(|lag| {
        let then = graph.sub(time, lag.length);
        pieces.index(graph, then).to_string()
    }));
    let in_lags = graph.symbols(&system.lags.iter().map(|lag| lag.length).collect::<Vec<_>>());
    let in_lags: Vec<usize> = (0..system.defaults.len())
        .filter(|&value| in_lags.contains(&Symbol::Value(value)))
        .collect();
    let reads = slice(pieces.list.iter().map(|forms| {
        let mut entries = system.entries_read(graph, forms[0]);
        entries.retain(|&entry| entry < system.first_input());
        format!("&{entries:?}")
    }));

    let mut hoisted = Vec::new();
    let mut coder =
        Coder::new(graph, system, Arithmetic::Generic).undriven().hoisting(&mut hoisted);
    let meet = |sources: Vec<String>| {
        sources.into_iter().reduce(|a, b| format!("__S::meet({a}, {b})")).unwrap_or_default()
    };
    let arm =
        |(index, forms): (usize, &Vec<Expr>)| format!("{index} => {}", coder.block(forms, meet));
    let arms: String = pieces.list.iter().enumerate().map(arm).collect();
    let value_count = system.defaults.len();
    let prepare = Coder::new(graph, system, Arithmetic::Generic).writing(&hoisted, value_count..);
    format!(
        "impl __dm::Compared for __Model {{
            const COMPARISON: &'static __dm::Comparison = &__dm::Comparison {{
                constant_count: {}, reads: {reads}, balances: {balances}, lags: {lags},
                delayed_times: {delayed_times}, in_lags: &{in_lags:?},
            }};
            fn prepare_pieces<__S: __dm::Enclosure>(__at: &__dm::Arguments<'_, __S>, __out: &mut [__S]) {prepare}
            fn piece<__S: __dm::Enclosure>(__index: usize, __at: &__dm::Arguments<'_, __S>) -> __S {{
                match __index {{ {arms} _ => __S::exact(f64::NAN) }}
            }}
        }}",
        value_count + hoisted.len()
    )
}

fn option(index: Option<usize>) -> String {
    format!("::core::option::Option::{index:?}")
}
