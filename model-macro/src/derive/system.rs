//! The equations taken apart: rates, diffusion, lags, integrals, inputs and switches.

use std::collections::{BTreeMap, BTreeSet};

use super::integral::ends;
use super::lower::Lowered;
use super::rest::at_rest;
use super::separation::Convolution;
use crate::algebra::evaluate::{Estimate, evaluate};
use crate::algebra::{Expr, Graph, Mean, Measure, Node, Purpose, Symbol};
use crate::limits;

#[derive(Clone)]
pub struct System {
    pub defaults: Vec<f64>,
    /// The right-hand sides and then the outputs, as written.
    pub equations: Vec<Expr>,
    pub outputs: Vec<Expr>,
    /// Each integral as written, with what stands for it.
    pub written: Vec<(Mean, Expr)>,
    /// The right-hand sides without their Laplacians.
    pub rates: Vec<Expr>,
    /// Row-major.
    pub diffusion: Vec<Expr>,
    /// The states that are read at the present time.
    reads_now: Vec<usize>,
    /// Ascending by node, so a lag comes after those that its length reads.
    pub lags: Vec<Lag>,
    /// Those in the rates.
    pub means: Vec<Mean>,
    /// Four for each mean, as the runtime's `Kernel::sources` lists them.
    pub sources: Vec<Expr>,
    /// Each input at each lag.
    pub inputs: Vec<Symbol>,
    /// The tests of the branches that can change during a run, ascending by node.
    pub switches: Vec<Expr>,
    /// Closed forms in the values alone, unless they refer to one another in a cycle.
    pub equilibria: Vec<Vec<Expr>>,
    pub autonomous: bool,
    pub period: Option<Expr>,
    /// Empty, unless this is the model that is held to a level set.
    pub conserved: Vec<Conserved>,
    /// How many constants say how it is held, or else give the place. Their symbols are numbered on
    /// from the values.
    pub settings: usize,
    /// For a part, the name of each argument.
    pub arguments: Option<Vec<String>>,
}

/// A quantity that is held.
#[derive(Clone)]
pub struct Conserved {
    /// Those of the states in it.
    pub weights: Vec<Expr>,
    pub value: Expr,
    /// The same for printing.
    pub written: Expr,
    pub level: Expr,
    /// Its level in each `equilibrium` block.
    pub at_blocks: Vec<Expr>,
}

#[derive(Clone)]
pub struct Lag {
    pub length: Expr,
    pub read: Read,
    /// The states that are read this long ago.
    pub reads: Vec<usize>,
}

/// As the runtime's `Read`, whose names it prints as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Read {
    Point,
    Slope,
}

/// The state that a symbol reads, with its lag and the kind of the read.
fn as_read(symbol: Symbol) -> Option<(usize, (Expr, Read))> {
    match symbol {
        Symbol::State { state, lag } => Some((state, (lag, Read::Point))),
        Symbol::Slope { state, lag } => Some((state, (lag, Read::Slope))),
        _ => None,
    }
}

impl System {
    pub fn new(graph: &mut Graph, lowered: &Lowered) -> Self {
        Self {
            equilibria: lowered.equilibria.iter().map(|forms| closed(graph, forms)).collect(),
            equations: lowered.as_written.clone(),
            ..Self::of_rows(graph, lowered, &lowered.equations, &lowered.outputs)
        }
    }

    /// `names` are those of its arguments.
    pub fn of_part(
        graph: &mut Graph,
        model: &Lowered,
        [rows, outputs]: [&[Expr]; 2],
        mut names: Vec<String>,
    ) -> Self {
        let mut rows = rows.to_vec();
        rows.resize(rows.len().max(names.len()), Expr::ZERO);
        names.resize(rows.len(), String::new());
        Self { arguments: Some(names), ..Self::of_rows(graph, model, &rows, outputs) }
    }

