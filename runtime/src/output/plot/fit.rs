//! Plots of a fit.

use super::{Colour, Drawing, GAP, Mark, Plot, Style};
use crate::fit::{Fit, Residual};
use crate::model::Model;

impl<M: Model<N>, const N: usize> Fit<'_, M, N> {
    /// The data with the fitted curves. A faint line joins each observation to its curve.
    pub fn plot(&self) -> Plot {
        let (residuals, curves) = (self.residuals(), self.curves());
        let names: Vec<&str> = curves.iter().map(|curve| curve.name).collect();
        let mut plot = Plot::new("t", &names.join(", "));
        for (index, curve) in curves.into_iter().enumerate() {
            let (own, colour) =
                (residuals.iter().filter(|own| own.name == curve.name), Colour(index));
            let gaps =
                own.clone().flat_map(|own| [[own.time, own.observed], [own.time, own.fitted], GAP]);
            plot.add("", Drawing::Line(Style::Faint), colour, gaps);
            plot.add(
                format!("{}, fitted", curve.name),
                Drawing::Line(Style::Solid),
                colour,
                curve.points,
            );
            let marks = own.map(|own| [own.time, own.observed]);
            plot.add(
                format!("{}, observed", curve.name),
                Drawing::Marks(Mark::of_series(index)),
                colour,
                marks,
            );
        }
        plot
    }

    /// The weighted residuals against time. A pattern in them shows what the model lacks.
    pub fn plot_residuals(&self) -> Plot {
        let (residuals, mut plot) = (self.residuals(), Plot::new("t", "weighted residual"));
        for (index, series) in residuals.chunk_by(|a, b| a.name == b.name).enumerate() {
            let points = series.iter().map(|&Residual { time, weighted, .. }| [time, weighted]);
            plot.add(series[0].name, Drawing::Marks(Mark::of_series(index)), Colour(index), points);
        }
        plot.add_zero_line(1);
        plot
    }
}
