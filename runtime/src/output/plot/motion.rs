//! Plots of states in time.

use super::snapshots::Gaps;
use super::{Colour, Drawing, Mark, Plot, Point, Style, stretches};
use crate::bifurcation::Orbit;
use crate::model::{Model, State};
use crate::simulate::{Run, Samples};

/// States at ascending times, one state after another.
struct Motion<'a> {
    names: &'a [&'a str],
    times: &'a [f64],
    states: &'a [f64],
    /// Set where the times were chosen with no regard to the solution.
    gaps: Option<Gaps>,
}

impl<'a> Motion<'a> {
    fn new<M: Model<N>, const N: usize>(times: &'a [f64], states: &'a [[f64; N]]) -> Self {
        Self { names: M::OUTLINE.states, times, states: states.as_flattened(), gaps: None }
    }

    fn values(&self, state: usize) -> impl Iterator<Item = f64> {
        self.states.iter().skip(state).step_by(self.names.len()).copied()
    }

    fn blank(&self, x_label: &str, y_label: &str) -> Plot {
        let lengths = self.times.windows(2).map(|pair| pair[1] - pair[0]);
        let notes = Vec::from_iter(self.gaps.and_then(|gaps| gaps.note(lengths)));
        Plot { notes, ..Plot::new(x_label, y_label) }
    }

    /// Draws a point for each time: joined up, but for wide gaps, and as a dot where it stands alone.
    fn draw(&self, plot: &mut Plot, name: &str, style: Style, colour: Colour, points: &[Point]) {
        let joins = |segment: usize| match self.times.get(segment..segment + 2) {
            Some(pair) => self.gaps.is_none_or(|gaps| gaps.fills(pair[1] - pair[0])),
            None => false,
        };
        plot.add(name, Drawing::Line(style), colour, stretches(points, joins));
        let is_alone = |&index: &usize| !joins(index) && !index.checked_sub(1).is_some_and(joins);
        let alone = (0..points.len()).filter(is_alone).map(|index| points[index]);
        plot.add(name, Drawing::Marks(Mark::Dot), colour, alone);
    }

    fn series(&self, shown: &[usize]) -> Plot {
        let names: Vec<&str> = shown.iter().map(|&state| self.names[state]).collect();
        let mut plot =
            self.blank("t", &if names.len() <= 4 { names.join(", ") } else { "states".to_owned() });
        plot.ranges[0] =
            self.times.first().zip(self.times.last()).map(|(&first, &last)| [first, last]);
        for &state in shown {
            let style = [Style::Solid, Style::Dashed, Style::Dotted][state / Colour::COUNT % 3];
            let points: Vec<Point> =
                self.times.iter().copied().zip(self.values(state)).map(Into::into).collect();
            let name = if shown.len() > 1 { self.names[state] } else { "" };
            self.draw(&mut plot, name, style, Colour(state), &points);
        }
        plot
    }

    fn all_series(&self) -> Plot {
        self.series(&Vec::from_iter(0..self.names.len()))
    }

    fn portrait(&self, x: usize, y: usize) -> Plot {
        let mut plot = self.blank(self.names[x], self.names[y]);
        let points: Vec<Point> = self.values(x).zip(self.values(y)).map(Into::into).collect();
        self.draw(&mut plot, "", Style::Solid, Colour::BLUE, &points);
        plot
    }
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// Every state against time.
    pub fn plot(&self) -> Plot {
        self.motion(&self.samples()).all_series()
    }

    /// One state against time.
    pub fn plot_state(&self, state: State<M>) -> Plot {
        self.motion(&self.samples()).series(&[state.index])
    }

    /// One state against another, with the start and the end marked.
    pub fn phase_portrait(&self, x: State<M>, y: State<M>) -> Plot {
        let samples = self.samples();
        let mut plot = self.motion(&samples).portrait(x.index, y.index);
        let place = |state: &[f64; N]| [state[x], state[y]];
        plot.add(
            "start",
            Drawing::Marks(Mark::Ring),
            Colour::RED,
            samples.states().first().map(place),
        );
        plot.add("end", Drawing::Marks(Mark::Dot), Colour::RED, samples.states().last().map(place));
        plot
    }

    fn motion<'a>(&self, samples: &'a Samples<N>) -> Motion<'a> {
        let times = samples.times();
        let is_sampled = |time: &f64| times.binary_search_by(|own| own.total_cmp(time)).is_ok();
        let follows_steps =
            times.first() == self.times().first() && self.times().iter().all(is_sampled);
        let gaps = (!follows_steps).then(|| Gaps {
            axis: times.last().zip(times.first()).map_or(0.0, |(last, first)| last - first),
            step: (self.end_time() - self.start_time()) / self.counts().steps.max(1) as f64,
        });
        Motion { gaps, ..Motion::new::<M, N>(times, samples.states()) }
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// Every state over one period.
    pub fn plot(&self) -> Plot {
        let (times, states) = self.profile();
        Motion::new::<M, N>(&times, &states).all_series()
    }

    /// One state against another.
    pub fn phase_portrait(&self, x: State<M>, y: State<M>) -> Plot {
        let (times, states) = self.profile();
        Motion::new::<M, N>(&times, &states).portrait(x.index, y.index)
    }

    fn profile(&self) -> (Vec<f64>, Vec<[f64; N]>) {
        let times = (0..=4000).map(|index| self.period() * f64::from(index) / 4000.0);
        times.map(|time| (time, self.at(time))).unzip()
    }
}
