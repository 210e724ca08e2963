//! Plots in the plane of two values.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::{Colour, Drawing, GAP, Mark, Plot, Style, stretches};
use crate::bifurcation::plane::{Chart, Curve, CurveKind};
use crate::model::{Model, Parameter};

/// With more modes than this the colours would repeat, so curves are named by their kind alone.
const MOST_COLOURS: usize = 6;

impl<M: Model<N>, const N: usize> Chart<M, N> {
    /// The stable region, shaded, with its edges and their special points. Where the equilibrium is not
    /// feasible is grey. A Hopf curve is dashed where it is subcritical.
    pub fn plot(&self) -> Plot {
        let mut plot = plane(self.parameters(), self.ranges());
        plot.shade("stable", Colour::BLUE, self.stable_region());
        plot.shade("not feasible", Colour::BLACK, self.infeasible_region());
        if self.is_partial() {
            plot.add("stable sample", Drawing::Dust, Colour::BLUE, self.stable_samples());
            plot.note_interruption();
        }
        draw(&mut plot, self.edges());
        plot
    }
}

impl<M: Model<N>, const N: usize> Curve<M, N> {
    /// The curve with its special points. A Hopf curve is dashed where it is subcritical.
    pub fn plot(&self) -> Plot {
        let mut plot = plane(self.parameters(), self.ranges());
        draw(&mut plot, std::slice::from_ref(self));
        plot
    }
}

impl Plot {
    pub(super) fn shade(&mut self, name: &str, colour: Colour, polygons: &[Vec<[f64; 2]>]) {
        let points = polygons.iter().flat_map(|polygon| polygon.iter().copied().chain([GAP]));
        self.add(name, Drawing::Region, colour, points);
    }
}

pub(super) fn plane<M>([x, y]: [Parameter<M>; 2], ranges: [RangeInclusive<f64>; 2]) -> Plot {
    Plot {
        ranges: ranges.map(|range| Some([*range.start(), *range.end()])),
        ..Plot::new(x.name(), y.name())
    }
}

/// The place of `name` among the names met so far.
fn rank(names: &mut Vec<String>, name: &str) -> usize {
    names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.to_owned());
        names.len() - 1
    })
}

fn draw<M: Model<N>, const N: usize>(plot: &mut Plot, curves: &[Curve<M, N>]) {
    let with_mode = |curve: &Curve<M, N>| format!("{}, mode {}", curve.kind(), curve.mode());
    let by_mode = curves.iter().any(|curve| curve.mode().wavenumber_squared > 0.0)
        && curves.iter().map(with_mode).collect::<HashSet<_>>().len() <= MOST_COLOURS;
    let mut names = Vec::new();
    for curve in curves {
        plot.note_stops(curve.stops().each_ref());
        let name = if by_mode { with_mode(curve) } else { curve.kind().to_string() };
        let colour = Colour(1 + rank(&mut names, &name));
        let places: Vec<_> = curve.points().iter().map(|point| point.values).collect();
        let subcritical = |segment: usize| {
            curve.points()[segment..=segment + 1].iter().filter_map(|point| point.l1).sum::<f64>()
                > 0.0
        };
        let style = if curve.kind() == CurveKind::Border { Style::Dotted } else { Style::Solid };
        plot.add(
            &name,
            Drawing::Line(style),
            colour,
            stretches(&places, |segment| !subcritical(segment)),
        );
        plot.add(
            format!("{name}, subcritical"),
            Drawing::Line(Style::Dashed),
            colour,
            stretches(&places, subcritical),
        );
    }
    names.clear();
    for point in curves.iter().flat_map(Curve::points) {
        if let Some(name) = point.special.map(|special| special.to_string()) {
            plot.add(
                &name,
                Drawing::Marks(Mark::of_series(rank(&mut names, &name))),
                Colour::BLACK,
                [point.values],
            );
        }
    }
}
