//! The lines and sectors round a double Hopf or Turing–Hopf point.

use super::{Caption, Colour, Drawing, Mark, Plot, Point, Style};
use crate::bifurcation::plane::Chart;
use crate::bifurcation::unfolding::{InteractionForm, Regime};
use crate::error::{Result, ensure};
use crate::model::Model;

/// How far a form's own plot reaches to each side, as a part of the ranges of its curve.
const OWN_REACH: f64 = 0.1;
/// The length of a line on a chart, as a part of the frame. It is a tangent, so it is kept short.
const LINE_LENGTH: f64 = 0.4;
/// The room that a sector's number takes, as a part of the frame.
const LABEL_ROOM: f64 = 0.05;

/// What the lines are drawn on.
#[derive(Clone, Copy, PartialEq)]
enum Backdrop {
    Blank,
    Chart,
}

impl InteractionForm {
    /// The bifurcation lines round the point, with the sectors numbered as they are printed. What is
    /// stable in each is listed below the frame.
    pub fn plot(&self) -> Plot {
        let reach = |axis: usize, side: f64| {
            self.site.values[axis] + side * OWN_REACH * self.site.span(axis)
        };
        let ranges = [0, 1].map(|axis| [reach(axis, -1.0), reach(axis, 1.0)]);
        let [x, y] = self.site.names;
        let mut plot = Plot { ranges: ranges.map(Some), ..Plot::new(x, y) };
        self.draw(&mut plot, ranges, Backdrop::Blank);
        plot.add(self.title(), Drawing::Marks(Mark::Dot), Colour::BLACK, [self.site.values]);
        plot
    }

    fn draw(&self, plot: &mut Plot, ranges: [[f64; 2]; 2], backdrop: Backdrop) {
        let length = if backdrop == Backdrop::Chart { LINE_LENGTH } else { 1.0 };
        let (centre, spans) = (self.site.values, ranges.map(|[low, high]| high - low));
        let unit = |[x, y]: Point| {
            let length = (x / spans[0]).hypot(y / spans[1]);
            [x / length, y / length]
        };
        let along = |way: Point, length: f64| [0, 1].map(|axis| centre[axis] + length * way[axis]);
        for line in &self.lines {
            let ends = [centre, along(unit(line.direction), length)];
            let (style, colour) = match (line.parent, line.born) {
                // The chart has these curves where they bound its region, so they go behind it.
                (Regime::Equilibrium, _) if backdrop == Backdrop::Chart => {
                    plot.add("", Drawing::Line(Style::Faint), Colour::BLACK, ends);
                    plot.layers.rotate_right(1);
                    continue;
                }
                (Regime::Equilibrium, Regime::First) => (Style::Solid, Colour::GREEN),
                (Regime::Equilibrium, _) => (Style::Solid, Colour::RED),
                (Regime::First, _) => (Style::Dashed, Colour(3)),
                (Regime::Second, _) => (Style::Dashed, Colour::BLUE),
                _ => (Style::Dotted, Colour::BLACK),
            };
            let name = format!("{} from {}", self.name(line.born), self.name(line.parent));
            plot.add(name, Drawing::Line(style), colour, ends);
        }
        let mut places: Vec<Point> = Vec::new();
        for (number, sector) in (1..).zip(&self.sectors) {
            let [from, to] = sector.between.map(|line| unit(self.lines[line].direction));
            let way = unit([from[0] + to[0], from[1] + to[1]]);
            let room = |axis: usize| {
                let side = ranges[axis][usize::from(way[axis] > 0.0)];
                ((side - centre[axis]).abs() - LABEL_ROOM * spans[axis]).max(0.0) / way[axis].abs()
            };
            // Narrow sectors are widest far out, and their numbers step inwards to avoid each other.
            let outermost = LINE_LENGTH.min(room(0)).min(room(1));
            let is_free = |place: &Point| {
                let is_apart = |other: &Point| {
                    (0..2).any(|axis| (place[axis] - other[axis]).abs() >= LABEL_ROOM * spans[axis])
                };
                places.iter().all(is_apart)
            };
            let mut tries =
                [1.0, 0.8, 0.6, 0.4].into_iter().map(|part| along(way, part * outermost));
            let place = tries.find(is_free).unwrap_or(along(way, outermost));
            places.push(place);
            plot.captions.push(Caption { place, text: number.to_string() });
            plot.notes.push(format!("Stable in {number}: {}", self.names(&sector.stable)));
        }
    }
}

impl<M: Model<N>, const N: usize> Chart<M, N> {
    /// The [`plot`](Self::plot) of the chart, with the lines and the numbered sectors of an unfolding.
    /// What is stable in each is listed below the frame.
    ///
    /// # Errors
    /// If the form is of other parameters, or its point lies outside the chart.
    pub fn plot_unfolding(&self, form: &InteractionForm) -> Result<Plot> {
        let ([x, y], ranges) = (form.site.names, self.ranges());
        ensure!(
            self.parameters().map(|parameter| parameter.name()) == [x, y],
            InvalidInput,
            "the unfolding is in `{x}` and `{y}`; draw it on a chart of these, in this order"
        );
        ensure!(
            ranges.iter().zip(&form.site.values).all(|(range, value)| range.contains(value)),
            OutOfRange,
            "the point of the unfolding lies outside the chart; widen the ranges"
        );
        let mut plot = self.plot();
        let ranges = ranges.map(|range| [*range.start(), *range.end()]);
        form.draw(&mut plot, ranges, Backdrop::Chart);
        Ok(plot)
    }
}
