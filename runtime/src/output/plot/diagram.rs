//! The plot of a whole bifurcation diagram.

use super::{Colour, Drawing, Mark, Plot, Point};
use crate::bifurcation::{Bifurcation, Diagram};
use crate::model::{Model, State};

impl<M: Model<N>, const N: usize> Diagram<M, N> {
    /// One state against the varied value: the equilibria, their special points, and the least and
    /// greatest values of the orbits. Unstable stretches are dashed.
    pub fn plot(&self, state: State<M>) -> Plot {
        let mut plot = Plot::new(self.varied().name(), state.name());
        plot.ranges[0] = Some([*self.range().start(), *self.range().end()]);
        for points in self.equilibrium_branches().iter().map(|branch| branch.points()) {
            let curve: Vec<Point> = points.iter().map(|at| [at.value, at.state[state]]).collect();
            plot.add_by_stability("equilibrium", Colour::BLACK, &curve, &|segment| {
                Some(points[segment].unstable_after? == 0)
            });
        }
        for branch in self.orbit_branches() {
            branch.draw_where(&mut plot, state, &|point| point.orbit().is_feasible());
        }
        for point in self.special_points() {
            plot.add_bifurcation(point.special, [point.value, point.state[state]]);
        }
        if !self.omissions().is_empty() {
            plot.notes
                .push("This diagram is incomplete: its omissions say what is missing.".into());
        }
        plot
    }
}

impl Plot {
    /// A kind that orbits have too gets their mark, since the legend lists it once.
    pub(super) fn add_bifurcation(&mut self, kind: Option<Bifurcation>, place: Point) {
        let Some(kind) = kind else { return };
        let (mark, colour) = match kind {
            Bifurcation::Hopf => (Mark::Dot, Colour::RED),
            Bifurcation::Fold => (Mark::Triangle, Colour::GREEN),
            Bifurcation::Forward => (Mark::Square, Colour::GREEN),
            Bifurcation::Backward => (Mark::Square, Colour::RED),
            Bifurcation::Transcritical => (Mark::Square, Colour(4)),
            Bifurcation::Pitchfork => (Mark::Diamond, Colour(4)),
            Bifurcation::Branching => (Mark::Square, Colour(5)),
            Bifurcation::Turing => (Mark::Ring, Colour::GREEN),
            Bifurcation::Kink => (Mark::Ring, Colour::BLACK),
        };
        self.add(kind, Drawing::Marks(mark), colour, [place]);
    }
}
