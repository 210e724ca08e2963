//! Pictures of results, as SVG.

mod axis;
mod bands;
mod bifurcations;
mod chart;
mod colour;
mod diagram;
mod fields;
mod figure;
mod fit;
mod lyapunov;
mod motion;
mod network;
mod network_stability;
mod orbit_chart;
mod orbit_curve;
mod overlay;
mod raster;
mod roots;
mod sectors;
mod snapshots;
mod steady;
mod svg;
mod thin;

use std::fmt;
use std::path::Path;

use super::file;
use crate::bifurcation::Stop;
use crate::error::Result;
use axis::Scale;
pub(super) use bifurcations::switching_hopf_points;
use colour::Colour;
pub use figure::Plot;
use figure::{Caption, Drawing, GAP, HeatMap, Layer, Mark, Point, Style};

impl Plot {
    /// Sets the heading.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Replaces the label of the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.labels[0] = label.into();
        self
    }

    /// Replaces the label of the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.labels[1] = label.into();
        self
    }

    /// The picture as an SVG document, which can also stand inside an HTML page.
    pub fn to_svg(&self) -> String {
        svg::render(self)
    }

    /// Writes the picture to an SVG file.
    ///
    /// # Errors
    /// If the file cannot be written. An existing file is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        file::save(path.as_ref(), &|out| out.write_all(self.to_svg().as_bytes()))
    }

    fn new(x_label: &str, y_label: &str) -> Self {
        let labels = [x_label, y_label].map(str::to_owned);
        Self {
            title: String::new(),
            notes: Vec::new(),
            labels,
            ranges: [None; 2],
            layers: Vec::new(),
            captions: Vec::new(),
            heat_map: None,
            to_scale: false,
        }
    }

    fn add(
        &mut self,
        name: impl ToString,
        drawing: Drawing,
        colour: Colour,
        points: impl IntoIterator<Item = Point>,
    ) {
        let points: Vec<Point> = points.into_iter().collect();
        if points.iter().any(|point| point[0].is_finite()) {
            self.layers.push(Layer { name: name.to_string(), drawing, colour, points });
        }
    }

    fn note_gaps_in(&mut self, output: &str) {
        self.notes.push(format!("{output} is left out where it has no value."));
    }

    fn note_stops(&mut self, stops: [&Stop; 2]) {
        if stops.contains(&&Stop::Interrupted) {
            self.note_interruption();
        }
    }

    fn note_interruption(&mut self) {
        let note = "The work was interrupted, so this is only a part.".to_owned();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    fn scale(&self, axis: usize) -> Scale {
        match self.ranges[axis] {
            Some(range) => Scale::covering(range.into_iter(), 0.0),
            None => Scale::covering(
                self.layers.iter().flat_map(|layer| &layer.points).map(|point| point[axis]),
                0.05,
            ),
        }
    }

    /// Draws the line on which coordinate `axis` is zero, behind the rest and across the frame.
    fn add_zero_line(&mut self, axis: usize) {
        let across = self.scale(1 - axis);
        self.ranges[1 - axis] = Some([across.low, across.high]);
        let points =
            [across.low, across.high].map(|end| if axis == 0 { [0.0, end] } else { [end, 0.0] });
        self.add("", Drawing::Line(Style::Faint), Colour::BLACK, points);
        self.layers.rotate_right(1);
    }
}

impl fmt::Debug for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plot")
            .field("title", &self.title)
            .field("labels", &self.labels)
            .finish_non_exhaustive()
    }
}

/// The segments of a curve that are `wanted`, with gaps between. Segment i joins points i and i + 1.
fn stretches(points: &[Point], wanted: impl Fn(usize) -> bool) -> Vec<Point> {
    let mut kept = Vec::new();
    for segment in (0..points.len().saturating_sub(1)).filter(|&segment| wanted(segment)) {
        if segment == 0 || !wanted(segment - 1) {
            kept.extend([GAP, points[segment]]);
        }
        kept.push(points[segment + 1]);
    }
    kept
}
