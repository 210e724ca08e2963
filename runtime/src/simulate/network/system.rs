//! The equations of a whole network: its graph, and the parts of the model with each node's values.

use std::sync::Arc;

use super::part::{AsCode, Code, Part};
use crate::error::{Result, ensure};
use crate::model::{Arguments, ErasedModel, Kernel, LagKind, NetworkPart, Outline, PartUser, Sum};
use crate::network::{Graph, Links, NodeValues};
use crate::numerics::digits::Digits;
use crate::numerics::rounding::resolution;

/// A model and its parts, with their types erased.
#[derive(Clone)]
pub(super) struct Kernels {
    pub model: ErasedModel,
    /// The node, far, near and link parts.
    parts: [Option<Code>; 4],
}

impl Kernels {
    pub fn of<M: Kernel<N>, const N: usize>(model: &M) -> Self {
        let part = |part| model.network_part(part, AsCode);
        let node = match const { M::OUTLINE.coupling.is_none() } {
            true => Some(AsCode.take(model)),
            false => part(NetworkPart::Node),
        };
        let parts =
            [node, part(NetworkPart::Far), part(NetworkPart::Near), part(NetworkPart::Link)];
        Self { model: ErasedModel::of(model), parts }
    }
}

/// What links carry away from a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Series {
    Row(usize),
    State(usize),
}

/// A term of linear diffusion.
pub(super) struct Diffusion {
    pub equation: usize,
    pub state: usize,
    pub series: usize,
    /// One for each node.
    pub coefficients: Vec<f64>,
}

pub(super) struct System {
    pub outline: &'static Outline,
    graph: Arc<Graph>,
    pub node: Part,
    /// Each of these is `None` if no sum needs it.
    pub far: Option<Part>,
    pub near: Option<Part>,
    pub link: Option<Part>,
    /// Here a [`Sum::Far`] counts among the series.
    pub sums: Vec<Sum>,
    /// With a link part they begin with all the far rows.
    pub series: Vec<Series>,
    pub diffusion: Vec<Diffusion>,
    /// The sum of the weights of each node's links.
    pub degrees: Vec<f64>,
    /// The shortest and the longest lag of a link that carries anything.
    pub link_lags: [f64; 2],
}

impl System {
    /// `values` are those that all nodes share.
    pub fn new(
        kernels: &Kernels,
        values: &[f64],
        graph: Arc<Graph>,
        per_node: &[NodeValues],
    ) -> Result<Self> {
        let outline = kernels.model.outline;
        let differs = |value: usize| {
            let given = per_node.iter().find(|given| given.index == value);
            given.is_some_and(|given| given.values.iter().any(|other| *other != given.values[0]))
        };
        let mut sums =
            outline.coupling.map_or(Vec::new(), |coupling| coupling.sums_where(&differs));
        let rows = outline.coupling.map_or([0; 3], |it| [it.far_rows, it.near_rows, it.link_rows]);
        let has_link = sums.iter().any(|sum| matches!(sum, Sum::Link(_)));
        let has_near = has_link || sums.iter().any(|sum| matches!(sum, Sum::Average(_)));
        let mut series: Vec<_> = (0..rows[0]).filter(|_| has_link).map(Series::Row).collect();
        for sum in &mut sums {
            if let Sum::Far(row) = sum {
                *row = index_in(&mut series, Series::Row(*row));
            }
        }
        let part = |index: usize, rows: usize, is_needed: bool| {
            let code = kernels.parts[index].as_ref().filter(|_| is_needed)?;
            // The link part reads no value.
            Some(Part::new(code, rows, values, if index < 3 { per_node } else { &[] }))
        };
        let node = part(0, outline.states.len(), true).expect("every model has a node part");
        let far = part(1, rows[0], !series.is_empty());
        let (near, link) = (part(2, rows[1], has_near), part(3, rows[2], has_link));
        let diffusion = diffusion(&node, graph.nodes, &mut series)?;
        let link_lags = match &graph.links {
            _ if series.is_empty() || graph.link_count() == 0 => [f64::INFINITY, 0.0],
            Links::Complete { lag, .. } => [*lag; 2],
            Links::Listed(links) => (links.lags.iter())
                .fold([f64::INFINITY, 0.0], |[low, high], lag| [lag.min(low), lag.max(high)]),
        };
        let degrees = (0..graph.nodes).map(|node| graph.degree(node)).collect();
        let system = Self {
            outline,
            node,
            far,
            near,
            link,
            sums,
            series,
            diffusion,
            degrees,
            link_lags,
            graph,
        };
        system.check()?;
        Ok(system)
    }

