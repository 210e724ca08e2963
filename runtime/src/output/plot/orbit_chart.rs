//! The plot of where an orbit is stable.

use super::bifurcations::symbol;
use super::chart::plane;
use super::{Colour, Drawing, GAP, Plot, Style};
use crate::bifurcation::orbit_chart::OrbitChart;
use crate::model::Model;

impl<M: Model<N>, const N: usize> OrbitChart<M, N> {
    /// The stable region, shaded, with its edges in a colour for each kind.
    pub fn plot(&self) -> Plot {
        let mut plot = plane(self.parameters(), self.ranges());
        plot.shade("stable", Colour::BLUE, self.stable_region());
        for (index, edge) in self.edges().iter().enumerate() {
            if self.edges()[..index].iter().all(|earlier| earlier.kind != edge.kind) {
                let alike = self.edges().iter().filter(|other| other.kind == edge.kind);
                let points = alike.flat_map(|edge| edge.points.iter().copied().chain([GAP]));
                let colour = edge.kind.map_or(Colour::BLACK, |kind| symbol(kind).1);
                plot.add(edge.name(), Drawing::Line(Style::Solid), colour, points);
            }
        }
        if self.is_partial() {
            plot.note_interruption();
        }
        plot
    }
}
