//! The code and the tables for what reads the past itself: integrals, outputs and the lags of inputs.

use super::code::{Arithmetic, Coder, by_index, slice};
use super::formulas::{option, raw};
use crate::algebra::{Expr, Form, Graph, Mean, Measure, Node, Symbol, index_in};
use crate::check::{Checked, spelling};
use crate::derive::{
    Convolution, Derivation, Separation, holds_time, means_in, moving_lags, tests, values_in,
    variation,
};

const ARGUMENTS: &str =
    "__index: usize, __at: &__dm::Moment<'_, __S>, __past: &mut dyn __dm::Memory<__S>";

pub struct Functionals {
    /// A constant for each integral, to stand beside the `Kernel` impl.
    pub items: String,
    /// Of that impl. Empty for a model with no functional.
    pub members: String,
    /// Of the outline.
    pub fields: String,
}

/// As the runtime's `LagKind`.
pub fn lag_kind(graph: &Graph, length: Expr) -> &'static str {
    match graph.dependence(length) {
        dependence if dependence.state => "__dm::LagKind::State",
        dependence if dependence.is_constant() => "__dm::LagKind::Constant",
        _ => "__dm::LagKind::Time",
    }
}

pub fn emit(checked: &Checked, derivation: &mut Derivation) -> Functionals {
    let mut tables = Tables { derivation, list: Vec::new() };
    let (inputs, outputs) = (tables.input_reads(), tables.outputs(checked));
    let conserved = tables.conserved();
    let Derivation { graph, system, .. } = &mut *tables.derivation;
    let (mut means, rate_count) = (system.means.clone(), system.means.len());
    let in_rates = graph.all_symbols(&system.rates).into_iter().filter_map(Symbol::as_mean);
    let varied: Vec<Expr> =
        in_rates.flat_map(|mean| [mean.body, mean.numbers[0], mean.numbers[1]]).collect();
    let everywhere = graph.all_symbols(&[&system.rates[..], &system.outputs].concat());
    everywhere
        .into_iter()
        .filter_map(Symbol::as_mean)
        .for_each(|mean| _ = index_in(&mut means, mean));
    let items =
        means.iter().enumerate().map(|(index, &mean)| tables.integral(index, mean)).collect();

    let Tables { derivation: Derivation { graph, system, .. }, list } = tables;
    let integrals = slice((0..rate_count).map(|index| format!("__INTEGRAL_{index}")));
    let fields = format!(
        "integrals: {integrals}, input_reads: {inputs}, outputs: {outputs},
        conserved: {conserved}, functional_count: {}",
        list.len()
    );
    if list.is_empty() {
        return Functionals { items, members: String::new(), fields };
    }
    let mut arms = String::new();
    for (index, &expr) in list.iter().enumerate().filter(|(_, expr)| varied.contains(expr)) {
        let partials = variation(graph, expr);
        let roots =
            partials.iter().flat_map(|&(read, slope)| [read.lag().unwrap_or(Expr::ZERO), slope]);
        let (roots, known) = (roots.collect::<Vec<_>>(), means.clone());
        let mut coder = Coder::new(graph, system, Arithmetic::Generic).reading_memory(&mut means);
        let block = coder.block(&roots, |sources| {
            partials
                .iter()
                .zip(sources.chunks(2))
                .map(|(&(read, _), pair)| partial(read, pair, &known))
                .collect()
        });
        arms += &format!("{index} => {block},");
    }
    let values = by_index(
        &mut Coder::new(graph, system, Arithmetic::Generic).reading_memory(&mut means),
        &list,
    );
    let members = format!(
        "fn functional<__S: __dm::Scalar>({ARGUMENTS}) -> __S {values}
        fn variation<__S: __dm::Scalar>({ARGUMENTS}, __out: &mut dyn ::core::ops::FnMut(__dm::Partial<__S>)) {{
            match __index {{ {arms} _ => {{}} }}
        }}"
    );
    Functionals { items, members, fields }
}

/// The statement that hands out one derivative, from the sources of the lag and of the derivative.
fn partial(read: Symbol, sources: &[String], means: &[Mean]) -> String {
    let of = match read {
        Symbol::State { state, .. } => format!("State {{ state: {state}, lag: {}", sources[0]),
        _ => {
            let index = means.iter().position(|&mean| Symbol::Mean(mean) == read);
            format!("Mean {{ integral: __INTEGRAL_{}", index.unwrap_or_default())
        }
    };
    format!("__out(__dm::Partial::{of}, derivative: {} }});", sources[1])
}

struct Tables<'a> {
    derivation: &'a mut Derivation,
    /// The functionals, in the order of their indices.
    list: Vec<Expr>,
}