    fn of_rows(graph: &mut Graph, lowered: &Lowered, equations: &[Expr], outputs: &[Expr]) -> Self {
        let n = equations.len();
        let rates = graph.substitute(equations, |_, symbol| {
            matches!(symbol, Symbol::Laplacian(_)).then_some(Expr::ZERO)
        });
        let mut diffusion = vec![Expr::ZERO; n * n];
        for symbol in graph.symbols(equations) {
            if let Symbol::Laplacian(column) = symbol {
                for (row, coefficient) in graph
                    .partials(equations, Purpose::Reading, &[symbol])
                    .remove(0)
                    .into_iter()
                    .enumerate()
                {
                    diffusion[row * n + column] = coefficient;
                }
            }
        }

        let means = means_in(graph, &rates);
        let sources: Vec<Expr> = means.iter().flat_map(|&mean| sources(graph, mean)).collect();
        let edges: Vec<Expr> = means.iter().flat_map(|&mean| bodies_at_ends(graph, mean)).collect();
        let mut switches = tests(graph, &[&rates[..], &sources].concat());
        switches.extend(
            tests(graph, &edges).into_iter().filter(|&test| means_in(graph, &[test]).is_empty()),
        );
        let switches = Vec::from_iter(switches);

        // The ends of a window carry breakpoints, even where no state is needed there.
        let mut evaluated = [&rates[..], &sources, &switches].concat();
        let at_edges = graph.symbols_with_lags(&edges);
        evaluated.extend(at_edges.iter().filter_map(|&symbol| Some(as_read(symbol)?.1.0)));
        let mut reads: BTreeMap<(Expr, Read), BTreeSet<usize>> = at_edges
            .into_iter()
            .filter_map(as_read)
            .map(|(_, lag)| (lag, BTreeSet::new()))
            .collect();
        for (state, lag) in graph.symbols_with_lags(&evaluated).into_iter().filter_map(as_read) {
            reads.entry(lag).or_default().insert(state);
        }
        let reads_now = reads.remove(&(Expr::ZERO, Read::Point)).into_iter().flatten().collect();
        let lag = |((length, read), reads)| Lag { length, read, reads: Vec::from_iter(reads) };
        let mut inputs = graph.symbols_with_lags(&[evaluated, edges].concat());
        inputs.retain(|symbol| matches!(symbol, Symbol::Input { .. }));

        let has_place = lowered.holds_place(graph, &[equations, outputs].concat());
        Self {
            defaults: evaluate(graph, &lowered.defaults, &|_| Estimate::of(f64::NAN))
                .iter()
                .map(|default| default.value)
                .collect(),
            autonomous: !holds_time(graph, &rates),
            equilibria: Vec::new(),
            period: lowered.period,
            switches,
            equations: Vec::new(),
            outputs: outputs.to_vec(),
            written: lowered.integrals.iter().map(|it| (it.printed, it.value)).collect(),
            rates,
            diffusion,
            reads_now,
            lags: reads.into_iter().map(lag).collect(),
            means,
            sources,
            inputs,
            conserved: Vec::new(),
            settings: if has_place { limits::COORDINATES } else { 0 },
            arguments: None,
        }
    }

    /// That of a value. A coordinate has none, and is tried at a place of no special kind.
    pub fn default(&self, value: usize) -> f64 {
        self.defaults.get(value).copied().unwrap_or(std::f64::consts::FRAC_1_SQRT_2)
    }

    /// The number of constants that are given, and not computed from others.
    pub fn given_count(&self) -> usize {
        self.defaults.len() + self.settings
    }

    /// Every state at every lag at which it is read.
    pub fn reads(&self) -> Vec<Symbol> {
        let now = self.reads_now.iter().map(|&state| Symbol::State { state, lag: Expr::ZERO });
        let past = self.lags.iter().flat_map(|lag| {
            lag.reads.iter().map(|&state| match lag.read {
                Read::Point => Symbol::State { state, lag: lag.length },
                Read::Slope => Symbol::Slope { state, lag: lag.length },
            })
        });
        now.chain(past).collect()
    }

    /// The entries that an expression reads, ascending.
    pub fn entries_read(&self, graph: &Graph, expr: Expr) -> Vec<usize> {
        let symbols = graph.symbols(&[expr]).into_iter();
        let mut entries: Vec<_> = symbols.filter_map(|symbol| self.slot_entry(symbol)).collect();
        entries.sort_unstable();
        entries
    }

    /// The entry of the first mean. The slots come before it: the state now, then that each lag ago.
    pub fn first_mean(&self) -> usize {
        (self.lags.len() + 1) * self.rates.len()
    }

    pub fn first_input(&self) -> usize {
        self.first_mean() + self.means.len()
    }

