//! The further kernels that space, networks and noise need. The runtime's `model/terms.rs` says
//! what their rows and arguments are.

mod flux;
mod network;
mod noisy;
mod part;
mod spatial;

use super::lower::Lowered;
use crate::algebra::{Graph, Operator};
pub use network::Coupling;
pub use noisy::Noise;
use part::{Part, alone};
pub use spatial::Transport;

/// Those of a network are named as the runtime's `NetworkPart`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PartKind {
    Spatial,
    Node,
    Far,
    Near,
    Link,
    Noisy,
}

/// A model's terms beyond one place, each with its parts.
#[derive(Default)]
pub struct Terms {
    pub transport: Option<Transport>,
    pub coupling: Option<Coupling>,
    pub noise: Option<Noise>,
}

impl Terms {
    /// Takes them out of `lowered`, which is then the model at one place without noise.
    pub fn take(graph: &mut Graph, lowered: &mut Lowered) -> Self {
        let written = [&lowered.equations[..], &lowered.outputs].concat();
        let has_place = lowered.holds_place(graph, &written);
        if !has_place && graph.operators(&written).is_empty() {
            return Self::default();
        }
        let drifts = graph.without(&lowered.equations, |term| matches!(term, Operator::Noise(_)));
        let (rates, fluxes) = flux::split(graph, lowered, &drifts, |_, _| true);
        let terms = Self {
            transport: Transport::new(graph, lowered, &rates, fluxes),
            coupling: (!has_place).then(|| Coupling::new(graph, lowered, &drifts)).flatten(),
            noise: Noise::new(graph, lowered, &rates),
        };
        lowered.equations = alone(graph, &rates);
        lowered.outputs = alone(graph, &lowered.outputs);
        terms
    }

    /// Those that have a row.
    pub fn parts(&self) -> Vec<(PartKind, &Part)> {
        let mut parts =
            Vec::from_iter(self.transport.iter().map(|it| (PartKind::Spatial, &it.part)));
        if let Some(Coupling { node, far, near, link, .. }) = &self.coupling {
            let kinds = [PartKind::Node, PartKind::Far, PartKind::Near, PartKind::Link];
            parts.extend(kinds.into_iter().zip([node, far, near, link]));
        }
        parts.extend(self.noise.iter().map(|it| (PartKind::Noisy, &it.part)));
        parts.retain(|part| !part.1.rows.is_empty());
        parts
    }
}
