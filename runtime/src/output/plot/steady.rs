//! Plots of steady states on an interval, their eigenfunctions and their branches.

use super::{Colour, Drawing, Plot, Point, Style};
use crate::bifurcation::SteadyBranch;
use crate::model::{Model, State};
use crate::numerics::digits::Digits;
use crate::stability::interval::{Eigenfunction, Equations, Piecewise, SteadyProfile};

/// About one for each two pixels.
const PLACES: usize = 256;

impl Plot {
    fn along(equations: &Equations, label: &str) -> Self {
        let mut plot = Self::new(equations.place_name(), label);
        plot.ranges[0] = Some([0.0, equations.length()]);
        plot
    }
}

fn curve(equations: &Equations, functions: &Piecewise, index: usize) -> Vec<Point> {
    let spots = equations.samples(&functions.mesh, PLACES).into_iter();
    spots.map(|spot| [equations.place(spot), functions.at(spot)[index]]).collect()
}

fn of_profile(equations: &Equations, profile: &Piecewise) -> Plot {
    let names = equations.outline.states;
    let mut plot = Plot::along(equations, if let [name] = names { name } else { "steady state" });
    for (state, &name) in names.iter().enumerate() {
        let name = if names.len() > 1 { name } else { "" };
        plot.add(
            name,
            Drawing::Line(Style::Solid),
            Colour(state),
            curve(equations, profile, state),
        );
    }
    plot
}

impl<M: Model<N>, const N: usize> SteadyProfile<M, N> {
    /// Each state against the place.
    pub fn plot(&self) -> Plot {
        of_profile(&self.solution.equations, &self.solution.profile)
    }
}

impl<M: Model<N>, const N: usize> Eigenfunction<M, N> {
    /// Each state's part against the place. For a complex root the imaginary parts are dashed.
    pub fn plot(&self) -> Plot {
        let (equations, root) = (&self.shape.equations, self.root());
        let mut plot =
            Plot::along(equations, "eigenfunction").title(format!("λ = {:.4}", Digits(root)));
        let parts: &[_] = match root.im {
            0.0 => &[("", Style::Solid)],
            _ => &[("Re ", Style::Solid), ("Im ", Style::Dashed)],
        };
        for (state, name) in M::OUTLINE.states.iter().enumerate() {
            for (part, &(prefix, style)) in parts.iter().enumerate() {
                let points = curve(equations, &self.shape.parts, 2 * state + part);
                plot.add(format!("{prefix}{name}"), Drawing::Line(style), Colour(state), points);
            }
        }
        plot.add_zero_line(1);
        plot
    }
}

impl<M: Model<N>, const N: usize> SteadyBranch<M, N> {
    /// The least and the greatest value of one state over the interval, against the varied value.
    /// Unstable stretches are dashed.
    pub fn plot(&self, state: State<M>) -> Plot {
        let mut plot = Plot::new(self.varied().name(), &format!("least and greatest {state}"));
        let points = self.points();
        let lowest: Vec<Point> = points.iter().map(|at| [at.value, at.min[state]]).collect();
        let highest: Vec<Point> = points.iter().map(|at| [at.value, at.max[state]]).collect();
        for side in [&lowest, &highest] {
            plot.add_by_stability("steady state", Colour::BLUE, side, &|segment| {
                Some(points[segment].unstable_after? == 0)
            });
        }
        for (index, point) in points.iter().enumerate() {
            plot.add_bifurcation(point.special, lowest[index]);
            plot.add_bifurcation(point.special, highest[index]);
        }
        plot.note_stops([self.stop_backwards(), self.stop()]);
        if self.omission().is_some() {
            plot.notes.push("This branch is incomplete: its omission says what is missing.".into());
        }
        plot
    }
}
