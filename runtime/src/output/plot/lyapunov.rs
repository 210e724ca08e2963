//! Plots of Lyapunov exponents.

use super::{Colour, Drawing, GAP, HeatMap, Mark, Plot, Point, Scale, Style};
use crate::error::{Error, Result, bail, ensure};
use crate::model::{Model, Parameter};
use crate::output::check_paired;
use crate::simulate::LyapunovSpectrum;
use crate::sweep::Grid;

/// Later exponents share one entry of the legend, and one colour.
const NAMED_EXPONENTS: usize = 6;
/// The first estimates, from this part of the window, swing too widely to set the range.
const EARLY_SHARE: f64 = 0.05;
/// The cells along each side of a chart. Each shows the nearest model.
const CELLS: usize = 480;

impl LyapunovSpectrum {
    /// How the exponents converge: what each would be if the window ended earlier. A bar at the end
    /// reaches one error to either side.
    pub fn plot(&self) -> Plot {
        let mut plot = Plot::new("t", "Lyapunov exponent, averaged up to t");
        for (index, estimates) in self.estimates.iter().enumerate() {
            let points =
                self.times.iter().zip(estimates).map(|(&time, &estimate)| [time, estimate]);
            plot.add_exponent(index, points.collect());
        }
        for (index, (exponent, error)) in self.exponents.iter().zip(&self.errors).enumerate() {
            let bar = [exponent - error, exponent + error].map(|end| [*self.window.end(), end]);
            plot.add(
                "",
                Drawing::Line(Style::Solid),
                colour_of(index),
                bar.into_iter().filter(|end| end[1].is_finite()),
            );
        }
        let early = (EARLY_SHARE * self.times.len() as f64) as usize;
        let settled = self.estimates.iter().flat_map(|estimates| &estimates[early..]);
        let scale = Scale::covering(settled.copied().chain([0.0]), 0.1);
        plot.ranges[1] = Some([scale.low, scale.high]);
        plot.add_zero_line(1);
        plot
    }
}

fn colour_of(exponent: usize) -> Colour {
    Colour(exponent.min(NAMED_EXPONENTS))
}

impl Plot {
    /// The results of a sweep's [`lyapunov`](crate::Sweep::lyapunov) against the varied value. A model
    /// that failed has a mark at the foot.
    ///
    /// # Errors
    /// Unless there is one result for each model.
    pub fn lyapunov_diagram<M: Model<N>, const N: usize>(
        models: &[M],
        spectra: &[Result<LyapunovSpectrum, Error>],
        varied: Parameter<M>,
    ) -> Result<Self> {
        check_paired(models.len(), spectra.len())?;
        let values: Vec<f64> = models.iter().map(|model| model.value(varied)).collect();
        Ok(Self::of_exponents(varied.name(), &values, spectra))
    }

    fn of_exponents(name: &str, values: &[f64], spectra: &[Result<LyapunovSpectrum>]) -> Self {
        let mut plot = Self::new(name, "Lyapunov exponent");
        let mut results: Vec<_> = values.iter().copied().zip(spectra).collect();
        results.sort_by(|a, b| a.0.total_cmp(&b.0));
        let count = spectra.iter().flatten().map(|own| own.exponents.len()).max().unwrap_or(0);
        for index in 0..count {
            let point = |&(value, spectrum): &(f64, &Result<LyapunovSpectrum>)| {
                Some([value, *spectrum.as_ref().ok()?.exponents.get(index)?])
            };
            plot.add_exponent(index, results.iter().map(|own| point(own).unwrap_or(GAP)).collect());
        }
        let foot = plot.scale(1).low;
        let failed = results.iter().filter(|own| own.1.is_err()).map(|own| [own.0, foot]);
        plot.add("failed", Drawing::Marks(Mark::Triangle), Colour::RED, failed);
        plot.add_zero_line(1);
        plot
    }

    fn add_exponent(&mut self, index: usize, points: Vec<Point>) {
        let note = "An exponent of −∞ is left out.".to_owned();
        if points.iter().any(|point| point[1] == f64::NEG_INFINITY) && !self.notes.contains(&note) {
            self.notes.push(note);
        }
        let name = match index {
            ..NAMED_EXPONENTS => format!("λ{}", ['₁', '₂', '₃', '₄', '₅', '₆'][index]),
            _ => "later ones".to_owned(),
        };
        let points = points.into_iter().map(|point| if point[1].is_finite() { point } else { GAP });
        self.add(name, Drawing::Line(Style::Solid), colour_of(index), points);
    }

    /// The largest exponent over a grid with two axes, as a heat map. A model that failed is blank.
    ///
    /// # Errors
    /// Unless there is one result for each model, and each of two axes has two finite values that differ.
    pub fn lyapunov_chart<M: Model<N>, const N: usize>(
        grid: &Grid<M, N>,
        spectra: &[Result<LyapunovSpectrum, Error>],
    ) -> Result<Self> {
        check_paired(grid.len(), spectra.len())?;
        let [across, up] = grid.axes() else {
            bail!(
                InvalidInput,
                "a chart needs a grid with two axes, and this has {}; for one use `lyapunov_diagram`",
                grid.axes().len()
            )
        };
        let plot = Self::new(across.parameter.name(), up.parameter.name());
        plot.with_largest_exponents([&across.values, &up.values], spectra)
    }

    fn with_largest_exponents(
        mut self,
        axes: [&[f64]; 2],
        spectra: &[Result<LyapunovSpectrum>],
    ) -> Result<Self> {
        let mut nearest = [Vec::new(), Vec::new()];
        for (side, values) in axes.into_iter().enumerate() {
            ensure!(
                values.iter().all(|value| value.is_finite())
                    && values.iter().any(|&value| value != values[0]),
                InvalidInput,
                "a chart needs finite values of `{}`, and two that differ",
                self.labels[side]
            );
            // The cells at the ends are as wide as the others.
            let Scale { low, high, .. } =
                Scale::covering(values.iter().copied(), 0.5 / (values.len() - 1) as f64);
            self.ranges[side] = Some([low, high]);
            for cell in 0..CELLS {
                let middle = low + (high - low) * (cell as f64 + 0.5) / CELLS as f64;
                let distance = |index: &usize| (values[*index] - middle).abs();
                nearest[side]
                    .extend((0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))));
            }
        }
        let largest = |index: usize| spectra[index].as_ref().ok()?.exponents.first().copied();
        let cell =
            |index| largest(index).filter(|exponent| exponent.is_finite()).unwrap_or(f64::NAN);
        let row = |row: &usize| {
            Vec::from_iter(nearest[0].iter().map(|column| cell(column * axes[1].len() + row)))
        };
        let values: Vec<f64> = nearest[1].iter().flat_map(row).collect();
        if values.iter().any(|value| value.is_nan()) {
            self.notes.push("A model that failed, or whose exponent is −∞, is blank.".to_owned());
        }
        let (label, levels) =
            ("largest Lyapunov exponent".to_owned(), Scale::covering(values.iter().copied(), 0.0));
        self.heat_map = Some(HeatMap { label, levels, columns: CELLS, values });
        Ok(self)
    }
}
