//! Heat maps of a run on a network: nodes against time.

use super::fields::{Nodes, Span, in_time, of_output};
use super::raster::{Cells, Resampler};
use super::{Plot, svg};
use crate::error::Result;
use crate::model::{Model, Output, State};
use crate::simulate::network::NetworkRun;

impl<M: Model<N>, const N: usize> NetworkRun<M, N> {
    /// A heat map of one state over the nodes and the times that were kept.
    ///
    /// A wide gap between snapshots stays blank. Detail that is too fine for the picture, as of
    /// thousands of nodes, shows as its mean, with a note.
    ///
    /// # Errors
    /// As [`on_nodes`](Self::on_nodes).
    pub fn plot(&self, state: State<M>) -> Result<Plot> {
        let read = &mut |time| Ok(self.on_nodes(time)?.iter().map(|it| it[state.index]).collect());
        self.heat_map(state.name(), read)
    }

    /// The same [`plot`](Self::plot) of a `pub let`. It is blank where that has no value.
    ///
    /// # Errors
    /// As [`output`](Self::output), if all of it would be blank.
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        let values = &|time| self.output_on_nodes(output.index, time);
        of_output(output.name(), values, &|read| self.heat_map(output.name(), read))
    }

    fn heat_map(&self, name: &str, read: Nodes<'_>) -> Result<Plot> {
        let (nodes, pixels) = (self.node_count(), svg::FRAME_HEIGHT as usize);
        // Each node has a band of its own, several cells high, so that no viewer blurs it into the next.
        let count = if nodes <= pixels { nodes * pixels.div_ceil(nodes) } else { pixels };
        let rows = Cells { ends: [-0.5, nodes as f64 - 0.5], count };
        let places: Vec<f64> = (0..nodes).map(|node| node as f64).collect();
        let resampler = match nodes <= pixels {
            true => Resampler::repeating(nodes, count / nodes),
            false => Resampler::new(rows, &places, |_| Vec::new()),
        };
        let step = (self.end_time() - self.start_time()) / self.counts().steps.max(1) as f64;
        let span = Span { times: self.times(), continuous_from: self.continuous_from(), step };
        in_time(Plot::new("t", "node"), name, span, rows, &places, &resampler, read)
    }
}
