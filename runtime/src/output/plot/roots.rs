//! Plots of characteristic roots.

use super::{Colour, Drawing, Mark, Plot, Style};
use crate::space::Mode;
use crate::stability::{Dispersion, Root};

/// Later modes share one entry of the legend.
const NAMED_MODES: usize = 5;

impl Plot {
    /// Roots in the complex plane, with a mark for each mode and the imaginary axis drawn in.
    pub fn of_roots(roots: &[Root]) -> Self {
        let mut modes: Vec<Mode> = Vec::new();
        for root in roots {
            if modes.len() < NAMED_MODES && !modes.contains(&root.mode) {
                modes.push(root.mode);
            }
        }
        let mut plot = Self::new("Re λ", "Im λ");
        let place = |root: &Root| [root.value.re, root.value.im];
        let others = roots.iter().filter(|root| !modes.contains(&root.mode));
        plot.add("other modes", Drawing::Marks(Mark::Ring), Colour::BLACK, others.map(place));
        for (index, &mode) in modes.iter().enumerate() {
            let name =
                if modes == [Mode::UNIFORM] { String::new() } else { format!("mode {mode}") };
            let points = roots.iter().filter(|root| root.mode == mode).map(place);
            plot.add(name, Drawing::Marks(Mark::of_series(index)), Colour(index), points);
        }
        plot.add_zero_line(0);
        plot
    }
}

impl Dispersion {
    /// The growth rate against κ. The line is dashed where the rightmost root is complex.
    pub fn plot(&self) -> Plot {
        let mut plot = Plot::new("κ, the wavenumber squared", "Re λ of the rightmost root");
        let points: Vec<_> =
            self.iter().map(|growth| [growth.wavenumber_squared, growth.root.re]).collect();
        plot.ranges[0] = points.first().zip(points.last()).map(|(first, last)| [first[0], last[0]]);
        let is_real = |segment: usize| self[segment].root.im == 0.0;
        plot.add(
            "real root",
            Drawing::Line(Style::Solid),
            Colour::BLUE,
            super::stretches(&points, is_real),
        );
        plot.add(
            "complex pair",
            Drawing::Line(Style::Dashed),
            Colour::RED,
            super::stretches(&points, |segment| !is_real(segment)),
        );
        plot.add_zero_line(1);
        plot
    }
}
