//! Plots of states in time and space.

use super::{Colour, Drawing, HeatMap, Mark, Plot, Style};
use crate::bifurcation::Orbit;
use crate::error::Result;
use crate::model::{Model, State};
use crate::numerics::digits::Digits;
use crate::simulate::field::Field;
use crate::simulate::{Run, Samples};

/// The most cells along one side of a heat map. The frame has no more pixels.
const MOST_CELLS: usize = 480;
/// A coarser grid on an interval is read between its points.
const FEWEST_CELLS: usize = 96;

/// States at ascending times, one state after another.
struct Motion<'a> {
    names: &'a [&'a str],
    times: &'a [f64],
    states: &'a [f64],
}

impl<'a> Motion<'a> {
    fn new<M: Model<N>, const N: usize>(times: &'a [f64], states: &'a [[f64; N]]) -> Self {
        Self { names: M::OUTLINE.states, times, states: states.as_flattened() }
    }

    fn values(&self, state: usize) -> impl Iterator<Item = f64> {
        self.states.iter().skip(state).step_by(self.names.len()).copied()
    }

    fn series(&self, shown: &[usize]) -> Plot {
        let names: Vec<&str> = shown.iter().map(|&state| self.names[state]).collect();
        let mut plot =
            Plot::new("t", &if names.len() <= 4 { names.join(", ") } else { "states".to_owned() });
        plot.ranges[0] =
            self.times.first().zip(self.times.last()).map(|(&first, &last)| [first, last]);
        for &state in shown {
            let style = [Style::Solid, Style::Dashed, Style::Dotted][state / Colour::COUNT % 3];
            let drawing =
                if self.times.len() > 1 { Drawing::Line(style) } else { Drawing::Marks(Mark::Dot) };
            let points =
                self.times.iter().zip(self.values(state)).map(|(&time, value)| [time, value]);
            plot.add(
                if shown.len() > 1 { self.names[state] } else { "" },
                drawing,
                Colour(state),
                points,
            );
        }
        plot
    }

    fn all_series(&self) -> Plot {
        self.series(&Vec::from_iter(0..self.names.len()))
    }

    fn portrait(&self, x: usize, y: usize) -> Plot {
        let mut plot = Plot::new(self.names[x], self.names[y]);
        plot.add(
            "",
            Drawing::Line(Style::Solid),
            Colour::BLUE,
            self.values(x).zip(self.values(y)).map(Into::into),
        );
        plot
    }
}

impl<M: Model<N>, const N: usize> Run<M, N> {
    /// Every state against time.
    pub fn plot(&self) -> Plot {
        Self::motion(&self.samples()).all_series()
    }

    /// One state against time.
    pub fn plot_state(&self, state: State<M>) -> Plot {
        Self::motion(&self.samples()).series(&[state.index])
    }

    /// One state against another, with the start and the end marked.
    pub fn phase_portrait(&self, x: State<M>, y: State<M>) -> Plot {
        let samples = self.samples();
        let mut plot = Self::motion(&samples).portrait(x.index, y.index);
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

    fn motion(samples: &Samples<N>) -> Motion<'_> {
        Motion::new::<M, N>(samples.times(), samples.states())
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

/// The middles of `count` equal cells between two ends.
fn middles(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |cell| from + (to - from) * (cell as f64 + 0.5) / count as f64)
}

/// The indices of at most [`MOST_CELLS`] evenly spread points out of `count`.
fn spread(count: usize) -> impl Iterator<Item = usize> {
    middles(0.0, count as f64, count.min(MOST_CELLS)).map(|place| place as usize)
}

impl<M: Model<N>, const N: usize> Field<M, N, 1> {
    /// A heat map of one state over time and place. Where only chosen times were kept, each moment
    /// shows the nearest of them.
    ///
    /// # Errors
    /// As [`on_grid`](Self::on_grid).
    pub fn plot(&self, state: State<M>) -> Result<Plot> {
        let ([length], [points], stored) = (self.lengths(), self.points(), self.times());
        let span =
            [stored.first(), stored.last()].map(|time| time.copied().unwrap_or(self.end_time()));
        let mut profiles = Vec::new();
        for mut time in middles(span[0], span[1], MOST_CELLS) {
            if time < self.continuous_from() {
                time = stored
                    .iter()
                    .copied()
                    .min_by(|a, b| (a - time).abs().total_cmp(&(b - time).abs()))
                    .unwrap_or(time);
            }
            profiles.push(if points < FEWEST_CELLS {
                middles(0.0, length, FEWEST_CELLS)
                    .map(|x| Ok(self.at(time, [x])?[state]))
                    .collect::<Result<Vec<_>>>()?
            } else {
                let grid = self.on_grid(time)?;
                spread(points).map(|point| grid[point][state]).collect()
            });
        }
        let values = (0..profiles[0].len())
            .flat_map(|row| profiles.iter().map(move |profile| profile[row]))
            .collect();
        let heat_map = HeatMap { label: state.name().to_owned(), columns: MOST_CELLS, values };
        Ok(Plot {
            ranges: [Some(span), Some([0.0, length])],
            heat_map: Some(heat_map),
            ..Plot::new("t", "place")
        })
    }
}

impl<M: Model<N>, const N: usize> Field<M, N, 2> {
    /// A heat map of one state over the rectangle at one time.
    ///
    /// # Errors
    /// As [`on_grid`](Self::on_grid).
    pub fn plot(&self, state: State<M>, time: f64) -> Result<Plot> {
        let (grid, [across, up]) = (self.on_grid(time)?, self.points());
        let cells =
            spread(up).flat_map(|row| spread(across).map(move |column| row * across + column));
        let heat_map = HeatMap {
            label: format!("{state} at t = {:.6}", Digits(time)),
            columns: across.min(MOST_CELLS),
            values: cells.map(|cell| grid[cell][state]).collect(),
        };
        let ranges = self.lengths().map(|length| Some([0.0, length]));
        Ok(Plot {
            ranges,
            heat_map: Some(heat_map),
            to_scale: true,
            ..Plot::new("place x", "place y")
        })
    }
}