impl Tables<'_> {
    fn index(&mut self, expr: Expr) -> usize {
        index_in(&mut self.list, expr)
    }

    fn indices(&mut self, exprs: Vec<Expr>) -> Vec<usize> {
        exprs.into_iter().map(|expr| self.index(expr)).collect()
    }

    fn text(&mut self, symbol: Symbol) -> String {
        let Derivation { graph, formulas, .. } = &mut *self.derivation;
        let expr = graph.symbol(symbol);
        raw(&formulas.printer.print(graph, expr).text)
    }

    fn input_reads(&mut self) -> String {
        let inputs = self.derivation.system.inputs.clone();
        let read = |symbol| {
            let Symbol::Input { value, lag } = symbol else { return None };
            let (text, kind) = (self.text(symbol), lag_kind(&self.derivation.graph, lag));
            let lag = self.index(lag);
            Some(format!(
                "__dm::InputRead {{ text: {text}, value: {value}, lag: {lag}, kind: {kind} }}"
            ))
        };
        slice(inputs.into_iter().filter_map(read))
    }

    fn outputs(&mut self, checked: &Checked) -> String {
        let values = self.derivation.system.outputs.clone();
        slice(checked.outputs().zip(values).map(|((_, definition), value)| {
            let (functional, graph) = (self.index(value), &mut self.derivation.graph);
            format!(
                "__dm::PublicLet {{ name: {}, functional: {functional}, reads_state: {}, reads_time: {} }}",
                raw(&spelling(&definition.name)),
                graph.dependence(value).state,
                holds_time(graph, &[value]),
            )
        }))
    }

    fn conserved(&mut self) -> String {
        slice(self.derivation.system.conserved.clone().into_iter().map(|quantity| {
            let (value, level) = (self.index(quantity.value), self.index(quantity.level));
            let Derivation { graph, formulas, .. } = &mut *self.derivation;
            let mut text = |expr| raw(&formulas.printer.print(graph, expr).text);
            format!(
                "__dm::HeldQuantity {{ text: {}, value: {value}, level: {level}, at_blocks: {} }}",
                text(quantity.written),
                slice(quantity.at_blocks.into_iter().map(text)),
            )
        }))
    }

    fn integral(&mut self, index: usize, mean: Mean) -> String {
        let Derivation { graph, system, .. } = &mut *self.derivation;
        let (whole, separation) = (graph.symbol(Symbol::Mean(mean)), Separation::of(graph, mean));
        let source =
            system.written.iter().find(|(_, value)| means_in(graph, &[*value]).contains(&mean));
        let written = source.map_or(mean, |&(written, _)| written);
        let mut looks = moving_lags(graph, mean);
        let moving = looks.len();
        looks.retain(|&lag| separation.slope(graph, lag).is_some());
        let mut switches = Vec::from_iter(tests(graph, &[mean.body]));
        switches.retain(|&test| graph.holds(test, separation.variable));
        let is_free = |symbol: &Symbol| symbol.lag().is_none() && *symbol != Symbol::Time;
        let has_jump = graph.reachable_with_lags(&[mean.body]).into_iter().any(|node| {
            matches!(graph[node], Node::Branch { form, test, .. }
                if !matches!(form, Form::Abs | Form::Min | Form::Max) && graph.dependence(test).state)
        });
        let facts = format!(
            "variable: {}, has_jump: {has_jump}, has_bent_lag: {}, has_kernel: {}, is_nested: {}, is_constant: {}, has_constant_measure: {}, values: &{:?}",
            mean.variable,
            looks.len() < moving,
            graph.symbols(&[mean.body]).contains(&separation.variable),
            !means_in(graph, &[mean.body]).is_empty(),
            graph.all_symbols(&[whole]).iter().all(is_free),
            mean.numbers.iter().all(|&number| graph.dependence(number).is_constant()),
            Vec::from_iter(values_in(graph, &[whole])),
        );
        let convolution = Convolution::of(graph, mean).map(|Convolution { origin, decay, polynomial, signal }| {
            let (origin, decay, polynomial) = (self.index(origin), self.index(decay), self.indices(polynomial));
            format!("__dm::Convolution {{ origin: {origin}, decay: {decay}, polynomial: &{polynomial:?}, signal: {} }}", self.index(signal))
        });
        let factors = separation.factors(&mut self.derivation.graph, mean).map(|factors| {
            let [kernel, source] = factors.map(|factor| self.index(factor));
            format!("__dm::Factors {{ kernel: {kernel}, source: {source} }}")
        });
        let [a, b] = mean.numbers.map(|number| self.index(number));
        let measure = match mean.measure {
            Measure::Gamma => format!("Gamma {{ shape: {a}, mean: {b} }}"),
            _ => format!("Window {{ lower: {a}, length: {b} }}"),
        };
        format!(
            "const __INTEGRAL_{index}: &__dm::Integral = &__dm::Integral {{
                text: {}, measure: __dm::Measure::{measure}, body: {}, looks: &{:?}, convolution: {},
                factors: {}, switches: &{:?}, {facts}
            }};",
            self.text(Symbol::Mean(written)),
            self.index(mean.body),
            self.indices(looks),
            option(convolution),
            option(factors),
            self.indices(switches),
        )
    }
}