    fn check(&self) -> Result<()> {
        for part in self.parts() {
            part.outline.refuse_integrals("simulations on a network")?;
            part.outline.refuse_slopes("simulations on a network")?;
            for node in self.distinct_nodes() {
                let constants = part.constants(node);
                let delays = &constants[self.outline.parameter_count..self.outline.values.len()];
                let least = -resolution(delays.iter().fold(0.0, |a, b| b.max(a)));
                let lags = part
                    .outline
                    .lags_of(LagKind::Constant)
                    .map(|lag| (lag, (part.model.lag)(lag, &Arguments::of_constants(constants))));
                let reads = part.outline.input_reads.iter().enumerate();
                let reads =
                    reads.filter(|(_, read)| read.kind == LagKind::Constant).map(|(read, _)| {
                        (part.outline.lags.len() + read, part.input_lag(read, node, f64::NAN))
                    });
                for (lag, length) in lags.chain(reads) {
                    ensure!(
                        length >= least && length.is_finite(),
                        InvalidInput,
                        "the lag `{}` is {} at node {node}, which is negative or not finite; change \
                         the values in it",
                        part.outline.text_of_lag(lag),
                        Digits(length)
                    );
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    #[inline(always)]
    pub fn node_count(&self) -> usize {
        self.graph.nodes
    }

    #[inline(always)]
    pub fn state_count(&self) -> usize {
        self.outline.states.len()
    }

    /// The parts that read the states of a node: the node, far and near parts.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        [Some(&self.node), self.far.as_ref(), self.near.as_ref()].into_iter().flatten()
    }

    /// Nodes among which every set of values occurs.
    pub fn distinct_nodes(&self) -> std::ops::Range<usize> {
        0..if self.node.differs() { self.node_count() } else { 1 }
    }

    pub fn values(&self, node: usize) -> &[f64] {
        &self.node.constants(node)[..self.outline.values.len()]
    }

    pub fn has_switches(&self) -> bool {
        self.parts().chain(&self.link).any(|part| !part.outline.switches.is_empty())
    }

    pub fn has_averages(&self) -> bool {
        self.sums.iter().any(|sum| matches!(sum, Sum::Average(_)))
    }

    /// Whether the series are read at earlier times, and so are kept as polynomials.
    pub fn has_lagged_links(&self) -> bool {
        self.link_lags[1] > 0.0
    }

    pub fn has_moving_lags(&self) -> bool {
        self.parts().flat_map(|part| part.outline.lags).any(|lag| lag.kind != LagKind::Constant)
    }

    /// The weight and the lag of every link, if a node's sums are those over all nodes less its own term.
    pub fn all_to_all(&self) -> Option<[f64; 2]> {
        match self.graph().links {
            Links::Complete { weight, lag } if self.node_count() > 1 => Some([weight, lag]),
            _ => None,
        }
    }

    /// How far back the links and the constant lags look.
    pub fn reach(&self) -> f64 {
        let longest = |part: Option<&Part>| {
            let lags = part
                .into_iter()
                .flat_map(|part| self.distinct_nodes().flat_map(|node| part.constant_lags(node)));
            lags.fold(0.0, f64::max)
        };
        let own = longest(Some(&self.node)).max(longest(self.near.as_ref()));
        own.max(self.link_lags[1] + longest(self.far.as_ref()))
    }
}

fn index_in(series: &mut Vec<Series>, wanted: Series) -> usize {
    series.iter().position(|known| *known == wanted).unwrap_or_else(|| {
        series.push(wanted);
        series.len() - 1
    })
}

/// The entries of the matrix that are not zero at every node. Their states join the `series`.
fn diffusion(part: &Part, nodes: usize, series: &mut Vec<Series>) -> Result<Vec<Diffusion>> {
    let (mut model, width, mut terms) = (part.model.clone(), part.width(), Vec::<Diffusion>::new());
    for node in 0..if part.differs() { nodes } else { 1 } {
        model.constants.copy_from_slice(part.constants(node));
        for (entry, value) in model.diffusion().into_iter().enumerate().filter(|it| it.1 != 0.0) {
            let (equation, state) = (entry / width, entry % width);
            ensure!(
                value.is_finite(),
                InvalidInput,
                "the coefficient of `laplacian({})` in the equation of `{}` is {value} at node \
                 {node}; change the parameters in it",
                part.outline.states[state],
                part.outline.states[equation]
            );
            let known = terms.iter().position(|it| (it.equation, it.state) == (equation, state));
            let term = known.unwrap_or_else(|| {
                let series = index_in(series, Series::State(state));
                let coefficients = vec![if part.differs() { 0.0 } else { value }; nodes];
                terms.push(Diffusion { equation, state, series, coefficients });
                terms.len() - 1
            });
            terms[term].coefficients[node] = value;
        }
    }
    Ok(terms)
}