    /// Where a symbol stands among the slots, means and inputs.
    pub fn slot_entry(&self, symbol: Symbol) -> Option<usize> {
        match symbol {
            Symbol::Mean(mean) => {
                Some(self.first_mean() + self.means.iter().position(|&m| m == mean)?)
            }
            Symbol::Input { .. } => {
                Some(self.first_input() + self.inputs.iter().position(|&s| s == symbol)?)
            }
            _ => {
                let (state, key) = as_read(symbol)?;
                let lag = self.lags.binary_search_by_key(&key, |lag| (lag.length, lag.read));
                Some(lag.map_or(0, |index| index + 1) * self.rates.len() + state)
            }
        }
    }
}

/// The values in `roots`, inputs included, but for those that stand in the lag of a point only.
pub fn values_in(graph: &Graph, roots: &[Expr]) -> BTreeSet<usize> {
    let mut parts = Vec::new();
    means_in(graph, roots)
        .iter()
        .for_each(|mean| parts.extend([mean.numbers[0], mean.numbers[1], mean.body]));
    let value = |symbol| match symbol {
        Symbol::Value(value) | Symbol::Input { value, .. } => Some(value),
        _ => None,
    };
    graph.symbols(roots).into_iter().chain(graph.all_symbols(&parts)).filter_map(value).collect()
}

/// Those that stand in no other.
pub fn means_in(graph: &Graph, roots: &[Expr]) -> Vec<Mean> {
    graph.symbols(roots).into_iter().filter_map(Symbol::as_mean).collect()
}

/// Whether `t` stands anywhere in `roots`, when inputs are parameters.
pub fn holds_time(graph: &mut Graph, roots: &[Expr]) -> bool {
    let undriven = undriven(graph, roots);
    graph.all_symbols(&undriven).contains(&Symbol::Time)
}

/// Those of the branches in `roots` and their lags that can change during a run.
pub fn tests(graph: &Graph, roots: &[Expr]) -> BTreeSet<Expr> {
    let test = |expr| match graph[expr] {
        Node::Branch { test, .. } if !graph.dependence(test).is_constant() => Some(test),
        _ => None,
    };
    graph.reachable_with_lags(roots).into_iter().filter_map(test).collect()
}

fn sources(graph: &mut Graph, mean: Mean) -> [Expr; 4] {
    let mut sources = [Expr::ZERO; 4];
    if let Some(Convolution { signal, .. }) = Convolution::of(graph, mean) {
        for (source, end) in sources.iter_mut().zip(ends(graph, mean)) {
            *source = graph.with(signal, Symbol::Variable(mean.variable), end);
        }
    }
    if mean.measure == Measure::Window {
        sources[2..].copy_from_slice(&mean.numbers);
    }
    sources
}

/// The symbols and the branches of the body at each end of the range, and so on for the means within it.
pub fn bodies_at_ends(graph: &mut Graph, mean: Mean) -> Vec<Expr> {
    let mut bodies = Vec::new();
    for end in ends(graph, mean) {
        // The whole body may vanish there, which would hide its lags.
        let reads = graph
            .symbols(&[mean.body])
            .into_iter()
            .map(|symbol| graph.symbol(symbol))
            .collect::<Vec<_>>();
        let parts = [reads, Vec::from_iter(branches(graph, mean.body))].concat();
        for part in parts {
            let at_end = graph.with(part, Symbol::Variable(mean.variable), end);
            let inner = graph.as_symbol(at_end).and_then(Symbol::as_mean);
            bodies.extend(inner.map(|inner| bodies_at_ends(graph, inner)).unwrap_or_default());
            bodies.push(at_end);
        }
    }
    bodies
}

fn branches(graph: &Graph, expr: Expr) -> impl Iterator<Item = Expr> {
    graph.reachable(&[expr]).into_iter().filter(|&node| matches!(graph[node], Node::Branch { .. }))
}

/// Substitutes into one another the closed forms that do not form a cycle.
fn closed(graph: &mut Graph, forms: &[Expr]) -> Vec<Expr> {
    let mut forms = at_rest(graph, forms, forms.len());
    for _ in 0..forms.len() {
        let next = graph.substitute(&forms, |graph, symbol| match symbol {
            Symbol::State { state, .. } if !graph.dependence(forms[state]).state => {
                Some(forms[state])
            }
            _ => None,
        });
        if std::mem::replace(&mut forms, next) == forms {
            break;
        }
    }
    forms
}

/// `roots` with each input as its parameter.
pub fn undriven(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    graph.substitute_all(roots, |graph, symbol| match symbol {
        Symbol::Input { value, .. } => Some(graph.symbol(Symbol::Value(value))),
        _ => None,
    })
}
