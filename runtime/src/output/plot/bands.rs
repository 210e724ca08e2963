//! Plots of the statistics of an ensemble.

use super::{Colour, Drawing, Plot, Style};
use crate::error::Result;
use crate::model::{Model, Output, State};
use crate::noise::{Statistics, Summary};

impl<M: Model<N>, const N: usize> Statistics<M, N> {
    /// Every state against time: its median and mean, within bands that hold 50% and 90% of the paths.
    pub fn plot(&self) -> Plot {
        let states = self.summaries().into_iter().take(N);
        self.bands(&Vec::from_iter(states.filter_map(|(name, summary)| Some((name, summary?)))))
    }

    /// The same for one state.
    pub fn plot_state(&self, state: State<M>) -> Plot {
        self.bands(&[(state.name(), self.state(state))])
    }

    /// The same for one `pub let`.
    ///
    /// # Errors
    /// As [`output`](Self::output).
    pub fn plot_output(&self, output: Output<M>) -> Result<Plot> {
        Ok(self.bands(&[(output.name(), self.output(output)?)]))
    }

    fn bands(&self, quantities: &[(&str, &Summary)]) -> Plot {
        let mut plot = bands(self.times(), quantities);
        plot.notes.push(format!(
            "Bands hold 50% and 90% of {} paths. Solid: median. Dashed: mean.",
            self.count()
        ));
        if self.failure_count() > 0 {
            plot.notes.push(format!("{} more failed, and are left out.", self.failure_count()));
        }
        plot
    }
}

fn bands(times: &[f64], quantities: &[(&str, &Summary)]) -> Plot {
    let names: Vec<&str> = quantities.iter().map(|quantity| quantity.0).collect();
    let mut plot =
        Plot::new("t", &if names.len() <= 4 { names.join(", ") } else { "states".into() });
    plot.ranges[0] = Some([times[0], times[times.len() - 1]]);
    for (index, (name, summary)) in quantities.iter().enumerate() {
        let (quantiles, colour) = (summary.at_levels([0.05, 0.25, 0.5, 0.75, 0.95]), Colour(index));
        let line =
            |level: usize| times.iter().zip(&quantiles).map(move |(&time, at)| [time, at[level]]);
        for [low, high] in [[0, 4], [1, 3]] {
            plot.add("", Drawing::Region, colour, line(low).chain(line(high).rev()));
        }
        let means = times.iter().zip(summary.means()).map(|(&time, mean)| [time, mean]);
        plot.add("", Drawing::Line(Style::Dashed), colour, means);
        plot.add(
            if names.len() > 1 { name } else { "" },
            Drawing::Line(Style::Solid),
            colour,
            line(2),
        );
    }
    plot
}
