//! Plots of the curves on which orbits bifurcate.

use super::bifurcations::symbol;
use super::chart::plane;
use super::{Drawing, Mark, Plot, Style, stretches};
use crate::bifurcation::OrbitCurve;
use crate::bifurcation::plane::Degeneracy;
use crate::model::Model;

impl<M: Model<N>, const N: usize> OrbitCurve<M, N> {
    /// The curve with its special points. It is dashed where the orbit is unstable on both sides.
    ///
    /// [`Plot::overlay`] puts it on a chart.
    pub fn plot(&self) -> Plot {
        let mut plot = plane(self.parameters(), self.ranges());
        plot.note_stops(self.stops().each_ref());
        let (points, kind, (_, colour)) = (self.points(), self.kind(), symbol(self.kind()));
        let places: Vec<_> = points.iter().map(|point| point.values).collect();
        let is_edge = |segment: usize| {
            let counts =
                points[segment..=segment + 1].iter().map(|point| point.unstable_multipliers);
            counts.flatten().max().map(|count| count == 0)
        };
        let styles = [
            (Some(true), "orbits", Style::Solid),
            (Some(false), "unstable orbits", Style::Dashed),
            (None, "orbits of unknown stability", Style::Dotted),
        ];
        for (wanted, orbits, style) in styles {
            let line = stretches(&places, |segment| is_edge(segment) == wanted);
            plot.add(format!("{kind} of {orbits}"), Drawing::Line(style), colour, line);
        }
        for (special, mark) in
            [(Degeneracy::Cusp, Mark::Triangle), (Degeneracy::Resonance, Mark::Ring)]
        {
            let marked = points.iter().filter(|point| point.special == Some(special));
            let name = format!("{special} of orbits");
            plot.add(name, Drawing::Marks(mark), colour, marked.map(|point| point.values));
        }
        plot
    }
}
