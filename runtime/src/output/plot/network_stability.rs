//! Plots of a network's stability.

use super::{Colour, Drawing, GAP, HeatMap, Mark, Plot, Scale, Style};
use crate::bifurcation::plane::NetworkChart;
use crate::model::Model;
use crate::stability::{MasterStability, NetworkRoot};

const GROWTH: &str = "Re λ of the rightmost root";

impl Plot {
    /// The roots of a network in the complex plane, with the imaginary axis drawn in.
    pub fn of_network_roots(roots: &[NetworkRoot]) -> Self {
        let mut plot = Self::new("Re λ", "Im λ");
        let points = roots.iter().map(|root| [root.value.re, root.value.im]);
        plot.add("", Drawing::Marks(Mark::Dot), Colour::BLUE, points);
        plot.add_zero_line(0);
        plot
    }
}

impl<M: Model<N>, const N: usize> NetworkChart<M, N> {
    /// The stable region, shaded, with its edges and the corners at which they meet.
    pub fn plot(&self) -> Plot {
        self.chart.plot()
    }
}

impl MasterStability {
    /// The growth as a heat map with the line on which it is zero, or along a line of eigenvalues as a
    /// curve. The modes of the network are marked.
    pub fn plot(&self) -> Plot {
        let label = format!("Re of the eigenvalue of {}", self.matrix);
        let ends = |samples: &[f64]| [samples[0], samples[samples.len() - 1]];
        let holds = |[low, high]: [f64; 2], part: f64| (low..=high).contains(&part);
        let modes = self.modes.iter().map(|mode| mode.eigenvalue);
        let within =
            modes.filter(|z| holds(ends(&self.real), z.re) && holds(ends(&self.imaginary), z.im));
        let within: Vec<_> = within.collect();
        let mut plot = if let [row] = &self.growth[..] {
            let mut plot = Plot::new(&label, GROWTH);
            plot.ranges[0] = Some(ends(&self.real));
            let points = self.real.iter().zip(row).map(|(&x, &growth)| [x, growth]);
            plot.add("", Drawing::Line(Style::Solid), Colour::BLUE, points);
            plot.add(
                "modes",
                Drawing::Marks(Mark::Dot),
                Colour::BLACK,
                within.iter().map(|z| [z.re, 0.0]),
            );
            plot.add_zero_line(1);
            plot
        } else {
            let mut plot = Plot::new(&label, "Im of the eigenvalue");
            // Each sample is the centre of its cell.
            plot.ranges = [&self.real, &self.imaginary].map(|samples| {
                let ([low, high], half) = (ends(samples), 0.5 * (samples[1] - samples[0]));
                Some([low - half, high + half])
            });
            let values = self.growth.concat();
            let levels = Scale::covering(values.iter().copied(), 0.0);
            plot.heat_map = Some(HeatMap {
                label: GROWTH.to_owned(),
                levels,
                columns: self.real.len(),
                values,
            });
            let segments = self.boundary().into_iter().flat_map(|[from, to]| [from, to, GAP]);
            plot.add("edge of stability", Drawing::Line(Style::Solid), Colour::RED, segments);
            plot.add(
                "modes",
                Drawing::Marks(Mark::Dot),
                Colour::BLACK,
                within.iter().map(|z| [z.re, z.im]),
            );
            plot
        };
        if within.len() < self.modes.len() {
            let outside = self.modes.len() - within.len();
            plot.notes.push(format!("Modes of the network outside the picture: {outside}."));
        }
        plot
    }
}
