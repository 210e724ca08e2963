//! One plot on top of another.

use super::Plot;

impl Plot {
    /// Draws the lines, marks and regions of another plot on top of this one.
    ///
    /// The title, the labels, a heat map and any fixed range stay those of this plot. If the other
    /// has the same labels on the opposite axes, it is turned to match.
    pub fn overlay(mut self, mut other: Self) -> Self {
        let [x, y] = &self.labels;
        if x != y && other.labels.iter().eq([y, x]) {
            let points = other.layers.iter_mut().flat_map(|layer| &mut layer.points);
            points.for_each(|point| point.reverse());
        }
        if other.heat_map.is_some() {
            other.notes.push("The heat map of a plot on top is left out.".to_owned());
        }
        other.notes.retain(|note| !self.notes.contains(note));
        self.notes.append(&mut other.notes);
        self.layers.append(&mut other.layers);
        self
    }
}
