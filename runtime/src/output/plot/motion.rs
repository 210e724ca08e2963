//! Plots of states in time.

use super::snapshots::Gaps;
use super::{Colour, Drawing, GAP, Mark, Plot, Point, Style, stretches};
use crate::bifurcation::Orbit;
use crate::error::Result;
use crate::model::{Model, Output, State};
use crate::noise::SamplePath;
use crate::output::quantities::Quantity;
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

    /// The `states` and then the `outputs` against time.
    fn series(&self, states: &[usize], outputs: &[Quantity]) -> Plot {
        let of_states =
            states.iter().map(|&state| (state, self.names[state], self.values(state).collect()));
        let of_outputs = (self.names.len()..).zip(outputs);
        let lines: Vec<(usize, &str, Vec<f64>)> = of_states
            .chain(of_outputs.map(|(index, output)| (index, output.name, output.values.clone())))
            .collect();
        let names: Vec<&str> = lines.iter().map(|line| line.1).collect();
        let noun = if outputs.is_empty() { "states" } else { "states and outputs" };
        let mut plot =
            self.blank("t", &if names.len() <= 4 { names.join(", ") } else { noun.to_owned() });
        plot.ranges[0] =
            self.times.first().zip(self.times.last()).map(|(&first, &last)| [first, last]);
        for (index, name, values) in lines {
            let style = [Style::Solid, Style::Dashed, Style::Dotted][index / Colour::COUNT % 3];
            let point =
                |(&time, value): (&f64, f64)| if value.is_nan() { GAP } else { [time, value] };
            let points: Vec<Point> = self.times.iter().zip(values).map(point).collect();
            let name = if names.len() > 1 { name } else { "" };
            self.draw(&mut plot, name, style, Colour(index), &points);
        }
        for output in outputs.iter().filter(|output| output.failure.is_some()) {
            plot.note_gaps_in(output.name);
        }
        plot
    }

    /// An output that never changes, such as a reproduction number, would only stretch the axis.
    fn all_series(&self, mut outputs: Vec<Quantity>) -> Plot {
        outputs.retain(|output| output.values.iter().any(|&value| value != output.values[0]));
        self.series(&Vec::from_iter(0..self.names.len()), &outputs)
    }

    fn output_series(&self, output: Quantity) -> Result<Plot> {
        match &output.failure {
            Some(error) if output.values.iter().all(|value| value.is_nan()) => Err(error.clone()),
            _ => Ok(self.series(&[], &[output])),
        }
    }

    fn portrait(&self, x: usize, y: usize) -> Plot {
        let mut plot = self.blank(self.names[x], self.names[y]);
        let points: Vec<Point> = self.values(x).zip(self.values(y)).map(Into::into).collect();
        self.draw(&mut plot, "", Style::Solid, Colour::BLUE, &points);
        plot
    }
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// Every state against time, and every `pub let` that varies.
    pub fn plot(&self) -> Plot {
        let samples = self.samples();
        self.motion(&samples).all_series(self.quantities(samples.times()))
    }

    /// One state against time.
    pub fn plot_state(&self, state: State<M>) -> Plot {
        self.motion(&self.samples()).series(&[state.index], &[])
    }

    /// One `pub let` against time. Where it has no value the line has a gap, and a note says so.
    ///
    /// # Errors
    /// As [`output`](Self::output), if it has no value at any sample.
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        let samples = self.samples();
        self.motion(&samples).output_series(self.quantity(output, samples.times()))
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

impl<M: Model<N>, const N: usize> SamplePath<M, N> {
    /// Every state against time, and every `pub let` that varies.
    pub fn plot(&self) -> Plot {
        self.motion(&self.samples()).all_series(self.quantities())
    }

    /// One state against time.
    pub fn plot_state(&self, state: State<M>) -> Plot {
        self.motion(&self.samples()).series(&[state.index], &[])
    }

    /// One `pub let` against time.
    ///
    /// # Errors
    /// As [`output`](Self::output), if it has no value at any sample.
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        self.motion(&self.samples()).output_series(self.quantity(output))
    }

    /// One state against another.
    pub fn phase_portrait(&self, x: State<M>, y: State<M>) -> Plot {
        self.motion(&self.samples()).portrait(x.index, y.index)
    }

    fn motion<'a>(&self, samples: &'a Samples<N>) -> Motion<'a> {
        Motion::new::<M, N>(samples.times(), samples.states())
    }
}

impl<M: Model<N>, const N: usize> Orbit<M, N> {
    /// Every state over one period, and every `pub let` that varies.
    pub fn plot(&self) -> Plot {
        let (times, states) = self.profile();
        Motion::new::<M, N>(&times, &states).all_series(self.quantities(&times))
    }

    /// One `pub let` over one period.
    ///
    /// # Errors
    /// As [`output`](Self::output), if it has no value at any time.
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        let (times, states) = self.profile();
        Motion::new::<M, N>(&times, &states).output_series(self.quantity(output, &times))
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
