//! What the proofs of bounds need to know of a model, as the runtime's `Compared`.

use rustc_hash::FxHashMap;

use super::code::{Arithmetic, Coder, slice};
use crate::algebra::{Expr, Graph, Symbol};
use crate::comparison::flows::{self, Flow};
use crate::comparison::forms::{self, Forms};
use crate::comparison::means::{Kernel, Obstacle, Pointwise, Split};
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

    fn mean(&mut self, graph: &mut Graph, split: &Result<Split, Obstacle>) -> String {
        let Split { kernel, source } = match split {
            Ok(split) => split,
            Err(obstacle) => {
                return format!("::core::result::Result::Err(__dm::Obstacle::{obstacle:?})");
            }
        };
        let kernel = kernel.as_ref().map(|&Kernel { value, onsets }| {
            let (value, onsets) =
                (self.index(graph, value), onsets.map(|onset| self.index(graph, onset)));
            format!("__dm::KernelPieces {{ value: {value}, onsets: {onsets:?} }}")
        });
        format!(
            "::core::result::Result::Ok(__dm::Split {{ kernel: {}, source: {} }})",
            super::formulas::option(kernel),
            self.index(graph, *source)
        )
    }
}

/// Rust source that stands beside the model's `Kernel` impl, where `__Model` is the model and
/// `__dm` the runtime's hidden module.
pub fn emit(derivation: &mut Derivation) -> String {
    let Derivation { graph, system: original, .. } = derivation;
    let Pointwise { system, means, spans } = &Pointwise::of(graph, original);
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
    let lags = slice(original.lags.iter().map(|lag| pieces.index(graph, lag.length).to_string()));
    let delayed_times = slice(original.lags.iter().map(|lag| {
        let then = graph.sub(time, lag.length);
        pieces.index(graph, then).to_string()
    }));
    let lengths = original.lags.iter().map(|lag| lag.length);
    let in_lags = lengths.chain(original.means.iter().flat_map(|mean| mean.numbers));
    let kernels = means.iter().flatten().filter_map(|split| Some(split.kernel.as_ref()?.value));
    let in_rates = system.rates.iter().copied().chain(kernels);
    let [in_lags, in_rates] = [in_lags.collect(), in_rates.collect()].map(|roots: Vec<Expr>| {
        let symbols = graph.symbols(&roots);
        Vec::from_iter(
            (0..original.defaults.len()).filter(|&value| symbols.contains(&Symbol::Value(value))),
        )
    });
    let means = slice(means.iter().map(|split| pieces.mean(graph, split)));
    let spans = slice(spans.iter().map(|slots| format!("&{slots:?}")));
    let reads = slice(
        pieces.list.iter().map(|forms| format!("&{:?}", system.entries_read(graph, forms[0]))),
    );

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
                delayed_times: {delayed_times}, in_lags: &{in_lags:?}, in_rates: &{in_rates:?},
                means: {means}, spans: {spans},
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
